"""The parts that a study names: a built-in with its settings, or the user's own code."""

import hashlib
import inspect
import sys
import tokenize
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

import cloudpickle
import joblib
from pydantic import BaseModel

from mse.errors import suggest
from mse.io.documents import Document, portable_path
from mse.io.yaml_text import Location
from mse.study.registry import BUILT_IN, find, known_names

POSITIONAL = {"model": 1, "method": 2, "rule": 2, "metric": 1}


@dataclass(frozen=True)
class BuiltIn:
    """A part whose fields are its settings: ours, or another installed package's."""

    key: str
    name: str
    settings: BaseModel

    @property
    def shipped(self) -> bool:
        """What any other part gives back is checked."""
        return self.name in BUILT_IN[self.key]

    def build(self) -> Any:
        return self.settings

    def settable(self) -> list[str]:
        return list(type(self.settings).model_fields)

    def dump(self, context: dict[str, Any]) -> dict[str, Any]:
        settings = self.settings.model_dump(
            mode="json",
            by_alias=True,
            context=context,
            exclude_defaults=bool(context.get("exclude_defaults")),
        )
        return {self.key: self.name, **settings}


@dataclass(frozen=True)
class UsersOwn:
    """A function or class. From a file it travels as source, so workers need no copy."""

    key: str
    name: str
    arguments: dict[str, Any]
    path: Path | None
    source: str | None
    given: Any = None  # passed in from Python, in place of a file
    installed: bool = False  # `given` came from an entry point, and `name` finds it again
    shipped: ClassVar[bool] = False

    def target(self) -> Any:
        return self.given or getattr(_run(self.source, str(self.path)), self.name)

    @property
    def passed(self) -> int:
        """How many arguments the loop itself passes."""
        return 0 if inspect.isclass(self.target()) else POSITIONAL[self.key]

    def settable(self) -> list[str]:
        return list(inspect.signature(self.target()).parameters)[self.passed :]

    def build(self) -> Any:
        target = self.target()
        if inspect.isclass(target):
            return target(**self.arguments)
        return partial(target, **self.arguments) if self.arguments else target

    def dump(self, context: dict[str, Any]) -> dict[str, Any]:
        if context.get("digest"):
            where = joblib.hash(self.source) if self.given is None else _digest(self.given)
        elif self.installed:
            return {self.key: self.name, **self.arguments}
        else:
            where = portable_path(self.path, context.get("folder")) if self.path else "unsaved.py"
        return {self.key: f"{where}:{self.name}", **self.arguments}


Component = BuiltIn | UsersOwn


def _digest(code: Any) -> str:
    try:
        source = inspect.getsource(
            code if inspect.isroutine(code) or inspect.isclass(code) else type(code)
        )
    except (OSError, TypeError):
        source = ""
    return hashlib.sha256(source.encode() + cloudpickle.dumps(code)).hexdigest()


@cache
def _run(source: str, filename: str) -> ModuleType:
    module = ModuleType(f"_mse_user_{joblib.hash((source, filename))}")
    module.__file__ = filename
    sys.modules[module.__name__] = module  # dataclasses look their module up by name
    exec(compile(source, filename, "exec"), module.__dict__)
    cloudpickle.register_pickle_by_value(module)
    return module


def describe(fault: BaseException) -> str:
    """An exception in a line, with the deepest place that it passed outside the libraries."""
    frames = traceback.extract_tb(fault.__traceback__)
    own = [frame for frame in frames if "site-packages" not in frame.filename] or frames
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(fault).__name__}: {fault}{'' if isinstance(fault, SyntaxError) else place}"


def read_component(document: Document, key: str, value: Any, at: Location) -> Component:
    """Read `name`, or `{key: name, setting: ...}`, which stands at `at`."""
    settings = dict(value) if isinstance(value, Mapping) else {key: value}
    name = settings.pop(key, None)
    if name is None:
        raise document.error(at, f"'{key}' is missing", f"Add '{key}: NAME' above its settings.")
    name_at = (*at, key) if isinstance(value, Mapping) else at
    if callable(name):
        file = getattr(inspect.getmodule(name), "__file__", None)
        label = getattr(name, "__name__", type(name).__name__)
        part = UsersOwn(key, label, settings, Path(file).resolve() if file else None, None, name)
    elif isinstance(name, str) and ".py:" in name:
        part = _from_file(document, key, name, settings, name_at)
    elif found := _registered(document, key, str(name), name_at):
        if isinstance(found, type) and issubclass(found, BaseModel):
            return BuiltIn(key, name, document.validate(found, settings, at))
        part = UsersOwn(key, name, settings, None, None, found, installed=True)
    else:
        known = known_names(key)
        cure = f"{suggest(name, known) if known else ''} Your own is 'file.py:name'."
        raise document.error(name_at, f"unknown {key} {name!r}", cure.strip())
    _check_arguments(document, part, at)
    return part


def _registered(document: Document, key: str, name: str, at: Location) -> Any:
    try:
        found = find(key, name)
        if found is not None and not callable(found):
            raise TypeError("its entry point names no function or class")
    except (Exception, SystemExit) as fault:
        problem = f"the {key} '{name}' could not be loaded: {describe(fault)}"
        raise document.error(at, problem, "Mend or remove the package that offers it.") from None
    return found


def _from_file(
    document: Document, key: str, text: str, arguments: dict[str, Any], at: Location
) -> UsersOwn:
    file, name = text.rsplit(":", 1)
    path = (document.folder / file).resolve()
    if not document.may_run_code:
        cure = "If you trust it, start `mse workshop` on the study itself, or use `mse run`."
        raise document.error(at, "this names Python code", cure)
    if not path.is_file():
        raise document.error(at, f"there is no file {path}", "Paths are relative to the study.")
    try:
        with tokenize.open(path) as opened:
            source = opened.read()
        module = _run(source, str(path))
    except (Exception, SystemExit) as fault:
        raise document.error(at, f"{file} failed with {describe(fault)}", "Mend it.") from None
    defined = [n for n, value in vars(module).items() if callable(value) and n[0] != "_"]
    if not callable(getattr(module, name, None)):
        raise document.error(
            at, f"{file} has no function or class '{name}'", suggest(name, defined)
        )
    return UsersOwn(key, name, arguments, path, source)


def _check_arguments(document: Document, part: UsersOwn, at: Location) -> None:
    signature, settable = inspect.signature(part.target()), part.settable()
    if not any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values()):
        for key in part.arguments:
            if key not in settable:
                raise document.error((*at, key), f"unknown key '{key}'", suggest(key, settable))
    try:
        signature.bind(*[None] * part.passed, **part.arguments)
        part.build()
    except Exception as fault:
        problem = f"{part.name}{signature} cannot be used: {fault}"
        raise document.error(at, problem, "See docs/your-own-rule.md.") from None
