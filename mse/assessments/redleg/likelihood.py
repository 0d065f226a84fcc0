"""The stand-alone fit: any of K, residuals, availabilities, steepness and hyperstability."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product

import numpy as np
from scipy.optimize import minimize

from mse.assessments.redleg.records import Reconstruction, published_residuals
from mse.assessments.redleg.refit import LARGEST_K, NEAR_BOUND, SHORTFALL_SD, concentrated, refit
from operating_models.redleg.biology import Biology, Stock
from operating_models.redleg.dynamics import LARGEST_SHARE, History
from operating_models.redleg.record import DataRules, Record, multipliers

STEP = 1e-5  # of the finite differences; a stock that came near collapse is very sensitive
BOUNDS = {"steepness": (0.21, 0.99), "hyperstability": (0.2, 1.8), "availability": (0.01, 1.0)}


@dataclass(frozen=True)
class Problem:
    """Parameters are log K, a residual for each year but the first, and then the `extras`.

    An annual record cannot tell the residuals, so they are held at their published values, and
    `priors` give K its scale.
    """

    record: Record
    biology: Biology
    rules: DataRules
    priors: Reconstruction
    estimate: Collection[str] = ()
    peeled: bool = False  # the record stops short of the year of the prior on biomass

    @cached_property
    def availability(self) -> np.ndarray:
        return self.biology.availability_in(self.record.years)

    @cached_property
    def used(self) -> np.ndarray:
        return self.record.usable(self.rules, self.availability)

    @cached_property
    def _free_availability(self) -> dict[tuple[int, float], np.ndarray]:
        """The years of each availability below 1. A value that periods share is one parameter."""
        if "availability" not in self.estimate or self.record.annual:
            return {}
        table = self.availability
        cells = {(s, a): table[:, s] == a for s in range(4) for a in np.unique(table[:, s])}
        seen = {key: years for key, years in cells.items() if self.used[years, key[0]].sum() >= 2}
        free = {key: years for key, years in seen.items() if key[1] < 1}
        # Without a fully available quarter to compare with, one must be held to separate out q.
        return (
            free
            if len(free) < len(seen)
            else dict(sorted(free.items(), key=lambda c: c[0][1])[:-1])
        )

    @cached_property
    def extras(self) -> dict[str, float]:
        """The names and starting values of the parameters after the residuals."""
        start = {
            n: getattr(self.biology, n)
            for n in ("steepness", "hyperstability")
            if n in self.estimate
        }
        for (quarter, value), years in self._free_availability.items():
            start[f"availability_q{quarter + 1}_from_{self.record.years[years][0]}"] = value
        return start

    @property
    def year_count(self) -> int:
        return len(self.record.years)

    @cached_property
    def free(self) -> np.ndarray:
        free = np.ones(self.year_count + len(self.extras), dtype=bool)
        free[1 : self.year_count] = not self.record.annual
        return free

    def start(self) -> np.ndarray:
        residuals = np.zeros(self.year_count - 1)
        if self.record.annual:
            residuals += published_residuals(self.biology.recruitment_sd).estimate[: len(residuals)]
        return np.r_[np.log(10 * self._largest_catch), residuals, list(self.extras.values())]

    @property
    def _largest_catch(self) -> float:
        return float(self.record.catch.sum(axis=1).max())

    def bounds(self) -> np.ndarray:
        k = np.log([self._largest_catch / 10, LARGEST_K * self._largest_catch])
        extras = [BOUNDS[name.split("_")[0]] for name in self.extras]
        return np.array([k, *[(-8, 8)] * (self.year_count - 1), *extras])

    def _model(self, parameters: np.ndarray) -> tuple[Stock, np.ndarray, float]:
        """The stock, availability and hyperstability that go with these parameters' extras."""
        named = dict(zip(self.extras, parameters[self.year_count :], strict=True))
        table, free = self.availability.copy(), self._free_availability
        values = parameters[len(parameters) - len(free) :]
        for ((quarter, _), years), value in zip(free.items(), values, strict=True):
            table[years, quarter] = value
        hyperstability = float(named.get("hyperstability", self.biology.hyperstability))
        return self.biology.stock(named.get("steepness")), table, hyperstability

    def histories(self, parameters: np.ndarray) -> Iterator[tuple[np.ndarray, History, float]]:
        """For each group of rows with the same extras: the rows, histories and hyperstability."""
        groups: dict[bytes, list[int]] = {}
        for row, extras in enumerate(parameters[:, self.year_count :]):
            groups.setdefault(extras.tobytes(), []).append(row)
        for rows in groups.values():
            stock, availability, hyperstability = self._model(parameters[rows[0]])
            k = np.exp(parameters[rows, 0])
            multiplier = multipliers(parameters[rows, 1 : self.year_count], self.biology)
            history = self.record.history(stock, k, multiplier, availability, hyperstability)
            yield np.array(rows), history, hyperstability

    def objective(self, parameters: np.ndarray, short: np.ndarray | None = None) -> np.ndarray:
        """The penalised negative log-likelihood of each row of parameters.

        `short` fixes which quarters' catches are penalised, so that a Hessian meets no corner.
        """
        values = np.empty(len(parameters))
        for rows, history, hyperstability in self.histories(parameters):
            implied = self.record.log_catchability(history, hyperstability, self.rules)
            count = implied.shape[1]
            over = history.needed > LARGEST_SHARE if short is None else short
            shortfall = np.log(np.where(over, history.needed / LARGEST_SHARE, 1)) / SHORTFALL_SD
            if self.record.annual:
                penalised = self._against_priors(history)
            else:
                penalised = parameters[rows, 1 : self.year_count] / self.biology.recruitment_sd
            penalty = (shortfall**2).sum(axis=(1, 2)) + (penalised**2).sum(axis=1)
            values[rows] = concentrated(count * implied.var(axis=1), count)[0] + penalty / 2
        return values

    def _against_priors(self, history: History) -> np.ndarray:
        # The published q is for catch rates in proportion to biomass, whatever is assumed here.
        log_q = self.record.log_catchability(history, 1.0, self.rules).mean(axis=1)
        misses = [log_q - np.log(self.priors.catchability)]
        if not self.peeled:
            misses.append(np.log(history.spawning_biomass()[:, -1] / self.priors.final_biomass))
        return np.column_stack(misses) / self.priors.prior_sd

    def refit(self, parameters: np.ndarray) -> None:
        """Replace K and the residuals with their best values for these extras."""
        record, (stock, availability, hyperstability) = self.record, self._model(parameters)
        index = np.full(record.catch.shape, np.nan)
        effective = record.effort * record.fishing_power[:, None]
        index[self.used] = record.catch[self.used] / effective[self.used]
        model = (stock, self.biology.recruitment_sd, hyperstability, availability)
        inner = parameters[None, : self.year_count]
        refit(*model, record.catch[None], index[None], inner, np.ones(1, dtype=bool))
        if np.isnan(parameters[0]):
            raise ArithmeticError("the compiled fit did not converge")

    def until(self, year: int) -> "Problem":
        return replace(self, record=self.record.until(year), peeled=True)


def jacobian(function: Callable[[np.ndarray], np.ndarray], at: np.ndarray) -> np.ndarray:
    """Central differences of a function of rows of parameters, [parameter, ...]."""
    steps = STEP * np.eye(len(at))
    up, down = np.split(function(np.vstack([at + steps, at - steps])), 2)
    return (up - down) / (2 * STEP)


def hessian(function: Callable[[np.ndarray], np.ndarray], at: np.ndarray) -> np.ndarray:
    steps = 10 * STEP * np.eye(len(at))
    first, second = np.triu_indices(len(at))
    signs = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
    points = np.vstack([at + a * steps[first] + b * steps[second] for a, b in signs])
    upper = signs.prod(axis=1) @ function(points).reshape(4, -1) / (20 * STEP) ** 2
    curvature = np.empty((len(at), len(at)))
    curvature[first, second] = curvature[second, first] = upper
    return curvature


def _positive(curvature: np.ndarray) -> bool:
    return bool(np.isfinite(curvature).all() and (np.linalg.eigvalsh(curvature) > 0).all())


@dataclass(frozen=True)
class Fit:
    problem: Problem
    parameters: np.ndarray
    objective: float

    @cached_property
    def _best(self) -> tuple[np.ndarray, History, float]:
        return next(self.problem.histories(self.parameters[None]))

    @property
    def history(self) -> History:
        return self._best[1]

    @property
    def hyperstability(self) -> float:
        return self._best[2]

    @cached_property
    def implied(self) -> np.ndarray:
        """The log q that each usable catch rate implies."""
        problem = self.problem
        return problem.record.log_catchability(self.history, self.hyperstability, problem.rules)[0]

    @property
    def sd(self) -> float:
        return float(concentrated(len(self.implied) * self.implied.var(), len(self.implied))[1])

    @property
    def aic(self) -> float:
        """Counts q and σ, and puts back the prior's constant, so that two σR can be compared."""
        problem = self.problem
        constant = problem.free[1 : problem.year_count].sum() * np.log(
            problem.biology.recruitment_sd
        )
        return float(2 * (self.objective + constant) + 2 * (problem.free.sum() + 2))

    @cached_property
    def at_bound(self) -> np.ndarray:
        bounds = self.problem.bounds()
        at_bound = np.abs(bounds - self.parameters[:, None]).min(axis=1) < 1e-6
        at_bound[0] |= bounds[0, 1] - self.parameters[0] < NEAR_BOUND
        return at_bound

    @cached_property
    def curvature(self) -> np.ndarray:
        return hessian(partial(self.problem.objective, short=self._short), self.parameters)

    @property
    def _short(self) -> np.ndarray:
        return self.history.needed > LARGEST_SHARE

    @cached_property
    def converged(self) -> bool:
        """Whether this is a minimum, within the bounds, that no Newton step would better."""
        inside = self.problem.free & ~self.at_bound
        curvature = self.curvature[np.ix_(inside, inside)]
        if not _positive(curvature):
            return False
        slope = jacobian(self.problem.objective, self.parameters)[inside]
        return bool(slope @ np.linalg.solve(curvature, slope) < 0.01)

    @cached_property
    def _inverse(self) -> tuple[np.ndarray, np.ndarray]:
        """The parameters that have a variance, and the inverse of their Hessian.

        The penalty on a catch that is barely possible stops K from being smaller, but says nothing
        against its being larger. So it is left out, as bounds are, wherever that can be done.
        """
        free, curvatures = self.problem.free.copy(), [self.curvature]
        free[0] = not self.at_bound[0]
        if self._short.any():
            unpenalised = partial(self.problem.objective, short=np.zeros_like(self._short))
            curvatures.insert(0, hessian(unpenalised, self.parameters))
        for curvature, kept in product(curvatures, (free, free & ~self.at_bound)):
            if _positive(part := curvature[np.ix_(kept, kept)]):
                break
        return kept, np.linalg.inv(part)

    @cached_property
    def widening(self) -> float:
        """n ÷ (n − effective parameters): by how much the likeliest σ² falls short of the true."""
        (free, inverse), problem = self._inverse, self.problem
        residuals = np.diag(inverse)[int(free[0]) : free[: problem.year_count].sum()]
        spent = free.sum() + 1 - residuals.sum() / problem.biology.recruitment_sd**2
        return float(len(self.implied) / max(len(self.implied) - spent, 1))

    def covariance(self, widening: float) -> np.ndarray:
        """The inverse Hessian. Held residuals bring their published SDs, and K moves with them."""
        (free, inverse), held = self._inverse, ~self.problem.free
        covariance = np.zeros_like(self.curvature)
        covariance[np.ix_(free, free)] = widening * inverse
        if held.any():
            response = np.eye(len(free))[:, held]
            response[free] = -inverse @ self.curvature[np.ix_(free, held)]
            sd = published_residuals(self.problem.biology.recruitment_sd).sd[: held.sum()]
            covariance += (response * sd**2) @ response.T
        return covariance


def solve(problem: Problem, compiled: bool = True) -> Fit:
    """Search the extras, with the loop's compiled fit finding K and the residuals at each try.

    An annual record, or one on which the compiled fit fails, has all its parameters searched.
    """
    best, searched = problem.start(), problem.free.copy()
    nested = compiled and not problem.record.annual
    searched[: problem.year_count] &= not nested

    def objective(rows: np.ndarray) -> np.ndarray:
        parameters = np.tile(best, (len(rows), 1))
        parameters[:, searched] = rows
        return problem.objective(parameters)

    def value_and_slope(values: np.ndarray) -> tuple[float, np.ndarray]:
        best[searched] = values
        if nested:
            problem.refit(best)
        # At an inner optimum, the slope in the extras is the same whether the rest move or not.
        return objective(values[None])[0], jacobian(objective, values) if len(values) else values

    values = best[searched]
    try:
        if searched.any():
            options = {"ftol": 1e-9 if nested else 1e-13, "maxcor": 40, "maxiter": 1000}
            bounds = problem.bounds()[searched]
            values = minimize(value_and_slope, values, jac=True, bounds=bounds, options=options).x
        return Fit(problem, best, float(value_and_slope(values)[0]))
    except ArithmeticError:
        return solve(problem, compiled=False)
