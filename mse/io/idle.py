"""Settings that were changed from their defaults, but that nothing will read."""

from collections.abc import Callable, Iterator
from typing import Any

from pydantic import BaseModel

Reasons = Iterator[tuple[str, str]]
"""Keys that do nothing, with spaces between them and dots within; and why."""
Finder = Callable[[Any, Any], Reasons]

_FINDERS: list[tuple[type, Finder]] = []


def idle_in(kind: type[BaseModel]) -> Callable[[Finder], Finder]:
    """Register `finder(block, context)` for every block of this kind, however deep it stands."""

    def register(finder: Finder) -> Finder:
        _FINDERS.append((kind, finder))
        return finder

    return register


def idle_settings(
    block: BaseModel, context: Any, usual: BaseModel | None = None
) -> Iterator[tuple[str, str]]:
    """Each idle key that is not at its default, and why it is idle.

    `usual` is the default of the whole block, where the block that holds it has one.
    """
    for kind, finder in _FINDERS:
        for keys, why in finder(block, context) if isinstance(block, kind) else ():
            yield from ((key, why) for key in keys.split() if is_changed(block, key, usual))
    for name, value in block:
        if isinstance(value, BaseModel):
            inner = idle_settings(value, context, _default(block, name, usual))
            yield from ((f"{name}.{key}", why) for key, why in inner)


def idle_warnings(block: BaseModel, context: Any, owner: str = "") -> list[str]:
    """One sentence for each idle key. `owner` says whose it is, as in " of 'tae-cap'"."""
    reasons = dict(reversed(list(idle_settings(block, context))))
    return [f"'{key}'{owner} has no effect: {reasons[key]}." for key in reversed(reasons)]


def _default(block: BaseModel, name: str, usual: Any) -> Any:
    if isinstance(usual, type(block)):
        return getattr(usual, name)
    return type(block).model_fields[name].get_default(call_default_factory=True)


def is_changed(block: Any, key: str, usual: Any = None) -> bool:
    """Whether the setting at a dotted `key` is there, and differs from its default."""
    for name in key.split("."):
        if not isinstance(block, BaseModel) or name not in type(block).model_fields:
            return False
        block, usual = getattr(block, name), _default(block, name, usual)
    return bool(block != usual)
