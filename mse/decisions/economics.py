"""The bio-economic model on the draws of one of a study's operating models."""

import json
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from harvest_rules.effort_path import Optimum, Problem, best_sustained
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

DRAWS = 1000
MOST_DRAWS, SETTLING_DRAWS = 20_000, 200  # the second, in the search for MSY over 500 years
LONGEST_LUCK = 100  # years of process error, which a longer horizon repeats
WIDEST_EFFORT = 0.0, 1000.0  # times recent effort, in the search for MSY
MONEY = "dollars (illustrative)"


def prepare(
    loaded: Study, operating_model: str | None, settings: dict[str, Any], draws: int = DRAWS
) -> Callable[[], xr.Dataset]:
    """Check the study and the settings of the rule `mey`. Gives the function that solves it."""
    document = loaded.origin
    if type(draws) is not int or not 1 <= draws <= MOST_DRAWS:
        cure = f"Give a whole number from 1 to {MOST_DRAWS:,}"
        raise InputError.at(None, None, f"'draws' is {draws!r}", cure)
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
        years = max(rule.free_years, min(rule.horizon, LONGEST_LUCK))
        world = model.condition(Streams(loaded.seed, range(draws)), years)
        fishery, last = world.start(), layout.first_projection_year - 1
        now = Estimate(**fishery.truth(last))  # type: ignore[arg-type]
        now = sensible_estimate(now, estimate_shapes(layout, draws))[0]
        result = _solve(rule, now, layout, getattr(world, "prospects", None))
        past = np.arange(layout.first_year, last + 1)
        biomass = np.array([fishery.truth(year)["biomass"] for year in past.tolist()])
        result["past_biomass"] = ("past_year", "draw", "stock"), biomass, result.bmsy.attrs
        result.coords["past_year"] = past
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


def _solve(
    rule: MaximumEconomicYield, now: Estimate, layout: Layout, prospects: Callable[[], Any] | None
) -> xr.Dataset:
    """The path is found with process error. Equilibria hold that error at its median."""
    problem, recent = rule.problem(now, layout, slice(None)), np.array(layout.recent_effort)
    calm, few, last_power = problem, rule.problem(now, layout, slice(SETTLING_DRAWS)), 1.0
    if prospects:
        errors, median, power = prospects()
        problem = problem._replace(errors=errors.swapaxes(1, 2), power=power[: rule.free_years])
        calm, last_power = calm._replace(errors=median[..., None]), power[rule.free_years - 1]
        few = few._replace(errors=median[:SETTLING_DRAWS, :, None])
    best = rule.solve(problem, layout, recent)
    uncharged = rule.model_copy(update={"change_cost": 0.0}).solve(problem, layout, recent)
    at_msy = _most_target_catch(few, layout)
    biomass, catch, profit = problem.project(best.effort, rule.horizon)
    bmey, catch_at_mey = calm.settled(last_power * best.effort[-1])
    biomass_at_msy_effort, catch_at_msy_effort = calm.settled(at_msy.effort[0])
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
            "biomass": (by_year, biomass, mass),
            "catch": (by_year, catch, mass),
            "profit": (("year", "draw"), profit, {"units": MONEY}),
            "npv": ((), best.value, {"units": MONEY}),
            "npv_without_change_cost": ((), max(uncharged.value, best.value), {"units": MONEY}),
            "final_power": ((), last_power, {"units": "times that of the last past year"}),
            "final_biomass": (by_stock, now.biomass, mass),
            "bmey": (by_stock, bmey, mass),
            "catch_at_mey": (by_stock, catch_at_mey, mass),
            "biomass_at_msy_effort": (by_stock, biomass_at_msy_effort, mass),
            "catch_at_msy_effort": (by_stock, catch_at_msy_effort, mass),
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
