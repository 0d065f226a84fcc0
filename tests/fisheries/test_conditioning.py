"""Where the operating models start: the shipped fisheries, and users' saved assessments."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse
from mse.assessments.biomass.draws import joint_draws
from mse.cli.app import main
from mse.engine.fingerprint import Fingerprint
from mse.fisheries.tiger_endeavour.fishery import shipped_draws
from mse.study.reading import load_study
from scenarios import DATA
from validation.multistock import PUBLISHED_STATUS, starting_states

DOCS = Path(__file__).parents[2] / "docs"
QUICK = {"peels": 0, "sampler": {"chains": 2, "warmup": 50, "draws": 50, "max_draws": 50}}


@pytest.fixture(scope="module")
def states():
    return starting_states(500)


def test_blue_endeavour_starts_from_the_published_status(states):
    blue = states["blue_endeavour"]
    status = np.median(blue["biomass"][..., -2] / blue["b_msy"], axis=0)
    np.testing.assert_allclose(status, PUBLISHED_STATUS["blue_endeavour"], rtol=0.1)


def test_each_replicate_is_one_joint_draw(states):
    for name in PUBLISHED_STATUS:
        draws, state = shipped_draws(name), states[name]
        rows = [np.abs(draws.bmsy - own).sum(axis=1).argmin() for own in state["b_msy"]]
        assert len(set(rows)) > 250
        np.testing.assert_array_equal(state["biomass"][..., :-1], draws.biomass[rows])
        np.testing.assert_allclose(state["f_target"], draws.r[rows] / 2)


def test_recent_effort_takes_about_the_recent_catch_by_the_right_fleets(world):
    found = world("tiger-endeavour", 200)
    recent = found.stocks.biomass[..., -6:-1].mean(axis=2)
    catch = np.median(found.stocks.catchability * recent[..., None], axis=0)
    catch *= found.layout.recent_effort
    real = pd.read_csv(DATA / "endeavour_by_fleet.csv").query("2016 <= year <= 2020")
    real = real.groupby("fleet").mean().loc[list(found.layout.fleets)]
    np.testing.assert_allclose(catch[8:12].sum(axis=0), real.blue_catch_t, rtol=0.15)
    np.testing.assert_allclose(catch[12:].sum(axis=0), real.red_catch_t, rtol=0.2)


def test_another_form_keeps_the_reference_points(world):
    usual, other = (
        world({"model": "tiger-endeavour", "form": f}) for f in ("schaefer", "stock-recruit")
    )
    np.testing.assert_allclose(other.stocks.at_msy, usual.stocks.at_msy)
    assert (other.stocks.r > 1).all()


def test_a_broodstock_cap_is_on_what_is_kept_and_discards_die_beside_it(run):
    model = {"model": "black-tiger", "stock": "local", "discard_mortality": 1}
    cap = {
        "rule": "catch-limit",
        "fleets": {"broodstock": 100, "commercial": 0},
        "replace_tae": True,
    }
    found = run(model | {"fleet": {"implementation_sd": 0}}, {"cap": [cap]}, replicates=200)
    first = found.sel(year=2020).median("replicate").squeeze()
    counts = pd.read_csv(DATA / "black_tiger_substock.csv")[-5:].sum()
    assert first.fleet_catch.sel(fleet="broodstock") == pytest.approx(100)
    discarded = counts.broodstock_discarded_n / counts.broodstock_retained_n
    assert first.catch == pytest.approx(100 * (1 + discarded))
    assert 2 * first.b_msy == pytest.approx(12_865, rel=0.2)  # published, at 30% mortality
    assert "profit" not in found


def _follow(page, monkeypatch):
    """Write a page's files and run its commands and code, with small runs."""
    text = (DOCS / page).read_text(encoding="utf-8")
    commands, names = 0, {}
    for language, block in re.findall(r"^```(sh|yaml|python)\n(.*?)^```", text, re.M | re.S):
        if language == "yaml":
            Path(block.split()[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, names)
        for line in block.splitlines() if language == "sh" else ():
            small = ["--replicates", "10", "--jobs", "1"] * line.startswith("mse run")
            monkeypatch.setattr(sys, "argv", [*shlex.split(line), *small])
            with pytest.raises(SystemExit) as stop:
                main()
            assert stop.value.code == 0
            commands += 1
    return commands, names


def test_the_walk_through_takes_albacore_to_a_report(outside, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copyfile(outside / "production" / "polacheck_albacore.csv", "catch.csv")
    assert _follow("your-own-fishery.md", monkeypatch)[0] == 3

    page = Path("study-results/report.html").read_text(encoding="utf-8")
    assert "effort is relative" in page and "catch units" in page
    assert "Money is illustrative" not in page and "a boat-day" not in page
    draws = joint_draws(mse.load("stock-results"))
    with mse.load("study-results") as results:
        found = results.sel(operating_model="as-assessed").squeeze().load()
    assert np.isin(found.b_msy, draws.bmsy.astype("f4")).all()
    assert found.effort.units == "effort units" and found.assessment_failed.sum() == 0
    steady = found.sel(strategy="recent-effort")
    rate = steady.fishing_mortality
    ratio = rate.sel(year=slice(1990, None)).mean("year") / rate.sel(year=slice(1985, 1989)).mean(
        "year"
    )
    assert ratio.mean() == pytest.approx(1, abs=0.05)
    data = pd.read_csv("catch.csv")
    effort = data.catch / data["index"]
    np.testing.assert_allclose(steady.effort[3, :23], 100 * effort / effort[-5:].mean(), rtol=1e-5)
    stick = found.tae.sel(strategy="hockey-stick").to_numpy()
    assert (stick[:, 1:][stick[:, :-1] == 0] != 100).all()


def test_the_multi_stock_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert list(_follow("biomass-model.md", monkeypatch)[1]["tae"].index) == ["trawl", "trap"]
    results = mse.run("two-fleets.yaml", replicates=2, years=3, jobs=1).sel(year=2023)
    assert (results.catch.sel(strategy="closure", stock="crab/north") == 0).all()
    assert (results.tae.sel(strategy="mey") > 0).all()


def _saved(folder, method="state-space", data="red_endeavour_series.csv", **keys):
    result = mse.assess({"method": method, "data": str(DATA / data), **keys})
    result.to_netcdf(path := folder / f"{method}.nc", engine="h5netcdf")
    return {"model": "biomass", "assessment": str(path)}, result


@pytest.mark.parametrize(
    ("method", "keys"),
    [
        ("catch-only", {"draws": 50}),
        ("observation-error", {"bootstraps": 20, "peels": 0, "form": "fox"}),
        ("state-space", QUICK | {"data": "blue_endeavour_regions_series.csv"}),
    ],
)
def test_any_saved_method_is_an_operating_model(run, tmp_path, method, keys):
    model, result = _saved(tmp_path, method, **keys)
    strategy = {"assessment": "state-space", "rules": ["target-hockey-stick"]}
    found, draws = run(model, {"stick": strategy}, years=2), joint_draws(result)
    assert list(found.stock) == list(draws.stocks)
    assert np.isin(found.biomass.sel(year=2021), draws.next_biomass.astype("f4")).all()
    assert found.assessment_tried.sum() == 4 and found.assessment_failed.sum() == 0
    low = (found.estimated_status.sel(year=[2020, 2021]) < 0.5).all(["stock", "year"])
    assert ((found.tae.sel(year=2022) == 0) == low).all()
    assert ("no process error" in found.notes) == (method != "state-space")
    assert ("has not converged" in found.notes) == (method == "state-space")


def test_a_saved_result_is_in_the_fingerprint_and_multi_pass_is_refused(study_of, tmp_path):
    prints = set()
    for draws in (50, 60):
        model, result = _saved(tmp_path, "catch-only", draws=draws)
        prints.add(Fingerprint.of(load_study(study_of(model))).text())
    assert len(prints) == 2
    result.attrs["passes"] = 12
    result.to_netcdf(model["assessment"], engine="h5netcdf")
    with pytest.raises(mse.InputError, match="multi-pass"):
        mse.check(study_of(model))
    with pytest.raises(mse.InputError, match="not a saved assessment"):
        mse.check(study_of({"model": "biomass", "assessment": str(DATA / "redleg_catch.csv")}))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"stated": {}}, "give either 'assessment'"),
        ({"past": None}, "add 'past"),
        ({"past": {"first": 2020, "last": 2000}}, "too short"),
        ({"fleets": {"trawls": {"effort": 5}}}, "no fleet 'trawl'"),
        ({"fleets": {"trawl": {"effort": {2020: 5}}}}, "every year from 1981 to 2020"),
        ({"fleets": {"trawl": {"effort": 5, "targets": ["crab"]}}}, "no species 'crab'"),
        ({"economics": {"price": {"crab": 1}, "cost": 1}}, "each of: prawn"),
        ({"climate": {"events": [{"years": [2100]}]}}, "names 2100"),
        ({"stock": {"form": "annual"}}, "r is above 1"),
        ({"stock": {"catchability": {"trawl": 0}}}, "no fleet catches"),
    ],
)
def test_a_fishery_that_makes_no_sense_is_refused(study_of, one_stock, change, words):
    with pytest.raises(mse.InputError, match=words):
        mse.check(study_of(one_stock(**change)))


@pytest.mark.parametrize("catch_shares", [None, {"a": 0.7, "b": 0.3}])
def test_a_fleet_takes_an_assessed_stock_where_it_fishes(world, tmp_path, catch_shares):
    path = _saved(tmp_path, "catch-only", "blue_endeavour_regions_series.csv", draws=50)[0]
    regions = list(shipped_draws("blue_endeavour").stocks)
    fleets = {
        name: {"effort": 1000, "regions": dict(zip(regions, shares, strict=True))}
        for name, shares in (("a", (19, 1, 10, 10)), ("b", (1, 19, 10, 10)))
    }
    assessed = {"blue": {"assessment": path["assessment"], "catch_shares": catch_shares}}
    stocks = world({"model": "biomass", "assessed": assessed, "fleets": fleets}).stocks
    by_a = stocks.catchability[0, :, 0] / stocks.catchability[0].sum(axis=1)
    odds = by_a / (1 - by_a)
    np.testing.assert_allclose(odds / odds[-1], [19, 1 / 19, 1, 1])
    if catch_shares:
        catch = stocks.catch[0, :, -5:].mean(axis=1)
        assert np.average(by_a, weights=catch) == pytest.approx(0.7, abs=1e-3)
    else:
        assert odds[-1] == pytest.approx(1)


def test_an_index_that_has_stopped_steers_nothing_and_a_survey_moves_no_catch(run, tmp_path):
    data = pd.read_csv(DATA / "red_endeavour_series.csv")
    series = [data[data.year < 2010].assign(fleet="old"), data.assign(fleet="survey")]
    series[0] = series[0].assign(**{c: np.nan for c in data if c.startswith("catch")})
    pd.concat(series).to_csv(tmp_path / "two.csv", index=False)
    model = _saved(tmp_path, data=tmp_path / "two.csv", **QUICK)[0]
    with pytest.raises(mse.InputError, match="Use one of: survey"):
        run(model, {"old": [{"rule": "cpue-rule", "index": "old"}]})
    assert run(model, {"default": ["cpue-rule"]}).tae.std() > 1

    model = _saved(tmp_path, data=tmp_path / "two.csv", indices=["survey"], **QUICK)[0]
    steady = run(model | {"fleet": {"implementation_sd": 0}}, replicates=100)
    spread = np.log(steady.fishing_mortality.sel(year=slice(2021, None))).var("year", ddof=1)
    assert spread.mean() ** 0.5 == pytest.approx(0.3, abs=0.03)


def test_a_stock_that_cannot_be_overfished_gets_a_caveat(run, one_stock):
    assert "never show overfishing" in run(one_stock(stock={"form": "fox", "r": 1.2})).notes
    assert "never show overfishing" not in run(one_stock()).notes
