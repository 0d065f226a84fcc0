"""Which settings of a rule, an operating model or a stand-in do nothing in a given study.

A rule that is not ours might read or do anything, so nothing is called idle on its account.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from harvest_rules.base import BuiltInRule
from harvest_rules.closures import ClimateClosure, RandomClosure, SeasonClosure
from harvest_rules.effort import ConstantEffort, HockeyStick, NoFishing, TaeCap
from harvest_rules.empirical import CatchLimit, CpueRule
from harvest_rules.multistock import RegionClosure, StatusClosure, WeakestStock
from harvest_rules.stocks import species_of
from harvest_rules.triggers import CatchRateTrigger, ExceptionalCircumstances
from mse.assessments.embedded.structure import Embedded
from mse.assessments.redleg.embedded import RedlegAssessment
from mse.assessments.stand_ins import Shortcut
from mse.fisheries.redleg import fishery as redleg
from mse.fisheries.redleg.climate_record import ClimateRecord
from mse.io.idle import Reasons, idle_in
from mse.study.components import is_shipped
from operating_models.biomass import settings as biomass
from operating_models.climate import Extremes
from operating_models.climate_effects import Climate
from operating_models.fleet import SeasonalFleet
from operating_models.observations import Layout
from operating_models.redleg.settings import Fleet as RedlegFleet


class Use(NamedTuple):
    """The fishery that a part is used in, and the rules that it is used with."""

    layout: Layout
    rules: Sequence[Any]

    def may_have(self, *kinds: type) -> bool:
        return any(isinstance(rule, kinds) or not is_shipped(rule) for rule in self.rules)

    def may(self, flag: str) -> bool:
        return any(not is_shipped(rule) or getattr(rule, flag) for rule in self.rules)

    @property
    def reads_data(self) -> bool:
        shared_out = len(self.layout.regions) > 1 and self.may_have(CatchLimit)
        return self.may("needs_assessment") or self.may_have(CpueRule) or shared_out


def _moves_tae(rule: Any) -> bool:
    if isinstance(rule, ConstantEffort):
        return rule != ConstantEffort()
    return not is_shipped(rule) or rule.sets_tae or isinstance(rule, _SCALE_TAE)


_SCALE_TAE = (WeakestStock, ExceptionalCircumstances)


def idle_rule(rule: BuiltInRule, use: Use) -> str:
    """Why a whole rule does nothing among the rules of its strategy; empty if it may act."""
    layout = use.layout
    pattern = zip(layout.seasons, layout.season_pattern, strict=True)
    fished = [name for name, share in pattern if share]
    shut = [isinstance(other, NoFishing) for other in use.rules]
    if any(shut) and not isinstance(rule, NoFishing) and all(map(is_shipped, use.rules)):
        later = use.rules[shut.index(True) + 1 :]
        if not any(other.sets_tae for other in later):
            return "'no-fishing' stops all fishing"
    match rule:
        case TaeCap(rise=None, fall=None):
            return "it limits neither a rise nor a fall"
        case TaeCap() if not any(map(_moves_tae, use.rules)):
            return "no other rule changes the TAE, and it does not act on catch limits"
        case SeasonClosure() if not set(rule.seasons) & set(fished):
            return f"the fleet does not fish in {' or '.join(rule.seasons)}"
        case RandomClosure(probability=0) | ClimateClosure(rain_below=0, when="both"):
            return "it never closes"
        case CatchRateTrigger(limit=0):
            return "no catch rate is below 0"
        case CatchRateTrigger() if not set(rule.watched(layout)) & set(fished[:-1]):
            return "it needs a fished season to watch, and a later one to close"
        case WeakestStock(deepest_cut=0):
            return "its 'deepest_cut' is 0"
        case StatusClosure(close_below=0):
            return "no stock is below 0"
        case ExceptionalCircumstances(if_below=1, if_above=1):
            return "it declares them, but scales nothing"
    return ""


@idle_in(CpueRule)
def _cpue_rule(given: CpueRule, _: object) -> Reasons:
    if given.lowest == given.highest:
        yield "target limit", "'lowest' and 'highest' are the same"


@idle_in(Shortcut)
def _shortcut(given: Shortcut, _: object) -> Reasons:
    if not given.sd:
        yield "autocorrelation", "'sd' is 0"


def idle_in_assessment(assessment: Any, use: Use) -> Reasons:
    """What a strategy's fishery and rules leave idle; `mse.assessments.idle` has the rest."""
    if isinstance(assessment, Embedded) and len(use.layout.regions) == 1:
        yield "by_region", "the fishery has one region"
    if isinstance(assessment, RedlegAssessment) and not use.may_have(HockeyStick):
        yield "reference_points.limit_over_msy", "only a hockey stick acts on the limit"


@idle_in(Climate)
def _climate(given: Climate, use: Use) -> Reasons:
    why = f"the climate's 'effect' is '{given.effect}'"
    own = {"fitted": "link", "severe": "extreme_residual", "catchability": "extreme_catchability"}
    yield from ((key, why) for effect, key in own.items() if effect != given.effect)
    watched = use.may_have(ClimateClosure)
    if given.effect == "none":
        yield "extremes.severity", why
        if not watched:
            yield "events extremes generator record", f"{why}, and no rule watches the climate"
    if not watched:
        yield "indicator_error", "no rule watches the climate"


@idle_in(Extremes)
def _extremes(given: Extremes, _: object) -> Reasons:
    if given.frequency is None and given.severity == 1:
        yield "from_year trend_years", "neither 'frequency' nor 'severity' is changed"


@idle_in(redleg.Climate)
def _recorded_climate(given: redleg.Climate, _: object) -> Reasons:
    if given.record:
        yield "generator link", "it is fitted afresh to the 'record'"


@idle_in(ClimateRecord)
def _record(given: ClimateRecord, _: object) -> Reasons:
    own = {"replay": "start_year", "resample": "block_years"}
    yield from ((key, f"it goes with 'use: {use}'") for use, key in own.items() if use != given.use)


@idle_in(redleg.Redleg)
def _redleg(given: redleg.Redleg, _: object) -> Reasons:
    if (shift := given.regime_shift) and shift.recruitment == shift.mortality == 1:
        yield "regime_shift", "it changes neither recruitment nor mortality"


@idle_in(SeasonalFleet)
@idle_in(biomass.Behaviour)
def _fleet(given: SeasonalFleet | biomass.Behaviour, use: Use) -> Reasons:
    if isinstance(given, biomass.Behaviour) and len(use.layout.regions) == 1:
        yield "mobility moved_share", "the fishery has one region"
    if not use.may_have(SeasonClosure, CatchRateTrigger, RegionClosure, StatusClosure):
        yield "moved_share", "no rule closes a season or a region"
    if not use.may("ends_tae"):
        yield "capacity", "no rule puts a quota in the place of the TAE"


@idle_in(RedlegFleet)
def _redleg_fleet(given: RedlegFleet, _: object) -> Reasons:
    if given.behaviour == "tae":
        yield "response tae_slack", "it goes with 'behaviour: economic'"
    else:
        yield "implementation_sd full_effort_catch_rate", "it goes with 'behaviour: tae'"


@idle_in(biomass.ProcessError)
def _process_error(given: biomass.ProcessError, use: Use) -> Reasons:
    if given.sd == 0:
        yield "between_species within_species autocorrelation", "'sd' is 0"
    sizes = np.array([len(stocks) for stocks in species_of(use.layout).values()])
    if len(sizes) == 1:
        yield "between_species", "there is one species, so it only reshuffles the luck"
    if sizes.max() == 1:
        yield "within_species", "no species has regions, so it only reshuffles the luck"


@idle_in(biomass.Observation)
def _observation(given: biomass.Observation, use: Use) -> Reasons:
    if not (use.may("needs_assessment") or use.may_have(CpueRule)):
        yield "survey", "no rule uses an index or an assessment"
