"""The true fishery, year by year.

catch[stock] = B · error · Σ over fleets of q[stock, fleet] · power · effort[fleet, region]
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from operating_models import production
from operating_models.biomass.dynamics import LARGEST_HARVEST_RATE, after_harvest
from operating_models.biomass.history import RECENT_YEARS, Fleets, Species
from operating_models.biomass.monitoring import Monitoring
from operating_models.biomass.settings import BiomassSettings
from operating_models.climate import Weather
from operating_models.fleet import SeasonalFleet
from operating_models.observations import Layout, Observations
from operating_models.protocols import Controls

TINY = 1e-200


@dataclass(frozen=True)
class Stocks:
    """Every stock of some replicates. Arrays are as in `Species`, with a row for each replicate."""

    curves: tuple[tuple[int, float, float], ...]
    r: np.ndarray
    K: np.ndarray
    process_sd: np.ndarray
    biomass: np.ndarray
    catch: np.ndarray
    catchability: np.ndarray

    @classmethod
    def drawn(
        cls, species: Sequence[Species], rows: Sequence[np.ndarray], process_sd: float | None
    ) -> "Stocks":
        arrays = {}
        for name in ("r", "K", "process_sd", "biomass", "catch", "catchability"):
            parts = [getattr(one, name) for one in species]
            picked = [part[row % len(part)] for part, row in zip(parts, rows, strict=True)]
            arrays[name] = np.ascontiguousarray(np.concatenate(picked, axis=1))
        if process_sd is not None:
            arrays["process_sd"][:] = process_sd
        return cls(tuple(one.curve for one in species for _ in one.stocks), **arrays)

    def expected(self, biomass: np.ndarray, harvest_rate: np.ndarray) -> np.ndarray:
        """Next year's biomass before process error."""
        following = np.empty_like(biomass)
        for (form, shape, plim), own in self._by_curve.items():
            state = biomass[:, own], harvest_rate[:, own], self.r[:, own], self.K[:, own]
            following[:, own] = after_harvest(form, *state, shape, plim)
        return following

    def past_errors(self) -> np.ndarray:
        """The log process errors that led to each past year after the first, [year, ...]."""
        biomass, catch = self.biomass.transpose(2, 0, 1)[:-1], self.catch.transpose(2, 0, 1)
        expected = [self.expected(B, C / B) for B, C in zip(biomass[:-1], catch, strict=False)]
        return np.log(biomass[1:] / expected)

    @cached_property
    def _by_curve(self) -> dict[tuple[int, float, float], list[int]]:
        return {c: [s for s, own in enumerate(self.curves) if own == c] for c in self.curves}

    @cached_property
    def at_msy(self) -> tuple[np.ndarray, np.ndarray]:
        """BMSY and FMSY."""
        biomass, rate = np.empty((2, *self.r.shape))
        for (form, shape, _), own in self._by_curve.items():
            biomass[:, own] = production.bmsy(form, self.r[:, own], self.K[:, own], shape)
            rate[:, own] = production.fmsy(form, self.r[:, own], shape)
        return biomass, rate


@dataclass(frozen=True)
class BiomassWorld:
    """A year axis covers the projection."""

    settings: BiomassSettings
    layout: Layout
    fleets: Fleets
    stocks: Stocks
    monitoring: Monitoring
    weather: Weather | None
    growth_error: np.ndarray  # [replicate, year, stock], at the end of the year
    usual_growth_error: np.ndarray  # [replicate, stock], its median
    climate_biomass: np.ndarray  # [replicate, year], at the start of the year
    climate_catchability: np.ndarray  # [replicate, year]
    known_power: np.ndarray  # [year]
    creep: np.ndarray  # [year]
    compliance: np.ndarray  # [replicate, year, fleet]

    def reference_points(self) -> dict[str, np.ndarray]:
        (b_msy, f_msy), given = self.stocks.at_msy, self.settings.reference_points
        limit, target = given.limit * b_msy, given.target * b_msy
        return {
            "b_msy": b_msy.copy(),
            "b_limit": limit,
            "b_target": target,
            "f_target": f_msy.copy(),
        }

    @cached_property
    def forecast_correlation(self) -> np.ndarray:
        """Between the stocks' surprises in catch rate, [replicate, stock, stock]."""
        given, species = self.settings.process_error, np.array(self.layout.species)
        shared = np.where(species[:, None] == species, given.within_species, given.between_species)
        sd = self.stocks.process_sd
        part = sd / np.maximum(np.hypot(sd, self.monitoring.catch_sd), TINY)
        return np.where(np.eye(len(species)), 1.0, shared * part[..., None] * part[:, None])

    def fixed(self) -> dict[str, np.ndarray]:
        return self.reference_points() | (self.weather.fixed() if self.weather else {})

    def prospects(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For the bio-economic model: process error, its median, and the known fishing power."""
        return self.growth_error, self.usual_growth_error, self.known_power

    def start(self) -> "BiomassFishery":
        return BiomassFishery(self)


class BiomassFishery:
    def __init__(self, world: BiomassWorld) -> None:
        self.world, self.behaviour = world, world.settings.fleet
        layout, fleets, stocks = world.layout, world.fleets, world.stocks
        count, years, _ = world.growth_error.shape
        self.known = known = len(fleets.effort)
        self.region = np.array([layout.regions.index(name) for name in layout.region or ()])
        self.is_survey = np.isin(layout.indices or (), layout.surveys)
        # The harvest rate from a unit of effort in the stock's own region.
        self.local = stocks.catchability / np.maximum(fleets.region_shares.T[self.region], TINY)

        future = np.outer(world.known_power, np.ones(len(layout.fleets)))
        data = Observations.blank(layout, count, np.vstack([fleets.power, future]))
        data.index[:, :known, 0, :, : len(self.is_survey)] = world.monitoring.past_index
        self.observations = data
        self._report(slice(known), world.monitoring.past_catch, fleets.effort[None])

        # The truth is kept with the year first, so that each step touches one block of memory.
        self.biomass, self.catch, self.capped = np.zeros((3, known + years + 1, *stocks.r.shape))
        self.biomass[: known + 1] = stocks.biomass.transpose(2, 0, 1)
        self.biomass[known] *= world.climate_biomass[:, :1]
        self.catch[:known] = stocks.catch.transpose(2, 0, 1)
        self.fleet_catch, self.profit = np.zeros((2, years, count, len(layout.fleets)))
        self.usual_rates = self._target_rates(self.biomass[:known][-RECENT_YEARS:].mean(axis=0))

    def _report(self, years: slice, catch: np.ndarray, effort: np.ndarray) -> None:
        data, total = self.observations, effort.sum(axis=2, keepdims=True)
        data.catch[:, years, 0], data.effort[:, years, 0] = catch, effort
        data.catch_rate[:, years, 0] = np.where(catch > 0, catch / np.maximum(total, TINY), np.nan)
        data.enough[:, years] = np.isfinite(data.index[:, years]).any(axis=(2, 3, 4))

    def drivers(self, year: int) -> dict[str, np.ndarray]:
        weather, t = self.world.weather, year - self.world.layout.first_projection_year
        return weather.reported(t) if weather else {}

    def _target_rates(self, biomass: np.ndarray) -> np.ndarray:
        """Each fleet's catch rate of its targets, [replicate, fleet, region]."""
        rates = self.local * biomass[..., None] * self.world.layout.targets
        total = np.zeros((len(biomass), *self.world.fleets.region_shares.shape))
        for stock, region in enumerate(self.region):
            total[..., region] += rates[:, stock]
        return total

    def _region_shares(self, biomass: np.ndarray) -> np.ndarray:
        """Where the fleets would go with every region open, [replicate, fleet, region]."""
        change = (self._target_rates(biomass) + TINY) / (self.usual_rates + TINY)
        drawn = self.world.fleets.region_shares * change**self.behaviour.mobility
        return drawn / drawn.sum(axis=2, keepdims=True)

    def _harvest_rates(self, effort: np.ndarray, t: int) -> np.ndarray:
        """What this effort would take of each stock, [replicate, stock, fleet], with no cap."""
        world = self.world
        power = world.known_power[t] * world.creep[t] * world.climate_catchability[:, [t]]
        luck = power * world.monitoring.catch_error[:, self.known + t]
        return np.ascontiguousarray(self.local * luck[..., None] * self._in_region(effort))

    def _in_region(self, by_region: np.ndarray) -> np.ndarray:
        return by_region[..., self.region].transpose(0, 2, 1)

    def respond(self, controls: Controls, year: int, season: int) -> np.ndarray:
        """Effort by [replicate, fleet, region]."""
        world, t = self.world, year - self.world.layout.first_projection_year
        biomass, compliance = self.biomass[self.known + t][..., None], world.compliance[:, t]
        kept = self._region_shares(biomass[..., 0]) * controls.region_open[:, None]
        regions = kept.shape[2]
        # Effort leaves a closed region as it leaves a closed season.
        mover = SeasonalFleet(moved_share=self.behaviour.moved_share)
        shares = mover.season_shares(np.ones(regions), kept.reshape(-1, regions))
        capacity = self.behaviour.capacity * np.array(world.layout.recent_effort)
        days = np.where(np.isinf(controls.tae), capacity, controls.tae) * controls.season_open
        effort = (days * compliance)[..., None] * shares.reshape(kept.shape)

        if np.isfinite(controls.fleet_quota).any():
            killed = (self._harvest_rates(effort, t) * biomass).sum(axis=1)
            landed = killed * world.fleets.landed_share
            effort *= _allowed(controls.fleet_quota * compliance, landed)[..., None]
        if np.isfinite(controls.quota).any():
            # A region shuts to the fleets that take a stock once that stock's quota is caught.
            catch = self._harvest_rates(effort, t) * biomass
            allowed = _allowed(controls.quota * compliance[:, :1], catch.sum(axis=2))
            by_fleet = np.where(catch > 0, allowed[..., None], 1.0)
            for region in range(regions):
                effort[..., region] *= by_fleet[:, self.region == region].min(axis=1, initial=1.0)
        return effort

    def advance(self, effort: np.ndarray, year: int, season: int) -> None:
        world, data, layout = self.world, self.observations, self.world.layout
        t = year - world.layout.first_projection_year
        y = self.known + t
        biomass, by_fleet = self.biomass[y], self._harvest_rates(effort, t)
        needed = by_fleet.sum(axis=2)
        rate = np.minimum(needed, LARGEST_HARVEST_RATE)
        killed = by_fleet * (biomass * rate / np.maximum(needed, TINY))[..., None]
        self.catch[y], self.capped[y] = rate * biomass, needed > LARGEST_HARVEST_RATE
        self.biomass[y + 1] = world.stocks.expected(biomass, rate) * world.growth_error[:, t]
        if t + 1 < len(world.creep):
            self.biomass[y + 1] *= world.climate_biomass[:, [t + 1]]

        landed, days = killed * world.fleets.landed_share, effort.sum(axis=2)
        self.fleet_catch[t] = landed.sum(axis=1)
        if layout.net_price is not None and layout.cost is not None:
            revenue = (landed * layout.net_price[:, None]).sum(axis=1)
            self.profit[t] = revenue - layout.cost * days

        unseen = world.creep[t] * world.climate_catchability[:, [t]]
        in_catch_rates = np.where(needed > 0, unseen, np.nan)[..., None]
        seen = world.monitoring.seen_per_biomass[:, y] * biomass[..., None]
        indices = len(self.is_survey)
        data.index[:, y, 0, :, :indices] = seen * np.where(self.is_survey, 1.0, in_catch_rates)
        if len(world.layout.series) > indices:
            standard_days = np.maximum(self._in_region(effort) * world.known_power[t], TINY)
            data.index[:, y, 0, :, indices:] = np.where(killed > 0, killed / standard_days, np.nan)
        self._report(slice(y, y + 1), self.catch[y][:, None], days[:, None])

    def truth(self, year: int) -> dict[str, Any]:
        world, y = self.world, year - self.world.layout.first_year
        stocks, biomass, t = world.stocks, self.biomass[y], y - self.known
        ahead = stocks.expected(biomass, self.catch[y] / biomass)
        power = world.known_power[t] * world.creep[t] if t >= 0 else world.fleets.power[y]
        curves = dict(zip(("form", "shape", "plim"), np.array(stocks.curves).T, strict=True))
        return {
            "biomass": biomass.copy(),
            **world.reference_points(),
            "catchability": self.local * power * self._in_region(self._region_shares(ahead)),
            "exploitable": ahead[:, None],
            "forecast_sd": np.hypot(stocks.process_sd, world.monitoring.catch_sd),
            "parameters": {"r": stocks.r.copy(), "K": stocks.K.copy()}
            | {"forecast_correlation": world.forecast_correlation}
            | {name: values * np.ones_like(biomass) for name, values in curves.items()},
        }

    def outcome(self) -> dict[str, np.ndarray]:
        biomass, catch, capped = (
            values[:-1].transpose(1, 2, 0) for values in (self.biomass, self.catch, self.capped)
        )
        found = {
            "biomass": biomass,
            "fishing_mortality": catch / biomass,
            "capped": capped,
            "catch": catch,
            "effort": self.observations.effort[:, :, 0].transpose(0, 2, 1),
        }
        if len(self.world.layout.fleets) > 1:
            found["fleet_catch"] = self.fleet_catch.transpose(1, 2, 0)
        if self.world.layout.cost is not None:
            profit = self.profit.sum(axis=2).T
            found |= {"profit": profit, "subeconomic": profit < 0}
        return found


def _allowed(quota: np.ndarray, catch: np.ndarray) -> np.ndarray:
    """The share of the planned effort that can be fished before the quota is caught."""
    return np.where(catch > quota, np.minimum(quota, catch) / np.maximum(catch, TINY), 1.0)
