"""Studies of the seasonal model: its rules, its drivers and its conditioning."""

import numpy as np
import pandas as pd
import pytest

import mse
from tests.operating_models.test_seasonal import STOCK

MODEL = {"model": "seasonal", "past": {"first": 2006, "last": 2020}, "keep_seasons": True}
MODEL |= {"stocks": {"prawn": STOCK}, "fleets": {"boats": {"effort": 1000}}}
MODEL |= {"observation": {"sd": 0, "survey": {"season": "Feb", "sd": 0}, "size_sd": 0}}


def run(rules, jobs=1, replicates=12, **model):
    strategies = {"s": rules if isinstance(rules, dict) else {"rules": rules}}
    study = {"operating_models": {"m": MODEL | model}, "strategies": strategies, "years": 6}
    return mse.run(study, replicates=replicates, jobs=jobs).squeeze(drop=True)


def future(results):
    return results.sel(year=slice(2021, None))


def seen_by(record):
    """A rule that changes nothing, and keeps what a manager had in each year."""

    def look(situation, advice):
        record[situation.year] = situation.data
        return advice

    return look


def test_escapement_takes_what_the_survey_finds_above_its_level_up_to_the_cap():
    seen, rule = {}, {"rule": "escapement", "biomass": 900, "f_cap": 0.5}
    results = run([rule, seen_by(seen)], fleet={"capacity": 50, "implementation_sd": 0})
    survey = seen[2026].index[:, -5:, 1, 0, 1]
    due = np.clip(survey - 900, 0, survey * (1 - np.exp(-0.5)))
    assert (due == 0).any() and (due < survey - 900).any()
    np.testing.assert_allclose(future(results).catch[:, :5], due, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize(("n", "m", "cap"), [(1, 2, 0.8), (2, 3, 0.2)])
def test_n_over_m_follows_its_formula(n, m, cap):
    seen = {}
    rule = {"rule": "n-over-m", "n": n, "m": m, "rise": cap, "fall": cap, "index": "survey"}
    quota = future(run([rule | {"safeguard": "lowest"}, seen_by(seen)])).quota.to_numpy()
    last, lowest = seen[2021].catch[:, -m:].sum(axis=(1, 2, 3)) / m, None
    for step, year in enumerate(range(2021, 2027)):
        index = seen[year].index[:, :, 1, 0, 1]
        lowest = index.min(axis=1) if lowest is None else lowest
        ratio = index[:, -n:].mean(axis=1) / index[:, -n - m : -n].mean(axis=1)
        last = last * np.clip(ratio, 1 - cap, 1 + cap) * np.minimum(1, index[:, -1] / lowest)
        np.testing.assert_allclose(quota[:, step], last, rtol=1e-5)


def test_a_quota_counts_only_the_catch_that_is_reported():
    hidden = MODEL["observation"] | {"reported_share": 0.8}
    fleet = {"capacity": 50, "implementation_sd": 0}
    results = future(run([{"rule": "escapement", "biomass": 0, "f_cap": 0.2}], fleet=fleet))
    more = run(
        [{"rule": "escapement", "biomass": 0, "f_cap": 0.2}], fleet=fleet, observation=hidden
    )
    np.testing.assert_allclose(future(more).catch[:, 0], results.catch[:, 0] / 0.8, rtol=1e-3)


def months_fished(rule):
    return future(run(["constant-effort", rule])).seasonal_effort.transpose(..., "season") > 0


def test_dates_open_and_close_the_season():
    fished = months_fished({"rule": "season-dates", "opens": "1 April", "closes": "September"})
    assert (fished == np.isin(range(1, 13), range(4, 10))).all()


def test_a_season_opens_once_the_animals_are_big_enough():
    opening = {"rule": "size-opening", "earliest": "February"}
    soon, late = (months_fished(opening | {"weight": w}).argmax("season") for w in (35, 60))
    assert (soon >= 1).all() and (late > soon).all()


def test_a_poor_catch_rate_closes_the_rest_of_the_year():
    seen = {}
    results = run(
        ["constant-effort", {"rule": "catch-rate-closure", "limit": 0.9, "steps": 1}, seen_by(seen)]
    )
    rates = seen[2026].catch_rate[:, -5:, :, 0]
    poor = np.maximum.accumulate(rates < 0.9, axis=2)[..., :-1]
    fished = future(results).seasonal_effort.transpose(..., "season").to_numpy()[:, :5, 1:] > 0
    assert poor.any() and not poor.all() and (fished == ~poor).all()


def temperatures(years=range(1991, 2021)):
    table = pd.DataFrame([(y, m) for y in years for m in range(1, 13)], columns=["year", "month"])
    warmth = np.random.default_rng(1).normal(25, 1.5, len(years))
    return table.assign(heat=np.repeat(warmth, 12))


def heat(acts_on, slope=0.3, lag=0, **keys):
    driver = {"effects": [{"acts_on": acts_on, "slope": slope, "lag": lag}], "extreme_above": 26}
    return {"data": temperatures(), "drivers": {"heat": driver}} | keys


def test_a_drivers_effect_on_recruitment_has_its_slope_and_its_lag():
    annual = STOCK | {"recruitment_sd": 0, "steepness": 1, "lifespan": 11 / 12}
    results = run(["no-fishing"], stocks={"prawn": annual}, environment=heat("recruitment", lag=12))
    warmth = (results.heat[:, -6:-1] / temperatures().heat.std(ddof=0)).values.ravel()
    slope = np.polyfit(warmth, np.log(results.biomass[:, -5:]).values.ravel(), 1)[0]
    assert slope == pytest.approx(0.3, rel=0.03)


@pytest.mark.parametrize(
    ("process", "way"), [("recruitment", 1), ("growth", 1), ("mortality", -1), ("catchability", -1)]
)
def test_a_scripted_hot_year_moves_the_stock_as_its_effect_says(process, way):
    usual, shocked = (
        run(["constant-effort"], environment=heat(process, events=events)).biomass
        for events in ([], [{"years": [2023]}])
    )
    assert shocked.sel(year=slice(2022)).equals(usual.sel(year=slice(2022)))
    assert way * (shocked - usual).sel(year=2023).mean() > 0


def test_a_given_future_is_the_tables_and_must_be_whole():
    table = temperatures(range(1991, 2027))
    results = run(["no-fishing"], environment=heat("growth", data=table, future="given"))
    np.testing.assert_allclose(future(results).heat[0], table.heat[-72::12], rtol=1e-6)
    with pytest.raises(mse.InputError, match="needs every driver throughout 2021"):
        run(["no-fishing"], environment=heat("growth", future="given"))


def test_histories_from_catches_take_them_and_end_as_depleted_as_stated():
    catch = pd.DataFrame({"year": range(2001, 2021), "catch_t": np.linspace(50, 400, 20)})
    stock = {k: v for k, v in STOCK.items() if k not in ("unfished_biomass", "catchability")}
    stock |= {"catch": catch, "final_saturation": [0.4, 0.6], "recruitment_sd": 0.2}
    points = {"relative_to": "unfished", "limit": 0.2, "target": 1}
    results = run(["no-fishing"], stocks={"prawn": stock}, past=None, reference_points=points)
    past = results.sel(year=slice(2020))
    np.testing.assert_allclose(past.catch, np.tile(catch.catch_t, (12, 1)), rtol=1e-3)
    saturation = past.biomass[:, -5:].mean("year") / past.b_target
    assert saturation.min() > 0.39 and saturation.max() < 0.615


def test_results_do_not_depend_on_how_many_replicates_are_run():
    rules = {
        "assessment": "depletion",
        "rules": ["constant-effort", {"rule": "escapement", "source": "depletion"}],
    }
    few, many = (run(rules, replicates=count, observation={"sd": 0.2}) for count in (3, 30))
    assert few.catch.equals(many.catch.isel(replicate=slice(3)))


def test_the_template_goes_from_a_table_to_a_report_in_the_users_words(tmp_path):
    study = mse.init("my-seasonal-fishery", tmp_path)
    mse.assess(tmp_path / "my-assessment.yaml", out=tmp_path / "my-assessment-results")
    results = mse.run(study, replicates=12, years=5, jobs=1, out=tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "bay prawn" in page.lower() and "nights" in page
    assert "boat-days" not in page and "Redleg" not in page
    table = pd.read_csv(tmp_path / "catch_and_effort.csv").groupby("year").sum()
    recorded = results.catch.isel(operating_model=0, strategy=0, replicate=0, stock=0)
    np.testing.assert_allclose(recorded.sel(year=table.index), table["catch (kg)"], rtol=1e-5)
