"""The two tiger prawn stocks: what is published of them, and the ways to read it."""

from typing import NamedTuple

import numpy as np

from mse.fisheries.biomass.conditioning import stock_names
from mse.fisheries.tiger_endeavour.record import (
    ASSUMED_SPLIT,
    BIOMASS_COLUMNS,
    FISHING_POWER,
    FLEETS,
    REGIONS,
    YEARS,
    stored_draws,
)
from operating_models.biomass.dynamics import LARGEST_HARVEST_RATE
from operating_models.biomass.history import (
    UNKNOWN_INDEX_SD,
    Fleets,
    Species,
    simulated_catch_rates,
)
from operating_models.production import SCHAEFER

IN_2019 = 2019 - YEARS[0]
EFFORT_AT_MSY = np.array([7276.0, 2552.0])  # boat-days of each fleet, at 2019's fishing power
FIGURES = "msy", "effort_at_msy", "catch_2019", "status_2019"  # that a fit may be held to


class Published(NamedTuple):
    """Zhou and others (2023), Table 11. Status is spawners ÷ their level at MSY."""

    msy: float
    catch_2019: float
    status_2019: float
    five_year_status: float


PUBLISHED = {
    "grooved_tiger": Published(1690, 1177, 1.22, 1.30),
    "brown_tiger": Published(1110, 910, 1.35, 1.26),
}


class Reading(NamedTuple):
    swings_are_real: bool  # the yearly swings in catch rate are the stock's, not catchability's
    brown_leaves_out: str | None
    meaning: str

    def fitted(self, species: str) -> list[str]:
        return [n for n in FIGURES if (species, n) != ("brown_tiger", self.brown_leaves_out)]


READINGS = {
    "all-figures": Reading(
        False,
        None,
        "Most of the yearly swing in tiger catch rates is taken to be catchability, so the stocks "
        "are steady. They are held to the published MSY, effort at MSY, and 2019 catch and status.",
    ),
    "catch": Reading(
        True,
        "status_2019",
        "The yearly swings in tiger catch rates are taken to be real changes in the stocks. Brown "
        "tiger is held to its published 2019 catch, and then stands well below its published "
        "status.",
    ),
    "status": Reading(
        True,
        "catch_2019",
        "The yearly swings in tiger catch rates are taken to be real changes in the stocks. Brown "
        "tiger is held to its published 2019 status, and then gives far more than its published "
        "catch, so its catches and profit are probably too high.",
    ),
    "loose": Reading(
        False,
        None,
        "The tiger stocks are held only loosely to the published figures. They give about a third "
        "more catch in 2019 than was published, so their catches and profit are probably too high.",
    ),
}


def tiger_species(name: str, reading: str, fleets: Fleets, together: float) -> Species:
    """The whole-fishery draws, shared among the regions as recent effort is.

    `together` is the correlation of process error between regions.
    """
    table, share = stored_draws(name, reading), fleets.region_shares[0]
    r, K, process_sd = (table[[column]].to_numpy() for column in ("r", "K", "process_sd"))
    q = table[[f"q_{fleet}" for fleet in FLEETS]].to_numpy() * FISHING_POWER[-1]
    rate = np.minimum(q @ (fleets.effort * fleets.power).T, LARGEST_HARVEST_RATE)
    biomass = table[BIOMASS_COLUMNS].to_numpy(float)[:, None] * share[:, None]
    catchability, alike = np.repeat(q[:, None], len(share), axis=1), np.ones(len(share))
    # Regions vary more than their sum, whose SDs are the ones that were fitted.
    apart = (share**2).sum()
    widening = (together + (1 - together) * apart) ** -0.5
    catch_sd = table.catch_sd.iloc[0] / apart**0.5 if "catch_sd" in table else UNKNOWN_INDEX_SD
    return Species(
        name=name,
        stocks=stock_names(name, REGIONS, ASSUMED_SPLIT),
        regions=REGIONS,
        curve=(SCHAEFER, 2.0, 0.0),
        r=r * alike,
        K=K * share,
        process_sd=process_sd * widening * alike,
        biomass=biomass,
        catch=rate[:, None] * biomass[..., :-1],
        reported_catch=None,
        catchability=catchability,
        indices=simulated_catch_rates(catchability / share[:, None], catch_sd),
    )
