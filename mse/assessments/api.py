"""`mse assess`: run the method that an assessment file names, and save what it finds."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol, cast

import xarray as xr
from pydantic import BaseModel

from mse.assessments.result import FILE, summary
from mse.errors import require_seed, suggest
from mse.io.documents import Document, Source, dump_settings, open_document
from mse.io.formats import stamp
from mse.io.output import locked, require_free, whole_file, write_csv
from mse.io.yaml_text import to_yaml
from mse.reporting.page import Page

METHODS = {
    "redleg": "mse.assessments.redleg.method",
    "state-space": "mse.assessments.biomass.state_space",
    "observation-error": "mse.assessments.biomass.observation_error",
    "catch-only": "mse.assessments.biomass.catch_only",
}


class Method(Protocol):
    """A module that carries out one kind of assessment."""

    def prepare(self, document: Document) -> tuple[BaseModel, Any]:
        """Check the file and read its data, fitting nothing. Gives the settings and the data."""

    def fit(self, settings: Any, data: Any, seed: int) -> xr.DataTree:
        """The result, as `mse.assessments.result` describes it, with `interval` and `warnings`."""

    def report(self, result: xr.DataTree) -> Page:
        """The report, from the result alone, so that a saved result can be reported again."""


def method_named(name: str) -> Method:
    return cast(Method, import_module(METHODS[name]))


def method_of(document: Document) -> Method:
    name = document.data.get("method")
    if name is None and "strategies" in document.data:
        raise document.error((), "this is a study, not an assessment", "Use `mse run`.")
    if not isinstance(name, str) or name not in METHODS:
        problem = "'method' is missing" if name is None else f"unknown method {name!r}"
        raise document.error(("method",), problem, suggest(name, METHODS))
    return method_named(name)


def assess(
    assessment: Source | Document,
    *,
    seed: int = 1,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> xr.DataTree:
    """Run an assessment: a shipped one by name, a YAML file, or a mapping of the same content.

    With `out`, that folder gets `report.html`, `summary.csv` and `assessment.nc`.
    `mse.summary` gives the result's table of estimates.
    """
    require_seed(seed)
    document = open_document(assessment)
    method = method_of(document)
    settings, data = method.prepare(document)

    def fit() -> xr.DataTree:
        result = method.fit(settings, data, seed)
        filled = to_yaml(dump_settings(settings, document.folder))
        name = document.data["method"]
        result.attrs.update(stamp(), method=name, name=document.name, seed=seed, settings=filled)
        return result

    if out is None:
        return fit()
    require_free(folder := Path(out), overwrite)
    with locked(folder):
        require_free(folder, overwrite)  # another run may have finished in between
        result = fit()
        page = method.report(result)
        with whole_file(folder / FILE) as part:
            part.write_bytes(result.to_netcdf(engine="h5netcdf"))
        write_csv(folder / "summary.csv", summary(result))
        page.write(folder / "report.html")
    return result
