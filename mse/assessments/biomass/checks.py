"""Diagnostics of a biomass dynamics fit: convergence, predictive checks, peels and priors."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr

from mse.assessments.biomass.data import Series
from mse.assessments.biomass.draws import flat
from mse.assessments.biomass.outputs import coordinates, limits
from mse.assessments.biomass.priors import (
    Distribution,
    GammaPrecision,
    HalfCauchy,
    Horseshoe,
    LogScale,
)
from mse.assessments.biomass.settings import SHORTEST_SERIES
from mse.assessments.diagnostics import hindcast_mase, mohns_rho, runs_test

LARGEST_R_HAT = 1.01
SMALLEST_ESS = 400
RATIOS = ("mean_ratio", "variance_ratio", "squared_cv_ratio")
_CHECKED_DRAWS = 4000


def convergence(chains: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Rank-normalised R-hat and effective sample sizes of (chain, draw) arrays, by name."""
    from arviz_stats.base import array_stats

    values, axes = np.stack(list(chains.values())), {"chain_axis": 1, "draw_axis": 2}
    with np.errstate(all="ignore"):
        return pd.DataFrame(
            {
                "parameter": list(chains),
                "r_hat": array_stats.rhat(values, **axes),
                "ess_bulk": array_stats.ess(values, method="bulk", **axes),
                "ess_tail": array_stats.ess(values, method="tail", prob=(0.05, 0.95), **axes),
            }
        )


def has_converged(table: pd.DataFrame) -> bool:
    enough = (table[["ess_bulk", "ess_tail"]] >= SMALLEST_ESS).all(axis=None)
    return bool(enough and (table.r_hat <= LARGEST_R_HAT).all())


def log_fitted(draws: xr.Dataset, series: Series) -> np.ndarray:
    """log(qB) by (draw, index, year)."""
    biomass = flat(draws["biomass"])[:, list(series.structure.index_stock)]
    return np.log(flat(draws["q"])[..., None] * biomass)


def log_likelihood(draws: xr.Dataset, series: Series, known_variance: np.ndarray) -> xr.Dataset:
    """ArviZ's group: the lognormal density of each index value, given each draw's biomass."""
    own, when = np.nonzero(np.isfinite(series.index))
    observed = np.log(series.index[own, when])
    variance = flat(draws["observation_sd"])[:, own] ** 2 + known_variance[own, when]
    squares = (observed - log_fitted(draws, series)[:, own, when]) ** 2
    density = -observed - (np.log(2 * np.pi * variance) + squares / variance) / 2
    labels = coordinates(series)
    return xr.Dataset(
        {"index": (("chain", "draw", "observation"), density.reshape(*draws["r"].shape[:2], -1))},
        coords={
            "chain": draws["chain"],
            "draw": draws["draw"],
            "observation": np.arange(len(own)),
            "series": ("observation", labels["series"][own]),
            "year": ("observation", labels["year"][when]),
        },
    )


def _distance_from_normal(residuals: np.ndarray) -> np.ndarray:
    """Kolmogorov-Smirnov's D for each row."""
    count = residuals.shape[1]
    ahead = np.arange(1, count + 1) / count - ndtr(np.sort(residuals, axis=1))
    return np.maximum(ahead, 1 / count - ahead).max(axis=1)


def predictive_checks(
    draws: xr.Dataset,
    series: Series,
    known_variance: np.ndarray,
    interval: float,
    rng: np.random.Generator,
    best: xr.Dataset | None = None,
) -> tuple[xr.Dataset, dict[str, float]]:
    """Each index against replicates of it; and the DIC and mean squared predictive error.

    All are on the log scale, and conditional on the biomass of each draw. With `best`, residuals
    are from that fit, and the checks that need a posterior are left out.
    """
    every = max(1, draws["r"][..., 0].size // _CHECKED_DRAWS)
    draws = draws.isel(draw=slice(None, None, every))
    observed, fitted = np.log(series.index), log_fitted(draws, series)
    seen = np.isfinite(observed)
    sd = np.sqrt(flat(draws["observation_sd"])[..., None] ** 2 + known_variance)
    noise = rng.standard_normal(fitted.shape)
    replicates, standardised = fitted + sd * noise, (observed - fitted) / sd
    band = np.quantile(fitted, limits(interval), axis=0)
    if best:
        band[0] = log_fitted(best, series)[0]
    predictive = np.quantile(replicates, limits(interval), axis=0)
    residual = observed - band[0]
    inside = (observed >= predictive[1]) & (observed <= predictive[2])

    by_year = ("quantile", "series", "year")
    checks = xr.Dataset(
        {
            "fitted": (by_year, np.exp(band)),
            "predictive": (by_year, np.exp(predictive)),
            "residual": (by_year[1:], residual),
            "coverage": ("series", inside.sum(axis=1) / seen.sum(axis=1)),
            "rmse": ("series", np.sqrt(np.nanmean(residual**2, axis=1))),
            "runs_p": ("series", [runs_test(row).p_value for row in residual]),
        },
        coords={key: coordinates(series)[key] for key in by_year[1:]}
        | {"quantile": limits(interval)},
    )
    if best:
        return checks, {}
    pairs = [(noise[:, j, here], standardised[:, j, here]) for j, here in enumerate(seen)]
    checks["chi_square_p"] = ("series", [np.mean((a**2).sum(1) >= (b**2).sum(1)) for a, b in pairs])
    checks["ks_p"] = (
        "series",
        [np.mean(_distance_from_normal(a) >= _distance_from_normal(b)) for a, b in pairs],
    )

    def deviance(mean: np.ndarray, log_sd: np.ndarray) -> np.ndarray:
        terms = np.log(2 * np.pi) + 2 * log_sd + ((observed - mean) / np.exp(log_sd)) ** 2
        return terms[..., seen].sum(axis=-1)

    mean_deviance = deviance(fitted, np.log(sd)).mean()
    effective = mean_deviance - deviance(fitted.mean(axis=0), np.log(sd).mean(axis=0))
    return checks, {
        "dic": float(mean_deviance + effective),
        "effective_parameters": float(effective),
        "mspe": float(((replicates - observed)[:, seen] ** 2).mean()),
    }


def trajectories(draws: xr.Dataset, series: Series) -> list[np.ndarray]:
    """Median biomass, B/BMSY and F/FMSY by (stock, year), and log(qB) by (index, year)."""
    biomass = flat(draws["biomass"])
    catch = flat(draws["catch"]) if "catch" in draws else series.catch
    status = biomass / flat(draws["bmsy"])[..., None]
    pressure = catch / biomass / flat(draws["fmsy"])[..., None]
    parts = biomass, status, pressure, log_fitted(draws, series)
    return [np.median(part, axis=0) for part in parts]


def retrospective(
    full: xr.Dataset, series: Series, peels: int, refit: Callable[[Series], xr.Dataset]
) -> xr.Dataset | None:
    """Refit without the last 1, 2, … years, for Mohn's rho and one-year-ahead hindcasts.

    A peel keeps the series' length, with no index and no catch in the years taken off.
    """
    count, owners = len(series.years), np.array(series.structure.index_stock)
    seen = np.isfinite(series.index)
    indexed = np.array([seen[owners == s].any(axis=0) for s in range(len(series.catch))])
    enough = (indexed.cumsum(axis=1) >= SHORTEST_SERIES) & (series.catch.cumsum(axis=1) > 0)
    possible = enough.all(axis=0) & (seen.cumsum(axis=1) >= 2).all(axis=0)
    peels = min(peels, int(possible.sum()) - 1)
    if peels < 1:
        return None
    paths = [np.array(trajectories(full, series)[:3])]
    hindcast = np.full(series.index.shape, np.nan)
    for kept in range(count - 1, count - 1 - peels, -1):
        known = np.arange(count) < kept
        index = np.where(known, series.index, np.nan)
        peeled = replace(series, catch=series.catch * known, index=index)
        *estimates, predicted = trajectories(refit(peeled), peeled)
        paths.append(np.where(known, estimates, np.nan))
        hindcast[:, kept] = np.exp(predicted[:, kept])

    stacked, peel = np.array(paths), np.arange(1, peels + 1)
    ends = stacked[peel, :, :, count - 1 - peel]
    rho = [
        [mohns_rho(whole[count - 1 - peel], ends[:, k, s]) for s, whole in enumerate(by_stock)]
        for k, by_stock in enumerate(stacked[0])
    ]
    mase = [hindcast_mase(*pair) for pair in zip(series.index, hindcast, strict=True)]
    return xr.Dataset(
        {
            "estimate": (("peel", "quantity", "stock", "year"), stacked),
            "mohns_rho": (("quantity", "stock"), rho),
            "hindcast": (("series", "year"), hindcast),
            "mase": ("series", mase),
        },
        coords=coordinates(series)
        | {"peel": np.arange(peels + 1), "quantity": ["biomass", "b_over_bmsy", "f_over_fmsy"]},
    )


def _moment_ratios(prior: Distribution, largest_catch: float, values: np.ndarray) -> list[float]:
    """The mean, variance and squared CV of the draws, each over the prior's, where it has one."""
    if isinstance(prior, Horseshoe | HalfCauchy | GammaPrecision):
        return [np.nan] * 3
    if isinstance(prior, LogScale):
        with np.errstate(over="ignore"):
            mean = prior.centre(largest_catch) * np.exp(prior.spread**2 / 2)
            squared_cv = np.expm1(prior.spread**2)
    else:
        points = prior.quantile((np.arange(2000) + 0.5) / 2000)
        mean, squared_cv = points.mean(), points.var() / points.mean() ** 2
    ratio, cv_ratio = values.mean() / mean, values.var() / values.mean() ** 2 / squared_cv
    return [ratio, cv_ratio * ratio**2, cv_ratio]


def prior_comparison(
    parameters: Mapping[str, tuple[Distribution, float, np.ndarray]],
) -> xr.Dataset:
    """Quantiles of priors and draws. Each parameter comes as (prior, largest catch, draws)."""
    shares = np.linspace(0.001, 0.999, 999)
    stated = [prior.quantile(shares, catch) for prior, catch, _ in parameters.values()]
    found = [np.quantile(values, shares) for _, _, values in parameters.values()]
    shape, dims = (len(parameters), len(shares)), ("parameter", "share")
    ratios = np.reshape([_moment_ratios(*parts) for parts in parameters.values()], (-1, 3))
    return xr.Dataset(
        {"prior": (dims, np.reshape(stated, shape)), "found": (dims, np.reshape(found, shape))}
        | {name: ("parameter", column) for name, column in zip(RATIOS, ratios.T, strict=True)},
        coords={"parameter": np.array(list(parameters), dtype=str), "share": shares},
    )
