"""The sheets of a workbook as CSV text with decimal points, so that one reader serves both.

The library holds a sheet as one full rectangle, gives a failed formula as empty, and knows nothing
of merged cells in .ods files. So the XML of a workbook is surveyed before the library opens it.
"""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path, PurePosixPath
from typing import IO, Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from mse.errors import InputError
from mse.io.encoding import TextSource
from mse.io.merged import Merge, fill_merged
from mse.io.numerals import Notation, is_ambiguous, readings

MAX_UNPACKED_BYTES = 500_000_000
MAX_SHEET_CELLS = 20_000_000
MAX_SPARSE_CELLS = 1_000_000  # for a sheet in which fewer than 1% are filled

STORED_AS_TEXT = " (stored as text)"
"""Follows a text such as 1.500 whose value the sheet leaves in doubt, so that it is no number."""

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c(?: [^>]*?)? r=["']([A-Z]{1,3})(\d+)[^>]*(?<!/)>""")
_VALUE = re.compile(rb"(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)</v>")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_DAMAGED = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, LookupError)
_SAVE_AS_CSV = "Save the table as CSV."


@dataclass
class _Survey:
    """How far a sheet's filled cells reach, and what the library would not tell of them."""

    height: int = 0
    width: int = 0
    filled: int = 0
    failed: dict[tuple[int, int], str] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)

    def add(self, height: int, width: int, filled: int = 1) -> None:
        self.height, self.width = max(self.height, height), max(self.width, width)
        self.filled += filled

    def require_small(self, sheet: str) -> None:
        cells = self.height * self.width
        limit = MAX_SPARSE_CELLS if self.filled < cells / 100 else MAX_SHEET_CELLS
        if cells > limit:
            corner = f"cell {xl_rowcol_to_cell(self.height - 1, self.width - 1)}"
            problem = f"the sheet reaches this far, which is past the limit of {limit:,} cells"
            cure = f"Delete any stray cells far from the table. {_SAVE_AS_CSV}"
            raise InputError.at(sheet, corner, problem, cure)


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


def read_sheets(path: Path) -> dict[str, TextSource]:
    """Each visible sheet that holds anything. The content tells the format, not the file's name."""
    try:
        surveys = dict(_survey(path)) if zipfile.is_zipfile(path) else {}
        for name, survey in surveys.items():
            survey.require_small(f"{path}, sheet '{name}'")
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = {
            name: _as_text(f"{path}, sheet '{name}'", book.get_sheet_by_name(name), surveys)
            for name, about in zip(book.sheet_names, book.sheets_metadata, strict=True)
            if about.visible == SheetVisibleEnum.Visible
        }
    except InputError:
        raise
    except (CalamineError, RuntimeError, ValueError, *_DAMAGED):
        problem = "it cannot be opened as a workbook: it is damaged, locked or another kind of file"
        cure = "Unpack it if it is a zip archive, or else save the table as CSV."
        raise InputError.at(path, None, problem, cure) from None
    return {name: sheet for name, sheet in sheets.items() if sheet}


def _survey(path: Path) -> Iterator[tuple[str, _Survey]]:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            problem = f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:.0f} MB"
            raise InputError.at(path, None, problem, _SAVE_AS_CSV)
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as content:
                yield from _survey_ods(content)
        elif "xl/workbook.xml" in archive.namelist():
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            targets = {link.get("Id"): link.get("Target", "") for link in links}
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            for sheet in book.iterfind(".//{*}sheet"):
                link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
                member = str(PurePosixPath("xl", targets[link])).lstrip("/")
                yield sheet.attrib["name"], _survey_xlsx(archive.read(member))


@cache
def _column(letters: bytes) -> int:
    return int(xl_cell_to_rowcol(f"{letters.decode()}1")[1])


def _survey_xlsx(xml: bytes) -> _Survey:
    survey = _Survey()
    for cell in _FILLED_CELL.finditer(xml):
        row, column = int(cell[2]) - 1, _column(cell[1])
        if not xml.startswith(b"</", cell.end()):
            survey.add(row + 1, column + 1)
        if b't="e"' in cell[0] and (value := _VALUE.match(xml, cell.end())):
            survey.failed[row, column] = value[1].decode(errors="replace")
        elif xml.startswith(b"<f", cell.end()) and b't="str"' not in cell[0]:
            value = _VALUE.match(xml, cell.end())
            if not value or not value[1]:
                survey.failed[row, column] = "#UNCALCULATED!"
    return survey


def _survey_ods(content: IO[bytes]) -> Iterator[tuple[str, _Survey]]:
    def number(element: ElementTree.Element, of: str) -> int:
        return int(element.get(f"{_ODS}number-{of}", 1))

    survey, row = _Survey(), 0
    for _, element in ElementTree.iterparse(content):
        if element.tag == f"{_ODS}table":
            yield element.get(f"{_ODS}name", ""), survey
            survey, row = _Survey(), 0
        elif element.tag == f"{_ODS}table-row":
            rows, column = number(element, "rows-repeated"), 0
            for cell in element:
                columns = number(cell, "columns-repeated")
                if kinds := [kind for name, kind in cell.items() if name.endswith("}value-type")]:
                    survey.add(row + rows, column + columns, rows * columns)
                if "error" in kinds:
                    survey.failed[row, column] = "".join(cell.itertext()).strip()
                down, across = number(cell, "rows-spanned"), number(cell, "columns-spanned")
                if down * across > 1:
                    survey.merges.append(((row, column), (row + down - 1, column + across - 1)))
                column += columns
            row += rows
            element.clear()


def _as_text(name: str, sheet: Any, surveys: dict[str, _Survey]) -> TextSource | None:
    rows = sheet.to_python(skip_empty_area=False)
    if not (survey := surveys.get(sheet.name)):
        filled = sum(len(row) - row.count("") for row in rows)
        survey = _Survey(len(rows), max(map(len, rows), default=0), filled)
        survey.require_small(name)
    for (row, column), fault in survey.failed.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = fault
    # Stored numbers have no decimal mark, so only text can show which one the typist used.
    texts = {cell for row in rows for cell in row if isinstance(cell, str)}
    mark = Notation.of([[text.strip() for text in texts]], ";").mark
    plain = {text: _with_point(text, mark) for text in texts}
    for row in rows:
        row[:] = [plain[cell] if isinstance(cell, str) else _stored(cell) for cell in row]
    merges = fill_merged(rows, sheet.merged_cell_ranges or survey.merges)
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(rows)
    text = output.getvalue()
    return TextSource.of(name, text, is_sheet=True, merges=merges) if text.strip(', \n"') else None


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
