"""Writing results so that nothing is lost and no part-written file passes for a whole one.

Every command writes through an `OutputFolder`. It replaces or deletes a file only if its record
shows that prawn-mse wrote those very bytes, and the command does not read the file.
"""

import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from filelock import FileLock, Timeout

from mse.errors import InputError
from mse.io import unrecorded

LOCK, RECORD = ".lock", ".written-by-mse.json"
_PART = re.compile(r"\..+\.[0-9a-f]{8}\.part")


def _part_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")


def is_housekeeping(path: Path) -> bool:
    return path.name in (LOCK, RECORD) or bool(_PART.fullmatch(path.name))


def remove_parts(folder: Path) -> None:
    """Clear away what a killed process was writing."""
    for path in folder.glob(".*.part"):
        if is_housekeeping(path):
            shutil.rmtree(path) if path.is_dir() else path.unlink()


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which takes the name `path` once it is safely on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = _part_of(path)
    try:
        yield part
        with part.open("rb+") as written:
            os.fsync(written.fileno())
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as part:
        part.write_text(text, encoding="utf-8", newline="\n")


def _as_text(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def csv_text(frame: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula has an apostrophe before it."""
    safe = frame.copy()
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_as_text)
    return safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    write_text(path, csv_text(frame))


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class _Written(NamedTuple):
    command: str
    hashes: list[str]  # the old one too, while a file is being replaced


class OutputFolder:
    """Where `command` will write the files `names`. Make it before the work, to refuse early.

    Without `overwrite`, the folder must be empty. As a context manager, it holds the folder's lock.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        command: str,
        names: Iterable[str],
        overwrite: bool,
        inputs: Iterable[Path] = (),
    ) -> None:
        self.path, self.command, self.overwrite = Path(path), command, overwrite
        self.inputs = [file for file in inputs if file.is_file()]
        self._require_free()
        self._require_replaceable(list(names), self._record())

    def __enter__(self) -> "OutputFolder":
        """The system frees the lock when its process ends, however that happens."""
        self.path.mkdir(parents=True, exist_ok=True)
        self._require_replaceable([LOCK], {})
        self._lock = FileLock(self.path / LOCK, timeout=0)
        try:
            self._lock.acquire()
        except Timeout:
            problem = "another run is writing to this folder"
            cure = "Wait for it, or name another folder with --out."
            raise InputError.at(self.path, None, problem, cure) from None
        try:
            self._require_free()  # another run may have finished in between
            remove_parts(self.path)
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    @contextmanager
    def writing(self, stale: Iterable[str] = ("*",)) -> Iterator[Path]:
        """An empty folder to write in. Its files move to their places once all of them are whole.

        This command's earlier files then go, if they match a pattern in `stale`.
        """
        (draft := _part_of(self.path / "draft")).mkdir(parents=True)
        try:
            yield draft
            self._move_in(draft, list(stale))
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _move_in(self, draft: Path, stale: list[str]) -> None:
        files = sorted(path for path in draft.rglob("*") if path.is_file())
        new, record = {f.relative_to(draft).as_posix(): _hash(f) for f in files}, self._record()
        self._require_replaceable(list(new), record)
        for name, digest in new.items():
            command, hashes = record.get(name, _Written(self.command, []))
            record[name] = _Written(command, [digest, *hashes])
        self._keep(record)
        for name, (command, _) in list(record.items()):
            outdated = command == self.command and any(fnmatch(name, each) for each in stale)
            if outdated and name not in new and not self._objection(name, record):
                (self.path / name).unlink(missing_ok=True)
                del record[name]
        for name, digest in new.items():
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).replace(self.path / name)
            record[name] = record[name]._replace(hashes=[digest])
        self._keep(record)

    def _keep(self, record: dict[str, _Written]) -> None:
        entries = {name: written._asdict() for name, written in record.items()}
        write_text(self.path / RECORD, json.dumps(entries, indent=1))

    def _record(self) -> dict[str, _Written]:
        try:
            entries = json.loads((self.path / RECORD).read_bytes())
            record = {name: _Written(**entry) for name, entry in entries.items()}
        except (OSError, ValueError, TypeError, AttributeError):
            return {
                name: _Written(command, [_hash(self.path / name)])
                for name, command in unrecorded.recognised(self.path).items()
                if (self.path / name).is_file()
            }
        # A folder may come from someone else, so its record has no say over files outside it.
        home = self.path.resolve()
        return {n: w for n, w in record.items() if (home / n).parent.resolve().is_relative_to(home)}

    def _require_free(self) -> None:
        for path in (self.path, *self.path.parents):
            if path.exists() and not path.is_dir():
                raise InputError.at(path, None, "this is a file", "Name a folder with --out.")
        if not self.overwrite and not all(map(is_housekeeping, self.path.glob("*"))):
            cure = "Name another with --out, or add --overwrite to replace its results."
            raise InputError.at(self.path, None, "this folder already holds files", cure)

    def _require_replaceable(self, names: list[str], record: dict[str, _Written]) -> None:
        cure = "Move or rename it, or write somewhere else."
        errors = [
            InputError.at(self.path / name, None, f"{objection}, so it is left as it is", cure)
            for name in names
            if (objection := self._objection(name, record))
        ]
        if errors:
            raise InputError.joined(errors)

    def _objection(self, name: str, record: dict[str, _Written]) -> str | None:
        """Why what is at `name` may not be replaced or deleted, if it may not."""
        path = self.path / name
        if path.parent.is_file():
            return f"'{path.parent.name}' is a file of yours, where a folder would go"
        if path.is_symlink() or path.is_dir():
            return "a result would replace this link or folder of yours"
        if not path.exists():
            return None
        if any(map(path.samefile, self.inputs)):
            return f"a result would replace this file, which `mse {self.command}` reads"
        if name in record and _hash(path) not in record[name].hashes:
            return "a result would replace this file, which was changed after prawn-mse wrote it"
        if name in record or not path.stat().st_size:
            return None
        if path.suffix in (".html", ".htm") and unrecorded.is_our_page(path):
            return None
        return "a result would replace this file, which you wrote or changed"
