"""From a user's file to text: is it there, is it small enough, and how is it encoded."""

import io
import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from mse.errors import InputError
from mse.io.inline import TableSource
from mse.io.merged import Merge

UNREADABLE = "\ufffd"
"""What stands in the text for a byte of a code page that could not be told."""

SAVE_AS_UTF8 = "Save the file as UTF-8 (in Excel, 'CSV UTF-8')."

_BLOCK = 1 << 22
_OTHER_FORMATS = {
    b"\x1f\x8b": "a compressed file",
    b"PK\x03\x04": "a workbook or a zip archive",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
    b"\x89": "a binary file",
}
_WESTERN = frozenset(
    "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜßàáâãäåæçèéêëìíîïñòóôõöøùúûüœ€…‘’“”•–—\xa0£©®°±²³µ·×"
)


@dataclass(frozen=True)
class TextSource:
    """A text file, one sheet of a workbook, or an inline table."""

    name: str
    open: Callable[[], TextIO]
    lines: int
    encoding: str = ""  # of a file
    ending: str = ""  # the last lines of a file that has no line break at its end
    is_sheet: bool = False
    merges: Sequence[Merge] = ()

    @classmethod
    def of(cls, name: str, text: str, **more: Any) -> "TextSource":
        return cls(name, partial(io.StringIO, text, None), text.count("\n"), **more)


@contextmanager
def reading(path: TableSource, limit: int) -> Iterator[None]:
    """Refuse what is not a file of at most `limit` bytes, and explain a failure to read it."""
    try:
        if isinstance(path, Path) and not path.is_file():
            problem = "this is not a file" if path.exists() else "there is no such file"
            raise InputError.at(path, None, problem, "Check the path.")
        if isinstance(path, Path) and (size := path.stat().st_size) > limit:
            problem = f"it holds {size / 1e6:,.1f} MB, and the limit is {limit / 1e6:,.0f} MB"
            raise InputError.at(path, None, problem, "Check that it is the right file, or trim it.")
        yield
    except OSError as error:
        cure = "Close it in other programs, and check that you may read it."
        raise InputError.at(path, None, f"it cannot be read ({error.strerror})", cure) from None


def inspect_text(path: Path) -> TextSource:
    """Find the encoding of a file and count its lines, without holding it in memory."""
    with path.open("rb") as file:
        start = file.read(64)
    for signature, kind in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise InputError.at(path, None, f"this is {kind}, not plain text", SAVE_AS_UTF8)
    encoding: str = json.detect_encoding(start)  # by its byte-order mark, or by its zero bytes
    try:
        lines, ending = _scan(path, encoding, "strict")
    except UnicodeError:
        if encoding == "utf-8" and _is_western(path):
            encoding = "cp1252"
        lines, ending = _scan(path, encoding, "replace")
    opener = partial(path.open, "r", encoding=encoding, errors="replace")
    return TextSource(str(path), opener, lines, encoding, "" if ending[-1:] == "\n" else ending)


def _scan(path: Path, encoding: str, errors: str) -> tuple[int, str]:
    """The number of lines, and how the text ends."""
    lines, ending = 1, ""
    with path.open(encoding=encoding, errors=errors) as file:
        while block := file.read(_BLOCK):
            # pandas ends a cell at a NUL, so that 12<NUL>34 would pass for 12.
            if (at := block.find("\0")) >= 0:
                line = lines + block.count("\n", 0, at)
                problem = "there is a NUL character, so the file is damaged or is not text"
                raise InputError.at(path, f"line {line}", problem, SAVE_AS_UTF8)
            lines, ending = lines + block.count("\n"), (ending + block)[-50_000:]
    return lines, ending


def _is_western(path: Path) -> bool:
    """Whether the bytes past ASCII look like accents and punctuation in Windows-1252.

    Other scripts give long runs of such bytes, and UTF-8 gives pairs that decode.
    """
    with path.open("rb") as file:
        while block := file.read(_BLOCK):
            for found in re.finditer(rb"[\x80-\xff]+", block):
                run = found[0].decode("cp1252", "replace").replace("\xa0\xa0", "")
                around = block[max(found.start() - 1, 0) : found.end() + 1]
                if len(run) > 2 or not _WESTERN.issuperset(run):
                    return False
                if len(run) == 2 and (
                    UNREADABLE not in found[0].decode("utf-8", "replace")
                    or not re.search(rb"[A-Za-z]", around)
                ):
                    return False
    return True
