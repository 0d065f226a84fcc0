"""What a study may set in the Redleg operating model."""

from typing import Annotated

from pydantic import Field

from operating_models.climate_effects import Climate
from operating_models.fleet import SeasonalFleet
from operating_models.redleg.biology import Biology, Quarterly
from operating_models.redleg.record import DataRules
from operating_models.redleg.reference_points import ReferencePoints
from operating_models.settings import LogSD, Positive, Settings, Year


class Fleet(SeasonalFleet):
    """How the Redleg fleet responds to advice."""

    effort_pattern: Quarterly | None = None
    """Each quarter's share of effort; by default, that of the record's last five years with the
    first season open."""


class Observation(DataRules):
    """What managers see of the Redleg fishery."""

    sd: LogSD = 0.29
    """The log SD of a quarter's catch rate."""
    error_in_catch: bool = True
    """Whether that error is in the catch, as a real catch rate's is. Without that, a rule could
    divide catch by effort and read the true abundance."""


class Recruitment(Settings):
    """The future residuals. By default they have the mean and SD of the best estimate's past.

    An `sd` given alone leaves mean recruitment as it was.
    """

    mean: Annotated[float, Field(ge=-3, le=3)] | None = None
    """The mean of future residuals; by default, that of the past ones."""
    sd: LogSD | None = None
    """Their SD; by default, that of the past ones. Given alone, it keeps mean recruitment."""


class RegimeShift(Settings):
    """Lasting multipliers of recruitment and of natural mortality."""

    year: Year
    """The year in which it starts."""
    recruitment: Annotated[float, Field(gt=0, le=10)] = 1.0
    """Multiplies recruitment from then on."""
    mortality: Annotated[float, Field(gt=0, le=10)] = 1.0
    """Multiplies natural mortality from then on."""


class Economics(Settings):
    """The price and the cost are illustrative. The catch-rate limit is the published one."""

    price: Positive = 15_000.0
    """Dollars a tonne."""
    cost: Annotated[float, Field(ge=0)] = 6_000.0
    """Dollars a boat-day."""
    catch_rate_limit: Annotated[float, Field(ge=0)] = 0.39
    """The catch rate, in t a boat-day, below which a year counts as sub-economic."""


class RedlegSettings(Settings):
    """The Redleg stock, its fleet and its future."""

    biology: Biology = Biology()
    """The stock's mortality, growth, spawning and availability."""
    reference_points: ReferencePoints = ReferencePoints()
    """How the true reference points are worked out."""
    history_uncertainty: Annotated[float, Field(ge=0, le=2)] = 1.0
    """Scales the SDs of K and the past residuals between replicates. 0 gives each the best
    estimate."""
    recruitment: Recruitment = Recruitment()
    """The future's recruitment residuals."""
    regime_shift: RegimeShift | None = None
    """A lasting change in recruitment or mortality."""
    climate: Climate = Climate()
    """Future climate, and what it does to the stock."""
    fleet: Fleet = Fleet()
    """How the fleet responds to advice."""
    observation: Observation = Observation()
    """What managers see."""
    economics: Economics = Economics()
    """Prices and costs. The defaults are illustrative."""
