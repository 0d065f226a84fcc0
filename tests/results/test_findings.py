"""Findings, regret and the value of knowing, on studies whose answer is known."""

import numpy as np
import pandas as pd
import pytest

import mse
from mse.reporting.summary import plain_summary
from mse.results.information import best_of, value_of_knowing
from mse.results.scorecard import Scorecard
from mse.results.scores import mean
from tests.constructed import STRATEGIES, constructed

# B's gain over A turns on ages. C always gains, and prices move its gain most.
TURNING = {
    "ages": {
        "young": {"catches": [100, 130, 110], "weight": 3},
        "old": {"catches": [100, 80, 112]},
    },
    "prices": {"flat": {}, "steep": {"extra": [0, 4, 20]}},
}
BY_HAND = {
    "truth": {
        "first": {"weight": 0.5, "catches": [100, 80, 50]},
        "second": {"weight": 0.3, "catches": [60, 80, 70]},
        "third": {"weight": 0.2, "catches": [20, 50, 70]},
    }
}


def on_catch(table, by="strategy"):
    return table[table.metric == "mean_catch"].set_index(by)


def said(results):
    return " ".join(plain_summary(results, Scorecard(results)))


@pytest.fixture(scope="module")
def turning():
    study = constructed(TURNING, {"noise": 0.05})
    odd = study["grid"]["base"] | {"set": "robustness", "catches": [100, 100, 40]}
    return mse.run(study | {"operating_models": {"odd": odd}}, jobs=1)


def test_the_verdict_and_its_driver_are_the_known_ones(turning):
    found = on_catch(turning.mse.findings())
    assert found.verdict.to_dict() == {"B": "depends", "C": "higher"}
    assert found.driver.to_dict() == {"B": "ages", "C": "prices"}
    assert found.agreement.tolist() == [0.75, 1]
    assert found.reversed_by.tolist() == ["", "odd"]
    assert (abs(found.difference - [19.5, 20.5]) < 3 * found.se).all()
    assert on_catch(mse.findings(turning, "C")).verdict["A"] == "lower"


def test_findings_follow_from_the_models_one_by_one(turning):
    part = turning.sel(year=slice(2026, None)).drop_sel(operating_model="odd")
    gaps = (part.catch.sel(strategy="B") - part.catch.sel(strategy="A")).mean(["year", "stock"])
    pooled, each = gaps.weighted(part.weight).mean("operating_model"), gaps.mean("replicate")
    expected = pooled.mean(), pooled.std(ddof=1) / np.sqrt(40), each.min(), each.max()
    found = on_catch(mse.findings(turning)).loc["B", ["difference", "se", "lowest", "highest"]]
    assert found.tolist() == pytest.approx([float(value) for value in expected], rel=1e-4)


def test_sentences_name_the_assumption_and_each_way_that_it_goes(turning):
    text = said(turning)
    assert "“B” may raise or lower mean catch" in text
    assert pd.Series(text).str.contains(r"“ages”: 3\d t more with “young”; 1\d t less with “old”")[
        0
    ]
    assert "goes the other way: " in text and "t less with “odd”" in text


def test_one_light_model_that_goes_the_other_way_is_not_hidden():
    levels = {str(n): {"catches": [100, 110, 100]} for n in range(5)}
    levels["rare"] = {"catches": [100, 97, 100], "weight": 0.01}
    found = on_catch(mse.findings(mse.run(constructed({"x": levels}, {"noise": 0.02}), jobs=1)))
    assert found.verdict["B"] == "depends" and found.agreement["B"] > 0.99


def test_a_sign_that_turns_only_on_two_assumptions_together_names_both():
    axes = {
        "x": {"a": {"catches": [100, 130, 100]}, "b": {"catches": [100, 110, 100]}},
        "y": {"c": {}, "d": {"extra": [0, -15, 0]}},
    }
    assert "is lower where “x” is “b” and “y” is “d”" in said(mse.run(constructed(axes), jobs=1))


def test_an_aim_that_no_fishing_misses_is_called_out_of_reach():
    results = mse.run(constructed({"stock": {"rich": {}, "poor": {"unfished": 30}}}), jobs=1)
    for aim in ("risk limit", "target"):
        assert f"The {aim} is out of reach where “stock” is “poor”" in said(results)
    assert "it is not rebuilt by 2029" in said(results)


def test_regret_and_the_value_of_knowing_are_those_worked_by_hand(tmp_path):
    with mse.run(constructed(BY_HAND), jobs=1, out=tmp_path):
        tables = {n: pd.read_csv(tmp_path / f"{n}.csv") for n in ("information", "regret")}
    assert on_catch(tables["information"], "assumption").value["truth"] == pytest.approx(14)
    assert on_catch(tables["regret"]).largest_regret.tolist() == [50, 20, 50]
    assert on_catch(tables["regret"]).mean_regret.tolist() == pytest.approx([16, 14, 28])
    assert "worth +14 t for “truth”" in (tmp_path / "summary.md").read_text(encoding="utf-8")


def test_neither_a_yardstick_nor_within_the_limit_an_unsafe_strategy_is_best():
    # Without A, knowing gives 0.5 × 80 + 0.3 × 80 + 0.2 × 70 = 78, against B's 74.
    unsafe = mse.run(constructed(BY_HAND, {"biomass": [0.1, 1, 1]}), jobs=1)
    found = on_catch(unsafe.mse.information(), "assumption").loc["truth"]
    assert (found.value, found.value_within_limit) == pytest.approx((14, 4))
    marked = STRATEGIES | {"A": STRATEGIES["A"] | {"yardstick": True}}
    results = mse.run(constructed(BY_HAND, strategies=marked), jobs=1)
    assert on_catch(results.mse.information(), "assumption").value.item() == pytest.approx(4)
    assert list(on_catch(results.mse.regret()).index) == ["B", "C"]


def test_noise_alone_gives_knowing_no_value():
    noise, shares = np.random.default_rng(1).normal(size=(600, 4, 5, 60)), np.full(4, 0.25)
    found = [value_of_knowing(scores, shares) for scores in noise]
    values, means = np.array([each.value for each in found]), noise.mean(axis=-1)
    naive = means.max(axis=2).mean(axis=1) - means.mean(axis=1).max(axis=1)
    assert abs(values.mean()) < 3 * values.std() / np.sqrt(600) < naive.mean() / 4
    assert np.mean([each.clear for each in found]) < 0.07


def test_noise_alone_gives_no_regret():
    noise = np.random.default_rng(2).normal(size=(600, 5, 60))
    found = np.array([best_of([mean(row) for row in rows], 1).value for rows in noise])
    assert abs(found.mean()) < 3 * found.std() / np.sqrt(600) < noise.mean(2).max(1).mean() / 4
