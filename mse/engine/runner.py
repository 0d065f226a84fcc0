"""Cut a study into chunks, and have them worked out."""

import math
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import joblib
import numpy as np
import xarray as xr

from mse.engine import assembly as results
from mse.engine import workers
from mse.engine.capacity import Needs
from mse.engine.chunks import Chunk, Task
from mse.errors import InputError
from mse.study.components import build
from mse.study.reading import Study
from operating_models.streams import Streams

Progress = Callable[[int, int], None]
USUAL_CHUNK_SIZE = 25


@dataclass(frozen=True)
class Runner:
    """Where a study's chunks are worked out, and who is told as they finish."""

    jobs: int | None = None  # by default, one a core
    scheduler: str | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError.at(None, "jobs", f"{self.jobs} is too few", "Use 1 or more.")

    def needs(self, study: Study, saved: bool) -> Needs:
        jobs = self.jobs or joblib.cpu_count()
        return Needs.of(study, jobs, _chunk_size(study, jobs), saved)

    def in_memory(self, study: Study) -> xr.Dataset:
        self.needs(study, saved=False).require_room(study.origin.path, None)
        held: list[Chunk] = []
        self.work(study, [], held.append)
        return results.gather(study, held)

    def processes(self, study: Study) -> int:
        if any(part.saved and part.saved.problem for part in study.passed_code):
            return 1  # a worker could get such code only by importing its script
        return self.jobs or joblib.cpu_count()

    def working(self, study: Study, tasks: list[Task]) -> "closing[workers.Chunks]":
        """What the tasks give, as they finish."""
        if self.scheduler:
            return closing(workers.on_cluster(tasks, self.scheduler))
        return closing(workers.locally(tasks, self.processes(study)))

    def work(
        self,
        study: Study,
        done: Iterable[tuple[str, range]],
        keep: Callable[[Chunk], None],
        folder: Path | None = None,
    ) -> None:
        """Hand `keep` each chunk of the replicates that are not `done`. It saves to `folder`."""
        if not (self.jobs or study.has_users_code) and Needs.of(study, 1, 1, False).is_quick:
            return replace(self, jobs=1).work(study, done, keep, folder)
        tasks = plan(study, done, self.processes(study))
        total = len(study.hypotheses) * study.replicates
        finished = total - sum(len(task.streams) for task in tasks)
        if self.progress:
            self.progress(finished, total)
        try:
            with self.working(study, tasks) as chunks:
                for chunk in chunks:
                    keep(chunk)
                    finished += len(chunk.replicates)
                    if self.progress:
                        self.progress(finished, total)
        except workers.WorkLost as lost:
            saved = f"{finished} of {total} replicates are saved in {folder}, to carry on from"
            saved = saved if folder else "Nothing is saved, since the run was given no folder"
            raise workers.WorkLost(f"{lost}. {saved}") from None


def _chunk_size(study: Study, jobs: int) -> int:
    """Quick assessments get larger chunks."""
    assessments = [build(strategy.assessment) for strategy in study.strategies.values()]
    size = min(getattr(assessment, "chunk_size", USUAL_CHUNK_SIZE) for assessment in assessments)
    if jobs > 1:
        size = min(size, max(math.ceil(study.replicates * len(study.hypotheses) / (2 * jobs)), 10))
    return size if size < results.STORED_TOGETHER else size - size % results.STORED_TOGETHER


def plan(study: Study, done: Iterable[tuple[str, range]], jobs: int) -> list[Task]:
    """Tasks for the replicates that are not done."""
    tasks, passed = [], bool(study.passed_code)
    size = _chunk_size(study, jobs)
    wanted = {name: np.ones(study.replicates, dtype=bool) for name in study.hypotheses}
    for name, span in done:
        wanted[name][span.start : span.stop] = False
    for name, hypothesis in study.hypotheses.items():
        edges = np.flatnonzero(np.diff(wanted[name], prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            for first in range(start, stop, size):
                streams = Streams(study.seed, range(first, min(first + size, stop)))
                parts = hypothesis.model, study.strategies, study.metrics
                tasks.append(Task(name, *parts, streams, study.years, passed))
    return sorted(tasks, key=lambda task: task.streams.replicates[0])  # so that draws are reused
