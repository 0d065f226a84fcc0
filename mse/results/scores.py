"""Statistics over replicates that carry their own Monte Carlo error.

A `Score` holds each replicate's influence on its value. Replicates share their random numbers
across strategies and operating models, so subtracting or averaging influences gives the error of a
paired difference or of a weighted mean, with no resampling.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import stdtrit

FEWEST_REPLICATES = 10  # below this an error is itself too rough to judge by


@cache
def critical(replicates: int, comparisons: float = 1) -> float:
    """The standard errors in a 95% margin, widened for several comparisons (Bonferroni)."""
    return float(stdtrit(max(replicates - 1, 1), 1 - 0.025 / comparisons))


@dataclass(frozen=True)
class Score:
    value: float
    influence: np.ndarray

    @cached_property
    def se(self) -> float:
        count = len(self.influence)
        return float(self.influence.std(ddof=1) / np.sqrt(count)) if count > 1 else np.nan

    @property
    def margin(self) -> float:
        """Half the width of the 95% interval."""
        return critical(len(self.influence)) * self.se

    @property
    def clear(self) -> bool:
        """Whether the value differs from zero by more than its margin."""
        return self.clear_among(1)

    def clear_among(self, comparisons: float) -> bool:
        """`clear`, with a margin widened for picking this out of several (Bonferroni)."""
        return bool(abs(self.value) > critical(len(self.influence), comparisons) * self.se)

    def minus(self, other: "Score") -> "Score":
        return Score(self.value - other.value, self.influence - other.influence)


def undefined(count: int) -> Score:
    return Score(np.nan, np.full(count, np.nan))


def mean(values: np.ndarray) -> Score:
    """The mean of [replicate, ...]."""
    each = values.reshape(len(values), -1).mean(axis=1)
    return Score(float(each.mean()), each - each.mean())


def ratio(above: np.ndarray, below: np.ndarray) -> Score:
    """Σ above ÷ Σ below, each [replicate, ...]. Undefined if there is nothing below."""
    top, bottom = (part.reshape(len(part), -1).sum(axis=1) for part in (above, below))
    if not bottom.any():
        return undefined(len(top))
    value = top.sum() / bottom.sum()
    if np.count_nonzero(bottom) == 1:  # one replicate cannot show its own scatter
        return Score(float(value), undefined(len(top)).influence)
    return Score(float(value), (top - value * bottom) / bottom.mean())


def quantile(values: np.ndarray, level: float) -> Score:
    """A quantile of [replicate, ...] pooled, with Woodruff's error. NaN marks a missing value."""
    values = values.reshape(len(values), -1)
    present = ~np.isnan(values)
    if not present.any():
        return undefined(len(values))
    pool = values[present]
    value = float(np.quantile(pool, level))
    below = ratio((values <= value) * 1.0, present * 1.0)
    if not below.se > 0:
        return Score(value, below.influence)
    low, high = np.quantile(pool, np.clip(level + 1.96 * below.se * np.array([-1, 1]), 0, 1))
    return Score(value, -below.influence * (high - low) / (2 * 1.96 * below.se))


def weighted(scores: Sequence[Score], weights: Sequence[float] | np.ndarray) -> Score:
    shares = np.array(weights) / np.sum(weights)
    influence = np.sum(
        [share * score.influence for share, score in zip(shares, scores, strict=True)], axis=0
    )
    return Score(float(shares @ [score.value for score in scores]), influence)
