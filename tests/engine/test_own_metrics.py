"""A user's metric that is undefined, or fails, costs no strategy and is never averaged away."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from typer.testing import CliRunner

import mse
from mse.cli.app import app
from mse.reporting.page import Page
from mse.reporting.words import undefined_metrics
from mse.results.scorecard import Scorecard

CASE = Path(__file__).parents[1] / "cases" / "metric-undefined"
MINE = """\
import numpy as np

def poor(runs):
    return runs.biomass[:, 0, -1] < runs.biomass[:, 0, 0]

def endless(runs):
    return 1 / poor(runs)

def raises(runs):
    if not poor(runs).all():
        raise ValueError("no poor year")
    return np.ones(len(runs.catch))

def misshapen(runs):
    return runs.catch
"""


def test_a_metric_that_one_strategy_lacks_is_counted_everywhere(tmp_path, monkeypatch):
    monkeypatch.setattr(Page, "figure", lambda *_: None)
    monkeypatch.chdir(shutil.copytree(CASE, tmp_path / "case"))
    done = CliRunner().invoke(app, ["run", "study.yaml", "--jobs", "1", "--out", "out"])
    said = "“Catch per day” is undefined for “Shut” in 10 of 10 replicates"
    assert done.exit_code == 0 and said in " ".join(done.output.split())
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert said in page and ">undefined in 10 of 10<" in page
    with mse.load("out") as results:
        fished = results.sel(strategy="open", year=slice(2022, None))
        wanted = (fished.catch.sum("year") / fished.effort.sum("year")).mean().item()
    for name in ("metrics", "reference_set"):
        table = pd.read_csv(f"out/{name}.csv").set_index(["metric", "strategy"])
        np.testing.assert_allclose(table.value["catch_per_day"], [wanted, np.nan], rtol=1e-5)
        assert table.undefined["catch_per_day"].tolist() == [0, 10] and table.undefined.sum() == 10
    gaps = pd.read_csv("out/differences.csv").set_index("metric").loc["catch_per_day"]
    assert (gaps.difference.isna() & ~gaps.clear & (gaps.undefined == 10)).all()


def test_only_the_replicates_that_are_infinite_or_raise_are_undefined(study, tmp_path):
    (file := tmp_path / "mine.py").write_text(MINE, encoding="utf-8")
    metrics = [f"{file}:{name}" for name in ("poor", "endless", "raises", "misshapen")]
    results = mse.run(study(metrics=metrics), jobs=1)
    rich = results.metric_poor == 0
    assert 0 < (count := int(rich.sum())) < 20
    assert (results.metric_endless.isnull() == rich).all()
    assert (results.metric_raises.isnull() == rich).all()
    table = mse.metrics(results).set_index("metric").loc[["endless", "raises", "misshapen"]]
    assert table.value.isna().all() and table.undefined.tolist() == [count, count, 20]
    endless, raises, misshapen = undefined_metrics(Scorecard(results))
    assert f"in {count} of 20" in endless and "failed" not in endless
    assert "ValueError: no poor year (mine.py, line 11)" in raises
    assert f"in replicate {np.argmax(rich.data)}." in raises
    assert "should give (replicates, stocks)" in misshapen
