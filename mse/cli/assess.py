"""`mse assess`."""

from typing import Annotated

import typer

import mse
from mse.cli.options import Out, Overwrite, results_folder, show, warn


def assess(
    assessment: Annotated[
        str, typer.Argument(metavar="NAME|FILE", help="A shipped assessment, or a YAML file.")
    ],
    seed: Annotated[int, typer.Option(min=0, help="Seed of the random numbers.")] = 1,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit a stock assessment and write its report."""
    from mse.assessments.result import warnings_of

    folder = results_folder(assessment, out)
    result = mse.assess(assessment, seed=seed, out=folder, overwrite=overwrite)
    typer.echo(f"Estimates, with {result.attrs['interval']:.0%} intervals:")
    show(mse.summary(result))
    for message in warnings_of(result):
        warn(message)
    typer.echo(f"Report: {folder / 'report.html'}")
