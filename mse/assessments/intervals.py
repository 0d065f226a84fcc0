"""Intervals from draws, for the assessments that refit to get them."""

import numpy as np
from numpy.typing import ArrayLike

INTERVAL = 0.9
BOUNDS = ["estimate", "lower", "upper"]
FEW_FAILURES = 0.05  # the share of refits that may fail without a warning


def with_interval(estimate: ArrayLike, draws: np.ndarray) -> np.ndarray:
    """`BOUNDS` as a first axis. Draws may be infinite, and the interval holds the estimate."""
    tail = (1 - INTERVAL) / 2
    lower = np.quantile(draws, tail, axis=0, method="lower")
    upper = np.quantile(draws, 1 - tail, axis=0, method="higher")
    return np.stack([estimate, np.minimum(lower, estimate), np.maximum(upper, estimate)])
