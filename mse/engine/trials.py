"""Many small runs of which only a few scores are kept, in a journal that outlives a kill."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from mse.engine.chunks import Task, run_chunk
from mse.engine.runner import Runner
from mse.results.metrics import METRICS, WHOLE_FISHERY
from mse.results.runs import runs_of, score_of, users_metric, worst_of
from mse.results.scores import Score, weighted
from mse.results.variables import BY_STRATEGY, FIXED, STOCK, USER_METRIC
from mse.study.components import Component, build, name_of
from mse.study.exploring import Measure
from mse.study.own_code import describe
from mse.study.reading import Study
from mse.study.schema import Strategy
from operating_models.streams import Streams

OF_UNFISHED = {"risk_added", "share_of_unfished"}
Outcome = dict[str, dict[str, list[float]]] | str
"""By metric and stock, a score's value and then its influences. Or why the strategy stopped."""


@dataclass(frozen=True)
class Trial(Task):
    """Its `operating_model` is its name in the journal. A `part` is prepared by the worker."""

    wanted: tuple[str, ...] = ()
    discount_rate: float = 0.0
    part: Component | None = None

    def work(self) -> tuple[str, dict[str, Outcome]]:
        task = self
        if self.part is not None:
            try:
                built = build(self.part)
                task = replace(self, model=getattr(built, "prepare", built)(self.years))
            except Exception as fault:
                return self.operating_model, dict.fromkeys(self.strategies, describe(fault))
        chunk = run_chunk(task, unfished=bool(OF_UNFISHED.intersection(self.wanted)))
        found: dict[str, Outcome] = {
            each.strategy: each.problem for each in chunk.failures if not each.metric
        }
        for name, arrays in chunk.strategies.items():
            found[name] = task._scores(chunk.fixed | arrays)
        return self.operating_model, found

    def _scores(self, arrays: Mapping[str, np.ndarray]) -> Outcome:
        own = set(map(name_of, self.metrics))
        known = {name: each.dims for name, each in (FIXED | BY_STRATEGY).items()}
        known |= {USER_METRIC + name: STOCK for name in own}
        future = {
            name: (dims, arrays[name][..., -self.years :] if "year" in dims else arrays[name])
            for name, dims in known.items()
            if name in arrays and "season" not in dims
        }
        found: dict[str, dict[str, list[float]]] = {name: {} for name in self.wanted}
        for stock, scopes, runs in runs_of(future, self.model.layout.stocks, self.discount_rate):
            for name in self.wanted:
                if (metric := users_metric(name) if name in own else METRICS[name]).scope in scopes:
                    score = score_of(metric, runs)
                    found[name][stock] = [score.value, *score.influence.tolist()]
        return found


@dataclass
class Trials:
    """Runs a study's trials, other than those that its `journal` already holds."""

    study: Study
    runner: Runner
    journal: Path | None = None
    total: int = 0  # strategies run in a model, for the progress bar
    _finished: int = 0
    _held: dict[str, dict[str, Outcome]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        lines = self.journal.read_bytes().split(b"\n")[1:] if self.journal else []
        for line in lines:
            try:
                key, found = json.loads(line)
            except ValueError:  # the line that was being written when the process ended
                continue
            self._held.setdefault(key, {}).update(found)

    def trial(
        self,
        key: str,
        strategies: Mapping[str, Strategy],
        streams: Streams,
        wanted: Iterable[str],
        model: Any = None,
        part: Component | None = None,
    ) -> Trial:
        study = self.study
        common = dict(strategies), study.metrics, streams, study.years, bool(study.passed_code)
        return Trial(key, model, *common, tuple(dict.fromkeys(wanted)), study.discount_rate, part)

    def run(self, trials: Sequence[Trial]) -> list[dict[str, Outcome]]:
        """Each trial's outcomes, by strategy."""
        pieces = -(-2 * self.runner.processes(self.study) // max(len(trials), 1))
        tasks: list[Task] = []
        for trial in trials:
            held = self._held.setdefault(trial.operating_model, {})
            left = [item for item in trial.strategies.items() if item[0] not in held]
            self._finished += len(trial.strategies) - len(left)
            groups = (dict(left[start::pieces]) for start in range(pieces))
            tasks += [replace(trial, strategies=group) for group in groups if group]
        self._tell(0)
        with self.runner.working(self.study, tasks) as finished:
            for key, found in finished:
                self._held[key] |= found
                if self.journal:
                    with self.journal.open("a", encoding="utf-8") as file:
                        file.write("\n" + json.dumps([key, found]))
                self._tell(len(found))
        return [self._held[trial.operating_model] for trial in trials]

    def finish(self) -> None:
        self._tell(self.total - self._finished)

    def _tell(self, more: int) -> None:
        self._finished += more
        if self.runner.progress:
            self.runner.progress(self._finished, max(self.total, self._finished))


def pooled(outcomes: Sequence[Any], weights: Sequence[float], measure: Measure) -> Score:
    """A measure's weighted mean over the outcomes of one strategy in several models."""

    def of(stock: str) -> Score:
        rows = (outcome[measure.metric][stock] for outcome in outcomes)
        return weighted([Score(row[0], np.array(row[1:])) for row in rows], weights)

    stocks = list(outcomes[0][measure.metric])
    if measure.stock or WHOLE_FISHERY in stocks:
        return of(measure.stock or WHOLE_FISHERY)
    scores = [of(stock) for stock in stocks]
    return scores[worst_of([score.value for score in scores], measure.metric)]
