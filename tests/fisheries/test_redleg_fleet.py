"""The Redleg model's histories, its fleets and their hindcast."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

import mse
from harvest_rules.situation import Advice
from mse.fisheries.redleg.fishery import Redleg
from operating_models.streams import Streams

STREAMS = Streams(1, range(400))
PATTERN = [0, 0.4, 0.5, 0.1]
# It wants 100 days in every quarter, whatever it catches.
STEADY = {"most_days": 200, "alternative": [0] * 4, "alternative_sd": [0] * 4, "correlation": 0}
STEADY |= {"spread": 1e15}


def run(rules, years=1, **model):
    strategies = {"only": {"assessment": "perfect", "rules": rules}}
    study = {"operating_models": {"m": {"model": "redleg", **model}}, "strategies": strategies}
    return mse.run(study, replicates=30, years=years, jobs=1).sel(year=2022).squeeze()


def economic(**response):
    return {"behaviour": "economic", "effort_pattern": PATTERN, "response": response}


@pytest.mark.parametrize(
    ("tae", "closure", "displaced", "expected"),
    [
        (1000, None, 1, [100, 100, 100]),
        (150, None, 1, [100, 50, 0]),
        (1000, {}, 0, [0, 100, 100]),
        (1000, {}, 1, [0, 100 / 0.6, 100 / 0.6]),
        (200, {}, 0, [0, 100, 60]),  # half of the closed 40% is lost
        (200, {"reallot": True}, 0, [0, 100, 100]),
    ],
)
def test_the_tae_is_a_ceiling_on_what_the_fleet_wants(tae, closure, displaced, expected):
    rules = [{"rule": "constant-effort", "tae": tae}]
    rules += [] if closure is None else [{"rule": "season-closure", **closure}]
    found = run(rules, fleet=economic(**STEADY, displaced_share=displaced))
    np.testing.assert_allclose(found.seasonal_effort[:, 1:], [expected] * 30, atol=1e-3)


def test_slack_multiplies_the_ceiling():
    found = run(
        [{"rule": "constant-effort", "tae": 75}], fleet=economic(**STEADY) | {"tae_slack": 2}
    )
    np.testing.assert_allclose(found.seasonal_effort[:, 1:], [[100, 50, 0]] * 30, atol=1e-3)


def test_a_fleet_that_fishes_its_tae_takes_all_that_is_reallotted():
    rules = [{"rule": "constant-effort", "tae": 300}, {"rule": "season-closure", "reallot": True}]
    fleet = {"implementation_sd": 0, "full_effort_catch_rate": 0, "effort_pattern": PATTERN}
    np.testing.assert_allclose(run(rules, fleet=fleet).seasonal_effort[0], [0, 0, 250, 50])


def test_a_quota_is_a_ceiling_too():
    found = run(["hockey-stick", "catch-quota"], fleet=economic())
    assert (found.catch <= found.quota * 1.0001).all()
    assert 0 < np.isclose(found.catch, found.quota).mean() < 1


def test_effort_and_profit_follow_the_price_of_each_quarters_prawns():
    response = STEADY | {"spread": 5000, "alternative": [0, 1000, 2000, 3000]}
    money = {"price": 20_000, "cost": 7000, "size_premium": 1}
    found = run(
        [{"rule": "constant-effort", "tae": 5000}], fleet=economic(**response), economics=money
    )
    catch, effort = found.seasonal_catch[:, 1:].values, found.seasonal_effort[:, 1:].values
    prices = 20_000 * np.array([27.70, 42.97, 54.80]) / 40
    wanted = 200 * expit((prices * catch / effort - 7000 - [1000, 2000, 3000]) / 5000)
    np.testing.assert_allclose(effort, wanted, rtol=1e-3)
    np.testing.assert_allclose(found.profit, (prices * catch - 7000 * effort).sum(1), atol=3000)


def test_a_new_price_moves_the_future_and_not_the_fit():
    usual, poor = (Redleg(fleet=economic(), economics={"price": p}) for p in (15_000, 9000))
    assert usual.prepare(1).settings.fleet == poor.prepare(1).settings.fleet
    rules = [{"rule": "constant-effort", "tae": 5000}]
    days = [run(rules, fleet=economic(), economics=each.economics).effort for each in (usual, poor)]
    assert (days[1] < days[0]).all()


def test_skippers_know_the_catch_rate_and_not_the_stock_or_the_future():
    world = Redleg(fleet=economic()).prepare(1).condition(STREAMS, 1)

    def first_season(world):
        fishery, advice = world.start(), Advice.status_quo(world.layout, len(STREAMS))
        fishery.advance(fishery.respond(advice, 2022, 0), 2022, 0)
        return fishery.respond(advice, 2022, 1)

    # Twice the prawns, half as easy to catch, and other luck in the second season.
    history = world.history._replace(k=2 * world.history.k, numbers=2 * world.history.numbers)
    other = replace(world, history=history, catchability=world.catchability / 2)
    other = replace(other, rate_error=world.rate_error * [1, 1, 3, 3])
    np.testing.assert_allclose(first_season(other), first_season(world))


def test_correlated_histories_agree_with_the_real_annual_catch_rates():
    misfit = {}
    for kind in ("independent", "correlated"):
        model = Redleg(history_residuals=kind).prepare(1)
        world, record = model.condition(STREAMS, 1), model.record
        implied = record.log_catchability(world.history, 1, model.settings.observation)
        misfit[kind] = np.quantile(implied.std(axis=1), 0.9)
    assert misfit["correlated"] < 0.29 < misfit["independent"]  # the published error of one quarter
    assert abs(np.median(world.past["biomass"][:, -1] / world.points.b_target) - 0.77) < 0.1
    rates, days = world.past["catch_rate"][:, 2011 - 1980], record.effort[2011 - 1980]
    np.testing.assert_allclose(rates[:, 1:] @ days[1:], 435.3)


def test_a_recruitment_period_gives_the_future_its_mean_and_spread():
    published = [-0.05, 0.31, -0.05, 0.45, -1.28, -0.47, 0.02, 0.54, -0.56, -0.21, 0.28]
    found = Redleg(recruitment={"years": (2011, 2021)}).prepare(1).future_residuals()
    assert found == pytest.approx((np.mean(published), np.std(published, ddof=1)))
    for years in ([2021, 2011], [1980, 2000], [2015, 2030]):
        with pytest.raises(mse.InputError, match="within 1981 to 2021"):
            run(["no-fishing"], recruitment={"years": years})


def test_ages_have_names():
    assert Redleg(biology={"growth": {"ages": "middle"}}) == Redleg(biology={"growth": {}})
    with pytest.raises(mse.InputError, match="start, middle, end"):
        run(["no-fishing"], biology={"growth": {"ages": "mid"}})


@pytest.mark.parametrize("behaviour", ["tae", "economic"])
def test_the_hindcast_tells_the_fleets_apart(behaviour):
    settings = Redleg(fleet={"behaviour": behaviour})
    found = settings.hindcast(settings.prepare(1), STREAMS).comparisons
    found = {each.quantity: each for each in found if each.years is None}
    real = [float(each.real) for each in found.values()]
    assert real == pytest.approx([275, 274, 0.91, 0.89, 0.2], rel=0.01)
    bounds = {name: np.quantile(each.simulated, [0.05, 0.95]) for name, each in found.items()}
    missed = {name for name, (low, high) in bounds.items() if not low <= found[name].real <= high}
    assert missed >= {"catch_variability"} if behaviour == "tae" else not missed
    assert found["mean_effort"].fitted == (behaviour == "economic")
