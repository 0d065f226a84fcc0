"""Dates, months, quarters and financial years as they are written."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from mse.io.account import Account
from mse.io.numerals import UnclearText

_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
MONTHS = {"sept": 9} | {
    spelling: number for number, name in enumerate(_MONTH_NAMES, 1) for spelling in (name, name[:3])
}

_TIME = re.compile(r"[t ]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(am|pm)? ?(?:z|utc|[+-][\d:]+)?$")
_YEAR, _MONTH, _NAME = r"(?P<year>\d{4})", r"(?P<month>\d\d?)", r"(?P<month>[a-z]+)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR_LAST = re.compile(rf"{_DAY}[-/.]{_MONTH}[-/.]{_YEAR}")
_DATES = (
    _YEAR_LAST,
    re.compile(rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}"),
    re.compile(rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)?(?:\.0)?"),
    re.compile(rf"(?:{_DAY}[-/ ]?)?{_NAME}[-/ ,.]*{_YEAR}"),
    re.compile(rf"{_NAME}[- .]+{_DAY}[- ,]+{_YEAR}"),
    re.compile(rf"{_YEAR}[-–/_ m](?P<month>\d\d?|[a-z]+)"),
    re.compile(rf"{_MONTH}[-/.]{_YEAR}"),
)
_SHORT_DATE = re.compile(r"((?:\d\d?-)?[a-z]{3,9}[- ])(\d\d)", re.IGNORECASE)  # Excel's Jan-81
_CURE = "Give the year four digits: write dates as 2024-01-31 or 31/01/2024, and months as 2024-01."
_LONGEST_SHORT_RECORD = 90  # years; one that seems longer has probably wrapped round the century
# A spreadsheet turns 2001-02 into the date 2001-02-01.
_TWO_YEARS = r"(?:FY ?)?((?:1[89]|20)?\d\d) ?[-‐‑–—−/_] ?(\d{4}|\d\d?)(?:-01)?(?: ?FY)?"
_FINANCIAL = re.compile(rf"(?<!\d)(?:{_TWO_YEARS}|FYE?[ _']?(\d{{4}}|\d\d))(?!\d)", re.IGNORECASE)


def _full_year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else 1950 + (int(digits) - 50) % 100


def financial_year(text: str) -> tuple[int, bool] | None:
    """The year that labels '2016-17' (2016) or 'FY2017' (2017), and whether it is the first."""
    if not (found := _FINANCIAL.fullmatch(text)):
        return None
    if found[3]:
        return _full_year(found[3]), False
    first = _full_year(found[1])
    return (first, True) if str(first + 1).endswith(found[2]) else None


def plain_years(texts: Sequence[str], account: Account, headers: Sequence[str] = ()) -> list[str]:
    """A column's financial years as plain ones. Any other text stays as it is."""
    years = {text: year for text in texts if (year := financial_year(text))}
    for position, text in enumerate(texts):
        if text not in years and _FINANCIAL.fullmatch(text):
            cure = "Write 2016 or 2016-17, and give any month a column of its own."
            raise UnclearText(position, "is a month or a run of years, not one year", cure)
    examples = {is_first: (text, year) for text, (year, is_first) in reversed(years.items())}
    if len(examples) == 2:
        problem = f"names a financial year by its end, and '{examples[True][0]}' by its start"
        raise UnclearText(texts.index(examples[False][0]), problem, "Use one form throughout.")
    for is_first, (text, label) in examples.items():
        plain = any(re.fullmatch(r"\d{4}", other) for other in texts)
        account.financial_years = "mixed" if plain else "by start" if is_first else "by end"
        which = "the year in which it starts" if is_first else "the year in its name"
        account.note(f"A financial year is labelled by {which}: '{text}' is {label}.")
        if re.search(r"(quarter|qtr|q ?[1-4])(?![a-z])", " ".join(headers), re.IGNORECASE):
            account.warn(
                f"{account.name} has financial years, but its quarters were taken as the "
                "calendar's. If quarter 1 is July to September, give calendar years and quarters."
            )
    return [str(years[text][0]) if text in years else text for text in texts]


def plain_year_headers(headers: list[str], account: Account) -> list[str]:
    """'Catch 2016-17' as 'Catch 2016', where financial years, and not months, run across."""
    found = [year[0] for header in headers if (year := _FINANCIAL.search(header))]
    kinds = {year and year[1] for year in map(financial_year, found)}
    if len(set(found)) < 2 or kinds not in ({True}, {False}):
        return headers
    plain = dict(zip(found, plain_years(found, account, headers), strict=True))
    return [_FINANCIAL.sub(lambda year: plain[year[0]], header, 1) for header in headers]


def period_number(period: str, text: str) -> str:
    """'Q3' as '3' for a quarter and 'Feb' as '2' for a month; any other text as it is."""
    if period == "month":
        return str(MONTHS.get(text.lower().rstrip("."), text))
    found = re.fullmatch(r"(?:q|qtr|quarter)[ ._]*(\d)", text.lower())
    return found[1] if found and period == "quarter" else text


def read_dates(texts: Sequence[str], account: Account) -> list[datetime]:
    """One column's dates. A month without a day is its first day."""
    days = _with_centuries([_TIME.sub("", text.lower()) for text in texts], account)
    month_first = _months_lead(days, account)
    dates = []
    for position, (text, day) in enumerate(zip(texts, days, strict=True)):
        try:
            dates.append(_date(day, month_first) + _time_of_day(text.lower()))
        except (ValueError, OverflowError):
            serial = re.fullmatch(r"\d{5}(\.\d+)?", text)
            problem = "looks like a spreadsheet's day count" if serial else "is not a date"
            raise UnclearText(position, problem, _CURE) from None
    return dates


def _with_centuries(days: list[str], account: Account) -> list[str]:
    """'jan-81' as 'jan-1981': the latest such year that is not still to come."""
    now, found = datetime.now().year, list(map(_SHORT_DATE.fullmatch, days))
    years = {at: now - (now - int(day[2])) % 100 for at, day in enumerate(found) if day}
    if years:
        first, last = min(years.values()), max(years.values())
        if last - first > _LONGEST_SHORT_RECORD:
            raise UnclearText(min(years, key=years.__getitem__), "has no clear century", _CURE)
        account.note(f"Years with two digits were read as {first} to {last}.")
    return [f"{day[1]}{years[at]}" if day else days[at] for at, day in enumerate(found)]


def _months_lead(days: Sequence[str], account: Account) -> bool:
    """01/02/2024 is 1 February unless the column proves that months lead."""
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
    if month_first:
        account.note(f"Dates were read month first, as '{days[month_first[0]]}' shows.")
    elif parts and not day_first:
        firsts, seconds, years = map(set, zip(*parts.values(), strict=True))
        if seconds == {1} and len(firsts) > (3 if len(years) == 1 else 1):
            position = next(at for at in parts if parts[at][0] > 1)
            problem = "could be a day in January or the first of a month"
            raise UnclearText(position, problem, "Write dates as 2024-01-31.")
        account.note("Dates were read day first, though none of them proves it.")
    return bool(month_first)


def _date(text: str, month_first: bool) -> datetime:
    found = next(filter(None, (form.fullmatch(text) for form in _DATES)), None)
    if not found or not 1700 <= int(found["year"]) <= 2200:
        raise ValueError(text)
    month, day = int(period_number("month", found["month"])), int(found.groupdict().get("day") or 1)
    if month_first and found.re is _YEAR_LAST:
        day, month = month, day
    return datetime(int(found["year"]), month, day)


def _time_of_day(text: str) -> timedelta:
    if not (found := _TIME.search(text)):
        return timedelta()
    hours, minutes = int(found[1]), int(found[2])
    if hours > 24 or minutes > 59:
        raise ValueError(text)
    if found[4]:
        hours = hours % 12 + 12 * (found[4] == "pm")
    return timedelta(hours=hours, minutes=minutes, seconds=float(found[3] or 0))
