"""The terms of a formula as bases, constraints and penalties, set up from the records."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from mse.errors import suggest
from mse.standardisation import bases, smoothers
from mse.standardisation.bases import Basis, Levels, Linear, finite
from mse.standardisation.design import Block, Rows, combinations
from mse.standardisation.expressions import Node, is_factor, numbers, refuse
from mse.standardisation.formula import (
    Formula,
    Product,
    columns_of,
    is_random,
    is_smooth,
    label,
    options_of,
)
from mse.standardisation.penalties import Diagonal, Matern, Penalty
from mse.standardisation.smoothers import Smoother

MOST_COEFFICIENTS = 4000
SPLINE_KNOTS, TENSOR_KNOTS, FIELD_NODES = 10, 5, 300
_SPLINE_NAMES = ("cr", "tp", "ps", "bs", "cc")


@dataclass(frozen=True)
class Term:
    """A product of bases, and the `transform` that takes its coefficients to theirs."""

    product: Product
    kind: str
    bases: tuple[Basis, ...]
    transform: sparse.csr_array
    penalties: list[tuple[np.ndarray, Penalty]] = field(default_factory=list)
    overlaps: bool = False  # by construction it may repeat part of a simpler term

    @property
    def label(self) -> str:
        return label(self.product)

    @property
    def columns(self) -> list[str]:
        return columns_of(self.product)

    @property
    def free(self) -> np.ndarray:
        """Which coefficients have no penalty."""
        free = np.ones(self.transform.shape[1], bool)
        for positions, _ in self.penalties:
            free[positions] = False
        return free

    def keeping(self, kept: np.ndarray) -> "Term":
        """The term without some of its unpenalised coefficients."""
        moved = np.cumsum(kept) - 1
        penalties = [(moved[positions], penalty) for positions, penalty in self.penalties]
        return replace(self, transform=self.transform[:, np.flatnonzero(kept)], penalties=penalties)

    def block(self, frame: pd.DataFrame) -> Block:
        index, distinct = combinations(frame, self.columns)
        return Block(index, _rows(self.bases, distinct), self.transform)


def _rows(parts: tuple[Basis, ...], frame: pd.DataFrame) -> Rows:
    return reduce(Rows.times, (basis.rows(frame) for basis in parts))


def _whole(node: Node, name: str, value: Any, least: int, most: int = MOST_COEFFICIENTS) -> int:
    if value not in range(least, most + 1):
        cure = f"Use a whole number from {least} to {most:,}."
        raise refuse(f"{name} cannot be {bases.level_name(value)} in {node}", cure)
    return int(value)


def _require_small(name: object, size: int) -> None:
    if size > MOST_COEFFICIENTS:
        problem = f"{name} needs {size:,} coefficients, and the limit is {MOST_COEFFICIENTS:,}"
        raise refuse(problem, "Use fewer levels or a smaller k; a number belongs in s().")


class _Builder:
    """Sets up one term. `places` holds its columns' distinct values, and `counts` their records."""

    def __init__(self, product: Product, frame: pd.DataFrame, factors: Collection[str]) -> None:
        index, self.places = combinations(frame, columns_of(product))
        self.product, self.factors, self.frame = product, factors, frame
        self.counts = np.bincount(index).astype(float)

    def is_factor(self, node: Node) -> bool:
        return is_factor(node, self.places, self.factors)

    def distinct(self, node: Node, least: int) -> np.ndarray:
        values = np.unique(finite(node, self.places))
        if len(values) < least:
            problem = f"{node} has {len(values)} distinct values, and {label(self.product)} needs"
            raise refuse(f"{problem} {least}", "Use it as a factor, ask for fewer, or remove it.")
        return values

    def fixed_curve(self, node: Node, has_margin: bool) -> tuple[Basis, np.ndarray]:
        """poly(), bs() or ns(), spanning what R's do.

        Where a polynomial is 0 matters only if the model lacks the term without it.
        """
        if len(node.arguments) not in (1, 2):
            raise refuse(f"{node} takes one column", "Name its other arguments, as in df=4.")
        x, main = node.arguments[0], "degree" if node.value == "poly" else "df"
        node = replace(node, options=(*((main, n) for n in node.arguments[1:]), *node.options))
        if node.value == "poly":
            options = options_of(node, degree=[1], raw=[0])
            degree = _whole(self.product[0], "degree", options["degree"][0], 1, 12)
            low, high = self.distinct(x, degree + 1)[[0, -1]]
            curve = bases.Polynomial(x, degree, low, high)
            if not has_margin:
                zero = np.zeros(1) if options["raw"][0] else numbers(x, self.frame)
                curve = replace(curve, shift=curve.at(zero).mean(axis=0))
            return curve, np.eye(degree)
        extra = {"degree": [3]} if node.value == "bs" else {}
        options = options_of(node, df=None, knots=None, **extra)
        degree = _whole(node, "degree", options.get("degree", [1])[0], 1, 5)
        count = _whole(node, "df", (options["df"] or [degree])[0], degree, 200) - degree
        low, high = self.distinct(x, count + degree + 1)[[0, -1]]
        inner = options["knots"] or np.quantile(
            numbers(x, self.frame), np.linspace(0, 1, count + 2)[1:-1]
        )
        if any(isinstance(knot, str) or not low <= knot <= high for knot in inner):
            raise refuse(f"a knot of {node} is out of range", f"Use {low:g} to {high:g}.")
        knots = np.unique([low, *inner, high])
        if node.value == "ns":
            splines = bases.cardinal_splines(knots)
            return bases.Spline(x, splines.t), splines.c[:, 1:]
        padded = np.r_[[low] * degree, knots, [high] * degree]
        return bases.Spline(x, padded, degree), np.eye(len(knots) + degree - 1)[:, 1:]

    def parametric(self, present: list[set[Node]]) -> Term:
        """As in R, a factor loses its first level when the term without it is in the model."""
        parts: list[Basis] = []
        transforms, kinds, overlaps = [], [], False
        for node in self.product:
            contrasts = set(self.product) - {node} in present
            if node.calls("poly", "bs", "ns"):
                basis, transform = self.fixed_curve(node, contrasts)
                kinds.append("curve")
            elif self.is_factor(node):
                basis = levels = Levels.of(node, self.places)
                _require_small(node, len(levels.levels))
                if len(levels.levels) < 2:
                    only = bases.level_name(levels.levels[0])
                    raise refuse(f"{node} is '{only}' in every record", "Remove it from the model.")
                transform = np.eye(len(levels.levels))[:, int(contrasts) :]
                overlaps |= not contrasts
                kinds.append("factor")
            else:
                size = np.sqrt(np.mean(finite(node, self.places) ** 2))
                basis, transform = Linear(node), np.array([[1 / (size or 1)]])
                kinds.append("number")
            parts.append(basis)
            transforms.append(sparse.csr_array(transform))
        _require_small(label(self.product), math.prod(t.shape[0] for t in transforms))
        whole = sparse.csr_array(reduce(sparse.kron, transforms))
        return Term(self.product, " × ".join(kinds), tuple(parts), whole, overlaps=overlaps)

    def random_effect(self, node: Node, groups: Collection[Node]) -> Term:
        """A coefficient for each combination of the groups, times any numbers."""
        options_of(node, bs=None)
        parts = tuple(
            Levels.of(part, self.places) if part in groups else Linear(part)
            for part in node.arguments
        )
        size = math.prod(len(part.levels) for part in parts if isinstance(part, Levels))
        _require_small(node, size)
        penalty = (np.arange(size), Diagonal(np.ones((1, size))))
        return Term(self.product, "random effect", parts, sparse.eye_array(size).tocsr(), [penalty])

    def by(self, node: Node | None) -> tuple[tuple[Basis, ...], int]:
        if node is None:
            return (), 1
        if not self.is_factor(node):
            return (Linear(node),), 1
        levels = Levels.of(node, self.places)
        return (levels,), len(levels.levels)

    def spatial_field(self, node: Node, grid: pd.DataFrame) -> Term:
        options = options_of(node, k=[FIELD_NODES], nu=[1.0], by=None)
        nu = options["nu"][0]
        if len(node.arguments) != 2 or isinstance(nu, str) or not 0.5 <= nu <= 2.5:
            cure = "Give two coordinates, and nu from 0.5 to 2.5 if you set it."
            raise refuse(f"{node} is not a spatial field", cure)
        for coordinate in node.arguments:
            self.distinct(coordinate, 2)
        most = _whole(node, "k", options["k"][0], 9)
        lattice = bases.Lattice.over(node.arguments, [self.places, grid], most)
        by, copies = self.by(options["by"])
        size = copies * len(lattice.kept)
        _require_small(node, size)
        penalty = (np.arange(size), Matern(lattice.positions, nu, copies))
        identity = sparse.eye_array(size).tocsr()
        return Term(self.product, "Matérn field", (*by, lattice), identity, [penalty])

    def radial(self, node: Node, variables: Product, name: str, given: Any) -> Smoother:
        """A thin plate spline or a Gaussian process."""
        least, size = smoothers.radial_sizes(len(variables), name == "tp")
        size = size if given is None else _whole(node, "k", given, least, 500)
        places = np.unique(np.column_stack([finite(x, self.places) for x in variables]), axis=0)
        if len(places) < (wanted := least if given is None else size):
            problem = f"{node} needs {wanted} distinct values, and has {len(places)}"
            raise refuse(problem, "Use a factor, ask for fewer, or remove it.")
        return smoothers.radial(variables, places, min(size, len(places)), name == "tp")

    def curve(self, node: Node, x: Node, name: str, given: Any) -> Smoother:
        """A smoother of one variable: the whole of s(), or a margin of te() or ti()."""
        least, is_margin = 3 if name in ("cr", "tp") else 4, node.value != "s"
        usual = TENSOR_KNOTS if is_margin else SPLINE_KNOTS
        size = _whole(node, "k", usual if given is None else given, least, 200)
        values = self.distinct(x, least if given is None else size)
        size = min(size, len(values))
        if name in ("cr", "cc"):
            found = smoothers.cubic_regression(x, values, size, name == "cc")
        else:
            if name == "tp":
                found = self.radial(node, (x,), name, size)
            else:
                found = smoothers.even_splines(x, values, size, name == "ps")
            found = smoothers.as_margin(found, values) if is_margin else found
        if node.value != "ti":
            return found
        return smoothers.centred_margin(found, self.counts @ found.basis.rows(self.places).matrix)

    def margins(self, node: Node, options: dict[str, Any]) -> list[Smoother]:
        """The smoothers whose product is the term."""
        count, whole = len(node.arguments), node.value == "s"
        names = options["bs"] or ["tp" if whole and count > 1 else "cr"]
        sizes = [None if size == -1 else size for size in options["k"] or [-1]]
        if not 1 <= count <= 3 or {len(sizes), len(names)} - {1, 1 if whole else count}:
            cure = "Give one to three columns, and k and bs once, or in te() and ti() for each."
            raise refuse(f"the arguments of {node} do not match", cure)
        known = (*_SPLINE_NAMES, "gp") if whole else _SPLINE_NAMES
        for name in (name for name in names if name not in known):
            cure = suggest(name, (*known, "re") if whole else known)
            raise refuse(f"{node} cannot use the basis '{name}'", cure)
        if whole and (count > 1 or names == ["gp"]):
            if names[0] not in ("tp", "gp"):
                problem = f"in {node}, the basis '{names[0]}' takes one column"
                raise refuse(problem, "Write te() in place of s().")
            return [self.radial(node, node.arguments, names[0], sizes[0])]
        return [
            self.curve(node, x, names[position % len(names)], sizes[position % len(sizes)])
            for position, x in enumerate(node.arguments)
        ]

    def smooth(self, node: Node) -> Term:
        options = options_of(node, k=None, bs=None, by=None)
        splines, transforms, roughnesses = zip(*self.margins(node, options), strict=True)
        by, copies = self.by(options["by"])
        _require_small(node, copies * math.prod(map(len, roughnesses)))
        transform = reduce(np.kron, transforms)
        diagonals = np.array([d.ravel() for d in np.meshgrid(*roughnesses, indexing="ij")])
        blocks = [transform] * copies
        if node.value != "ti" and not (by and isinstance(by[0], Linear)):
            totals = self.counts @ _rows((*by, *splines), self.places).matrix
            blocks = [_centred(transform, part) for part in totals.reshape(copies, -1)]
            diagonals = diagonals[:, 1:]
        rough, size = np.flatnonzero(diagonals.any(axis=0)), diagonals.shape[1]
        penalty: Penalty = Diagonal(diagonals[:, rough])
        penalties = [(rough + copy * size, penalty) for copy in range(copies)]
        whole = sparse.csr_array(sparse.block_diag(blocks))
        kind = "smooth" if len(splines) == 1 else "tensor smooth"
        return Term(self.product, kind, (*by, *splines), whole, penalties, overlaps=True)


def _centred(transform: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Drop the constant, and shift the rest to sum to 0. A basis sums to 1, which allows it."""
    return np.asarray(transform - totals @ transform / totals.sum())[:, 1:]


def build_terms(
    formula: Formula, frame: pd.DataFrame, grid: pd.DataFrame, factors: Collection[str]
) -> list[Term]:
    """The intercept and each term. A spatial field is made to cover `grid` too."""
    one = sparse.csr_array(np.ones((1, 1)))
    terms = [Term((), "intercept", (Linear(Node("number", 1.0)),), one)]
    present: list[set[Node]] = [set(), *map(set, formula.terms)]
    for product in formula.terms:
        builder, node = _Builder(product, frame, factors), product[0]
        if not is_smooth(product):
            terms.append(builder.parametric(present))
        elif node.calls("matern"):
            terms.append(builder.spatial_field(node, grid))
        elif is_random(node):
            terms.append(builder.random_effect(node, formula.groups))
        else:
            terms.append(builder.smooth(node))
    if not formula.intercept and all(set(t.kind.split(" × ")) != {"factor"} for t in terms):
        problem = "with no intercept and no factor, the model would have no mean level"
        raise refuse(problem, "Remove the 0 or the - 1.")
    _require_small("the model", sum(term.transform.shape[1] for term in terms))
    return terms
