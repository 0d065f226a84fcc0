"""The stand-alone fit: any of K, residuals, availabilities, steepness and hyperstability."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy.optimize import minimize

from mse.assessments.redleg.records import Reconstruction, published_residuals
from mse.assessments.redleg.refit import (
    LARGEST_K,
    NEAR_BOUND,
    SHORTFALL_SD,
    Prior,
    concentrated,
    refit,
)
from mse.assessments.redleg.search import minima
from operating_models.redleg.biology import Biology, Stock
from operating_models.redleg.dynamics import LARGEST_REPLAYED_SHARE, LARGEST_SHARE, History
from operating_models.redleg.record import DataRules, Record, multipliers

STEP = 1e-7  # of the finite differences; a stock that came near collapse is very sensitive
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
    expected: np.ndarray | float = 0.0  # what a climate link adds to each year's prior residual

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

    @cached_property
    def prior(self) -> Prior:
        """Years borrowed from the public record have no catch rates, but published residuals."""
        prior = Prior.of(self.biology, self.year_count)
        prior.mean[:] = self.expected
        known = max(min(self.record.borrowed, self.year_count) - 1, 0)
        published = published_residuals(self.biology.recruitment_sd)
        prior.mean[1 : 1 + known], prior.sd[1 : 1 + known] = (part[:known] for part in published)
        return prior

    def start(self) -> np.ndarray:
        residuals = self.prior.mean[1:].copy()
        if self.record.annual:
            residuals += published_residuals(self.biology.recruitment_sd).estimate[: len(residuals)]
        return np.r_[np.log(10 * self._largest_catch), residuals, list(self.extras.values())]

    @property
    def _largest_catch(self) -> float:
        return float(self.record.catch.sum(axis=1).max())

    def bounds(self) -> np.ndarray:
        k = np.log([self._largest_catch / 10, LARGEST_K * self._largest_catch])
        extras = [BOUNDS[name.split("_")[0]] for name in self.extras]
        ends = np.array([k, *[(-8, 8)] * (self.year_count - 1), *extras])
        if "steepness" in self.extras:
            ends[self.year_count, 1] *= self.biology.steepest
        return ends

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

    def misfits(self, parameters: np.ndarray, short: np.ndarray | None = None) -> list[np.ndarray]:
        """For each row of parameters: the log catch rates' errors, and the penalties in SDs."""
        parts: list[np.ndarray] = []
        for rows, history, hyperstability in self.histories(parameters):
            implied = self.record.log_catchability(history, hyperstability, self.rules)
            over = history.needed > LARGEST_SHARE if short is None else short
            shortfall = np.log(np.where(over, history.needed / LARGEST_SHARE, 1)) / SHORTFALL_SD
            if self.record.annual:
                penalised = self.against_priors(history)
            else:
                penalised = (
                    parameters[rows, 1 : self.year_count] - self.prior.mean[1:]
                ) / self.prior.sd[1:]
            errors = implied - implied.mean(axis=1, keepdims=True)
            found = errors, np.hstack([shortfall.reshape(len(rows), -1), penalised])
            parts = parts or [np.empty((len(parameters), part.shape[1])) for part in found]
            parts[0][rows], parts[1][rows] = found
        return parts

    def objective(self, parameters: np.ndarray) -> np.ndarray:
        """The penalised negative log-likelihood of each row of parameters."""
        errors, penalties = self.misfits(parameters)
        misfit = concentrated((errors**2).sum(axis=1), errors.shape[1])[0]
        return misfit + (penalties**2).sum(axis=1) / 2

    def derivatives(self, at: np.ndarray, penalised: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """The objective's gradient and Gauss-Newton Hessian, with or without the catch penalty.

        Through years with catches and no catch rates, a low stock magnifies a change thousands of
        times, and second differences of the objective are then mostly error.
        """
        short = (next(self.histories(at[None]))[1].needed > LARGEST_SHARE) & penalised
        errors = self.misfits(at[None], short)[0]
        sd = concentrated((errors**2).sum(), errors.size)[1]

        def scaled(rows: np.ndarray) -> np.ndarray:
            errors, penalties = self.misfits(rows, short)
            return np.hstack([errors / sd, penalties])

        slopes = jacobian(scaled, at)
        return slopes @ scaled(at[None])[0], slopes @ slopes.T

    def against_priors(self, history: History) -> np.ndarray:
        """How many SDs q and the final biomass stand from the reconstruction's priors."""
        # The published q is for catch rates in proportion to biomass, whatever is assumed here.
        log_q = self.record.log_catchability(history, 1.0, self.rules).mean(axis=1)
        misses = [log_q - np.log(self.priors.catchability)]
        if not self.peeled:
            misses.append(np.log(history.spawning_biomass()[:, -1] / self.priors.final_biomass))
        return np.column_stack(misses) / self.priors.prior_sd

    def optima(self, parameters: np.ndarray) -> list[tuple[float, float]]:
        """The objective and log K of each minimum in K with all else held, the best first."""

        def rows(log_k: np.ndarray) -> np.ndarray:
            return np.column_stack([log_k, np.tile(parameters[1:], (len(log_k), 1))])

        def possible(log_k: np.ndarray) -> np.ndarray:
            needed = next(self.histories(rows(log_k)))[1].needed
            return np.asarray((needed <= LARGEST_REPLAYED_SHARE).all(axis=(1, 2)))

        with np.errstate(all="ignore"):
            return minima(lambda log_k: self.objective(rows(log_k)), possible, *self.bounds()[0])

    def refit(self, parameters: np.ndarray) -> None:
        """Replace K and any free residuals with their best values for these extras."""
        if self.record.annual:
            parameters[0] = self.optima(parameters)[0][1]
            return
        record, (stock, availability, hyperstability) = self.record, self._model(parameters)
        index = np.full(record.catch.shape, np.nan)
        effective = record.effort * record.fishing_power[:, None]
        index[self.used] = record.catch[self.used] / effective[self.used]
        model = (stock, self.prior, hyperstability, availability)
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


def _positive(curvature: np.ndarray) -> bool:
    """Whether a matrix is positive definite, and can be inverted in floating point."""
    try:
        positive = np.isfinite(curvature).all() and (np.linalg.eigvalsh(curvature) > 0).all()
        return bool(positive and np.isfinite(np.linalg.inv(curvature)).all())
    except np.linalg.LinAlgError:
        return False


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
        constant = np.log(problem.prior.sd[1:]) @ problem.free[1 : problem.year_count]
        return float(2 * (self.objective + constant) + 2 * (problem.free.sum() + 2))

    @cached_property
    def at_bound(self) -> np.ndarray:
        bounds = self.problem.bounds()
        at_bound = np.abs(bounds - self.parameters[:, None]).min(axis=1) < 1e-6
        at_bound[0] |= bounds[0, 1] - self.parameters[0] < NEAR_BOUND
        return at_bound

    @cached_property
    def _derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        return self.problem.derivatives(self.parameters)

    @property
    def curvature(self) -> np.ndarray:
        return self._derivatives[1]

    @cached_property
    def converged(self) -> bool:
        """Whether this is a minimum, within the bounds, that no Newton step would better."""
        inside = self.problem.free & ~self.at_bound
        slope, curvature = self._derivatives[0][inside], self.curvature[np.ix_(inside, inside)]
        return _positive(curvature) and bool(slope @ np.linalg.solve(curvature, slope) < 0.01)

    @property
    def settled(self) -> bool:
        """Whether it converged, and not to a bound. An availability may well be 0 or 1."""
        names = ["K"] * self.problem.year_count + list(self.problem.extras)
        stuck = np.array(names)[self.at_bound]
        return self.converged and all(name.startswith("availability") for name in stuck)

    def least_known(self) -> str:
        """The parameter that weighs most in the direction along which the fit is flattest."""
        problem, free = self.problem, self.problem.free
        recruitments = (f"the recruitment of {year}" for year in problem.record.years[1:])
        names = np.array(["K", *recruitments, *problem.extras])[free]
        flattest = np.linalg.eigh(np.nan_to_num(self.curvature[np.ix_(free, free)], posinf=0))[1]
        return "K" if self.at_bound[0] else str(names[np.abs(flattest[:, 0]).argmax()])

    def or_with_availability_held(self) -> "Fit":
        """This fit, unless it failed and one that leaves the availabilities alone does not."""
        if self.converged or "availability" not in self.problem.estimate:
            return self
        rest = tuple(name for name in self.problem.estimate if name != "availability")
        held = solve(replace(self.problem, estimate=rest))
        return held if held.converged else self

    @cached_property
    def _inverse(self) -> tuple[np.ndarray, np.ndarray]:
        """The parameters that have a variance, and the inverse of their Hessian.

        The penalty on a catch that is barely possible stops K from being smaller, but says nothing
        against its being larger. So it is left out, as bounds are, wherever that can be done.
        """
        free = self.problem.free.copy()
        free[0] = not self.at_bound[0]
        curvatures = self.problem.derivatives(self.parameters, penalised=False)[1], self.curvature
        for curvature, kept in product(curvatures, (free, free & ~self.at_bound)):
            if _positive(part := curvature[np.ix_(kept, kept)]):
                break
        return kept, np.linalg.inv(part)

    @cached_property
    def widening(self) -> float:
        """n ÷ (n − effective parameters): by how much the likeliest σ² falls short of the true."""
        (free, inverse), problem = self._inverse, self.problem
        residuals = np.diag(inverse)[int(free[0]) : free[: problem.year_count].sum()]
        spent = free.sum() + 1 - (residuals / problem.prior.sd[1 : 1 + len(residuals)] ** 2).sum()
        return float(len(self.implied) / max(len(self.implied) - spent, 1))

    def covariance(self, widening: float) -> np.ndarray:
        """The inverse Hessian. Held residuals bring their published SDs, and K moves with them."""
        (free, inverse), held = self._inverse, ~self.problem.free
        covariance = np.zeros_like(self.curvature)
        covariance[np.ix_(free, free)] = widening * inverse
        if held.any():
            response = np.eye(len(free))[:, held]
            own, cross = (self.curvature[np.ix_(free, which)] for which in (free, held))
            response[free] = -np.linalg.solve(own, cross)
            sd = published_residuals(self.problem.biology.recruitment_sd).sd[: held.sum()]
            covariance += (response * sd**2) @ response.T
        return covariance

    def errors(self, widen: bool) -> np.ndarray:
        """Each parameter's standard error; NaN if the fit did not converge."""
        if not self.converged:
            return np.full(len(self.parameters), np.nan)
        return np.sqrt(np.diag(self.covariance(self.widening if widen else 1.0)))


def _scanned(problem: Problem) -> np.ndarray:
    """The start, with any steepness and hyperstability moved in turn to the best of a grid."""

    def tried(start: np.ndarray, position: int, value: float) -> tuple[float, np.ndarray]:
        parameters = start.copy()
        parameters[[0, position]] = np.nan, value  # a cold start
        try:
            problem.refit(parameters)
        except ArithmeticError:
            return np.inf, start
        return problem.objective(parameters[None])[0], parameters

    best = problem.start()
    for position, name in enumerate(problem.extras, problem.year_count):
        if name in BOUNDS:
            low, high = problem.bounds()[position]
            grid = [best[position], *np.linspace(low, high, 10)[1:]]
            best = min((tried(best, position, value) for value in grid), key=lambda t: t[0])[1]
    return best


def solve(problem: Problem, nested: bool = True) -> Fit:
    """Search the extras, with `Problem.refit` finding K and the residuals at each try.

    If that fails, all the parameters are searched together.
    """
    best, searched = _scanned(problem) if nested else problem.start(), problem.free.copy()
    searched[: problem.year_count] &= not nested

    def value_and_slope(values: np.ndarray) -> tuple[float, np.ndarray]:
        best[searched] = values
        if nested:
            problem.refit(best)
        if not searched.any():
            return problem.objective(best[None])[0], values
        slope, curvature = problem.derivatives(best)
        if nested:
            # The extras' slope once the rest have moved to their exact optimum.
            inner = problem.free & ~searched
            inner[0] = not Fit(problem, best, np.nan).at_bound[0]
            step = np.linalg.lstsq(curvature[np.ix_(inner, inner)], slope[inner])[0]
            slope = slope - curvature[:, inner] @ step
        return problem.objective(best[None])[0], slope[searched]

    values = best[searched]
    try:
        if searched.any():
            options = {"ftol": 1e-9 if nested else 1e-13, "maxcor": 40, "maxiter": 1000}
            bounds = problem.bounds()[searched]
            values = minimize(value_and_slope, values, jac=True, bounds=bounds, options=options).x
        return Fit(problem, best, float(value_and_slope(values)[0]))
    except (ArithmeticError, np.linalg.LinAlgError):
        if not nested:
            raise
        return solve(problem, nested=False)
