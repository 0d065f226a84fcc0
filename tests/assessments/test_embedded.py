"""The assessments inside the loop, against simulated truths."""

from types import SimpleNamespace

import numpy as np
import pytest

import mse
from mse.assessments.embedded.methods import StateSpace
from mse.assessments.embedded.structure import pooled_index
from mse.io.documents import open_document
from mse.reporting.multistock import add_missed_lows
from mse.results.scorecard import Scorecard

CONTRAST = dict(
    zip(range(1981, 2021), np.interp(range(40), [0, 20, 30], [500, 4500, 800]), strict=True)
)


@pytest.mark.parametrize("method", ["state-space", "observation-error"])
def test_good_data_give_the_true_status_and_tae(run, one_stock, method):
    model = one_stock(CONTRAST, observation={"sd": 0.02})
    strategies = {"fit": {"assessment": method, "rules": ["hockey-stick"]}}
    found = run(model, strategies, replicates=5, years=6).squeeze()
    error = found.estimated_status / (found.biomass / found.b_msy) - 1
    assert error.count() == 30 and abs(error).max() < 0.1
    assert found.tae.sel(year=2021).median() == pytest.approx(2500, rel=0.05)


def test_the_assessed_form_may_differ_from_the_truth(run, one_stock):
    def fit(form):
        return {
            "assessment": {"method": "observation-error", "form": form},
            "rules": ["hockey-stick"],
        }

    model = one_stock(CONTRAST, stock={"form": "fox", "r": 0.35}, observation={"sd": 0.005})
    found = run(model, {form: fit(form) for form in ("fox", "schaefer")}, years=1).sel(year=2020)
    error = (found.estimated_status / (found.biomass / found.b_msy)).mean(["replicate", "stock"])
    assert error[0] == pytest.approx(1, abs=0.02) and error[1] < 0.85


def test_catch_only_gives_the_status_of_its_prior(run, one_stock):
    prior = {"final_saturation": {"distribution": "beta", "mean": 0.7, "sd": 0.02}}
    strategy = {"assessment": {"method": "catch-only", "priors": prior}, "rules": ["hockey-stick"]}
    found = run(one_stock(exact=False), {"fit": strategy}, years=3)
    np.testing.assert_allclose(found.estimated_status.sel(year=[2020, 2022]), 1.4, rtol=0.02)


def test_pooled_catch_rates_follow_the_fleet_and_surveys_add_up():
    index, catch = np.array([[[1, 1.0], [4, np.nan]]]), np.array([[[10, 10.0], [120, 0]]])
    np.testing.assert_allclose(pooled_index(index, catch, False), [[130 / 40, 1]])
    np.testing.assert_allclose(pooled_index(index, catch, True), [[5, np.nan]])


def test_pooling_hides_blue_endeavour_at_groote(world):
    found = world("tiger-endeavour", 10, 1)
    data, groote = found.start().observations.between(1970, 2020), "blue_endeavour/groote"
    blue = [s for s, name in enumerate(data.layout.stocks) if name.startswith("blue")]
    pooled, regional = (StateSpace(by_region=given)(data, {}) for given in (False, True))
    assert not pooled.failed.any() and not regional.failed.any()
    assert np.ptp(pooled.status[:, blue], axis=1).max() < 1e-9
    at = data.layout.stocks.index(groote)
    assert np.median(regional.status[:, at]) < 0.5 < 1 < np.median(pooled.status[:, at])


def test_the_shipped_study_runs_and_marks_what_is_assumed(tmp_path):
    study = open_document("tiger-endeavour").data
    assert len(study["grid"]["axes"]) >= 3 and len(study["strategies"]) >= 5
    one = {"grid": None, "operating_models": {"base": study["grid"]["base"]}}
    with mse.run(study | one, replicates=2, years=2, jobs=1, out=tmp_path) as results:
        assert results.assessment_tried.sum() == 14 and results.assessment_failed.sum() == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Money is illustrative" in page
    assert "Low years that the assessment missed" not in page  # too few to give a share
    assert "The middle path of Blue endeavour at Groote" in page
    for line in (tmp_path / "metrics.csv").read_text(encoding="utf-8").splitlines():
        assert ("_tiger/" in line) == ("assumed split" in line)
        assert ",npv," not in line or "illustrative" in line


def test_a_fishery_with_seasons_is_assessed_on_its_yearly_sums(study):
    rules = {"fit": {"assessment": "state-space", "rules": ["hockey-stick"]}}
    found = mse.run(study() | {"strategies": rules, "baseline": None}, years=2, jobs=1)
    assert not found.attrs["failures"] and found.estimated_status.notnull().any()


def test_the_report_counts_the_low_years_that_an_assessment_missed(study_of, mixed):
    def blind(bias):
        assessment = {"method": "shortcut", "sd": 0, "bias": bias}
        return {"assessment": assessment, "rules": ["constant-effort"]}

    results = mse.run(study_of(mixed(), {"right": blind(0), "rosy": blind(1)}, years=20), jobs=1)
    tables = []
    page = SimpleNamespace(table=lambda frame, _: tables.append(frame))
    add_missed_lows(page, results, Scorecard(results), ["right", "rosy"])
    assert tables[0].to_numpy().tolist() == [["slow/north", "0%", "100%"]]
