"""The tiger and endeavour model beside the part of the record that is public."""

from collections.abc import Iterator

import numpy as np

from mse.fisheries.biomass.hindcast import REPLAYED_YEARS, described, recorded_catches, replay
from mse.fisheries.tiger_endeavour.record import (
    ENDEAVOURS,
    FISHING_POWER,
    TIGERS,
    YEARS,
    all_fleets_catch,
    by_fleet,
    regional_effort,
)
from mse.fisheries.tiger_endeavour.tigers import EFFORT_AT_MSY, IN_2019, PUBLISHED, READINGS
from operating_models.biomass.fishery import BiomassWorld
from operating_models.biomass.model import BiomassModel
from operating_models.hindcast import Comparison, Hindcast
from operating_models.streams import Streams

LABELS = {
    "msy": "MSY (t)",
    "effort_at_msy": "Effort at MSY (boat-days)",
    "catch_2019": "Catch in 2019 (t)",
    "status_2019": "B/BMSY in 2019",
    "five_year_status": "B/BMSY, 2015 to 2019",
}


def tiger_figures(world: BiomassWorld, reading: str) -> Iterator[Comparison]:
    """Effort at MSY is the pair of efforts that puts both species at FMSY."""
    stocks, (b_msy, f_msy) = world.stocks, world.stocks.at_msy
    members = [np.flatnonzero(np.array(world.layout.species) == name) for name in TIGERS]
    first = [own[0] for own in members]
    catchability = stocks.catchability[:, first] * world.fleets.power[IN_2019]
    effort = np.linalg.solve(catchability, f_msy[:, first, None])[..., 0].clip(0)
    for fleet, (name, own) in enumerate(zip(TIGERS, members, strict=True)):
        status = stocks.biomass[:, own].sum(axis=1) / b_msy[:, own].sum(axis=1, keepdims=True)
        simulated = {
            "msy": (b_msy * f_msy)[:, own].sum(axis=1),
            "effort_at_msy": effort[:, fleet],
            "catch_2019": stocks.catch[:, own, IN_2019].sum(axis=1),
            "status_2019": status[:, IN_2019],
            "five_year_status": status[:, IN_2019 - 4 : IN_2019 + 1].mean(axis=1),
        }
        real = PUBLISHED[name]._asdict() | {"effort_at_msy": EFFORT_AT_MSY[fleet]}
        for figure, label in LABELS.items():
            fitted = figure in READINGS[reading].fitted(name)
            yield Comparison(figure, label, real[figure], simulated[figure], fitted, name)


def _next_year(world: BiomassWorld) -> Iterator[Comparison]:
    """The fleets' record goes on a year after the data of every fit."""
    year, power = YEARS[-1:] + 1, 2 - FISHING_POWER[-2] / FISHING_POWER[-1]
    catch = replay(world, len(YEARS), power * by_fleet("boat_days", year)[:, None])[..., 0]
    for name, colour in ENDEAVOURS.items():
        real = all_fleets_catch(colour)[year.item()]
        simulated = catch[:, np.array(world.layout.species) == name].sum(axis=1)
        yield Comparison("catch_2021", "Catch in 2021 (t)", real, simulated, False, name)


def hindcast(model: BiomassModel, streams: Streams, reading: str) -> Hindcast:
    world, days = model.condition(streams, REPLAYED_YEARS), regional_effort()
    presence = days / days.sum(axis=1, keepdims=True) / model.fleets.region_shares[0]
    regions = [model.fleets.regions.index(region) for region in model.layout.region or ()]
    return Hindcast(
        f"Endeavour prawns: {described(model)} No fit saw the catches of 2021. The yearly tiger "
        "prawn catches are not shipped, so those stocks are set beside the published assessment's "
        "figures, most of which they were fitted to.",
        [
            *recorded_catches(model, world, presence[:, regions]),
            *_next_year(world),
            *tiger_figures(world, reading),
        ],
    )
