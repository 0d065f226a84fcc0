"""The compiled Gauss-Newton fit.

It minimises ν·ln σ + Σe²/2σ² + Σζ²/2σR² and the normal priors, where e is the error of a
transformed catch and ζ a year's log recruitment less its expectation. Unless σ is given, it is at
its closed-form estimate, on ν = observations − parameters that they inform.
"""

from typing import Any, NamedTuple

import numpy as np

from mse.assessments.delay_difference.dynamics import (
    DEVIATION,
    EARLIER,
    FIRST_YEAR,
    SPAWNING,
    UNFISHED,
    Model,
    Work,
    replay,
)
from operating_models.kernels import compiled
from operating_models.seasonal.equations import RICKER, equation, recruitment

SMALLEST_SD = 0.01
LONGEST_STEP = 2.0

TOLERANCE = 1e-6  # on the fall in the objective that one more step would bring


class Data(NamedTuple):
    """Each array's first axis is the replicate, or has one entry that they all share."""

    effort: np.ndarray  # [replicate, row, step, fleet], times fishing power
    covariates: np.ndarray  # [replicate, row, step, covariate]
    observed: np.ndarray  # [replicate, row, step]: transformed catch, or NaN
    drivers: np.ndarray  # [replicate, row, covariate] of recruitment
    deviations: np.ndarray  # [replicate, (mean, SD), row] of log recruitment about the curve
    priors: np.ndarray  # [replicate, (mean, SD), parameter before the recruitments]; SD 0 fixes it
    sd: np.ndarray  # [replicate]: σ, or NaN to estimate it


@equation
def steepness_of(curve: int, transformed: Any) -> Any:
    """Above 0.2 and, on a Beverton-Holt curve, below 1."""
    odds = np.exp(transformed)
    return 0.2 + 0.8 * (odds if curve == RICKER else odds / (1 + odds))


@equation
def _curve_slopes(curve: int, spawners: float, steepness: float) -> tuple[float, float]:
    """Of log recruitment, with respect to log spawners and to transformed steepness."""
    if curve == RICKER:
        by_steepness = 1.25 * (1 - spawners) * (steepness - 0.2) / steepness
        return 1 - 1.25 * np.log(5 * steepness) * spawners, by_steepness
    share = (1 - steepness) / (1 - steepness + (5 * steepness - 1) * spawners)
    return share, share * (1 - spawners) * (steepness - 0.2) / (0.8 * steepness)


@equation
def _add_recruitment(
    curve: int, parameters: np.ndarray, drivers: np.ndarray, deviations: np.ndarray, work: Work
) -> float:
    """Σζ²/2σR², adding its derivatives. The years before the record vary about R0 itself."""
    years, spawning, gradient, hessian = work.years, work.spawning, work.gradient, work.hessian
    unfished = len(parameters) - len(years)
    place = unfished - drivers.shape[1] - 1
    steepness, slopes, total = steepness_of(curve, parameters[place]), work.slopes, 0.0
    slopes.fill(0.0)
    for row in range(EARLIER, len(years)):
        own = unfished + row
        deviation = parameters[own] - parameters[unfished]
        if row >= FIRST_YEAR:
            spawners = years[row - 1, SPAWNING] / years[UNFISHED, SPAWNING]
            deviation -= np.log(recruitment(curve, spawners, steepness))
            by_spawners, by_steepness = _curve_slopes(curve, spawners, steepness)
            for i in range(own):
                slopes[i] = by_spawners * (spawning[UNFISHED, i] - spawning[row - 1, i])
            slopes[place] = -by_steepness
            for k in range(drivers.shape[1]):
                deviation -= parameters[place + 1 + k] * drivers[row, k]
                slopes[place + 1 + k] = -drivers[row, k]
        slopes[unfished] -= 1.0
        slopes[own], years[row, DEVIATION] = 1.0, deviation
        error, weight = deviation - deviations[0, row], 1 / deviations[1, row] ** 2
        total += weight * error**2 / 2
        for i in range(own + 1):
            scaled = weight * slopes[i]
            gradient[i] += scaled * error
            for j in range(np.uintp(i), np.uintp(own + 1)):
                hessian[i, j] += scaled * slopes[j]
    return total


@equation
def objective(
    model: Model, data: Data, i: int, parameters: np.ndarray, work: Work
) -> tuple[float, float, float]:
    """Replicate `i`'s objective, σ and ν. Fills the gradient, and the Hessian's upper triangle."""
    effort = data.effort[i % len(data.effort)]
    covariates = data.covariates[i % len(data.covariates)]
    observed, priors = data.observed[i % len(data.observed)], data.priors[i % len(data.priors)]
    squares, count = replay(model, parameters, effort, covariates, observed, work)
    gradient, hessian, freedom = work.gradient, work.hessian, count
    for j in range(len(parameters)):
        if j < priors.shape[1]:
            freedom -= priors[1, j] > 0 and j < 2 + effort.shape[2] + covariates.shape[2]
        elif j >= priors.shape[1] + FIRST_YEAR:
            freedom -= hessian[j, j] > 0
    freedom, sd = max(freedom, count // 4, 1), data.sd[i % len(data.sd)]
    if np.isnan(sd):
        sd = max(np.sqrt(squares / freedom), SMALLEST_SD)
    weight = 1 / sd**2
    value = freedom * np.log(sd) + weight * squares / 2
    for j in range(len(parameters)):
        gradient[j] *= weight
        for k in range(np.uintp(j), np.uintp(len(parameters))):
            hessian[j, k] *= weight
    drivers = data.drivers[i % len(data.drivers)]
    deviations = data.deviations[i % len(data.deviations)]
    value += _add_recruitment(model.curve, parameters, drivers, deviations, work)
    for j in range(priors.shape[1]):
        if priors[1, j] > 0:
            error = (parameters[j] - priors[0, j]) / priors[1, j]
            value += error**2 / 2
            gradient[j] += error / priors[1, j]
            hessian[j, j] += 1 / priors[1, j] ** 2
    return value, sd, float(freedom)


@equation
def _newton_step(hessian: np.ndarray, gradient: np.ndarray, fixed: Any, step: np.ndarray) -> float:
    """Fill `step` with −H⁻¹g, and give the fall that it should bring, or NaN if H is singular.

    It overwrites the upper triangle of `hessian`. A call to LAPACK would cost more.
    """
    count, fall = len(gradient), 0.0
    for i in range(count):
        step[i] = -gradient[i]
    for i in range(count):
        if fixed[i]:
            continue
        pivot = hessian[i, i]
        if not pivot > 0:
            return np.nan
        fall += step[i] ** 2 / (2 * pivot)
        for j in range(i + 1, count):
            factor = hessian[i, j] / pivot
            step[j] -= factor * step[i]
            for k in range(np.uintp(j), np.uintp(count)):
                hessian[j, k] -= factor * hessian[i, k]
    for i in range(count - 1, -1, -1):
        total = step[i]
        for j in range(i + 1, count):
            total -= hessian[i, j] * step[j]
        step[i] = 0.0 if fixed[i] else total / hessian[i, i]
    return fall


@equation
def _fit(
    model: Model, data: Data, i: int, best: np.ndarray, work: Work, iterations: int
) -> tuple[float, float, float]:
    """Fit replicate `i`, from and into `best`. Gives the objective, σ and ν, or NaN if it fails.

    With no `iterations` it only evaluates, and leaves the derivatives in `work`.
    """
    step, trial = work.step, work.trial
    for j in range(len(best)):
        step[j] = 0.0
    least, length, fall = np.inf, 1.0, 0.0
    while length > 1e-8:
        for j in range(len(best)):
            trial[j] = best[j] + length * step[j]
        found = objective(model, data, i, trial, work)
        if not iterations:
            return found
        if not found[0] < least - 0.3 * length * fall:
            length /= 2
            continue
        fall = _newton_step(work.hessian, work.gradient, work.fixed, step)
        least, length, iterations = found[0], 1.0, iterations - 1
        for j in range(len(best)):
            best[j], length = trial[j], min(length, LONGEST_STEP / abs(step[j]))
        if fall < TOLERANCE:
            return found
        if np.isnan(fall) or not iterations:
            break
    return np.nan, np.nan, np.nan


# Nothing is allocated, so the counting of references to arrays, which is slow, is left out.
@compiled(nogil=True, error_model="numpy", _nrt=False)
def refit(
    model: Model,
    data: Data,
    parameters: np.ndarray,
    which: np.ndarray,
    work: Work,
    iterations: int,
    found: np.ndarray,
    years: np.ndarray,
) -> None:
    """`_fit` the replicates in `which`, into their rows of `found` and `years`."""
    for i in which:
        found[i, 0], found[i, 1], found[i, 2] = _fit(
            model, data, i, parameters[i], work, iterations
        )
        for row in range(years.shape[1]):
            for what in range(years.shape[2]):
                years[i, row, what] = work.years[row, what]
