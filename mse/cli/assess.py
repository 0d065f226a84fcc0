"""`mse assess`."""

from typing import Annotated

import typer

import mse
from mse.cli.options import Out, Overwrite, Seed, finish, results_folder, show


def assess(
    assessment: Annotated[
        str, typer.Argument(metavar="NAME|FILE", help="A shipped assessment, or a YAML file.")
    ],
    seed: Seed = 1,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit a stock assessment and write its report."""
    folder = results_folder(assessment, out)
    result = mse.assess(assessment, seed=seed, out=folder, overwrite=overwrite)
    typer.echo(f"Estimates, with {result.attrs['interval']:.0%} intervals:")
    show(mse.summary(result))
    finish(result, folder)
