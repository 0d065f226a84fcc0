"""What a study may set in the future of any seasonal operating model. Defaults are assumptions."""

from typing import Annotated, Literal

from pydantic import Field

from operating_models.biomass import settings as biomass
from operating_models.biomass.settings import NonNegative
from operating_models.climate import Correlation
from operating_models.fleet import SeasonalFleet
from operating_models.redleg.settings import RegimeShift
from operating_models.seasonal.environment import Environment
from operating_models.settings import LogSD, Positive, Settings, Share


class Behaviour(SeasonalFleet):
    """How the fleets respond to advice."""

    full_effort_catch_rate: NonNegative = 0.0
    """Below this catch of all stocks for a unit of effort, effort falls in proportion."""
    capacity: Positive = 3.0
    """The most effort under a quota with no TAE, times recent effort."""
    hyperstability: Annotated[float, Field(ge=0.2, le=1.5)] = 1.0
    """Future catch rates go as biomass to this power. Below 1, they hide a fall."""
    profit_spread: Positive | None = None
    """With this, boats fish only when it pays: half stay in where a day just covers its cost, and
    this much more profit, as a share of that cost, takes those that go out from 50% to 73%."""


class Recruitment(Settings):
    """How recruitment varies about the curve."""

    sd: LogSD | None = None
    """Its log SD in the future; by default, each stock's own."""
    autocorrelation: Correlation = 0.0
    """Its correlation from year to year."""
    between_stocks: Share = 0.2
    """Its correlation between two stocks."""
    timing_sd: Annotated[float, Field(ge=0, le=8)] = 0.0
    """The SD, in weeks, of how early or late a future year's recruits are."""


class Survey(Settings):
    """A yearly estimate of each stock's recruited biomass, which goes on through closures."""

    season: str | None = None
    """The season at whose end it is made; by default, the last before fishing usually starts."""
    sd: LogSD = 0.3
    """The log SD of its error."""
    bias: Annotated[float, Field(gt=-1, le=10)] = 0.0
    """The relative bias of its mean: 0.1 is 10% too high."""


class Observation(Settings):
    """What managers see."""

    sd: LogSD | None = None
    """The log SD of a step's catchability, which is in its catch and its catch rate. By default
    that of the assessment's errors, or else 0.25."""
    autocorrelation: Annotated[float, Field(ge=0, lt=1)] | None = None
    """Its correlation from step to step; by default the assessment's, or else 0."""
    reported_share: Annotated[float, Field(ge=0.05, le=2)] = 1.0
    """The share of the future's catch that is reported. Quotas and catch rates count only that."""
    reporting_sd: LogSD = 0.0
    """The log SD of that share from year to year."""
    survey: Survey | None = None
    """A simulated survey, if there is one."""
    size_sd: LogSD | None = None
    """With this, mean weight is sampled at the end of each step, with an error of this log SD."""


class ReferencePoints(biomass.ReferencePoints):
    """For spawning biomass. The reference fishing mortality is FMSY."""

    relative_to: Literal["b_msy", "unfished"] = "b_msy"
    """What `limit` and `target` are multiples of."""


class Economics(biomass.Economics):
    """Prices and costs, for profit."""

    price: NonNegative | dict[str, NonNegative] = 0.0
    """For a unit of mass: one number, or one for each stock that has no `grades`."""
    grades: dict[str, Annotated[dict[NonNegative, NonNegative], Field(min_length=1)]] = {}
    """By stock: the least weight of each size grade, in grams, and its price."""
    weight_sd: LogSD = 0.25
    """The log SD of weight at one age, which spreads a cohort over the grades."""


class SeasonalSettings(Settings):
    """The future of any seasonal operating model."""

    recruitment: Recruitment = Recruitment()
    """How recruitment varies."""
    regime_shift: RegimeShift | None = None
    """A lasting change in every stock's recruitment or mortality."""
    environment: Environment | None = None
    """Named drivers, and what they do."""
    fleet: Behaviour = Behaviour()
    """How the fleets respond to advice."""
    observation: Observation = Observation()
    """What managers see."""
    reference_points: ReferencePoints = ReferencePoints()
    """The limit and the target."""
    economics: Economics | None = None
    """Prices and costs; without them there is no profit."""
    keep_seasons: bool = False
    """Store catch and effort by step too. At a weekly step, results are then five times as big."""
