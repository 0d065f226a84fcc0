"""Conditioning: each replicate takes one joint draw of every species, and a future of luck."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from operating_models.biomass.fishery import BiomassWorld, Stocks
from operating_models.biomass.history import Fleets, Species
from operating_models.biomass.monitoring import SURVEY, Monitoring
from operating_models.biomass.settings import BiomassSettings
from operating_models.climate import weather
from operating_models.climate_effects import effects
from operating_models.observations import Layout
from operating_models.protocols import Note
from operating_models.streams import Streams, autocorrelated, mean_one

REOPENING_SHARE = 0.1  # of recent effort, on which a closed fleet starts again


@dataclass(frozen=True)
class BiomassModel:
    settings: BiomassSettings
    species: tuple[Species, ...]
    fleets: Fleets
    first_year: int
    mass_unit: str = "t"
    notes: tuple[Note, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def layout(self) -> Layout:
        fleets, climate = self.fleets, self.settings.climate
        indices = [index for species in self.species for index in species.indices]
        simulated = [SURVEY] * bool(self.settings.observation.survey)
        assessed = tuple(dict.fromkeys([*(index.name for index in indices), *simulated]))
        going_on = [index.name for index in indices if index.continues]
        by_fleet = [f"{name} cpue" for name in fleets.names] * (len(fleets.names) > 1)
        names = tuple(species.name for species in self.species for _ in species.stocks)
        catchability = [species.catchability for species in self.species]
        ratios = [q / np.maximum(q.sum(axis=2, keepdims=True), 1e-200) for q in catchability]
        money, points = self.settings.economics, self.settings.reference_points
        return Layout(
            stocks=tuple(stock for species in self.species for stock in species.stocks),
            fleets=fleets.names,
            first_year=self.first_year,
            first_projection_year=self.first_year + len(fleets.effort),
            recent_effort=tuple(fleets.recent_effort.tolist()),
            regions=fleets.regions,
            series=(*assessed, *by_fleet),
            mass_unit=self.mass_unit,
            drivers=climate.generator.drivers if climate else {},
            facts=self.facts,
            effort_unit=fleets.unit,
            species=names,
            region=tuple(region for species in self.species for region in species.regions),
            targets=np.array([[name in own for own in fleets.targets] for name in names]),
            relative_catchability=np.vstack([ratio.mean(axis=0) for ratio in ratios]),
            indices=assessed,
            stopped=tuple(name for name in assessed if name not in (*going_on, *simulated)),
            surveys=(*dict.fromkeys(i.name for i in indices if i.survey), *simulated),
            limit_and_target=(points.limit, points.target),
            reopening_tae=REOPENING_SHARE * fleets.recent_effort,
            net_price=_each(money.price, names, "price") - money.landing_cost if money else None,
            cost=_each(money.cost, fleets.names, "cost") if money else None,
            landed_share=np.ones(len(fleets.names)) * fleets.landed_share,
        )

    def _process_errors(self, streams: Streams, years: int) -> np.ndarray:
        """Standard normals, [replicate, year, stock], correlated across stocks and years."""
        given, count = self.settings.process_error, len(self.species)
        owner = np.repeat(np.arange(count), [len(species.stocks) for species in self.species])
        draws = streams.normal("process", years, 1 + count + len(owner))
        mixed = (
            np.sqrt(given.between_species) * draws[..., :1]
            + np.sqrt(given.within_species - given.between_species) * draws[..., 1 + owner]
            + np.sqrt(1 - given.within_species) * draws[..., 1 + count :]
        )
        return autocorrelated(mixed, given.autocorrelation)

    def _usual_errors(self, stocks: Stocks) -> np.ndarray:
        """The mean of future process errors on the log scale, [replicate, stock]."""
        given, layout = self.settings.process_error, self.layout
        if not given.persistent:
            return np.zeros_like(stocks.r)
        named = np.isin([layout.stocks, layout.species or ()], given.persistent).any(axis=0)
        recent = stocks.past_errors()[-given.persistent_years :]
        return np.asarray(named * sum(recent) / len(recent))

    def condition(self, streams: Streams, years: int) -> BiomassWorld:
        settings, layout = self.settings, self.layout
        rows = [
            (streams.uniform(f"draw of {species.name}") * len(species.r)).astype(int)
            for species in self.species
        ]
        stocks = Stocks.drawn(self.species, rows, settings.process_error.sd)
        climate, recruitment = None, np.zeros((len(streams), years))
        catchability = np.ones((len(streams), years))
        if settings.climate:
            future = layout.first_projection_year + np.arange(years)
            climate = weather(settings.climate, streams, future)
            recruitment, catchability = effects(settings.climate, climate, streams, 0.0, 0.0)
        usual = self._usual_errors(stocks)
        errors = usual[:, None] + stocks.process_sd[:, None] * self._process_errors(streams, years)
        ahead = np.arange(1, years + 1)
        compliance = streams.normal("fleet", years, len(layout.fleets))
        return BiomassWorld(
            settings=settings,
            layout=layout,
            fleets=self.fleets,
            stocks=stocks,
            monitoring=Monitoring.drawn(
                self.species, rows, layout, settings.observation, streams, years
            ),
            weather=climate,
            growth_error=np.exp(errors),
            usual_growth_error=np.exp(usual),
            climate_biomass=np.exp(recruitment),
            climate_catchability=catchability,
            known_power=(1 + settings.fleet.power_trend) ** ahead,
            creep=(1 + settings.fleet.power_creep) ** ahead,
            compliance=mean_one(compliance, settings.fleet.implementation_sd),
        )


def _each(given: float | Mapping[str, float], names: tuple[str, ...], key: str) -> np.ndarray:
    if not isinstance(given, Mapping):
        return np.full(len(names), given)
    if set(given) != set(names):
        wanted = ", ".join(dict.fromkeys(names))
        raise ValueError(f"'{key}' does not suit this fishery. Give one for each of: {wanted}")
    return np.array([given[name] for name in names])
