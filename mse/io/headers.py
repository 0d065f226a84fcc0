"""Which header stands for which wanted column, and what unit or period it carries."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from mse.io.dates import MONTHS

PERIODS = ("year", "quarter", "month")

MASS_UNITS = {
    **dict.fromkeys(("t", "tonne", "tonnes", "mt", "metrictons", "metrictonnes"), "t"),
    **dict.fromkeys(("kg", "kgs", "kilo", "kilos", "kilogram", "kilograms"), "kg"),
}
_OTHER_MASS_UNITS = ("g", "grams", "kt", "lb", "lbs", "pounds", "ton", "tons", "000t", "1000t")
_OTHER_NAMES = {
    "year": ("financial_year", "fiscal_year", "fishing_year", "fin_year", "fyear", "fy"),
    "quarter": ("qtr",),
    "catch": ("total_catch", "catch_total", "landings"),
}
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_NOT_A_UNIT = re.compile(r"00|10\^|%|thousand|million|\b(log\w*|ln|se|sd|cv)\b", re.IGNORECASE)
_PERIOD_FORMS = {
    "year": re.compile(r"(?:\b(?:year |yr |x|y)|(?<!\d))((?:18|19|20)\d\d)(?!\d)"),
    "quarter": re.compile(r"(?:q|qtr|quarter) ?([1-4])\b"),
    "month": re.compile(rf"\b({'|'.join(MONTHS)})\b|\b(?:month ?|m)(0?[1-9]|1[0-2])\b"),
}


@dataclass(frozen=True)
class Column:
    """A column that the caller wants, under the name that it gets.

    A `mass` column may carry its unit in its header (`catch_kg`, `Catch (t)`). With `unit` set the
    values are converted to it; without, they stay as they are and `Table.units` tells the unit.
    The name is preferred to the aliases, and an earlier alias to a later one. With `repeats`, a
    wide table may give one value for all the periods of a row. That suits a rate, not an amount.

    A header with one of the words `akin` is not taken for the column, but draws a warning. A
    `header`, which the user has chosen, is preferred to any other.
    """

    name: str
    kind: Literal["number", "integer", "mass", "text", "date"] = "number"
    required: bool = True
    aliases: tuple[str, ...] = ()
    unit: Literal["t", "kg"] | None = None
    repeats: bool = False
    akin: tuple[str, ...] = ()
    header: str = ""

    @property
    def is_measure(self) -> bool:
        return self.kind in ("number", "mass") and self.name not in PERIODS


@dataclass(frozen=True)
class Match:
    """Where a column stands, its unit as written, and any other header that fits as well."""

    position: int
    unit: str = ""
    rival: int | None = None


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    plain = unicodedata.normalize("NFKC", header).casefold().replace("%", " percent ")
    return tuple(re.findall(r"[^\W_]+", plain))


def key(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return "".join(words(header))


def mass_unit(text: str) -> str | None:
    """'t' or 'kg' for any spelling of them."""
    return MASS_UNITS.get(re.sub(r"^in|(whole|live|green|wet)(weight|wt)?", "", key(text)))


def _split_mass_unit(name: str) -> tuple[str, str]:
    *stem, last = words(name) or ("",)
    known = last in MASS_UNITS or last in _OTHER_MASS_UNITS
    return ("".join(stem), last) if stem and known and stem[-1] != "per" else (key(name), "")


def _fit(header: str, name: str, column: Column) -> tuple[int, str] | None:
    """How closely `header` fits `name` (0 is best), and the unit that it states."""
    bracketed = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", header))
    if column.kind != "mass":
        if key(header) == key(name) and (key(name) or header == name):
            return 0, ""
        if bracketed and key(bracketed[1]) == key(name) and not _NOT_A_UNIT.search(bracketed[2]):
            return 1, bracketed[2]
        return None
    stem, named_unit = _split_mass_unit(name)
    if key(header) == key(name):
        return (0, named_unit) if named_unit else (1, "")
    if named_unit and not column.unit:
        return None
    rest = key(header).removeprefix(stem)
    if rest != key(header) and (mass_unit(rest) or rest in _OTHER_MASS_UNITS):
        return (1 if mass_unit(rest) else 2), rest
    return (2, bracketed[2]) if bracketed and key(bracketed[1]) == stem else None


def _stated_unit(header: str, column: Column) -> str:
    """The unit in a header that is known to be the column's, whatever else it says."""
    bracketed = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", header))
    inside = bracketed[2] if bracketed else ""
    if column.kind != "mass" or _NOT_A_UNIT.search(inside):
        return inside
    return next((word for word in words(header) if word in (*MASS_UNITS, *_OTHER_MASS_UNITS)), "")


def _fits(header: str, column: Column) -> Iterator[tuple[int, int, str]]:
    """For each of the column's names that `header` fits: its rank, how closely, and the unit."""
    if column.header and key(header) == key(column.header):
        yield -1, header != column.header, _stated_unit(header, column)
    more = _OTHER_NAMES.get(column.name, ()) if column.required or column.name in PERIODS else ()
    for preference, name in enumerate((column.name, *column.aliases, *more)):
        if fit := _fit(header, name, column):
            yield preference, *fit


def match_columns(headers: Sequence[str], columns: Sequence[Column]) -> dict[str, Match]:
    """The header for each column that has one. No header serves two columns."""
    fits = sorted(
        (preference, closeness, order, position, unit)
        for order, column in enumerate(columns)
        for position, header in enumerate(headers)
        if header
        for preference, closeness, unit in _fits(header, column)
    )
    found: dict[str, Match] = {}
    for *rank, position, unit in fits:
        name, taken = columns[rank[2]].name, {match.position for match in found.values()}
        if name not in found and position not in taken:
            rivals = (f[3] for f in fits if list(f[:3]) == rank and f[3] not in {position, *taken})
            found[name] = Match(position, unit, next(rivals, None))
    return found


def column_title(headers: Sequence[str], position: int) -> str:
    """A column's header, with its number if that alone would not tell which it is."""
    header = headers[position]
    if header and headers.index(header) == position:
        return header
    return f"{header} (column {position + 1})" if header else f"column {position + 1}"


def told_unit(found: str | None, column: Column) -> str | None:
    """The unit of a column, for the account of how it was read."""
    if column.kind != "mass":
        return found
    if not found:
        return f"no unit stated, taken as {column.unit}" if column.unit else "no unit stated"
    return found if column.unit in (None, found) else f"{found}, converted to {column.unit}"


def split_periods(header: str, periods: Sequence[str]) -> tuple[str, dict[str, int]]:
    """'Catch Q1 (kg)' as ('catch (kg)', {'quarter': 1}), looking only for `periods`."""
    rest, found = re.sub(r"[\s_.-]+", " ", header.casefold().removesuffix(".0")), {}
    for period in periods:
        if hit := _PERIOD_FORMS[period].search(rest):
            text = next(filter(None, hit.groups()))
            found[period] = MONTHS.get(text) or int(text)
            rest = f"{rest[: hit.start()]} {rest[hit.end() :]}"
    return " ".join(re.sub(r"\(\s*\)", "", rest).split()), found


@dataclass(frozen=True)
class Spread:
    """A column of a wide table: one period of the series `stem`, which may be empty."""

    position: int
    stem: str
    when: dict[str, int]


def spread_columns(headers: Sequence[str], columns: Sequence[Column]) -> list[Spread]:
    """The headers that name a wanted year, quarter or month which has no column of its own."""
    direct = match_columns(headers, columns)
    if _years_follow_corner(headers, direct):
        del direct["year"]
    elif all(column.name in direct for column in columns if column.required):
        measures = [column.name for column in columns if column.is_measure]
        if not measures or any(name in direct for name in measures):
            return []
    absent = [p for p in PERIODS if p not in direct and any(c.name == p for c in columns)]
    taken = {match.position for match in direct.values()}
    spread = [
        Spread(position, *split_periods(header, absent))
        for position, header in enumerate(headers)
        if position not in taken
    ]
    spread = [s for s in spread if s.when and not re.fullmatch(r"[\d\W]+", s.stem)]
    fullest = max((s.when.keys() for s in spread), key=len, default=None)
    spread = [s for s in spread if s.when.keys() == fullest]
    return spread if len({tuple(s.when.values()) for s in spread}) > 1 else []


def _years_follow_corner(headers: Sequence[str], direct: dict[str, Match]) -> bool:
    """Whether the header is 'Year, 1990, 1991, ...', as in a table turned on its side."""
    after = headers[direct["year"].position + 1 :][:2] if "year" in direct else []
    return len(after) == 2 and all(re.fullmatch(r"(18|19|20)\d\d(\.0)?", text) for text in after)
