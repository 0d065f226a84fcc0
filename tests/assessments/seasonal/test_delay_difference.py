"""The delay-difference assessment, against TMB, a model by age, and finite differences."""

import numpy as np
import pandas as pd
import pytest

import mse
from mse.assessments.delay_difference import fitting
from mse.assessments.delay_difference.dynamics import room
from mse.assessments.delay_difference.problem import Record, pose
from mse.assessments.delay_difference.quantities import Quantities
from mse.assessments.delay_difference.records import read_record
from mse.assessments.delay_difference.refit import objective
from mse.assessments.delay_difference.settings import DelayDifferenceModel, DelayDifferenceSettings
from mse.reporting.outputs import report_page
from validation import seasonal_truth
from validation.seasonal_assessments import (
    AS_PUBLISHED,
    MORETON_BAY,
    STOCKS,
    delay_difference_coverage,
)

TRUTH, YEARS = seasonal_truth.Cohorts(), 15
CATCH, EFFORT, _ = TRUTH.simulate(3, YEARS, seed=4)
TABLE = pd.DataFrame(
    {
        "year": np.repeat(2000 + np.arange(YEARS), 12),
        "month": np.tile(1 + np.arange(12), YEARS),
        "catch": CATCH[0].ravel(),
        "effort": EFFORT[0].ravel(),
    }
)
QUICK = {"method": "delay-difference", "draws": 50, "peels": 0, "sensitivities": False}


def assessed(frame=TABLE, **keys):
    return mse.assess(QUICK | TRUTH.settings() | {"data": frame} | keys)


def found(frame=TABLE, **keys):
    return mse.summary(assessed(frame, **keys)).set_index("quantity").drop(columns="stock")


def read(frame, **keys):
    return read_record(DelayDifferenceSettings(data=frame, natural_mortality=0.2, **keys)).record


def posed(catch=CATCH, effort=EFFORT, **keys):
    record = Record(catch, effort[..., None], np.ones((catch.shape[1], 1, 1)), ("effort",))
    return pose(DelayDifferenceModel(**TRUTH.settings() | keys), record)


@pytest.mark.parametrize(
    "keys",
    [
        {"errors": "square-root", "stock_recruit": "ricker", "start": "unfished"},
        {"autocorrelation": 0.6, "natural_mortality_cv": 0.2, "power_creep_sd": 0.02},
    ],
)
def test_the_gradient_is_that_of_finite_differences(keys):
    """The kernel's parts run here as plain Python."""
    random, shape = np.random.default_rng(1), (1, 4, 5)
    effort = random.lognormal(size=(*shape, 2)) * (np.arange(5) != 2)[:, None]
    drivers = {
        acts: random.normal(size=shape) for acts in ("recruitment", "catchability", "mortality")
    }
    settings = DelayDifferenceModel(
        natural_mortality=0.3,
        growth={"rho": 0.8, "recruit_weight": 1, "previous_weight": 0.6},
        drivers={acts: {"acts_on": acts, "lag": 1} for acts in drivers},
        seasonal_catchability=True,
        **keys,
    )
    record = Record(random.lognormal(size=shape), effort, np.ones((4, 1, 1)), ("a", "b"), drivers)
    problem = pose(settings, record)
    at = fitting.cold_start(problem, 0.3, 0)[0]
    at += random.normal(0, 0.2, len(at))
    work = room(6, 5, 2, problem.data.covariates.shape[3], np.zeros(len(at), bool))

    def value(parameters):
        return objective(problem.model, problem.data, 0, parameters, work)[0]

    slopes = [(value(at + h) - value(at - h)) / 2e-6 for h in 1e-6 * np.eye(len(at))]
    value(at)
    assert work.gradient == pytest.approx(slopes, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(
    ("errors", "least", "parameters"),
    [
        (AS_PUBLISHED, -1786.508990, [-0.09741, 2.11251, 0.42629, -1.21021, 0.50992, 4.40327]),
        (
            {"errors": "lognormal", "autocorrelation": 0.78},
            -662.200454,
            [0.09703, 1.43380, 0.00153, -1.59366, 0.04959, 4.51992],
        ),
    ],
)
def test_the_real_record_reaches_the_optimum_of_tmb(outside, errors, least, parameters):
    """The references are from `benchmarks.delay_difference.tmb`, started cold."""
    data = outside / "seasonal" / "moreton_bay_tiger_weekly.csv"
    settings = DelayDifferenceSettings(**MORETON_BAY, **errors, recruitment_sd=0.4, data=data)
    fits = fitting.solve(pose(settings, read_record(settings).record))
    assert fits.objective[0] == pytest.approx(least, abs=1e-5)
    assert fits.parameters[0, :6] == pytest.approx(parameters, abs=1e-3)


def test_msy_and_mey_are_those_of_a_model_by_age():
    money = {"price": 10, "cost": 600}
    problem = posed(
        steepness=0.7,
        steepness_sd=0,
        recruitment_pattern=TRUTH.shares(TRUTH.peak, 3).tolist(),
        economics=money,
    )
    ours = Quantities(fitting.fit_cold(problem))
    f = np.linspace(0, 5, 2501)
    _, catch, spawning = TRUTH.per_recruit(f)
    a = 0.3 / 2.8
    recruits = ours.recruits[0, 0] / TRUTH.weight(0) * (1 - a * spawning[0] / spawning) / (1 - a)
    profit = 10 * recruits * catch - 600 * f / ours.catchability[0, 0]
    for name, best in (("msy", (recruits * catch).argmax()), ("mey", profit.argmax())):
        theirs = {name: recruits * catch, f"b_{name}": recruits * spawning, f"f_{name}": f}
        for quantity, values in theirs.items():
            assert ours.reference_points[quantity][0] == pytest.approx(values[best], rel=3e-3)


def test_units_only_rescale_the_results():
    heat = np.random.default_rng(1).normal(25, 2, len(TABLE))
    keys = {"drivers": {"heat": {"acts_on": "catchability"}}}
    first = found(TABLE.assign(heat=heat), **keys)
    other = TABLE.assign(catch=TABLE.catch / 1e3, effort=TABLE.effort * 24, heat=1.8 * heat + 32)
    second = found(other, **keys)
    factors = {"b_over_bmsy": 1, "effect_of_heat": 1, "msy": 1e-3, "effort_msy": 24, "q": 1 / 24}
    for name, factor in factors.items():
        assert second.loc[name].to_numpy() == pytest.approx(factor * first.loc[name], rel=1e-4)


def test_a_drivers_effect_is_recovered_at_its_lag():
    heat = np.random.default_rng(2).normal(size=len(TABLE))
    frame = TABLE.assign(heat=heat, effort=TABLE.effort / np.exp(0.3 * np.roll(heat, 2)))
    effects = [
        found(
            frame, drivers={"heat": {"acts_on": "catchability", "lag": lag}}
        ).estimate.effect_of_heat
        for lag in (2, 0)
    ]
    assert effects == pytest.approx([0.3, 0], abs=0.06)


def test_a_replicate_does_not_depend_on_its_batch():
    every, one = (Quantities(fitting.fit_cold(p)) for p in (posed(), posed(CATCH[2:], EFFORT[2:])))
    for name, values in every.summary().items():
        assert values[2] == one.summary()[name][0], name


SHUT = TABLE.month.isin([6, 7])
CLOSED = TABLE.assign(catch=TABLE.catch.mask(SHUT, 0), effort=TABLE.effort.mask(SHUT, 0))
DATES = pd.date_range("2000-01", periods=len(TABLE), freq="MS")


@pytest.mark.parametrize(
    "frame",
    [
        CLOSED[~SHUT],
        CLOSED.replace(0, np.nan),
        CLOSED.assign(catch=CLOSED.catch.replace(0, np.nan)),
        CLOSED.sample(frac=1, random_state=1),
        CLOSED.drop(columns=["year", "month"]).assign(date=DATES)[~SHUT],
        pd.concat([CLOSED, pd.DataFrame({"year": 2015, "month": [1, 2, 3]})]),
    ],
)
def test_each_form_of_table_gives_the_same_record(frame):
    record = read(frame)
    assert record.catch.ravel() == pytest.approx(CLOSED.catch)
    assert record.filled_effort().ravel() == pytest.approx(CLOSED.effort)


def test_week_53_days_and_seasons_over_new_year():
    weeks = pd.DataFrame(
        [(y, w, 2, 1) for y in range(2000, 2006) for w in range(1, 54)],
        columns=["year", "week", "catch", "effort"],
    )
    assert read(weeks).catch[0, 0, -2:].tolist() == [2, 4]
    days = pd.DataFrame({"date": pd.date_range("2000", "2005-12-31"), "catch": 2, "effort": 1})
    assert read(days, rates_per="week").catch[0, 0, -2:].tolist() == [14, 18]
    summers = read(TABLE.assign(month=(TABLE.month + 8) % 12 + 1))
    assert summers.first_step == 10
    assert summers.catch == pytest.approx(CATCH[:1])


def test_status_is_for_the_last_whole_year():
    assert assessed(TABLE[:-8])["series"]["year"][-1] == 2013


@pytest.mark.parametrize(
    ("frame", "keys", "words"),
    [
        (TABLE[:36], {}, "only 3 years.*depletion"),
        (TABLE.assign(month=TABLE.month - 1), {}, "month is not from 1 to 12"),
        (TABLE.assign(catch=-TABLE.catch), {}, "the catch is negative"),
        (TABLE, {"natural_mortality": None}, "'natural_mortality' is missing"),
        (TABLE, {"natural_mortality": 3}, "rates_per: year"),
        (TABLE, {"spawning": [1, 2]}, "Give 12"),
        (TABLE, {"drivers": {"flow": {"acts_on": "recruitment"}}}, "flow"),
        (TABLE.assign(flow=1), {"drivers": {"flow": {"acts_on": "recruitment"}}}, "never changes"),
    ],
)
def test_what_cannot_be_fitted_is_refused(frame, keys, words):
    with pytest.raises(mse.InputError, match=words):
        assessed(frame, **keys)


def test_catch_rates_that_say_nothing_get_a_warning():
    noise = np.random.default_rng(1).lognormal(0, 0.2, len(TABLE))
    words = "do not tell how large the stock is"
    assert words in assessed(TABLE.assign(catch=TABLE.effort * noise)).attrs["warnings"]
    assert words not in assessed().attrs["warnings"]


@pytest.mark.slow
def test_the_report_is_in_the_users_words():
    frame = TABLE.rename(columns={"catch": "catch (kg)", "effort": "effort (nights)"})
    keys = {"stock": "king prawn", "economics": {"price": 10, "cost": 600}}
    html = report_page(assessed(frame, **keys, peels=3, sensitivities=True)).html()
    for words in ("king prawn", "by month", "MSY (kg)", "at MEY (nights)", "Mohn", "Ricker"):
        assert words in html


@pytest.mark.slow
@pytest.mark.parametrize("case", STOCKS)
def test_the_intervals_hold_the_truth(case):
    """With few records, so the band is 85% to 95% widened by two standard errors."""
    count = 60 if "Weekly" in case else 150
    coverage = delay_difference_coverage(STOCKS[case], count).coverage
    assert (abs(coverage - 0.9) <= 0.05 + 2 * np.sqrt(0.09 / count)).all()
