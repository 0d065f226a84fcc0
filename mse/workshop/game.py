"""A room plays one future: it sets effort year by year, seeing only what a manager would."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from harvest_rules.situation import Advice, Situation
from mse.engine.chunks import Task, run_chunk
from mse.errors import InputError
from mse.study.components import name_of
from mse.study.reading import Study, load_study
from mse.workshop.controls import Control
from mse.workshop.plan import Plan
from mse.workshop.wording import Words
from operating_models.streams import Streams

MOST_YEARS, PAST_SHOWN, MOST_EFFORT = 10, 5, 5.0
ROOM = "The room"
EFFORT = Control(
    "effort", Words("Effort", "%"), "number", 1.0, {"minimum": 0, "maximum": MOST_EFFORT}
)


@dataclass
class _Room:
    """A rule that plays the choices made, and notes what it is shown when the next is due."""

    choices: tuple[float, ...]
    seen: pd.DataFrame = field(default_factory=pd.DataFrame)
    drivers: dict[str, float] = field(default_factory=dict)
    estimates: dict[int, float] = field(default_factory=dict)

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        layout, data = situation.layout, situation.data
        step = situation.year - layout.first_projection_year
        if step <= len(self.choices) and situation.assessed[0]:
            estimate = situation.estimate
            self.estimates[int(data.years[-1])] = float(
                np.min(estimate.biomass / estimate.b_target)
            )
        if step == len(self.choices):
            catch, effort = (values[0].sum(axis=(1, 2)) for values in (data.catch, data.effort))
            seen = pd.DataFrame({"catch": catch, "effort": effort}, data.years)
            self.seen = seen.assign(estimate=pd.Series(self.estimates, dtype=float))
            self.drivers = {name: float(values[0]) for name, values in situation.drivers.items()}
        share = self.choices[step] if step < len(self.choices) else 0.0
        advice.tae = np.tile(share * np.array(layout.recent_effort), (len(advice.tae), 1))
        return advice


@dataclass(frozen=True)
class Game:
    """Its study has the one operating model that is true, which the room is not told."""

    study: Study
    replicate: int
    choices: tuple[float, ...] = ()  # effort, over recent effort

    @classmethod
    def drawn(cls, plan: Plan, random: np.random.Generator) -> "Game":
        """A model by its weight, and one of its futures, in the current conditions."""
        every = plan.pin_every_strategy()
        scenarios = next(g for g in every.groups() if g[0].climate == plan.current.climate)
        keys = every.study(scenarios)
        models = {n: m for n, m in keys.data["operating_models"].items() if m["set"] == "reference"}
        weights = np.array([model["weight"] for model in models.values()])
        true = list(models)[random.choice(len(models), p=weights / weights.sum())]
        study = load_study(
            replace(keys, data=keys.data | {"operating_models": {true: models[true]}})
        )
        return cls(study, int(random.integers(plan.setup.replicates)))

    @property
    def years(self) -> range:
        first = self.study.layout.first_projection_year
        return range(first, first + min(self.study.years, MOST_YEARS))

    @property
    def is_over(self) -> bool:
        return len(self.choices) == len(self.years)

    def after(self, share: float) -> "Game":
        return self if self.is_over else replace(self, choices=(*self.choices, share))

    @cached_property
    def _played(self) -> tuple[_Room, dict[str, np.ndarray], dict[str, dict[str, np.ndarray]]]:
        """The room has the baseline's assessment or, if that has none, the first that any has."""
        study, room = self.study, _Room(self.choices)
        (name, true), *_ = study.hypotheses.items()
        advised = min(study.strategies.values(), key=lambda s: name_of(s.assessment) == "none")
        strategies = dict(study.strategies) if self.is_over else {}
        strategies[ROOM] = advised.model_copy(update={"rules": [room]})
        streams = Streams(study.seed, range(self.replicate, self.replicate + 1))
        chunk = run_chunk(Task(name, true.model, strategies, [], streams, study.years), False)
        for failure in (each for each in chunk.failures if each.strategy == ROOM):
            raise InputError(str(failure))
        return room, chunk.fixed, chunk.strategies

    @property
    def seen(self) -> tuple[pd.DataFrame, dict[str, float]]:
        """The reported catch and effort and the estimates by year, and this year's drivers."""
        room = self._played[0]
        return room.seen.loc[self.years[0] - PAST_SHOWN :], room.drivers

    def truth(self) -> dict[str, pd.DataFrame]:
        """By strategy and year: the lowest stock ÷ its target, if any is too low, and yield."""
        (_, fixed, outcomes), found = self._played, {}
        span = slice(-self.study.years, (len(self.years) - self.study.years) or None)
        for name in (ROOM, *(name for name in outcomes if name != ROOM)):
            own = {key: values[0][..., span] for key, values in outcomes[name].items()}
            target, limit = (
                fixed.get(k, np.full((1, 1), np.nan))[0][:, None] for k in ("b_target", "b_limit")
            )
            columns = {
                "status": (own["biomass"] / target).min(axis=0),
                "low": (own["biomass"] < limit).any(axis=0),
                "catch": own["catch"].sum(axis=0),
                "profit": own.get("profit", np.nan),
            }
            found[name] = pd.DataFrame(columns, self.years)
        return found
