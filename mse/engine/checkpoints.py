"""The finished chunks of a run that is under way, kept in its results folder."""

import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from mse.engine import assembly as results
from mse.engine.chunks import Chunk, Failure
from mse.engine.fingerprint import SPOT_CHECKED, Fingerprint, reproduces
from mse.errors import InputError
from mse.io.formats import require_readable, stamp
from mse.io.output import is_housekeeping, remove_parts, whole_file, write_text
from mse.results.saved_study import saved_study
from mse.results.stored import RESULTS, open_results
from mse.study.reading import Study

WORK, MANIFEST, CHUNK = "unfinished", "run.json", re.compile(r"chunk-\d+-\d+-\d+\.npz")


def bytes_saved(folder: Path) -> int:
    """The size of an unfinished run's chunks."""
    return sum(path.stat().st_size for path in (folder / WORK).glob("chunk-*.npz"))


def format_begun(folder: Path) -> int | None:
    """The format of the run that a folder holds, finished or not."""
    with suppress(OSError, ValueError, AttributeError, InputError):
        if (manifest := folder / WORK / MANIFEST).exists():
            return require_readable(json.loads(manifest.read_bytes()), manifest)
        with open_results(folder) as old:
            return require_readable(old.attrs, folder)
    return None


class Checkpoints:
    """Chunks in a locked folder. Only ones that this very study would make are taken up.

    The manifest says which study the chunks are of. It is written before them and removed after.
    """

    def __init__(self, folder: Path, study: Study, overwrite: bool) -> None:
        self.folder, self.work, self.study = folder, folder / WORK, study
        self.fingerprint, self.models = Fingerprint.of(study), list(study.hypotheses)
        self.done: dict[Path, tuple[str, range]] = {}
        self.failures: list[Failure] = []
        self._require_ours()
        remove_parts(self.work)
        try:
            if (self.work / MANIFEST).exists():
                self._take_up_unfinished()
            elif (folder / RESULTS).exists() and not overwrite:
                self._take_up_finished()
            elif any(path.is_file() and not is_housekeeping(path) for path in folder.rglob("*")):
                raise self._refusal("other files")
        except InputError:
            if not overwrite:
                raise
            self.clear()
        self._write_manifest()

    def _chunk_files(self) -> list[Path]:
        return sorted(path for path in self.work.glob("*.npz") if CHUNK.fullmatch(path.name))

    def _require_ours(self) -> None:
        """Beside chunks, a manifest that cannot be read is ours and damaged."""
        manifest = self.work / MANIFEST
        text = manifest.read_text(encoding="utf-8", errors="replace") if manifest.is_file() else ""
        foreign = text and not Fingerprint.from_text(text).code and not self._chunk_files()
        if foreign or self.work.is_file():
            problem = "the run's chunks would replace this file, which prawn-mse did not write"
            cure = "Move or rename it, or write somewhere else."
            raise InputError.at(manifest if foreign else self.work, None, problem, cure)

    def _refusal(self, holds: str, cure: str = "") -> InputError:
        elsewhere = "Name another folder with --out, or add --overwrite to start again here."
        return InputError.at(
            self.folder, None, f"this folder already holds {holds}", f"{elsewhere} {cure}"
        )

    def _write_manifest(self) -> None:
        write_text(self.work / MANIFEST, self.fingerprint.text(**stamp()))

    def _require_same(self, old: Fingerprint, what: str, chunks: Iterator[Chunk]) -> None:
        if not self.fingerprint.same_study(old):
            raise self._refusal(f"{what} from another study, seed, rule or data file")
        # A user's code may read files of its own, which no fingerprint covers.
        upgraded, checked = old.code != self.fingerprint.code, set()
        culprit = "a version of prawn-mse" if upgraded else "a run of your own code"
        for chunk in chunks if upgraded or self.study.has_users_code else ():
            if chunk.operating_model not in checked and not reproduces(self.study, chunk):
                raise self._refusal(f"{what} from {culprit} that gave other numbers")
            checked.add(chunk.operating_model)

    def _take_up_unfinished(self) -> None:
        old = Fingerprint.from_text(
            (self.work / MANIFEST).read_text(encoding="utf-8", errors="replace")
        )
        self._require_same(old, "an unfinished run", (chunk for _, chunk in self._sound_chunks()))
        for path, chunk in self._sound_chunks():
            if chunk.replicates.stop > self.study.replicates:
                raise self._refusal(
                    "an unfinished run of more replicates", "Or ask for as many as before."
                )
            self._count(path, chunk)

    def _sound_chunks(self) -> Iterator[tuple[Path, Chunk]]:
        for path in self._chunk_files():
            try:
                chunk = self._read(path)
            except (
                OSError,
                ValueError,
                KeyError,
                EOFError,
                NotImplementedError,
                zipfile.BadZipFile,
            ):
                path.unlink()  # damaged, so it is worked out again
            else:
                yield path, chunk

    def _take_up_finished(self) -> None:
        with open_results(self.folder) as old:
            made_by = Fingerprint.from_text(old.attrs.get("fingerprint", ""))
            self._require_same(
                made_by, "results", results.split(old.isel(replicate=slice(SPOT_CHECKED)))
            )
            if old.attrs["failures"]:
                raise self._refusal("results in which a strategy failed")
            count, said = old.sizes["replicate"], saved_study(old)
            reworded = (said.question, said.focus, said.labels) != (
                self.study.question,
                list(self.study.focus),
                self.study.labels,
            )
            if count > self.study.replicates or (count == self.study.replicates and not reworded):
                raise self._refusal(
                    f"these results ({count} replicates)", "More --replicates would add to them."
                )
            self.clear()
            self._write_manifest()
            for chunk in results.split(old):
                self.save(chunk)

    def save(self, chunk: Chunk) -> None:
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
            [chunk.operating_model, span.start, span.stop, chunk.failures, list(arrays)]
        )
        with whole_file(path) as part, part.open("wb") as file:
            np.savez(file, about=about, **arrays)  # type: ignore[arg-type]
        self._count(path, chunk)

    def _read(self, path: Path) -> Chunk:
        names = list(self.study.strategies)
        with path.open("rb") as file, np.load(file) as stored:
            model, start, stop, failures, keys = json.loads(str(stored["about"]))
            chunk = Chunk(model, range(start, stop), {}, {}, [Failure(*f) for f in failures])
            for key in keys:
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

    def chunks(self) -> Iterator[Chunk]:
        order = sorted(
            self.done, key=lambda p: (self.models.index(self.done[p][0]), self.done[p][1].start)
        )
        return map(self._read, order)

    def clear(self) -> None:
        """Remove our own files, and their folder if nothing else is in it."""
        for path in (*self._chunk_files(), self.work / MANIFEST):
            path.unlink(missing_ok=True)
        with suppress(OSError):
            self.work.rmdir()
        self.done, self.failures = {}, []
