"""A function, class or object passed in from Python, kept so that no script has to run again."""

import base64
import hashlib
import inspect
import io
import pickle
import site
import sys
import sysconfig
import textwrap
import zlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from mse.io.documents import Settings
from mse.io.yaml_text import MAX_YAML_BYTES

PYTHON = f"{sys.implementation.name} {sys.version_info.major}.{sys.version_info.minor}"
ROOM = MAX_YAML_BYTES // 2  # for all of a study's saved code
OURS = ("mse", "operating_models", "harvest_rules", "scenarios")
CURE = "Put it in a Python file that only defines things, and name it as 'file.py:name'."


class SavedCode(Settings):
    """What a saved study holds in place of code that was passed in from Python."""

    source: str = ""
    """Its text, for reading only."""
    python: str = PYTHON
    """The version of Python that saved it. No other can run it."""
    pickle: str = ""
    """The code with the helpers and values that it uses: compressed, in base 64."""
    digest: str = ""
    """A hash by which a run that is carried on knows it again."""
    problem: str = ""
    """Why it could not be saved, if so."""

    @classmethod
    def of(cls, code: Any, arguments: dict[str, Any]) -> "SavedCode":
        source = _source(code)
        digest, packed, problem = hashlib.sha256(source.encode()), "", ""
        try:
            digest.update(cloudpickle.dumps(code))
            packed = base64.b64encode(zlib.compress(by_value((code, arguments)), 1)).decode()
        except Exception as fault:
            problem = f"{type(fault).__name__}: {fault}"
        shown = textwrap.dedent(source)
        return cls(source=shown, pickle=packed, digest=digest.hexdigest(), problem=problem)

    @property
    def file(self) -> str:
        """The name by which the study refers to it."""
        return f"saved-{hashlib.sha256((self.pickle or self.digest).encode()).hexdigest()[:8]}.py"

    def restore(self) -> tuple[Any, dict[str, Any]]:
        """The code and the arguments that were saved with it, or ValueError."""
        if self.problem:
            raise ValueError(f"this was passed in from Python and not saved ({self.problem})")
        if self.python != PYTHON:
            raise ValueError(f"this was saved by {self.python}, and cannot run in {PYTHON}")
        try:
            return _Unpickler(io.BytesIO(zlib.decompress(base64.b64decode(self.pickle)))).load()
        except Exception as fault:
            problem = f"its saved code does not load ({type(fault).__name__}: {fault})"
            raise ValueError(problem) from None


def stored(codes: Iterable[SavedCode]) -> dict[str, dict[str, str]]:
    """A study's `saved_code`. What there is no room for is marked, so that the rest still opens."""
    found, room = {}, ROOM
    for file, code in sorted({c.file: c for c in codes}.items(), key=lambda f: len(f[1].pickle)):
        if (room := room - len(code.pickle)) < 0:
            problem = "it uses more data than a study file can hold"
            code = code.model_copy(update={"pickle": "", "problem": problem})
        found[file] = {key: text for key, text in code if text}
    return found


class _Unpickler(pickle.Unpickler):
    """Makes each class afresh. Left alone, cloudpickle would overwrite the session's own."""

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if module.startswith("cloudpickle") and name.startswith("_make_skeleton_"):
            return lambda *given: found(*given[:-2], None, given[-1])  # without its tracking id
        return found


def _source(code: Any) -> str:
    try:
        defined = inspect.isroutine(code) or inspect.isclass(code)
        return inspect.getsource(code if defined else type(code))
    except (OSError, TypeError):
        return ""


def by_value(thing: Any) -> bytes:
    """A pickle that holds the user's own code itself, so that loading it imports none of theirs."""
    registered = cloudpickle.list_registry_pickle_by_value()
    own = [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and name == module.__name__
        and name not in registered
        and _is_users(name, vars(module).get("__file__"))
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(thing))
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


@cache
def _is_users(module: str, file: str | None) -> bool:
    """Whether a module is neither Python's, nor ours, nor installed."""
    if not file or not file.endswith(".py") or module.split(".")[0] in OURS:
        return False
    return not file.startswith(_installed())


@cache
def _installed() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    folders += [entry for entry in sys.path if entry.endswith(("site-packages", "dist-packages"))]
    return tuple(str(Path(folder, "_"))[:-1] for folder in (*folders, site.getusersitepackages()))
