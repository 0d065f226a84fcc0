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
    # By default, the record's last five years with the first season open.
    effort_pattern: Quarterly | None = None


class Observation(DataRules):
    sd: LogSD = 0.29
    # A real catch rate is catch over effort, so its error is in the catch. Without that, a rule
    # could divide one by the other and read the true abundance.
    error_in_catch: bool = True


class Recruitment(Settings):
    """The future residuals. By default they have the mean and SD of the best estimate's past.

    An `sd` given alone leaves mean recruitment as it was.
    """

    mean: Annotated[float, Field(ge=-3, le=3)] | None = None
    sd: LogSD | None = None


class RegimeShift(Settings):
    """Lasting multipliers of recruitment and of natural mortality."""

    year: Year
    recruitment: Annotated[float, Field(gt=0, le=10)] = 1.0
    mortality: Annotated[float, Field(gt=0, le=10)] = 1.0


class Economics(Settings):
    """The price and the cost are illustrative. The catch-rate limit is the published one."""

    price: Positive = 15_000.0  # $ a tonne
    cost: Annotated[float, Field(ge=0)] = 6_000.0  # $ a boat-day
    catch_rate_limit: Annotated[float, Field(ge=0)] = 0.39  # t a boat-day


class RedlegSettings(Settings):
    biology: Biology = Biology()
    reference_points: ReferencePoints = ReferencePoints()
    history_uncertainty: Annotated[float, Field(ge=0, le=2)] = 1.0  # scales the SDs of K and ζ
    recruitment: Recruitment = Recruitment()
    regime_shift: RegimeShift | None = None
    climate: Climate = Climate()
    fleet: Fleet = Fleet()
    observation: Observation = Observation()
    economics: Economics = Economics()
