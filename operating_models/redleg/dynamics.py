"""The population equations. Numbers in millions and weights in grams give tonnes.

The `register_jitable` functions are plain NumPy across replicates when called from Python, and are
compiled into the kernels that call them.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from operating_models.kernels import compiled
from operating_models.redleg.biology import Stock

LARGEST_SHARE = 0.95
# A history that needs more than the largest share is rejected, or penalised in a fit. Its catches
# are still taken in full up to this share, which keeps a corner in the dynamics from the optimum.
LARGEST_REPLAYED_SHARE = 0.99
# Multiplications may be fused with additions. Sums keep their order, and NaN its meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
kernel = compiled(nogil=True, **_OPTIONS)
equation = register_jitable(**_OPTIONS)
inlined = register_jitable(forceinline=True, **_OPTIONS)


@equation
def exploitable(numbers: Any, weight: Any, survival: Any, availability: Any) -> Any:
    """Bex = w · N · exp(−M) · A"""
    return numbers * (weight * survival * availability)


@equation
def crowding(spawners: Any, k: Any, gamma: float) -> Any:
    """K · (Bsp/K)^γ, which keeps the curve's shape free of the unit of mass"""
    return spawners if gamma == 1 else k * (spawners / k) ** gamma


@equation
def recruits(spawners: Any, k: Any, alpha: float, beta: float, gamma: float) -> Any:
    """R[s+1] = αK · Bsp[s−1] / (βK + K · (Bsp[s−1]/K)^γ), before the multiplier"""
    return alpha * k * spawners / (beta * k + crowding(spawners, k, gamma))


@equation
def survivors(numbers: Any, survival: Any, availability: Any, share: Any) -> Any:
    """N · exp(−M) · (1 − A · F)"""
    return numbers * survival * (1 - availability * share)


@equation
def takes_residual(quarter: int) -> bool:
    """Whether the recruits that enter after this quarter (from 0) take the year's multiplier."""
    return quarter < 2


@equation
def next_quarter(
    stock: Stock,
    k: Any,
    numbers: Any,
    spawners: Any,
    quarter: int,
    availability: Any,
    share: Any,
    multiplier: Any,
    survival: Any,
) -> tuple[Any, Any]:
    """From N[s] and Bsp[s−1] to N[s+1] and Bsp[s]."""
    entering = recruits(spawners, k, stock.alpha, stock.beta, stock.gamma)
    if takes_residual(quarter):
        entering = entering * multiplier
    left = survivors(numbers, survival, availability, share)
    return left + entering, stock.spawning_weight[quarter] * numbers


@inlined
def fish_year(
    stock: Stock,
    k: float,
    year: int,
    multiplier: np.ndarray,
    availability: np.ndarray,
    catch: np.ndarray,
    numbers: np.ndarray,
    needed: np.ndarray,
) -> None:
    now = numbers[4 * year + 1]
    spawners = stock.spawning_weight[3] * numbers[4 * year]
    for s in range(4):
        available, share = availability[year, s], 0.0
        if available > 0 and catch[year, s] > 0:
            share = catch[year, s] / exploitable(now, stock.weight[s], stock.survival, available)
        needed[year, s] = share
        share = min(share, LARGEST_REPLAYED_SHARE)
        now, spawners = next_quarter(
            stock, k, now, spawners, s, available, share, multiplier[year], stock.survival
        )
        numbers[4 * year + s + 2] = now


@kernel
def replay(
    stock: Stock,
    k: float,
    multiplier: np.ndarray,
    availability: np.ndarray,
    catch: np.ndarray,
    numbers: np.ndarray,
    needed: np.ndarray,
) -> None:
    """Take quarterly catches from a stock that starts on its unfished cycle.

    Fills `numbers`, from the quarter before the first to the one after the last, and `needed`
    [year, quarter], the share of the exploitable biomass that each catch needs, before the cap.
    """
    numbers[0], numbers[1] = k * stock.cycle[3], k * stock.cycle[0]
    for year in range(len(catch)):
        fish_year(stock, k, year, multiplier, availability, catch, numbers, needed)


@kernel
def replay_batch(
    stock: Stock,
    k: np.ndarray,
    multiplier: np.ndarray,
    availability: np.ndarray,
    recorded: np.ndarray,
    split_by: np.ndarray,
    hyperstability: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`replay` for each replicate, giving numbers, needed shares and quarterly catches.

    In a year that has effort in `split_by` (NaN otherwise), the year's catch is split in proportion
    to effort · Bex^hyperstability. Bex depends on the split, so that is iterated.
    """
    count, years = multiplier.shape
    numbers = np.empty((count, 4 * years + 2))
    needed, catch = np.empty((count, years, 4)), np.empty((count, years, 4))
    rate = np.empty(4)
    for i in range(count):
        path, shares, taken, luck = numbers[i], needed[i], catch[i], multiplier[i]
        path[0], path[1] = k[i] * stock.cycle[3], k[i] * stock.cycle[0]
        for year in range(years):
            total = 0.0
            for s in range(4):
                taken[year, s] = recorded[year, s]
                total += recorded[year, s]
            for _ in range(100):
                fish_year(stock, k[i], year, luck, availability, taken, path, shares)
                if np.isnan(split_by[year, 0]) or total == 0:
                    break
                for s in range(4):
                    now, available = path[4 * year + s + 1], availability[year, s]
                    rate[s] = exploitable(now, stock.weight[s], stock.survival, available)
                    if hyperstability != 1:
                        rate[s] **= hyperstability
                    rate[s] *= split_by[year, s]
                scale, moved = total / (rate[0] + rate[1] + rate[2] + rate[3]), 0.0
                for s in range(4):
                    moved += abs(scale * rate[s] - taken[year, s])
                if moved < 1e-11 * total:
                    break
                for s in range(4):
                    taken[year, s] = scale * rate[s]
    return numbers, needed, catch


class History(NamedTuple):
    """Stocks that have been taken through a record. The replicate is every array's first axis."""

    stock: Stock
    k: np.ndarray
    multiplier: np.ndarray  # [replicate, year]
    availability: np.ndarray  # [year, quarter]
    numbers: np.ndarray  # as `replay` fills it
    needed: np.ndarray
    catch: np.ndarray

    def years(self, first: int, after: int) -> "History":
        """The years from position `first` up to, but not including, position `after`."""
        return self._replace(
            multiplier=self.multiplier[:, first:after],
            availability=self.availability[first:after],
            numbers=self.numbers[:, 4 * first : 4 * after + 2],
            needed=self.needed[:, first:after],
            catch=self.catch[:, first:after],
        )

    def _by_quarter(self) -> np.ndarray:
        return self.numbers[:, 1:-1].reshape(self.needed.shape)

    def spawning_biomass(self) -> np.ndarray:
        return over_quarters(self._by_quarter() * self.stock.spawning_weight)

    def exploitable_biomass(self) -> np.ndarray:
        stock = self.stock
        return exploitable(self._by_quarter(), stock.weight, stock.survival, self.availability)

    def fishing_mortality(self) -> np.ndarray:
        """The sum of each year's four fished shares."""
        return over_quarters(np.minimum(self.needed, LARGEST_SHARE))

    def final_state(self) -> tuple[np.ndarray, np.ndarray]:
        """The numbers that start the next year, and the last quarter's spawners."""
        return self.numbers[:, -1], self.stock.spawning_weight[3] * self.numbers[:, -2]


def over_quarters(values: np.ndarray) -> np.ndarray:
    """The sum over a last axis of four. NumPy's own is slow on so short an axis."""
    return values[..., 0] + values[..., 1] + values[..., 2] + values[..., 3]


def year_ahead(
    stock: Stock,
    k: Any,
    state: tuple[Any, Any],
    multiplier: Any,
    availability: np.ndarray,
    fishing_mortality: Any,
    pattern: np.ndarray,
) -> tuple[np.ndarray, Any, tuple[Any, Any]]:
    """Next year, with F spread by `pattern`: its exploitable biomass [replicate, quarter], its
    spawning biomass, and the state that it ends in."""
    (numbers, spawners), biomass, spawning = state, [], 0.0
    for s in range(4):
        biomass.append(exploitable(numbers, stock.weight[s], stock.survival, availability[s]))
        share = np.minimum(fishing_mortality * pattern[s], LARGEST_SHARE)
        numbers, spawners = next_quarter(
            stock, k, numbers, spawners, s, availability[s], share, multiplier, stock.survival
        )
        spawning = spawning + spawners
    return np.array(biomass).T, spawning, (numbers, spawners)


def forecast(*year: Any) -> np.ndarray:
    """The exploitable biomass of `year_ahead`."""
    return year_ahead(*year)[0]


class Forecaster(NamedTuple):
    """An estimate's `stock_model`, once it is given the estimate's `parameters`."""

    stock: Stock
    availability: np.ndarray
    pattern: np.ndarray
    parameters: Mapping[str, np.ndarray]

    @staticmethod
    def parameters_of(k: Any, state: tuple[Any, Any], multiplier: Any, f: Any) -> dict[str, Any]:
        """From the arguments of the `forecast` that gave the estimate's exploitable biomass."""
        values = np.broadcast_arrays(k, *state, multiplier, f)
        return dict(zip(("K", "numbers", "spawners", "multiplier", "f"), values, strict=True))

    def after(self, first: np.ndarray, pressures: Sequence[np.ndarray]) -> np.ndarray:
        """Exploitable biomass [replicate, quarter, 1] after years of these F [replicate, 1].

        `first` is that of the first of those years. Any error in it is carried along.
        """
        own = self.parameters

        def year(state: tuple[Any, Any], f: np.ndarray) -> tuple[np.ndarray, Any, tuple[Any, Any]]:
            luck = own["multiplier"]
            return year_ahead(self.stock, own["K"], state, luck, self.availability, f, self.pattern)

        state = own["numbers"], own["spawners"]
        error = over_quarters(first[..., 0]) / over_quarters(year(state, own["f"])[0])
        state = error * state[0], error * state[1]
        for pressure in pressures:
            state = year(state, pressure[:, 0])[2]
        return year(state, own["f"])[0][..., None]


def per_biomass(biomass: np.ndarray, pattern: np.ndarray, hyperstability: float) -> Any:
    """Bex^(hyp − 1), which turns q into the F of a boat-day when catch rates are hyperstable."""
    return 1.0 if hyperstability == 1 else over_quarters(biomass * pattern) ** (hyperstability - 1)
