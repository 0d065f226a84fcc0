"""The true Redleg fishery, quarter by quarter."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from operating_models.climate import Weather
from operating_models.fleet import displacement
from operating_models.observations import Layout, Observations
from operating_models.protocols import Controls
from operating_models.redleg.dynamics import (
    LARGEST_SHARE,
    Forecaster,
    History,
    exploitable,
    forecast,
    next_quarter,
    over_quarters,
    per_biomass,
)
from operating_models.redleg.record import Record
from operating_models.redleg.reference_points import Points
from operating_models.redleg.settings import RedlegSettings

TINY = 1e-200
OTHER_FISHERY = [0, 0, 1, 1]  # by quarter: white banana prawns, and then tiger prawns


@dataclass(frozen=True)
class RedlegWorld:
    """Arrays are [replicate] or [replicate, projection year] unless marked."""

    settings: RedlegSettings
    layout: Layout
    record: Record
    history: History
    draws: np.ndarray
    points: Points
    catchability: np.ndarray
    weather: Weather
    multiplier: np.ndarray
    mean_multiplier: float
    forecast_sd: float
    survival: np.ndarray  # [projection year]
    true_power: np.ndarray  # [projection year]
    climate_catchability: np.ndarray
    compliance: np.ndarray
    elsewhere: np.ndarray | None  # [replicate, projection year, quarter]: the economic fleet's luck
    rate_error: np.ndarray  # [replicate, every year, quarter]

    def fixed(self) -> dict[str, np.ndarray]:
        points = {name: values[:, None] for name, values in self.points._asdict().items()}
        return points | {"history_draws": self.draws} | self.weather.fixed()

    def start(self) -> "RedlegFishery":
        return RedlegFishery(self)

    @cached_property
    def past(self) -> dict[str, np.ndarray]:
        """Each history as it was, and as its logbooks would show it.

        Where the real effort is unknown, it is what the replicate needs for the real catch.
        """
        history, power = self.history, self.record.fishing_power[:, None]
        abundance = history.exploitable_biomass() ** self.settings.biology.hyperstability
        rate = self.catchability[:, None, None] * power * abundance
        rules, seen = self.settings.observation, rate * self.rate_error[:, : len(power)]
        if self.record.annual and self.settings.history_residuals == "correlated":
            seen = self.record.with_annual_rates(seen)
        implied = history.catch / np.maximum(seen if rules.error_in_catch else rate, TINY)
        effort = np.where(np.isnan(self.record.effort), implied, self.record.effort)
        seen = rules.usable(seen, effort)
        past = {
            "biomass": history.spawning_biomass(),
            "fishing_mortality": history.fishing_mortality(),
            "catch": history.catch,
            "effort": effort,
            "catch_rate": seen,
            "index": seen / power,
            "enough": rules.enough(over_quarters(effort)),
        }
        return {name: replicate_last(values) for name, values in past.items()}


def replicate_last(values: np.ndarray) -> np.ndarray:
    """The same array, laid out in memory as the observations are."""
    return np.moveaxis(np.ascontiguousarray(np.moveaxis(values, 0, -1)), -1, 0)


class RedlegFishery:
    def __init__(self, world: RedlegWorld) -> None:
        self.world, self.settings = world, world.settings
        self.state = world.history.final_state()
        self.year_ends: list[tuple[np.ndarray, np.ndarray]] = []
        self.availability = np.array(self.settings.biology.projection_availability, dtype=float)
        self.pattern = np.array(world.layout.season_pattern)
        (count, years), past = world.multiplier.shape, world.past
        self.known = known = len(world.record.years)

        power = np.pad(world.record.fishing_power, (0, years), mode="edge")
        data = self.observations = Observations.blank(world.layout, count, power[:, None])
        data.catch[:, :known, :, 0] = past["catch"]
        data.effort[:, :known, :, 0] = past["effort"]
        data.catch_rate[:, :known, :, 0] = past["catch_rate"]
        data.index[:, :known, :, 0, 0] = past["index"]
        data.enough[:, :known] = past["enough"]

        # The truth is kept with the year first, so that each step touches one block of memory.
        self.biomass, self.fishing_mortality, self.capped = np.zeros((3, known + years, count))
        self.biomass[:known] = past["biomass"].T
        self.fishing_mortality[:known] = past["fishing_mortality"].T
        self.catch, self.effort = np.zeros((2, years, 4, count))
        self.prices = self.settings.economics.prices(world.history.stock.weight)
        self.spent = np.zeros((years, count))  # the share of each year's TAE that has been fished

    def drivers(self, year: int) -> dict[str, np.ndarray]:
        return self.world.weather.reported(year - self.world.layout.first_projection_year)

    def _catch_rates(self, t: int, quarter: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Exploitable biomass, a boat-day's true catch, and the catch rate that is observed."""
        world, hyperstability = self.world, self.settings.biology.hyperstability
        weight, available = world.history.stock.weight[quarter], self.availability[quarter]
        biomass = exploitable(self.state[0], weight, world.survival[t], available)
        catchability = world.catchability * world.true_power[t] * world.climate_catchability[:, t]
        rate = catchability * (biomass if hyperstability == 1 else biomass**hyperstability)
        seen = rate * world.rate_error[:, self.known + t, quarter]
        return biomass, seen if self.settings.observation.error_in_catch else rate, seen

    def respond(self, controls: Controls, year: int, season: int) -> np.ndarray:
        fleet, t = self.settings.fleet, year - self.world.layout.first_projection_year
        if not self.pattern[season]:
            return np.zeros(len(controls.tae))
        (_, rate, seen), compliance = self._catch_rates(t, season), self.world.compliance[:, t]
        is_open = controls.season_open & controls.region_open
        shares = fleet.season_shares(self.pattern, is_open, controls.reallotted)
        days = np.where(np.isinf(controls.tae[:, 0]), fleet.capacity, controls.tae[:, 0])
        if fleet.behaviour == "tae":
            effort = days * shares[:, season] * fleet.willingness(rate) * compliance
        else:
            compliance = np.ones_like(compliance)
            days = np.where(np.isinf(controls.tae[:, 0]), days, days * fleet.tae_slack)
            ceiling = days * np.maximum(over_quarters(shares) - self.spent[t], 0)
            effort = np.minimum(self._wanted(seen, is_open, t, season), ceiling)

        quota = np.minimum(controls.quota[:, 0], controls.fleet_quota[:, 0])
        if (limited := np.isfinite(quota)).any():
            # What is left of a quota is spread over the open seasons to come by its pattern.
            # With no TAE, the effort that does not leave a closed season forgoes its quota.
            sought = np.where(np.isinf(controls.tae[:, 0]), over_quarters(shares), 1) * compliance
            left = np.where(limited, quota, 0) * sought - self.catch[t].sum(axis=0)
            due = controls.quota_pattern * (shares > 0)
            part = due[:, season] / np.maximum(due[:, season:].sum(axis=1), TINY)
            part = part if fleet.behaviour == "tae" else 1  # a ceiling on the year, as its TAE is
            needed = np.maximum(left, 0) * part / np.maximum(rate, TINY)
            effort = np.where(limited, np.minimum(effort, needed), effort)
        self.spent[t] += effort / np.maximum(days, TINY)
        return effort

    def _wanted(self, seen: np.ndarray, is_open: np.ndarray, t: int, season: int) -> np.ndarray:
        """Skippers know what boats are catching, here and elsewhere, and nothing of the stock."""
        response, elsewhere = self.settings.fleet.response, self.world.elsewhere
        assert elsewhere is not None
        profit = self.prices[season] * seen - self.settings.economics.cost
        days = response.days(profit, elsewhere[:, t, season], season)
        return (
            days
            * is_open[:, season]
            * displacement(self.pattern, is_open, response.displaced_share)
        )

    def advance(self, effort: np.ndarray, year: int, season: int) -> None:
        world, data, rules = self.world, self.observations, self.settings.observation
        t = year - world.layout.first_projection_year
        y = self.known + t
        biomass, rate, seen = self._catch_rates(t, season)
        needed = effort * rate / np.maximum(biomass, TINY)
        share = np.minimum(needed, LARGEST_SHARE)
        self.state = next_quarter(
            world.history.stock,
            world.history.k,
            *self.state,
            season,
            self.availability[season],
            share,
            world.multiplier[:, t],
            world.survival[t],
        )
        self.biomass[y] += self.state[1]
        self.fishing_mortality[y] += share
        self.capped[y] += needed > LARGEST_SHARE
        self.catch[t, season] = data.catch[:, y, season, 0] = share * biomass
        self.effort[t, season] = data.effort[:, y, season, 0] = effort

        seen = rules.usable(seen * share / np.maximum(needed, TINY), effort, season)
        data.catch_rate[:, y, season, 0] = seen
        data.index[:, y, season, 0, 0] = seen / data.fishing_power[y, 0]
        if season == 3:
            self.year_ends.append(self.state)
            data.enough[:, y] = rules.enough(self.effort[t].sum(axis=0))

    def truth(self, year: int) -> dict[str, Any]:
        world, y = self.world, year - self.world.layout.first_year
        history, points = world.history, world.points
        start = (
            history.k,
            self.year_ends[y - self.known]
            if y >= self.known
            else history.years(0, y + 1).final_state(),
            world.mean_multiplier,
        )
        ahead = forecast(history.stock, *start, self.availability, points.f_target, self.pattern)
        power = (
            world.true_power[y - self.known] if y >= self.known else world.record.fishing_power[y]
        )
        catchability = world.catchability * power
        catchability *= per_biomass(ahead, self.pattern, self.settings.biology.hyperstability)
        return {
            "biomass": self.biomass[y][:, None].copy(),
            **{name: values[:, None].copy() for name, values in points._asdict().items()},
            "catchability": catchability[:, None, None],
            "exploitable": ahead[:, :, None],
            "forecast_sd": np.full((len(ahead), 1), world.forecast_sd),
            "parameters": Forecaster.parameters_of(*start, points.f_target),
            "stock_model": partial(Forecaster, history.stock, self.availability, self.pattern),
        }

    def outcome(self) -> dict[str, np.ndarray]:
        economics, data = self.settings.economics, self.observations
        catch, effort = over_quarters(data.catch[..., 0]), over_quarters(data.effort[..., 0])
        revenue = over_quarters(self.catch.transpose(2, 0, 1) * self.prices)
        return {
            "biomass": self.biomass.T[:, None],
            "fishing_mortality": self.fishing_mortality.T[:, None],
            "capped": self.capped.T[:, None],
            "catch": catch[:, None],
            "effort": effort[:, None],
            "seasonal_catch": self.catch.transpose(2, 1, 0)[:, None],
            "seasonal_effort": self.effort.transpose(2, 1, 0)[:, None],
            "profit": revenue - economics.cost * effort[:, self.known :],
            "subeconomic": (catch < economics.catch_rate_limit * effort)[:, self.known :],
        }
