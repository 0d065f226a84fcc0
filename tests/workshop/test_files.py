"""Saved workshops, uploads and saved results."""

import json
import shutil
import socket
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import mse
import scenarios
from mse.cli.workshop import workshop
from mse.io.yaml_text import parse_yaml, to_yaml
from mse.workshop import downloads, engine, saving
from mse.workshop.plan import Plan
from mse.workshop.ranking import by_group
from mse.workshop.sources import Library

FIXTURE = Path(__file__).parent.parent / "fixtures" / "format-1" / "workshop.json"
RULE = """
from pathlib import Path
Path(__file__).with_name("ran").touch()

def days(situation, advice, count=100):
    advice.tae[:] = len(range(count))
    return advice
"""


@pytest.fixture
def own(tmp_path, small):
    """A study that names its own rule."""
    (tmp_path / "own.py").write_text(RULE, encoding="utf-8")
    study = small | {
        "operating_models": {"plain": {"model": "redleg"}},
        "strategies": {
            "steady": {"rules": ["constant-effort"]},
            "own": {"assessment": "none", "rules": [{"rule": "own.py:days", "count": 200}]},
        },
    }
    (tmp_path / "own.yaml").write_text(to_yaml(study), encoding="utf-8")
    return tmp_path / "own.yaml"


def test_a_workshop_of_format_1_opens(chair_at):
    desk = chair_at(FIXTURE).desk
    assert desk.message == ""
    assert [scenario.name for scenario in desk.plan.pinned] == ["steady", "Forecast closure"]
    assert desk.weights["low_catch"] == 7 and desk.plan.setup.risk_limit == 0.15
    group = desk.comparison.group
    stick, closure = group.study.data["strategies"]["Forecast closure"]["rules"]
    assert (stick["f_multiplier"], closure["rule"]) == (0.8, "climate-closure")
    assert group.results.extreme.sel(year=[2023, 2024]).all()


def test_a_saved_workshop_gives_the_same_results_on_another_server(chair, chair_at, tmp_path):
    chair.run({"tae-cap": True, "tae-cap.rise": "", "run-of-years": True, "seed": str(2**62 + 1)})
    before = chair.pin()
    (tmp_path / "saved.json").write_text(saving.save(before.plan, {"npv": 2}), encoding="utf-8")
    desk = chair_at(tmp_path / "saved.json").desk
    assert (desk.plan.pinned, desk.plan.setup) == (before.plan.pinned, before.plan.setup)
    assert {k: weight for k, weight in by_group(desk.weights)["Managers"].items() if weight} == {
        "npv": 2
    }
    xr.testing.assert_equal(desk.comparison.group.results, before.group.results)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 99}, "Upgrade prawn-mse"),
        ({"current": {"name": "x", "start": "shut"}}, "there is no 'shut'"),
        ({"current": {"name": "open", "start": "steady"}}, "two scenarios are called"),
        ({"weights": {"luck": 1}}, "there is no 'luck'"),
        (
            {"pinned": [{"name": "x", "start": "open", "management": {"hockey-stick.rule": "a"}}]},
            "no such control",
        ),
        (
            {
                "pinned": [
                    {"name": "x", "start": "open", "management": {"hockey-stick.trigger": "a"}}
                ]
            },
            "Use a number",
        ),
    ],
)
def test_a_damaged_workshop_says_what_is_wrong(library, change, message):
    plan = Plan.opening(library.open(library.first))
    text = json.dumps(json.loads(saving.save(plan, {})) | change)
    with pytest.raises(mse.InputError, match=f"saved.json.*{message}"):
        saving.reopen(library, "saved.json", text)


def test_an_upload_never_runs_code(chair, own, small):
    code = f"{own.with_name('own.py').as_posix()}:days"
    saved = json.loads(saving.save(chair.desk.plan, {}))
    for change in (
        {"strategies": {"open": {"rules": [code]}}},
        {"strategies": {"open": {"assessment": code, "rules": ["hockey-stick"]}}},
        {"operating_models": {"plain": {"model": code}}},
        {"metrics": [code]},
    ):
        assert "names Python code" in chair.upload(to_yaml(small | change))
        assert "names Python code" in chair.upload(json.dumps(saved | {"study": small | change}))
    assert not own.with_name("ran").exists()
    assert chair.desk.label == "small.yaml"


def test_an_upload_learns_nothing_of_the_disk(chair, small, tmp_path):
    (tmp_path / "here.csv").write_text("secret,words\n1,2\n", encoding="utf-8")
    messages = set()
    for name in ("here.csv", "gone.csv"):
        models = {"plain": {"model": "redleg", "data": tmp_path / name}}
        messages.add(chair.upload(to_yaml(small | {"operating_models": models})).replace(name, ""))
    (message,) = messages
    assert message.startswith("upload.yaml, line") and "may not read" in message
    assert "secret" not in message and str(scenarios.FOLDER) not in message


def test_an_upload_may_name_the_files_of_the_servers_own_study(tmp_path, small, chair_at):
    years = range(1980, 2022)
    months = ",".join(["year", "jan", "feb", "mar", "apr", "may", "jun"])
    months += ",jul,aug,sep,oct,nov,dec"
    for name, value in (("soi", lambda y: 7 * y % 31 - 15), ("rain", lambda y: 90 + 13 * y % 200)):
        rows = [",".join(map(str, [year, *[value(year)] * 12])) for year in years]
        (tmp_path / f"{name}.csv").write_text("\n".join([months, *rows]), encoding="utf-8")
    climate = {"record": {"soi": "soi.csv", "rain": "rain.csv"}}
    study = small | {"operating_models": {"plain": {"model": "redleg", "climate": climate}}}
    (tmp_path / "record.yaml").write_text(to_yaml(study), encoding="utf-8")
    chair = chair_at(tmp_path / "record.yaml")
    before = chair.run({"start": "steady"})
    assert chair.upload(downloads.study_text(before.plan, before.plan.current)) == ""
    xr.testing.assert_equal(chair.run({"start": "steady"}).group.results, before.group.results)
    assert chair.desk.plan.source is not before.plan.source


def test_a_study_named_at_the_start_may_use_its_own_rule(own, chair_at):
    chair = chair_at(own)
    comparison = chair.run({"start": "own", "days.count": "150"})
    assert (comparison.group.results.tae.isel(strategy=1, year=-1) == 150).all()
    assert chair.upload(saving.save(chair.pin().plan, {}), "saved.json") == ""
    assert chair.desk.plan == comparison.plan.pin(comparison.plan.current)


def test_saved_results_are_shown_as_saved_and_their_code_is_not_run(own, chair_at, monkeypatch):
    monkeypatch.setattr("mse.api.studies.write_outputs", lambda *_: None)
    mse.run(own, jobs=1, out=own.with_name("results")).close()
    own.with_name("ran").unlink()
    own.with_name("own.py").write_text(RULE + "# another text is run afresh", encoding="utf-8")

    chair = chair_at(own.with_name("results"))
    with mse.load(own.with_name("results")) as saved:
        np.testing.assert_array_equal(chair.desk.comparison.group.results.catch, saved.catch)
    assert not chair.desk.plan.management("own").sections
    assert len(chair.run({"constant-effort.tae": "50"}).group.scenarios) == 3
    chair.run({"start": "own", "run-of-years": True})
    assert "names Python code" in chair.desk.message
    text = downloads.study_text(chair.desk.plan, chair.desk.plan.pinned[1])
    assert parse_yaml(text, None)[0]["strategies"]["own"]["rules"][0]["rule"] == "../own.py:days"
    assert not own.with_name("ran").exists()

    shutil.copytree(own.with_name("results"), own.with_name("older"))
    assert len([name for name in Library(str(own.parent)).paths if "saved results" in name]) == 2

    # New runs must not be set beside results that this release would not give.
    real = engine.run
    monkeypatch.setattr(engine, "run", lambda *a, **k: real(*a, **k, seed=2))
    chair = chair_at(own.with_name("older"))
    assert chair.desk.comparison.group.card.strategies == ["steady", "own"]
    chair.run({"years": "3"})
    assert "no longer gives them" in chair.desk.message


def test_the_command_refuses_bad_input_before_serving(tmp_path, study_file, monkeypatch):
    pytest.importorskip("shiny")
    for start, message in ((tmp_path, "no results here"), ("redleg-closur", "redleg-closure")):
        with pytest.raises(mse.InputError, match=message):
            workshop(str(start), 0)
    with pytest.raises(mse.InputError, match="an assessment, not a study"):
        workshop("black-tiger", 0)
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(mse.InputError) as error:
        workshop(str(study_file), taken.getsockname()[1])
    assert "another --port" in str(error.value)
    monkeypatch.setitem(sys.modules, "shiny", None)
    with pytest.raises(mse.InputError, match=r"pip install \"\.\[workshop\]\""):
        workshop(None, 0)


def test_a_workshop_of_format_2_keeps_its_money_boats_and_groups():
    text = (FIXTURE.parents[1] / "format-2" / "workshop.json").read_text(encoding="utf-8")
    plan, weights = saving.reopen(Library(), "workshop.json", text)
    assert (plan.setup.boats, weights["fleet.npv"]) == (7, 9)
    for model in plan.study(list(plan.pinned)).data["operating_models"].values():
        assert model["economics"]["cost"] == pytest.approx(7200)
