import csv
import io
import warnings
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from mse.errors import InputError
from mse.io import layout, tables, workbooks
from mse.io.output import csv_text
from mse.io.tables import Column, read_table

YEAR = Column("year", "integer")
CATCH = Column("catch", "mass", unit="t")
WANTED = [YEAR, Column("fleet", "text"), CATCH, Column("effort", aliases=("boat_days",))]
CLEAN = "year,fleet,catch_t,boat_days\n1990,Côte,1234.5,2100\n1991,tiger,0.25,\n1992,tiger,7,30\n"
HEADER, ROWS = CLEAN.split("\n", 1)
EXPECTED = pd.DataFrame(
    {
        "year": [1990, 1991, 1992],
        "fleet": ["Côte", "tiger", "tiger"],
        "catch": [1234.5, 0.25, 7.0],
        "effort": [2100.0, np.nan, 30.0],
    }
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, columns=WANTED, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, columns, **options)

    return read


def assert_clean(table):
    pd.testing.assert_frame_equal(table.frame.reset_index(drop=True), EXPECTED)


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "decomposed accents": CLEAN.replace("ô", "o\u0302"),
    "unknown code page in a title": "Улов креветки\n".encode("cp1251") + CLEAN.encode(),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "semicolons": CLEAN.replace(",", ";"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1234", "1.234").replace("2100", "2.100"),
    "thousands spaces": EUROPEAN.replace("1234", "1\xa0234").replace("2100", "2\u202f100"),
    "thousands commas": CLEAN.replace("1234.5,2100", '"1,234.5","2,100"'),
    "spaces after commas": CLEAN.replace(",", " , "),
    "titles": "Catches, by fleet\nYear,1990\n\n" + CLEAN,
    "comments": '# year, fleet, catch, effort\n# from the 12" logbooks,"so far\n' + CLEAN,
    "commented header": "# " + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n   \n"),
    "totals and notes": CLEAN + "Total,,1241.75,2130\n\nSource: logbooks\n",
    "total in a text column": CLEAN + ",TOTAL,1241.75,2130\n",
    "subtotals": CLEAN.replace("1991,", "1990 Total,,1234.5,2100\n1991,"),
    "headers in words": " YEAR ,Fleet,Catch (tonnes),Boat Days\n" + ROWS,
    "R's mended headers": "Year,fleet,Catch..t.,boat.days\n" + ROWS,
    "kilograms": CLEAN.replace("_t", " [kg]")
    .replace("1234.5", "1234500")
    .replace("0.25", "250")
    .replace(",7,", ",7000,"),
    "row of units": "year,fleet,catch,boat_days\n,,t,days\n" + ROWS,
    "trailing separators": HEADER + "\n" + ROWS.replace("\n", ",\n"),
    "years with a point": CLEAN.replace("1990", "1990.0"),
    "write.csv": '"","year","fleet","catch_t","boat_days"\n"1",1990,"Côte",1234.5,2100\n'
    '"2",1991,"tiger",0.25,NA\n"3",1992,"tiger",7,30\n',
    "write.table": '"year" "fleet" "catch_t" "boat_days"\n"4" 1990 "Côte" 1234.5 2100\n'
    '"7" 1991 "tiger" 0.25 NA\n"9" 1992 "tiger" 7 30\n',
}


@pytest.mark.parametrize("form", SAME)
def test_a_resaved_table_gives_the_clean_result(read, form):
    assert_clean(read(SAME[form]))


REFUSED = [
    ("year,catch\n1990,5\n1991,about 6\n", "row 3: 'about 6' in column 'catch' is not a number"),
    ("title\n\nyear,catch\n\n1990,#DIV/0!\n", "row 5: '#DIV/0!'"),
    ("year,catch\n1990,-\n", "row 2: '-'"),
    ("year,catch\n1990,12²\n", "row 2: '12²'"),
    ("year,catch\n1990,TRUE\n", "row 2: 'TRUE'"),
    ("year,catch\n1990,Inf\n", "row 2: 'Inf'"),
    ("year,catch\n1990,1e999\n", "row 2: .* is infinite"),
    ("year,catch\n1990.5,1\n", "row 2: '1990.5' .* not a whole number"),
    ("year,catch\n1990,1\n,1\n", "row 3: column 'year' is empty"),
    ('year,catch\n1990,"1,234"\n', "row 2: '1,234' .* could mean 1234 or 1.234"),
    ("year;catch\n1990;311\n1991;1.234\n", "row 3: '1.234' .* could mean 1234 or 1.234"),
    ("year\tcatch\n1990\t311\n1991\t1.234\n", "row 3: '1.234' .* could mean"),
    ("year\tcatch\n1990\t1,234\n", "row 2: '1,234' .* could mean"),
    ('year,catch\n1990,1.234\n1991,"2,5"\n', "row 2: '1.234' .* could mean"),
    ("year;catch\n1990;1.5\n1991;2,5\n", "row 3: '2,5' .* another decimal mark than '1.5'"),
    ("year,catch\n1990,1,234\n1991,2,345\n", "row 2: '234' stands past the last"),
    ("year,catch,index\n1990,5,1\n1991,1,234,\n", "row 3: it has 4 cells"),
    ("year catch index\n1990 5 1\n1991  2\n", "row 3: it has 2 cells between spaces"),
    ('year,catch,note\n1990,5,ok\n1991,6,"so\n1992,7,ok\n', "row 3: a quotation mark opens"),
    ('year,catch,note\n1990,5,"a\n1991,6,"b\n1992,7,c\n', "row 2: a quotation mark opens"),
    ("year,catch,Catch\n1990,1,2\n", r"row 1: columns 2 \('catch'\) and 3 \('Catch'\)"),
    ("year,catch_t,catch_kg\n1990,1,2\n", "could both be 'catch'"),
    ("year,catch\n1990,1\nyear,catch\n1991,2\n", "row 3: 'year' .* repeats the header"),
    ("year,catch ('000 t)\n1990,1\n", "is in '000t'"),
    ("year,catch_lb\n1990,1\n", "is in 'lb'"),
    ("year,catch_t\n,kg\n1990,1\n", "is in 't' and in 'kg'"),
    ("year,catch,unit\n1990,1,t\n1991,900,kg\n", "is in 't' and in 'kg'"),
    ("Landings in kg\nyear,catch\n1990,1\n", "a title says 'kg'"),
    ("year,catch %\n1990,1\n", "no column 'catch'"),
    ("year,cacth\n1990,1\n", "no column 'catch'. Did you mean 'cacth'"),
    ("species,yr,landed\nred,1990,2001\nred,1991,1800\n", "row 1: there is no column 'year'"),
    ("1990,1\n1991,2\n", "no header row"),
    ("year,catch\n", "no rows of data"),
    ("\n\n", "empty"),
    (b"year,catch\n1990,12\x0034\n", "line 2: there is a NUL"),
    (b"\x1f\x8b\x08\x00", "compressed"),
    (b"PK\x03\x04 cut short", "cannot be opened as a workbook"),
    ("<!DOCTYPE html><p>year,catch", "web page"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED)
def test_doubt_gives_a_message_and_not_a_guess(read, content, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(content, [YEAR, CATCH])


@pytest.mark.parametrize(
    ("content", "catches"),
    [
        ("year,catch\n1990,1.234\n", [1.234]),
        ("year\tcatch\n1990\t1.234\n", [1.234]),
        ("year;catch\n1990;1,234\n1991;0,123\n", [1.234, 0.123]),
        ('year,catch\n1990,311\n1991,"1,482"\n', [311, 1482]),
        ('year,catch\n1990,"1,482"\n1991,"2,5"\n', [1.482, 2.5]),
        ("year,catch,unit\n1990,500,kg\n", [0.5]),
        ("year,catch\n1990,1991\n1992,1993\n", [1991, 1993]),
    ],
)
def test_the_file_itself_settles_what_it_can(read, content, catches):
    assert read(content, [YEAR, CATCH]).frame["catch"].tolist() == catches


@pytest.mark.parametrize("encoding", ["cp1251", "gbk", "cp932"])
def test_text_in_another_code_page_is_refused_only_where_it_is_used(read, encoding):
    content = CLEAN.replace("Côte", "Берег").encode(encoding)
    assert read(content, [YEAR, CATCH]).frame["catch"].sum() == 1241.75
    with pytest.raises(InputError, match=r"row 2: .* code page .* UTF-8"):
        read(content)


def test_rows_are_numbered_as_in_a_spreadsheet(read):
    table = read('title\n\nyear,note\n1990,"two\nlines"\n\n1991,x\n', [YEAR])
    assert table.frame.index.tolist() == [4, 6]


def test_units_are_converted_or_told(read):
    content = "year,total_removal_kg\n1990,1500\n"
    told = read(content, [Column("total_removal", "mass")])
    assert (told.frame["total_removal"].item(), told.units) == (1500, {"total_removal": "kg"})
    converted = read(content, [Column("total_removal_kg", "mass", unit="t")])
    assert converted.frame["total_removal_kg"].item() == 1.5


def test_a_name_beats_an_alias_and_an_optional_column_may_be_absent(read):
    columns = [Column("index", aliases=("cpue",)), Column("index_se", required=False)]
    assert read("cpue,index\n1,2\n", columns).frame.to_dict("list") == {"index": [2]}


def test_a_stock_named_total_is_kept(read):
    content = "stock,year\nred,1990\ntotal,1990\nred,1991\ntotal,1991\n"
    assert len(read(content, [Column("stock", "text"), YEAR]).frame) == 4


def test_other_columns_keep_their_spelling_and_their_kind(read):
    content = ";Year; Depth (m) ;X;Vessel;n\n1;1990;10,5;1.200,5;007;3\n\n2;1991;NA;2;A12;4\n"
    frame = read(content, [YEAR], others=True).frame
    expected = {"year": [1990, 1991], "Depth (m)": [10.5, np.nan], "X": [1200.5, 2.0]}
    expected |= {"Vessel": ["007", "A12"], "n": [3, 4]}
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected, index=[2, 4]))
    with pytest.raises(InputError, match="'x' appears twice"):
        read("year,x,x\n1990,1,2\n", [YEAR], others=True)


def test_a_slip_does_not_turn_measurements_into_labels(read):
    content = "year,depth\n" + "".join(f"1990,{n}.5\n" for n in range(12)) + "1990,deep\n"
    with pytest.raises(InputError, match="row 14: 'deep' in column 'depth'"):
        read(content, [YEAR], others=True)


def test_what_stands_far_down_a_long_file_gets_the_same_care(read):
    start = "year,vessel,catch\n" + "1990,007,1.5\n" * 270_000
    frame = read(start + '1991,A1,"1,200"\nTotal,,9\n', [YEAR, CATCH], others=True).frame
    assert frame["vessel"].value_counts().to_dict() == {"007": 270_000, "A1": 1}
    assert frame["catch"].sum() == 270_000 * 1.5 + 1200
    with pytest.raises(InputError, match="row 2002: it has 5 cells"):
        read(start[: 18 + 13 * 2000] + "1991,A1,1,200,300\n", [YEAR, CATCH])


def test_our_own_csv_reads_back(read):
    frame = pd.DataFrame({"=name": ["=SUM(A1)", "-10% effort", "'tis"], "value": [-1.5, 2, 3]})
    assert read(csv_text(frame), [], others=True).frame.to_dict("list") == frame.to_dict("list")


@pytest.mark.parametrize(
    "dates",
    [
        ("2024-02-01", "2024-03-04"),
        ("01/02/2024", "4/3/2024"),
        ("1.2.2024", "04-03-2024"),
        ("1 Feb 2024", "04-Mar-2024"),
        ('"February 1, 2024"', "20240304"),
        ("2024/02/01 00:00", "4/03/2024 12:00:00 AM"),
    ],
)
def test_dates_are_day_first(read, dates):
    frame = read("date\n" + "\n".join(dates), [Column("date", "date")]).frame
    assert frame["date"].tolist() == [datetime(2024, 2, 1), datetime(2024, 3, 4)]


def test_dates_are_month_first_only_on_proof(read):
    frame = read("date\n1/2/2024\n1/31/2024\n", [Column("date", "date")]).frame
    assert frame["date"].tolist() == [datetime(2024, 1, 2), datetime(2024, 1, 31)]


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ("13/1/2024\n1/13/2024", "row 3: .* has its month first"),
        ("1/1/2024\n2/1/2024\n3/1/2024\n4/1/2024", "row 3: .* first of a month"),
        ("30/02/2024", "row 2: .* not a date"),
        ("01/02/24", "four digits"),
        ("45323", "day count"),
    ],
)
def test_doubtful_dates_are_refused(read, dates, message):
    with pytest.raises(InputError, match=message):
        read(f"date\n{dates}\n", [Column("date", "date")])


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


SHEET = [
    ["Catches"],
    [],
    [None, "Year", "Fleet", "Catch (t)", "Boat days"],
    [None, 1990, "Côte", 1234.5, "2100"],
    [None, 1991, "tiger", "0,25", "#N/A"],
    [None, 1992.0, "tiger", 7, 30],
    [None, "Total", None, "=SUM(D4:D6)"],
]


def test_the_one_sheet_that_fits_is_read(read):
    table = read(workbook(notes=[["Read me"], ["#REF!"]], data=SHEET))
    assert_clean(table)
    assert table.frame.index.tolist() == [4, 5, 6]
    with pytest.raises(InputError, match="any of the sheets 'old', 'new'"):
        read(workbook(old=SHEET, new=SHEET))


def test_stored_numbers_and_dates_are_taken_as_they_are(read):
    content = workbook(data=[["date", "catch"], [datetime(2024, 2, 1, 6), 1.234], [None, 311]])
    frame = read(content, [Column("date", "date"), CATCH]).frame
    assert frame["catch"].tolist() == [1.234, 311]
    assert frame["date"].iloc[0] == datetime(2024, 2, 1, 6)


@pytest.mark.parametrize(
    ("cell", "message"),
    [("#DIV/0!", "'#DIV/0!'"), ("=1+1", "'#UNCALCULATED!'"), ("1.500", "'1.500' .* as text")],
)
def test_doubtful_cells_in_a_sheet_are_refused(read, cell, message):
    with pytest.raises(InputError, match=f"sheet 'data', row 3: {message}"):
        read(workbook(data=[["year", "catch"], [1990, 2.5], [1991, cell]]), [YEAR, CATCH])


def test_a_formula_gives_its_saved_value(read):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["year", "catch"])
        sheet.write(1, 0, 1990)
        sheet.write_formula(1, 1, "=5/2", None, 2.5)
    assert read(content.getvalue(), [YEAR, CATCH]).frame["catch"].item() == 2.5


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(read):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "year")
        sheet.write("ZZ30000", 1)
    with pytest.raises(InputError, match=r"cell ZZ30000: .* limit"):
        read(content.getvalue())


def test_a_zip_archive_is_not_a_workbook(read):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("catch.csv", CLEAN)
    with pytest.raises(InputError, match="Unpack it"):
        read(content.getvalue())


@pytest.mark.parametrize(
    ("module", "limit", "content"),
    [
        (tables, "MAX_TABLE_BYTES", CLEAN),
        (layout, "MAX_CELLS", CLEAN),
        (layout, "MAX_COLUMNS", CLEAN),
        (layout, "MAX_LINE_LENGTH", CLEAN),
        (workbooks, "MAX_UNPACKED_BYTES", None),
    ],
)
def test_limits_are_held(read, monkeypatch, module, limit, content):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(InputError, match="limit"):
        read(content or workbook(data=SHEET))


def test_a_missing_file_and_a_folder_are_explained(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_table(tmp_path / "none.csv", WANTED)
    with pytest.raises(InputError, match="not a file"):
        read_table(tmp_path, WANTED)


def test_shipped_tables_agree_with_pandas():
    paths = sorted((Path(scenarios.__file__).parent / "data").glob("*.csv"))
    assert paths
    for path in paths:
        frame = read_table(path, [], others=True).frame.reset_index(drop=True)
        pd.testing.assert_frame_equal(frame, pd.read_csv(path, comment="#"), check_dtype=False)


@settings(max_examples=50)
@given(
    values=st.lists(st.integers(-(10**8), 10**8), min_size=1, max_size=4),
    places=st.integers(0, 4),
    form=st.sampled_from([",.,", ",.", ";.,", ";,.", ";, ", ";,", "\t.,", "\t,"]),
)
def test_numbers_in_any_notation_are_right_or_refused(tmp_path_factory, values, places, form):
    separator, mark, group = form[0], form[1], form[2:]
    numbers = [value / 10**places for value in values]
    marks = str.maketrans({",": group, ".": mark})
    path = tmp_path_factory.getbasetemp() / "notation.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = [(1990, f"{number:,.{places}f}".translate(marks)) for number in numbers]
        csv.writer(file, delimiter=separator).writerows([("year", "catch"), *rows])
    try:
        assert read_table(path, [YEAR, CATCH]).frame["catch"].tolist() == pytest.approx(numbers)
    except InputError as error:
        assert "could mean" in str(error) and places in (0, 3)


PIECES = [*',,,;\t\n\n" #.-', "year", "catch", "Q1", "Q2", "1990", "1991", "5", "Total", "kg", "NA"]


@settings(max_examples=40)
@given(st.sampled_from(["", "year,catch\n", "year,Q1,Q2\n"]), st.lists(st.sampled_from(PIECES)))
def test_a_jumble_gives_a_table_or_a_message(tmp_path_factory, start, pieces):
    path = tmp_path_factory.getbasetemp() / "jumble.csv"
    path.write_text(start + "".join(pieces), encoding="utf-8")
    with warnings.catch_warnings(action="error"):
        try:
            frame = read_table(path, [YEAR, Column("quarter", "integer", False), CATCH]).frame
        except InputError as error:
            assert "jumble.csv" in str(error)
        else:
            assert len(frame) and frame["catch"].dtype == float
