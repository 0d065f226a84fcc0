"""Every minimum of an objective in log K alone.

The smallest K that can yield the catches is the edge of a cliff. Just above it the stock all but
collapses, and a change of 1% in K can halve its later biomass. A minimum can lie in that sliver,
apart from any broad one, and a search that follows slopes steps over it or off the edge.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

Batch = Callable[[np.ndarray], np.ndarray]


def minima(objective: Batch, possible: Batch, low: float, high: float) -> list[tuple[float, float]]:
    """(objective, log K) of each, the best first. Both functions take an array of log K."""
    edge, above = low, high
    for _ in range(5):
        tried = np.linspace(edge, above, 17)
        last = np.flatnonzero(np.r_[True, ~possible(tried[1:-1])])[-1]
        edge, above = tried[last], tried[last + 1]
    tried = edge + np.r_[0, np.geomspace(1e-5, 1, 60) * (high - edge)]
    values = np.nan_to_num(objective(tried), nan=np.inf)
    padded, found = np.r_[np.inf, values, np.inf], []
    for i in np.flatnonzero((values < padded[:-2]) & (values <= padded[2:])):
        around = tried[[max(i - 1, 0), min(i + 1, len(tried) - 1)]] - tried[i]
        best = minimize_scalar(
            lambda change, at=tried[i]: objective(np.array([at + change]))[0],
            bounds=around,
            options={"xatol": 1e-6 * np.ptp(around)},
        )
        found.append(min((best.fun, tried[i] + best.x), (values[i], tried[i])))
    if not found:
        raise ArithmeticError("no K gives a finite objective")
    return sorted(found)
