"""The controls of what no manager chooses, and the operating models that they make."""

from typing import Any, get_args

from mse.fisheries.registration import Lever
from mse.study.registry import fishery_of
from mse.workshop.controls import Changes, Control, Problems, Section
from mse.workshop.market import Market
from mse.workshop.wording import Words, choice
from operating_models.climate import Kind
from operating_models.observations import Layout

RUN, EXTREMES, INDICATOR, SHIFT = "run-of-years", "extremes", "indicator", "recruitment-shift"
LEVERS: dict[str, Lever] = {
    RUN: "events",
    EXTREMES: "extremes",
    INDICATOR: "indicator_error",
    SHIFT: "regime_shift",
}
TREND = "trend"
UNCHANGED = "the study's own conditions"


def _between(low: float, high: float) -> dict[str, float]:
    return {"minimum": low, "maximum": high}


def _sections(year: int, enso: bool) -> list[Section]:
    def section(key: str, title: str, *controls: Control) -> Section:
        return Section(key, title, controls, on=False)

    years, share = _between(1800, 2500), _between(0, 1)
    kind = Control(f"{RUN}.kind", Words("Kind"), "choice", "dry-el-nino", choices=get_args(Kind))
    return [
        section(
            RUN,
            "Extreme years running",
            Control(f"{RUN}.years", Words("How many"), "whole", 2, _between(1, 50)),
            *[kind] * enso,
            Control(f"{RUN}.first", Words("Starting in"), "whole", year, years),
        ),
        section(
            EXTREMES,
            f"More, or worse, {'dry El Niño' if enso else 'extreme'} years",
            Control(
                f"{EXTREMES}.frequency",
                Words("How often", "% of years", "as now"),
                "number",
                0.25,
                share,
                may_be_blank=True,
            ),
            Control(
                f"{EXTREMES}.severity",
                Words("How hard they hit", "% of today's", "as now"),
                "number",
                None,
                _between(0, 5),
                may_be_blank=True,
            ),
        ),
        section(
            INDICATOR,
            "A forecast that can be wrong",
            Control(
                f"{INDICATOR}.error", Words("Tells nothing in", "% of years"), "number", 0.3, share
            ),
        ),
        section(
            SHIFT,
            "A lasting change in recruitment",
            Control(
                f"{SHIFT}.recruitment",
                Words("Recruitment", "% of today's"),
                "number",
                0.85,
                {"exclusiveMinimum": 0, "maximum": 10},
            ),
            Control(f"{SHIFT}.first", Words("Starting in"), "whole", year, years),
        ),
    ]


class Weather:
    """Only what every operating model of the study can do is offered."""

    def __init__(self, models: dict[str, dict[str, Any]], layout: Layout | None) -> None:
        self.first_year = layout.first_projection_year if layout else 0
        offered = {
            key
            for key, lever in LEVERS.items()
            if layout and all(fishery_of(m["model"]).has_lever(m, lever) for m in models.values())
        }
        self.enso = INDICATOR in offered
        drivers = [fishery_of(m["model"]).lever(m, "drivers") or {} for m in models.values()]
        edges = ("extreme_below", "extreme_above")
        if not self.enso and not all(
            any(driver[edge] is not None for driver in own.values() for edge in edges)
            for own in drivers
        ):
            offered -= {RUN, EXTREMES}
        sections = _sections(self.first_year + 1, self.enso)
        self.sections = [part for part in sections if part.key in offered]
        self.trends = {
            f"{TREND} in {name}": name
            for name in (layout.drivers if layout else ())
            if all(name in own for own in drivers)
        }
        for key, name in self.trends.items():
            words = Words("Change a year", drivers[0][name]["units"].removesuffix("1"))
            control = Control(f"{key}.change", words, "number", 0.0)
            self.sections.append(Section(key, f"A trend in {name}", (control,), on=False))
        self.market = Market(list(models.values()), layout) if layout else None
        self.sections += self.market.sections if self.market else []

    def _chosen(self, changes: Changes) -> dict[str, dict[str, Any]]:
        return {part.key: part.values(changes) for part in self.sections if part.is_on(changes)}

    def problems(self, changes: Changes, years: int) -> Problems:
        found = {k: p for section in self.sections for k, p in section.problems(changes).items()}
        last = self.first_year + years - 1
        for key, values in ({} if found else self._chosen(changes)).items():
            if "first" not in values:
                continue
            if not self.first_year <= values["first"] <= last:
                found[f"{key}.first"] = f"Use a year from {self.first_year} to {last}."
            elif values["first"] + values.get("years", 1) - 1 > last:
                found[f"{key}.years"] = f"That runs past {last}, the last year simulated."
        return found

    def scripted_years(self, changes: Changes) -> list[int]:
        run = self._chosen(changes).get(RUN)
        return list(range(run["first"], run["first"] + run["years"])) if run else []

    def describe(self, changes: Changes) -> str:
        chosen, parts = self._chosen(changes), []
        if run := chosen.get(RUN):
            kind, count = choice(run.get("kind", "extreme")), run["years"]
            when = "year in" if count == 1 else "years running from"
            parts.append(f"{count} {kind} {when} {run['first']}")
        extremes, bad = chosen.get(EXTREMES, {}), "dry El Niño" if self.enso else "extreme"
        if extremes.get("frequency") is not None:
            year = "a dry El Niño" if self.enso else "extremes"
            parts.append(f"{year} in {100 * extremes['frequency']:g}% of years")
        if extremes.get("severity") is not None:
            parts.append(f"{bad} years that hit {100 * extremes['severity']:g}% as hard")
        if indicator := chosen.get(INDICATOR):
            parts.append(f"a forecast that tells nothing in {100 * indicator['error']:g}% of years")
        if shift := chosen.get(SHIFT):
            parts.append(f"recruitment at {100 * shift['recruitment']:g}% from {shift['first']}")
        for key, name in self.trends.items():
            if change := chosen.get(key, {}).get("change"):
                parts.append(f"{name} changing by {change:+g} a year")
        parts += self.market.describe(chosen) if self.market else ()
        return "; ".join(parts) or UNCHANGED

    def apply(self, changes: Changes, model: dict[str, Any]) -> dict[str, Any]:
        """The operating model as a study would give it."""
        if not (chosen := self._chosen(changes)):
            return model
        varied = fishery_of(model["model"]).varied
        if run := chosen.get(RUN):
            event = {"years": self.scripted_years(changes)} | (
                {"kind": run["kind"]} if self.enso else {}
            )
            model = varied(model, "events", [event])
        if extremes := chosen.get(EXTREMES):
            model = varied(model, "extremes", {k: v for k, v in extremes.items() if v is not None})
        if indicator := chosen.get(INDICATOR):
            model = varied(model, "indicator_error", indicator["error"])
        if shift := chosen.get(SHIFT):
            lasting = {"year": shift["first"], "recruitment": shift["recruitment"]}
            model = varied(model, "regime_shift", lasting)
        for key in self.trends.keys() & chosen:
            old = fishery_of(model["model"]).lever(model, "drivers")[name := self.trends[key]]
            trend = {"change_per_year": old["change_per_year"] + chosen[key]["change"]}
            model = varied(model, "drivers", {name: old | trend})
        return self.market.apply(chosen, model) if self.market else model
