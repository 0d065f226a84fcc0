"""The variables of a results file."""

from typing import NamedTuple

import xarray as xr

from operating_models.observations import Layout


class Variable(NamedTuple):
    """`dims` follow the replicate. 'mass' in the units stands for the fishery's unit of mass."""

    dims: tuple[str, ...]
    units: str
    description: str


STOCK, YEAR = ("stock",), ("year",)
STOCK_YEAR, FLEET_YEAR = ("stock", "year"), ("fleet", "year")

# The same under every strategy, as is each driver that the operating models declare.
FIXED = {
    "b_limit": Variable(STOCK, "mass", "true limit reference point"),
    "b_target": Variable(STOCK, "mass", "true target reference point"),
    "b_msy": Variable(STOCK, "mass", "true BMSY, or its proxy"),
    "f_target": Variable(STOCK, "1/year", "true reference fishing mortality"),
    "unfished_biomass": Variable(STOCK_YEAR, "mass", "biomass if all fishing stopped from now"),
    "history_draws": Variable((), "1", "histories drawn until one could yield the recorded catch"),
    "extreme": Variable(YEAR, "1", "1 in an extreme year, such as a dry El Niño"),
}
BY_STRATEGY = {
    "biomass": Variable(STOCK_YEAR, "mass", "true biomass, in the measure of the reference points"),
    "fishing_mortality": Variable(STOCK_YEAR, "1/year", "true fished share, summed over seasons"),
    "catch": Variable(STOCK_YEAR, "mass", "catch"),
    "effort": Variable(FLEET_YEAR, "boat-days", "effort fished"),
    "fleet_catch": Variable(FLEET_YEAR, "mass", "what a fleet lands, over all stocks"),
    "seasonal_catch": Variable(("stock", "season", "year"), "mass", "catch by season"),
    "seasonal_effort": Variable(("fleet", "season", "year"), "boat-days", "effort by season"),
    "capped": Variable(STOCK_YEAR, "1", "seasons in which the harvest met its cap"),
    "profit": Variable(YEAR, "dollars (illustrative)", "revenue less costs"),
    "subeconomic": Variable(YEAR, "1", "1 if the year's catch rate was under the limit"),
    "tae": Variable(
        FLEET_YEAR, "boat-days", "total allowable effort set before the year; NaN if none"
    ),
    "quota": Variable(STOCK_YEAR, "mass", "catch quota; NaN if none"),
    "fleet_quota": Variable(FLEET_YEAR, "mass", "a fleet's quota over all stocks; NaN if none"),
    "closed": Variable(YEAR, "1", "1 if the fishery was closed all year"),
    "part_closed": Variable(YEAR, "1", "1 if some seasons or regions were closed"),
    "exceptional": Variable(YEAR, "1", "1 if exceptional circumstances were declared"),
    "estimated_biomass": Variable(STOCK_YEAR, "mass", "as first estimated; NaN if it was not"),
    "estimated_status": Variable(STOCK_YEAR, "1", "B/BMSY as first estimated; NaN if it was not"),
    "assessment_tried": Variable(YEAR, "1", "1 if an assessment was run for this year's advice"),
    "assessment_failed": Variable(YEAR, "1", "1 if that assessment failed"),
    "assessment_at_bound": Variable(YEAR, "1", "1 if it converged with a parameter at its bound"),
    "search_stopped_short": Variable(YEAR, "1", "1 if a rule's search ended short of a clear peak"),
}
USER_METRIC = "metric_"  # starts the name of a variable that holds a user's metric, by stock


def fixed_variables(*layouts: Layout) -> dict[str, Variable]:
    drivers = {name: driver for layout in layouts for name, driver in layout.drivers.items()}
    return FIXED | {name: Variable(YEAR, d.units, d.description) for name, d in drivers.items()}


def drivers_in(results: xr.Dataset) -> list[str]:
    """The environmental drivers: the yearly variables that no strategy changes."""
    return [
        str(name)
        for name, values in results.data_vars.items()
        if "year" in values.dims and "strategy" not in values.dims and name not in FIXED
    ]
