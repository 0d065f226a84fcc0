"""A table given in place of a file: a data frame in Python, or lines of CSV in a YAML file."""

import csv
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import pandas as pd

YEAR = re.compile(r"(FY ?)?(18|19|20)\d\d(\.0|[-/–]\d\d|[-/–]\d{4})?")


@dataclass(frozen=True)
class InlineTable:
    """CSV text, which is read as a file is and saved with the settings that name it."""

    text: str = field(repr=False)
    name: str = field(default="the data frame", compare=False)

    def __str__(self) -> str:
        return self.name


TableSource: TypeAlias = Path | InlineTable
TableLike: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | InlineTable"


def table_source(given: Any, name: str = "the data frame") -> TableSource:
    """A data frame or a text of several lines as a table called `name`; a path as a path."""
    if isinstance(given, InlineTable):
        return given
    if hasattr(given, "to_csv"):
        return InlineTable(frame_text(given), name)
    return InlineTable(given, name) if isinstance(given, str) and "\n" in given else Path(given)


def frame_text(frame: "pd.DataFrame | pd.Series") -> str:
    """CSV with every digit."""
    table = with_index_as_columns(frame)
    has_na = table.select_dtypes(exclude="number").isin(["NA"]).any(axis=None)  # a name, if quoted
    quoting: Any = csv.QUOTE_NONNUMERIC if has_na else csv.QUOTE_MINIMAL
    return table.to_csv(index=False, lineterminator="\n", quoting=quoting)


def with_index_as_columns(frame: "pd.DataFrame | pd.Series") -> "pd.DataFrame":
    """Under one row of headers, and with its index among them unless that only numbers the rows."""
    table: Any = frame.to_frame() if frame.ndim == 1 else frame
    headers = [_header(label, table.columns.names) for label in table.columns]
    table = table.set_axis(headers, axis=1)
    stated = {header.lower() for header in headers}
    for level in reversed(range(table.index.nlevels)):
        labels = table.index.get_level_values(level)
        unnamed = None if stated & {"year", "yr", "date"} else _index_name(labels)
        name = unnamed if labels.name is None else str(labels.name)
        if name is not None and name.lower() not in stated:
            table.insert(0, name, labels, allow_duplicates=True)
    return table


def _header(label: Any, levels: list[Any]) -> str:
    """('catch', 1) under the levels (None, 'quarter') is 'catch quarter 1', as pivot leaves it."""
    parts = zip(levels, label if len(levels) > 1 else [label], strict=True)
    return " ".join(
        f"{level} {part}"
        if str(level).lower() in ("quarter", "month") and str(part).isdigit()
        else str(part)
        for level, part in parts
    ).strip()


def _index_name(labels: "pd.Index") -> str | None:
    """What an index without a name holds: dates, years, rows' names (''), or nothing (None)."""
    if hasattr(labels, "month") and not all(str(label).isdigit() for label in labels):
        return "date"
    if all(YEAR.fullmatch(str(label)) for label in labels):
        return "year"
    return None if labels.dtype.kind in "iuf" else ""
