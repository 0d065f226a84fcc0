import csv
import io
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from mse.errors import InputError
from mse.io.account import recording
from mse.io.climate import read_january_soi, read_wet_season_rain

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
DAILY_HEADER = (
    "Product code,Bureau of Meteorology station number,Year,Month,Day,"
    "Rainfall amount (millimetres),Period over which rainfall was measured (days),Quality\n"
)


@pytest.fixture
def climate(outside):
    return outside / "climate"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "record.csv"
        path.write_text(content, encoding="utf-8")
        return path

    return save


def test_the_bureaus_soi_has_its_known_statistics(climate):
    soi = read_january_soi(climate / "soi_monthly.txt")
    assert (soi.index[0], soi.index[-1], soi[1876], soi[2016]) == (1876, 2025, 11.3, -19.7)
    assert (round(soi.mean(), 1), round(soi.std(), 1), round(soi.autocorr(), 2)) == (1, 10.2, -0.08)


def test_every_layout_of_the_soi_agrees(climate, saved):
    download = read_january_soi(climate / "soi_monthly.txt").loc[2000:]
    tidy = pd.read_csv(climate / "soi_monthly.csv").query("year >= 2000")
    by_month = tidy.pivot(index="year", columns="month", values="soi").set_axis(MONTHS, axis=1)
    dated = tidy.assign(date=pd.to_datetime(tidy[["year", "month"]].assign(day=1)))[["date", "soi"]]
    for content in (
        tidy.to_csv(index=False),
        by_month.to_csv(sep="\t", na_rep="-999.9"),
        dated.to_csv(index=False),
        dated.to_csv(index=False, date_format="%d/%m/%Y"),
    ):
        pd.testing.assert_series_equal(read_january_soi(saved(content)), download)


def test_noaas_soi_is_refused_as_it_comes_and_when_tidied(climate, saved):
    with pytest.raises(InputError, match=r"NOAA's SOI file.*Troup.*Download the Bureau's"):
        read_january_soi(climate / "noaa_cpc_soi.txt")
    table = pd.read_fwf(climate / "noaa_cpc_soi.txt", widths=[4] + [6] * 12, skiprows=3, nrows=80)
    tidy = table.melt("YEAR", var_name="month", value_name="soi")
    with pytest.raises(InputError, match=r"as on NOAA's scale.*Download the Bureau's"):
        read_january_soi(saved(tidy.to_csv(index=False)))


def test_sentinels_and_absent_januaries_are_missing(saved):
    soi = read_january_soi(saved("200001,5.1\n200101,-999.9\n200301,-12\n200401,-99.99\n"))
    np.testing.assert_array_equal(soi, [5.1, np.nan, np.nan, -12])
    assert soi.index.tolist() == [2000, 2001, 2002, 2003]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("200001,9\n200001,8\n", "row 2: 2000-01 is given twice"),
        ("200001,9\n200013,8\n", "row 2: '200013' .* not a date"),
        ("200001,9\n2001,8\n", "row 2: .* not a date"),
        ("200001,9\n200101,75\n", "row 2: soi 75.0 is outside"),
        ("200002,9\n", "any January"),
        ("200001,0.4\n", "too few to tell"),
    ],
)
def test_bad_soi_records(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_january_soi(saved(content))


def test_the_daily_download_sums_as_pandas_does(climate):
    path = climate / "IDCJAC0009_014015_1800_Data.csv"
    days = pd.read_csv(path).query("Month <= 2")
    expected = days.groupby("Year")["Rainfall amount (millimetres)"].sum()
    rain = read_wet_season_rain(path)
    assert rain.to_dict() == pytest.approx(expected.to_dict())
    assert rain.attrs["left_out"] == {}


def test_both_monthly_downloads_agree(climate, saved):
    path = climate / "IDCJAC0001_070351_Data1.csv"
    months = pd.read_csv(path)
    table = months.pivot(index=list(months.columns[:3]), columns="Month", values=months.columns[4])
    table = table.set_axis(MONTHS, axis=1).assign(Annual=table.sum(axis=1))
    expected = (table["Jan"] + table["Feb"]).dropna().droplevel([0, 1]).to_dict()
    assert read_wet_season_rain(path).to_dict() == pytest.approx(expected)
    data12 = table.to_csv(na_rep="null")
    assert read_wet_season_rain(saved(data12)).to_dict() == pytest.approx(expected)
    with pytest.raises(InputError, match="IDCJAC0002 is not rainfall"):
        read_wet_season_rain(saved(data12.replace("IDCJAC0001", "IDCJAC0002")))


@pytest.mark.parametrize("station", [2012, "002012", "Halls Creek"])
def test_halls_creek(climate, station):
    rain = read_wet_season_rain(climate / "hallscreek_tindal_monthly.csv", station)
    left_out = rain.attrs["left_out"]
    assert rain[1944] == pytest.approx(262.9 + 2.8)
    assert list(left_out) == list(rain.index[rain.isna()]) == [2002, 2003, 2016, 2017, 2018, 2021]
    assert "not credible" in left_out[2018] and "27 of 28 days" in left_out[2017]
    assert round(np.log(rain).std(), 2) == 0.61


@pytest.mark.parametrize("station", [None, "Argyle", 12])
def test_one_of_several_stations_must_be_named(climate, station):
    with pytest.raises(InputError, match="002012 halls creek airport; 014932 tindal raaf"):
        read_wet_season_rain(climate / "hallscreek_tindal_monthly.csv", station)


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [
        ({}, 60),
        ({"01-10": ","}, "1 of 60 days are not reported"),
        ({"02-29": None}, "1 of 60 days are not reported"),
        ({"01-10": "-9999,1"}, "1 of 60 days are not reported"),
        ({"01-30": ",", "01-31": None, "02-01": "10,3"}, 67),
        ({"01-30": ",", "01-31": ",", "02-01": "10,2"}, "1 of 60 days are not reported"),
        ({"01-01": ",", "01-02": "10,2"}, 68),
        ({"01-01": "10,2"}, "starts in December"),
        ({"02-29": ",", "03-01": "10,2"}, "runs into March"),
        ({"03-01": ",", "03-02": "10,2"}, 60),
    ],
)
def test_missing_days_are_never_zeros(saved, changes, outcome):
    """A millimetre falls on each day of a leap year's wet season, but for `changes`."""
    rows = [
        f"IDCJAC0009,002064,{day:%Y,%m,%d},{reading},Y\n"
        for day in pd.date_range("2020-01-01", "2020-03-05")
        if (reading := changes.get(f"{day:%m-%d}", "1,1"))
    ]
    rain = read_wet_season_rain(saved(DAILY_HEADER + "".join(rows)))
    if isinstance(outcome, str):
        assert np.isnan(rain[2020]) and outcome in rain.attrs["left_out"][2020]
    else:
        assert (rain[2020], rain.attrs["left_out"]) == (outcome, {})


def test_dated_days_and_gaps_in_monthly_records(saved):
    days = "".join(f"{day:%d/%m/%Y},2\n" for day in pd.date_range("2021-01-01", "2021-03-01"))
    assert read_wet_season_rain(saved("Date,Rain (mm)\n" + days)).to_dict() == {2021: 118}
    rain = read_wet_season_rain(saved("year,month,rain\n2000,1,5\n2002,1,0\n2002,2,7\n"))
    np.testing.assert_array_equal(rain, [np.nan, np.nan, 7])
    assert rain.attrs["left_out"] == {
        2000: "February has no total",
        2001: "there is no record for January or February",
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,month,rain\n2000,1,-3\n", "row 2: rain -3.0 is negative"),
        ("year,month,rain\n2000,1,3\n2000,1,4\n", "row 3: 2000-01 is given twice"),
        ("year,month,day,rain\n2001,2,29,3\n", "row 2: day 29 does not exist"),
        ("year,month,rain (buckets)\n2000,1,3\n", "in 'buckets'"),
        ("year,month,rain (0.1 mm)\n2000,1,3\n", "in '0.1 mm'"),
        ("year,month,rain (mm/day)\n2000,1,3\n", "in 'mm/day'"),
        ("year,month,rain_mm\n,,inches\n2000,1,3\n", "in inches and in mm"),
        ("year,month,rain\n1999-00,1,3\n2001,1,3\n", "mixes financial years"),
        ("year,month,rain\n2000,6,3\n", "no January or February"),
    ],
)
def test_bad_rain_records(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_wet_season_rain(saved(content))


RAIN = Path(__file__).parents[1] / "cases" / "rain"


@pytest.mark.parametrize(
    ("case", "told"),
    [
        ("inches", "inches, converted to mm"),
        ("months", "month's total"),
        ("monthends", "month's total"),
    ],
)
def test_rain_cases_give_the_clean_totals_and_say_how(case, told):
    with recording() as read:
        rain = read_wet_season_rain(RAIN / f"{case}.csv")
    clean = pd.read_csv(RAIN / "clean.csv").groupby("year")["rain_mm"].sum()
    # The inches have three decimals, so each month may be out by 0.0127 mm.
    assert rain.to_dict() == pytest.approx(clean.to_dict(), abs=0.0254)
    assert told in " ".join(read.accounts()[0].brief())


@pytest.mark.parametrize(
    "content",
    [
        "month,1980-81,1981-82\nDec,1,1\nJan,100,200\nFeb,27,54\n",
        "Year,Dec,Jan,Feb\nFY1981,1,100,27\nFY1982,1,200,54\n",
        "Year,Jan,Feb\n,in,in\n1981,4,1\n1982,8,2\n",
        "Points Creek\nYear,Jan,Feb\n1981,100,27\n1982,200,54\n",
    ],
)
def test_wide_rain_tables(saved, content):
    assert read_wet_season_rain(saved(content)).to_dict() == pytest.approx({1981: 127, 1982: 254})


def test_inches_under_no_unit_draw_a_warning(saved):
    with recording() as read:
        read_wet_season_rain(saved("year,month,rain\n2000,1,8.1\n2000,2,6.9\n"))
    assert "inches" in " ".join(read.accounts()[0].doubts.values())


WHEN = {
    "year,month": [
        lambda d: [d.year, d.month],
        lambda d: [d.year, f"{d:%b}"],
        lambda d: [f"{d.year - (d.month < 7)}-{(d.year + (d.month > 6)) % 100:02}", d.month],
        lambda d: [f"FY{d.year + (d.month > 6)}", f"{d:%B}"],
    ],
    "Year,Month,Day": [lambda d: [d.year, d.month, d.days_in_month]],
    **{
        header: [
            *(lambda d, f=f: [d.strftime(f)] for f in ("%Y-%m", "%Y%m", "%b %Y", "%m/%Y", "%YM%m")),
            lambda d: [f"{d:%Y-%m}-15"],
            lambda d: [f"{d.days_in_month}/{d:%m/%Y}"],
            lambda d: [f"{d:%m}/{d.days_in_month}/{d.year}"],
            lambda d: [f"{d:%m/%d/%Y}"],
        ]
        for header in ("date", "Month")
    },
}
RAIN_HEADERS = [  # title, header, row of units, millimetres in the unit
    ("", "rain", "", 1),
    ("Rain in millimetres", "Rainfall (mm)", "", 1),
    ("", "rain_in", "", 25.4),
    ("", "Precipitation [inches]", "", 25.4),
    ("", "Rainfall", "in", 25.4),
    ("Monthly rainfall (inches)", "rain", "", 25.4),
    ("", "Rain (cm)", "", 10),
]


def saved_somehow(path, title, rows, choose):
    form = choose([",", ";", "\t", "sheet"])
    rows = [[title], [], *rows] if title else rows
    if form == "sheet":
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        return path
    text, mark = io.StringIO(), "," if form == ";" else "."
    csv.writer(text, delimiter=form, lineterminator=choose(["\n", "\r\n"])).writerows(
        [repr(c).replace(".", mark) if isinstance(c, float) else c for c in row] for row in rows
    )
    path.write_bytes(text.getvalue().encode(choose(["utf-8", "utf-8-sig", "utf-16"])))
    return path


@pytest.mark.parametrize("seed", range(40))
def test_a_climate_table_in_any_dress_is_right_or_refused_with_the_cause(tmp_path, seed):
    choose, is_rain = random.Random(seed).choice, seed % 3 > 0
    months = pd.date_range("2010-01-01", "2012-12-01", freq="MS")
    months = months[months.month <= choose([2, 12, 12])]
    values = np.random.default_rng(seed).uniform(
        *((50, 400) if is_rain else (-30, 30)), len(months)
    )
    title, header, unit, size = choose(RAIN_HEADERS) if is_rain else ("", "SOI", "", 1)
    headers = choose(list(WHEN))
    when = choose(WHEN[headers])
    rows = [[*when(d), float(value / size)] for d, value in zip(months, values, strict=True)]
    top = [[*headers.split(","), header], *[[""] * len(when(months[0])) + [unit]] * bool(unit)]
    path = saved_somehow(tmp_path / "record", title, top + rows[:: choose([1, -1])], choose)
    clean = pd.Series(values, months)[months.month <= 1 + is_rain].groupby(lambda d: d.year).sum()
    try:
        found = (read_wet_season_rain if is_rain else read_january_soi)(path)
    except InputError as error:
        assert "day in January or the first of a month" in str(error)
        assert rows[1][0] == "02/01/2010"
    else:
        assert found.to_dict() == pytest.approx(clean.to_dict())
