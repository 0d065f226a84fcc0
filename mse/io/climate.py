"""The two climate indicators, from the Bureau of Meteorology's downloads or from tidy tables."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.io.encoding import reading
from mse.io.headers import key, match_columns
from mse.io.inline import TableLike, TableSource, table_source
from mse.io.layout import Layout, find_layout
from mse.io.tables import MAX_TABLE_BYTES, Column, Table, read_table

SMALLEST_BUREAU_SPREAD = 3.0
"""The root mean square of the SOI is near 10 on the Bureau's scale, and 1 to 2 on NOAA's."""

_LARGEST_SOI = 60.0
_RAIN_PRODUCTS = ("IDCJAC0001", "IDCJAC0009")
_GET_THE_BUREAUS = (
    "The thresholds of -7 and 7 hold only on the Bureau of Meteorology's (Troup) scale, whose "
    "standard deviation is 10, and the two are not exact multiples. Download the Bureau's monthly "
    "SOI (soi_monthly.txt) instead."
)

_YEAR, _MONTH = Column("year", "integer"), Column("month", "integer")
_DAY, _DATE = Column("day", "integer", required=False), Column("date", "date")
_YEAR_MONTH = Column("yyyymm", "text", aliases=("year_month", "date", "time"))
_SOI = Column("soi", aliases=("southern_oscillation_index", "troup_soi", "value", "index"))
_RAIN = Column(
    "rain",
    aliases=(
        *("rain_mm", "rainfall", "rainfall_mm", "rainfall_amount"),
        *("monthly_precipitation_total", "precipitation", "precipitation_mm"),
    ),
)
_ABOUT_RAIN = (
    Column("station", "text", False, ("station_number", "bureau_of_meteorology_station_number")),
    Column("name", "text", False, ("station_name",)),
    Column("product_code", "text", False),
    Column("days_reported", required=False),
    Column("period", required=False, aliases=("period_over_which_rainfall_was_measured",)),
)


def read_january_soi(path: TableLike) -> pd.Series:
    """January's Southern Oscillation Index by year, on the Bureau's scale. Gaps are NaN."""
    path, headless = table_source(path), ("yyyymm", "soi")
    layout = _peek(path, [_YEAR, _MONTH, _YEAR_MONTH, _SOI], headless)
    if re.search(r"STAND\W+TAHITI\W+STAND\W+DARWIN", " ".join([layout.titles, *layout.headers])):
        problem = "this is NOAA's SOI file, on a scale whose standard deviation is 1 to 2"
        raise InputError.at(path, None, problem, _GET_THE_BUREAUS)
    if _has(layout, _YEAR_MONTH) and not _has(layout, _YEAR):
        table = _split_year_month(read_table(path, [_YEAR_MONTH, _SOI], headless=headless))
    else:
        table = read_table(path, [_YEAR, _MONTH, _SOI])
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


def read_wet_season_rain(path: TableLike, station: str | int | None = None) -> pd.Series:
    """January plus February rainfall in millimetres, by year.

    A year whose total is not known is NaN, and `attrs["left_out"]` maps it to the reason.
    `station`, a number or a name, chooses among several in one file.
    """
    table = _one_station(_rain_table(table_source(path)), station)
    is_daily = "day" in table.frame
    _check_calendar(table, ["year", "month", "day"] if is_daily else ["year", "month"])
    rain = table.frame["rain"]
    rain = rain.mask((rain <= -99) | (rain >= (999 if is_daily else 9999)))
    _refuse(table, rain < 0, "rain", "is negative", "Empty the cell if the rain is not known.")
    frame = table.frame.assign(rain=rain)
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
    totals.attrs["left_out"] = left_out
    return totals


def _peek(path: TableSource, columns: Sequence[Column], headless: Sequence[str] = ()) -> Layout:
    with reading(path, MAX_TABLE_BYTES):
        return find_layout(path, columns, headless)


def _has(layout: Layout, column: Column) -> bool:
    return bool(match_columns(layout.headers, [column]))


def _span(years: pd.Series | pd.Index) -> pd.Index:
    return pd.RangeIndex(years.min(), years.max() + 1, name="year")


def _refuse(table: Table, wrong: pd.Series, column: str, problem: str, cure: str) -> None:
    if wrong.any():
        values = table.frame[column][wrong.to_numpy()]
        raise table.error(values.index[0], f"{column} {values.iloc[0]} {problem}", cure)


def _split_year_month(table: Table) -> Table:
    """Year and month from 187601, 1876-01 or a whole date."""
    stamps = table.frame["yyyymm"].fillna("(empty)")
    parts = stamps.str.extract(r"^(\d{4})[-/]?(\d\d)(?:[-/]\d\d|\.0)?$")
    if parts[0].isna().all() and stamps.str.len().min() >= 8:
        dates = read_table(table.path, [replace(_YEAR_MONTH, kind="date"), _SOI]).frame["yyyymm"]
        parts = pd.DataFrame({0: dates.dt.year, 1: dates.dt.month})
    cure = "Write it as 202401, or use the columns year, month and soi."
    _refuse(table, parts[0].isna(), "yyyymm", "is not a year and month", cure)
    year, month = (parts[part].astype("int64") for part in parts)
    return replace(table, frame=table.frame.assign(year=year, month=month))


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


def _rain_table(path: TableSource) -> Table:
    layout = _peek(path, [_YEAR, _MONTH, _DAY, _DATE, _RAIN, *_ABOUT_RAIN])
    if _has(layout, _DATE) and not _has(layout, _DAY):
        table = read_table(path, [_DATE, _RAIN, *_ABOUT_RAIN])
        dates = table.frame["date"]
        _refuse(table, dates.isna(), "date", "is empty", "Fill it in.")
        frame = table.frame.assign(year=dates.dt.year, month=dates.dt.month)
        is_monthly = dates.nunique() > 1 and dates.dt.is_month_start.all()
        table = replace(table, frame=frame if is_monthly else frame.assign(day=dates.dt.day))
    else:
        table = read_table(path, [_YEAR, _MONTH, _DAY, _RAIN, *_ABOUT_RAIN])
    if "product_code" in table.frame:
        codes = table.frame["product_code"]
        cure = f"Download daily or monthly rainfall ({' or '.join(_RAIN_PRODUCTS)})."
        wrong = codes.astype(str).str.startswith("IDC", na=False) & ~codes.isin(_RAIN_PRODUCTS)
        _refuse(table, wrong, "product_code", "is not rainfall", cure)
    if not re.fullmatch("mm|millimet(re|er)s?", key(unit := table.units.get("rain", "mm"))):
        raise table.error(None, f"the rain is in '{unit}'", "Give it in millimetres.")
    return table


def _one_station(table: Table, station: str | int | None) -> Table:
    frame = table.frame
    labels = (
        frame[[name for name in ("station", "name") if name in frame]].astype(object).fillna("")
    )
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
