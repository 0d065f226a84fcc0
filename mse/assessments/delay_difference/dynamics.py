"""The stock's path through a record of effort, with the derivatives of its catches.

Recruits weigh 1. A record has two rows before its first year, each a year that repeats itself: the
unfished stock, and the stock as it was fished before the record began.

The parameters are, in order: two for the pattern of recruitment (κ·cos and κ·sin of its peak), log
q for each fleet, the effects on catchability and then on mortality, transformed steepness, the
effects on recruitment, and each row's log recruitment.

Within a year, catches depend only on the parameters before steepness, the year's recruitment and
the two numbers carried in. Derivatives are taken for those, and chained to the rest once a year.
"""

from typing import NamedTuple

import numpy as np

from operating_models.seasonal.equations import (
    baranov,
    delay_difference,
    equation,
    repeating_survivors,
)

UNFISHED, EARLIER, FIRST_YEAR = range(3)  # rows
FISHING, TOTAL, SURVIVAL = range(3)  # of `Work.rates`
SPAWNING, MORTALITY, NUMBERS, BIOMASS, DEVIATION = range(5)  # of `Work.years`


class Model(NamedTuple):
    """What every replicate shares. Arrays are by step."""

    mortality: float
    rho: float
    gain: float
    curve: int
    spawning: np.ndarray  # weights that sum to 1
    log_pattern: np.ndarray  # of recruitment, before the von Mises curve bends it
    harmonics: np.ndarray  # [(cosine, sine), step]
    on_catchability: int  # this many covariates come first; the rest act on mortality
    square_root: bool  # errors are normal in the square root of the catch, or else in its log
    autocorrelation: float  # of errors a step apart, within a year


class Work(NamedTuple):
    """Room for one replicate. A column is one of the things that a year's catches depend on."""

    pattern: np.ndarray  # [(share, and its two slopes), step]
    catchability: np.ndarray  # [fleet]
    rates: np.ndarray  # [(F, Z, survival), step]
    pushes: np.ndarray  # [step, (F, Z, recruits), column]: the slope of each
    carried: np.ndarray  # [(numbers, biomass, spawning), column]: the slope of each
    errors: np.ndarray  # [observation, column]: slopes, then the error itself
    local: np.ndarray  # [column, column]: `errors` times itself
    chained: np.ndarray  # [(numbers, biomass), parameter]: slopes of what is carried in
    spawning: np.ndarray  # [row, parameter]: slopes of log spawning biomass
    years: np.ndarray  # [row, what]; numbers and biomass are those carried out of the year
    path: np.ndarray  # [row, step, (biomass, F, catch)]
    hessian: np.ndarray  # its upper triangle
    fixed: np.ndarray  # [parameter], as are the rest
    gradient: np.ndarray
    step: np.ndarray
    trial: np.ndarray
    slopes: np.ndarray


def room(rows: int, steps: int, fleets: int, covariates: int, fixed: np.ndarray) -> Work:
    columns, size = 2 + fleets + covariates + 3, len(fixed)
    shapes = [(3, steps), (fleets,), (3, steps), (steps, 3, columns), (3, columns)]
    shapes += [(steps, columns + 1), (columns + 1, columns + 1), (2, size), (rows, size)]
    shapes += [(rows, 5), (rows, steps, 3), (size, size)]
    return Work._make([*map(np.zeros, shapes), fixed, *np.zeros((4, size))])


@equation
def _set_constants(
    model: Model, parameters: np.ndarray, pattern: np.ndarray, catchability: np.ndarray
) -> None:
    """Fill the pattern of recruitment, which is `von_mises` with its slopes, and each q."""
    steps, waves, total = pattern.shape[1], model.harmonics, 0.0
    for t in range(steps):
        bend = parameters[0] * waves[0, t] + parameters[1] * waves[1, t]
        pattern[0, t] = np.exp(model.log_pattern[t] + bend)
        total += pattern[0, t]
    for t in range(steps):
        pattern[0, t] /= total
    for j in range(2):
        mean = 0.0
        for t in range(steps):
            mean += pattern[0, t] * waves[j, t]
        for t in range(steps):
            pattern[j + 1, t] = pattern[0, t] * (waves[j, t] - mean)
    for fleet in range(len(catchability)):
        catchability[fleet] = np.exp(parameters[2 + fleet])


@equation
def _set_rates(
    model: Model,
    parameters: np.ndarray,
    effort: np.ndarray,
    covariates: np.ndarray,
    row: int,
    work: Work,
) -> None:
    """F = Σ q·effort · exp(effects), and Z = F + M · exp(effects), in each step of a row."""
    catchability, rates, pushes = work.catchability, work.rates, work.pushes
    first, split, count = 2 + len(catchability), model.on_catchability, covariates.shape[2]
    for t in range(effort.shape[1]):
        on_fishing = on_mortality = fishing = 0.0
        for k in range(split):
            on_fishing += parameters[first + k] * covariates[row, t, k]
        for k in range(split, count):
            on_mortality += parameters[first + k] * covariates[row, t, k]
        multiplier = np.exp(on_fishing) if split else 1.0
        natural = model.mortality * (np.exp(on_mortality) if count > split else 1.0)
        for fleet in range(len(catchability)):
            part = catchability[fleet] * effort[row, t, fleet] * multiplier
            pushes[t, 0, 2 + fleet] = pushes[t, 1, 2 + fleet] = part
            fishing += part
        for k in range(split):
            pushes[t, 0, first + k] = pushes[t, 1, first + k] = fishing * covariates[row, t, k]
        for k in range(split, count):
            pushes[t, 1, first + k] = natural * covariates[row, t, k]
        rates[FISHING, t], rates[TOTAL, t] = fishing, fishing + natural
        rates[SURVIVAL, t] = np.exp(-fishing - natural)


@equation
def _year(
    model: Model,
    numbers: float,
    biomass: float,
    recruits: float,
    observed: np.ndarray,
    row: int,
    work: Work,
) -> int:
    """Step through a row, filling `carried`, `errors`, `years` and `path`. Counts the errors."""
    pattern, rates, pushes, carried = work.pattern, work.rates, work.pushes, work.carried
    errors, path, rho, gain = work.errors, work.path, model.rho, model.gain
    columns = carried.shape[1]
    for j in range(columns):
        carried[0, j] = carried[1, j] = carried[2, j] = 0.0
    carried[0, columns - 2] = carried[1, columns - 1] = 1.0
    seen, spawning, mortality = 0, 0.0, 0.0
    for t in range(pattern.shape[1]):
        fishing, total, survival = rates[FISHING, t], rates[TOTAL, t], rates[SURVIVAL, t]
        entering, spawns = recruits * pattern[0, t], model.spawning[t]
        pushes[t, 2, 0], pushes[t, 2, 1] = recruits * pattern[1, t], recruits * pattern[2, t]
        pushes[t, 2, columns - 3] = entering
        numbers, biomass = numbers + entering, biomass + entering
        catch = biomass * baranov(fishing, total, survival)
        path[row, t, 0], path[row, t, 1], path[row, t, 2] = biomass, fishing, catch
        spawning, mortality = spawning + spawns * biomass, mortality + fishing

        by_biomass = by_fishing = by_total = 0.0
        used = fishing > 0 and not np.isnan(observed[row, t])
        if used:
            fitted = np.sqrt(catch) if model.square_root else np.log(catch)
            slope = fitted / 2 if model.square_root else 1.0
            by_biomass, by_fishing = slope / biomass, slope / fishing
            by_total = slope * (survival / (1 - survival) - 1 / total)
            errors[seen, columns] = fitted - observed[row, t]
        numbers, biomass = delay_difference(numbers, biomass, survival, rho, gain)
        for j in range(columns):
            more, heavier = carried[0, j] + pushes[t, 2, j], carried[1, j] + pushes[t, 2, j]
            deadlier = pushes[t, 1, j]
            errors[seen, j] = (
                by_biomass * heavier + by_fishing * pushes[t, 0, j] + by_total * deadlier
            )
            carried[2, j] += spawns * heavier
            more, heavier = delay_difference(more, heavier, survival, rho, gain)
            carried[0, j], carried[1, j] = more - numbers * deadlier, heavier - biomass * deadlier
        seen += used
    years = work.years
    years[row, SPAWNING], years[row, MORTALITY] = spawning, mortality
    years[row, NUMBERS], years[row, BIOMASS] = numbers, biomass
    return seen


@equation
def _whiten(correlation: float, observed: np.ndarray, row: int, seen: int, work: Work) -> None:
    """Take from each error, and its slopes, what the error before it foretold."""
    errors, rates, later = work.errors, work.rates, -1
    for t in range(rates.shape[1] - 1, -1, -1):
        if rates[FISHING, t] > 0 and not np.isnan(observed[row, t]):
            if later >= 0:
                seen -= 1
                kept = correlation ** (later - t)
                scale = 1 / np.sqrt(1 - kept**2)
                for j in range(errors.shape[1]):
                    errors[seen, j] = (errors[seen, j] - kept * errors[seen - 1, j]) * scale
            later = t


@equation
def _add_year(seen: int, own: int, work: Work) -> float:
    """Add a year's JᵀJ (upper triangle) and Jᵀe, and give eᵀe. `own` is its recruitment's place."""
    errors, local, chained = work.errors, work.local, work.chained
    gradient, hessian, error = work.gradient, work.hessian, len(local) - 1
    n, b = error - 2, error - 1
    for i in range(error + 1):
        for j in range(i, error + 1):
            total = 0.0
            for t in range(seen):
                total += errors[t, i] * errors[t, j]
            local[i, j] = total
    for i in range(own):
        gradient[i] += chained[0, i] * local[n, error] + chained[1, i] * local[b, error]
        by_numbers = chained[0, i] * local[n, n] + chained[1, i] * local[n, b]
        by_biomass = chained[0, i] * local[n, b] + chained[1, i] * local[b, b]
        if i < n - 1:
            by_numbers, by_biomass = by_numbers + local[i, n], by_biomass + local[i, b]
        for j in range(np.uintp(i), np.uintp(own)):
            hessian[i, j] += by_numbers * chained[0, j] + by_biomass * chained[1, j]
    for column in range(n):
        j = column if column < n - 1 else own
        gradient[j] += local[column, error]
        for i in range(min(j + 1, own)):
            hessian[i, j] += chained[0, i] * local[column, n] + chained[1, i] * local[column, b]
        for i in range(column + 1):
            hessian[i if i < n - 1 else own, j] += local[i, column]
    return local[error, error]


@equation
def _chain(row: int, own: int, work: Work) -> None:
    """Carry the slopes with respect to the parameters through a year."""
    carried, chained, spawning = work.carried, work.chained, work.spawning
    n, b, per_spawner = carried.shape[1] - 2, carried.shape[1] - 1, 1 / work.years[row, SPAWNING]
    for i in range(own + 1):
        more = heavier = spawners = 0.0
        if i < n - 1 or i == own:
            column = min(i, n - 1)
            more, heavier, spawners = carried[0, column], carried[1, column], carried[2, column]
        numbers, biomass = chained[0, i], chained[1, i]
        if row < FIRST_YEAR:  # what is carried in equals what is carried out
            numbers = more / (1 - carried[0, n])
            biomass = (heavier + carried[1, n] * numbers) / (1 - carried[1, b])
        spawners += carried[2, n] * numbers + carried[2, b] * biomass
        spawning[row, i] = spawners * per_spawner
        chained[0, i] = more + carried[0, n] * numbers
        chained[1, i] = heavier + carried[1, n] * numbers + carried[1, b] * biomass


@equation
def replay(
    model: Model,
    parameters: np.ndarray,
    effort: np.ndarray,
    covariates: np.ndarray,
    observed: np.ndarray,
    work: Work,
) -> tuple[float, int]:
    """The sum of squared errors and their count. Fills `work`, and the half-sum's derivatives.

    `effort` is [row, step, fleet], `covariates` [row, step, covariate], and `observed` [row, step]
    holds the transformed catches, with NaN for none.
    """
    work.gradient.fill(0.0)
    work.hessian.fill(0.0)
    work.chained.fill(0.0)
    _set_constants(model, parameters, work.pattern, work.catchability)
    count, squares, numbers, biomass = 0, 0.0, 0.0, 0.0
    for row in range(len(effort)):
        own = len(parameters) - len(effort) + row
        recruits = np.exp(parameters[own])
        _set_rates(model, parameters, effort, covariates, row, work)
        if row < FIRST_YEAR:
            survival, shares = work.rates[SURVIVAL], work.pattern[0]
            numbers, biomass = repeating_survivors(survival, shares, model.rho, model.gain)
            numbers, biomass = numbers * recruits, biomass * recruits
        seen = _year(model, numbers, biomass, recruits, observed, row, work)
        if seen:
            if model.autocorrelation:
                _whiten(model.autocorrelation, observed, row, seen, work)
            count, squares = count + seen, squares + _add_year(seen, own, work)
        _chain(row, own, work)
        numbers, biomass = work.years[row, NUMBERS], work.years[row, BIOMASS]
    return squares, count
