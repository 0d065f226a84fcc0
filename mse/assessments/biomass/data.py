"""Reading an assessment's catches and indices."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mse.assessments.biomass import jabba_files
from mse.assessments.biomass.columns import (
    CATCH,
    FLEET,
    INDEX,
    NOMINAL,
    POWER,
    STOCK,
    YEAR,
    index_columns,
    stacked_indices,
    within,
)
from mse.assessments.biomass.model import Structure
from mse.assessments.biomass.settings import SHORTEST_SERIES, Assessment, JabbaFiles
from mse.assessments.biomass.table_checks import (
    ONLY_INDEX,
    ONLY_STOCK,
    catch_errors,
    coverage_errors,
    index_errors,
    of_stock,
    raise_any,
    repeated_rows,
    rows_where,
)
from mse.errors import InputError, suggest
from mse.io.directions import Directions
from mse.io.documents import Document
from mse.io.headers import match_columns
from mse.io.inline import TableSource
from mse.io.labels import spelt_as
from mse.io.tables import Column, Table, read_headers, read_table

_FROM_STANDARDISE = (
    "The index is from `mse standardise`, so it is not divided by fishing power again, and its "
    "standard errors were put on the log scale."
)


@dataclass(frozen=True)
class Series:
    """Catches by (stock, year), and indices by (index, year) with NaN for a gap."""

    years: np.ndarray
    structure: Structure
    catch: np.ndarray
    index: np.ndarray  # already divided by fishing power
    index_se: np.ndarray  # on the log scale; zero where none was supplied
    fishing_power: np.ndarray
    unit: str  # "t", "kg", or empty if it is not known
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def with_catch(self, catch: np.ndarray, note: str) -> "Series":
        return replace(self, catch=catch, notes=(*self.notes, note))


def read_series(
    settings: Assessment,
    document: Document,
    use_index: bool = True,
    directions: Directions | None = None,
) -> Series:
    """The data that `settings` name, before any adjustment of the catch."""
    directions = directions or settings.directions()
    if isinstance(settings.data, JabbaFiles):
        if use_index and settings.data.cpue is None:
            raise document.error(("data",), "'cpue' is missing", "Add the file of indices.")
        catches, indices = _read_files(settings.data, settings, directions, use_index)
    else:
        catches, indices = _read_tidy(settings.data, settings, directions, use_index)
    for name in () if use_index else ("index", "index_se", "fishing_power"):
        directions.follow(name)
    if use_index and settings.indices is not None:
        known = list(indices.frame["fleet"].unique())
        chosen = [spelt_as(name, known) for name in settings.indices]
        for name in set(chosen) - set(known):
            raise document.error(("indices",), f"there is no index '{name}'", suggest(name, known))
        indices = replace(indices, frame=indices.frame[indices.frame.fleet.isin(chosen)])
        for name in (name for name in known if name not in chosen):
            indices.account.note(f"Index '{name}' is not in 'indices', and is not fitted.")

    raise_any([*catch_errors(catches, directions), *index_errors(indices)])
    years = np.arange(catches.frame.year.min(), catches.frame.year.max() + 1)
    stocks = list(catches.frame.stock.unique())
    catch = catches.frame.groupby(["stock", "year"]).catch.sum().unstack().loc[stocks, years]
    if use_index:
        fewest = 2 if settings.method == "catch-only" else SHORTEST_SERIES
        raise_any(list(coverage_errors(indices, stocks, years, fewest)))
    unit = catches.units.get("catch", settings.unit or "")
    series = _arrange(indices.frame, catch.to_numpy(float), stocks, years, unit)
    series = replace(
        series, warnings=tuple((catches.account.doubts | indices.account.doubts).values())
    )
    if NOMINAL.name not in indices.frame:
        return series
    simulated = "simulated" in set(indices.frame.get("source", ()))
    notes = (*series.notes, _FROM_STANDARDISE, *["The index is simulated."] * simulated)
    return replace(series, notes=notes)


def _has(path: TableSource, column: Column, directions: Directions) -> bool:
    headers = read_headers(path, [YEAR, replace(column, required=False)], directions)
    return bool(match_columns(headers, [directions.for_file(path.name).applied_to(column)]))


def _read_tidy(
    path: TableSource,
    settings: Assessment,
    directions: Directions,
    use_index: bool,
    use_catch: bool = True,
) -> tuple[Table, Table]:
    """The rows that give catches, and those that give indices."""
    columns = [YEAR, replace(CATCH, required=use_catch, unit=settings.unit), STOCK, FLEET]
    if use_index:
        headers = read_headers(path, [*columns, INDEX], directions)
        columns += index_columns(path, headers, directions.for_file(path.name))
        columns += [POWER]
        if match_columns(headers, [NOMINAL]):
            columns += [NOMINAL, Column("source", "text", required=False)]
    try:
        table = within(read_table(path, columns, directions=directions), settings.years)
    except InputError as error:
        if "no column 'catch'" not in str(error) or not _has(path, NOMINAL, directions):
            raise
        cure = f"Name the catches beside it: 'data: {{catch: catch.csv, cpue: {path.name}}}'."
        raise InputError.at(path, None, "a standardised index has no catches", cure) from None
    keys = [key for key in ("stock", "fleet") if key in table.frame]
    cure = "Keep one row a year; tell stocks or fleets apart in a column 'stock' or 'fleet'."
    errors = repeated_rows(table, [*keys, "year"], cure)
    for key in keys:
        errors += rows_where(table, table.frame[key].isna(), f"'{key}' is empty", "Name it.")
    raise_any(errors)
    defaults = {"stock": ONLY_STOCK, "fleet": ONLY_INDEX, "fishing_power": 1.0}
    defaults |= {"catch": np.nan, "index": np.nan, "index_se": np.nan}
    frame = table.frame.assign(**{k: v for k, v in defaults.items() if k not in table.frame})
    if NOMINAL.name in frame:
        frame = frame.assign(index_se=frame.index_se / frame["index"], fishing_power=1.0)
        for header in [h for h, name in table.account.taken.items() if name == POWER.name]:
            table.account.leave_column(header, "a standardised index is free of it already")
    # A fleet that never has a catch is a survey.
    fished = frame.groupby(["stock", "fleet"]).catch.transform("count") > 0
    fished |= frame.groupby("stock").catch.transform("count") == 0
    indices = stacked_indices(replace(table, frame=frame))
    return replace(table, frame=frame[fished]), replace(table, frame=indices)


def _read_files(
    files: JabbaFiles, settings: Assessment, directions: Directions, use_index: bool
) -> tuple[Table, Table]:
    directions.for_file(files.catch.name)  # rows' numbers are those of this file
    if not (use_index and files.cpue and _has(files.cpue, NOMINAL, directions)):
        catches = jabba_files.read_catches(files.catch, settings, directions)
        if use_index:
            return catches, jabba_files.read_indices(files, settings, directions)
        empty = catches.frame[:0].assign(index=np.nan, index_se=np.nan, fishing_power=1.0)
        return catches, replace(catches, frame=empty)
    if files.se is not None:
        problem = f"{files.cpue.name} has its own standard errors"
        raise InputError.at(files.se, None, problem, "Remove 'se' from the assessment file.")
    if len(directions.values("catch")) < 2 and _has(
        files.catch, Column("catch", "mass"), directions
    ):
        catches = _read_tidy(files.catch, settings, directions, use_index=False)[0]
    else:
        catches = jabba_files.read_catches(files.catch, settings, directions)
    indices = _read_tidy(files.cpue, settings, directions, use_index=True, use_catch=False)[1]
    stocks, frame = list(catches.frame.stock.unique()), indices.frame
    frame = frame.assign(stock=[spelt_as(stock, stocks) for stock in frame.stock])
    if len(stocks) == frame.stock.nunique() == 1:
        frame = frame.assign(stock=stocks[0])
    for stock in sorted(set(frame.stock) - set(stocks)):
        problem = f"its stocks are not those of {files.catch.name}"
        cure = "Pair index.csv with one stock, or index_by_region.csv with catches by 'region'."
        raise indices.error(frame.index[frame.stock == stock][0], problem, cure)
    return catches, replace(indices, frame=frame)


def _arrange(
    indices: pd.DataFrame, catch: np.ndarray, stocks: list[str], years: np.ndarray, unit: str
) -> Series:
    names = list(indices.fleet.unique())
    groups = dict(iter(indices.groupby(["stock", "fleet"])))
    keys = [(stock, name) for stock in stocks for name in names if (stock, name) in groups]
    index, se, power = (
        np.array(
            [groups[key].set_index("year")[column].reindex(years) for key in keys], float
        ).reshape(-1, len(years))
        for column in ("index", "index_se", "fishing_power")
    )
    notes = []
    for j, (stock, name) in enumerate(keys):
        gaps = np.isfinite(index[j]) & np.isnan(se[j])
        if gaps.any() and np.isfinite(se[j]).any():
            se[j, gaps] = np.nanmean(se[j])
            notes.append(
                f"Index '{name}'{of_stock(stock)} has no standard error in {gaps.sum()} year(s), "
                "which were given the mean of its others."
            )
    structure = Structure(stocks, [name for _, name in keys], [stocks.index(s) for s, _ in keys])
    return Series(
        years, structure, catch, index / power, np.nan_to_num(se), power, unit, tuple(notes)
    )
