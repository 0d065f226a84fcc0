"""A biomass dynamics model plays past years again, with the real effort and fresh luck."""

from collections.abc import Iterator

import numpy as np

from operating_models.biomass.dynamics import LARGEST_HARVEST_RATE
from operating_models.biomass.fishery import BiomassWorld
from operating_models.biomass.model import BiomassModel
from operating_models.hindcast import Comparison, catch_and_effort

REPLAYED_YEARS = 20


def replay(world: BiomassWorld, start: int, effort: np.ndarray) -> np.ndarray:
    """Catches [replicate, stock, year] from the biomass of past year number `start`.

    `effort` is [year, stock or 1, fleet], with fishing power in it. The luck is the world's future.
    """
    stocks, known = world.stocks, len(world.fleets.effort)
    biomass, catches = stocks.biomass[..., start], []
    for t, days in enumerate(effort):
        rate = (stocks.catchability * days).sum(axis=2) * world.monitoring.catch_error[:, known + t]
        rate = np.minimum(rate, LARGEST_HARVEST_RATE)
        catches.append(rate * biomass)
        biomass = stocks.expected(biomass, rate) * world.growth_error[:, t]
    return np.stack(catches, axis=-1)


def recent_years(model: BiomassModel) -> slice:
    return slice(max(len(model.fleets.effort) - REPLAYED_YEARS, 0), None)


def described(model: BiomassModel) -> str:
    years = np.arange(model.first_year, model.layout.first_projection_year)[recent_years(model)]
    return (
        f"Each replicate starts from its own biomass in {years[0]} and is fished to {years[-1]} "
        "with the real effort, under fresh process and catch errors. Its parameters were fitted to "
        "those same years, so a match shows only that the model can behave as the record did."
    )


def recorded_catches(
    model: BiomassModel, world: BiomassWorld, presence: np.ndarray | float = 1.0
) -> Iterator[Comparison]:
    """The recent catches of each species that has a record of them, and the effort that was given.

    `presence` [year, stock] is the share of effort in each stock's region ÷ its usual share.
    """
    fleets, layout, recent = model.fleets, model.layout, recent_years(model)
    effort = (fleets.effort * fleets.power)[:, None] * np.asarray(presence)[..., None]
    catch, days = replay(world, recent.start, effort[recent]), fleets.effort[recent].sum(axis=1)
    years = np.arange(layout.first_year, layout.first_projection_year)[recent]
    recorded = [(s.name, s.reported_catch) for s in model.species if s.reported_catch is not None]
    for name, real in recorded:
        simulated = catch[:, np.array(layout.species) == name].sum(axis=1)
        pairs = (real.sum(axis=0)[recent], days), (simulated, days)
        for one in catch_and_effort(years, *pairs, (), name, (layout.mass_unit, fleets.unit)):
            if one.quantity == "mean_effort" and name == recorded[0][0]:
                yield one._replace(fitted=True, stock="all")
            elif one.quantity not in ("mean_effort", "effort", "cpue"):
                yield one._replace(fitted=True)
