"""The two climate indicators, from the Bureau of Meteorology's downloads or from tidy tables."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.io.dates import financial_year
from mse.io.directions import Directions
from mse.io.headers import key, match_columns
from mse.io.inline import TableLike, table_source
from mse.io.layout import Layout
from mse.io.tables import Column, Table, read_layout, read_table

SMALLEST_BUREAU_SPREAD = 3.0
"""The root mean square of the SOI is near 10 on the Bureau's scale, and 1 to 2 on NOAA's."""

_LARGEST_SOI = 60.0
_RAIN_PRODUCTS = ("IDCJAC0001", "IDCJAC0009")
_GET_THE_BUREAUS = (
    "The thresholds of -7 and 7 hold only on the Bureau of Meteorology's (Troup) scale, whose "
    "standard deviation is 10, and the two are not exact multiples. Download the Bureau's monthly "
    "SOI (soi_monthly.txt) instead."
)

_MILLIMETRES_IN = {"mm": 1.0, "cm": 10.0, "inches": 25.4, "points": 0.254}
_RAIN_UNIT = re.compile(
    r"(?<![a-z])(?:(?P<mm>mm|millimet(re|er)s?)|(?P<cm>cm|centimet(re|er)s?)"
    r"|(?P<inches>inch(es)?|ins?(?=\W*$)|\"(?=\W*$))|(?P<points>points(?=\W*$)))(?![a-z])"
)
_DRIEST_WET_SEASON = 40.0  # mm; a usual total below it suggests inches

_YEAR, _MONTH = Column("year", "integer"), Column("month", "integer")
_DAY = Column("day", "integer", required=False)
_DATE = Column("date", "date", aliases=("yyyymm", "year_month", "month_year", "time"))
_WHEN, _BUREAU_SOI = (_YEAR, _MONTH, _DATE), ("yyyymm", "soi")
_SOI = Column("soi", aliases=("southern_oscillation_index", "troup_soi", "value", "index"))
_RAIN = Column(
    "rain",
    aliases=tuple(
        f"{name}{unit}"
        for name in (
            *("rain", "rainfall", "rainfall_amount", "monthly_precipitation_total"),
            *("precipitation", "precip"),
        )
        for unit in ("", "_mm", "_in_mm", "_cm", "_in", "_inches", "_in_inches")
    ),
)
_ABOUT_RAIN = (
    Column("station", "text", False, ("station_number", "bureau_of_meteorology_station_number")),
    Column("name", "text", False, ("station_name",)),
    Column("unit", "text", False, ("units",)),
    Column("product_code", "text", False),
    Column("days_reported", required=False),
    Column("period", required=False, aliases=("period_over_which_rainfall_was_measured",)),
)


def read_january_soi(path: TableLike, *, directions: Directions | None = None) -> pd.Series:
    """January's Southern Oscillation Index by year, on the Bureau's scale. Gaps are NaN."""
    told = directions or Directions()
    layout = read_layout(path, [*_WHEN, _SOI], told, _BUREAU_SOI)
    if re.search(r"STAND\W+TAHITI\W+STAND\W+DARWIN", " ".join([layout.titles, *layout.headers])):
        problem = "this is NOAA's SOI file, on a scale whose standard deviation is 1 to 2"
        raise layout.error(None, problem, _GET_THE_BUREAUS)
    table = _dated_table(path, layout, [_SOI], told)
    _check_calendar(table, ["year", "month"])
    frame = table.frame
    soi = frame["soi"].mask(frame["soi"].abs() >= 99)
    problem = "is outside the range of the SOI"
    _refuse(table, soi.abs() > _LARGEST_SOI, "soi", problem, "Correct it, or empty the cell.")
    january = soi.set_axis(frame["year"])[(frame["month"] == 1).to_numpy()].dropna()
    if january.empty:
        raise table.error(None, "it holds no value for any January", "Add the Januaries.")
    if (spread := np.sqrt((soi**2).mean())) < SMALLEST_BUREAU_SPREAD:
        verdict = "as on NOAA's scale" if soi.count() >= 24 else "too few to tell from NOAA's scale"
        problem = f"its {soi.count()} values lie about {spread:.1f} from zero, {verdict}"
        raise table.error(None, problem, _GET_THE_BUREAUS)
    return january.reindex(_span(january.index)).rename("soi")


def read_wet_season_rain(
    path: TableLike, station: str | int | None = None, *, directions: Directions | None = None
) -> pd.Series:
    """January plus February rainfall in millimetres, by year.

    A year whose total is not known is NaN, and `attrs["left_out"]` maps it to the reason.
    `station`, a number or a name, chooses among several in one file.
    """
    told, columns = directions or Directions(), [_DAY, _RAIN, *_ABOUT_RAIN]
    layout = read_layout(path, [*_WHEN, *columns], told)
    table = _one_station(_dated_table(path, layout, columns, told), station)
    if "product_code" in table.frame:
        codes = table.frame["product_code"]
        cure = f"Download daily or monthly rainfall ({' or '.join(_RAIN_PRODUCTS)})."
        wrong = codes.astype(str).str.startswith("IDC", na=False) & ~codes.isin(_RAIN_PRODUCTS)
        _refuse(table, wrong, "product_code", "is not rainfall", cure)
    is_daily, unit = _is_daily(table), _rain_unit(table, layout)
    _check_calendar(table, ["year", "month", "day"] if is_daily else ["year", "month"])
    rain = table.frame["rain"]
    too_much = 99.9 if unit == "inches" else 999 if is_daily and unit != "points" else 9999
    rain = rain.mask((rain <= -99) | (rain >= too_much))
    _refuse(table, rain < 0, "rain", "is negative", "Empty the cell if the rain is not known.")
    frame = table.frame.assign(rain=rain * _MILLIMETRES_IN[unit or "mm"])
    season = frame[frame["month"] <= 2]
    if season.empty:
        raise table.error(None, "it holds no January or February", "Add those months.")
    totals = season.groupby("year")["rain"].sum().reindex(_span(season["year"]))
    find_gap = _gap_in_days if is_daily else _gap_in_months
    records = dict(list((_accumulations(table, frame) if is_daily else season).groupby("year")))
    left_out = {}
    for year, total in totals.items():
        if np.isnan(total):
            left_out[year] = "there is no record for January or February"
        elif gap := find_gap(year, records[year]):
            left_out[year] = gap
        elif total == 0:
            left_out[year] = "a total of zero for both months is not credible"
    totals = totals.mask(totals.index.isin(list(left_out))).rename("rain_mm")
    if not unit and (usual := totals.median()) < _DRIEST_WET_SEASON:
        table.account.warn(
            f"{table.account.name} states no unit, and its usual wet season is only {usual:.0f} "
            "mm. If the rain is in inches, head the column 'rain_inches'."
        )
    totals.attrs["left_out"] = left_out
    return totals


def _dated_table(
    path: TableLike, layout: Layout, columns: Sequence[Column], told: Directions
) -> Table:
    """A table with the calendar's year and month, and perhaps day, however the file gives them."""
    own = told.for_file(table_source(path).name)
    found = match_columns(layout.headers, [own.applied_to(c) for c in (*_WHEN, _DAY)])
    cells = dict(enumerate(layout.sample))
    written = {name: cells.get(match.position, []) for name, match in found.items()}
    has_own_day = "day" in found or _DAY not in columns
    by_date = "date" in found and not (has_own_day and {"year", "month"} <= set(found))
    if not by_date and not re.search(
        r"\d{4}|[a-z]{3}-\d\d", " ".join(written.get("month", ())).lower()
    ):
        table = read_table(path, [_YEAR, _MONTH, *columns], directions=told)
        across = " ".join(layout.written_headers).split()
        return _in_calendar_years(table, [*written.get("year", ()), *across])
    date = _DATE if by_date else replace(_DATE, header=layout.headers[found["month"].position])
    columns = [date, *(column for column in columns if column is not _DAY)]
    table = read_table(path, columns, headless=_BUREAU_SOI * (_SOI in columns), directions=told)
    dates = table.frame["date"]
    _refuse(table, dates.isna(), "date", "is empty", "Fill it in.")
    parts = {part: getattr(dates.dt, part).astype("int64") for part in ("year", "month", "day")}
    return replace(table, frame=table.frame.assign(**parts))


def _in_calendar_years(table: Table, written: Sequence[str]) -> Table:
    """January of 2016-17 is in 2017."""
    if not (financial := next(filter(None, map(financial_year, written)), None)):
        return table
    if any(re.fullmatch(r"\d{4}", text) for text in written):
        raise table.error(None, "it mixes financial years with others", "Give calendar years.")
    table.account.note("Financial years were taken to run from July to June.")
    years = table.frame["year"] + (table.frame["month"] <= 6) - (not financial[1])
    return replace(table, frame=table.frame.assign(year=years))


def _is_daily(table: Table) -> bool:
    """Not if every row is dated on the same day of its month, or on the last."""
    frame = table.frame
    if "day" not in frame or "period" in frame or len(frame) == 1:
        return "day" in frame
    is_regular = frame["day"].nunique() == 1 or (frame["day"] >= 28).all()
    if not is_regular or frame.duplicated(["year", "month"]).any():
        return True
    table.account.note("There is one date in each month, so each value is that month's total.")
    return False


def _rain_unit(table: Table, layout: Layout) -> str | None:
    """The unit in the header, a row of units, a column of units, or else a title."""
    header = next(header for header, use in table.account.taken.items() if use == "rain")
    below = [unit for h, unit in zip(layout.headers, layout.unit_row, strict=False) if h in header]
    beside = table.frame["unit"].dropna().unique() if "unit" in table.frame else ()
    stated = [text for text in (table.units.get("rain"), *below, *beside) if text]
    if odd := [text for text in stated if key(_RAIN_UNIT.sub("", text.lower())) not in ("", "in")]:
        raise table.error(None, f"the rain is in '{odd[0]}'", "Give it in millimetres or inches.")
    for texts in ([header, *stated], [layout.titles]):
        units = {unit.lastgroup for text in texts for unit in _RAIN_UNIT.finditer(text.lower())}
        if len(units) > 1:
            problem = f"the rain is in {' and in '.join(sorted(map(str, units)))}"
            raise table.error(None, problem, "State one unit, in its column's header.")
        for unit in units:
            table.account.take(header, "rain", unit if unit == "mm" else f"{unit}, converted to mm")
            return unit
    table.account.take(header, "rain", "no unit stated, taken as mm")
    return None


def _span(years: pd.Series | pd.Index) -> pd.Index:
    return pd.RangeIndex(years.min(), years.max() + 1, name="year")


def _refuse(table: Table, wrong: pd.Series, column: str, problem: str, cure: str) -> None:
    if wrong.any():
        values = table.frame[column][wrong.to_numpy()]
        raise table.error(values.index[0], f"{column} {values.iloc[0]} {problem}", cure)


def _check_calendar(table: Table, parts: list[str]) -> None:
    frame = table.frame
    cure = "Write the year with four digits."
    _refuse(table, ~frame["year"].between(1700, 2200), "year", "is out of range", cure)
    _refuse(table, ~frame["month"].between(1, 12), "month", "does not exist", "Use 1 to 12.")
    if "day" in parts:
        no_such_day = pd.to_datetime(frame[parts], errors="coerce").isna()
        wrong = no_such_day | ~frame["day"].between(1, 31)
        _refuse(table, wrong, "day", "does not exist in that month", "Correct the date.")
    if len(again := frame[frame.duplicated(parts).to_numpy()]):
        when = "-".join(f"{part:02}" for part in again[parts].iloc[0])
        raise table.error(again.index[0], f"{when} is given twice", "Keep one row for it.")


def _one_station(table: Table, station: str | int | None) -> Table:
    frame = table.frame
    labels = frame.filter(["station", "name"]).astype(object).fillna("")
    if labels.columns.empty:
        if station is not None:
            problem = f"there is no column 'station' in which to find '{station}'"
            raise table.error(None, problem, "Add one, or name no station.")
        return table
    # A spreadsheet drops the zeros that lead a station's number.
    identity = labels.iloc[:, 0].str.lstrip("0")
    first = ~identity.duplicated().to_numpy()
    known = dict(zip(identity[first], labels[first].to_numpy().tolist(), strict=True))
    if "" in known and len(known) > 1:
        row = identity.index[identity == ""][0]
        raise table.error(row, "the station is not given", "Fill it in on every row.")
    found = list(known)
    if station is not None:
        wanted = key(str(station)).lstrip("0")
        spellings = {one: [key(text).lstrip("0") for text in known[one]] for one in known}
        found = [one for one in known if wanted in spellings[one]]
        if not found and wanted and not wanted.isdigit():
            found = [one for one in known if any(wanted in text for text in spellings[one])]
    if len(found) != 1:
        listed = "; ".join(" ".join(known[one]).strip() for one in (found or list(known))[:20])
        problem = f"it holds {len(found)} stations" if found else "it holds no station"
        problem += "" if station is None else f" like '{station}'"
        raise table.error(None, problem, f"Name one as the station, by number or name: {listed}.")
    return replace(table, frame=frame[(identity == found[0]).to_numpy()])


def _gap_in_months(year: int, months: pd.DataFrame) -> str | None:
    months, gaps = months.set_index("month"), []
    for month, name in ((1, "January"), (2, "February")):
        days = calendar.monthrange(year, month)[1]
        if month not in months.index or np.isnan(months["rain"][month]):
            gaps.append(f"{name} has no total")
        elif "days_reported" in months and not (reported := months["days_reported"][month]) >= days:
            count = "an unknown number" if np.isnan(reported) else f"{reported:g}"
            gaps.append(f"{name} has {count} of {days} days reported")
    return "; ".join(gaps) or None


def _accumulations(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Each reading's first and last day of the year. A reading is dated on its last day."""
    period = frame["period"].fillna(1) if "period" in frame else pd.Series(1, frame.index)
    wrong = frame["rain"].notna() & ((period < 1) | (period % 1 != 0))
    _refuse(table, wrong, "period", "is not a number of days", "Correct it, or empty the cell.")
    last = pd.to_datetime(frame[["year", "month", "day"]]).dt.day_of_year
    return frame.assign(first=last - period + 1, last=last)


def _gap_in_days(year: int, readings: pd.DataFrame) -> str | None:
    length = 59 + calendar.isleap(year)
    readings = readings[readings["rain"].notna() & (readings["first"] <= length)]
    if (readings["first"] < 1).any():
        return "a reading over several days starts in December"
    if (readings["last"] > length).any():
        return "a reading over several days runs into March"
    covered = np.zeros(length, bool)
    for first, last in readings[["first", "last"]].to_numpy("int64"):
        covered[first - 1 : last] = True
    return None if covered.all() else f"{(~covered).sum()} of {length} days are not reported"
