import numpy as np
import pandas as pd
import pytest
import xarray as xr
from arviz_stats.base import array_stats

import mse
from mse.assessments.biomass import sampler
from mse.assessments.biomass.draws import joint_draws
from mse.assessments.biomass.posterior import model_of
from mse.assessments.biomass.settings import Sampler
from mse.assessments.biomass.state_space import prepare
from mse.io.documents import open_document
from mse.results.stored import load_assessment
from operating_models import production
from validation import biomass_references as theirs
from validation import sampler_calibration as calibration
from validation.biomass_dynamics import figures, shipped, swordfish, swordfish_published

SHORT = "sampler: {warmup: 100, draws: 300, max_draws: 300}\n"


@pytest.fixture(scope="module")
def red():
    return shipped("red-endeavour")


def test_red_endeavour_agrees_with_jags(red):
    for column, tolerance in (("estimate", 0.07), ("lower", 0.2), ("upper", 0.2)):
        assert figures(red, column) == pytest.approx(theirs.JAGS_RED[column], rel=tolerance)
    assert red["convergence"]["r_hat"].max() <= 1.01
    assert red.attrs["warnings"] == ""
    # JAGS puts 2.5% of the observation SD below 0.0326, down in the funnel.
    assert red["posterior"]["observation_sd"].quantile(0.025) == pytest.approx(0.0326, rel=0.2)


def test_four_stocks_agree_with_jags():
    result = shipped(
        "red-endeavour-regions",
        hyperpriors="published",
        sampler={"warmup": 200, "draws": 600, "max_draws": 600},
    )
    for stock, expected in theirs.JAGS_RED_REGIONS.items():
        assert figures(result, stock=stock) == pytest.approx(expected, rel=0.12)


def test_nuts_agrees_and_reports_its_divergences():
    settings = {"method": "nuts", "warmup": 300, "draws": 700, "target_acceptance": 0.8}
    result = shipped("red-endeavour", sampler=settings)
    assert figures(result) == pytest.approx(theirs.JAGS_RED["estimate"], rel=0.07)
    count = int(result["sample_stats"]["diverging"].sum())
    assert count > 0
    assert f"{count} of " in result.attrs["warnings"]


def test_black_tiger_agrees_with_the_published_medians():
    result = shipped("black-tiger", sampler={"warmup": 200, "draws": 1000})
    assert figures(result) == pytest.approx(theirs.BLACK_TIGER, rel=0.1)
    assert joint_draws(result).catch.std(axis=0)[0, -1] == pytest.approx(264, rel=0.1)


def test_swordfish_medians_lie_inside_jabbas_intervals(outside, tmp_path):
    folder = outside / "production"
    result = swordfish(folder, tmp_path, sampler={"warmup": 150, "draws": 300, "max_draws": 300})
    assert np.all(np.less(swordfish_published(folder, "LCI"), figures(result)))
    assert np.all(np.less(figures(result), swordfish_published(folder, "UCI")))


def test_ranks_are_uniform_unless_the_model_is_wrong():
    case = calibration.Case(spacing=3)
    assert min(calibration.p_values(calibration.ranks(case, 64)).values()) > 0.05 / 8
    wrong = {"distribution": "lognormal", "median": 0.9, "log_sd": 0.2}
    assert calibration.p_values(calibration.ranks(case, 24, r=wrong))["r"] < 0.05 / 8


def test_draws_do_not_depend_on_threads(noisy, file):
    settings, cases = prepare(open_document(file(noisy)))
    model, short = model_of(settings, cases.series)[0], Sampler(warmup=20)
    one, four, other = (
        sampler.sample(sampler.start_chains(model, short, seed, threads), 10, threads).states
        for seed, threads in ((1, 1), (1, 4), (2, 1))
    )
    assert (one == four).all()
    assert (one != other).any()


def test_joint_draws_follow_the_dynamics(red):
    draws = joint_draws(red)
    expected = production.next_biomass(
        draws.form, draws.biomass, draws.catch, draws.r[..., None], draws.K[..., None]
    )
    later = np.concatenate([draws.biomass[..., 1:], draws.next_biomass[..., None]], axis=-1)
    errors = np.log(later / np.maximum(expected, 1)) / draws.process_sd[..., None]
    assert errors.std() == pytest.approx(1, abs=0.03)
    residuals = np.log(draws.index / (draws.q[..., None] * draws.biomass))
    assert (residuals / draws.observation_sd[..., None]).std() == pytest.approx(1, abs=0.1)
    assert (draws.unit, draws.years[-1]) == ("t", 2020)


def test_projections_order_the_risks(red):
    end = red["projection"].to_dataset().isel(year=-1, stock=0)
    assert (np.diff(end["p_below_half_bmsy"]) > 0).all()
    assert end["p_catch_not_taken"].sel(catch=0) == 0


def test_multi_pass_narrows_k_and_is_no_operating_model(red):
    result = shipped("red-endeavour", multi_pass=True, sampler={"warmup": 100, "draws": 500})
    width = [np.log(figures(r, "upper")[0] / figures(r, "lower")[0]) for r in (result, red)]
    assert width[0] < width[1] / 2
    assert "too narrow" in result.attrs["warnings"]
    with pytest.raises(mse.InputError, match="multi-pass"):
        joint_draws(result)


def test_peels_see_nothing_of_the_years_taken_off(noisy, file):
    """Trebling the last two index values must change the full fit and leave the second peel."""
    text = SHORT + "peels: 2\nprojection: {years: 1}"
    jumped = noisy.assign(index=noisy["index"] * np.where(noisy.year > 2018, 3, 1))
    calm, upset = (mse.assess(file(frame, text))["retrospective"] for frame in (noisy, jumped))
    forecasts = [peels["hindcast"].sel(year=2019).item() for peels in (calm, upset)]
    assert forecasts[1] == pytest.approx(forecasts[0], rel=0.05)
    assert calm["mohns_rho"].sel(quantity="b_over_bmsy").item() == pytest.approx(0, abs=0.1)
    before, after = (p["estimate"].sel(quantity="b_over_bmsy").values[:, 0] for p in (calm, upset))
    assert after[2, -3] == pytest.approx(before[2, -3], rel=0.05)
    assert after[0, -1] > 1.5 * before[0, -1]
    rho = (after[1, -2] / after[0, -2] + after[2, -3] / after[0, -3]) / 2 - 1
    assert upset["mohns_rho"].sel(quantity="b_over_bmsy").item() == pytest.approx(rho)


def test_pooling_q_over_rescaled_indices_is_warned_of(noisy, file):
    scaled = noisy.assign(index=noisy["index"] / noisy["index"].mean())
    path = file(
        pd.concat([scaled.assign(stock=name) for name in "ab"]),
        "sampler: {chains: 2, warmup: 20, draws: 20, max_draws: 20}\npeels: 0",
    )
    assert "Add 'pool: [r]'" in mse.assess(path).attrs["warnings"]


def test_a_file_to_a_report_with_an_unconverged_fit(noisy, file, tmp_path):
    name = "<b>$x^$"
    stocks = pd.concat([noisy.assign(stock=name), noisy.assign(stock="b", catch=2 * noisy.catch)])
    text = "sampler: {warmup: 40, draws: 40, max_draws: 80}\npeels: 1\nform: stock-recruit\n"
    text += "sensitivity:\n  other: {form: fox, pool: [K], observation_variance: shared}"
    result = mse.assess(file(stocks, text), out=tmp_path / "out")
    assert result.attrs["warnings"].startswith("The fit has not converged")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert page.index("has not converged") < page.rindex("Status in 2020")
    assert name not in page
    assert set(result["sensitivity"]["case"].values) == {"base", "other"}

    with xr.open_datatree(tmp_path / "out" / "assessment.nc", engine="h5netcdf") as saved:
        assert saved["sample_stats"]["diverging"].dims == ("chain", "draw")
        assert saved["posterior"]["K"].sizes == {"chain": 4, "draw": 80, "stock": 2}
        r_hat = array_stats.rhat(saved["posterior"]["K"].values[..., 1], chain_axis=0, draw_axis=1)
    table = result["convergence"].to_dataset().to_dataframe().set_index("parameter")
    assert table.r_hat["K[b]"] == pytest.approx(r_hat, abs=0.02)
    draws = joint_draws(load_assessment(tmp_path / "out"))
    assert draws.stocks == (name, "b")
    assert draws.msy == pytest.approx(result["posterior"]["msy"].values.reshape(-1, 2))
    assert (draws.r > 1).all()
