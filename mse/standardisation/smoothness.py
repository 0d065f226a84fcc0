"""Smoothing parameters by restricted maximum likelihood, on a quadratic log-likelihood."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from mse.standardisation.penalties import Penalty

LONGEST_STEP = 3.0
SMALLEST_GAIN = 1e-3  # in log restricted likelihood


@dataclass(frozen=True)
class Quadratic:
    """A log-likelihood near `centre`: score'δ − δ'·information·δ/2 at centre + δ."""

    centre: np.ndarray
    score: np.ndarray
    information: np.ndarray
    penalties: list[tuple[np.ndarray, Penalty]]
    ridge: np.ndarray  # a fixed penalty

    @cached_property
    def limits(self) -> list[np.ndarray]:
        diagonal = np.diag(self.information)
        return [penalty.limits(diagonal[positions]) for positions, penalty in self.penalties]

    @property
    def bounds(self) -> np.ndarray:
        """The start, lowest and highest value of each parameter, as three rows."""
        return np.vstack([np.empty((0, 3)), *self.limits]).T


class Solution:
    """The penalised optimum at given smoothing parameters θ, and the criterion to minimise.

    With H the information and S the penalty, the criterion is
    −loglik(β) + β'Sβ/2 + log|H + S|/2 − log|S|₊/2.
    """

    def __init__(self, problem: Quadratic, parameters: np.ndarray) -> None:
        self.problem, self.parameters = problem, parameters
        self.penalty = problem.ridge.copy()
        self.parts = []
        ends = np.cumsum([0, *map(len, problem.limits)])
        for number, (positions, penalty) in enumerate(problem.penalties):
            part = penalty.at(parameters[ends[number] : ends[number + 1]])
            self.penalty[np.ix_(positions, positions)] += part.matrix
            self.parts.append((positions, part))
        total = problem.information + self.penalty
        total[np.diag_indices_from(total)] *= 1 + 1e-13
        self.factor = cho_factor(total, overwrite_a=True)
        step = cho_solve(self.factor, problem.score - self.penalty @ problem.centre)
        self.coefficients = beta = problem.centre + step
        misfit = step @ (problem.information @ step / 2 - problem.score)
        prior = sum(part.log_determinant for _, part in self.parts)
        volume = np.log(np.diag(self.factor[0])).sum() - prior / 2
        self.criterion = float(misfit + beta @ self.penalty @ beta / 2 + volume)

    @cached_property
    def covariance(self) -> np.ndarray:
        return np.asarray(cho_solve(self.factor, np.eye(len(self.penalty))))

    @property
    def degrees_of_freedom(self) -> np.ndarray:
        """The effective degrees of freedom of each coefficient."""
        return np.asarray(1 - (self.covariance * self.penalty).sum(axis=1))

    def slope(self) -> tuple[np.ndarray, np.ndarray]:
        """The criterion's gradient by θ, and its expected Hessian.

        With M = S⁻ − (H + S)⁻¹ these are (β'Sⱼβ − tr MSⱼ)/2 and tr(MSⱼMSₖ)/2.
        """
        gradient, products = [], []
        for positions, part in self.parts:
            shrinkage = -self.covariance[:, positions]
            shrinkage[positions] += part.inverse
            beta = self.coefficients[positions]
            for derivative in part.derivatives:
                product = shrinkage @ derivative
                gradient.append((beta @ derivative @ beta - np.trace(product[positions])) / 2)
                products.append((positions, product))
        hessian = [[np.sum(a[j] * b[i].T) / 2 for j, b in products] for i, a in products]
        return np.array(gradient), np.array(hessian)


def smoothest(problem: Quadratic, start: np.ndarray | None, steps: int = 5) -> Solution:
    """Improve the smoothing parameters by Fisher scoring, within their bounds."""
    first, low, high = problem.bounds
    best = Solution(problem, first if start is None else start)
    for _ in range(steps if problem.penalties else 0):
        gradient, hessian = best.slope()
        room = np.where(gradient > 0, best.parameters - low, high - best.parameters)
        free = (room > 0.01) & (np.abs(gradient) > SMALLEST_GAIN / 10)
        if not free.any():
            break
        # Damping each parameter by its own gradient keeps a step short where the criterion is flat.
        damped = hessian[np.ix_(free, free)] + np.diag(np.abs(gradient[free]) / LONGEST_STEP)
        step = np.zeros(len(gradient))
        step[free] = np.linalg.solve(damped, -gradient[free])
        step /= max(1.0, np.abs(step).max() / LONGEST_STEP)
        if -gradient @ step < SMALLEST_GAIN:
            break
        ends = np.minimum(low, best.parameters), np.maximum(high, best.parameters)
        for share in (1, 0.4, 0.1, 0.02):
            trial = Solution(problem, np.clip(best.parameters + share * step, *ends))
            if trial.criterion < best.criterion + 0.1 * share * min(gradient @ step, 0):
                best = trial
                break
        else:
            break
    return best
