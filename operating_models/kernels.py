"""Compiling with numba, and keeping the machine code in the user's cache folder.

numba's own cache writes beside the source, and misses a change to a function in another file. Here
an entry is one file, named after everything that went into it, so it can never be out of date.
"""

import hashlib
import inspect
import os
import pickle
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])
LIBRARIES = {"numba", "numpy", "scipy", *sys.stdlib_module_names}
VERSIONS_KEPT = 5  # of each kernel, so that several installs can share the folder
DAYS_KEPT = 60  # after an entry's last use


def compiled(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit(**options)`, with the machine code kept from one run to the next."""

    def decorate(function: Function) -> Function:
        kernel: Any = numba.njit(**options)(function)
        kernel._cache = _Cache(cast(FunctionType, function), options)
        return cast(Function, kernel)

    return decorate


def cache_folder() -> Path:
    named = os.environ.get("NUMBA_CACHE_DIR")
    return (Path(named, "prawn-mse") if named else user_cache_path("prawn-mse", False)) / "kernels"


class _Cache(NullCache):
    """An entry that cannot be read or written only costs the time to compile it."""

    def __init__(self, function: FunctionType, options: dict[str, Any]) -> None:
        self.function, self.options = function, options

    def _entry(self, signature: Any, codegen: Any) -> Path:
        machine = sys.version, numba.__version__, np.__version__, codegen.magic_tuple()
        use = _digest(machine, self.function.__module__, *map(_type_parts, signature))
        code = _digest(*_ingredients((self.function, self.options), (), set()))
        return cache_folder() / f"{self.function.__name__}-{use}-{code}.kernel"

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        context.refresh()
        try:
            entry = self._entry(signature, context.codegen())
            checksum, payload = pickle.loads(entry.read_bytes())
            if checksum != hashlib.sha256(payload).digest():
                return None
            with suppress(OSError):
                entry.touch()
            return CompileResult._rebuild(context, *pickle.loads(payload))
        except Exception:
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # it holds addresses in this process
            return
        with suppress(OSError, RuntimeError):  # the second, where there is no home folder
            entry, payload = self._entry(signature, result.codegen), dumps(result._reduce())
            entry.parent.mkdir(parents=True, exist_ok=True)
            part = entry.with_name(f"{uuid.uuid4().hex}.kernel")
            part.write_bytes(pickle.dumps((hashlib.sha256(payload).digest(), payload)))
            part.replace(entry)
            _clear_old(entry)


def _clear_old(entry: Path) -> None:
    used = {path: path.stat().st_mtime for path in entry.parent.glob("*.kernel")}
    versions = [path for path in used if path.name.startswith(entry.name.rsplit("-", 1)[0])]
    unused = [path for path in used if used[path] < time.time() - DAYS_KEPT * 86_400]
    for path in (*unused, *sorted(versions, key=used.__getitem__)[:-VERSIONS_KEPT]):
        path.unlink(missing_ok=True)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _type_parts(kind: Any) -> Any:
    """An argument's type. Its own text leaves out the order of a named tuple's fields."""
    if not isinstance(kind, types.BaseTuple):
        return str(kind)
    named = getattr(kind, "instance_class", tuple)
    members = [_type_parts(member) for member in cast(Any, kind)]
    return named.__module__, str(kind), getattr(kind, "fields", ()), members


def _ingredients(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[Any]:
    """The code of a function and of all that it calls, and the constants that they use.

    `names` are those in the function that holds `value`: the ones it may take from a module.
    """
    value = getattr(value, "py_func", value)
    parts: Any = ()
    if isinstance(value, FunctionType | ModuleType):
        home = value.__module__ if isinstance(value, FunctionType) else value.__name__
        visit = value if isinstance(value, FunctionType) else (value, names)
        yield home, value.__name__
        if visit in seen or home.partition(".")[0] in LIBRARIES:
            return
        seen.add(visit)
        if isinstance(value, FunctionType):
            names, scope = _names(value.__code__), value.__globals__
            with suppress(OSError):  # the file also holds the options that it is compiled with
                yield hashlib.sha256(Path(inspect.getfile(value)).read_bytes()).hexdigest()
            closure = [cell.cell_contents for cell in value.__closure__ or ()]
            parts = value.__code__, value.__defaults__, closure
        else:
            scope = vars(value)
        parts = *parts, *(scope[name] for name in names if name in scope)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        parts = value.co_consts
    elif isinstance(value, dict):
        parts = sorted(value.items())
    elif isinstance(value, set | frozenset):
        parts = sorted(value, key=repr)
    elif isinstance(value, tuple | list):
        yield len(value), getattr(value, "_fields", ())
        parts = value
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    else:
        yield value, getattr(value, "_fields", ())
    for part in parts:
        yield from _ingredients(part, names, seen)


def _names(code: CodeType) -> tuple[str, ...]:
    inner = [_names(part) for part in code.co_consts if isinstance(part, CodeType)]
    return sum(inner, code.co_names)
