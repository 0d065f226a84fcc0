"""One season from a user's table."""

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
from mse.assessments.depletion.forms import Season
from mse.assessments.depletion.settings import DepletionSettings
from mse.io.account import listed
from mse.io.headers import mass_unit
from mse.io.tables import Column, Table

LONGEST_SEASON = 1000  # steps
WEIGHT = Column("mean_weight", required=False, aliases=("mean_weight_g", "mean_weight_kg"))
GRAMS = {"g": 1.0, "kg": 1e3, "t": 1e6}


@dataclass(frozen=True)
class UsersSeason:
    season: Season
    step: str
    unit: str  # of abundance
    effort_unit: str


def read_season(settings: DepletionSettings) -> UsersSeason:
    """Notes and doubts about the table go into its account."""
    read = read_catch_and_effort(settings.data, settings.directions(), [EFFORT], [WEIGHT])
    table, step = read.table, read.step
    frame = _chosen(read, settings)
    if frame.duplicated("time").any():
        cure = (
            "Their catch rates may differ: keep one fleet's effort, or standardise it, in one row."
        )
        raise table.error(None, f"a {step} has rows for several fleets", cure)
    refuse(table, (frame.catch.isna(), "the catch is empty", "Write 0 if nothing was caught."))
    if settings.form == "delury":
        cure = "Fill it in, or use 'form: leslie' or 'general', which need only the catch."
        refuse(table, (frame.effort.isna(), "the effort is empty", cure))
    fished = frame.time[frame.effort != 0]
    first = fished.min() if settings.first_step is None else frame.time.min()
    frame = frame[frame.time.between(first, fished.max())]
    unit = read.catch_unit
    if WEIGHT.name in frame:
        frame, unit = frame.assign(catch=_numbers(table, frame, unit)), "animals"

    needed = (
        3
        + len(settings.pulses)
        + bool(settings.effort_power_sd)
        + bool(settings.abundance_power_sd)
    )
    if (count := ((frame.catch > 0) & (frame.effort > 0)).sum()) < needed:
        raise table.error(
            None, f"only {count} {step}s have catch and effort", f"Give at least {needed}."
        )
    if frame.time.max() - first >= LONGEST_SEASON:
        problem = f"the season spans {frame.time.max() - first + 1} {step}s"
        raise table.error(None, problem, f"Number the {step}s one by one, for one season.")
    every = frame.set_index("time").reindex(range(first, frame.time.max() + 1))
    absent = every.blank.ne(False)
    if absent.any():
        table.account.note(
            f"{absent.sum()} {step}s have no data, and are taken to have had no fishing."
        )
    steps = (every.step - every.index).ffill() + every.index
    every.loc[absent, ["catch", "effort"]] = 0
    season = Season(steps.to_numpy(int), every.catch.to_numpy(float), every.effort.to_numpy(float))
    _check_pulses(season, settings, step)
    if settings.form != "leslie" and (empty := season.steps[season.rate == 0]).size:
        table.account.warn(
            f"Nothing was caught in {step} {listed(empty)}, and a catch rate of 0 has no log, so "
            "it is not fitted. That overstates the stock: compare 'form: leslie', which fits it."
        )
    return UsersSeason(season, step, unit, read.effort_unit)


def _chosen(read: CatchAndEffort, settings: DepletionSettings) -> pd.DataFrame:
    """The season's rows, with a `time` that counts steps on over New Year."""
    table, frame, first = read.table, read.table.frame, settings.first_step
    length = frame.groupby("year").step.max().clip(lower=STEPS_A_YEAR.get(read.step, 0))
    length = length.reindex(range(frame.year.min(), frame.year.max() + 1), fill_value=length.min())
    frame = frame.assign(time=frame.step + frame.year.map(length.cumsum() - length))
    start = read.season_start if first is None else first
    if start is None and frame.year.nunique() > 1:
        fished = np.unique(frame.step[frame.effort != 0])
        breaks = np.diff(fished, prepend=fished[-1:] - length.min())
        if len(fished) and breaks.max() > max(breaks[0], 1):  # the longest is not at New Year
            start = fished[breaks.argmax()]
            table.account.note(f"A season is taken to start in {read.step} {start}.")
    season = frame.year - (frame.step < start if start is not None else 0)
    kept = pd.Series(True, frame.index)
    if settings.year is not None:
        if not read.has_years or not (kept := season == settings.year).any():
            raise table.error(None, f"there are no rows for {settings.year}", "Correct 'year'.")
    elif np.ptp(frame.time) >= max(length.min(), frame.step.nunique()):
        problem = f"the table has several seasons, from {season.min()} to {season.max()}"
        cure = f"Choose one, as with 'year: {season.max()}', or use 'method: delay-difference'."
        raise table.error(None, problem, cure)
    for key, step in (("first_step", first), ("last_step", settings.last_step)):
        if step is not None:
            if (times := frame.time[kept & (frame.step == step)]).empty:
                raise table.error(
                    None, f"the season has no {read.step} {step}", f"Correct '{key}'."
                )
            kept &= frame.time >= times.min() if key == "first_step" else frame.time <= times.max()
    table.account.leave_rows(frame.index[~kept], "outside the season that was chosen")
    return frame[kept]


def _numbers(table: Table, frame: pd.DataFrame, catch_unit: str) -> pd.Series:
    """The catch over the mean weight, which is interpolated where it was not sampled."""
    weight = frame.mean_weight
    refuse(table, (weight <= 0, "the mean weight is not above 0", "Correct it, or leave it empty."))
    header = next(h for h, meaning in table.account.taken.items() if meaning == WEIGHT.name)
    stated = table.units.get(WEIGHT.name) or header.replace("_", " ").split()[-1].lower()
    unit = "g" if stated in ("g", "grams") else mass_unit(stated)
    if unit is None or catch_unit not in GRAMS or weight.isna().all():
        cure = "Fill it in, and head the columns as 'catch (kg)' and 'mean_weight (g)' are."
        raise table.error(
            None, "a mean weight needs values, its unit, and a catch in kg or t", cure
        )
    table.account.note(f"The catch is turned into numbers by '{header}', in {unit}.")
    known = weight.notna()
    each = np.interp(frame.time, frame.time[known], weight[known])
    return frame.catch * GRAMS[catch_unit] / (each * GRAMS[unit])


def _check_pulses(season: Season, settings: DepletionSettings, step: str) -> None:
    for pulse in settings.pulses:
        if pulse not in season.steps[1:]:
            raise ValueError(
                f"the pulse in {step} {pulse} is not within the season. Give one from "
                f"{season.steps[1]} to {season.steps[-1]}"
            )
    starts = sorted(map(season.position, settings.pulses))
    for first, rates in zip([0, *starts], np.split(season.rate, starts), strict=True):
        if not (rates > 0).any():
            raise ValueError(
                f"there is no catch rate between {step} {season.steps[first]} and the next pulse, "
                "so the two cannot be told apart. Remove a pulse"
            )
