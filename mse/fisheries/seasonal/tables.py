"""A user's drivers and catches, by year, quarter, month or week, in the steps of the model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.assessments.catch_and_effort import CATCH, refuse
from mse.io.account import listed
from mse.io.directions import Directions
from mse.io.inline import TableLike
from mse.io.seasons import in_calendar_years
from mse.io.tables import Column, Table, blank_codes, read_table
from operating_models.seasonal.calendar import PERIODS, Calendar

_WHEN = [
    *(Column(name, "integer", required=False) for name in ("year", "week", "month", "quarter")),
    Column("date", "date", required=False),
]


def _read(
    source: TableLike, columns: Sequence[Column], told: Directions, calendar: Calendar
) -> tuple[Table, int]:
    """The frame gains `part`, counted from 0 in the year. Gives how many parts a year has."""
    table = read_table(source, [*_WHEN, *columns], directions=told)
    frame = table.frame
    period = next((name for name in PERIODS if name in frame), "")
    if "date" in frame and period in ("", "year"):
        refuse(table, (frame.date.isna(), "the date is empty", "Fill it in."))
        gap, dates = frame.date.sort_values().diff().dt.days.median(), frame.date.dt
        period = "week" if gap < 20 else "month" if gap < 60 else "quarter" if gap < 200 else "year"
        numbers = {"week": (dates.dayofyear - 1) // 7 + 1, "month": dates.month}
        frame["year"], frame["number"] = dates.year, numbers.get(period, dates.quarter)
        table.account.note(f"The dates are gathered into {period}s, counted from 1 January.")
        keys = ["date"]
    elif "year" in frame:
        frame["number"], keys = frame[period], ["year", "number"]
        if period != "year":
            starts = round(calendar.start * PERIODS[period]) + 1 if calendar.start else None
            frame["year"] = in_calendar_years(table, frame.year, frame.number, period, starts)[0]
        elif table.account.financial_years == "by end" and calendar.start:
            table.account.note("The model labels each year by its start, which is a year earlier.")
            frame["year"] -= 1
    else:
        raise table.error(None, "there is no column 'year' or 'date'", "Add one.")
    parts = PERIODS[period]
    number, last = frame.number if parts > 1 else 0 * frame.year + 1, parts + (period == "week")
    refuse(
        table,
        (~frame.year.between(1800, 2500), "the year is not possible", "Write all four digits."),
        (~number.between(1, last), f"the {period} is not from 1 to {last}", "Correct it."),
        (frame.duplicated(keys), f"this {period} is repeated", "Keep one row for it."),
    )
    frame["part"] = number.clip(upper=parts) - 1
    return table, parts


def _in_steps(values: pd.Series, parts: int, years: range, calendar: Calendar) -> np.ndarray:
    """Amounts by (year, part) as [year, step]. A step that lacks any of its parts is NaN."""
    every = pd.MultiIndex.from_product([range(years.start, years.stop + 1), range(parts)])
    amounts = values.reindex(every).to_numpy(float)
    calendar = calendar if parts > 1 else Calendar(calendar.steps)  # a bare year is the model's
    gaps = calendar.gathered(np.isnan(amounts), parts, len(years)) > 1e-9
    return np.where(gaps, np.nan, calendar.gathered(np.nan_to_num(amounts), parts, len(years)))


def read_drivers(
    source: TableLike, names: Sequence[str], told: Directions, calendar: Calendar
) -> tuple[range, np.ndarray]:
    """The years, and each driver's mean by [driver, year, step]."""
    table, parts = _read(source, [Column(name) for name in names], told, calendar)
    blank_codes(table, names)
    means = table.frame.groupby(["year", "part"])[list(names)].mean()
    years = range(table.frame.year.min() - 1, table.frame.year.max() + 1)
    found = [_in_steps(means[name], parts, years, calendar) for name in names]
    return years, np.array(found) * calendar.steps / parts


def read_catch(
    source: TableLike, told: Directions, calendar: Calendar, pattern: np.ndarray
) -> tuple[np.ndarray, np.ndarray, str]:
    """The years, the catch by [year, step] and its unit. A yearly catch is split by `pattern`."""
    table, parts = _read(source, [CATCH], told, calendar)
    frame = table.frame
    refuse(table, (~(frame.catch >= 0), "the catch is empty or negative", "Give it, or 0."))
    if not frame.catch.any():
        raise table.error(None, "every catch is 0", "Give the catches.")
    starts = np.floor(frame.year + (frame.part + 0.5) / parts - calendar.start * (parts > 1))
    years = range(int(starts.min()), int(starts.max()) + 1)
    if missing := sorted(set(years) - set(starts)):
        raise table.error(None, f"there is no row for {listed(missing)}", "Give its catch, or 0.")
    sums = frame.groupby(["year", "part"]).catch.sum()
    every = pd.MultiIndex.from_product([range(years.start, years.stop + 1), range(parts)])
    catch = _in_steps(sums.reindex(every, fill_value=0), parts, years, calendar).clip(0)
    if parts == 1:
        catch = catch.sum(axis=1, keepdims=True) * pattern
    elif len(sums) < parts * len(years):
        table.account.note("A part of a year that has no row is taken to have had no catch.")
        usual, reached = catch[:-1].sum(axis=0), np.flatnonzero(catch[-1]).max(initial=0)
        if usual[reached + 1 :].sum() > 0.25 * usual.sum():
            table.account.warn(f"{years[-1]} stops early, and is taken as a whole year's catch.")
    return np.array(years), catch, table.units.get("catch", "")
