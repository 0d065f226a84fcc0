"""Biomass dynamics as a manager projects them: with the slopes of profit on effort."""

from collections.abc import Mapping

import numpy as np

from operating_models.biomass.dynamics import LARGEST_HARVEST_RATE, after_harvest
from operating_models.kernels import compiled

STEP = 1e-8  # of the differences that give the production function's slopes
CURVE = ("form", "shape", "plim")


class Projection:
    """Stocks with an estimate's parameters, each [draw, stock]. It is a rule's `StockModel`."""

    def __init__(self, parameters: Mapping[str, np.ndarray]) -> None:
        if missing := {"r", "K", *CURVE} - set(parameters):
            raise ValueError(f"the assessment's parameters lack {', '.join(sorted(missing))}")
        self.r, self.K = (np.array(parameters[n], dtype=float, order="C") for n in ("r", "K"))
        self.curve = np.column_stack([parameters[name][0] for name in CURVE]).astype(float, "C")

    def step(self, biomass: np.ndarray, pressure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rate = np.minimum(pressure, LARGEST_HARVEST_RATE)
        states = zip(self.curve, biomass.T, rate.T, self.r.T, self.K.T, strict=True)
        following = [after_harvest(int(curve[0]), *state, *curve[1:]) for curve, *state in states]
        return rate * biomass, np.array(following).T

    def value_and_slopes(
        self,
        effort: np.ndarray,
        weights: np.ndarray,
        start: np.ndarray,
        catchability: np.ndarray,
        price: np.ndarray,
        cost: np.ndarray,
        errors: np.ndarray | None = None,
    ) -> tuple[float, np.ndarray]:
        """`errors` multiply biomass at each year's end, [draw, stock, year]. They repeat."""
        errors = np.ones((*start.shape, 1)) if errors is None else errors
        stocks = start, self.r, self.K, self.curve
        return _value_and_slopes(effort, weights, *stocks, catchability, price, cost, errors)


@compiled()
def _value_and_slopes(
    effort: np.ndarray,
    weights: np.ndarray,
    start: np.ndarray,
    growth: np.ndarray,
    size: np.ndarray,
    curve: np.ndarray,
    catchability: np.ndarray,
    price: np.ndarray,
    cost: np.ndarray,
    errors: np.ndarray,
) -> tuple[float, np.ndarray]:
    """Σ weights[t] · profit[t], as a mean over draws, and its gradient by the adjoint method."""
    (draws, stocks, fleets), years, free = catchability.shape, len(weights), len(effort)
    value, slopes, B = 0.0, np.zeros(effort.shape), np.empty(years)
    needed, earned, expected = np.empty(free), np.empty(free), np.zeros(years)
    for d in range(draws):
        for s in range(stocks):
            form, q = int(curve[s, 0]), catchability[d, s]
            own = growth[d, s], size[d, s], curve[s, 1], curve[s, 2]
            for k in range(free):
                needed[k] = earned[k] = 0.0
                for f in range(fleets):
                    needed[k] += q[f] * effort[k, f]
                    earned[k] += price[s, f] * q[f] * effort[k, f]
            B[0] = start[d, s]
            for t in range(years - 1):
                F = min(needed[min(t, free - 1)], LARGEST_HARVEST_RATE)
                expected[t] = after_harvest(form, B[t], F, *own)
                B[t + 1] = expected[t] * errors[d, s, t % errors.shape[2]]

            worth = 0.0  # of one more tonne at the start of the year after
            for t in range(years - 1, -1, -1):
                k, b, weight = min(t, free - 1), B[t], weights[t] / draws
                F = min(needed[k], LARGEST_HARVEST_RATE)
                following, worth = expected[t], worth * errors[d, s, t % errors.shape[2]]
                if needed[k] > F:  # more effort only changes the fleets' shares of the catch
                    taken, by_rate = F / needed[k], -weight * b * earned[k] * F / needed[k] ** 2
                else:
                    change = after_harvest(form, b, F + STEP, *own) - following
                    taken, by_rate = 1.0, worth * change / STEP
                value += weight * taken * earned[k] * b
                for f in range(fleets):
                    slopes[k, f] += q[f] * (weight * taken * price[s, f] * b + by_rate)
                change = after_harvest(form, b * (1 + STEP), F, *own) - following
                worth = weight * taken * earned[k] + worth * change / (STEP * b)
    for t in range(years):
        for f in range(fleets):
            value -= weights[t] * cost[f] * effort[min(t, free - 1), f]
            slopes[min(t, free - 1), f] -= weights[t] * cost[f]
    return value, slopes
