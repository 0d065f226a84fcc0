"""The Redleg assessment under other assumptions: the published ones, and climate links."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from mse.assessments.redleg.likelihood import Fit, Problem, solve
from mse.assessments.redleg.links import INDICATORS, fit_links, linked
from mse.assessments.redleg.quantities import Quantities

SHOWN = ("K", "b_over_bmsy", "b_over_bmey", "tae", "predicted_catch", "biomass", "depletion", "q")


def _figures(base: Quantities, case: Fit) -> dict[str, float]:
    found = replace(base, fit=case, equilibrium=False).best
    figures = {key: float(np.ravel(found[key])[-1]) for key in SHOWN}
    return figures | {"converged": int(case.settled)}


def published(base: Quantities, widen: bool) -> xr.Dataset:
    problem = base.fit.problem

    def varied(estimate: str | None = None, **biology: float) -> Problem:
        estimated = {*problem.estimate, estimate} - {None, *biology}
        changed = problem.biology.model_copy(update=biology)
        return replace(problem, biology=changed, estimate=tuple(map(str, estimated)))

    cases = {
        "base": base.fit,
        "steepness estimated": solve(varied("steepness")),
        "recruitment SD 0.6": solve(varied(recruitment_sd=0.6)),
        "hyperstability 0.8": solve(varied(hyperstability=0.8)),
        "hyperstability estimated": solve(varied("hyperstability")),
    }
    rows = {}
    for name, case in cases.items():
        row = _figures(base, case) | {"objective": case.objective, "aic": case.aic}
        for key in ("steepness", "hyperstability"):
            row[key], row[f"{key}_sd"] = getattr(case.problem.biology, key), np.nan
            if key in case.problem.extras:
                at = problem.year_count + list(case.problem.extras).index(key)
                row[key], row[f"{key}_sd"] = case.parameters[at], case.errors(widen)[at]
        rows[name] = row
    return _dataset(pd.DataFrame.from_dict(rows, orient="index"), "case")


def climate(base: Quantities, indicators: pd.DataFrame, scores: np.ndarray) -> xr.Dataset:
    """The links compared, and the assessment with each held at its slopes."""
    problem, table = base.fit.problem, fit_links(base.fit, scores)
    rows = {"none": _figures(base, base.fit)}
    for link, slopes in table[list(INDICATORS)].iloc[1:].iterrows():
        case = solve(linked(problem, scores, str(link), slopes.to_numpy()))
        rows[str(link)] = row = _figures(base, case)
        # The advice is for a year of average climate, and not for one like the last.
        row["tae"] *= case.problem.record.fishing_power[-1] / problem.record.fishing_power[-1]
    found = _dataset(table.join(pd.DataFrame.from_dict(rows, orient="index")), "link")
    series = {f"yearly_{name}": ("year", indicators[name].to_numpy()) for name in INDICATORS}
    found.attrs["rain_median"] = indicators.attrs["rain_median"]
    return found.assign(series).assign_coords(year=problem.record.years)


def _dataset(frame: pd.DataFrame, rows: str) -> xr.Dataset:
    columns = {key: (rows, frame[key].to_numpy()) for key in frame}
    return xr.Dataset(columns, {rows: list(frame.index)})
