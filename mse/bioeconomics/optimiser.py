"""The effort path of each fleet that maximises the expected present value of profit.

    profit[t] = Σ over stocks and fleets of price · q · effort[t] · B[t] − Σ cost · effort[t]

Effort is free in the first years and level after them. Each draw is projected without process
error, at today's fishing power and spread of effort.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.optimize import minimize

from operating_models.biomass.dynamics import LARGEST_HARVEST_RATE, after_harvest

STEP = 1e-5  # of the differences that give the production function's slopes
TOLERANCE = 1e-4  # of the slope of value on effort, both as shares of their usual size
YEARS_TO_SETTLE = 500


class Problem(NamedTuple):
    start: np.ndarray  # [draw, stock], biomass in the first year
    r: np.ndarray  # [draw, stock]
    K: np.ndarray  # [draw, stock]
    curve: np.ndarray  # [stock, 3]: the form, its shape and its plim
    catchability: np.ndarray  # [draw, stock, fleet]
    price: np.ndarray  # [stock, fleet], of what a fleet kills, less the costs that go by weight
    cost: np.ndarray  # [fleet], of a unit of effort


class Optimum(NamedTuple):
    effort: np.ndarray  # [free year, fleet]; the last row holds from then on
    value: float
    converged: bool


@njit(cache=True)
def _grow(curve: tuple[int, float, float], B: float, F: float, r: float, K: float) -> float:
    return after_harvest(curve[0], B, F, r, K, curve[1], curve[2])


@njit(cache=True)
def value_and_slopes(
    problem: Problem, effort: np.ndarray, weights: np.ndarray
) -> tuple[float, np.ndarray]:
    """Σ weights[t] · profit[t], as a mean over draws, and its gradient by the adjoint method."""
    (draws, stocks, fleets), years, free = problem.catchability.shape, len(weights), len(effort)
    value, slopes, B = 0.0, np.zeros(effort.shape), np.empty(years)
    needed, earned = np.empty(free), np.empty(free)
    for d in range(draws):
        for s in range(stocks):
            curve = int(problem.curve[s, 0]), problem.curve[s, 1], problem.curve[s, 2]
            r, K, q, price = (
                problem.r[d, s],
                problem.K[d, s],
                problem.catchability[d, s],
                problem.price[s],
            )
            for k in range(free):
                needed[k] = earned[k] = 0.0
                for f in range(fleets):
                    needed[k] += q[f] * effort[k, f]
                    earned[k] += price[f] * q[f] * effort[k, f]
            B[0] = problem.start[d, s]
            for t in range(years - 1):
                F = min(needed[min(t, free - 1)], LARGEST_HARVEST_RATE)
                B[t + 1] = _grow(curve, B[t], F, r, K)

            worth = 0.0  # of one more tonne at the start of the year after
            for t in range(years - 1, -1, -1):
                k, b, weight = min(t, free - 1), B[t], weights[t] / draws
                F = min(needed[k], LARGEST_HARVEST_RATE)
                if needed[k] > F:  # more effort only changes the fleets' shares of the catch
                    taken, by_rate = F / needed[k], -weight * b * earned[k] * F / needed[k] ** 2
                else:
                    change = _grow(curve, b, F + STEP, r, K) - _grow(curve, b, F - STEP, r, K)
                    taken, by_rate = 1.0, worth * change / (2 * STEP)
                value += weight * taken * earned[k] * b
                for f in range(fleets):
                    slopes[k, f] += q[f] * (weight * taken * price[f] * b + by_rate)
                change = _grow(curve, b * (1 + STEP), F, r, K) - _grow(
                    curve, b * (1 - STEP), F, r, K
                )
                worth = weight * taken * earned[k] + worth * change / (2 * STEP * b)
    for t in range(years):
        for f in range(fleets):
            value -= weights[t] * problem.cost[f] * effort[min(t, free - 1), f]
            slopes[min(t, free - 1), f] -= weights[t] * problem.cost[f]
    return value, slopes


def optimise(
    problem: Problem,
    weights: np.ndarray,
    usual: np.ndarray,
    free_years: int,
    limits: tuple[float, float],
) -> Optimum:
    """`usual` is each fleet's effort to start from, and `limits` are multiples of it."""
    problem = Problem(*(np.array(part, dtype=float, order="C") for part in problem))
    carried = np.r_[weights[: free_years - 1], weights[free_years - 1 :].sum()]
    stretch = np.sqrt(carried / carried.max())[:, None] * np.ones(len(usual))
    turnover = problem.start[..., None] * problem.catchability * np.abs(problem.price)
    size = carried.max() * (turnover.mean(axis=0).sum(axis=0) + problem.cost) @ usual or 1.0
    unit = usual / stretch

    def loss(x: np.ndarray) -> tuple[float, np.ndarray]:
        value, slopes = value_and_slopes(problem, x.reshape(unit.shape) * unit, weights)
        return -value / size, -(slopes * unit).ravel() / size

    low, high = (limit * stretch.ravel() for limit in limits)
    x, options = np.clip(stretch.ravel(), low, high), {"ftol": 0, "gtol": TOLERANCE / 100}
    for _ in range(3):  # a kink, such as the cap on harvest, can stop a search early
        found = minimize(
            loss, x, jac=True, method="L-BFGS-B", bounds=np.c_[low, high], options=options
        )
        x = found.x
        if converged := bool(np.abs(np.clip(x - found.jac, low, high) - x).max() < TOLERANCE):
            break
    return Optimum(x.reshape(unit.shape) * unit, -found.fun * size, converged)


def best_sustained(problem: Problem, usual: np.ndarray, limits: tuple[float, float]) -> Optimum:
    """The level effort whose equilibrium has the greatest yearly profit."""
    return optimise(problem, np.eye(1, YEARS_TO_SETTLE, YEARS_TO_SETTLE - 1)[0], usual, 1, limits)


def project(problem: Problem, effort: np.ndarray, years: int) -> tuple[np.ndarray, ...]:
    """Biomass and catch, [year, draw, stock], and profit, [year, draw]."""
    biomass, catch, profit = [problem.start], [], []
    for year in range(years):
        days = effort[min(year, len(effort) - 1)]
        needed = problem.catchability @ days
        rate = np.minimum(needed, LARGEST_HARVEST_RATE)
        catch.append(rate * biomass[-1])
        earned = (problem.catchability * problem.price) @ days / np.maximum(needed, 1e-200)
        profit.append((earned * catch[-1]).sum(axis=1) - problem.cost @ days)
        states = zip(problem.curve, biomass[-1].T, rate.T, problem.r.T, problem.K.T, strict=True)
        biomass.append(np.array([after_harvest(int(c[0]), *rest, *c[1:]) for c, *rest in states]).T)
    return np.array(biomass[:-1]), np.array(catch), np.array(profit)
