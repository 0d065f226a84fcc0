"""Controls, and sections of them: what they show, and how what is typed in them is read."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from mse.workshop.wording import Words, choice

LARGEST = 1e12
Changes = dict[str, Any]  # by a control's key, in the study's units; by a section's, on or off
Problems = dict[str, str]  # by the key of the control or section that each belongs beside


@dataclass(frozen=True)
class Control:
    """`limits` has JSON Schema's keys: minimum, maximum, exclusiveMinimum, exclusiveMaximum."""

    key: str
    words: Words
    kind: Literal["number", "whole", "choice", "choices", "switch"]
    value: Any
    limits: Mapping[str, Any] = field(default_factory=dict)
    choices: Sequence[str] = ()
    may_be_blank: bool = False
    path: tuple[str, ...] = ()  # within the settings of its section

    @property
    def scale(self) -> int:
        return 100 if self.words.unit.startswith("%") else 1

    def shown(self, value: Any) -> Any:
        """A value as the page holds it."""
        if self.kind in ("number", "whole"):
            if value is None:
                return ""
            return str(value) if self.kind == "whole" else f"{value * self.scale:.10g}"
        return list(value or ()) if self.kind == "choices" else value

    def said(self, value: Any) -> str:
        if value is None:
            return self.words.blank
        if self.kind in ("number", "whole"):
            return f"{self.shown(value)} {self.words.unit}".strip().replace(" %", "%")
        if self.kind == "switch":
            return "yes" if value else "no"
        return ", ".join(map(choice, value if self.kind == "choices" else [value]))

    def read(self, typed: Any) -> Any:
        """The value of what the page holds. `problem` then says whether it will do."""
        if isinstance(typed, tuple | list):  # ticked boxes, whose order means nothing
            return self.value if set(typed) == set(self.value or ()) else list(typed) or None
        if typed == self.shown(self.value):
            return self.value
        if typed == "":
            return None
        if self.kind not in ("number", "whole"):
            return typed
        try:
            if self.kind == "whole":
                return int(typed)
            number = float(f"{float(typed) / self.scale:.12g}")
        except (TypeError, ValueError):
            return math.nan
        return int(number) if isinstance(self.value, int) and number.is_integer() else number

    def problem(self, value: Any) -> str:
        if value == self.value or (value is None and self.may_be_blank):
            return ""
        if self.kind == "switch":
            return "" if isinstance(value, bool) else "Tick this or leave it."
        if self.kind == "choice":
            return "" if value in self.choices else "Choose one of these."
        if self.kind == "choices":
            known = isinstance(value, list) and value and all(v in self.choices for v in value)
            return "" if known else "Tick at least one of these."
        get = self.limits.get
        if (
            type(value) in ((int,) if self.kind == "whole" else (int, float))
            and get("minimum", -LARGEST) <= value <= get("maximum", LARGEST)
            and get("exclusiveMinimum", -math.inf) < value < get("exclusiveMaximum", math.inf)
        ):
            return ""
        return f"Use a {'whole ' * (self.kind == 'whole')}number{self._range()}."

    def _range(self) -> str:
        phrases = {
            "minimum": "of {} or more",
            "exclusiveMinimum": "above {}",
            "maximum": "no more than {}",
            "exclusiveMaximum": "below {}",
        }
        ends = {key: self.shown(self.limits[key]) for key in phrases if key in self.limits}
        if ends.keys() == {"minimum", "maximum"}:
            return f" from {ends['minimum']} to {ends['maximum']}"
        return " and".join(f" {phrases[key].format(end)}" for key, end in ends.items())


@dataclass(frozen=True)
class Section:
    """`on` is whether the study has it switched on, or None if it has no switch."""

    key: str
    title: str
    controls: tuple[Control, ...]
    on: bool | None = None

    def is_on(self, changes: Changes) -> bool:
        return self.on is None or changes.get(self.key, self.on) is True

    def values(self, changes: Changes) -> dict[str, Any]:
        """Each control's value, by the last part of its key."""
        return {c.key.rpartition(".")[2]: changes.get(c.key, c.value) for c in self.controls}

    def read(self, typed: Mapping[str, Any]) -> Changes:
        """What differs from the study. A section that the study lacks keeps all of its values."""
        on = self.on if self.on is None else typed.get(self.key, self.on) is True
        changes: Changes = {} if on == self.on else {self.key: on}
        for control in self.controls if on is not False else ():
            value = control.read(typed.get(control.key, control.shown(control.value)))
            if self.on is False or value != control.value:
                changes[control.key] = value
        return changes

    def problems(self, changes: Changes) -> Problems:
        found = {c.key: c.problem(changes[c.key]) for c in self.controls if c.key in changes}
        return {key: problem for key, problem in found.items() if problem}

    def describe(self, changes: Changes) -> Iterator[str]:
        said = self.controls
        if self.key in changes:
            title = self.title[0].lower() + self.title[1:]
            if self.on is False and said and said[0].kind == "choices":
                title += f" ({said[0].said(changes.get(said[0].key, said[0].value))})"
                said = said[1:]
            yield title if changes[self.key] else f"without “{title}”"
        for control in said:
            if (value := changes.get(control.key, control.value)) != control.value:
                label = control.words.label
                yield f"{label[0].lower()}{label[1:]} {control.said(value)}"


def from_schema(
    key: str,
    words: Words,
    value: Any,
    schema: Mapping[str, Any],
    path: tuple[str, ...],
    choices: Sequence[str] = (),
) -> Control | None:
    """The control for a setting with this JSON Schema, or None if no simple one would do."""
    arms = {arm.get("type"): arm for arm in schema.get("anyOf", [schema])}
    common: dict[str, Any] = {"may_be_blank": "null" in arms, "path": path}
    if isinstance(value, bool):
        return Control(key, words, "switch", value, **common)
    if isinstance(value, str) and (options := arms.get("string", {}).get("enum") or choices):
        return Control(key, words, "choice", value, choices=options, **common)
    if isinstance(value, list | None) and "array" in arms and choices:
        options = list(dict.fromkeys([*choices, *(value or ())]))
        return Control(key, words, "choices", value, choices=options, **common)
    if isinstance(value, int | float | None) and "number" in arms:
        return Control(key, words, "number", value, arms["number"], **common)
    if isinstance(value, int | None) and "integer" in arms:
        return Control(key, words, "whole", value, arms["integer"], **common)
    if isinstance(value, int | float):  # an argument of a user's rule
        return Control(key, words, "number", value, **common)
    return None
