"""The stock's parameters, and the constants that follow from them."""

from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator
from scipy.optimize import brentq

from operating_models.settings import Positive, Settings, Share, Year

WEEKS_IN_A_QUARTER = 13
# In days, for prawns born in October, by the point of each quarter at which they are weighed.
AGES = {"start": (456, 183, 274, 365), "middle": (502, 228, 319, 411), "end": (547, 274, 365, 456)}


def _not_all_zero(values: tuple[float, ...]) -> tuple[float, ...]:
    if not any(values):
        raise ValueError("all four quarters are 0. Give at least one a share")
    return values


Quarterly = Annotated[tuple[Share, Share, Share, Share], AfterValidator(_not_all_zero)]


def _named_ages(ages: Any) -> Any:
    if isinstance(ages, str) and ages not in AGES:
        raise ValueError(f"{ages!r} names no ages. Use start, middle, end, or four numbers of days")
    return AGES[ages] if isinstance(ages, str) else ages


Ages = Annotated[tuple[Positive, Positive, Positive, Positive], BeforeValidator(_named_ages)]


class Stock(NamedTuple):
    """Constants for the kernels. `alpha`, `beta` and `cycle` are for K = 1."""

    weight: np.ndarray  # g, by quarter
    spawning_weight: np.ndarray  # weight times the share that spawns
    cycle: np.ndarray  # unfished numbers, in millions
    survival: float  # over a quarter
    alpha: float
    beta: float
    gamma: float


class Growth(Settings):
    """Females: length = l_infinity · (1 − exp(−k · (days − t0))) mm; weight = a · length^b g."""

    l_infinity: Positive = 49.64
    """The carapace length that growth tends to, in mm."""
    k: Positive = 0.0053
    """The growth rate, a day."""
    t0: Annotated[float, Field(le=0)] = -0.34
    """The age at length zero, in days."""
    a: Positive = 0.000889
    """The weight at a length of 1 mm, in g."""
    b: Annotated[float, Field(gt=0, le=5)] = 2.914
    """The power of length that weight goes as."""
    ages: Ages = AGES["middle"]
    """The prawns' age in each quarter, in days; or 'start', 'middle' or 'end' for their ages at
    that point of each quarter. Assumed: they are born in October."""

    def weights(self) -> np.ndarray:
        length = self.l_infinity * (1 - np.exp(-self.k * (np.array(self.ages) - self.t0)))
        return self.a * length**self.b


class Biology(Settings):
    """The Redleg stock's mortality, growth, spawning and availability."""

    natural_mortality: Annotated[float, Field(gt=0, le=0.3)] = 0.05
    """Natural mortality, a week."""
    spawning: Quarterly = (0.3, 0.05, 0.05, 0.6)
    """The share of the stock that spawns in each quarter."""
    growth: Growth = Growth()
    """Length and weight at age."""
    steepness: Annotated[float, Field(gt=0.2, lt=1)] = 0.6
    """Recruitment at a fifth of unfished spawning biomass, as a share of unfished."""
    steepness_reading: Literal["quarterly", "annual"] = "quarterly"
    """'quarterly' puts an annual β into each quarter's curve; 'annual' is the more resilient
    stock."""
    recruitment_shape: Annotated[float, Field(ge=0.5, le=2)] = 1.0
    """γ, the power of spawning biomass in the curve's denominator. 1 is Beverton-Holt; above 1,
    recruitment falls again at high biomass, as Ricker's does."""
    recruitment_sd: Annotated[float, Field(gt=0, le=3)] = 0.8
    """σR, the SD that an assessment assumes for the recruitment residuals."""
    hyperstability: Annotated[float, Field(gt=0, le=2)] = 1.0
    """The power of biomass that catch rate goes as. Below 1, it hides a decline."""
    availability: Annotated[dict[Year, Quarterly], Field(min_length=1)] = {
        1980: (1, 0.64, 0.80, 0.66),
        1989: (0, 0.78, 1, 0.58),
        2007: (0, 0, 1, 0.58),
        2011: (0, 0.97, 1, 0.58),
        2021: (0, 0, 1, 0.50),
    }
    """The share of the stock open to fishing in each quarter, by the first year of each period.
    Periods that are given replace all of the defaults."""
    projection_availability: Quarterly = (0, 0.97, 1, 0.58)
    """The share of the stock open to fishing in each quarter of the future."""

    @property
    def steepest(self) -> float:
        """The steepness that a curve of this shape can only approach."""
        return min(0.2 ** (1 - self.recruitment_shape), 1.0)

    @model_validator(mode="after")
    def _curve_exists(self) -> Self:
        if self.steepness >= self.steepest:
            raise ValueError(
                f"a 'recruitment_shape' of {self.recruitment_shape:g} allows a 'steepness' only "
                f"below {self.steepest:.3f}. Lower the steepness, or raise the shape"
            )
        return self

    def stock(self, steepness: float | None = None) -> Stock:
        steepness = steepness or self.steepness
        mortality, reading = self.natural_mortality, self.steepness_reading
        curve = steepness, reading, float(self.recruitment_shape)
        return _stock(mortality, self.spawning, self.growth, *curve)

    def require_availability_from(self, year: int) -> None:
        """Periods that are given replace the published ones, so they must cover the record."""
        first, published = min(self.availability), Biology().availability
        if first > max(year, min(published)):
            raise ValueError(
                f"'availability' starts in {first}, and the record in {year}. Give every period; "
                f"the published ones are {str(published).replace('(', '[').replace(')', ']')}"
            )

    def availability_in(self, years: np.ndarray, projected_from: int | None = None) -> np.ndarray:
        """[year, quarter]. Years before the first period take its values."""
        starts = sorted(self.availability)
        period = np.maximum(np.searchsorted(starts, years, side="right") - 1, 0)
        table = np.array([self.availability[start] for start in starts], dtype=float)[period]
        if projected_from is not None:
            table[years >= projected_from] = self.projection_availability
        return table

    @property
    def offset(self) -> float:
        """σR²/2: the recruitment multiplier is exp(residual − offset)."""
        return self.recruitment_sd**2 / 2


@lru_cache(maxsize=64)
def _stock(
    mortality: float,
    spawning: tuple[float, ...],
    growth: Growth,
    steepness: float,
    reading: str,
    gamma: float,
) -> Stock:
    weight = growth.weights()
    spawning_weight = np.array(spawning) * weight
    survival = float(np.exp(-mortality * WEEKS_IN_A_QUARTER))
    # N[s] = survival · N[s − 1] + R[s], around the year.
    accumulate = np.linalg.inv(np.eye(4) - survival * np.roll(np.eye(4), 1, axis=0))

    def curve(beta: float, cycle: np.ndarray) -> np.ndarray:
        spawners = np.roll(spawning_weight * cycle, 2)
        return spawners / (beta + spawners**gamma)

    def unfished(beta: float) -> Stock:
        cycle = np.full(4, 1 / spawning_weight.sum())
        for _ in range(500):
            shape = accumulate @ curve(beta, cycle)
            alpha = 1 / float(spawning_weight @ shape)
            cycle, before = alpha * shape, cycle
            if np.abs(cycle / before - 1).max() < 1e-14:
                break
        return Stock(weight, spawning_weight, cycle, survival, alpha, beta, gamma)

    def annual_miss(log_beta: float) -> float:
        beta = np.exp(log_beta)
        cycle = unfished(beta).cycle
        return curve(beta, 0.2 * cycle).sum() / curve(beta, cycle).sum() - steepness

    if reading == "annual":
        return unfished(float(np.exp(brentq(annual_miss, -25, 25, xtol=1e-13))))
    return unfished((1 - steepness * 0.2 ** (gamma - 1)) / (5 * steepness - 1))
