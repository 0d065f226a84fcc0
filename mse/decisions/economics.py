"""The bio-economic model on the draws of one of a study's operating models."""

import json
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from harvest_rules.effort_path import YEARS_TO_SETTLE, Optimum, Problem, best_sustained
from harvest_rules.mey import MaximumEconomicYield
from harvest_rules.situation import Estimate
from harvest_rules.stocks import species_of, targets_of
from mse.engine.validation import estimate_shapes, sensible_estimate
from mse.errors import InputError, suggest
from mse.io.documents import Document
from mse.io.formats import stamp
from mse.results.record import beyond_record
from mse.study.reading import Study
from operating_models.observations import Layout, Observations
from operating_models.streams import Streams

DRAWS = 200
WIDEST_EFFORT = 0.0, 1000.0  # times recent effort, in the search for MSY
MONEY = "dollars (illustrative)"


def prepare(
    loaded: Study, operating_model: str | None, settings: dict[str, Any]
) -> Callable[[], xr.Dataset]:
    """Check the study and the settings of the rule `mey`. Gives the function that solves it."""
    document = loaded.origin
    name = operating_model or next(iter(loaded.hypotheses))
    if name not in loaded.hypotheses:
        problem = f"there is no operating model '{name}'"
        raise InputError.at(document.path, None, problem, suggest(name, loaded.hypotheses))
    model = loaded.hypotheses[name].model
    layout, given = model.layout, {"discount_rate": loaded.discount_rate} | settings
    rule = Document(given).validate(MaximumEconomicYield)
    with document.blame(("operating_models", name)):
        rule.check(layout)

    def solve() -> xr.Dataset:
        fishery = model.condition(Streams(loaded.seed, range(DRAWS)), 1).start()
        last = layout.first_projection_year - 1
        now = Estimate(**fishery.truth(last))  # type: ignore[arg-type]
        result = _solve(rule, sensible_estimate(now, estimate_shapes(layout, DRAWS))[0], layout)
        warnings = [text for kind, text in model.notes if kind == "warning"]
        warnings += result.attrs["warnings"].splitlines()
        warnings += _unusual(result, fishery.observations.between(layout.first_year, last))
        return result.assign_attrs(
            stamp(),
            title=loaded.title,
            operating_model=name,
            warnings="\n".join(warnings),
            settings=rule.model_dump_json(),
            notes=json.dumps(list(model.notes)),
        )

    return solve


def _solve(rule: MaximumEconomicYield, now: Estimate, layout: Layout) -> xr.Dataset:
    problem, recent = rule.problem(now, layout, slice(None)), np.array(layout.recent_effort)
    best = rule.solve(problem, layout)
    uncharged = rule.model_copy(update={"change_cost": 0.0}).solve(problem, layout)
    at_msy = _most_target_catch(problem, layout)
    biomass, catch, profit = problem.project(best.effort, max(rule.horizon, YEARS_TO_SETTLE))
    years = np.arange(rule.horizon)
    mass, effort = {"units": layout.mass_unit}, {"units": layout.effort_unit}
    by_stock, by_year = ("draw", "stock"), ("year", "draw", "stock")
    species = [name for name, members in species_of(layout).items() for _ in members]
    return xr.Dataset(
        {
            "tae": ("fleet", best.effort[0], effort),
            "recent_effort": ("fleet", recent, effort),
            "effort_at_mey": ("fleet", best.effort[-1], effort),
            "effort_at_msy": ("fleet", at_msy.effort[0], effort),
            "effort": (("year", "fleet"), best.effort[years.clip(0, rule.free_years - 1)], effort),
            "biomass": (by_year, biomass[years], mass),
            "catch": (by_year, catch[years], mass),
            "profit": (("year", "draw"), profit[years], {"units": MONEY}),
            "npv": ((), best.value, {"units": MONEY}),
            "npv_without_change_cost": ((), max(uncharged.value, best.value), {"units": MONEY}),
            "final_biomass": (by_stock, now.biomass, mass),
            "bmey": (by_stock, biomass[-1], mass),
            "catch_at_mey": (by_stock, catch[-1], mass),
            "bmsy": (by_stock, now.b_msy, mass),
            "msy": (by_stock, now.b_msy * now.f_target, mass),
        },
        coords={
            "fleet": list(layout.fleets),
            "stock": list(layout.stocks),
            "species": ("stock", species),
            "year": layout.first_projection_year + years,
        },
        attrs={"warnings": "\n".join(_warnings(rule, layout, best, at_msy))},
    )


def _unusual(result: xr.Dataset, past: Observations) -> Iterator[str]:
    """Effort and catches on the best path that the record has nothing like."""
    layout = past.layout
    effort, catch = (np.median(np.nansum(v, axis=2), axis=0) for v in (past.effort, past.catch))
    for f, fleet in enumerate(layout.fleets):
        most, what = float(result.effort[:, f].max()), f"The highest TAE on the path of '{fleet}'"
        yield from beyond_record(what, most, effort[:, f], layout.effort_unit)
    for name, own in species_of(layout).items():
        most = float(result.catch[..., own].sum("stock").median("draw").max())
        what = f"The highest catch of '{name}' on that path"
        yield from beyond_record(what, most, catch[:, own].sum(axis=1), layout.mass_unit)


def _most_target_catch(problem: Problem, layout: Layout) -> Optimum:
    targets = targets_of(layout)
    by_weight = targets.any(axis=1, keepdims=True) * np.ones(targets.shape)
    free = problem._replace(price=by_weight, cost=np.zeros(len(layout.fleets)))
    return best_sustained(free, np.array(layout.recent_effort), WIDEST_EFFORT)


def _warnings(
    rule: MaximumEconomicYield, layout: Layout, best: Optimum, at_msy: Optimum
) -> list[str]:
    found = [
        f"The search for {what} stopped short of a clear peak, so treat it as rough."
        for what, optimum in (("the effort path", best), ("effort at MSY", at_msy))
        if not optimum.converged
    ]
    for fleet, multiples in zip(layout.fleets, (best.effort / layout.recent_effort).T, strict=True):
        for key in ("lowest_effort", "highest_effort"):
            years = np.flatnonzero(np.isclose(multiples, getattr(rule, key)))
            if len(years):
                when = ", ".join(map(str, layout.first_projection_year + years))
                later = " and after" * bool(years[-1] == rule.free_years - 1)
                found.append(
                    f"The path of '{fleet}' is at its '{key}' ({getattr(rule, key):g} times "
                    f"recent effort) in {when}{later}."
                )
    return found
