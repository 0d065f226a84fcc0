"""A user's own function or class: named in a file, passed in from Python, or saved with a study."""

import inspect
import sys
import tokenize
import traceback
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import joblib

from mse.errors import suggest
from mse.io.documents import Document, portable_path
from mse.io.yaml_text import Location
from mse.study.passed_code import CURE, SavedCode
from mse.study.scripts import PartOfScript, code_for

POSITIONAL = {"model": 1, "method": 2, "rule": 2, "metric": 1}
SAVED = "saved_code"  # the key of a study file that holds what was passed in from Python


@dataclass(frozen=True)
class UsersOwn:
    """A function or class. From a file it travels as source, so workers need no copy.

    With neither a file nor a saved copy, it is an installed package's, and `name` finds it again.
    """

    key: str
    name: str
    arguments: dict[str, Any]
    path: Path | None = None
    source: str | None = field(default=None, repr=False)
    given: Any = field(default=None, repr=False)  # in place of a file
    saved: SavedCode | None = field(default=None, repr=False)  # `given`, as it was when read
    restored: bool = field(default=False, repr=False)  # whether `given` came from `saved`

    def target(self) -> Any:
        if self.source is None:
            return self.given
        return getattr(_module(self.name, self.source, str(self.path)), self.name)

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
        arguments = self.arguments
        if context.get("digest"):
            code = self.saved or (None if self.path else SavedCode.of(self.given, {}))
            where = code.digest if code else joblib.hash(self.source)
        elif self.saved:
            where = self.saved.file
            arguments = {key: value for key, value in arguments.items() if _is_plain(value)}
        elif self.path:
            where = portable_path(self.path, context.get("folder"))
        else:
            return {self.key: self.name, **arguments}
        return {self.key: f"{where}:{self.name}", **arguments}


def describe(fault: BaseException) -> str:
    """An exception in a line, with the deepest place that it passed outside the libraries."""
    frames = traceback.extract_tb(fault.__traceback__)
    own = [frame for frame in frames if "site-packages" not in frame.filename] or frames
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(fault).__name__}: {fault}{'' if isinstance(fault, SyntaxError) else place}"


def read_own(
    document: Document, key: str, named: Any, arguments: dict[str, Any], at: Location
) -> UsersOwn:
    """Read 'file.py:name' or a callable, which stands at `at`, or read such a part again."""
    if isinstance(named, UsersOwn):
        as_saved = named.restored and _unwritable(arguments) == _unwritable(named.arguments)
        if as_saved or not (named.path or named.saved):
            return replace(named, arguments=arguments)
        named = f"{named.path}:{named.name}" if named.path else named.given
    if isinstance(named, str):
        return _from_file(document, key, named, arguments, at)
    if isinstance(named, partial) and not named.args:
        named, arguments = named.func, named.keywords | arguments
    saved = SavedCode.of(named, {name: arguments[name] for name in _unwritable(arguments)})
    name = getattr(named, "__name__", type(named).__name__)
    return UsersOwn(key, name, arguments, given=named, saved=saved)


def _is_plain(value: Any) -> bool:
    """Whether YAML would give it back as it is."""
    if type(value) in (list, dict):
        return all(map(_is_plain, [*value, *value.values()] if type(value) is dict else value))
    return value is None or isinstance(value, float) or type(value) in (bool, int, str)


def _unwritable(arguments: dict[str, Any]) -> dict[str, int]:
    return {name: id(value) for name, value in arguments.items() if not _is_plain(value)}


def _from_file(
    document: Document, key: str, text: str, arguments: dict[str, Any], at: Location
) -> UsersOwn:
    file, name = text.rsplit(":", 1)
    if not document.may_run_code:
        cure = "If you trust it, start `mse workshop` on the study itself, or use `mse run`."
        raise document.error(at, "this names Python code", cure)
    if isinstance(kept := document.data.get(SAVED), dict) and file in kept:
        saved = document.validate(SavedCode, kept[file], (SAVED, file))
        try:
            given, others = saved.restore()
        except ValueError as fault:
            raise document.error(at, str(fault), CURE) from None
        return UsersOwn(key, name, others | arguments, given=given, saved=saved, restored=True)
    path = (document.folder / file).resolve()
    if not path.is_file():
        if file == "unsaved.py":  # as the first release named a notebook
            raise document.error(at, f"'{name}' was defined in a notebook, and not saved", CURE)
        raise document.error(at, f"there is no file {path}", "Paths are relative to the study.")
    try:
        with tokenize.open(path) as opened:
            source = opened.read()
        module = _module(name, source, str(path))
    except PartOfScript as fault:
        problem = f"{file} is a script that runs a study, so it is not run again, and {fault}"
        raise document.error(at, problem, CURE) from None
    except (Exception, SystemExit) as fault:
        raise document.error(at, f"{file} failed with {describe(fault)}", "Mend it.") from None
    defined = [n for n, value in vars(module).items() if callable(value) and n[0] != "_"]
    if not callable(getattr(module, name, None)):
        raise document.error(
            at, f"{file} has no function or class '{name}'", suggest(name, defined)
        )
    return UsersOwn(key, name, arguments, path, source)


@cache
def _module(name: str, source: str, filename: str) -> ModuleType:
    return _run(code_for(name, source, filename), filename)


@cache
def _run(source: str, filename: str) -> ModuleType:
    module = ModuleType(f"_mse_user_{joblib.hash((source, filename))}")
    module.__file__ = filename
    sys.modules[module.__name__] = module  # dataclasses look their module up by name
    exec(compile(source, filename, "exec"), module.__dict__)
    cloudpickle.register_pickle_by_value(module)
    return module


def check_arguments(document: Document, part: UsersOwn, at: Location) -> None:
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
