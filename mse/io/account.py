"""The account of how each table was read, for the terminal, the results and the report.

Readers fill an `Account`. Whatever runs within `recording()` has its accounts collected there, so
the code between a command and its readers need not pass them along.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

ATTRIBUTE = "tables_read"
_MOST_LISTED = 6


@dataclass
class Account:
    """How one table was read. Columns go by their headers, and rows by their numbers."""

    file: str
    shipped: bool = False
    rows: int = 0
    taken: dict[str, str] = field(default_factory=dict)  # header: what it was taken for
    units: dict[str, str] = field(default_factory=dict)  # header: its unit, and any conversion
    columns_left_out: dict[str, str] = field(default_factory=dict)  # header: why
    rows_left_out: dict[str, list[int]] = field(default_factory=dict)  # why: rows
    notes: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)  # header or other subject: a warning
    financial_years: str = ""  # if it has them, how they are named: "by start", "by end" or "mixed"

    @property
    def name(self) -> str:
        return Path(self.file).name

    def take(self, header: str, meaning: str, unit: str | None = None) -> None:
        self.taken[header] = meaning
        self.columns_left_out.pop(header, None)
        self.doubts.pop(header, None)
        if unit:
            self.units[header] = unit

    def leave_column(self, header: str, why: str) -> None:
        self.taken.pop(header, None)
        self.columns_left_out[header] = why

    def leave_rows(self, rows: Iterable[int], why: str) -> None:
        if numbers := {int(row) for row in rows}:
            self.rows_left_out[why] = sorted(numbers.union(self.rows_left_out.get(why, ())))

    def note(self, sentence: str) -> None:
        """Something that was decided or assumed, such as which year labels '2016-17'."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str, about: str = "") -> None:
        """A doubt. One `about` a column lapses if that column is taken after all."""
        self.doubts[about or sentence] = sentence

    def absorb(self, other: "Account") -> None:
        """Add another reading of the same file."""
        self.rows = max(self.rows, other.rows)
        for header, why in other.columns_left_out.items():
            if header not in self.taken:
                self.leave_column(header, why)
        self.doubts |= {k: doubt for k, doubt in other.doubts.items() if k not in self.taken}
        for header, meaning in other.taken.items():
            self.take(header, meaning, other.units.get(header))
        for why, rows in other.rows_left_out.items():
            self.leave_rows(rows, why)
        for sentence in other.notes:
            self.note(sentence)

    def brief(self) -> list[str]:
        """A few lines for the terminal, without the doubts."""
        uses = []
        for header, meaning in self.taken.items():
            unit = f" ({self.units[header]})" if header in self.units else ""
            same = header.casefold() == meaning.casefold()
            uses.append((meaning if same else f"'{header}' as {meaning}") + unit)
        lines = [f"Read {self.rows:,} rows of {self.name}: {listed(uses, 8)}."]
        by_reason: dict[str, list[str]] = {}
        for header, why in self.columns_left_out.items():
            by_reason.setdefault(why, []).append(f"'{header}'")
        for why, headers in by_reason.items():
            lines.append(f"  Left out column{'s' * (len(headers) > 1)} {listed(headers)}: {why}.")
        lines += [
            f"  Left out {row_list(rows)}: {why}." for why, rows in self.rows_left_out.items()
        ]
        return lines + [f"  {sentence}" for sentence in self.notes]


def listed(items: Iterable[object], most: int = _MOST_LISTED) -> str:
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def row_list(rows: Iterable[int], most: int = _MOST_LISTED) -> str:
    """'rows 2 to 5, 9'."""
    spans: list[list[int]] = []
    for row in sorted(set(rows)):
        if spans and row == spans[-1][1] + 1:
            spans[-1][1] = row
        else:
            spans.append([row, row])
    texts = [str(first) if first == last else f"{first} to {last}" for first, last in spans]
    return f"row{'s' * (spans[0][0] != spans[-1][1])} {listed(texts, most)}"


@dataclass
class Recording:
    """The accounts of the tables read so far."""

    readings: list[Account] = field(default_factory=list)

    def accounts(self, shipped: bool = False) -> list[Account]:
        """One for each of the user's files, however often it was read; and ours, with `shipped`."""
        merged: dict[str, Account] = {}
        for reading in (reading for reading in self.readings if shipped or not reading.shipped):
            merged.setdefault(reading.file, Account(reading.file, reading.shipped)).absorb(reading)
        return list(merged.values())

    def attributes(self, shipped: bool = False) -> dict[str, str]:
        """What to add to a result's attributes. Files go by their names, without folders."""
        stored = [asdict(account) | {"file": account.name} for account in self.accounts(shipped)]
        return {ATTRIBUTE: json.dumps(stored)} if stored else {}

    def store(self, attributes: dict[Any, Any], shipped: bool = False) -> None:
        """Put the accounts among a result's attributes, and their doubts among its warnings."""
        doubts = [doubt for account in self.accounts() for doubt in account.doubts.values()]
        warnings = dict.fromkeys([*str(attributes.get("warnings", "")).splitlines(), *doubts])
        attributes.update(self.attributes(shipped), warnings="\n".join(warnings))


_RECORDINGS: ContextVar[tuple[Recording, ...]] = ContextVar("recordings", default=())


@contextmanager
def recording() -> Iterator[Recording]:
    current = Recording()
    token = _RECORDINGS.set((*_RECORDINGS.get(), current))
    try:
        yield current
    finally:
        _RECORDINGS.reset(token)


@contextmanager
def only_new_files() -> Iterator[None]:
    """Within this, as for a sensitivity run, a file that was read before keeps its account."""
    before = [(current, list(current.readings)) for current in _RECORDINGS.get()]
    try:
        yield
    finally:
        for current, earlier in before:
            known = {account.file for account in earlier}
            current.readings = earlier + [a for a in current.readings if a.file not in known]


def record(account: Account) -> None:
    """Hand an account to whoever is recording. What is added to it later still counts."""
    for current in _RECORDINGS.get():
        current.readings.append(account)


def stored_accounts(attributes: Mapping[Any, Any]) -> list[Account]:
    """The accounts in a result's attributes. Older results have none."""
    return [Account(**fields) for fields in json.loads(attributes.get(ATTRIBUTE, "[]"))]
