"""`state-space`, `observation-error` and `catch-only`, with the settings of `mse assess`."""

from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from harvest_rules.base import positions
from mse.assessments.biomass import batch
from mse.assessments.biomass.settings import (
    CatchOnlyModel,
    ObservationErrorModel,
    Production,
    StateSpaceModel,
)
from mse.assessments.embedded.structure import Embedded, Fit, Unit
from operating_models.biomass.history import RECENT_YEARS, UNKNOWN_INDEX_SD
from operating_models.observations import Layout


def _forecast_sd(found: batch.IndexEstimates, unit: Unit) -> np.ndarray:
    """The errors of next year's index, of the stock by then, and of a five-year catchability.

    The stock's is that of a Kalman filter that has settled on a random walk seen with error.
    """
    first = [unit.index_stock.index(stock) for stock in range(len(unit.stocks))]
    process, seen = found.process_sd**2, found.observation_sd[:, first] ** 2
    stock = (process + np.sqrt(process**2 + 4 * process * seen)) / 2
    return np.sqrt(seen + stock + seen / RECENT_YEARS)


class StateSpace(Embedded, StateSpaceModel):
    """The posterior mode. By region, the stocks of a species share priors as `pool` says."""

    def check(self, layout: Layout) -> None:
        super().check(layout)
        stocks = [stock for names in self.assessed_stocks(layout).values() for stock in names]
        positions(list(self.stock_priors), stocks, "assessed stock")
        positions(list(self.index_priors), layout.series, "index")

    def fit(self, unit: Unit, memory: dict[str, Any]) -> Fit:
        found = batch.fit_state_space(
            unit.catch,
            unit.index,
            self,
            index_stock=unit.index_stock,
            index_names=unit.index_names,
            stocks=unit.stocks,
            start=memory.get("start"),
        )
        memory["start"] = found.start
        return Fit(found, self.curve, _forecast_sd(found, unit))


class ObservationError(Embedded, ObservationErrorModel):
    """The maximum-likelihood fit of a biomass dynamics model with no process error."""

    def fit(self, unit: Unit, memory: dict[str, Any]) -> Fit:
        found = batch.fit_observation_error(
            unit.catch, unit.index, self, index_stock=unit.index_stock, start=memory.get("start")
        )
        memory["start"] = found.start
        return Fit(found, self.curve, _forecast_sd(found, unit), found.at_limit.any(axis=1))


class CatchOnly(Embedded, CatchOnlyModel):
    """Status comes from the prior of final saturation, unless `index_weight` lets an index in."""

    needs_data: ClassVar[bool] = False
    draws: int = Field(200, ge=10, le=10_000)
    """How many draws are taken from the priors, for each replicate."""

    def fit(self, unit: Unit, memory: dict[str, Any]) -> Fit:
        index = unit.main_index if self.index_weight else None
        found = batch.fit_catch_only(unit.catch, self, index=index)
        return Fit(found, Production().curve, np.full_like(found.r, UNKNOWN_INDEX_SD))
