"""Writing results so that nothing is lost and no part-written file passes for a whole one."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from mse.errors import InputError

LOCK = ".lock"


def require_free(folder: Path, overwrite: bool = False) -> None:
    """Refuse a results folder that already holds something. Call this before the work starts."""
    for path in (folder, *folder.parents):
        if path.exists() and not path.is_dir():
            raise InputError.at(path, None, "this is a file", "Name a folder with --out.")
    if not overwrite and folder.is_dir() and any(p.name != LOCK for p in folder.iterdir()):
        cure = "Name another with --out, or add --overwrite to replace its results."
        raise InputError.at(folder, None, "this folder already holds files", cure)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which takes the name `path` once it is safely on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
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


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its process ends, however that happens."""
    require_free(folder, overwrite=True)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / LOCK, timeout=0).acquire()
    except Timeout:
        cure = "Wait for it, or name another folder with --out."
        raise InputError.at(folder, None, "another run is writing to this folder", cure) from None
    with lock:
        yield
