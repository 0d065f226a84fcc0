"""A hindcast: the model plays years that really happened, and is set beside their record."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np


class Comparison(NamedTuple):
    """One real figure and its simulated values, [replicate]; or with `years`, a yearly series.

    A series is [year] and [replicate, year]. A real value that is unknown is NaN.
    """

    quantity: str  # its name in `hindcast.csv`
    label: str  # for the report, with its unit: 'Mean catch (t)'
    real: float | np.ndarray
    simulated: np.ndarray
    fitted: bool  # whether the model was fitted to it, or to the data that it is made from
    stock: str = "all"
    years: Sequence[int] | np.ndarray | None = None


class Hindcast(NamedTuple):
    """`description` says in a few sentences what was played, and what was taken as known."""

    description: str
    comparisons: Sequence[Comparison]


def catch_and_effort(
    years: np.ndarray,
    real: tuple[np.ndarray, np.ndarray],
    simulated: tuple[np.ndarray, np.ndarray],
    fitted: Collection[str] = (),
    stock: str = "all",
    units: tuple[str, str] = ("t", "boat-days"),
) -> list[Comparison]:
    """The usual comparisons, from catch and effort: real [year], and simulated [replicate, year].

    They are `mean_catch`, `mean_effort`, `mean_cpue` and `catch_variability`, defined as the
    metrics are, and the series `catch`, `effort` and `cpue`. `fitted` names those that were.
    """

    def figures(catch: np.ndarray, effort: np.ndarray) -> list[np.ndarray]:
        fished = effort > 0
        rate = catch / np.where(fished, effort, np.nan)
        with np.errstate(invalid="ignore"):
            mean_rate = np.nansum(rate, axis=-1) / fished.sum(axis=-1)
            swings = np.abs(np.diff(catch)).sum(axis=-1) / catch[..., 1:].sum(axis=-1)
        return [catch.mean(axis=-1), effort.mean(axis=-1), mean_rate, swings, catch, effort, rate]

    mass, days = units
    labels = {
        "mean_catch": f"Mean catch ({mass})",
        "mean_effort": f"Mean effort ({days})",
        "mean_cpue": f"Mean catch rate ({mass} ÷ {days})",
        "catch_variability": "Catch swings (yearly change ÷ catch)",
        "catch": f"Catch ({mass})",
        "effort": f"Effort ({days})",
        "cpue": f"Catch rate ({mass} ÷ {days})",
    }
    pairs = zip(labels, figures(*real), figures(*np.broadcast_arrays(*simulated)), strict=True)
    return [
        Comparison(
            name, labels[name], was, runs, name in fitted, stock, years if was.ndim else None
        )
        for name, was, runs in pairs
    ]
