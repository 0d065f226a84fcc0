"""The controls of money and of displaced effort, and the operating models that they make."""

from collections.abc import Iterator
from typing import Any

from mse.study.registry import fishery_of
from mse.workshop.controls import Control, Section
from mse.workshop.wording import Words
from operating_models.observations import Layout

MARKET, DISPLACED = "market", "displaced"
FUEL_SHARE = 0.4  # of the cost of fishing, which is assumed
ABOVE_0 = {"exclusiveMinimum": 0}
SHARE = {"minimum": 0, "maximum": 1}


def _scaled(value: Any, times: float) -> Any:
    if isinstance(value, dict):
        return {key: _scaled(each, times) for key, each in value.items()}
    return value * times


class Market:
    """A price or cost that is one number is typed as itself. Several move together, as a share.

    Every operating model's moves in proportion to the first's, so a weak market stays weaker.
    """

    def __init__(self, models: list[dict[str, Any]], layout: Layout) -> None:
        self.layout, self.sections = layout, list[Section]()
        money, moved = (
            [fishery_of(model["model"]).lever(model, lever) for model in models]
            for lever in ("economics", "moved_share")
        )
        if all(money):
            self.usual = {key: money[0][key] for key in ("price", "cost")}
            controls = (
                self._money("price", "Price", f"illustrative $ a {layout.mass_unit}"),
                self._money(
                    "cost", "Cost of fishing", f"illustrative $, for 1 of {layout.effort_unit}"
                ),
                Control(
                    f"{MARKET}.fuel", Words("Fuel price", "% of today's"), "number", 1.0, ABOVE_0
                ),
                Control(
                    f"{MARKET}.fuel_share",
                    Words("Fuel today", "% of cost"),
                    "number",
                    FUEL_SHARE,
                    SHARE,
                ),
            )
            self.sections.append(Section(MARKET, "Other prices and costs", controls, on=False))
        if None not in moved and max(len(layout.seasons), len(layout.regions)) > 1:
            words = Words("Fished in what stays open", "% of closed days")
            control = Control(f"{DISPLACED}.share", words, "number", 1.0, SHARE)
            title = "Closed days go elsewhere (needs a closure)"
            self.sections.append(Section(DISPLACED, title, (control,), on=False))

    def _base(self, key: str) -> float:
        return 0.0 if isinstance(usual := self.usual[key], dict) else usual

    def _money(self, key: str, label: str, unit: str) -> Control:
        words = Words(label, unit if self._base(key) else "% of the study's")
        return Control(f"{MARKET}.{key}", words, "number", self._base(key) or 1.0, ABOVE_0)

    def _multiples(self, values: dict[str, Any]) -> tuple[float, float]:
        price, cost = (values[key] / (self._base(key) or 1) for key in ("price", "cost"))
        return price, cost * (1 + values["fuel_share"] * (values["fuel"] - 1))

    def describe(self, chosen: dict[str, dict[str, Any]]) -> Iterator[str]:
        if values := chosen.get(MARKET):
            for name, times in zip(("prices", "costs"), self._multiples(values), strict=True):
                if times != 1:
                    yield f"{name} at {100 * times:.4g}% of the study's"
        if values := chosen.get(DISPLACED):
            yield f"{100 * values['share']:g}% of closed days fished elsewhere"

    def apply(self, chosen: dict[str, dict[str, Any]], model: dict[str, Any]) -> dict[str, Any]:
        fishery = fishery_of(model["model"])
        if values := chosen.get(MARKET):
            (price, cost), old = self._multiples(values), fishery.lever(model, "economics")
            times = {"price": price, "grades": price, "cost": cost}
            new = {key: _scaled(old[key], times[key]) for key in times.keys() & old}
            model = fishery.varied(model, "economics", new)
        for lever in ("moved_share", "displaced_share") if DISPLACED in chosen else ():
            if fishery.has_lever(model, lever):  # type: ignore[arg-type]
                model = fishery.varied(model, lever, chosen[DISPLACED]["share"])  # type: ignore[arg-type]
        return model
