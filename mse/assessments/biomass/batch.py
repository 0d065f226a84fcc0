"""Biomass dynamics fits for the loop: arrays in, arrays out, over a batch of replicates.

Every function takes `catch` as (replicate, stock, year), and `index` as (replicate, index, year),
already divided by fishing power. An index value that is NaN, or not above zero, is a gap.
`index_stock` gives the position of each index's stock. By default it is one index for each stock in
order or, with one stock, all for that stock.

The `model` arguments are the settings blocks of an assessment file, so a study can embed them.
A replicate's result depends only on its own data and its own row of `start`. Nothing raises for
poor data: the replicate's `converged` is False, and its estimates must not be used.

To warm-start next year's fit, pass this year's `Estimates.start`. The series may have grown. It is
a plain (replicate, n) array, whose rows can be picked or stored; a row of NaN starts cold.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.assessments.biomass.catch_only_draws import (
    draw_priors,
    saturation_path,
    saturation_priors,
    solve_k,
)
from mse.assessments.biomass.draws import expected_next
from mse.assessments.biomass.kernels import layout
from mse.assessments.biomass.kernels.laplace import find_modes
from mse.assessments.biomass.kernels.least_squares import SMALLEST_SD, fit_from_starts
from mse.assessments.biomass.kernels.transition import FLOOR, Curve, own_parameters
from mse.assessments.biomass.model import Structure, build_model, stock_values
from mse.assessments.biomass.settings import (
    SHORTEST_SERIES,
    CatchOnlyModel,
    ObservationErrorModel,
    StateSpaceModel,
)
from operating_models import production

# Limits of the observation-error fit: r, K ÷ the largest catch, and initial saturation.
LOWER_LIMITS, UPPER_LIMITS = (0.01, 1.0, 0.05), (1.9, 1000.0, 2.0)
_COLD_STARTS = [(r, K, 0.9) for r in (0.1, 0.35, 1.0) for K in (2.0, 6.0 / r)]


@dataclass(frozen=True)
class Estimates:
    """Point estimates. r and K are on the Schaefer scale, whatever the form."""

    r: np.ndarray  # (replicate, stock)
    K: np.ndarray  # (replicate, stock)
    bmsy: np.ndarray  # (replicate, stock)
    fmsy: np.ndarray  # (replicate, stock), a harvest rate: catch ÷ biomass
    biomass: np.ndarray  # (replicate, stock, year), at the start of each year of data
    next_biomass: np.ndarray  # (replicate, stock), expected at the start of the year after
    converged: np.ndarray  # (replicate), true only if every stock's fit is

    @property
    def msy(self) -> np.ndarray:
        return self.bmsy * self.fmsy


@dataclass(frozen=True)
class IndexEstimates(Estimates):
    q: np.ndarray  # (replicate, index)
    observation_sd: np.ndarray  # (replicate, index), the estimated part
    process_sd: np.ndarray  # (replicate, stock)
    start: np.ndarray  # (replicate, n), NaN where the fit failed


@dataclass(frozen=True)
class LikelihoodEstimates(IndexEstimates):
    initial_saturation: np.ndarray  # (replicate, stock)
    negative_log_likelihood: np.ndarray  # (replicate, stock)
    at_limit: np.ndarray  # (replicate, stock): the data pushed a parameter to a limit


def _clean(
    catch: np.ndarray, index: np.ndarray, index_stock: Sequence[int] | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The data with gaps as NaN, each index's stock, and which replicates have enough to fit."""
    catch, index = np.asarray(catch, dtype=float), np.asarray(index, dtype=float)
    if catch.ndim != 3 or index.ndim != 3 or catch.shape[::2] != index.shape[::2]:
        raise ValueError(
            "catch must be (replicate, stock, year) and index (replicate, index, year)"
        )
    stocks, indices = catch.shape[1], index.shape[1]
    default = np.zeros(indices, dtype=int) if stocks == 1 else np.arange(stocks)
    owners = default if index_stock is None else np.asarray(index_stock, dtype=int)
    if len(owners) != indices or set(owners) != set(range(stocks)):
        raise ValueError("index_stock must give each index a stock, and each stock an index")
    seen = (index > 0) & np.isfinite(index)
    usable = _has_catches(catch)
    for s in range(stocks):
        usable &= seen[:, owners == s].any(axis=1).sum(axis=1) >= SHORTEST_SERIES
    return (
        np.where(usable[:, None, None], catch, 1.0),
        np.where(seen, index, np.nan),
        owners,
        usable,
    )


def _has_catches(catch: np.ndarray) -> np.ndarray:
    sound = (np.isfinite(catch) & (catch >= 0)).all(axis=2)
    return (sound & (catch > 0).any(axis=2)).all(axis=1)


def _stock_estimates(
    curve: Curve, catch: np.ndarray, r: np.ndarray, K: np.ndarray, states: np.ndarray
) -> dict[str, Any]:
    own, biomass = own_parameters(curve.form, r, K), K[..., None] * np.exp(states)
    return {
        "r": r,
        "K": K,
        "bmsy": production.bmsy(curve.form, *own, curve.shape),
        "fmsy": production.fmsy(curve.form, own[0], curve.shape),
        "biomass": biomass,
        "next_biomass": expected_next(curve, biomass[..., -1], catch[..., -1], r, K),
    }


def fit_state_space(
    catch: np.ndarray,
    index: np.ndarray,
    model: StateSpaceModel | None = None,
    *,
    index_se: np.ndarray | None = None,
    index_stock: Sequence[int] | None = None,
    index_names: Sequence[str] | None = None,
    stocks: Sequence[str] | None = None,
    start: np.ndarray | None = None,
) -> IndexEstimates:
    """The fast mode: the posterior mode of the log parameters, with the states integrated out.

    Several stocks are fitted together, pooled as `model.pool` says. q is pooled among indices of
    the same name; by default each stock's first index has one name, its second another, and so on.
    `stocks` names the stocks for `model.stock_priors`. `index_se` broadcasts against `index`.
    A warm start that fails is tried again cold.
    """
    model = model or StateSpaceModel()
    catch, index, owners, usable = _clean(catch, index, index_stock)
    structure = Structure(
        stocks or [str(s + 1) for s in range(catch.shape[1])],
        index_names or [str((owners[:j] == s).sum() + 1) for j, s in enumerate(owners)],
        list(owners),
    )
    se = np.broadcast_to(0.0 if index_se is None else index_se, index.shape)
    models, _ = build_model(model, structure, catch, index, se, for_sampler=False)
    count, free = len(catch), models.free
    cold = np.concatenate([np.zeros(free), 0.3 * np.eye(free).ravel()])
    warm = np.full((count, len(cold)), np.nan) if start is None else np.array(start, dtype=float)
    values, states = np.full((count, len(models.links)), np.nan), np.full(catch.shape, np.nan)
    converged = np.zeros(count, dtype=bool)

    def attempt(rows: np.ndarray, begin: np.ndarray) -> None:
        u, inverse = begin[:, :free].copy(), begin[:, free:].reshape(len(rows), free, free).copy()
        found = values[rows], states[rows], converged[rows]
        find_modes(layout.replicate(models, rows), u, inverse, *found)
        values[rows], states[rows], converged[rows] = found
        warm[rows] = np.hstack([u, inverse.reshape(len(rows), -1)])
        # A stock that only survives on the floor under biomass is no fit.
        with np.errstate(all="ignore"):
            converged[rows] &= (stock_values(models, *found[:2])[4] > np.log(FLOOR)).all(
                axis=(1, 2)
            )

    if len(rows := np.flatnonzero(usable & np.isfinite(warm).all(axis=1))):
        attempt(rows, warm[rows])
    for shift in (0.0, 0.7):
        if len(rows := np.flatnonzero(usable & ~converged)):
            attempt(rows, np.tile(cold + shift * (np.arange(len(cold)) < free), (len(rows), 1)))

    with np.errstate(all="ignore"):
        K, r, _, process_sd, states = stock_values(models, values, states)
        return IndexEstimates(
            **_stock_estimates(model.curve, catch, r, K, states),
            converged=converged,
            q=np.exp(values[:, models.indices[:, layout.Q_NODE]]),
            observation_sd=np.exp(values[:, models.indices[:, layout.OBSERVATION_NODE]]),
            process_sd=process_sd,
            start=np.where(converged[:, None], warm, np.nan),
        )


def fit_observation_error(
    catch: np.ndarray,
    index: np.ndarray,
    model: ObservationErrorModel | None = None,
    *,
    index_stock: Sequence[int] | None = None,
    start: np.ndarray | None = None,
) -> LikelihoodEstimates:
    """Maximum likelihood with deterministic dynamics, each stock on its own.

    The likelihood often has several peaks, so six cold starts are tried beside any warm one.
    A fit that ends `at_limit` counts as converged, but says that the data do not determine that
    parameter.
    """
    model = model or ObservationErrorModel()
    catch, index, owners, usable = _clean(catch, index, index_stock)
    count, stocks, _ = catch.shape
    curve, log_index = model.curve, np.log(index)
    warm = (
        np.full((count, stocks, 3), np.nan) if start is None else np.reshape(start, (count, -1, 3))
    )
    best, states = np.full((stocks, count, 3), np.nan), np.full((stocks, *catch.shape[::2]), np.nan)
    objective, converged = np.full((stocks, count), np.inf), np.zeros((stocks, count), dtype=bool)
    at_limit = np.zeros((stocks, count), dtype=bool)
    for s in range(stocks):
        scale = np.log(catch[:, s].max(axis=1))[:, None, None] * [0, 1, 0]
        limits, cold = np.log([LOWER_LIMITS, UPPER_LIMITS]) + scale, np.log(_COLD_STARTS) + scale
        if model.initial_saturation != "estimate":
            limits[..., 2] = np.log(model.initial_saturation)
        starts = np.concatenate([warm[:, s, None], cold], axis=1)
        starts[~usable] = np.nan
        taken, seen = (np.array(a, order="C") for a in (catch[:, s], log_index[:, owners == s]))
        fit_from_starts(
            curve, taken, seen, limits, starts, best[s], objective[s], states[s], converged[s]
        )
        pressed = (np.abs(best[s, :, None] - limits) < 1e-6).any(axis=1)
        at_limit[s] = (pressed & (limits[:, 0] < limits[:, 1])).any(axis=1)

    r, K, saturation = np.exp(best.T)
    found = _stock_estimates(curve, catch, r, K, states.swapaxes(0, 1))
    residual = log_index - np.log(found["biomass"][:, owners])
    with np.errstate(all="ignore"):
        seen = np.isfinite(residual).sum(axis=2)
        log_q = np.nansum(residual, axis=2) / seen
        sd = np.sqrt(np.nansum((residual - log_q[..., None]) ** 2, axis=2) / seen)
    return LikelihoodEstimates(
        **found,
        converged=np.asarray(converged.all(axis=0)),
        q=np.exp(log_q),
        observation_sd=np.maximum(sd, SMALLEST_SD),
        process_sd=np.zeros_like(r),
        start=np.where(converged[..., None], best, np.nan).swapaxes(0, 1).reshape(count, -1),
        initial_saturation=saturation,
        negative_log_likelihood=objective.T,
        at_limit=at_limit.T,
    )


def fit_catch_only(
    catch: np.ndarray,
    model: CatchOnlyModel | None = None,
    *,
    index: np.ndarray | None = None,
    saturation: np.ndarray | None = None,
    seed: int = 0,
) -> Estimates:
    """Medians of the optimised catch-only method, each stock on its own. There is no warm start.

    Every replicate meets the same `model.draws` draws; 200 or so serve in the loop. Status comes
    from the prior of final saturation, not from the catches, so it stays put from year to year
    unless that prior is 'from-catch', or `saturation`, which broadcasts to (replicate, stock,
    draw), replaces its draws.
    `index`, one for each stock, counts if `model.index_weight` is above zero.
    Biomass is the median saturation times the median K, so that status is a median too.
    """
    model = model or CatchOnlyModel(draws=200)
    catch = np.asarray(catch, dtype=float)
    usable, (count, stocks, years) = _has_catches(catch), catch.shape
    rows = np.where(usable[:, None, None], catch, 1.0).reshape(-1, years)
    r, drawn = draw_priors(model, seed, saturation_priors(model, rows))
    drawn = np.broadcast_to(drawn, (len(rows), len(r))).reshape(count, stocks, -1)
    target = np.broadcast_to(drawn if saturation is None else saturation, (count, stocks, len(r)))
    if index is not None:
        index = np.where(index > 0, index, np.nan).reshape(len(rows), 1, years)
    K = solve_k(model, rows, r, target.reshape(len(rows), -1), index)
    path = np.stack([np.median(P, axis=1) for P in saturation_path(rows, r, K)], axis=-1)
    middle_K = np.median(K, axis=1).reshape(count, stocks)
    middle_r = np.full_like(middle_K, np.median(r))
    biomass = path.reshape(count, stocks, -1) * middle_K[..., None]
    return Estimates(
        r=middle_r,
        K=middle_K,
        bmsy=production.bmsy(production.SCHAEFER, middle_r, middle_K),
        fmsy=production.fmsy(production.SCHAEFER, middle_r),
        biomass=biomass[..., :-1],
        next_biomass=biomass[..., -1],
        converged=usable & (biomass > FLOOR * middle_K[..., None]).all(axis=(1, 2)),
    )
