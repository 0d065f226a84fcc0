"""The tiger and endeavour operating model, and the bio-economic model beside closed forms."""

from typing import Any

import numpy as np
import xarray as xr

import mse
from harvest_rules.stocks import species_of
from mse.fisheries.tiger_endeavour.fishery import TigerEndeavour
from mse.fisheries.tiger_endeavour.record import ENDEAVOURS, REGIONS
from operating_models.streams import Streams
from validation import tiger_checks
from validation.page import difference, table

REPLICATES = 2000
PUBLISHED_STATUS = {
    "blue_endeavour": (1.70, 0.35, 1.47, 1.89),
    "red_endeavour": (1.88, 1.08, 1.31, 1.16),
}
R, K, Q, PRICE, COST = 0.5, 1000.0, 1e-4, 10_000.0, 300.0  # of the stock with a closed form


def starting_states(replicates: int = REPLICATES, **settings: Any) -> dict[str, dict[str, Any]]:
    """By species, the replicates' past and reference points, with the stock second."""
    model = TigerEndeavour(**settings).prepare(1)
    world = model.condition(Streams(1, range(replicates)), 1)
    values = {**world.fixed(), **world.start().outcome()}
    return {
        name: {key: values[key][:, own] for key in ("biomass", "catch", "b_msy", "f_target")}
        for name, own in species_of(model.layout).items()
    }


def mey_biomass(discount_rate: float, cost: float) -> float:
    """Clark's golden rule for a Schaefer stock."""
    unprofitable, impatience = cost / (PRICE * Q * K), discount_rate / R
    middle = unprofitable + 1 - impatience
    return K / 4 * (middle + np.sqrt(middle**2 + 8 * unprofitable * impatience))


def one_stock(cost: float, start: float, **settings: Any) -> xr.Dataset:
    """The bio-economic model of a known Schaefer stock, whose past effort left it at `start`."""
    model = {
        "model": "biomass",
        "stated": {"prawn": {"r": R, "K": K, "catchability": {"trawl": Q}, "process_sd": 0}},
        "fleets": {"trawl": {"effort": R / Q * (1 - start / K)}},
        "past": {"first": 1901, "last": 2000},
        "economics": {"price": PRICE, "cost": cost},
    }
    study = {"operating_models": {"known": model}, "strategies": {"any": {"rules": ["no-fishing"]}}}
    return mse.economics(study, draws=1, **settings)


def _endeavour_rows() -> list[list[str]]:
    fits = [starting_states(), starting_states(red_endeavour_days="tiger-fleets")]
    rows = []
    for name in ENDEAVOURS:
        ours = [np.median(f[name]["biomass"][..., -2] / f[name]["b_msy"], axis=0) for f in fits]
        for region, *values in zip(REGIONS, *ours, PUBLISHED_STATUS[name], strict=True):
            rows.append([f"{name}/{region}", *(f"{value:.2f}" for value in values)])
    return rows


def _economics_rows() -> list[list[str]]:
    rows = []
    for what, cost, rate, long in (
        ("Costs, discounted at 5%", COST, 0.05, 500),
        ("Costs, not discounted", COST, 0.0, 5000),
        ("No costs, not discounted (MSY)", 0.0, 0.0, 5000),
    ):
        biomass = mey_biomass(rate, cost)
        catch = R * biomass * (1 - biomass / K)
        for horizon in (long, 50):
            found = one_stock(cost, 0.8 * K, discount_rate=rate, horizon=horizon).isel(draw=0)
            pairs = (
                (found.effort_at_mey, catch / (Q * biomass)),
                (found.bmey, biomass),
                (found.catch_at_mey, catch),
            )
            rows.append([what, f"{horizon:,}", *(difference(a.item(), b) for a, b in pairs)])
    return rows


def section() -> str:
    endeavours = "Stock", "Operating model", "With Red by tiger-fleet days", "Published"
    return f"""\
## The tiger and endeavour fishery

`python -m validation multistock`. Figures of the operating model are medians of {REPLICATES:,}
replicates.

### Endeavour prawns: B/BMSY in 2020

The published assessment also had a survey index, and its chains had not converged.

{table(endeavours, _endeavour_rows())}

{tiger_checks.section()}

### Maximum economic yield

Differences from the closed form for a Schaefer stock (Clark's golden rule), starting at 0.8 K. The
closed form has no end. With the default horizon of 50 years, the best path fishes a little harder,
because what it leaves at the end is worth nothing.

{table(["Case", "Horizon (years)", "Effort", "Biomass", "Catch"], _economics_rows())}
"""
