import itertools
import math

import numpy as np
import pytest

from mse.assessments.diagnostics import hindcast_mase, mohns_rho, runs_test


def test_runs_p_value_matches_counting_every_order():
    orders = np.array([o for o in itertools.product([-1, 1], repeat=9) if sum(o) == 1])
    runs = 1 + (np.diff(orders) != 0).sum(axis=1)
    for order, count in zip(orders, runs, strict=True):
        few, many = (runs <= count).mean(), (runs >= count).mean()
        expected = count, runs.mean(), few, min(2 * few, 2 * many, 1)
        assert runs_test(order) == pytest.approx(expected)


def test_runs_test_skips_gaps_and_needs_both_signs():
    assert runs_test([1, np.nan, 0, 2, -1]) == runs_test([1, 2, -1])
    assert math.isnan(runs_test([1, 2, 3]).p_value)


def test_mohns_rho():
    assert mohns_rho([100, 200, 50], [120, 180, np.nan]) == pytest.approx(0.05)
    assert math.isnan(mohns_rho([], []))


def test_mase_uses_the_last_value_seen_in_the_same_season():
    observed, predicted = np.exp([0, 1, np.nan, 3, 2]), np.exp([np.nan] * 3 + [2.5, 3])
    assert hindcast_mase(observed, predicted) == pytest.approx(1.5 / (2 + 1))
    assert hindcast_mase(observed, predicted, lag=2) == pytest.approx(1.5 / (2 + 2))
    assert math.isnan(hindcast_mase([1, 2], [1, np.nan]))
