"""A fleet that does not do just what it is told."""

from typing import Annotated

import numpy as np
from pydantic import Field

from operating_models.settings import LogSD, Positive, Settings, Share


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

    def season_shares(self, pattern: np.ndarray, season_open: np.ndarray) -> np.ndarray:
        """The share of the TAE that is planned for each season, [replicate, season]."""
        kept = np.array([season_open[:, season] * share for season, share in enumerate(pattern)])
        total = kept.sum(axis=0)
        return (kept * (1 + self.moved_share * (1 - total) / np.maximum(total, 1e-12))).T

    def willingness(self, catch_rate: np.ndarray) -> np.ndarray | float:
        """The share of the planned effort that is fished at this catch rate."""
        if not self.full_effort_catch_rate:
            return 1.0
        return np.minimum(catch_rate / self.full_effort_catch_rate, 1)
