"""The one reader of users' tables. docs/files.md lists the forms that it accepts."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

import scenarios
from mse.errors import InputError
from mse.io.account import Account, record, row_list
from mse.io.cells import Cells, convert_mass, settle_unit
from mse.io.directions import AS_WRITTEN, Directions
from mse.io.encoding import SAVE_AS_UTF8, UNREADABLE, reading
from mse.io.headers import Column, key, told_unit
from mse.io.inline import TableLike, TableSource, table_source
from mse.io.labels import with_one_spelling
from mse.io.layout import Layout, find_layout
from mse.io.lookalikes import leave_unused
from mse.io.parsing import is_text, read_cells
from mse.io.roles import Roles, assign_roles, headers_in_use, require_columns
from mse.io.rows import data_rows, without_totals
from mse.io.wide import WideTable

__all__ = [
    "MAX_TABLE_BYTES",
    "Column",
    "Table",
    "blank_codes",
    "read_headers",
    "read_layout",
    "read_table",
]

MAX_TABLE_BYTES = 2_000_000_000
_CODES = [float("9" * digits + tail) for digits in range(2, 7) for tail in ("", ".9", ".99")]
_SHIPPED = scenarios.DATA.resolve()


@dataclass(frozen=True)
class Table:
    """A table whose index holds each row's number in the file, for messages.

    A row of a wide file gives several rows here, all with its number.
    """

    frame: pd.DataFrame
    path: TableSource
    units: dict[str, str] = field(default_factory=dict)
    account: Account = field(default_factory=lambda: Account(""))

    def error(self, row: int | None, problem: str, cure: str = "") -> InputError:
        return InputError.at(self.path, None if row is None else f"row {row}", problem, cure)


def read_table(
    path: TableLike,
    columns: Sequence[Column],
    *,
    others: bool = False,
    wide: bool | str = True,
    headless: Sequence[str] = (),
    directions: Directions | None = None,
    amounts: Callable[[str], bool] | None = None,
) -> Table:
    """Read `columns` from a file. With `others`, the remaining columns come too.

    Empty cells are NaN, except in `integer` columns, which refuse them. An optional column that
    the file lacks is absent from the frame. The remaining columns keep their headers' spelling,
    and are numeric if every filled cell is a number. Measurements with a stray word are refused.

    A wanted `year`, `quarter` or `month` may run across the top of the file, and the frame is long
    all the same. Cells under bare headers such as `Q1` go to the one required `number` or `mass`
    column, or to the column that `wide` names. `wide=False` accepts long tables only.

    `headless` gives the headers to assume for a file of that many columns which has none.

    `directions` are the user's. Rows that are totals are left out. They are told by the wanted
    masses or, with `others`, by the columns whose names `amounts` accepts.
    """
    path = table_source(path)
    told = (directions or Directions()).for_file(path.name)
    columns = [told.applied_to(column) for column in columns]
    with reading(path, MAX_TABLE_BYTES):
        layout = find_layout(path, columns, headless)
        roles = assign_roles(layout, columns, told, bool(wide), others)
        body = read_cells(layout, roles.of_kind("text", "date"))
        body = data_rows(layout, body, roles, told)
    account = layout.account
    account.shipped = isinstance(path, Path) and path.resolve().is_relative_to(_SHIPPED)
    for at in [*roles.of_kind("text"), *(roles.unclaimed if others or roles.spread else ())]:
        if is_text(body[at]) and not told.lists(AS_WRITTEN, layout.headers[at]):
            body[at] = with_one_spelling(body[at], roles.title(at), account)
    if not account.shipped:
        body = without_totals(layout, body, roles, told, amounts if others else None)
    account.rows = len(body)
    unit_column = _unit_column(layout, body, roles)
    values, units = _read_matched(layout, body, roles, unit_column)
    if roles.spread:
        beside = pd.DataFrame(values, body.index)
        table = WideTable(layout, body, roles.spread, beside, roles.unclaimed, unit_column, told)
        frame, more = table.lengthen(columns, wide if isinstance(wide, str) else None, others)
        units |= more
        require_columns(layout, columns, list(frame))
        order = [column.name for column in columns if column.name in frame]
        frame = frame[order + [name for name in frame if name not in order]]
    else:
        if others:
            _add_others(layout, body, roles, values)
        frame = pd.DataFrame(values, body.index, copy=False)
    for at in roles.unclaimed:
        if roles.title(at) not in account.taken and (layout.headers[at] or body[at].count()):
            leave_unused(
                account, roles.title(at), columns, list(frame), bool(roles.spread), told.names()
            )
    record(account)
    return Table(frame, path, units, account)


def read_layout(
    path: TableLike, columns: Sequence[Column], directions: Directions, headless: Sequence[str] = ()
) -> Layout:
    """Where the table that best fits `columns` stands. None of it is read or recorded."""
    path = table_source(path)
    told = directions.for_file(path.name)
    with reading(path, MAX_TABLE_BYTES):
        return find_layout(path, [told.applied_to(column) for column in columns], headless)


def read_headers(path: TableLike, columns: Sequence[Column], directions: Directions) -> list[str]:
    """The headers of the table that best fits `columns`, but for those to be passed over."""
    told = directions.for_file(table_source(path).name)
    return headers_in_use(read_layout(path, columns, directions), told)


def blank_codes(table: Table, names: Iterable[str]) -> None:
    """Empty the cells of these columns that hold a code for 'not measured', such as −999.

    A run of nines is a code if it lies far from the other values, or is the only one below 0.
    """
    for name in names:
        values = table.frame[name]
        rest = values[~(nines := values.abs().isin(_CODES))]
        reach = rest.max() - rest.min()
        codes = nines & ~values.between(rest.min() - reach * (rest.min() < 0), rest.max() + reach)
        codes &= (values < 0) | (values > rest.max())
        if codes.any() and rest.count():
            table.frame[name] = values.mask(codes)
            table.account.warn(
                f"In {table.account.name}, {values[codes].iloc[0]:g} under '{name}' is taken to "
                f"mean not measured ({row_list(values.index[codes])})."
            )


def _unit_column(layout: Layout, body: pd.DataFrame, roles: Roles) -> pd.Series | None:
    for at in roles.unclaimed:
        if key(layout.headers[at]) in ("unit", "units") and is_text(body[at]):
            if any(column.kind == "mass" for column in roles.columns):
                layout.account.take(roles.title(at), "unit")
            return body[at]
    return None


def _read_matched(
    layout: Layout,
    body: pd.DataFrame,
    roles: Roles,
    unit_column: pd.Series | None,
) -> tuple[dict[str, pd.Series], dict[str, str]]:
    values, units, errors = {}, {}, []
    for column, match in roles.matched():
        header, below = layout.headers[match.position], layout.unit_row[match.position :][:1]
        unit = match.unit or ("".join(below).strip("()[]-") if column.is_measure else "") or None
        try:
            cells = Cells(body[match.position], header, layout).read(column)
            if column.kind == "mass":
                stated = [match.unit, *below]
                if unit_column is not None and not match.unit:
                    stated += list(unit_column.dropna().unique())
                unit = settle_unit(layout, column, header, stated)
                cells = convert_mass(cells, unit, column.unit)
        except InputError as error:
            errors.append(error)
            continue
        values[column.name] = cells
        layout.account.take(roles.title(match.position), column.name, told_unit(unit, column))
        if unit:
            units[column.name] = column.unit or unit
    if errors:
        raise InputError.joined(errors)
    return values, units


def _add_others(
    layout: Layout, body: pd.DataFrame, roles: Roles, values: dict[str, pd.Series]
) -> None:
    """Columns with no header, such as R's row names, are left out."""
    for position in roles.unclaimed:
        header = roles.names[position]
        if UNREADABLE in header:
            problem = f"the header '{header}' is in a code page that cannot be told from the file"
            raise layout.error(layout.header_row, problem, SAVE_AS_UTF8)
        if header in values:
            problem = f"the header '{header}' appears twice"
            raise layout.error(layout.header_row, problem, "Rename or remove one of them.")
        if header:
            values[header] = Cells(body.pop(position), header, layout).as_found()
            layout.account.take(roles.title(position), header)
