"""Finding what the records cannot tell apart, before it turns into an absurd index."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from mse.io.account import listed
from mse.standardisation.bases import Levels, level_name
from mse.standardisation.design import Design, combinations
from mse.standardisation.expressions import evaluate, refuse
from mse.standardisation.terms import Term

UNEXPLAINED = 1e-10  # a column is aliased when the earlier ones leave less of its sum of squares
MOST_NAMED = 6


def aliased_columns(gram: np.ndarray, order: np.ndarray) -> dict[int, np.ndarray]:
    """Each column that those before it in `order` add up to, with a v for which Xv = 0."""
    factor = np.zeros((len(order), len(order)))
    kept: list[int] = []
    found = {}
    for column in order:
        count = len(kept)
        lower = factor[:count, :count]
        row = solve_triangular(lower, gram[kept, column], lower=True) if kept else np.empty(0)
        left = gram[column, column] - row @ row
        if left > UNEXPLAINED * gram[column, column] + 1e-20 * gram[0, 0]:
            factor[count, : count + 1] = *row, np.sqrt(left)
            kept.append(column)
        else:
            vector = np.zeros(len(gram))
            vector[kept], vector[column] = -solve_triangular(lower.T, row), 1
            found[int(column)] = vector / np.abs(vector).max()
    return found


def _empty_levels(term: Term, frame: pd.DataFrame, grid: pd.DataFrame | None) -> list[str]:
    """The combinations of a term's factors that `frame` lacks; with a grid, those that it needs."""
    factors = [basis for basis in term.bases if isinstance(basis, Levels)]

    def present(rows: pd.DataFrame) -> set[tuple[object, ...]]:
        distinct = combinations(rows, term.columns)[1]
        return set(zip(*(evaluate(basis.node, distinct) for basis in factors), strict=True))

    if not factors:
        return []
    wanted = set(product(*(basis.levels for basis in factors))) if grid is None else present(grid)
    return [
        " with ".join(f"{b.node} {level_name(v)}" for b, v in zip(factors, levels, strict=True))
        for levels in sorted(wanted - present(frame))
    ]


@dataclass(frozen=True)
class RankCheck:
    """The unpenalised columns of a design, checked against the predictions that the index needs."""

    terms: list[Term]
    at_grid: Design
    grid: pd.DataFrame

    def _involved(self, vector: np.ndarray) -> list[Term]:
        pairs = zip(self.terms[1:], self.at_grid.spans[1:], strict=True)
        return [term for term, span in pairs if np.abs(vector[span]).max(initial=0) > 1e-6]

    def _cause(
        self, vector: np.ndarray, frame: pd.DataFrame, lack: str, grid: pd.DataFrame | None
    ) -> tuple[str, str]:
        involved = self._involved(vector)
        for term in involved:
            if empty := _empty_levels(term, frame, grid):
                cure = "Merge levels, filter them out or remove the term."
                if len(term.product) > 1 and set(term.kind.split(" × ")) == {"factor"}:
                    random = f's({", ".join(map(str, term.product))}, bs="re")'
                    cure = f"Merge levels, filter them out, or replace {term.label} with {random}."
                return f"{term.label} has {lack} for {listed(empty, MOST_NAMED)}", cure
        names = [term.label for term in involved]
        among = "" if lack == "no records" else " among the positive catches"
        if len(names) == 1:
            return f"{names[0]} does not vary enough{among}", "Simplify or remove it."
        cause = f"{', '.join(names[:-1])} and {names[-1]} cannot be told apart{among}"
        return cause, "Remove one of them (not year), or make it a random effect."

    def run(self, gram: np.ndarray, frame: pd.DataFrame, lack: str) -> tuple[np.ndarray, list[str]]:
        """Which columns to keep, and warnings. `gram` is X'X for the records in `frame`."""
        order = np.flatnonzero(np.concatenate([term.free for term in self.terms]))
        aliased = aliased_columns(gram, order)
        for vector in aliased.values():
            if np.abs(self.at_grid.times(vector)).max() > 1e-4:
                cause, cure = self._cause(vector, frame, lack, self.grid)
                problem = f"the design is rank-deficient, so the index cannot be estimated: {cause}"
                raise refuse(problem, cure)
        kept = ~np.isin(np.arange(len(gram)), list(aliased))
        warnings = []
        for term, span in zip(self.terms, self.at_grid.spans, strict=True):
            lost = span.start + np.flatnonzero(~kept[span])
            if not lost.size or (term.overlaps and lack == "no records"):
                continue
            cause, cure = self._cause(aliased[lost[0]], frame, lack, None)
            if not kept[span].any() and lack == "no records":
                problem = f"the design is rank-deficient: {cause}, so {term.label} adds nothing"
                raise refuse(problem, f"Remove {term.label}.")
            warnings.append(
                f"The design is rank-deficient: {cause}. The index does not depend on the "
                f"{lost.size} coefficient(s) of {term.label} concerned, whose effects mean little."
            )
        return kept, warnings
