"""The depletion assessment, against published figures, exact seasons and simulated truths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mse
from mse.assessments.depletion.general import Depletions
from mse.assessments.depletion.settings import DepletionModel
from mse.reporting.outputs import report_page
from operating_models.observations import Layout, Observations
from validation.seasonal_assessments import DEPLETIONS, depletion_coverage
from validation.seasonal_truth import Removals

EFFORT = np.array([90.0, 120, 100, 80, 110, 130, 95, 105, 85, 115, 100, 90])


def exact(effort=EFFORT, q=8e-4, mortality=0.05, pulses=None, a=1.0, b=1.0):
    """The general form with no error, from 50,000 animals. Also what is left."""
    alive, catch = 5e4, []
    for week, days in enumerate(effort, 1):
        alive = (alive + (pulses or {}).get(week, 0)) * np.exp(-mortality / 2)
        catch.append(q * days**a * alive**b)
        alive = (alive - catch[-1]) * np.exp(-mortality / 2)
    weeks = 1 + np.arange(len(effort))
    return pd.DataFrame({"week": weeks, "catch": catch, "effort": effort}), alive


def noisy(sd=0.1, **truth):
    frame = exact(**truth)[0]
    return frame.assign(catch=frame.catch * np.random.default_rng(3).lognormal(0, sd, len(frame)))


def assessed(frame, **keys):
    usual = {"method": "depletion", "data": frame, "draws": 200}
    return mse.assess(usual | ({} if "form" in keys else {"natural_mortality": 0.05}) | keys)


def found(frame, **keys):
    return mse.summary(assessed(frame, **keys)).set_index("quantity").drop(columns="stock")


@pytest.mark.parametrize(
    ("form", "initial", "q"), [("leslie", 1060.3, 0.014844), ("delury", 1098.5, 0.013194)]
)
def test_the_bass_estimates_are_the_published_ones(outside, form, initial, q):
    best = found(outside / "seasonal" / "smallmouth_bass_depletion.csv", form=form).estimate
    assert (round(best.initial_abundance, 1), round(best.q, 6)) == (initial, q)


def test_an_exact_season_is_recovered():
    frame, left = exact(q=6e-3, pulses={7: 2e4}, a=1.1, b=0.8)
    powers = {"effort_power_sd": 1, "abundance_power_sd": 1}
    best = found(frame, pulses=[4, 7], **powers).estimate
    truth = {"initial_abundance": 5e4, "q": 6e-3, "final_abundance": left, "pulse_7": 2e4}
    truth |= {"effort_power": 1.1, "abundance_power": 0.8}
    assert best[list(truth)].to_dict() == pytest.approx(truth, rel=1e-3)
    assert best.pulse_4 < 1


@pytest.mark.parametrize("sd_weight", [0.0, 2.0, np.inf])
def test_the_gradient_is_that_of_finite_differences(sd_weight):
    frame, model = noisy(), DepletionModel(effort_power_sd=0.3, abundance_power_sd=0.2)
    data = [np.array([v]) for v in (frame.catch, frame.effort, frame.catch / frame.effort)]
    known = {"sd": np.array([0.2]), "sd_weight": sd_weight, "known_q": np.array([1e-3])}
    season = replace(Depletions.of(model, data, 0.05, [6]), **known)
    at = season.parameters + np.array([0.3, 0.05, -0.1, 0.4, 0.2])
    ends = [
        [replace(season, parameters=at + h).objective()[0][0] for h in (d, -d)]
        for d in 1e-6 * np.eye(5)
    ]
    slopes = -np.diff(ends).ravel() / 2e-6
    assert replace(season, parameters=at).objective()[2][0] == pytest.approx(slopes, rel=1e-5)


@pytest.mark.parametrize("form", ["leslie", "delury", "general"])
def test_units_only_rescale_the_results(form):
    frame = noisy()
    scaled = found(frame.assign(catch=frame.catch * 1e6, effort=frame.effort / 1e3), form=form)
    assert scaled.div([1e6, 1e3, 1e6, 1], axis=0).to_numpy() == pytest.approx(
        found(frame, form=form), rel=1e-5
    )


CLOSED = exact(np.where(np.isin(np.arange(12), (4, 5)), 0, EFFORT))[0]
WEEKS = [48, 49, 50, 51, 52, 53, 1, 2, 3, 4, 5, 6]
UNTIMED = CLOSED.drop(columns="week")
TABLES = {
    "closed weeks left out": (CLOSED[CLOSED.effort > 0], {}),
    "shuffled": (CLOSED.sample(frac=1, random_state=1), {}),
    "latest first": (CLOSED[::-1], {}),
    "over New Year": (CLOSED.assign(week=WEEKS), {}),
    "calendar years": (CLOSED.assign(week=WEEKS, year=[2020] * 6 + [2021] * 6), {}),
    "the season's year": (CLOSED.assign(week=WEEKS, year=2020), {}),
    "weekly dates": (UNTIMED.assign(date=pd.date_range("2020-11-26", periods=12, freq="7D")), {}),
    "daily dates": (UNTIMED.assign(date=pd.date_range("2020-12-26", periods=12)), {}),
    "monthly dates": (UNTIMED.assign(date=pd.date_range("2020-09", periods=12, freq="MS")), {}),
    "unknown effort": (CLOSED.assign(effort=CLOSED.effort.mask(CLOSED.week == 3)), {}),
    "one season of two": (
        pd.concat([noisy().assign(year=2019), CLOSED.assign(year=2020)]),
        {"year": 2020},
    ),
    "one summer of two": (
        pd.concat(
            [
                f.assign(week=WEEKS, year=[y] * 6 + [y + 1] * 6)
                for f, y in ((noisy(), 2019), (CLOSED, 2020))
            ]
        ),
        {"year": 2020},
    ),
    "the first summer of two": (
        pd.concat(
            [
                f.assign(week=WEEKS, year=[y] * 6 + [y + 1] * 6)
                for f, y in ((CLOSED, 2019), (noisy(), 2020))
            ]
        ),
        {"year": 2019},
    ),
    "weights": (
        CLOSED[["week", "effort"]].assign(
            **{
                "catch (kg)": CLOSED.catch * (20 + CLOSED.week) / 1e3,
                "mean_weight (g)": 20 + CLOSED.week,
            }
        ),
        {},
    ),
}


@pytest.mark.parametrize("form", TABLES)
def test_each_form_of_table_gives_the_truth(form):
    frame, keys = TABLES[form]
    assert found(frame, **keys).estimate.initial_abundance == pytest.approx(5e4, rel=1e-4)


@pytest.mark.parametrize(
    ("frame", "keys", "words"),
    [
        (CLOSED.assign(catch=CLOSED.effort * CLOSED.week), {}, "does not fall"),
        (CLOSED.assign(catch=CLOSED.effort), {"form": "leslie"}, "does not fall"),
        (CLOSED[:2], {}, "only 2 weeks"),
        (UNTIMED, {}, "no column tells when"),
        (CLOSED.assign(catch=5), {}, "a catch has no effort"),
        (pd.concat([CLOSED, CLOSED]), {}, "this week is repeated"),
        (TABLES["one season of two"][0], {}, "several seasons.*'year: 2020'"),
        (CLOSED, {"pulses": [30]}, "not within the season"),
        (CLOSED, {"form": "leslie", "natural_mortality": 0.1}, "Use 'form: general'"),
    ],
)
def test_what_cannot_be_fitted_is_refused(frame, keys, words):
    with pytest.raises(mse.InputError, match=words):
        assessed(frame, **keys)


def test_doubts_are_raised_only_where_due():
    assert not assessed(noisy()).attrs["warnings"]
    assert "'pulses: [7]'" in assessed(noisy(0.03, pulses={7: 1.5e4})).attrs["warnings"]
    faint = assessed(noisy(0.2, q=1e-4))
    assert "no upper limit" in faint.attrs["warnings"]
    assert np.isinf(mse.summary(faint).upper[0])


def test_the_report_is_in_the_users_words():
    frame = noisy().rename(columns={"week": "month", "catch": "catch (boxes)"})
    html = report_page(assessed(frame, stock="arrow squid")).html()
    assert "arrow squid" in html
    assert "start of month 1 (boxes)" in html


def observed(catch, effort):
    """From [replicate, year, week]."""
    count, years, weeks = catch.shape
    seasons, pattern = tuple(map(str, range(weeks))), (1 / weeks,) * weeks
    layout = Layout(("squid",), ("jig",), 2000, 2000 + years, (1200.0,), seasons, pattern)
    data = Observations.blank(layout, count, np.ones((years, 1)))
    data.catch[..., 0], data.effort[..., 0], data.catch_rate[..., 0] = catch, effort, catch / effort
    return data


def test_in_season_it_finds_what_is_left_from_the_weeks_so_far():
    catch = np.tile(exact()[0].catch, (1, 3, 1))
    data, memory = observed(catch, EFFORT), {}
    method = mse.methods.Depletion(natural_mortality=0.05)
    method.check(data.layout)
    before = method(data.between(2000, 2001), memory)
    assert before.biomass == pytest.approx(exact()[1], rel=1e-4)
    data.catch[:, 2, 5:] = data.catch_rate[:, 2, 5:] = 1e9  # not yet known
    now, tried = method.in_season(data.between(2002, 2002), 5, memory)
    assert tried.all()
    assert now.biomass == pytest.approx(exact(EFFORT[:5])[1], rel=1e-4)
    coming = now.catchability[0, 0, 0] * EFFORT[5] * now.exploitable[0, 5, 0]
    assert coming == pytest.approx(catch[0, 0, 5], rel=0.01)


def test_a_replicate_does_not_depend_on_its_batch():
    catch, effort, _ = Removals(mortality=0.05).simulate(15, seed=1)
    catch, effort = catch.reshape(5, 3, -1), effort.reshape(5, 3, -1)
    method = mse.methods.Depletion(natural_mortality=0.05)
    every, one = (method(observed(catch[i], effort[i]), {}) for i in (slice(5), [3]))
    assert np.array_equal(every.exploitable[3], one.exploitable[0])


MISSES = {
    "DeLury": "95.1%",
    "DeLury, 1,000 animals and no other error": "95.5%",
    "General, errors correlated 0.5": "81% to 83%",
}


@pytest.mark.slow
@pytest.mark.parametrize("case", DEPLETIONS)
def test_the_intervals_hold_the_truth(case, request):
    if case in MISSES:
        reason = f"a known miss: they cover {MISSES[case]}"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    assert depletion_coverage(*DEPLETIONS[case]).coverage.between(0.85, 0.95).all()
