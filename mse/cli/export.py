"""`mse export`."""

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.options import Overwrite


def export(
    results: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `mse run` wrote.")],
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format", metavar="csv|excel|slick", help="May be given again. By default, all three."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Folder for the files. [default: DIR/export]")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write saved results as tidy CSV, as an Excel workbook, and for the Slick viewer."""
    for path in mse.export(results, out, formats=formats, overwrite=overwrite):
        typer.echo(path)
