"""The sheets of a workbook as CSV text, so that one reader serves both."""

import csv
import io
import re
import zipfile
import zlib
from pathlib import Path

from mse.errors import InputError

MAX_UNPACKED_BYTES = 500_000_000
MAX_SHEET_CELLS = 20_000_000

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>]*)(?<!/)>')
_ERROR_VALUE = re.compile(rb"<v>(#[^<]*)</v>")
_SAVE_AS_CSV = "Save the table as CSV."


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


def sheets_as_csv(path: Path) -> dict[str, str]:
    """Each visible sheet that holds something, by name. The content tells the format."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if zipfile.is_zipfile(path):
            _check_archive(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        problem = "it cannot be opened as a workbook: it is damaged, locked or another kind of file"
        cure = "Unpack it if it is a zip archive, or else save the table as CSV."
        raise InputError.at(path, None, problem, cure) from None
    return {name: _as_csv(rows) for name, rows in sheets.items() if rows}


def _check_archive(path: Path) -> None:
    """Refuse what would fill the memory: the library holds a sheet as one full rectangle."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            problem = f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:.0f} MB"
            raise InputError.at(path, None, problem, _SAVE_AS_CSV)
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                _check_sheet(path, archive.read(name))


def _check_sheet(path: Path, xml: bytes) -> None:
    widths: dict[bytes, int] = {}
    height = width = 0
    for cell in _FILLED_CELL.finditer(xml):
        letters = cell[1]
        if letters not in widths:
            widths[letters] = sum((c - 64) * 26**n for n, c in enumerate(reversed(letters)))
        height, width = max(height, int(cell[2])), max(width, widths[letters])
        if height * width > MAX_SHEET_CELLS:
            problem = f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells"
            cure = f"Delete any stray cells far from the table. {_SAVE_AS_CSV}"
            raise InputError.at(path, f"cell {(letters + cell[2]).decode()}", problem, cure)
        # The library gives a failed formula as an empty cell, which would pass for "not known".
        failed = b't="e"' in cell[3] and _ERROR_VALUE.search(xml, cell.end(), cell.end() + 10_000)
        if failed and failed[1] != b"#N/A":
            problem = f"a formula gives {failed[1].decode(errors='replace')}"
            place = f"cell {(letters + cell[2]).decode()}"
            raise InputError.at(path, place, problem, "Mend the formula or empty the cell.")


def _as_csv(rows: list[list]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell_text, row) for row in rows)
    return text.getvalue()


def _cell_text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if not isinstance(cell, float):
        return str(cell)
    return repr(cell).removesuffix(".0")
