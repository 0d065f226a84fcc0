"""What each column of a table is for: wanted, spread over periods, passed over or unclaimed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mse.errors import InputError
from mse.io.directions import IGNORE, IGNORED, Directions
from mse.io.headers import Column, Match, Spread, column_title, key, match_columns, spread_columns
from mse.io.inline import YEAR
from mse.io.layout import Layout
from mse.io.lookalikes import looks_like, qualified
from mse.io.numerals import is_number

# Headers that R, pandas and people give to a column of row numbers.
_COUNTER = re.compile(
    r"(index|idx|x|v|id|n|no|nr|num|number|obs|line|record|row(no|id|names?|num(ber)?)?|level"
    r"|unnamed|column)?\d{0,2}"
)
_FEWEST_COUNTED = 4
_LOGGED = re.compile(r"(?<![a-z])(log|ln)", re.IGNORECASE)


@dataclass(frozen=True)
class Roles:
    """Columns by position. `names` are the headers, or what the user calls them instead."""

    headers: Sequence[str]
    names: Sequence[str]
    columns: Sequence[Column]
    matches: dict[str, Match]
    spread: Sequence[Spread]
    unclaimed: Sequence[int]

    def title(self, position: int) -> str:
        return column_title(self.headers, position)

    def matched(self) -> Iterator[tuple[Column, Match]]:
        return ((c, self.matches[c.name]) for c in self.columns if c.name in self.matches)

    def of_kind(self, *kinds: str) -> list[int]:
        return [match.position for column, match in self.matched() if column.kind in kinds]


def _counts_rows(cells: Sequence[str], is_first: bool) -> bool:
    """Whether whole numbers mostly step by one, or would if sorted, or only rise in a first column.

    Rows may have been moved or deleted since they were numbered.
    """
    filled = [cell for cell in cells if is_number(cell)]
    if len(filled) < _FEWEST_COUNTED or not all(re.fullmatch(r"\d{1,9}(\.0)?", c) for c in filled):
        return False
    numbers = np.array(filled, float)
    if numbers.min() >= 1800:  # years
        return False
    in_order = (np.abs(np.diff(numbers)) == 1).mean() >= 0.6 and np.ptp(numbers) >= 3
    rising = is_first and len(numbers) >= 2 * _FEWEST_COUNTED and (np.diff(numbers) > 0).all()
    return bool(in_order or rising or (np.diff(np.sort(numbers)) == 1).all())


def headers_in_use(layout: Layout, told: Directions) -> list[str]:
    """The headers, with none for a column that the user ignores or that only counts the rows."""
    headers = list(layout.headers)
    chosen = {key(str(value)) for name in told.names() for value in told.values(name)}
    for at, header in enumerate(layout.headers):
        cells = layout.sample[at] if at < len(layout.sample) else []
        if header and told.lists(IGNORE, header):
            why = IGNORED
        elif (
            _COUNTER.fullmatch(key(header))
            and key(header) not in chosen
            and _counts_rows(cells, at == 0)
        ):
            why = "it only numbers the rows"
        else:
            continue
        layout.account.leave_column(column_title(layout.headers, at), why)
        headers[at] = ""
    return headers


def assign_roles(
    layout: Layout, columns: Sequence[Column], told: Directions, wide: bool, others: bool
) -> Roles:
    told.headers[told.file] = list(layout.headers)
    headers = headers_in_use(layout, told)
    left_out = layout.account.columns_left_out
    passed_over = {at for at in range(len(headers)) if column_title(layout.headers, at) in left_out}
    spread = spread_columns(headers, columns) if wide else []
    matches = _match(layout, headers, columns, spread, guess=not others)
    for column in columns:
        match = matches.get(column.name)
        if match and key(headers[match.position]) == key(column.header):
            told.follow(column.name.partition(":")[0], column.header)
    taken = {*(match.position for match in matches.values()), *(s.position for s in spread)}
    unclaimed = [at for at in range(len(headers)) if at not in taken | passed_over]
    for name in told.names() if others else ():
        for at in unclaimed:
            if headers[at] and key(layout.headers[at]) == key(header := str(told.values(name)[0])):
                headers[at] = name
                told.follow(name, header)
    return Roles(layout.headers, headers, columns, matches, spread, unclaimed)


def _match(
    layout: Layout,
    headers: Sequence[str],
    columns: Sequence[Column],
    spread: Sequence[Spread],
    guess: bool,
) -> dict[str, Match]:
    across = spread[0].when if spread else {}
    in_spread = {s.position for s in spread}
    headers = ["" if at in in_spread else header for at, header in enumerate(headers)]
    matches = match_columns(headers, [column for column in columns if column.name not in across])
    for name, match in matches.items():
        if match.rival is not None:
            one, other = (f"{at + 1} ('{headers[at]}')" for at in (match.position, match.rival))
            problem = f"columns {one} and {other} could both be '{name}'"
            cure = f"Rename or remove one of them, or choose with 'columns: {{{name}: HEADER}}'."
            raise layout.error(layout.header_row, problem, cure)
    first = [cell for cell in layout.sample[0] if cell] if layout.sample else []
    are_years = first and not layout.headers[0] and all(map(YEAR.fullmatch, first))
    if are_years and "year" not in across and any(c.name == "year" and c.required for c in columns):
        matches.setdefault("year", Match(0))  # as R writes the rows' names
    if guess:
        taken = {match.position for match in matches.values()}
        free = ["" if at in taken else header for at, header in enumerate(headers)]
        matches |= qualified(free, [c for c in columns if c.repeats or not spread], matches)
    if not spread:
        require_columns(layout, columns, list(matches))
        return matches
    spread_measures = match_columns([s.stem for s in spread], columns)
    for column in columns:
        if not column.is_measure or column.name not in matches:
            continue
        if column.name in spread_measures:
            del matches[column.name]  # the row's total
        elif not column.repeats:
            header, period = headers[matches[column.name].position], " and ".join(across)
            problem = f"column '{header}' has one value a row, but others have one a {period}"
            cure = f"Give '{column.name}' for each {period} too, or use a row for each."
            raise layout.error(layout.header_row, problem, cure)
    return matches


def require_columns(layout: Layout, columns: Sequence[Column], found: Sequence[str]) -> None:
    missing = [column for column in columns if column.required and column.name not in found]
    if not missing:
        return
    headers = [header for header in layout.headers if header]
    if not found and any(map(is_number, headers)):
        names = ", ".join(column.name for column in columns if column.required)
        problem = f"there is no column '{missing[0].name}', and no header row to name the columns"
        raise layout.error(None, problem, f"Add one above the data: {names}.")
    left_out = layout.account.columns_left_out
    taken = {match.position for match in match_columns(layout.headers, columns).values()}
    free = [header for at, header in enumerate(layout.headers) if header and at not in taken]
    listed = ", ".join(header[:40] for header in headers[:30])
    errors = []
    for column in missing:
        name = column.header or column.name
        wanted = [replace(column, akin=(name, *column.akin))]
        alike = [h for h in free if looks_like(h, wanted, ()) and not _LOGGED.search(h)]
        hint = f"Did you mean {' or '.join(map(repr, alike[:5]))}? " * bool(alike)
        hint += "If they are its parts, add their sum. " * (
            len(alike) > 1 and column.kind == "mass"
        )
        for match in match_columns(list(left_out), [replace(column, header="")]).values():
            header, why = list(left_out.items())[match.position]
            hint = f"Column '{header}' was left out: {why}. "
        cure = (
            f"{hint}Head the right column '{column.name}', or name it with "
            f"'columns: {{{column.name}: HEADER}}'. The headers are: {listed}."
        )
        errors.append(layout.error(layout.header_row, f"there is no column '{name}'", cure))
    raise InputError.joined(errors)
