"""The fit of a fleet that fishes when it pays, against a peer's density and a simulated truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logit
from scipy.stats import multivariate_normal, norm

from mse.fisheries.fleet_fit import FEW, EffortRecord, fit_response
from operating_models.fleet import Response, displacement

OTHER, PATTERN = [0, 1, 1], np.array([0.4, 0.5, 0.1])
TRUE = Response(
    most_days=500, alternative=(12, 16, 22), alternative_sd=(4, 8, 8), correlation=0.6, spread=6
)


def simulated(years, samples=32):
    random = np.random.default_rng(3)
    profit, is_open = random.normal(8, 6, (years, 3)), np.ones((years, 3), dtype=bool)
    is_open[::3, 0] = False
    luck = TRUE.luck(random.normal(size=(years, 2))[:, OTHER], random.normal(size=(years, 3)))
    effort = np.column_stack([TRUE.days(profit[:, s], luck[:, s], s) for s in range(3)])
    effort *= is_open * displacement(PATTERN, is_open, 0.5)[:, None]
    chance = np.tile((np.arange(samples)[:, None] + 0.5) / samples, 3)
    return EffortRecord(effort, is_open, PATTERN, OTHER, np.tile(profit, (samples, 1, 1)), chance)


def test_the_likelihood_is_the_joint_normal_one_with_few_days_censored():
    effort = np.array([[100.0, 3.0, 40.0]])
    record = replace(simulated(1, 4000), effort=effort, is_open=np.ones((1, 3), dtype=bool))
    days = np.maximum(effort[0], FEW * 500)
    mean, seen = (record.profit[0, 0] - TRUE.alternative) / 6, logit(days / 500)
    pair = multivariate_normal(mean[1:], (8 / 6) ** 2 * np.array([[1, 0.6], [0.6, 1]]))
    below = np.linspace(seen[1] - 15, seen[1], 20_001)
    density = np.trapezoid(pair.pdf(np.column_stack([below, 0 * below + seen[2]])), below)
    density *= norm.pdf(seen[0], mean[0], 4 / 6) / (days * (1 - days / 500))[[0, 2]].prod()
    assert record.log_likelihood(TRUE) == pytest.approx(np.log(density), abs=1e-3)


def test_the_truth_is_recovered_in_any_currency():
    record = simulated(600, 8)
    record = replace(record, effort=np.minimum(record.effort, 499))
    found = fit_response(Response(most_days=500), record)
    for name in ("alternative", "alternative_sd", "spread", "correlation"):
        assert getattr(found, name) == pytest.approx(getattr(TRUE, name), rel=0.12)
    cents = fit_response(Response(most_days=500), replace(record, profit=100 * record.profit))
    assert cents.alternative == pytest.approx(100 * np.array(found.alternative), rel=1e-2)


@pytest.mark.parametrize(
    ("given", "years", "message"),
    [
        ({"alternative": (1, 2)}, 20, "needs 3 values"),
        ({"most_days": 5}, 20, "impossible"),
        ({"alternative_sd": (0, 1, 1)}, 20, "impossible"),
        ({}, 3, "under 4 years"),
    ],
)
def test_what_cannot_be_fitted_is_refused(given, years, message):
    with pytest.raises(ValueError, match=message):
        fit_response(Response(**given), simulated(years))
