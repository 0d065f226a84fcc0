"""`mse economics`."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.options import Overwrite, finish, given, show
from mse.cli.run import Study


def economics(
    study: Study,
    operating_model: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, the study's first.")
    ] = None,
    species: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A species that earns; repeat it. By default, all."),
    ] = None,
    discount_rate: Annotated[
        float | None, typer.Option(metavar="X", help="A year. By default, the study's.")
    ] = None,
    lowest_effort: Annotated[
        float | None, typer.Option(metavar="X", help="Times a fleet's recent effort. [default: 0]")
    ] = None,
    highest_effort: Annotated[
        float | None, typer.Option(metavar="X", help="Times a fleet's recent effort. [default: 3]")
    ] = None,
    change_cost: Annotated[
        float | None,
        typer.Option(metavar="X", help="The charge on changing effort; 0 for none. [default: 0.1]"),
    ] = None,
    draws: Annotated[
        int | None, typer.Option(metavar="N", help="Draws to average over. [default: 1000]")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the results. [default: NAME-economics]"),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Find the effort path, TAE and reference points of maximum economic yield."""
    from mse.reporting.economics import fleet_table, headline, stock_table

    folder = out or Path(f"{Path(study).stem}-economics")
    efforts = given(lowest_effort=lowest_effort, highest_effort=highest_effort, draws=draws)
    money = given(species=species, discount_rate=discount_rate, change_cost=change_cost)
    result = mse.economics(
        study, operating_model=operating_model, out=folder, overwrite=overwrite, **efforts, **money
    )
    typer.echo(textwrap.fill(headline(result), 100))
    typer.echo(f"Effort, in {result.effort.units}:")
    show(fleet_table(result))
    typer.echo(f"Medians, in {result.msy.units}:")
    show(stock_table(result))
    finish(result, folder)
