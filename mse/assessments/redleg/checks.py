"""How well the Redleg fit explains its data, and how it holds when years are taken away."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.special import ndtr

from mse.assessments import credibility
from mse.assessments.diagnostics import hindcast_mase, mohns_rho, runs_test
from mse.assessments.redleg.likelihood import Fit, solve
from operating_models.redleg.dynamics import History, over_quarters
from operating_models.redleg.record import multipliers

LEAST_RESIDUAL_SD = 0.4  # about that of the published residuals
EDGE = 0.03  # of K
RIVAL = 3.0  # in the objective: a likelihood of a twentieth of the best


def _observed(fit: Fit) -> np.ndarray:
    """The usable catch rates, less fishing power; NaN elsewhere. Shaped as `Problem.used`."""
    record, used = fit.problem.record, fit.problem.used
    catch, effort = record.catch, record.effort * record.fishing_power[:, None]
    if record.annual:
        catch, effort = over_quarters(catch), over_quarters(effort)
    return np.divide(catch, effort, out=np.full(used.shape, np.nan), where=used)


def catch_rates(fit: Fit) -> xr.Dataset:
    record, used = fit.problem.record, fit.problem.used
    year, *quarter = np.nonzero(used)
    observed, residual = _observed(fit)[used], fit.implied - fit.implied.mean()
    columns = {
        "year": record.years[year],
        "quarter": quarter[0] + 1 if quarter else np.zeros_like(year),
        "observed": observed,
        "fitted": observed * np.exp(-residual),
        "residual": residual,
    }
    variables = {name: ("observation", values) for name, values in columns.items()}
    return xr.Dataset(variables, attrs={"runs_p_value": runs_test(residual).p_value})


def _precarious(fit: Fit) -> Iterator[str]:
    """Warnings that the public record's best K is on the edge of collapse, or has a rival."""

    def history(log_k: float) -> History:
        return replace(fit, parameters=np.r_[log_k, fit.parameters[1:]]).history

    def said(found: History) -> str:
        lowest = found.spawning_biomass().min()
        return f"a K of {found.k[0]:,.0f} t and a lowest biomass of {lowest:,.0f} t"

    if history(fit.parameters[0] + np.log(1 - EDGE)).needed.max() > 1:
        yield (
            f"The best fit, with {said(fit.history)}, is on the edge of collapse: a stock "
            f"{EDGE:.0%} smaller could not have yielded the catches. Reference points from those "
            "low years flatter today's status and raise the TAE, and the intervals do not allow "
            "for that. Compare 'reference_points: {basis: equilibrium}', or another 'biology'."
        )
    for objective, log_k in fit.problem.optima(fit.parameters)[1:2]:
        if objective - fit.objective < RIVAL and abs(log_k - fit.parameters[0]) > 0.01:
            yield (
                f"A second history, with {said(history(log_k))}, fits almost as well as the one "
                f"used, which has {said(fit.history)}. The intervals do not cover it."
            )


def implausible(fit: Fit) -> Iterator[str]:
    """Warnings that the fit is not credible."""
    problem, history, record = fit.problem, fit.history, fit.problem.record
    residuals, prior = fit.parameters[1 : problem.year_count], problem.prior
    cure = (
        "Check the units of catch and effort, and the fishing power. If fishing began before the "
        "table does, add the earlier catches; for another stock, set its 'biology'."
    )
    saturation = history.spawning_biomass() / history.k[:, None]
    luck = np.diff(residuals).std() / np.sqrt(2)  # their SD, without any trend
    yield from credibility.above_unfished("the stock", saturation, record.years, luck, cure)
    if record.annual:  # its residuals are given, and its priors set the scale
        cure = "Bring 'reconstruction' and 'biology' closer to their defaults."
        scores = problem.against_priors(history)[0]
        for key, score in zip(("catchability", "final_biomass"), scores, strict=True):
            estimate = getattr(problem.priors, key) * np.exp(score * problem.priors.prior_sd)
            yield from credibility.in_prior_tail(f"'{key}'", estimate, ndtr(score), cure)
        yield from _precarious(fit)
        return
    scores = (residuals - prior.mean[1:]) / prior.sd[1:]
    worst, tail = np.abs(scores).argmax(), credibility.FAR_TAIL / len(scores)
    name = f"the recruitment residual of {record.years[1 + worst]}"
    yield from credibility.in_prior_tail(name, residuals[worst], ndtr(scores[worst]), cure, tail)
    own = residuals[None, max(record.borrowed - 1, 0) :]
    # σR is set wide on purpose, so the residuals are measured against their own size.
    size = np.clip(np.sqrt(np.mean(own**2)), LEAST_RESIDUAL_SD, None)
    yield from credibility.leaning("the recruitment residuals", own / size, cure)
    for name, value, stuck in zip(
        problem.extras,
        fit.parameters[problem.year_count :],
        fit.at_bound[problem.year_count :],
        strict=True,
    ):
        if stuck and not name.startswith("availability"):
            yield (
                f"The data do not determine {name}: its estimate stopped at the limit of "
                f"{value:g}. Take it out of 'estimate', and set it under 'biology'."
            )


def _hindcast(peel: Fit, whole: Fit) -> np.ndarray:
    """The catch rates of the year after a peel, from its real catch and usual recruitment."""
    years, biology = peel.problem.year_count, peel.problem.biology
    record = whole.problem.record.until(whole.problem.record.years[years])
    residuals = peel.parameters[1:years]
    availability = whole.problem.availability[: years + 1].copy()
    availability[:years] = peel.history.availability
    if np.array_equal(*whole.problem.availability[years - 1 : years + 1]):
        availability[-1] = availability[-2]
    multiplier = multipliers(np.r_[residuals, residuals.mean()][None], biology)
    history = record.history(
        peel.history.stock, peel.history.k, multiplier, availability, peel.hyperstability
    )
    rates = (
        np.exp(peel.implied.mean()) * history.exploitable_biomass()[0, -1] ** peel.hyperstability
    )
    if record.annual:
        return np.average(rates, weights=record.effort[-1])
    return np.where(rates > 0, rates, np.nan)


def retrospective(fit: Fit, peels: int) -> xr.Dataset | None:
    """Refit without the last 1, 2, ... years. A peel that fails is shown, but not scored."""
    problem, years = fit.problem, fit.problem.record.years
    rows = [n for n in range(1, peels + 1) if problem.used[:-n].sum() >= problem.used.sum() / 2]
    if not rows:
        return None
    # The prior on the last year's biomass cannot apply to a peel, so the yardstick drops it too.
    whole = solve(replace(problem, peeled=True)) if problem.record.annual else fit
    observed = _observed(fit)
    predicted = np.full_like(observed, np.nan)
    biomass = np.full((len(rows) + 1, len(years)), np.nan)
    biomass[0], converged = whole.history.spawning_biomass()[0], [whole.settled]
    for n in rows:
        peel = solve(problem.until(years[-1] - n))
        biomass[n, :-n] = peel.history.spawning_biomass()[0]
        converged.append(peel.settled)
        if peel.settled:
            predicted[-n] = _hindcast(peel, whole)
    scored = np.array([n for n in rows if converged[n]], dtype=int)
    return xr.Dataset(
        {"biomass": (("peel", "year"), biomass), "converged": ("peel", np.array(converged, int))},
        coords={"peel": [0, *rows], "year": years},
        attrs={
            "mohns_rho": mohns_rho(biomass[0, -1 - scored], biomass[scored, -1 - scored]),
            "mase": hindcast_mase(observed, predicted, lag=1 if problem.record.annual else 4),
        },
    )
