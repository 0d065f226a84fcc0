"""The parts of a study's report that only several stocks or fleets call for."""

import numpy as np
import pandas as pd
import xarray as xr

from mse.reporting.page import Page, number
from mse.results.scorecard import Scorecard, names, projection

FEWEST_LOW_YEARS = 30


def _pooled(results: xr.Dataset, card: Scorecard, values: xr.DataArray) -> xr.DataArray:
    """The mean over the reference set's replicates and projection years."""
    by_model = values.sel(operating_model=list(card.weights)).mean(["replicate", "year"])
    return by_model.weighted(results.weight.sel(operating_model=list(card.weights))).mean(
        "operating_model"
    )


def fleet_table(results: xr.Dataset, card: Scorecard) -> pd.DataFrame | None:
    """Each fleet's yearly means, if there are several fleets."""
    if results.sizes["fleet"] == 1 or "fleet_catch" not in results:
        return None
    future, columns = projection(results[["effort", "fleet_catch"]]), {}
    for name, what in (("fleet_catch", "landings"), ("effort", "effort")):
        means = _pooled(results, card, future[name])
        for fleet in names(results, "fleet"):
            label = f"{fleet} fleet: {what} ({future[name].attrs['units']})"
            columns[label] = [number(float(value)) for value in means.sel(fleet=fleet)]
    return pd.DataFrame({"Strategy": card.strategies} | columns)


def biases(results: xr.Dataset, card: Scorecard, strategy: str) -> pd.DataFrame:
    """By stock, the median relative errors in status that come of the fit and of pooling.

    Stocks that always get the same estimated status are a pool. The fit is judged against the
    pool's true status, and pooling by how far that stands from the stock's own.
    """
    part = projection(results[["biomass", "estimated_status", "b_msy"]])
    part = part.sel(strategy=strategy, operating_model=list(card.weights))
    biomass, estimated, b_msy = (
        values.transpose("stock", ...).to_numpy().reshape(len(card.stocks), -1)
        for values in xr.broadcast(part.biomass, part.estimated_status, part.b_msy)
    )
    seen = np.isfinite(estimated).all(axis=0)
    biomass, estimated, b_msy, rows = biomass[:, seen], estimated[:, seen], b_msy[:, seen], []
    for s in range(len(card.stocks) * seen.any()):
        pool = np.isclose(estimated[:, :1000], estimated[s, :1000], rtol=1e-5).all(axis=1)
        true = biomass[pool].sum(axis=0) / b_msy[pool].sum(axis=0)
        rows.append(np.median([estimated[s] / true, true * b_msy[s] / biomass[s]], axis=1) - 1)
    return pd.DataFrame(rows, card.stocks[: len(rows)], ["fit", "pooling"])


def add_biases(page: Page, results: xr.Dataset, card: Scorecard, assessed: list[str]) -> None:
    rows = []
    for strategy in assessed if len(card.stocks) > 1 else ():
        if len(found := biases(results, card, strategy).dropna()):
            worst = [(found[kind][stock], stock) for kind, stock in found.abs().idxmax().items()]
            rows.append([strategy, *(f"{e:+.0%} ({s})" if round(e, 2) else "–" for e, s in worst)])
    if rows:
        page.table(
            rows,
            "Median errors in B/BMSY over the reference models, each for the stock where it is "
            "largest. The first is the assessment's error about what it assessed, be that one "
            "region or a pool of them. The second is no fault of the fit: it comes of giving a "
            "region the status of its pool.",
            labels=3,
            header=["Strategy", "Bias of the fit", "Bias from pooling regions"],
        )


def add_missed_lows(page: Page, results: xr.Dataset, card: Scorecard, assessed: list[str]) -> None:
    """How often each stock is below its limit without the assessment saying so."""
    if len(card.stocks) == 1 or not assessed:
        return
    rows = []
    for stock in card.stocks_worst_first():
        part = results[["biomass", "estimated_status", "b_limit", "b_msy"]]
        part = projection(part).sel(stock=stock, strategy=assessed).load()
        low = (part.biomass < part.b_limit) & part.estimated_status.notnull()
        missed = low & (part.estimated_status >= part.b_limit / part.b_msy)
        lows, misses = (_pooled(results, card, values).to_numpy() for values in (low, missed))
        counts = low.sel(operating_model=list(card.weights)).sum(set(low.dims) - {"strategy"})
        shares = np.where(counts >= FEWEST_LOW_YEARS, misses / np.maximum(lows, 1e-12), np.nan)
        if np.isfinite(shares).any():
            rows.append([stock, *("–" if np.isnan(share) else f"{share:.0%}" for share in shares)])
    if not rows:
        return
    page.table(
        pd.DataFrame(rows, columns=["Low years that the assessment missed", *assessed]),
        "Of the years in which a stock was below its limit, the share in which the strategy's "
        "assessment said that it was not. An assessment that pools regions gives each of them the "
        f"pool's status. A dash, or a stock left out, had fewer than {FEWEST_LOW_YEARS} such "
        "years.",
    )


def add_short_searches(page: Page, results: xr.Dataset) -> None:
    if "search_stopped_short" in results:
        short = projection(results).search_stopped_short.load()
        page.bullets(
            f"Under “{name}”, {int(own.sum()):,} of {int(own.count()):,} yearly TAEs came from a "
            "search that stopped short of a clear peak. The best path that it found was used."
            for name, own in zip(
                names(results, "strategy"), short.transpose("strategy", ...), strict=True
            )
            if own.count()
        )
