"""The blocks of a study. Operating models, assessments and rules bring their own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, Field, SkipValidation, WithJsonSchema

from mse.io.documents import Document, Name, Settings
from mse.io.yaml_text import Location
from mse.study.components import Component, Given, block_of, dump, read_component
from mse.study.publishing import become, direct_calls_only
from operating_models.settings import Positive

MOST_REPLICATES = 1_000_000
MOST_YEARS = 200
Whole = Annotated[int, Field(strict=True)]
Set = Literal["reference", "robustness"]


def _not_one_part(parts: Any) -> Any:
    if isinstance(parts, BaseModel) or callable(parts):
        raise ValueError("this takes a list. Put it in brackets")
    return parts


# `read_component` reads a part, since it knows its place in the file.
Part = Annotated[SkipValidation[Component], WithJsonSchema({})]
Parts = Annotated[list[Part], BeforeValidator(_not_one_part)]


class Hypothesis(Settings):
    """An operating model with its place in a study. One given bare has these defaults."""

    description: str = ""
    """For the report."""
    set: Set = "reference"
    """The reference set is pooled by weight. Robustness tests are shown but never pooled."""
    weight: Positive = 1.0
    """Its weight within the reference set."""
    grid_levels: dict[Name, Name] = {}
    """Its level on each assumption. A grid fills this in."""
    model: Part
    """One of `mse.models`, its name, or your own."""

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            model: Given,
            description: str = "",
            set: Set = "reference",
            weight: float = 1,
            grid_levels: Mapping[str, str] = ...,
        ) -> None: ...

    else:

        @direct_calls_only
        def __init__(self, /, **settings: Any) -> None:
            """Check the settings. A bad one raises `mse.InputError`."""
            become(self, self.read(Document({"Hypothesis": settings}), settings, ("Hypothesis",)))

    @classmethod
    def read(cls, document: Document, value: Any, at: Location) -> Self:
        """In a file, these keys stand among the model's own."""
        value = as_written(value) if isinstance(value, Hypothesis) else value
        own = dict(value) if isinstance(value, Mapping) else {"model": value}
        common = {key: own.pop(key) for key in cls.model_fields if key in own and key != "model"}
        if isinstance(own.get("model"), Mapping) and len(own) == 1:
            own = dict(own["model"])
        checked = document.validate(cls, common | {"model": None}, at)
        beside = replace(document, other_keys=tuple(cls.model_fields))
        return checked.model_copy(update={"model": read_component(beside, "model", own, at)})

    def dump(self, context: dict[str, Any]) -> dict[str, Any]:
        left_out = {"model"} if self.grid_levels else {"model", "grid_levels"}
        own = self.model_dump(exclude=left_out, exclude_defaults=context["exclude_defaults"])
        return own | dump(self.model, context)


class Strategy(Settings):
    """What a manager could do: an assessment, and the rules that turn it into advice."""

    description: str = ""
    """For the report."""
    assessment: Part = None  # type: ignore[assignment]  # until a study fills it in
    """One of `mse.methods`, its name, or your own. By default, a study fills in its operating
    model's usual one if a rule may need it."""
    data_lag: Annotated[Whole, Field(ge=1, le=5)] = 1
    """Advice for a year uses data up to this many years before."""
    assessment_interval: Annotated[Whole, Field(ge=1)] = 1
    """The years between assessments."""
    yardstick: bool = False
    """Whether it is there only to measure others by. It is then never counted as the best."""
    rules: Annotated[Parts, Field(min_length=1)]
    """Each one of `mse.rules`, its name, or your own. They apply in order, each to the advice of
    those before it."""

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            rules: Sequence[Given],
            assessment: Given | None = None,
            data_lag: int = 1,
            assessment_interval: int = 1,
            description: str = "",
            yardstick: bool = False,
        ) -> None: ...

    else:

        @direct_calls_only
        def __init__(self, /, **settings: Any) -> None:
            """Check the settings. A bad one raises `mse.InputError`."""
            document, at = Document({"Strategy": settings}), ("Strategy",)
            become(self, document.validate(type(self), settings, at))
            for position, rule in enumerate(self.rules):
                place = (*at, "rules", position)
                self.rules[position] = read_component(document, "rule", rule, place)
            if (given := self.assessment) is not None:
                fill(
                    self, assessment=read_component(document, "method", given, (*at, "assessment"))
                )

    def dump(self, context: dict[str, Any]) -> dict[str, Any]:
        rules = [dump(rule, context) for rule in self.rules]
        own = {key: value for key, value in self if key != "yardstick" or value}
        return own | {"assessment": dump(self.assessment, context), "rules": rules}


def fill(block: BaseModel, **values: Any) -> None:
    """Complete a block that is being read. A key that was None does not count as given."""
    block.model_fields_set.difference_update(key for key in values if vars(block)[key] is None)
    vars(block).update(values)


def as_written(value: Any) -> Any:
    """A block with its keys as a file has them, to be read again. Anything else stays as it is."""
    if isinstance(value, Hypothesis):
        return dict(value) | block_of(value.model)
    if isinstance(value, Strategy):  # an assessment that was filled in may not suit a changed copy
        return {key: part for key, part in value if key in value.model_fields_set}
    return block_of(value) if isinstance(value, Component) else value
