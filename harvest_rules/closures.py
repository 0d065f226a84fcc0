"""Rules that close seasons before the year starts."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from harvest_rules.base import BuiltInRule, Share, positions
from harvest_rules.knowledge import Layout
from harvest_rules.situation import Advice, Situation


class SeasonClosure(BuiltInRule):
    """Close seasons every year. Redleg's first season is the second quarter."""

    seasons: Annotated[list[str], Field(min_length=1)] = ["Q2"]
    """The seasons to close. Q2 is Redleg's first season."""
    reallot: bool = False
    """Whether the whole TAE is then allotted to the open seasons. If not, the fleet's
    `moved_share` says how much of the closed seasons' part can still be fished."""

    def check(self, layout: Layout) -> None:
        positions(self.seasons, layout.seasons, "season")

    def closes(self, situation: Situation) -> np.ndarray | bool:
        return True

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        stays_open = np.logical_not(self.closes(situation))
        for season in positions(self.seasons, situation.layout.seasons, "season"):
            advice.season_open[:, season] &= stays_open
        advice.reallotted = advice.reallotted | (self.reallot & ~stays_open)
        return advice


class ClimateClosure(SeasonClosure):
    """Close seasons when January's SOI and the January and February rain are low."""

    soi_below: Annotated[float, Field(ge=-100, le=100)] = -7.0
    """January's SOI must be below this."""
    rain_below: Annotated[float, Field(ge=0)] | None = None
    """January's and February's rain must be below this, in mm; by default its median."""
    when: Literal["both", "either"] = "both"
    """Whether a closure needs both signs, or either."""

    def check(self, layout: Layout) -> None:
        super().check(layout)
        if "soi" not in layout.drivers or np.isnan(layout.rain_median):
            raise ValueError("this operating model reports no SOI or rain. Use another rule")

    def closes(self, situation: Situation) -> np.ndarray:
        rain_below = situation.layout.rain_median if self.rain_below is None else self.rain_below
        low, dry = situation.soi < self.soi_below, situation.rain < rain_below
        return low & dry if self.when == "both" else low | dry


class RandomClosure(SeasonClosure):
    """Close seasons in a random share of years: the yardstick for an indicator."""

    needs_chance: ClassVar[bool] = True
    probability: Share
    """The chance of a closure in each year."""

    def closes(self, situation: Situation) -> np.ndarray:
        return situation.chance < self.probability
