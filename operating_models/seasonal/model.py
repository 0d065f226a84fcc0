"""Conditioning: each replicate takes one draw of each stock, plays its past, and draws its luck."""

from dataclasses import dataclass

import numpy as np

from operating_models.observations import Layout
from operating_models.protocols import Note
from operating_models.seasonal.environment import Conditions, DriverRecord
from operating_models.seasonal.fishery import Luck, SeasonalWorld
from operating_models.seasonal.history import Fleets, History
from operating_models.seasonal.settings import SeasonalSettings
from operating_models.streams import Streams, autocorrelated, mean_one


@dataclass(frozen=True)
class SeasonalModel:
    settings: SeasonalSettings
    layout: Layout
    histories: tuple[History, ...]
    fleets: Fleets
    drivers: DriverRecord | None = None
    notes: tuple[Note, ...] = ()

    def condition(self, streams: Streams, years: int) -> SeasonalWorld:
        layout, known = self.layout, len(self.fleets.years)
        future = layout.first_projection_year + np.arange(years)
        conditions = Conditions({}, {}, None)
        if self.drivers:
            conditions = self.drivers.conditions(streams, known, future)
        compliance = streams.normal("fleet", years, len(layout.fleets))
        return SeasonalWorld(
            self.settings,
            layout,
            self.histories,
            self.fleets,
            tuple(self._luck(history, streams, conditions, years) for history in self.histories),
            conditions,
            mean_one(compliance, self.settings.fleet.implementation_sd),
        )

    def _luck(self, history: History, streams: Streams, conditions: Conditions, years: int) -> Luck:
        settings, seen, name = self.settings, self.settings.observation, history.stock.name
        known, steps = self.fleets.effort.shape[:2]
        since = np.arange(1 - known, years + 1)  # the last year of the past
        rows = (streams.uniform(f"draw of {name}") * history.draws).astype(int)
        stock, shift = history.stock.rows(rows), settings.regime_shift

        def normals(process: str, *shape: int) -> np.ndarray:
            return streams.normal(f"{process} of {name}", known + years, *shape)

        # Logs of multipliers, [replicate or 1, year, step or 1].
        logs = {key: np.zeros((1, known + years, 1)) for key in ("growth", "mortality")}
        given, fitted = settings.recruitment, history.creep[rows % len(history.creep), None]
        mixed = np.sqrt(given.between_stocks) * streams.normal("recruitment", known + years)
        mixed += np.sqrt(1 - given.between_stocks) * normals("recruitment")
        sd = stock.recruitment_sd[:, None]
        sd = np.where(since > 0, sd if given.sd is None else given.sd, sd)
        deviations = sd * autocorrelated(mixed, given.autocorrelation) - sd**2 / 2
        logs["recruitment"] = deviations[..., None]
        creep = np.where(since > 0, np.log1p(settings.fleet.power_creep), fitted) * since
        logs["catchability"] = creep[..., None]
        for link in history.links:
            effect = link.log_multiplier(conditions.felt[link.driver], rows)
            logs[link.acts_on] = logs[link.acts_on] + effect * (link.in_past | (since > 0))[:, None]
        if shift:
            shifted = (self.fleets.years[-1] + since >= shift.year)[:, None]
            for key in ("recruitment", "mortality"):
                logs[key] = logs[key] + shifted * np.log(getattr(shift, key))

        noise = normals("catchability", steps)
        if memory := _given_or(seen.autocorrelation, history.autocorrelation):
            noise = autocorrelated(noise.swapaxes(1, 2), memory).swapaxes(1, 2)
        timing = given.timing_sd * steps / 52 * normals("timing") * (since > 0)
        reported = seen.reported_share * mean_one(normals("reporting"), seen.reporting_sd)
        survey, size = seen.survey, seen.size_sd

        def by_step(values: np.ndarray) -> np.ndarray:
            compact = np.ascontiguousarray(values.transpose(1, 2, 0))
            return np.broadcast_to(compact, (known + years, steps, len(rows)))

        return Luck(
            rows=rows,
            stock=stock,
            **{key: by_step(np.exp(values)) for key, values in logs.items()},
            noise=by_step(mean_one(noise, _given_or(seen.sd, history.observation_sd))),
            delay=timing.T,
            reported=np.where(since > 0, reported, 1.0).T,
            survey=(1 + survey.bias) * mean_one(normals("survey"), survey.sd).T if survey else None,
            size=None if size is None else by_step(mean_one(normals("size", steps), size)),
        )


def _given_or(given: float | None, usual: float) -> float:
    return usual if given is None else given
