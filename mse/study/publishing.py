"""Settings classes as users call them: with our own errors, and every setting in `help()`."""

import ast
import inspect
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from mse.io.documents import Document, models_in

Function = TypeVar("Function", bound=Callable[..., None])
HEADING = "Settings:"  # between a class's own description and those of its fields


def direct_calls_only(init: Function) -> Function:
    """Keep pydantic from calling this `__init__` when it validates, as it would without context."""
    init.__pydantic_base_init__ = True  # type: ignore[attr-defined]
    return init


def become(blank: BaseModel, checked: BaseModel) -> None:
    blank.__setstate__(checked.__getstate__())


@direct_calls_only
def _checked_init(self: BaseModel, /, **settings: Any) -> None:
    """Check the settings. A bad one raises `mse.InputError`."""
    kind = type(self)
    become(self, Document({kind.__name__: settings}).validate(kind, settings, (kind.__name__,)))


def publish(names: Mapping[str, object]) -> None:
    """Ready the settings classes among a module's names, and their blocks.

    Rules and operating models know nothing of `mse`, so they cannot raise its errors themselves.
    """
    for thing in names.values():
        for model in blocks_of(thing):
            _publish(model)


def blocks_of(annotation: object) -> Iterator[type[BaseModel]]:
    """The settings classes that an annotation names, and those within them."""
    for model in models_in(annotation):
        if model is not BaseModel:
            yield model
            for field in model.model_fields.values():
                yield from blocks_of(field.annotation)


@cache
def _publish(model: type[BaseModel]) -> None:
    if model.__init__ is BaseModel.__init__:
        model.__init__ = _checked_init  # type: ignore[method-assign]
    for name, field in model.model_fields.items():
        owner = next(c for c in model.__mro__ if name in inspect.get_annotations(c))
        written = _docstrings(owner.__module__).get((owner.__name__, name))
        field.description = written or field.description
    # pydantic's own signature spells out every constraint and nested default, which fills a page.
    plain = [
        each.replace(
            annotation=each.empty, default=... if _is_block(each.default) else each.default
        )
        for each in inspect.signature(model).parameters.values()
    ]
    model.__signature__ = inspect.Signature(plain)
    if lines := [_line(name, field) for name, field in model.model_fields.items()]:
        model.__doc__ = "\n".join([inspect.cleandoc(model.__doc__ or ""), "", HEADING, *lines])


@cache
def _docstrings(module: str) -> dict[tuple[str, str], str]:
    """The text under each field of a module's classes.

    pydantic can read these itself, but only on import, where it would slow every command.
    """
    return {
        (block.name, ast.unparse(field.target)): " ".join(str(below.value.value).split())
        for block in ast.parse(inspect.getsource(sys.modules[module])).body
        if isinstance(block, ast.ClassDef)
        for field, below in pairwise(block.body)
        if isinstance(field, ast.AnnAssign)
        and isinstance(below, ast.Expr)
        and isinstance(below.value, ast.Constant)
    }


def _is_block(value: Any) -> bool:
    return isinstance(value, BaseModel | dict)


def _line(name: str, field: FieldInfo) -> str:
    default = field.get_default(call_default_factory=True)
    shown = f"{type(default).__name__}(…)" if isinstance(default, BaseModel) else repr(default)
    given = "required" if field.is_required() else f"default {shown}"
    text = f"{name} ({given}): {field.description or ''}"
    return textwrap.fill(text, 88, initial_indent=" " * 4, subsequent_indent=" " * 8)
