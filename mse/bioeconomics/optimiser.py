"""The effort path of each fleet that maximises the expected present value of profit.

    profit[t] = Σ over stocks and fleets of price · q · effort[t] · B[t] − Σ cost · effort[t]

Effort is free in the first years and level after them. Each draw is projected without process
error, at today's fishing power and spread of effort.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from operating_models.biomass.dynamics import LARGEST_HARVEST_RATE, after_harvest
from operating_models.kernels import compiled

STEP = 1e-8  # of the differences that give the production function's slopes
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


@compiled()
def value_and_slopes(
    effort: np.ndarray,
    weights: np.ndarray,
    start: np.ndarray,
    growth: np.ndarray,
    size: np.ndarray,
    curve: np.ndarray,
    catchability: np.ndarray,
    price: np.ndarray,
    cost: np.ndarray,
) -> tuple[float, np.ndarray]:
    """Σ weights[t] · profit[t], as a mean over draws, and its gradient by the adjoint method.

    The arguments after `weights` are the fields of a `Problem`.
    """
    (draws, stocks, fleets), years, free = catchability.shape, len(weights), len(effort)
    value, slopes, B = 0.0, np.zeros(effort.shape), np.empty(years)
    needed, earned = np.empty(free), np.empty(free)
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
                B[t + 1] = after_harvest(form, B[t], F, *own)

            worth = 0.0  # of one more tonne at the start of the year after
            for t in range(years - 1, -1, -1):
                k, b, weight = min(t, free - 1), B[t], weights[t] / draws
                F = min(needed[k], LARGEST_HARVEST_RATE)
                following = B[t + 1] if t + 1 < years else 0.0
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


def optimise(
    problem: Problem,
    weights: np.ndarray,
    usual: np.ndarray,
    free_years: int,
    limits: tuple[float, float],
    change_cost: float = 0.0,
) -> Optimum:
    """`usual` is each fleet's effort to start from, and `limits` are multiples of it.

    A change of effort between two years of the path is charged `change_cost` times the fleet's
    usual revenue, times the square of the change as a share of usual effort. The charge shapes the
    path, and is no part of the value that is given back.
    """
    problem = Problem(*(np.array(part, dtype=float, order="C") for part in problem))
    carried = np.r_[weights[: free_years - 1], weights[free_years - 1 :].sum()]
    stretch = np.sqrt(carried / carried.max())[:, None] * np.ones(len(usual))
    rates = problem.start[..., None] * problem.catchability * np.abs(problem.price)
    revenue = rates.mean(axis=0).sum(axis=0) * usual
    size = carried.max() * (revenue + problem.cost * usual).sum() or 1.0
    unit, charge = usual / stretch, change_cost * weights[1:free_years, None] * revenue / usual**2

    def loss(x: np.ndarray) -> tuple[float, np.ndarray]:
        effort = x.reshape(unit.shape) * unit
        value, slopes = value_and_slopes(effort, weights, *problem)
        change = effort[1:] - effort[:-1]
        pull = charge * change
        slopes[1:] -= 2 * pull
        slopes[:-1] += 2 * pull
        return ((pull * change).sum() - value) / size, (slopes * unit).ravel() / -size

    low, high = (limit * stretch.ravel() for limit in limits)
    x, options = (
        np.clip(stretch.ravel(), low, high),
        {"ftol": 0, "gtol": TOLERANCE / 10, "maxcor": 25},
    )
    for _ in range(3):  # a kink, such as the cap on harvest, can stop a search early
        found = minimize(
            loss, x, jac=True, method="L-BFGS-B", bounds=np.c_[low, high], options=options
        )
        x = found.x
        if converged := bool(np.abs(np.clip(x - found.jac, low, high) - x).max() < TOLERANCE):
            break
    effort = x.reshape(unit.shape) * unit
    return Optimum(effort, value_and_slopes(effort, weights, *problem)[0], converged)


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
