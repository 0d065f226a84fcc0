"""Tables with years, quarters or months across the top, turned into a row for each period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from mse.errors import suggest
from mse.io.cells import Cells, convert_mass, settle_unit
from mse.io.directions import IGNORE, IGNORED, Directions
from mse.io.headers import (
    PERIODS,
    Column,
    Spread,
    column_title,
    key,
    mass_unit,
    match_columns,
    told_unit,
)
from mse.io.layout import Layout
from mse.io.lookalikes import leave_unused, qualified
from mse.io.parsing import is_text

_SERIES_HEADERS = ("", "year", "series", "variable", "quantity", "measure", "item")


@dataclass(frozen=True)
class WideTable:
    """`beside` holds the wanted columns that describe a whole row, such as its stock."""

    layout: Layout
    body: pd.DataFrame
    spread: Sequence[Spread]
    beside: pd.DataFrame
    unclaimed: Sequence[int]
    unit_column: pd.Series | None
    told: Directions

    def lengthen(
        self, columns: Sequence[Column], fill: str | None, others: bool
    ) -> tuple[pd.DataFrame, dict[str, str]]:
        """The long table and its units. `fill` names the series under headers such as 'Q1'."""
        measures = [c for c in columns if c.is_measure and c.name not in self.beside]
        naming = self._naming_column(measures, others)
        table = self
        if naming is not None:
            self.layout.account.take(column_title(self.layout.headers, naming), "the rows' names")
        if naming is not None and not self._names_series(naming, measures, fill, others):
            table, naming = self._with_row_labels(naming, columns, measures), None
        series = table._series(naming, measures, fill)
        for name in [name for name in series if self.told.lists(IGNORE, name)]:
            self.layout.account.leave_column(name, IGNORED)
            del series[name]
        names = list(series)
        matches = match_columns(names, measures)
        found_at = {match.position for match in matches.values()}
        free = ["" if at in found_at else name for at, name in enumerate(names)]
        matches |= {} if others else qualified(free, measures, matches)
        chosen = {}
        for column in measures:
            if match := matches.get(column.name):
                if match.rival is not None:
                    problem = f"'{names[match.position]}' and '{names[match.rival]}' both give"
                    raise self.layout.error(None, f"{problem} '{column.name}'", "Keep one of them.")
                chosen[names[match.position]] = (column, match.unit)
            elif column.required:
                problem = f"the table is wide, and none of its series is '{column.name}'"
                cure = f"{suggest(column.name, names)} Name it under 'columns: {column.name}'."
                raise self.layout.error(self.layout.header_row, problem, cure)
        if others:
            taken = {*chosen, *table.beside, *(column.name for column in columns)}
            chosen |= {name: (Column(name), "") for name in names if name not in taken}
        if not chosen:
            problem = "none of the series in this wide table is needed here"
            raise self.layout.error(
                None, problem, suggest("".join(names[:1]), [c.name for c in measures])
            )
        pieces, units = [], {}
        for name, (column, unit) in chosen.items():
            piece, found = table._read(name, series[name], column, unit)
            pieces.append(piece)
            if found:
                units[column.name] = column.unit or found
            span = self._span(name, series[name], naming)
            self.layout.account.take(span, column.name, told_unit(found, column))
            if key(name) == key(column.header):
                self.told.follow(column.name.partition(":")[0], column.header)
        for name in (name for name in names if name not in chosen):
            read = [column.name for column, _ in chosen.values()]
            leave_unused(self.layout.account, name, columns, read, settled=self.told.names())
        return table._join(pieces, by_row=naming is None), units

    def _span(self, name: str, places: list[tuple[Spread, pd.Index]], naming: int | None) -> str:
        """Where a series stands, as in 'Q1 to Q4'."""
        first, last = (self.layout.headers[places[end][0].position] for end in (0, -1))
        return f"{name}, " * (naming is not None) + f"{first} to {last}"

    def _naming_column(self, measures: Sequence[Column], others: bool) -> int | None:
        """The column of text that says what each row is, when the headers do not."""
        if not any(_is_bare(s.stem) for s in self.spread):
            return None
        texts = [
            position
            for position in self.unclaimed
            if is_text(self.body[position])
            and self._cells(position).as_found().dtype.kind not in "if"
        ]
        by_content = [p for p in texts if match_columns(self._labels(p), measures)]
        by_header = [p for p in texts if key(self.layout.headers[p]) in _SERIES_HEADERS]
        return next(iter(by_content + by_header + (texts if others and not measures else [])), None)

    def _names_series(
        self, position: int, measures: Sequence[Column], fill: str | None, others: bool
    ) -> bool:
        named = match_columns(self._labels(position), measures)
        is_corner = key(self.layout.headers[position]) in ("", "year")
        return bool(named) or (others and not measures) or not is_corner

    def _with_row_labels(
        self, position: int, columns: Sequence[Column], measures: Sequence[Column]
    ) -> "WideTable":
        """Labels under no header of their own are the one wanted column that is still lacking."""
        given = {*self.beside, *self.spread[0].when}
        lacking = [c for c in columns if not c.is_measure and c.name not in given]
        lacking = [c for c in lacking if c.required] or [c for c in lacking if c.kind == "text"]
        labels = self._labels(position)
        if len(lacking) != 1 or (len(labels) == 1 and not lacking[0].required):
            problem = f"it is not clear what the row '{labels[0]}' holds"
            names = ", ".join(column.name for column in measures)
            cure = f"Name each row after its series ({names}), or give the first column a header."
            raise self.layout.error(self.body[position].first_valid_index(), problem, cure)
        values = self._cells(position).read(lacking[0])
        return replace(self, beside=self.beside.assign(**{lacking[0].name: values}))

    def _cells(self, position: int, rows: pd.Index | None = None) -> Cells:
        values = self.body[position] if rows is None else self.body[position].loc[rows]
        return Cells(values, self.layout.headers[position], self.layout)

    def _labels(self, position: int) -> list[str]:
        return list(self.body[position].dropna().unique())

    def _series(
        self, naming: int | None, measures: Sequence[Column], fill: str | None
    ) -> dict[str, list[tuple[Spread, pd.Index]]]:
        """The columns and rows in which each series stands."""
        series: dict[str, list[tuple[Spread, pd.Index]]] = {}
        if naming is None:
            groups = {"": self.body.index}
        else:
            labels = self._cells(naming).text()
            if labels.hasnans:
                raise self.layout.error(labels.isna().idxmax(), "the row has no name", "Name it.")
            groups = {label: labels.index[labels == label] for label in labels.unique()}
        for spread in self.spread:
            if not _is_bare(spread.stem):
                series.setdefault(spread.stem, []).append((spread, self.body.index))
                continue
            for label, rows in groups.items():
                name = f"{label or fill or self._only(measures)} {spread.stem}".strip()
                series.setdefault(name, []).append((spread, rows))
        return series

    def _only(self, measures: Sequence[Column]) -> str:
        candidates = [column for column in measures if column.required] or measures
        if len(candidates) == 1:
            return candidates[0].name
        header = self.layout.headers[self.spread[0].position]
        names = [column.name for column in candidates] or ["catch"]
        problem = f"the header '{header}' does not say whether it holds {' or '.join(names)}"
        cure = f"Write '{names[0]}_{header}' and so on, or add a column 'series' naming each row."
        raise self.layout.error(self.layout.header_row, problem, cure)

    def _read(
        self, name: str, places: list[tuple[Spread, pd.Index]], column: Column, unit: str
    ) -> tuple[pd.DataFrame, str | None]:
        parts, seen = [], set()
        for spread, rows in places:
            cells = self._cells(spread.position, rows)
            if (when := tuple(spread.when.values())) in seen:
                problem = f"the header '{cells.header}' appears twice"
                cure = "Put the series in each header, as in 'catch_q1' and 'effort_q1'."
                raise self.layout.error(self.layout.header_row, problem, cure)
            seen.add(when)
            parts.append(pd.DataFrame({**spread.when, column.name: cells.read(column)}))
        piece = pd.concat(parts)
        if column.kind != "mass":
            return piece, unit or None
        stated = [unit, *(u for s, _ in places for u in self.layout.unit_row[s.position :][:1])]
        if self.unit_column is not None:
            stated += list(self.unit_column.loc[places[0][1]].dropna().unique())
        found = settle_unit(self.layout, column, name, stated)
        piece[column.name] = convert_mass(piece[column.name], found, column.unit)
        return piece, found

    def _join(self, pieces: list[pd.DataFrame], by_row: bool) -> pd.DataFrame:
        """The series side by side, in order of time, without the empty ends of each record."""
        across, row = list(self.spread[0].when), "\0row"
        keys = [*self.beside, *across, *([row] if by_row else [])]
        names = [piece.columns[-1] for piece in pieces]
        long = None
        for piece in pieces:
            piece = piece.join(self.beside).rename_axis(row).reset_index()
            if (again := piece.duplicated(keys)).any():
                problem = f"a row above already gives '{piece.columns[len(across) + 1]}'"
                raise self.layout.error(piece[row][again].min(), problem, "Keep one of them.")
            if long is None:
                long = piece
                continue
            long = long.merge(piece, "outer", on=keys, suffixes=("", "+"))
            if not by_row:
                long[row] = long[row].fillna(long.pop(f"{row}+")).astype("int64")
        assert long is not None
        labels = [
            name for name in self.beside.select_dtypes(exclude="float") if name not in PERIODS
        ]
        periods = [name for name in PERIODS if name in long]
        long = long.sort_values(row, kind="stable")
        record = long.groupby(labels, sort=False, dropna=False).ngroup() if labels else 0
        long = long.assign(**{"\0": record}).sort_values(["\0", *periods, row])
        record, known = long.pop("\0"), long[names].notna().any(axis=1)
        inside = known.groupby(record).cummax() & known[::-1].groupby(record).cummax()[::-1]
        if not inside.any():
            raise self.layout.error(None, "the table holds no values", "Fill them in.")
        return long[inside].set_index(row).rename_axis(None)


def _is_bare(stem: str) -> bool:
    """Whether a header gives only its period, and perhaps a unit."""
    return not stem or bool(mass_unit(stem)) or stem.startswith(("(", "["))
