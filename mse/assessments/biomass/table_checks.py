"""What can be wrong with a table of catches or indices, each with its row and its cure."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.assessments.biomass.settings import SHORTEST_SERIES
from mse.errors import InputError
from mse.io.directions import KEEP_ROWS, Directions
from mse.io.labels import folded
from mse.io.tables import Table

ONLY_STOCK, ONLY_INDEX = "stock", "index"
_MOST_ERRORS = 12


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


def of_stock(stock: str) -> str:
    return "" if stock == ONLY_STOCK else f" of '{stock}'"


def catch_errors(table: Table, told: Directions) -> Iterator[InputError]:
    frame = table.frame
    real = {folded(label) for key in (KEEP_ROWS, "catch") for label in told.values(key)}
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
                f"year {start}{of_stock(stock)} is"
                if start == end
                else f"years {start} to {end}{of_stock(stock)} are"
            )
            cure = "Add a row for every year, with its catch (0 if none); the index may be empty."
            yield table.error(rows[gap], f"{span} missing", cure)
        if own.catch.max() == 0:
            problem = f"every catch{of_stock(stock)} is zero, so nothing tells the stock's size"
            yield table.error(own.index[0], problem, "Enter the catches.")
        by_fleet = own.pivot(index="year", columns="fleet", values="catch").dropna()
        copies = by_fleet.columns[by_fleet.T.duplicated() & (by_fleet > 0).any()]
        copies = [name for name in copies if not {folded(name), folded(True)} & real]
        if copies and len(by_fleet) >= SHORTEST_SERIES:
            problem = f"fleet '{copies[0]}' repeats another's catches, and fleets are added up"
            cure = (
                "Give each fleet its own catch, or leave the catch empty for all but one. If both "
                f"are real, write 'columns: {{keep_rows: [\"{copies[0]}\"]}}'."
            )
            yield table.error(own.index[own.fleet == copies[0]][0], problem, cure)
    if last - first + 1 < SHORTEST_SERIES:
        problem = f"the series is too short: it ends here, after {last - first + 1} year(s)"
        yield table.error(frame.index.max(), problem, f"Give at least {SHORTEST_SERIES} years.")


def se_errors(table: Table) -> list[InputError]:
    problem = "the standard error in {year} is {index_se:g}"
    cure = "Give it on the log scale, where it is about the CV: 0.2 for 20%."
    return rows_where(
        table, (table.frame.index_se < 0) | (table.frame.index_se > 10), problem, cure
    )


def index_errors(table: Table) -> Iterator[InputError]:
    frame = table.frame
    named = "the index" if (frame.fleet == ONLY_INDEX).all() else "index '{fleet}'"
    cure = "An index is fitted on the log scale: leave the cell empty if there is no value."
    yield from rows_where(table, frame["index"] == 0, named + " is zero in {year}", cure)
    yield from rows_where(table, frame["index"] < 0, named + " is negative in {year}", cure)
    yield from se_errors(table)
    problem, cure = (
        "fishing power in {year} is not above zero",
        "Give it wherever there is an index.",
    )
    yield from rows_where(table, ~(frame.fishing_power > 0), problem, cure)


def coverage_errors(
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
                f"the index{of_stock(stock)} is too short, with values in "
                f"{own.year.nunique()} year(s)"
            )
            cure = f"Give at least {fewest}, or use 'method: catch-only' with no index."
            yield table.error(own.index.max() if len(own) else None, problem, cure)
            continue
        problem, cure = "index '{fleet}' has only this value", "Give more, or leave the cell empty."
        alone = ~own.fleet.duplicated(keep=False)
        yield from rows_where(replace(table, frame=own), alone, problem, cure)
