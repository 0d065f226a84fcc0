"""`mse run`: cut a study into chunks, have them worked out, and write what they show."""

import math
import os
import warnings
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path

import joblib
import numpy as np
import xarray as xr

from mse.engine import assembly as results
from mse.engine import workers
from mse.engine.checkpoints import OUTPUTS, Checkpoints
from mse.engine.chunks import Chunk, Task
from mse.errors import InputError
from mse.io.documents import Document, Source, open_document
from mse.io.output import locked
from mse.study.reading import Study, load_study
from operating_models.streams import Streams

Progress = Callable[[int, int], None]
USUAL_CHUNK_SIZE = 25


class StrategyFailed(UserWarning):
    """A strategy stopped, and is left out of results that hold the others."""


def run(
    study: Source | Document,
    *,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Run a study: a shipped one by name, a YAML file, or a mapping of the same content.

    `jobs` is the number of processes, by default one a core; `scheduler` is a dask address to use
    in their place. Neither changes the results. With `out`, results stream to that folder beside
    their report, and a run that was cut short carries on. Without, they are held in memory.
    `progress(done, total)` is called as chunks finish, and may raise to cancel the run.
    """
    if jobs is not None and jobs < 1:
        raise InputError.at(None, "jobs", f"{jobs} is too few", "Use 1 or more.")
    document = open_document(study)
    loaded = load_study(document, replicates=replicates, years=years, seed=seed)
    jobs = jobs or joblib.cpu_count()

    def work(done: Iterable[tuple[str, range]], keep: Callable[[Chunk], None]) -> None:
        tasks = plan(loaded, done, jobs)
        total = len(loaded.hypotheses) * loaded.settings.replicates
        finished = total - sum(len(task.streams) for task in tasks)
        if progress:
            progress(finished, total)
        source = workers.on_cluster(tasks, scheduler) if scheduler else workers.locally(tasks, jobs)
        with closing(source) as chunks:
            for chunk in chunks:
                keep(chunk)
                finished += len(chunk.replicates)
                if progress:
                    progress(finished, total)

    if out is None:
        held: list[Chunk] = []
        work([], held.append)
        found = results.gather(loaded, held)
    else:
        folder = Path(out)
        if (
            overwrite
            and document.path
            and document.path.resolve() in [(folder / name).resolve() for name in OUTPUTS]
        ):
            problem = "the results would replace the study's own file"
            raise InputError.at(folder, None, problem, "Name another folder with --out.")
        with locked(folder):
            checkpoints = Checkpoints(folder, loaded, overwrite)
            work(checkpoints.done.values(), checkpoints.save)
            found = _finish(checkpoints)
    for failure in found.attrs["failures"].splitlines():
        warnings.warn(failure, StrategyFailed, stacklevel=2)
    return found


def plan(study: Study, done: Iterable[tuple[str, range]], jobs: int) -> list[Task]:
    """Tasks for the replicates that are not done. Quick assessments get larger chunks."""
    settings, tasks = study.settings, []
    assessments = [strategy.assessment.build() for strategy in study.strategies.values()]
    size = min(getattr(assessment, "chunk_size", USUAL_CHUNK_SIZE) for assessment in assessments)
    if jobs > 1:
        size = min(
            size, max(math.ceil(settings.replicates * len(study.hypotheses) / (4 * jobs)), 10)
        )
    size = size if size < results.STORED_TOGETHER else size - size % results.STORED_TOGETHER
    wanted = {name: np.ones(settings.replicates, dtype=bool) for name in study.hypotheses}
    for name, span in done:
        wanted[name][span.start : span.stop] = False
    for name, hypothesis in study.hypotheses.items():
        edges = np.flatnonzero(np.diff(wanted[name], prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            for first in range(start, stop, size):
                streams = Streams(settings.seed, range(first, min(first + size, stop)))
                parts = hypothesis.model, study.strategies, study.metrics
                tasks.append(Task(name, *parts, streams, settings.years))
    return sorted(tasks, key=lambda task: task.streams.replicates[0])  # so that draws are reused


def _finish(checkpoints: Checkpoints) -> xr.Dataset:
    """The chunks stay until every file is whole, so a run that stops here loses nothing."""
    from mse.reporting.outputs import write_outputs

    folder, study = checkpoints.folder, checkpoints.study
    failures = checkpoints.failures
    if {failure.strategy for failure in failures} == set(study.strategies):
        checkpoints.clear()  # there is nothing to keep, so the mended study can start here
    else:
        checkpoints.retire_outputs()
    path = folder / results.FILE
    results.write(study, checkpoints.chunks(), failures, path, checkpoints.fingerprint.text())
    with results.open_results(path) as found:
        write_outputs(found, folder)
    checkpoints.clear()
    return found
