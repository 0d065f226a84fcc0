"""`mse standardise` and `mse simulate-logbook`."""

from pathlib import Path
from typing import Annotated

import typer

import mse
from mse.cli.options import Columns, Out, Overwrite, Seed, finish, given, results_folder, show

_FAMILIES = (
    "tweedie, delta-lognormal, lognormal, negative-binomial or zero-inflated-negative-binomial. "
    "[default: tweedie]"
)


def standardise(
    logbook: Annotated[
        str,
        typer.Argument(
            metavar="LOGBOOK", help="A table of records, or a YAML file or shipped set of models."
        ),
    ],
    formula: Annotated[
        str | None, typer.Option(metavar="F", help='As in R: "catch ~ year + s(depth)".')
    ] = None,
    family: Annotated[str | None, typer.Option(metavar="NAME", help=_FAMILIES)] = None,
    grid: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Cells to predict at. [default: those fished]"),
    ] = None,
    filters: Annotated[
        list[str] | None,
        typer.Option(
            "--filter", metavar="TEST", help='Records to keep: "depth <= 70". Repeatable.'
        ),
    ] = None,
    cluster: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Records alike in these are correlated. Repeatable."),
    ] = None,
    species: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Fit this column of catch on its own. Repeatable."),
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Fit each level, as of region, alone. Repeatable."),
    ] = None,
    columns: Columns = None,
    seed: Seed = 1,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Standardise catch rates to an index of abundance and fishing power."""
    from mse.standardisation.tables import index_table, table_of

    folder = results_folder(logbook, out)
    result = mse.standardise(
        logbook,
        formula,
        family,
        grid=grid,
        seed=seed,
        out=folder,
        overwrite=overwrite,
        progress=lambda name: typer.echo(f"Fitting {name}"),
        **given(filters=filters, cluster=cluster, species=species, by=by, columns=columns),
    )
    if "fit" in result.dims:
        if result.attrs["source"] == "simulated":
            typer.echo("The logbook is simulated.")
        show(table_of(result, "fit").drop(columns="problem"))
        finish(result, folder)
        return
    found, steps = result.attrs, result["filters"]
    for name, removed in zip(steps["filter"].data[1:], steps["removed"].data[1:], strict=True):
        typer.echo(f"Filter '{name}' removed {removed:,} records.")
    if result["models"].sizes["model"] > 1:
        typer.echo(f"Using {found['model']}: {found['reason']}.")
    if found["source"] == "simulated":
        typer.echo("The logbook is simulated.")
    show(index_table(result))
    if found["family"] == "tweedie":
        typer.echo(f"Tweedie power: {found['power']:.3f}")
    typer.echo(
        f"Creep in fishing power: {found['creep']:.1%} of the first year's, each year "
        f"({found['compound_creep']:.1%} compounded, "
        f"{found['regression_creep']:.1%} by regression)."
    )
    if "regions" in result.children and result["regions"].attrs["note"]:
        typer.echo(result["regions"].attrs["note"])
    finish(result, folder)


def simulate_logbook(
    records: Annotated[int | None, typer.Option(help="Boat-days. [default: 20000]")] = None,
    years: Annotated[int | None, typer.Option(help="Years. [default: 25]")] = None,
    distribution: Annotated[str | None, typer.Option(metavar="NAME", help=_FAMILIES)] = None,
    zeros: Annotated[float | None, typer.Option(help="Share of zeros. [default: 0.1]")] = None,
    biomass: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Year and biomass from another operating model."),
    ] = None,
    seed: Seed = 1,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the files.")] = Path(
        "simulated"
    ),
    overwrite: Overwrite = False,
) -> None:
    """Simulate a logbook with a known truth."""
    options = given(records=records, years=years, distribution=distribution, zeros=zeros)
    logbook, _ = mse.simulate_logbook(
        biomass=biomass, seed=seed, out=out, overwrite=overwrite, **options
    )
    typer.echo(f"Wrote {len(logbook):,} simulated records to {out / 'logbook.csv'}.")
    typer.echo("The yearly catch is in catch.csv, and what is true in truth.csv.")
