"""Rules that open and close a season: by date, by the animals' size, or by the catch rate."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from harvest_rules.base import BuiltInRule, positions
from harvest_rules.dates import edge, require_seasons
from harvest_rules.knowledge import Layout
from harvest_rules.situation import Advice, Situation
from harvest_rules.stocks import total

USUAL_YEARS = 10


class SeasonDates(BuiltInRule):
    """Fish only from `opens` to `closes`. Each is a season's name, a month, or as '15 April'."""

    opens: str | None = None
    """The first day or season that is open; by default, the year's first."""
    closes: str | None = None
    """The last that is open. One before `opens` leaves a closure in the middle of the year."""

    def _open(self, layout: Layout) -> np.ndarray:
        steps = np.arange(len(layout.seasons))
        first = edge(self.opens, layout) if self.opens else 0
        last = edge(self.closes, layout, ends=True) if self.closes else len(steps)
        begun, going = steps >= first, steps < last
        return begun & going if first <= last else begun | going

    def check(self, layout: Layout) -> None:
        require_seasons(layout)
        is_open = self._open(layout)[np.array(layout.season_pattern) > 0]
        if is_open.all() or not is_open.any():
            raise ValueError(
                f"these dates close {'none' if is_open.any() else 'all'} of the seasons in which "
                "the fleet fishes. Change 'opens' or 'closes'"
            )

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        advice.season_open &= self._open(situation.layout)
        return advice


class SizeOpening(BuiltInRule):
    """Keep the fishery shut until a sample's mean weight reaches `weight`.

    Samples of a step's end decide the next step, so the year's first is always shut.
    """

    weight: Annotated[float, Field(gt=0)]
    """The mean weight that opens it: in grams, or in the unit of an assessment's growth."""
    stock: str | None = None
    """The stock that is sampled; by default, the first."""
    earliest: str | None = None
    """It opens no sooner than this. Until recruits arrive, samples are of last year's survivors."""
    latest: str | None = None
    """It opens on this date or season whatever the size; by default, not at all."""

    def _span(self, layout: Layout) -> tuple[int, int]:
        first = edge(self.earliest, layout) if self.earliest else 0
        return first, edge(self.latest, layout) if self.latest else len(layout.seasons)

    def _stock(self, layout: Layout) -> int:
        return positions([self.stock or layout.stocks[0]], layout.stocks, "stock")[0]

    def check(self, layout: Layout) -> None:
        require_seasons(layout)
        self._stock(layout)
        if not layout.facts.get("samples_size"):
            raise ValueError(
                "nobody samples sizes. Give a seasonal model 'observation: {size_sd: 0.1}'"
            )
        if np.diff(self._span(layout)) <= 0:
            raise ValueError("'latest' is not after 'earliest' in the model's year. Correct them")

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        situation.memory["opened"] = np.zeros(len(advice.tae), dtype=bool)
        advice.season_open[:, : max(self._span(situation.layout)[0], 1)] = False
        return advice

    def in_season(self, situation: Situation, advice: Advice) -> Advice:
        (first, last), season = self._span(situation.layout), situation.season
        if first <= season < last and (sizes := situation.this_year.mean_weight) is not None:
            sampled = sizes[:, 0, season - 1, self._stock(situation.layout)]
            situation.memory["opened"] |= sampled >= self.weight
            advice.season_open[:, season] &= situation.memory["opened"]
        return advice


class CatchRateClosure(BuiltInRule):
    """Close the rest of the year once the nominal catch rate of the latest steps is too low."""

    limit: Annotated[float, Field(gt=0)] | None = None
    """The catch of all stocks for a unit of effort, below which it closes."""
    share: Annotated[float, Field(gt=0, le=2)] | None = None
    """Or that limit as a share of the catch rate of the last ten years before the projection."""
    steps: Annotated[int, Field(ge=1)] = 2
    """How many steps in a row, all of them fished, the catch rate is taken over."""
    earliest: str | None = None
    """It closes no sooner than this date or season, so that recruits have time to arrive."""

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if (self.limit is None) == (self.share is None):
            raise ValueError("give either 'limit' or 'share'")
        return self

    def _first(self, layout: Layout) -> int:
        return max(edge(self.earliest, layout) if self.earliest else 0, self.steps)

    def check(self, layout: Layout) -> None:
        require_seasons(layout)
        fished = np.flatnonzero(layout.season_pattern)
        if self._first(layout) > fished[-1] or self.steps >= len(fished):
            raise ValueError("no fishing would be left to close. Lower 'steps' or 'earliest'")

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        if "limit" not in situation.memory:
            rates, effort = (
                v[:, -USUAL_YEARS:] for v in (situation.data.catch_rate, situation.data.effort)
            )
            usual = _catch_rate(*(v.reshape(len(v), -1, v.shape[3]) for v in (rates, effort)))
            situation.memory["limit"] = self.limit or usual * self.share
        return advice

    def in_season(self, situation: Situation, advice: Advice) -> Advice:
        season, seen = situation.season, situation.this_year
        if season >= self._first(situation.layout):
            rates, effort = (
                v[:, 0, season - self.steps : season] for v in (seen.catch_rate, seen.effort)
            )
            poor = _catch_rate(rates, effort) < situation.memory["limit"]
            advice.season_open[poor & np.all(effort.any(axis=2), axis=1), season:] = False
        return advice


def _catch_rate(rates: np.ndarray, effort: np.ndarray) -> np.ndarray:
    """Catch over effort, [replicate], from [replicate, step, stock or fleet]."""
    rate, days = total(rates, axis=2), total(effort, axis=2)
    known = np.isfinite(rate * days)
    days = np.where(known, days, 0)
    return total(np.where(known, rate, 0) * days, 1) / np.where(
        known.any(1), total(days, 1), np.nan
    )
