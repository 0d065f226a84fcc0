"""The one reader of users' tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pandas as pd

from mse.errors import InputError, suggest


@dataclass(frozen=True)
class Column:
    """A column that the caller wants, under the name that it gets.

    A `mass` column may carry its unit in its header (`catch_kg`, `Catch (t)`). With `unit` set the
    values are converted to it; without, they stay as they are and `Table.units` tells the unit.
    """

    name: str
    kind: Literal["number", "integer", "mass", "text", "date"] = "number"
    required: bool = True
    aliases: tuple[str, ...] = ()
    unit: Literal["t", "kg"] | None = None


@dataclass(frozen=True)
class Table:
    """A table whose index holds each row's number in the file, for messages."""

    frame: pd.DataFrame
    path: Path
    units: dict[str, str] = field(default_factory=dict)

    def error(self, row: int | None, problem: str, cure: str = "") -> InputError:
        return InputError.at(self.path, None if row is None else f"row {row}", problem, cure)


def read_table(path: Path, columns: Sequence[Column], *, others: bool = False) -> Table:
    """Read `columns` from a file. With `others`, the remaining columns come too.

    Empty cells are NaN, except in `integer` columns, which refuse them. An optional column that
    the file lacks is absent from the frame.
    """
    raw = pd.read_csv(path)
    raw.index = raw.index + 2
    names = {header: str(header).strip().lower() for header in raw.columns}
    frame, units = pd.DataFrame(index=raw.index), {}
    for column in columns:
        wanted = {name: "" for name in (column.name, *column.aliases)}
        if column.kind == "mass":
            wanted |= {f"{name}_{unit}": unit for name in list(wanted) for unit in ("t", "kg")}
        header = next((h for h in raw.columns if names[h] in wanted), None)
        if header is None:
            if column.required:
                cure = suggest(column.name, names.values())
                raise InputError.at(path, None, f"there is no column '{column.name}'", cure)
            continue
        frame[column.name] = raw.pop(header)
        if unit := wanted[names[header]]:
            units[column.name] = column.unit or unit
            if units[column.name] != unit:
                frame[column.name] = frame[column.name] * (1000 if unit == "t" else 0.001)
    return Table(frame.join(raw) if others else frame, Path(path), units)
