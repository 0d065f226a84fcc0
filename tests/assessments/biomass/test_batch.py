import numpy as np
import pytest

from mse.assessments.biomass.batch import fit_catch_only, fit_observation_error, fit_state_space
from mse.assessments.biomass.settings import CatchOnlyModel, ObservationErrorModel
from mse.assessments.biomass.state_space import prepare
from mse.io.documents import open_document
from validation import biomass_references as theirs
from validation.fast_mode import simulate

FITS = [fit_state_space, fit_observation_error, lambda catch, index: fit_catch_only(catch)]


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("stocks", [1, 2])
def test_a_replicate_does_not_depend_on_its_batch(fit, stocks):
    catch, index, _ = simulate((6, stocks, 30), 0.1, 0.2)
    catch[1], catch[2, 0, 3] = 0, np.nan
    whole, part = fit(catch, index), fit(catch[[5, 0]], index[[5, 0]])
    assert list(whole.converged) == [True, False, False, True, True, True]
    assert (whole.biomass[[5, 0]] == part.biomass).all()


@pytest.mark.parametrize("fit", FITS[:2])
def test_gaps_are_skipped_and_too_few_values_fail(fit):
    catch, index, _ = simulate((1, 1, 30), 0.05, 0.1)
    index = np.repeat(index, 3, axis=0)
    index[0, 0, 4], index[1, 0, 4], index[2, 0, 3:] = np.nan, 0, np.nan
    found = fit(np.repeat(catch, 3, axis=0), index)
    assert list(found.converged) == [True, True, False]
    assert found.K[0] == found.K[1]
    assert np.isnan(found.start[2]).all()


@pytest.mark.parametrize("stocks", [1, 3])
def test_fast_mode_tracks_the_truth_from_cold_and_warm_starts(stocks):
    catch, index, status = simulate((300, stocks, 50), 0.15, 0.15)
    start = fit_state_space(catch[..., :-1], index[..., :-1]).start
    start[0] = 50  # a hopeless one
    warm, cold = fit_state_space(catch, index, start=start), fit_state_space(catch, index)
    assert warm.converged.all()
    assert np.median(abs(warm.msy / cold.msy - 1)) < 0.01
    error = np.log(warm.biomass[..., -1] / warm.bmsy / status[..., -1])
    assert abs(np.median(error)) < 0.1
    assert np.median(warm.process_sd) == pytest.approx(0.15, rel=0.15)
    assert np.median(warm.observation_sd) == pytest.approx(0.15, rel=0.15)


def test_fast_mode_is_near_jags_on_red_endeavour():
    series = prepare(open_document("red-endeavour"))[1].series
    found = fit_state_space(series.catch[None], series.index[None])
    status = found.biomass[0, 0, -1] / found.bmsy.item()
    assert status == pytest.approx(theirs.JAGS_RED["estimate"][3], rel=0.07)
    assert theirs.JAGS_RED["lower"][0] < found.K.item() < theirs.JAGS_RED["estimate"][0]


@pytest.mark.parametrize("saturation", [1, "estimate"])
def test_observation_error_recovers_a_noiseless_stock(stock, saturation):
    index = np.array([[stock["index"], 5 * stock["index"]]])
    model = ObservationErrorModel(initial_saturation=saturation)
    found = fit_observation_error(stock.catch.to_numpy()[None, None], index, model)
    assert found.converged.all()
    assert not found.at_limit.any()
    assert [*found.r[0], *found.K[0], *found.q[0]] == pytest.approx(
        [0.5, 1000, 0.002, 0.01], rel=1e-4
    )


def test_catch_only_recovers_k_from_the_true_saturation(stock):
    catch, index = (stock[name].to_numpy()[None, None] for name in ("catch", "index"))
    model = CatchOnlyModel(priors={"r": 0.5}, draws=10)
    found = fit_catch_only(catch, model, saturation=index[..., -1:] / 2)
    assert found.biomass == pytest.approx(index / 0.002, rel=1e-4)


def test_an_index_corrects_the_catch_only_prior(stock):
    catch, index = (stock[name].to_numpy()[None, None] for name in ("catch", "index"))
    priors = {"r": 0.5, "final_saturation": 0.95}
    few = np.where(np.arange(20) % 5 == 0, index, np.nan)
    alone, helped = (
        fit_catch_only(catch, CatchOnlyModel(priors=priors, draws=10, index_weight=w), index=few)
        for w in (0, 100)
    )
    assert alone.K.item() > 2000
    assert helped.K.item() == pytest.approx(1000, rel=0.01)
