"""`mse list`, `mse init` and `mse check`."""

import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import scenarios
from mse.assessments.methods import prepare
from mse.decisions import search, sensitivity
from mse.decisions.ranges import metrics_of
from mse.engine.runner import Runner
from mse.errors import InputError, suggest
from mse.io.documents import Document, Source, open_document
from mse.standardisation.planning import check as check_models
from mse.study.cautions import cautions, model_warnings
from mse.study.reading import Study, load_study
from mse.study.summary import grid_lines


def _kind(document: Document) -> str:
    if document.data.keys() & {"strategies", "operating_models", "grid"}:
        return "study"
    return "standardisation" if "models" in document.data else "assessment"


def shipped() -> pd.DataFrame:
    """The shipped studies and assessments: name, kind and description."""
    rows = [
        (name, _kind(open_document(path)), scenarios.summary(path))
        for name, path in scenarios.shipped().items()
    ]
    table = pd.DataFrame(rows, columns=["name", "kind", "description"])
    return table.sort_values(
        "kind",
        key=lambda kinds: kinds.map({"study": 0, "assessment": 1}),
        kind="stable",
        ignore_index=True,
    )


def init(name: str, folder: str | os.PathLike[str] = ".") -> Path:
    """Copy a shipped file, with its data and code, into a folder to edit. Gives its path."""
    files = scenarios.shipped() | scenarios.templates()
    if name not in files:
        raise InputError.at(name, None, "nothing of that name is shipped", suggest(name, files))
    home = files[name].parent
    if home == scenarios.FOLDER:
        data = set(re.findall(r"\bdata/[\w.-]+\.csv", files[name].read_text(encoding="utf-8")))
        wanted = [files[name].name, *sorted(data), *["data/SOURCES.md"] * bool(data)]
    else:
        wanted = sorted(file.name for file in home.glob("*.*"))
    copies = {home / file: Path(folder) / file for file in wanted}
    if Path(folder).is_file():
        raise InputError.at(folder, None, "this is a file", "Name a folder.")
    for source, copy in copies.items():
        if copy.exists() and (source == files[name] or copy.read_bytes() != source.read_bytes()):
            raise InputError.at(copy, None, "this file is already there", "Name another folder.")
    for source, copy in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
    return copies[files[name]]


def _loose_ends(study: Study) -> Iterator[str]:
    """Faults that do not stop a run, as a copy may have dropped the parts that these name."""
    for plan, asked in ((search.Plan, study.search), (sensitivity.Plan, study.sensitivity)):
        try:
            _ = asked and plan(study, asked)  # type: ignore[arg-type]
        except InputError as error:
            yield " ".join(str(error).split())
    levels = [pair for each in study.operating_models.values() for pair in each.grid_levels.items()]
    known = {*study.strategies, *study.hypotheses, *metrics_of(study), *study.layout.stocks}
    known |= {*study.layout.fleets, *(axis for axis, _ in levels), *map("=".join, levels)}
    known |= {name for asked in (study.search, study.sensitivity) if asked for name in asked.ranges}
    for key, names, among in (
        ("labels", study.labels, known),
        ("focus", study.focus, study.strategies),
    ):
        for name in (name for name in names if name not in among):
            yield f"Under '{key}', the study has no '{name}'. {suggest(name, sorted(among))}"


def check(source: Source) -> str:
    """Check a study, assessment or standardisation and its data, and say what it holds.

    A study's description gives the disk, memory and time that `mse run` will need, and what a
    grid expands to. Raises `InputError` with every fault found, or if those do not fit this machine
    and folder. What is legal but doubtful follows, on lines that start with "Warning:".
    """
    document = open_document(source)
    kind = _kind(document)
    if kind == "study":
        study = load_study(source if isinstance(source, Study) else document)
        study.require_reportable()
        needs = Runner().needs(study, saved=True)
        needs.require_room(document.path, Path())
        warnings = [*model_warnings(study), *cautions(study), *_loose_ends(study)]
        about = "\n".join(
            [f"a study of {study.size}. {needs}", *grid_lines(study.operating_models)]
        )
        return "\nWarning: ".join([about, *warnings])
    if kind == "standardisation":
        check_models(document)
        return "a catch-rate standardisation"
    warnings = prepare(document).warnings
    return "\nWarning: ".join([f"an assessment by the {document.data['method']} method", *warnings])
