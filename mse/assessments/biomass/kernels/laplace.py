"""The fast mode: the parameters' posterior mode, with the states integrated out.

A mode over states and variances together is degenerate, as it sends one SD to zero. So each stock's
states x = log B/K are given a normal distribution, whose precision H is that of the linearised
model, and is tridiagonal. The objective, for parameters θ, is

    min over x of  −log p(indices, x | θ) + ½ log det H(x, θ),   less the log prior of θ.

Because x minimises the whole, the gradient on θ needs no derivative of x. The dynamics are
linearised by a secant, which stays continuous where Plim puts a kink in them. Catches are exact.
"""

import math

import numpy as np

from mse.assessments.biomass.kernels import inner, kernel
from mse.assessments.biomass.kernels.layout import (
    K_NODE,
    PROCESS_NODE,
    R_NODE,
    SATURATION_NODE,
    Model,
    replicate,
)
from mse.assessments.biomass.kernels.terms import (
    SPARE,
    STATE,
    WEIGHT,
    WEIGHT_SLOPE,
    WEIGHTED,
    WEIGHTED_SLOPE,
    blend,
    gather_indices,
    index_gradient,
    log_prior,
    multiply_in,
    prior_gradient,
    stock_constants,
)
from mse.assessments.biomass.kernels.transition import Curve, advance, unfished

_ERROR, _SECANT, _PIVOT, _GRADIENT, _BEND, _STEP, _BASE, _KEPT, _SLOPES = range(SPARE, SPARE + 9)
PLANES = _SLOPES + 6  # the expectation's three slopes, then the secant's
_HALF_WIDTH = 0.05  # of the secant, in log biomass


@inner
def _objective(
    curve: Curve, catch: np.ndarray, per_K: float, r: float, tau: float, first: float, w: np.ndarray
) -> tuple[float, float, float, float, float]:
    """One stock's objective at the states in `w`, a (plane, year) array.

    Also gives its slopes on log K, log r, log τ and `first`, the expected first state.
    """
    years = len(catch)
    up = math.exp(_HALF_WIDTH)
    w[_ERROR, 0] = w[STATE, 0] - first
    for t in range(years - 1):
        P, c = math.exp(w[STATE, t]), catch[t] * per_K
        middle = advance(curve, P, c, r)
        above, below = advance(curve, P * up, c, r), advance(curve, P / up, c, r)
        w[_ERROR, t + 1] = w[STATE, t + 1] - math.log(middle[0])
        w[_SECANT, t] = math.log(above[0] / below[0]) * (0.5 / _HALF_WIDTH)
        for k in range(3):
            w[_SLOPES + k, t] = middle[k + 1]
            w[_SLOPES + 3 + k, t] = (above[k + 1] - below[k + 1]) * (0.5 / _HALF_WIDTH)
    w[_SECANT, years - 1] = 0.0

    total, product, filtered = 0.0, 1.0, tau
    for t in range(years):
        x, a, W = w[STATE, t], w[_SECANT, t], w[WEIGHT, t]
        pivot = filtered + W + tau * a * a
        w[_PIVOT, t] = 1.0 / pivot
        filtered = tau * (filtered + W) * w[_PIVOT, t]
        total += tau * w[_ERROR, t] ** 2 + x * (W * x - 2.0 * w[WEIGHTED, t])
        total, product = multiply_in(total, product, pivot / tau)

    by_K = by_r = by_log_tau = later = 0.0  # `later` is the variance of next year's state
    for t in range(years - 1, -1, -1):
        x, a, W, e = w[STATE, t], w[_SECANT, t], w[WEIGHT, t], w[_ERROR, t]
        gain = tau * a * w[_PIVOT, t]
        variance = w[_PIVOT, t] + gain * gain * later
        w[_GRADIENT, t], w[_BEND, t] = tau * e + W * x - w[WEIGHTED, t], 0.0
        if t + 1 < years:
            by_m, by_a = -tau * w[_ERROR, t + 1], tau * (a * variance - gain * later)
            w[_GRADIENT, t] += by_m * w[_SLOPES, t] + by_a * w[_SLOPES + 3, t]
            w[_BEND, t] = by_m * w[_SLOPES + 3, t]
            by_K -= by_m * w[_SLOPES + 1, t] + by_a * w[_SLOPES + 4, t]
            by_r += by_m * w[_SLOPES + 2, t] + by_a * w[_SLOPES + 5, t]
        by_log_tau += 0.5 * (tau * e * e - W * variance)
        w[WEIGHTED_SLOPE, t], w[WEIGHT_SLOPE, t] = x, -0.5 * (x * x + variance)
        later = variance
    return 0.5 * (total + math.log(product)), by_K, by_r, by_log_tau, -tau * w[_ERROR, 0]


@inner
def _newton_step(tau: float, w: np.ndarray) -> float:
    """Solve for the states' step, and give the fall in the objective that its slope promises.

    Curvature of the dynamics is used in full if the matrix stays positive, and else where it adds.
    """
    years = w.shape[1]
    for attempt in range(2):
        positive, gain, carried = True, 0.0, 0.0
        for t in range(years):
            a = w[_SECANT, t]
            bend = w[_BEND, t] if attempt == 0 else max(w[_BEND, t], 0.0)
            pivot = tau * (1.0 + a * a) + w[WEIGHT, t] + bend - carried
            positive = positive and pivot > 0.0
            w[_STEP, t] = -w[_GRADIENT, t] + (gain * w[_STEP, t - 1] if t else 0.0)
            w[_PIVOT, t] = 1.0 / pivot
            gain = tau * a * w[_PIVOT, t]
            carried = gain * tau * a
        if positive:
            break
    promised = later = 0.0
    for t in range(years - 1, -1, -1):
        later = w[_STEP, t] = (w[_STEP, t] + tau * w[_SECANT, t] * later) * w[_PIVOT, t]
        promised -= later * w[_GRADIENT, t]
    return promised


@inner
def _best_states(
    curve: Curve, catch: np.ndarray, per_K: float, r: float, tau: float, first: float, w: np.ndarray
) -> tuple[float, float, float, float, float]:
    """`_objective` at its minimum, from the states kept or, with none, from a filter."""
    years = len(catch)
    expected = first
    for t in range(years):
        w[STATE, t] = w[_KEPT, t]
        if math.isnan(w[STATE, t]):
            w[STATE, t] = blend(expected, tau, w[WEIGHTED, t], w[WEIGHT, t], 0.0)
            grown = advance(curve, math.exp(w[STATE, t]), catch[t] * per_K, r)[0]
            expected = math.log(max(grown, 0.05))
    found = _objective(curve, catch, per_K, r, tau, first, w)
    for _ in range(20):
        promised, longest = _newton_step(tau, w), 0.0
        if not promised > 1e-6:
            break
        for t in range(years):
            w[_BASE, t], longest = w[STATE, t], max(longest, abs(w[_STEP, t]))
        before, length = found[0], min(1.0, 1.0 / longest)
        for _ in range(7):
            for t in range(years):
                w[STATE, t] = w[_BASE, t] + length * w[_STEP, t]
            found = _objective(curve, catch, per_K, r, tau, first, w)
            if found[0] <= before - 0.1 * length * promised:
                break
            length *= 0.3
        if not before - found[0] > 1e-6:
            break
    return found


@inner
def marginal_density(
    model: Model, u: np.ndarray, gradient: np.ndarray, nodes: np.ndarray, work: np.ndarray
) -> float:
    """The approximate log posterior of the free nodes. Fills `gradient`, `nodes` and the states."""
    total = log_prior(model, u, nodes)
    for s in range(len(model.stocks)):
        own = model.stocks[s]
        total += gather_indices(model, nodes, s, work[s])
        r, per_K, tau, first = stock_constants(model, nodes, s)
        value, by_K, by_r, by_log_tau, by_first = _best_states(
            model.curve, model.catch[s], per_K, r, tau, first, work[s]
        )
        total -= value
        nodes[1, own[K_NODE]] -= by_K
        nodes[1, own[R_NODE]] -= by_r + by_first * unfished(model.curve, r)[1]
        nodes[1, own[SATURATION_NODE]] -= by_first
        nodes[1, own[PROCESS_NODE]] += 2.0 * by_log_tau
    index_gradient(model, nodes, work)
    prior_gradient(model, u, nodes, gradient)
    return total


@inner
def forget_states(work: np.ndarray, keep: bool) -> None:
    """Start later searches for the states afresh or, with `keep`, from the latest states."""
    for s in range(len(work)):
        for t in range(work.shape[2]):
            work[s, _KEPT, t] = work[s, STATE, t] if keep else np.nan


@inner
def _update_inverse(inverse: np.ndarray, moved: np.ndarray, change: np.ndarray) -> None:
    """The BFGS update, skipped where the curvature along the move is not positive."""
    size = len(moved)
    image = np.zeros(size)
    curvature = spread = 0.0
    for i in range(size):
        for k in range(size):
            image[i] += inverse[i, k] * change[k]
        curvature += moved[i] * change[i]
        spread += image[i] * change[i]
    if curvature > 1e-12:
        for i in range(size):
            for k in range(size):
                own = (1.0 + spread / curvature) * moved[i] * moved[k]
                inverse[i, k] += (own - image[i] * moved[k] - moved[i] * image[k]) / curvature


@inner
def _climb(
    model: Model, u: np.ndarray, inverse: np.ndarray, nodes: np.ndarray, work: np.ndarray
) -> bool:
    """Move `u` to the mode by BFGS, from the inverse Hessian given. Says whether it got there."""
    size = len(u)
    gradient, trial_gradient = np.empty(size), np.empty(size)
    direction, trial = np.empty(size), np.empty(size)
    forget_states(work, False)
    density = marginal_density(model, u, gradient, nodes, work)
    stalled = 0
    for _ in range(60 + 8 * size):
        forget_states(work, True)
        promised = longest = steepest = 0.0
        for i in range(size):
            direction[i] = 0.0
            for k in range(size):
                direction[i] += inverse[i, k] * gradient[k]
            promised += direction[i] * gradient[i]
            longest, steepest = max(longest, abs(direction[i])), max(steepest, abs(gradient[i]))
        if not abs(promised + density) < np.inf:
            return False
        if promised < 1e-4 and steepest < 0.02:
            return True
        length, reached = min(1.0, 1.0 / longest), -np.inf
        for _ in range(7):
            for i in range(size):
                trial[i] = u[i] + length * direction[i]
            reached = marginal_density(model, trial, trial_gradient, nodes, work)
            if reached >= density + 1e-3 * length * promised:
                break
            length *= 0.3
        stalled = stalled + 1 if reached < density + 1e-4 else 0
        if not reached > density or stalled > 3:  # at a kink, where the gradient need not vanish
            marginal_density(model, u, gradient, nodes, work)
            return promised < 0.1
        for i in range(size):
            direction[i], u[i] = trial[i] - u[i], trial[i]
            gradient[i], trial[i] = trial_gradient[i], gradient[i] - trial_gradient[i]
        _update_inverse(inverse, direction, trial)
        density = reached
    return False


@kernel
def find_modes(
    models: Model,
    u: np.ndarray,
    inverse: np.ndarray,
    values: np.ndarray,
    states: np.ndarray,
    converged: np.ndarray,
) -> None:
    """Fit each replicate from its row of `u` and `inverse`, updating them. Fills the rest."""
    count, years = models.catch.shape[1:]
    nodes, work = np.zeros((2, len(models.links))), np.zeros((count, PLANES, years))
    for i in range(len(u)):
        converged[i] = _climb(replicate(models, i), u[i], inverse[i], nodes, work)
        for n in range(nodes.shape[1]):
            values[i, n] = nodes[0, n]
        for s in range(count):
            for t in range(years):
                states[i, s, t] = work[s, STATE, t]
