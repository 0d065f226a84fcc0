"""Reference points: from the years of a history, fixed, or from equilibrium MSY."""

from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from operating_models.redleg.biology import Stock
from operating_models.redleg.dynamics import (
    LARGEST_SHARE,
    History,
    equation,
    exploitable,
    kernel,
    next_quarter,
)
from operating_models.settings import Positive, Settings, Share, Year


class Points(NamedTuple):
    b_target: np.ndarray  # BMEY
    b_msy: np.ndarray
    b_limit: np.ndarray
    f_target: np.ndarray


class ReferencePoints(Settings):
    """How the Redleg target and limit are worked out."""

    basis: Literal["historical", "fixed", "equilibrium"] = "historical"
    """'historical' takes the means of `years`; 'fixed' takes `b_mey` and `f_target`; 'equilibrium'
    takes BMSY and FMSY at the history's mean recruitment."""
    years: tuple[Year, Year] = (1999, 2010)
    """The first and last year of the historical basis."""
    b_mey: Positive | None = None
    """The target spawning biomass of the fixed basis, in t."""
    f_target: Positive | None = None
    """The target fishing mortality of the fixed basis."""
    mey_over_msy: Positive = 1.2
    """BMEY, the target, as a multiple of BMSY."""
    limit_over_msy: Share = 0.5
    """The limit, as a share of BMSY."""

    @model_validator(mode="after")
    def _agree(self) -> Self:
        given = [value is not None for value in (self.b_mey, self.f_target)]
        if given != [self.basis == "fixed"] * 2:
            raise ValueError(
                "give 'basis: fixed', 'b_mey' and 'f_target' together, or none of them"
            )
        if self.years[0] > self.years[1]:
            raise ValueError("'years' runs backwards. Give the first year and then the last")
        return self

    def require_within(self, first_year: int, last_year: int) -> None:
        first, last = self.years
        if self.basis == "historical" and (first < first_year or last > last_year):
            raise ValueError(
                f"the reference years {first} to {last} are not all in the data, {first_year} to "
                f"{last_year}. Set 'years' or 'basis' under 'reference_points'"
            )

    def of(
        self, history: History, first_year: int, availability: np.ndarray, pattern: np.ndarray
    ) -> Points:
        """`availability` and `pattern` are those of the future, for the equilibrium basis."""
        if self.basis == "fixed":
            b_mey = np.full(len(history.k), self.b_mey)
            f_target = np.full(len(history.k), self.f_target)
        elif self.basis == "historical":
            years = history.years(self.years[0] - first_year, self.years[1] + 1 - first_year)
            b_mey = years.spawning_biomass().mean(axis=1)
            f_target = years.fishing_mortality().mean(axis=1)
        else:
            f_target, b_msy, _ = maximum_yield(history, availability, pattern)
            b_mey = b_msy * self.mey_over_msy
        b_msy = b_mey / self.mey_over_msy
        return Points(b_mey, b_msy, self.limit_over_msy * b_msy, f_target)


def maximum_yield(
    history: History, availability: np.ndarray, pattern: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """FMSY, BMSY and MSY at equilibrium, with each history's mean recruitment multiplier."""
    multiplier = history.multiplier[:, 1:].mean(axis=1)
    f_msy, b_msy, msy = _search(history.stock, multiplier, availability, pattern)
    return f_msy, history.k * b_msy, history.k * msy


@equation
def equilibrium(
    stock: Stock, multiplier: float, availability: np.ndarray, pattern: np.ndarray, f: float
) -> tuple[float, float]:
    """Annual spawning biomass and catch, for K = 1, once a constant F has settled."""
    numbers, spawners = stock.cycle[0], stock.spawning_weight[3] * stock.cycle[3]
    biomass = catch = 0.0
    for _ in range(3000):
        before, biomass, catch = biomass, 0.0, 0.0
        for s in range(4):
            share = min(f * pattern[s], LARGEST_SHARE)
            catch += share * exploitable(numbers, stock.weight[s], stock.survival, availability[s])
            numbers, spawners = next_quarter(
                stock, 1.0, numbers, spawners, s, availability[s], share, multiplier, stock.survival
            )
            biomass += spawners
        if abs(biomass - before) < 1e-13:
            break
    return biomass, catch


@kernel
def _search(
    stock: Stock, multiplier: np.ndarray, availability: np.ndarray, pattern: np.ndarray
) -> np.ndarray:
    """Bisect on the slope of yield against F. A collapsed stock counts as past the peak."""
    found = np.full((3, len(multiplier)), np.nan)
    for i in range(len(multiplier)):
        if np.isnan(multiplier[i]):
            continue
        low, high = 0.0, LARGEST_SHARE / pattern.max()
        for _ in range(28):
            f = (low + high) / 2
            biomass, catch = equilibrium(stock, multiplier[i], availability, pattern, f)
            more = equilibrium(stock, multiplier[i], availability, pattern, f + 1e-5)[1]
            if more > catch and biomass > 1e-6:
                low = f
            else:
                high = f
            found[0, i], found[1, i], found[2, i] = f, biomass, catch
    return found


def intrinsic_rate(stock: Stock, multiplier: float) -> float:
    """The log of a year's growth in an unfished stock that is close to zero."""
    year = np.eye(2)
    for s in range(4):
        steps = [
            next_quarter(stock, 1e12, numbers, spawners, s, 0.0, 0.0, multiplier, stock.survival)
            for numbers, spawners in np.eye(2)
        ]
        year = np.transpose(steps) @ year
    return float(np.log(np.abs(np.linalg.eigvals(year)).max()))
