"""A model's hindcast, from its hook to the table and the page."""

import numpy as np
import pandas as pd
import pytest

import mse
from mse.fisheries.redleg.fishery import Redleg
from mse.reporting.hindcast import add_hindcast
from mse.reporting.page import Page
from mse.results.hindcast import hindcast_tables
from operating_models.hindcast import Comparison, Hindcast, catch_and_effort

STUDY = {
    "operating_models": {"one": "redleg", "two": "redleg"},
    "strategies": {"idle": {"rules": ["no-fishing"]}},
    "replicates": 2,
    "years": 2,
}


def known(self, model, streams):
    uniform = np.linspace(0, 100, len(streams))
    series = np.column_stack([uniform, uniform])
    return Hindcast(
        "Made up.",
        [
            Comparison("inside", "Inside", 50, uniform, True, "east"),
            Comparison("above", "Above", 99, uniform, False, "west"),
            Comparison("catch", "Catch", np.array([1, np.nan]), series, False, years=[2000, 2001]),
        ],
    )


def test_intervals_are_saved_and_misses_are_named(monkeypatch, tmp_path):
    monkeypatch.setattr(Redleg, "hindcast", known)
    with monkeypatch.context() as quick:
        quick.setattr(Page, "figure", lambda *_: None)
        results = mse.run(STUDY, out=tmp_path, jobs=1)
    table = pd.read_csv(tmp_path / "hindcast.csv")
    assert list(table.operating_model) == ["one", "one", "two", "two"]
    np.testing.assert_allclose(table[["lower", "median", "upper"]], [[5, 50, 95]] * 4)
    assert list(table.outside) == list(~table.fitted) == [False, True] * 2
    assert list(pd.read_csv(tmp_path / "hindcast_years.csv").outside) == [True, False] * 2
    assert len(hindcast_tables(results.sel(operating_model=["two"]))["hindcast"]) == 2
    add_hindcast(page := Page(""), results)
    [(miss,)] = [block["lines"] for block in page.blocks if block["kind"] == "bullets"]
    assert miss.startswith("west: Above: the real 99.0 lies outside") and "too low" in miss


def test_the_usual_figures_match_a_sum_by_hand():
    catch, effort = np.array([10.0, 0, 30]), np.array([5.0, 0, 10])
    found = catch_and_effort(np.arange(3), (catch, effort), (2 * catch[None], effort))
    assert [float(each.real) for each in found[:4]] == pytest.approx([40 / 3, 5, 2.5, 40 / 30])
    assert [each.simulated[0] for each in found[:4]] == pytest.approx([80 / 3, 5, 5, 40 / 30])
