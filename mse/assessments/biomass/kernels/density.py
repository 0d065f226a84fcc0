"""The full posterior density of the state-space model, with its gradient, for NUTS.

    x[0]   ~ N(log(φ · unfished/K), σp²)            x = log B/K
    x[t+1] ~ N(log advance(exp x[t], C[t]/K), σp²)
    log index[t] ~ N(log qK + x[t], σo² + known variance)
    log C[t] ~ N(log reported catch, catch_sd²)

The coordinates are the free nodes, then one z for each stock and year (see `terms`), then, with
catch error, one standard normal for each catch.
"""

import math

import numpy as np

from mse.assessments.biomass.kernels import inner
from mse.assessments.biomass.kernels.layout import (
    K_NODE,
    PROCESS_NODE,
    R_NODE,
    SATURATION_NODE,
    Model,
)
from mse.assessments.biomass.kernels.terms import (
    SPARE,
    STATE,
    WEIGHT,
    WEIGHT_SLOPE,
    WEIGHTED,
    WEIGHTED_SLOPE,
    blend,
    blend_slopes,
    gather_indices,
    index_gradient,
    log_prior,
    multiply_in,
    prior_gradient,
    stock_constants,
)
from mse.assessments.biomass.kernels.transition import advance, unfished

EXPECTED, BY_STATE, BY_CATCH, BY_R, CONSTANTS, PLANES = range(SPARE, SPARE + 6)


def dimension(model: Model) -> int:
    return model.free + model.catch.size * (2 if model.catch_sd > 0 else 1)


def workspace(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The `nodes` and `work` arrays that `log_density` writes in."""
    count, years = model.catch.shape
    return np.zeros((2, len(model.links))), np.zeros((count, PLANES, years))


@inner
def log_density(
    model: Model, u: np.ndarray, gradient: np.ndarray, nodes: np.ndarray, work: np.ndarray
) -> float:
    """The log posterior, up to a constant. Fills `gradient`, `nodes` and the states in `work`."""
    curve, catch, stocks, catch_sd = model.curve, model.catch, model.stocks, model.catch_sd
    count, years = catch.shape
    total = log_prior(model, u, nodes)
    for s in range(count):
        total += gather_indices(model, nodes, s, work[s])
        r, per_K, tau, work[s, EXPECTED, 0] = stock_constants(model, nodes, s)
        work[s, CONSTANTS, 0], work[s, CONSTANTS, 1], work[s, CONSTANTS, 2] = r, per_K, tau

    # Each year waits on the last, so stocks go in the inner loop, where their work overlaps.
    log_part, product = 0.0, 1.0
    for t in range(years):
        for s in range(count):
            slot = model.free + s * years + t
            m, tau = work[s, EXPECTED, t], work[s, CONSTANTS, 2]
            W, Y = work[s, WEIGHT, t], work[s, WEIGHTED, t]
            x = work[s, STATE, t] = blend(m, tau, Y, W, u[slot])
            total += x * (Y - 0.5 * W * x) - 0.5 * tau * (x - m) ** 2
            log_part, product = multiply_in(log_part, product, tau / (tau + W))
            c = catch[s, t] * work[s, CONSTANTS, 1]
            if catch_sd > 0.0:
                error = u[slot + count * years]
                c *= math.exp(catch_sd * error)
                total -= 0.5 * error * error
            g, work[s, BY_STATE, t], work[s, BY_CATCH, t], work[s, BY_R, t] = advance(
                curve, math.exp(x), c, work[s, CONSTANTS, 0]
            )
            if t + 1 < years:
                work[s, EXPECTED, t + 1] = math.log(g)
    total += 0.5 * (log_part + math.log(product))

    for s in range(count):
        tau = work[s, CONSTANTS, 2]
        by_m = by_K = by_r = by_log_tau = 0.0
        for t in range(years - 1, -1, -1):
            slot = model.free + s * years + t
            by_catch = by_m * work[s, BY_CATCH, t]
            by_K -= by_catch
            by_r += by_m * work[s, BY_R, t]
            if catch_sd > 0.0:
                gradient[slot + count * years] = by_catch * catch_sd - u[slot + count * years]
            x, W = work[s, STATE, t], work[s, WEIGHT, t]
            slope = by_m * work[s, BY_STATE, t] + (work[s, WEIGHTED, t] - W * x)
            gradient[slot], by_m, here, by_Y, by_W = blend_slopes(
                slope, x, work[s, EXPECTED, t], tau, W, u[slot]
            )
            by_log_tau += here
            work[s, WEIGHTED_SLOPE, t] = by_Y + x
            work[s, WEIGHT_SLOPE, t] = by_W - 0.5 * x * x
        nodes[1, stocks[s, K_NODE]] += by_K
        nodes[1, stocks[s, R_NODE]] += by_r + by_m * unfished(curve, work[s, CONSTANTS, 0])[1]
        nodes[1, stocks[s, SATURATION_NODE]] += by_m
        nodes[1, stocks[s, PROCESS_NODE]] -= 2.0 * by_log_tau
    index_gradient(model, nodes, work)
    prior_gradient(model, u, nodes, gradient)
    return total
