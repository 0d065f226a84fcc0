"""Conditioning: histories that take the recorded catches, and the futures that follow them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from operating_models.climate import Replay, weather
from operating_models.climate_effects import effects
from operating_models.observations import Layout
from operating_models.protocols import Note
from operating_models.redleg.dynamics import LARGEST_SHARE, History
from operating_models.redleg.fishery import OTHER_FISHERY, RedlegWorld, replicate_last
from operating_models.redleg.record import Record, multipliers
from operating_models.redleg.settings import RedlegSettings
from operating_models.streams import Streams, mean_one

MOST_DRAWS = 2000
RECENT_YEARS = 5


@dataclass(frozen=True)
class RedlegModel:
    """`estimate` is log K and then the residuals; `root` is its covariance's Cholesky factor."""

    settings: RedlegSettings
    record: Record
    estimate: np.ndarray
    root: np.ndarray
    notes: tuple[Note, ...] = ()
    replay: Replay | None = None

    @cached_property
    def layout(self) -> Layout:
        record = self.record
        return Layout(
            stocks=("redleg",),
            fleets=("redleg",),
            first_year=int(record.years[0]),
            first_projection_year=int(record.years[-1]) + 1,
            recent_effort=(float(np.nansum(record.effort[-RECENT_YEARS:]) / RECENT_YEARS),),
            seasons=("Q1", "Q2", "Q3", "Q4"),
            season_pattern=tuple(self._pattern().tolist()),
            drivers=self.settings.climate.generator.drivers,
        )

    def _pattern(self) -> np.ndarray:
        fished = np.array(self.settings.biology.projection_availability) > 0
        if given := self.settings.fleet.effort_pattern:
            return np.array(given) / sum(given)
        opened = self.record.years[self.record.effort[:, 1] > 0]
        record = self.record.until(opened[-1]) if len(opened) else self.record
        return record.effort_pattern(RECENT_YEARS, fished)

    def future_residuals(self) -> tuple[float, float]:
        """Their mean and SD under today's climate."""
        given, past = self.settings.recruitment, self.estimate[1:]
        if given.years:
            years = self.record.years[1:]
            past = past[(years >= given.years[0]) & (years <= given.years[1])]
        usual_sd = past.std(ddof=1)
        sd = usual_sd if given.sd is None else given.sd
        same_recruitment = past.mean() + (usual_sd**2 - sd**2) / 2
        return float(same_recruitment if given.mean is None else given.mean), float(sd)

    def history(self, parameters: np.ndarray) -> History:
        """The stocks that rows of log K and residuals give."""
        biology = self.settings.biology
        return self.record.history(
            biology.stock(),
            np.exp(parameters[:, 0]),
            multipliers(parameters[:, 1:], biology),
            biology.availability_in(self.record.years),
            biology.hyperstability,
        )

    def histories(self, streams: Streams) -> tuple[History, np.ndarray]:
        """A history for each replicate, redrawn until it can yield every catch, and the draws."""
        root = self.settings.history_uncertainty * self.root
        parameters = np.empty((len(streams), len(self.estimate)))
        draws, waiting = np.zeros(len(streams)), np.arange(len(streams))
        for attempt in range(MOST_DRAWS):
            normals = streams.among(waiting).normal(f"history {attempt}", len(root))
            # Not a matrix product, whose rounding would depend on how many rows it is given.
            parameters[waiting] = self.estimate + np.einsum("ij,rj->ri", root, normals)
            draws[waiting] += 1
            needed = self.history(parameters[waiting]).needed
            waiting = waiting[~(needed <= LARGEST_SHARE).all(axis=(1, 2))]
            if not len(waiting):
                return self.history(parameters), draws
        raise ValueError(
            f"none of {MOST_DRAWS} histories could yield the recorded catches. "
            "Bring the biology closer to the published values"
        )

    def condition(self, streams: Streams, years: int) -> RedlegWorld:
        settings, layout, biology = self.settings, self.layout, self.settings.biology
        history, draws = self.histories(streams)
        implied = self.record.log_catchability(
            history, biology.hyperstability, settings.observation
        )
        future = layout.first_projection_year + np.arange(years)
        climate = weather(settings.climate, streams, future, self.replay)
        mean, sd = self.future_residuals()
        residuals, catchability = effects(settings.climate, climate, streams, mean, sd)

        shift = settings.regime_shift
        shifted = future >= shift.year if shift else np.zeros(years)
        productivity = (shift.recruitment if shift else 1.0) ** shifted
        mortality = (shift.mortality if shift else 1.0) ** shifted
        creep = (1 + settings.fleet.power_creep) ** np.arange(1, years + 1)
        availability = np.array(biology.projection_availability, dtype=float)
        errors = streams.normal("observation", len(self.record.years) + years, 4)
        elsewhere = None
        if settings.fleet.behaviour == "economic":
            luck = streams.normal("other fisheries", years, 2, 4)
            elsewhere = settings.fleet.response.luck(luck[..., 0, OTHER_FISHERY], luck[..., 1, :])
        return RedlegWorld(
            settings=settings,
            layout=layout,
            record=self.record,
            history=history,
            draws=draws,
            points=settings.reference_points.of(
                history, layout.first_year, availability, np.array(layout.season_pattern)
            ),
            catchability=np.exp(np.ascontiguousarray(implied).mean(axis=1)),
            weather=climate,
            multiplier=np.exp(residuals - biology.offset) * productivity,
            mean_multiplier=np.exp(mean + sd**2 / 2 - biology.offset),
            forecast_sd=float(np.hypot(sd, settings.observation.sd)),
            survival=history.stock.survival**mortality,
            true_power=self.record.fishing_power[-1] * creep,
            climate_catchability=catchability,
            compliance=mean_one(streams.normal("fleet", years), settings.fleet.implementation_sd),
            elsewhere=elsewhere,
            rate_error=replicate_last(mean_one(errors, settings.observation.sd)),
        )
