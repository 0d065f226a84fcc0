"""Reading and checking an assessment's catches and indices."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mse.assessments.biomass.model import Structure
from mse.assessments.biomass.settings import SHORTEST_SERIES, Assessment, JabbaFiles
from mse.errors import InputError, suggest
from mse.io.documents import Document
from mse.io.headers import words
from mse.io.tables import Column, Table, read_table

YEAR = Column("year", "integer", aliases=("yr",))
STOCK = Column("stock", "text", required=False, aliases=("region",))
ONLY_STOCK, ONLY_INDEX = "stock", "index"
_FLEET = Column("fleet", "text", required=False, aliases=("index_name",))
_INDEX = (
    Column("index", aliases=("cpue",)),
    Column("index_se", required=False, aliases=("cpue_se", "se")),
    Column("fishing_power", required=False),
)
# Words in a header which show that a column of a JABBA file is no fleet's catch, or no index.
_LAST_WORDS = {"se", "sd", "cv", "stderr", "error", "lower", "upper", "power"}
_OF_EFFORT = {"effort", "days", "hours"}
_MOST_ERRORS = 12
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


def raise_any(errors: list[InputError]) -> None:
    if len(errors) > _MOST_ERRORS:
        errors = [*errors[:_MOST_ERRORS], InputError(f"…and {len(errors) - _MOST_ERRORS} more.")]
    if errors:
        raise InputError.joined(errors)


def rows_where(table: Table, bad: pd.Series, problem: str, cure: str) -> list[InputError]:
    """An error for each bad row. `problem` may name the row's cells in braces."""
    rows = table.frame[bad.to_numpy()]
    cells = zip(rows.index, rows.to_dict("records"), strict=True)
    return [table.error(row, problem.format_map(values), cure) for row, values in cells]


def repeated_rows(table: Table, keys: list[str], cure: str) -> list[InputError]:
    frame = table.frame.assign(row=table.frame.index)
    frame["first"] = frame.groupby(keys, dropna=False)["row"].transform("first").to_numpy()
    problem = "year {year} is repeated from row {first}"
    return rows_where(replace(table, frame=frame), frame.duplicated(keys), problem, cure)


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

    raise_any([*_catch_errors(catches), *_index_errors(indices)])
    years = np.arange(catches.frame.year.min(), catches.frame.year.max() + 1)
    stocks = list(catches.frame.stock.unique())
    catch = catches.frame.groupby(["stock", "year"]).catch.sum().unstack().loc[stocks, years]
    if use_index:
        fewest = 2 if settings.method == "catch-only" else SHORTEST_SERIES
        raise_any(list(_coverage_errors(indices, stocks, years, fewest)))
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


def _refuse_strays(table: Table, of_catches: bool) -> None:
    for name in table.frame:
        said = words(name)
        rate = "/" in name or bool({"index", "cpue", "per", "rate", "rates"} & set(said))
        if of_catches:
            stray = rate or bool(_OF_EFFORT & set(said))
        else:
            stray = not rate and bool({*_OF_EFFORT, "catch"} & set(said))
            stray |= bool({"se", "sd", "cv"} & set(said))
        if stray or _LAST_WORDS & set(said[-1:]):
            each = "a fleet's catch" if of_catches else "an index"
            cure = (
                "Remove or rename it. Standard errors go in a file of their own, 'se'; or give "
                "'data' one table of year, catch, index and index_se."
            )
            raise table.error(None, f"column '{name}' would be taken for {each}", cure)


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
    _refuse_strays(table, of_catches=True)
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
    _refuse_strays(cpue, of_catches=False)
    frame = _lengthen(cpue, "index").assign(index_se=np.nan, fishing_power=1.0)
    if files.se is not None:
        se = _read_wide(files.se, settings)
        if se.frame.shape[1] != cpue.frame.shape[1]:
            problem = f"its columns do not pair with those of {files.cpue.name}"
            raise se.error(None, problem, "Give one column for each index, in the same order.")
        if set(se.frame) != set(cpue.frame):
            se = replace(se, frame=se.frame.set_axis(cpue.frame.columns, axis=1))
        long = replace(se, frame=_lengthen(se, "index_se"))
        raise_any(_se_errors(long))
        stated = long.frame.set_index(["year", "fleet"]).index_se
        frame["index_se"] = stated.reindex(zip(frame.year, frame.fleet, strict=True)).to_numpy()
    return catches, replace(cpue, frame=frame[frame["index"].notna()])


def _of(stock: str) -> str:
    return "" if stock == ONLY_STOCK else f" of '{stock}'"


def _catch_errors(table: Table) -> Iterator[InputError]:
    frame = table.frame
    cure = "Enter the catch, or 0 if none was taken."
    yield from rows_where(
        table, frame.catch < 0, "the catch in {year} is negative ({catch:g})", cure
    )
    yield from rows_where(table, frame.catch.isna(), "the catch in {year} is missing", cure)
    first, last = frame.year.min(), frame.year.max()
    for stock, own in frame.groupby("stock", sort=False):
        own = own.sort_values("year", kind="stable")
        rows, years = [*own.index, own.index[-1]], np.r_[first - 1, own.year, last + 1]
        for gap in np.flatnonzero(np.diff(years) > 1):
            start, end = years[gap] + 1, years[gap + 1] - 1
            span = (
                f"year {start}{_of(stock)} is"
                if start == end
                else f"years {start} to {end}{_of(stock)} are"
            )
            cure = "Add a row for every year, with its catch (0 if none); the index may be empty."
            yield table.error(rows[gap], f"{span} missing", cure)
        if own.catch.max() == 0:
            problem = f"every catch{_of(stock)} is zero, so nothing tells the stock's size"
            yield table.error(own.index[0], problem, "Enter the catches.")
        by_fleet = own.pivot(index="year", columns="fleet", values="catch").dropna()
        copies = by_fleet.columns[by_fleet.T.duplicated() & (by_fleet > 0).any()]
        if len(copies) and len(by_fleet) >= SHORTEST_SERIES:
            problem = f"fleet '{copies[0]}' repeats another's catches, and fleets are added up"
            cure = "Give each fleet its own catch, or leave the catch empty for all but one."
            yield table.error(own.index[own.fleet == copies[0]][0], problem, cure)
    if last - first + 1 < SHORTEST_SERIES:
        problem = f"the series is too short: it ends here, after {last - first + 1} year(s)"
        yield table.error(frame.index.max(), problem, f"Give at least {SHORTEST_SERIES} years.")


def _se_errors(table: Table) -> list[InputError]:
    problem = "the standard error in {year} is {index_se:g}"
    cure = "Give it on the log scale, where it is about the CV: 0.2 for 20%."
    return rows_where(
        table, (table.frame.index_se < 0) | (table.frame.index_se > 10), problem, cure
    )


def _index_errors(table: Table) -> Iterator[InputError]:
    frame = table.frame
    named = "the index" if (frame.fleet == ONLY_INDEX).all() else "index '{fleet}'"
    cure = "An index is fitted on the log scale: leave the cell empty if there is no value."
    yield from rows_where(table, frame["index"] == 0, named + " is zero in {year}", cure)
    yield from rows_where(table, frame["index"] < 0, named + " is negative in {year}", cure)
    yield from _se_errors(table)
    problem, cure = (
        "fishing power in {year} is not above zero",
        "Give it wherever there is an index.",
    )
    yield from rows_where(table, ~(frame.fishing_power > 0), problem, cure)


def _coverage_errors(
    table: Table, stocks: list[str], years: np.ndarray, fewest: int
) -> Iterator[InputError]:
    frame = table.frame
    problem = "there is an index in {year}, but the catch for that year is missing"
    cure = "Add the catch, or leave the year out with 'years' in the assessment file."
    yield from rows_where(table, ~frame.year.isin(years), problem, cure)
    for stock in stocks:
        own = frame[frame.stock == stock]
        if own.year.nunique() < fewest:
            problem = (
                f"the index{_of(stock)} is too short, with values in {own.year.nunique()} year(s)"
            )
            cure = f"Give at least {fewest}, or use 'method: catch-only' with no index."
            yield table.error(own.index.max() if len(own) else None, problem, cure)
            continue
        problem, cure = "index '{fleet}' has only this value", "Give more, or leave the cell empty."
        alone = ~own.fleet.duplicated(keep=False)
        yield from rows_where(replace(table, frame=own), alone, problem, cure)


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
                f"Index '{name}'{_of(stock)} has no standard error in {gaps.sum()} year(s), "
                "which were given the mean of its others."
            )
    structure = Structure(stocks, [name for _, name in keys], [stocks.index(s) for s, _ in keys])
    return Series(
        years, structure, catch, index / power, np.nan_to_num(se), power, unit, tuple(notes)
    )
