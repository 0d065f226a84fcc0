"""The tiger and endeavour model against its record, and the beliefs that its study spans."""

import numpy as np
import pytest

import mse
from mse.fisheries.tiger_endeavour.fishery import TigerEndeavour, shipped_draws
from mse.fisheries.tiger_endeavour.record import TIGERS, by_fleet
from mse.fisheries.tiger_endeavour.tigers import PUBLISHED
from operating_models.streams import Streams
from validation.tiger_checks import FITTED_READINGS, free_coverage
from validation.tiger_fit import TigerFit


@pytest.mark.parametrize("reading", FITTED_READINGS)
def test_a_reading_gives_the_figures_that_it_claims_and_no_more(reading):
    settings = TigerEndeavour(tigers=reading)
    found = settings.hindcast(settings.prepare(1), Streams(1, range(100))).comparisons
    tigers = {(c.stock, c.quantity): c for c in found if c.stock in TIGERS}
    misses = {key: abs(np.median(c.simulated) / c.real - 1) for key, c in tigers.items()}
    assert all(misses[key] < 0.15 for key, c in tigers.items() if c.fitted)
    left_out = {"catch": "status_2019", "status": "catch_2019"}.get(reading)
    unfitted = {key for key, c in tigers.items() if not c.fitted and "five" not in c.quantity}
    assert unfitted == ({("brown_tiger", left_out)} if left_out else set())
    assert all(misses[key] > 0.3 for key in unfitted)
    for unseen in (c for c in found if c.quantity == "catch_2021"):
        assert not unseen.fitted and 0.05 < np.mean(unseen.simulated < unseen.real) < 0.95


@pytest.mark.parametrize("reading", FITTED_READINGS)
@pytest.mark.parametrize("species", TIGERS)
def test_the_real_catches_vary_as_the_model_does(outside, species, reading):
    assert 0.8 <= free_coverage(species, reading) <= 0.98


def test_the_fit_finds_a_simulated_stock_and_its_process_error(monkeypatch):
    random, power = np.random.default_rng(3), np.linspace(1, 6.16, 50)
    r, K, q = 0.43, 16_000, np.array([1, 0.1]) * 0.215 / 6.16 / (7276 + 255.2)
    rate, biomass = power * (by_fleet("boat_days")[:50] @ q), [K]
    for F, error in zip(rate[:-1], random.lognormal(0, 0.15, 49), strict=True):
        biomass.append(biomass[-1] * (1 + r * (1 - biomass[-1] / K) - F) * error)
    catch = rate * biomass
    truth = PUBLISHED["grooved_tiger"]._make([r * K / 4, catch[-1], 2 * biomass[-1] / K, 1])
    monkeypatch.setitem(PUBLISHED, "grooved_tiger", truth)
    seen = catch[:37] * random.lognormal(0, 0.05, 37)
    fit = TigerFit("grooved_tiger", seen, "catch").solve(200, random)
    assert fit.process_sd == pytest.approx(0.15, abs=0.04)
    low, high = np.quantile(fit.draws.biomass[:, :50], [0.025, 0.975], axis=0)
    assert np.mean((low <= biomass) & (biomass <= high)) > 0.85


def test_persistent_errors_keep_the_mean_of_the_past(world):
    error = {"persistent": ["blue_endeavour/groote"], "sd": 0}
    found = world({"model": "tiger-endeavour", "process_error": error}, 200, 2)
    groote = found.layout.stocks.index("blue_endeavour/groote")
    assert (np.delete(found.growth_error, groote, axis=2) == 1).all()
    stocks = found.stocks
    B, C = stocks.biomass[:, groote, 30:51], stocks.catch[:, groote, 30:50]  # from 2000
    expected = B[:, :-1] * (1 + stocks.r[:, [groote]] * (1 - B[:, :-1] / stocks.K[:, [groote]])) - C
    past = np.log(B[:, 1:] / expected).mean(axis=1)
    assert np.median(np.abs(np.log(found.growth_error[:, 1, groote]) - past)) < 1e-9
    assert past.mean() < -0.05


def test_red_endeavours_refitted_rates_count_the_tiger_fleets_days():
    days = {}
    for reading in (None, "tiger-days"):
        draws = shipped_draws("red_endeavour", reading)
        days[reading] = (draws.catch[0] / draws.index / draws.fishing_power)[:, -5:].sum()
    tiger_days = by_fleet("boat_days")[-5:].sum()
    assert days["tiger-days"] == pytest.approx(tiger_days, rel=0.05)
    assert days[None] > 1.4 * tiger_days


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"process_error": {"persistent": ["groote"]}}, "no stock or species 'groote'"),
        ({"process_error": {"persistent": ["red_endeavour"], "persistent_years": 51}}, "50 or"),
    ],
)
def test_what_cannot_persist_is_refused(study_of, settings, words):
    with pytest.raises(mse.InputError, match=words):
        mse.check(study_of({"model": "tiger-endeavour"} | settings))
