"""What a study may set in any biomass dynamics operating model. Every default is an assumption."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from operating_models.climate import Correlation
from operating_models.climate_effects import Climate
from operating_models.settings import LogSD, Positive, Settings, Share

NonNegative = Annotated[float, Field(ge=0)]
Trend = Annotated[float, Field(ge=-0.2, le=0.2)]


class ProcessError(Settings):
    sd: LogSD | None = None  # by default, each replicate's own from its assessment
    between_species: Share = 0.2  # the correlation of two stocks of different species
    within_species: Share = 0.5  # and of two regions of one species
    autocorrelation: Correlation = 0.0

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.between_species > self.within_species:
            raise ValueError("'between_species' is above 'within_species'. Raise the second")
        return self


class Behaviour(Settings):
    implementation_sd: LogSD = 0.15
    power_trend: Trend = 0.0  # a year, known to managers and taken out of the indices
    power_creep: Trend = 0.0  # a year, unseen
    # A region's share of effort goes as the catch rate of the fleet's targets to this power.
    mobility: Annotated[float, Field(ge=0, le=10)] = 1.0
    moved_share: Share = 0.5  # of a closed region's effort, which goes to the open ones
    capacity: Positive = 10.0  # times recent effort, when there is a quota and no TAE


class Survey(Settings):
    """A simulated survey of every stock, which goes on through closures."""

    sd: LogSD = 0.3
    past_years: Annotated[int, Field(ge=5)] = 15


class Observation(Settings):
    sd: LogSD | None = None  # of catch rates; by default, each replicate's own from its assessment
    # A catch rate's error is in the catch too, up to this SD. Without that, a rule could divide
    # catch by effort and read the true abundance.
    largest_catch_sd: LogSD = 1.0
    survey: Survey | None = None


class ReferencePoints(Settings):
    """As multiples of BMSY. The reference fishing mortality is FMSY."""

    limit: Positive = 0.5
    target: Positive = 1.2

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.limit >= self.target:
            raise ValueError("'limit' is not below 'target'. Give both as multiples of BMSY")
        return self


class Economics(Settings):
    price: NonNegative | dict[str, NonNegative]  # $ a unit of mass, for all or by species
    landing_cost: NonNegative = 0.0  # $ a unit of mass
    cost: NonNegative | dict[str, NonNegative]  # $ a unit of effort, for all or by fleet


class BiomassSettings(Settings):
    process_error: ProcessError = ProcessError()
    climate: Climate | None = None
    fleet: Behaviour = Behaviour()
    observation: Observation = Observation()
    reference_points: ReferencePoints = ReferencePoints()
    economics: Economics | None = None
