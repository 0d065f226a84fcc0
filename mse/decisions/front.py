"""The best trade-offs in a unit cube, from few evaluations.

An even sample comes first. Then, round by round, a radial basis surface through all that has been
tried proposes points that would extend the front or fill its gaps. Every try meets the same
futures, so the surface is smooth. Only points that were really tried are ever chosen.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist
from scipy.stats import qmc

ROUNDS, PROPOSALS = 6, 2048
NEAREST = 1e-3  # that two tries may be


def unbeaten(losses: np.ndarray) -> np.ndarray:
    """The rows that no other is as low as in every column. Of equal rows, the first."""
    left, kept = np.lexsort(losses.T[::-1]), []
    while len(left):
        kept.append(left[0])
        left = left[(losses[left] < losses[left[0]]).any(axis=1)]
    return np.array(kept, dtype=int)


def spread_out(places: np.ndarray, count: int, taken: np.ndarray) -> list[int]:
    """Rows, each as far as can be from those before it and from `taken`."""
    gaps, chosen = cdist(places, taken).min(axis=1), list[int]()
    while len(chosen) < count and gaps.max(initial=0) > 0:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, cdist(places, places[chosen[-1:]])[:, 0])
    return chosen


@dataclass(frozen=True)
class Problem:
    """Each function takes rows. A row of measures has NaN where a try gave no result."""

    size: int
    measures: Callable[[np.ndarray], np.ndarray]  # of points: the costly one
    losses: Callable[[np.ndarray], np.ndarray]  # of measures: the objectives, lower being better
    excesses: Callable[[np.ndarray], np.ndarray]  # of measures: above 0 where a constraint breaks
    snapped: Callable[[np.ndarray], np.ndarray]  # of points: the nearest that can be tried

    def best(self, found: np.ndarray) -> np.ndarray:
        """The rows on the front or, if none keeps the constraints, the one that comes nearest."""
        rows = np.flatnonzero(np.isfinite(found).all(axis=1))
        if not len(rows):
            return rows
        excess = self.excesses(found[rows])
        broken = (np.maximum(excess, 0) / _widths(excess)).sum(axis=1)
        rows = rows[broken == broken.min()]
        return rows[unbeaten(self.losses(found[rows]))]

    def thinned(self, found: np.ndarray, count: int) -> np.ndarray:
        """At most `count` rows of the front: its ends, and then those that add most to them."""
        losses = self.losses(found[rows := self.best(found)])
        kept = list(dict.fromkeys(losses.argmin(axis=0).tolist()))[:count]
        while len(kept) < min(count, len(rows)):
            kept.append(int(_gains(losses, losses[kept], _widths(losses)).argmax()))
        return rows[sorted(kept)]

    def explore(self, tries: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
        """The points that were tried, and their measures."""
        random, first = np.random.default_rng(seed), max(tries * 2 // 5, self.size + 2)
        if self.size == 1:
            points = np.linspace(0, 1, first)[:, None]
        else:
            points = qmc.LatinHypercube(self.size, optimization="random-cd", seed=random).random(
                first
            )
        points = np.unique(self.snapped(points), axis=0)
        found = self.measures(points)
        for step in range(ROUNDS):
            count = -(-(tries - len(points)) // (ROUNDS - step))
            if count > 0 and len(more := self._proposed(points, found, count, step, random)):
                points, found = np.vstack([points, more]), np.vstack([found, self.measures(more)])
        return points, found

    def _proposed(
        self,
        points: np.ndarray,
        found: np.ndarray,
        count: int,
        step: int,
        random: np.random.Generator,
    ) -> np.ndarray:
        good, best = np.isfinite(found).all(axis=1), self.best(found)
        pool = random.random((PROPOSALS, self.size))
        if len(best):
            scales = 10 ** random.uniform(-2.5, -0.5, (PROPOSALS, 1))
            near = points[random.choice(best, PROPOSALS)] + scales * random.normal(size=pool.shape)
            pool = np.vstack([pool, np.clip(near, 0, 1)])
        pool = np.unique(self.snapped(pool), axis=0)
        distances, room = cdist(pool, points), max(0.05 / 2**step, NEAREST)
        free = distances.min(axis=1) > room
        pool = pool[free & good[distances.argmin(axis=1)] if good.any() else free]
        chosen: list[int] = []
        if len(pool) and np.linalg.matrix_rank(points[good] - points[good][:1]) == self.size:
            guessed = RBFInterpolator(points[good], found[good], kernel="cubic")(pool)
            reached, left = self.losses(found[best]), np.arange(len(pool))
            # Each is taken as if it had been tried, and so had used up the ground near it.
            while len(left) and len(chosen) < count - (count > 2):
                rows = left[self.best(guessed[left])]
                losses, widths = self.losses(guessed[rows]), _widths(self.losses(found[good]))
                chosen.append(row := rows[_gains(losses, reached, widths).argmax()])
                reached = np.vstack([reached, self.losses(guessed[[row]])])
                left = left[cdist(pool[left], pool[[row]])[:, 0] > room]
        # The rest go where nothing has been tried, in case the surface is wrong there.
        taken = np.vstack([points, pool[chosen]])
        return pool[chosen + spread_out(pool, count - len(chosen), taken)]


def _gains(losses: np.ndarray, reached: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """How far each row lies beyond the front that has been `reached` (the additive ε)."""
    return ((reached - losses[:, None]) / widths).max(axis=2).min(axis=1)


def _widths(values: np.ndarray) -> np.ndarray:
    return np.where((widths := np.ptp(values, axis=0)) > 0, widths, 1.0)
