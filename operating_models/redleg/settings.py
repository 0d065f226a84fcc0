"""What a study may set in the Redleg operating model."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from operating_models.climate_effects import Climate
from operating_models.fleet import Response, SeasonalFleet
from operating_models.redleg.biology import Biology, Quarterly
from operating_models.redleg.record import DataRules
from operating_models.redleg.reference_points import ReferencePoints
from operating_models.settings import LogSD, Positive, Settings, Year

PRICED_WEIGHT = 40.0


class Fleet(SeasonalFleet):
    """How the Redleg fleet responds to advice."""

    behaviour: Literal["tae", "economic"] = "tae"
    """'tae' fishes its TAE unless catch rates are poor. 'economic' fishes when it pays, with the
    TAE as a ceiling."""
    response: Response = Response()
    """How the economic fleet's effort follows its profit."""
    tae_slack: Annotated[float, Field(ge=1, le=100)] = 1.0
    """The economic fleet's ceiling, as a multiple of the TAE. A large one is a TAE that seldom
    binds, as in the record to which that fleet is fitted."""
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

    years: tuple[Year, Year] | None = None
    """The first and last of the past years that the future is like; by default, all of them."""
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
    """Dollars a tonne, for prawns of 40 g."""
    size_premium: Annotated[float, Field(ge=0, le=2)] = 0.4
    """The power of a prawn's weight that the price of a tonne goes as. 0 is one price for all."""
    cost: Annotated[float, Field(ge=0)] = 6_000.0
    """Dollars a boat-day."""
    catch_rate_limit: Annotated[float, Field(ge=0)] = 0.39
    """The catch rate, in t a boat-day, below which a year counts as sub-economic."""
    record_price: Positive = 15_000.0
    """The price at which the record was fished, and the economic fleet is fitted."""
    record_cost: Annotated[float, Field(ge=0)] = 6_000.0
    """The cost at which the record was fished."""

    def prices(self, weights: np.ndarray) -> np.ndarray:
        """Dollars a tonne for prawns of these weights, in g."""
        return self.price * (weights / PRICED_WEIGHT) ** self.size_premium

    def of_record(self) -> "Economics":
        return self.model_copy(update={"price": self.record_price, "cost": self.record_cost})


class RedlegSettings(Settings):
    """The Redleg stock, its fleet and its future."""

    biology: Biology = Biology()
    """The stock's mortality, growth, spawning and availability."""
    reference_points: ReferencePoints = ReferencePoints()
    """How the true reference points are worked out."""
    history_uncertainty: Annotated[float, Field(ge=0, le=2)] = 1.0
    """Scales the SDs of K and the past residuals between replicates. 0 gives each the best
    estimate."""
    history_residuals: Literal["correlated", "independent"] = "correlated"
    """How the public record's residuals vary between replicates. 'correlated' ones agree with the
    real annual catch rates."""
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
