"""`mse run`: run a study, and write what it shows."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import xarray as xr

from mse.engine import assembly
from mse.engine.checkpoints import Checkpoints, bytes_saved, format_begun
from mse.engine.hindcast import hindcasts
from mse.engine.runner import Progress, Runner
from mse.errors import InputError
from mse.io.account import recording
from mse.io.documents import open_document
from mse.io.output import OutputFolder
from mse.reporting.answer import Answer
from mse.reporting.outputs import write_outputs
from mse.results import hindcast
from mse.results.stored import RESULTS, open_results
from mse.study.reading import Study, StudySource, load_study

STUDY = "study.yaml"
OUTPUTS = (RESULTS, STUDY, "report.html", "metrics.csv", "reference_set.csv", "differences.csv")
FINDINGS = ("findings.csv", "rebuilding.csv", "summary.md", "brief.html")


class StrategyFailed(UserWarning):
    """A strategy stopped, and is left out of results that hold the others."""


def run(
    study: StudySource,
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
    """Run a study: an `mse.Study`, a shipped one by name, a YAML file, or a mapping.

    `jobs` is the number of processes, by default one a core; `scheduler` is a dask address to use
    in their place. Neither changes the results. With `out`, results stream to that folder beside
    their report, and a run that was cut short carries on. Without, they are held in memory.
    `progress(done, total)` is called as chunks finish, and may raise to cancel the run.
    """
    sizes = {"replicates": replicates, "years": years, "seed": seed}
    return run_and_answer(study, sizes, Runner(jobs, scheduler, progress), out, overwrite)[0]


def run_and_answer(
    study: StudySource,
    sizes: Mapping[str, int | None],
    runner: Runner,
    out: str | os.PathLike[str] | None,
    overwrite: bool,
) -> tuple[xr.Dataset, Answer | None]:
    """`run`, with the answer that it wrote, if it wrote one."""
    if out is not None and not overwrite and not isinstance(study, Study):
        study = open_document(study)  # a run carries on with the defaults that it began with
        study = replace(study, format_version=study.format_version or format_begun(Path(out)))
    with recording() as read:
        loaded = load_study(study, **sizes)
    attrs = read.attributes() | hindcasts(loaded)
    if out is None:
        found, answer = runner.in_memory(loaded).assign_attrs(attrs), None
    else:
        loaded.require_reportable()
        found, answer = _run_into(Path(out), loaded, runner, overwrite, attrs)
    for failure in found.attrs["failures"].splitlines():
        warnings.warn(failure, StrategyFailed, stacklevel=3)
    return found, answer


def _outputs(study: Study) -> list[str]:
    """The files that a run of this study writes."""
    risk, names = study.risk, [*OUTPUTS, *FINDINGS]
    if any(each.grid_levels for each in study.operating_models.values()):
        names += ["regret.csv", "information.csv", "safety.csv"]
    if risk:
        names += ["risk_surface.csv", "risk_boundary.csv"] * bool(risk.frequencies)
        names += ["shocks.csv"] * bool(risk.shocks)
        names += ["indicator_value.csv"] * bool(risk.indicator_value)
    return names


def _run_into(
    home: Path, study: Study, runner: Runner, overwrite: bool, attrs: dict[str, str]
) -> tuple[xr.Dataset, Answer]:
    """The chunks stay until every file is whole, so a run that stops early loses nothing."""
    # Replicates can be added from the saved copy of the study, which then stays as it is.
    copy, document = home / STUDY, study.origin
    from_copy = bool(document.path) and copy.is_file() and copy.samefile(document.path or "")
    if from_copy and overwrite:
        problem = "the results would replace the study's own file"
        raise InputError.at(home, None, problem, "Name another folder with --out.")
    names = [name for name in _outputs(study) if not (from_copy and name == STUDY)]
    names += hindcast.FILES * (hindcast.ATTRIBUTE in attrs)
    runner.needs(study, saved=True).require_room(document.path, home, bytes_saved(home))
    # Whether earlier results may be added to or replaced is for the checkpoints to say.
    with OutputFolder(home, "run", names, overwrite=True, inputs=document.files()) as output:
        checkpoints = Checkpoints(home, study, overwrite)
        runner.work(study, checkpoints.done.values(), checkpoints.save, home)
        failures = checkpoints.failures
        attrs = {"fingerprint": checkpoints.fingerprint.text(), **attrs}
        if {f.strategy for f in failures if not f.metric} == set(study.strategies):
            checkpoints.clear()  # there is nothing to keep, so the mended study can start here
        with output.writing() as folder:
            assembly.write(study, checkpoints.chunks(), failures, folder / RESULTS, home, attrs)
        with open_results(home) as found, output.writing(stale=()) as folder:
            answer = write_outputs(found, folder)
            if from_copy:
                (folder / STUDY).unlink()
        checkpoints.clear()
    return found, answer
