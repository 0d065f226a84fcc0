"""The catch-only search: the K at which a Schaefer stock ends at a given saturation."""

import math

import numpy as np

from mse.assessments.biomass.kernels import kernel
from operating_models.production import SCHAEFER, next_biomass

_HALVINGS = 26
_BLOCK = 256  # draws advanced side by side, which the processor does several at a time


@kernel
def smallest_k(
    catch: np.ndarray, r: np.ndarray, saturation: np.ndarray, low: float, high: float, K: np.ndarray
) -> None:
    """Fill `K`, (row, draw), with the least K from `low` to `high` that is large enough.

    That is, the stock starts at K, begins each year above that year's catch, could give the last
    catch once more, and is at `saturation` · K or more at the start of the last year. Where no K is
    enough, it is `high`.
    `catch` is (row, year), in the unit of `low` and `high`; `saturation` is (row, draw).
    """
    years = catch.shape[1]
    per_K, P, margin = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    enough, rate = np.empty(_BLOCK), np.empty(_BLOCK)
    for row in range(len(catch)):
        for first in range(0, len(r), _BLOCK):
            size = min(_BLOCK, len(r) - first)
            for i in range(size):
                enough[i], rate[i] = 1.0 / high, r[first + i]
            ratio = high / low
            for _ in range(_HALVINGS):
                ratio = math.sqrt(ratio)
                for i in range(size):
                    per_K[i], P[i], margin[i] = enough[i] * ratio, 1.0, 1.0
                for t in range(years):
                    if t == years - 1:
                        for i in range(size):
                            margin[i] = min(margin[i], P[i] - saturation[row, first + i])
                    taken = catch[row, t]
                    for i in range(size):
                        c, before = taken * per_K[i], P[i]
                        after = next_biomass(SCHAEFER, before, c, rate[i], 1.0, 2.0, 0.0)
                        margin[i] = min(margin[i], before - c)
                        P[i] = max(after, 0.0)
                for i in range(size):
                    least = min(margin[i], P[i] - catch[row, years - 1] * per_K[i])
                    enough[i] = per_K[i] if least > 0.0 else enough[i]
            for i in range(size):
                K[row, first + i] = 1.0 / enough[i]
