"""The delay-difference assessment as it runs inside the loop."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from harvest_rules.base import positions
from harvest_rules.situation import Estimate
from mse.assessments.delay_difference.fitting import Fits, fit_cold, fit_warm
from mse.assessments.delay_difference.problem import Record, mean_of, pose
from mse.assessments.delay_difference.quantities import Quantities
from mse.assessments.delay_difference.records import FEWEST_YEARS
from mse.assessments.delay_difference.settings import DelayDifferenceModel
from operating_models.biomass.settings import ReferencePoints
from operating_models.observations import Layout, Observations


class DelayDifferenceAssessment(DelayDifferenceModel):
    """Each stock is fitted on its own, at the fishery's step, from last year's solution.

    What is left open is not searched for, as it is in `mse assess`: errors are lognormal and
    independent, and `recruitment_sd` is 0.5. Biology that is not given here is the fishery's
    `life_history`, if it makes one known.
    """

    chunk_size: ClassVar[int] = 100
    stocks: dict[str, DelayDifferenceModel] = {}
    """Settings for single stocks, in place of those for all."""

    def for_stock(self, stock: str, layout: Layout) -> DelayDifferenceModel:
        own = self.stocks.get(stock, DelayDifferenceModel())
        given = {
            name: getattr(block, name)
            for block in (self, own)
            for name, field in DelayDifferenceModel.model_fields.items()
            if getattr(block, name) != field.default
        }
        known = dict(layout.facts.get("life_history", {}).get(stock, {}))
        rates = {"natural_mortality", "growth"}
        if "rates_per" in given and (mixed := (rates & known.keys()) - given.keys()):
            raise ValueError(f"with 'rates_per', give '{min(mixed)}' too, for that same period")
        return DelayDifferenceModel(**known | given)

    def check(self, layout: Layout) -> None:
        if len(layout.seasons) < 3:
            raise ValueError("this assessment needs data by week, month or quarter. Use another")
        if layout.first_projection_year - layout.first_year < FEWEST_YEARS:
            raise ValueError(f"this assessment needs a history of {FEWEST_YEARS} years or more")
        positions(list(self.stocks), layout.stocks, "stock")
        for stock in layout.stocks:
            settings = self.for_stock(stock, layout)
            settings.check_sizes(len(layout.seasons), layout.fleets)
            positions(list(settings.drivers), list(layout.drivers), "driver")

    def refit(self, data: Observations, stock: int, memory: dict[str, Any]) -> Fits:
        layout = data.layout
        settings = self.for_stock(layout.stocks[stock], layout)
        effort = np.ascontiguousarray(data.effort)
        for name in settings.drivers.keys() - data.drivers.keys():
            raise ValueError(f"this fishery keeps no record of '{name}'. Remove it from 'drivers'")
        drivers = {
            name: np.atleast_3d(data.drivers[name]) * np.ones(len(layout.seasons))
            for name in settings.drivers
        }
        measured = data.catch_rate[..., stock] * effort.sum(axis=3)
        power = data.fishing_power[:, None]
        record = Record(data.catch[..., stock], effort, power, layout.fleets, drivers, measured)
        problem = pose(settings, record, memory.setdefault("unit_years", len(data.years)))
        if not settings.effort_pattern:  # the one that the rules plan by
            pattern = np.array(layout.season_pattern)[:, None] * len(layout.seasons)
            problem = replace(problem, usual_effort=mean_of(problem.usual_effort, 1) * pattern)
        wanted, earlier = data.enough[:, -1], memory.get("parameters")
        fits = fit_cold(problem) if earlier is None else fit_warm(problem, earlier, wanted)
        memory["parameters"] = np.where(
            (fits.converged | ~wanted)[:, None], fits.parameters, np.nan
        )
        return fits

    def __call__(self, data: Observations, memory: dict[str, Any]) -> Estimate:
        with np.errstate(all="ignore"):  # a failed fit's numbers are not used
            found = [
                _estimate(self.refit(data, stock, memory.setdefault(name, {})), data.layout)
                for stock, name in enumerate(data.layout.stocks)
            ]
        values: dict[str, Any] = {k: np.stack([each[k] for each in found], 1) for k in found[0]}
        values["exploitable"] = values["exploitable"].swapaxes(1, 2)
        own = {name: values.pop(name) for name in ("K", "msy", "steepness")}
        own["at_bound"] = values.pop("at_bound").any(axis=1).astype(float)
        return Estimate(failed=values.pop("failed").any(axis=1), parameters=own, **values)


def _estimate(fits: Fits, layout: Layout) -> dict[str, np.ndarray]:
    """One stock's part. The target is MEY where prices are given."""
    found, problem, usual = Quantities(fits), fits.problem, ReferencePoints()
    points = found.reference_points
    limit, target = layout.limit_and_target or (usual.limit, usual.target)
    f_target = points.get("f_mey", points["f_msy"])
    availability = (found.availability * layout.season_pattern).sum(axis=1, keepdims=True)
    return {
        "biomass": found.series["biomass"][:, -1],
        "b_msy": points["b_msy"],
        "b_limit": limit * points["b_msy"],
        "b_target": points.get("b_mey", target * points["b_msy"]),
        "f_target": f_target,
        "catchability": found.catchability * problem.last_power * availability,
        "exploitable": found.forecast(f_target) * found.availability / availability,
        "forecast_sd": np.hypot(problem.recruitment_sd, fits.sd),
        "K": found.unfished_biomass,
        "msy": points["msy"],
        "steepness": found.steepness,
        "at_bound": found.msy_out_of_reach,
        "failed": ~fits.converged,
    }
