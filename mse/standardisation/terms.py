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
from mse.standardisation import bases
from mse.standardisation.bases import Basis, Levels, Linear, finite
from mse.standardisation.design import Block, Rows, combinations
from mse.standardisation.expressions import FACTOR_CALLS, Node, evaluate, numbers, refuse
from mse.standardisation.formula import Formula, Product, columns_of, is_smooth, label, options_of
from mse.standardisation.penalties import Diagonal, Matern, Penalty

MOST_COEFFICIENTS = 4000
SPLINE_KNOTS, TENSOR_KNOTS, FIELD_NODES = 10, 5, 300
_SPLINE_NAMES = ("cr", "tp", "ps", "bs", "cc")
_LOGICAL = ("<", ">", "<=", ">=", "==", "!=", "%in%", "&", "|", "!")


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
        if node.calls("I", "(") and len(node.arguments) == 1:
            return self.is_factor(node.arguments[0])
        if node.calls(*FACTOR_CALLS, *_LOGICAL) or (
            node.kind == "column" and node.value in self.factors
        ):
            return True
        return evaluate(node, self.places.iloc[:1]).dtype == object

    def distinct(self, node: Node, least: int) -> np.ndarray:
        values = np.unique(finite(node, self.places))
        if len(values) < least:
            problem = f"{node} has {len(values)} distinct values, and {label(self.product)} needs"
            raise refuse(f"{problem} {least}", "Use it as a factor, ask for fewer, or remove it.")
        return values

    def fixed_curve(self, node: Node) -> tuple[Basis, np.ndarray]:
        """poly(), bs() or ns(), spanning what R's do."""
        if len(node.arguments) not in (1, 2):
            raise refuse(f"{node} takes one column", "Name its other arguments, as in df=4.")
        x, main = node.arguments[0], "degree" if node.value == "poly" else "df"
        node = replace(node, options=(*((main, n) for n in node.arguments[1:]), *node.options))
        if node.value == "poly":
            given = options_of(node, degree=[1], raw=None)["degree"][0]
            degree = _whole(self.product[0], "degree", given, 1, 12)
            low, high = self.distinct(x, degree + 1)[[0, -1]]
            return bases.Polynomial(x, degree, low, high), np.eye(degree)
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
            if node.calls("poly", "bs", "ns"):
                basis, transform = self.fixed_curve(node)
                kinds.append("curve")
            elif self.is_factor(node):
                basis = levels = Levels.of(node, self.places)
                _require_small(node, len(levels.levels))
                if len(levels.levels) < 2:
                    only = bases.level_name(levels.levels[0])
                    raise refuse(f"{node} is '{only}' in every record", "Remove it from the model.")
                contrasts = set(self.product) - {node} in present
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

    def random_effect(self, node: Node) -> Term:
        options_of(node, bs=None)
        parts = tuple(Levels.of(argument, self.places) for argument in node.arguments)
        for argument, part in zip(node.arguments, parts, strict=True):
            if not self.is_factor(argument) and (part.levels % 1 != 0).any():
                raise refuse(f"{argument} is not a factor, as {node} needs", "Use s() alone.")
        size = math.prod(len(part.levels) for part in parts)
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
        options = options_of(node, k=[FIELD_NODES], nu=[1.0], by=None, bs=None)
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

    def margins(self, node: Node, options: dict[str, Any]) -> list[tuple[Basis, Any, Any]]:
        """For each variable of a smooth: its B-splines, its transform and its roughness."""
        count = len(node.arguments)
        sizes = options["k"] or [SPLINE_KNOTS if count == 1 else TENSOR_KNOTS]
        if node.value == "s" and count > 1 and options["k"]:  # there, k is the size of the whole
            sizes = [max(3, round(_whole(node, "k", sizes[0], 3) ** (1 / count)))]
        if not 1 <= count <= 3 or {len(sizes), len(options["bs"])} - {1, count}:
            cure = "Give one to three columns, and k and bs once or for each."
            raise refuse(f"the arguments of {node} do not match", cure)
        found: list[tuple[Basis, Any, Any]] = []
        for position, x in enumerate(node.arguments):
            name = options["bs"][position % len(options["bs"])]
            if name not in _SPLINE_NAMES:
                cure = suggest(name, (*_SPLINE_NAMES, "re", "gp"))
                raise refuse(f"{node} cannot use the basis '{name}'", cure)
            least = 4 if name == "cc" else 3
            size = _whole(node, "k", sizes[position % len(sizes)], least, 200)
            values = self.distinct(x, size if options["k"] else least)
            knots = np.quantile(values, np.linspace(0, 1, min(size, len(values))))
            splines = bases.cardinal_splines(knots, name == "cc")
            rough, vectors = bases.roughness(knots, splines, name == "cc")
            basis, transform = bases.Spline(x, splines.t), splines.c @ vectors
            if node.value == "ti":
                transform = _centred(transform, self.counts @ basis.rows(self.places).matrix)
                rough = rough[1:]
            found.append((basis, transform, rough))
        return found

    def smooth(self, node: Node) -> Term:
        options = options_of(node, k=None, bs=["cr"], by=None)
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
    """Drop the constant, and shift the rest to sum to 0. B-splines sum to 1, which allows it."""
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
        basis = dict(node.options).get("bs")
        if not is_smooth(product):
            terms.append(builder.parametric(present))
        elif node.calls("matern") or basis == Node("text", "gp"):
            terms.append(builder.spatial_field(node, grid))
        elif basis == Node("text", "re") and node.arguments:
            terms.append(builder.random_effect(node))
        else:
            terms.append(builder.smooth(node))
    _require_small("the model", sum(term.transform.shape[1] for term in terms))
    return terms
