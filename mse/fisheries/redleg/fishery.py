"""`model: redleg`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import joblib
import numpy as np
import pandas as pd
from pydantic import BaseModel

from mse.assessments.redleg.checks import implausible
from mse.assessments.redleg.likelihood import Fit, solve
from mse.assessments.redleg.method import FitSettings
from mse.assessments.redleg.records import published_residuals
from mse.fisheries.climate import ClimateFishery, require_projected
from mse.fisheries.fleet_fit import fit_response
from mse.fisheries.redleg import hindcast
from mse.fisheries.redleg.climate_record import ClimateRecord, fit_generator, fit_link
from mse.fisheries.redleg.correlations import design_correlation
from mse.fisheries.redleg.notes import assumptions
from mse.fisheries.redleg.outlook import real_assessment
from mse.fisheries.registration import RealAssessment
from mse.io.documents import Document
from operating_models import climate_effects
from operating_models.climate import Generator, Replay
from operating_models.hindcast import Hindcast
from operating_models.observations import Layout
from operating_models.protocols import Note
from operating_models.redleg.model import RedlegModel
from operating_models.redleg.settings import RedlegSettings
from operating_models.streams import Streams

Found = TypeVar("Found")
MOST_SHARED = 256
_shared: dict[str | None, Any] = {}


def _once(work: Callable[[], Found], *past: Any) -> Found:
    """Operating models that differ only in their future share the work on their past."""
    key = joblib.hash([repr(each) if isinstance(each, BaseModel) else each for each in past])
    if (found := _shared.get(key)) is None:
        if len(_shared) >= MOST_SHARED:
            _shared.clear()
        found = _shared[key] = work()
    return found


def _with_fitted_fleet(model: RedlegModel) -> RedlegModel:
    past, fleet = hindcast.of_the_past(model), model.settings.fleet
    if fleet.behaviour != "economic":
        return model
    response = _once(
        lambda: fit_response(fleet.response, hindcast.effort_record(past)),
        *("fleet", past.settings, past.record),
    )
    fleet = fleet.model_copy(update={"response": response})
    return replace(model, settings=model.settings.model_copy(update={"fleet": fleet}))


def _uncertainty(fit: Fit, correlated: bool) -> np.ndarray:
    """The Cholesky factor of the covariance of log K and the residuals."""
    if not fit.converged:
        raise ValueError(
            "the model does not fit the record with this biology, and is least sure of "
            f"{fit.least_known()}. Try `mse assess`"
        )
    if fit.problem.record.annual:
        sd = published_residuals(fit.problem.biology.recruitment_sd).sd
        sd = np.r_[fit.curvature[0, 0] ** -0.5, sd]
        return sd[:, None] * (design_correlation(fit) if correlated else np.eye(len(sd)))
    try:
        return np.linalg.cholesky(fit.covariance(fit.widening))
    except np.linalg.LinAlgError:
        unknown = fit.least_known()
    if unknown == "K":
        unknown = "K, the stock's size, as the catch rates do not fall when the catches rise"
    raise ValueError(
        f"the table cannot tell {unknown}, so no histories can be drawn from it. Check that catch "
        "is in tonnes and effort in boat-days, add years of catch and effort from heavier "
        "fishing, or give the fishing power. `mse assess` on the same table shows the fit"
    )


class Climate(climate_effects.Climate):
    """Future climate and what it does to the stock, which a real record may inform."""

    record: ClimateRecord | None = None
    """A real record, to which the generator and a fitted link are refitted."""


class Redleg(FitSettings, RedlegSettings, ClimateFishery):
    """Redleg banana prawns in the Joseph Bonaparte Gulf, by quarter, fitted to their record."""

    default_assessment: ClassVar[str] = "redleg"
    climate: Climate = Climate()
    """Future climate, and what it does to the stock."""

    def prepare(self, years: int) -> RedlegModel:
        """Fit the best estimate that the replicates vary around."""
        problem, warnings = self.problem(self.observation)
        record, past = problem.record, (problem.biology, problem.rules, problem.priors)
        fit = _once(lambda: solve(problem), "stock", record, *past)
        self._check(record.years, years)
        root = _uncertainty(fit, self.history_residuals == "correlated")
        residuals = pd.Series(fit.parameters[1:], record.years[1:])
        settings, replay, notes = self._with_climate_record(residuals, years)
        model = _with_fitted_fleet(RedlegModel(settings, record, fit.parameters, root, (), replay))
        notes += [*assumptions(model, self.fleet), *(Note("caveat", text) for text in warnings)]
        notes += [Note("warning", f"The Redleg fit warns: {text}") for text in implausible(fit)]
        model.histories(Streams(0, range(3)))  # finds out now if no history can take the catches
        return replace(model, notes=tuple(notes))

    def hindcast(self, model: RedlegModel, streams: Streams) -> Hindcast | None:
        """The last years of known effort, fished afresh."""
        past = hindcast.of_the_past(model)
        fitted = model.settings.fleet.response.alternative != self.fleet.response.alternative
        return _once(
            lambda: hindcast.hindcast(past, streams, fitted),
            *("hindcast", past.settings, past.record, streams, fitted),
        )

    @classmethod
    def real_assessment(cls, document: Document, layout: Layout) -> RealAssessment | None:
        suits = len(layout.seasons) == 4 and not np.isnan(layout.rain_median)
        if suits and document.data.get("method") == cls.default_assessment:
            return real_assessment(document, layout)
        return None

    def _check(self, record: np.ndarray, years: int) -> None:
        first, (start, end) = int(record[-1]) + 1, self.recruitment.years or record[[1, -1]]
        if start < record[1] or end >= first or end - start < 2:
            raise ValueError(
                f"recruitment's 'years' are {start} to {end}. Give the first and last of three or "
                f"more years within {record[1]} to {record[-1]}"
            )
        scripted = [year for event in self.climate.events for year in event.years]
        starts = [self.climate.extremes.from_year, getattr(self.regime_shift, "year", None)]
        require_projected([*scripted, *starts], first, years)
        available = np.array(self.biology.projection_availability) > 0
        if np.array(self.fleet.effort_pattern or np.zeros(4))[~available].any():
            raise ValueError("'effort_pattern' has effort in a quarter with no availability. Use 0")

    def _with_climate_record(
        self, residuals: pd.Series, years: int
    ) -> tuple["Redleg", Replay | None, list[Note]]:
        source = self.climate.record
        if source is None:
            text = "Future climate is generated from statistics of Bureau of Meteorology records."
            notes = [Note("simulated", text)]
            if self.climate.generator != Generator():
                text = (
                    "The climate generator's settings are taken for today's climate, so they do "
                    "not change mean recruitment. A change of climate is set with 'extremes'."
                )
                notes = [Note("caveat", text)]
            return self, None, notes
        table = source.read()
        generator, link = fit_generator(table)[0], self.climate.link
        how = {
            "fit": "generated from a fit to",
            "replay": "replayed from",
            "resample": "resampled from",
        }
        text = (
            f"Future climate is {how[source.use]} {source.soi.name} and {source.rain.name}; "
            f"{len(table.attrs['left_out'])} years with incomplete rain are left out."
        )
        if self.climate.effect == "fitted":
            link, count = fit_link(table, generator, residuals)
            text += (
                f" Over {count} years, one SD of SOI adds {link.soi:.2f} to the recruitment "
                f"residual and one of rain {link.rain:.2f} (standard error {link.se:.2f})."
            )
        climate = self.climate.model_copy(update={"generator": generator, "link": link})
        settings = self.model_copy(update={"climate": climate})
        return settings, source.replay(table, years), [Note("simulated", text)]
