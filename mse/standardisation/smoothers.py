"""The smoothers that `bs=` names, each with the basis and the penalty that mgcv gives it."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline
from scipy.linalg import eigh, null_space
from scipy.sparse.linalg import eigsh
from scipy.spatial.distance import cdist

from mse.standardisation.bases import Spline, cardinal_splines, finite
from mse.standardisation.design import Rows
from mse.standardisation.expressions import Node, refuse

MOST_KNOTS = 2000
_ROWS_AT_ONCE = 2000


class Smoother(NamedTuple):
    """`transform` turns coefficients into those of `basis`, whose columns sum to 1.

    Coefficient j has the penalty `roughness[j]`. The first is that of the constant.
    """

    basis: "Spline | Radial"
    transform: np.ndarray
    roughness: np.ndarray


def _diagonalised(penalty: np.ndarray, places: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvectors and values: the constant's, a straight line's over any `places`, the rest."""
    flat = np.ones((len(penalty), 1))
    if places is not None:
        flat = np.vander(places - places.mean(), 2, True)
    flat /= np.linalg.norm(flat, axis=0)
    curved = null_space(flat.T)
    values, vectors = eigh(curved.T @ penalty @ curved)
    values = np.maximum(values / values.max(), 1e-14)
    return np.hstack([flat, curved @ vectors]), np.r_[np.zeros(flat.shape[1]), values]


def _curvature(knots: np.ndarray, splines: BSpline) -> np.ndarray:
    """The penalty ∫f''(x)²dx, from the first knot to the last."""
    half = np.diff(knots) / 2
    points = (knots[:-1] + half)[:, None] + half[:, None] * np.array([-1, 1]) / np.sqrt(3)
    curvature = splines(points.ravel(), nu=2)  # two Gauss points an interval are exact
    return np.asarray(curvature.T @ (np.repeat(half, 2)[:, None] * curvature))


def cubic_regression(x: Node, values: np.ndarray, size: int, cyclic: bool) -> Smoother:
    """`cr` and `cc`: knots at quantiles of the distinct `values`."""
    knots = np.quantile(values, np.linspace(0, 1, size))
    splines = cardinal_splines(knots, cyclic)
    vectors, roughness = _diagonalised(_curvature(knots, splines), None if cyclic else knots)
    return Smoother(Spline(x, splines.t), splines.c @ vectors, roughness)


def even_splines(x: Node, values: np.ndarray, size: int, differences: bool) -> Smoother:
    """Cubic B-splines on even knots. `ps` penalises second `differences`, and `bs` curvature."""
    spare = 0.001 * np.ptp(values)
    step = (np.ptp(values) + 2 * spare) / (size - 3)
    knots, unit = values[0] - spare + step * np.arange(-3, size + 1), np.eye(size)
    if differences:
        penalty = np.diff(unit, 2) @ np.diff(unit, 2).T
    else:
        penalty = _curvature(knots[3:-3], BSpline(knots, unit, 3))
    return Smoother(Spline(x, knots), *_diagonalised(penalty, np.arange(float(size))))


def _kernel(distance: np.ndarray, dimensions: int, thin_plate: bool) -> np.ndarray:
    if not thin_plate:
        return (1 + distance) * np.exp(-distance)  # Matérn with ν = 3/2
    return distance**2 * np.log(distance + 1e-300) if dimensions == 2 else distance**3


def _powers(dimensions: int, thin_plate: bool) -> np.ndarray:
    """The exponents of the polynomials that go unpenalised, from the constant up."""
    degree = 2 if thin_plate and dimensions == 3 else 1
    return np.array([p for p in product(range(3), repeat=dimensions) if sum(p) <= degree])


@dataclass(frozen=True)
class Radial:
    """Polynomials, and weighted sums of a function of the distance to each knot."""

    nodes: tuple[Node, ...]
    thin_plate: bool
    centre: np.ndarray
    span: float  # the longest distance between knots, which is the unit of `knots`
    knots: np.ndarray
    weights: np.ndarray

    def at(self, places: np.ndarray) -> Rows:
        count = len(self.nodes)
        places = (places.reshape(-1, count) - self.centre) / self.span
        curved = [
            _kernel(cdist(part, self.knots), count, self.thin_plate) @ self.weights
            for part in np.array_split(places, 1 + len(places) // _ROWS_AT_ONCE)
        ]
        flat = (places[:, None] ** _powers(count, self.thin_plate)).prod(axis=2)
        values = np.hstack([flat, np.vstack(curved)])
        values[:, 0] -= values[:, 1:].sum(axis=1)  # so that a row sums to 1
        size = values.shape[1]
        return Rows.of(np.broadcast_to(np.arange(size), values.shape), values, size)

    def rows(self, frame: pd.DataFrame) -> Rows:
        return self.at(np.column_stack([finite(node, frame) for node in self.nodes]))


def radial_sizes(dimensions: int, thin_plate: bool) -> tuple[int, int]:
    """The least k, and mgcv's default."""
    flat = len(_powers(dimensions, thin_plate))
    return flat + 1, flat + ((8, 27, 100) if thin_plate else (10, 30, 100))[dimensions - 1]


def radial(nodes: tuple[Node, ...], places: np.ndarray, size: int, thin_plate: bool) -> Smoother:
    """`tp` and `gp`: the leading eigenvectors of the kernel between the distinct `places`."""
    if len(places) > MOST_KNOTS:
        places = np.random.default_rng(1).choice(places, MOST_KNOTS, replace=False)
    centre, distance = places.mean(axis=0), cdist(places, places)
    span = float(distance.max())
    knots = (places - centre) / span
    # A thin plate's eigenvectors depend on the unit of distance, though its surfaces do not.
    kernel = _kernel(distance if thin_plate else distance / span, len(nodes), thin_plate)
    flat = (knots[:, None] ** _powers(len(nodes), thin_plate)).prod(axis=2)
    if np.linalg.matrix_rank(flat) < flat.shape[1]:
        problem = f"{' and '.join(map(str, nodes))} vary together, so they make no surface"
        raise refuse(problem, "Use one of them.")
    kept = size if thin_plate else size - flat.shape[1]
    if 2 * kept < len(knots):
        values, vectors = eigsh(kernel, kept, v0=np.cos(np.arange(len(knots))))
    else:
        values, vectors = eigh(kernel)
        leading = np.argsort(np.abs(values))[-kept:]
        values, vectors = values[leading], vectors[:, leading]
    allowed = null_space(flat.T @ vectors) if thin_plate else np.eye(kept)
    roughness, turn = eigh(allowed.T @ (values[:, None] * allowed))
    weights = vectors @ allowed @ turn
    scale = (_kernel(distance / span, len(nodes), thin_plate) @ weights).std(axis=0)
    roughness = roughness / scale**2
    roughness = np.r_[np.zeros(flat.shape[1]), np.maximum(roughness / roughness.max(), 1e-14)]
    transform = np.eye(size)
    transform[:, 0] = 1
    basis = Radial(nodes, thin_plate, centre, span, knots, weights / scale)
    return Smoother(basis, transform, roughness)


def as_margin(smoother: Smoother, values: np.ndarray) -> Smoother:
    """In a tensor product, a margin's coefficients are its values at even steps over the range."""
    basis, transform, roughness = smoother
    places = np.linspace(values[0], values[-1], len(roughness))
    inverse = np.linalg.pinv(basis.at(places).matrix @ transform)
    vectors, roughness = _diagonalised(inverse.T @ (roughness[:, None] * inverse), places)
    return Smoother(basis, transform @ inverse @ vectors, roughness)


def centred_margin(smoother: Smoother, totals: np.ndarray) -> Smoother:
    """A margin of `ti`: its curves that sum to 0, given the basis's `totals` over the records."""
    basis, transform, roughness = smoother
    allowed = null_space((totals @ transform)[None])
    values, vectors = eigh(allowed.T @ (roughness[:, None] * allowed))
    values[: (roughness == 0).sum() - 1] = 0
    return Smoother(basis, transform @ allowed @ vectors, np.abs(values))
