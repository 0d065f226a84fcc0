"""Points and places, on results whose truth is known."""

from types import SimpleNamespace

import numpy as np
import pytest

from mse.results.metrics import METRICS
from mse.results.scores import mean, undefined
from mse.workshop.ranking import rank


def card(**metrics):
    """Each metric is [scenario, replicate]. The scenarios are a, b, …, and a is the baseline."""
    first = next(iter(metrics.values()))
    names = list("abcdef"[: len(first)])

    def get(name, metric):
        values = metrics[metric][names.index(name)]
        return undefined(len(values)) if np.isnan(values).all() else mean(values)

    return SimpleNamespace(
        strategies=names, baseline="a", metrics=METRICS, replicates=first.shape[1], get=get
    )


def test_points_are_the_weighted_gains():
    scores = card(
        mean_catch=np.repeat([[400.0], [300.0]], 20, axis=1),
        risk_mean=np.repeat([[0.06], [0.01]], 20, axis=1),
    )
    # b loses 100/400 of the catch, and gains 0.05/0.1 on risk.
    places, _ = rank(scores, {"mean_catch": 1, "risk_mean": 3})
    assert [(p.name, p.said) for p in places] == [("b", "1"), ("a", "2")]
    assert places[0].points.value == pytest.approx((-25 + 3 * 50) / 4)
    assert rank(scores, {"mean_catch": 9, "risk_mean": 1})[0][0].name == "a"
    assert rank(scores, {"mean_catch": 0}) == ([], [])


def test_the_error_of_the_points_is_their_scatter_over_reruns():
    random, found = np.random.default_rng(1), []
    for _ in range(400):
        futures = random.lognormal(0, 0.6, 100)
        catch = np.array([100 * futures, 100 * futures + 150 + random.normal(0, 10, 100)])
        found.append(rank(card(mean_catch=catch), {"mean_catch": 1})[0][0].points)
    scatter = np.std([points.value for points in found])
    assert np.mean([points.se for points in found]) == pytest.approx(scatter, rel=0.1)


def test_equal_scenarios_are_seldom_told_apart():
    random = np.random.default_rng(2)
    ranked = [
        rank(card(mean_catch=random.normal(100, 20, (5, 50))), {"mean_catch": 1})[0]
        for _ in range(300)
    ]
    assert np.mean([any(p.said != "1 to 5" for p in places) for places in ranked]) < 0.07


def test_too_few_futures_rank_nothing():
    places, _ = rank(card(mean_catch=np.repeat([[1.0], [9.0]], 5, axis=1)), {"mean_catch": 1})
    assert {place.said for place in places} == {"1 to 2"}


def test_an_objective_that_a_scenario_cannot_be_scored_on_is_left_out():
    swings = np.repeat([[0.3], [np.nan]], 20, axis=1)
    scores = card(mean_catch=np.repeat([[5.0], [0.0]], 20, axis=1), catch_variability=swings)
    places, left_out = rank(scores, {"mean_catch": 1, "catch_variability": 5})
    assert left_out == ["catch_variability"] and places[1].points.value == -100
