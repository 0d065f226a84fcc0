"""The one reader of users' tables. docs/files.md lists the forms that it accepts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

import pandas as pd

from mse.errors import InputError, suggest
from mse.io.body import is_text, read_body
from mse.io.cells import Cells, convert_mass, settle_unit
from mse.io.encoding import SAVE_AS_UTF8, UNREADABLE, reading
from mse.io.headers import Column, Match, Spread, key, match_columns, spread_columns
from mse.io.inline import TableLike, TableSource, table_source
from mse.io.layout import Layout, find_layout
from mse.io.numerals import is_number
from mse.io.wide import WideTable

__all__ = ["MAX_TABLE_BYTES", "Column", "Table", "read_table"]

MAX_TABLE_BYTES = 2_000_000_000


@dataclass(frozen=True)
class Table:
    """A table whose index holds each row's number in the file, for messages.

    A row of a wide file gives several rows here, all with its number.
    """

    frame: pd.DataFrame
    path: TableSource
    units: dict[str, str] = field(default_factory=dict)
    near_misses: tuple[str, ...] = ()  # warnings of columns that look wanted, but were not read

    def error(self, row: int | None, problem: str, cure: str = "") -> InputError:
        return InputError.at(self.path, None if row is None else f"row {row}", problem, cure)


def read_table(
    path: TableLike,
    columns: Sequence[Column],
    *,
    others: bool = False,
    wide: bool | str = True,
    headless: Sequence[str] = (),
) -> Table:
    """Read `columns` from a file. With `others`, the remaining columns come too.

    Empty cells are NaN, except in `integer` columns, which refuse them. An optional column that
    the file lacks is absent from the frame. The remaining columns keep their headers' spelling,
    and are numeric if every filled cell is a number. Measurements with a stray word are refused.

    A wanted `year`, `quarter` or `month` may run across the top of the file, and the frame is long
    all the same. Cells under bare headers such as `Q1` go to the one required `number` or `mass`
    column, or to the column that `wide` names. `wide=False` accepts long tables only.

    `headless` gives the headers to assume for a file of that many columns which has none.
    """
    path = table_source(path)
    with reading(path, MAX_TABLE_BYTES):
        layout = find_layout(path, columns, headless)
        spread = spread_columns(layout.headers, columns) if wide else []
        matches = _match(layout, columns, spread)
        kinds = {matches[c.name].position: c.kind for c in columns if c.name in matches}
        body = read_body(
            layout,
            as_text=[position for position in kinds if kinds[position] in ("text", "date")],
            keys=[position for position in kinds if kinds[position] in ("integer", "date")],
        )
    taken = {*kinds, *(s.position for s in spread)}
    unclaimed = [position for position in range(len(layout.headers)) if position not in taken]
    unit_column = _unit_column(layout, body, unclaimed)
    values, units = _read_matched(layout, body, columns, matches, unit_column)
    if spread:
        beside = pd.DataFrame(values, body.index)
        table = WideTable(layout, body, spread, beside, unclaimed, unit_column)
        frame, more = table.lengthen(columns, wide if isinstance(wide, str) else None, others)
        units |= more
        _require(layout, columns, list(frame))
        order = [column.name for column in columns if column.name in frame]
        return Table(frame[order + [name for name in frame if name not in order]], path, units)
    if others:
        _add_others(layout, body, unclaimed, values)
    unread = [] if others else [layout.headers[at] for at in unclaimed]
    doubts = tuple(_near_misses(path, unread, columns, matches))
    return Table(pd.DataFrame(values, body.index, copy=False), path, units, doubts)


def _near_misses(
    path: TableSource, unread: Sequence[str], columns: Sequence[Column], matches: dict[str, Match]
) -> Iterator[str]:
    wanted = {
        key(name): column.name for column in columns for name in (column.name, *column.aliases)
    }
    for header in unread:
        for near in get_close_matches(key(header), wanted, n=1, cutoff=0.8):
            if wanted[near] not in matches or near == key(header):
                yield (
                    f"Column '{header}' of {path.name} was not used. If it is the {wanted[near]}, "
                    "give that header to it alone."
                )


def _match(layout: Layout, columns: Sequence[Column], spread: Sequence[Spread]) -> dict[str, Match]:
    across = spread[0].when if spread else {}
    in_spread = {s.position for s in spread}
    headers = ["" if at in in_spread else header for at, header in enumerate(layout.headers)]
    matches = match_columns(headers, [column for column in columns if column.name not in across])
    for name, match in matches.items():
        if match.rival is not None:
            first, second = (f"{at + 1} ('{headers[at]}')" for at in (match.position, match.rival))
            problem = f"columns {first} and {second} could both be '{name}'"
            raise layout.error(layout.header_row, problem, "Rename or remove one of them.")
    if not spread:
        _require(layout, columns, list(matches))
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


def _require(layout: Layout, columns: Sequence[Column], found: Sequence[str]) -> None:
    missing = [column.name for column in columns if column.required and column.name not in found]
    if not missing:
        return
    headers = [header for header in layout.headers if header]
    if not found and any(map(is_number, headers)):
        names = ", ".join(column.name for column in columns if column.required)
        problem = f"there is no column '{missing[0]}', and no header row that names the columns"
        raise layout.error(None, problem, f"Add one above the data: {names}.")
    taken = {match.position for match in match_columns(layout.headers, columns).values()}
    free = {h.lower(): h for at, h in enumerate(layout.headers) if h and at not in taken}
    listed = ", ".join(header[:40] for header in headers[:30])
    errors = []
    for name in missing:
        hint = suggest(name, free)
        hint = f"{hint} " if hint.startswith("Did") else ""
        cure = f"{hint}Head the right column '{name}', or add it. The headers are: {listed}."
        errors.append(layout.error(layout.header_row, f"there is no column '{name}'", cure))
    raise InputError.joined(errors)


def _unit_column(layout: Layout, body: pd.DataFrame, unclaimed: Sequence[int]) -> pd.Series | None:
    named = (body[at] for at in unclaimed if key(layout.headers[at]) in ("unit", "units"))
    return next(filter(is_text, named), None)


def _read_matched(
    layout: Layout,
    body: pd.DataFrame,
    columns: Sequence[Column],
    matches: dict[str, Match],
    unit_column: pd.Series | None,
) -> tuple[dict[str, pd.Series], dict[str, str]]:
    values, units, errors = {}, {}, []
    for column in (column for column in columns if column.name in matches):
        match = matches[column.name]
        header, unit = layout.headers[match.position], match.unit or None
        try:
            cells = Cells(body[match.position], header, layout).read(column)
            if column.kind == "mass":
                stated = [match.unit, *layout.unit_row[match.position :][:1]]
                if unit_column is not None and not match.unit:
                    stated += list(unit_column.dropna().unique())
                unit = settle_unit(layout, column, header, stated)
                cells = convert_mass(cells, unit, column.unit)
        except InputError as error:
            errors.append(error)
            continue
        values[column.name] = cells
        if unit:
            units[column.name] = column.unit or unit
    if errors:
        raise InputError.joined(errors)
    return values, units


def _add_others(
    layout: Layout, body: pd.DataFrame, unclaimed: Sequence[int], values: dict[str, pd.Series]
) -> None:
    """Columns with no header, such as R's row names, are left out."""
    for position in unclaimed:
        header = layout.headers[position]
        if UNREADABLE in header:
            problem = f"the header '{header}' is in a code page that cannot be told from the file"
            raise layout.error(layout.header_row, problem, SAVE_AS_UTF8)
        if header in values:
            problem = f"the header '{header}' appears twice"
            raise layout.error(layout.header_row, problem, "Rename or remove one of them.")
        if header:
            values[header] = Cells(body.pop(position), header, layout).as_found()
