import re
from pathlib import Path

import numpy as np
import pytest

import mse
from mse.assessments.biomass.draws import joint_draws
from mse.assessments.methods import method_of
from mse.io.documents import open_document
from mse.results.stored import load_assessment
from validation import biomass_references as theirs
from validation.biomass_dynamics import figures, shipped
from validation.page import rewritten

MANUAL = Path(__file__).parents[3] / "docs" / "assessments.md"


def test_observation_error_reaches_mqmfs_likelihood(outside):
    data = outside / "production" / "mqmf_dataspm.csv"
    result = mse.assess({"method": "observation-error", "data": data, "bootstraps": 20})
    expected = theirs.MQMF_NEGATIVE_LOG_LIKELIHOOD
    assert result.attrs["negative_log_likelihood"] == pytest.approx(expected, abs=5e-6)


def test_observation_error_from_a_file_to_an_operating_model(noisy, file, tmp_path):
    result = mse.assess(file(noisy, "bootstraps: 200", "observation-error"), out=tmp_path / "out")
    assert np.all(np.less(figures(result, "lower")[:3], [1000, 0.5, 125]))
    assert np.all(np.greater(figures(result, "upper")[:3], [1000, 0.5, 125]))
    draws = joint_draws(load_assessment(tmp_path / "out"))
    assert draws.biomass.shape == (200, 1, 20)
    assert not draws.process_sd.any()


def test_observation_error_says_when_the_data_determine_nothing(stock, file):
    flat = stock.assign(index=1 + 0.01 * (-1) ** stock.year)
    result = mse.assess(file(flat, "bootstraps: 20\npeels: 0", "observation-error"))
    assert "stopped at a limit" in result.attrs["warnings"]


@pytest.fixture(scope="module")
def black_tiger():
    return shipped("black-tiger-catch-only")


@pytest.mark.parametrize("column", theirs.CATCH_ONLY)
@pytest.mark.parametrize("quantity", ["K", "msy", "f_over_fmsy"])
def test_catch_only_agrees_with_the_published_quantiles(black_tiger, column, quantity, request):
    if (column, quantity) == ("lower", "f_over_fmsy"):
        reason = "a known miss: 0.225 against a published 0.21, which is 7.2%"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    at = theirs.QUANTITIES.index(quantity)
    expected = theirs.CATCH_ONLY[column][at]
    assert figures(black_tiger, column)[at] == pytest.approx(expected, rel=0.07)


def test_catch_only_takes_the_nearest_feasible_k_and_counts_it():
    priors = open_document("black-tiger-catch-only").data["priors"]
    low = {"distribution": "uniform", "lower": 0, "upper": 0.1}
    result = shipped("black-tiger-catch-only", priors=priors | {"final_saturation": low})
    draws = joint_draws(result)
    assert (draws.biomass > draws.catch).all()
    assert np.median(draws.K) == pytest.approx(19535, rel=0.02)
    assert np.median(draws.biomass[..., -1] / draws.K) == pytest.approx(0.21, abs=0.01)
    assert result.attrs["nearest_feasible"] == 1
    assert "nearest feasible" in result.attrs["warnings"]


def test_catch_only_from_a_file_to_an_operating_model(stock, file, tmp_path):
    text = "draws: 500\npriors: {r: {distribution: natural-mortality, natural_mortality: 0.3}}"
    result = mse.assess(file(stock[["year", "catch"]], text, "catch-only"), out=tmp_path / "out")
    assert figures(result)[1] == pytest.approx(2 * 0.87 * 0.3, rel=0.01)
    assert "default prior" in result.attrs["warnings"]
    assert joint_draws(load_assessment(tmp_path / "out")).q.shape == (500, 0)


def test_the_manuals_files_are_valid(stock, tmp_path):
    stock.rename(columns={"catch": "catch_t"}).to_csv(tmp_path / "catch.csv", index=False)
    tables = {"cpue": {"trawl": stock["index"]}, "se": {"trawl": 0.2}, "landings": {"trawl": 9}}
    tables |= {"monthly": {"month": 5, "catch": 1}, "broodstock": {"retained": 9, "discarded": 1}}
    for name, columns in tables.items():
        stock[["year"]].assign(**columns).to_csv(tmp_path / f"{name}.csv", index=False)
    examples = re.findall(r"```yaml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    assert len(examples) >= 5
    for text in examples:
        (tmp_path / "example.yaml").write_text(text, encoding="utf-8")
        document = open_document(tmp_path / "example.yaml")
        assert len(method_of(document).prepare(document)[1].series.years) == 20


def test_the_manuals_python_runs():
    (code,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    names = {}
    exec(code, names)
    assert 0 < names["chance"] < 1


def test_rewriting_one_area_of_the_validation_page_keeps_the_others():
    first = rewritten("", {"fast_mode": "## Fast\n\nstale", "biomass_dynamics": "## Kept"})
    second = rewritten(first, {"fast_mode": "## Fast\n\nnew"})
    assert second == first.replace("stale", "new")
    assert second.index("## Kept") < second.index("## Fast")
