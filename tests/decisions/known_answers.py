"""Users' own operating models whose best strategy, or whose sensitivity, is known."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

import mse

PAST = 2
LAYOUT = mse.Layout(
    ("fish",),
    ("boats",),
    2000 - PAST,
    2000,
    (1.0,),
    drivers={"surveyed": mse.Driver("t", "the stock")},
)


class Reed:
    """Next year's stock is Z·rS/(1 + rS/K), with S what is left. This year's is known."""

    layout, notes, r, K = LAYOUT, [], 4.0, 1000.0

    def prepare(self, years):
        return self

    def condition(self, streams, years):
        luck, one = 0.6 + 0.8 * streams.uniform("z", PAST + years), np.ones((len(streams), 1))
        fixed = {"b_limit": 100 * one, "b_target": 500 * one, "b_msy": 500 * one, "f_target": one}
        fixed["surveyed"] = 0 * luck
        return SimpleNamespace(fixed=lambda: fixed, start=lambda: _Fishery(self, luck))

    def grown(self, left):
        return self.r * left / (1 + self.r * left / self.K)

    def landed(self, taken):
        return taken


class _Fishery:
    def __init__(self, model, luck):
        self.model, self.luck, (count, years) = model, luck, luck.shape
        self.observations = mse.Observations.blank(LAYOUT, count, np.ones((years, 1)))
        self.stock, self.catch = np.full((count, years + 1), 500.0), np.zeros((count, years))
        for year in range(2000 - PAST, 2000):
            self.advance(np.maximum(self.stock[:, year - 2000 + PAST] - 250, 0), year, 0)

    def drivers(self, year):
        return {"surveyed": self.stock[:, year - 2000 + PAST]}

    def respond(self, controls, year, season):
        """Effort is the mass taken."""
        return np.minimum(controls.tae[:, 0], self.stock[:, year - 2000 + PAST])

    def advance(self, effort, year, season):
        t, seen = year - 2000 + PAST, self.observations
        seen.catch[:, t, 0, 0] = self.catch[:, t] = self.model.landed(effort)
        seen.effort[:, t, 0, 0] = effort
        self.stock[:, t + 1] = self.luck[:, t] * self.model.grown(self.stock[:, t] - effort)

    def outcome(self):
        stock, catch = self.stock[:, None, :-1], self.catch[:, None]
        return {"biomass": stock, "catch": catch, "effort": catch, "fishing_mortality": 0 * catch}


@dataclass
class Ishigami(Reed):
    """Its catch is 20 more than the function. Its stock is too low if x1 > 0 and x2 < 1.57."""

    x1: float = 0.0
    x2: float = 0.0
    x3: float = 0.0

    def grown(self, left):
        return 10.0 if self.x1 > 0 and self.x2 < np.pi / 2 else 500.0

    def landed(self, taken):
        return 20 + np.sin(self.x1) * (1 + 0.1 * self.x3**4) + 7 * np.sin(self.x2) ** 2


def leave(situation, advice, escapement=400.0, share=1.0):
    advice.tae[:, 0] = share * np.maximum(situation.drivers["surveyed"] - escapement, 0)
    return advice
