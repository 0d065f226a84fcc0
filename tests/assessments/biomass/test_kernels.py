"""The kernels' arithmetic, run as plain Python, against finite differences and closed forms."""

import numpy as np
import pytest
from scipy import stats

from mse.assessments.biomass.kernels import density, laplace, layout
from mse.assessments.biomass.kernels.terms import STATE
from mse.assessments.biomass.kernels.transition import OWN, Curve, advance, unfished
from mse.assessments.biomass.model import Structure, build_model
from mse.assessments.biomass.settings import Production, StateSpaceModel
from operating_models.production import ANNUAL, STOCK_RECRUIT

FORMS = [
    {"form": "schaefer", "plim": 0.4},
    {"form": "annual"},
    {"form": "stock-recruit", "plim": 0.4},
    {"form": "pella-tomlinson", "shape": 0.7},
    {"form": "fox", "plim": 0.3},
]
EVERY_KIND = {
    "initial_saturation": {"distribution": "beta", "mean": 0.6, "sd": 0.1},
    "observation_sd": {"distribution": "half-cauchy", "scale": 0.3},
}


def model_of(stocks, catch_cv=0.0, catch=30.0, **settings):
    rng = np.random.default_rng(1)
    owners = [0, *range(stocks)]
    index = rng.lognormal(0, 0.3, (1, len(owners), 6))
    index[0, :, 2] = np.nan
    structure = Structure("abc"[:stocks], ["survey", *["cpue"] * stocks], owners)
    catches = catch * rng.uniform(0.5, 1, (1, stocks, 6))
    model = StateSpaceModel(**settings)
    built = build_model(model, structure, catches, index, 0.1 * index, catch_cv=catch_cv)
    return layout.replicate(built[0], 0)


def differences(function, u, step):
    return [(function(u + step * e) - function(u - step * e)) / (2 * step) for e in np.eye(len(u))]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "point", [(0.2, 0.05, 0.5), (0.9, 0.2, 1.2), (0.1, 0.3, 0.4), (0.5, 0.1, 2.2)]
)
def test_slopes_of_a_year(form, point):
    curve = Production(**form).curve
    expected = differences(lambda u: np.log(advance(curve, *np.exp(u))[0]), np.log(point), 1e-6)
    assert advance(curve, *point)[1:] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("form", [ANNUAL, STOCK_RECRUIT])
@pytest.mark.parametrize("r", [0.9, 1.3, 2.5])
def test_a_year_in_a_forms_own_parameters(form, r):
    curve, point = Curve(form + OWN, 2.0, 0.0), (0.1, 0.02, r)
    expected = differences(lambda u: np.log(advance(curve, *np.exp(u))[0]), np.log(point), 1e-6)
    assert advance(curve, *point)[1:] == pytest.approx(expected, rel=1e-5, abs=1e-6)
    if r > 1:
        written = r * 0.1 * 0.9 - 0.02 if form == ANNUAL else r * 0.08 / (1 + r * 0.08)
        assert advance(curve, *point)[0] == pytest.approx(written)
        assert unfished(curve, r) == pytest.approx(((r - 1) / r, 1 / (r - 1)))


@pytest.mark.parametrize("form", FORMS + [form | {"parameters": "own"} for form in FORMS[1:3]])
def test_gradient_of_the_full_density(form):
    model = model_of(2, 0.2, pool=["r", "q", "K"], priors=EVERY_KIND, **form)
    u = np.random.default_rng(2).normal(0, 0.4, density.dimension(model))
    gradient, work = np.empty_like(u), density.workspace(model)
    density.log_density(model, u, gradient, *work)
    expected = differences(lambda v: density.log_density(model, v, u.copy(), *work), u, 1e-6)
    assert gradient == pytest.approx(expected, abs=1e-5)


def marginal(model, u):
    gradient, nodes = np.empty_like(u), np.zeros((2, len(model.links)))
    work = np.zeros((len(model.catch), laplace.PLANES, model.catch.shape[1]))
    laplace.forget_states(work, False)
    return laplace.marginal_density(model, u, gradient, nodes, work), gradient, nodes[0], work


@pytest.mark.parametrize("form", FORMS[1:4])
def test_gradient_of_the_marginal_density(form):
    model = model_of(2, priors=EVERY_KIND, process_variance="shared", **form)
    u = np.random.default_rng(2).normal(0, 0.3, model.free)
    expected = differences(lambda v: marginal(model, v)[0], u, 1e-3)
    assert marginal(model, u)[1] == pytest.approx(expected, abs=0.01)


def test_states_are_integrated_out_exactly_where_the_model_is_linear():
    """With next to no growth or catch, log biomass is a random walk and the indices are normal."""
    sd = {"distribution": "lognormal", "median": 0.2, "log_sd": 1}
    priors = {"K": 2, "r": 1e-9, "q": 0.5, "process_sd": sd, "observation_sd": sd}
    model = model_of(1, catch=1e-9, priors=priors, observation_variance="shared")
    seen = np.isfinite(model.log_index)
    year, gaps = np.nonzero(seen)[1], []
    for u in np.random.default_rng(4).normal(0, 1.5, (4, 2)):
        found, _, values, work = marginal(model, u)
        logs = values[[model.stocks[0, layout.PROCESS_NODE], model.indices[0, 2]]]
        walk = np.exp(2 * logs[0]) * (1 + np.minimum.outer(year, year))
        covariance = walk + np.diag(np.exp(2 * logs[1]) + model.index_variance[seen])
        exact = stats.multivariate_normal(cov=covariance).logpdf(model.log_index[seen])
        gaps.append(found - exact - stats.norm(np.log(0.2), 1).logpdf(logs).sum())
        smoothed = walk @ np.linalg.solve(covariance, model.log_index[seen])
        assert work[0, STATE, year] == pytest.approx(smoothed, abs=1e-4)
    assert np.ptp(gaps) < 1e-5
