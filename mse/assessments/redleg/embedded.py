"""The Redleg assessment as it runs inside the loop."""

from functools import partial
from typing import Any, ClassVar

import numpy as np

from harvest_rules.situation import Estimate
from mse.assessments.redleg.refit import Prior, refit
from operating_models.observations import Layout, Observations
from operating_models.redleg.biology import Biology
from operating_models.redleg.dynamics import Forecaster, History, forecast, per_biomass
from operating_models.redleg.reference_points import ReferencePoints
from operating_models.settings import Settings


class RedlegAssessment(Settings):
    """Refits K and every residual. Its biology is its own, whatever the operating model's is.

    A fit whose K runs to its bound has found no optimum, and counts as failed.
    """

    chunk_size: ClassVar[int] = 200
    biology: Biology = Biology()
    """The biology that the assessment assumes, which need not be the truth."""
    reference_points: ReferencePoints = ReferencePoints()
    """How the assessment works out its reference points."""

    def check(self, layout: Layout) -> None:
        if (len(layout.seasons), len(layout.stocks), len(layout.fleets)) != (4, 1, 1):
            raise ValueError("this assessment needs quarterly data on one stock. Use another")
        self.biology.require_availability_from(layout.first_year)
        unseen = np.array(self.biology.projection_availability) == 0
        for season in np.array(layout.seasons)[unseen & (np.array(layout.season_pattern) > 0)]:
            raise ValueError(
                f"the fleet fishes in {season}, when this assessment has no prawns available. "
                "Give it the operating model's 'biology: {projection_availability: ...}'"
            )
        self.reference_points.require_within(layout.first_year, layout.first_projection_year - 1)

    def __call__(self, data: Observations, memory: dict[str, Any]) -> Estimate:
        biology, layout, stock = self.biology, data.layout, self.biology.stock()
        # Each fit starts from the replicate's last solution.
        parameters = np.zeros(data.enough.shape)
        last = memory.get("parameters", np.full((len(parameters), 1), np.nan))
        parameters[:, : last.shape[1]] = last
        memory["parameters"] = parameters

        availability = biology.availability_in(data.years, layout.first_projection_year)
        catch = data.catch[..., 0]
        multiplier, numbers, needed, fits = refit(
            stock,
            Prior.of(biology, len(data.years)),
            biology.hyperstability,
            availability,
            catch,
            data.index[..., 0, 0],
            parameters,
            data.enough[:, -1].copy(),
        )
        objective, log_q, sd, _, at_bound = fits.T
        k = np.exp(parameters[:, 0])
        history = History(stock, k, multiplier, availability, numbers, needed, catch)
        future = np.array(biology.projection_availability, dtype=float)
        pattern = np.array(layout.season_pattern)
        points = self.reference_points.of(history, layout.first_year, future, pattern)
        usual = multiplier[:, 1:].mean(axis=1)
        start = k, history.final_state(), usual
        ahead = forecast(stock, *start, future, points.f_target, pattern)
        catchability = np.exp(log_q) * data.fishing_power[-1, 0]
        catchability *= per_biomass(ahead, pattern, biology.hyperstability)
        return Estimate(
            biomass=history.years(len(data.years) - 1, len(data.years)).spawning_biomass(),
            **{name: values[:, None] for name, values in points._asdict().items()},
            catchability=catchability[:, None, None],
            exploitable=ahead[:, :, None],
            forecast_sd=np.hypot(parameters[:, 1:].std(axis=1, ddof=1), sd)[:, None],
            parameters=Forecaster.parameters_of(*start, points.f_target),
            stock_model=partial(Forecaster, stock, future, pattern),  # type: ignore[arg-type]
            failed=np.isnan(objective) | (at_bound == 1),
        )
