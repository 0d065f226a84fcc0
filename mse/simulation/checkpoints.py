"""A results folder while a run is under way: its lock, and the finished chunks kept in it."""

import json
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path

import joblib
import numpy as np
from filelock import FileLock, Timeout

from mse.errors import InputError
from mse.io.formats import FORMAT_VERSION
from mse.io.output import whole_file, write_text
from mse.simulation import results
from mse.simulation.chunks import Chunk, Failure
from mse.simulation.study import Study

WORK = "unfinished"
LOCK = ".lock"
OUTPUTS = (
    results.FILE,
    "study.yaml",
    "metrics.csv",
    "reference_set.csv",
    "differences.csv",
    "report.html",
    "risk_surface.csv",
    "risk_boundary.csv",
    "shocks.csv",
    "indicator_value.csv",
)
ELSEWHERE = "Name another folder with --out, or add --overwrite to start again here."


@cache
def code_digest() -> str:
    """A hash of the code and shipped data that numbers can depend on."""
    packages = (
        "operating_models",
        "harvest_rules",
        "mse.simulation",
        "mse.assessments",
        "scenarios",
    )
    folders = [Path(import_module(name).__path__[0]) for name in packages]
    files = [
        f for folder in folders for f in sorted(folder.rglob("*")) if f.suffix in (".py", ".csv")
    ]
    return str(joblib.hash([file.read_bytes().replace(b"\r\n", b"\n") for file in files]))


def fingerprint(study: Study) -> str:
    """What a chunk's numbers depend on: the study, its files' content, and this package."""
    content = study.dump(digest=True)
    del content["replicates"], content["title"]
    return f"{joblib.hash(json.dumps(content, default=repr))}-{code_digest()}"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its process ends, however that happens."""
    if folder.exists() and not folder.is_dir():
        raise InputError.at(folder, None, "this is a file", "Name a folder with --out.")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / LOCK, timeout=0).acquire()
    except Timeout:
        cure = "Wait for it, or name another folder with --out."
        raise InputError.at(folder, None, "another run is writing to this folder", cure) from None
    with lock:
        yield


class Checkpoints:
    """Chunks in a locked folder. Only ones made by this very study are ever taken up."""

    def __init__(self, folder: Path, study: Study, overwrite: bool) -> None:
        self.folder, self.work, self.study = folder, folder / WORK, study
        self.fingerprint, self.models = fingerprint(study), list(study.hypotheses)
        self.done: dict[Path, tuple[str, range]] = {}
        self.failures: list[Failure] = []
        manifest = self.work / "run.json"
        for stale in (*folder.glob(".*.part"), *self.work.glob(".*.part")):
            stale.unlink()
        if overwrite and not self._resumable(manifest):
            self.clear()
        elif manifest.exists():
            self._require_same(_read_manifest(manifest).get("fingerprint"), "an unfinished run")
        elif (folder / results.FILE).exists():
            self._take_up_finished()
        elif any(path.name not in (LOCK, WORK) for path in folder.iterdir()):
            raise InputError.at(folder, None, "this folder already holds other files", ELSEWHERE)
        else:
            self.clear()
        write_text(
            manifest,
            json.dumps({"format_version": FORMAT_VERSION, "fingerprint": self.fingerprint}),
        )
        for path in sorted(self.work.glob("chunk-*.npz")):
            try:
                self._count(path, self._read(path))
            except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
                path.unlink()  # damaged, so it is worked out again
        most = max((span.stop for _, span in self.done.values()), default=0)
        if most > study.settings.replicates:
            if not overwrite:
                problem = f"this folder's unfinished run has reached {most} replicates"
                raise InputError.at(
                    folder, None, problem, f"Ask for that many or more. {ELSEWHERE}"
                )
            for path in self.done:
                path.unlink()
            self.done, self.failures = {}, []

    def _resumable(self, manifest: Path) -> bool:
        return manifest.exists() and _read_manifest(manifest).get("fingerprint") == self.fingerprint

    def _require_same(self, found: object, what: str) -> None:
        if found != self.fingerprint:
            same_study = str(found).split("-")[0] == self.fingerprint.split("-")[0]
            maker = (
                "another version of prawn-mse"
                if same_study
                else "another study, seed, rule or data file"
            )
            raise InputError.at(
                self.folder, None, f"this folder holds {what} from {maker}", ELSEWHERE
            )

    def _take_up_finished(self) -> None:
        with results.open_results(self.folder) as old:
            self._require_same(old.attrs.get("fingerprint"), "results")
            if old.attrs["failures"] or old.sizes["replicate"] >= self.study.settings.replicates:
                problem = (
                    f"this folder already holds these results ({old.sizes['replicate']} replicates)"
                )
                cure = ELSEWHERE + (
                    "" if old.attrs["failures"] else " More --replicates would add to them."
                )
                raise InputError.at(self.folder, None, problem, cure)
            self.clear()
            for chunk in results.split(old):
                self._write(chunk)

    def _write(self, chunk: Chunk) -> Path:
        span, names = chunk.replicates, list(self.study.strategies)
        path = (
            self.work
            / f"chunk-{self.models.index(chunk.operating_model)}-{span.start}-{span.stop}.npz"
        )
        arrays = {f"fixed {name}": values for name, values in chunk.fixed.items()}
        for strategy, outcome in chunk.strategies.items():
            arrays |= {
                f"{names.index(strategy)} {name}": values for name, values in outcome.items()
            }
        about = json.dumps(
            [self.fingerprint, chunk.operating_model, span.start, span.stop, chunk.failures]
        )
        with whole_file(path) as part, part.open("wb") as file:
            np.savez(file, about=about, **arrays)  # type: ignore[arg-type]
        return path

    def _read(self, path: Path) -> Chunk:
        names = list(self.study.strategies)
        with path.open("rb") as file, np.load(file) as stored:
            made_by, model, start, stop, failures = json.loads(str(stored["about"]))
            if made_by != self.fingerprint:
                raise ValueError("a chunk of another study")
            chunk = Chunk(model, range(start, stop), {}, {}, [Failure(*f) for f in failures])
            for key in (key for key in stored.files if key != "about"):
                owner, name = key.split(" ", 1)
                place = (
                    chunk.fixed
                    if owner == "fixed"
                    else chunk.strategies.setdefault(names[int(owner)], {})
                )
                place[name] = stored[key]
        return chunk

    def _count(self, path: Path, chunk: Chunk) -> None:
        self.done[path] = chunk.operating_model, chunk.replicates
        self.failures += chunk.failures

    def save(self, chunk: Chunk) -> None:
        self._count(self._write(chunk), chunk)

    def chunks(self) -> Iterator[Chunk]:
        order = sorted(
            self.done, key=lambda p: (self.models.index(self.done[p][0]), self.done[p][1].start)
        )
        return map(self._read, order)

    def retire_outputs(self) -> None:
        """Remove an earlier run's files, so that none can sit beside this run's."""
        for name in OUTPUTS[1:]:
            (self.folder / name).unlink(missing_ok=True)

    def clear(self) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self.work)


def _read_manifest(path: Path) -> dict[str, object]:
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (ValueError, TypeError):
        return {}
