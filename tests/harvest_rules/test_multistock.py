"""Each rule on a fishery with no noise, where its answer can be worked out."""

import numpy as np
import pytest

import mse

X, Y = ["x/north", "x/south"], ["y/north", "y/south"]


def test_the_target_hockey_stick_allows_for_the_other_fleet(run, mixed):
    last = run(mixed(), {"stick": ["target-hockey-stick"]}, years=80, replicates=1)
    last = last.isel(year=-1).squeeze()
    for stocks, fmsy in ((X, 0.4), (Y, 0.3)):
        own = last.sel(stock=stocks).sum()
        share = min(1, own.biomass.item() / 1000)
        assert own.catch / own.biomass == pytest.approx(fmsy * share, rel=2e-3)


def test_with_one_stock_the_two_hockey_sticks_agree(run, one_stock):
    strategies = {name: [name] for name in ("hockey-stick", "target-hockey-stick")}
    tae = run(one_stock(4500, exact=False), strategies, years=10, replicates=5).tae
    assert (tae == 0).any()
    np.testing.assert_allclose(tae[0], tae[1], rtol=1e-6)


def test_the_weakest_stock_sets_the_cut_of_the_fleets_that_take_it(run, mixed):
    north = {"rule": "region-closure", "regions": ["north"]}
    strategies = {
        "all": ["weakest-stock"],
        "targets": [{"rule": "weakest-stock", "stocks": ["x", "y/south"]}],
        "closed": [north, "weakest-stock"],
        "gentle": [{"rule": "weakest-stock", "deepest_cut": 0.2}],
    }
    first = run(mixed(), strategies, replicates=1).sel(year=2021).squeeze()
    # F is 0.16 against an FMSY of 0.1, which leaves the stock at about 0.4 BMSY.
    status = first.biomass.sel(stock="slow/north")[0].item() / 500
    assert status == pytest.approx(0.4, abs=0.01)
    expected = [[1000 * status * 0.1 / 0.16, 500], [1000, 500], [1000, 500], [800, 500]]
    np.testing.assert_allclose(first.tae, expected, rtol=1e-3)


def test_a_region_stays_closed_until_its_stock_recovers(run, mixed):
    found = run(mixed(), {"closure": ["status-closure"]}, years=15, replicates=1).squeeze()
    status = (found.biomass / found.b_msy).sel(stock="slow/north", year=slice(2020, 2034))
    closed = found.catch.sel(stock="x/north", year=slice(2021, None)).to_numpy() == 0
    reopened = int(np.argmax(status.to_numpy() >= 0.75))
    assert reopened > 2 and closed[:reopened].all() and not closed[reopened]
    assert (found.catch.sel(stock="x/south") > 0).all()
    assert (found.part_closed.sel(year=slice(2021, None)) == closed).all()


def test_a_closure_that_ends_the_data_does_not_last_for_ever(run, one_stock):
    rule = {"rule": "status-closure", "longest_unassessed": 3}
    strategy = {"assessment": {"method": "shortcut", "sd": 0}, "rules": [rule]}
    effort = run(one_stock(4500), {"closure": strategy}, replicates=1).effort.squeeze()
    assert effort.sel(year=slice(2021, None)).to_numpy().tolist() == [0, 0, 0, 4500, 0]


def test_the_cpue_rule_follows_its_formula(run, one_stock):
    rule = {"rule": "cpue-rule", "years": 2, "target": 0.8, "limit": 0.2, "highest": 1.3}
    found = run(one_stock(), {"cpue": {"rules": [rule]}}, replicates=1, years=8).squeeze()
    level = found.biomass.rolling(year=2).mean() / found.biomass.sel(year=2020)
    wanted = 1000 * np.minimum((level.shift(year=1) - 0.2) / 0.6, 1.3)
    future = {"year": slice(2021, None)}
    assert wanted.sel(future)[0] == 1300 > wanted[-1]
    np.testing.assert_allclose(found.tae.sel(future), wanted.sel(future), rtol=1e-4)


def test_the_cpue_rule_runs_on_seasons_too(study):
    tae = mse.run(study({"cpue": ["cpue-rule"]}, assessment="none"), jobs=1).tae
    future = tae.dropna("year", how="all")
    assert future.sizes["year"] == 8 and future.notnull().all() and future.std() > 10


def test_catch_limits_bind_and_choke_only_the_fleets_that_take_the_stock(run, mixed):
    def limit(**keys):
        return [{"rule": "catch-limit", **keys}]

    strategies = {
        "none": ["constant-effort"],
        "species": limit(stocks={"slow": 30}),
        "fleet": limit(fleets={"b": 50}),
        "loose": limit(fleets={"b": 250}),
        "lifted": limit(fleets={"b": 250}, replace_tae=True),
    }
    first = run(mixed(), strategies, replicates=1).sel(year=2021).squeeze()
    slow = first.catch.sel(stock=["slow/north", "slow/south"])
    np.testing.assert_allclose(slow[1], slow[0] * 30 / slow[0].sum(), rtol=1e-3)
    assert first.effort.sel(fleet="b")[1] == 500 > first.effort.sel(fleet="a")[1]
    landed = first.fleet_catch.sel(fleet="b")
    np.testing.assert_allclose(landed[2:], [50, landed[0], 250], rtol=1e-6)


def test_the_plain_rules_and_stand_ins_work_on_one_stock(run, one_stock):
    surprise = {"rule": "exceptional-circumstances", "interval": 0.8, "if_above": 1.01}
    strategies = {
        "capped": ["hockey-stick", "tae-cap"],
        "quota": ["hockey-stick", "catch-quota"],
        "surprise": [surprise],
        "shortcut": {"assessment": "shortcut", "rules": ["hockey-stick"]},
    }
    model = one_stock(exact=False, fleet={"implementation_sd": 0})
    found = run(model, strategies, replicates=100, years=20).sel(year=slice(2021, None)).squeeze()
    np.testing.assert_allclose(found.tae[0, :, 0], 1200)
    assert float(np.median(found.catch[1] / found.quota[1])) == pytest.approx(1)
    assert found.exceptional[2, :, 1:].mean() == pytest.approx(0.2, abs=0.04)
    error = np.log(found.estimated_biomass[3] / found.biomass[3])
    assert error.std() == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize(
    ("rules", "assessment", "words"),
    [
        (["hockey-stick"], None, "target-hockey-stick"),
        (["mey"], None, "Give it 'economics'"),
        ([{"rule": "region-closure", "regions": ["east"]}], None, "north, south"),
        ([{"rule": "weakest-stock", "stocks": ["z"]}], None, "no stock or species 'z'"),
        ([{"rule": "catch-limit", "fleets": {"c": 1}}], None, "no fleet 'c'"),
        (["catch-limit"], None, "there is no limit"),
        ([{"rule": "cpue-rule", "index": "a cpue"}], None, "Use one of: cpue"),
        (["weakest-stock"], {"method": "state-space", "by_region": ["z"]}, "no species 'z'"),
        (["weakest-stock"], {"method": "state-space", "stock_priors": {"x/north": {}}}, "x, y"),
    ],
)
def test_a_strategy_that_does_not_suit_is_refused(study_of, mixed, rules, assessment, words):
    with pytest.raises(mse.InputError, match=words):
        mse.check(study_of(mixed(), {"bad": {"rules": rules, "assessment": assessment}}))


@pytest.mark.parametrize("assessment", ["perfect", "state-space"])
def test_with_many_stocks_surprises_come_about_as_often_as_the_interval_says(run, assessment):
    watch = {"rule": "exceptional-circumstances", "interval": 0.8, "if_below": 1, "if_above": 1.01}
    strategy = {"assessment": assessment, "rules": ["constant-effort", watch]}
    found = run("tiger-endeavour", {"watch": strategy}, replicates=50, years=11)
    # A fit's range leaves out the errors of r and K, so it is known to be a little narrow.
    most = 0.25 if assessment == "perfect" else 0.3
    assert 0.16 < found.exceptional.sel(year=slice(2022, None)).mean() < most
