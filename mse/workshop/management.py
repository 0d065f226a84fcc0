"""The controls of a strategy, derived from its rules' settings, and the strategy that they make."""

import copy
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from pkgutil import resolve_name
from typing import Any

from pydantic import ValidationError

from harvest_rules.stocks import species_of
from mse.study.registry import RULES
from mse.study.schema import Strategy
from mse.workshop import wording
from mse.workshop.controls import Changes, Control, Problems, Section, from_schema
from operating_models.observations import Layout

# Offered beside a strategy's own rules where they suit the fishery. One goes before any rule that
# follows it here, or else last. Saved workshops rely on this order.
ADD_ONS = (
    "climate-closure",
    "season-closure",
    "catch-rate-trigger",
    "region-closure",
    "status-closure",
    "weakest-stock",
    "tae-cap",
    "catch-quota",
    "catch-limit",
    "exceptional-circumstances",
)
ASSESSMENT = "assessment"
LIMIT = ("assessment", "reference_points", "limit_over_msy")
LIMIT_OR_NONE = {"anyOf": [{"type": "number", "minimum": 0}, {"type": "null"}]}


@cache
def _properties(model: Any) -> dict[str, Any]:
    return model.model_json_schema()["properties"]


def _names_for(setting: str, layout: Layout) -> Sequence[str]:
    """What a setting that holds names may choose from."""
    fished = [
        name for name, share in zip(layout.seasons, layout.season_pattern, strict=True) if share
    ]
    species = list(species_of(layout))
    axes = {
        "seasons": fished,
        "after": fished[:-1],
        "regions": layout.regions,
        "stocks": species,
        "species": species,
    }
    return axes.get(setting, ())


def _add_on(name: str, layout: Layout, assessed: bool) -> dict[str, Any] | None:
    """A rule as it is first offered, or None if it does not suit the fishery or the strategy."""
    model, regions = resolve_name(RULES[name]), layout.regions
    choices = {"region-closure": regions, "status-closure": regions, "weakest-stock": layout.stocks}
    if (model.needs_assessment and not assessed) or (name in choices and len(choices[name]) < 2):
        return None
    if name == "catch-limit":
        return {"rule": name, "stocks": dict.fromkeys(species_of(layout))}
    given = {"regions": [regions[0]]} if name == "region-closure" else {}
    rule = {"rule": name, **model(**given).model_dump(mode="json", by_alias=True)}
    return None if _fault(rule, layout) else rule | {key: [] for key in given}


def _controls(key: str, rule: dict[str, Any], layout: Layout) -> Iterator[Control | None]:
    name = rule["rule"]
    properties = _properties(resolve_name(RULES[name])) if name in RULES else {}
    for setting, value in rule.items():
        words = wording.setting(name, setting) if name in RULES else wording.Words(setting)
        unit = words.unit.replace("boat-days", layout.effort_unit)
        words = words._replace(unit=unit.replace("mass", layout.mass_unit))
        if setting == "tae" and len(layout.fleets) > 1 and not isinstance(value, dict):
            words = words._replace(label=f"{words.label}, for each fleet")
        if isinstance(value, dict):
            for entry, number in value.items():
                each = words._replace(label=f"{words.label}: {wording.choice(str(entry))}")
                schema = LIMIT_OR_NONE if name == "catch-limit" else {}
                yield from_schema(
                    f"{key}.{setting}.{entry}", each, number, schema, (setting, entry)
                )
        elif setting != "rule":
            schema, names = properties.get(setting, {}), _names_for(setting, layout)
            yield from_schema(f"{key}.{setting}", words, value, schema, (setting,), names)


def _fault(rule: dict[str, Any], layout: Layout) -> tuple[tuple[Any, ...], str] | None:
    """Where and why a built-in rule refuses its settings or the fishery."""
    settings = {key: value for key, value in rule.items() if key != "rule"}
    try:
        resolve_name(RULES[rule["rule"]]).model_validate(settings).check(layout)
    except ValidationError as failure:
        first = failure.errors()[0]
        return first["loc"], first["msg"].removeprefix("Value error, ").replace("Input", "This")
    except ValueError as failure:
        return (), str(failure)
    return None


def _changed(settings: dict[str, Any], section: Section, changes: Changes) -> dict[str, Any]:
    settings = copy.deepcopy(settings)
    for control in section.controls:
        block, (*steps, last) = settings, control.path
        for step in steps:
            block = block[step]
        block[last] = changes.get(control.key, control.value)
        if steps and block[last] is None:  # an empty box takes its entry out of a list of limits
            del block[last]
    return settings


class Management:
    """A section for each rule of a strategy, then for each that could be added to it."""

    def __init__(self, strategy: dict[str, Any], layout: Layout | None) -> None:
        self.strategy, self.layout = strategy, layout
        self.sections: list[Section] = []
        self.rules: dict[str, dict[str, Any]] = {}
        if layout is None:
            return
        assessed, seen = strategy["assessment"]["method"] != "none", Counter[str]()
        for rule in strategy["rules"]:
            name = rule["rule"].rpartition(":")[2]
            seen[name] += 1
            self._add(name if seen[name] == 1 else f"{name}#{seen[name]}", rule, layout, True)
        for name in ADD_ONS:
            if not seen[name] and (rule := _add_on(name, layout, assessed)):
                self._add(name, rule, layout, False)
        if assessed:
            self.sections.append(self._assessment())

    def _add(self, key: str, rule: dict[str, Any], layout: Layout, on: bool) -> None:
        name = rule["rule"]
        title = wording.RULES.get(name) or wording.in_words(name.rpartition(":")[2])
        controls = tuple(filter(None, _controls(key, rule, layout)))
        self.rules[key] = rule
        self.sections.append(Section(key, title, controls, on))

    def _assessment(self) -> Section:
        timing = _properties(Strategy)
        found: dict[tuple[str, ...], tuple[Any, Any]] = {
            (name,): (self.strategy[name], timing[name])
            for name in ("assessment_interval", "data_lag")
        }
        points = self.strategy["assessment"].get(LIMIT[1])
        if isinstance(points, dict) and LIMIT[2] in points:
            share = {"type": "number", "minimum": 0, "maximum": 1}
            found = {LIMIT: (points[LIMIT[2]], share), **found}
        controls = [
            from_schema(f"{ASSESSMENT}.{path[-1]}", wording.SETTINGS[path[-1]], *about, path)
            for path, about in found.items()
        ]
        return Section(ASSESSMENT, "The assessment and its limit", tuple(filter(None, controls)))

    def _rules(self, changes: Changes) -> Iterator[tuple[Section, dict[str, Any]]]:
        for section in self.sections:
            if section.key in self.rules and section.is_on(changes):
                yield section, _changed(self.rules[section.key], section, changes)

    def problems(self, changes: Changes) -> Problems:
        found = {k: p for section in self.sections for k, p in section.problems(changes).items()}
        if found or not changes or self.layout is None:
            return found
        rules = list(self._rules(changes))
        for section, rule in rules:
            if rule["rule"] == "catch-limit" and not (rule["stocks"] or rule.get("fleets")):
                found[section.key] = "Give at least one limit."
            elif rule["rule"] == "region-closure" and not rule["regions"]:
                found[section.key] = "Tick the regions to close."
            elif rule["rule"] in RULES and (fault := _fault(rule, self.layout)):
                place, problem = fault
                at = (c.key for c in section.controls if set(c.path) <= set(place))
                for control in section.controls:
                    problem = problem.replace(f"'{control.path[0]}'", f"“{control.words.label}”")
                found[next(at, section.key)] = f"{problem[0].upper()}{problem[1:].rstrip('.')}."
        return found if rules else {self.sections[0].key: "Keep at least one rule."}

    def describe(self, changes: Changes) -> list[str]:
        return [line for section in self.sections for line in section.describe(changes)]

    def apply(self, changes: Changes) -> dict[str, Any]:
        """The strategy as a study would give it."""
        if not changes:
            return self.strategy
        strategy = self.strategy
        if self.sections[-1].key not in self.rules:
            strategy = _changed(strategy, self.sections[-1], changes)
        rules: list[dict[str, Any]] = []
        for section, rule in self._rules(changes):
            later = () if section.on else ADD_ONS[ADD_ONS.index(section.key) + 1 :]
            places = (position for position, other in enumerate(rules) if other["rule"] in later)
            rules.insert(next(places, len(rules)), rule)
        return strategy | {"rules": rules}
