"""`mse run`: run a study, and write what it shows."""

import os
import warnings
from pathlib import Path

import xarray as xr

from mse.engine import assembly
from mse.engine.checkpoints import OUTPUTS, Checkpoints
from mse.engine.runner import Progress, Runner
from mse.errors import InputError
from mse.io.documents import Document, Source, open_document
from mse.io.output import locked
from mse.reporting.outputs import write_outputs
from mse.results.stored import RESULTS, open_results
from mse.study.reading import load_study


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
    runner = Runner(jobs, scheduler, progress)
    document = open_document(study)
    loaded = load_study(document, replicates=replicates, years=years, seed=seed)
    if out is None:
        found = runner.in_memory(loaded)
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
            runner.work(loaded, checkpoints.done.values(), checkpoints.save)
            found = _finish(checkpoints)
    for failure in found.attrs["failures"].splitlines():
        warnings.warn(failure, StrategyFailed, stacklevel=2)
    return found


def _finish(checkpoints: Checkpoints) -> xr.Dataset:
    """The chunks stay until every file is whole, so a run that stops here loses nothing."""
    folder, study = checkpoints.folder, checkpoints.study
    failures = checkpoints.failures
    if {failure.strategy for failure in failures} == set(study.strategies):
        checkpoints.clear()  # there is nothing to keep, so the mended study can start here
    else:
        checkpoints.retire_outputs()
    path = folder / RESULTS
    assembly.write(study, checkpoints.chunks(), failures, path, checkpoints.fingerprint.text())
    with open_results(path) as found:
        write_outputs(found, folder)
    checkpoints.clear()
    return found
