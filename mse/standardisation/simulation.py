"""`mse simulate-logbook`: the logbook simulator, with its input checked and its output saved."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError
from mse.io.documents import Document
from mse.io.inline import table_source
from mse.io.output import OutputFolder, write_csv
from mse.io.tables import Column, read_table
from operating_models.logbook import Simulation, simulate

OUTPUTS = ("logbook.csv", "catch.csv", "truth.csv")
Biomass: TypeAlias = (
    str | os.PathLike[str] | pd.DataFrame | Mapping[int, float] | pd.Series | xr.DataArray
)


def _trajectory(biomass: Biomass) -> dict[int, float]:
    path = None
    if isinstance(biomass, str | os.PathLike | pd.DataFrame):
        path = table_source(biomass)
        columns = [Column("year", "integer"), Column("biomass", "mass", unit="t")]
        biomass = read_table(path, columns).frame.set_index("year")["biomass"]
    if isinstance(biomass, xr.DataArray):
        if biomass.squeeze().dims != ("year",):
            cure = "Select one operating model, strategy, replicate and stock."
            raise InputError.at(None, "biomass", "it must run along year alone", cure)
        biomass = biomass.squeeze().to_series()
    series = pd.Series(biomass, dtype=float).sort_index()
    for year in series.index[series.index.duplicated() | ~(np.isfinite(series) & (series > 0))]:
        cure = "Give one biomass above zero for each year."
        raise InputError.at(path, f"year {year}", "the biomass is repeated, missing or 0", cure)
    return {int(year): float(value) for year, value in series.items()}


def simulate_logbook(
    *,
    biomass: Biomass | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **settings: Any,
) -> tuple[pd.DataFrame, xr.Dataset]:
    """A simulated logbook and the truth behind it. docs/standardisation.md lists the settings.

    `biomass` is another operating model's biomass by year, in tonnes, or a table of it. With `out`,
    that folder gets `logbook.csv`, the yearly `catch.csv` and `truth.csv`.
    """
    trajectory = None if biomass is None else _trajectory(biomass)
    if trajectory is not None:
        settings["years"] = len(trajectory)
    simulation = Document(settings).validate(Simulation)
    if out is None:
        return simulate(simulation, trajectory)
    inputs = [Path(biomass)] if isinstance(biomass, str | os.PathLike) else []
    output = OutputFolder(out, "simulate-logbook", OUTPUTS, overwrite, inputs)
    with output, output.writing() as folder:
        logbook, truth = simulate(simulation, trajectory)
        landed = (logbook.groupby("year")["catch"].sum() / 1000).rename("catch_t").reset_index()
        yearly = truth.drop_dims("region").to_dataframe().reset_index()
        write_csv(folder / "logbook.csv", logbook)
        write_csv(folder / "catch.csv", landed.assign(source="simulated"))
        write_csv(folder / "truth.csv", yearly.assign(source="simulated"))
    return logbook, truth
