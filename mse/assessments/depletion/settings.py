"""What a depletion assessment may say."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mse.io.directions import ReadsTables
from mse.io.documents import InputPath
from operating_models.settings import Settings, Year

Power = Annotated[float, Field(ge=0.1, le=3)]
Spread = Annotated[float, Field(ge=0, le=2)]


class DepletionModel(Settings):
    """The general form, alike on its own and inside the loop."""

    natural_mortality: Annotated[float, Field(ge=-0.5, le=3)] | None = None
    """M, for one step. For a catch in weight with no mean weights, take growth off it."""
    pulses: tuple[int, ...] = ()
    """The steps at whose start recruits arrive. Their numbers are fitted."""
    effort_power: Power = 1.0
    """Catch goes as effort to this power."""
    effort_power_sd: Spread = 0.0
    """Above 0, that power is fitted under a normal prior with this SD."""
    abundance_power: Power = 1.0
    """Catch goes as abundance to this power. Below 1, catch rates are hyperstable."""
    abundance_power_sd: Spread = 0.0
    """Above 0, that power is fitted under a lognormal prior with about this SD."""

    @model_validator(mode="after")
    def _distinct_pulses(self) -> Self:
        if len(set(self.pulses)) < len(self.pulses):
            raise ValueError("'pulses' lists a step twice. Keep one")
        return self


class DepletionSettings(DepletionModel, ReadsTables):
    """`method: depletion`: abundance from the fall of the catch rate in one season."""

    method: Literal["depletion"] = "depletion"
    """Names this method in a file."""
    data: InputPath
    """A table of `week` (or `day`, `month`, `date`), `catch`, `effort` and any `mean_weight`."""
    stock: str = "stock"
    """What to call the stock."""
    form: Literal["leslie", "delury", "general"] = "general"
    """Leslie's and DeLury's regressions are for a stock that only fishing changes."""
    natural_mortality_cv: Annotated[float, Field(ge=0, le=1)] = 0.0
    """How uncertain M is. It widens the intervals, and leaves the estimates alone."""
    year: Year | None = None
    """The year in which the season starts, if the table has several."""
    first_step: int | None = None
    """The step at which depletion starts. By default, the first with fishing."""
    last_step: int | None = None
    """The last step to fit."""
    draws: Annotated[int, Field(ge=200, le=100_000)] = 4000
    """The number of refits behind the intervals."""

    @model_validator(mode="after")
    def _suits_the_form(self) -> Self:
        for name in DepletionModel.model_fields if self.form != "general" else ():
            value = getattr(self, name)
            if value and value != DepletionModel.model_fields[name].default:
                raise ValueError(f"'{self.form}' cannot allow for '{name}'. Use 'form: general'")
        if self.natural_mortality_cv and not self.natural_mortality:
            raise ValueError("'natural_mortality_cv' needs a 'natural_mortality'. Add it")
        return self
