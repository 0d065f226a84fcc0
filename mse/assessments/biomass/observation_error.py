"""`method: observation-error`: maximum likelihood, with intervals from a residual bootstrap."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from mse.assessments.biomass import checks
from mse.assessments.biomass.batch import (
    LOWER_LIMITS,
    UPPER_LIMITS,
    LikelihoodEstimates,
    fit_observation_error,
)
from mse.assessments.biomass.cases import Cases, prepare_cases
from mse.assessments.biomass.data import Series
from mse.assessments.biomass.outputs import Fit, assemble, draws_dataset
from mse.assessments.biomass.settings import ObservationErrorSettings
from mse.assessments.credibility import FAR_OUT, NOT_CREDIBLE
from mse.io.documents import Document

_KEPT = ("K", "r", "biomass", "q", "observation_sd", "initial_saturation")


def prepare(document: Document) -> tuple[ObservationErrorSettings, Cases]:
    return prepare_cases(document, ObservationErrorSettings)


def fit(settings: ObservationErrorSettings, data: Cases, seed: int) -> xr.DataTree:
    series = data.series
    if series.index_se.any():
        note = "This method does not use the supplied standard errors."
        series = replace(series, index_se=0 * series.index_se, notes=(*series.notes, note))
    return assemble(_fit_case, settings, replace(data, series=series), seed)


def _fit_case(settings: ObservationErrorSettings, series: Series, seed: int, is_base: bool) -> Fit:
    rng, owners = np.random.default_rng(seed), list(series.structure.index_stock)

    def fit_to(catch: np.ndarray, indices: np.ndarray) -> LikelihoodEstimates:
        catches = np.broadcast_to(catch, (len(indices), *catch.shape))
        return fit_observation_error(catches, indices, settings, index_stock=owners)

    def dataset(found: LikelihoodEstimates, data: Series) -> xr.Dataset:
        rows = np.isfinite(found.K).all(axis=1)
        arrays = {name: getattr(found, name)[None, rows] for name in _KEPT}
        return draws_dataset(settings.curve, data, rng, **arrays)

    found = fit_to(series.catch, series.index[None])
    best = dataset(found, series)
    fitted = checks.log_fitted(best, series)[0]
    free = 3 + (settings.initial_saturation == "estimate")  # with q
    simulated = np.full((settings.bootstraps, *fitted.shape), np.nan)
    for j, residual in enumerate(np.log(series.index) - fitted):
        seen = np.isfinite(residual)
        # Residuals are smaller than the errors were, by what the fit has absorbed.
        errors = residual[seen] * np.sqrt(seen.sum() / max(seen.sum() - free, 1))
        resampled = rng.choice(errors, (len(simulated), len(errors)))
        simulated[:, j, seen] = np.exp(fitted[j, seen] + resampled)
    refits = fit_to(series.catch, simulated)
    draws = dataset(refits, series)

    fits, _ = checks.predictive_checks(draws, series, 0 * fitted, settings.interval, rng, best)
    likelihood = float(found.negative_log_likelihood.sum())
    parameters = (free - 1) * len(series.catch) + 2 * len(owners)
    scores = {"negative_log_likelihood": likelihood, "aic": 2 * (likelihood + parameters)}
    result = Fit(settings.curve, draws, best, [*_warnings(series, found, refits, fits)], scores)
    result.warnings += _wrong_start(settings, series, found)
    if is_base:
        result.groups["index_fit"] = fits
        result.attrs["converged"] = int(found.converged[0])
        if peels := checks.retrospective(
            best, series, settings.peels, lambda d: dataset(fit_to(d.catch, d.index[None]), d)
        ):
            result.groups["retrospective"] = peels
    return result


def _wrong_start(
    settings: ObservationErrorSettings, series: Series, found: LikelihoodEstimates
) -> Iterator[str]:
    """A likelihood-ratio test of a fixed initial saturation."""
    if settings.initial_saturation == "estimate":
        return
    freed = settings.model_copy(update={"initial_saturation": "estimate"})
    owners = series.structure.index_stock
    free = fit_observation_error(series.catch[None], series.index[None], freed, index_stock=owners)
    gain = found.negative_log_likelihood[0] - free.negative_log_likelihood[0]
    for s in np.flatnonzero(2 * gain > FAR_OUT**2).tolist():
        yield (
            f"{NOT_CREDIBLE} the index of '{series.structure.stocks[s]}' fits far better from a "
            f"start at {free.initial_saturation[0, s]:.2f} of unfished biomass than from "
            f"{settings.initial_saturation:g}. Use 'initial_saturation: estimate'."
        )


def _warnings(
    series: Series, found: LikelihoodEstimates, refits: LikelihoodEstimates, fits: xr.Dataset
) -> Iterator[str]:
    if not found.converged[0]:
        yield "The fit has not converged, so do not use these figures. Try 'method: state-space'."
    for s in np.flatnonzero(found.at_limit[0]).tolist():
        values = (
            found.r[0, s],
            found.K[0, s] / series.catch[s].max(),
            found.initial_saturation[0, s],
        )
        pressed = np.isclose(values, [LOWER_LIMITS, UPPER_LIMITS], rtol=1e-4).any(axis=0)
        names = " and ".join(np.array(["r", "K", "the initial saturation"])[pressed])
        yield (
            f"The data do not determine {names} for '{series.structure.stocks[s]}': the estimate "
            "stopped at a limit. Fix 'initial_saturation', or use 'method: state-space'."
        )
    if (failed := (~refits.converged).sum()) > 0.02 * len(refits.converged):
        yield f"{failed} of {len(refits.converged)} bootstrap fits did not converge."
    if (fits["runs_p"] < 0.05).any():
        yield (
            "The residuals run in streaks, which this method assumes they do not, so its "
            "intervals are too narrow. 'method: state-space' allows for that."
        )
