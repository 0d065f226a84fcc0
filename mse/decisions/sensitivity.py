"""`mse sensitivity`: which of an operating model's settings move a result, and where it fails."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import qmc, sobol_indices

from mse.decisions.failure import STEPS, Box, failure_box
from mse.decisions.ranges import Span, check_measure, require, values_at
from mse.engine.trials import Trials, pooled
from mse.results.scores import Score
from mse.study.changes import with_change
from mse.study.exploring import Measure, Requirement, Sensitivity
from mse.study.reading import Study
from mse.study.schema import Hypothesis
from operating_models.streams import Streams

RESAMPLES = 400
INDICES = ("first_order", "total")


@dataclass
class Plan:
    """A sensitivity, checked against its study."""

    study: Study
    asked: Sensitivity

    def __post_init__(self) -> None:
        study, asked, at = self.study, self.asked, ("sensitivity",)
        self.must = asked.requirement or Requirement(metric="risk_mean", at_most=study.risk_limit)
        self.measure = Measure(metric=asked.metric, stock=asked.stock)
        check_measure(study, self.measure, study.fault, (*at, "metric"))
        check_measure(study, self.must, study.fault, (*at, "requirement"))
        named = filter(None, (asked.strategy, asked.against, self.must.against))
        self.strategies = {
            name: study.strategies[require(study.fault, name, study.strategies, "strategy", at)]
            for name in named
        }
        models = study.operating_models
        usual = max(models, key=lambda name: (models[name].set == "reference", models[name].weight))
        self.model = require(study.fault, asked.operating_model or usual, models, "model", at)
        self.replicates = asked.replicates or study.replicates
        self.samples = 1 << (asked.samples - 1).bit_length()
        self.spans = [Span.of(name, given, self._check) for name, given in asked.ranges.items()]

    def _changed(self, values: Mapping[str, Any]) -> Any:
        keys: Any = self.study.operating_models[self.model]
        for name, value in values.items():
            keys = with_change(keys, name, value)
        return keys

    def _check(self, name: str, value: Any) -> None:
        reader = self.study.reader()
        with reader.noting(at := ("operating_models", self.model)):
            reader.hypothesis(self._changed({name: value}), at)
        for error in reader.errors:
            at = ("sensitivity", "ranges", name)  # type: ignore[assignment]
            raise self.study.fault(at, f"{value!r} is refused", str(error))

    def runs(self, trials: Trials, points: np.ndarray, fresh: bool = False) -> pd.DataFrame:
        """A sample's runs share their futures, so that luck is not taken for an interaction.

        Each fresh run has its own, so that luck they shared cannot flatter the box.
        """
        count, document = self.replicates, self.study.reader().document
        settings, batch = [values_at(self.spans, point) for point in points], []
        for n, values in enumerate(settings):
            at = ("operating_models", self.model)
            part = Hypothesis.read(document, self._changed(values), at).model
            first = n * count * fresh
            streams = Streams((self.study.seed + fresh) % 2**63, range(first, first + count))
            key, wanted = (
                f"{'fresh' if fresh else 'run'} {n}",
                (self.asked.metric, self.must.metric),
            )
            batch.append(trials.trial(key, self.strategies, streams, wanted, part=part))
        rows = []
        for values, found in zip(settings, trials.run(batch), strict=True):
            problem = next((each for each in found.values() if isinstance(each, str)), "")
            if not problem:
                result = self._score(found, self.measure, self.asked.against)
                judged = self._score(found, self.must, self.must.against).value
                if np.isnan(result.value + judged):
                    lacking = self.must if np.isnan(judged) else self.measure
                    problem = f"{lacking.metric} is undefined"
            if problem:  # to leave the run out would bias every index
                place = ", ".join(f"{name} = {value}" for name, value in values.items())
                cure = "Narrow the ranges, or choose another metric."
                raise self.study.fault(("sensitivity",), f"at {place}: {problem}", cure)
            outcome = {"result": result.value, "result_se": result.se, "required": judged}
            rows.append(values | outcome | {"fails": self.must.excess(judged) > 0, "fresh": fresh})
        return pd.DataFrame(rows)

    def _score(self, found: Mapping[str, Any], measure: Measure, against: str | None) -> Score:
        own = pooled([found[self.asked.strategy]], [1], measure)
        return own.minus(pooled([found[against]], [1], measure)) if against else own


@dataclass
class Explained:
    plan: Plan
    indices: pd.DataFrame
    runs: pd.DataFrame  # the sample's, and then the fresh ones
    points: np.ndarray  # of those runs
    box: Box | None  # None if no run of the sample fails, or all do

    @property
    def tested(self) -> tuple[int, int, int, int]:
        """Of the fresh runs: how many there are, fail, are in the box, and fail in the box."""
        fresh = self.runs.fresh.to_numpy()
        failed, inside = self.runs.fails[fresh], (self.box or Box({})).holds(self.points[fresh])
        return len(failed), int(failed.sum()), int(inside.sum()), int((failed & inside).sum())


def sobol(results: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    """Each index with its 95% bootstrap interval. `results` is [A, B, each mixed sample; run]."""

    def indices(own: np.ndarray) -> np.ndarray:
        parts = {"f_A": own[:1].copy(), "f_B": own[1:2].copy(), "f_AB": own[2:, None].copy()}
        with np.errstate(invalid="ignore", divide="ignore"):
            found = sobol_indices(func=parts, n=own.shape[1])
        return np.array([found.first_order, found.total_order])

    draws = np.random.default_rng(seed).integers(results.shape[1], size=(RESAMPLES, len(results.T)))
    ends = np.quantile([indices(results[:, rows]) for rows in draws], [0.025, 0.975], axis=0)
    return {
        name + part: values[row]
        for row, name in enumerate(INDICES)
        for part, values in zip(("", "_lower", "_upper"), (indices(results), *ends), strict=True)
    }


def explain(plan: Plan, trials: Trials) -> Explained:
    size, count, seed = len(plan.spans), plan.samples, plan.study.seed
    if size == 1:
        own = plan.spans[0]
        steps = min(len(own.choices) or count, count)
        points = own.snapped(np.linspace(0, 1, steps)[:, None])
    else:
        a, b = np.hsplit(qmc.Sobol(2 * size, seed=seed).random(count), 2)
        points = np.vstack([a, b, *(np.where(np.arange(size) == k, b, a) for k in range(size))])
    trials.total = (len(points) + count) * len(plan.strategies)
    runs = plan.runs(trials, points)
    if size > 1:
        indices = sobol(runs.result.to_numpy().reshape(-1, count), seed)
    else:  # whatever varies is owed to it
        whole = np.array([float(np.ptp(runs.result) > 0)])
        indices = {name + part: whole for name in INDICES for part in ("", "_lower", "_upper")}
    edges = [np.linspace(0, 1, min(len(s.choices) or STEPS, STEPS) + 1) for s in plan.spans]
    box = failure_box(points, runs.fails.to_numpy(), edges) if runs.fails.nunique() > 1 else None
    unseen = qmc.Sobol(size, seed=(seed + 1) % 2**63).random(count)
    runs = pd.concat([runs, plan.runs(trials, unseen, fresh=True)], ignore_index=True)
    table = pd.DataFrame({"setting": [span.name for span in plan.spans]} | indices)
    return Explained(plan, table, runs, np.vstack([points, unseen]), box)
