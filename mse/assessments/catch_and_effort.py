"""A user's table of catch and effort by day, week, month or quarter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from mse.errors import InputError
from mse.io.directions import Directions
from mse.io.headers import mass_unit, match_columns
from mse.io.inline import TableLike
from mse.io.seasons import in_calendar_years
from mse.io.tables import Column, Table, read_headers, read_table

STEPS_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
STEPS = ("day", "week", "month", "quarter", "step")
CATCH = Column("catch", "mass", aliases=("landings", "removals"))
EFFORT = Column("effort", aliases=("boat_days", "days", "effort_days", "days_fished", "hours"))
_WHEN = [
    Column("year", "integer", required=False),
    *(Column(step, "integer", required=False) for step in STEPS[:-1]),
    Column("step", "integer", required=False, aliases=("period",)),
    Column("date", "date", required=False, aliases=("week_ending", "week_starting")),
]
_FLEET = Column("fleet", "text", required=False)
_DAYS_APART = {"day": (1, 5), "week": (7, 7), "month": (28, 31), "quarter": (89, 92)}


@dataclass(frozen=True)
class CatchAndEffort:
    """The table's frame has a `step` and a `year`, in which steps rise, and is sorted by them.

    Without years in the file, they count from 0. A `blank` row had neither catch nor effort.
    """

    table: Table
    step: str  # what a step is called
    has_years: bool
    season_start: int | None  # where years label seasons that run over New Year, their first step
    catch_unit: str
    effort_unit: str


def read_catch_and_effort(
    source: TableLike,
    directions: Directions,
    efforts: Sequence[Column],
    more: Sequence[Column],
    year_starts: int | None = None,
) -> CatchAndEffort:
    """The `efforts` and `more` columns come too, and `fleet` if there is one."""
    columns = [*_WHEN, CATCH, *efforts, _FLEET, *more]
    with directions.all_followed() as told:
        headers, catch, unit = read_headers(source, columns, told), CATCH, ""
        match = match_columns(headers, [told.applied_to(CATCH)]).get("catch")
        if match and match.unit and not mass_unit(match.unit):  # such as numbers, or pounds
            catch, unit = replace(CATCH, kind="number", header=headers[match.position]), match.unit
        columns = [catch if column is CATCH else column for column in columns]
        table = read_table(source, columns, directions=told)
    frame, step = _with_steps(table)
    has_years = "year" in frame
    if has_years:
        refuse(
            table,
            (~frame.year.between(1800, 2500), "the year is not possible", "Write all four digits."),
        )
    years, start = frame.year if has_years else 0 * frame.step, None
    if "date" not in frame or step in table.frame:
        years, start = in_calendar_years(table, years, frame.step, step, year_starts)
    frame = frame.assign(year=years)
    effort = frame[[column.name for column in efforts]]
    refuse(
        table,
        (frame.catch < 0, "the catch is negative", "Correct it."),
        ((effort < 0).any(axis=1), "the effort is negative", "Correct it, or leave it empty."),
        (
            (effort == 0).all(axis=1) & (frame.catch > 0),
            "a catch has no effort",
            "Leave unknown effort empty.",
        ),
        (
            frame.duplicated([name for name in ("year", "step", "fleet") if name in frame]),
            f"this {step} is repeated",
            "Keep one row for it" + ("." if has_years else ", or add a column 'year'."),
        ),
    )
    # Closed weeks are often left empty. To read them as unknown would invent fishing.
    blank = frame.catch.isna() & effort.isna().all(axis=1)
    if blank.all():
        raise table.error(None, "no row has a catch or effort", "Fill them in.")
    idle = (frame.catch.fillna(0) == 0) & (effort.fillna(0) == 0).all(axis=1)
    frame = frame.assign(blank=blank)
    frame.loc[idle, ["catch", *effort.columns]] = 0
    table = replace(table, frame=frame.sort_values(["year", "step"], kind="stable"))
    units = table.units.get("catch", unit), table.units.get(efforts[0].name, "")
    return CatchAndEffort(table, step, has_years, start, *units)


def refuse(table: Table, *faults: tuple[pd.Series, str, str]) -> None:
    """Each fault is the rows that have it, the problem and the cure."""
    errors = [table.error(row, *words) for rows, *words in faults for row in rows.index[rows][:5]]
    if errors:
        raise InputError.joined(errors)


def _with_steps(table: Table) -> tuple[pd.DataFrame, str]:
    """The finest step that the table gives, from its own column or else from dates."""
    frame = table.frame
    if {"day", "month"} <= set(frame) and frame.day.max() <= 31:
        parts = frame.reindex(columns=["year", "month", "day"], fill_value=2000)
        dates = pd.to_datetime(parts.reset_index(drop=True), errors="coerce").set_axis(frame.index)
        refuse(table, (dates.isna(), "the month has no such day", "Correct it."))
        return frame.assign(step=dates.dt.day_of_year), "day"
    for step in STEPS:
        if step in frame:
            return frame.assign(step=frame[step]), step
    if "date" not in frame:
        cure = "Add a column 'week', 'month', 'quarter', 'day' or 'date'."
        raise table.error(None, "no column tells when in the year each catch was taken", cure)
    refuse(table, (frame.date.isna(), "the date is empty", "Fill it in."))
    gaps = frame.date.drop_duplicates().sort_values().diff().dt.days
    usual, dates = gaps.quantile(0.25, interpolation="lower"), frame.date.dt
    for step, (least, most) in _DAYS_APART.items():
        if least <= usual <= most:
            week = (dates.day_of_year - 1) // 7 + 1
            numbers = {"day": dates.day_of_year, "week": week, "month": dates.month}
            table.account.note(f"The dates are taken as {step}s, counted from 1 January.")
            return frame.assign(year=dates.year, step=numbers.get(step, dates.quarter)), step
    cure = "Number the rows in a column 'week', 'month' or 'step'."
    raise table.error(None, "the dates are not a day, week, month or quarter apart", cure)
