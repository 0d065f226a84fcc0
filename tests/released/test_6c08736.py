"""What commit 6c08736 documented keeps working. Never edit this file, or the folder beside it.

It uses public names alone, so that no change inside the package can call for an edit.
"""

import hashlib
import inspect
import json
import re
import shlex
import shutil
import sys
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mse

KEPT = Path(__file__).with_name("6c08736")
SURFACE = json.loads((KEPT / "surface.json").read_text(encoding="utf-8"))
_, *SECTIONS = (KEPT / "examples.md").read_text(encoding="utf-8").split("\n## ")
PAGES = {
    section.split()[0]: re.findall(r"^```(\w+)\n(.*?)^```", section, re.MULTILINE | re.DOTALL)
    for section in SECTIONS
}


@pytest.fixture
def typed(tmp_path, monkeypatch, capsys):
    """Run a line of `mse` in a scratch folder, on few replicates. Gives what it printed."""
    monkeypatch.chdir(tmp_path)
    main = entry_points(group="console_scripts")["mse"].load()

    def run(line):
        words = shlex.split(line, comments=True)
        if words[1] in ("run", "tune") and "--help" not in words:
            words += ["--replicates", "10", "--jobs", "1"]
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as ended:
            main()
        printed = "".join(capsys.readouterr())
        assert not ended.value.code, (line, printed)
        return printed

    return run


def follow(page, typed):
    """Save each block that starts with a file's name, and run the commands and other Python."""
    names = {}
    for language, block in PAGES[page]:
        if named := re.match(r"# ([\w-]+\.(?:py|yaml))\n", block):
            Path(named[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, names)
        elif language in ("console", "sh"):
            for line in block.replace("\\\n", "").splitlines():
                if line.startswith("mse"):
                    typed(line)
    return names


def fragments(page):
    return [block for language, block in PAGES[page] if language == "yaml" and block[0] != "#"]


def write_stock():
    years, biomass, rows = np.arange(1990, 2015), 1000.0, []
    for year, rate in zip(years, 0.4 * np.sin(np.linspace(0.1, 2.8, len(years))), strict=True):
        rows.append((year, rate * biomass, biomass / 100 * (1 + 0.05 * (-1) ** year)))
        biomass += 0.5 * biomass * (1 - biomass / 1000) - rate * biomass
    table = pd.DataFrame(rows, columns=["year", "catch_t", "index"])
    table.to_csv("catch.csv", index=False)
    return table


def test_the_record_is_as_it_was_made():
    text = b"".join(
        (KEPT / name).read_bytes().replace(b"\r\n", b"\n")
        for name in ("examples.md", "surface.json")
    )
    assert hashlib.sha256(text).hexdigest()[:16] == "39862790f0042123"


@pytest.mark.parametrize("name", SURFACE["calls"])
def test_a_call_that_worked_still_binds(name):
    """`x?` may be left out, and `x=` is given by name."""
    assert name in mse.__all__
    if (arguments := SURFACE["calls"][name]) is None:
        assert issubclass(getattr(mse, name), Exception)
        return
    signature = inspect.signature(getattr(mse, name))
    signature.bind(**{word.strip("=?"): None for word in arguments})
    signature.bind(**{word.strip("="): None for word in arguments if "?" not in word})
    in_order = [word.strip("?") for word in arguments if "=" not in word]
    assert list(signature.bind_partial(*in_order).arguments.values()) == in_order
    assert list(signature.parameters)[: len(in_order)] == in_order


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_a_command_keeps_its_flags(command, typed):
    assert set(SURFACE["flags"][command]) <= set(
        re.findall(r"--[\w-]+", typed(f"mse {command} --help"))
    )


@pytest.mark.slow
def test_the_tutorial(typed):
    assert follow("tutorial", typed)["status"].notnull().all()
    assert Path("first-look/report.html").is_file() and Path("redleg-results/summary.csv").is_file()


def test_your_own_rule(typed):
    follow("your-own-rule", typed)
    assert "lowest_status" in set(pd.read_csv("my-rule-results/metrics.csv").metric)


@pytest.mark.slow
def test_your_own_fishery(typed):
    write_stock()
    follow("your-own-fishery", typed)
    assert pd.read_csv("study-results/metrics.csv").strategy.nunique() == 4


def test_the_study_reference(typed):
    follow("study", typed)
    assert mse.run("example.yaml", replicates=2, years=2, jobs=1).sizes["operating_model"] == 3


@pytest.mark.slow
def test_climate_risk(typed):
    follow("climate-risk", typed)
    assert len(pd.read_csv("drought-results/risk_surface.csv"))


def test_several_stocks(typed):
    Path("two-fleets.yaml").write_text(PAGES["tiger-endeavour"][0][1], encoding="utf-8")
    names = {}
    exec(PAGES["tiger-endeavour"][-1][1], names)
    assert list(names["tae"].index) == ["trawl", "trap"]


@pytest.mark.slow
def test_economics(typed):
    assert (follow("tiger-endeavour", typed)["tae"] > 0).all()


@pytest.mark.slow
def test_standardisation(typed):
    lower, median, upper = follow("standardisation", typed)["tae"]
    assert 0 < lower < median < upper


@pytest.mark.slow
def test_export(typed):
    follow("export", typed)
    assert Path("results/export/slick/make_slick.R").is_file()


def test_assessments(typed):
    table = write_stock()
    table[["year", "catch_t"]].to_csv("landings.csv", index=False)
    table[["year", "index"]].to_csv("cpue.csv", index=False)
    table[["year"]].assign(index=0.2).to_csv("se.csv", index=False)
    months = [table.assign(month=month, catch_t=table.catch_t / 2) for month in (5, 9)]
    pd.concat(months)[["year", "month", "catch_t"]].to_csv("monthly.csv", index=False)
    table[["year"]].assign(retained=100, discarded=10).to_csv("broodstock.csv", index=False)
    for block in fragments("assessments"):
        Path("example.yaml").write_text(block, encoding="utf-8")
        assert "assessment" in mse.check("example.yaml")
    assert 0 < follow("assessments", typed)["chance"] < 1


def test_a_rule_is_shown_the_soi_and_the_rain():
    seen = []

    def watch(situation, advice):
        seen.append((situation.soi, situation.rain))
        return advice

    strategies = {"watch": {"assessment": "none", "rules": [watch]}}
    study = {"operating_models": {"base": "redleg"}, "strategies": strategies}
    results = mse.run(study, replicates=5, years=2, jobs=1).isel(year=-1).squeeze()
    np.testing.assert_allclose(seen[-1], [results.soi, results.rain], rtol=1e-5)


def test_a_users_own_operating_model(tmp_path):
    shutil.copy(KEPT / "own_model.py", tmp_path)
    (tmp_path / "study.yaml").write_text(
        "operating_models: {base: 'own_model.py:model'}\n"
        "strategies: {mine: {assessment: none, rules: ['own_model.py:follow_the_rain']}}\n",
        encoding="utf-8",
    )
    results = mse.run(tmp_path / "study.yaml", replicates=3, years=2, jobs=1).squeeze()
    np.testing.assert_allclose(results.effort.sel(year=[2001, 2002]), [[203, 204]] * 3)
