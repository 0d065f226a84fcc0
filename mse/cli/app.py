"""The command's entry point, and its exit statuses."""

import gc
import io
import sys

import typer

from mse import __version__
from mse.cli import assess, climate, economics, explore, export, files, run, standardise, workshop
from mse.cli.options import telling_how_tables_were_read
from mse.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("list")(files.list_shipped)
app.command()(files.init)
app.command()(files.check)
app.command()(run.run)
app.command()(assess.assess)
app.command()(files.report)
app.command("search", help="Find the best trade-offs that a strategy's settings can reach.")(
    explore.command("search")
)
app.command("sensitivity", help="Find which unknowns move a result, and where a strategy fails.")(
    explore.command("sensitivity")
)
app.command()(run.tune)
app.command()(economics.economics)
app.command()(export.export)
app.command()(workshop.workshop)
app.command()(climate.outlook)
app.command()(climate.climate)
app.command()(standardise.standardise)
app.command()(standardise.simulate_logbook)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: bool = typer.Option(False, "--version", help="Show the version."),
) -> None:
    """Management strategy evaluation for prawns and other short-lived stocks."""
    if version:
        typer.echo(f"prawn-mse {__version__}")
    if context.invoked_subcommand not in (None, "workshop"):
        context.with_resource(telling_how_tables_were_read())


def main() -> None:
    """Exit with 0 for success, 2 for bad input and 1 for trouble with the machine."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # Windows code pages lack some of our signs
    gc.set_threshold(50_000)  # imports and plots make many objects and little garbage
    try:
        app()
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        cure = "Put that right and run the same command again."
        typer.echo(f"Error: {where}{error.strerror or error}. {cure}", err=True)
        sys.exit(1)
    finally:
        gc.freeze()  # so that Python does not sweep them all again on its way out
