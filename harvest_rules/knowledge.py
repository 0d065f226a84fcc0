"""What a rule may read of a fishery and its data: `mse.Layout` and `mse.Observations`.

Each protocol is a frozen dataclass, which tells a type checker that its members are read-only.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np


@dataclass(frozen=True)
class Driver(Protocol):
    units: str
    description: str
    median: float


@dataclass(frozen=True)
class Layout(Protocol):
    stocks: tuple[str, ...]
    fleets: tuple[str, ...]
    first_year: int
    first_projection_year: int
    recent_effort: tuple[float, ...]
    seasons: tuple[str, ...]
    season_pattern: tuple[float, ...]
    regions: tuple[str, ...]
    series: tuple[str, ...]
    mass_unit: str
    rain_median: float
    facts: Mapping[str, Any]
    drivers: Mapping[str, Driver]
    effort_unit: str
    species: tuple[str, ...] | None
    region: tuple[str, ...] | None
    targets: np.ndarray | None
    indices: tuple[str, ...] | None
    stopped: tuple[str, ...]
    surveys: tuple[str, ...]
    reopening_tae: np.ndarray | None
    net_price: np.ndarray | None
    cost: np.ndarray | None
    landed_share: np.ndarray | None


@dataclass(frozen=True)
class Observations(Protocol):
    layout: Layout
    years: np.ndarray
    catch: np.ndarray  # [replicate, year, season, stock]
    effort: np.ndarray  # [replicate, year, season, fleet]
    catch_rate: np.ndarray  # [replicate, year, season, stock]
    index: np.ndarray  # [replicate, year, season, stock, series]
    enough: np.ndarray  # [replicate, year]
    fishing_power: np.ndarray  # [year, fleet]
