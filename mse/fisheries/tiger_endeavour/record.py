"""The public record of the two tiger prawn fleets."""

from functools import cache

import numpy as np
import pandas as pd

from mse.io.tables import Column, read_table
from scenarios import DATA

YEARS = np.arange(1970, 2021)
FLEETS = TIGERS = ("grooved_tiger", "brown_tiger")  # each fleet is named for its target
REGIONS = ("outside_goc", "groote", "vanderlins", "weipa")
# Only two points are published: 1 in 1970 and 6.16 in 2019. The straight line is an assumption.
FISHING_POWER = 1 + (6.16 - 1) * (YEARS - 1970) / (2019 - 1970)


@cache
def _by_year(file: str, across: str, column: str) -> pd.DataFrame:
    columns = [Column("year", "integer"), Column(across, "text"), Column(column)]
    frame = read_table(DATA / file, columns).frame
    return frame.pivot(index="year", columns=across, values=column).loc[YEARS]


def by_fleet(column: str) -> np.ndarray:
    """`boat_days`, `blue_catch_t` or `red_catch_t`, [year, fleet]."""
    return _by_year("endeavour_by_fleet.csv", "fleet", column)[list(FLEETS)].to_numpy(float)


def regional_effort() -> np.ndarray:
    """Boat-days in the cleaned logbooks, [year, region]. They serve as shares, not as totals."""
    table = _by_year("endeavour_effort_by_region.csv", "region", "boat_days")
    return table[list(REGIONS)].to_numpy(float)
