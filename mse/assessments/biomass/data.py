"""Reading an assessment's catches and indices."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mse.assessments.biomass.faults import (
    ONLY_INDEX,
    ONLY_STOCK,
    catch_errors,
    coverage_errors,
    index_errors,
    of_stock,
    raise_any,
    refuse_strays,
    repeated_rows,
    rows_where,
    se_errors,
)
from mse.assessments.biomass.model import Structure
from mse.assessments.biomass.settings import SHORTEST_SERIES, Assessment, JabbaFiles
from mse.errors import InputError, suggest
from mse.io.documents import Document
from mse.io.tables import Column, Table, read_table

YEAR = Column("year", "integer", aliases=("yr",))
STOCK = Column("stock", "text", required=False, aliases=("region",))
_FLEET = Column("fleet", "text", required=False, aliases=("index_name",))
_INDEX = (
    Column("index", aliases=("cpue",)),
    Column("index_se", required=False, aliases=("cpue_se", "se")),
    Column("fishing_power", required=False),
)

# Only what `mse standardise` writes has this column. Its index is free of fishing power already,
# and its errors are on the index's own scale.
_NOMINAL = Column("nominal_index", required=False)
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


def read_series(settings: Assessment, document: Document, use_index: bool = True) -> Series:
    """The data that `settings` name, before any adjustment of the catch."""
    if isinstance(settings.data, JabbaFiles):
        if use_index and settings.data.cpue is None:
            raise document.error(("data",), "'cpue' is missing", "Add the file of indices.")
        catches, indices = _read_files(settings.data, settings, use_index)
    else:
        catches, indices = _read_tidy(settings.data, settings, use_index)
    if use_index and settings.indices is not None:
        known = list(indices.frame["fleet"].unique())
        for name in set(settings.indices) - set(known):
            raise document.error(("indices",), f"there is no index '{name}'", suggest(name, known))
        indices = replace(indices, frame=indices.frame[indices.frame.fleet.isin(settings.indices)])

    raise_any([*catch_errors(catches), *index_errors(indices)])
    years = np.arange(catches.frame.year.min(), catches.frame.year.max() + 1)
    stocks = list(catches.frame.stock.unique())
    catch = catches.frame.groupby(["stock", "year"]).catch.sum().unstack().loc[stocks, years]
    if use_index:
        fewest = 2 if settings.method == "catch-only" else SHORTEST_SERIES
        raise_any(list(coverage_errors(indices, stocks, years, fewest)))
    unit = catches.units.get("catch", settings.unit or "")
    series = _arrange(indices.frame, catch.to_numpy(float), stocks, years, unit)
    series = replace(series, warnings=indices.near_misses)
    if _NOMINAL.name not in indices.frame:
        return series
    simulated = "simulated" in set(indices.frame.get("source", ()))
    notes = (*series.notes, _FROM_STANDARDISE, *["The index is simulated."] * simulated)
    return replace(series, notes=notes)


def _within(table: Table, settings: Assessment) -> Table:
    first, last = settings.years.first, settings.years.last
    keep = table.frame.year.between(first or -np.inf, last or np.inf)
    if not keep.any():
        limited = len(table.frame) > 0
        cure = "Widen 'years' in the assessment file." if limited else "Add a row for each year."
        raise table.error(None, "there are no rows to assess", cure)
    return replace(table, frame=table.frame[keep])


def _has(path: Path, column: Column) -> bool:
    return (
        column.name in read_table(path, [YEAR, replace(column, required=False)], wide=False).frame
    )


def _read_tidy(
    path: Path, settings: Assessment, use_index: bool, use_catch: bool = True
) -> tuple[Table, Table]:
    columns = [YEAR, Column("catch", "mass", use_catch, unit=settings.unit), STOCK, _FLEET]
    if use_index:
        columns += [*_INDEX, _NOMINAL, Column("source", "text", required=False)]
    try:
        table = _within(read_table(path, columns), settings)
    except InputError as error:
        if "no column 'catch'" not in str(error) or not _has(path, _NOMINAL):
            raise
        cure = f"Name the catches beside it: 'data: {{catch: catch.csv, cpue: {path.name}}}'."
        raise InputError.at(path, None, "a standardised index has no catches", cure) from None
    keys = [key for key in ("stock", "fleet") if key in table.frame]
    cure = "Keep one row a year; tell stocks or fleets apart in a column 'stock' or 'fleet'."
    errors = repeated_rows(table, [*keys, "year"], cure)
    for key in keys:
        errors += rows_where(table, table.frame[key].isna(), f"'{key}' is empty", "Name it.")
        totals = table.frame[key].str.fullmatch(r"(?i)(grand )?totals?|sum", na=False)
        if not totals.all():
            problem = f"{key} '{{{key}}}' looks like a total of the others"
            errors += rows_where(table, totals, problem, "Remove its rows, or theirs.")[:1]
    raise_any(errors)
    defaults = {"stock": ONLY_STOCK, "fleet": ONLY_INDEX, "fishing_power": 1.0}
    defaults |= {"catch": np.nan, "index": np.nan, "index_se": np.nan}
    frame = table.frame.assign(**{k: v for k, v in defaults.items() if k not in table.frame})
    if _NOMINAL.name in frame:
        frame = frame.assign(index_se=frame.index_se / frame["index"], fishing_power=1.0)
    # A fleet that never has a catch is a survey.
    fished = frame.groupby(["stock", "fleet"]).catch.transform("count") > 0
    fished |= frame.groupby("stock").catch.transform("count") == 0
    return replace(table, frame=frame[fished]), replace(table, frame=frame[frame["index"].notna()])


def _read_wide(path: Path, settings: Assessment, *columns: Column) -> Table:
    table = _within(read_table(path, [YEAR, *columns], others=True, wide=False), settings)
    raise_any(repeated_rows(table, ["year"], "Keep one row a year."))
    text = [name for name in table.frame if not pd.api.types.is_numeric_dtype(table.frame[name])]
    if text or table.frame.shape[1] < 2:
        problem = f"column '{text[0]}' is not numbers" if text else "there are only years"
        raise table.error(None, problem, "Give the years, then one column of numbers a series.")
    return table


def _lengthen(table: Table, name: str) -> pd.DataFrame:
    frame = table.frame.set_index("year", append=True).rename_axis(columns="fleet")
    return frame.stack().rename(name).reset_index(["year", "fleet"]).assign(stock=ONLY_STOCK)


def _read_files(files: JabbaFiles, settings: Assessment, use_index: bool) -> tuple[Table, Table]:
    if not (use_index and files.cpue and _has(files.cpue, _NOMINAL)):
        return _read_jabba(files, settings, use_index)
    if files.se is not None:
        problem = f"{files.cpue.name} has its own standard errors"
        raise InputError.at(files.se, None, problem, "Remove 'se' from the assessment file.")
    if _has(files.catch, Column("catch", "mass")):
        catches = _read_tidy(files.catch, settings, use_index=False)[0]
    else:
        catches = _read_jabba(files, settings, use_index=False)[0]
    indices = _read_tidy(files.cpue, settings, use_index=True, use_catch=False)[1]
    stocks, frame = list(catches.frame.stock.unique()), indices.frame
    if len(stocks) == frame.stock.nunique() == 1:
        frame = frame.assign(stock=stocks[0])
    for stock in sorted(set(frame.stock) - set(stocks)):
        problem = f"its stocks are not those of {files.catch.name}"
        cure = "Pair index.csv with one stock, or index_by_region.csv with catches by 'region'."
        raise indices.error(frame.index[frame.stock == stock][0], problem, cure)
    return catches, replace(indices, frame=frame)


def _read_jabba(files: JabbaFiles, settings: Assessment, use_index: bool) -> tuple[Table, Table]:
    table = _read_wide(files.catch, settings, Column("catch", "mass", False, unit=settings.unit))
    refuse_strays(table, of_catches=True)
    totals = [name for name in table.frame if str(name).lower() in ("total", "catch")]
    if totals and table.frame.shape[1] > 2:
        problem = f"column '{totals[0]}' looks like a total, and the columns are added up"
        raise table.error(None, problem, "Keep either the total or the fleets' columns.")
    frame = _lengthen(table, "catch")
    # As in JABBA, a fleet's empty cell is no catch; but a year needs some figure.
    reported = frame.groupby("year").catch.transform("count") > 0
    catches = replace(table, frame=frame[frame.catch.notna() | ~reported])
    if not use_index or files.cpue is None:
        empty = frame[:0].assign(index=np.nan, index_se=np.nan, fishing_power=1.0)
        return catches, replace(table, frame=empty)

    cpue = _read_wide(files.cpue, settings)
    refuse_strays(cpue, of_catches=False)
    frame = _lengthen(cpue, "index").assign(index_se=np.nan, fishing_power=1.0)
    if files.se is not None:
        se = _read_wide(files.se, settings)
        if se.frame.shape[1] != cpue.frame.shape[1]:
            problem = f"its columns do not pair with those of {files.cpue.name}"
            raise se.error(None, problem, "Give one column for each index, in the same order.")
        if set(se.frame) != set(cpue.frame):
            se = replace(se, frame=se.frame.set_axis(cpue.frame.columns, axis=1))
        long = replace(se, frame=_lengthen(se, "index_se"))
        raise_any(se_errors(long))
        stated = long.frame.set_index(["year", "fleet"]).index_se
        frame["index_se"] = stated.reindex(zip(frame.year, frame.fleet, strict=True)).to_numpy()
    return catches, replace(cpue, frame=frame[frame["index"].notna()])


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
