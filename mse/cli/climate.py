"""`mse outlook` and `mse climate`."""

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.options import Columns, show, warn


def outlook(
    soi: Annotated[float, typer.Option(metavar="X", help="January's SOI, on the Bureau's scale.")],
    rain: Annotated[float, typer.Option(metavar="MM", help="January's rain plus February's.")],
    study: Annotated[
        str, typer.Argument(metavar="[NAME|FILE]", help="Whose strategies to ask.")
    ] = "redleg-closure",
    assessment: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="A Redleg assessment.")
    ] = "redleg",
) -> None:
    """Give this year's climate category, and what each strategy would do."""
    table = mse.outlook(soi, rain, study, assessment)
    about = table.attrs
    typer.echo(
        f"Category: {about['category']}. Published outlook for catch rates: {about['catch_rates']}."
    )
    typer.echo(
        f"Advice for {about['year']}, the year after the data end (TAE in boat-days, quota in t):"
    )
    show(table)
    for message in about["warnings"]:
        warn(message)


def climate(
    soi: Annotated[Path, typer.Option(metavar="FILE", help="The Bureau's monthly SOI.")],
    rain: Annotated[Path, typer.Option(metavar="FILE", help="Its daily or monthly rainfall.")],
    station: Annotated[
        str | None, typer.Option(metavar="NAME", help="If the file has several.")
    ] = None,
    columns: Columns = None,
) -> None:
    """Fit the climate generator, and its link to recruitment, to a real record."""
    table = mse.fit_climate(soi, rain, station, columns)
    show(table)
    for year, reason in table.attrs["left_out"].items():
        typer.echo(f"Left out {year}: {reason}")
