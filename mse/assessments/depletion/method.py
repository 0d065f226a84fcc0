"""`method: depletion`: the assessment on its own. The result's group `season` is by step."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import fdtrc

from mse.assessments.credibility import NOT_CREDIBLE
from mse.assessments.depletion.forms import FORMS, Found, Season, posed
from mse.assessments.depletion.records import UsersSeason, read_season
from mse.assessments.depletion.settings import DepletionSettings
from mse.assessments.diagnostics import runs_test
from mse.assessments.intervals import BOUNDS, FEW_FAILURES, INTERVAL, with_interval
from mse.assessments.result import COLUMNS, summary_group
from mse.errors import InputError
from mse.io.documents import Document

BY_CHANCE = 0.01  # that a season with no pulse seems to have one
FAINT = 1e6  # times the catch: a stock so large is rounding error in a level catch rate


def prepare(document: Document) -> tuple[DepletionSettings, UsersSeason]:
    settings = document.validate(DepletionSettings)
    with document.blame(()):
        return settings, read_season(settings)


def fit(settings: DepletionSettings, read: UsersSeason, seed: int) -> xr.DataTree:
    season = read.season
    try:
        found = FORMS[settings.form](season, settings, np.random.default_rng(seed))
    except ValueError as fault:
        raise InputError.at(settings.data, None, str(fault)) from None
    if not 0 < found.quantities["initial_abundance"][0] < FAINT * season.catch.sum():
        raise _does_not_fall(settings, read)
    rows = [
        (settings.stock, name, *with_interval(values[0], values[1:]))
        for name, values in found.quantities.items()
    ]
    by_step = {"catch": season.catch, "effort": season.effort, "catch_rate": season.rate}
    by_step |= {"fitted_rate": found.fitted_rate, "step": season.steps}
    abundance = with_interval(found.abundance[0], found.abundance[1:])
    about = {"step": read.step, "unit": read.unit, "effort_unit": read.effort_unit}
    steps = xr.Dataset(
        {name: ("time", values) for name, values in by_step.items()}
        | {"abundance": (("bound", "start"), abundance)},
        {"bound": BOUNDS},
        about | {"runs_p_value": runs_test(season.rate - found.fitted_rate).p_value},
    )
    summary = pd.DataFrame(rows, columns=COLUMNS)
    result = xr.DataTree.from_dict({"summary": summary_group(summary), "season": steps})
    doubts = "\n".join(_doubts(settings, read, found, abundance))
    result.attrs = {"interval": INTERVAL, "form": settings.form, "warnings": doubts}
    return result


def _does_not_fall(settings: DepletionSettings, read: UsersSeason) -> InputError:
    season, step = read.season, read.step
    beyond = " faster than natural mortality would lower it" * bool(settings.natural_mortality)
    problem = f"the catch rate does not fall{beyond}, so depletion cannot tell the stock's size"
    cure = "Fishing may take too little of the stock, or catchability may be rising."
    peak = int(np.nanargmax(season.rate))
    if jump := _unlisted_pulse(season, settings):
        cure = _jumps(settings, step, jump)
    elif 0 < peak < len(season.steps) - 2:
        cure += f" If recruits arrive until its peak, add 'first_step: {season.steps[peak]}'."
    return InputError.at(settings.data, None, problem, cure)


def _jumps(settings: DepletionSettings, step: str, jump: int) -> str:
    form = "'form: general' with " * (settings.form != "general")
    cure = f"use {form}'pulses: {[*settings.pulses, jump]}'"
    return f"The catch rate jumps in {step} {jump}. If recruits arrive then, {cure}."


def _unlisted_pulse(season: Season, settings: DepletionSettings) -> int | None:
    """The step at which one more pulse would fit far better, by an F test over all steps."""
    steps = [s for s in season.steps[season.rate > 0][1:-1].tolist() if s not in settings.pulses]
    freedom = len(steps) - 1 - bool(settings.effort_power_sd) - bool(settings.abundance_power_sd)
    if freedom < 2:
        return None
    trials = (settings.model_copy(update={"pulses": (*settings.pulses, step)}) for step in steps)
    sds = np.nan_to_num([posed(season, trial).fitted().sd[0] for trial in trials], nan=np.inf)
    ratio = (posed(season, settings).fitted().sd[0] / sds.min()) ** 2 * (freedom + 1) - freedom
    chance = fdtrc(1, freedom, max(ratio, 0)) * len(steps) / 2
    return steps[sds.argmin()] if chance < BY_CHANCE else None


def _doubts(
    settings: DepletionSettings, read: UsersSeason, found: Found, abundance: np.ndarray
) -> Iterator[str]:
    season, step = read.season, read.step
    if np.isinf(abundance[2, 0]):
        yield (
            "The catch rate falls no more than chance could explain, so the stock's size has no "
            "upper limit. Only the lower end of its interval can be used."
        )
    if abundance[0, -1] <= 0:
        yield (
            f"{NOT_CREDIBLE} it leaves fewer animals than were caught. Catchability may be "
            "falling, animals leaving, or recruits arriving."
        )
    if found.failed > FEW_FAILURES:
        yield (
            f"{found.failed:.0%} of the refits behind the intervals failed, so the intervals may "
            "be too narrow. Try fewer pulses, or fix the powers."
        )
    if settings.form == "general" and settings.natural_mortality is None:
        yield "No 'natural_mortality' was given, so it is 0. Any that there is makes q too high."
    if jump := _unlisted_pulse(season, settings):
        yield _jumps(settings, step, jump)
    elif runs_test(season.rate - found.fitted_rate).p_value < BY_CHANCE:
        yield (
            "Catch rates keep to one side of the fit for long stretches. Catchability may change "
            "through the season, which biases the estimates by more than their intervals allow."
        )
