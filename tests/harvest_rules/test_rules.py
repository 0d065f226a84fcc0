from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harvest_rules.closures import ClimateClosure
from harvest_rules.effort import CatchQuota, HockeyStick, TaeCap
from harvest_rules.triggers import CatchRateTrigger, ExceptionalCircumstances
from mse import Advice, Driver, Estimate, Layout, Situation
from mse.fisheries.climate import outlook_category

LAYOUT = Layout(
    stocks=("prawn",),
    fleets=("fleet",),
    first_year=2000,
    first_projection_year=2022,
    recent_effort=(300.0,),
    seasons=("Q1", "Q2", "Q3", "Q4"),
    season_pattern=(0, 0.4, 0.5, 0.1),
    drivers={"soi": Driver("1", "SOI"), "rain": Driver("mm", "Rain", median=358)},
)


def situation(status=1.0, **changes):
    """One replicate, in which Ftarget is 400 boat-days."""
    one = np.ones((1, 1))
    estimate = Estimate(
        biomass=3000 * status * one,
        b_msy=3000 * one,
        b_limit=1500 * one,
        b_target=3600 * one,
        f_target=0.2 * one,
        catchability=np.full((1, 1, 1), 5e-4),
        exploitable=np.array([[[0], [1000], [2000], [800.0]]]),
        forecast_sd=0.5 * one,
    )
    data = SimpleNamespace(years=[2021])
    assessed = np.array([np.isfinite(status)])
    base = Situation(
        2022, 0, LAYOUT, data, None, estimate, assessed, None, None, 300 * one, None, {}
    )
    return replace(base, **changes)


def advice(tae=300.0):
    return replace(Advice.status_quo(LAYOUT, 1), tae=np.array([[tae]], dtype=float))


def seen(*rates):
    return SimpleNamespace(
        catch_rate=np.reshape(rates, (1, 1, 4, 1)), catch=np.full((1, 1, 4, 1), 50.0)
    )


def test_the_hockey_stick_closes_after_two_low_years_and_reopens_small():
    none = np.nan
    years = [
        (none, 300),  # nothing known yet: the status quo
        (1.5, 400),
        (none, 400),  # no assessment keeps the last TAE
        (0.4, 160),
        (0.8, 320),  # one low year is forgiven
        (0.45, 180),
        (0.3, 0),
        (none, 100),  # the closed year gave no data
        (0.1, 40),  # the count started again
        (none, 100),  # 40 days would never give another assessment
        (0.2, 0),
    ]
    rule, memory = HockeyStick(), {}
    for status, tae in years:
        assert rule(situation(status, memory=memory), advice()).tae[0, 0] == pytest.approx(tae)


def test_a_later_rule_does_not_compound_through_the_hockey_sticks_memory():
    rule, memory = HockeyStick(), {}
    rule(situation(memory=memory), advice()).tae *= 0.5
    assert rule(situation(np.nan, memory=memory), advice()).tae[0, 0] == pytest.approx(400)


@given(st.floats(1, 2000), st.floats(1, 2000))
def test_a_capped_tae_is_the_nearest_one_allowed(last, wanted):
    rule = TaeCap(rise=0.1, fall=0.3)
    tae = rule(situation(last_tae=np.array([[last]])), advice(wanted)).tae[0, 0]
    assert tae == pytest.approx(sorted([0.7 * last, wanted, 1.1 * last])[1])


def test_a_cap_stops_neither_a_closure_nor_a_reopening():
    assert TaeCap()(situation(), advice(0)).tae[0, 0] == 0
    assert TaeCap()(situation(last_tae=np.zeros((1, 1))), advice(100)).tae[0, 0] == 100


def test_the_quota_is_the_sum_of_f_times_exploitable_biomass():
    given = CatchQuota()(situation(), advice(400))
    assert given.quota[0, 0] == pytest.approx(0.2 * (0.4 * 1000 + 0.5 * 2000 + 0.1 * 800))
    assert np.isinf(given.tae[0, 0])
    closed = CatchQuota()(situation(), advice(0))
    assert closed.quota[0, 0] == closed.tae[0, 0] == 0


@pytest.mark.parametrize(
    ("soi", "rain", "both", "either", "catch_rates"),
    [
        (-8, 300, True, True, "poor"),
        (-8, 400, False, True, "average to high"),
        (-7, 300, False, True, "low to average, less certain"),
        (8, 300, False, True, "low to average"),
        (8, 400, False, False, "very good"),
    ],
)
def test_the_climate_indicator(soi, rain, both, either, catch_rates):
    now = situation(soi=np.array([soi]), rain=np.array([rain]))
    for when, closes in (("both", both), ("either", either)):
        season_open = ClimateClosure(when=when)(now, advice()).season_open[0]
        assert season_open.tolist() == [True, not closes, True, True]
    assert outlook_category(soi, rain, 358)[1] == catch_rates


@pytest.mark.parametrize(("rate", "stays_open"), [(0.38, False), (0.4, True), (np.nan, True)])
def test_the_trigger_closes_only_what_is_left_of_the_year(rate, stays_open):
    now = situation(season=2, this_year=seen(np.nan, rate, rate, np.nan))
    season_open = CatchRateTrigger(after=["Q2"]).in_season(now, advice()).season_open[0]
    assert season_open.tolist() == [True, True, stays_open, stays_open]
    # The published limit belongs to the third quarter.
    assert CatchRateTrigger().in_season(now, advice()).season_open.all()
    season_open = CatchRateTrigger().in_season(replace(now, season=3), advice()).season_open[0]
    assert season_open.tolist() == [True, True, True, stays_open]


@pytest.mark.parametrize(("rate", "tae"), [(0.21, 150), (0.23, 300), (1.13, 300), (1.15, 360)])
def test_exceptional_circumstances_act_once_outside_the_predicted_range(rate, tae):
    # The forecast is 0.5 t a day, so its 90% range is 0.5 · exp(±1.645 · 0.5): 0.22 to 1.14.
    rule, now = ExceptionalCircumstances(if_above=1.2), situation()
    given = rule(now, advice())
    for season in (1, 2, 3):
        rates = seen(np.nan, rate, 2 * rate, np.nan)
        given = rule.in_season(replace(now, season=season, this_year=rates), given)
    assert given.tae[0, 0] == pytest.approx(tae)
    assert given.exceptional[0] == (tae != 300)


def test_exceptional_circumstances_scale_only_what_is_left_of_a_quota():
    rule, now = ExceptionalCircumstances(), situation()
    given = rule(now, replace(advice(np.inf), quota=np.array([[300.0]])))
    later = replace(now, season=2, this_year=seen(np.nan, 0.1, np.nan, np.nan))
    assert rule.in_season(later, given).quota[0, 0] == 100 + 200 / 2


def test_a_cap_holds_though_the_tae_then_becomes_a_quota():
    rule, memory = TaeCap(), {}
    rule(situation(memory=memory), advice(1000))
    after_quota = situation(memory=memory, last_tae=np.array([[np.inf]]))
    assert rule(after_quota, advice(1000)).tae[0, 0] == pytest.approx(300 * 1.2**2)


@pytest.mark.parametrize("multiplier", [0, 0.1])
def test_a_year_with_no_assessment_gets_no_more_than_a_healthy_stock(multiplier):
    rule, now = HockeyStick(f_multiplier=multiplier), situation(0.8)
    rule(now, advice())
    unassessed = replace(now, assessed=np.array([False]))
    assert rule(unassessed, advice()).tae[0, 0] == pytest.approx(400 * multiplier)
