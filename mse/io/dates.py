"""Dates, months and quarters as they are written."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from mse.io.numerals import UnclearText

_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
MONTHS = {"sept": 9} | {
    spelling: number for number, name in enumerate(_MONTH_NAMES, 1) for spelling in (name, name[:3])
}

_TIME = re.compile(r"[t ]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(am|pm)? ?(?:z|utc|[+-][\d:]+)?$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})")
_DAY_NAME = re.compile(
    r"(?P<day>\d\d?)(st|nd|rd|th)?[-/ ]?(?P<month>[a-z]+)[-/ ,.]*(?P<year>\d{4})"
)
_NAME_DAY = re.compile(r"(?P<month>[a-z]+)[- .]+(?P<day>\d\d?)(st|nd|rd|th)?[- ,]+(?P<year>\d{4})")
_CURE = "Write dates as 2024-01-31, or day first as 31/01/2024, with all four digits of the year."


def period_number(period: str, text: str) -> str:
    """'Q3' as '3' for a quarter and 'Feb' as '2' for a month; any other text as it is."""
    if period == "month":
        return str(MONTHS.get(text.lower().rstrip("."), text))
    found = re.fullmatch(r"(?:q|qtr|quarter)[ ._]*(\d)", text.lower())
    return found[1] if found and period == "quarter" else text


def read_dates(texts: Sequence[str]) -> list[datetime]:
    """One column's dates. 01/02/2024 is 1 February unless the column proves that months lead."""
    days = [_TIME.sub("", text.lower()) for text in texts]
    month_first = _months_lead(days)
    dates = []
    for position, (text, day) in enumerate(zip(texts, days, strict=True)):
        try:
            dates.append(_date(day, month_first) + _time_of_day(text.lower()))
        except (ValueError, KeyError, OverflowError):
            serial = re.fullmatch(r"\d{5}(\.\d+)?", text)
            problem = "looks like a spreadsheet's day count" if serial else "is not a date"
            raise UnclearText(position, problem, _CURE) from None
    return dates


def _months_lead(days: Sequence[str]) -> bool:
    parts = {
        position: tuple(map(int, found.groups()))
        for position, day in enumerate(days)
        if (found := _YEAR_LAST.fullmatch(day))
    }
    day_first = [at for at, (first, second, _) in parts.items() if first > 12 >= second]
    month_first = [at for at, (first, second, _) in parts.items() if second > 12 >= first]
    if day_first and month_first:
        problem = f"has its month first, but '{days[day_first[0]]}' has its day first"
        raise UnclearText(month_first[0], problem, _CURE)
    if parts and not day_first and not month_first:
        firsts, seconds, _ = map(set, zip(*parts.values(), strict=True))
        if seconds == {1} and len(firsts) > 3:
            position = next(at for at in parts if parts[at][0] > 1)
            problem = "could be a day in January or the first of a month"
            raise UnclearText(position, problem, "Write dates as 2024-01-31.")
    return bool(month_first)


def _date(text: str, month_first: bool) -> datetime:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = map(int, found.groups())
        if month_first:
            day, month = month, day
    elif found := _DAY_NAME.fullmatch(text) or _NAME_DAY.fullmatch(text):
        year, month, day = int(found["year"]), MONTHS[found["month"]], int(found["day"])
    else:
        raise ValueError(text)
    if not 1700 <= year <= 2200:
        raise ValueError(text)
    return datetime(year, month, day)


def _time_of_day(text: str) -> timedelta:
    if not (found := _TIME.search(text)):
        return timedelta()
    hours, minutes = int(found[1]), int(found[2])
    if hours > 24 or minutes > 59:
        raise ValueError(text)
    if found[4]:
        hours = hours % 12 + 12 * (found[4] == "pm")
    return timedelta(hours=hours, minutes=minutes, seconds=float(found[3] or 0))
