"""Yield under a seasonal pattern of effort that is kept up for ever, and next year's forecast."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mse.assessments.delay_difference.dynamics import Model
from operating_models.seasonal.equations import (
    baranov,
    delay_difference,
    equilibrium_recruitment,
    repeating_survivors,
)

LARGEST_F = 20.0  # times natural mortality: the search for the best effort ends there


@dataclass(frozen=True)
class UsualYear:
    """Rates [step, replicate, 1] under the usual effort. Multiples of it are [replicate, any]."""

    model: Model
    fishing: np.ndarray
    natural: np.ndarray
    pattern: np.ndarray  # of recruitment
    steepness: np.ndarray  # [replicate, 1]

    def through(
        self, multiples: Any, recruits: Any = 1.0, carried: Any = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each step's biomass at its start, and on average: its catch is F times that.

        Without the numbers and biomass that are `carried` in, the year repeats itself.
        """
        total, growth = multiples * self.fishing + self.natural, (self.model.rho, self.model.gain)
        survival, entering = np.exp(-total), recruits * self.pattern
        numbers, biomass = carried or repeating_survivors(survival, entering, *growth)
        for s, new, mean in zip(survival, entering, baranov(1.0, total, survival), strict=True):
            numbers, biomass = numbers + new, biomass + new
            yield biomass, biomass * mean
            numbers, biomass = delay_difference(numbers, biomass, s, *growth)

    def _per_recruit(self, multiples: Any, price: np.ndarray) -> np.ndarray:
        spawning: Any = 0.0
        catch = revenue = spawning
        for t, (biomass, mean) in enumerate(self.through(multiples)):
            taken = multiples * self.fishing[t] * mean
            spawning, catch = spawning + self.model.spawning[t] * biomass, catch + taken
            revenue = revenue + price[t] * taken
        return np.array([spawning, catch, revenue])

    @cached_property
    def _unfished(self) -> np.ndarray:
        return self._per_recruit(0.0, self.model.spawning)[0]

    def sustained(self, multiples: np.ndarray, price: np.ndarray) -> np.ndarray:
        """Spawning biomass, catch and revenue for an R0 of 1; below 0 where the stock dies out."""
        each = self._per_recruit(multiples, price)
        share = each[0] / self._unfished
        return each * equilibrium_recruitment(self.model.curve, share, self.steepness)

    @property
    def largest(self) -> np.ndarray:
        return np.asarray(LARGEST_F * sum(self.natural) / sum(self.fishing))

    def best(self, worth: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The multiple [replicate, 1] that is worth most, by finer and finer grids in its log."""
        offsets, end = np.arange(-3, 4), np.log(self.largest)
        middle, width = end - 4.5, 1.5
        for _ in range(4):
            values = worth(np.exp(middle + width * offsets))
            top = values.argmax(axis=1, keepdims=True).clip(1, 5)
            middle, width = middle + width * offsets[top], width / 3
        below, at, above = (np.take_along_axis(values, top + k, 1) for k in (-1, 0, 1))
        bend = np.maximum(2 * at - above - below, 1e-300)
        return np.exp(middle + 3 * width * np.clip((above - below) / (2 * bend), -1, 1))
