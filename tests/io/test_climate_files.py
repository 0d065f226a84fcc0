import numpy as np
import pandas as pd
import pytest

from mse.errors import InputError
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
        ("200001,9\n200013,8\n", "row 2: month 13"),
        ("200001,9\n2001,8\n", "row 2: .* not a year and month"),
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
        ("year,month,rain (inches)\n2000,1,3\n", "in 'inches'"),
        ("year,month,rain\n2000,6,3\n", "no January or February"),
    ],
)
def test_bad_rain_records(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_wet_season_rain(saved(content))
