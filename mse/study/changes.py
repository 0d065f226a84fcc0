"""A setting changed by its path, such as `operating_models.base.fleet.moved_share`."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from mse.errors import InputError, suggest
from mse.study.own_code import UsersOwn
from mse.study.schema import as_written

SettingPath = str | tuple[str | int, ...]
"""Keys joined by dots, or a tuple of them. In a list, a key is a position or a part's name."""


def with_change(block: Any, path: SettingPath, value: Any) -> Any:
    """A copy of `block` as a file would put it, with `value` at `path`. Nothing is checked yet."""
    keys = path.split(".") if isinstance(path, str) else [str(key) for key in path]
    try:
        return _changed(block, keys, value)
    except LookupError as fault:
        raise InputError.at(None, ".".join(keys), *fault.args) from None


def _changed(block: Any, keys: list[str], value: Any) -> Any:
    if not keys:
        return value
    inside = as_written(block)
    if isinstance(inside, list | tuple):
        items = list(inside)
        for position in _positions(items, keys[0]):
            items[position] = _changed(items[position], keys[1:], value)
        return items
    if not isinstance(inside, Mapping | None):
        raise LookupError(f"{block!r} has no '{keys[0]}' within it", "Replace the whole of it.")
    inside = dict(inside or {})
    if keys[0] == "*":
        return {key: _changed(item, keys[1:], value) for key, item in inside.items()}
    # A name may have dots of its own, and a year is a key too.
    named = {str(key): key for key in inside}
    length = next((n for n in range(len(keys), 1, -1) if ".".join(keys[:n]) in named), 1)
    name, rest = ".".join(keys[:length]), keys[length:]
    key = named.get(name, name)
    old = inside.get(key, getattr(block, name, None) if isinstance(block, BaseModel) else None)
    if rest and inside and old is None and key not in inside:
        raise LookupError(f"there is no '{name}'", suggest(name, named))
    return inside | {key: _changed(old, rest, value)}


def _positions(items: list[Any], key: str) -> list[int]:
    if key == "*":
        return list(range(len(items)))
    names = [_name(item) for item in items]
    found = [position for position, name in enumerate(names) if key in (name, str(position))]
    if not found:
        choices = [name or str(position) for position, name in enumerate(names)]
        raise LookupError(f"there is no '{key}'", suggest(key, choices))
    if len(found) > 1:
        raise LookupError(f"there are two of '{key}'", "Give its position, counting from 0.")
    return found


def _name(item: Any) -> str:
    keys = as_written(item)
    name = keys.get("rule", keys.get("metric", "")) if isinstance(keys, Mapping) else ""
    return name.name if isinstance(name, UsersOwn) else str(name).rsplit(":", 1)[-1]
