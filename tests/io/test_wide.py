import numpy as np
import pandas as pd
import pytest

from mse.errors import InputError
from mse.io.tables import Column, read_table

YEAR, QUARTER = Column("year", "integer"), Column("quarter", "integer")
CATCH, EFFORT = Column("catch", "mass", unit="t"), Column("effort", aliases=("boat_days",))
STOCK = Column("stock", "text", required=False)
QUARTERLY = [YEAR, QUARTER, CATCH, EFFORT]
LONG = {
    "year": [1990, 1990, 1991, 1991],
    "quarter": [1, 2, 1, 2],
    "catch": [1.0, 2.0, 3.0, 4.0],
    "effort": [10.0, 20.0, 30.0, 40.0],
}


@pytest.fixture
def read(tmp_path):
    def read(content, columns, **options):
        path = tmp_path / "wide.csv"
        path.write_text(content.replace("/", "\n"), encoding="utf-8")
        return read_table(path, columns, **options).frame

    return read


@pytest.mark.parametrize(
    "content",
    [
        "year,quarter,catch,effort/1990,Q1,1,10/1990,q2,2,20/1991,Qtr 1,3,30/1991,2,4,40",
        "year,catch_q1,catch_q2,effort_q1,effort_q2/1990,1,2,10,20/1991,3,4,30,40",
        "Year,Q1 boat days,Q2 boat days,Q1 catch (kg),Catch Q2 (kg)/1990,10,20,1000,2000"
        "/1991,30,40,3000,4000",
        "year,catch,catch.Q1,catch.Q2,effortQ1,effortQ2/1991,7,3,4,30,40/1990,3,1,2,10,20",
        "year,what,Q1,Q2,Total/1990,Catch (kg),1000,2000,3000/1990,effort,10,20,30"
        "/1991,effort,30,40,70/1991,Catch (kg),3000,4000,7000",
        "quarter,series,1990,1991/Q1,catch,1,3/Q2,catch,2,4/Q1,effort,10,30/Q2,effort,20,40",
        "quarter,catch_1990,catch_1991,effort_1990,effort_1991/1,1,3,10,30/2,2,4,20,40",
        ",1990 Q1,1990 Q2,1991Q1,1991-Q2/catch,1,2,3,4/effort,10,20,30,40",
    ],
)
def test_each_layout_gives_the_long_table(read, content):
    frame = read(content, QUARTERLY).reset_index(drop=True)
    pd.testing.assert_frame_equal(frame, pd.DataFrame(LONG))


def test_bare_quarters_go_to_the_one_series_or_the_named_one(read):
    content = "A title/year,Q1,Q2/1990,10,20/1991,30,40/Total,40,60"
    frame = read(content, [YEAR, QUARTER, EFFORT])
    assert frame["effort"].tolist() == LONG["effort"]
    assert frame.index.tolist() == [3, 3, 4, 4]
    either = [YEAR, QUARTER, Column("catch", required=False), Column("effort", required=False)]
    assert list(read(content, either, wide="effort")) == ["year", "quarter", "effort"]
    assert read("year,Q1 (kg),Q2 (kg)/1990,500,0", QUARTERLY[:3])["catch"].tolist() == [0.5, 0]


@pytest.mark.parametrize(
    "header", ["stock,1990,1991,1992", ",X1990,X1991,X1992", "Year,1990,1991,1992"]
)
def test_years_across_the_top_with_a_row_for_each_stock(read, header):
    frame = read(f"{header}/red,1950,,1960/blue,,3,/Total,1950,3,1960", [STOCK, YEAR, CATCH])
    expected = {"stock": ["red"] * 3 + ["blue"], "year": [1990, 1991, 1992, 1991]}
    expected["catch"] = [1950, np.nan, 1960, 3]
    pd.testing.assert_frame_equal(frame.reset_index(drop=True), pd.DataFrame(expected))


def test_years_across_the_top_with_a_row_for_each_series(read):
    content = "Year,1991,1990/catch,1960,1950/SPA_LL,0.5,0.25"
    assert read(content, [YEAR, CATCH]).to_dict("list") == {
        "year": [1990, 1991],
        "catch": [1950, 1960],
    }
    assert read(content, [YEAR], others=True)["SPA_LL"].tolist() == [0.25, 0.5]


def test_a_yearly_rate_repeats_only_where_the_caller_allows(read):
    content = "year,Q1,Q2,power/1990,1,2,1.5"
    power = Column("power", required=False, repeats=True)
    assert read(content, [YEAR, QUARTER, CATCH, power])["power"].tolist() == [1.5, 1.5]
    with pytest.raises(InputError, match="'power' has one value a row"):
        read(content, [YEAR, QUARTER, CATCH, Column("power", required=False)])


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        ("year,Q1,Q2/1990,1,2", QUARTERLY, "whether it holds catch or effort"),
        ("year,catch_q1,catch_q2/1990,1,2", QUARTERLY, "none of its series is 'effort'"),
        ("year,effort_q1,effort_q2/1990,1,2", QUARTERLY[:3], "none of its series is 'catch'"),
        ("year,Q1,Q2,Q1,Q2/1990,1,2,3,4", QUARTERLY[:3], "'Q1' appears twice"),
        ("year,Q1,Q2/1990,1,2/1991,3,?", QUARTERLY[:3], r"row 3: '\?' in column 'Q2'"),
        ("series,1990,1991/effort,1,2", [YEAR, CATCH], "none of its series is 'catch'"),
        (",1990,1991/Prawns (kg),1,2", [YEAR, STOCK, CATCH], "not clear what the row"),
        ("series,1990,1991/catch,1,2/catch,3,4", [YEAR, CATCH], "row 3: a row above"),
        ("year,Q1,Q2/1990,1,2", [YEAR, CATCH], "no column 'catch'"),
    ],
)
def test_doubtful_layouts_are_refused(read, content, columns, message):
    with pytest.raises(InputError, match=message):
        read(content, columns)


def test_wide_tables_can_be_turned_away(read):
    with pytest.raises(InputError, match="no column 'quarter'"):
        read("year,Q1,Q2/1990,1,2", QUARTERLY[:3], wide=False)
