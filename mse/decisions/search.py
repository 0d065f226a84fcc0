"""`mse search`: a strategy's best settings over the reference set, confirmed on fresh futures."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mse.decisions.front import Problem
from mse.decisions.ranges import Span, check_measure, column_of, metrics_of, require, values_at
from mse.engine.trials import Trials, pooled
from mse.errors import InputError, suggest
from mse.io.yaml_text import Location
from mse.results.scores import Score
from mse.study.changes import SettingPath, with_change
from mse.study.components import name_of
from mse.study.exploring import Limit, Measure, Search
from mse.study.own_code import UsersOwn
from mse.study.reading import Study
from mse.study.schema import Strategy
from operating_models.streams import Streams

FEWEST_EACH, FRESH_TIMES = 10, 4
FAILED_FITS = Measure(metric="assessment_failures")
MET, UNCLEAR, NOT_MET = "met", "too close to call", "not met"
Scored = list[Score] | str  # by measure, or why there is no result


@dataclass
class Front:
    """What a search found. `points` and `others` are on fresh futures, and `tried` is not."""

    plan: "Plan"
    points: pd.DataFrame
    others: pd.DataFrame  # the study's own strategies
    tried: pd.DataFrame
    strategies: dict[str, Strategy]  # the points


@dataclass
class Plan:
    """A search, checked against its study."""

    study: Study
    asked: Search
    from_file: bool = True

    def fault(self, at: Location, problem: str, cure: str) -> InputError:
        if self.from_file:
            return self.study.fault(at, problem, cure)
        return InputError.at(None, None, problem, cure)

    def __post_init__(self) -> None:
        study, asked = self.study, self.asked
        require(self.fault, asked.strategy, study.strategies, "strategy", ("search", "strategy"))
        risk = [Limit(metric="risk_mean", at_most=study.risk_limit)]
        self.limits = risk if asked.constraints is None else asked.constraints
        self.measures: list[Measure] = [*asked.objectives, *self.limits]
        for key, measures in (("objectives", asked.objectives), ("constraints", self.limits)):
            for position, measure in enumerate(measures):
                check_measure(study, measure, self.fault, ("search", key, position))
        if len(set(map(column_of, asked.objectives))) < len(asked.objectives):
            raise self.fault(("search", "objectives"), "one is given twice", "Remove it.")
        self.ways = [self._way(position) for position in range(len(asked.objectives))]
        self.models = {n: h for n, h in study.hypotheses.items() if h.role == "reference"}
        shared = max(math.ceil(study.replicates / len(self.models)), FEWEST_EACH)
        self.replicates = asked.replicates or shared
        self.fresh_replicates = asked.fresh_replicates or FRESH_TIMES * self.replicates
        self._paths = {name: self._path(name) for name in asked.ranges}
        if len(set(self._paths.values())) < len(self._paths):
            raise self.fault(("search", "ranges"), "two name one setting", "Remove one.")
        self.spans = [
            Span.of(name, given, lambda key, value: self.strategy({key: value}))
            for name, given in asked.ranges.items()
        ]

    def _way(self, position: int) -> int:
        """1 if higher is better, and −1 if lower is."""
        own = self.asked.objectives[position]
        way = {"higher": 1, "lower": -1}.get(own.better or "")
        if not (way := way or metrics_of(self.study)[own.metric].better) and own.target is None:
            problem = f"{own.metric} is neither better higher nor lower"
            cure = f"Write {{metric: {own.metric}, better: higher}}, or lower."
            raise self.fault(("search", "objectives", position), problem, cure)
        return way

    def _path(self, name: str) -> SettingPath:
        places: dict[str, list[SettingPath]] = {}
        for position, rule in enumerate(self.study.strategies[self.asked.strategy].rules):
            for key in rule.settable() if isinstance(rule, UsersOwn) else type(rule).model_fields:
                for way in (key, f"{name_of(rule)}.{key}"):
                    places.setdefault(way, []).append(("rules", position, key))
        at = ("search", "ranges", name)
        if len(places.get(name, ())) > 1:
            raise self.fault(at, f"two rules have '{name}'", "Write RULE.KEY.")
        if name not in places and name.split(".")[0] not in Strategy.model_fields:
            cure = suggest(name, [*places, "data_lag", "assessment_interval"])
            raise self.fault(at, f"the strategy has no setting '{name}'", cure)
        return places[name][0] if name in places else name

    def strategy(self, values: Mapping[str, Any]) -> Strategy:
        """The strategy at these values, checked as one in a study is."""
        keys: Any = self.study.strategies[self.asked.strategy]
        for name, value in values.items():
            keys = with_change(keys, self._paths[name], value)
        reader, at = self.study.reader(), ("strategies", self.asked.strategy)
        with reader.noting(at):
            made = reader.strategy(reader.document.validate(Strategy, keys, at), self.models, at)
        if reader.errors:
            raise InputError.joined(reader.errors)
        return made

    def losses(self, found: np.ndarray) -> np.ndarray:
        """By objective, from rows of measures. Lower is better."""
        pairs = zip(self.asked.objectives, self.ways, found.T, strict=False)
        return np.column_stack(
            [-way * v if own.target is None else abs(v - own.target) for own, way, v in pairs]
        )

    def excesses(self, found: np.ndarray) -> np.ndarray:
        columns = found.T[len(self.ways) :]
        pairs = zip(self.limits, columns, strict=False)
        return np.column_stack([np.zeros(len(found)), *(own.excess(v) for own, v in pairs)])

    def scores(
        self, trials: Trials, strategies: Mapping[str, Strategy], fresh: bool = False
    ) -> dict[str, Scored]:
        """Each model has futures of its own, which makes their mean far more precise."""
        count = self.fresh_replicates if fresh else self.replicates
        seed, measures = (self.study.seed + fresh) % 2**63, [*self.measures, FAILED_FITS]
        found = trials.run(
            [
                trials.trial(
                    f"{'fresh' if fresh else 'search'} {name}",
                    strategies,
                    Streams(seed, range(n * count, (n + 1) * count)),
                    (measure.metric for measure in measures),
                    each.model,
                )
                for n, (name, each) in enumerate(self.models.items())
            ]
        )
        weights, scored = [each.settings.weight for each in self.models.values()], {}
        for name in strategies:
            outcomes = [own[name] for own in found]
            stopped = next((each for each in outcomes if isinstance(each, str)), "")
            scored[name] = stopped or [pooled(outcomes, weights, own) for own in measures]
        return scored

    def row(self, scored: Scored) -> dict[str, Any]:
        if isinstance(scored, str):
            return {"note": scored}
        row: dict[str, Any] = {}
        for measure, score in zip(self.measures, scored, strict=False):
            row |= {column_of(measure): score.value, f"{column_of(measure)}_se": score.se}
        pairs = list(zip(self.limits, scored[len(self.ways) :], strict=False))
        clear = all(own.excess(score.value) + score.margin <= 0 for own, score in pairs)
        broken = any(not own.excess(score.value) - score.margin <= 0 for own, score in pairs)
        standing = MET if clear else NOT_MET if broken else UNCLEAR
        return row | {"constraints": standing, "failed_fits": scored[-1].value, "note": ""}

    def beats(self, one: Scored, other: Scored) -> bool:
        """It keeps the constraints, is no worse on any objective, and is clearly better on one."""
        if isinstance(one, str) or isinstance(other, str):
            return False
        values = np.array([[score.value for score in own] for own in (one, other)])
        gains, count = np.diff(self.losses(values), axis=0)[0], len(self.ways)
        clear = [a.minus(b).clear_among(count) for a, b in zip(one[:count], other, strict=False)]
        allowed = (self.excesses(values)[0] <= 0).all()
        return bool(allowed and (gains >= 0).all() and (clear & (gains > 0)).any())


def find_front(
    plan: Plan,
    trials: Trials,
    beside: Mapping[str, Strategy],
    told: Callable[[dict[str, Any]], None] | None = None,
) -> Front:
    """The strategies `beside` are run on the fresh futures too. Each try's row is `told`."""
    asked, spans, rows = plan.asked, plan.spans, list[dict[str, Any]]()
    most = asked.points if len(asked.objectives) > 1 else 1
    trials.total = (asked.tries + most + len(beside)) * len(plan.models)

    def measured(points: np.ndarray) -> np.ndarray:
        batch = {f"try {len(rows) + n}": values_at(spans, u) for n, u in enumerate(points, 1)}
        strategies, scored = {}, dict[str, Scored]()
        for name, values in batch.items():
            try:
                strategies[name] = plan.strategy(values)
            except InputError as refusal:  # values that are each allowed, but not together
                scored[name] = str(refusal)
        scored |= plan.scores(trials, strategies)
        for name, values in batch.items():
            rows.append(values | plan.row(scored[name]))
            if told:
                told(rows[-1])
        columns = list(map(column_of, plan.measures))
        return pd.DataFrame(rows[-len(points) :]).reindex(columns=columns).to_numpy(float)

    def snapped(points: np.ndarray) -> np.ndarray:
        return np.column_stack([s.snapped(u) for s, u in zip(spans, points.T, strict=True)])

    problem = Problem(len(spans), measured, plan.losses, plan.excesses, snapped)
    points, found = problem.explore(asked.tries, plan.study.seed)
    if not len(problem.best(found)):
        lacking = (
            column_of(m) for m, v in zip(plan.measures, found[0], strict=True) if np.isnan(v)
        )
        why = rows[0]["note"] or f"{next(lacking)} is undefined for this strategy"
        raise plan.fault(("search",), f"no try gave a result: {why}", "Choose another.")
    chosen, stem = problem.thinned(found, most).tolist(), "point"
    while any(name.startswith(f"{stem}-") for name in plan.study.strategies):
        stem = f"new-{stem}"
    settings = {f"{stem}-{n}": values_at(spans, points[row]) for n, row in enumerate(chosen, 1)}
    strategies = {name: plan.strategy(values) for name, values in settings.items()}
    fresh = plan.scores(trials, {**strategies, **beside}, fresh=True)
    trials.finish()
    rivals = [name for name in fresh if name not in beside or not beside[name].yardstick]

    def reported(name: str) -> dict[str, Any]:
        beaten = [other for other in rivals if plan.beats(fresh[other], fresh[name])]
        return plan.row(fresh[name]) | {"beaten_by": "; ".join(beaten)}

    tried = pd.DataFrame(rows).assign(point="")
    tried.loc[chosen, "point"] = list(settings)
    front = pd.DataFrame([{"point": n} | values | reported(n) for n, values in settings.items()])
    others = pd.DataFrame([{"strategy": name} | reported(name) for name in beside])
    return Front(plan, front, others, tried, strategies)
