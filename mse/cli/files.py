"""`mse list`, `init`, `check` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

import mse
import scenarios
from mse.cli.options import warn


def list_shipped() -> None:
    """List the shipped studies and assessments."""
    table = mse.shipped()
    commands = {"study": "run", "assessment": "assess", "standardisation": "standardise"}
    width = table.name.str.len().max()
    for kind, rows in table.groupby("kind", sort=False):
        typer.echo(f"mse {commands[kind]} NAME")
        for name, description in zip(rows.name, rows.description, strict=True):
            typer.echo(f"  {name:{width}}  {description}")
    typer.echo("mse init NAME")
    for name, path in scenarios.templates().items():
        typer.echo(f"  {name:{width}}  {scenarios.summary(path)}")


def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A name from `mse list`.")],
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put it.")] = Path(),
) -> None:
    """Copy a shipped study, assessment or template, with its data, to edit."""
    typer.echo(f"Wrote {mse.init(name, folder)}")


def check(file: Annotated[str, typer.Argument(metavar="FILE")]) -> None:
    """Check a study or assessment and its data, without running it."""
    show_check(file, mse.check(file))


def show_check(file: str, found: str) -> None:
    about, *warnings = found.split("\nWarning: ")
    summary, *grid = about.split("\n")
    typer.echo("\n".join([f"{file} {'can be run' if warnings else 'is sound'}: {summary}.", *grid]))
    for message in warnings:
        warn(message)


def report(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write the report of saved results again."""
    typer.echo(f"Report: {mse.report(folder)}")
