"""A chunk of one operating model's replicates: the unit of work, of saving and of distribution."""

import pickle
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from harvest_rules.effort import NoFishing
from mse.engine.loop import manage
from mse.engine.manager import Manager
from mse.engine.own_metrics import own_metric
from mse.engine.validation import Nonsense
from mse.results.variables import BY_STRATEGY, USER_METRIC
from mse.study.components import Component, name_of
from mse.study.own_code import describe
from mse.study.passed_code import by_value
from mse.study.schema import Strategy
from operating_models.protocols import OperatingModel, World
from operating_models.streams import Streams

Arrays = dict[str, np.ndarray]


class Failure(NamedTuple):
    strategy: str
    operating_model: str
    year: int
    replicate: int | None  # None if no replicate fails on its own
    problem: str
    metric: str = ""  # if only this metric of the user's failed, and the strategy is kept

    def __str__(self) -> str:
        replicate = "" if self.replicate is None else f", replicate {self.replicate}"
        return (
            f"Strategy '{self.strategy}' stopped in {self.year} (operating model "
            f"'{self.operating_model}'{replicate}), in {self.problem}."
        )


@dataclass(frozen=True)
class Task:
    operating_model: str
    model: OperatingModel
    strategies: dict[str, Strategy]
    metrics: list[Component]
    streams: Streams
    years: int
    passed_code: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        """Code from Python travels whole if it can, so that no worker imports its script."""
        with suppress(Exception):
            if self.passed_code:
                return pickle.loads, (by_value(replace(self, passed_code=False)),)
        return type(self), tuple(vars(self).values())

    def work(self) -> Any:
        return run_chunk(self)


@dataclass(frozen=True)
class Chunk:
    """Arrays with a year axis end at the last year, and start wherever they have values."""

    operating_model: str
    replicates: range
    fixed: Arrays
    strategies: dict[str, Arrays] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)


def run_chunk(task: Task, unfished: bool = True) -> Chunk:
    """Condition once, and project under each strategy. One that fails does not stop the rest."""
    world = task.model.condition(task.streams, task.years)
    span = range(task.streams.replicates[0], task.streams.replicates[-1] + 1)
    chunk = Chunk(task.operating_model, span, _compact(dict(world.fixed())))
    for name in task.strategies:
        outcome = _project(task, world, name)
        if isinstance(outcome, Failure):
            chunk.failures.append(
                outcome if outcome.replicate is not None else _narrow(task, outcome)
            )
        else:
            chunk.failures.extend(_add_metrics(task, world, name, outcome))
            chunk.strategies[name] = _compact(outcome)
    if unfished and "unfished_biomass" not in chunk.fixed:
        chunk.fixed["unfished_biomass"] = unfished_biomass(task, world, chunk.strategies)
    return chunk


def unfished_biomass(task: Task, world: World, done: dict[str, Arrays]) -> np.ndarray:
    """The same futures with no fishing. It is NaN for a model that cannot be left unfished."""
    idle = Strategy(assessment="none", rules=[NoFishing()])
    same = (done[name] for name in done if task.strategies[name].rules == idle.rules)
    outcome = next(same, None) or _project(replace(task, strategies={"": idle}), world, "")
    shape = len(task.streams), len(task.model.layout.stocks), task.years
    biomass = np.nan if isinstance(outcome, Failure) else outcome["biomass"][..., -task.years :]
    return np.full(shape, biomass, dtype=np.float32)


def _compact(arrays: Arrays) -> Arrays:
    return {name: np.asarray(values, dtype=np.float32) for name, values in arrays.items()}


def _project(task: Task, world: World, name: str) -> Arrays | Failure:
    layout, replicates, fishery = task.model.layout, task.streams.replicates, world.start()
    manager = Manager(
        task.strategies[name], layout, task.streams, task.years, getattr(fishery, "truth", None)
    )
    first = layout.first_projection_year
    replicate: int | None
    try:
        manage(fishery, manager, range(first, first + task.years))
        outcome = {**fishery.outcome(), **manager.outcome()}
        for variable in ("biomass", "catch", "effort"):
            broken = ~np.isfinite(outcome[variable][..., -task.years :]).all(axis=1)
            if broken.any():
                step, position = np.argwhere(broken.T)[0]
                manager.year = first + int(step)
                raise Nonsense(f"its {variable} is not a number", int(position))
    except Nonsense as fault:
        replicate, problem = replicates[fault.position], str(fault)
    except (Exception, SystemExit) as fault:
        replicate, problem = replicates[0] if len(replicates) == 1 else None, describe(fault)
    else:
        return outcome
    return Failure(
        name, task.operating_model, manager.year, replicate, f"{manager.doing}: {problem}"
    )


def _narrow(task: Task, failure: Failure) -> Failure:
    """Find the replicate behind an exception, by running ever smaller halves of the batch."""
    replicates = task.streams.replicates
    for half in (replicates[: len(replicates) // 2], replicates[len(replicates) // 2 :]):
        part = replace(task, streams=replace(task.streams, replicates=half))
        found = _project(part, task.model.condition(part.streams, task.years), failure.strategy)
        if isinstance(found, Failure):
            return found if found.replicate is not None else _narrow(part, found)
    return failure


def _add_metrics(task: Task, world: World, strategy: str, outcome: Arrays) -> list[Failure]:
    """Put the user's metrics in `outcome`, and give the faults of those that had any."""
    if not task.metrics:
        return []
    runs = {name: outcome[name][..., -task.years :] for name in outcome if name in BY_STRATEGY}
    runs |= {name: np.asarray(values) for name, values in world.fixed().items()}
    last, faults = task.model.layout.first_projection_year + task.years - 1, []
    for metric in task.metrics:
        outcome[USER_METRIC + name_of(metric)], fault = own_metric(metric, runs)
        if fault:
            place = task.operating_model, last, task.streams.replicates[fault[0]]
            faults.append(Failure(strategy, *place, fault[1], name_of(metric)))
    return faults
