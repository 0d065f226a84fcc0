"""`mse search` and `mse sensitivity`."""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import joblib
import pandas as pd

from mse.decisions import search as searching
from mse.decisions import sensitivity as varying
from mse.engine.fingerprint import Fingerprint
from mse.engine.runner import Progress, Runner
from mse.engine.trials import Trials
from mse.errors import InputError
from mse.io.output import OutputFolder, write_csv, write_text
from mse.io.yaml_text import to_yaml
from mse.reporting import search as search_report
from mse.reporting import sensitivity as sensitivity_report
from mse.study.exploring import Search, Sensitivity
from mse.study.reading import Study, StudySource, load_study

JOURNAL, FRONT, WITH_POINTS = "unfinished.jsonl", "front.csv", "study-with-points.yaml"
Folder = str | os.PathLike[str] | None
Files = Mapping[str, str | pd.DataFrame]
EXAMPLES = {
    "search": "{strategy: NAME, ranges: {KEY: [LOW, HIGH]}, objectives: [mean_catch, risk_mean]}",
    "sensitivity": "{strategy: NAME, ranges: {KEY: [LOW, HIGH]}}",
}


def search(
    study: StudySource,
    settings: Search | Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Find the best trade-offs that a strategy's settings can reach, over the reference set.

    `settings` take the place of the study's `search`. Gives the table of `front.csv`, whose figures
    are from futures that the search never saw. Its `attrs` hold the `summary`, the `warnings`, and
    each point as one of the `strategies` of a study. The rest is as for `mse.run`.
    """
    loaded, asked = _asked(study, "search", settings, seed)
    plan, runner = searching.Plan(loaded, asked), Runner(jobs, scheduler, progress)
    names = [FRONT, "tried.csv", "strategies.csv", "points.yaml", WITH_POINTS, "report.html"]
    with _working(loaded, "search", runner, out, overwrite, names) as (trials, write):
        front = searching.find_front(plan, trials, loaded.strategies)
        if out is not None:
            points, whole = _written(front, Path(out)), loaded.dump(Path(out))
            whole["strategies"] |= points
            texts = (
                to_yaml({"strategies": points}),
                to_yaml(whole),
                search_report.page(front).html(),
            )
            write(dict(zip(names, (front.points, front.tried, front.others, *texts), strict=True)))
    told = {"summary": search_report.summary(front), "warnings": search_report.warnings(front)}
    front.points.attrs = told | {"strategies": _written(front, None)}
    return front.points


def _written(front: searching.Front, folder: Path | None) -> dict[str, Any]:
    context = {"folder": folder, "digest": False, "exclude_defaults": True}
    about = {"description": f"From a search of '{front.plan.asked.strategy}'."}
    return {name: each.dump(context) | about for name, each in front.strategies.items()}


def sensitivity(
    study: StudySource,
    settings: Sensitivity | Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Find which of an operating model's settings move a result, and where a strategy fails.

    `settings` take the place of the study's `sensitivity`. Gives the table of `sensitivity.csv`.
    Its `attrs` hold the `summary`, the `warnings`, and the `failure` box by setting, with its
    `coverage` and `density` on fresh runs. The rest is as for `mse.run`.
    """
    loaded, asked = _asked(study, "sensitivity", settings, seed)
    plan, runner = varying.Plan(loaded, asked), Runner(jobs, scheduler, progress)
    names = ["sensitivity.csv", "runs.csv", "report.html"]
    with _working(loaded, "sensitivity", runner, out, overwrite, names) as (trials, write):
        found = varying.explain(plan, trials)
        if out is not None:
            files = found.indices, found.runs, sensitivity_report.page(found).html()
            write(dict(zip(names, files, strict=True)))
    _, failed, inside, both = found.tested
    found.indices.attrs = {
        "summary": sensitivity_report.summary(found),
        "warnings": sensitivity_report.warnings(found),
        "failure": sensitivity_report.bounds(found),
        "coverage": both / failed if failed and found.box else None,
        "density": both / inside if inside and found.box else None,
    }
    return found.indices


def _asked(study: StudySource, key: str, settings: Any, seed: int | None) -> tuple[Study, Any]:
    given: Any = {key: settings} if settings is not None else {}
    loaded = load_study(study, seed=seed, **given)
    if (asked := getattr(loaded, key)) is None:
        raise loaded.fault((), f"the study has no '{key}'", f"Add one, as {key}: {EXAMPLES[key]}.")
    return loaded, asked


@contextmanager
def _working(
    study: Study, command: str, runner: Runner, out: Folder, overwrite: bool, names: list[str]
) -> Iterator[tuple[Trials, Callable[[Files], None]]]:
    """The journal stays until every file is whole, so the same command carries on from it."""
    if out is None:
        yield Trials(study, runner), lambda _: None
        return
    asked, journal = getattr(study, command).model_dump_json(), Path(out) / JOURNAL
    digest = joblib.hash((Fingerprint.of(study).text(), asked, study.replicates))
    start = json.dumps({"prawn-mse": command, "of": digest})
    begun = (
        journal.read_bytes().split(b"\n")[0].decode(errors="replace") if journal.is_file() else None
    )
    if begun not in (None, start) and not (overwrite and begun.startswith('{"prawn-mse"')):
        problem = "this is not from the same study, settings and version"
        cure = "Name another folder with --out, or add --overwrite to start afresh."
        raise InputError.at(journal, None, problem, cure)
    free = overwrite or begun == start
    with OutputFolder(out, command, names, free, study.origin.files()) as output:
        if overwrite or begun != start:
            write_text(journal, start)

        def write(files: Files) -> None:
            with output.writing() as folder:
                for name, content in files.items():
                    (write_text if isinstance(content, str) else write_csv)(folder / name, content)

        yield Trials(study, runner, journal), write
        journal.unlink()
