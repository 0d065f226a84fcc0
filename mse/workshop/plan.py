"""What a workshop asks to see, and the studies that would show it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from mse.io.documents import Document
from mse.study.schema import MOST_YEARS
from mse.workshop.controls import Changes, Control, Problems, Section
from mse.workshop.management import Management
from mse.workshop.sources import Source, central_levels, names_code
from mse.workshop.weather import UNCHANGED, Weather
from mse.workshop.wording import Words

MOST_REPLICATES = 5000  # results are held in memory
MOST_LIVE_MODELS = 12
LONGEST_NAME = 200
USUAL_BOATS = 10  # illustrative


@dataclass(frozen=True)
class Scenario:
    """One of the study's strategies, with changes to it and to the climate."""

    name: str
    start: str
    management: Changes = field(default_factory=dict)
    climate: Changes = field(default_factory=dict)

    def same_as(self, other: "Scenario") -> bool:
        return self == replace(other, name=self.name)


@dataclass(frozen=True)
class Setup:
    """What all the scenarios share, so that they meet the same futures."""

    operating_models: tuple[str, ...]
    replicates: int
    years: int
    seed: int
    risk_limit: float
    boats: int = USUAL_BOATS


def name_problem(name: object) -> str:
    if isinstance(name, str) and 0 < len(name) <= LONGEST_NAME and name.isprintable():
        return ""
    return f"Use a name of 1 to {LONGEST_NAME} characters, on one line."


def setup_section(setup: Setup) -> Section:
    def control(name: str, words: Words, low: int, high: int) -> Control:
        kind: Any = "number" if name == "risk_limit" else "whole"
        limits = {"minimum": low, "maximum": high}
        return Control(name, words, kind, getattr(setup, name), limits)

    controls = (
        control("risk_limit", Words("Accept being below the limit in", "% of years"), 0, 1),
        control("boats", Words("Boats that share the profit"), 1, 100_000),
        control("replicates", Words("Futures to simulate"), 1, MOST_REPLICATES),
        control("years", Words("Years ahead"), 1, MOST_YEARS),
        control("seed", Words("Seed of the random numbers"), 0, 2**63 - 1),
    )
    return Section("setup", "Risk limit, boats and size of the run", controls)


def _first_models(models: dict[str, Any], every: bool) -> tuple[str, ...]:
    """The reference set. A large grid is too slow to run live, so it is cut to its weightiest
    model and those that differ from that in one assumption."""
    levels = {n: m.get("grid_levels") or {} for n, m in models.items() if m["set"] == "reference"}
    if every or len(levels) <= MOST_LIVE_MODELS:
        return tuple(levels)
    centre = central_levels(models)
    return tuple(n for n, own in levels.items() if len(own.items() - centre.items()) <= 1)


@dataclass(frozen=True)
class Plan:
    source: Source
    setup: Setup
    current: Scenario
    pinned: tuple[Scenario, ...] = ()

    @classmethod
    def opening(cls, source: Source) -> "Plan":
        """The baseline in the reference set. Saved results come with every strategy pinned."""
        study = source.study
        setup = Setup(
            _first_models(study["operating_models"], every=source.saved is not None),
            min(study["replicates"], MOST_REPLICATES),
            *(study[key] for key in ("years", "seed", "risk_limit")),
        )
        plan = cls(source, setup, Scenario(source.label(study["baseline"]), study["baseline"]))
        return plan if source.saved is None else plan.pin_every_strategy()

    @property
    def reference_set(self) -> tuple[str, ...]:
        return _first_models(self.source.study["operating_models"], every=True)

    @property
    def weather(self) -> Weather:
        return Weather(self.source.study["operating_models"], self.source.layout)

    def management(self, start: str) -> Management:
        """A strategy whose code may not be run has no controls."""
        strategy = self.source.study["strategies"][start]
        barred = names_code(strategy) and not self.source.document.may_run_code
        return Management(strategy, None if barred else self.source.layout)

    def baseline(self, climate: Changes) -> Scenario:
        name = self.source.study["baseline"]
        return Scenario(self.source.label(name), name, climate=climate)

    def as_written(self, strategy: str) -> Scenario:
        """One of the study's strategies, in the current climate."""
        return self._named(Scenario("", strategy, climate=self.current.climate))

    def groups(self) -> list[list[Scenario]]:
        """The scenarios by climate, the study's own first. The baseline heads each group."""
        groups = [[self.baseline({})]]
        for scenario in (*self.pinned, self.current):
            group = next((g for g in groups if g[0].climate == scenario.climate), None)
            if group is None:
                groups.append(group := [self.baseline(scenario.climate)])
            if scenario not in group:
                group.append(scenario)
        return groups

    def problems(self, scenario: Scenario) -> Problems:
        management, weather = self.management(scenario.start), self.weather
        for changes, form in ((scenario.management, management), (scenario.climate, weather)):
            known = {key for s in form.sections for key in (s.key, *(c.key for c in s.controls))}
            if unknown := changes.keys() - known:
                return dict.fromkeys(unknown, "This study has no such control.")
        return management.problems(scenario.management) | weather.problems(
            scenario.climate, self.setup.years
        )

    def read(self, typed: Mapping[str, Any]) -> tuple["Plan", Problems]:
        """The plan that the page's controls describe, or this one and what is wrong with them."""
        section, study = setup_section(self.setup), self.source.study
        sizes, ticked = section.read(typed), typed.get("operating_models", ())
        models = tuple(name for name in study["operating_models"] if name in ticked)
        problems = section.problems(sizes)
        if not models:
            problems["operating_models"] = "Tick at least one."
        if (start := typed.get("start")) not in list(study["strategies"]):
            return self, problems | {"start": "Choose one of these."}
        sizes = {key: value for key, value in sizes.items() if key not in problems}
        plan = replace(self, setup=replace(self.setup, operating_models=models, **sizes))
        management, climate = (
            {key: value for part in form.sections for key, value in part.read(typed).items()}
            for form in (self.management(str(start)), self.weather)
        )
        if self.weather.problems(climate, MOST_YEARS) == {}:
            climate = {} if self.weather.describe(climate) == UNCHANGED else climate
        scenario = Scenario("", str(start), management, climate)
        problems |= plan.problems(scenario)
        for other in self.pinned:
            if self.weather.problems(other.climate, plan.setup.years):
                problems["years"] = f"The climate of “{other.name}” needs more years than this."
        return (self, problems) if problems else (replace(plan, current=plan._named(scenario)), {})

    def _named(self, scenario: Scenario) -> Scenario:
        for known in (*self.pinned, self.baseline(scenario.climate)):
            if known.same_as(scenario):
                return known
        changes = self.management(scenario.start).describe(scenario.management)
        name = ", ".join([self.source.label(scenario.start), *changes])
        name = name if len(name) <= 90 else f"{name[:89]}…"
        names = (name if n == 1 else f"{name} ({n})" for n in count(1))
        return replace(scenario, name=next(n for n in names if not self.is_taken(n, scenario)))

    def is_taken(self, name: str, scenario: Scenario) -> bool:
        """Whether another scenario in the same climate has this name."""
        return any(
            other.name == name and other.climate == scenario.climate and not other.same_as(scenario)
            for other in (self.baseline(scenario.climate), *self.pinned)
        )

    def pin(self, scenario: Scenario) -> "Plan":
        """Pinning a scenario again renames it."""
        pinned = [scenario if other.same_as(scenario) else other for other in self.pinned]
        current = scenario if self.current.same_as(scenario) else self.current
        plan = replace(self, pinned=(*pinned, *[scenario] * (scenario not in pinned)))
        return replace(plan, current=current if scenario == current else plan._named(current))

    def pin_every_strategy(self) -> "Plan":
        """Pin the study's strategies, in the current climate."""
        plan = self
        for name in self.source.study["strategies"]:
            plan = plan.pin(plan.as_written(name))
        return plan

    def unpin(self, scenario: Scenario) -> "Plan":
        return replace(self, pinned=tuple(other for other in self.pinned if other != scenario))

    def describe(self, scenario: Scenario) -> str:
        if changes := self.management(scenario.start).describe(scenario.management):
            return f"“{self.source.label(scenario.start)}”, changed: {'; '.join(changes)}."
        return str(self.source.study["strategies"][scenario.start]["description"])

    def study(self, scenarios: list[Scenario]) -> Document:
        """The study that runs these scenarios, which share a climate. The first is its baseline.

        Robustness tests are pooled only if no reference model is chosen.
        """
        study, climate, weather = self.source.study, scenarios[0].climate, self.weather
        models = {
            name: weather.apply(climate, study["operating_models"][name])
            for name in self.setup.operating_models
        }
        if all(model["set"] != "reference" for model in models.values()):
            models = {name: model | {"set": "reference"} for name, model in models.items()}
        strategies = {
            each.name: self.management(each.start).apply(each.management)
            | {"description": self.describe(each)}
            for each in scenarios
        }
        sizes = {key: value for key, value in vars(self.setup).items() if key != "boats"}
        return self.source.part(
            **sizes | {"operating_models": models},
            **dict.fromkeys(study.keys() & {"search", "sensitivity"}),
            **({"focus": []} if "focus" in study else {}),
            description=f"From a workshop, with {weather.describe(climate)}.",
            baseline=scenarios[0].name,
            strategies=strategies,
        )
