"""Financial years, a name that is NA, and a file that is cut off."""

from pathlib import Path

import pandas as pd
import pytest

from mse.errors import InputError
from mse.io.tables import Column, read_table

CASES = Path(__file__).parents[1] / "cases"
YEAR, CATCH = Column("year", "integer"), Column("catch", "mass")
LABELS = [Column(name, "text", required=False) for name in ("region", "fleet")]


@pytest.fixture
def read(tmp_path):
    def read(text, columns=(YEAR, CATCH), **options):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "table.csv", columns, **options)

    return read


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ("financial-years/given.csv", "the year in which it starts: '1996-97' is 1996"),
        ("region-named-na/given.csv", "'NA' in column 'region' was read as a name"),
        ("merged-cells/given.xlsx", "merged down from rows 2, 4"),
        ("merged-cells/given.xls", "merged down from rows 2, 4"),
    ],
)
def test_a_case_gives_the_clean_table_and_says_how(given, told):
    table = read_table(CASES / given, [YEAR, *LABELS, CATCH, Column("cpue")])
    clean = pd.read_csv((CASES / given).with_name("clean.csv")).replace("North", "NA")
    assert table.frame.to_dict("list") == clean.to_dict("list")
    assert told in " ".join(table.account.brief())


@pytest.mark.parametrize(
    "years",
    [
        ("1999-00", "2000-01", "2001-02"),
        ("1999/2000", "2000/2001", "2001/2002"),
        ("1999–00", "2000 – 01", "FY 2001/2"),
        ("99/00", "00/01", "01/02"),
        ("1999-00", "2000-01", "2001-02-01"),
        ("FY1999", "FY 2000", "fy01"),
    ],
)
def test_financial_years_down_the_side_or_across_the_top(read, years):
    down = "Financial year,catch\n" + "".join(f"{year},{n}5\n" for n, year in enumerate(years, 1))
    for text in (down, ",".join(f"Catch {year}" for year in years) + "\n15,25,35\n"):
        table = read(text)
        assert table.frame.to_dict("list") == {"year": [1999, 2000, 2001], "catch": [15, 25, 35]}
        assert f"'{years[0]}' is 1999" in table.account.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,catch\n2011-12,5\n2012-01,6\n", "row 3: '2012-01' .* is a month"),
        ("year,catch\n1990-94,5\n", "row 2: .* a run of years"),
        ("year,catch\n2015-16,5\nFY2017,6\n", "row 3: 'FY2017' .* by its end"),
    ],
)
def test_what_is_not_one_financial_year_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_in_a_column_of_dates_it_is_a_month(read):
    dates = read("date\n2011-11\n2011-12\n", [Column("date", "date")]).frame["date"]
    assert dates.tolist() == [pd.Timestamp(2011, 11, 1), pd.Timestamp(2011, 12, 1)]


def test_quarters_of_a_financial_year_draw_a_warning(read):
    table = read("year,quarter,catch\n2016-17,1,5\n", [YEAR, Column("quarter", "integer"), CATCH])
    assert "July to September" in " ".join(table.account.doubts.values())


@pytest.mark.parametrize(
    ("text", "second"),
    [
        ("year,region\n1990,South\n1990,NA\n", "NA"),
        ("year,region,x\n1990,WA,1\n1990,NA,NA\nNA,NA,NA\n", "NA"),
        ("year,region,x\n1990,South,1\n1990,NA,NA\n", None),
        ('"year","gear"\n1990,"twin"\n1990,"NA"\n', "NA"),
        ('"year","region"\n1990,"WA"\n1990,NA\n', None),
        ("year,plotter\n1990,yes\n1990,NA\n", None),
        ("year,vessel\n1990,Ann\n1990,NA\n" + "1990,Ann\n" * 5, None),
    ],
)
def test_na_in_a_logbook_is_a_name_only_on_evidence(read, text, second):
    table = read(text, [YEAR], others=True)
    assert table.frame.iloc[:, 1].fillna("").iloc[1] == (second or "")
    assert ("as a name" if second else "as not known") in table.account.notes[0]


def test_na_in_a_frame_is_a_name_and_nan_is_not():
    frame = pd.DataFrame({"year": 1990, "gear": ["twin", "NA", None], "x": [0.1, None, 2.0]})
    found = read_table(frame, [YEAR], others=True).frame.reset_index(drop=True)
    pd.testing.assert_frame_equal(found, frame)


def test_a_file_cut_anywhere_in_its_last_row_is_noticed(read):
    rows = [f"North,{1990 + n},{300 + 7 * n}.5,0.{8022 + n}" for n in range(8)]
    whole = "region,year,catch,cpue\n" + "\n".join(rows)
    columns = [YEAR, LABELS[0], CATCH, Column("cpue")]
    assert not read(whole, columns).account.doubts
    assert not read(whole + "\nSource: logbooks", columns).account.doubts
    assert len(read(whole + "\nNorth,1998,5\n", columns).frame) == 9
    for lost in range(1, len(rows[-1])):
        try:
            said = " ".join(read(whole[:-lost], columns).account.doubts.values())
        except InputError as error:
            said = str(error)
        assert "cut off" in said, lost
