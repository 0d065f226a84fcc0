"""A logbook and its models, from a file or from arguments, checked and ready to fit."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

import scenarios
from mse.errors import InputError
from mse.io.documents import Document, Source, open_document
from mse.standardisation.model import Plan, plan_model
from mse.standardisation.settings import ModelSettings
from mse.standardisation.study import Study, open_study

File = str | os.PathLike[str]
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


def check(document: Source | Document) -> None:
    """Raise InputError for whatever would stop a file of models, short of fitting them."""
    plan_models(open_study(open_document(document)))


def _names_models(source: object) -> bool:
    if isinstance(source, str | os.PathLike):
        is_shipped = str(source) in scenarios.shipped() and not Path(source).is_file()
        return is_shipped or Path(source).suffix.lower() in (".yaml", ".yml")
    return isinstance(source, Mapping)


def study_of(
    source: Source | pd.DataFrame, grid: File | pd.DataFrame | None, settings: dict[str, Any]
) -> Study:
    """The study that the arguments describe. They take the place of a file's keys."""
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
    if isinstance(settings.get("filters"), str):
        settings["filters"] = [settings["filters"]]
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
    return open_study(Document(data, document.path, document.lines), from_flags, frame, grid_frame)
