"""Merged cells of a sheet: a label that serves several rows, and headers in several tiers."""

import re
from collections.abc import Callable, Sequence
from itertools import product

from mse.io.numerals import is_number

Merge = tuple[tuple[int, int], tuple[int, int]]
"""The row and column of its first cell and of its last, counted from 0."""


def fill_merged(rows: list[list[str]], merges: Sequence[Merge]) -> list[Merge]:
    """Copy each merged value down, and a number across too. Gives the merges that hold a value.

    Text is not copied across, since it is mostly a title or a note. Blank rows stay blank.
    """
    filled = {at for at, row in enumerate(rows) if any(row)}
    used = []
    for (top, left), (bottom, right) in merges:
        if top in filled and (value := "".join(rows[top][left : left + 1])):
            bottom, right = min(bottom, len(rows) - 1), min(right, len(rows[top]) - 1)
            across = range(left, right + 1) if is_number(value) else [left]
            for row, column in product(filled.intersection(range(top, bottom + 1)), across):
                rows[row][column : column + 1] = [value]
            used.append(((top, left), (bottom, right)))
    return used


def covered_rows(merges: Sequence[Merge], column: object) -> list[int]:
    """The rows, counted from 1, in which a column's cell takes its value from another."""
    return [
        row + 1
        for (top, left), (bottom, right) in merges
        if column in range(left, right + 1)
        for row in range(top + (column == left), bottom + 1)
    ]


def last_tier(rows: list[list[str]], at: int, merges: Sequence[Merge]) -> int:
    """The last row of the header that includes row `at`."""
    for top, below in enumerate(rows[at + 1 :], at):
        here = [merge for merge in merges if merge[0][0] <= top <= merge[1][0]]
        groups = [range(left, right + 1) for (_, left), (_, right) in here]
        outside = (cell for n, cell in enumerate(below) if not any(n in g for g in groups))
        splits = any(len(set(filter(None, below[g.start : g.stop]))) > 1 for g in groups)
        continues = any(below) and any(bottom > top for _, (bottom, _) in here)
        if not continues and (not splits or any(map(is_number, outside))):
            break
        at = top + 1
    return at


def joined_tiers(
    rows: list[list[str]],
    at: int,
    merges: Sequence[Merge],
    fitness: Callable[[list[str]], int],
    is_unit: Callable[[str], bool],
) -> list[str]:
    """The headers in row `at`, with the tiers above where they are needed: 'Catch' over 'Q1'."""
    headers = rows[at]
    for top in reversed(range(at)):
        ends = {left: right for (row, left), (_, right) in merges if row == top}
        tier = {left: text for left, text in enumerate(rows[top]) if text}
        start = next(n for n, header in enumerate(headers) if header)
        is_title = len(set(tier.values())) == 1 and min(tier) <= start < ends.get(min(tier), 0)
        if is_title or not any(first <= top <= last for (first, _), (last, _) in merges):
            break
        lower, done = headers, -1
        for left, text in tier.items():
            if left <= done:
                continue
            done = ends.get(left, left)
            under = lower[left : done + 1]
            joined = [
                _join(text, one, is_unit) if one or not n else "" for n, one in enumerate(under)
            ]
            tried = [*headers[:left], *joined, *headers[done + 1 :]]
            are_alike = any(one and lower.count(one) > 1 for one in under)
            are_bare = all(not one or is_unit(one) for one in under)
            is_wanted = fitness([text]) > fitness(under)  # as 'CPUE' is, over 'Trawl' and 'Survey'
            if are_alike or are_bare or is_wanted or fitness(tried) > fitness(headers):
                headers = tried
    return headers


def _join(upper: str, lower: str, is_unit: Callable[[str], bool]) -> str:
    if lower in ("", upper):
        return upper
    if is_unit(lower):
        return f"{upper} ({lower.strip('()[]')})"
    return re.sub(r"( ?\(.*\))?$", lambda unit: f" {lower}{unit[0]}", upper, count=1)
