"""A record of catch and effort, and the rules on which of it counts."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from operating_models.redleg.biology import Biology, Stock
from operating_models.redleg.dynamics import History, over_quarters, replay_batch
from operating_models.settings import Settings

Days = Annotated[float, Field(ge=0)]


class DataRules(Settings):
    """The published boat-days that a quarter's catch rate, and a year's assessment, need."""

    quarter_days: Days | tuple[Days, Days, Days, Days] = 20.0
    """The boat-days that a quarter's catch rate needs: one number, or one for each quarter."""
    year_days: Days = 70.0
    """The boat-days that a year's assessment needs."""

    @property
    def _days(self) -> np.ndarray:
        return np.zeros(4) + self.quarter_days

    def usable(
        self, catch_rate: np.ndarray, effort: np.ndarray, quarter: int | None = None
    ) -> np.ndarray:
        """NaN where a rate does not count. The last axis is the quarter, unless one is given."""
        days = self._days if quarter is None else self._days[quarter]
        return np.where((effort >= days) & (catch_rate > 0), catch_rate, np.nan)

    def enough(self, annual_effort: np.ndarray) -> np.ndarray:
        return (annual_effort >= self.year_days) & (annual_effort > 0)


@dataclass(frozen=True)
class Record:
    years: np.ndarray
    catch: np.ndarray  # [year, quarter], t
    effort: np.ndarray  # [year, quarter], boat-days; NaN where unknown
    fishing_power: np.ndarray  # [year]
    annual: bool  # whether only each year's total catch is known, to be split by effort
    borrowed: int = 0  # years at its start that are the public record, and not the user's

    def until(self, year: int) -> "Record":
        keep = self.years <= year
        catch, effort, power = self.catch[keep], self.effort[keep], self.fishing_power[keep]
        return Record(self.years[keep], catch, effort, power, self.annual, self.borrowed)

    def history(
        self,
        stock: Stock,
        k: np.ndarray,
        multiplier: np.ndarray,
        availability: np.ndarray,
        hyperstability: float,
    ) -> History:
        split_by = self.effort if self.annual else np.full_like(self.effort, np.nan)
        paths = replay_batch(
            stock, k, multiplier, availability, self.catch, split_by, float(hyperstability)
        )
        return History(stock, k, multiplier, availability, *paths)

    def log_catchability(
        self, history: History, hyperstability: float, rules: DataRules
    ) -> np.ndarray:
        """The log q that each usable catch rate implies, [replicate, observation]."""
        abundance = history.exploitable_biomass() ** hyperstability
        used = self.usable(rules, history.availability)
        expected = self.fishing_power[:, None] * self.effort * abundance
        if self.annual:
            return np.log(over_quarters(self.catch)[used] / over_quarters(expected)[:, used])
        return np.log(self.catch[used] / expected[:, used])

    def usable(self, rules: DataRules, availability: np.ndarray) -> np.ndarray:
        """Which catch rates count: [year] for an annual record, else [year, quarter]."""
        if self.annual:
            # A year's rate needs the days that would do for any of its quarters.
            yearly = over_quarters(self.catch)[:, None], over_quarters(self.effort)[:, None]
            return np.isfinite(rules.usable(*yearly)).all(axis=1)
        used = np.isfinite(rules.usable(self.catch, self.effort))
        return used & (self.effort > 0) & (availability > 0)

    def with_annual_rates(self, rates: np.ndarray) -> np.ndarray:
        """Catch rates [replicate, year, quarter], scaled so the real effort takes the catch."""
        taken = over_quarters(rates * self.effort)
        scale = over_quarters(self.catch) / np.where(taken > 0, taken, np.nan)
        return rates * np.where(scale > 0, scale, 1)[..., None]

    def effort_pattern(self, count: int, quarters: np.ndarray) -> np.ndarray:
        """The shares of effort among `quarters` (a mask) over the last `count` years."""
        days = np.nansum(self.effort[-count:], axis=0) * quarters
        return days / days.sum() if days.any() else quarters / quarters.sum()


def multipliers(residuals: np.ndarray, biology: Biology) -> np.ndarray:
    """Recruitment multipliers [replicate, year] from the residuals of every year but the first."""
    return np.column_stack([np.ones(len(residuals)), np.exp(residuals - biology.offset)])
