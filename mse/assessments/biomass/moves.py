"""Which Metropolis moves a model gets. The choice affects how fast chains mix, not where to."""

import numpy as np
from numpy.typing import ArrayLike

from mse.assessments.biomass.kernels import layout
from mse.assessments.biomass.kernels.layout import K_NODE, KIND, MEAN, OFFSET, SD, STOCK, Model
from mse.assessments.biomass.kernels.metropolis import CARRY, HOLD, REFRESH, SCALE, SHIFT, Moves


def plan_moves(model: Model, covariance: np.ndarray) -> Moves:
    """One cycle's moves, given the covariance of the nodes' coordinates."""
    links = model.links
    unit, free = np.eye(len(links)), links[:, KIND] != layout.FIXED
    linear = links[:, KIND] == layout.NORMAL
    uses = np.zeros((len(model.stocks), len(links)), dtype=bool)
    for s, own in enumerate(model.stocks):
        uses[s, own] = True
        uses[s, model.indices[model.indices[:, STOCK] == s, 1:]] = True
    plan: list[tuple[int, np.ndarray, ArrayLike]] = []

    def add(kind: int, direction: np.ndarray, also: np.ndarray | np.bool | bool = False) -> None:
        plan.append((kind, direction * free, uses[:, direction * free != 0].any(axis=1) | also))

    # Common means and SDs reach no stock, and so cost next to nothing.
    for n in np.flatnonzero(free):
        for _ in range(1 if uses[:, n].any() else 2):
            add(HOLD, unit[n] - (links[:, OFFSET] == n) * linear[n])  # K moves with qK held

    for s, own in enumerate(model.stocks):
        here, K = np.arange(len(model.stocks)) == s, own[K_NODE]
        add(SHIFT, -1.0 * (links[:, OFFSET] == K), here)
        if linear[K]:
            add(SHIFT, -unit[K], here)  # biomass stays
        block = np.flatnonzero(uses[s] & free)
        for column in np.linalg.cholesky(covariance[np.ix_(block, block)]).T:
            add(CARRY, column @ unit[block])
        add(REFRESH, np.zeros(len(links)), here)

    # Stocks that a small SD ties together can only move together.
    for mean in np.unique(links[links[:, MEAN] >= 0, MEAN]):
        members = links[:, MEAN] == mean
        together = 1.0 * members + unit[mean]
        for K in links[members & (links[:, OFFSET] >= 0), OFFSET]:
            together += linear[K] * ((links[:, OFFSET] == K) * ~members - unit[K])
        add(HOLD, together)
        along = covariance[:, members].mean(axis=1)
        add(CARRY, along / np.sqrt(along[members].mean()))
        sd = links[members, SD][0]
        if free[sd]:
            add(SCALE, unit[sd], uses[:, members].any(axis=1))

    kinds, directions, reaches = zip(*plan, strict=True)
    steps = np.where(np.array(kinds) == CARRY, 1.5, 0.4)
    return Moves(np.array(kinds, dtype=np.int64), np.array(directions), np.array(reaches), steps)
