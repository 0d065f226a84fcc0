"""Which rows of a table are data: not blank rows, notes, totals or those that the user ignores."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.io.account import Account, listed, row_list
from mse.io.cells import Cells
from mse.io.directions import IGNORE_ROWS, KEEP_ROWS, Directions
from mse.io.headers import PERIODS
from mse.io.labels import folded
from mse.io.layout import Layout
from mse.io.numerals import is_number
from mse.io.parsing import check_widths, is_text
from mse.io.roles import Roles
from mse.io.totals import Finding, find_totals

_TOTAL_WORD = re.compile(r"(?i)\b((sub)?totals?|sum|mean|average|all years|median|sd|min|max)\b")
_TOTAL_LABEL = re.compile(r"((grand |sub-?)?totals?|sum|mean|average)( ?\(.*\))?:?", re.IGNORECASE)
IGNORED_ROWS = "'columns' says to ignore them"
_LABELLED = "labelled as a total or a mean"


def listed_rows(body: pd.DataFrame, told: Directions, what: str) -> np.ndarray:
    """The rows that `keep_rows` or `ignore_rows` gives, by number or by a label in them."""
    rows = np.zeros(len(body), bool)
    for value in told.values(what):
        found = np.full(len(body), value is True)
        if isinstance(value, str):
            for cells in (cells for _, cells in body.items() if is_text(cells)):
                same = [text for text in cells.cat.categories if folded(text) == folded(value)]
                found |= cells.isin(same).to_numpy()
        elif value is not True:
            found = np.asarray(body.index == value)
        if found.any():
            told.follow(what, value)
        rows |= found
    return rows


def data_rows(layout: Layout, body: pd.DataFrame, roles: Roles, told: Directions) -> pd.DataFrame:
    """Without blank and ignored rows, notes at the foot, and rows whose year is such as 'Total'."""
    account, keep = layout.account, np.zeros(len(body), bool)
    for _, cells in body.items():
        keep |= cells.notna().to_numpy()
    ignored, real = listed_rows(body, told, IGNORE_ROWS), listed_rows(body, told, KEEP_ROWS)
    account.leave_rows(body.index[ignored], IGNORED_ROWS)
    keep &= ~ignored
    for cells in (body[at] for at in roles.of_kind("integer", "date") if is_text(body[at])):
        totals = cells.isin([text for text in cells.cat.categories if _TOTAL_WORD.search(text)])
        account.leave_rows(body.index[keep & totals.to_numpy()], _LABELLED)
        keep &= ~totals.to_numpy()
    rows = np.flatnonzero(keep)
    end = len(rows)
    while end > 1 and not real[rows[end - 1]] and (why := _footer(body, rows[0], rows[end - 1])):
        end -= 1
        account.leave_rows([body.index[rows[end]]], why)
    if not end:
        raise layout.error(layout.header_row, "there are no rows of data below it", "Add them.")
    body = body.iloc[:end] if rows[end - 1] == end - 1 else body.iloc[rows[:end]]
    check_widths(layout, body)
    return body.copy(deep=False)


def _footer(body: pd.DataFrame, first: int, at: int) -> str | None:
    """Why a row at the foot is no data: it is a note, or a total and not a stock named 'total'."""
    filled = body.iloc[at].dropna()
    label, position = filled.iloc[0], filled.index[0]
    if not isinstance(label, str) or is_number(label):
        return None
    if _TOTAL_LABEL.fullmatch(label):
        return _LABELLED if (body[position] == label).sum() == 1 else None
    if re.match(r"#\s|(notes?|sources?):|```", label, re.IGNORECASE):
        is_note = all(isinstance(cell, str) and not is_number(cell) for cell in filled)
    else:
        is_alone = len(filled) == 1 and position == 0 and body.iloc[first].count() > 1
        is_note = is_alone and not label[0].isdigit()
    return "a note at the foot" if is_note else None


def _numbers(layout: Layout, body: pd.DataFrame, at: int) -> pd.Series | None:
    """None for a column of words. What is wrong with a wanted one is told when it is read."""
    try:
        return Cells(body[at], layout.headers[at], replace(layout, account=Account(""))).numbers()
    except InputError:
        return None


def without_totals(
    layout: Layout,
    body: pd.DataFrame,
    roles: Roles,
    told: Directions,
    amounts: Callable[[str], bool] | None,
) -> pd.DataFrame:
    """Leave out the rows that are totals of others, and ask about any that may be."""
    measures = [match.position for column, match in roles.matched() if column.is_measure]
    summed = [*roles.of_kind("mass"), *(spread.position for spread in roles.spread)]
    if amounts:
        summed += [at for at in roles.unclaimed if roles.names[at] and amounts(roles.names[at])]
    numbers = {at: _numbers(layout, body, at) for at in summed or measures}
    figures = pd.DataFrame({at: cells for at, cells in numbers.items() if cells is not None})
    if figures.empty:
        return body
    periods = {
        match.position: column.name
        for column, match in roles.matched()
        if column.kind in ("integer", "date") or column.name in PERIODS
    }
    free = [at for at in roles.unclaimed if at not in figures and (amounts or is_text(body[at]))]
    places = list(dict.fromkeys([*periods, *roles.of_kind("text"), *free]))
    labels = body[places].set_axis([layout.headers[at] for at in places], axis=1)
    real = listed_rows(body, told, KEEP_ROWS)
    findings = find_totals(labels, figures, list(periods.values()), real, records=bool(amounts))

    rates = body[[at for at in measures if at not in figures]].notna()
    total = np.zeros(len(body), bool)
    for finding in findings:
        # A fleet with an innocent name and a catch rate of its own may be a fleet after all.
        if not finding.sure or (not finding.named and rates.iloc[finding.rows].any(axis=None)):
            raise ask_about(layout.source.name, body.index[finding.rows], finding)
        total[finding.rows] = True
    if not total.any():
        return body
    only_source = rates.loc[:, ~rates[~total].any()].any(axis=1).to_numpy()
    for finding in findings:
        layout.account.leave_rows(
            body.index[finding.rows[~only_source[finding.rows]]], finding.what
        )
    if only_source.any():
        layout.account.note(
            f"Of the totals in {row_list(body.index[only_source])}, only what no other row gives "
            "was read."
        )
        for at in figures:
            body[at] = body[at].mask(only_source)
    return body[~total | only_source]


def ask_about(file: str, rows: pd.Index, finding: Finding) -> InputError:
    given = f'"{finding.label}"' if finding.label else listed(rows, 30)
    cure = (
        "A total would be counted twice: remove it, or write "
        f"'columns: {{ignore_rows: [{given}]}}'. If it is real, write "
        f"'columns: {{keep_rows: [{given}]}}'."
    )
    also = f"The same holds in {row_list(rows[1:])}. " if len(rows) > 1 else ""
    return InputError.at(file, f"row {rows[0]}", finding.what, also + cure)
