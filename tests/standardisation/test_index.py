"""The index and what goes with it, against closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mse
from mse.standardisation.indices import creep
from mse.standardisation.penalties import matern_correlation
from mse.standardisation.tables import table_of


def scaled(values):
    return np.asarray(values / np.mean(values))


@pytest.mark.parametrize("family", ["tweedie", "negative-binomial"])
def test_year_alone_gives_the_nominal_index(small, family):
    result = mse.standardise(small, "catch ~ year", family)
    expected = scaled(small.groupby("year")["catch"].mean())
    np.testing.assert_allclose([result["index"], result["nominal_index"]], [expected] * 2, 1e-4)
    np.testing.assert_allclose(result["fishing_power"], 1, 1e-4)


def test_a_delta_index_is_presence_times_the_geometric_mean(small):
    result = mse.standardise(small, "catch ~ as.factor(Year)", "delta-lognormal")
    caught = small[small["catch"] > 0]
    chance = caught.groupby("year").size() / small.groupby("year").size()
    expected = scaled(chance * np.exp(np.log(caught["catch"]).groupby(caught["year"]).mean()))
    np.testing.assert_allclose(result["index"], expected, rtol=1e-4)


def test_a_lognormal_gives_back_its_constant_and_has_the_textbook_criteria(small):
    result = mse.standardise(small, "log(catch + 50) ~ year", "lognormal")
    logs = np.log(small["catch"] + 50)
    means = logs.groupby(small["year"]).transform("mean")
    variance = ((logs - means) ** 2).sum() / (len(small) - 6)
    fitted = np.exp(means + variance / 2) - 50
    np.testing.assert_allclose(result["catch_rate"], fitted.unique(), rtol=1e-4)
    model, caught = result["models"].isel(model=0), small["catch"] > 0
    likelihood = stats.lognorm(variance**0.5, -50, np.exp(means)).logpdf(small["catch"]).sum()
    assert model["aic"].item() == pytest.approx(14 - 2 * likelihood, abs=0.01)
    error = ((small["catch"] - fitted) ** 2).sum() / (len(small) - 6) / small["catch"].var()
    assert model["adjusted_r2"].item() == pytest.approx(1 - error, abs=1e-5)
    log_error = np.log((small["catch"] / fitted)[caught])
    assert model["log_mse"].item() == pytest.approx((log_error**2).mean(), rel=1e-4)
    assert "lognormal index is biased" in result.attrs["warnings"]


def test_regions_weigh_by_their_cells_and_not_by_their_effort(small):
    result = mse.standardise(small, "catch ~ year*region")
    means = small.groupby(["year", "region"])["catch"].mean().unstack()
    cells = small.drop_duplicates(["lon", "lat"]).groupby("region").size()
    np.testing.assert_allclose(result["index"], scaled(means @ cells), rtol=1e-3)
    for region in means:
        found = result["regions"]["index"].sel(region=region)
        np.testing.assert_allclose(found, scaled(means[region]), rtol=1e-3)
    assert not result["regions"].attrs["note"]

    grid = pd.DataFrame({"Region": ["Groote", "Weipa"], "km2": [1, 3]})
    result = mse.standardise(small, "catch ~ year*region", grid=grid, cells={"area": "km2"})
    np.testing.assert_allclose(result["index"], scaled(means["Groote"] + 3 * means["Weipa"]), 1e-3)


def test_a_grid_may_change_by_year_and_is_held_within_the_records_range(small):
    grid = pd.DataFrame({"year": range(1996, 2002), "depth": [20, 20, 20, 20, 20, 5000]})
    flat = mse.standardise(small, "catch ~ year + depth", grid=grid[["depth"]].head(1))
    moving = mse.standardise(small, "catch ~ year + depth", grid=grid)
    deepest = pd.DataFrame({"depth": [small["depth"].max()]})
    deep = mse.standardise(small, "catch ~ year + depth", grid=deepest)
    expected = np.r_[flat["catch_rate"][:5], deep["catch_rate"][5]]
    np.testing.assert_allclose(moving["catch_rate"], expected)
    assert "depth is outside the range of the records in 1 grid rows" in moving.attrs["notes"]
    assert "one year effect" in mse.standardise(small, "catch ~ year").children["regions"].note


def test_the_unit_of_catch_and_the_order_of_records_change_nothing(small):
    formula = "catch ~ year + s(depth) + s(hours) + plotter"
    first = mse.standardise(small, formula)
    other = small.assign(catch=small["catch"] / 1000).sample(frac=1, random_state=0)
    second = mse.standardise(other, formula)
    for name in ("index", "index_se", "direct_fishing_power"):
        np.testing.assert_allclose(first[name], second[name], rtol=2e-3)


def test_an_offset_makes_the_nominal_index_catch_over_effort(small):
    result = mse.standardise(small, "catch ~ year + offset(log(hours))")
    totals = small.groupby("year")[["catch", "hours"]].sum()
    np.testing.assert_allclose(result["nominal_index"], scaled(totals["catch"] / totals["hours"]))


def test_power_and_influence_of_one_piece_of_gear():
    """Gear doubles the catch, and goes from a quarter of the fleet to three quarters."""
    noise = np.tile([0.9, 1.1], 40)
    gear = np.repeat([0, 0, 0, 1, 0, 1, 1, 1], 10)
    year = np.repeat([2000, 2001], 40)
    catch = noise * 2.0**gear * np.where(year == 2000, 10, 5)
    logbook = pd.DataFrame({"year": year, "gear": gear, "catch": catch})
    result = mse.standardise(logbook, "catch ~ year + factor(gear)", "lognormal")
    np.testing.assert_allclose(result["index"], [4 / 3, 2 / 3], rtol=1e-5)
    for name in ("fishing_power", "direct_fishing_power"):
        np.testing.assert_allclose(result[name], [1, 1.75 / 1.25], rtol=1e-5)
    np.testing.assert_allclose(result["influence"]["influence"][:, 0], [2**-0.25, 2**0.25], 1e-5)
    effects = table_of(result["effects"], "point").query("term == 'factor(gear)'").sort_values("x")
    np.testing.assert_allclose(effects["effect"], np.log(2) * np.array([-0.5, 0.5]), rtol=1e-5)
    fixed = mse.standardise(logbook, "catch ~ year + factor(gear)", "lognormal", fleet=[])
    assert fixed["direct_fishing_power"].isnull().all()


def test_creep_is_the_published_figure():
    simple, compound, slope = creep(np.array([1, 2.96]), np.array([1970, 2020]))
    assert round(100 * simple, 1) == 3.8
    assert (1 + compound) ** 50 == pytest.approx(2.96)
    assert slope == pytest.approx(1.96 / 50)
    years, power = np.arange(2000, 2010), np.random.default_rng(1).uniform(1, 2, 10)
    assert creep(power, years)[2] == pytest.approx(np.polyfit(years, power, 1)[0])


def test_copies_of_a_record_in_one_cluster_add_no_precision(small):
    once = small.assign(day=range(len(small)))
    errors = [
        mse.standardise(logbook, "catch ~ year + depth", "delta-lognormal", **options)["index_se"]
        for logbook, options in ((once, {}), (pd.concat([once] * 4), {"cluster": ["day"]}))
    ]
    np.testing.assert_allclose(*errors, rtol=0.12)


def test_filters_say_what_each_removed(small):
    logbook = small.assign(hours=small["hours"].mask(small.index % 100 == 0))
    result = mse.standardise(
        logbook,
        "catch ~ year + hours",
        filters=["month %in% 8:11", "year != 1997"],
        cells={"minimum_records": 3, "minimum_positive_rate": 0.75},
    )
    stages = [logbook, logbook.query("month >= 8")]
    stages.append(stages[-1].query("year != 1997"))
    stages.append(stages[-1].dropna())
    for test in (lambda catch: len(catch) >= 3, lambda catch: (catch > 0).mean() >= 0.75):
        stages.append(stages[-1][stages[-1].groupby(["lon", "lat"])["catch"].transform(test)])
    steps = table_of(result["filters"], "step")
    assert list(steps["remaining"]) == list(map(len, stages))
    assert (steps["removed"][1:] > 0).all()
    lost = -np.diff([stage["catch"].sum() for stage in stages]) / small["catch"].sum()
    np.testing.assert_allclose(steps["catch_removed_percent"][1:], 100 * lost)
    assert list(steps["years_removed"]) == ["", "", "1997", "", "", ""]


def test_a_matern_field_recovers_its_range_and_sd():
    random = np.random.default_rng(3)
    sites = random.uniform(0, 100, (900, 2))
    distance = np.linalg.norm(sites[:, None] - sites, axis=2) + 1e-9 * np.eye(900)
    field = np.linalg.cholesky(matern_correlation(distance, 30, 1)[0]) @ random.normal(size=900)
    catch = np.exp(0.8 * field + random.normal(0, 0.3, 900))
    logbook = pd.DataFrame(sites, columns=["X", "Y"]).assign(year=np.arange(900) % 3, catch=catch)
    result = mse.standardise(logbook, "catch ~ year + matern(X, Y)", "lognormal")
    found = json.loads(result.attrs["parameters"])
    assert found["matern(X, Y) range"] == pytest.approx(30, rel=0.4)
    assert found["matern(X, Y) sd"] == pytest.approx(0.8, rel=0.3)
    np.testing.assert_allclose(result["index"], 1, atol=0.05)


def test_selection_drops_noise_and_keeps_year_and_real_terms(small):
    random = np.random.default_rng(5)
    noisy = small.assign(a=random.normal(size=len(small)), b=random.normal(size=len(small)))
    result = mse.standardise(noisy, "catch ~ year + a*b + s(depth) + s(cday)", drop_above=0.01)
    assert result.attrs["formula"] == "catch ~ year + s(depth) + s(cday)"
    assert "Dropped from the catch model: a:b" in result.attrs["notes"]


def test_models_are_compared_on_the_same_records_and_test_sets(small):
    logbook = small.assign(depth=small["depth"].mask(small.index < 10))
    models = {
        "plain": {"formula": "catch ~ year"},
        "again": {"formula": "catch ~ factor(year)"},
        "full": {"formula": "catch ~ year + s(depth) + s(cday)"},
    }
    result = mse.standardise(logbook, models=models, cross_validation={"repeats": 3})
    table = table_of(result["models"], "model").set_index("model")
    assert table.loc["plain", "mspe"] == pytest.approx(table.loc["again", "mspe"])
    assert table["mspe"].idxmin() == table["aic"].idxmin() == result.attrs["model"] == "full"
    assert result["records"].sum() == len(small) - 10

    models["plain"]["family"] = "negative-binomial"
    result = mse.standardise(logbook, models=models, cross_validation={"repeats": 1})
    assert "AIC cannot compare" in result.attrs["reason"]
    assert result["models"]["delta_aic"].sel(model="plain") == 0
