"""The compiled Gauss-Newton fit of K and the recruitment residuals.

It minimises n·ln σ + Σε²/2σ² + Σζ²/2σR², with q and σ at their closed-form estimates, plus a
penalty on any catch that needs more than the largest fished share.

The population is a recursion on two numbers, so the normal equations are never formed. A backward
Riccati sweep over the quarters and a forward sweep give the same step in time linear in the years.
The sweep also says how each residual should answer a change in the stock, which `_steer` uses.
"""

from typing import Any, NamedTuple

import numpy as np

from operating_models.redleg.biology import Biology, Stock
from operating_models.redleg.dynamics import (
    LARGEST_REPLAYED_SHARE,
    LARGEST_SHARE,
    crowding,
    equation,
    exploitable,
    fish_year,
    inlined,
    kernel,
    recruits,
    replay,
    survivors,
    takes_residual,
)

SMALLEST_SD = 0.05  # σ could otherwise fall to zero where residuals outnumber catch rates
SHORTFALL_SD = 0.02  # of the log of the needed share over the largest
LARGEST_K = 200.0  # times the largest annual catch; there, the data have not told the stock's size
NEAR_BOUND = 0.5  # in log K; the objective is all but flat out there
LONGEST_STEP = 0.5  # in log K
MOST_ITERATIONS = 100
PLAIN_ITERATIONS = 15  # after these, steps are steered
TOLERANCE = 1e-6  # on the fall in the objective that one more step would bring

# The sweep's state: relative changes in this quarter's and last quarter's numbers, then changes in
# the year's residual, log K and log q, then the constant 1.
NOW, BEFORE, RESIDUAL, LOG_K, LOG_Q, ONE = range(6)


class Prior(NamedTuple):
    """Each year's residual is normal. The recruitment multiplier is exp(residual − offset)."""

    mean: np.ndarray
    sd: np.ndarray
    offset: float

    @classmethod
    def of(cls, biology: Biology, years: int) -> "Prior":
        return cls(np.zeros(years), np.full(years, float(biology.recruitment_sd)), biology.offset)


@equation
def concentrated(squares: Any, count: int) -> tuple[Any, Any]:
    """n·ln σ + Σε²/2σ² at the best σ, and that σ."""
    sd = np.maximum(np.sqrt(squares / count), SMALLEST_SD)
    return count * np.log(sd) + squares / (2 * sd**2), sd


@kernel
def _evaluate(
    stock: Stock,
    parameters: np.ndarray,
    prior: Prior,
    hyperstability: float,
    availability: np.ndarray,
    catch: np.ndarray,
    index: np.ndarray,
    multiplier: np.ndarray,
    numbers: np.ndarray,
    needed: np.ndarray,
    errors: np.ndarray,
) -> tuple[float, float, float]:
    """The objective, log q and σ. Fills the last four arrays; `errors` is ε + log q."""
    penalty, multiplier[0] = 0.0, 1.0
    for year in range(1, len(catch)):
        multiplier[year] = np.exp(parameters[year] - prior.offset)
        penalty += ((parameters[year] - prior.mean[year]) / prior.sd[year]) ** 2 / 2
    replay(stock, np.exp(parameters[0]), multiplier, availability, catch, numbers, needed)
    count, total, squares = 0, 0.0, 0.0
    for year in range(len(catch)):
        for s in range(4):
            if needed[year, s] > LARGEST_SHARE:
                penalty += (np.log(needed[year, s] / LARGEST_SHARE) / SHORTFALL_SD) ** 2 / 2
            error, available = np.nan, availability[year, s]
            if index[year, s] > 0 and available > 0:
                now = numbers[4 * year + s + 1]
                biomass = exploitable(now, stock.weight[s], stock.survival, available)
                if hyperstability == 1:
                    error = np.log(index[year, s] / biomass)
                else:
                    error = np.log(index[year, s]) - hyperstability * np.log(biomass)
                count, total, squares = count + 1, total + error, squares + error**2
            errors[year, s] = error
    if count < 3:
        return np.nan, np.nan, np.nan
    misfit, sd = concentrated(max(squares - total**2 / count, 0.0), count)
    return misfit + penalty, total / count, sd


@inlined
def _slopes(
    stock: Stock,
    k: float,
    availability: np.ndarray,
    multiplier: np.ndarray,
    numbers: np.ndarray,
    needed: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Each quarter's a, b, c and d in NOW' = a·NOW + b·BEFORE + c·RESIDUAL + d·LOG_K."""
    for year in range(len(multiplier)):
        for s in range(4):
            t = 4 * year + s
            spawners, per_next = stock.spawning_weight[(s + 3) % 4] * numbers[t], 1 / numbers[t + 2]
            entering = recruits(spawners, k, stock.alpha, stock.beta, stock.gamma) * per_next
            if takes_residual(s):
                entering *= multiplier[year]
            # A catch that is met takes the same numbers whatever the stock; a capped one, a share.
            share = LARGEST_REPLAYED_SHARE if needed[year, s] > LARGEST_REPLAYED_SHARE else 0.0
            left = survivors(numbers[t + 1], stock.survival, availability[year, s], share)
            crowd = crowding(spawners, k, stock.gamma)
            d = entering * stock.gamma * crowd / (stock.beta * k + crowd)
            slopes[t, 0], slopes[t, 1], slopes[t, 3] = left * per_next, entering - d, d
            slopes[t, 2] = entering if takes_residual(s) and year > 0 else 0.0


@kernel
def _step(
    stock: Stock,
    parameters: np.ndarray,
    prior: Prior,
    hyperstability: float,
    availability: np.ndarray,
    multiplier: np.ndarray,
    numbers: np.ndarray,
    needed: np.ndarray,
    errors: np.ndarray,
    log_q: float,
    sd: float,
    room: float,
    slopes: np.ndarray,
    gains: np.ndarray,
    step: np.ndarray,
) -> float:
    """Fill `step`, and give the fall in the objective that it should bring.

    Log K may rise by `room` at most. The cost still to come is a quadratic form in the state, held
    as plain numbers so that it stays in registers: `nk` is its entry for NOW and LOG_K, `r1` that
    for RESIDUAL and ONE, and so on. `gained` collects twice the fall.
    """
    _slopes(stock, np.exp(parameters[0]), availability, multiplier, numbers, needed, slopes)
    weight, power = 1 / sd**2, hyperstability
    nn = nb = nk = nq = n1 = bb = bk = bq = b1 = kk = kq = k1 = qq = q1 = gained = 0.0
    for year in range(len(multiplier) - 1, -1, -1):
        nr = br = rr = rk = rq = r1 = 0.0
        for s in range(3, -1, -1):
            t = 4 * year + s
            a, b, c, d = slopes[t, 0], slopes[t, 1], slopes[t, 2], slopes[t, 3]
            # cost ← Tᵀ · cost · T
            to_r, to_k = nr + c * nn, nk + d * nn
            rr, rk, kk = rr + c * (nr + to_r), rk + c * to_k + d * nr, kk + d * (nk + to_k)
            rq, kq, nq, bq = rq + c * nq, kq + d * nq, a * nq + bq, b * nq
            r1, k1, n1, b1 = r1 + c * n1, k1 + d * n1, a * n1 + b1, b * n1
            nr, br, nk, bk = a * to_r + br + c * nb, b * to_r, a * to_k + bk + d * nb, b * to_k
            nn, nb, bb = a * (a * nn + 2 * nb) + bb, b * (a * nn + nb), b * b * nn
            error = errors[year, s] - log_q
            if not np.isnan(error):
                nn, nq, qq = nn + weight * power**2, nq + weight * power, qq + weight
                n1, q1 = n1 - weight * power * error, q1 - weight * error
            if needed[year, s] > LARGEST_SHARE:
                nn += 1 / SHORTFALL_SD**2
                n1 -= np.log(needed[year, s] / LARGEST_SHARE) / SHORTFALL_SD**2

        # The best change in this year's residual is linear in the rest of the state.
        precision = 1 / prior.sd[year] ** 2
        if year > 0:
            r1 += precision * (parameters[year] - prior.mean[year])
        pivot = 1 / (rr + precision)
        gn, gb, gk, gq, g1 = nr * pivot, br * pivot, rk * pivot, rq * pivot, r1 * pivot
        gains[year, NOW], gains[year, BEFORE], gains[year, LOG_K] = gn, gb, gk
        gains[year, LOG_Q], gains[year, ONE] = gq, g1
        nn, nb, nk, nq, n1 = nn - nr * gn, nb - nr * gb, nk - nr * gk, nq - nr * gq, n1 - nr * g1
        bb, bk, bq, b1 = bb - br * gb, bk - br * gk, bq - br * gq, b1 - br * g1
        kk, kq, k1 = kk - rk * gk, kq - rk * gq, k1 - rk * g1
        qq, q1, gained = qq - rq * gq, q1 - rq * g1, gained + r1 * g1

    # The unfished start moves in step with K. Two unknowns are left.
    kk, kq, k1 = nn + bb + kk + 2 * (nb + nk + bk), nq + bq + kq, n1 + b1 + k1
    log_k = min(
        max((kq * q1 - qq * k1) / (kk * qq - kq**2), -LONGEST_STEP), min(LONGEST_STEP, room)
    )
    change_q = -(q1 + kq * log_k) / qq

    now = before = step[0] = log_k
    for year in range(len(multiplier)):
        gains[year, ONE] += gains[year, LOG_K] * log_k + gains[year, LOG_Q] * change_q
        residual = -(gains[year, NOW] * now + gains[year, BEFORE] * before + gains[year, ONE])
        if year > 0:
            step[year] = residual
        for t in range(4 * year, 4 * year + 4):
            after = slopes[t, 0] * now + slopes[t, 1] * before
            now, before = after + slopes[t, 2] * residual + slopes[t, 3] * log_k, now
    quadratic = kk * log_k**2 + 2 * kq * log_k * change_q + qq * change_q**2
    return (gained - quadratic) / 2 - k1 * log_k - q1 * change_q


@kernel
def _steer(
    stock: Stock,
    parameters: np.ndarray,
    offset: float,
    availability: np.ndarray,
    catch: np.ndarray,
    old: np.ndarray,
    gains: np.ndarray,
    length: float,
    trial: np.ndarray,
    multiplier: np.ndarray,
    numbers: np.ndarray,
    needed: np.ndarray,
) -> None:
    """Reset each residual of `trial` by how far the stock has really moved from its `old` numbers.

    A stock that is heavily fished magnifies a step's error from year to year, so that only a tiny
    straight step helps. This one bends with the objective's valley.
    """
    k = np.exp(trial[0])
    numbers[0], numbers[1] = k * stock.cycle[3], k * stock.cycle[0]
    for year in range(len(catch)):
        if year > 0:
            change = gains[year, NOW] * np.log(numbers[4 * year + 1] / old[4 * year + 1])
            change += gains[year, BEFORE] * np.log(numbers[4 * year] / old[4 * year])
            trial[year] = parameters[year] - change - length * gains[year, ONE]
            multiplier[year] = np.exp(trial[year] - offset)
        fish_year(stock, k, year, multiplier, availability, catch, numbers, needed)


@kernel
def refit(
    stock: Stock,
    prior: Prior,
    hyperstability: float,
    availability: np.ndarray,
    catch: np.ndarray,
    index: np.ndarray,
    parameters: np.ndarray,
    wanted: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Fit each wanted replicate, from and into its row of `parameters`: log K, then residuals.

    `catch` and `index` are [replicate, year, quarter]. A row whose log K is NaN starts cold, as
    does a second try after a failure. Gives the multipliers, numbers and needed shares of
    `History`, and [replicate, (objective, log q, σ, iterations, 1 if K is near its bound)], which
    is NaN if the fit failed.
    """
    count, years = catch.shape[0], catch.shape[1]
    multipliers, paths = np.full((count, years), np.nan), np.full((count, 4 * years + 2), np.nan)
    shares, fits = np.full((count, years, 4), np.nan), np.full((count, 5), np.nan)
    taken, rates, errors = np.empty((years, 4)), np.empty((years, 4)), np.empty((years, 4))
    slopes, gains = np.empty((4 * years, 4)), np.empty((years, 6))
    step, trial, old = np.empty(years), np.empty(years), np.empty(4 * years + 2)
    model = (prior, hyperstability, availability)
    for i in range(count):
        if not wanted[i]:
            continue
        largest = 0.0
        for year in range(years):
            total = 0.0
            for s in range(4):
                taken[year, s], rates[year, s] = catch[i, year, s], index[i, year, s]
                total += taken[year, s]
            largest = max(largest, total)
        best, work = parameters[i], (multipliers[i], paths[i], shares[i], errors)
        for _ in range(2):
            cold = np.isnan(best[0])
            if cold:
                for year in range(years):
                    best[year] = prior.mean[year] if year else np.log(10 * largest)
            for _ in range(20):
                value, log_q, sd = _evaluate(stock, best, *model, taken, rates, *work)
                short = False
                for year in range(years if cold else 0):
                    for s in range(4):
                        short |= shares[i, year, s] > LARGEST_REPLAYED_SHARE
                if not short:
                    break
                # No slope leads back from a collapse, so the start is made more productive.
                for year in range(years):
                    best[year] += 0.1
            converged, iterations, room = False, 0, 0.0
            while iterations < MOST_ITERATIONS:
                iterations += 1
                room = np.log(LARGEST_K * largest) - best[0]
                fall = _step(stock, best, *model, *work, log_q, sd, room, slopes, gains, step)
                converged = fall < TOLERANCE and np.isfinite(value)
                if converged or not np.isfinite(fall + value):
                    break
                length, before, steered = 1.0, value, iterations > PLAIN_ITERATIONS
                for t in range(len(old) if steered else 0):
                    old[t] = paths[i, t]
                for _ in range(25):
                    for year in range(years):
                        trial[year] = best[year] + length * step[year]
                    if steered:
                        sweep = old, gains, length, trial
                        _steer(stock, best, prior.offset, availability, taken, *sweep, *work[:3])
                    value, log_q, sd = _evaluate(stock, trial, *model, taken, rates, *work)
                    if value < before - 0.1 * length * fall:
                        break
                    length /= 2
                if not value < before:
                    break
                for year in range(years):
                    best[year] = trial[year]
            if converged:
                fits[i, 0], fits[i, 1], fits[i, 2] = value, log_q, sd
                fits[i, 3], fits[i, 4] = iterations, room < NEAR_BOUND
                break
            best[0] = np.nan
    return multipliers, paths, shares, fits
