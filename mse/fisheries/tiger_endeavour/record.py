"""The public record of the two tiger prawn fleets."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from mse.io.tables import Column, read_table
from scenarios import DATA

YEARS = np.arange(1970, 2021)
FLEETS = TIGERS = ("grooved_tiger", "brown_tiger")  # each fleet is named for its target
ENDEAVOURS = {"blue_endeavour": "blue", "red_endeavour": "red"}
REGIONS = ("outside_goc", "groote", "vanderlins", "weipa")
# Only two points are published: 1 in 1970 and 6.16 in 2019. The straight line is an assumption.
FISHING_POWER = 1 + (6.16 - 1) * (YEARS - 1970) / (2019 - 1970)
ASSUMED_SPLIT = " (assumed split)"  # in the stock's name, so that it shows wherever the stock does
BIOMASS_COLUMNS = [f"biomass_{year}" for year in range(YEARS[0], YEARS[-1] + 2)]


@cache
def _by_year(file: str, across: str, column: str) -> pd.DataFrame:
    columns = [Column("year", "integer"), Column(across, "text"), Column(column)]
    frame = read_table(DATA / file, columns).frame
    return frame.pivot(index="year", columns=across, values=column)


def by_fleet(column: str, years: np.ndarray = YEARS) -> np.ndarray:
    """`boat_days`, `blue_catch_t` or `red_catch_t`, [year, fleet]."""
    table = _by_year("endeavour_by_fleet.csv", "fleet", column)
    return table.loc[years, list(FLEETS)].to_numpy(float)


@cache
def all_fleets_catch(colour: str) -> pd.Series:
    """Tonnes of `blue` or `red` endeavour prawns, by year."""
    columns = [Column("year", "integer"), Column(name := f"{colour}_catch_t")]
    return read_table(DATA / "endeavour_catch.csv", columns).frame.set_index("year")[name]


def regional_effort() -> np.ndarray:
    """Boat-days in the cleaned logbooks, [year, region]. They serve as shares, not as totals."""
    table = _by_year("endeavour_effort_by_region.csv", "region", "boat_days")
    return table.loc[YEARS, list(REGIONS)].to_numpy(float)


def draws_file(species: str, reading: str | None = None) -> Path:
    return DATA / "_".join(filter(None, [species, reading, "draws.csv"])).replace("-", "_")


@cache
def stored_draws(species: str, reading: str | None = None) -> pd.DataFrame:
    columns = [Column("draw", "integer")]
    return read_table(draws_file(species, reading), columns, others=True, wide=False).frame
