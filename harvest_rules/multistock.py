"""Rules for fisheries in which one effort decision moves several stocks."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from harvest_rules.base import BuiltInRule, Multiple, NonNegative, Share, positions
from harvest_rules.effort import HockeyStick, target_share
from harvest_rules.knowledge import Layout
from harvest_rules.situation import Advice, Situation
from harvest_rules.stocks import region_of, stocks_named, targets_of, total

Names = Annotated[list[str], Field(min_length=1)]
TINY = 1e-200
_ROUNDS = 50


class TargetHockeyStick(HockeyStick):
    """The hockey stick for each fleet, on the summed biomass of the stocks that it targets.

    The TAEs allow for what each fleet takes of the others' targets. A fleet with no target keeps
    the TAE that it had.
    """

    def check(self, layout: Layout) -> None:
        if not targets_of(layout).any():
            raise ValueError("no fleet has a target species. Use another rule")

    def wanted(self, situation: Situation, advice: Advice) -> tuple[np.ndarray, ...]:
        estimate, targets = situation.estimate, targets_of(situation.layout)

        def of_targets(values: np.ndarray) -> np.ndarray:
            return total(values[..., None] * targets, axis=1)

        biomass = of_targets(estimate.biomass)
        status = biomass / np.maximum(of_targets(estimate.b_msy), TINY)
        share = self.f_multiplier * target_share(status, self.trigger)
        allowed = share * of_targets(estimate.f_target * estimate.biomass)
        recent, aims = np.array(situation.layout.recent_effort), targets.any(axis=0)
        tae = np.where(aims | np.isinf(advice.tae), recent, advice.tae)
        for _ in range(_ROUNDS):
            rate = total(estimate.catchability * tae[:, None], axis=2)
            taken = np.maximum(of_targets(rate * estimate.biomass), TINY)
            tae = np.where(aims, tae * allowed / taken, tae)
        return tae, status, biomass < of_targets(estimate.b_limit)

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        before, aims = advice.tae.copy(), targets_of(situation.layout).any(axis=0)
        advice.tae = np.where(aims, super().__call__(situation, advice).tae, before)
        return advice


class WeakestStock(BuiltInRule):
    """Cut each fleet's TAE until no stock that it takes is fished above its own hockey stick.

    Stocks in closed regions do not count. The TAE is never raised.
    """

    needs_assessment: ClassVar[bool] = True
    needs_tae: ClassVar[bool] = True
    stocks: Names | None = None
    """The stocks or species to protect; by default, all."""
    f_multiplier: Multiple = 1.0
    """Multiplies each stock's target fishing mortality."""
    trigger: Annotated[float, Field(gt=0, lt=10)] = 1.0
    """The B/BMSY below which a stock's fishing mortality falls in proportion."""
    deepest_cut: Share = 0.9
    """The largest share of a fleet's TAE that may be taken away."""

    def check(self, layout: Layout) -> None:
        stocks_named(self.stocks, layout)

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        estimate, layout = situation.estimate, situation.layout
        limited = np.isfinite(advice.tae)
        rates = estimate.catchability * np.where(limited, advice.tae, 0)[:, None]
        allowed = self.f_multiplier * target_share(estimate.status, self.trigger)
        room = allowed * estimate.f_target / np.maximum(total(rates, axis=2), TINY)
        counted = (rates > 0) & advice.region_open[:, region_of(layout), None]
        room = np.where(counted, room[..., None], 1.0)[:, stocks_named(self.stocks, layout)]
        advice.tae *= np.clip(room.min(axis=1), 1 - self.deepest_cut, 1)
        return advice


class RegionClosure(BuiltInRule):
    """Close regions every year."""

    regions: Names
    """The regions to close."""

    def check(self, layout: Layout) -> None:
        positions(self.regions, layout.regions, "region")

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        advice.region_open[:, positions(self.regions, situation.layout.regions, "region")] = False
        return advice


class StatusClosure(BuiltInRule):
    """Close a region once a stock there is estimated to be low, until that stock has recovered."""

    needs_assessment: ClassVar[bool] = True
    stocks: Names | None = None
    """The stocks or species to watch; by default, all."""
    close_below: NonNegative = 0.5
    """The assessed B/BMSY below which a stock's region closes."""
    reopen_above: NonNegative = 0.75
    """The assessed B/BMSY above which it opens again."""
    longest_unassessed: Annotated[int, Field(ge=1)] = 5
    """After this many years without a new assessment, the region opens until there is one. A closed
    fishery may give no data to reopen on."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.reopen_above < self.close_below:
            raise ValueError("'reopen_above' is below 'close_below'. Raise it")
        return self

    def check(self, layout: Layout) -> None:
        stocks_named(self.stocks, layout)

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        layout, memory = situation.layout, situation.memory
        watched = stocks_named(self.stocks, layout)
        status, low = situation.estimate.status[:, watched], memory.get("low", False)
        age = memory["age"] = np.where(situation.assessed, 0, memory.get("age", 0) + 1)
        low = memory["low"] = status < np.where(low, self.reopen_above, self.close_below)
        shut = low & (age < self.longest_unassessed)[:, None]
        for column, region in enumerate(region_of(layout)[watched]):
            advice.region_open[:, region] &= ~shut[:, column]
        return advice
