"""The effort path of each fleet that maximises the expected present value of profit.

    profit[t] = Σ over fleets of effort[t] · (Σ over stocks of price · q · power[t] · B[t] − cost)

Effort is free in the first years and level after them, as fishing power is. The spread of effort
stays as it is today.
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
    errors: np.ndarray | None = None  # [draw, stock, year], process error; the years repeat
    power: np.ndarray | None = None  # [year], which multiplies catchability; the last one holds

    def _power(self, years: int) -> np.ndarray:
        power = np.ones(1) if self.power is None else self.power
        return power[np.minimum(np.arange(years), len(power) - 1), None]

    def value_and_slopes(self, effort: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
        given = self.start, self.catchability, self.price
        # An assessment's own model need know nothing of process error or fishing power.
        more = {} if self.errors is None else {"errors": self.errors}
        if self.power is None:
            return self.model.value_and_slopes(effort, weights, *given, self.cost, **more)
        power, costs = self._power(len(effort)), np.outer(_carried(weights, len(effort)), self.cost)
        free = np.zeros_like(self.cost)
        revenue, slopes = self.model.value_and_slopes(effort * power, weights, *given, free, **more)
        return revenue - (costs * effort).sum(), slopes * power - costs

    def project(self, effort: np.ndarray, years: int) -> tuple[np.ndarray, ...]:
        """Biomass and catch, [year, draw, stock], and profit, [year, draw]."""
        biomass, catches, profit = [self.start], [], []
        standard = effort * self._power(len(effort))
        for year in range(years):
            days, strength = (values[min(year, len(effort) - 1)] for values in (effort, standard))
            catch, following = self._step(
                biomass[-1], pressure := self.catchability @ strength, year
            )
            earned = (self.catchability * self.price) @ strength / np.maximum(pressure, 1e-200)
            profit.append((earned * catch).sum(axis=1) - self.cost @ days)
            catches.append(catch)
            biomass.append(following)
        return np.array(biomass[:-1]), np.array(catches), np.array(profit)

    def settled(self, effort: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The biomass and catch, [draw, stock], that a level `effort` [fleet] leads to."""
        biomass, pressure = self.start, self.catchability @ effort
        for year in range(YEARS_TO_SETTLE):
            catch, biomass = self._step(biomass, pressure, year)
        return biomass, catch

    def _step(self, biomass: np.ndarray, pressure: np.ndarray, year: int) -> tuple[np.ndarray, ...]:
        catch, expected = self.model.step(biomass, pressure)
        if self.errors is None:
            return catch, expected
        return catch, expected * self.errors[..., year % self.errors.shape[2]]


def _carried(weights: np.ndarray, free_years: int) -> np.ndarray:
    """The weight of each free year, the last of which stands for all that follow."""
    return np.r_[weights[: free_years - 1], weights[free_years - 1 :].sum()]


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
    before: np.ndarray | None = None,
) -> Optimum:
    """`usual` is each fleet's effort to start from, and `limits` are multiples of it.

    A change of effort between two years of the path is charged `change_cost` times the fleet's
    usual revenue, times the square of the change as a share of usual effort. So is the change from
    the effort `before` it, if that is given. The charge shapes the path, and is no part of the
    value that is given back.
    """
    arrays = (part if part is None else np.array(part, float, order="C") for part in problem[1:])
    problem, carried = Problem(problem.model, *arrays), _carried(weights, free_years)  # type: ignore[arg-type]
    stretch = np.sqrt(carried / carried.max())[:, None] * np.ones(len(usual))
    rates = problem.start[..., None] * problem.catchability * np.abs(problem.price)
    revenue = rates.mean(axis=0).sum(axis=0) * usual
    size = carried.max() * (revenue + problem.cost * usual).sum() or 1.0
    unit, charge = usual / stretch, change_cost * weights[:free_years, None] * revenue / usual**2
    if before is None:
        before, charge[0] = usual, 0.0

    def loss(x: np.ndarray) -> tuple[float, np.ndarray]:
        effort = x.reshape(unit.shape) * unit
        value, slopes = problem.value_and_slopes(effort, weights)
        change = effort - np.concatenate([before[None], effort[:-1]])
        pull = charge * change
        slopes -= 2 * pull
        slopes[:-1] += 2 * pull[1:]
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
