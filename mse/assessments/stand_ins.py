"""Stand-ins for an assessment, for comparison. They alone are shown the true state."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from harvest_rules.situation import Estimate
from operating_models.climate import Correlation
from operating_models.settings import LogSD, Settings
from operating_models.streams import Streams, autocorrelated


class NoAssessment(Settings):
    """No assessment, for rules that need none."""

    chunk_size: ClassVar[int] = 1000


class Perfect(Settings):
    """The true state, every year, whatever the data."""

    chunk_size: ClassVar[int] = 1000
    needs_data: ClassVar[bool] = False

    def errors(self, streams: Streams, years: int, stocks: int) -> np.ndarray:
        """Multipliers of biomass, [replicate, year, stock]."""
        return np.ones((len(streams), years, stocks))

    def estimate(self, truth: Mapping[str, np.ndarray], error: np.ndarray) -> Estimate:
        true = Estimate(**truth)  # type: ignore[arg-type]
        exploitable = true.exploitable * error[:, None]
        return replace(true, biomass=true.biomass * error, exploitable=exploitable)


class Shortcut(Perfect):
    """The true biomass with lognormal error, in years that have the data for an assessment."""

    needs_data: ClassVar[bool] = True
    sd: LogSD = 0.25
    """The log SD of the error in estimated biomass."""
    autocorrelation: Correlation = 0.5
    """That error's correlation from year to year."""
    bias: Annotated[float, Field(gt=-1, le=10)] = 0.0
    """The relative bias of the median estimate: 0.1 is 10% too high."""

    def errors(self, streams: Streams, years: int, stocks: int) -> np.ndarray:
        draws = autocorrelated(streams.normal("shortcut", years, stocks), self.autocorrelation)
        return (1 + self.bias) * np.exp(self.sd * draws)
