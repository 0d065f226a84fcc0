"""Penalties β'S(θ)β on a term's coefficients: the precisions of their normal priors."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import pdist, squareform
from scipy.special import gamma, kv

REACH = 16.0  # how far a log smoothing parameter may move from where penalty and data balance


class Precision(NamedTuple):
    matrix: np.ndarray
    inverse: np.ndarray
    log_determinant: float
    derivatives: list[np.ndarray]  # of the matrix, by each parameter


class Penalty(Protocol):
    def limits(self, information: np.ndarray) -> np.ndarray:
        """Rows of start, lowest and highest value, given the diagonal of the data's information."""

    def at(self, parameters: np.ndarray) -> Precision: ...


@dataclass(frozen=True)
class Diagonal:
    """S = Σ exp(θⱼ)·diag(dⱼ): splines in the eigenvectors of their roughness; random effects."""

    diagonals: np.ndarray

    def limits(self, information: np.ndarray) -> np.ndarray:
        ratio = [(information[d > 0].mean() + 1e-8) / d[d > 0] for d in self.diagonals]
        return np.array(
            [np.log([np.median(r) / 10, r.min(), r.max()]) + np.r_[0, -REACH, 10] for r in ratio]
        )

    def at(self, parameters: np.ndarray) -> Precision:
        parts = np.exp(parameters)[:, None] * self.diagonals
        total = parts.sum(axis=0)
        derivatives = [np.diag(part) for part in parts]
        return Precision(np.diag(total), np.diag(1 / total), np.log(total).sum(), derivatives)


def matern_correlation(distance: np.ndarray, reach: float, nu: float) -> tuple[np.ndarray, ...]:
    """The Matérn correlation at distances above 0, and its derivative by log `reach`.

    ρ = 2^(1−ν)/Γ(ν) · uᵛ·Kᵥ(u) with u = √(8ν)·distance/reach, so that ρ is about 0.14 at `reach`.
    """
    u = np.sqrt(8 * nu) * distance / reach
    scale = 2 ** (1 - nu) / gamma(nu) * u**nu
    return scale * kv(nu, u), scale * u * kv(nu - 1, u)


class Matern:
    """S = exp(θ₀)·R⁻¹, where R is the Matérn correlation of range exp(θ₁) between nodes.

    With several `copies`, they are independent fields with the same variance and range.
    """

    def __init__(self, positions: np.ndarray, nu: float, copies: int = 1) -> None:
        self.distances, self.pairs = np.unique(pdist(positions), return_inverse=True)
        self.nu, self.copies = nu, copies

    def limits(self, information: np.ndarray) -> np.ndarray:
        near, far = self.distances[[0, -1]]
        return np.array([[1.0, -6.0, 14.0], np.log([max(far / 5, near), near / 2, 2 * far])])

    def at(self, parameters: np.ndarray) -> Precision:
        precision, reach = np.exp(parameters)
        values = matern_correlation(self.distances, reach, self.nu)
        correlation, slope = (squareform(value[self.pairs]) for value in values)
        np.fill_diagonal(correlation, 1 + 1e-6)
        factor = cho_factor(correlation / precision)
        matrix = cho_solve(factor, np.eye(len(correlation)))
        parts = (matrix, correlation / precision, -matrix @ slope @ matrix / precision)
        matrix, inverse, by_range = (np.kron(np.eye(self.copies), part) for part in parts)
        log_determinant = -2 * self.copies * np.log(np.diag(factor[0])).sum()
        return Precision(matrix, inverse, log_determinant, [matrix, by_range])
