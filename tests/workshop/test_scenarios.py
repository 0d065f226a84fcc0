"""Controls, and the runs that they give."""

import numpy as np
import pytest
import xarray as xr

import mse
from mse.workshop import engine, tables
from mse.workshop.plan import Plan
from mse.workshop.views import answer, compare, future

QUESTION = {"climate-closure": True, "run-of-years": True}


def test_the_question_gives_what_a_study_written_by_hand_gives(chair, small):
    comparison = chair.run(QUESTION)
    events = {"events": [{"years": [2023, 2024], "kind": "dry-el-nino"}]}
    by_hand = mse.run(
        small
        | {
            "operating_models": {
                "plain": {"model": "redleg", "climate": events},
                "severe": {
                    "model": "redleg",
                    "climate": events | {"effect": "severe"},
                    "weight": 3,
                },
            },
            "strategies": {
                "open": {"rules": ["hockey-stick"]},
                comparison.plan.current.name: {"rules": ["hockey-stick", "climate-closure"]},
            },
        },
        jobs=1,
    )
    shown = comparison.group.results
    xr.testing.assert_equal(shown, by_hand[list(shown.data_vars)])
    assert comparison.group.card.table(pooled=True).equals(mse.metrics(by_hand, pooled=True))
    assert (shown.closed + shown.part_closed).sel(year=[2023, 2024]).isel(strategy=1).all()


def test_a_changed_climate_is_not_blamed_on_the_management(chair):
    """Closing after a catch rate of 0 changes nothing, however bad the years are."""
    idle = {"catch-rate-trigger": True, "catch-rate-trigger.limit": "0"}
    comparison = chair.run(idle | {"run-of-years": True})
    management, climate = comparison.answer()
    assert "no clear change in mean catch" in management and "no clear change in risk" in management
    assert "lowers mean catch" in climate
    usual, dry = (group.results.sel(strategy="open", year=2022) for group in comparison.groups)
    np.testing.assert_array_equal(usual.catch, dry.catch)


def test_each_control_reaches_its_setting(chair):
    plan, problems = chair.read(
        {
            "start": "quota",
            "hockey-stick.f_multiplier": "57",
            "season-closure": True,
            "season-closure.seasons": ("Q3", "Q4"),
            "assessment.limit_over_msy": "60",
            "assessment.data_lag": "2",
            "extremes": True,
            "extremes.severity": "150",
            "indicator": True,
            "recruitment-shift": True,
            "recruitment-shift.first": "2025",
            "risk_limit": "5",
        }
    )
    assert not problems
    study = plan.study([plan.current]).data
    (strategy,), model = study["strategies"].values(), study["operating_models"]["severe"]
    stick, closure, quota = strategy["rules"]
    assert (stick["f_multiplier"], closure["seasons"]) == (0.57, ["Q3", "Q4"])
    assert quota["rule"] == "catch-quota"  # the quota is forecast for the seasons that are open
    assert strategy["assessment"]["reference_points"]["limit_over_msy"] == 0.6
    assert (strategy["data_lag"], study["risk_limit"]) == (2, 0.05)
    climate = model["climate"]
    assert (climate["extremes"]["frequency"], climate["extremes"]["severity"]) == (0.25, 1.5)
    assert (climate["indicator_error"], climate["effect"]) == (0.3, "severe")
    assert model["regime_shift"] == {"year": 2025, "recruitment": 0.85}
    assert plan.source.study["operating_models"]["severe"]["regime_shift"] is None


@pytest.mark.parametrize(
    ("typed", "key", "message"),
    [
        ({"hockey-stick.f_multiplier": "-5"}, None, "Use a number of 0 or more and below 1000."),
        ({"hockey-stick.f_multiplier": "nan"}, None, "Use a number"),
        ({"hockey-stick.f_multiplier": "1e999"}, None, "Use a number"),
        ({"hockey-stick.trigger": ""}, None, "Use a number above 0 and below 1000."),
        ({"hockey-stick.years_below_limit": "1.5"}, None, "whole number"),
        ({"tae-cap.fall": "120", "tae-cap": True}, None, "from 0 to 100."),
        ({"season-closure.seasons": (), "season-closure": True}, None, "Tick at least one"),
        ({"run-of-years.first": "1999", "run-of-years": True}, None, "from 2022 to 2026."),
        ({"run-of-years.years": "5", "run-of-years": True}, None, "runs past 2026"),
        ({"run-of-years.years": "", "run-of-years": True}, None, "whole number"),
        ({"replicates": "0"}, None, "from 1 to 5000"),
        ({"operating_models": ()}, None, "Tick at least one."),
        ({"hockey-stick": False}, "hockey-stick", "Keep at least one rule."),
    ],
)
def test_a_bad_value_is_named_beside_its_control(library, typed, key, message):
    plan = Plan.opening(library.open(library.first))
    kept, problems = plan.read({"start": "open", "operating_models": ["plain"]} | typed)
    assert kept is plan
    assert list(problems) == [key or next(iter(typed))]
    assert message in next(iter(problems.values()))


def test_a_run_may_not_be_cut_too_short_for_a_pinned_climate(chair):
    chair.run({"run-of-years": True})
    chair.pin()
    assert "needs more years" in chair.read({"years": "2"})[1]["years"]


def test_only_what_is_new_is_run_and_a_new_size_reruns_the_pins(chair, monkeypatch):
    runs, real = [], engine.run

    def counted(study, **options):
        runs.extend(study.data["strategies"])
        return real(study, **options)

    monkeypatch.setattr(engine, "run", counted)
    chair.run({"start": "steady"})
    chair.pin()
    assert runs == ["steady"] * 2
    alone = chair.run({"operating_models": ["severe"], "risk_limit": "20"}).group.card
    assert len(runs) == 2 and alone.weights == {"severe": 3} and alone.risk_limit == 0.2
    fewer = chair.run({"start": "open", "replicates": "10"}).group.card
    assert sorted(runs[2:]) == ["open", "steady"] and fewer.replicates == 10


def test_robustness_tests_are_pooled_only_when_alone(chair):
    assert chair.run({"operating_models": ["plain", "creep"]}).group.card.weights == {"plain": 1}
    assert chair.run({"operating_models": ["creep"]}).group.card.weights == {"creep": 1}


def test_a_limit_met_only_on_average_says_so(chair):
    card = chair.run({"run-of-years": True, "run-of-years.years": "3"}).group.card
    pooled, severe = card.get("open", "risk_mean"), card.get("open", "risk_mean", model="severe")
    between = (pooled.value + pooled.margin + severe.value + severe.margin) / 2
    comparison = chair.run(
        {"run-of-years": True, "run-of-years.years": "3", "risk_limit": str(100 * between)}
    )
    assert tables.scores(comparison, comparison.group)["Risk limit"][0] == "✓ met on average"
    assert "missed in 1 of 2 operating models" in str(answer.answer(comparison, "redleg"))


def test_a_failure_or_a_cancel_changes_nothing(chair, monkeypatch):
    chair.run({"start": "steady"})
    before = chair.pin()
    chair.desk.run(chair.read({"replicates": "5000"})[0])
    job = chair.desk.job
    chair.desk.cancel()
    job.join()
    assert job.comparison is None and job.share < 0.5

    monkeypatch.setattr(engine, "run", lambda *_, **__: 1 / 0)
    assert chair.run({"seed": "9"}) is before
    assert "ZeroDivisionError" in chair.desk.message
    assert chair.desk.plan == before.plan and len(before.plan.pinned) == 1


def test_one_future_tells_the_years_own_figures(chair):
    comparison = chair.run(QUESTION)
    chosen = {"model": "severe", "future": "3", "step": "1"}
    text = str(future.one_future(comparison, "redleg", chosen))
    run = comparison.group.results.sel(operating_model="severe", replicate=2).isel(strategy=1)
    assert "2023." in text and "El Niño, rain below the median" in text and "partly closed" in text
    assert f"{run.estimated_status.sel(year=2022).item():.0%} of BMSY in 2022" in text
    assert f"{(run.biomass.sel(year=2023) / run.b_target).item():.0%} of its target" in text
    assert "from 1 to 12" in str(future.one_future(comparison, "redleg", {"future": "13"}))


def test_a_fishery_of_several_stocks_gets_the_controls_that_suit_it(chair_at, tmp_path):
    (tmp_path / "two.yaml").write_text(
        """
replicates: 10
years: 3
operating_models:
  stated:
    model: biomass
    unit: t
    past: {first: 2001, last: 2020}
    fleets: {trawl: {effort: 1000}}
    stated:
      king: {r: 0.6, K: {east: 900, west: 500}, catchability: {trawl: 0.0004}}
strategies:
  steady: {rules: [constant-effort]}
""",
        encoding="utf-8",
    )
    chair = chair_at(tmp_path / "two.yaml")
    plan = chair.desk.plan
    offered = [section.key for section in plan.management("steady").sections]
    assert offered == ["constant-effort", "region-closure", "tae-cap", "catch-limit"]
    assert [section.key for section in plan.weather.sections] == ["displaced"]
    unticked = chair.read({"region-closure": True})[1]
    assert unticked == {"region-closure": "Tick the regions to close."}
    assert chair.read({"catch-limit": True})[1] == {"catch-limit": "Give at least one limit."}

    comparison = chair.run({"region-closure": True, "region-closure.regions": ["west"]})
    catch = comparison.group.results.catch.sel(year=2022).isel(strategy=1).sum("replicate")
    assert (catch.to_numpy().ravel() > 0).tolist() == [True, False]
    assert "mean_profit" not in comparison.headline()
    stock = comparison.group.card.stocks[1]
    assert "worst stock" in str(answer.answer(comparison, stock))
    assert stock in str(compare.side_by_side(comparison))
    assert "0 t" in str(future.one_future(comparison, stock, {}))
