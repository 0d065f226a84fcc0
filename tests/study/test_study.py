import re

import pandas as pd
import pytest
import xarray as xr

import mse
from mse.io.yaml_text import to_yaml

GOOD = """\
replicates: 12
years: 4
operating_models:
  base:
    model: redleg
    fleet: {moved_share: 0.5}
strategies:
  open:
    assessment: shortcut
    rules:
      - hockey-stick
      - {rule: tae-cap, rise: 0.2}
"""


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("replicates", "replicate", r"line 1 \(replicate\): unknown key.*'replicates'"),
        ("12", "-3", r"line 1 \(replicates\): -3 is not allowed.*greater than or equal to 1"),
        ("12", "true", r"line 1 \(replicates\): True is not allowed"),
        ("model: redleg", "model: redlegs", r"line 5 .*unknown model.*'redleg'"),
        (
            "moved_share",
            "move_share",
            r"line 6 \(operating_models.base.fleet.move_share\).*'moved_share'",
        ),
        ("0.5", "1.5", r"line 6 .*1.5 is not allowed"),
        ("0.5", ".nan", r"line 6 .*nan is not allowed"),
        ("fleet: {moved_share: 0.5}", "wieght: 2", r"line 6 .*'weight'"),
        ("fleet: {moved_share: 0.5}", "set: robustness", "Put one in the reference set"),
        ("fleet: {moved_share: 0.5}", "climate: {effect: sever}", r"line 6 .*'severe'"),
        (
            "fleet: {moved_share: 0.5}",
            "climate: {events: [{years: [2030]}]}",
            "runs from 2022 to 2025",
        ),
        (
            "fleet: {moved_share: 0.5}",
            "reference_points: {years: [1960, 1970]}",
            "not all in the data",
        ),
        ("fleet: {moved_share: 0.5}", "data: absent.csv", r"line 6 .*there is no file"),
        ("moved_share: 0.5", "effort_pattern: [1, 1, 1, 1]", "no availability"),
        ("shortcut", "shortcat", r"line 9 .*'shortcut'"),
        ("shortcut", "none", r"line 9 .*'hockey-stick' needs an assessment"),
        ("hockey-stick", "hockey_stik", r"line 11 \(strategies.open.rules\[1\]\).*'hockey-stick'"),
        ("hockey-stick", "absent.py:rule", r"line 11 .*there is no file"),
        ("rise", "rize", r"line 12 .*'rise'"),
        ("tae-cap, rise: 0.2", "season-closure, seasons: [Q5]", r"line 12 .*no season 'Q5'.*Q4"),
        ("years: 4", "baseline: opne", r"line 2 .*'open'"),
        ("years: 4", "risk: {operating_model: bsae}", r"line 2 .*'base'"),
    ],
)
def test_a_fault_is_refused_with_its_place_and_cure(tmp_path, right, wrong, message):
    (tmp_path / "study.yaml").write_text(GOOD.replace(right, wrong), encoding="utf-8")
    with pytest.raises(mse.InputError, match=f"study.yaml.*{message}"):
        mse.run(tmp_path / "study.yaml", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_command_reports_every_fault_at_once(command, tmp_path):
    text = GOOD.replace("rise", "rize").replace("moved_", "move_").replace("-stick", "-stik")
    (tmp_path / "study.yaml").write_text(text, encoding="utf-8")
    done = command("check", "study.yaml")
    assert done.returncode == 2
    assert re.findall(r"line (\d+)", done.stderr) == ["6", "11", "12"]


def test_a_run_writes_the_contract_and_its_study_reproduces_it(command, tmp_path):
    (tmp_path / "study.yaml").write_text(GOOD, encoding="utf-8")
    done = command("run", "study.yaml", "--seed", 7, "--years", 3, "--jobs", 1, "--out", "my out")
    assert done.returncode == 0
    out = tmp_path / "my out"
    columns = list(pd.read_csv(out / "metrics.csv"))
    assert columns == ["operating_model", "strategy", "stock", "metric", "value", "se"]
    assert "implementation_sd" in (out / "study.yaml").read_text(encoding="utf-8")
    with xr.open_dataset(out / "results.nc") as saved:
        assert saved.attrs["seed"] == 7
        xr.testing.assert_equal(saved, mse.run(out / "study.yaml", jobs=1))
    page = (out / "report.html").read_bytes()
    (out / "report.html").unlink()
    assert mse.report(out).read_bytes() == page


def test_init_copies_what_a_shipped_file_needs_and_overwrites_nothing(tmp_path):
    for name in ("redleg", "redleg-closure", "red-endeavour"):
        assert name in mse.shipped().name.tolist()
        assert mse.check(mse.init(name, tmp_path)) == mse.check(name)
    with pytest.raises(mse.InputError, match="already there"):
        mse.init("redleg", tmp_path)
    with pytest.raises(mse.InputError, match="Did you mean 'redleg-closure'"):
        mse.run("redleg-closur")
    with pytest.raises(mse.InputError, match="mse assess"):
        mse.run("redleg")


def test_the_report_is_self_contained_and_keeps_names_as_text(study, tmp_path):
    names = ["<script>alert(1)</script>", "=1+1", r"$\frac{$ _a"]
    strategies = {name: ["hockey-stick"] for name in names}
    mse.run(study(strategies, title="<b>Ours</b>"), jobs=1, out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "<b>" not in page
    assert not re.findall(r'(?:src|href)="(?!data:|#)', page)
    assert "'=1+1" in set(pd.read_csv(tmp_path / "metrics.csv").strategy)
    assert "reconstruction" in page
    # The three are the same strategy, so the page must not rank them.
    assert page.count("no clear change in mean catch; it shows no clear change in risk") == 2
    assert "catches the most" not in page
    assert "▲\u202f" not in page


def test_a_tiny_run_ranks_nothing(study, tmp_path):
    strategies = {"stick": ["hockey-stick"], "none": ["no-fishing"]}
    results = mse.run(study(strategies, replicates=1, years=1), jobs=1)
    assert "too few" in mse.report(results, tmp_path / "page.html").read_text(encoding="utf-8")


RULES = """\
import numpy as np

def raises(situation, advice):
    if situation.year == 2024 and (situation.soi == SOI).any():
        return 1 / 0
    return advice

def negative(situation, advice):
    advice.tae[situation.soi == SOI] = -5
    return advice

def not_a_number(situation, advice):
    advice.tae[situation.soi == SOI] = np.nan
    return advice

def forgets(situation, advice):
    advice.tae *= 2

def misshapen(situation, advice):
    advice.tae = np.ones((2, 3))
    return advice

def misspelt(situation, advice):
    advice.tea = 3
    return advice
"""


def test_a_broken_rule_is_located_and_the_other_strategies_are_kept(study, command, tmp_path):
    sound = mse.run(study(), jobs=1)
    soi = sound.soi.sel(year=2024, replicate=13).item()
    code = RULES.replace("situation.soi == SOI", f"np.float32(situation.soi) == np.float32({soi})")
    (tmp_path / "mine.py").write_text(code, encoding="utf-8")
    expected = {
        "raises": r"2024 .*replicate 13.*rule 'raises': ZeroDivisionError.*mine.py, line 5",
        "negative": "2024 .*replicate 13.*tae is -5",
        "not_a_number": "2024 .*replicate 13.*tae is nan",
        "forgets": "2022 .*replicate 0.*return advice",
        "misshapen": r"2022 .*shape \(2, 3\)",
        "misspelt": "2022 .*advice.tea",
    }
    strategies = {name: [f"mine.py:{name}"] for name in expected} | {"stick": ["hockey-stick"]}
    (tmp_path / "study.yaml").write_text(to_yaml(study(strategies)), encoding="utf-8")
    done = command("run", "study.yaml", "--jobs", 1, "--out", "out")
    assert done.returncode == 2
    for name, words in expected.items():
        assert re.search(f"Strategy '{name}' stopped in {words}", done.stderr)
    with mse.load(tmp_path / "out") as kept:
        xr.testing.assert_equal(kept, sound)
    assert "ZeroDivisionError" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("code", "rule", "message"),
    [
        ("def rule(:", {}, "SyntaxError"),
        ("import nothing_here", {}, "nothing_here.*mine.py, line 1"),
        ("def rules(situation, advice): ...", {}, "Did you mean 'rules'"),
        ("def rule(situation): ...", {}, "too many positional"),
        ("def rule(situation, advice, cut=1): ...", {"cutt": 2}, "Did you mean 'cut'"),
    ],
)
def test_a_users_file_is_checked_before_the_run(study, tmp_path, code, rule, message):
    (tmp_path / "mine.py").write_text(code, encoding="utf-8")
    with pytest.raises(mse.InputError, match=message):
        mse.check(study({"mine": [{"rule": f"{tmp_path / 'mine.py'}:rule"} | rule]}))
