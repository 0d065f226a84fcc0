"""A prior on final saturation from the catch history alone, by boosted regression trees.

The method is that of Zhou and others (2017). The trees in `saturation_trees.json` are our own fit
to the RAM Legacy database, which `python -m validation.saturation_trees` rebuilds and tests.
"""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import betainc

from mse.assessments.biomass.priors import Beta

TREES = Path(__file__).with_name("saturation_trees.json")
SHORTEST_HISTORY = 10  # years from the first catch, among those that the trees learnt from
HIGHEST = 0.95  # nearer to unfished, no catch history puts a limit on K
PREDICTORS = (
    "years",
    "time_of_peak",
    "slope",
    "slope_to_peak",
    "slope_from_peak",
    "slope_of_first_five",
    "slope_of_last_five",
    "mean",
    "mean_of_first_three",
    "mean_of_last_five",
    "last",
    "roughness",
)


class CutBeta(Beta):
    """A beta that is cut off at `upper`. Its mean and SD are those from before the cut."""

    upper: float = HIGHEST
    """The highest value."""

    def quantile(self, share: Any, largest_catch: Any = 1.0) -> Any:
        return super().quantile(share * betainc(*self.shapes, self.upper))


def around(mean: float, dispersion: float) -> CutBeta:
    """The prior at a prediction. `dispersion` is the held-out squared error ÷ mean · (1 − mean)."""
    return CutBeta(mean=mean, sd=(dispersion * mean * (1 - mean)) ** 0.5)


def _slope(values: np.ndarray) -> float:
    time = np.arange(len(values)) - (len(values) - 1) / 2
    return float(time @ values / (time @ time)) if len(values) > 1 else 0.0


def predictors(catch: np.ndarray) -> np.ndarray:
    """`PREDICTORS` of one stock's catches over their largest, from the first year with any."""
    scaled = np.round(np.trim_zeros(catch, "f") / catch.max(), 9)  # the same in any unit
    peak, years = int(scaled.argmax()), len(scaled)
    spans = scaled, scaled[: peak + 1], scaled[peak:], scaled[:5], scaled[-5:]
    levels = scaled.mean(), scaled[:3].mean(), scaled[-5:].mean(), scaled[-1]
    roughness = np.abs(np.diff(scaled)).sum() / scaled.sum()
    return np.array([years, (peak + 1) / years, *map(_slope, spans), *levels, roughness])


def predict(model: Mapping[str, Any], rows: np.ndarray) -> np.ndarray:
    """Mean saturation for `rows` of predictors.

    Each tree is a full one, stored level by level: node i leads to 2i + 1, or to 2i + 2 if its
    predictor is above its threshold. The prediction is the intercept plus one leaf of each tree.
    """
    split, threshold, leaf = (np.asarray(model[key]) for key in ("predictor", "threshold", "leaf"))
    tree, node = np.arange(len(leaf)), np.zeros((len(rows), len(leaf)), dtype=int)
    for _ in range(split.shape[1].bit_length()):
        value = np.take_along_axis(rows, split[tree, node], axis=1)
        node = 2 * node + 1 + (value > threshold[tree, node])
    return np.clip(model["intercept"] + leaf[tree, node - split.shape[1]].sum(axis=1), 0.05, 0.95)


@cache
def shipped_trees() -> dict[str, Any]:
    return json.loads(TREES.read_text(encoding="utf-8"))


def prior_from_catch(catch: np.ndarray) -> list[CutBeta]:
    """For each row of `catch`, a beta around the prediction, as wide as the held-out errors."""
    model = shipped_trees()
    means = predict(model, np.array([predictors(row) for row in catch]))
    return [around(mean, model["dispersion"]) for mean in means.tolist()]


def caveats(catch: np.ndarray) -> Iterator[str]:
    error = shipped_trees()["held_out"]
    yield (
        "Final saturation is predicted from the shape of the catch history, by trees fitted to the "
        "RAM Legacy database, whose stocks are mostly fish. For species that they had not seen "
        f"they missed it by {error['trees']:.2f} (root mean square), and a constant by "
        f"{error['constant']:.2f}. Prefer any direct evidence of status."
    )
    if min(len(np.trim_zeros(row, "f")) for row in catch) < SHORTEST_HISTORY:
        yield (
            f"The trees learnt from histories of {SHORTEST_HISTORY} years or more, so their error "
            "on one this short is not known. State a prior for 'final_saturation'."
        )
