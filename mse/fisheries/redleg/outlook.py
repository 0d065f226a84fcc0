"""The Redleg assessment of the real record, as a manager in the loop would be shown it."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from harvest_rules.situation import Estimate
from mse.assessments.methods import prepare
from mse.assessments.redleg.embedded import RedlegAssessment
from mse.assessments.result import summary, warnings_of
from mse.fisheries.registration import RealAssessment
from mse.io.documents import Document
from operating_models.observations import Layout, Observations


def real_assessment(document: Document, layout: Layout) -> RealAssessment:
    result = prepare(replace(document, data=document.data | {"sensitivities": False, "peels": 0}))()
    data, estimate = _observations(layout, result), partial(_estimate, result)
    return RealAssessment(data, estimate, RedlegAssessment(), warnings_of(result))


def _observations(layout: Layout, result: xr.DataTree) -> Observations:
    record = result["record"].to_dataset()
    years = record.year.to_numpy()
    layout = replace(layout, first_year=int(years[0]), first_projection_year=int(years[-1]) + 1)
    data = Observations.blank(
        layout, 1, np.pad(record.fishing_power.to_numpy(), (0, 1), mode="edge")[:, None]
    )
    data.catch[0, :-1, :, 0], data.effort[0, :-1, :, 0] = record.catch, record.effort
    data.catch_rate[0, :-1, :, 0], data.enough[0, :-1] = record.catch_rate, record.enough
    data.index[0, :-1, :, 0, 0] = record.catch_rate / record.fishing_power
    return data


def _estimate(result: xr.DataTree, year: int) -> Estimate:
    best, advice = summary(result).set_index("quantity").estimate, result["advice"].to_dataset()
    by_stock = {
        "biomass": float(result["series"].biomass[0].sel(year=year)),
        "b_target": best["b_mey"],
        "forecast_sd": float(advice.forecast_sd),
        **best[["b_msy", "b_limit", "f_target"]],
    }
    return Estimate(
        **{name: np.full((1, 1), value) for name, value in by_stock.items()},  # type: ignore[arg-type]
        catchability=np.full((1, 1, 1), float(advice.catchability)),
        exploitable=advice.exploitable.to_numpy()[None, :, None],
    )
