"""Rules that answer the catch rates as they come in."""

from statistics import NormalDist
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from harvest_rules.base import BuiltInRule, NonNegative, positions, scale_limits
from harvest_rules.forecast import this_year
from harvest_rules.knowledge import Layout
from harvest_rules.situation import Advice, Situation
from harvest_rules.stocks import total


class CatchRateTrigger(BuiltInRule):
    """Close the rest of the year after a season whose nominal catch rate is below `limit`."""

    limit: NonNegative = 0.39
    """The nominal catch a boat-day, over all stocks, below which the rest of the year closes."""
    after: Annotated[list[str], Field(min_length=1)] | None = None
    """The seasons whose catch rate counts; by default Q3, to which the published limit belongs,
    or any season in a fishery that has no Q3."""

    def watched(self, layout: Layout) -> list[str]:
        return self.after or (["Q3"] if "Q3" in layout.seasons else list(layout.seasons))

    def check(self, layout: Layout) -> None:
        if len(layout.seasons) == 1:
            raise ValueError("this fishery has no seasons to act between. Use another rule")
        positions(self.after, layout.seasons, "season")

    def in_season(self, situation: Situation, advice: Advice) -> Advice:
        last = situation.season - 1
        if situation.layout.seasons[last] in self.watched(situation.layout):
            poor = situation.this_year.catch_rate[:, 0, last].sum(axis=1) < self.limit
            advice.season_open[poor, situation.season :] = False
        return advice


class ExceptionalCircumstances(BuiltInRule):
    """Scale the TAE and quotas, once a year, when a catch rate leaves its predicted range.

    In a fishery with seasons the response covers the rest of the year. In one without, it covers
    the year in which the catch rate becomes known. Only a new assessment makes a prediction.
    """

    needs_assessment: ClassVar[bool] = True
    interval: Annotated[float, Field(gt=0, lt=1)] = 0.9
    """The share of catch rates that the predicted range should hold."""
    if_below: NonNegative = 0.5
    """Multiplies the limits when a catch rate is below that range."""
    if_above: NonNegative = 1.0
    """Multiplies the limits when a catch rate is above that range."""

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        estimate, forecasts = situation.estimate, situation.memory
        # A fishery's catch rate is that of its fleets together, in the proportions of their TAEs.
        effort = np.ones_like(advice.tae) * situation.layout.recent_effort
        if effort.shape[1] > 1:
            planned = np.isfinite(advice.tae).all(axis=1) & advice.tae.any(axis=1)
            effort[planned] = advice.tae[planned]
        catchability = total(estimate.catchability * effort[:, None], 2) / total(effort, 1)[:, None]
        exploitable, forecast_sd = this_year(situation, advice)
        expected = catchability[:, None] * exploitable
        # With many stocks, one or other would be outside its range every year, so they are summed.
        whole = total(expected, axis=2)
        parts = expected * forecast_sd[:, None]
        sd = total(parts, axis=2) / np.maximum(whole, 1e-200)
        together = estimate.parameters.get("forecast_correlation")
        if together is not None and parts.shape[2] > 1:
            variance = total(parts * total(parts[:, :, None] * together[:, None], axis=3), axis=2)
            sd = np.sqrt(np.maximum(variance, 0)) / np.maximum(whole, 1e-200)
        whole[~situation.assessed] = np.nan
        spread = np.exp(NormalDist().inv_cdf((1 + self.interval) / 2) * sd)
        forecasts[str(situation.year)] = whole / spread, whole * spread

        latest = forecasts.pop(str(situation.data.years[-1]), None)
        if latest is not None and len(situation.layout.seasons) == 1:
            self._respond(
                situation.data.catch_rate[:, -1, 0], latest, 0, np.zeros_like(advice.quota), advice
            )
        return advice

    def in_season(self, situation: Situation, advice: Advice) -> Advice:
        last, predicted = situation.season - 1, situation.memory[str(situation.year)]
        seen = situation.this_year
        caught = total(seen.catch[:, 0, : last + 1], axis=1)
        self._respond(seen.catch_rate[:, 0, last], predicted, last, caught, advice)
        return advice

    def _respond(
        self,
        seen: np.ndarray,
        bounds: tuple[np.ndarray, np.ndarray],
        season: int,
        caught: np.ndarray,
        advice: Advice,
    ) -> None:
        rate = np.where(np.isnan(seen).all(axis=1), np.nan, total(np.nan_to_num(seen), axis=1))
        below = (rate < bounds[0][:, season]) & ~advice.exceptional
        above = (rate > bounds[1][:, season]) & ~advice.exceptional
        above &= self.if_above != 1
        scale_limits(
            advice, np.where(below, self.if_below, np.where(above, self.if_above, 1.0)), caught
        )
        advice.exceptional |= below | above
