"""What is known of the past of a seasonal fishery's fleets and stocks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from operating_models.seasonal.cohorts import LARGEST_F, Population, Stock
from operating_models.seasonal.environment import Link
from operating_models.seasonal.equilibrium import Sustained

USUAL_OBSERVATION_SD = 0.25


@dataclass(frozen=True)
class Fleets:
    names: tuple[str, ...]
    years: np.ndarray
    effort: np.ndarray  # [year, step, fleet]
    power: np.ndarray  # [year, step, fleet], as it is known; the last year's holds in the future
    usual: np.ndarray  # [step, fleet]: recent effort
    unit: str
    recorded: np.ndarray | None = None  # `effort` with its gaps, if it is real

    @property
    def usual_pressure(self) -> np.ndarray:
        return self.usual * self.power[-1].mean(axis=0)


@dataclass(frozen=True)
class History:
    """A stock, and how to play its past. Arrays start with the draw unless they are marked.

    With `recruits` the past is fitted, and takes nothing from chance. With `catch`, the stock is
    fished to that, and not by the fleets' effort.
    """

    stock: Stock
    points: Sustained
    numbers: np.ndarray  # [draw or 1, class], carried into the first year
    spawning: np.ndarray  # of the year before
    links: tuple[Link, ...] = ()
    recruits: np.ndarray | None = None  # [draw, year]
    creep: np.ndarray = field(default_factory=lambda: np.zeros(1))  # fitted, of log fishing power
    catch: np.ndarray | None = None  # [year, step]
    recorded_catch: np.ndarray | None = None  # [year, step], real, and beside real effort
    observation_sd: float = USUAL_OBSERVATION_SD
    autocorrelation: float = 0.0
    known: Mapping[str, Any] = field(default_factory=dict)  # biology, for assessments in the loop

    @property
    def draws(self) -> int:
        return len(self.points.msy)


def fishing_for(population: Population, mortality: np.ndarray, catch: float) -> np.ndarray:
    """The F of a lone fleet that takes this catch, [replicate, 1], up to `LARGEST_F`."""
    most = np.full((len(mortality), 1), LARGEST_F * bool(catch))
    return most * population.share_needed(most, mortality, np.full(len(most), catch))[:, None]
