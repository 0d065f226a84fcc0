"""Whether a delay-difference fit holds up: with fewer years, other assumptions, and at all."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtr

from mse.assessments import credibility
from mse.assessments.delay_difference.fitting import Fits, fit_from, solve
from mse.assessments.delay_difference.problem import pose
from mse.assessments.delay_difference.quantities import Quantities
from mse.assessments.delay_difference.records import FEWEST_YEARS, UsersRecord
from mse.assessments.diagnostics import RHO_RANGE_SHORT_LIVED, mohns_rho
from mse.assessments.intervals import FEW_FAILURES
from mse.results.record import beyond_record

COMPARED = ("b_over_bmsy", "f_over_fmsy", "msy", "effort_msy", "q")
VAGUE_SIZE = 10.0  # the ratio of the ends of q's interval, beyond which the stock's size is unknown
BY_CHANCE = 1.92  # the gain in log likelihood that one idle parameter passes 5% of the time
SPLIT_PULSE = 0.5  # recruitment at the turn of the year, as a share of its peak


def retrospective(best: Fits, peels: int, years: np.ndarray) -> xr.Dataset | None:
    """Spawning biomass without the last 1, 2, ... years, with the whole fit's form of errors."""
    problem, whole = best.problem, best.problem.record.whole_years
    peels = min(peels, whole - FEWEST_YEARS)
    if peels < 1:
        return None
    biomass = np.full((peels + 1, whole), np.nan)
    biomass[0] = Quantities(best).series["biomass"][0]
    for peel in range(1, peels + 1):
        shorter = pose(problem.settings, problem.record.first_years(whole - peel))
        shorter = shorter.with_errors(problem.model.square_root)
        shorter = shorter.with_spreads(problem.recruitment_sd, problem.model.autocorrelation)
        start = best.parameters[:, : len(shorter.names) + shorter.data.effort.shape[1]]
        biomass[peel, :-peel] = Quantities(fit_from(shorter, start)).series["biomass"][0]
    taken = np.arange(1, peels + 1)
    return xr.Dataset(
        {"biomass": (("peel", "year"), biomass)},
        coords={"peel": np.arange(peels + 1), "year": years},
        attrs={"mohns_rho": mohns_rho(biomass[0, -1 - taken], biomass[taken, -1 - taken])},
    )


def sensitivities(best: Fits) -> xr.Dataset:
    """The main estimates with one assumption changed at a time. NaN where the fit fails."""
    problem, given = best.problem, best.problem.settings
    own, other = ("square-root", "lognormal")[:: 1 if problem.model.square_root else -1]
    mortality, wave = given.natural_mortality or np.nan, given.seasonal_catchability
    curve = "ricker" if given.stock_recruit == "beverton-holt" else "beverton-holt"
    changes: dict[str, dict[str, Any]] = {
        "natural mortality 25% lower": {"natural_mortality": 0.75 * mortality},
        "natural mortality 25% higher": {"natural_mortality": 1.25 * mortality},
        "fishing power rises 2% a year more": {"power_creep": given.power_creep + 0.02},
        f"{'no' if wave else 'a'} yearly wave in catchability": {"seasonal_catchability": not wave},
        f"{other} errors": {"errors": other},
        f"a {curve.title()} curve": {
            "stock_recruit": curve,
            "steepness": min(given.steepness, 0.95),
        },
    }
    rows = {"as set": [Quantities(best).summary()[name][0] for name in COMPARED]}
    for case, change in changes.items():
        with suppress(ValueError):  # growth may outrun the lower mortality
            fits = solve(pose(given.model_copy(update={"errors": own} | change), problem.record))
            found = Quantities(fits).summary()
            rows[case] = [found[name][0] if fits.converged[0] else np.nan for name in COMPARED]
    columns = zip(COMPARED, np.array(list(rows.values())).T, strict=True)
    return xr.Dataset({name: ("case", values) for name, values in columns}, {"case": list(rows)})


def doubts(
    best: Quantities, drawn: Quantities, failed: float, read: UsersRecord, result: xr.DataTree
) -> Iterator[str]:
    problem, summary, spread = best.problem, best.summary(), drawn.summary()
    if failed > FEW_FAILURES:
        yield (
            f"{failed:.0%} of the refits behind the intervals failed, so the intervals may be too "
            "narrow. Fix more of the model, with 'steepness_sd: 0' or a 'recruitment_pattern'."
        )
    low, high = np.quantile(spread["q"], [0.05, 0.95])
    if high > VAGUE_SIZE * low or _fishing_leaves_no_mark(best.fits):
        yield (
            "The data do not tell how large the stock is: fishing leaves too little mark on the "
            "catch rates. Biomass, q, MSY and status then rest on a vague prior. Do not use them."
        )
    if (yearly := best.year.natural.sum()) < 0.2:
        yield (
            f"Natural mortality comes to {yearly:.2g} a year, which is no short-lived stock's. "
            "Check 'rates_per'."
        )
    if problem.settings.growth is None:
        yield (
            "No 'growth' was given, so animals keep their weight once recruited. If they grow, "
            "this overstates what is gained by catching them early."
        )
    if best.msy_out_of_reach[0]:
        yield (
            "Yield never stops rising with effort in this model, so MSY and its biomass are those "
            "at 20 times natural mortality. Check 'spawning': recruits may spawn too soon."
        )
    else:
        effort = np.nansum(problem.record.effort[0], axis=(1, 2))
        yield from beyond_record(
            "Effort at MSY", summary["effort_msy"][0], effort, read.effort_unit
        )
    shares = best.year.pattern.ravel()
    if min(shares[0], shares[-1]) > max(SPLIT_PULSE * shares.max(), 2 * shares.min()):
        quiet = (shares.argmin() + problem.record.first_step - 1) % len(shares) + 1
        yield (
            "Recruitment runs through the turn of the model's year, so one pulse is split between "
            f"two years' spawners. Set 'year_starts: {quiet}'."
        )
    yield from _not_credible(best, drawn, read.years)
    if "retrospective" in result:
        rho, (low, high) = result["retrospective"].attrs["mohns_rho"], RHO_RANGE_SHORT_LIVED
        if rho < low or rho > high:
            yield f"Estimates shift as years are added: Mohn's rho is {rho:.2f}."
    if "sensitivities" in result:
        status = result["sensitivities"]["b_over_bmsy"].to_series()
        if reversing := status.index[(status - 1) * (status.iloc[0] - 1) < 0].tolist():
            side = "below" if status.iloc[0] > 1 else "above"
            yield f"The stock would be {side} BMSY with any of these: {'; '.join(reversing)}."


def _fishing_leaves_no_mark(best: Fits) -> bool:
    """Whether a stock a hundred times as large fits about as well, the prior on q aside."""
    problem, start, priors = best.problem, best.parameters.copy(), best.problem.data.priors.copy()
    q = slice(2, 2 + len(problem.record.fleets))
    own = best.objective[0] - (((start[0, q] - priors[0, 0, q]) / priors[0, 1, q]) ** 2).sum() / 2
    start[:, q] -= np.log(100)
    start[:, len(problem.names) :] += np.log(100)
    priors[:, 0, q], priors[:, 1, q] = start[:, q], 0.01
    vast = fit_from(replace(problem, data=problem.data._replace(priors=priors)), start)
    return bool(vast.objective[0] - own < BY_CHANCE)


def _not_credible(best: Quantities, drawn: Quantities, years: np.ndarray) -> Iterator[str]:
    problem, sd = best.problem, float(best.problem.recruitment_sd[0])
    cure = "Check fishing power ('power_creep'), 'start' and the steepness prior."
    saturation = drawn.series["biomass"] / drawn.unfished_biomass[:, None]
    yield from credibility.above_unfished("the stock", saturation, years, sd, cure)
    luck = (drawn.series["deviation"] + sd**2 / 2) / sd
    yield from credibility.leaning("the recruitment deviations", luck, cure)
    priors = {
        "transformed_steepness": ("steepness", "steepness_sd"),
        "log_mortality_multiplier": ("natural_mortality", "natural_mortality_cv"),
        "log_power_creep": ("power_creep", "power_creep_sd"),
    }
    for name, (mean, spread) in zip(problem.names, problem.data.priors[0].T, strict=True):
        if name in priors and spread:
            quantity, key = priors[name]
            share, value = (
                ndtr((best.fits.parameter(name)[0] - mean) / spread),
                best.summary()[quantity],
            )
            yield from credibility.in_prior_tail(
                quantity, value[0], share, f"Check it, or widen '{key}'."
            )
    trend = np.corrcoef(np.arange(luck.shape[1]), best.series["deviation"][0])[0, 1]
    if abs(np.arctanh(trend)) * np.sqrt(luck.shape[1] - 3) > credibility.FAR_OUT:
        yield (
            f"Recruitment {'rises' if trend > 0 else 'falls'} through the record by more than the "
            "spawners explain. Unrecorded change in fishing power looks the same, and would "
            "change the status: try 'power_creep', or a driver."
        )
