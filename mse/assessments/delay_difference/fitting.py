"""Cold and warm fits of a batch; and, for one record, its variances and its uncertainty."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from mse.assessments.delay_difference.dynamics import FIRST_YEAR, Work, room
from mse.assessments.delay_difference.problem import USUAL_RECRUITMENT_SD, Problem
from mse.assessments.delay_difference.refit import Data, refit

# The peak of recruitment, as a fraction of the year, and log F less the centre of its prior.
STARTS = ((0.15, 0.5), (0.5, -0.5), (0.85, 0.5))
MOST_ITERATIONS = 200
RECRUITMENT_SD_SPREAD = 0.7  # the log SD of a prior about the usual value


@dataclass(frozen=True)
class Fits:
    """A fit for each replicate. All but `parameters` are NaN where it failed."""

    problem: Problem
    parameters: np.ndarray  # [replicate, parameter]
    objective: np.ndarray
    sd: np.ndarray
    freedom: np.ndarray
    years: np.ndarray  # [replicate, row, what], as in `Work.years`

    @property
    def converged(self) -> np.ndarray:
        return np.isfinite(self.objective)

    def parameter(self, name: str) -> np.ndarray:
        return self.parameters[:, self.problem.names.index(name)]

    @property
    def _arrays(self) -> tuple[np.ndarray, ...]:
        return self.parameters, self.objective, self.sd, self.freedom, self.years

    def those_converged(self) -> "Fits":
        """Of several fits to one record."""
        kept, data = self.converged, self.problem.data
        data = Data(*(part[kept] if len(part) > 1 else part for part in data))
        return Fits(replace(self.problem, data=data), *(part[kept] for part in self._arrays))

    def or_better(self, other: "Fits") -> "Fits":
        better = (other.objective < self.objective - 1e-4) | ~self.converged
        pairs = zip(self._arrays, other._arrays, strict=True)
        return Fits(self.problem, *(np.where(better, new.T, old.T).T.copy() for old, new in pairs))


def _room_for(data: Data) -> Work:
    _, rows, steps, fleets = data.effort.shape
    fixed = np.r_[data.priors[0, 1] == 0, np.zeros(rows, dtype=bool)]
    return room(rows, steps, fleets, data.covariates.shape[3], fixed)


def fit_from(problem: Problem, start: np.ndarray, wanted: np.ndarray | None = None) -> Fits:
    model, data, count = problem.model, problem.data, len(start)
    parameters, work = np.array(start, order="C"), _room_for(data)
    found, years = np.full((count, 3), np.nan), np.full((count, *work.years.shape), np.nan)
    which = np.arange(count) if wanted is None else np.flatnonzero(wanted)
    refit(model, data, parameters, which, work, MOST_ITERATIONS, found, years)
    years[np.isnan(found[:, 0])] = np.nan
    return Fits(problem, parameters, found[:, 0], found[:, 1], found[:, 2], years)


def cold_start(problem: Problem, peak: float, log_f: float) -> np.ndarray:
    """Even recruitment, about large enough to give the catches."""
    count, rows, steps, fleets = problem.data.effort.shape
    model, (first, sd) = problem.model, problem.data.priors[0].copy()
    if sd[0]:
        first[:2] = np.cos(2 * np.pi * peak), np.sin(2 * np.pi * peak)
    first[2 : 2 + fleets] += log_f
    fishing = np.exp(first[2 : 2 + fleets]).sum() / steps
    survival = np.exp(-fishing - model.mortality)
    weight = (1 + survival * (model.gain - 1)) / (1 - survival * model.rho)
    recruits = steps * (fishing + model.mortality) / (fishing * weight)
    return np.tile(np.r_[first, np.full(rows, np.log(recruits))], (count, 1))


def fit_cold(problem: Problem, wanted: np.ndarray | None = None) -> Fits:
    """The best of several starts."""
    best, *others = (fit_from(problem, cold_start(problem, *start), wanted) for start in STARTS)
    for other in others:
        best = best.or_better(other)
    return best


def fit_warm(problem: Problem, earlier: np.ndarray, wanted: np.ndarray) -> Fits:
    """From the parameters of a fit to fewer years, or from cold where those are NaN or fail."""
    added = len(problem.names) + problem.data.effort.shape[1] - earlier.shape[1]
    fits = fit_from(problem, np.pad(earlier, ((0, 0), (0, added)), "edge"), wanted)
    again = wanted & ~fits.converged
    return fits.or_better(fit_cold(problem, again)) if again.any() else fits


def evaluate(problem: Problem, parameters: np.ndarray) -> tuple[float, Work]:
    """The first replicate's objective, with its derivatives and its path."""
    work, found = _room_for(problem.data), np.empty((1, 3))
    start, first = np.array([parameters]), np.arange(1)
    refit(problem.model, problem.data, start, first, work, 0, found, work.years[None])
    return found[0, 0], work


def solve(problem: Problem) -> Fits:
    """Fit one record, with whichever of the errors' form and the two spreads are left open."""
    forms = [problem.model.square_root]
    if problem.settings.errors is None:
        forms = [True] if (problem.measured == 0).any() else [False, True]
    found = [_with_best_spreads(fit_cold(problem.with_errors(form))) for form in forms]
    return min(found, key=lambda pair: pair[0])[1]


def _with_best_spreads(first: Fits) -> tuple[float, Fits]:
    """The likeliest σR and autocorrelation, with the parameters integrated out (Laplace)."""
    problem, settings = first.problem, first.problem.settings
    if not first.converged[0]:
        return np.inf, first
    row, step = np.nonzero(np.isfinite(problem.data.observed[0]))
    gaps, uncounted = np.diff(step)[np.diff(row) == 0], len(row) - first.freedom[0]
    years = problem.data.effort.shape[1] - FIRST_YEAR
    years += settings.start == "unfished"
    observed = problem.data.observed[0, row, step]
    with np.errstate(divide="ignore"):  # a catch of 0 leaves no other form to compare with
        jacobian = np.log(2 * observed) if problem.model.square_root else observed
    best = [(np.inf, first)]

    def cost(trial: np.ndarray) -> float:
        sd = settings.recruitment_sd or float(np.exp(trial[0]))
        correlation = trial[1] if settings.autocorrelation is None else settings.autocorrelation
        correlation = min(abs(correlation), 0.95)
        fits = fit_from(problem.with_spreads(sd, correlation), best[0][1].parameters)
        if not fits.converged[0]:
            return 1e30
        work = evaluate(fits.problem, fits.parameters[0])[1]
        hessian = (work.hessian + np.triu(work.hessian, 1).T)[~work.fixed][:, ~work.fixed]
        value = fits.objective[0] + uncounted * np.log(fits.sd[0]) + years * np.log(sd)
        value += np.log1p(-(correlation ** (2 * gaps))).sum() / 2
        value += np.linalg.slogdet(hessian)[1] / 2
        value += (np.log(sd / USUAL_RECRUITMENT_SD) / RECRUITMENT_SD_SPREAD) ** 2 / 2
        if value < best[0][0]:
            best[0] = value, fits
        return value

    corner = np.array([np.log(USUAL_RECRUITMENT_SD), 0.1])
    options = {"initial_simplex": corner + 0.4 * np.eye(3, 2, -1), "xatol": 0.01, "fatol": 0.01}
    minimize(cost, corner, method="Nelder-Mead", options=options)
    value, fits = best[0]
    # Correlated errors can favour another optimum than the one that the search began at.
    return value + jacobian[np.isfinite(jacobian)].sum(), fits.or_better(fit_cold(fits.problem))


def draws(best: Fits, count: int, seed: int) -> Fits:
    """Refits, each to data and priors that are jolted by their own errors. Some may fail.

    This is randomised maximum likelihood. It samples the posterior exactly where the model is
    linear and, unlike a normal approximation, follows a curved ridge, so each draw fits the record.
    """
    problem, random = best.problem, np.random.default_rng(seed)
    _, rows, steps = problem.data.observed.shape

    def spread(freedom: float) -> np.ndarray:
        return np.sqrt(freedom / random.chisquare(freedom, count))

    sd, recruitment_sd = best.sd * spread(best.freedom[0]), problem.recruitment_sd
    if problem.settings.recruitment_sd is None:
        recruitment_sd = recruitment_sd * spread(max(rows - FIRST_YEAR - 2, 4))
    correlation = problem.model.autocorrelation
    problem = problem.with_spreads(np.broadcast_to(recruitment_sd, count), correlation)

    noise = random.standard_normal((count, rows, steps))
    for step in range(1, steps):
        noise[..., step] *= np.sqrt(1 - correlation**2)
        noise[..., step] += correlation * noise[..., step - 1]
    priors, deviations = (
        np.repeat(problem.data.priors, count, axis=0),
        problem.data.deviations.copy(),
    )
    for normal in (priors, deviations):
        normal[:, 0] += normal[:, 1] * random.standard_normal(normal[:, 0].shape)
    observed = problem.data.observed + sd[:, None, None] * noise
    data = problem.data._replace(observed=observed, priors=priors, deviations=deviations, sd=sd)
    return fit_from(replace(problem, data=data), np.repeat(best.parameters, count, axis=0))
