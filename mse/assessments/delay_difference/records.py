"""A user's table as whole years of the model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.assessments.catch_and_effort import (
    EFFORT,
    STEPS_A_YEAR,
    CatchAndEffort,
    read_catch_and_effort,
    refuse,
)
from mse.assessments.delay_difference.problem import Record
from mse.assessments.delay_difference.settings import DelayDifferenceSettings
from mse.io.account import listed
from mse.io.tables import Column, Table, blank_codes

FEWEST_YEARS = 5
SMALL_SHARE = 0.05  # of the usual effort or of the catch
POWER = Column("fishing_power", required=False, aliases=("power",), repeats=True)


@dataclass(frozen=True)
class UsersRecord:
    record: Record
    years: np.ndarray  # each is labelled by the calendar year in which it starts
    step: str
    catch_unit: str
    effort_unit: str


def read_record(settings: DelayDifferenceSettings) -> UsersRecord:
    """Notes and doubts about the table go into its account."""
    efforts = [Column(name) for name in settings.effort] or [EFFORT]
    drivers = [Column(name, repeats=True) for name in settings.drivers]
    told, more = settings.directions(), [POWER, *drivers]
    read = read_catch_and_effort(settings.data, told, efforts, more, settings.year_starts)
    table = read.table
    blank_codes(table, settings.drivers)
    if not read.has_years:
        raise table.error(None, "there is no column 'year'", "Add it.")
    frame, step, steps = _in_steps(read, settings)
    first_step = settings.year_starts or read.season_start or 1
    if first_step > steps:
        raise ValueError(f"'year_starts' is {first_step}, and a year has {steps} {step}s")
    time = frame.year * steps + frame.step - first_step
    years = np.arange(time[~frame.blank].min() // steps, time[~frame.blank].max() // steps + 1)
    frame = frame.assign(time=time - years[0] * steps)

    def grid(values: pd.Series | pd.DataFrame, absent: float = np.nan) -> np.ndarray:
        every = values.reindex(range(len(years) * steps), fill_value=absent).to_numpy(float)
        return every.reshape(len(years), steps, *values.shape[1:]).copy()

    names = [column.name for column in efforts]
    by_fleet = _effort_by_fleet(table, frame, names)
    catch, effort = grid(_sums(frame.catch, frame.time), 0), grid(by_fleet, 0)
    unfinished = _mark_absent(table, step, years, frame.time[~frame.blank], catch, effort)
    power = np.ones((len(years), 1))
    if POWER.name in frame:
        refuse(table, (frame.fishing_power <= 0, "fishing power is not above 0", "Correct it."))
        power = _power(table, frame, by_fleet.columns, len(years), steps)
    series = {name: grid(frame.groupby("time")[name].mean())[None] for name in settings.drivers}
    for name, values in series.items():
        if not np.nanmax(values, initial=-np.inf) > np.nanmin(values, initial=np.inf):
            raise table.error(
                None, f"the driver '{name}' never changes", "Remove it, or fill it in."
            )
        if gaps := int(np.isnan(values).sum()):
            table.account.note(
                f"'{name}' is taken as usual for the time of year in {gaps} {step}s."
            )

    fleets, power = tuple(map(str, by_fleet.columns)), np.atleast_3d(power)
    for fleet in np.array(fleets)[~(effort > 0).any(axis=(0, 1))]:
        raise table.error(None, f"'{fleet}' has no effort above 0", "Fill it in, or leave it out.")
    rates = (catch > 0) & (effort.sum(axis=2) > 0)
    if (count := (rates.sum(axis=1) >= min(2, steps)).sum()) < FEWEST_YEARS:
        cure = f"Give at least {FEWEST_YEARS}. For a single season, use 'method: depletion'."
        raise table.error(None, f"only {count} years have catch and effort in two {step}s", cure)
    _tell_of_unknowns(table, step, catch, effort)
    record = Record(catch[None], effort[None], power, fleets, series, None, first_step, unfinished)
    return UsersRecord(record, years, step, read.catch_unit, read.effort_unit)


def _sums(values: pd.Series, by: pd.Series | list[pd.Series]) -> pd.Series:
    """A sum with an unknown part is unknown."""
    return values.groupby(by).sum().mask(values.isna().groupby(by).any())


def _in_steps(
    read: CatchAndEffort, settings: DelayDifferenceSettings
) -> tuple[pd.DataFrame, str, int]:
    table, frame, step = read.table, read.table.frame, read.step
    steps = STEPS_A_YEAR.get(step) or settings.steps_a_year
    if steps is None:
        raise ValueError("the table counts in steps. Say how many there are, with 'steps_a_year'")
    if settings.steps_a_year not in (None, steps):
        raise ValueError(
            f"the table is by {step}, which gives {steps} a year. Remove 'steps_a_year'"
        )
    last = steps + (step in ("day", "week"))
    cure = f"Number each year's {step}s from 1."
    refuse(table, (~frame.step.between(1, last), f"the {step} is not from 1 to {last}", cure))
    if step == "day":
        if settings.rates_per == "step":
            raise ValueError(
                "days are added up into weeks. Add 'rates_per: day' or 'rates_per: week'"
            )
        table.account.note("Days are added up into weeks, counted from 1 January.")
        frame, step, steps = frame.assign(step=(frame.step - 1) // 7 + 1), "week", 52
    if frame.step.max() > steps:
        table.account.note("Week 53 is added to week 52.")
    return frame.assign(step=frame.step.clip(upper=steps)), step, steps


def _effort_by_fleet(table: Table, frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """By time, with a column for each fleet."""
    if "fleet" not in frame or len(names) > 1:
        return pd.DataFrame({name: _sums(frame[name], frame.time) for name in names})
    refuse(table, (frame.fleet.isna(), "the fleet is empty", "Fill it in."))
    table.account.note("The fleets' catches are added up. Each has its own catchability.")
    sums = _sums(frame[names[0]], [frame.time, frame.fleet]).unstack(fill_value=0)
    return sums[frame.fleet.sort_index().unique()]


def _power(
    table: Table, frame: pd.DataFrame, fleets: pd.Index, years: int, steps: int
) -> np.ndarray:
    """[year, step, fleet or 1]. A value holds until the next."""
    by = frame.fleet if set(fleets) == set(frame.get("fleet", ())) else pd.Series("", frame.index)
    power = frame.fishing_power.groupby([frame.time, by]).mean().unstack()
    power = power.reindex(index=range(years * steps), columns=fleets if by.any() else None)
    if power.isna().all().any():
        raise table.error(None, "fishing power is empty", "Fill it in, or remove the column.")
    if frame.fishing_power.hasnans:
        table.account.note("Where fishing power is empty, the value before it holds.")
    return power.ffill().bfill().to_numpy(float).reshape(years, steps, -1).copy()


def _mark_absent(
    table: Table,
    step: str,
    years: np.ndarray,
    time: pd.Series,
    catch: np.ndarray,
    effort: np.ndarray,
) -> bool:
    """A step with no data had no fishing, unless the record starts or stops in mid-season.

    Those steps become unknown. Gives whether the last year is unfinished.
    """
    usual, steps = np.nansum(effort, axis=(0, 2)), catch.shape[1]
    ends = (0, slice(time.min())), (-1, slice(time.max() % steps + 1, None))
    cut = [usual[part].sum() > SMALL_SHARE * usual.sum() for _, part in ends]
    for place, is_cut in zip(ends, cut, strict=True):
        if is_cut:
            catch[place] = effort[place] = np.nan
    if cut[0]:
        table.account.note(f"The record starts within {years[0]}, so usual effort comes before it.")
    if cut[1]:
        table.account.note(
            f"{years[-1]} is unfinished. It is fitted, but status is for the year before."
        )
    absent = ~np.isin(np.arange(catch.size), time).reshape(catch.shape) & ~np.isnan(catch)
    if absent.any():
        table.account.note(
            f"{absent.sum()} {step}s have no data, and are taken to have had no fishing."
        )
    if len(empty := years[absent.all(axis=1)]):
        table.account.warn(
            f"There are no data for {listed(empty)}, which is taken as a closure. If there was "
            "fishing, give its catches, even if they are rough, or its effort."
        )
    return bool(cut[1])


def _tell_of_unknowns(table: Table, step: str, catch: np.ndarray, effort: np.ndarray) -> None:
    if count := (np.isnan(catch) & (effort.sum(axis=2) > 0)).sum():
        table.account.note(
            f"{count} {step}s have effort but no catch, so the model's own is taken."
        )
    unknown = np.isnan(effort).any(axis=2) & (catch > 0)
    if unknown.any():
        share = catch[unknown].sum() / np.nansum(catch)
        tell = table.account.warn if share > SMALL_SHARE else table.account.note
        tell(
            f"{unknown.sum()} {step}s, with {share:.0%} of the catch, have no effort. They are "
            "given the effort that the usual catch rate would need, and are not fitted."
        )
