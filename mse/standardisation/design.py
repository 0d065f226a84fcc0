"""A design matrix that is never formed.

Each term keeps a few non-zero values for each distinct combination of its columns, and for each
record the number of its combination. Nothing is rounded, so products are exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from scipy import sparse

from operating_models.kernels import compiled


@compiled()
def _cross(
    weight: np.ndarray,
    index_a: np.ndarray,
    columns_a: np.ndarray,
    values_a: np.ndarray,
    index_b: np.ndarray,
    columns_b: np.ndarray,
    values_b: np.ndarray,
    total: np.ndarray,
) -> None:
    """Add A'WB to `total`, record by record."""
    for record in range(weight.size):
        a, b = index_a[record], index_b[record]
        for i in range(columns_a.shape[1]):
            row, scale = columns_a[a, i], weight[record] * values_a[a, i]
            for j in range(columns_b.shape[1]):
                total[row, columns_b[b, j]] += scale * values_b[b, j]


@compiled()
def _gather(
    weight: np.ndarray,
    group: np.ndarray,
    index: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    total: np.ndarray,
) -> None:
    """Add each record's weighted row to the row of `total` for its group."""
    for record in range(weight.size):
        row, b, scale = group[record], index[record], weight[record]
        for j in range(columns.shape[1]):
            total[row, columns[b, j]] += scale * values[b, j]


@compiled()
def _tabulate(weight: np.ndarray, rows: np.ndarray, columns: np.ndarray, total: np.ndarray) -> None:
    for record in range(weight.size):
        total[rows[record], columns[record]] += weight[record]


@compiled()
def _table_times(
    table: np.ndarray, columns: np.ndarray, values: np.ndarray, width: int
) -> np.ndarray:
    """A dense table times sparse rows."""
    total = np.zeros((len(table), width))
    for i in range(len(table)):
        for row in range(len(values)):
            for j in range(values.shape[1]):
                total[i, columns[row, j]] += table[i, row] * values[row, j]
    return total


@compiled()
def _add_taken(values: np.ndarray, index: np.ndarray, total: np.ndarray) -> None:
    for record in range(index.size):
        total[record] += values[index[record]]


def combinations(frame: pd.DataFrame, columns: Sequence[str]) -> tuple[np.ndarray, pd.DataFrame]:
    """Each row's number among the distinct combinations of `columns`, and those combinations."""
    index = np.zeros(len(frame), np.int64)
    for position, name in enumerate(columns):
        codes, levels = pd.factorize(frame[name], use_na_sentinel=False)
        index = pd.factorize(index * len(levels) + codes)[0] if position else codes
    first = np.empty(index.max(initial=-1) + 1, np.int64)
    first[index[::-1]] = np.arange(len(frame))[::-1]
    return index.astype(np.uint32), frame[list(columns)].iloc[first]


@dataclass(frozen=True)
class Rows:
    """Sparse rows of `width` columns, each with the same number of stored values."""

    columns: np.ndarray
    values: np.ndarray
    width: int

    @classmethod
    def of(cls, columns: np.ndarray, values: np.ndarray, width: int) -> "Rows":
        shape = (len(values), -1)
        return cls(
            np.ascontiguousarray(np.reshape(columns, shape), np.uint32),
            np.require(np.reshape(values, shape), float, ["C", "W"]),
            width,
        )

    def times(self, other: "Rows") -> "Rows":
        """The Kronecker product, row by row."""
        columns = self.columns[:, :, None] * other.width + other.columns[:, None, :]
        values = self.values[:, :, None] * other.values[:, None, :]
        return Rows.of(columns, values, self.width * other.width)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        count, stored = self.values.shape
        starts = np.arange(0, count * stored + 1, stored, dtype=np.int32)
        parts = (self.values.ravel(), self.columns.ravel().view(np.int32), starts)
        return sparse.csr_array(parts, shape=(count, self.width))


@dataclass(frozen=True)
class Block:
    """One term's columns: record i has the row `rows[index[i]] @ transform`."""

    index: np.ndarray
    rows: Rows
    transform: sparse.csr_array

    def distinct_values(self, coefficients: np.ndarray) -> np.ndarray:
        return np.asarray(self.rows.matrix @ (self.transform @ coefficients))

    def totals(self, weight: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
        """The weighted sum of each group's rows, before the transform."""
        rows, index = self.rows, self.index
        if groups * rows.values.size <= weight.size:  # then weights are best summed by row first
            table = np.zeros((groups, len(rows.values)))
            _tabulate(weight, group, index, table)
            return _table_times(table, rows.columns, rows.values, rows.width)
        total = np.zeros((groups, rows.width))
        _gather(weight, group, index, rows.columns, rows.values, total)
        return total

    def cross(self, other: "Block", weight: np.ndarray) -> np.ndarray:
        """A'WB before the transforms, by way of totals for each distinct row where that is less."""
        a, b = self.rows, other.rows
        flipped = b.values.shape[1] > a.values.shape[1]
        for one, two in ((other, self), (self, other))[:: 1 if flipped else -1]:
            rows = one.rows
            if one is not two and len(rows.values) * two.rows.width <= weight.size:
                table = np.ascontiguousarray(two.totals(weight, one.index, len(rows.values)).T)
                product = _table_times(table, rows.columns, rows.values, rows.width)
                return product.T if one is self else product
        left, right = self.index, other.index
        if other is self:
            weight = np.bincount(self.index, weight, len(a.values))
            left = right = np.arange(len(a.values), dtype=np.uint32)
        total = np.zeros((a.width, b.width))
        _cross(weight, left, a.columns, a.values, right, b.columns, b.values, total)
        return total


class Design:
    """The matrix X of a model at some records."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = list(blocks)
        self.records = len(blocks[0].index)
        ends = np.cumsum([0, *(block.transform.shape[1] for block in blocks)])
        self.spans = [slice(ends[i], ends[i + 1]) for i in range(len(blocks))]
        self.size = int(ends[-1])
        self._transform = sparse.csr_array(sparse.block_diag([b.transform for b in blocks]))

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        """Xβ."""
        total = np.zeros(self.records)
        for block, span in zip(self.blocks, self.spans, strict=True):
            if coefficients[span].any():
                _add_taken(block.distinct_values(coefficients[span]), block.index, total)
        return total

    def totals(self, weight: np.ndarray, group: np.ndarray | None = None) -> np.ndarray:
        """X'w for each group of records, a row each. Groups are numbered from 0."""
        group = np.zeros(self.records, np.uint32) if group is None else group.astype(np.uint32)
        groups = int(group.max()) + 1
        raw = np.hstack([block.totals(weight, group, groups) for block in self.blocks])
        return np.asarray(raw @ self._transform)

    def gram(self, weight: np.ndarray) -> np.ndarray:
        """X'WX."""
        ends = np.cumsum([0, *(block.rows.width for block in self.blocks)])
        raw = np.empty((ends[-1], ends[-1]))
        for i, j in combinations_with_replacement(range(len(self.blocks)), 2):
            product = self.blocks[i].cross(self.blocks[j], weight)
            raw[ends[i] : ends[i + 1], ends[j] : ends[j + 1]] = product
            raw[ends[j] : ends[j + 1], ends[i] : ends[i + 1]] = product.T
        return np.asarray(self._transform.T @ (self._transform.T @ raw).T)
