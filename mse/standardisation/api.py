"""`mse standardise`: check a logbook and its models, fit them, and save what they show."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

import scenarios
from mse.errors import InputError, require_seed
from mse.io.documents import Document, Source, dump_settings, open_document
from mse.io.formats import stamp
from mse.io.output import require_free
from mse.io.yaml_text import to_yaml
from mse.standardisation.model import Plan, plan_model
from mse.standardisation.results import fit_study
from mse.standardisation.settings import ModelSettings
from mse.standardisation.study import Study, open_study
from mse.standardisation.tables import write_tables

File = str | os.PathLike[str]
_HOW_TO_LIST = "List them under 'models', each with a name, a formula and a family."


def _plans(study: Study) -> list[Plan]:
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
    _plans(open_study(open_document(document)))


def _names_models(source: object) -> bool:
    if isinstance(source, str | os.PathLike):
        is_shipped = str(source) in scenarios.shipped() and not Path(source).is_file()
        return is_shipped or Path(source).suffix.lower() in (".yaml", ".yml")
    return isinstance(source, Mapping)


def _study(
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


def standardise(
    logbook: Source | pd.DataFrame,
    formula: str | None = None,
    family: str | None = None,
    *,
    grid: File | pd.DataFrame | None = None,
    seed: int = 1,
    out: File | None = None,
    overwrite: bool = False,
    progress: Callable[[str], object] | None = None,
    **settings: Any,
) -> xr.DataTree:
    """Turn a logbook into an index of abundance and a series of fishing power.

    `logbook` is a table or a data frame, to fit `formula` and `family` (by default Tweedie) to. Or
    it is a YAML file of several models, a shipped one by name, or a mapping of the same content.
    Any other key of such a file, such as `filters`, may be given as a keyword. `progress` is called
    with each model's name before it is fitted.

    The result holds `index`, `index_se`, `nominal_index` and `fishing_power` by year, and more in
    its children: see docs/standardisation.md. With `out`, that folder gets `report.html`,
    `index.csv` and the other tables.
    """
    require_seed(seed)
    if out is not None:
        require_free(Path(out), overwrite)
    study = _study(logbook, grid, settings | {"formula": formula, "family": family})
    result = fit_study(study, _plans(study), seed, progress)
    document, path = study.origin.document, study.origin.logbook
    name = (document.path or path or Path("logbook")).stem
    used = to_yaml(dump_settings(study.settings, document.folder))
    result.attrs.update(stamp(), name=name, seed=seed, settings=used)
    if out is not None:
        from mse.reporting.standardisation import report

        page = report(result)
        write_tables(result, Path(out))
        page.write(Path(out) / "report.html")
    return result
