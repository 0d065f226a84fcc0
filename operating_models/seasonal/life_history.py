"""A stock's biology as a study states it, and the classes of age that follow from it."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import expit, ndtr

from operating_models.seasonal.calendar import PERIODS, Calendar, Period, Timing
from operating_models.seasonal.cohorts import Classes
from operating_models.settings import LogSD, Positive, Settings

MOST_CLASSES = 2000
FEW_LEFT, NEARLY_GROWN = 1e-3, 5e-3  # of a cohort, and of its growth, where the last class opens


class Growth(Settings):
    """Von Bertalanffy growth from recruitment on, and weight = a · length^b, in grams."""

    recruit_length: Positive
    """An animal's length as it recruits, in any unit of length."""
    asymptotic_length: Positive
    """L∞, in that unit."""
    k: Positive
    """The rate of growth, for the period that `rates_per` names."""
    a: Positive
    """The weight in grams at a length of 1."""
    b: Annotated[float, Field(ge=1, le=4)] = 3.0
    """The power of length in weight."""

    @model_validator(mode="after")
    def _grows(self) -> Self:
        if self.recruit_length > self.asymptotic_length:
            raise ValueError("'recruit_length' is above 'asymptotic_length'. Use one unit for both")
        return self

    def length(self, time: np.ndarray) -> np.ndarray:
        to_grow = self.asymptotic_length - self.recruit_length
        return self.asymptotic_length - to_grow * np.exp(-self.k * time)


class Ogive(Settings):
    """A share that rises with length along a logistic curve."""

    l50: Positive
    """The length at which it is a half."""
    l95: Positive | None = None
    """The length at which it is 95%. Without it, the share jumps from none to all at `l50`."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.l95 is not None and self.l95 <= self.l50:
            raise ValueError("'l95' is not above 'l50'. Raise it, or leave it out for a knife edge")
        return self

    def at(self, length: np.ndarray) -> np.ndarray:
        if self.l95 is None:
            return (length >= self.l50).astype(float)
        return expit(np.log(19) * (length - self.l50) / (self.l95 - self.l50))


class Males(Settings):
    """How males differ. Half of the recruits are male, and only females count as spawners."""

    growth: Growth
    """Their growth."""
    maturity: Ogive | None = None
    """Their maturity, which matters if they die after spawning; by default, the females'."""
    selection: Ogive | dict[str, Ogive] | None = None
    """Their selection; by default, the same at each length as the females'."""


class LifeHistory(Settings):
    """A stock's biology, from recruitment to death."""

    rates_per: Period
    """The period that `natural_mortality`, `k` and `lifespan` are in."""
    natural_mortality: Positive
    """M, at every age."""
    lifespan: Positive | None = None
    """The longest that an animal lives after it recruits; by default there is no limit."""
    growth: Growth
    """Growth of both sexes or, if `males` is given, of females."""
    maturity: Ogive | None = None
    """Maturity by length; by default, recruits are mature."""
    selection: Ogive | dict[str, Ogive] | None = None
    """Selection by length, for all fleets or for each; by default, recruits are fully selected."""
    males: Males | None = None
    """With this, the sexes are kept apart."""
    recruitment: Timing
    """When recruits arrive. They come from the spawning of the model's year before."""
    spawning: Timing | None = None
    """When the mature animals spawn; by default, all year."""
    dies_after_spawning: bool = False
    """Whether each animal spawns once, and dies."""
    availability: Timing | None = None
    """How catchability varies through the year, about a mean of 1."""
    stock_recruit: Literal["beverton-holt", "ricker"] = "beverton-holt"
    """The curve from spawners to recruits."""
    steepness: Annotated[float, Field(gt=0.2, le=5)]
    """Recruitment at 20% of unfished spawning, as a share of unfished recruitment."""
    recruitment_sd: LogSD = 0.5
    """The log SD of recruitment about the curve, apart from what drivers do."""

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if self.stock_recruit == "beverton-holt" and self.steepness > 1:
            raise ValueError("a Beverton-Holt curve needs a 'steepness' of 1 or less. Lower it")
        if not 0.2 <= (yearly := self.natural_mortality * PERIODS[self.rates_per]) <= 30:
            raise ValueError(
                f"'natural_mortality' comes to {yearly:.3g} a year, and this model is for 0.2 to "
                "30. Check 'rates_per'"
            )
        return self

    def spawning_weights(self, calendar: Calendar) -> np.ndarray:
        """By step. For a stock that then dies, the share of its mature animals that spawn."""
        shares = calendar.shares(self.spawning, "spawning")
        if not self.dies_after_spawning:
            return shares
        if calendar.steps > 3 and min(shares[0], shares[-1]) > shares.max() / 4:
            raise ValueError(
                "a stock that dies after spawning must finish within the model's year. Give "
                "'spawning', and set 'year_starts' to a month after it"
            )
        return shares / np.maximum(np.cumsum(shares[::-1])[::-1], 1e-200)

    def classes(self, steps: int, fleets: Sequence[str]) -> Classes:
        """One for each step of age, with the size that an animal has in the middle of it."""
        sexes: list[LifeHistory | Males] = [self, *filter(None, [self.males])]
        periods, slowest = PERIODS[self.rates_per] / steps, min(sex.growth.k for sex in sexes)
        span = min(-np.log(FEW_LEFT) / self.natural_mortality, -np.log(NEARLY_GROWN) / slowest)
        count = max(round((self.lifespan or span) / periods), 1)
        if count > MOST_CLASSES:
            raise ValueError(
                f"the stock needs {count:,} ages. Check 'lifespan', or lengthen 'step'"
            )
        weight, mature, selection = [], [], []
        for sex in sexes:
            length = sex.growth.length((np.arange(count) + 0.5) * periods)
            given, maturity = sex.selection or self.selection, sex.maturity or self.maturity
            gears = given if isinstance(given, dict) else dict.fromkeys(fleets, given)
            if set(gears) != set(fleets):
                raise ValueError(f"'selection' needs each of these alone: {', '.join(fleets)}")
            weight.append(sex.growth.a * length**sex.growth.b)
            mature.append(maturity.at(length) if maturity else np.ones(count))
            selection.append([g.at(length) if (g := gears[f]) else np.ones(count) for f in fleets])
        for key, most in (("maturity", mature[0].max()), ("selection", np.max(selection))):
            if most < 0.05:
                raise ValueError(f"no animal grows to the lengths of '{key}'. Check their unit")
        each = np.hstack(weight), np.hstack(mature), np.hstack(selection)
        return Classes(*each, np.zeros(len(each[0])), len(sexes), self.lifespan is None)


def graded_price(weight: np.ndarray, grades: Mapping[float, float], spread: float) -> np.ndarray:
    """The mean price of animals whose weights are lognormal about `weight`, with this log SD.

    `grades` gives the price from each least weight up. Lighter animals are worth nothing.
    """
    price, below = np.zeros(len(weight)), 0.0
    for least in sorted(grades):
        above = np.log(weight / max(least, 1e-200)) + spread**2 / 2  # by mass, not by number
        price += (grades[least] - below) * (ndtr(above / spread) if spread else above >= 0)
        below = grades[least]
    return price


def ford_brody_classes(rho: float, gain: float, fleets: int) -> tuple[Classes, float]:
    """Two classes, and the pace between them, whose mean weight goes from w to gain + ρ·w.

    One has a recruit's weight of 1 and the other the final weight, so that together they are the
    delay-difference model.
    """
    pace = (1 - rho) or 1e-9
    weight = np.array([1.0, gain / pace if gain else 0.0])
    return Classes(weight, np.ones(2), np.ones((fleets, 2)), np.zeros(2)), pace
