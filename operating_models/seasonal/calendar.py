"""The model's year: equal steps from any month. A month is a twelfth of it, and a week a 52nd."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag

from operating_models.seasonal.equations import von_mises
from operating_models.settings import Settings

_Name = Literal["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
MONTHS: tuple[str, ...] = get_args(_Name)
Period = Literal["week", "month", "quarter", "year"]
PERIODS = {"week": 52, "month": 12, "quarter": 4, "year": 1}
FINE_STEPS = 1248  # whole weeks and whole months


def _short(name: Any) -> Any:
    return name[:3].title() if isinstance(name, str) else name


Month = Annotated[_Name, BeforeValidator(_short)]


class Peak(Settings):
    """A bell-shaped season: a von Mises curve around the year."""

    peak: Month
    """The month at whose middle it is highest."""
    spread: Annotated[float, Field(ge=0.2, le=100)]
    """Its SD, in weeks."""


def _form(given: Any) -> str:
    if not isinstance(given, list | tuple | np.ndarray):
        return "[curve]"
    return "[months]" if any(isinstance(value, str) for value in given) else "[values]"


Timing = Annotated[
    Annotated[Peak, Tag("[curve]")]
    | Annotated[tuple[Month, ...], Tag("[months]")]
    | Annotated[tuple[Annotated[float, Field(ge=0)], ...], Tag("[values]")],
    Discriminator(_form),
]
"""A `Peak`, a list of months, or values for equal parts of the calendar year from January."""


@dataclass(frozen=True)
class Calendar:
    """A year is named after the calendar year in which it starts."""

    steps: int
    start: float = 0.0  # the share of the calendar year that has gone by then

    @classmethod
    def starting(cls, steps: int, month: str) -> "Calendar":
        """A year of weeks starts with the nearest whole one."""
        start = MONTHS.index(month) / 12
        return cls(steps, round(start * steps) / steps if steps == 52 else start)

    @property
    def names(self) -> tuple[str, ...]:
        steps, first, month = self.steps, self.start * self.steps, round(self.start * 12)
        numbers = (round(first) + np.arange(steps)) % steps + 1
        if steps == 1:
            return ("year",)
        if steps in (4, 52) and np.isclose(first, round(first)):
            return tuple(f"{'Q' if steps == 4 else 'W'}{number}" for number in numbers)
        if 12 % steps:
            return tuple(f"step {number + 1}" for number in range(steps))
        months = np.roll(MONTHS, -month).reshape(steps, -1)
        return tuple("-".join(dict.fromkeys([own[0], own[-1]])) for own in months)

    def gathered(self, amounts: np.ndarray, parts: int, years: int = 1) -> np.ndarray:
        """Amounts for successive `parts` of the year from 1 January, by [year, step] of the model.

        Each is spread evenly over its part. There is nothing after the last.
        """
        edges = (self.start + np.arange(years * self.steps + 1) / self.steps) * parts
        edges = np.where(np.isclose(edges, edges.round(), rtol=0), edges.round(), edges)
        so_far = np.interp(edges, np.arange(len(amounts) + 1), np.r_[0, np.cumsum(amounts)])
        return np.diff(so_far).reshape(years, self.steps)

    def shares(self, timing: Any, what: str) -> np.ndarray:
        """Each step's share of the year under a `Timing`, or an even share under None."""
        if isinstance(timing, Peak):
            peak = (MONTHS.index(timing.peak) + 0.5) / 12
            parts = von_mises(FINE_STEPS, peak, (52 / (2 * np.pi * timing.spread)) ** 2)
        elif _form(timing) == "[months]":
            parts = np.isin(MONTHS, timing).astype(float)
        else:
            parts = np.array([1] if timing is None else timing, dtype=float)
        if not parts.any():
            raise ValueError(f"'{what}' is 0 all year. Give some part of the year a share")
        return self.gathered(np.tile(parts, 2), len(parts))[0] / parts.sum()
