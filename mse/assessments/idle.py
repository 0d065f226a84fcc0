"""Which of an assessment's settings do nothing, given its other settings and its data."""

from collections.abc import Sequence
from typing import NamedTuple

from mse.assessments.biomass import settings as biomass
from mse.assessments.biomass.removals import AugustAdjustment
from mse.assessments.redleg.method import FitSettings, RedlegSettings
from mse.io.idle import Reasons, idle_in
from operating_models.redleg.reference_points import ReferencePoints


class Fitted(NamedTuple):
    """The assessed stocks, the most that share one fit, and the most indices in one fit."""

    stocks: Sequence[str]
    together: int
    indices: int


@idle_in(biomass.StateSpaceModel)
def _state_space(given: biomass.StateSpaceModel, fitted: Fitted) -> Reasons:
    if fitted.together == 1:
        yield "pool process_variance priors.between_stock_sd", "each fit has one stock"
    if not given.pool:
        yield "priors.between_stock_sd", "'pool' is empty"
    if fitted.indices == 1:
        yield "observation_variance", "there is one index"
    for key in biomass.StockPriors.model_fields:
        if all(getattr(given.stock_priors.get(name), key, None) for name in fitted.stocks):
            yield f"priors.{key}", "every stock has its own under 'stock_priors'"


@idle_in(biomass.Sampler)
def _sampler(given: biomass.Sampler, _: object) -> Reasons:
    yield (
        "thin" if given.method == "nuts" else "target_acceptance",
        f"the sampler is '{given.method}'",
    )
    if given.max_draws and given.max_draws < given.draws:
        yield "max_draws", "it is below 'draws', which are always taken"


@idle_in(biomass.CatchOnlyModel)
def _catch_only(given: biomass.CatchOnlyModel, _: object) -> Reasons:
    if not given.index_weight:
        yield "indices", "no index is used while 'index_weight' is 0"


@idle_in(AugustAdjustment)
def _august(given: AugustAdjustment, _: object) -> Reasons:
    if given.relative_change:
        yield "weekly_mortality", "the changes are read from 'relative_change'"
    else:
        yield "column", "it names a column of 'relative_change'"


@idle_in(FitSettings)
def _redleg_record(given: FitSettings, _: object) -> Reasons:
    if given.data is None:
        yield "earlier_catch", "it goes with your own 'data'"
        return
    unread = ["catchability", "final_biomass", "prior_sd"]
    unread += ["catch_shares", "confidential_days"] * (given.earlier_catch == "none")
    yield " ".join(f"reconstruction.{key}" for key in unread), "your own 'data' take its place"


@idle_in(RedlegSettings)
def _redleg_fit(given: RedlegSettings, _: object) -> Reasons:
    if given.data is None and set(given.estimate) <= {"availability"}:
        yield "estimate", "availability cannot be estimated from the public record"


@idle_in(ReferencePoints)
def _reference_points(given: ReferencePoints, _: object) -> Reasons:
    if given.basis != "historical":
        yield "years", f"the basis is '{given.basis}'"
