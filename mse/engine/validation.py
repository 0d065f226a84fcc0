"""Checks that what a rule or an assessment gave back makes sense."""

from dataclasses import replace
from typing import Any

import numpy as np

from harvest_rules.situation import Advice, Estimate
from operating_models.biomass.projection import Projection
from operating_models.observations import Layout


class Nonsense(Exception):
    """`position` is that of the first replicate at fault within its batch, if one is."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


def _shaped(name: str, value: Any, shape: tuple[int, ...]) -> np.ndarray:
    """A number, or one value a replicate where there is a single column, will do for a table."""
    try:
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise Nonsense(f"its {name} is not made of numbers") from None
    if values.shape == shape:
        return values
    if values.ndim == 0 or (values.shape == shape[:1] and values.size == np.prod(shape)):
        return np.broadcast_to(values.reshape(-1, *[1] * (len(shape) - 1)), shape).copy()
    wanted = ", ".join(["replicates", *map(str, shape[1:])])
    raise Nonsense(f"its {name} has the shape {values.shape}, and should have ({wanted})")


def _refuse(name: str, values: np.ndarray, wrong: np.ndarray, should: str) -> None:
    if wrong.any():
        first = np.argwhere(wrong)[0]
        raise Nonsense(f"its {name} is {values[tuple(first)]:g}, and {should}", int(first[0]))


def sensible_advice(advice: Any, layout: Layout, count: int) -> Advice:
    if not isinstance(advice, Advice):
        raise Nonsense(f"it returned {type(advice).__name__}, and should end with 'return advice'")
    template, checked = vars(Advice.status_quo(layout, count)), {}
    for name in vars(advice).keys() - template.keys():
        raise Nonsense(f"it set advice.{name}, and advice has only {', '.join(template)}")
    for name, example in template.items():
        unset = name == "quota_pattern" and advice.quota_pattern is None
        values = example if unset else _shaped(name, getattr(advice, name), example.shape)
        if example.dtype == bool:
            _refuse(name, values, (values != 0) & (values != 1), "should be True or False")
        else:
            _refuse(name, values, ~(values >= 0), "should be 0 or more")
        checked[name] = values.astype(example.dtype)
    tae, quotas = checked["tae"], np.hstack([checked["quota"], checked["fleet_quota"]])
    unlimited = np.isinf(tae) & np.isinf(quotas).all(axis=1, keepdims=True)
    _refuse("tae", tae, unlimited, "there is no quota to limit the fleet in its place")
    return Advice(**checked)


def estimate_shapes(layout: Layout, count: int) -> dict[str, tuple[int, ...]]:
    by_stock = (count, len(layout.stocks))
    names = ("biomass", "b_msy", "b_limit", "b_target", "f_target", "forecast_sd")
    return dict.fromkeys(names, by_stock) | {
        "catchability": (*by_stock, len(layout.fleets)),
        "exploitable": (count, len(layout.seasons), len(layout.stocks)),
    }


def sensible_estimate(
    estimate: Any, shapes: dict[str, tuple[int, ...]]
) -> tuple[Estimate, np.ndarray]:
    """The estimate in its proper shapes, and which replicates' fits can be used."""
    if not isinstance(estimate, Estimate):
        raise Nonsense(f"it returned {type(estimate).__name__}, and should return an mse.Estimate")
    arrays = {name: _shaped(name, getattr(estimate, name), shape) for name, shape in shapes.items()}
    count = len(arrays["biomass"])
    values = np.vstack([part.T.reshape(-1, count) for part in arrays.values()])
    sound = ((values >= 0) & (values < np.inf)).all(axis=0) & (arrays["b_msy"] > 0).all(axis=1)
    if estimate.failed is not None:
        sound &= _shaped("failed", estimate.failed, (count,)) == 0
    model = estimate.stock_model or Projection
    return replace(estimate, **arrays, stock_model=model), np.asarray(sound)  # type: ignore[arg-type]
