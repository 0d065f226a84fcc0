"""The stand-alone assessments, by the name that a file gives as its `method`."""

from collections.abc import Callable
from typing import Any, Protocol

import xarray as xr
from pydantic import BaseModel

from mse.assessments.biomass import catch_only, observation_error, state_space
from mse.assessments.redleg import method as redleg
from mse.errors import suggest
from mse.io.account import recording
from mse.io.documents import Document, dump_settings
from mse.io.formats import stamp
from mse.io.yaml_text import to_yaml


class Method(Protocol):
    """A module that carries out one kind of assessment."""

    def prepare(self, document: Document) -> tuple[BaseModel, Any]:
        """Check the file and read its data, fitting nothing. Gives the settings and the data."""

    def fit(self, settings: Any, data: Any, seed: int) -> xr.DataTree:
        """The result, as `mse.assessments.result` describes it, with `interval` and `warnings`."""


METHODS: dict[str, Method] = {
    "redleg": redleg,
    "state-space": state_space,
    "observation-error": observation_error,
    "catch-only": catch_only,
}


def method_of(document: Document) -> Method:
    name = document.data.get("method")
    if name is None and "strategies" in document.data:
        raise document.error((), "this is a study, not an assessment", "Use `mse run`.")
    if not isinstance(name, str) or name not in METHODS:
        problem = "'method' is missing" if name is None else f"unknown method {name!r}"
        raise document.error(("method",), problem, suggest(name, METHODS))
    return METHODS[name]


def prepare(document: Document, seed: int = 1) -> Callable[[], xr.DataTree]:
    """Check an assessment and read its data. Gives the function that fits it."""
    method = method_of(document)
    with recording() as read:
        settings, data = method.prepare(document)

    def fit() -> xr.DataTree:
        result = method.fit(settings, data, seed)
        filled = to_yaml(dump_settings(settings, document.folder))
        name = document.data["method"]
        result.attrs.update(stamp(), method=name, name=document.name, seed=seed, settings=filled)
        read.store(result.attrs, shipped=True)
        return result

    return fit
