"""Finding a logbook's columns, and filtering its records."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from mse.errors import InputError, suggest
from mse.io.headers import key
from mse.io.labels import spelt_as
from mse.standardisation.bases import finite
from mse.standardisation.expressions import Node, numbers, refuse

YEAR = "year"
FILLED = " is filled in"


def similar_column(name: str, columns: Iterable[str]) -> str | None:
    """The column of that name, or else the only one that differs in case, spacing or mass unit."""
    columns = list(columns)
    if name in columns:
        return name
    for endings in (("",), (" kg", " t")):
        alike = [c for c in columns if key(c) in [key(name + ending) for ending in endings]]
        if len(alike) == 1:
            return alike[0]
    return None


def find_column(name: str, columns: Iterable[str], table: str = "logbook") -> str:
    found = similar_column(name, columns)
    if found is None:
        raise refuse(f"the {table} has no column '{name}'", suggest(name, columns))
    return found


def bound(tree: Node, frame: pd.DataFrame) -> Node:
    """The tree with columns and levels spelt as in the logbook, and scale() as arithmetic."""

    def bind(node: Node) -> Node:
        if node.kind == "column" and node.value != ".":
            return Node("column", find_column(node.value, list(frame.columns)))
        if node.calls("==", "!=", "%in%"):
            compared = frame[[find_column(name, list(frame)) for name in node.columns]]
            levels = [
                v for _, c in compared.select_dtypes("category").items() for v in c.cat.categories
            ]
            return node.rewritten(
                lambda part: (
                    Node("text", spelt_as(part.value, levels)) if part.kind == "text" else part
                )
            )
        if node.calls("scale") and len(node.arguments) == 1 and not node.options:
            values = numbers(node.arguments[0], frame)
            values = values[np.isfinite(values)]
            if values.size < 2 or np.ptp(values) == 0:
                raise refuse(f"{node.arguments[0]} does not vary", "Remove it.")
            centred = Node("call", "-", (node.arguments[0], Node("number", values.mean())))
            parts = (Node("call", "(", (centred,)), Node("number", values.std(ddof=1)))
            return Node("call", "I", (Node("call", "/", parts),))
        return node

    return tree.rewritten(bind)


@dataclass
class Sieve:
    """The records kept so far, and what each filter removed."""

    frame: pd.DataFrame
    response: Node
    steps: list[dict[str, object]] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.frame.empty:
            raise refuse("the logbook has no records", "Add them below its header.")
        self._total = np.nansum(numbers(self.response, self.frame).clip(0, 1e300))
        self.keep("records read", np.ones(len(self.frame), bool))

    def keep(self, name: str, kept: np.ndarray) -> None:
        if not kept.any():
            raise refuse(f"no records are left after '{name}'", "Loosen it, or check the column.")
        lost = np.nansum(numbers(self.response, self.frame)[~kept].clip(0, 1e300))
        years = set(self.frame[YEAR].unique())
        self.frame = self.frame if kept.all() else self.frame[kept]
        self.steps.append(
            {
                "filter": name,
                "removed": int((~kept).sum()),
                "remaining": len(self.frame),
                "catch_removed_percent": 100 * lost / (self._total or 1),
                "years_removed": ", ".join(
                    map(str, sorted(years - set(self.frame[YEAR].unique())))
                ),
            }
        )

    def keep_where(self, condition: Node) -> None:
        """As R's subset() does, this removes a record whose condition is unknown."""
        values = numbers(condition, self.frame)
        if not np.isin(values[~np.isnan(values)], (0, 1)).all():
            raise refuse(f"{condition} is not true or false", "Write a test, as in depth <= 70.")
        self.keep(str(condition), values == 1)

    def keep_complete(self, columns: Sequence[str]) -> None:
        for name in columns:
            filled = self.frame[name].notna().to_numpy()
            if not filled.all():
                self.keep(name + FILLED, filled)


def catches(response: Node, frame: pd.DataFrame, path: Path | None) -> np.ndarray:
    """The response, which must be fit to make an index from."""
    catch = finite(response, frame)
    negative = np.flatnonzero(catch < 0)
    if negative.size:
        others = f", as in {negative.size - 1:,} more rows" if negative.size > 1 else ""
        problem = f"{response} is negative ({catch[negative[0]]:g}){others}"
        cure = f"Correct it, leave it empty if it is unknown, or filter with '{response} >= 0'."
        raise InputError.at(path, f"row {frame.index[negative[0]]}", problem, cure)
    year = frame[YEAR].to_numpy()
    empty = np.setdiff1d(pd.unique(year), pd.unique(year[catch > 0]))
    if empty.size:
        problem = f"there is no positive catch in year {', '.join(map(str, empty))}"
        cure = f"Check the records, or remove the year with the filter 'year != {empty[0]}'."
        raise InputError.at(path, None, f"{problem}, so it can have no index", cure)
    if year.min() == year.max():
        problem = f"every record is from {year[0]}, and an index compares years"
        raise InputError.at(path, None, problem, "Give at least two years.")
    if np.ptp(catch) == 0:
        problem = f"{response} is {catch[0]:g} in every record"
        raise InputError.at(path, None, problem, "Name the catch column on the left of the ~.")
    return catch
