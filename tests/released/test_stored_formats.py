"""What users stored with a released format opens whole. The fixtures are never rewritten."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mse
from mse.io.formats import FORMAT_VERSION
from mse.reporting.page import Page
from mse.results.scorecard import KEYS

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1), ids="format-{}".format)
def stored(request, tmp_path, monkeypatch):
    monkeypatch.setattr(Page, "figure", lambda *_: None)
    return shutil.copytree(FIXTURES / f"format-{request.param}", tmp_path / "stored")


def test_results_give_their_metrics_and_a_report(stored):
    written = pd.read_csv(stored / "results" / "metrics.csv").set_index(KEYS)
    with mse.load(stored / "results") as results:
        found = mse.metrics(results).set_index(KEYS).loc[written.index]
    np.testing.assert_allclose(found[["value", "se"]], written[["value", "se"]], rtol=1e-6)
    assert "A small saved study" in mse.report(stored / "results").read_text(encoding="utf-8")


@pytest.mark.parametrize("file", ["study.yaml", "results/study.yaml"])
def test_a_study_runs_as_it_did(stored, file):
    if (
        file == "study.yaml"
    ):  # written by hand, so it takes today's defaults until it names a format
        with (stored / file).open("a", encoding="utf-8") as study:
            study.write(f"format_version: {mse.load(stored / 'results').attrs['format_version']}\n")
    again = mse.run(stored / file, jobs=1)
    with mse.load(stored / "results") as results:
        for name in ("biomass", "catch", "tae"):
            xr.testing.assert_allclose(again[name], results[name], rtol=1e-3)


@pytest.mark.parametrize(("folder", "kept"), [("interrupted", 12), ("results", 24)])
def test_a_run_carries_on_and_takes_more_replicates(stored, folder, kept):
    seen = []
    options = {"replicates": 14, "jobs": 1, "progress": lambda done, _: seen.append(done)}
    with mse.run(stored / "study.yaml", out=stored / folder, **options) as results:
        assert results.biomass.notnull().all() and results.sizes["replicate"] == 14
    assert seen[0] == kept


@pytest.mark.parametrize("folder", ["redleg-assessment", "state-space-assessment"])
def test_an_assessment_gives_its_summary_and_a_report(stored, folder):
    written = pd.read_csv(stored / folder / "summary.csv")
    pd.testing.assert_frame_equal(
        mse.summary(mse.load(stored / folder)), written, check_dtype=False
    )
    assert "BMSY" in mse.report(stored / folder).read_text(encoding="utf-8")


def test_an_assessment_is_still_an_operating_model(stored):
    results = mse.run(stored / "from-assessment.yaml", jobs=1)
    drawn = mse.load(stored / "state-space-assessment")["posterior"]["bmsy"]
    assert np.isin(results.b_msy, drawn.astype("f4")).all()
    assert "state-space" in mse.check(stored / "assessment.yaml")


def test_a_later_format_is_refused_with_the_cure(stored):
    with mse.load(stored / "results") as results:
        results.assign_attrs(format_version=FORMAT_VERSION + 1).to_netcdf(stored / "later.nc")
    with pytest.raises(mse.InputError, match="Upgrade prawn-mse"):
        mse.load(stored / "later.nc")
