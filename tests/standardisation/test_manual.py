"""The examples of docs/standardisation.md, run in order, and the command."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mse
from mse.io.documents import open_document
from mse.standardisation.planning import check

PAGE = (Path(__file__).parents[2] / "docs" / "standardisation.md").read_text(encoding="utf-8")


def test_logbook_to_index_to_assessment_to_tae_finds_the_truth(run):
    names = {}
    for language, block in re.findall(r"^```(sh|yaml|python)\n(.*?)^```", PAGE, re.M | re.S):
        if language == "yaml":
            Path(block.split()[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, names)
        else:
            for line in block.splitlines():
                status, printed = run(*shlex.split(line)[1:])
                assert status == 0 and "Warning" not in printed, printed

    truth, index = pd.read_csv("simulated/truth.csv"), pd.read_csv("standardised/index.csv")
    assert list(index)[:5] == ["year", "index", "index_se", "nominal_index", "fishing_power"]
    assert np.abs(index["nominal_index"] / truth["index"] - 1).max() > 0.4
    np.testing.assert_allclose(index["index"], truth["index"], rtol=0.1)
    np.testing.assert_allclose(index["fishing_power"], truth["fishing_power"], rtol=0.15)

    last = truth.iloc[-1]  # the simulated stock has FMSY 0.3 and BMSY 2,500 t
    true_tae = 0.3 * min(1, last["biomass"] / 2500) / last["catchability"]
    lower, median, upper = names["tae"]
    assert lower < true_tae < upper
    assert median == pytest.approx(true_tae, rel=0.25)
    status = names["draws"]["b_over_bmsy"].median().item()
    assert status == pytest.approx(last["biomass"] / 2500, rel=0.25)

    for table in (*Path("simulated").glob("*.csv"), *Path("standardised").glob("*.csv")):
        assert (pd.read_csv(table)["source"] == "simulated").all()
    report = Path("standardised/report.html").read_text(encoding="utf-8")
    assert "The logbook is simulated" in report
    assert report.count("<img") == 7  # index, regions, power, effects, influence, residuals, map


def test_the_command_refuses_bad_input_and_keeps_old_results(run, small):
    small.assign(catch=small["catch"].mask(small.index == 6, -1)).to_csv("log.csv", index=False)
    status, printed = run("standardise", "log.csv", "--formula", "catch ~ year")
    assert status == 2 and "log.csv, row 8: catch is negative" in printed
    status, printed = run("standardise", "log.csv", "--formula", "catch ~ year + dept")
    assert status == 2 and printed.endswith("no column 'dept'. Did you mean 'depth'?\n")
    assert "needs a formula" in run("standardise", "log.csv")[1]
    assert not Path("log-results").exists()
    here = "--formula", "catch ~ year", "--out", "."
    small.to_csv("log.csv", index=False)
    assert "already holds files" in run("standardise", "log.csv", *here)[1]

    text = "logbook: log.csv\nmodels:\n  a:\n    formula: catch ~ year + s(dept)\n"
    Path("m.yaml").write_text(text, encoding="utf-8")
    assert (
        "m.yaml, line 4 (models.a.formula): the logbook has no" in run("standardise", "m.yaml")[1]
    )
    assert "cannot be given too" in run("standardise", "m.yaml", "--family", "tweedie")[1]


def test_users_text_stays_text_and_real_records_are_not_marked_simulated(small, tmp_path):
    names = {"Weipa": "=<script>$x$", "Groote": "$\\frac$"}
    logbook = small[["year", "region", "catch"]].astype({"region": str}).replace({"region": names})
    models = {"<b>a": {"formula": "catch ~ year*region"}, "b": {"formula": "catch ~ year"}}
    mse.standardise(logbook, models=models, cross_validation={"repeats": 1}, out=tmp_path)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in report and "<b>a" not in report and "is simulated" not in report
    assert "'=<script>" in (tmp_path / "index_by_region.csv").read_text(encoding="utf-8")
    assert "source" not in pd.read_csv(tmp_path / "index.csv")
    assert len(pd.read_csv(tmp_path / "index_by_model.csv")) == 12


def test_the_eight_shipped_models_fit_and_a_tweedie_wins_on_tweedie_records():
    logbook = {"simulated": {"records": 2500, "years": 6}}
    shipped = open_document("endeavour-standardisation").data
    result = mse.standardise(shipped | {"logbook": logbook}, cross_validation={"repeats": 0})
    assert result["models"]["converged"].values.tolist() == [True] * 8
    assert (result.attrs["family"], result.attrs["source"]) == ("tweedie", "simulated")
    assert (abs(result["index"] - result["truth"]["index"]) < 3 * result["index_se"]).all()
    models = {"m": {"formula": "catch ~ year + hull + vessel + I(hull == 'steel')"}}
    with pytest.raises(mse.InputError, match="rank-deficient"):
        check({"logbook": logbook, "models": models})


def test_the_simulator_follows_another_operating_model(run):
    biomass = xr.DataArray([[900.0, 300, 600]], {"stock": ["a"], "year": [2030, 2031, 2032]})
    logbook, truth = mse.simulate_logbook(biomass=biomass, records=30_000)
    np.testing.assert_allclose(truth["index"], [1.5, 0.5, 1])
    np.testing.assert_allclose(logbook.groupby("year")["catch"].sum() / 1000, truth["catch"], 0.04)
    Path("b.csv").write_text("year,biomass\n2030,5\n2031,0\n2032,5\n", encoding="utf-8")
    status, printed = run("simulate-logbook", "--biomass", "b.csv")
    assert status == 2 and "year 2031" in printed
