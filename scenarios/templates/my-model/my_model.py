"""An operating model to adapt. Each array has a row for each replicate."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

import mse

PAST, RECENT_EFFORT = 15, 1000.0


@dataclass
class MyModel:
    """A Schaefer stock that grows better in wet years. The study can set these fields."""

    r: float = 0.8
    K: float = 5000.0
    q: float = 0.0003  # the share of the stock that a boat-day takes
    flow_effect: float = 0.2

    notes = [mse.Note("caveat", "Every number in this model is made up.")]
    layout = mse.Layout(
        stocks=("prawn",),
        fleets=("trawl",),
        first_year=2026 - PAST,
        first_projection_year=2026,
        recent_effort=(RECENT_EFFORT,),
        drivers={"flow": mse.Driver("GL", "Wet-season river flow")},
    )

    def prepare(self, years):
        return self  # read and check your data here

    def condition(self, streams, years):
        """Draw all the luck here, from `streams`, so that every strategy meets the same."""
        wet, error = (streams.normal(name, PAST + years) for name in ("flow", "catch"))
        growth = np.exp(self.flow_effect * wet - self.flow_effect**2 / 2)
        flow, b_msy = 800 * np.exp(0.5 * wet), np.full((len(streams), 1), self.K / 2)
        fixed = {"b_msy": b_msy, "b_limit": 0.5 * b_msy, "b_target": 1.2 * b_msy, "flow": flow}
        fixed["f_target"] = np.full_like(b_msy, self.r / 2)
        luck = flow, growth, np.exp(0.2 * error - 0.2**2 / 2)
        return SimpleNamespace(fixed=lambda: fixed, start=lambda: MyFishery(self, *luck))


class MyFishery:
    """The truth, as one strategy steps it through the years."""

    def __init__(self, model, flow, growth, error):
        self.model, self.flow, self.growth, self.error = model, flow, growth, error
        (count, years), self.first = flow.shape, model.layout.first_year
        self.observations = mse.Observations.blank(model.layout, count, np.ones((years, 1)))
        self.biomass = np.full((count, years + 1), float(model.K))
        for year in range(self.first, self.first + PAST):
            self.advance(np.full(count, RECENT_EFFORT), year, 0)

    def drivers(self, year):
        return {"flow": self.flow[:, year - self.first]}

    def respond(self, controls, year, season):
        """The fleet fishes its TAE, or until a quota is caught."""
        t = year - self.first
        quota = np.minimum(controls.quota, controls.fleet_quota)[:, 0]
        needed = quota / (self.model.q * self.error[:, t] * self.biomass[:, t])
        is_open = controls.season_open[:, season] & controls.region_open[:, 0]
        return np.minimum(controls.tae[:, 0], needed) * is_open

    def advance(self, effort, year, season):
        model, seen, t = self.model, self.observations, year - self.first
        biomass = self.biomass[:, t]
        catch = np.minimum(model.q * self.error[:, t] * effort, 0.95) * biomass
        expected = biomass + model.r * biomass * (1 - biomass / model.K) - catch
        self.biomass[:, t + 1] = np.maximum(expected, 0.001 * model.K) * self.growth[:, t]
        rate = catch / np.where(effort > 0, effort, np.nan)
        seen.catch[:, t, 0, 0], seen.effort[:, t, 0, 0], seen.enough[:, t] = (
            catch,
            effort,
            effort > 0,
        )
        seen.catch_rate[:, t, 0, 0] = seen.index[:, t, 0, 0, 0] = rate

    def outcome(self):
        """Each is [replicate, stock or fleet, year]."""
        seen, biomass = self.observations, self.biomass[:, None, :-1]
        catch, effort = (part[:, :, 0].swapaxes(1, 2) for part in (seen.catch, seen.effort))
        return dict(biomass=biomass, catch=catch, effort=effort, fishing_mortality=catch / biomass)
