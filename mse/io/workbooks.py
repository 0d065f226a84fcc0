"""The sheets of a workbook as CSV text with decimal points, so that one reader serves both."""

import csv
import io
import re
import zipfile
import zlib
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

from mse.errors import InputError
from mse.io.numerals import Notation, is_ambiguous, readings

MAX_UNPACKED_BYTES = 500_000_000
MAX_SHEET_CELLS = 20_000_000

STORED_AS_TEXT = " (stored as text)"
"""Follows a text such as 1.500 whose value the sheet leaves in doubt, so that it is no number."""

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*)(?<!/)>')
_VALUE = re.compile(rb"(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)</v>")
_SAVE_AS_CSV = "Save the table as CSV."

_Faults = dict[tuple[int, int], str]


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


def sheets_as_csv(path: Path) -> dict[str, str]:
    """Each visible sheet, by name. The content tells the format, whatever the file is called."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    damaged = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, LookupError)
    try:
        faults = _inspect_archive(path) if zipfile.is_zipfile(path) else {}
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible
        }
    except (CalamineError, RuntimeError, UnicodeError, *damaged):
        problem = "it cannot be opened as a workbook: it is damaged, locked or another kind of file"
        cure = "Unpack it if it is a zip archive, or else save the table as CSV."
        raise InputError.at(path, None, problem, cure) from None
    return {name: _as_csv(rows, faults.get(name, {})) for name, rows in sheets.items()}


def _inspect_archive(path: Path) -> dict[str, _Faults]:
    """Refuse what would fill the memory, and find the failed formulas on each sheet."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            problem = f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:.0f} MB"
            raise InputError.at(path, None, problem, _SAVE_AS_CSV)
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        faults = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
            member = str(PurePosixPath("xl", targets[link])).lstrip("/")
            faults[sheet.attrib["name"]] = _inspect_sheet(path, archive.read(member))
        return faults


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _inspect_sheet(path: Path, xml: bytes) -> _Faults:
    """The library holds a sheet as one full rectangle, and gives a failed formula as empty."""
    faults = {}
    height = width = 0
    for cell in _FILLED_CELL.finditer(xml):
        row, column = int(cell[2]), _column_number(cell[1])
        height, width = max(height, row), max(width, column)
        if height * width > MAX_SHEET_CELLS:
            problem = f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells"
            cure = f"Delete any stray cells far from the table. {_SAVE_AS_CSV}"
            raise InputError.at(path, f"cell {cell[1].decode()}{row}", problem, cure)
        if b't="e"' in cell[3] and (value := _VALUE.match(xml, cell.end())):
            faults[row - 1, column - 1] = value[1].decode(errors="replace")
        elif xml.startswith(b"<f", cell.end()) and b't="str"' not in cell[3]:
            value = _VALUE.match(xml, cell.end())
            if not value or not value[1]:
                faults[row - 1, column - 1] = "#UNCALCULATED!"
    return faults


def _as_csv(rows: list[list[Any]], faults: _Faults) -> str:
    for (row, column), fault in faults.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = fault
    # Stored numbers have no decimal mark, so only text can show which one the typist used.
    texts = {cell for row in rows for cell in row if isinstance(cell, str)}
    mark = Notation.of([[text.strip() for text in texts]], ";").mark
    plain = {text: _with_point(text, mark) for text in texts}
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(
        [plain[cell] if isinstance(cell, str) else _stored(cell) for cell in row] for row in rows
    )
    return output.getvalue()


def _with_point(text: str, mark: str | None) -> str:
    values = readings(text.strip())
    if is_ambiguous(values) and not mark:
        return text.strip() + STORED_AS_TEXT
    is_comma = "," in values and ("." not in values or (mark == "," and is_ambiguous(values)))
    return _stored(values[","]) if is_comma else text


def _stored(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
