"""A fleet that does not do just what it is told."""

from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import expit

from operating_models.settings import LogSD, Positive, Settings, Share


def displacement(
    pattern: np.ndarray, season_open: np.ndarray, moved: np.ndarray | float
) -> np.ndarray:
    """What multiplies the open seasons' effort, [replicate], when this share of the rest moves."""
    total = sum(season_open[:, season] * share for season, share in enumerate(pattern))
    return 1 + moved * (1 - total) / np.maximum(total, 1e-12)


class Response(Settings):
    """A fleet that fishes when it pays. Settings that are left empty are fitted to the record.

    Each boat comes if its day here, price · catch rate − cost, beats its day in another fishery:
    days wanted = most_days · logistic((price · catch rate − cost − alternative − luck) / spread).
    Money is illustrative, so only its ratios to the price mean anything.
    """

    most_days: Positive | None = None
    """The boat-days of a season if every boat came. It is not fitted: by default it is a quarter
    more than the record's busiest season."""
    alternative: tuple[float, ...] | None = None
    """By season, the middling boat's usual profit elsewhere, in dollars a day."""
    alternative_sd: tuple[Annotated[float, Field(ge=0)], ...] | None = None
    """By season, the SD of that profit between good and bad years, in dollars a day."""
    correlation: Annotated[float, Field(ge=0, le=0.95)] | None = None
    """The correlation of that luck between seasons that share the same other fishery."""
    spread: Positive | None = None
    """How much boats differ, in dollars a day: this much more profit takes the share that come
    from 50% to 73%."""
    displaced_share: Share = 0.5
    """Of the days that the fleet would usually fish in a closed season, the share that it wants to
    add to the open ones. 0 is a fleet that stays away, and 1 is one that only comes later. It is
    assumed, and not fitted."""

    def luck(self, shared: np.ndarray, own: np.ndarray) -> np.ndarray:
        """Dollars a day, from standard normals [..., season] that seasons share, and their own."""
        assert self.correlation is not None
        mixed = np.sqrt(self.correlation) * shared + np.sqrt(1 - self.correlation) * own
        return mixed * np.array(self.alternative_sd)

    def days(self, profit: np.ndarray, luck: np.ndarray, season: int) -> np.ndarray:
        """The boat-days wanted at this profit for a day here, before `displacement` or a limit."""
        assert self.alternative and self.most_days
        return self.most_days * expit((profit - self.alternative[season] - luck) / self.spread)


class SeasonalFleet(Settings):
    """Every default is an assumption."""

    implementation_sd: LogSD = 0.15
    """The log SD of each year's effort about the TAE, or catch about the quota."""
    full_effort_catch_rate: Annotated[float, Field(ge=0)] = 0.6
    """Below this nominal catch rate (t a day), effort falls in proportion. 0 turns that off."""
    moved_share: Share = 0.5
    """The share of a closed season's effort that goes to the open ones."""
    power_creep: Annotated[float, Field(ge=-0.2, le=0.2)] = 0.0
    """Yearly growth in fishing power that managers do not see."""
    capacity: Positive = 1000.0
    """The most boat-days a year, when there is a quota and no TAE."""

    def season_shares(
        self, pattern: np.ndarray, season_open: np.ndarray, reallotted: np.ndarray | bool = False
    ) -> np.ndarray:
        """The share of the TAE that is planned for each season, [replicate, season]."""
        moved = np.where(reallotted, 1.0, self.moved_share)
        return (season_open.T * pattern[:, None] * displacement(pattern, season_open, moved)).T

    def willingness(self, catch_rate: np.ndarray) -> np.ndarray | float:
        """The share of the planned effort that is fished at this catch rate."""
        if not self.full_effort_catch_rate:
            return 1.0
        return np.minimum(catch_rate / self.full_effort_catch_rate, 1)
