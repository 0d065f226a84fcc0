"""The tiger and endeavour operating model, and the bio-economic model beside closed forms."""

from typing import Any

import numpy as np
import xarray as xr

import mse
from harvest_rules.stocks import species_of
from mse.fisheries.tiger_endeavour.fishery import ENDEAVOURS, TigerEndeavour
from mse.fisheries.tiger_endeavour.record import REGIONS, TIGERS
from operating_models.production import SCHAEFER, msy
from operating_models.streams import Streams
from validation.page import difference, table
from validation.stored_draws import posterior
from validation.tiger_fit import IN_2019, PUBLISHED, TigerFit, real_catches

REPLICATES = 2000
PUBLISHED_STATUS = {
    "blue_endeavour": (1.70, 0.35, 1.47, 1.89),
    "red_endeavour": (1.88, 1.08, 1.31, 1.16),
}
R, K, Q, PRICE, COST = 0.5, 1000.0, 1e-4, 10_000.0, 300.0  # of the stock with a closed form


def starting_states(replicates: int = REPLICATES) -> dict[str, dict[str, np.ndarray]]:
    """By species, the replicates' past and reference points, with the stock second."""
    model = TigerEndeavour().prepare(1)
    world = model.condition(Streams(1, range(replicates)), 1)
    values = {**world.fixed(), **world.start().outcome()}
    return {
        name: {key: values[key][:, own] for key in ("biomass", "catch", "b_msy", "f_target")}
        for name, own in species_of(model.layout).items()
    }


def tiger_miss(state: dict[str, np.ndarray], species: str) -> float:
    """The median, over replicates and years, of the relative miss of the real catch."""
    real = real_catches(species)
    return float(np.median(np.abs(state["catch"].sum(axis=1)[:, : len(real)] / real - 1)))


def median_msy(state: dict[str, np.ndarray]) -> float:
    return float(np.median((state["b_msy"] * state["f_target"]).sum(axis=1)))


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
    return mse.economics(study, **settings)


def _endeavour_rows(states: dict[str, dict[str, np.ndarray]]) -> list[list[str]]:
    rows = []
    for name in ENDEAVOURS:
        draws, state = posterior(name), states[name]
        fitted = np.median(draws.biomass[..., -1] / draws.bmsy, axis=0)
        started = np.median(state["biomass"][..., -2] / state["b_msy"], axis=0)
        for region, *values in zip(REGIONS, started, fitted, PUBLISHED_STATUS[name], strict=True):
            rows.append([f"{name}/{region}", *(f"{value:.2f}" for value in values)])
    return rows


def _tiger_column(name: str, state: dict[str, np.ndarray]) -> list[str]:
    published, fit = PUBLISHED[name], TigerFit(name, real_catches(name), use_msy=False)
    unled = fit.histories(fit.solve()[0][None])
    status = state["biomass"][..., IN_2019].sum(axis=1) / state["b_msy"].sum(axis=1)

    def beside(ours: float, theirs: float, places: int = 0) -> str:
        return f"{ours:,.{places}f} ({theirs:,.{places}f}; {difference(ours, theirs)})"

    return [
        f"{tiger_miss(state, name):.1%}",
        beside(median_msy(state), published.msy),
        beside(msy(SCHAEFER, unled.r, unled.K)[0], published.msy),
        beside(np.median(status), published.status_2019, 2),
        beside(np.median(state["catch"][..., IN_2019].sum(axis=1)), published.catch_2019),
    ]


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
    states = starting_states()
    labels = [
        "Median miss of the catches, 1970–2006",
        "MSY (t)",
        "MSY (t), refitted without the published MSY",
        "B/BMSY in 2019",
        "Catch in 2019 (t)",
    ]
    columns = [_tiger_column(name, states[name]) for name in TIGERS]
    return f"""\
## The tiger and endeavour fishery

`python -m validation multistock`. Figures of the operating model are medians of {REPLICATES:,}
replicates.

### Endeavour prawns: B/BMSY in 2020

The operating model starts from stored draws. The assessment beside it is run afresh. The published
assessment also had a survey index, and its chains had not converged.

{table(["Stock", "Operating model", "Our assessment", "Published"], _endeavour_rows(states))}

### Tiger prawns

The published figure and the difference are in brackets. These figures are what the stocks were
fitted to, so they show how well the model can fit them and are no independent check. The exception
is the third row.

{table(["", "Grooved", "Brown"], zip(labels, *columns, strict=True))}

### Maximum economic yield

Differences from the closed form for a Schaefer stock (Clark's golden rule), starting at 0.8 K. The
closed form has no end. With the default horizon of 50 years, the best path fishes a little harder,
because what it leaves at the end is worth nothing.

{table(["Case", "Horizon (years)", "Effort", "Biomass", "Catch"], _economics_rows())}
"""
