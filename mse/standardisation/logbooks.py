"""Reading a logbook or a grid, from a file or a data frame."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.io.account import Account, record
from mse.io.dates import plain_years
from mse.io.directions import AS_WRITTEN, IGNORE, IGNORE_ROWS, KEEP_ROWS, Directions
from mse.io.headers import key
from mse.io.inline import InlineTable, TableSource, with_index_as_columns
from mse.io.labels import spelt_as, with_one_spelling
from mse.io.lookalikes import leave_unused
from mse.io.numerals import UnclearText
from mse.io.rows import IGNORED_ROWS, ask_about, listed_rows
from mse.io.tables import Column, Table, read_table
from mse.io.totals import find_totals
from mse.standardisation.expressions import parse, refuse
from mse.standardisation.records import YEAR, similar_column
from mse.standardisation.settings import SimulatedLogbook, Standardisation

RESPONSE = "the response"


def read_tables(
    settings: Standardisation, logbook: pd.DataFrame | None, grid: pd.DataFrame | None
) -> tuple[Table, Table | None]:
    """The logbook and any grid. The data frames stand in for the files that `settings` name."""
    formulas = [model.formula for model in settings.models.values()]
    responses = _responses_of([f"`{name}` ~" for name in settings.species] or formulas)
    area = settings.cells.area

    def is_area(header: str) -> bool:
        return bool(area and similar_column(area, [header]))

    with settings.directions().all_followed() as told:
        if logbook is None:
            assert isinstance(settings.logbook, Path | InlineTable)
            records = read_records(settings.logbook, told, responses)
        elif isinstance(settings.logbook, SimulatedLogbook):
            records = _from_frame(logbook, told, None, "logbook")
        else:
            records = read_records(logbook, told, responses)
        if (source := settings.grid if grid is None else grid) is None:
            return records, None
        cells = read_records(source, told, is_area, "grid")
    return records, replace(cells, frame=_spelt_like(cells.frame, records.frame))


def _responses_of(formulas: Iterable[str]) -> Callable[[str], bool]:
    """Tells the columns on the left of these formulas. A faulty one is reported when it is used."""
    names = set()
    for formula in formulas:
        try:
            names.update(parse(formula.partition("~")[0]).columns[:1])
        except InputError:
            continue
    return lambda header: any(similar_column(name, [header]) for name in names)


def read_records(
    source: TableSource | pd.DataFrame,
    directions: Directions | None = None,
    amounts: Callable[[str], bool] | None = None,
    kind: str = "logbook",
) -> Table:
    """A logbook or grid, with text as categories and its year column named `year`.

    Totals are told by the columns that `amounts` accepts.
    """
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source, directions or Directions(), amounts, kind)
        record(table.account)
        return table
    wanted = [Column(YEAR, "integer", required=kind == "logbook")]
    table = read_table(
        source, wanted, others=True, wide=False, directions=directions, amounts=amounts
    )
    return replace(table, frame=_with_categories(table.frame))


def _with_categories(frame: pd.DataFrame) -> pd.DataFrame:
    text = [name for name in frame if not pd.api.types.is_numeric_dtype(frame[name])]
    return frame.assign(**{name: _categories(frame[name]) for name in text})


def _categories(column: pd.Series) -> pd.Series:
    column = column.astype("category")
    names = [str(level) for level in column.cat.categories]
    if len(set(names)) < len(names):  # 1 and "1"
        return column.astype(object).map(str, na_action="ignore").astype("category")
    return column.cat.rename_categories(names)


def _named_columns(frame: pd.DataFrame, told: Directions, account: Account) -> pd.DataFrame:
    frame = with_index_as_columns(frame)
    told.headers[told.file] = list(frame)
    given = {key(str(told.values(name)[0])): name for name in told.names()}
    names = {}
    for header in frame:
        if told.lists(IGNORE, header):
            account.leave_column(header, "'columns' says to ignore it")
            continue
        names[header] = given.get(key(header), YEAR if key(header) == YEAR else header)
        if key(header) in given:
            told.follow(names[header])
        account.take(header, names[header])
    frame = frame.loc[:, frame.columns.isin(list(names))].rename(columns=names)
    for name in frame.columns[frame.columns.duplicated()]:
        raise refuse(f"two columns are named '{name}'", "Rename or remove one of them.")
    return frame


def _from_frame(
    source: pd.DataFrame, directions: Directions, amounts: Callable[[str], bool] | None, kind: str
) -> Table:
    """A data frame keeps its types and the order of its levels, which a trip through text loses."""
    name = f"the {kind}'s data frame"
    told, account = directions.for_file(name), Account(name)
    frame = _named_columns(source, told, account).set_axis(pd.RangeIndex(1, len(source) + 1))
    frame = _with_categories(frame)
    for column in frame.select_dtypes("category"):
        if not told.lists(AS_WRITTEN, column):
            frame[column] = with_one_spelling(frame[column], column, account)
    ignored = listed_rows(frame, told, IGNORE_ROWS)
    account.leave_rows(frame.index[ignored], IGNORED_ROWS)
    frame = frame[~ignored]
    summed = [column for column in frame.select_dtypes("number") if amounts and amounts(column)]
    if summed and YEAR in frame and len(frame):
        labels = frame[[YEAR, *(c for c in frame if c != YEAR and c not in summed)]]
        real = listed_rows(frame, told, KEEP_ROWS)
        totals = np.zeros(len(frame), bool)
        for finding in find_totals(labels, frame[summed], [YEAR], real, records=True):
            if not finding.sure:
                raise ask_about(name, frame.index[finding.rows], finding)
            account.leave_rows(frame.index[finding.rows], finding.what)
            totals[finding.rows] = True
        frame = frame[~totals]
    if YEAR in frame.select_dtypes("category"):
        written = list(frame[YEAR].cat.categories)
        with suppress(UnclearText):  # it is refused below, with its row
            plain = dict(zip(written, plain_years(written, account), strict=True))
            frame = frame.assign(year=frame[YEAR].astype(object).map(plain))
    if YEAR in frame:
        year = pd.to_numeric(frame[YEAR].to_numpy(), errors="coerce").astype(float)
        for row in frame.index[~np.isfinite(year) | (year != np.round(year))][:1]:
            problem = f"the year is '{frame[YEAR][row]}'"
            raise InputError.at(None, f"row {row}", problem, "Give a whole number.")
        frame = frame.assign(year=year.astype(int))
    elif kind == "logbook":
        raise refuse("there is no column 'year'", "Add one.")
    account.rows = len(frame)
    return Table(frame, InlineTable("", name), account=account)


def _spelt_like(grid: pd.DataFrame, logbook: pd.DataFrame) -> pd.DataFrame:
    """The grid, with its levels in the logbook's letter case."""
    grid = grid.copy(deep=False)
    for name in logbook.select_dtypes("category"):
        own = similar_column(name, list(grid))
        if own and isinstance(grid[own].dtype, pd.CategoricalDtype):
            known = list(logbook[name].cat.categories)
            new = {
                level: spelt_as(level, known)
                for level in grid[own].cat.categories
                if level not in known
            }
            grid[own] = _categories(grid[own].astype(object).replace(new)) if new else grid[own]
    return grid


def account_for_uses(table: Table, uses: Mapping[str, Iterable[str]]) -> None:
    """Say what each column serves for: the first of `uses` that lists it, or else nothing.

    One that is unused draws a warning if it looks like the response.
    """
    account, response = table.account, list(uses.get(RESPONSE, ()))[:1]
    wanted = [Column(name) for name in response]
    for header, name in list(account.taken.items()):
        use = next((use for use, names in uses.items() if similar_column(name, names)), None)
        if use is None:
            leave_unused(account, header, wanted, response)
        elif name != YEAR:
            account.take(header, use if name == header else f"{name}, {use}")
