from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from mse.io.documents import Document
from mse.standardisation import likelihoods, tweedie
from mse.standardisation.comparison import held_out
from mse.standardisation.model import Model, plan_model
from mse.standardisation.penalties import Diagonal, Matern, matern_correlation
from mse.standardisation.smoothness import Quadratic, Solution
from mse.standardisation.study import open_logbook, study_from


def planned(logbook, formula, family="tweedie"):
    document = Document({"models": {"m": {"formula": formula, "family": family}}})
    study = study_from(open_logbook(document, logbook=logbook))
    return study, plan_model("m", study)


def central_differences(function, at, step=1e-5):
    shifts = step * np.eye(len(at))
    return np.array([(function(at + h) - function(at - h)) / (2 * step) for h in shifts])


def test_sparse_products_equal_those_of_the_dense_matrix(small):
    noisy = small.assign(x=np.random.default_rng(0).normal(size=len(small)))
    formula = "catch ~ year*x + hull + s(x, by=region) + te(lon, lat) + matern(lon, lat, k=30)"
    design = planned(noisy, formula + " + s(hours) + (1 | vessel)")[1].parts[0].regression.design
    dense = np.hstack([(b.rows.matrix @ b.transform).toarray()[b.index] for b in design.blocks])
    random = np.random.default_rng(1)
    weight, beta = random.random(len(dense)), random.normal(size=design.size)
    group = random.integers(0, 3, len(dense))
    np.testing.assert_allclose(design.gram(weight), dense.T @ (weight[:, None] * dense), atol=1e-8)
    np.testing.assert_allclose(design.times(beta), dense @ beta, atol=1e-10)
    totals = [weight[group == g] @ dense[group == g] for g in range(3)]
    np.testing.assert_allclose(design.totals(weight, group), totals, atol=1e-9)


def test_storage_grows_with_terms_and_not_with_coefficients(small):
    scattered = small.assign(lon=small["lon"] + np.linspace(0, 0.01, len(small)))
    design = planned(scattered, "catch ~ year + matern(lon, lat)")[1].parts[0].regression.design
    assert design.size > 200
    assert sum(block.rows.values.size for block in design.blocks) < 5 * len(small)


def log_density(y, mean, power, dispersion):
    parameters = {"power": power, "dispersion": dispersion}
    return likelihoods.Tweedie(np.array([y])).log_likelihood(np.log([mean]), parameters)


def test_the_tweedie_density_is_mgcvs():
    found = [log_density(*at, 1.3, 0.7) for at in ((0, 2), (0.01, 2), (1, 2), (7, 5), (300, 250))]
    expected = [-3.31531590349, -5.31378275858, -1.19041340373, -2.32490726588, -5.70612164839]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize(("power", "dispersion"), [(1.1, 1), (1.5, 0.002), (1.7, 1)])
def test_the_tweedie_density_integrates_to_its_distribution(power, dispersion):
    def density(log_y):
        return np.exp(log_density(np.exp(log_y), 3, power, dispersion) + log_y)

    area = integrate.quad(density, -60, np.log(3.1), points=[-10, 0, 1], limit=200)[0]
    zero, below = tweedie.distribution(np.array([0, 3.1]), np.full(2, 3.0), power, dispersion)
    assert area == pytest.approx(below - zero, abs=1e-6)


def test_interpolating_the_tweedie_series_loses_under_a_hundredth_in_log_likelihood(small):
    catch = small["catch"].to_numpy()
    exact = tweedie.saturated_log_density(np.log(catch[catch > 0]), 1.5, 20.0).sum()
    found = likelihoods.Tweedie(catch).saturated({"power": 1.5, "dispersion": 20.0})
    assert found == pytest.approx(exact, abs=0.01)


COUNTS = np.array([0.0, 1, 4, 30])
LIKELIHOODS = [
    (likelihoods.Tweedie(COUNTS), {"power": 1.4, "dispersion": 2.0}),
    (likelihoods.NegativeBinomial(COUNTS), {"size": 0.7}),
    (likelihoods.Normal(COUNTS), {"variance": 3.0}),
    (likelihoods.Presence(1.0 * (COUNTS > 2)), {}),
]


@pytest.mark.parametrize(("likelihood", "parameters"), LIKELIHOODS)
@given(eta=st.lists(st.floats(-3, 3), min_size=4, max_size=4).map(np.array))
def test_likelihood_slopes_match_finite_differences(likelihood, parameters, eta):
    score, weight = likelihood.slopes(eta, parameters)
    first = central_differences(lambda x: likelihood.log_likelihood(x, parameters), eta)
    second = central_differences(lambda x: likelihood.slopes(x, parameters)[0].sum(), eta)
    np.testing.assert_allclose([score, weight], [first, -second], atol=1e-6)


def test_the_negative_binomial_likelihood_is_scipys():
    likelihood, parameters = LIKELIHOODS[1]
    expected = stats.nbinom.logpmf(COUNTS, 0.7, 0.7 / (0.7 + np.e)).sum()
    assert likelihood.log_likelihood(np.ones(4), parameters) == pytest.approx(expected)


@given(eta=st.lists(st.floats(-3, 3), min_size=4, max_size=4).map(np.array))
def test_the_zero_inflated_likelihood_is_the_mixture_and_has_its_slope(eta):
    likelihood, parameters = likelihoods.ZeroInflated(COUNTS), {"size": 0.7, "inflation": 0.4}
    counts = stats.nbinom.pmf(COUNTS, 0.7, 0.7 / (0.7 + np.exp(eta) / 0.6))
    expected = np.log(0.4 * (COUNTS == 0) + 0.6 * counts).sum()
    assert likelihood.log_likelihood(eta, parameters) == pytest.approx(expected)
    first = central_differences(lambda x: likelihood.log_likelihood(x, parameters), eta)
    np.testing.assert_allclose(likelihood.slopes(eta, parameters)[0], first, atol=1e-6)


def test_the_matern_correlation_has_its_closed_forms():
    distance = np.array([0.1, 1, 4])
    np.testing.assert_allclose(matern_correlation(distance, 2, 0.5)[0], np.exp(-distance))
    u = np.sqrt(12) * distance / 2
    np.testing.assert_allclose(matern_correlation(distance, 2, 1.5)[0], (1 + u) * np.exp(-u))


def test_the_smoothness_criterion_is_the_marginal_likelihood_and_has_its_gradient():
    random = np.random.default_rng(2)
    x, y = random.normal(size=(40, 14)), random.normal(size=40)
    penalties = [
        (np.arange(4), Diagonal(random.random((2, 4)))),
        (np.arange(4, 14), Matern(random.random((5, 2)), 1.0, copies=2)),
    ]
    problem = Quadratic(np.zeros(14), x.T @ y, x.T @ x, penalties, np.zeros((14, 14)))
    at = np.array([0.3, -1, 0.5, -0.7])
    solution = Solution(problem, at)
    covariance = np.eye(40) + x @ np.linalg.inv(solution.penalty) @ x.T
    marginal = stats.multivariate_normal(cov=covariance).logpdf(y)
    assert solution.criterion == pytest.approx(stats.norm.logpdf(y).sum() - marginal)
    expected = central_differences(lambda theta: Solution(problem, theta).criterion, at)
    np.testing.assert_allclose(solution.slope()[0], expected, atol=1e-6)


@pytest.mark.parametrize("family", ["tweedie", "delta-lognormal", "lognormal"])
def test_the_index_gradient_matches_finite_differences(small, family):
    study, plan = planned(small, "catch ~ year + depth + offset(log(hours))", family)
    fits = [part.fit() for part in plan.parts]
    model = Model(study, plan.family, plan.parts, fits)
    designs, grid = model.at_grid().designs, study.grid

    def averages(beta):
        parts = np.split(beta, [fits[0].coefficients.size])
        moved = [replace(fit, coefficients=b) for fit, b in zip(fits, parts, strict=False)]
        prediction = replace(model, fits=moved).predict(designs, grid.rows)
        return prediction.averages(grid.weight, grid.year)

    beta = np.concatenate([fit.coefficients for fit in fits])
    expected = central_differences(lambda b: averages(b)[0], beta).T
    np.testing.assert_allclose(averages(beta)[1], expected, rtol=1e-5, atol=1e-5)


def test_a_held_out_record_has_no_say_in_its_fit(small):
    study, plan = planned(small, "catch ~ year + s(depth)")
    test = held_out(study, 1, 0)
    assert test.sum() == 200
    spoilt = small.assign(catch=pd.Series(np.where(test, 1e5, small["catch"])))
    other = planned(spoilt, "catch ~ year + s(depth)")[1]
    np.testing.assert_allclose(*(p.parts[0].fit(~test).coefficients for p in (plan, other)))
