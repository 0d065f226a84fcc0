"""The parts that a study names: a built-in's settings, or the user's own code."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from pydantic import BaseModel

from mse.errors import suggest
from mse.io.documents import Document
from mse.io.formats import with_earlier_defaults
from mse.io.yaml_text import Location
from mse.study.own_code import UsersOwn, check_arguments, describe, read_own
from mse.study.registry import BUILT_IN, find, known_names, registered

Component: TypeAlias = BaseModel | UsersOwn
Given: TypeAlias = Component | str | Mapping[str, Any] | Callable[..., Any]
"""A part as it may be written: its settings, its name, a block of both, or the user's code."""


def name_of(part: Component) -> str:
    if isinstance(part, UsersOwn):
        return part.name
    kind: type = type(part)
    return next(iter(registered(kind).values()), kind.__name__)


def is_shipped(part: Component) -> bool:
    """What any other part gives back is checked."""
    kind: type = type(part)
    return any(name in BUILT_IN[key] for key, name in registered(kind).items())


def build(part: Component) -> Any:
    """What the loop calls. A built-in is its own settings."""
    return part.build() if isinstance(part, UsersOwn) else part


def block_of(part: Component) -> dict[str, Any]:
    """A part's name and its settings, whose own blocks stay objects."""
    if isinstance(part, UsersOwn):
        return {part.key: part, **part.arguments}
    return registered(type(part)) | dict(part)


def dump(part: Component, context: dict[str, Any]) -> dict[str, Any]:
    if isinstance(part, UsersOwn):
        return part.dump(context)
    brief = bool(context.get("exclude_defaults"))
    settings = part.model_dump(mode="json", by_alias=True, context=context, exclude_defaults=brief)
    return registered(type(part)) | settings


def read_component(document: Document, key: str, value: Any, at: Location) -> Component:
    """Read a part as it is `Given`, which stands at `at`."""
    settings = dict(value) if isinstance(value, Mapping) else {key: value}
    name: Any = settings.pop(key, None)
    if name is None:
        raise document.error(at, f"'{key}' is missing", f"Add '{key}: NAME' above its settings.")
    name_at = (*at, key) if isinstance(value, Mapping) else at
    kind = name if isinstance(name, type) else type(name)
    if isinstance(name, UsersOwn):
        settings = name.arguments | settings
    elif key in registered(kind):
        name, settings = (
            registered(kind)[key],
            (settings if name is kind else vars(name) | settings),
        )
    elif registered(kind) or (isinstance(name, BaseModel) and not callable(name)):
        problem = f"{kind.__name__} cannot be a study's {key}"
        cure = "Use your own function" + f", or one from mse.{key}s" * bool(BUILT_IN[key])
        raise document.error(name_at, problem, f"{cure}.")
    if callable(name) or isinstance(name, UsersOwn) or (isinstance(name, str) and ".py:" in name):
        part = read_own(document, key, name, settings, name_at)
    else:
        found = _named(document, key, name, name_at)
        if isinstance(found, type) and issubclass(found, BaseModel):
            settings = with_earlier_defaults(f"{key}: {name}", settings, document.format_version)
            return document.validate(found, settings, at)
        part = UsersOwn(key, name, settings, given=found)
    check_arguments(document, part, at)
    return part


def _named(document: Document, key: str, name: Any, at: Location) -> Any:
    try:
        found = find(key, str(name))
        if found is not None and not callable(found):
            raise TypeError("its entry point names no function or class")
    except (Exception, SystemExit) as fault:
        problem = f"the {key} '{name}' could not be loaded: {describe(fault)}"
        raise document.error(at, problem, "Mend or remove the package that offers it.") from None
    if found is None:
        known = known_names(key)
        cure = f"{suggest(name, known) if known else ''} Your own is 'file.py:name'."
        raise document.error(at, f"unknown {key} {name!r}", cure.strip())
    return found
