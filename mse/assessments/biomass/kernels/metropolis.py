"""The default sampler: Metropolis moves that interweave two views of the states.

Given the states x = log B/K, a small process SD pins r and K, and a small observation SD pins q.
Given the whitened states z (see `terms`) neither does, but a stock that came close to collapse is
then sensitive to everything. So each cycle makes moves of both kinds. Every move leaves the
posterior that `density` states unchanged, and none follows a path that could diverge.

`point` holds each node's coordinate, which for a NORMAL node is its log value. `work` is
(stock, 2, plane, year): one side of each stock is current, and proposals are built in the other.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.assessments.biomass.kernels import inner, kernel
from mse.assessments.biomass.kernels.layout import FIXED, KIND, MEAN, NORMAL, OFFSET, SD, Model
from mse.assessments.biomass.kernels.terms import (
    STATE,
    WEIGHT,
    WEIGHTED,
    blend,
    gather_indices,
    multiply_in,
    scalar_node,
    stock_constants,
)
from mse.assessments.biomass.kernels.transition import Curve, advance

STATISTICS = ("lp", "acceptance_rate", "diverging")
EXPECTED, SLOPE, CATCH_ERROR, CONSTANTS, PLANES = range(WEIGHTED + 1, WEIGHTED + 6)

# Kinds of move, by what happens to the states as the nodes move along a direction.
HOLD = 0  # x stays
SHIFT = 1  # x rises by the step
CARRY = 2  # z stays
REFRESH = 3  # z and the catch errors are partly redrawn
SCALE = 4  # x stays, and nodes keep their distance in SDs from their common mean


class Moves(NamedTuple):
    kinds: np.ndarray
    directions: np.ndarray  # (move, node)
    reaches: np.ndarray  # (move, stock): whether the move can change that stock's density
    steps: np.ndarray


@inner
def _prior(
    model: Model, point: np.ndarray, old: np.ndarray, new: np.ndarray, rescale: bool
) -> float:
    """Fill `new`, (log value, log density, coordinate) by node. Gives the log Jacobian."""
    links, numbers = model.links, model.numbers
    jacobian = 0.0
    if rescale:
        for n in range(len(links)):
            sd, offset = links[n, SD], links[n, OFFSET]
            if sd >= 0 and point[sd] != old[2, sd]:
                a, b, c, d = numbers[sd, 0], numbers[sd, 1], numbers[sd, 2], numbers[sd, 3]
                growth = scalar_node(links[sd, KIND], a, b, c, d, point[sd])[0] - old[0, sd]
                change = (point[n] - old[0, links[n, MEAN]]) * math.expm1(growth)
                point[n] += change
                jacobian += growth
                if offset >= 0 and links[offset, KIND] == NORMAL:  # qK stays
                    point[offset] -= change
    for n in range(len(links)):
        kind, mean, sd = links[n, KIND], links[n, MEAN], links[n, SD]
        a, b, c, d = numbers[n, 0], numbers[n, 1], numbers[n, 2], numbers[n, 3]
        value, density = old[0, n], old[1, n]
        if kind == FIXED:
            value, density = a, 0.0
        elif kind == NORMAL:
            if point[n] != old[2, n] or mean >= 0 or sd >= 0:
                value, log_sd = point[n], b if sd < 0 else new[0, sd]
                distance = value - (a if mean < 0 else new[0, mean])
                density = -log_sd - 0.5 * distance * distance * math.exp(-2.0 * log_sd)
        elif point[n] != old[2, n]:
            value, _, density, _ = scalar_node(kind, a, b, c, d, point[n])
        new[0, n], new[1, n], new[2, n] = value, density, point[n]
    return jacobian


@inner
def _transport(
    model: Model,
    nodes: np.ndarray,
    s: int,
    old: np.ndarray,
    new: np.ndarray,
    kind: int,
    step: float,
    rng: np.random.Generator,
) -> float:
    """Build a stock's proposal in `new`. Gives the log of its part of the acceptance ratio."""
    curve, catch, catch_sd = model.curve, model.catch, model.catch_sd
    years = catch.shape[1]
    constant = gather_indices(model, nodes, s, new)
    r, per_K, tau, new[EXPECTED, 0] = stock_constants(model, nodes, s)
    old_tau = old[CONSTANTS, 2]
    unchanged = kind == HOLD and r == old[CONSTANTS, 0] and per_K == old[CONSTANTS, 1]
    fresh = min(abs(step), 1.0) if kind == REFRESH else 0.0
    kept = math.sqrt(1.0 - fresh * fresh)
    twice, product = 0.0, 1.0  # twice the log of the Jacobian and the proposal's asymmetry
    for t in range(years):
        x, error = old[STATE, t], old[CATCH_ERROR, t]
        if kind == SHIFT:
            x += step
        elif kind in (CARRY, REFRESH):
            precision = old_tau + old[WEIGHT, t]
            z = x * precision - old_tau * old[EXPECTED, t] - old[WEIGHTED, t]
            z /= math.sqrt(precision)
            if kind == REFRESH:
                twice -= z * z + error * error
                z = kept * z + fresh * rng.standard_normal()
                if catch_sd > 0.0:
                    error = kept * error + fresh * rng.standard_normal()
                twice += z * z + error * error
            x = blend(new[EXPECTED, t], tau, new[WEIGHTED, t], new[WEIGHT, t], z)
            twice, product = multiply_in(twice, product, precision / (tau + new[WEIGHT, t]))
        new[STATE, t], new[CATCH_ERROR, t] = x, error
        if t + 1 < years and unchanged:
            new[EXPECTED, t + 1], new[SLOPE, t] = old[EXPECTED, t + 1], old[SLOPE, t]
        elif t + 1 < years:
            c = catch[s, t] * per_K * (math.exp(catch_sd * error) if catch_sd > 0.0 else 1.0)
            g, new[SLOPE, t], _, _ = advance(curve, math.exp(x), c, r)
            new[EXPECTED, t + 1] = math.log(g)
    new[CONSTANTS, 0], new[CONSTANTS, 1], new[CONSTANTS, 2] = r, per_K, tau
    new[CONSTANTS, 3] = constant + 0.5 * years * math.log(tau)
    _total(new)
    return new[CONSTANTS, 4] - old[CONSTANTS, 4] + 0.5 * (twice + math.log(product))


@inner
def _total(w: np.ndarray) -> None:
    """Store the log density of a stock's indices, states and catch errors."""
    total, tau = w[CONSTANTS, 3], w[CONSTANTS, 2]
    for t in range(w.shape[1]):
        x, e = w[STATE, t], w[STATE, t] - w[EXPECTED, t]
        total += x * w[WEIGHTED, t]
        total -= 0.5 * (w[WEIGHT, t] * x * x + tau * e * e + w[CATCH_ERROR, t] ** 2)
    w[CONSTANTS, 4] = total


@inner
def _sweep(
    curve: Curve, catch: np.ndarray, catch_sd: float, w: np.ndarray, rng: np.random.Generator
) -> None:
    """Update each state in turn, by an over-relaxed draw from its linearised conditional."""
    r, per_K, tau = w[CONSTANTS, 0], w[CONSTANTS, 1], w[CONSTANTS, 2]
    reach = 1.0 + 0.9 * math.sqrt(rng.random())
    noise = reach * (2.0 - reach)
    last = len(catch) - 1
    for t in range(last + 1):
        x, error = w[STATE, t], w[CATCH_ERROR, t]
        own, pull = tau + w[WEIGHT, t], tau * w[EXPECTED, t] + w[WEIGHTED, t]
        a = w[SLOPE, t] if t < last else 0.0
        e = w[STATE, t + 1] - w[EXPECTED, t + 1] if t < last else 0.0
        precision, draw = own + tau * a * a, rng.standard_normal()
        y = x + reach * (pull - own * x + tau * a * e) / precision
        y += draw * math.sqrt(noise / precision)
        c = catch[t] * per_K
        if catch_sd > 0.0:
            error = 0.8 * error + 0.6 * rng.standard_normal()  # this leaves its prior unchanged
            c *= math.exp(catch_sd * error)
        if t == last:
            w[STATE, t], w[CATCH_ERROR, t] = y, error
            break
        g, new_a, _, _ = advance(curve, math.exp(y), c, r)
        expected = math.log(g)
        new_e, new_precision = w[STATE, t + 1] - expected, own + tau * new_a * new_a
        back = x - y - reach * (pull - own * y + tau * new_a * new_e) / new_precision
        twice = (y - x) * (2.0 * pull - own * (x + y)) - tau * (new_e * new_e - e * e)
        twice += draw * draw - back * back * new_precision / noise
        if rng.random() ** 2 * precision < math.exp(twice) * new_precision:
            w[STATE, t], w[CATCH_ERROR, t] = y, error
            w[EXPECTED, t + 1], w[SLOPE, t] = expected, new_a
    _total(w)


@kernel
def run_cycles(
    model: Model,
    moves: Moves,
    point: np.ndarray,
    latent: np.ndarray,
    thin: int,
    tuning: bool,
    rng: np.random.Generator,
    points: np.ndarray,
    values: np.ndarray,
    latents: np.ndarray,
    statistics: np.ndarray,
) -> None:
    """Advance `point` and `latent`, filling a row of the last four arrays every `thin` cycles.

    `latent` is (2, stock, year): the states, and the catch errors in SDs. While `tuning`, step
    sizes adapt toward 40% acceptance, and the draws are only warm-up.
    """
    kinds, directions, reaches, steps = moves
    count, years = model.catch.shape
    work, side = np.zeros((count, 2, PLANES, years)), np.zeros(count, np.int64)
    nodes, trial = np.zeros((3, len(point))), np.zeros((3, len(point)))
    for n in range(len(point)):
        trial[2, n] = np.nan
    # A bare False or HOLD here would make numba compile each function a second time.
    _prior(model, point, trial, nodes, kinds[0] < 0)
    for s in range(count):
        for t in range(years):
            work[s, 1, STATE, t], work[s, 1, CATCH_ERROR, t] = latent[0, s, t], latent[1, s, t]
        _transport(model, nodes, s, work[s, 1], work[s, 0], HOLD * kinds[0], 0.0, rng)

    for draw in range(len(points)):
        accepted, failed = 0, False
        for cycle in range(thin):
            for s in range(count):
                for _ in range(2):
                    _sweep(model.curve, model.catch[s], model.catch_sd, work[s, side[s]], rng)
            for k in range(len(kinds)):
                step = steps[k] * (0.3 + rng.random()) * (1.0 if rng.random() < 0.5 else -1.0)
                if kinds[k] in (CARRY, REFRESH) and rng.random() < 0.3:
                    step *= 0.25  # near a collapse only short steps succeed
                for n in range(len(point)):
                    point[n] = nodes[2, n] + step * directions[k, n]
                ratio = _prior(model, point, nodes, trial, kinds[k] == SCALE)
                for n in range(len(point)):
                    ratio += trial[1, n] - nodes[1, n]
                # A proposal that its prior rules out is not worth building.
                if ratio > -200.0:
                    for s in range(count):
                        if reaches[k, s]:
                            old, new = work[s, side[s]], work[s, 1 - side[s]]
                            ratio += _transport(model, trial, s, old, new, kinds[k], step, rng)
                    failed = failed or math.isnan(ratio)
                else:
                    ratio = -np.inf
                success = rng.random() < math.exp(ratio)
                if success:
                    accepted += 1
                    nodes, trial = trial, nodes
                    for s in range(count):
                        side[s] ^= reaches[k, s]
                if tuning:
                    rate = 3.0 / (draw * thin + cycle + 20.0) ** 0.7
                    steps[k] = min(steps[k] * math.exp(rate * (success - 0.4)), 5.0)

        density = 0.0
        for n in range(len(point)):
            point[n] = points[draw, n] = nodes[2, n]
            values[draw, n] = nodes[0, n]
            density += nodes[1, n]
        for s in range(count):
            density += work[s, side[s], CONSTANTS, 4]
            for t in range(years):
                latent[0, s, t] = latents[draw, 0, s, t] = work[s, side[s], STATE, t]
                latent[1, s, t] = latents[draw, 1, s, t] = work[s, side[s], CATCH_ERROR, t]
        statistics[draw, 0] = density
        statistics[draw, 1] = accepted / (thin * len(kinds))
        statistics[draw, 2] = failed
