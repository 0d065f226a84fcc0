import gc
import types
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import mse
from mse.engine.loop import manage
from mse.engine.manager import Manager
from mse.fisheries.redleg.fishery import Redleg
from mse.study.reading import load_study
from operating_models.redleg.fishery import RedlegFishery, RedlegWorld
from operating_models.streams import Streams

OBEDIENT = {"implementation_sd": 0, "full_effort_catch_rate": 0}
DAYS = {"rule": "constant-effort", "tae": 400}


def future(study, **options):
    results = mse.run(study, jobs=1, **options).sel(year=slice(2022, None))
    return results.squeeze(["operating_model", "stock", "fleet"], drop=True)


def same(first, second):
    xr.testing.assert_equal(first, second)


@pytest.fixture(scope="module")
def mixed(study):
    strategies = {
        "real": {"assessment": "redleg", "rules": ["hockey-stick", "climate-closure"]},
        "quota": {"assessment": "redleg", "rules": ["hockey-stick", "catch-quota"]},
        "shortcut": ["hockey-stick", {"rule": "random-closure", "probability": 0.5}],
    }
    return study(strategies, {"climate": {"effect": "fitted"}}, replicates=40)


@pytest.fixture(scope="module")
def whole(mixed):
    return mse.run(mixed, jobs=1)


def test_two_workers_and_a_folder_give_the_results_of_one(mixed, whole, tmp_path):
    same(mse.run(mixed, jobs=2, out=tmp_path), whole)


@pytest.mark.parametrize("count", [1, 20])
def test_a_smaller_run_is_the_start_of_a_larger(mixed, whole, count):
    same(mse.run(mixed, replicates=count, jobs=1), whole.isel(replicate=slice(count)))


def test_neither_the_years_nor_the_other_strategies_matter_but_the_seed_does(mixed, whole):
    reordered = mixed | {"strategies": dict(reversed(list(mixed["strategies"].items())[1:]))}
    part = mse.run(reordered, years=3, jobs=1).biomass
    same(part, whole.biomass.sel(strategy=part.strategy, year=part.year))
    assert (mse.run(mixed, seed=2, jobs=1).biomass != whole.biomass).all()


def test_streams_are_independent_between_processes_and_replicates():
    streams = Streams(1, range(2))
    draws = np.vstack([streams.normal(name, 5000) for name in ("climate", "recruitment", "fleet")])
    assert np.abs(np.corrcoef(draws) - np.eye(6)).max() < 0.05


def test_the_quick_draws_are_those_of_each_replicates_own_generator():
    streams = Streams(3, range(5, 9))
    own = [random.standard_normal((7, 3)) for random in streams.generators("climate")]
    assert np.array_equal(streams.normal("climate", 7, 3), own)
    assert np.array_equal(streams.among([2]).normal("climate", 7, 3), own[2:3])


def test_nothing_handed_to_a_strategy_leads_to_the_truth(study):
    handed = []

    def spy(situation, advice):
        handed.append((situation, advice))
        assert situation.data.years[-1] == situation.year - 2
        assert np.isnan(situation.this_year.catch).all()
        assert np.isnan(situation.data.catch.base[situation.year - 1980 :]).all()
        with pytest.raises(ValueError, match="read-only"):
            situation.data.index[:] = 1
        return advice

    loaded = load_study(study({"spy": {"assessment": "redleg", "data_lag": 2, "rules": [spy]}}))
    model, streams = loaded.hypotheses["base"].model, Streams(1, range(3))
    fishery = model.condition(streams, 3).start()
    manager = Manager(loaded.strategies["spy"], model.layout, streams, 3, fishery.truth)
    manage(fishery, manager, range(2022, 2025))

    reached, waiting = {}, list(handed)
    while waiting:
        thing = waiting.pop()
        if id(thing) not in reached and not isinstance(thing, type | types.ModuleType):
            reached[id(thing)] = thing
            if isinstance(thing, types.FunctionType):
                waiting += [cell.cell_contents for cell in thing.__closure__ or ()]
            else:
                waiting += (
                    [thing.base] if isinstance(thing, np.ndarray) else gc.get_referents(thing)
                )
    assert len(handed) == 3
    assert not any(isinstance(t, RedlegFishery | RedlegWorld | Streams) for t in reached.values())
    secrets = [fishery.biomass, fishery.world.multiplier, fishery.world.history.k]
    arrays = [thing for thing in reached.values() if isinstance(thing, np.ndarray)]
    assert not any(np.shares_memory(array, secret) for array in arrays for secret in secrets)


@pytest.mark.parametrize(("assessment", "blind"), [("redleg", True), ("perfect", False)])
def test_two_truths_behind_the_same_data_get_the_same_advice(study, assessment, blind):
    loaded = load_study(study(assessment=assessment))
    model, streams, advised = loaded.hypotheses["base"].model, Streams(1, range(5)), []
    for factor in (1, 0.2):
        fishery = model.condition(streams, 1).start()
        fishery.biomass *= factor
        fishery.state = tuple(factor * part for part in fishery.state)
        manager = Manager(loaded.strategies["stick"], model.layout, streams, 1, fishery.truth)
        manage(fishery, manager, range(2022, 2023))
        advised.append(manager.outcome()["tae"])
    assert np.array_equal(*advised) == blind


def test_catch_over_effort_is_no_better_than_the_observed_catch_rate():
    world = Redleg().prepare(1).condition(Streams(1, range(2000)), 1)
    fishery = world.start()
    fishery.advance(np.zeros(2000), 2022, 0)
    true = world.catchability * 3.33 * fishery.state[0] * 27.703510 * np.exp(-0.65) * 0.97
    fishery.advance(np.full(2000, 100.0), 2022, 1)
    data = fishery.observations
    assert np.allclose(data.catch[:, -1, 1] / 100, data.catch_rate[:, -1, 1])
    assert np.log(data.catch_rate[:, -1, 1, 0] / true).std() == pytest.approx(0.29, abs=0.015)
    assert (data.catch_rate[:, -1, 1, 0] / true).mean() == pytest.approx(1, abs=0.02)


def test_the_projection_is_the_same_model_as_the_history(study):
    """Replaying the projected catches through the history's kernel gives the projected stock."""
    loaded = load_study(study({"heavy": [DAYS]}))
    model, streams = loaded.hypotheses["base"].model, Streams(1, range(1))
    fishery = (world := model.condition(streams, 8)).start()
    manager = Manager(loaded.strategies["heavy"], model.layout, streams, 8, fishery.truth)
    manage(fishery, manager, range(2022, 2030))
    data, past = fishery.observations, world.history
    record = replace(
        model.record,
        catch=data.catch[0, ..., 0].copy(),
        effort=data.effort[0, ..., 0].copy(),
        annual=False,
    )
    multiplier = np.hstack([past.multiplier, world.multiplier])
    availability = model.settings.biology.availability_in(data.years, 2022)
    replayed = record.history(past.stock, past.k, multiplier, availability, 1)
    assert np.allclose(replayed.spawning_biomass(), fishery.outcome()["biomass"][:, 0])
    assert np.allclose(replayed.fishing_mortality(), fishery.outcome()["fishing_mortality"][:, 0])


def test_an_unfished_stock_without_noise_returns_to_k(study):
    model = {"history_uncertainty": 0, "recruitment": {"mean": 0.32, "sd": 0}}
    results = future(study({"none": ["no-fishing"]}, model, years=60, replicates=2))
    k = np.exp(Redleg().prepare(1).estimate[0])
    assert results.biomass.isel(year=-1).to_numpy() == pytest.approx(k, rel=1e-5)
    assert (results.closed == 1).all()


def test_perfect_knowledge_and_an_obedient_fleet_give_the_rules_fishing_mortality(study):
    model = {"fleet": OBEDIENT, "observation": {"sd": 0}}
    rule = {"rule": "hockey-stick", "years_below_limit": 99}
    results = future(study({"stick": [rule]}, model, "perfect"))
    wanted = results.f_target * np.minimum(1, results.biomass.shift(year=1) / results.b_msy)
    assert abs(results.fishing_mortality / wanted - 1).max() < 1e-5


@pytest.mark.parametrize("moved", [0, 0.5, 1])
def test_a_set_share_of_closed_effort_moves(study, moved):
    fleet = OBEDIENT | {"moved_share": moved, "effort_pattern": [0, 0.5, 0.4, 0.1]}
    results = future(study({"closed": [DAYS, "season-closure"]}, {"fleet": fleet}))
    expected = np.array([0, 0, 160, 40]) * (1 + moved)
    assert np.allclose(results.seasonal_effort.transpose(..., "season"), expected)
    assert (results.part_closed == 1).all()


def test_implementation_error_and_the_fall_in_effort_at_poor_catch_rates(study):
    def effort_under(**fleet):
        return future(study({"days": [DAYS]}, {"fleet": OBEDIENT | fleet}, replicates=200))

    effort = effort_under(implementation_sd=0.2).effort
    assert float(effort.mean()) == pytest.approx(400, rel=0.015)
    assert float(np.log(effort).std()) == pytest.approx(0.2, abs=0.01)
    third = effort_under(full_effort_catch_rate=1.0, effort_pattern=[0, 0, 1, 0])
    assert np.allclose(third.effort, 400 * np.minimum(1, third.catch / third.effort), rtol=1e-4)
    assert (third.effort < 300).any()


def test_creep_is_real_but_unseen(study):
    model = {"fleet": OBEDIENT | {"power_creep": 0.05}, "observation": {"sd": 0}}
    powers = []

    def note_power(situation, advice):
        powers.append(situation.data.fishing_power[-1, 0])
        return advice

    f = future(study({"days": [DAYS, note_power]}, model)).fishing_mortality
    assert np.allclose((f / f.shift(year=1)).dropna("year"), 1.05)
    assert set(powers) == {3.33}


def test_hyperstable_catch_rates_follow_the_stock_to_their_power():
    world = Redleg(biology={"hyperstability": 0.8}).prepare(1).condition(Streams(1, range(3)), 1)
    rates = []
    for factor in (1, 0.5):
        fishery = world.start()
        fishery.state = tuple(factor * part for part in fishery.state)
        fishery.advance(np.full(3, 50.0), 2022, 2)
        rates.append(fishery.observations.index[:, -1, 2, 0, 0])
    assert rates[1] / rates[0] == pytest.approx(0.5**0.8)


def test_a_quota_is_caught_unless_the_fleet_runs_out_of_days(study):
    strategies = {"quota": ["hockey-stick", "catch-quota"]}
    large, small = (
        future(study(strategies, {"fleet": OBEDIENT | {"capacity": days}})) for days in (1e6, 10)
    )
    assert np.allclose(large.catch, large.quota, rtol=1e-5)
    assert np.allclose(small.effort, 10 * (small.quota > 0))
    assert (small.catch <= small.quota).all()


def test_a_harvest_beyond_the_cap_is_counted(study):
    results = future(study({"heavy": [DAYS | {"tae": 1e5}]}, {"fleet": OBEDIENT}))
    assert (results.capped == 3).all()
    assert np.allclose(results.fishing_mortality, 3 * 0.95)


@pytest.mark.parametrize(("days", "assessed"), [(69, False), (71, True)])
def test_the_20_and_70_boat_day_rules(study, days, assessed):
    usable = []

    def note(situation, advice):
        usable.append(np.isfinite(situation.data.index[0, -1, :, 0, 0]).tolist())
        return advice

    rules = [DAYS | {"tae": days}, note]
    results = future(study({"few": rules}, {"fleet": OBEDIENT}, "redleg"))
    assert (results.assessment_tried.sel(year=slice(2023, None)) == assessed).all()
    assert usable[-1] == [False, True, True, False]  # about 29, 34 and 8 days


def test_the_assessment_interval(study):
    strategy = {"assessment": "perfect", "assessment_interval": 3, "rules": ["hockey-stick"]}
    results = future(study({"slow": strategy})).isel(strategy=0)
    assert results.assessment_tried.mean("replicate").data.tolist() == [1, 0, 0, 1, 0, 0, 1, 0]
    assert (results.tae.sel(year=2024) == np.maximum(results.tae.sel(year=2022), 100)).all()


@pytest.mark.parametrize("shift", [{"recruitment": 0.7}, {"mortality": 1.2}])
def test_a_regime_shift_bites_from_its_year(study, shift):
    models = ({}, {"regime_shift": {"year": 2025} | shift})
    usual, shifted = (future(study({"none": ["no-fishing"]}, model)).biomass for model in models)
    same(shifted.sel(year=slice(2024)), usual.sel(year=slice(2024)))
    assert (shifted < usual).sel(year=slice(2025, None)).all()


@pytest.mark.parametrize(
    "basis", [{}, {"basis": "equilibrium"}, {"basis": "fixed", "b_mey": 3510, "f_target": 0.25}]
)
def test_the_embedded_assessment_tracks_the_truth_and_rarely_fails(study, basis):
    assessment = {"method": "redleg", "reference_points": basis}
    results = mse.run(
        study(model={"reference_points": basis}, assessment=assessment, replicates=60), jobs=1
    )
    found = mse.metrics(results).set_index("metric").value
    assert found["assessment_failures"] < 0.01
    assert abs(found["assessment_bias"]) < 0.1
    assert xr.corr(np.log(results.estimated_status), np.log(results.biomass / results.b_msy)) > 0.5


def test_a_failed_fit_keeps_the_last_tae_and_is_counted(study):
    def flaky(data, memory):
        one, year = np.ones(len(data.enough)), data.years[-1]
        biomass = one * (np.nan if year == 2023 else 1 - 0.1 * (year - 2021))
        return mse.Estimate(
            biomass, one, 0 * one, one, one, one / 500, 1.0, one, failed=one * (year == 2024)
        )

    results = future(study(model={"fleet": OBEDIENT}, assessment=flaky, years=5)).isel(strategy=0)
    assert np.allclose(results.tae, [500, 450, 450, 450, 300])
    assert np.allclose(results.assessment_failed, [0, 0, 1, 1, 0])


@pytest.mark.parametrize("moved", [0, 0.5, 1])
def test_a_closed_seasons_share_of_a_quota_moves_as_its_effort_does(study, moved):
    fleet = OBEDIENT | {"moved_share": moved, "effort_pattern": [0, 0.5, 0.4, 0.1], "capacity": 1e6}
    limit = {"rule": "catch-limit", "stocks": {"redleg": 20}, "replace_tae": True}
    results = future(study({"closed": [limit, "season-closure"]}, {"fleet": fleet}))
    assert np.allclose(results.catch, 10 * (1 + moved))


def test_a_year_shut_after_some_fishing_is_only_partly_closed(study):
    shut = {"rule": "exceptional-circumstances", "if_below": 0, "interval": 0.5}
    results = future(study({"shut": [DAYS, shut]}))
    assert results.exceptional.sum() > 10 and not results.closed.any()
    assert (results.part_closed == results.exceptional).all()


def test_a_stand_in_sees_no_later_than_its_data():
    fishery = Redleg().prepare(2).condition(Streams(1, range(3)), 2).start()
    then = {}
    for year in (2022, 2023):
        then[year - 1] = fishery.truth(year - 1)["exploitable"]
        for season in range(4):
            fishery.advance(np.full(3, 100.0), year, season)
    for year, forecast in then.items():
        assert np.array_equal(fishery.truth(year)["exploitable"], forecast)


def test_past_catch_over_effort_is_no_better_than_the_observed_catch_rate():
    data = Redleg().prepare(1).condition(Streams(1, range(3)), 1).start().observations
    before_effort_is_known = (slice(None), slice(5, 25), 2)
    rate = data.catch[before_effort_is_known] / data.effort[before_effort_is_known]
    assert np.allclose(rate, data.catch_rate[before_effort_is_known])


def test_more_variable_recruitment_keeps_its_mean():
    usual, wild = (
        Redleg(recruitment=given).prepare(50).condition(Streams(1, range(1000)), 50).multiplier
        for given in ({}, {"sd": 0.8})
    )
    assert np.log(wild).std() == pytest.approx(0.8, rel=0.02)
    assert wild.mean() == pytest.approx(usual.mean(), rel=0.02)


def test_profit_is_revenue_less_costs_discounted(study):
    model = {"economics": {"price": 10_000, "cost": 2_000, "size_premium": 0}}
    results = mse.run(study({"days": [DAYS]}, model, discount_rate=0.1), jobs=1)
    ahead = results.sel(year=slice(2022, None)).squeeze()
    profit = 10_000 * ahead.catch - 2_000 * ahead.effort
    worth = (profit / 1.1 ** (ahead.year - 2022)).sum("year").mean().item()
    assert mse.metrics(results).set_index("metric").value["npv"] == pytest.approx(worth, rel=1e-5)


@pytest.mark.parametrize(
    ("rules", "model", "words"),
    [
        (["tae-cap", "hockey-stick"], {}, "undoes 'tae-cap'"),
        (["catch-quota", "hockey-stick"], {}, "undoes 'catch-quota'"),
        (["no-fishing", "hockey-stick"], {}, "undoes 'no-fishing'"),
        (["hockey-stick", "constant-effort"], {}, "undoes 'hockey-stick'"),
        (["hockey-stick", "catch-quota", "tae-cap"], {}, "Put it before that rule"),
        (["hockey-stick", "catch-quota", "weakest-stock"], {}, "Put it before that rule"),
        (
            ["hockey-stick"],
            {
                "biology": {"projection_availability": [1, 1, 1, 1]},
                "fleet": {"effort_pattern": [1, 1, 1, 1]},
            },
            "the fleet fishes in Q1",
        ),
    ],
)
def test_a_strategy_that_would_silently_misfire_is_refused(study, rules, model, words):
    with pytest.raises(mse.InputError, match=words):
        mse.check(study({"bad": rules}, model, "redleg"))
