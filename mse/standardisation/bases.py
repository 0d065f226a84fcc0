"""The bases from which terms are multiplied together. Each gives a few non-zero values a row."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline, make_interp_spline

from mse.standardisation.design import Rows
from mse.standardisation.expressions import Node, evaluate, numbers, refuse

KILOMETRES_PER_DEGREE = 111.2
LONGITUDES, LATITUDES = ("lon", "long", "longitude"), ("lat", "latitude")


class Basis(Protocol):
    def rows(self, frame: pd.DataFrame) -> Rows: ...


def finite(node: Node, frame: pd.DataFrame) -> np.ndarray:
    values = numbers(node, frame)
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        given = ", ".join(f"{name} is {frame[name].iloc[bad[0]]}" for name in node.columns)
        problem = f"{node} has no finite value in row {frame.index[bad[0]]}, where {given}"
        raise refuse(problem, "Correct the record, or remove such records with a filter.")
    return values


def level_name(level: object) -> str:
    return f"{level:.10g}" if isinstance(level, float) else str(level)


@dataclass(frozen=True)
class Linear:
    node: Node

    def rows(self, frame: pd.DataFrame) -> Rows:
        return Rows.of(np.zeros(len(frame)), finite(self.node, frame), 1)


@dataclass(frozen=True)
class Levels:
    """One column for each level of a factor."""

    node: Node
    levels: pd.Index

    @classmethod
    def of(cls, node: Node, frame: pd.DataFrame) -> "Levels":
        return cls(node, pd.Index(evaluate(node, frame)).unique().sort_values())

    def rows(self, frame: pd.DataFrame) -> Rows:
        values = evaluate(self.node, frame)
        codes = self.levels.get_indexer(pd.Index(values))
        if (codes < 0).any():
            level = level_name(values[codes < 0][0])
            cure = "Remove those cells from the grid, or give them a level that was fished."
            raise refuse(f"{self.node} is '{level}' in the grid, but in no record", cure)
        return Rows.of(codes, np.ones(len(frame)), len(self.levels))


@dataclass(frozen=True)
class Polynomial:
    """Legendre polynomials of degree 1 and up, over the range of the records."""

    node: Node
    degree: int
    low: float
    high: float
    shift: np.ndarray | float = 0.0

    def at(self, places: np.ndarray) -> np.ndarray:
        x = 2 * (places - self.low) / (self.high - self.low) - 1
        return np.polynomial.legendre.legvander(x, self.degree)[:, 1:] - self.shift

    def rows(self, frame: pd.DataFrame) -> Rows:
        values = self.at(finite(self.node, frame))
        return Rows.of(np.broadcast_to(np.arange(self.degree), values.shape), values, self.degree)


@dataclass(frozen=True)
class Spline:
    """B-splines. Beyond the end knots they keep their end values."""

    node: Node
    knots: np.ndarray
    degree: int = 3

    def rows(self, frame: pd.DataFrame) -> Rows:
        return self.at(finite(self.node, frame))

    def at(self, places: np.ndarray) -> Rows:
        x = np.clip(places, self.knots[self.degree], self.knots[-self.degree - 1])
        matrix = BSpline.design_matrix(x, self.knots, self.degree, extrapolate=True)
        return Rows.of(matrix.indices, matrix.data.reshape(len(x), -1), matrix.shape[1])


def cardinal_splines(knots: np.ndarray, cyclic: bool = False) -> BSpline:
    """The natural (or periodic) cubic splines that are 1 at one knot and 0 at the others."""
    if cyclic:
        unit = np.eye(len(knots) - 1)
        return make_interp_spline(knots, np.vstack([unit, unit[0]]), bc_type="periodic")
    return make_interp_spline(knots, np.eye(len(knots)), bc_type="natural")


@dataclass(frozen=True)
class Lattice:
    """Bilinear interpolation between the nodes of a square lattice that lie next to a place."""

    nodes: tuple[Node, ...]
    scale: np.ndarray  # distance per unit of each coordinate
    origin: np.ndarray
    spacing: float
    kept: np.ndarray

    _STRIDE = 1 << 20
    _CORNERS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])

    @classmethod
    def over(cls, nodes: tuple[Node, ...], frames: list[pd.DataFrame], most: int) -> "Lattice":
        """The finest lattice that covers the places in `frames` with at most `most` nodes."""
        places = np.vstack([np.column_stack([finite(n, frame) for n in nodes]) for frame in frames])
        names, scale = [str(node).lower() for node in nodes], np.ones(2)
        for east, north in ((0, 1), (1, 0)):
            if names[east] in LONGITUDES and names[north] in LATITUDES:
                scale *= KILOMETRES_PER_DEGREE
                scale[east] *= np.cos(np.radians(np.median(places[:, north])))
        places = places * scale
        origin, spacing = places.min(axis=0), np.ptp(places, axis=0).max() * 1.001
        kept = cls._touched((places - origin) / spacing)
        for _ in range(70):
            finer = cls._touched((places - origin) / (spacing / 1.1))
            if len(finer) > most:
                break
            kept, spacing = finer, spacing / 1.1
        return cls(nodes, scale, origin, spacing, kept)

    @classmethod
    def _keys(cls, steps: np.ndarray) -> np.ndarray:
        return steps.astype(np.int64) @ np.array([cls._STRIDE, 1])

    @classmethod
    def _touched(cls, steps: np.ndarray) -> np.ndarray:
        return np.unique(pd.unique(cls._keys(steps))[:, None] + cls._keys(cls._CORNERS))

    @property
    def positions(self) -> np.ndarray:
        return np.column_stack(np.divmod(self.kept, self._STRIDE)) * self.spacing

    def rows(self, frame: pd.DataFrame) -> Rows:
        places = np.column_stack([finite(node, frame) for node in self.nodes]) * self.scale
        steps = (places - self.origin) / self.spacing
        keys = self._keys(steps)[:, None] + self._keys(self._CORNERS)
        share = (steps % 1)[:, None, :]
        weights = np.where(self._CORNERS, share, 1 - share).prod(axis=2)
        columns = np.searchsorted(self.kept, keys).clip(max=len(self.kept) - 1)
        return Rows.of(columns, weights * (self.kept[columns] == keys), len(self.kept))
