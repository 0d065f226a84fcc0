"""Changes to the reported catch: the August adjustment, and broodstock collection."""

from typing import Any, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from mse.assessments.biomass.priors import require_one
from mse.errors import suggest
from mse.io.documents import InputPath, Settings

AUGUST = 8


class Growth(Settings):
    """Length = l_infinity · (1 − exp(−k · (age − t0))), age in years; weight = a · length^b."""

    l_infinity: PositiveFloat
    """The length that growth tends to."""
    k: PositiveFloat
    """The growth rate, a year."""
    t0: float = Field(lt=0.2)
    """The age at length zero, in years."""
    a: PositiveFloat
    """The weight at a length of 1."""
    b: PositiveFloat
    """The power of length that weight goes as."""

    def weight(self, age: np.ndarray) -> np.ndarray:
        return self.a * (self.l_infinity * (1 - np.exp(-self.k * (age - self.t0)))) ** self.b


class GrowthBySex(Settings):
    """A growth curve for each sex."""

    male: Growth
    """The males' curve."""
    female: Growth
    """The females' curve."""


def _by_sex(male: tuple[float, ...], female: tuple[float, ...]) -> GrowthBySex:
    curves = [Growth(**dict(zip(Growth.model_fields, sex, strict=True))) for sex in (male, female)]
    return GrowthBySex(male=curves[0], female=curves[1])


PUBLISHED_GROWTH = {
    "red-endeavour": _by_sex(
        (36.95, 2.72, -0.06, 0.004493, 2.4495), (51.43, 2.25, -0.02, 0.003434, 2.5185)
    ),
    "blue-endeavour": _by_sex(
        (33.26, 2.496, -0.06, 0.001392, 2.8565), (43, 1.924, -0.02, 0.001709, 2.7775)
    ),
}


def august_ratios(growth: GrowthBySex, weekly_mortality: float = 0.045) -> np.ndarray:
    """What a tonne caught in each month, January first, would have weighed in August.

    W(8)/W(m) · exp(−52 · M · (8 − m)/12), W being the mean of the sexes' weights at an age of
    m/12 − 0.08 years. January to March take April's ratio.
    """
    month = np.maximum(np.arange(1, 13), 4)
    age = month / 12 - 0.08
    weight = growth.male.weight(age) + growth.female.weight(age)
    return weight[AUGUST - 1] / weight * np.exp(-52 * weekly_mortality * (AUGUST - month) / 12)


class AugustAdjustment(Settings):
    """From catch by month and a growth curve, or from yearly changes worked out before."""

    monthly_catch: InputPath | None = None
    """A table of year, month and catch, which supplies the seasonal pattern."""
    growth: GrowthBySex | None = None
    """Growth by sex, or 'red-endeavour' or 'blue-endeavour' for the published curves."""
    weekly_mortality: NonNegativeFloat = 0.045
    """Natural mortality, a week."""
    relative_change: InputPath | None = None
    """A table of each year's change, worked out elsewhere, in place of the above."""
    column: str = "relative_change"
    """The column of that table to use."""

    @field_validator("growth", mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        if isinstance(given, str) and given not in PUBLISHED_GROWTH:
            raise ValueError(
                f"no growth is known for {given!r}. {suggest(given, PUBLISHED_GROWTH)}"
            )
        return PUBLISHED_GROWTH[given] if isinstance(given, str) else given

    @model_validator(mode="after")
    def _complete(self) -> Self:
        require_one(self, "monthly_catch", "relative_change")
        if (self.monthly_catch is None) != (self.growth is None):
            raise ValueError("'monthly_catch' and 'growth' go together. Give both or neither")
        return self


class Broodstock(Settings):
    """Animals taken alive for hatcheries: a table of the numbers retained and discarded."""

    data: InputPath
    """A table of year, retained and discarded, in numbers."""
    weight_kg: PositiveFloat = 0.1
    """The weight of one prawn."""
    discard_mortality: float = Field(0.3, ge=0, le=1)
    """The share of discarded prawns that die."""

    def dead_kg(self, retained: Any, discarded: Any) -> Any:
        return self.weight_kg * (retained + self.discard_mortality * discarded)
