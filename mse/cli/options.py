"""Options and output that several commands share. Nothing heavy is imported here."""

import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    import pandas as pd

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Folder for the results. [default: NAME-results]")
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace results that are already in the folder.")
]
Study = Annotated[str, typer.Argument(metavar="NAME|FILE", help="A shipped study, or a YAML file.")]
Replicates = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Futures for each operating model.")
]
Jobs = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes. By default, one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A dask scheduler to run on.")
]
OwnSeed = Annotated[
    int | None, typer.Option(min=0, metavar="N", help="Seed of the random numbers.")
]
Seed = Annotated[int, typer.Option(min=0, help="Seed of the random numbers.")]


def _mapping(text: str) -> dict[str, Any]:
    from mse.io.yaml_text import parse_yaml

    return parse_yaml(text.removeprefix("columns: "), "--columns")[0]


_COLUMNS = 'Settles a doubt about a table, as in "{ignore_rows: [12]}".'
Columns = Annotated[Any, typer.Option(metavar="YAML", parser=_mapping, help=_COLUMNS)]


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None and value != []}


def results_folder(source: str | Path, out: Path | None) -> Path:
    return out or Path(f"{Path(source).stem}-results")


_warned: set[str] = set()


@contextmanager
def telling_how_tables_were_read() -> Iterator[None]:
    """Ends a command with a few lines on each of the user's tables that it read."""
    from mse.io.account import recording

    _warned.clear()
    with recording() as read:
        try:
            yield
        finally:
            for account in read.accounts():
                typer.echo("\n".join(account.brief()), err=True)
                for doubt in [doubt for doubt in account.doubts.values() if doubt not in _warned]:
                    warn(doubt)


def warn(message: str) -> None:
    _warned.add(message)
    typer.secho(f"Warning: {message}", err=True, fg="yellow")


def tell(lines: Iterable[str], warnings: Iterable[str]) -> None:
    for line in lines:
        typer.echo(textwrap.fill(f"- {line}", 100, subsequent_indent="  ", break_on_hyphens=False))
    for message in warnings:
        warn(message)


@contextmanager
def progress_bar(unit: str, folder: Path) -> Iterator[Callable[[int, int], None]]:
    """For work that the same command can carry on."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console)
    task = bar.add_task(unit.capitalize(), start=False)

    def show(done: int, total: int) -> None:
        if not bar.tasks[task].started:
            if done:
                typer.echo(f"Carrying on: {done} of {total} {unit} are already in {folder}.")
            bar.start_task(task)
            bar.start()
        bar.update(task, completed=done, total=total)

    try:
        yield show
    except KeyboardInterrupt:
        typer.echo("Stopped. Run the same command again to carry on.", err=True)
        raise typer.Exit(130) from None
    finally:
        if bar.tasks[task].started:
            bar.stop()


def finish(result: Any, folder: Path) -> None:
    for message in result.attrs["warnings"].splitlines():
        warn(message)
    typer.echo(f"Report: {folder / 'report.html'}")


def show(frame: "pd.DataFrame") -> None:
    from mse.reporting.page import number

    typer.echo(frame.to_string(index=False, float_format=number, na_rep="–"))
