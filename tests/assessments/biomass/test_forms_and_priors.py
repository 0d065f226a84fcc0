"""The forms' own priors, recent status, priors from lifespan and from catches, and units."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import mse
from mse.assessments.biomass import saturation
from mse.assessments.biomass.batch import fit_catch_only, fit_state_space
from mse.assessments.biomass.checks import RATIOS, prior_comparison
from mse.assessments.biomass.doubts import unmoved
from mse.assessments.biomass.priors import FromLifespan, Horseshoe, LogNormal, Uniform
from mse.assessments.biomass.settings import CatchOnlyModel, StateSpaceModel
from mse.assessments.biomass.state_space import prepare
from mse.io.documents import open_document
from mse.io.formats import migrated
from validation import forms_and_priors as forms

FROM_CATCH = {"priors": {"final_saturation": "from-catch"}}
OWN = list(forms.FORMS.values())[1:]


@pytest.mark.parametrize("form", OWN)
def test_a_form_with_its_own_priors_recovers_a_simulated_stock(form):
    data, status = forms.simulate(form["form"], seed=1, sd=0.02)
    result = forms.fitted(data, mey_over_msy=1.1, **form)
    found = mse.summary(result).set_index("quantity").estimate
    truth = {
        "msy": forms.MSY,
        "bmey": 1.1 * forms.BMSY,
        "form_r": 1.6 if form["form"] == "annual" else 1 / 0.49,
        "five_year_b_over_bmsy": status[-5:].mean(),
        "five_year_b_over_bmey": status[-5:].mean() / 1.1,
        "five_year_f_over_fmsy": (data.catch / status)[-5:].mean() / forms.MSY,
    }
    assert found[list(truth)].to_dict() == pytest.approx(truth, rel=0.1)
    assert result["mey"]["b_over_bmey"].values[0, 0] == pytest.approx(status / 1.1, rel=0.1)
    assert "hardly moved" not in result.attrs["warnings"]


@pytest.mark.parametrize("form", OWN)
def test_data_that_say_nothing_give_back_the_forms_own_priors_with_a_warning(form, noisy):
    priors = {"r": LogNormal(median=1.8, log_sd=0.1), "K": LogNormal(median=1e5, log_sd=0.4)}
    priors |= {"observation_sd": 5, "process_sd": 0.05}
    result = forms.fitted(noisy, priors=priors, **form)
    logs = np.log([result["posterior"][name].values.ravel() for name in ("form_r", "form_K")])
    assert logs.mean(axis=1) == pytest.approx(np.log([1.8, 1e5]), abs=0.05)
    assert logs.std(axis=1) == pytest.approx([0.1, 0.4], rel=0.12)
    assert abs(np.corrcoef(logs)[0, 1]) < 0.12
    assert "hardly moved the prior of K or of r" in result.attrs["warnings"]


def test_a_sensitivity_run_on_another_scale_takes_none_of_the_base_priors_of_r_and_k(noisy, file):
    text = "priors: {K: 900, r: 0.5, process_sd: 0.1}\n"
    text += "sensitivity: {a: {form: annual, parameters: own}, b: {form: annual}}"
    runs = prepare(open_document(file(noisy, text)))[1].sensitivity
    own, same = runs["a"][0].priors, runs["b"][0].priors
    assert (own.r.median, own.K.times_largest_catch, own.process_sd.value) == (1.46, 12.7, 0.1)
    assert same.K.value == 900


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("parameters: own", "needs 'form: annual'"),
        ("form: annual\nparameters: own\npriors: {r: 0.5}", "above 1"),
        ("priors: {r: {distribution: lifespan, years: 0}}", "years"),
    ],
)
def test_refusals(noisy, file, text, message):
    with pytest.raises(mse.InputError, match=message):
        mse.check(file(noisy, text))


def test_ratios_to_the_prior_are_the_closed_forms():
    shares = (np.arange(100_000) + 0.5) / 100_000
    prior, found = stats.lognorm(0.8, scale=400), stats.lognorm(0.2, scale=300)
    compared = prior_comparison(
        {
            "K": (LogNormal(times_largest_catch=4, log_sd=0.8), 100, found.ppf(shares)),
            "r": (Uniform(lower=0, upper=2), 1, 2 * shares),
            "q": (Horseshoe(median=1), 1, 5 + shares),
        }
    )
    ratios = compared[list(RATIOS)].to_array().values.T
    mean, variance = found.mean() / prior.mean(), found.var() / prior.var()
    assert ratios[0] == pytest.approx([mean, variance, variance / mean**2], rel=1e-3)
    assert ratios[1] == pytest.approx(1, rel=1e-3) and np.isnan(ratios[2]).all()
    assert "the prior of r, so" in next(unmoved(compared, ["stock"]))


def test_a_prior_from_lifespan_carries_both_errors():
    """A long-lived stock has the published r = 2 · 0.87 · 5.4 ÷ lifespan. A prawn is simulated."""
    old = FromLifespan(years=250)
    assert old.centre() == pytest.approx(2 * 0.87 * 5.4 / 250, rel=0.03)
    assert old.spread == pytest.approx(np.hypot(0.31, 0.5), rel=0.03)
    rng = np.random.default_rng(1)
    M = rng.lognormal(np.log(2.7), 0.31, 20_000)
    F = M * rng.lognormal(np.log(0.87), 0.5, 20_000)
    alive = np.exp(-np.outer(F + M, (np.arange(200) + 0.5) / 200))
    log_r, prawn = np.log(2 * F * alive.mean(axis=1)), FromLifespan(years=2)
    assert [np.log(prawn.centre()), prawn.spread] == pytest.approx(
        [log_r.mean(), log_r.std()], abs=0.01
    )


@pytest.mark.parametrize(
    "settings",
    [{}, {"pool": ["r", "q", "K"]}, *OWN, {"priors": {"r": FromLifespan(years=5)}}],
    ids=str,
)
@pytest.mark.parametrize("stocks", [1, 3])
def test_state_space_fits_do_not_depend_on_units(settings, stocks):
    frames = [forms.simulate("annual", seed)[0] for seed in range(stocks)]
    catch, index = (np.array([frame[name] for frame in frames]) for name in ("catch", "index"))
    mass, rate = np.array([[1, 1e3, 1, 1e-3], [1, 1, 1e4, 1e3]])[..., None, None]
    found = fit_state_space(mass * catch, rate * index, StateSpaceModel(**settings))
    assert found.converged.all()
    for values in (found.msy / mass[..., 0], found.biomass[..., -1] / found.bmsy):
        np.testing.assert_allclose(values / values[0], 1, rtol=0.005)


def test_a_saved_file_keeps_the_published_priors_of_a_pool():
    assert migrated({"method": "state-space"}, 1)["hyperpriors"] == "published"


@pytest.mark.slow
def test_a_pooled_r_stays_clear_of_zero():
    draws = forms.shipped("blue-endeavour-regions", sampler=forms.SHORT | {"draws": 2000})
    assert draws["posterior"]["r"].quantile(0.001) > 0.03


def test_saturation_from_catch_is_each_stocks_own_and_free_of_units(stock):
    rising = stock.assign(catch=np.linspace(10, 200, 20), stock="rising")
    collapsed = stock.assign(catch=200 * 0.8 ** np.arange(20), stock="collapsed")
    data = pd.concat([rising, collapsed]).drop(columns="index")
    tonnes, kg = (
        mse.assess({"method": "catch-only", "data": table, "draws": 400} | FROM_CATCH)
        for table in (data, data.assign(catch=1000 * data.catch))
    )
    xr.testing.assert_allclose(tonnes["draws"]["msy"] * 1000, kg["draws"]["msy"])
    status = tonnes["draws"]["final_saturation"]
    assert status.sel(stock="rising").median() > status.sel(stock="collapsed").median() + 0.15
    assert status.sel(stock="rising").max() < 0.951 and (status.std("draw") > 0.15).all()
    assert "RAM Legacy" in tonnes.attrs["warnings"]

    catch, model = np.array([[rising.catch], [collapsed.catch]]), CatchOnlyModel(**FROM_CATCH)
    both, alone = (
        fit_catch_only(rows, model.model_copy(update={"draws": 50})) for rows in (catch, catch[1:])
    )
    assert both.K[1] == alone.K[0] != both.K[0]


@pytest.mark.slow
def test_the_shipped_trees_are_those_that_the_script_fits(outside):
    """NumPy's reading of the plain data gives what scikit-learn predicts."""
    from validation import saturation_trees as script

    data, model = script.histories(), saturation.shipped_trees()
    fitted = script.boost(data, len(model["predictor"][0]).bit_length(), len(model["leaf"]))
    rows = script.inputs(data)
    expected = fitted.predict(rows).clip(0.05, 0.95)
    assert np.quantile(np.abs(saturation.predict(model, rows) - expected), 0.99) < 1e-3
    assert (data.assign(fold=script.folds(data, 5)).groupby("species").fold.nunique() == 1).all()
