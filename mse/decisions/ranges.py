"""Ranges of settings as a unit cube, and the checks that a search and a sensitivity share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.errors import InputError, suggest
from mse.io.yaml_text import Location
from mse.results.metrics import METRICS, Metric
from mse.results.runs import users_metric
from mse.study.components import name_of
from mse.study.exploring import Choices, Limit, Measure
from mse.study.reading import Study

Fault = Callable[[Location, str, str], InputError]
FIGURES = 4  # of a range's width, so that a value that is shown is the one that was run


@dataclass(frozen=True)
class Span:
    """One setting's values, in order along 0 to 1. It has `choices` unless it is continuous."""

    name: str
    low: float = 0.0
    high: float = 1.0
    choices: Sequence[Any] = ()

    @classmethod
    def of(cls, name: str, given: tuple[float, float] | Choices, tried: Callable) -> "Span":
        """`tried(name, value)` raises for a value that is refused. Whole numbers are found so."""
        if isinstance(given, Choices):
            for value in given.choices:
                tried(name, value)
            return cls(name, choices=given.choices)
        low, high = (int(end) if end == int(end) else end for end in given)
        tried(name, low), tried(name, high)
        if isinstance(low, int) and isinstance(high, int):
            try:
                tried(name, low + 0.5)
            except InputError:
                return cls(name, low, high, range(low, high + 1))
        return cls(name, low, high)

    def position(self, u: float) -> int:
        return min(int(u * len(self.choices)), len(self.choices) - 1)

    def value(self, u: float) -> Any:
        if self.choices:
            return self.choices[self.position(u)]
        places = FIGURES - int(np.floor(np.log10(self.high - self.low))) - 1
        value = round(float(self.low + u * (self.high - self.low)), places)
        return float(min(max(value, self.low), self.high))

    def snapped(self, u: np.ndarray) -> np.ndarray:
        """A choice stands at the middle of its share of the range."""
        if count := len(self.choices):
            return (np.minimum(np.floor(u * count), count - 1) + 0.5) / count
        return u


def values_at(spans: Sequence[Span], point: Iterable[float]) -> dict[str, Any]:
    return {span.name: span.value(u) for span, u in zip(spans, point, strict=True)}


def require(fault: Fault, name: str, among: Iterable[str], what: str, at: Location) -> str:
    if name not in (among := list(among)):
        raise fault(at, f"there is no {what} '{name}'", suggest(name, among))
    return name


def metrics_of(study: Study) -> Mapping[str, Metric]:
    return METRICS | {name: users_metric(name) for name in map(name_of, study.metrics)}


def check_measure(study: Study, measure: Measure, fault: Fault, at: Location) -> None:
    metrics = metrics_of(study)
    metric = metrics[require(fault, measure.metric, metrics, "metric", at)]
    if measure.stock is not None:
        if metric.scope == "fishery":
            raise fault(at, f"{measure.metric} is the whole fishery's", "Remove 'stock'.")
        require(fault, measure.stock, study.layout.stocks, "stock", at)
    bound = measure.bound if isinstance(measure, Limit) else getattr(measure, "target", None)
    if metric.share and measure.metric.startswith(("risk_", "p_")) and abs(bound or 0) > 1:
        raise fault(at, f"{measure.metric} is a share", "Write 10% as 0.1.")


def column_of(measure: Measure) -> str:
    return measure.metric + f" ({measure.stock})" * bool(measure.stock)
