"""The words that the pages of a search and of a sensitivity share."""

from typing import Any

from mse.decisions.ranges import metrics_of
from mse.reporting.labels import Labels
from mse.reporting.page import Page, number
from mse.reporting.words import MONEY, units
from mse.study.exploring import Limit, Measure
from mse.study.reading import Study


class Wording:
    def __init__(self, study: Study) -> None:
        self.study, self.label, self._metrics = study, Labels(study.labels), metrics_of(study)

    def setting(self, path: str) -> str:
        return self.study.labels.get(path) or path.replace("_", " ").replace(".", ": ")

    def name(self, measure: Measure) -> str:
        metric = self._metrics[measure.metric]
        own = metric.label == measure.metric or measure.metric in self.study.labels
        name = self.label(measure.metric) if own else metric.label.partition(" (")[0]
        return name + f" of {self.label(measure.stock or '')}" * bool(measure.stock)

    def scale(self, measure: Measure) -> tuple[float, str]:
        """What its values are multiplied by to be shown, and their unit then."""
        if self._metrics[measure.metric].share:
            return 100, "%"
        if measure.metric in MONEY:
            return 1e-3, "thousand illustrative $"
        layout = self.study.layout
        return 1, units(layout.mass_unit, layout.effort_unit).get(measure.metric, "")

    def heading(self, measure: Measure) -> str:
        unit = self.scale(measure)[1]
        return self.name(measure) + f" ({unit})" * bool(unit)

    def amount(self, measure: Measure, value: float) -> str:
        scale, unit = self.scale(measure)
        return f"{number(scale * value)}{' ' * (unit not in ('%', ''))}{unit}"

    def limit(self, limit: Limit) -> str:
        way = "at least" if limit.at_most is None else "at most"
        return f"{self.name(limit).lower()} {way} {self.amount(limit, limit.bound)}"

    def caveats(self, page: Page, models: Any) -> None:
        notes = (note for each in models for note in getattr(each.model, "notes", ()))
        own = dict.fromkeys(note.text for note in notes if note.kind == "caveat")
        page.notice(" ".join(["These are simulations, not forecasts.", *own]))


def shown(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
