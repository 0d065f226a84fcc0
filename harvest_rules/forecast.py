"""The assessment's forecast, carried through a data lag to the year that is being advised."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from harvest_rules.situation import Advice, Situation

NUDGE = 1.01  # of the first year's biomass, to see how much of an error lasts


def _after(model: Any, first: np.ndarray, pressures: Sequence[np.ndarray]) -> np.ndarray:
    """A model with seasons has its own `after`. Any other takes a `step` for each year."""
    if hasattr(model, "after"):
        return model.after(first, pressures)
    biomass = first[:, 0]
    for pressure in pressures:
        biomass = model.step(biomass, pressure)[1]
    return biomass[:, None]


def _pressure(situation: Situation, tae: np.ndarray, otherwise: Any) -> np.ndarray:
    """The F [replicate, stock] that a TAE gives, where there is one."""
    limited = np.isfinite(tae).all(axis=1, keepdims=True)
    days = np.where(limited, tae, 0)[:, None]
    return np.where(limited, (situation.estimate.catchability * days).sum(axis=2), otherwise)


def this_year(situation: Situation, advice: Advice) -> tuple[np.ndarray, np.ndarray]:
    """Exploitable biomass [replicate, season, stock], and the log SD of catch rates about it.

    The years since the data are taken to have been fished as advised, with usual recruitment. Each
    adds to the variance whatever share of an error lasts. An assessment that gives no model to
    project with leaves its forecast as it is. Call this once a year: it uses the rule's memory.
    """
    estimate, memory, new = situation.estimate, situation.memory, situation.assessed
    if not (gap := situation.year - 1 - int(situation.data.years[-1])):
        return estimate.exploitable, estimate.forecast_sd
    taes = memory.setdefault("taes", [situation.last_tae] * gap)
    taes[-1] = np.where(np.isinf(situation.last_tae), taes[-1], situation.last_tae)
    implied = memory.get("implied", [estimate.f_target] * gap)
    biomass, sd = (
        values.copy()
        for values in memory.get("forecast", (estimate.exploitable, estimate.forecast_sd))
    )
    biomass[new], sd[new] = estimate.exploitable[new], estimate.forecast_sd[new]
    try:
        own = {name: values[new] for name, values in estimate.parameters.items()}
        model = estimate.stock_model(own) if estimate.stock_model and new.any() else None
    except ValueError:
        model = None
    if model and (hasattr(model, "after") or biomass.shape[1] == 1):
        pressures = [_pressure(situation, *year)[new] for year in zip(taes, implied, strict=True)]
        first = biomass[new]
        biomass[new], nudged = (_after(model, first * by, pressures) for by in (1, NUDGE))
        change = nudged.sum(axis=1) / np.maximum(biomass[new].sum(axis=1), 1e-200)
        lasting = np.minimum(np.abs(change - 1) / (NUDGE - 1), 1) ** (2 / gap)
        sd[new] *= np.sqrt(sum(lasting**year for year in range(gap + 1)))

    # Where a quota stands in place of a TAE, the F is the one that would take it.
    pattern = np.array(situation.layout.season_pattern)[:, None]
    to_take = advice.quota / np.maximum((pattern * biomass).sum(axis=1), 1e-200)
    memory["implied"] = [*implied[1:], np.where(np.isfinite(to_take), to_take, estimate.f_target)]
    memory["taes"], memory["forecast"] = [*taes[1:], advice.tae.copy()], (biomass, sd)
    return biomass, sd
