"""Leave a set biomass to spawn, and take the rest."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvest_rules.base import BuiltInRule, positions
from harvest_rules.forecast import this_year
from harvest_rules.knowledge import Layout
from harvest_rules.situation import Advice, Situation
from harvest_rules.stocks import targets_of, total


def set_quota(advice: Advice, layout: Layout, stock: int, quota: np.ndarray) -> None:
    """Put a quota in the place of the TAE of the fleets that follow this stock."""
    advice.quota[:, stock] = np.minimum(advice.quota[:, stock], quota)
    advice.tae = np.where(targets_of(layout)[stock] & (advice.tae > 0), np.inf, advice.tae)


def survey_season(layout: Layout) -> int:
    """That of a survey which comes early enough to set the same year's catch."""
    season = layout.facts.get("survey_season")
    if season is None:
        raise ValueError(
            "this fishery has no survey within its year. Give it one, under 'observation'"
        )
    if not any(layout.season_pattern[season + 1 :]):
        raise ValueError(
            "no fishing follows the survey in its year. Give the survey an earlier 'season'"
        )
    return int(season)


class Escapement(BuiltInRule):
    """Take the biomass above `biomass`, but never more than an F of `f_cap` would.

    From a `survey` or an assessment's `forecast`, quota = min(B − biomass, B·(1 − exp(−f_cap))).
    With a `depletion` fit, the TAE stands, and the season closes as soon as the biomass that is
    expected at its usual end, with no more fishing, is down to `biomass`, or F reaches `f_cap`.
    """

    source: Literal["survey", "forecast", "depletion"] = "survey"
    """Where B comes from. The fishery is shut until the year's survey has been made."""
    biomass: Annotated[float, Field(ge=0)] | None = None
    """The biomass to leave. With `depletion` it is by default the assessment's own target."""
    f_cap: Annotated[float, Field(gt=0)] | None = None
    """The greatest F of a year; by default there is none."""
    stock: str | None = None
    """The stock; by default, the first."""

    @model_validator(mode="after")
    def _has_level(self) -> Self:
        if self.biomass is None and self.source != "depletion":
            raise ValueError(
                "'biomass' is missing. Give the biomass to leave, in the unit of catch"
            )
        return self

    @property
    def needs_assessment(self) -> bool:  # type: ignore[override]
        return self.source != "survey"

    @property
    def needs_in_season_fit(self) -> bool:  # type: ignore[override]
        return self.source == "depletion"

    @property
    def ends_tae(self) -> bool:
        return self.source != "depletion"

    def _stock(self, layout: Layout) -> int:
        return positions([self.stock or layout.stocks[0]], layout.stocks, "stock")[0]

    def check(self, layout: Layout) -> None:
        self._stock(layout)
        if self.source == "survey":
            survey_season(layout)

    def _surplus(self, biomass: np.ndarray) -> np.ndarray:
        return np.clip(biomass - self.biomass, 0, -biomass * np.expm1(-(self.f_cap or np.inf)))

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        layout, stock = situation.layout, self._stock(situation.layout)
        if self.source == "survey":
            advice.season_open[:, : survey_season(layout) + 1] = False
        elif self.source == "forecast":
            forecast = this_year(situation, advice)[0][..., stock].max(axis=1)
            tae, ready = advice.tae, np.isfinite(forecast)
            set_quota(advice, layout, stock, np.where(ready, self._surplus(forecast), np.inf))
            advice.tae = np.where(ready[:, None], advice.tae, tae)  # until a first assessment
        return advice

    def in_season(self, situation: Situation, advice: Advice) -> Advice:
        layout, season, seen = situation.layout, situation.season, situation.this_year
        stock, estimate = self._stock(layout), situation.estimate
        if self.source == "survey" and season == survey_season(layout) + 1:
            surveyed = seen.index[:, 0, season - 1, stock, layout.series.index(layout.surveys[0])]
            set_quota(advice, layout, stock, self._surplus(surveyed))
        elif self.source == "depletion":
            spent = total(seen.effort[:, 0, :season], axis=1)
            fished = total(estimate.catchability[:, stock] * spent, axis=1)
            if self.biomass is None:
                low = estimate.biomass[:, stock] <= estimate.b_target[:, stock]
            else:
                end = np.flatnonzero(layout.season_pattern)[-1]
                low = estimate.exploitable[:, end, stock] <= self.biomass
            # Last year's catchability serves for the cap, but only this season's fit for the level.
            done = (low & situation.assessed) | (fished >= (self.f_cap or np.inf))
            advice.season_open[done, season:] = False
        return advice
