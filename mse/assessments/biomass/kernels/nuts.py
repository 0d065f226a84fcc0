"""The No-U-Turn sampler (Hoffman and Gelman 2014), with multinomial sampling along the path.

Momentum lives in a whitened space. A step in it moves the free nodes through the lower triangle
`factor`, and each of the other coordinates by its own `scale`.
"""

import math

import numpy as np

from mse.assessments.biomass.kernels import inner, kernel
from mse.assessments.biomass.kernels.density import log_density
from mse.assessments.biomass.kernels.layout import Model
from mse.assessments.biomass.kernels.terms import STATE

STATISTICS = ("lp", "energy", "acceptance_rate", "step_size", "n_steps", "tree_depth", "diverging")
DEEPEST_TREE = 10
DIVERGENCE = 1000.0  # the rise in energy at which a path is given up

_POSITION, _MOMENTUM, _FORCE = range(3)


@inner
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inner
def _force(factor: np.ndarray, scale: np.ndarray, gradient: np.ndarray, force: np.ndarray) -> None:
    for i in range(len(scale)):
        force[i] = scale[i] * gradient[i]
    for i in range(len(factor)):
        for k in range(i + 1):
            force[k] += factor[i, k] * gradient[i]


@inner
def _drift(factor: np.ndarray, scale: np.ndarray, end: np.ndarray, step: float) -> None:
    """The first half of a leapfrog step: half a kick, then the move."""
    for i in range(len(scale)):
        end[_MOMENTUM, i] += 0.5 * step * end[_FORCE, i]
        end[_POSITION, i] += step * scale[i] * end[_MOMENTUM, i]
    for i in range(len(factor)):
        move = 0.0
        for k in range(i + 1):
            move += factor[i, k] * end[_MOMENTUM, k]
        end[_POSITION, i] += step * move


@inner
def _turned(first: np.ndarray, last: np.ndarray, total: np.ndarray, before: np.ndarray) -> bool:
    """Whether either end's momentum opposes the sum of the momenta, `total` − `before`."""
    at_first = at_last = 0.0
    for i in range(len(first)):
        between = total[i] - before[i] - 0.5 * (first[i] + last[i])
        at_first += first[i] * between
        at_last += last[i] * between
    return at_first <= 0.0 or at_last <= 0.0


@kernel
def run_chain(
    model: Model,
    u: np.ndarray,
    factor: np.ndarray,
    scale: np.ndarray,
    step: float,
    target: float,
    rng: np.random.Generator,
    nodes: np.ndarray,
    work: np.ndarray,
    positions: np.ndarray,
    values: np.ndarray,
    states: np.ndarray,
    statistics: np.ndarray,
) -> float:
    """Advance `u`, filling a row of the last four arrays for each draw. Gives the step size.

    With `target` above zero the step size is tuned toward that acceptance rate by dual averaging,
    and the draws are only warm-up. `scale` is zero for the free nodes.
    """
    size = len(u)
    ends = np.empty((2, 3, size))
    marks = np.empty((DEEPEST_TREE + 1, 2, size))  # each open subtree's first momentum and sum
    gradient, candidate = np.empty(size), np.empty(size)
    total, nothing = np.empty(size), np.zeros(size)
    centre, shortfall, settled = math.log(3.0 * step), 0.0, math.log(step)
    density = log_density(model, u, gradient, nodes, work)

    for draw in range(len(positions)):
        start = -density
        for i in range(size):
            total[i] = rng.standard_normal()
            start += 0.5 * total[i] ** 2
        for side in range(2):
            _copy(u, ends[side, _POSITION])
            _copy(total, ends[side, _MOMENTUM])
            _force(factor, scale, gradient, ends[side, _FORCE])
        # A step size that varies cannot fall into resonance, and sometimes suits a narrow corner.
        stride = step * (0.7 + 0.6 * rng.random())
        weight, energy, accepted, steps, depth = 1.0, start, 0.0, 0, 0
        diverged = stopped = False

        while depth < DEEPEST_TREE and not stopped:
            side = 1 if rng.random() < 0.5 else 0
            end, signed = ends[side], stride if side else -stride
            position, momentum, force = end[_POSITION], end[_MOMENTUM], end[_FORCE]
            new_weight, new_energy, marked = 0.0, start, 0
            for leaf in range(1 << depth):
                _drift(factor, scale, end, signed)
                here = -log_density(model, position, gradient, nodes, work)
                _force(factor, scale, gradient, force)
                if leaf % 2 == 0:
                    _copy(total, marks[marked, 1])
                for i in range(size):
                    momentum[i] += 0.5 * signed * force[i]
                    here += 0.5 * momentum[i] ** 2
                    total[i] += momentum[i]
                steps += 1
                if not here - start < DIVERGENCE:
                    diverged = stopped = True
                    break
                chance = math.exp(min(start - here, 600.0))
                accepted += min(chance, 1.0)
                new_weight += chance
                if rng.random() * new_weight < chance:
                    _copy(position, candidate)
                    new_energy = here
                if leaf % 2 == 0:
                    _copy(momentum, marks[marked, 0])
                    marked += 1
                    continue
                # An odd leaf ends one subtree for each trailing 1 in its number.
                ones = leaf
                while ones % 2 == 1 and not stopped:
                    marked -= 1
                    ones //= 2
                    stopped = _turned(marks[marked, 0], momentum, total, marks[marked, 1])
                marked += 1
                if stopped:
                    break
            if not stopped:
                if rng.random() * weight < new_weight:
                    _copy(candidate, u)
                    energy = new_energy
                weight += new_weight
                depth += 1
                stopped = _turned(ends[0, _MOMENTUM], ends[1, _MOMENTUM], total, nothing)

        density = log_density(model, u, gradient, nodes, work)
        _copy(u, positions[draw])
        _copy(nodes[0], values[draw])
        for s in range(len(work)):
            _copy(work[s, STATE], states[draw, s])
        row = (density, energy, accepted / steps, stride, 1.0 * steps, 1.0 * depth, 1.0 * diverged)
        for i in range(len(row)):
            statistics[draw, i] = row[i]
        if target > 0.0:
            count = draw + 1.0
            shortfall += (target - accepted / steps - shortfall) / (count + 10.0)
            log_step = centre - math.sqrt(count) * shortfall / 0.1
            settled += count**-0.75 * (log_step - settled)
            step = math.exp(log_step)
    return math.exp(settled) if target > 0.0 else step
