"""The depletion and delay-difference assessments, on real records and simulated truths."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mse
from mse.assessments.delay_difference.fitting import draws, solve
from mse.assessments.delay_difference.problem import Record, pose
from mse.assessments.delay_difference.quantities import Quantities
from mse.assessments.delay_difference.settings import DelayDifferenceModel
from mse.assessments.depletion.forms import FORMS, Season
from mse.assessments.depletion.settings import DepletionSettings
from mse.assessments.intervals import with_interval
from mse.reporting.page import number, ranged
from validation.page import outside, table
from validation.seasonal_truth import Cohorts, Removals

SEASONS, RECORDS, YEARS = 1000, 400, 25
GENERAL = {"form": "general", "natural_mortality": 0.05}
DEPLETIONS: dict[str, tuple[Removals, dict[str, Any]]] = {
    "Leslie": (Removals(), {"form": "leslie"}),
    "Leslie, 1,000 animals and no other error": (Removals(10, 1000, sd=0), {"form": "leslie"}),
    "DeLury": (Removals(), {"form": "delury"}),
    "DeLury, 1,000 animals and no other error": (Removals(10, 1000, sd=0), {"form": "delury"}),
    "General": (Removals(mortality=0.05), GENERAL),
    "General, with a pulse": (Removals(20, mortality=0.05, pulse=9), GENERAL | {"pulses": [9]}),
    "General, errors correlated 0.5": (Removals(20, mortality=0.05, correlation=0.5), GENERAL),
    "General, abundance power 0.6 to 1.1, fitted": (
        Removals(20, mortality=0.05, abundance_power=(0.6, 1.1)),
        GENERAL | {"abundance_power": 0.85, "abundance_power_sd": 0.15},
    ),
}
WRONG_DEPLETIONS: dict[str, tuple[Removals, dict[str, Any]]] = {
    "Leslie, where M is 0.05 a week": (Removals(mortality=0.05), {"form": "leslie"}),
    "General, abundance power 0.7, taken as 1": (
        Removals(mortality=0.05, abundance_power=(0.7, 0.7)),
        GENERAL,
    ),
}
STOCKS = {
    "Monthly": Cohorts(),
    "Quarterly": Cohorts(4, 4),
    "Weekly, errors correlated 0.6": Cohorts(52, 52, 0.6),
}
WRONG_STOCKS = {"Monthly data from a lifelike stock": Cohorts(48, 12, 0.6, lifelike=True)}
MORETON_BAY = {
    "method": "delay-difference",
    "effort": ["targeted_days", "other_days"],
    "natural_mortality": 0.045,
    "growth": {"rho": 0.96328, "recruit_weight": 0.0195, "previous_weight": 0.017756},
}
AS_PUBLISHED = {"errors": "square-root", "autocorrelation": 0}


def _scores(found: list[dict[str, np.ndarray]], truth: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """By quantity: the share of intervals that hold the truth, and the median of estimate ÷ truth.

    A fit that fails counts as a miss.
    """
    rows = {}
    for name, true in truth.items():
        estimate, lower, upper = np.array([fit.get(name, [np.nan] * 3) for fit in found]).T
        rows[name] = np.mean((lower <= true) & (true <= upper)), np.nanmedian(estimate / true)
    return pd.DataFrame(rows, index=["coverage", "ratio"]).T


def depletion_coverage(
    truth: Removals, given: dict[str, Any], count: int = SEASONS
) -> pd.DataFrame:
    settings = DepletionSettings(data=Path(__file__), draws=400, **given)
    (catch, effort, true), random = truth.simulate(count, seed=1), np.random.default_rng(2)
    each = {
        "instantaneous_q": true.pop("instantaneous_q"),
        "share_caught": true.pop("share_caught"),
    }
    if not settings.abundance_power_sd:
        true["q"] = each["instantaneous_q" if settings.form == "delury" else "share_caught"]
    found = []
    for data in zip(catch, effort, strict=True):
        fit = FORMS[settings.form](Season(1 + np.arange(truth.weeks), *data), settings, random)
        found.append({name: with_interval(v[0], v[1:]) for name, v in fit.quantities.items()})
    return _scores(found, true)


def delay_difference_coverage(truth: Cohorts, count: int = RECORDS) -> pd.DataFrame:
    settings = DelayDifferenceModel(**truth.settings())
    (catch, effort, true), found = truth.simulate(count, YEARS, seed=1), []
    for i in range(count):
        record = Record(catch[[i]], effort[[i], ..., None], np.ones((YEARS, 1, 1)), ("effort",))
        best = solve(pose(settings, record))
        if not best.converged[0]:
            found.append({})
            continue
        point, spread = (
            Quantities(f).summary() for f in (best, draws(best, 200, i).those_converged())
        )
        found.append({name: with_interval(point[name][0], spread[name]) for name in true})
    return _scores(found, true)


def _coverage_table(scores: Mapping[str, pd.DataFrame]) -> str:
    def cell(frame: pd.DataFrame, name: str) -> str:
        if name not in frame.index:
            return ""
        coverage, ratio = frame.loc[name]
        shown = f"{coverage:.1%}" if 0.85 <= coverage <= 0.95 else f"**{coverage:.1%}**"
        return f"{shown} ({ratio:.2f})"

    names = list(next(iter(scores.values())).index)
    rows = [[case, *(cell(frame, name) for name in names)] for case, frame in scores.items()]
    return table(["Truth", *(f"`{name}`" for name in names)], rows)


def _estimates(**settings: Any) -> pd.DataFrame:
    return mse.summary(mse.assess(settings)).set_index("quantity").drop(columns="stock")


def _bass() -> str:
    data, rows = outside() / "seasonal" / "smallmouth_bass_depletion.csv", []
    for form, checked in (("leslie", ("1,060.3", "0.014844")), ("delury", ("1,098.5", "0.013194"))):
        found = _estimates(method="depletion", form=form, data=data)
        for name, figure in zip(("initial_abundance", "q"), checked, strict=True):
            best, *ends = found.loc[name]
            rows.append(
                [f"`{form}`", f"`{name}`", number(best, 5), figure, "–".join(map(number, ends))]
            )
    return table(["Form", "Quantity", "Ours", "Plain regression", "Our 90% interval"], rows)


def _moreton_bay() -> str:
    data, rows = outside() / "seasonal" / "moreton_bay_tiger_weekly.csv", []
    cases = {
        "Independent square-root errors, as its authors had": AS_PUBLISHED,
        "Square-root errors, autocorrelation estimated": {"errors": "square-root"},
        "Our defaults": {},
        "Our defaults, and a wave in catchability": {"seasonal_catchability": True},
    }
    for case, change in cases.items():
        found = _estimates(**MORETON_BAY, **change, data=data, peels=0, sensitivities=False)
        scales = {"q": 1e4, "q_other_days": 1e4, "msy": 1e-3, "b_over_bmsy": 1}
        rows.append([case, *(ranged(*found.loc[name] * by) for name, by in scales.items())])
    rows.append(["Published (± one SE)", "3.92 ± 0.40", "1.91 ± 0.24", "", ""])
    return table(["Fit", "q × 10⁴, targeted", "q × 10⁴, other", "MSY (t)", "B/BMSY in 2010"], rows)


def section() -> str:
    bass, moreton_bay = _bass(), _moreton_bay()
    seasons = {k: depletion_coverage(*case) for k, case in (DEPLETIONS | WRONG_DEPLETIONS).items()}
    records = {k: delay_difference_coverage(case) for k, case in (STOCKS | WRONG_STOCKS).items()}
    return f"""\
## Seasonal assessments

### Depletion

Omand's (1951) ten days of removals of smallmouth bass:

{bass}

How often the 90% intervals hold the truth in {SEASONS:,} simulated seasons, with the median of
estimate ÷ truth in brackets. Bold is outside 85% to 95%. Each animal is caught or dies by chance,
day by day, fishing takes F of 0.6 to 1.5 over 10 to 20 weeks, and catchability has a log SD of 0.15
by week. In the last two rows the assessment is given a wrong assumption.

{_coverage_table(seasons)}

### Delay-difference

The weekly record of brown tiger prawns in Moreton Bay, 1989 to 2010 (Kienzle, Courtney and O'Neill
2014), with its authors' mortality and growth. They also had fishing power and temperature, which we
lack, so their figures are context only. q depends on the form of the errors by more than the
narrowest interval shows.

{moreton_bay}

The same measure on {RECORDS} simulated records of {YEARS} years, from a model by age with steepness
from 0.35 to 0.85, with 200 draws for each interval. Catchability has a log SD of 0.2 by step, and
reported catch 0.1. The fit is told M, growth and the spawning season. The lifelike stock breaks its
assumptions: it lives in 48 steps a year, grows by von Bertalanffy's curve, is selected and matures
by degrees, and recruits up to a fortnight early or late.

{_coverage_table(records)}
"""
