"""Bad input gets a message that names its cause."""

import numpy as np
import pandas as pd
import pytest

import mse
from mse.errors import InputError


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("catch ~ year + s(dept)", "no column 'dept'. Did you mean 'depth'"),
        ("catch ~ depth", "no year term"),
        ("catch + year", "needs one ~"),
        ("catch ~ year +", "the text ends where a column"),
        ("catch ~ year depth", "'depth' stands where an operator"),
        ("catch ~ .", "Name each column"),
        ("catch ~ year + depth^2", r"Write I\(depth\^2\)"),
        ("catch ~ year + catch", "on both sides"),
        ("log(catch) ~ year", "does not suit the tweedie family"),
        ("sqrt(catch) ~ year", "another scale"),
        ("region ~ year", "region holds text"),
        ("catch ~ year + log(plotter)", r"no finite value in row \d+, where plotter is 0"),
        ("catch ~ year + s(region)", "region holds text"),
        ("catch ~ year + s(plotter)", "plotter has 2 distinct values"),
        ("catch ~ year + s(depth, k=2.5)", "k cannot be 2.5"),
        ("catch ~ year + s(depth, sp=1)", "cannot take 'sp'"),
        ("catch ~ year + s(depth, bs='ad')", "cannot use the basis 'ad'"),
        ("catch ~ year + s(depth):region", r"s\(x, by=factor\)"),
        ("catch ~ year + matern(lon)", "Give two coordinates"),
        ("catch ~ year + (depth | vessel)", "random slope"),
        ("catch ~ year + source", "is 'simulated' in every record"),
        ("catch ~ year + factor(cday):factor(hours)", "the limit is 4,000"),
        ("catch ~ year + depth + I(depth/2)", r"depth and I\(depth/2\) cannot be told apart"),
        ("catch ~ year + vessel + hull", "rank-deficient: vessel and hull cannot be told apart"),
        ("catch ~ I(year > 1998) + year", "rank-deficient: year and I"),
    ],
)
def test_bad_formulas(small, formula, message):
    with pytest.raises(InputError, match=message):
        mse.standardise(small, formula)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"family": "tweedy"}, "Did you mean 'tweedie'"),
        ({"filter": ["depth < 5"]}, "Did you mean 'filters'"),
        ({"filters": "depth < 5"}, "no records are left after 'depth < 5'"),
        ({"filters": ["depth"]}, "not true or false"),
        ({"filters": ["month == 'May'"]}, "compares text with a number"),
        ({"filters": ["year == 1996"]}, "at least two years"),
        ({"hold": {"hours": 99}}, "cannot be held at 99"),
        ({"hold": {"depth": 20}}, "not a column that is held"),
        ({"fleet": ["year"]}, "no fleet term"),
        ({"cluster": ["year"]}, "1996 has 1 cluster"),
        ({"grid": "nowhere.csv"}, "no such file"),
        ({"grid": pd.DataFrame({"region": ["Weipa"]})}, "the grid has no column 'depth'"),
        ({"grid": pd.DataFrame({"region": ["Eden"], "depth": [9]})}, "'Eden' in the grid"),
        ({"grid": pd.DataFrame({"region": ["Weipa"], "depth": [np.nan]})}, "depth is empty"),
    ],
)
def test_bad_settings(small, settings, message):
    with pytest.raises(InputError, match=message):
        mse.standardise(small, "catch ~ year + region + depth + hours", **settings)


@pytest.mark.parametrize("family", ["tweedie", "delta-lognormal", "lognormal", "negative-binomial"])
def test_records_that_cannot_give_an_index(small, family):
    def refused(logbook, formula, message):
        with pytest.raises(InputError, match=message):
            mse.standardise(logbook, formula, family)

    catch, in_1998 = small["catch"], small["year"] == 1998
    refused(small.assign(catch=catch.mask(small.index == 6, -9)), "catch ~ year", "row 7.*negative")
    refused(
        small.assign(catch=catch.mask(in_1998, 0)), "catch ~ year", "no positive catch in year 1998"
    )
    corner = in_1998 & (small["region"] == "Weipa")
    message = "rank-deficient.*no records for year 1998 with region Weipa"
    refused(small[~corner], "catch ~ year*region", message)
    refused(small[~corner], "catch ~ year:region", message)
    if family != "lognormal":
        message = "no positive catch for year 1998 with region Weipa"
        refused(small.assign(catch=catch.mask(corner, 0)), "catch ~ year*region", message)
    fleet_size = small.assign(boats=small.groupby("year")["vessel"].transform("nunique"))
    refused(fleet_size, "catch ~ year + s(boats)", r"year and s\(boats\) cannot be told apart")
    new_fleet = small["vessel"].astype(str) + np.where(small["year"] > 1998, "new", "")
    refused(
        small.assign(vessel=new_fleet), "catch ~ year + vessel", "year and vessel cannot be told"
    )


def test_a_term_that_nearly_repeats_year_gives_no_index(small):
    nearly = small.assign(
        x=small["year"] + np.random.default_rng(0).normal(0, 0.002, len(small)) - 1990
    )
    with pytest.raises(InputError, match="do not determine the index"):
        mse.standardise(nearly, "catch ~ year + x")


def test_the_advised_cure_for_an_unfished_region_gives_a_sane_index(small):
    logbook = small[(small["year"] != 1998) | (small["region"] != "Weipa")]
    result = mse.standardise(logbook, 'catch ~ year + region + s(year, region, bs="re")')
    plain = mse.standardise(small, "catch ~ year + region")
    np.testing.assert_allclose(result["index"], plain["index"], rtol=0.1)
    weipa = result["regions"].sel(region="Weipa", year=1998)
    assert np.isnan(weipa["nominal_index"]) and 0.5 < weipa["index"] < 2


def test_doubts_that_do_not_stop_the_index_are_warnings(small):
    idle = small.assign(catch=small["catch"].mask(small["vessel"] == "V001", 0))
    for family in ("tweedie", "delta-lognormal"):
        result = mse.standardise(idle, "catch ~ year + vessel", family)
        assert "no positive catch for vessel V001" in result.attrs["warnings"]
        without = mse.standardise(idle[idle["vessel"] != "V001"], "catch ~ year + vessel", family)
        np.testing.assert_allclose(result["index"], without["index"], rtol=0.005)
    warnings = mse.standardise(small, "catch ~ year*cday + s(cday) + month").attrs["warnings"]
    assert "month is read as a number" in warnings
    assert "the index describes cday = " in warnings
    assert "rank-deficient" not in warnings


def test_a_fit_that_stops_short_says_so(small, monkeypatch):
    monkeypatch.setattr("mse.standardisation.fitting.MOST_ITERATIONS", 1)
    assert "did not converge" in mse.standardise(small, "catch ~ year + s(depth)").attrs["warnings"]


def test_slips_in_the_records_are_pointed_out(small):
    def warnings(formula="catch ~ year + hours", **columns):
        return mse.standardise(small.assign(**columns), formula).attrs["warnings"]

    catch, hours = small["catch"], small["hours"]
    assert not warnings()
    assert "Row 6 holds 100% of its year's catch" in warnings(
        catch=catch.mask(small.index == 5, 1e9)
    )
    assert "If an empty catch means" in warnings(catch=catch.mask(catch == 0))
    assert "all of 1997" in warnings(hours=hours.mask(small["year"] == 1997))
    assert "offset(log(hours))?" in warnings("catch ~ year + offset(hours)")
    assert "smoothed across years" in warnings("catch ~ s(year)")
    with pytest.raises(InputError, match="the offset reaches"):
        warnings("catch ~ year + offset(hours)", hours=hours * 60)
    with pytest.raises(InputError, match="lon is -999 in row 4"):
        warnings(lon=small["lon"].mask(small.index == 3, -999))


def test_a_record_needs_no_position_that_the_model_does_not_use(small):
    logbook = small.assign(lon=small["lon"].mask(small.index % 2 == 0))
    assert mse.standardise(logbook, "catch ~ year + region")["records"].sum() == len(small)


def test_values_that_are_probably_slips_get_a_warning():
    random = np.random.default_rng(1)
    logbook = pd.DataFrame(
        {
            "year": np.repeat([97, 1998, 1999], 200),
            "catch": random.gamma(2, 10, 600),
            "depth": [*random.integers(10, 25, 599).astype(str), "?"],
            "hours": [-999, *random.uniform(1, 9, 599)],
            "zone": random.choice(["Groote", "Groote.", "Weipa"], 600),
        }
    )
    warnings = mse.standardise(logbook, "catch ~ year + depth + hours + zone").attrs["warnings"]
    for words in ("from 97 to 1998", "because it holds '?'", "hours has -999", "'Groote.'"):
        assert words in warnings
