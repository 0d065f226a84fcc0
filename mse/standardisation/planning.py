"""A logbook and its models, from a file or from arguments, checked and ready to fit."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

import scenarios
from mse.errors import InputError
from mse.io.documents import Document, Source, open_document
from mse.standardisation.bases import level_name
from mse.standardisation.model import Plan, plan_model
from mse.standardisation.records import YEAR
from mse.standardisation.settings import ModelSettings
from mse.standardisation.study import Logbook, Study, open_logbook, study_from

File = str | os.PathLike[str]
MOST_FITS = 200
RESERVED = ("fit", "index", "model", "problem")  # columns of the tables of separate fits
_HOW_TO_LIST = "List them under 'models', each with a name, a formula and a family."


def plan_models(study: Study) -> list[Plan]:
    plans, errors = [], []
    for name in study.formulas:
        try:
            plans.append(plan_model(name, study))
        except InputError as error:
            errors.append(error)
    if errors:
        raise InputError.joined(errors)
    return plans


@dataclass(frozen=True)
class Separate:
    """One of the fits by species or by level: its study and plans, or why there are none."""

    name: str  # which serves for a folder
    labels: dict[str, str]
    ready: tuple[Study, list[Plan]] | InputError

    @property
    def title(self) -> str:
        return ", ".join(self.labels.values())


def plan_separately(logbook: Logbook) -> list[Separate]:
    """One species or region that cannot be fitted does not stop the others."""
    by, species = (list(dict.fromkeys(logbook.columns(key))) for key in ("by", "species"))
    for name in set(by) & {YEAR, *species, *["species"] * bool(species), *RESERVED}:
        problem = f"the fits cannot be split by '{name}'. Remove it, or rename that column."
        raise logbook.origin.error(("by",), problem)
    found = logbook.records.frame[by].dropna().drop_duplicates().sort_values(by)
    groups = [dict(zip(by, map(level_name, row), strict=True)) for row in found.to_numpy(object)]
    each: list[str | None] = [*species] if species else [None]
    wanted = list(product(each, groups if by else [{}]))
    if not 0 < len(wanted) <= MOST_FITS:
        problem = f"this makes {len(wanted):,} fits, and 1 to {MOST_FITS} are allowed"
        raise logbook.origin.error(("by",), f"{problem}. Name a column with a few levels.")
    fits: list[Separate] = []
    for number, (one, levels) in enumerate(wanted, 1):
        labels = ({"species": one} if one else {}) | levels
        name = "-".join([str(number), *re.findall(r"\w+", " ".join(labels.values()).lower())])[:60]
        try:
            study = study_from(logbook, one, levels)
            logbook = logbook.accounted_for()
            fits.append(Separate(name, labels, (study, plan_models(study))))
        except InputError as error:
            fits.append(Separate(name, labels, error))
    errors = [fit.ready for fit in fits if isinstance(fit.ready, InputError)]
    if len(errors) == len(fits):
        raise errors[0]
    return fits


def check(document: Source | Document) -> None:
    """Raise InputError for whatever would stop a file of models, short of fitting them."""
    logbook = open_logbook(open_document(document))
    if logbook.settings.species or logbook.settings.by:
        plan_separately(logbook)
    else:
        plan_models(study_from(logbook))


def _names_models(source: object) -> bool:
    if isinstance(source, str | os.PathLike):
        is_shipped = str(source) in scenarios.shipped() and not Path(source).is_file()
        return is_shipped or Path(source).suffix.lower() in (".yaml", ".yml")
    return isinstance(source, Mapping)


def logbook_of(
    source: Source | pd.DataFrame, grid: File | pd.DataFrame | None, settings: dict[str, Any]
) -> Logbook:
    """The logbook and models that the arguments describe. They take the place of a file's keys."""
    model = {key: settings.pop(key, None) for key in ModelSettings.model_fields}
    model = {key: value for key, value in model.items() if value is not None}
    frame = source if isinstance(source, pd.DataFrame) else None
    grid_frame = grid if isinstance(grid, pd.DataFrame) else None
    paths = {} if grid is None or grid_frame is not None else {"grid": grid}
    if _names_models(source):
        document = open_document(source)  # type: ignore[arg-type]
        if "models" not in document.data:
            raise document.error((), "this file names no models to standardise", _HOW_TO_LIST)
    else:
        document = Document({})
        if frame is None:
            paths["logbook"] = source  # type: ignore[assignment]
    for key, path in paths.items():
        if not Path(path).is_file():  # type: ignore[arg-type]
            raise InputError.at(str(path), None, "there is no such file", "Check its name.")
        settings[key] = Path(path).resolve()  # type: ignore[arg-type]
    for key in ("filters", "species", "by"):
        if isinstance(settings.get(key), str):
            settings[key] = [settings[key]]
    if isinstance(document.data.get("filters"), list) and "filters" in settings:
        settings["filters"] = [*document.data["filters"], *settings["filters"]]
    data = document.data | settings
    if "models" in data and model:
        problem = f"the models are already listed, so '{next(iter(model))}' cannot be given too"
        raise document.error((), problem, "Set it for each model in the list.")
    from_flags = "models" not in data
    if from_flags:
        if "formula" not in model:
            cure = 'Give one, as in --formula "catch ~ year + s(depth)".'
            raise InputError.at(None, None, "a logbook needs a formula", cure)
        data["models"] = {"model": model}
    return open_logbook(
        Document(data, document.path, document.lines), from_flags, frame, grid_frame
    )
