"""The observation-error fit: deterministic dynamics, by damped Gauss-Newton.

The parameters are log r, log K and log φ, the initial saturation. Each index's q and SD take their
closed-form estimates, so the objective is Σ n/2 · (log 2πσ² + 1) over the indices.
"""

import math

import numpy as np

from mse.assessments.biomass.kernels import inner, kernel
from mse.assessments.biomass.kernels.transition import FLOOR, Curve, advance, unfished

SMALLEST_SD = 0.001  # else an index that is fitted exactly has an endless likelihood
_MOST_ITERATIONS = 300


@inner
def _project(curve: Curve, catch: np.ndarray, point: np.ndarray, path: np.ndarray) -> int:
    """Fill `path` with log B/K and its three slopes. Gives the first year with too little stock."""
    r, per_K = math.exp(point[0]), math.exp(-point[1])
    level, by_r = unfished(curve, r)
    P, by_K, by_start = math.exp(point[2]) * level, 0.0, 1.0
    for t in range(len(catch)):
        path[0, t], path[1, t], path[2, t], path[3, t] = math.log(P), by_r, by_K, by_start
        P, a, slope_c, slope_r = advance(curve, P, catch[t] * per_K, r)
        by_r, by_K, by_start = a * by_r + slope_r, a * by_K - slope_c, a * by_start
        if not P >= FLOOR:
            return t
    return len(catch)


@inner
def _follow_valley(
    curve: Curve, catch: np.ndarray, trial: np.ndarray, aim: np.ndarray, path: np.ndarray
) -> bool:
    """Project `trial`, nudging its K until the path is near `aim`. Says if the stock survives.

    A stock that came close to collapse fits only along a thin, curved valley, which a straight step
    soon leaves. Each nudge is a Newton step on the first sensitive year that strays, or the worst.
    """
    for attempt in range(20):
        reached = _project(curve, catch, trial, path)
        year, worst = 0, 0.0
        for t in range(min(reached + 1, len(catch))):
            if path[2, t] > 3.0 and abs(path[0, t] - aim[t]) > worst and worst < 0.5:
                year, worst = t, abs(path[0, t] - aim[t])
        if worst < 1e-3 or attempt == 19:
            break
        trial[1] += math.expm1(min(aim[year] - path[0, year], 0.5)) / path[2, year]
    return reached == len(catch)


@inner
def _objective(log_index: np.ndarray, path: np.ndarray, system: np.ndarray) -> float:
    """The negative log likelihood of a path.

    `system` gets the normal matrix, with the downhill gradient as a fourth column, and scratch sums
    as a fourth row.
    """
    for i in range(3):
        for k in range(4):
            system[i, k] = 0.0
    total = 0.0
    for j in range(len(log_index)):
        count = offset = squares = system[3, 0] = system[3, 1] = system[3, 2] = 0.0
        for t in range(path.shape[1]):
            if not math.isnan(log_index[j, t]):
                count += 1.0
                offset += log_index[j, t] - path[0, t]
                for i in range(3):
                    system[3, i] += path[i + 1, t]
        if count < 2.0:
            continue
        for t in range(path.shape[1]):
            if not math.isnan(log_index[j, t]):
                squares += (log_index[j, t] - path[0, t] - offset / count) ** 2
        weight = 1.0 / max(squares / count, SMALLEST_SD**2)
        total += 0.5 * (count * math.log(2.0 * math.pi / weight) + weight * squares)
        for t in range(path.shape[1]):
            if not math.isnan(log_index[j, t]):
                for i in range(3):
                    slope = weight * (path[i + 1, t] - system[3, i] / count)
                    system[i, 3] += slope * (log_index[j, t] - path[0, t])
                    for k in range(3):
                        system[i, k] += slope * path[k + 1, t]
    return total


@inner
def _solve(
    system: np.ndarray, point: np.ndarray, limits: np.ndarray, damping: float, work: np.ndarray
) -> None:
    """Put the damped step in the last column of `work`. A parameter pressed to a limit stays."""
    for i in range(3):
        downhill = system[i, 3]
        held = point[i] <= limits[0, i] if downhill <= 0.0 else point[i] >= limits[1, i]
        for k in range(4):
            work[i, k] = 0.0 if held else system[i, k]
        work[i, i] += damping
    for i in range(3):
        pivot = 1.0 / work[i, i]
        for k in range(4):
            work[i, k] *= pivot
        for row in range(3):
            factor = work[row, i] if row != i else 0.0
            for k in range(4):
                work[row, k] -= factor * work[i, k]


@kernel
def fit_from_starts(
    curve: Curve,
    catch: np.ndarray,
    log_index: np.ndarray,
    limits: np.ndarray,
    starts: np.ndarray,
    best: np.ndarray,
    objective: np.ndarray,
    states: np.ndarray,
    converged: np.ndarray,
) -> None:
    """For each replicate of one stock, keep the best fit from its `starts`, (start, 3).

    `limits` is (replicate, 2, 3). A start of NaN is skipped. `objective` must come in infinite.
    """
    years = catch.shape[1]
    path, current, aim = np.empty((4, years)), np.empty((4, years)), np.empty(years)
    work = np.empty((4, 4))
    system, proposed = np.empty((4, 4)), np.empty((4, 4))
    point, trial = np.empty(3), np.empty(3)
    for n in range(len(catch)):
        for start in range(starts.shape[1]):
            if math.isnan(starts[n, start, 0]):
                continue
            for i in range(3):
                trial[i] = min(max(starts[n, start, i], limits[n, 0, i]), limits[n, 1, i])
            value, damping, settled = np.inf, 1.0, False
            for t in range(years):
                aim[t] = np.nan
            for _ in range(_MOST_ITERATIONS):
                reached = np.inf
                survives = _follow_valley(curve, catch[n], trial, aim, path)
                if survives and limits[n, 0, 1] <= trial[1] <= limits[n, 1, 1]:
                    reached = _objective(log_index[n], path, proposed)
                if reached < value:
                    settled = value - reached < (1e-8 if damping <= 1.0 else 1e-11)
                    value, damping = reached, max(damping / 5.0, 1e-9)
                    point, trial, system, proposed = trial, point, proposed, system
                    path, current = current, path
                    if value < objective[n] - (1e-7 if converged[n] else 0.0):
                        objective[n], converged[n] = value, False
                        for i in range(3):
                            best[n, i] = point[i]
                        for t in range(years):
                            states[n, t] = current[0, t]
                elif value == np.inf:  # the start is too small a stock for these catches
                    trial[1] += 0.3
                    if trial[1] > limits[n, 1, 1]:
                        break
                    continue
                else:
                    damping *= 8.0
                    settled = damping > 1e9  # no step, however short, goes downhill
                if settled:
                    break
                _solve(system, point, limits[n], damping, work)
                shrink = 1.0 / max(1.0, abs(work[0, 3]), abs(work[1, 3]), abs(work[2, 3]))
                for i in range(3):
                    moved = point[i] + shrink * work[i, 3]
                    trial[i] = min(max(moved, limits[n, 0, i]), limits[n, 1, i])
                for t in range(years):
                    aim[t] = current[0, t]
                    for i in range(3):
                        aim[t] += current[i + 1, t] * (trial[i] - point[i])
            converged[n] |= settled and value <= objective[n] + 1e-4
