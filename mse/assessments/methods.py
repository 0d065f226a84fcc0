"""The stand-alone assessments, by the name that a file gives as its `method`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import xarray as xr
from pydantic import BaseModel

from mse.assessments.biomass import catch_only, observation_error, state_space
from mse.assessments.biomass.cases import Cases
from mse.assessments.biomass.data import Series
from mse.assessments.delay_difference import method as delay_difference
from mse.assessments.depletion import method as depletion
from mse.assessments.idle import Fitted
from mse.assessments.redleg import method as redleg
from mse.assessments.result import warnings_of
from mse.errors import suggest
from mse.io.account import recording
from mse.io.documents import Document, dump_settings
from mse.io.formats import stamp
from mse.io.idle import idle_warnings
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
    "delay-difference": delay_difference,
    "depletion": depletion,
}


def method_of(document: Document) -> Method:
    name = document.data.get("method")
    if name is None and "strategies" in document.data:
        raise document.error((), "this is a study, not an assessment", "Use `mse run`.")
    if not isinstance(name, str) or name not in METHODS:
        problem = "'method' is missing" if name is None else f"unknown method {name!r}"
        raise document.error(("method",), problem, suggest(name, METHODS))
    return METHODS[name]


@dataclass(frozen=True)
class Prepared:
    """An assessment that has been checked. Calling it fits it."""

    fit: Callable[[], xr.DataTree]
    warnings: list[str]  # about its settings

    def __call__(self) -> xr.DataTree:
        return self.fit()


def _idle(settings: BaseModel, data: Any) -> Iterator[str]:
    if not isinstance(data, Cases):
        yield from idle_warnings(settings, None)
        return

    def of(own: BaseModel, series: Series) -> list[str]:
        stocks = series.structure.stocks
        return idle_warnings(own, Fitted(stocks, len(stocks), len(series.index)))

    yield from (base := of(settings, data.series))
    for name, case in data.sensitivity.items():
        yield from (f"Sensitivity run '{name}': {text}" for text in of(*case) if text not in base)


def prepare(document: Document, seed: int = 1) -> Prepared:
    """Check an assessment and read its data."""
    method = method_of(document)
    with recording() as read:
        settings, data = method.prepare(document)
    idle = list(_idle(settings, data))

    def fit() -> xr.DataTree:
        try:
            result = method.fit(settings, data, seed)
        except np.linalg.LinAlgError:
            problem = "the data cannot tell the stock's size from its productivity and catchability"
            cure = "Check the units, give more years of the index, or estimate fewer parameters."
            raise document.error((), problem, cure) from None
        result.attrs["warnings"] = "\n".join([*warnings_of(result), *idle])
        filled = to_yaml(dump_settings(settings, document.folder))
        name = document.data["method"]
        result.attrs.update(stamp(), method=name, name=document.name, seed=seed, settings=filled)
        read.store(result.attrs, shipped=True)
        return result

    return Prepared(fit, idle)
