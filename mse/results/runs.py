"""From the arrays of one strategy in one operating model, to what a metric is given."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mse.results.metrics import METRICS, WHOLE_FISHERY, Metric, Runs
from mse.results.scores import Score, mean, undefined
from mse.results.variables import USER_METRIC

# A comparison with NaN is false, which would score as no risk. With any NaN, these count as absent.
COMPARED = ("b_limit", "b_target", "b_msy", "f_target", "fishing_mortality", "capped")


def runs_of(
    arrays: Mapping[str, tuple[Any, np.ndarray]], stocks: Sequence[str], discount_rate: float
) -> Iterator[tuple[str, set[str], Runs]]:
    """Each stock, and then their sum, with the scopes of the metrics that apply to it.

    `arrays` holds each variable's dimensions, and its values over the projection.
    """
    shared, by_stock = dict[str, np.ndarray](), dict[str, np.ndarray]()
    for name, (dims, values) in arrays.items():
        values = values.astype(float)
        values = values.sum(axis=1) if "fleet" in dims else values
        values = values if "year" in dims else values[..., None]
        (by_stock if "stock" in dims else shared)[name] = values
    scopes = {"stock", "both"} | ({"fishery"} if len(stocks) == 1 else set())
    for column, stock in enumerate(stocks):
        own = {name: values[:, column] for name, values in by_stock.items()}
        for name in (*COMPARED, "unfished_biomass"):
            if name in own and np.isnan(own[name]).any():
                del own[name]
        yield stock, scopes, Runs(**shared, **own, discount_rate=discount_rate)
    if len(stocks) > 1:
        whole = Runs(**shared, catch=by_stock["catch"].sum(axis=1), discount_rate=discount_rate)
        yield WHOLE_FISHERY, {"fishery", "both"}, whole


def score_of(metric: Metric, runs: Runs) -> Score:
    try:
        return metric.compute(runs)
    except AttributeError as absent:
        if absent.obj is not runs:
            raise
        return undefined(len(runs.catch))  # the operating model does not record what it needs


def users_metric(name: str, caption: str = "") -> Metric:
    variable = USER_METRIC + name
    return Metric(lambda runs: mean(getattr(runs, variable)), name, caption, 0, False, "stock")


def worst_of(values: Sequence[float], metric: str) -> int:
    """The position of the worst of several stocks' values."""
    better = METRICS[metric].better if metric in METRICS else 0
    badness = -better * np.array(values) if better else np.abs(values)
    # An undefined risk, or metric of a user's, is not hidden behind another stock's.
    missing = -np.inf if metric in METRICS and not metric.startswith("risk_") else np.inf
    return int(np.argmax(np.nan_to_num(badness, nan=missing)))
