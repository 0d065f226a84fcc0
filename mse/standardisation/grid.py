"""Cells, and the rows at which a model predicts: every cell in every year."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mse.errors import suggest
from mse.standardisation.bases import LATITUDES, LONGITUDES, finite, level_name
from mse.standardisation.design import combinations
from mse.standardisation.expressions import Node, refuse
from mse.standardisation.formula import Formula
from mse.standardisation.records import YEAR, find_column, similar_column
from mse.standardisation.settings import Standardisation

CELL_DEGREES = 0.1
CELLS_ACROSS = 50
MOST_ROWS = 5_000_000
_REGIONS = ("region", "area", "zone", "stratum")


@dataclass(frozen=True)
class Places:
    """The logbook's columns that say where a record is."""

    coordinates: list[str]
    region: str | None
    keys: list[str]  # with the coordinates, these tell one cell from another
    attributes: list[str]  # a cell takes the median of its records

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.coordinates, *self.keys, *self.attributes]))


def find_places(
    frame: pd.DataFrame, formulas: Sequence[Formula], settings: Standardisation
) -> Places:
    columns = [name for name in frame if frame[name].notna().any()]
    numeric = [name for name in columns if pd.api.types.is_numeric_dtype(frame[name])]
    used = {column for formula in formulas for column in formula.predictors}

    def named(names: Sequence[str], among: Sequence[str]) -> list[str]:
        found = [column for name in names for column in among if column.lower() == name]
        return sorted(found, key=lambda column: column not in used)[:1]

    pairs = [
        named(east, numeric) + named(north, numeric)
        for east, north in ((LONGITUDES, LATITUDES), (("x", "easting"), ("y", "northing")))
    ]
    pairs = [pair for pair in pairs if len(pair) == 2]
    for node in (term[0] for formula in formulas for term in formula.terms):
        if node.calls("matern") or ("bs", Node("text", "gp")) in node.options:
            pairs.append([column for part in node.arguments for column in part.columns])
    pairs.sort(key=lambda pair: -len(used.intersection(pair)))
    coordinates = pairs[0] if pairs and len(pairs[0]) == 2 else []

    def is_code(name: str) -> bool:
        return name not in numeric or (
            frame[name].nunique() <= 50 and not (frame[name] % 1 > 0).any()
        )

    candidates = [name for name in columns if name.lower() in _REGIONS and is_code(name)]
    region = named(_REGIONS, candidates)
    region = [find_column(settings.region, columns)] if settings.region else region
    added = [find_column(name, columns) for name in settings.cells.columns]
    added += [name for name in used if name.lower() in ("depth", *LONGITUDES, *LATITUDES)]
    keys = [*region, *(name for name in named(("cell",), columns) if name in used or not pairs)]
    keys += [name for name in added if name not in numeric or name in settings.factors]
    attributes = sorted(set(added) - {*keys, *coordinates})
    return Places(coordinates, region[0] if region else None, keys, attributes)


def cell_numbers(frame: pd.DataFrame, places: Places, size: float | None) -> np.ndarray:
    """Each record's cell. A cell that straddles two regions counts as two."""
    parts = {name: frame[name] for name in places.keys}
    if places.coordinates:
        east, north = (finite(Node("column", name), frame) for name in places.coordinates)
        degrees = places.coordinates[0].lower() in (*LONGITUDES, *LATITUDES)
        size = size or (
            CELL_DEGREES if degrees else max(np.ptp(east), np.ptp(north)) / CELLS_ACROSS
        )
        for name, values in zip(places.coordinates, (east, north), strict=True):
            for row in np.flatnonzero(degrees & (np.abs(values) > 360))[:1]:
                problem = f"{name} is {values[row]:g} in row {frame.index[row]}"
                raise refuse(problem, "Give decimal degrees, or leave it empty if it is unknown.")
            parts[name] = np.floor(values / (size or 1) + 1e-6)
    return combinations(pd.DataFrame(parts, frame.index), list(parts))[0]


def fished_cells(frame: pd.DataFrame, places: Places, size: float | None) -> pd.DataFrame:
    """The cells of the records whose place is known."""
    if not places.columns:
        return pd.DataFrame(index=[0])
    frame = frame[places.columns].dropna()
    if frame.empty:
        raise refuse(f"no record has all of {', '.join(places.columns)}", "Give a grid.")
    cell = cell_numbers(frame, places, size)
    how = {name: "first" if name in places.keys else "median" for name in places.columns}
    return frame.groupby(cell).agg(how).reset_index(drop=True)


def given_cells(
    grid: pd.DataFrame, frame: pd.DataFrame, places: Places, used: Collection[str]
) -> pd.DataFrame:
    """The user's grid, with its columns named and typed as the logbook's are."""
    if grid.empty:
        raise refuse("the grid has no cells", "Give it a row for each.")
    wanted = dict.fromkeys([YEAR, *places.columns, *used])
    found = {name: similar_column(name, list(grid.columns)) for name in wanted}
    for name in places.columns:
        if name in used:
            find_column(name, list(grid.columns), "grid")
    cells = pd.DataFrame({name: grid[own] for name, own in found.items() if own}, grid.index)
    for name in cells:
        for row in cells.index[cells[name].isna()][:1]:
            raise refuse(f"{name} is empty in row {row} of the grid", "Fill it or remove the row.")
        if pd.api.types.is_numeric_dtype(frame[name]):
            finite(Node("column", name), cells)
        else:
            cells[name] = cells[name].astype(object).map(level_name).astype("category")
    if YEAR in cells:
        for year in np.setdiff1d(frame[YEAR].unique(), cells[YEAR].unique())[:1]:
            cure = "Give its cells for every year, or remove its year column."
            raise refuse(f"the grid has no rows for {year}", cure)
    return cells


def held_values(
    frame: pd.DataFrame,
    positive: np.ndarray,
    columns: Sequence[str],
    factors: Collection[str],
    hold: Mapping[str, float | str],
) -> dict[str, Any]:
    """The median of each number, and the commonest level of each factor among positive catches."""
    held: dict[str, Any] = {}
    for name in columns:
        column = frame[name]
        is_number = pd.api.types.is_numeric_dtype(column)
        if name in factors or not is_number:
            levels = {level_name(level): level for level in column.unique().tolist()}
            wanted = level_name(hold.get(name, column[positive].mode().iloc[0]))
            if wanted not in levels and name in hold:
                raise refuse(f"{name} is never '{wanted}'", suggest(wanted, levels))
            held[name] = levels[wanted] if name in hold else column[positive].mode().iloc[0]
            continue
        values = column.to_numpy(float)
        held[name] = value = hold.get(name, np.quantile(values, 0.5, method="lower"))
        if isinstance(value, str) or not values.min() <= value <= values.max():
            cure = f"Use a number from {values.min():g} to {values.max():g}."
            raise refuse(f"{name} cannot be held at {value}", cure)
    return held


@dataclass(frozen=True)
class Grid:
    """The rows to predict at. `year` and `cell` number them from 0; `weight` is a cell's area."""

    rows: pd.DataFrame
    years: np.ndarray
    year: np.ndarray
    cell: np.ndarray
    weight: np.ndarray
    held: dict[str, Any]
    clipped: dict[str, int]  # cells moved to the edge of the range that the records cover
    positions: pd.DataFrame  # the coordinates of each row before any such move


def prediction_grid(
    cells: pd.DataFrame,
    area: np.ndarray,
    frame: pd.DataFrame,
    held: dict[str, Any],
    factors: Collection[str],
    coordinates: Sequence[str],
) -> Grid:
    years = np.sort(frame[YEAR].unique())
    positions = cells[[name for name in coordinates if name in cells]]
    cells, clipped = cells.copy(), {}
    for name in cells:
        if name not in factors and pd.api.types.is_numeric_dtype(cells[name]):
            inside = cells[name].clip(frame[name].min(), frame[name].max())
            if moved := int((inside != cells[name]).sum()):
                cells[name], clipped[name] = inside, moved
    if YEAR in cells:
        take = np.flatnonzero(cells[YEAR].isin(years))
        rows = cells.iloc[take]
        cell = combinations(positions.iloc[take], list(positions))[0]
        if positions.columns.empty:
            cell = rows.groupby(YEAR).cumcount().to_numpy()
    else:
        if len(cells) * len(years) > MOST_ROWS:
            problem = f"{len(cells):,} cells in {len(years)} years are too many to predict at"
            raise refuse(problem, "Use larger cells.")
        take = cell = np.tile(np.arange(len(cells)), len(years))
        rows = cells.iloc[take].assign(year=np.repeat(years, len(cells)))
    year = np.searchsorted(years, rows[YEAR])
    rows = with_values(rows, held)
    return Grid(rows, years, year, cell, area[take], held, clipped, positions.iloc[take])


def with_values(frame: pd.DataFrame, values: Mapping[str, Any]) -> pd.DataFrame:
    """The frame with some columns set to one value each."""
    zeros = np.zeros(len(frame), np.int8)
    columns = {
        name: pd.Categorical.from_codes(zeros, [value]) if isinstance(value, str) else value
        for name, value in values.items()
    }
    return frame.assign(**columns)
