"""Money, drivers, groups and the played future, against what each should do to the numbers."""

import numpy as np

import mse
from mse.io.documents import open_document
from mse.results.scores import Score
from mse.workshop.game import ROOM, Game
from mse.workshop.plan import Plan, Scenario
from mse.workshop.ranking import Place, least_minded
from mse.workshop.sources import from_study
from tests.fisheries.test_seasonal import MODEL, heat

STRATEGIES = {
    "days": {"rules": ["constant-effort"]},
    "shut": {"rules": ["constant-effort", "season-closure"]},
    "stick": {"rules": ["hockey-stick"]},
}


def plan_of(model, strategies=STRATEGIES):
    study = {
        "operating_models": {"m": model},
        "strategies": strategies,
        "replicates": 10,
        "years": 5,
    }
    return Plan.opening(from_study("s", open_document(study)))


def future(plan, start="days", **changes):
    climate = {key.replace("__", "."): value for key, value in changes.items()}
    scenario = Scenario("s", start, climate=climate)
    assert not plan.problems(scenario)
    results = mse.run(plan.study([scenario]), jobs=1)
    return results.sel(year=slice(results.first_projection_year, None)).squeeze(drop=True)


def test_a_rooms_own_price_and_fuel_cost_give_revenue_less_cost():
    plan = plan_of({"model": "redleg", "economics": {"size_premium": 0}})
    found = future(plan, market=True, market__price=20_000, market__cost=5_000, market__fuel=1.5)
    np.testing.assert_allclose(found.profit, 2e4 * found.catch - 5e3 * 1.2 * found.effort, atol=5)


def test_displaced_effort_is_all_fished_or_none_of_it():
    plan = plan_of({"model": "redleg", "fleet": {"full_effort_catch_rate": 0}})
    usual = future(plan)
    none, every = (future(plan, "shut", displaced=True, displaced__share=s) for s in (0, 1))
    np.testing.assert_allclose(every.effort, usual.effort, rtol=1e-5)
    np.testing.assert_allclose(none.effort, usual.effort - usual.seasonal_effort[:, 1], rtol=1e-5)


def test_a_named_driver_has_its_own_controls():
    plan = plan_of(MODEL | {"environment": heat("recruitment")}, {"days": STRATEGIES["days"]})
    usual, warmer = (
        future(plan),
        future(plan, **{"trend in heat": True, "trend in heat.change": 0.5}),
    )
    np.testing.assert_allclose((warmer.heat - usual.heat)[0], 0.5 * np.arange(1, 6), atol=1e-4)
    assert future(plan, **{"run-of-years": True}).extreme.sel(year=[2022, 2023]).all()
    assert "Niño" not in str([(s.title, s.controls) for s in plan.weather.sections])


def test_the_least_minded_is_the_one_whose_worst_loss_is_smallest():
    def ranked(**points):
        order = sorted(points, key=points.get, reverse=True)
        return [Place(name, Score(points[name], np.zeros(20)), 1, 1) for name in order]

    found = least_minded([ranked(a=30, b=22, c=0), ranked(a=0, b=15, c=20)])
    assert [(name, loss.value) for name, loss in found] == [("b", 8), ("a", 20), ("c", 30)]


def test_a_room_that_keeps_recent_effort_meets_the_rules_own_future_and_never_sees_ahead():
    game = Game.drawn(plan_of({"model": "redleg"}), np.random.default_rng(1))
    while not game.is_over:
        seen, _ = game.seen
        assert seen.index[-1] == game.years[len(game.choices)] - 1 and seen.estimate.iloc[-1] > 0
        game = game.after(1.0)
    truth = game.truth()
    assert truth[ROOM].equals(truth["days"]) and not truth[ROOM].equals(truth["shut"])
    np.testing.assert_allclose(seen.catch.loc[2022:], truth[ROOM].catch[:-1], rtol=1e-5)


def test_a_grids_models_go_by_what_sets_them_apart():
    levels = {"calm": {"weight": 2}, "wild": {"recruitment": {"sd": 0.6}}}
    study = {"grid": {"base": "redleg", "axes": {"luck": levels}}, "strategies": STRATEGIES}
    source = from_study("s", open_document(study | {"labels": {"luck=wild": "the years are wild"}}))
    said = source.worded("Under “luck=wild” and “luck=calm”, “days”.")
    assert said == "Under “the years are wild” and “the central assumptions”, “days”."
