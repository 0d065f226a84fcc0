"""Studies whose true answer is known, on an operating model in which catch is set by hand."""

from types import SimpleNamespace

import numpy as np

import mse


class Payoffs:
    """A strategy picks a column of `catches` (plus `extra`) and of `biomass` by its TAE, 1 up.

    A future's luck is shared by all models and strategies. Each has `noise` of its own beside it.
    With no fishing, biomass starts at `unfished` and grows by `growth` a year. The limit is 50.
    """

    notes = ()
    layout = mse.Layout(
        stocks=("prawn",),
        fleets=("trawl",),
        first_year=2025,
        first_projection_year=2026,
        recent_effort=(1.0,),
    )

    def __init__(
        self,
        catches=(100, 100, 100),
        extra=(0, 0, 0),
        biomass=(1, 1, 1),
        unfished=200,
        growth=0,
        noise=0,
        limit=50,
        label="",
    ):
        self.catches, self.shares = np.r_[0, np.add(catches, extra)], np.r_[1, biomass]
        self.unfished, self.growth, self.noise, self.limit = unfished, growth, noise, limit
        self.label = label

    def prepare(self, years):
        return self

    def condition(self, streams, years):
        count, one = len(streams), np.ones((len(streams), 1))
        own = streams.normal(f"own {self.label}", 4 * (years + 1)).reshape(count, -1, 4)
        luck = np.exp(self.noise * (own + streams.normal("shared", years + 1)[..., None]))
        fixed = {"b_limit": self.limit * one, "b_msy": 100 * one, "b_target": 120 * one}
        return SimpleNamespace(
            fixed=lambda: fixed | {"f_target": one}, start=lambda: self._start(luck)
        )

    def _start(self, luck):
        count, years, _ = luck.shape
        effort = np.ones((count, years), dtype=int)

        def advance(fished, year, season):
            effort[:, year - 2025] = fished

        def outcome():
            met = np.take_along_axis(luck, effort[..., None], axis=2)[..., 0]
            unfished = self.unfished + self.growth * (np.arange(years) - 1)
            record = {"catch": self.catches[effort] * met, "effort": 1.0 * effort}
            record |= {"biomass": unfished * self.shares[effort] * met}
            record |= {"fishing_mortality": 0.1 * effort}
            return {name: values[:, None] for name, values in record.items()}

        return SimpleNamespace(
            observations=mse.Observations.blank(self.layout, count, np.ones((years, 1))),
            respond=lambda controls, year, season: controls.tae[:, 0],
            advance=advance,
            outcome=outcome,
        )


STRATEGIES = {
    name: {"rules": [{"rule": "constant-effort", "tae": tae}]} for tae, name in enumerate("ABC", 1)
}


def constructed(axes=None, base=None, **keys):
    """A study of strategies A, B and C, with A as its baseline."""
    base = {"model": f"{__file__}:Payoffs", **(base or {})}
    models = {"grid": {"base": base, "axes": axes}} if axes else {"operating_models": {"one": base}}
    return {"replicates": 40, "years": 4, "strategies": STRATEGIES, **models, **keys}
