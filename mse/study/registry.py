"""The parts that a study can name, each as 'module:name': the built-in ones, and other packages'.

Add a line to add a built-in part. A fishery's line names its registration.
"""

from contextlib import suppress
from functools import cache
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any

from pydantic import BaseModel

from mse.fisheries.climate import ClimateFishery
from mse.fisheries.registration import FisherySettings

OPERATING_MODELS = {
    "redleg": "mse.fisheries.redleg.fishery:Redleg",
    "biomass": "mse.fisheries.biomass.fishery:Biomass",
    "tiger-endeavour": "mse.fisheries.tiger_endeavour.fishery:TigerEndeavour",
    "black-tiger": "mse.fisheries.black_tiger.fishery:BlackTiger",
    "seasonal": "mse.fisheries.seasonal.fishery:Seasonal",
}
ASSESSMENTS = {
    "none": "mse.assessments.stand_ins:NoAssessment",
    "perfect": "mse.assessments.stand_ins:Perfect",
    "shortcut": "mse.assessments.stand_ins:Shortcut",
    "redleg": "mse.assessments.redleg.embedded:RedlegAssessment",
    "state-space": "mse.assessments.embedded.methods:StateSpace",
    "observation-error": "mse.assessments.embedded.methods:ObservationError",
    "catch-only": "mse.assessments.embedded.methods:CatchOnly",
    "delay-difference": "mse.assessments.delay_difference.embedded:DelayDifferenceAssessment",
    "depletion": "mse.assessments.depletion.embedded:DepletionAssessment",
}
RULES = {
    "no-fishing": "harvest_rules.effort:NoFishing",
    "constant-effort": "harvest_rules.effort:ConstantEffort",
    "hockey-stick": "harvest_rules.effort:HockeyStick",
    "tae-cap": "harvest_rules.effort:TaeCap",
    "catch-quota": "harvest_rules.effort:CatchQuota",
    "season-closure": "harvest_rules.closures:SeasonClosure",
    "climate-closure": "harvest_rules.closures:ClimateClosure",
    "random-closure": "harvest_rules.closures:RandomClosure",
    "catch-rate-trigger": "harvest_rules.triggers:CatchRateTrigger",
    "exceptional-circumstances": "harvest_rules.triggers:ExceptionalCircumstances",
    "mey": "harvest_rules.mey:MaximumEconomicYield",
    "target-hockey-stick": "harvest_rules.multistock:TargetHockeyStick",
    "weakest-stock": "harvest_rules.multistock:WeakestStock",
    "region-closure": "harvest_rules.multistock:RegionClosure",
    "status-closure": "harvest_rules.multistock:StatusClosure",
    "cpue-rule": "harvest_rules.empirical:CpueRule",
    "catch-limit": "harvest_rules.empirical:CatchLimit",
    "n-over-m": "harvest_rules.index_ratio:NOverM",
    "escapement": "harvest_rules.escapement:Escapement",
    "season-dates": "harvest_rules.openings:SeasonDates",
    "size-opening": "harvest_rules.openings:SizeOpening",
    "catch-rate-closure": "harvest_rules.openings:CatchRateClosure",
}

# By the key that names a part in a study.
BUILT_IN = {"model": OPERATING_MODELS, "method": ASSESSMENTS, "rule": RULES, "metric": {}}
ENTRY_POINTS = {
    "model": "mse.operating_models",
    "method": "mse.assessments",
    "rule": "mse.rules",
    "metric": "mse.metrics",
}


def known_names(key: str) -> list[str]:
    return [*BUILT_IN[key], *sorted(entry_points(group=ENTRY_POINTS[key]).names)]


def find(key: str, name: str) -> Any:
    """The class or function of this name, or None. No package can replace a built-in part."""
    if name in BUILT_IN[key]:
        return resolve_name(BUILT_IN[key][name])
    offered = {point.value: point for point in entry_points(group=ENTRY_POINTS[key], name=name)}
    if len(offered) > 1:
        raise LookupError(f"two packages have a part of this name: {', '.join(sorted(offered))}")
    return offered.popitem()[1].load() if offered else None


@cache
def registered(kind: type) -> dict[str, str]:
    """The key and name by which a study names a class of settings: {'rule': 'mey'}, or nothing."""
    if not issubclass(kind, BaseModel):
        return {}
    for key, homes in BUILT_IN.items():
        for name, home in homes.items():
            if home == f"{kind.__module__}:{kind.__name__}":
                return {key: name}
    for key, group in ENTRY_POINTS.items():
        for point in entry_points(group=group):
            with suppress(Exception):  # a broken package is reported when a study names it
                if point.name not in BUILT_IN[key] and point.load() is kind:
                    return {key: point.name}
    return {}


def fishery_of(model: str) -> type[FisherySettings]:
    """A model's registration. One that has none may still have the built-in climate's settings."""
    found = find("model", model)
    return (
        found if isinstance(found, type) and issubclass(found, FisherySettings) else ClimateFishery
    )
