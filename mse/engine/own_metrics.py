"""A user's metric on a batch of replicates. Where it has no value it is NaN, and nothing stops."""

from collections.abc import Mapping
from types import SimpleNamespace

import numpy as np

from mse.study.components import Component, build
from mse.study.own_code import describe


def own_metric(
    metric: Component, runs: Mapping[str, np.ndarray]
) -> tuple[np.ndarray, tuple[int, str] | None]:
    """Its values by replicate and stock, and the place in the batch and text of its first fault."""
    shape = runs["biomass"].shape[:2]
    try:
        values = _called(metric, runs)
    except (Exception, SystemExit) as fault:
        if shape[0] == 1:
            return np.full(shape, np.nan), (0, describe(fault))
        # Each replicate is tried alone, so that the batch has no say in which are undefined.
        alone = [
            own_metric(metric, {name: array[row : row + 1] for name, array in runs.items()})
            for row in range(shape[0])
        ]
        faults = ((row, found[1]) for row, (_, found) in enumerate(alone) if found)
        return np.concatenate([values for values, _ in alone]), next(faults, None)
    if values.shape not in (shape, shape[:1]):
        problem = f"it gave the shape {values.shape}, and should give (replicates, stocks)"
        return np.full(shape, np.nan), (0, problem)
    values = np.broadcast_to(values.reshape(shape[0], -1), shape)
    return np.where(np.abs(values) <= np.finfo(np.float32).max, values, np.nan), None


def _called(metric: Component, runs: Mapping[str, np.ndarray]) -> np.ndarray:
    copies = SimpleNamespace(**{name: np.array(array) for name, array in runs.items()})
    with np.errstate(all="ignore"):  # the undefined values are counted instead
        return np.ma.asarray(build(metric)(copies), dtype=float).filled(np.nan)
