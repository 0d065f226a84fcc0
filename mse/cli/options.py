"""Options and output that several commands share. Nothing heavy is imported here."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    import pandas as pd

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Folder for the results. [default: NAME-results]")
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace results that are already in the folder.")
]


def results_folder(source: str | Path, out: Path | None) -> Path:
    return out or Path(f"{Path(source).stem}-results")


def warn(message: str) -> None:
    typer.secho(f"Warning: {message}", err=True, fg="yellow")


def show(frame: "pd.DataFrame") -> None:
    from mse.reporting.page import number

    typer.echo(frame.to_string(index=False, float_format=number, na_rep="–"))
