"""An operating model and a rule, written to the protocols of commit 6c08736. Never edit them."""

import numpy as np

import mse

LAYOUT = mse.Layout(("prawn",), ("trawl",), 2000, 2001, (100.0,))


class Fishery:
    def __init__(self, luck):
        count, years = luck.shape
        self.luck = luck
        self.observations = mse.Observations.blank(LAYOUT, count, np.ones((years, 1)))
        names = ("biomass", "catch", "effort", "fishing_mortality", "capped")
        self.record = {name: np.zeros((count, 1, years)) for name in names}
        self.advance(np.full((count, 1), 100.0), 2000, 0)

    def indicators(self, year):
        return np.full(len(self.luck), year - 1998.0), np.full(len(self.luck), 200.0)

    def respond(self, controls, year, season):
        return controls.tae

    def advance(self, effort, year, season):
        step, seen = year - 2000, self.observations
        biomass, rate = 1000 * np.exp(0.1 * self.luck[:, step, None]), effort / 1000
        values = {"biomass": biomass, "catch": rate * biomass, "effort": effort}
        for name, value in (values | {"fishing_mortality": rate}).items():
            self.record[name][..., step] = value
        seen.catch[:, step, 0], seen.effort[:, step, 0] = rate * biomass, effort
        seen.catch_rate[:, step, 0] = seen.index[:, step, 0, 0] = biomass / 1000
        seen.enough[:, step] = True

    def truth(self, year):
        raise NotImplementedError("no strategy here is shown the truth")

    def outcome(self):
        return self.record


class World:
    def __init__(self, luck):
        self.luck = luck

    def fixed(self):
        points = {"b_limit": 250.0, "b_msy": 500.0, "b_target": 600.0, "f_target": 0.25}
        return {name: np.full((len(self.luck), 1), value) for name, value in points.items()}

    def start(self):
        return Fishery(self.luck)


class Model:
    layout, notes = LAYOUT, ()

    def condition(self, streams, years):
        return World(streams.normal("recruitment", years + 1))


def model(years):
    return Model()


def follow_the_rain(situation, advice):
    advice.tae = (situation.rain + situation.soi)[:, None]
    return advice
