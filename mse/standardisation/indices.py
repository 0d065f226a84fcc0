"""The index and fishing power from a fitted model, with standard errors by the delta method."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.standardisation.bases import level_name
from mse.standardisation.design import Design
from mse.standardisation.expressions import refuse
from mse.standardisation.grid import with_values
from mse.standardisation.model import Model, Prediction, block_at
from mse.standardisation.records import YEAR

Z95 = 1.959964
ABSURD_CV = 3.0
CREEPS = ("creep", "compound_creep", "regression_creep")


def relative(
    values: np.ndarray, gradient: np.ndarray, covariance: np.ndarray, base: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`values` ÷ (base · values), and its CV, which allows for the error in the divisor."""
    divisor = base @ values
    with np.errstate(all="ignore"):
        slope = gradient / values[:, None] - base @ gradient / divisor
        return values / divisor, np.sqrt(np.abs(((slope @ covariance) * slope).sum(axis=1)))


def interval(value: Any, error: Any) -> tuple[Any, Any]:
    """The 95% interval of a positive estimate, which is symmetric on the log scale."""
    return value * np.exp(-Z95 * error / value), value * np.exp(Z95 * error / value)


def _nominal(model: Model, among: np.ndarray) -> np.ndarray:
    """Each year's catch over its effort: the records, or the exponent of any offset."""
    study, count = model.study, len(model.study.grid.years)
    effort = np.exp(model.parts[0].regression.offset[among])
    totals = [np.bincount(study.year[among], v, count) for v in (study.catch[among], effort)]
    with np.errstate(invalid="ignore"):
        return np.asarray(totals[0] / totals[1])


def _series(
    model: Model, rate: np.ndarray, gradient: np.ndarray, among: np.ndarray
) -> dict[str, np.ndarray]:
    count, nominal = len(rate), _nominal(model, among)
    index, cv = relative(rate, gradient, model.covariance, np.full(count, 1 / count))
    known = nominal > 0
    first = np.eye(count)[np.argmax(known)]
    change, change_cv = relative(rate, gradient, model.covariance, first)
    with np.errstate(all="ignore"):
        power = np.where(known, nominal / (first @ np.nan_to_num(nominal)) / change, np.nan)
        scaled = nominal / (np.nansum(nominal) / np.isfinite(nominal).sum())
    return {
        "index": index,
        "index_se": index * cv,
        "nominal_index": scaled,
        "fishing_power": power,
        "fishing_power_se": power * change_cv,
        "records": np.bincount(model.study.year[among], minlength=count),
        "positive_records": np.bincount(
            model.study.year[among & (model.study.catch > 0)], minlength=count
        ),
    }


def whole_index(model: Model, prediction: Prediction) -> xr.Dataset:
    grid = model.study.grid
    rate, gradient = prediction.averages(grid.weight, grid.year)
    series = _series(model, rate, gradient, np.ones(len(model.study.catch), bool))
    with np.errstate(all="ignore"):
        absurd = ~(series["index_se"] / series["index"] < ABSURD_CV)
    if absurd.any():
        years = ", ".join(map(str, grid.years[absurd][:8]))
        problem = f"the records do not determine the index in {years}, whose CV is over 300%"
        cure = "Look for terms that nearly repeat year, or that extrapolate to unfished cells."
        if (rate == 0).any():
            problem, cure = "the lognormal predicts no catch in some years", "Use tweedie."
        raise refuse(problem, cure)
    series["catch_rate"] = rate
    return xr.Dataset({name: (YEAR, values) for name, values in series.items()}, {YEAR: grid.years})


def regional_indices(model: Model, prediction: Prediction) -> xr.Dataset | None:
    """Each region's index, scaled to its own mean of 1."""
    study, grid, column = model.study, model.study.grid, model.study.places.region
    if column is None or column not in grid.rows or column in grid.held:
        return None
    codes, regions = pd.factorize(grid.rows[column], sort=True)
    count = len(grid.years)
    group = codes * count + grid.year
    if len(np.unique(group)) < len(regions) * count:
        raise refuse(f"the grid lacks some {column} in some year", "Give each in every year.")
    rate, gradient = prediction.averages(grid.weight, group)
    found = []
    for number, region in enumerate(regions):
        rows = slice(number * count, (number + 1) * count)
        among = (study.frame[column] == region).to_numpy()
        found.append(_series(model, rate[rows], gradient[rows], among) | {"catch_rate": rate[rows]})
    variables = {name: (("region", YEAR), [one[name] for one in found]) for name in found[0]}
    terms = [term.columns for part in model.parts for term in part.regression.terms]
    varying = set(grid.rows) - set(grid.held) - {YEAR}
    shared = not any(YEAR in columns and varying.intersection(columns) for columns in terms)
    note = (
        f"The model has one year effect for every {column}, so its regional indices cannot show "
        f'one falling while another holds. Add year:{column} or s(year, {column}, bs="re").'
    )
    names = list(map(level_name, regions))
    return xr.Dataset(variables, {"region": names, YEAR: grid.years}, {"note": note * shared})


def fleet_columns(model: Model) -> list[str]:
    used = {name for part in model.parts for name in part.formula.predictors}
    return [name for name in model.study.fleet if name in used]


def direct_power(model: Model, prediction: Prediction) -> tuple[np.ndarray, np.ndarray]:
    """The catch rate of each year's own fleet at one abundance, relative to the first year's.

    That abundance is the one of the cell and year whose prediction is nearest to the mean. A model
    with no fleet columns says nothing of it.
    """
    study, grid = model.study, model.study.grid
    if not fleet_columns(model):
        return np.full(len(grid.years), np.nan), np.full(len(grid.years), np.nan)
    typical = grid.rows.iloc[int(np.argmin(np.abs(prediction.rate - prediction.rate.mean())))]
    fixed = {name: value for name, value in typical.items() if name not in study.fleet}
    rows, held = with_values(study.frame, fixed), [name for name in grid.held if name in fixed]
    designs = []
    for part in model.parts:
        terms, recorded = part.regression.terms, part.regression.design.blocks
        blocks = []
        for term, block in zip(terms, recorded, strict=True):
            varying = [name in study.fleet for name in term.columns]
            # A vessel's random effect in its own year is the vessel's, not the stock's.
            own = all(varying) or (any(varying) and term.kind == "random effect")
            blocks.append(block if own else block_at(term, rows, held))
        designs.append(Design(blocks))
    fleet = model.predict(designs, rows)
    rate, gradient = fleet.averages(np.exp(model.parts[0].regression.offset), study.year)
    power, cv = relative(rate, gradient, model.covariance, np.eye(len(rate))[0])
    return power, power * cv


def creep(power: np.ndarray, years: np.ndarray) -> tuple[float, float, float]:
    """`CREEPS`: (last − 1)/years as published, the compound rate, and the slope on year."""
    span, time = int(years[-1] - years[0]), years - years.mean()
    slope = float(time @ power / (time @ time))
    return float((power[-1] - 1) / (span + 1)), float(power[-1] ** (1 / span) - 1), slope


def against_truth(index: xr.Dataset, truth: xr.DataArray) -> dict[str, float]:
    """The root mean square error of the log index, and the share of years inside its interval."""
    true = truth.sel(year=index[YEAR]) / truth.sel(year=index[YEAR]).mean()
    lower, upper = interval(index["index"], index["index_se"])
    return {
        "error_from_truth": float(np.sqrt((np.log(index["index"] / true) ** 2).mean())),
        "truth_covered": float(((lower <= true) & (true <= upper)).mean()),
    }
