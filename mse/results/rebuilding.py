"""The year by which a depleted stock is rebuilt, with a stated probability."""

import numpy as np
import pandas as pd
import xarray as xr

from mse.results.metrics import REFERENCE_SET
from mse.results.saved_study import Rebuilding, saved_study
from mse.results.scorecard import names, projection, unfished_biomass, weights_of
from mse.results.selection import restored

NOT_DEPLETED, NOT_REBUILT, UNDEFINED = "not depleted", "not rebuilt", "undefined"
UNFISHED = "(no fishing)"
COLUMNS = ["operating_model", "strategy", "stock", "year", "earliest", "latest", "final_share"]


def rebuilding_goal(results: xr.Dataset) -> Rebuilding:
    return saved_study(results).rebuilding or Rebuilding()


def rebuilding(results: xr.Dataset) -> pd.DataFrame:
    """The year from which each stock stays rebuilt, as in `rebuilding.csv`.

    The reference set's year comes from its pooled futures. It is never a mean of years, which
    would have to leave out the models that do not rebuild.
    """
    results = restored(results)
    goal, weights, future = rebuilding_goal(results), weights_of(results), projection(results)
    rows, pooled = list[tuple[object, ...]](), list[np.ndarray]()
    if f"b_{goal.to}" not in results:
        return pd.DataFrame(rows, columns=COLUMNS)
    unfished = unfished_biomass(future)
    strategies = names(results, "strategy") + [UNFISHED] * (unfished is not None)

    def add(model: str, above: np.ndarray) -> None:
        for row, strategy in enumerate(strategies):
            for column, stock in enumerate(names(results, "stock")):
                # No fishing comes last, so all strategies agree on whether the stock is depleted.
                start = above[-1 if unfished is not None else row, :, column, 0].mean()
                found = _years(above[row, :, column], start, future.year.values, goal.probability)
                rows.append((model, strategy, stock, *found))

    for position, model in enumerate(names(results, "operating_model")):
        biomass = future.biomass[position].to_numpy()
        if unfished is not None:
            biomass = np.concatenate([biomass, unfished[position].to_numpy()[None]])
        excess = biomass - future[f"b_{goal.to}"][position].to_numpy()[..., None]
        add(model, above := np.where(np.isnan(excess), np.nan, excess >= 0))
        if model in weights:
            pooled = [sum(pooled, above * weights[model] / sum(weights.values()))]
    for above in pooled:
        add(REFERENCE_SET, above)
    return pd.DataFrame(rows, columns=COLUMNS)


def _years(
    above: np.ndarray, start: float, years: np.ndarray, probability: float
) -> tuple[str, str, str, float]:
    """The year, and its 95% range of simulation error, from [replicate, year]."""
    share, needed = above.mean(axis=0), probability - 1e-9  # weights do not sum exactly
    if np.isnan(share).any() or np.isnan(start):
        return UNDEFINED, "", "", np.nan
    if start >= needed:
        return NOT_DEPLETED, "", "", share[-1]
    margin = 1.96 * above.std(axis=0) / np.sqrt(max(len(above) - 1, 1))

    def first(shares: np.ndarray) -> str:
        stays = np.logical_and.accumulate(shares[::-1] >= needed)[::-1]
        return str(years[stays][0]) if stays.any() else NOT_REBUILT

    return first(share), first(share + margin), first(share - margin), share[-1]
