"""Checks for your own parts, to call from a test or a notebook.

Each returns nothing, or raises an error that is both an `AssertionError` and an `InputError`.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import cloudpickle
import numpy as np

from harvest_rules.situation import Advice, Situation
from mse.engine.chunks import Arrays, Chunk, Task, run_chunk
from mse.errors import InputError
from mse.io.documents import open_document
from mse.study.reading import load_study
from mse.study.trial import Trial
from operating_models.streams import Streams
from scenarios import USUAL_STUDY

__all__ = ["check_operating_model", "check_rule"]

REPLICATES = 24
CUTS = (range(1), range(1, 8), range(8, REPLICATES))
ROUNDING = 1e-5  # results are kept in single precision


class _Failed(InputError, AssertionError):
    pass


def check_operating_model(model: Any, /, *, years: int = 10, **settings: Any) -> None:
    """Hold a model to the protocol, to common random numbers and to independence of chunks.

    `model` is what a study would name, or the prepared model itself. `settings` are its keys.
    """
    prepared = hasattr(model, "condition") and not isinstance(model, type)
    named = {"model": (lambda years: model) if prepared else model, **settings}
    first_year = {"closed at first": 0.0, "all but closed at first": 1e-9}
    strategies = {"recent effort": ["constant-effort"]} | {
        name: [{"rule": _first_year_effort, "share": share}] for name, share in first_year.items()
    }
    with _holding("the protocol"):
        task = _task(named, strategies, "none", years)
        trial = Trial(task.model, years, task.streams.seed, REPLICATES)
        trial.require_reportable()
        unseen = [f"advance() put nothing in observations.{n}. Rules need it" for n in trial.unseen]
        if faults := trial.doubts + unseen:
            raise ValueError(faults[0])
        try:
            cloudpickle.dumps(task.model)
        except Exception as fault:
            raise ValueError(f"it cannot go to a worker: {fault}. Hold data in arrays") from None
        whole = _run(task)

    with _holding("common random numbers"):
        cure = "Draw all the luck in condition(), from `streams`, and change none of it afterwards"
        _require_repeatable(task, whole, cure)
        closed, nearly = (whole.strategies[name]["biomass"] for name in first_year)
        if not np.allclose(closed, nearly, rtol=1e-3):
            problem = "a year with no effort and a year with next to none lead to different futures"
            raise ValueError(f"{problem}, so the draws depend on the strategy. {cure}")
        reseeded = _run(replace(task, streams=replace(task.streams, seed=task.streams.seed + 1)))
        biomass = whole.strategies["recent effort"]["biomass"]
        if (biomass != biomass[0]).any() and not _difference(whole, reseeded):
            raise ValueError(f"another seed gives the same futures. {cure}")
    _require_independence(task, whole, "Draw from `streams`, and never pool the replicates")


def check_rule(
    rule: Any,
    /,
    *,
    operating_model: Any = None,
    assessment: Any = "shortcut",
    years: int = 15,
    **settings: Any,
) -> None:
    """Hold a rule to the protocol, to common random numbers and to independence of chunks.

    Each part is given as a study would name it, and `settings` are the rule's keys. The operating
    model is by default the base of the usual study. Only the branches that its futures reach are
    tried, so give one that reaches them all.
    """
    if operating_model is None:
        operating_model = open_document(USUAL_STUDY).data["grid"]["base"]
    with _holding("the protocol"):
        task = _task(operating_model, {"checked": [{"rule": rule, **settings}]}, assessment, years)
        whole = _run(task)
    with _holding("common random numbers"):
        cure = "Take chance from situation.chance, and keep state in situation.memory"
        _require_repeatable(task, whole, cure)
    cure = "Treat each replicate on its own: take no mean, `any` or draw across the first axis"
    _require_independence(task, whole, cure)


@contextmanager
def _holding(what: str) -> Iterator[None]:
    try:
        yield
    except ValueError as fault:
        raise _Failed(f"It breaks {what}: {str(fault).rstrip('.')}.") from None


def _first_year_effort(situation: Situation, advice: Advice, share: float) -> Advice:
    if situation.year == situation.layout.first_projection_year:
        advice.tae *= share
    return advice


def _task(model: Any, strategies: Mapping[str, list[Any]], assessment: Any, years: int) -> Task:
    parts = {name: {"assessment": assessment, "rules": rules} for name, rules in strategies.items()}
    study = load_study({"years": years, "operating_models": {"own": model}, "strategies": parts})
    prepared = study.hypotheses["own"].model
    return Task("own", prepared, study.strategies, [], Streams(1, range(REPLICATES)), years)


def _run(task: Task) -> Chunk:
    chunk = run_chunk(task)
    if chunk.failures:
        raise ValueError(str(chunk.failures[0]))
    return chunk


def _difference(whole: Chunk, part: Chunk) -> str:
    """The first variable in which some replicates differ from the same ones of the whole."""
    pairs: list[tuple[Arrays, Arrays]] = [(whole.fixed, part.fixed)]
    pairs += [(whole.strategies[name], arrays) for name, arrays in part.strategies.items()]
    for ours, theirs in pairs:
        for name, values in ours.items():
            by_replicate = values.shape[:1] == (REPLICATES,) != np.shape(theirs.get(name, 0))[:1]
            own = values[part.replicates] if by_replicate else values
            if name not in theirs or not np.allclose(own, theirs[name], ROUNDING, 0, True):
                return name
    return ""


def _require_repeatable(task: Task, whole: Chunk, cure: str) -> None:
    if name := _difference(whole, _run(task)):
        raise ValueError(f"'{name}' changes when the same run is made again. {cure}")
    first, strategy = next(iter(task.strategies.items()))
    later = _run(replace(task, strategies=task.strategies | {"again": strategy}))
    if name := _difference(whole, replace(later, strategies={first: later.strategies["again"]})):
        raise ValueError(f"'{name}' depends on the strategies that ran before. {cure}")


def _require_independence(task: Task, whole: Chunk, cure: str) -> None:
    with _holding("independence of chunks"):
        for cut in CUTS:
            part = _run(replace(task, streams=replace(task.streams, replicates=cut)))
            if name := _difference(whole, part):
                raise ValueError(f"'{name}' depends on which replicates run together. {cure}")
