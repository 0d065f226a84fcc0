"""What the delay-difference model assumes, alike on its own and inside the loop."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, field_validator, model_validator

from mse.assessments.catch_and_effort import STEPS, STEPS_A_YEAR
from mse.io.directions import ReadsTables
from mse.io.documents import InputPath
from operating_models.settings import Positive, Settings


def _not_all_zero(values: tuple[float, ...]) -> tuple[float, ...]:
    if not any(values):
        raise ValueError("every step is 0. Give at least one a share")
    return values


ByStep = Annotated[tuple[Annotated[float, Field(ge=0)], ...], AfterValidator(_not_all_zero)]
Step = Annotated[int, Field(ge=1, le=366)]
RatePeriod = Literal["step", "day", "week", "month", "quarter", "year"]


class FordGrowth(Settings):
    """Weight by age: w[a+1] = recruit_weight + ρ · (w[a] − previous_weight)."""

    rho: Annotated[float, Field(ge=0, le=1.5)]
    """Ford's growth coefficient, ρ."""
    recruit_weight: Positive
    """The weight of a recruit. Only its ratio to `previous_weight` matters."""
    previous_weight: float
    """Its weight one period earlier, in the same unit."""

    @model_validator(mode="after")
    def _grows(self) -> Self:
        if self.previous_weight > self.recruit_weight:
            raise ValueError("'previous_weight' is above 'recruit_weight'. Swap them")
        if self.rho * self.previous_weight > self.recruit_weight:
            raise ValueError("'rho' times 'previous_weight' is above 'recruit_weight'. Lower 'rho'")
        return self

    def over(self, periods: float) -> tuple[float, float]:
        """The ρ and the gain, in recruits' weights, of so many periods."""
        gain, rho = 1 - self.rho * self.previous_weight / self.recruit_weight, self.rho**periods
        return rho, gain * (periods if self.rho == 1 else (1 - rho) / (1 - self.rho))


class Covariate(Settings):
    """How a driver acts. Its effect is fitted: the change in a log for one SD of the driver."""

    acts_on: Literal["recruitment", "catchability", "mortality"]
    """What it multiplies."""
    lag: Annotated[int, Field(ge=0)] = 0
    """Steps from the driver to its effect."""
    steps: Annotated[tuple[Step, ...], Field(min_length=1)] | None = None
    """For recruitment, the steps whose mean, after the lag, counts. By default all."""

    @model_validator(mode="after")
    def _steps_are_for_recruitment(self) -> Self:
        if self.steps and self.acts_on != "recruitment":
            raise ValueError(f"a driver acts on {self.acts_on} in every step. Remove 'steps'")
        return self


class PriceAndCost(Settings):
    """Price and cost, for maximum economic yield."""

    price: Positive | ByStep
    """For a unit of catch: one price, or one for each step."""
    cost: Positive | dict[str, Annotated[float, Field(ge=0)]]
    """Of a unit of effort: one cost, or one for each fleet."""


class DelayDifferenceModel(Settings):
    """The assumptions of the delay-difference model. Lists by step start at step 1."""

    natural_mortality: Positive | None = None
    """M, for the period that `rates_per` names. It must be given."""
    natural_mortality_cv: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Above 0, M is fitted under a lognormal prior with this CV."""
    growth: FordGrowth | None = None
    """Growth over that same period. Without it, animals keep their weight once recruited."""
    rates_per: RatePeriod = "step"
    """The period that `natural_mortality` and `growth` are for."""
    spawning: ByStep | None = None
    """How much each step's biomass counts toward the year's spawning. By default, all alike."""
    recruitment_pattern: ByStep | None = None
    """Each step's share of recruits. By default a von Mises curve is fitted."""
    stock_recruit: Literal["beverton-holt", "ricker"] = "beverton-holt"
    """The curve from one year's spawning to the next year's recruits."""
    steepness: Annotated[float, Field(gt=0.2, le=5)] = 0.6
    """The centre of the prior for steepness."""
    steepness_sd: Annotated[float, Field(ge=0, le=2)] = 0.2
    """The spread of that prior at its centre. 0 fixes steepness."""
    recruitment_sd: Annotated[float, Field(ge=0.01, le=3)] | None = None
    """The log SD of recruitment about the curve. By default it is estimated."""
    errors: Literal["lognormal", "square-root"] | None = None
    """Errors are normal in the log of the catch, or in its root. By default the likelier."""
    autocorrelation: Annotated[float, Field(ge=0, le=0.95)] | None = None
    """Between the errors of one step and the next. By default it is estimated."""
    start: Literal["fished", "unfished"] = "fished"
    """Before the record, the stock was fished as in its first years, or not at all."""
    power_creep: Annotated[float, Field(ge=-0.2, le=0.2)] = 0.0
    """The yearly rise in fishing power, beyond any that the data give."""
    power_creep_sd: Annotated[float, Field(ge=0, le=0.1)] = 0.0
    """Above 0, the creep is fitted under a normal prior with this SD."""
    seasonal_catchability: bool = False
    """Fit a yearly wave in catchability, as temperature or behaviour may cause."""
    drivers: dict[str, Covariate] = {}
    """Covariates, by the name of their column or, in a study, of the driver."""
    economics: PriceAndCost | None = None
    """With these, maximum economic yield is found too."""
    effort_pattern: ByStep | None = None
    """The spread of effort that reference points are for. By default, the recent one."""

    @model_validator(mode="after")
    def _steepness_suits_the_curve(self) -> Self:
        if self.stock_recruit == "beverton-holt" and self.steepness >= 1:
            raise ValueError("a Beverton-Holt curve needs 'steepness' below 1. Use 0.99 or less")
        return self

    def rates(self, steps: int) -> tuple[float, float, float]:
        """M, ρ and the gain in weight, for one of `steps` steps a year."""
        if self.natural_mortality is None:
            raise ValueError(
                "'natural_mortality' is missing. Give it for one step, or add 'rates_per: year'"
            )
        periods = STEPS_A_YEAR.get(self.rates_per, steps) / steps
        mortality = self.natural_mortality * periods
        rho, gain = self.growth.over(periods) if self.growth else (1.0, 0.0)
        if mortality * steps > 30:
            raise ValueError(
                f"'natural_mortality' comes to {mortality * steps:.3g} a year. If it is a yearly "
                "rate, add 'rates_per: year'"
            )
        if rho * np.exp(-mortality) >= 1:
            raise ValueError("'rho' outruns mortality, so the stock would grow for ever. Lower it")
        return mortality, rho, gain

    def check_sizes(self, steps: int, fleets: tuple[str, ...]) -> None:
        """ValueError unless what is given by step or by fleet suits the fishery."""
        self.rates(steps)
        lists = {name: value for name, value in self if isinstance(value, tuple)}
        if self.economics and isinstance(self.economics.price, tuple):
            lists["price"] = self.economics.price
        for name in ("spawning", "recruitment_pattern", "effort_pattern", "price"):
            if name in lists and len(lists[name]) != steps:
                raise ValueError(
                    f"'{name}' has {len(lists[name])} values. Give {steps}, one a step"
                )
        for name, driver in self.drivers.items():
            if max(driver.steps or (1,)) > steps:
                raise ValueError(f"a year has {steps} steps. Correct the 'steps' of '{name}'")
        cost = self.economics and self.economics.cost
        if isinstance(cost, dict) and set(cost) != set(fleets):
            raise ValueError(f"'cost' needs a value for each of these alone: {', '.join(fleets)}")


class DelayDifferenceSettings(DelayDifferenceModel, ReadsTables):
    """`method: delay-difference`: catch and effort by week, month or quarter, over years."""

    method: Literal["delay-difference"] = "delay-difference"
    """Names this method in a file."""
    data: InputPath
    """A table of `year`, `week` (or `month`, `quarter`, `date`), `catch` and `effort`."""
    stock: str = "stock"
    """What to call the stock."""
    effort: tuple[str, ...] = ()
    """The columns of effort, if there are several, each with its own catchability."""
    steps_a_year: Annotated[int, Field(ge=1, le=366)] | None = None
    """For a table with a column `step`: how many there are in a year."""
    year_starts: Step | None = None
    """The step at which the model's year starts. Choose one with few recruits."""
    draws: Annotated[int, Field(ge=50, le=20_000)] = 1000
    """The number of refits behind the intervals."""
    peels: Annotated[int, Field(ge=0, le=20)] = 5
    """How many years to take off, one by one, to see whether estimates shift."""
    sensitivities: bool = True
    """Also fit under other assumptions."""

    @field_validator("effort", mode="before")
    @classmethod
    def _one_or_more(cls, given: object) -> object:
        return (given,) if isinstance(given, str) else given

    @model_validator(mode="after")
    def _own_columns(self) -> Self:
        taken = [*STEPS, "year", "date", "catch", "fleet", "fishing_power", "time", "blank"]
        for name in (*(self.effort or ["effort"]), *self.drivers):
            if name in taken:
                raise ValueError(f"the column '{name}' cannot have two uses. Copy it to another")
            taken.append(name)
        return self
