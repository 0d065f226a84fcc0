"""What made a chunk, so that one run's chunks are never mixed with another's."""

import json
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from mse.engine.chunks import Arrays, Chunk, Task, run_chunk
from mse.io.formats import FORMAT_VERSION, VERSION_KEY, migrated
from mse.study.reading import UNSAID, Study
from operating_models.streams import Streams

SPOT_CHECKED = 10  # replicates of each operating model


@cache
def code_digest() -> str:
    """A hash of the code and shipped files that numbers can depend on."""
    packages = (
        "operating_models",
        "harvest_rules",
        "mse.io",
        "mse.engine",
        "mse.study",
        "mse.fisheries",
        "mse.assessments",
        "scenarios",
    )
    folders = [Path(import_module(name).__path__[0]) for name in packages]
    files = [f for folder in folders for f in sorted(folder.rglob("*"), key=Path.as_posix)]
    wanted = [file for file in files if file.suffix in (".py", ".csv", ".yaml")]
    return str(joblib.hash([file.read_bytes().replace(b"\r\n", b"\n") for file in wanted]))


@dataclass(frozen=True)
class Fingerprint:
    """The filled-in study, with a hash for each of its files, and a hash of this package."""

    study: dict[str, Any]
    code: str
    chosen: dict[str, Any] = field(default_factory=dict)  # the study without its parts' defaults

    @classmethod
    def of(cls, study: Study) -> "Fingerprint":
        def content(defaults: bool) -> dict[str, Any]:
            keys = study.dump(digest=True, defaults=defaults)
            free = ("replicates", "title", VERSION_KEY, *UNSAID)
            kept = {key: keys[key] for key in keys if key not in free}
            return dict(json.loads(json.dumps(kept, default=repr)))

        return cls(content(True), code_digest(), content(False))

    @classmethod
    def from_text(cls, text: str) -> "Fingerprint":
        """Damaged text gives a fingerprint that matches no study."""
        try:
            stored = json.loads(text)
            return cls(
                migrated(dict(stored["study"]), stored.get(VERSION_KEY, 1)), str(stored["code"])
            )
        except (ValueError, TypeError, KeyError):
            return cls({}, "")

    def text(self, **beside: Any) -> str:
        return json.dumps(
            {VERSION_KEY: FORMAT_VERSION, **beside, "study": self.study, "code": self.code}
        )

    def same_study(self, old: "Fingerprint") -> bool:
        """Another release may have added settings, which must then be at their defaults."""
        for key in ("operating_models", "strategies"):
            if list(old.study.get(key, ())) != list(self.study[key]):
                return False
        if old.code == self.code:
            return old.study == self.study
        return holds(self.study, old.study) and holds(old.study, self.chosen)


def holds(new: Any, old: Any) -> bool:
    """Whether everything in `old` is in `new` too."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(holds, new, old))
    return bool(new == old)


def reproduces(study: Study, chunk: Chunk) -> bool:
    """Whether this release gives the same numbers for the first replicates of a chunk."""
    name = chunk.operating_model
    streams = Streams(study.seed, chunk.replicates[:SPOT_CHECKED])
    parts = study.hypotheses[name].model, study.strategies, study.metrics
    fresh = run_chunk(Task(name, *parts, streams, study.years))

    def agree(new: Arrays, old: Arrays) -> bool:
        return bool(new) and all(
            np.allclose(
                values, old[key][: len(values)][..., -values.shape[-1] :], rtol=1e-4, equal_nan=True
            )
            for key, values in new.items()
            if key in old
        )

    outcomes = chunk.strategies.items()
    return agree(fresh.fixed, chunk.fixed) and all(
        agree(fresh.strategies.get(s, {}), old) for s, old in outcomes
    )
