"""A fit that is not to be believed says so, and one that the data cannot support says why."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from scipy.stats import lognorm

import mse
from mse.assessments import credibility
from mse.assessments.biomass import sampler
from mse.assessments.credibility import NOT_CREDIBLE
from mse.fisheries.redleg.climate_record import fit_generator, fit_link
from operating_models.climate import Generator
from validation.false_alarms import METHODS, simulated_stock, warned
from validation.redleg_truth import simulated_records

LATE = Path(__file__).parents[1] / "cases" / "record-starts-late" / "given.csv"
FREE_START = {"initial_saturation": {"distribution": "uniform", "lower": 0.1, "upper": 1}}


def fitted(method="state-space", data=LATE, **settings):
    return mse.assess({"method": method, "data": data, **METHODS[method], **settings})


def test_a_record_that_starts_late_is_not_credible_and_the_cure_works():
    said = [line for line in fitted().attrs["warnings"].splitlines() if NOT_CREDIBLE in line]
    for sign in ("times its unfished biomass", "lean one way", "of its prior"):
        assert any(sign in line for line in said), sign
    assert "'initial_saturation'" in said[0]
    cured = fitted(priors=FREE_START)
    assert NOT_CREDIBLE not in cured.attrs["warnings"]
    status = mse.summary(cured).set_index("quantity").loc["b_over_bmsy"]
    assert status.lower < 1.10 < status.upper  # the truth


def test_the_other_methods_point_to_the_start_too():
    fixed = fitted("observation-error", initial_saturation=1).attrs["warnings"]
    assert "from a start at 0.26 of unfished" in fixed  # the truth
    assert "times the highest in the record" in fixed
    assert fitted("observation-error").attrs["warnings"] == ""
    assert "'initial_saturation'" in fitted("catch-only").attrs["warnings"]


def test_a_prior_at_odds_with_the_data_is_named_in_its_own_run():
    tight = {"distribution": "lognormal", "median": 0.01, "log_sd": 0.2}
    runs = {"quiet": {"priors": {"process_sd": tight, "observation_sd": 0.01}}}
    lines = fitted(data=simulated_stock(1, 1, True), sensitivity=runs).attrs["warnings"]
    assert f"Sensitivity run 'quiet': {NOT_CREDIBLE} process_sd is estimated" in lines
    assert not any(line.startswith(NOT_CREDIBLE) for line in lines.splitlines())


def test_errors_that_are_pure_luck_lean_as_often_as_a_normal_does():
    errors = np.random.default_rng(1).standard_normal((5000, 1, 30))
    share = np.mean([any(credibility.leaning("errors", row, "")) for row in errors])
    assert share == pytest.approx(0.0093, abs=0.004)  # P(|z| > 2.6)


@pytest.mark.slow
def test_stocks_that_suit_the_model_are_seldom_doubted_and_late_records_mostly_are():
    assert warned("state-space", 1, 60)["not_credible"] <= 3
    assert warned("state-space", 0.25, 30)["names_start"] > 15


def test_the_log_likelihood_is_scipys_and_serves_loo():
    data = simulated_stock(2, 1, True).assign(index_se=np.linspace(0.05, 0.2, 30))
    data.loc[[3, 17], ["index", "index_se"]] = np.nan
    result, seen = fitted(data=data, added_index_sd=0.1), data.dropna()
    draws = result["posterior"].to_dataset().squeeze(["stock", "series"]).sel(year=seen.year.values)
    sd = np.sqrt(draws.observation_sd.values[..., None] ** 2 + seen.index_se.values**2 + 0.01)
    expected = lognorm.logpdf(seen["index"].values, sd, scale=(draws.q * draws.biomass).values)
    found = result["log_likelihood"]["index"]
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12)
    assert found.dims[:2] == ("chain", "draw") and list(found.year) == list(seen.year)
    left_out = array_stats.loo(found.values, chain_axis=0, draw_axis=1)[0]
    assert (left_out < np.log(np.exp(expected).mean(axis=(0, 1)))).all()


@pytest.mark.parametrize(
    ("method", "settings", "key"),
    [
        ("state-space", {"pool": ["K"]}, "pool"),
        ("state-space", {"observation_variance": "shared"}, "observation_variance"),
        ("state-space", {"priors": {"between_stock_sd": 0.3}}, "priors.between_stock_sd"),
        (
            "state-space",
            {"sampler": METHODS["state-space"]["sampler"] | {"target_acceptance": 0.6}},
            "sampler.target_acceptance",
        ),
        ("catch-only", {"indices": ["cpue"]}, "indices"),
    ],
)
def test_a_setting_that_is_said_to_do_nothing_does_nothing(method, settings, key):
    plain, changed = fitted(method), fitted(method, **settings)
    assert f"'{key}' has no effect" in changed.attrs["warnings"]
    assert "no effect" not in plain.attrs["warnings"]
    pd.testing.assert_frame_equal(mse.summary(plain), mse.summary(changed), check_exact=True)


def test_a_chain_that_cannot_be_scaled_names_a_parameter(monkeypatch):
    monkeypatch.setattr(sampler, "_steadied", lambda points, before: -before)
    with pytest.raises(mse.InputError, match=r"the data cannot tell \w+\[.*Narrow that prior"):
        fitted()


def quarterly_table(number):
    record = list(simulated_records(number + 1))[-1][0]
    year, quarter = np.meshgrid(record.years, range(1, 5), indexing="ij")
    power = record.fishing_power[:, None] + 0 * quarter
    columns = (year, quarter, record.catch, record.effort, power)
    names = ("year", "quarter", "catch_t", "effort", "fishing_power")
    return pd.DataFrame(dict(zip(names, map(np.ravel, columns), strict=True)))


def redleg(table, **settings):
    quick = {"peels": 0, "sensitivities": False}
    return mse.assess({"method": "redleg", "data": table, **quick, **settings})


def study_of(table):
    model = {"model": "redleg", "data": table}
    return {"operating_models": {"own": model}, "strategies": {"s": {"rules": ["no-fishing"]}}}


def test_a_quarterly_fit_with_no_covariance_names_what_it_cannot_tell(monkeypatch):
    def singular(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr("mse.assessments.redleg.likelihood.Fit.covariance", singular)
    monkeypatch.setattr("mse.assessments.redleg.likelihood.Fit.least_known", lambda _: "K")
    with pytest.raises(mse.InputError, match=r"cannot tell K, the stock's size.*add years"):
        mse.check(study_of(quarterly_table(30)))


def test_redleg_catch_rates_that_climb_past_unfished_are_not_credible():
    quarterly = quarterly_table(0)
    assert NOT_CREDIBLE not in redleg(quarterly).attrs["warnings"]
    climbing = quarterly.assign(fishing_power=np.exp(-0.06 * (quarterly.year - 1980)))
    assert f"{NOT_CREDIBLE} it puts the stock at" in redleg(climbing).attrs["warnings"]


def test_a_tae_far_above_any_past_effort_is_flagged():
    quarterly = quarterly_table(0).query("year >= 2007")
    points = {"basis": "fixed", "b_mey": 100, "f_target": 3.5}
    said = redleg(quarterly, reference_points=points).attrs["warnings"]
    most = quarterly.groupby("year").effort.sum().max()
    assert re.search(rf"The TAE is .* highest in the record \({most:,.0f} boat-days\)", said)


def test_a_climate_record_that_never_varies_says_so():
    random, years = np.random.default_rng(0), range(1980, 2020)
    table = pd.DataFrame({"soi": random.normal(0, 10, 40), "rain": 300.0}, years)
    with pytest.raises(ValueError, match="the rain never changes"):
        fit_generator(table)
    with pytest.raises(ValueError, match="move as one"):
        fit_link(table.assign(rain=np.exp(table.soi / 9)), Generator(), table.soi)
