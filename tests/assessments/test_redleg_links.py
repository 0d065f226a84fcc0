import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import linregress, multivariate_normal

import mse
from mse.assessments.redleg.links import mixed_model
from mse.assessments.redleg.records import published_residuals
from mse.reporting.assessments.redleg import report
from validation.redleg_fits import link_trials

QUICK = {"method": "redleg", "sensitivities": False, "peels": 0}


def records(folder, soi, rain, first=1980):
    years = first + np.arange(len(soi))
    pd.DataFrame({"year": years, "month": 1, "soi": soi}).to_csv(folder / "soi.csv", index=False)
    months = [pd.DataFrame({"year": years, "month": m, "rain_mm": rain / 2}) for m in (1, 2)]
    pd.concat(months).to_csv(folder / "rain.csv", index=False)
    return {"climate": {"soi": folder / "soi.csv", "rain": folder / "rain.csv"}}


def test_the_mixed_model_reaches_the_maximum_of_the_normal_density():
    random = np.random.default_rng(1)
    design, effects, known = (random.normal(size=(40, n)) for n in (2, 8, 3))
    values = design @ [1, -1] + effects @ random.normal(0, 0.5, 8) + random.normal(0, 0.3, 40)

    def deviance(x):
        covariance = np.exp(x[2]) * np.eye(40) + np.exp(x[3]) * effects @ effects.T
        return -2 * multivariate_normal.logpdf(values, design @ x[:2], covariance + known @ known.T)

    best, ours = minimize(deviance, [0, 0, -2, -1]), mixed_model(values, design, effects, known)
    assert ours.slopes == pytest.approx(best.x[:2], abs=1e-3)
    constant, cost = 40 * (1 + np.log(2 * np.pi)), 2 * 4 * 40 / (40 - 4 - 1)
    assert ours.aic == pytest.approx(best.fun - constant + cost, abs=1e-3)


@pytest.mark.parametrize("link", ["none", "recruitment", "catchability"])
def test_the_true_link_usually_wins(link):
    trials = link_trials(10, link, 0.2 * (link != "none"))
    assert (trials.best == link).sum() >= 6
    assert trials.slope.mean() == pytest.approx(0.2 * (link != "none"), abs=0.07)


def test_a_users_records_are_fitted_to_the_published_residuals_and_reported(tmp_path):
    random, residuals = np.random.default_rng(1), published_residuals().estimate
    soi = np.r_[0, 20 * residuals] + random.normal(0, 4, 42)
    result = mse.assess(QUICK | records(tmp_path, soi, 350 * random.lognormal(0, 0.6, 42)))
    links, alone = result["climate"], linregress(soi[1:] / soi.std(ddof=1), residuals)
    assert links["soi"].sel(link="recruitment") == pytest.approx(alone.slope, abs=0.02)
    assert links["aic_change"].sel(link="recruitment") < -20
    # The published residuals are not fitted again.
    assert links["K"].sel(link="recruitment") == links["K"].sel(link="none")
    assert "cannot tell whether to recruitment or catchability" in report(result).html()


def test_records_that_end_before_the_catch_rates_are_refused(tmp_path):
    random = np.random.default_rng(1)
    early = records(tmp_path, random.normal(0, 10, 30), random.lognormal(6, 0.6, 30))
    with pytest.raises(mse.InputError, match="share 3 complete years"):
        mse.assess(QUICK | early)
