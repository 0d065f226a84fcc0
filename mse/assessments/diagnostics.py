"""Checks that suit any assessment: the runs test, Mohn's rho and hindcast skill.

Each takes plain arrays, skips NaN, and gives NaN when too little is left to judge.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

RHO_RANGE_SHORT_LIVED = (-0.22, 0.30)
"""Hurtado-Ferro and others' (2015) rule of thumb for Mohn's rho of biomass."""


class RunsTest(NamedTuple):
    """`p_value` is the chance of so few runs among residuals in random order."""

    runs: int
    expected: float
    p_value: float
    two_sided: float = math.nan  # of so few, or so many


def runs_test(residuals: ArrayLike) -> RunsTest:
    """The exact, one-sided Wald-Wolfowitz test on the signs of residuals in time order.

    A small p-value means long stretches on one side of the fit. Zeros are skipped.
    """
    values = np.ravel(np.asarray(residuals, dtype=float))
    signs = values[np.isfinite(values) & (values != 0)] > 0
    above, below = int(signs.sum()), int((~signs).sum())
    if above == 0 or below == 0:
        return RunsTest(min(len(signs), 1), math.nan, math.nan)
    runs = 1 + int((signs[1:] != signs[:-1]).sum())

    def orders(first: int, second: int) -> int:
        return math.comb(above - 1, first - 1) * math.comb(below - 1, second - 1)

    total = above + below
    ways = [
        orders(count // 2, (count + 1) // 2) + orders((count + 1) // 2, count // 2)
        for count in range(2, runs + 1)
    ]
    as_few, fewer = (sum(part) / math.comb(total, above) for part in (ways, ways[:-1]))
    return RunsTest(runs, 1 + 2 * above * below / total, as_few, min(2 * min(as_few, 1 - fewer), 1))


def mohns_rho(full: ArrayLike, peeled: ArrayLike) -> float:
    """The mean of (peeled − full) ÷ full over the peels.

    `peeled` holds each peel's estimate for its own last year, and `full` the estimates for those
    same years from all the data. Above zero, estimates get revised downward as data arrive.
    """
    reference, estimate = np.asarray(full, dtype=float), np.asarray(peeled, dtype=float)
    usable = np.isfinite(reference) & np.isfinite(estimate) & (reference != 0)
    return float(np.mean(estimate[usable] / reference[usable] - 1)) if usable.any() else math.nan


def hindcast_mase(observed: ArrayLike, predicted: ArrayLike, lag: int = 1) -> float:
    """Mean absolute scaled error of hindcasts, on the log scale. Below 1 beats "no change".

    `observed` is the whole index in time order. `predicted` is as long, and NaN except where a fit
    that had not seen the value predicted it. The naive forecast is the value `lag` steps earlier
    (4 for the same quarter of last year) or, if that is missing, `lag` steps before that.
    """
    seen = np.log(np.ravel(np.asarray(observed, dtype=float)))
    forecast = np.log(np.ravel(np.asarray(predicted, dtype=float)))
    if seen.shape != forecast.shape:
        raise ValueError("observed and predicted must be the same length")
    model = naive = 0.0
    for step in np.flatnonzero(np.isfinite(seen) & np.isfinite(forecast)):
        earlier = seen[step % lag : step : lag]
        earlier = earlier[np.isfinite(earlier)]
        if earlier.size:
            model += abs(seen[step] - forecast[step])
            naive += abs(seen[step] - earlier[-1])
    return float(model / naive) if naive > 0 else math.nan
