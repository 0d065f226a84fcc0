"""Rules that need no assessment: effort from an index, and limits on the catch."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from harvest_rules.base import BuiltInRule, NonNegative, positions
from harvest_rules.knowledge import Layout
from harvest_rules.situation import Advice, Situation
from harvest_rules.stocks import stocks_named, targets_of, total

SHARING_YEARS = 5


def mean_of_known(values: np.ndarray, weights: np.ndarray | float, axis: int) -> np.ndarray:
    weights = np.where(np.isfinite(values), weights, 0.0)
    weight = total(weights, axis)
    return total(np.nan_to_num(values) * weights, axis) / np.where(weight > 0, weight, np.nan)


def index_to_follow(name: str | None, layout: Layout) -> int:
    """Its position among the series. With no name, it is the first that has not stopped."""
    usable = [name for name in layout.indices or layout.series if name not in layout.stopped]
    positions([name := name or usable[0]], usable, "index with a past and a future")
    return int(layout.series.index(name))


def _last_of_the_past(situation: Situation, years: int) -> np.ndarray:
    """Positions in the data of the last years before the projection, fixed in its first year."""
    return situation.memory.setdefault("past", np.arange(len(situation.data.years))[-years:])


class CpueRule(BuiltInRule):
    """TAE = recent effort · (I − limit)/(target − limit), kept between `lowest` and `highest`.

    I is the index's mean over the last `years`, as a share of its mean over the `reference_years`
    before the projection. A fleet's I is the mean over its target stocks, weighted by their catch
    in those reference years. With no index to go on, the fleet keeps this rule's last TAE.
    """

    sets_tae: ClassVar[bool] = True
    index: str | None = None
    """The index to follow; by default, the first that has not stopped."""
    years: Annotated[int, Field(ge=1)] = 3
    """How many of the latest years the index is averaged over."""
    reference_years: Annotated[int, Field(ge=1)] = 10
    """How many years before the projection give the index's reference level."""
    target: Annotated[float, Field(gt=0)] = 1.0
    """The index, over its reference level, at which the TAE is recent effort."""
    limit: NonNegative = 0.4
    """The index, over its reference level, at which the TAE would reach zero."""
    lowest: NonNegative = 0.1
    """The least TAE, times recent effort. Some fishing keeps the catch rates coming."""
    highest: NonNegative = 1.5
    """The greatest TAE, times recent effort."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.limit >= self.target or self.lowest > self.highest:
            raise ValueError("keep 'limit' below 'target', and 'lowest' at or below 'highest'")
        return self

    def check(self, layout: Layout) -> None:
        index_to_follow(self.index, layout)

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        data, layout, memory = situation.data, situation.layout, situation.memory
        index, past = (
            data.index[..., index_to_follow(self.index, layout)],
            _last_of_the_past(situation, self.reference_years),
        )
        # Each season is compared with itself, so that closing one does not move the index.
        usual = mean_of_known(index[:, past], 1.0, axis=1)
        if np.isnan(usual).all():
            raise ValueError("the index has no value in the reference years. Name another 'index'")
        ratios = mean_of_known(index[:, -self.years :], 1.0, axis=1) / usual
        catch = total(data.catch[:, past], axis=1)
        by_stock = mean_of_known(ratios, catch, axis=1)[..., None] * np.ones(len(layout.fleets))
        level = mean_of_known(by_stock, total(catch, axis=1)[..., None] * targets_of(layout), 1)
        share = np.clip(
            (level - self.limit) / (self.target - self.limit), self.lowest, self.highest
        )
        kept = np.where(targets_of(layout).any(axis=0), memory.get("tae", advice.tae), advice.tae)
        memory["tae"] = np.where(np.isnan(level), kept, share * layout.recent_effort)
        advice.tae = memory["tae"].copy()
        return advice


class CatchLimit(BuiltInRule):
    """Fixed limits on the yearly catch of stocks or species, and on what fleets land.

    A species' limit is shared among its regions as its recent catch was. With `replace_tae`, the
    limited fleets have no TAE and fish until the limit is caught.
    """

    stocks: dict[str, NonNegative] = {}
    """The yearly catch limit of each stock or species, by name."""
    fleets: dict[str, NonNegative] = {}
    """The yearly limit on what each fleet lands, by name."""
    replace_tae: bool = False
    """Whether those fleets may fish up to the limit, whatever their TAE was."""

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if not self.stocks and not self.fleets:
            raise ValueError("there is no limit. Give 'stocks' or 'fleets', such as {NAME: 100}")
        return self

    @property
    def ends_tae(self) -> bool:
        return self.replace_tae

    def check(self, layout: Layout) -> None:
        stocks = stocks_named(list(self.stocks), layout)
        positions(list(self.fleets), layout.fleets, "fleet")
        if self.replace_tae and not self.fleets and not targets_of(layout)[stocks].any():
            raise ValueError(
                "no fleet targets these stocks, so 'replace_tae' does nothing. Remove it"
            )

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        layout, limited = situation.layout, np.zeros(len(situation.layout.fleets), dtype=bool)
        recent = situation.data.catch[:, _last_of_the_past(situation, SHARING_YEARS)]
        for name, limit in self.stocks.items():
            members = stocks_named([name], layout)
            catch = total(total(recent[..., members], axis=1), axis=1) + 1e-12
            shared = limit * catch / total(catch, axis=1)[:, None]
            advice.quota[:, members] = np.minimum(advice.quota[:, members], shared)
            limited |= targets_of(layout)[members].any(axis=0)
        for name, limit in self.fleets.items():
            fleet = layout.fleets.index(name)
            advice.fleet_quota[:, fleet] = np.minimum(advice.fleet_quota[:, fleet], limit)
            limited[fleet] = True
        if self.replace_tae:
            advice.tae = np.where(limited & (advice.tae > 0), np.inf, advice.tae)
        return advice
