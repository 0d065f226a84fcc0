"""The effort path of each fleet that maximises the expected present value of profit.

    profit[t] = Σ over stocks and fleets of price · q · effort[t] · B[t] − Σ cost · effort[t]

Effort is free in the first years and level after them. Each draw is projected without process
error, at today's fishing power and spread of effort.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from harvest_rules.situation import StockModel

TOLERANCE = 1e-4  # of the slope of value on effort, both as shares of their usual size
YEARS_TO_SETTLE = 500


class Problem(NamedTuple):
    model: StockModel
    start: np.ndarray  # [draw, stock], biomass in the first year
    catchability: np.ndarray  # [draw, stock, fleet]
    price: np.ndarray  # [stock, fleet], of what a fleet kills, less the costs that go by weight
    cost: np.ndarray  # [fleet], of a unit of effort

    def value_and_slopes(self, effort: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        return self.model.value_and_slopes(effort, weights, *self[1:])

    def project(self, effort: np.ndarray, years: int) -> tuple[np.ndarray, ...]:
        """Biomass and catch, [year, draw, stock], and profit, [year, draw]."""
        biomass, catches, profit = [self.start], [], []
        for year in range(years):
            days = effort[min(year, len(effort) - 1)]
            pressure = self.catchability @ days
            catch, following = self.model.step(biomass[-1], pressure)
            earned = (self.catchability * self.price) @ days / np.maximum(pressure, 1e-200)
            profit.append((earned * catch).sum(axis=1) - self.cost @ days)
            catches.append(catch)
            biomass.append(following)
        return np.array(biomass[:-1]), np.array(catches), np.array(profit)


class Optimum(NamedTuple):
    effort: np.ndarray  # [free year, fleet]; the last row holds from then on
    value: float
    converged: bool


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
    problem = Problem(problem.model, *(np.array(part, float, order="C") for part in problem[1:]))
    carried = np.r_[weights[: free_years - 1], weights[free_years - 1 :].sum()]
    stretch = np.sqrt(carried / carried.max())[:, None] * np.ones(len(usual))
    rates = problem.start[..., None] * problem.catchability * np.abs(problem.price)
    revenue = rates.mean(axis=0).sum(axis=0) * usual
    size = carried.max() * (revenue + problem.cost * usual).sum() or 1.0
    unit, charge = usual / stretch, change_cost * weights[1:free_years, None] * revenue / usual**2

    def loss(x: np.ndarray) -> tuple[float, np.ndarray]:
        effort = x.reshape(unit.shape) * unit
        value, slopes = problem.value_and_slopes(effort, weights)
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
    return Optimum(effort, problem.value_and_slopes(effort, weights)[0], converged)


def best_sustained(problem: Problem, usual: np.ndarray, limits: tuple[float, float]) -> Optimum:
    """The level effort whose equilibrium has the greatest yearly profit."""
    return optimise(problem, np.eye(1, YEARS_TO_SETTLE, YEARS_TO_SETTLE - 1)[0], usual, 1, limits)
