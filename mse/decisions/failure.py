"""Where runs fail, as a box on a few settings."""

from dataclasses import dataclass

import numpy as np

STEPS, MOST_SETTINGS = 20, 3
WORTH_SAYING = 0.02  # the gain in fit that one more bound must bring


@dataclass(frozen=True)
class Box:
    bounds: dict[int, tuple[float, float]]  # by column, within 0 to 1

    def holds(self, points: np.ndarray) -> np.ndarray:
        inside = np.ones(len(points), dtype=bool)
        for column, (low, high) in self.bounds.items():
            inside &= (low <= points[:, column]) & (points[:, column] <= high)
        return inside

    def fit(self, points: np.ndarray, failed: np.ndarray) -> float:
        """The harmonic mean of coverage and density, less a charge for each bound."""
        inside = self.holds(points)
        said = sum((low > 0) + (high < 1) for low, high in self.bounds.values())
        return 2 * (inside & failed).sum() / (inside.sum() + failed.sum()) - WORTH_SAYING * said


def failure_box(points: np.ndarray, failed: np.ndarray, edges: list[np.ndarray]) -> Box:
    """As PRIM peels and pastes: one setting's bounds move at a time, among its `edges`."""
    box = Box({})
    while True:
        moves = [
            Box(box.bounds | {column: (float(low), float(high))})
            for column, own in enumerate(edges)
            if column in box.bounds or len(box.bounds) < MOST_SETTINGS
            for n, low in enumerate(own)
            for high in own[n + 1 :]
        ]
        best = max(moves, key=lambda move: move.fit(points, failed))
        if best.fit(points, failed) <= box.fit(points, failed):
            return box
        box = Box({column: ends for column, ends in best.bounds.items() if ends != (0, 1)})
