"""The seasonal model against closed forms, and against itself at other steps."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import mse
from operating_models.seasonal.cohorts import Classes, Population, Stock
from operating_models.seasonal.equations import CURVES, recruitment
from operating_models.seasonal.equilibrium import fishing_of, per_recruit
from operating_models.seasonal.life_history import graded_price
from operating_models.streams import Streams

GROWTH = {"recruit_length": 20, "asymptotic_length": 40, "k": 2.0, "a": 0.002}
STOCK = {"rates_per": "year", "natural_mortality": 2.4, "growth": GROWTH, "steepness": 0.6}
STOCK |= {"recruitment": ["January"], "unfished_biomass": 1000, "catchability": 1e-3}


def prepared(step="month", effort=1000, stock=None, **keys):
    settings = {"step": step, "past": {"first": 2011, "last": 2020}, "observation": {"sd": 0}}
    settings |= {"stocks": {"prawn": STOCK | {"recruitment_sd": 0} | (stock or {})}}
    settings |= {"fleets": {"boats": {"effort": effort}}}
    return mse.models.Seasonal(**settings | keys).prepare(5)


def one_step_stock(weight, selection=None):
    ones = np.ones(len(weight))
    classes = Classes(weight, ones, ones[None] if selection is None else selection, 0 * ones)
    each = np.ones((1, 1))
    return Stock("", classes, 0, np.ones(1), False, *[each] * 5, *[np.ones(1)] * 4)


@given(st.integers(0, 1000), st.floats(0.5, 0.97))
def test_cohorts_agree_with_the_delay_difference_equation(seed, rho):
    random, (w, before) = np.random.default_rng(seed), (1.0, 0.8)
    weight = [w]
    for _ in range(60):
        weight.append(w - rho * before + rho * weight[-1])
    cohorts = Population(one_step_stock(np.array(weight)), np.zeros((1, 61)))
    recruits, fishing = random.uniform(0, 5, (2, 40)) * [[1], [0.1]]
    biomass, s = [0.0, 0.0], np.r_[1, 1, np.exp(-0.05 - fishing)]
    for t, earlier in enumerate(np.r_[0, recruits[:-1]]):
        biomass.append(
            (1 + rho) * s[t + 1] * biomass[-1]
            - rho * s[t + 1] * s[t] * biomass[-2]
            - rho * before * s[t + 1] * earlier
            + w * recruits[t]
        )
        assert cohorts.enter(0, recruits[[t]])[0] == pytest.approx(biomass[-1], rel=1e-10)
        cohorts.advance(0, fishing[None, [t]], np.array([0.05]), np.ones(1))


def test_constant_recruitment_gives_the_closed_form_of_biomass():
    rho, w, before, s = 0.9, 2.0, 1.7, np.exp(-0.3)
    final = (w - rho * before) / (1 - rho)
    cohorts = Population(one_step_stock(final + (w - final) * rho ** np.arange(200)), [[0.0] * 200])
    for _ in range(200):
        biomass = cohorts.enter(0, np.array([7.0]))[0]
        cohorts.advance(0, np.array([[0.1]]), np.array([0.2]), np.ones(1))
    assert biomass == pytest.approx(7 * (w - rho * s * before) / ((1 - s) * (1 - rho * s)))


@pytest.mark.parametrize("size", [0.01, 3.0])
def test_fleets_share_the_deaths_as_baranov_has_it(size):
    weight, selection = np.array([1.0, 3.0]), np.array([[1, 0.5], [0, 1.0]])
    numbers, fishing = np.array([[10.0, 4.0]]), size * np.array([[1.0, 2.0]])
    cohorts = Population(one_step_stock(weight, selection), numbers)
    catch = cohorts.advance(0, fishing, np.array([0.1]), np.ones(1))[0, 0]
    rates = fishing.T * selection
    z = 0.1 + rates.sum(axis=0)
    assert catch == pytest.approx((rates / z * -np.expm1(-z) * numbers * weight).sum(axis=1))


@pytest.mark.parametrize("curve", CURVES.values())
@given(st.floats(0.21, 0.99))
def test_a_fifth_of_the_spawners_gives_steepness(curve, steepness):
    assert recruitment(curve, 0.2, steepness) == pytest.approx(steepness)
    assert recruitment(curve, 1.0, steepness) == pytest.approx(1)


@pytest.mark.parametrize("step", ["week", "month", "quarter"])
@pytest.mark.parametrize("stock", [{}, {"dies_after_spawning": True, "spawning": ["August"]}])
def test_with_no_fishing_and_no_noise_it_stays_on_its_unfished_cycle(step, stock):
    world = prepared(step, 1e-9, stock).condition(Streams(1, range(1)), 5)
    assert world.fixed()["unfished_biomass"] == pytest.approx(1000, rel=1e-6)


@pytest.mark.parametrize("step", ["week", "month", "quarter", 5])
def test_numbers_at_the_years_end_do_not_depend_on_the_step(step):
    model = prepared(step)
    stock = model.histories[0].stock
    numbers = np.zeros((1, len(stock.classes.weight)))
    numbers[0, 0] = 100
    cohorts = Population(stock, numbers)
    cohorts.usual_year(np.zeros(1), fishing_of(stock, model.fleets.usual))
    assert cohorts.numbers.sum() == pytest.approx(100 * np.exp(-2.4 - 1))


def test_yield_per_recruit_tends_to_the_beverton_holt_integral():
    exact = quad(lambda t: np.exp(-3.4 * t) * 0.002 * (40 - 20 * np.exp(-2 * t)) ** 3, 0, 30)[0]
    errors = []
    for step in ("quarter", "month", "week"):
        model = prepared(step)
        stock = model.histories[0].stock
        errors.append(
            per_recruit(stock, fishing_of(stock, model.fleets.usual)).catch[0] / exact - 1
        )
    assert abs(errors[0]) > abs(errors[1]) > abs(errors[2]) and abs(errors[2]) < 1e-3


def test_fishing_at_fmsy_settles_on_msy():
    points = prepared().histories[0].points
    past = {"first": 1951, "last": 2020}
    fishery = prepared(effort=1e3 * points.f_msy[0], past=past).condition(Streams(1, range(1)), 5)
    settled = fishery.start()
    assert settled.catch[69, 0, 0] == pytest.approx(points.msy[0], rel=1e-3)
    assert settled.biomass[69, 0, 0] == pytest.approx(points.b_msy[0], rel=1e-3)


def test_sexes_that_grow_alike_are_one_stock_with_half_the_spawners():
    both, females = (prepared(stock=own) for own in ({}, {"males": {"growth": GROWTH}}))
    assert females.histories[0].points.msy == pytest.approx(2 * both.histories[0].points.msy)


def test_graded_prices_are_those_of_sampled_animals_by_weight():
    weights = 30 * np.exp(0.25 * np.random.default_rng(0).standard_normal(400_000))
    prices = np.select([weights >= 35, weights >= 20], [18, 12], 0)
    found = graded_price(np.array([weights.mean()]), {20: 12, 35: 18}, 0.25)
    assert found == pytest.approx(np.average(prices, weights=weights), rel=2e-3)
