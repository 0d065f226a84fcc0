"""The operating model against closed forms and the statistics that it is asked for."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import mse
from mse.engine import runner
from operating_models.biomass.dynamics import after_harvest
from operating_models.climate import Generator


@pytest.mark.parametrize(
    ("stock", "bmsy", "msy"),
    [
        ({"r": 0.5}, 500, 125),
        ({"form": "annual", "r": 1.6}, 0.6 * 1000 / 3.2, 0.36 * 1000 / 6.4),
        ({"form": "stock-recruit", "r": 4}, 500, 250),
        ({"form": "pella-tomlinson", "shape": 3, "r": 0.6}, 1000 / 3**0.5, 200 / 3**0.5),
        ({"form": "fox", "r": 0.3}, 1000 / np.e, 300 / np.e),
        ({"r": 0.5, "plim": 0.25}, 500, 125),
    ],
)
def test_each_form_settles_at_its_analytic_bmsy_and_msy(run, one_stock, stock, bmsy, msy):
    def at(share):
        return [{"rule": "constant-effort", "tae": share * msy / bmsy / 1e-4}]

    strategies = {"at": at(1), "less": at(0.95), "more": at(1.05), "rule": ["hockey-stick"]}
    last = run(one_stock(stock=stock), strategies, years=150, replicates=1).isel(year=-1).squeeze()
    assert last.b_msy == pytest.approx(bmsy, rel=1e-6)
    np.testing.assert_allclose(last.biomass.sel(strategy=["at", "rule"]), bmsy, rtol=1e-5)
    np.testing.assert_allclose(last.catch.sel(strategy=["at", "rule"]), msy, rtol=1e-5)
    assert (last.catch.sel(strategy=["less", "more"]) < 0.9999 * msy).all()


def test_a_stock_far_above_its_unfished_size_does_not_crash():
    assert after_harvest(0, 4000.0, 0.0, 0.5, 1000.0) == 500
    assert after_harvest(0, 1500.0, 0.0, 0.5, 1000.0) == 1125


def test_catch_sums_the_fleets_and_profit_follows_from_it(run, mixed):
    money = {"price": {"x": 10, "y": 20, "slow": 5}, "landing_cost": 2, "cost": {"a": 1, "b": 3}}
    model = mixed(
        economics=money, fleet={"implementation_sd": 0, "mobility": 0, "power_trend": 0.1}
    )
    year = run(model, replicates=1).sel(year=2022).squeeze()
    expected = 1.1**2 * (5e-5 * 1000 * 0.8 + 3e-4 * 500 * 0.5)
    assert year.fishing_mortality.sel(stock="y/north") == pytest.approx(expected)
    revenue = year.catch.to_numpy() @ np.repeat([8, 18, 3], 2)
    assert year.profit == pytest.approx(revenue - 1000 - 1500)
    assert year.fleet_catch.sum() == pytest.approx(year.catch.sum().item())


def test_process_error_has_the_stated_correlations(world, mixed):
    given = {"sd": 0.3, "within_species": 0.7, "between_species": 0.3, "autocorrelation": 0.5}
    errors = np.log(world(mixed(process_error=given), 400, 30).growth_error)
    between = np.corrcoef(errors.reshape(-1, 6).T)
    assert errors.std() == pytest.approx(0.3, rel=0.02)
    assert (between[0, 1], between[0, 2]) == pytest.approx((0.7, 0.3), abs=0.03)
    lagged = np.corrcoef(errors[:, 1:].ravel(), errors[:, :-1].ravel())[0, 1]
    assert lagged == pytest.approx(0.5, abs=0.03)


def test_effort_follows_catch_rates_and_leaves_closed_regions(world, mixed):
    found = world(mixed(fleet={"implementation_sd": 0, "mobility": 2, "moved_share": 0.25}))
    fishery, advice = found.start(), mse.Advice.status_quo(found.layout, 2)
    np.testing.assert_allclose(fishery.respond(advice, 2021, 0)[0], [[800, 200], [250, 250]])
    fishery.biomass[fishery.known, :, 0] /= 2  # fleet a's target, in the north
    np.testing.assert_allclose(fishery.respond(advice, 2021, 0)[0], [[500, 500], [250, 250]])
    advice.region_open[:, 0] = False
    np.testing.assert_allclose(fishery.respond(advice, 2021, 0)[0], [[0, 625], [0, 312.5]])


def _fished(found, years, closed=False):
    fishery, advice = found.start(), mse.Advice.status_quo(found.layout, len(found.compliance))
    advice.region_open[:, 0] = not closed
    for year in range(2021, 2021 + years):
        fishery.advance(fishery.respond(advice, year, 0), year, 0)
    return fishery.observations, fishery.outcome()["biomass"].transpose(0, 2, 1)


def test_only_unseen_power_biases_catch_rates_and_a_survey_outlasts_a_closure(world, mixed):
    fleet = {"implementation_sd": 0, "power_trend": 0.05, "power_creep": 0.02}
    found = world(mixed(fleet=fleet, observation={"sd": 0, "survey": {"sd": 0}}))
    data, biomass = _fished(found, 5, closed=True)
    assert data.layout.series == ("cpue", "survey", "a cpue", "b cpue")
    seen = data.index[0, :, 0] / biomass[0, ..., None]
    assert seen[-1, 1, 0] / seen[0, 1, 0] == pytest.approx(1.02**5)
    np.testing.assert_allclose(seen[-1, 1, 2:], np.array([2e-4, 4e-5]) * 1.02**5)
    assert np.isnan(seen[-1, 0, [0, 2, 3]]).all()
    np.testing.assert_allclose(seen[-20:, :, 1], seen[-1, 0, 1])
    assert np.isnan(seen[:-20, :, 1]).all()


def test_no_mix_of_catch_effort_and_index_reveals_the_stock(world, one_stock):
    model = one_stock(exact=False, observation={"sd": 0.5, "largest_catch_sd": 0.3})
    data, biomass = _fished(world(model, 200, 10), 10)
    rate = np.log(data.catch[..., 0, 0] / data.effort[..., 0, 0] / biomass[..., 0])
    index = np.log(data.index[..., 0, 0, 0] / biomass[..., 0])
    for years in (slice(None, -10), slice(-10, None)):
        a, b = rate[:, years].ravel(), index[:, years].ravel()
        assert (a.std(), b.std()) == pytest.approx((0.3, 0.5), rel=0.05)
        assert min((w * a + (1 - w) * b).std() for w in np.linspace(-3, 3, 61)) > 0.28


def test_climate_strikes_in_the_scripted_year(run, one_stock):
    def biomass(kind):
        events = [{"years": [2021, 2022], "kind": "neutral"}, {"years": [2023], "kind": kind}]
        climate = {"effect": "severe", "extreme_residual": -1, "events": events}
        return run(one_stock(climate=climate), replicates=1).biomass.squeeze()

    ratio = biomass("dry-el-nino") / biomass("neutral")
    often = Generator().extreme_frequency
    assert ratio.sel(year=2022) == 1
    assert ratio.sel(year=2023) == pytest.approx((1 - often) / (np.e - often), rel=1e-5)


def test_a_harvest_beyond_the_cap_is_counted(run, one_stock):
    first = run(one_stock(), {"all": [{"rule": "constant-effort", "tae": 1e5}]}).sel(year=2021)
    assert (first.capped == 1).all()
    np.testing.assert_allclose(first.catch / first.biomass, 0.95, rtol=1e-6)


def test_results_depend_on_neither_chunks_nor_the_size_of_the_run(run, monkeypatch):
    regional = {"method": "state-space", "by_region": ["blue_endeavour"]}
    limit = {
        "rule": "catch-limit",
        "stocks": {"red_endeavour": 100},
        "fleets": {"brown_tiger": 900},
    }
    strategies = {
        "mey": {"assessment": regional, "rules": ["mey", "status-closure", "weakest-stock"]},
        "stick": {"assessment": "observation-error", "rules": ["target-hockey-stick"]},
        "cpue": {"rules": ["cpue-rule", limit], "assessment": "none"},
    }
    model = {"model": "tiger-endeavour", "climate": {"effect": "fitted"}}
    together = run(model, strategies, replicates=3, years=4)
    plan = runner.plan

    def singly(*arguments):
        (task,) = plan(*arguments)
        return [replace(task, streams=task.streams.among([i])) for i in range(len(task.streams))]

    monkeypatch.setattr(runner, "plan", singly)
    apart = run(model, strategies, replicates=2, years=3)
    wanted = ["biomass", "catch", "effort", "tae", "profit"]
    xr.testing.assert_equal(apart[wanted], together[wanted].sel(replicate=[0, 1], year=apart.year))
