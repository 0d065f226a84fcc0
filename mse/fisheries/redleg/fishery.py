"""`model: redleg`."""

from collections.abc import Iterator
from typing import ClassVar

import joblib
import numpy as np
import pandas as pd

from mse.assessments.redleg.checks import implausible
from mse.assessments.redleg.likelihood import Fit, Problem, solve
from mse.assessments.redleg.method import FitSettings
from mse.assessments.redleg.records import published_residuals
from mse.fisheries.climate import ClimateFishery, require_projected
from mse.fisheries.redleg.climate_record import ClimateRecord, fit_generator, fit_link
from mse.fisheries.redleg.outlook import real_assessment
from mse.fisheries.registration import RealAssessment
from mse.io.documents import Document
from operating_models import climate_effects
from operating_models.climate import Generator, Replay
from operating_models.observations import Layout
from operating_models.protocols import Note
from operating_models.redleg.model import RedlegModel
from operating_models.redleg.settings import RedlegSettings
from operating_models.streams import Streams

_fits: dict[str | None, Fit] = {}


def _best_fit(problem: Problem) -> Fit:
    """Operating models that differ only in their future share one fit to the past."""
    key = joblib.hash([problem.record, problem.biology, problem.rules, problem.priors])
    if key not in _fits:
        _fits[key] = solve(problem)
    return _fits[key]


def _uncertainty(fit: Fit) -> np.ndarray:
    """The Cholesky factor of the covariance of log K and the residuals."""
    if not fit.converged:
        raise ValueError(
            "the model does not fit the record with this biology, and is least sure of "
            f"{fit.least_known()}. Try `mse assess`"
        )
    if fit.problem.record.annual:
        sd = published_residuals(fit.problem.biology.recruitment_sd).sd
        return np.diag(np.r_[fit.curvature[0, 0] ** -0.5, sd])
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
        record, fit = problem.record, _best_fit(problem)
        self._check(int(record.years[-1]) + 1, years)
        root = _uncertainty(fit)
        residuals = pd.Series(fit.parameters[1:], record.years[1:])
        settings, replay, notes = self._with_climate_record(residuals, years)
        notes += [*settings._notes(), *(Note("caveat", warning) for warning in warnings)]
        notes += [Note("warning", f"The Redleg fit warns: {text}") for text in implausible(fit)]
        model = RedlegModel(settings, record, fit.parameters, root, tuple(notes), replay)
        model.histories(Streams(0, range(3)))  # finds out now if no history can take the catches
        return model

    @classmethod
    def real_assessment(cls, document: Document, layout: Layout) -> RealAssessment | None:
        suits = len(layout.seasons) == 4 and not np.isnan(layout.rain_median)
        if suits and document.data.get("method") == cls.default_assessment:
            return real_assessment(document, layout)
        return None

    def _check(self, first: int, years: int) -> None:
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

    def _notes(self) -> Iterator[Note]:
        fleet, economics = self.fleet, self.economics
        if self.data is None:
            yield Note(
                "caveat",
                "The stock's history is a reconstruction from the public record, because the "
                "quarterly catch rates are confidential. It is not the official assessment.",
            )
            yield Note(
                "published",
                "Annual catches, effort from 2007, fishing power and the recruitment residuals "
                "are from Plagányi and others (2022), for AFMA.",
            )
            yield Note("assumed", "How each past year's catch splits between the quarters.")
        yield Note(
            "published",
            "Natural mortality, growth, spawning, availability and steepness, unless a setting "
            "changes them.",
        )
        yield Note(
            "assumed",
            "The reading of the recruitment curve, and the years behind the reference points.",
        )
        yield Note(
            "assumed",
            f"{fleet.moved_share:.0%} of a closed season's effort moves to the open seasons. "
            "What a closure does depends heavily on this.",
        )
        if self.recruitment.sd is None:
            yield Note(
                "assumed",
                "Future recruitment varies as much as its past estimates do. Estimates are "
                "smoother than the truth, and risk rises steeply with that variation.",
            )
        falls = f", and falls at catch rates below {fleet.full_effort_catch_rate:g} t a day"
        yield Note(
            "assumed",
            f"Effort misses its TAE or quota by about {fleet.implementation_sd:.0%}"
            f"{falls if fleet.full_effort_catch_rate else ''}.",
        )
        yield Note(
            "assumed",
            f"Money is illustrative: ${economics.price:,.0f} a tonne and ${economics.cost:,.0f} "
            "a boat-day. Real prices and costs are unpublished.",
        )
        yield Note(
            "simulated",
            "Each replicate's history, the past quarterly catch rates that its assessments use, "
            "and everything in the future.",
        )
