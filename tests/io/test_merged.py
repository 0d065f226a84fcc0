"""Merged cells and stray cells, in .xlsx and .ods files."""

import zipfile

import pytest
import xlsxwriter
from xlsxwriter.utility import xl_cell_to_rowcol

from mse.errors import InputError
from mse.io.tables import Column, read_table

YEAR, QUARTER = Column("year", "integer"), Column("quarter", "integer")
CATCH, FLEET = Column("catch", "mass", unit="t"), Column("fleet", "text")
ODS = "application/vnd.oasis.opendocument.spreadsheet"
SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "manifest")
)


def write_xlsx(path, cells, merges):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for first, last in merges.items():
            sheet.merge_range(*first, *last, "")
        for place, value in cells.items():
            sheet.write(*place, value)


def write_ods(path, cells, merges):
    def gap(tag, of, count, inside=""):
        return f'<table:{tag} table:number-{of}-repeated="{count}">{inside}</table:{tag}>' * (
            count > 0
        )

    xml, next_row = "", 0
    for row in sorted({row for row, _ in cells}):
        xml += gap("table-row", "rows", row - next_row, "<table:table-cell/>") + "<table:table-row>"
        next_row, next_column = row + 1, 0
        for column in sorted(column for r, column in cells if r == row):
            value, (bottom, right) = cells[row, column], merges.get((row, column), (row, column))
            kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
            xml += gap("table-cell", "columns", column - next_column) + (
                f'<table:table-cell table:number-rows-spanned="{bottom - row + 1}" '
                f'table:number-columns-spanned="{right - column + 1}" office:value-type={kind}>'
                f"<text:p>{value}</text:p></table:table-cell>"
            )
            next_column = column + 1
        xml += gap("table-cell", "columns", 16_384 - next_column) + "</table:table-row>"
    xml += gap("table-row", "rows", 1_048_576 - next_row, gap("table-cell", "columns", 16_384))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", ODS)
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {SPACES}/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {SPACES}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{xml}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


@pytest.fixture(params=[write_xlsx, write_ods])
def read(request, tmp_path):
    def read(rows, merged, columns, stray=None, **options):
        cells = {(r, c): v for r, row in enumerate(rows) for c, v in enumerate(row) if v != ""}
        cells |= {xl_cell_to_rowcol(stray): 1} if stray else {}
        merges = dict(map(xl_cell_to_rowcol, span.split(":")) for span in merged.split())
        request.param(tmp_path / "book", cells, merges)
        return read_table(tmp_path / "book", columns, **options)

    return read


def values(table):
    return table.frame.to_numpy().tolist()


def test_labels_and_rates_serve_each_row_that_they_span(read):
    rows = [
        ["Catch by fleet"],
        ["year", "fleet", "catch", "power"],
        [1990, "Trawl", 5, 1.1],
        ["", "Beam", 7],
        [1991, "", 9, 1.2],
        ["Source: logbooks"],
    ]
    columns = [YEAR, FLEET, CATCH, Column("power", repeats=True)]
    table = read(rows, "A1:D1 A3:A4 B4:B5 D3:D4 A6:D7", columns)
    assert values(table) == [
        [1990, "Trawl", 5, 1.1],
        [1990, "Beam", 7, 1.1],
        [1991, "Beam", 9, 1.2],
    ]


def test_a_merged_amount_is_never_counted_twice_in_silence(read):
    rows = [["year", "fleet", "catch"], [1990, "Trawl", 12], [1990, "Beam"]]
    with pytest.raises(InputError, match="row 3: '12' in column 'catch' is merged"):
        read(rows, "C2:C3", [YEAR, FLEET, CATCH])
    with pytest.raises(InputError, match="row 2: '12' in column 'Q2' is merged"):
        read([["year", "Q1", "Q2", "Q3"], [1990, 12, "", 5]], "B2:C2", [YEAR, QUARTER, CATCH])
    assert "merged" in " ".join(read(rows, "C2:C3", [YEAR], others=True).account.doubts.values())


def test_cells_merged_only_for_their_looks_add_nothing(read):
    rows = [["year", "catch"], [1990, 5], [], [1991, 7]]
    table = read(rows, "B1:C1 A2:A3 B2:C3 A4:A5 B4:C5", [YEAR, CATCH])
    assert values(table) == [[1990, 5], [1991, 7]]


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        (
            [
                ["Year", "Catch (kg)", "", "Effort"],
                ["", "Q1", "Q2", "Q1", "Q2"],
                [1990, 5e3, 7e3, 30, 40],
            ],
            "A1:A2 B1:C1 D1:E1",
        ),
        (
            [
                ["", "Q1", "", "Q2"],
                ["Year", "Catch", "Effort", "Catch", "Effort"],
                [1990, 5, 30, 7, 40],
            ],
            "B1:C1 D1:E1",
        ),
        (
            [
                ["Year", "Quarter", "Logbooks"],
                ["", "", "Catch", "Effort"],
                [1990, 1, 5, 30],
                ["", 2, 7, 40],
            ],
            "A1:A2 B1:B2 C1:D1 A3:A4",
        ),
        (
            [
                ["Year", "Quarter", "Catch", "Effort"],
                ["", "", "kg", "days"],
                [1990, 1, 5e3, 30],
                ["", 2, 7e3, 40],
            ],
            "A1:A2 B1:B2 A3:A4",
        ),
        (
            [["Series", 1990], ["", "Q1", "Q2"], ["Catch", 5, 7], ["Effort", 30, 40]],
            "A1:A2 B1:C1",
        ),
    ],
)
def test_headers_in_two_tiers(read, rows, merged):
    table = read(rows, merged, [YEAR, QUARTER, CATCH, Column("effort")])
    assert values(table) == [[1990, 1, 5, 30], [1990, 2, 7, 40]]


@pytest.mark.parametrize("stray", ["XFD1048576", "AMJ5000", "B1000000"])
def test_a_stray_cell_far_out_is_named(read, stray):
    with pytest.raises(InputError, match=f"sheet 'Sheet1', cell {stray}: .* stray"):
        read([["year", "catch"], [1990, 5]], "", [YEAR, CATCH], stray)
