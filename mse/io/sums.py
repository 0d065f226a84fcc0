"""Which figures equal a sum of others, within rounding, and the chance of that by accident."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

_STEPS = 10.0 ** np.arange(3, -7, -1)
_SAMPLE = 2_000


def grouped(codes: Sequence[np.ndarray], rows: int) -> np.ndarray:
    """One number for each combination of the codes."""
    group = np.zeros(rows, np.int64)
    for more in codes:
        group = group * (int(more.max()) + 1) + more
        if group.max() > 4 * rows:
            group = pd.factorize(group)[0]
    return group


def _rounding(values: np.ndarray) -> float:
    """The step to which a column seems to have been rounded."""
    sample = values[values > 0][:_SAMPLE]
    for step in _STEPS:
        units = sample / step
        if (np.abs(units - np.rint(units)) <= 1e-9 * units).all():
            return float(step)
    return 0.0


class Sums:
    """For each row, whether its `amounts` equal the sum of other rows among `parts`.

    The sum is of the row's group in one of `groupings`, or of a run of rows just above or below.
    `slack` is a further share by which the two may differ. By row, `trials` counts the amounts
    above zero, `agreements` those that are sums, `parts` the most terms in one, and `chance` is the
    log of the chance that accident gave them all. A copy of one other row agrees, at a chance of 1.
    """

    def __init__(
        self,
        amounts: np.ndarray,
        parts: np.ndarray,
        groupings: Sequence[np.ndarray],
        slack: float = 0.0,
        runs: bool = True,
    ) -> None:
        rows = len(amounts)
        self.trials = (amounts > 0).sum(axis=1)
        self.agreements, self.parts = np.zeros(rows, int), np.zeros(rows, int)
        self.chance, self._size = np.zeros(rows), np.nansum(amounts, axis=1)
        for column in np.nan_to_num(amounts).T:
            weights = column * parts
            if not weights.any():
                continue
            best, step = np.full(rows, np.inf), _rounding(weights)
            typical = np.median(weights[weights > 0][:_SAMPLE])
            coarser = (column == np.rint(column)) * max(1 - step, 0) / 2  # a total in whole units
            trials = [(_of_group(weights, group), column) for group in groupings]
            if runs:  # some run comes near any figure, to within about one typical part
                scale = np.minimum(column, typical)
                below, terms = _of_run(weights[::-1], column[::-1])
                trials += [(_of_run(weights, column), scale), ((below[::-1], terms[::-1]), scale)]
            for (total, terms), scale in trials:
                # Rounding errors of the parts and the total: all of them, or 3 SDs if that is less.
                allowed = step * np.minimum((terms + 1) / 2, np.sqrt(0.75 * (terms + 1)))
                allowed = np.minimum(allowed + coarser, 0.05 * column) + (slack + 1e-9) * column
                at = np.flatnonzero(
                    (np.abs(total - column) <= allowed) & (terms > 0) & (column > 0)
                )
                near = np.minimum(1, 4 * np.maximum(allowed[at], step / 2) / scale[at])
                chance = np.where(
                    terms[at] > 1, np.log(near * 4 / np.maximum(terms[at], 2) ** 2), 0
                )
                best[at] = np.minimum(best[at], chance)
                self.parts[at] = np.maximum(self.parts[at], terms[at])
            self.agreements += np.isfinite(best)
            self.chance += np.where(np.isfinite(best), best, 0)

    def by_level(
        self, codes: np.ndarray, among: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray, bool, float, int]]:
        """The levels of which half the amounts or more are sums.

        Gives each level, its rows, whether all are sums, the log of the chance of that by accident,
        and the count of agreements that are evidence. A figure that recurs is evidence only once.
        """
        trials = np.bincount(codes, self.trials * among)
        agreements = np.bincount(codes, self.agreements * among)
        places = np.flatnonzero(among & ((trials > 0) & (2 * agreements >= trials))[codes])
        for level, within in pd.Series(places).groupby(codes[places]).indices.items():
            rows = places[within]
            fresh = rows[np.unique(self._size[rows], return_index=True)[1]]
            whole = bool(agreements[level] == trials[level])
            chance = self.chance[fresh].sum() + (not whole) * trials[level] * np.log(2)
            count = self.agreements[fresh][self.chance[fresh] < 0].sum()
            yield int(level), rows, whole, float(chance), int(count)


def _of_group(weights: np.ndarray, group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sum of the rest of each row's group, and the number of its terms."""
    counted = weights > 0
    return (
        np.bincount(group, weights)[group] - weights,
        np.bincount(group, counted)[group].astype(int) - counted,
    )


def _of_run(weights: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sum of rows just above each that comes nearest its target, and its number of terms."""
    before = np.r_[0, np.cumsum(weights)[:-1]]
    counted = np.r_[0, np.cumsum(weights > 0)[:-1]]
    wanted = before - targets
    later = np.minimum(np.searchsorted(before, wanted), np.arange(len(weights)))
    earlier = np.maximum(later - 1, 0)
    start = np.where(before[later] - wanted <= wanted - before[earlier], later, earlier)
    return before - before[start], counted - counted[start]
