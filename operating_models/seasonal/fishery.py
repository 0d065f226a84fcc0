"""The true fishery, step by step. The past is played by the same steps as the future.

F[stock, fleet] = catchability · power · availability · effort, times the step's luck.
"""

import copy
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from operating_models.observations import Layout, Observations
from operating_models.protocols import Controls
from operating_models.seasonal.cohorts import LARGEST_F, Population, Stock
from operating_models.seasonal.environment import Conditions
from operating_models.seasonal.equilibrium import fishing_of, yearly
from operating_models.seasonal.history import Fleets, History, fishing_for
from operating_models.seasonal.settings import SeasonalSettings

TINY = 1e-200
LONGEST_LAG = 5  # years for which the true numbers are kept, for a perfect assessment
MOST_CROWDING = 20.0  # that hyperstability multiplies catchability by


class Luck(NamedTuple):
    """One stock's draws, and its multipliers by [year, step, replicate] or [year, replicate]."""

    rows: np.ndarray
    stock: Stock
    recruitment: np.ndarray
    growth: np.ndarray
    mortality: np.ndarray
    catchability: np.ndarray
    noise: np.ndarray  # in catchability too, but new in each step
    delay: np.ndarray  # of the recruits, in steps
    reported: np.ndarray
    survey: np.ndarray | None
    size: np.ndarray | None


@dataclass(frozen=True)
class SeasonalWorld:
    settings: SeasonalSettings
    layout: Layout
    histories: tuple[History, ...]
    fleets: Fleets
    luck: tuple[Luck, ...]
    conditions: Conditions
    compliance: np.ndarray  # [replicate, projection year, fleet]

    def _by_stock(self, name: str) -> np.ndarray:
        pairs = zip(self.histories, self.luck, strict=True)
        return np.column_stack([getattr(each.points, name)[luck.rows] for each, luck in pairs])

    @cached_property
    def biomass_at_msy(self) -> np.ndarray:
        """The exploitable biomass at which hyperstability leaves catchability as it is."""
        return self._by_stock("msy") / self._by_stock("f_msy")

    def reference_points(self) -> dict[str, np.ndarray]:
        given, b_msy = self.settings.reference_points, self._by_stock("b_msy")
        unfished = np.column_stack([luck.stock.unfished_spawning for luck in self.luck])
        base = b_msy if given.relative_to == "b_msy" else unfished
        points = {"b_limit": given.limit * base, "b_target": given.target * base}
        return points | {"b_msy": b_msy, "f_target": self._by_stock("f_msy")}

    def fixed(self) -> dict[str, np.ndarray]:
        found, extreme = self.reference_points(), self.conditions.extreme
        found |= {name: values.mean(axis=2) for name, values in self.conditions.values.items()}
        found["unfished_biomass"] = self._fished(
            self.start(), 0 * self.compliance[0, :, None] * self.fleets.usual
        ).biomass.T
        return found | ({} if extreme is None else {"extreme": extreme})

    @cached_property
    def _after_the_past(self) -> "SeasonalFishery":
        fishery = self._fished(SeasonalFishery(self), self.fleets.effort)
        fishery.show_record()
        return fishery

    def _fished(self, fishery: "SeasonalFishery", effort: np.ndarray) -> "SeasonalFishery":
        """On from where it stands, with one `effort` [year, step, fleet] in every replicate."""
        first = max(fishery.year_ends, default=self.layout.first_year - 1) + 1
        for year, step in np.ndindex(effort.shape[:2]):
            fishery.advance(
                np.tile(effort[year, step], (len(self.compliance), 1)), first + year, step
            )
        return fishery

    def start(self) -> "SeasonalFishery":
        shared = (self, self.layout, *(luck.stock for luck in self.luck))
        return copy.deepcopy(self._after_the_past, {id(part): part for part in shared})


class SeasonalFishery:
    def __init__(self, world: SeasonalWorld) -> None:
        self.world, layout, fleets = world, world.layout, world.fleets
        count, years, _ = world.compliance.shape
        self.known = known = len(fleets.years)
        last = np.tile(fleets.power[-1].mean(axis=0), (years, len(layout.seasons), 1))
        self.power = np.concatenate([fleets.power, last])
        data = Observations.blank(layout, count, self.power.mean(axis=1))
        drivers = {name: np.full_like(v, np.nan) for name, v in world.conditions.values.items()}
        sizes = None if world.luck[0].size is None else data.catch.copy("K")
        self.observations = replace(data, drivers=drivers, mean_weight=sizes)

        # The truth has the year first and the replicate last, so that a step touches one block.
        by_stock = (4, known + years, len(layout.stocks), count)
        self.biomass, self.fishing_mortality, self.catch, self.capped = np.zeros(by_stock)
        self.effort, self.fleet_catch, self.revenue = np.zeros((3, *self.power.shape[::2], count))
        self.populations = [
            Population(luck.stock, history.numbers[luck.rows % len(history.numbers)])
            for history, luck in zip(world.histories, world.luck, strict=True)
        ]
        self.arriving = [luck.stock.pattern for luck in world.luck]
        self.year_ends: dict[int, list[np.ndarray]] = {}
        self.was_open = np.empty(0)
        self._enter(0, 0)

    def _enter(self, y: int, step: int) -> None:
        """Bring in the step's recruits, and settle what a unit of effort will do."""
        world, power = self.world, self.world.settings.fleet.hyperstability - 1
        self.per_effort, self.mortality = [], []
        for s, (history, luck) in enumerate(zip(world.histories, world.luck, strict=True)):
            stock, population = luck.stock, self.populations[s]
            fitted = history.recruits is not None and y < self.known
            if not step:
                before = self.biomass[y - 1, s] if y else history.spawning[luck.rows]
                recruits = stock.expected_recruits(before) * luck.recruitment[y, 0]
                if fitted:
                    recruits = history.recruits[luck.rows, y]  # type: ignore[index]
                self.arriving[s] = recruits * _delayed(stock.pattern.T, luck.delay[y])
            self.biomass[y, s] += population.enter(step, self.arriving[s][step])
            factor = stock.availability[:, step] * luck.catchability[y, step]
            if not fitted or history.catch is not None:
                factor *= luck.noise[y, step]
            rate = factor[:, None] * stock.catchability * self.power[y, step]
            if power and y >= self.known:
                share = population.exploitable / world.biomass_at_msy[:, [s]]
                rate *= np.minimum((share + TINY) ** power, MOST_CROWDING)
            self.per_effort.append(rate)
            self.mortality.append(stock.mortality[:, step] * luck.mortality[y, step])

    def drivers(self, year: int) -> dict[str, np.ndarray]:
        world, y = self.world, year - self.world.layout.first_year
        given = world.settings.environment.drivers if world.settings.environment else {}
        return {
            name: values[:, y].mean(axis=1) * (1 if given[name].known_in_advance else np.nan)
            for name, values in world.conditions.values.items()
        }

    def _shares(self, controls: Controls) -> np.ndarray:
        """Of the TAE, [step, replicate, fleet]. They are worked out again if a closure changes."""
        is_open, usual = controls.season_open & controls.region_open, self.world.fleets.usual
        if not np.array_equal(is_open, self.was_open):
            plan = self.world.settings.fleet.season_shares
            self.shares = np.stack([plan(own / own.sum(), is_open).T for own in usual.T], axis=2)
            self.was_open = is_open
        return self.shares

    def respond(self, controls: Controls, year: int, season: int) -> np.ndarray:
        """Effort by [replicate, fleet].

        With a TAE, a fleet fishes at its usual pace until a quota is caught. With none, it spreads
        what is left of the quota over the open steps.
        """
        world, behaviour, y = (
            self.world,
            self.world.settings.fleet,
            year - self.world.layout.first_year,
        )
        if not world.fleets.usual[season].any():
            return np.zeros(controls.tae.shape)
        compliance, free = world.compliance[:, y - self.known], np.isinf(controls.tae)
        days = np.where(free, behaviour.capacity * world.fleets.usual.sum(axis=0), controls.tae)
        effort = days * self._shares(controls)[season] * compliance
        rates = [q * p.exploitable for q, p in zip(self.per_effort, self.populations, strict=True)]
        effort *= behaviour.willingness(_total(rates))
        limited = np.flatnonzero(np.isfinite(controls.quota).any(axis=0))
        by_fleet = np.isfinite(controls.fleet_quota).any()
        if not (len(limited) or by_fleet):
            return effort

        parts = (controls.quota_pattern * controls.season_open)[:, season:]
        part = parts[:, 0] / np.maximum(np.cumsum(parts, axis=1)[:, -1], TINY)
        part = np.where(free.any(axis=1), np.maximum(part, TINY), 1.0)
        if by_fleet:
            reported = _total(luck.reported[y] for luck in world.luck)[:, None] / len(world.luck)
            left = controls.fleet_quota * compliance / reported - self.fleet_catch[y].T
            effort = np.minimum(effort, np.maximum(left, 0) * part[:, None] / (sum(rates) + 1e-100))
        for s in limited:
            left = controls.quota[:, s] * compliance[:, 0] / world.luck[s].reported[y]
            wanted, fishing = (
                np.maximum(left - self.catch[y, s], 0) * part,
                self.per_effort[s] * effort,
            )
            share = self.populations[s].share_needed(fishing, self.mortality[s], wanted)
            effort *= np.where(fishing > 0, np.where(wanted > 0, share, 0)[:, None], 1.0)
        return effort

    def advance(self, effort: np.ndarray, year: int, season: int) -> None:
        world, data, y = self.world, self.observations, year - self.world.layout.first_year
        for s, (history, luck) in enumerate(zip(world.histories, world.luck, strict=True)):
            population, fishing = self.populations[s], self.per_effort[s] * effort
            if history.catch is not None and y < self.known:
                fishing = fishing_for(population, self.mortality[s], history.catch[y, season])
                effort = fishing / np.maximum(self.per_effort[s], TINY)
            if fishing.max() > LARGEST_F:
                self.capped[y, s] += (fishing > LARGEST_F).any(axis=1)
                fishing = np.minimum(fishing, LARGEST_F)
            pace = luck.stock.pace[:, season] * luck.growth[y, season]
            catch, value = population.advance(season, fishing, self.mortality[s], pace)
            self.fishing_mortality[y, s] += sum(fishing.T)
            self.catch[y, s] += (total := sum(catch.T))
            self.fleet_catch[y] += catch.T
            self.revenue[y] += value.T
            self._observe(y, season, s, total * luck.reported[y], effort)
        self.effort[y] += effort.T
        data.effort[:, y, season] = effort
        for name, values in world.conditions.values.items():
            data.drivers[name][:, y, season] = values[:, y, season]
        if season + 1 < len(world.layout.seasons):
            return self._enter(y, season + 1)
        data.enough[:, y] = self.effort[y].any(axis=0)
        self.year_ends[year] = [population.numbers.copy() for population in self.populations]
        self.year_ends.pop(year - LONGEST_LAG, None)
        if y + 1 < len(self.power):
            self._enter(y + 1, 0)

    def _observe(self, y: int, step: int, s: int, catch: np.ndarray, effort: np.ndarray) -> None:
        data, luck, population = self.observations, self.world.luck[s], self.populations[s]
        data.catch[:, y, step, s] = catch
        if effort.any():
            self._show_rates((slice(None), y, step, s), catch, effort, self.power[y, step])
        weight = luck.stock.classes.weight
        if luck.survey is not None and step == data.layout.facts["survey_season"]:
            data.index[:, y, step, s, 1] = population.total(weight)[0] * luck.survey[y]
        if luck.size is not None and data.mean_weight is not None:
            mass, number = population.total(weight, np.ones_like(weight))
            number = np.where(number > 0, number, np.nan)
            data.mean_weight[:, y, step, s] = mass / number * luck.size[y, step]

    def _show_rates(self, at: tuple[Any, ...], catch: Any, effort: Any, power: Any) -> None:
        """The index is for effort at a fishing power of 1, with each fleet's known worth."""
        data = self.observations
        worth = power * data.layout.relative_catchability[at[-1]]  # type: ignore[index]
        for series, days in ((data.catch_rate, effort), (data.index[..., 0], effort * worth)):
            total = _total(days.T).T
            series[at] = catch / np.where(total > 0, total, np.nan)

    def show_record(self) -> None:
        """Where the past is real, managers see it as it was written down."""
        fleets, data, past = self.world.fleets, self.observations, slice(self.known)
        for s, history in enumerate(self.world.histories):
            if (catch := history.recorded_catch) is not None:
                at = (slice(None), past, slice(None), s)
                data.catch[at] = np.where(np.isnan(catch), data.catch[at], catch)
                self.catch[past, s] = np.cumsum(data.catch[at], axis=2)[..., -1].T
                self._show_rates(at, catch, fleets.recorded, fleets.power)

    def truth(self, year: int) -> dict[str, np.ndarray]:
        world, y, points = (
            self.world,
            year - self.world.layout.first_year,
            self.world.reference_points(),
        )
        usual, ahead, catchability, spread = world.fleets.usual, [], [], []
        creep = (1 + world.settings.fleet.power_creep) ** max(y + 1 - self.known, 0)
        for s, luck in enumerate(world.luck):
            stock = luck.stock
            fishing = fishing_of(stock, world.fleets.usual_pressure)
            by_fleet = np.cumsum(fishing, axis=0)[-1] / usual.sum(axis=0)
            fishing *= (points["f_target"][:, s] / yearly(fishing))[:, None]
            recruits = stock.expected_recruits(self.biomass[y, s])
            exploitable = Population(stock, self.year_ends[year][s]).usual_year(recruits, fishing)[
                2
            ]
            mean = np.cumsum(stock.availability * world.layout.season_pattern, axis=1)[:, -1:]
            ahead.append(exploitable * stock.availability / mean)
            catchability.append(by_fleet * creep)
            spread.append(np.hypot(stock.recruitment_sd, world.histories[s].observation_sd))
        return points | {
            "biomass": self.biomass[y].T.copy(),
            "catchability": np.stack(catchability, axis=1),
            "exploitable": np.stack(ahead, axis=2),
            "forecast_sd": np.column_stack(spread),
        }

    def outcome(self) -> dict[str, np.ndarray]:
        world, data, future = self.world, self.observations, slice(self.known, None)
        names = ("biomass", "fishing_mortality", "catch", "capped", "effort")
        found = {name: getattr(self, name).T for name in names}
        if len(world.layout.fleets) > 1:
            found["fleet_catch"] = self.fleet_catch[future].T
        if world.layout.cost is not None:
            by_fleet = self.revenue[future] - world.layout.cost[:, None] * self.effort[future]
            profit = _total(by_fleet.swapaxes(0, 1)).T
            found |= {"profit": profit, "subeconomic": profit < 0}
        if world.settings.keep_seasons and len(world.layout.seasons) > 1:
            reported = np.array([luck.reported[future] for luck in world.luck]).T[:, :, None]
            found["seasonal_catch"] = (data.catch[:, future] / reported).transpose(0, 3, 2, 1)
            found["seasonal_effort"] = data.effort[:, future].transpose(0, 3, 2, 1)
        return found


def _delayed(pattern: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Shares by [step, replicate], moved later. What would leave the year stays at its edge."""
    if not steps.any():
        return pattern
    so_far = np.vstack([np.zeros(len(steps)), np.cumsum(pattern, axis=0)])
    edges = np.clip(np.arange(1, len(pattern))[:, None] - steps, 0, len(pattern) - 1e-9)
    below, above = (np.take_along_axis(so_far, edges.astype(int) + k, axis=0) for k in (0, 1))
    return np.diff(below + edges % 1 * (above - below), axis=0, prepend=0, append=so_far[-1:])


def _total(parts: Iterable[np.ndarray]) -> np.ndarray:
    """Added in order, so that rounding does not depend on how many replicates there are."""
    return np.asarray(sum(parts))
