"""What a study may set in any biomass dynamics operating model. Every default is an assumption."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from operating_models.climate import Correlation
from operating_models.climate_effects import Climate
from operating_models.settings import LogSD, Positive, Settings, Share

NonNegative = Annotated[float, Field(ge=0)]
Trend = Annotated[float, Field(ge=-0.2, le=0.2)]


class ProcessError(Settings):
    """The future's yearly error in biomass."""

    sd: LogSD | None = None
    """Its log SD; by default, each replicate's own from its assessment."""
    between_species: Share = 0.2
    """Its correlation between two stocks of different species."""
    within_species: Share = 0.5
    """Its correlation between two regions of one species."""
    autocorrelation: Correlation = 0.0
    """Its correlation from year to year."""
    persistent: list[str] = []
    """The stocks or species whose errors keep the mean of their recent past, in place of zero."""
    persistent_years: Annotated[int, Field(ge=1)] = 20
    """The years of that past."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.between_species > self.within_species:
            raise ValueError("'between_species' is above 'within_species'. Raise the second")
        return self


class Behaviour(Settings):
    """How the fleets respond to advice."""

    implementation_sd: LogSD = 0.15
    """The log SD of effort or catch about its limit."""
    power_trend: Trend = 0.0
    """Yearly growth in fishing power that managers know of, and take out of the indices."""
    power_creep: Trend = 0.0
    """Yearly growth in fishing power that managers do not see."""
    mobility: Annotated[float, Field(ge=0, le=10)] = 1.0
    """A region's share of effort goes as the catch rate of the fleet's targets to this power."""
    moved_share: Share = 0.5
    """The share of a closed region's effort that goes to the open ones."""
    capacity: Positive = 10.0
    """The most effort under a quota with no TAE, times recent effort."""


class Survey(Settings):
    """A simulated survey of every stock, which goes on through closures."""

    sd: LogSD = 0.3
    """The log SD of its error."""
    past_years: Annotated[int, Field(ge=5)] = 15
    """How many past years it has."""


class Observation(Settings):
    """What managers see."""

    sd: LogSD | None = None
    """The log SD of catch rates; by default, each replicate's own from its assessment."""
    largest_catch_sd: LogSD = 1.0
    """A catch rate's error is in the catch too, up to this SD. Without that, a rule could divide
    catch by effort and read the true abundance."""
    survey: Survey | None = None
    """A simulated survey, if there is one."""


class ReferencePoints(Settings):
    """As multiples of BMSY. The reference fishing mortality is FMSY."""

    limit: Positive = 0.5
    """The limit, as a multiple of BMSY."""
    target: Positive = 1.2
    """The target, as a multiple of BMSY."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.limit >= self.target:
            raise ValueError("'limit' is not below 'target'. Give both as multiples of BMSY")
        return self


class Economics(Settings):
    """Prices and costs, for profit and for the bio-economic model."""

    price: NonNegative | dict[str, NonNegative]
    """Dollars a unit of mass: one number, or one for each species."""
    landing_cost: NonNegative = 0.0
    """Dollars a unit of mass landed."""
    cost: NonNegative | dict[str, NonNegative]
    """Dollars a unit of effort: one number, or one for each fleet."""


class BiomassSettings(Settings):
    """The future of any biomass dynamics operating model."""

    process_error: ProcessError = ProcessError()
    """The yearly error in biomass."""
    climate: Climate | None = None
    """Future climate, and what it does to the stocks; by default there is none."""
    fleet: Behaviour = Behaviour()
    """How the fleets respond to advice."""
    observation: Observation = Observation()
    """What managers see."""
    reference_points: ReferencePoints = ReferencePoints()
    """The limit and the target."""
    economics: Economics | None = None
    """Prices and costs; without them there is no profit."""
