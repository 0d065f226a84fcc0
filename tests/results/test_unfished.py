"""Scores against the same futures with no fishing, and the year of rebuilding."""

import numpy as np
import pytest

import mse
from tests.constructed import STRATEGIES, constructed

IDLE = {"idle": {"rules": ["no-fishing"], "yardstick": True}}


def scores(results):
    return mse.metrics(results).set_index(["metric", "strategy"]).value.sort_index()


def test_risk_added_is_the_same_with_and_without_a_strategy_of_no_fishing():
    base = {"unfished": 70, "biomass": [0.5, 0.8, 1], "noise": 0.3}
    alone = mse.run(constructed(base=base), jobs=1)
    beside = mse.run(constructed(base=base, strategies=STRATEGIES | IDLE), jobs=1)
    risk = scores(beside)["risk_mean"]
    assert risk["idle"] > 0.1
    stored = beside.drop_vars("unfished_biomass")  # as the first release wrote them
    for results in (alone, beside, stored):
        assert scores(results)["risk_added", "A"] == pytest.approx(risk["A"] - risk["idle"])
    assert scores(alone.drop_vars("unfished_biomass"))["risk_added"].isna().all()


def test_status_is_set_against_the_unfished_stock_of_the_same_year():
    results = mse.run(constructed(base={"biomass": [0.5, 0.8, 1], "growth": 30}), jobs=1)
    assert scores(results)["share_of_unfished"].tolist() == pytest.approx([0.5, 0.8, 1])


def test_with_no_limit_risk_is_undefined_and_not_zero():
    found = scores(mse.run(constructed(base={"limit": np.nan}), jobs=1))
    assert found[["risk_mean", "risk_any", "risk_max", "risk_added"]].isna().all()
    assert found["p_above_target"].tolist() == [1, 1, 1]


def test_a_model_that_never_rebuilds_is_not_averaged_away():
    axes = {"growth": {"fast": {"growth": 10, "weight": 4}, "none": {}}}
    study = constructed(axes, {"unfished": 25, "biomass": [0.5, 0.8, 0.1]}, years=12)

    def years(**goal):
        table = mse.run(study | {"rebuilding": goal}, jobs=1).mse.rebuilding()
        return table.groupby("operating_model").year.agg(list)

    # 25 + 10 t first reaches 50 ÷ 0.5 at t = 8, 50 ÷ 0.8 at t = 4, and 50 at t = 3.
    usual = years()
    assert usual["growth=fast"] == usual["reference set"] == ["2034", "2030", "not rebuilt", "2029"]
    assert usual["growth=none"] == years(probability=0.9)["reference set"] == ["not rebuilt"] * 4
    assert years(to="msy")["growth=fast"] == ["not rebuilt", "2036", "not rebuilt", "2034"]
