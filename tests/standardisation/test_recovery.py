"""A small, seeded part of validation/standardisation.py."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mse
from mse.io.account import stored_accounts
from tests.standardisation.test_numerics import planned
from validation.standardisation import FLEET, FORMULA, SUITABLE, trial


@pytest.mark.parametrize("case", SUITABLE[:4], ids=lambda case: case.family)
def test_each_family_recovers_the_index_and_fishing_power(case):
    """One logbook must be larger than those of the validation, which averages over many."""
    found = trial(replace(case, simulation=case.simulation | {"records": 40_000}), seed=1)
    assert found["converged"] and found["nominal"] > 0.4
    assert np.sqrt(found["index_squared"]) < 0.1
    assert np.sqrt(found["fishing_power_squared"]) < 0.15
    assert np.sqrt(found["direct_fishing_power_squared"]) < 0.15


@pytest.mark.parametrize("family", ["tweedie", "delta-lognormal"])
def test_a_logbook_of_98_percent_zeros_fits(family):
    logbook, truth = mse.simulate_logbook(records=40_000, years=8, zeros=0.98, distribution=family)
    assert (logbook["catch"] == 0).mean() == pytest.approx(0.98, abs=0.003)
    result = mse.standardise(logbook, FORMULA, family, fleet=FLEET)
    assert result["models"]["converged"].item()
    cv = result["index_se"] / result["index"]
    assert (cv < 0.4).all() and (abs(np.log(result["index"] / truth["index"])) < 3 * cv).all()


def test_the_zero_inflated_family_recovers_its_share_its_size_and_the_index():
    random = np.random.default_rng(3)
    year, x = np.repeat(np.arange(40), 500), random.random(20_000)
    true = np.exp(np.sin(np.arange(40)))
    mean = 3 * true[year] * np.exp(x)
    catch = random.negative_binomial(2, 2 / (2 + mean)) * (random.random(20_000) > 0.6)
    logbook = pd.DataFrame({"year": year, "x": x, "catch": catch})
    families = {"extra": "zero-inflated-negative-binomial", "plain": "negative-binomial"}
    models = {name: {"formula": "catch ~ year + x", "family": f} for name, f in families.items()}
    result = mse.standardise(logbook, models=models, cross_validation={"repeats": 0})
    assert result.attrs["model"] == "extra"
    scores = (result["index"] - true / true.mean()) / result["index_se"]
    assert scores.std().item() == pytest.approx(1, abs=0.3) and abs(scores).max() < 3.5
    (part,) = planned(logbook, "catch ~ year + x", families["extra"])[1].parts
    assert part.fit().parameters == pytest.approx({"inflation": 0.6, "size": 2}, rel=0.06)


def test_fits_by_species_and_region_are_those_made_one_by_one(tmp_path):
    logbook = mse.simulate_logbook(records=4000, years=6)[0].rename(columns={"catch": "tiger"})
    logbook["endeavour"] = logbook.tiger * np.exp(0.1 * (logbook.year - 1996))
    logbook["region"] = np.where(logbook.lon > logbook.lon.median(), "east", "west")
    logbook[["year", "region", "depth", "tiger", "endeavour"]].to_csv(file := tmp_path / "two.csv")
    keys = {"species": ["tiger", "endeavour"], "by": "region", "out": tmp_path / "out"}
    found = mse.standardise(file, "tiger ~ year + depth", **keys)
    alone = mse.standardise(logbook[logbook.region == "west"], "endeavour ~ year + depth")
    np.testing.assert_allclose(found["4-endeavour-west"]["index"], alone["index"], rtol=1e-6)
    (account,) = stored_accounts(found.attrs)
    assert set(account.taken) == {"year", "region", "depth", "tiger", "endeavour"}
    assert not account.doubts
    slope = np.polyfit(alone["year"], alone["fishing_power"], 1)[0]
    assert pd.read_csv(tmp_path / "out" / "fits.csv").regression_creep[3] == pytest.approx(
        slope, rel=1e-4
    )


def test_standard_errors_match_the_scatter_of_the_index():
    """The errors of 150 years, over their standard errors, should have an SD of 1."""
    random = np.random.default_rng(0)
    year, x = np.repeat(np.arange(150), 60), random.random(9000)
    true, x = np.exp(np.sin(np.arange(150))), x + year / 300
    caught = random.random(9000) < 1 / (1 + np.exp(-x))
    catch = caught * true[year] * np.exp(x + random.normal(0, 0.5, 9000))
    logbook = pd.DataFrame({"year": year, "x": x, "catch": catch})
    result = mse.standardise(logbook, "catch ~ year + x", "delta-lognormal")
    scores = (result["index"] - true / true.mean()) / result["index_se"]
    assert scores.std().item() == pytest.approx(1, abs=0.15)


def test_the_simulated_fleet_shrinks_modernises_and_moves():
    logbook, truth = mse.simulate_logbook(records=8000, years=10)
    first, last = (logbook[logbook["year"] == year] for year in (1996, 2005))
    assert first["vessel"].nunique() > 2 * last["vessel"].nunique()
    assert (first["plotter"].mean(), last["plotter"].mean()) == (0, 1)
    assert last["lon"].mean() > first["lon"].mean() + 0.5
    assert (logbook["catch"] == 0).mean() == pytest.approx(0.1, abs=0.015)
    assert truth["effort"].sum() == len(logbook) == 8000
    pd.testing.assert_frame_equal(logbook, mse.simulate_logbook(records=8000, years=10)[0])


def test_with_no_noise_the_simulated_stock_follows_schaefer():
    truth = mse.simulate_logbook(records=500, years=5, process_sd=0)[1]
    biomass, catch = truth["biomass"].values, truth["catch"].values
    expected = biomass + 0.6 * biomass * (1 - biomass / 5000) - catch
    np.testing.assert_allclose(biomass[1:], expected[:-1])
