"""What an operating model is conditioned on: draws of each species' past, and the fleets."""

from dataclasses import dataclass

import numpy as np

RECENT_YEARS = 5
UNKNOWN_INDEX_SD = 0.3  # assumed for an index that has to be simulated


@dataclass(frozen=True)
class Index:
    """An index of one stock: q · biomass · exp(sd · N(0, 1))."""

    name: str
    stock: int  # its position within the species
    q: np.ndarray  # [draw]
    sd: np.ndarray  # [draw]
    past: np.ndarray | None = None  # [year]; simulated for each replicate if there is none
    survey: bool = False  # otherwise a catch rate, which needs fishing and follows fishing power
    continues: bool = True


@dataclass(frozen=True)
class Species:
    """One stock in each of `regions`. Row i of every array belongs to the same joint draw."""

    name: str
    stocks: tuple[str, ...]
    regions: tuple[str, ...]
    curve: tuple[int, float, float]  # the production form, its shape and its plim
    r: np.ndarray  # [draw, stock], the form's own
    K: np.ndarray  # [draw, stock], the form's own
    process_sd: np.ndarray  # [draw, stock]
    biomass: np.ndarray  # [draw, stock, year], at the start of each past year and the one after
    catch: np.ndarray  # [draw, stock, year], all that died from fishing; one row may serve all
    reported_catch: np.ndarray | None  # [stock, year]; simulated for each replicate if None
    # [draw, stock, fleet]: the harvest rate from one unit of a fleet's effort, spread over the
    # regions as usual, at the last year's fishing power.
    catchability: np.ndarray
    indices: tuple[Index, ...]


@dataclass(frozen=True)
class Fleets:
    names: tuple[str, ...]
    regions: tuple[str, ...]
    targets: tuple[tuple[str, ...], ...]  # each fleet's target species; the rest is its bycatch
    effort: np.ndarray  # [year, fleet]
    power: np.ndarray  # [year, fleet], 1 in the last year
    region_shares: np.ndarray  # [fleet, region], of recent effort
    landed_share: np.ndarray | float = 1.0  # [fleet], of what it kills; the rest is dead discards
    unit: str = "boat-days"

    @property
    def recent_effort(self) -> np.ndarray:
        return recent_mean(self.effort.T, self.effort.sum(axis=1) > 0)


def recent_mean(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """The mean over the last five years that are `counted`, or 0. The year is the last axis."""
    recent = counted & (np.cumsum(counted[..., ::-1], axis=-1)[..., ::-1] <= RECENT_YEARS)
    # A running sum has the same rounding whatever the size of the batch.
    total = np.cumsum(np.where(recent, values, 0.0), axis=-1)[..., -1]
    return total / np.maximum(recent.sum(axis=-1), 1)


def implied_catchability(
    harvest_rate: np.ndarray, effort: np.ndarray, relative: np.ndarray
) -> np.ndarray:
    """The catchabilities, in the ratios `relative`, that give the recent harvest rates.

    `harvest_rate` is [draw, stock, year], `effort` is [draw or 1, year, fleet] with fishing power
    in it, and `relative` is [stock, fleet]. The result is [draw, stock, fleet].
    """
    pressure = (effort[:, None] * relative[:, None]).sum(axis=-1)
    fished = (harvest_rate > 0) & (pressure > 0)
    scale = recent_mean(harvest_rate, fished) / np.maximum(recent_mean(pressure, fished), 1e-200)
    return scale[..., None] * relative


def simulated_catch_rates(
    catchability: np.ndarray, sd: float = UNKNOWN_INDEX_SD
) -> tuple[Index, ...]:
    """A catch-rate index for each stock of a species that has no real one."""
    q = catchability.sum(axis=2).T
    return tuple(Index("cpue", stock, own, np.full_like(own, sd)) for stock, own in enumerate(q))
