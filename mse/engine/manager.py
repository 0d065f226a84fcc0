"""One strategy at work: its assessment, its rules, and the record of what they said."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from harvest_rules.base import STOPPED_SHORT
from harvest_rules.situation import Advice, Estimate, Situation
from mse.assessments.stand_ins import NoAssessment, Perfect
from mse.engine.validation import estimate_shapes, sensible_advice, sensible_estimate
from mse.study.components import build, is_shipped, name_of
from mse.study.schema import Strategy
from operating_models.observations import Layout, Observations
from operating_models.streams import Streams

Truth = Callable[[int], Mapping[str, np.ndarray]]


class Manager:
    """A failed fit counts as a year with no assessment: the last good estimate stays in place."""

    def __init__(
        self, strategy: Strategy, layout: Layout, streams: Streams, years: int, truth: Truth | None
    ) -> None:
        self.strategy, self.layout, count = strategy, layout, len(streams)
        self.year, self.doing = layout.first_projection_year, "starting"
        self.assessment = build(strategy.assessment)
        self.rules = [(part, build(part), dict[str, object]()) for part in strategy.rules]
        self.memory: dict[str, object] = {}
        if isinstance(self.assessment, Perfect):
            assert truth, "a study is refused if a model lacks it"
            self.truth = truth
            self.errors = self.assessment.errors(streams, years, len(layout.stocks))
        self.refits = hasattr(self.assessment, "in_season") and any(
            getattr(rule, "needs_in_season_fit", hasattr(rule, "in_season"))
            for _, rule, _ in self.rules
        )
        wanted = any(getattr(rule, "needs_chance", True) for _, rule, _ in self.rules)
        self.chances = streams.uniform("rule", years) if wanted else np.full((count, years), np.nan)

        self.shapes = estimate_shapes(layout, count)
        self.estimate = Estimate(**{n: np.full(shape, np.nan) for n, shape in self.shapes.items()})  # type: ignore[arg-type]
        self.assessed = np.zeros(count, dtype=bool)
        self.last_tae = Advice.status_quo(layout, count).tae
        self.log: dict[str, np.ndarray] = {}
        self.years = years

    def _note(self, name: str, year: int, values: np.ndarray, lag: int = 0) -> None:
        """Keep a year's values. With a lag, the variable starts that far before the projection."""
        if name not in self.log:
            self.log[name] = np.full((self.years + lag, *values.shape), np.nan, dtype=np.float32)
        self.log[name][year - self.layout.first_projection_year] = values

    def assess(self, year: int, data: Observations) -> None:
        self.year, self.doing = year, f"assessment '{name_of(self.strategy.assessment)}'"
        step = year - self.layout.first_projection_year
        tried = self.assessed = np.zeros_like(self.assessed)
        due = step % self.strategy.assessment_interval == 0
        if due and not isinstance(self.assessment, NoAssessment):
            tried = data.enough[:, -1] | (not getattr(self.assessment, "needs_data", True))
            if isinstance(self.assessment, Perfect):
                truth = self.truth(int(data.years[-1]))
                new = self.assessment.estimate(truth, self.errors[:, step])
            else:
                new = self.assessment(data, self.memory)
            new, sound = sensible_estimate(new, self.shapes)
            self.assessed = tried & sound
            self.estimate = _updated(self.estimate, new, self.assessed)
        self._note("assessment_tried", year, tried)
        self._note("assessment_failed", year, tried & ~self.assessed)
        at_bound = self.estimate.parameters.get("at_bound", 0) == 1
        self._note("assessment_at_bound", year, self.assessed & at_bound)
        shown, lag = np.where(self.assessed, 1.0, np.nan)[:, None], self.strategy.data_lag
        self._note("estimated_biomass", year, self.estimate.biomass * shown, lag)
        self._note("estimated_status", year, self.estimate.status * shown, lag)

    def advise(
        self,
        year: int,
        data: Observations,
        this_year: Observations,
        drivers: Mapping[str, np.ndarray],
    ) -> Advice:
        step = year - self.layout.first_projection_year
        self.situation = Situation(
            year=year,
            season=0,
            layout=self.layout,
            data=data,
            this_year=this_year,
            estimate=self.estimate,
            assessed=_frozen(self.assessed),
            last_tae=_frozen(self.last_tae),
            chance=_frozen(self.chances[:, step].copy()),
            drivers={name: _frozen(np.array(values)) for name, values in drivers.items()},
        )
        advice = self._apply(0, Advice.status_quo(self.layout, len(self.assessed)))
        self.last_tae = advice.tae.copy()
        if short := [kept[STOPPED_SHORT] for *_, kept in self.rules if STOPPED_SHORT in kept]:
            self._note(STOPPED_SHORT, year, np.array(short).max(axis=0))
        self._note_limits(advice)
        return advice

    def _note_limits(self, advice: Advice) -> None:
        for name in ("tae", "quota", "fleet_quota"):
            limit = getattr(advice, name)
            self._note(name, self.year, np.where(np.isinf(limit), np.nan, limit))

    def revise(self, season: int, advice: Advice) -> Advice:
        if self.refits:
            self._refit(season)
        advice = self._apply(season, advice)
        # A limit that waits for a survey is recorded once it is set.
        if season - 1 == self.layout.facts.get("survey_season"):
            self._note_limits(advice)
        return advice

    def _refit(self, season: int) -> None:
        """In season, `assessed` tells whose estimate is of this step. A year whose last such fit
        failed counts as a failure.
        """
        self.doing, now = f"assessment '{name_of(self.strategy.assessment)}'", self.situation
        estimate, fresh = now.estimate, np.zeros_like(self.assessed)
        if found := self.assessment.in_season(now.this_year, season, self.memory):
            (new, sound), tried = sensible_estimate(found[0], self.shapes), found[1]
            estimate = _updated(estimate, new, fresh := tried & sound)
            step = self.year - self.layout.first_projection_year
            self.log["assessment_tried"][step, tried] = True
            self.log["assessment_failed"][step, tried] = ~sound[tried]
        self.situation = replace(now, estimate=estimate, assessed=_frozen(fresh))

    def _apply(self, season: int, advice: Advice) -> Advice:
        for part, rule, memory in self.rules:
            if turn := getattr(rule, "in_season", None) if season else rule:
                self.doing = f"rule '{name_of(part)}'"
                advice = turn(replace(self.situation, season=season, memory=memory), advice)
                if not is_shipped(part):
                    advice = sensible_advice(advice, self.layout, len(self.assessed))
        self.doing = "the operating model"
        return advice

    def record(self, year: int, advice: Advice) -> None:
        fished = np.array(self.layout.season_pattern) > 0
        open_seasons = advice.season_open[:, fished]
        allowed = (advice.tae > 0) & (advice.fleet_quota > 0)
        parts = (allowed, advice.quota > 0, open_seasons, advice.region_open)
        shut = ~np.logical_and.reduce([part.any(axis=1) for part in parts])
        # A year that was shut only after some fishing is partly closed.
        closed = shut & ~(self.situation.this_year.effort > 0).any(axis=(1, 2, 3))
        cut_short = ~(open_seasons.all(axis=1) & advice.region_open.all(axis=1))
        self._note("closed", year, closed)
        self._note("part_closed", year, ~closed & (cut_short | shut))
        self._note("exceptional", year, advice.exceptional)

    def outcome(self) -> dict[str, np.ndarray]:
        """What was estimated and advised, with the year last."""
        return {name: np.moveaxis(values, 0, -1) for name, values in self.log.items()}


def _frozen(values: np.ndarray) -> np.ndarray:
    values.flags.writeable = False
    return values


def _updated(old: Estimate, new: Estimate, where: np.ndarray) -> Estimate:
    def pick(fresh: np.ndarray, kept: np.ndarray | float) -> np.ndarray:
        return _frozen(np.where(where.reshape(-1, *[1] * (fresh.ndim - 1)), fresh, kept))

    arrays = {
        name: pick(values, getattr(old, name))
        for name, values in vars(new).items()
        if name not in ("parameters", "failed", "stock_model")
    }
    parameters = {
        name: pick(values, old.parameters.get(name, np.nan))
        for name, values in new.parameters.items()
    }
    return Estimate(**arrays, parameters=parameters, stock_model=new.stock_model)  # type: ignore[arg-type]
