"""A stock's animals, by sex and by class of age or size, stepped through the year.

In a step: recruits enter the first class, spawners are counted, Z = M + Σ selection·F takes its
toll, spent spawners die, and the survivors move up by `pace` classes.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from operating_models.kernels import compiled
from operating_models.seasonal.equations import baranov, recruitment

# Sums are reordered, so that classes are worked several at a time: alike for every replicate.
kernel = compiled(nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
SERIES_BELOW = 0.25  # the Z up to which SERIES gives (1 − exp(−Z))/Z to rounding error
SERIES = tuple(np.cumprod(np.r_[1, -1 / np.arange(2, 12)])[::-1].tolist())
LARGEST_F = 20.0  # in one step


@dataclass(frozen=True)
class Classes:
    """What an animal is like in each class. With two sexes, the males follow the females."""

    weight: np.ndarray
    mature: np.ndarray  # the share that is
    selection: np.ndarray  # [fleet, class], at most 1
    price: np.ndarray
    sexes: int = 1
    last_is_open: bool = True  # animals stay in the last class, rather than die on leaving it

    @cached_property
    def measures(self) -> np.ndarray:
        """[(spawning biomass, then each fleet's exploitable biomass), class]"""
        female = np.arange(len(self.weight)) < len(self.weight) // self.sexes
        return np.vstack([self.mature * female, self.selection]) * self.weight


@dataclass(frozen=True)
class Stock:
    """Arrays after `dies` start with the draw, of which there may be one. Rates are a step's."""

    name: str
    classes: Classes
    curve: int
    spawning: np.ndarray  # [step]: how much its mature biomass counts toward the year's spawning
    dies: bool  # that share of the mature animals die at the step's end
    mortality: np.ndarray  # [draw, step]
    pattern: np.ndarray  # [draw, step]: shares of the year's recruits
    availability: np.ndarray  # [draw, step]
    pace: np.ndarray  # [draw, step]
    catchability: np.ndarray  # [draw, fleet]
    steepness: np.ndarray
    recruitment_sd: np.ndarray
    unfished_recruits: np.ndarray
    unfished_spawning: np.ndarray

    def rows(self, chosen: np.ndarray) -> Self:
        """These draws, laid out so that a step's values lie together."""
        drawn = {field.name: getattr(self, field.name) for field in fields(self)[5:]}
        picked = {name: np.asfortranarray(v[chosen % len(v)]) for name, v in drawn.items()}
        return replace(self, **picked)  # type: ignore[arg-type]

    def expected_recruits(self, spawning: np.ndarray) -> np.ndarray:
        share = recruitment(self.curve, spawning / self.unfished_spawning, self.steepness)
        return self.unfished_recruits * share


class Population:
    """A row for each replicate. `fishing` is F at full selection, [replicate, fleet]."""

    def __init__(self, stock: Stock, numbers: np.ndarray) -> None:
        self.stock, self.numbers = stock, np.array(numbers, order="C")

    def total(self, *by_class: np.ndarray) -> np.ndarray:
        return _totals(self.numbers, np.array(by_class))

    def enter(self, step: int, recruits: np.ndarray) -> np.ndarray:
        """Start a step. Gives its spawning, and sets `exploitable`, [replicate, fleet]."""
        classes = self.stock.classes
        self.numbers[:, :: len(classes.weight) // classes.sexes] += (
            recruits[:, None] / classes.sexes
        )
        found = _totals(self.numbers, classes.measures)
        self.exploitable = found[1:].T
        return self.stock.spawning[step] * found[0]

    def share_needed(
        self, fishing: np.ndarray, mortality: np.ndarray, catch: np.ndarray
    ) -> np.ndarray:
        """The share of `fishing` that takes this catch, or 1 if all of it takes less."""
        classes, rates = self.stock.classes, map(np.ascontiguousarray, (fishing, mortality, catch))
        return _share_needed(self.numbers, classes.selection, classes.weight, *rates)

    def advance(
        self, step: int, fishing: np.ndarray, mortality: np.ndarray, pace: np.ndarray
    ) -> np.ndarray:
        """Finish a step. Gives [(catch, its value), replicate, fleet]."""
        stock, classes = self.stock, self.stock.classes
        return _advance(
            self.numbers,
            classes.selection,
            classes.measures[1:],
            classes.price,
            1 - stock.dies * stock.spawning[step] * classes.mature,
            np.ascontiguousarray(fishing),
            np.ascontiguousarray(mortality),
            np.ascontiguousarray(pace),
            classes.sexes,
            classes.last_is_open,
        )

    def usual_year(self, recruits: np.ndarray, fishing: np.ndarray) -> tuple[np.ndarray, ...]:
        """A year with no drivers, under `fishing` [step, replicate, fleet].

        Gives its spawning, and by [replicate, step] its catch and its mean exploitable biomass.
        """
        stock, spawning = self.stock, np.zeros(len(recruits))
        catch, exploitable = np.zeros((2, *stock.pattern.shape))
        for step, rates in enumerate(fishing):
            spawning += self.enter(step, recruits * stock.pattern[:, step])
            rates = np.maximum(rates, 1e-12 * stock.catchability)  # to see the stock when shut
            caught = self.advance(step, rates, stock.mortality[:, step], stock.pace[:, step])[0]
            catch[:, step] = caught.sum(axis=1)
            exploitable[:, step] = catch[:, step] / np.maximum(rates.sum(axis=1), 1e-200)
        return spawning, catch, exploitable


@kernel
def _totals(numbers: np.ndarray, by_class: np.ndarray) -> np.ndarray:
    totals = np.empty((len(by_class), len(numbers)))
    for r in range(len(numbers)):
        for k in range(len(by_class)):
            total = 0.0
            for c in range(numbers.shape[1]):
                total += numbers[r, c] * by_class[k, c]
            totals[k, r] = total
    return totals


@kernel
def _set_rates(
    selection: np.ndarray, fishing: np.ndarray, scale: float, mortality: float, rates: np.ndarray
) -> None:
    """Fill [(Z, the share alive on average through the step), class]."""
    largest = mortality
    for c in range(rates.shape[1]):
        rates[0, c] = mortality
    for f in range(len(fishing)):
        rate = scale * fishing[f]
        largest += rate
        for c in range(rates.shape[1]):
            rates[0, c] += rate * selection[f, c]
    if largest > SERIES_BELOW:
        for c in range(rates.shape[1]):
            rates[1, c] = baranov(1.0, rates[0, c], np.exp(-rates[0, c]))
        return
    for c in range(rates.shape[1]):  # several times as quick as exp
        alive = 0.0
        for coefficient in SERIES:
            alive = alive * rates[0, c] + coefficient
        rates[1, c] = alive


@kernel
def _share_needed(
    numbers: np.ndarray,
    selection: np.ndarray,
    weight: np.ndarray,
    fishing: np.ndarray,
    mortality: np.ndarray,
    wanted: np.ndarray,
) -> np.ndarray:
    """By secants from below, which never overshoot, as the catch is concave in F."""
    shares, rates = np.zeros(len(numbers)), np.empty((2, numbers.shape[1]))
    for r in range(len(numbers)):
        most = 0.0
        for f in range(fishing.shape[1]):
            for c in range(numbers.shape[1]):
                most += fishing[r, f] * selection[f, c] * numbers[r, c] * weight[c]
        share, before, caught_before = wanted[r] / most if most > wanted[r] else 1.0, 0.0, 0.0
        while 0 < share < 1:
            _set_rates(selection, fishing[r], share, mortality[r], rates)
            caught = 0.0
            for c in range(numbers.shape[1]):
                caught += (rates[0, c] - mortality[r]) * rates[1, c] * numbers[r, c] * weight[c]
            if not caught_before < caught < wanted[r] * (1 - 1e-7):
                break
            rise = (wanted[r] - caught) * (share - before) / (caught - caught_before)
            share, before, caught_before = share + rise, share, caught
        shares[r] = min(share, 1.0)
    return shares


@kernel
def _advance(
    numbers: np.ndarray,
    selection: np.ndarray,
    selected_weight: np.ndarray,
    price: np.ndarray,
    unspent: np.ndarray,
    fishing: np.ndarray,
    mortality: np.ndarray,
    pace: np.ndarray,
    sexes: int,
    last_is_open: bool,
) -> np.ndarray:
    count, classes = numbers.shape
    landed, rates = np.zeros((2, count, fishing.shape[1])), np.empty((2, classes))
    survivors, size = np.empty(classes), classes // sexes
    for r in range(count):
        own = numbers[r]
        _set_rates(selection, fishing[r], 1.0, mortality[r], rates)
        for f in range(fishing.shape[1]):
            catch = value = 0.0
            for c in range(classes if fishing[r, f] else 0):
                mass = own[c] * rates[1, c] * selected_weight[f, c]
                catch += mass
                value += mass * price[c]
            landed[0, r, f], landed[1, r, f] = fishing[r, f] * catch, fishing[r, f] * value
        for c in range(classes):
            survivors[c] = own[c] * max(1 - rates[0, c] * rates[1, c], 0.0) * unspent[c]
            own[c] = 0.0
        whole = int(pace[r])
        for moved, share in ((whole, 1 + whole - pace[r]), (whole + 1, pace[r] - whole)):
            for first in range(0, classes if share else 0, size):
                staying = max(size - moved, 0)
                source, target = survivors[first : first + size], own[first + moved :]
                for c in range(staying):
                    target[c] += share * source[c]
                for c in range(staying, size if last_is_open else 0):
                    own[first + size - 1] += share * source[c]
    return landed
