"""The priors and the index likelihood, with their gradients, for the sampler and the fast mode.

`nodes[0]` holds each node's log value and `nodes[1]` the slope of the log density on it.

A normal variable x ~ N(m, 1/τ), of which data say roughly x ≈ Y/W with precision W, is written as

    x = (τm + Y)/(τ + W) + z/√(τ + W).

So z stays near N(0, 1) whether τ or W dominates, and no funnel forms as either SD nears zero. This
is a change of variable, whose Jacobian is included: a poor Y or W costs speed, never accuracy.
"""

import math

import numpy as np

from mse.assessments.biomass.kernels import inner
from mse.assessments.biomass.kernels.layout import (
    BETA,
    FIXED,
    GAMMA_PRECISION,
    K_NODE,
    KIND,
    MEAN,
    NORMAL,
    OBSERVATION_NODE,
    OFFSET,
    PROCESS_NODE,
    Q_NODE,
    R_NODE,
    SATURATION_NODE,
    SD,
    SLOT,
    STOCK,
    Model,
)
from mse.assessments.biomass.kernels.transition import unfished

# Planes of the `work` array, which is (stock, plane, year). The kernels' own planes start at SPARE.
STATE, WEIGHT, WEIGHTED, WEIGHT_SLOPE, WEIGHTED_SLOPE, SPARE = range(6)


@inner
def blend(m: float, tau: float, Y: float, W: float, z: float) -> float:
    variance = 1.0 / (tau + W)
    return tau * variance * m + (Y * variance + z * math.sqrt(variance))


@inner
def blend_slopes(
    slope: float, x: float, m: float, tau: float, W: float, z: float
) -> tuple[float, float, float, float, float]:
    """Slopes on z, m, log τ, Y and W of x's density, its Jacobian and a term of `slope` on x."""
    variance = 1.0 / (tau + W)
    sd = math.sqrt(variance)
    e = x - m
    slope -= tau * e
    by_Y = slope * variance
    by_W = -0.5 * variance - by_Y * (x - 0.5 * z * sd)
    by_log_tau = 0.5 + tau * (by_Y * m + by_W - 0.5 * e * e)
    return slope * sd, tau * (e + by_Y), by_log_tau, by_Y, by_W


@inner
def multiply_in(log_part: float, product: float, factor: float) -> tuple[float, float]:
    """Keep a long product as exp(log_part) · product, so that it costs few logarithms."""
    product *= factor
    if 1e-100 < product < 1e100:
        return log_part, product
    return log_part + math.log(product), 1.0


@inner
def _softplus(u: float) -> float:
    return max(u, 0.0) + math.log1p(math.exp(-abs(u)))


@inner
def scalar_node(
    kind: int, a: float, b: float, c: float, d: float, u: float
) -> tuple[float, float, float, float]:
    """The log value and the log density at coordinate u, each followed by its slope on u."""
    if kind == BETA:
        p = 1.0 / (1.0 + math.exp(-u))
        value = c + (d - c) * p
        density = a * u - (a + b) * _softplus(u)
        return math.log(value), (d - c) * p * (1.0 - p) / value, density, a - (a + b) * p
    if kind == GAMMA_PRECISION:
        v, by_u, bend = u + math.log(0.2), 1.0, 0.0
        if c > 0.0:
            soft, p = _softplus(u + 1.5), 1.0 / (1.0 + math.exp(-u - 1.5))
            v, by_u = math.log(c * soft), p / soft
            bend = 1.0 - p - by_u
        tau = math.exp(-2.0 * v)
        density = -2.0 * a * v - b * tau + math.log(by_u)
        return v, by_u, density, 2.0 * (b * tau - a) * by_u + bend
    return u + math.log(a), 1.0, u - _softplus(2.0 * u), -math.tanh(u)


@inner
def normal_node(
    links: np.ndarray, numbers: np.ndarray, nodes: np.ndarray, n: int
) -> tuple[float, float, float, float]:
    mean = numbers[n, 0] if links[n, MEAN] < 0 else nodes[0, links[n, MEAN]]
    log_sd = numbers[n, 1] if links[n, SD] < 0 else nodes[0, links[n, SD]]
    guess = numbers[n, 2] - (0.0 if links[n, OFFSET] < 0 else nodes[0, links[n, OFFSET]])
    return mean, math.exp(-2.0 * log_sd), guess * numbers[n, 3], numbers[n, 3]


@inner
def log_prior(model: Model, u: np.ndarray, nodes: np.ndarray) -> float:
    """Set the nodes from the coordinates `u`, clear their slopes, and give the density of `u`."""
    links, numbers = model.links, model.numbers
    total = 0.0
    for n in range(len(links)):
        kind, slot = links[n, KIND], links[n, SLOT]
        if kind == FIXED:
            value, density = numbers[n, 0], 0.0
        elif kind == NORMAL:
            m, tau, Y, W = normal_node(links, numbers, nodes, n)
            value = blend(m, tau, Y, W, u[slot])
            density = 0.5 * (math.log(tau / (tau + W)) - tau * (value - m) ** 2)
        else:
            a, b, c, d = numbers[n, 0], numbers[n, 1], numbers[n, 2], numbers[n, 3]
            value, _, density, _ = scalar_node(kind, a, b, c, d, u[slot])
        nodes[0, n], nodes[1, n] = value, 0.0
        total += density
    return total


@inner
def prior_gradient(model: Model, u: np.ndarray, nodes: np.ndarray, gradient: np.ndarray) -> None:
    """Carry the slopes on the nodes back to `u`, adding those of the priors."""
    links, numbers = model.links, model.numbers
    for n in range(len(links) - 1, -1, -1):
        kind, slot = links[n, KIND], links[n, SLOT]
        if kind == NORMAL:
            m, tau, _, W = normal_node(links, numbers, nodes, n)
            gradient[slot], by_m, by_log_tau, by_Y, _ = blend_slopes(
                nodes[1, n], nodes[0, n], m, tau, W, u[slot]
            )
            if links[n, MEAN] >= 0:
                nodes[1, links[n, MEAN]] += by_m
            if links[n, SD] >= 0:
                nodes[1, links[n, SD]] -= 2.0 * by_log_tau
            if links[n, OFFSET] >= 0:
                nodes[1, links[n, OFFSET]] -= by_Y * W
        elif kind != FIXED:
            a, b, c, d = numbers[n, 0], numbers[n, 1], numbers[n, 2], numbers[n, 3]
            _, value_slope, _, density_slope = scalar_node(kind, a, b, c, d, u[slot])
            gradient[slot] = nodes[1, n] * value_slope + density_slope


@inner
def _index_terms(
    indices: np.ndarray, stocks: np.ndarray, nodes: np.ndarray, j: int
) -> tuple[int, float, float]:
    """An index's stock, its log qK and its estimated variance."""
    s = indices[j, STOCK]
    log_qK = nodes[0, indices[j, Q_NODE]] + nodes[0, stocks[s, K_NODE]]
    return s, log_qK, math.exp(2.0 * nodes[0, indices[j, OBSERVATION_NODE]])


@inner
def gather_indices(model: Model, nodes: np.ndarray, stock: int, w: np.ndarray) -> float:
    """Write a stock's index log likelihood as constant + Σ (Yx − Wx²/2), x being log B/K.

    Gives the constant, and fills the planes WEIGHT (W) and WEIGHTED (Y) of `w`, (plane, year).
    """
    log_index, known, indices = model.log_index, model.index_variance, model.indices
    for t in range(w.shape[1]):
        w[WEIGHT, t] = w[WEIGHTED, t] = 0.0
    total, product = 0.0, 1.0
    for j in range(len(indices)):
        if indices[j, STOCK] != stock:
            continue
        _, log_qK, variance = _index_terms(indices, model.stocks, nodes, j)
        for t in range(w.shape[1]):
            if not math.isnan(log_index[j, t]):
                weight, d = 1.0 / (variance + known[j, t]), log_index[j, t] - log_qK
                w[WEIGHT, t] += weight
                w[WEIGHTED, t] += weight * d
                total, product = multiply_in(total - weight * d * d, product, weight)
    return 0.5 * (total + math.log(product))


@inner
def stock_constants(model: Model, nodes: np.ndarray, s: int) -> tuple[float, float, float, float]:
    """A stock's r, 1/K, process precision and expected first log B/K."""
    r = math.exp(nodes[0, model.stocks[s, R_NODE]])
    per_K = math.exp(-nodes[0, model.stocks[s, K_NODE]])
    tau = math.exp(-2.0 * nodes[0, model.stocks[s, PROCESS_NODE]])
    first = nodes[0, model.stocks[s, SATURATION_NODE]] + math.log(unfished(model.curve, r)[0])
    return r, per_K, tau, first


@inner
def index_gradient(model: Model, nodes: np.ndarray, work: np.ndarray) -> None:
    """Carry the slopes on W and Y back to the nodes, adding those of the constant."""
    log_index, known = model.log_index, model.index_variance
    for j in range(len(log_index)):
        s, log_qK, variance = _index_terms(model.indices, model.stocks, nodes, j)
        by_qK = by_variance = 0.0
        for t in range(work.shape[2]):
            if not math.isnan(log_index[j, t]):
                w, d = 1.0 / (variance + known[j, t]), log_index[j, t] - log_qK
                by_Y = work[s, WEIGHTED_SLOPE, t]
                by_qK += w * (d - by_Y)
                by_variance -= w * (0.5 + w * (work[s, WEIGHT_SLOPE, t] + d * (by_Y - 0.5 * d)))
        nodes[1, model.indices[j, Q_NODE]] += by_qK
        nodes[1, model.stocks[s, K_NODE]] += by_qK
        nodes[1, model.indices[j, OBSERVATION_NODE]] += 2.0 * variance * by_variance
