import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harvest_rules.effort import target_share
from mse.assessments.redleg.records import Reconstruction, public_record, published_residuals
from mse.fisheries.redleg.fishery import Redleg
from operating_models.redleg.biology import Biology
from operating_models.redleg.dynamics import forecast, next_quarter
from operating_models.redleg.record import DataRules, Record, multipliers
from operating_models.redleg.reference_points import (
    ReferencePoints,
    equilibrium,
    intrinsic_rate,
    maximum_yield,
)
from operating_models.streams import Streams

THIRD_QUARTER = np.array([0, 0, 1.0, 0])
OPEN = np.array([0, 0.97, 1, 0.58])
AS_CHECKED = {"growth": {"ages": "start"}}  # the ages that the independent script had


def public_history(k):
    record, biology = public_record(Reconstruction()), Biology(**AS_CHECKED)
    multiplier = multipliers(published_residuals().estimate[None], biology)
    availability = biology.availability_in(record.years)
    return record, record.history(biology.stock(), np.array([k]), multiplier, availability, 1)


def test_constants_match_an_independent_script():
    stock = Biology(**AS_CHECKED).stock()
    assert stock.weight == pytest.approx([59.2, 19.4, 35.8, 49.4], abs=0.05)
    assert stock.alpha == pytest.approx(0.028038, abs=5e-7)
    assert stock.cycle == pytest.approx([0.017066, 0.030018, 0.032565, 0.020571], abs=5e-7)


@pytest.mark.parametrize(
    ("k", "biomass", "b_mey", "over_mey", "over_msy", "q", "tae", "catch"),
    [
        (5700.0, [2229, 2705], 3613, [0.62, 0.75], 0.90, 2.12e-4, 323, 461),
        (6383.0, [2549, 3126], 4228, [0.60, 0.74], 0.89, 1.86e-4, 308, None),
    ],
)
def test_checked_figures_to_one_percent(k, biomass, b_mey, over_mey, over_msy, q, tae, catch):
    record, history = public_history(k)
    points = ReferencePoints().of(history, 1980, OPEN, THIRD_QUARTER)
    last = history.spawning_biomass()[0, -2:]
    implied = record.log_catchability(history, 1, DataRules())[0]
    f = points.f_target * target_share(last[1] / points.b_msy)
    assert last == pytest.approx(biomass, rel=0.01)
    assert points.b_target[0] == pytest.approx(b_mey, rel=0.01)
    assert last / points.b_target == pytest.approx(over_mey, rel=0.01)
    assert last[1] / points.b_msy[0] == pytest.approx(over_msy, rel=0.01)
    assert np.exp(implied.mean()) == pytest.approx(q, rel=0.01)
    assert implied.std(ddof=1) == pytest.approx(0.15, abs=0.005)
    assert f[0] / np.exp(implied.mean()) / 3.33 == pytest.approx(tae, rel=0.01)
    if catch:
        usual = np.exp(np.log(history.multiplier[0, 1:]).mean())
        state, available = history.final_state(), history.availability[-1]
        ahead = forecast(history.stock, k, state, usual, available, f, THIRD_QUARTER)
        assert f[0] * ahead[0, 2] == pytest.approx(catch, rel=0.01)


@given(st.floats(0.25, 0.95), st.floats(0.02, 0.1), st.sampled_from(["quarterly", "annual"]))
def test_an_unfished_stock_holds_its_cycle(steepness, mortality, reading):
    biology = Biology(steepness=steepness, natural_mortality=mortality, steepness_reading=reading)
    years, nothing = np.arange(1980, 2080), np.zeros((100, 4))
    record = Record(years, nothing, nothing, np.ones(100), annual=False)
    stock, availability = biology.stock(), biology.availability_in(years)
    history = record.history(stock, np.array([5000.0]), np.ones((1, 100)), availability, 1)
    assert history.spawning_biomass() == pytest.approx(5000, rel=1e-9)
    assert history.numbers[0, -5:-1] == pytest.approx(5000 * stock.cycle, rel=1e-9)


@pytest.mark.parametrize(("reading", "expected"), [("quarterly", 0.41), ("annual", 0.6)])
def test_steepness_of_annual_recruitment(reading, expected):
    stock = Biology(steepness_reading=reading, **AS_CHECKED).stock()
    spawners = stock.spawning_weight * stock.cycle
    fifth, whole = ((b / (stock.beta + b)).sum() for b in (0.2 * spawners, spawners))
    assert fifth / whole == pytest.approx(expected, abs=0.005)


def test_equilibrium_msy_is_the_peak_of_the_yield_curve():
    history, pattern = public_history(5700.0)[1], np.array([0, 0.4, 0.5, 0.1])
    f_msy, b_msy, msy = (x[0] for x in maximum_yield(history, OPEN, pattern))
    grid, mean = np.linspace(0.05, 1.8, 176), history.multiplier[0, 1:].mean()
    curve = 5700 * np.array([equilibrium(history.stock, mean, OPEN, pattern, f) for f in grid])
    peak = curve[:, 1].argmax()
    assert 0 < peak < len(grid) - 1
    assert f_msy == pytest.approx(grid[peak], abs=0.01)
    assert [b_msy, msy] == pytest.approx(curve[peak], rel=0.01)


def test_the_intrinsic_rate_is_how_fast_a_tiny_stock_grows():
    stock, state, sizes = Biology().stock(), (1e-30, 1e-30), []
    for step in range(4 * 25):
        state = next_quarter(stock, 1.0, *state, step % 4, 1.0, 0.0, 0.8, stock.survival)
        sizes.append(state[0])
    assert intrinsic_rate(stock, 0.8) == pytest.approx(np.log(sizes[-1] / sizes[-5]), rel=1e-4)


RESILIENT = pytest.param(
    {"steepness_reading": "annual"},
    marks=pytest.mark.xfail(reason="it starts at 0.876 BMEY, against 0.77 ± 0.1", strict=True),
)


@pytest.mark.parametrize("biology", [{}, AS_CHECKED, {"hyperstability": 0.8}, RESILIENT])
def test_every_replicate_takes_the_real_catches_and_starts_near_the_published_status(biology):
    model = Redleg(biology=biology).prepare(1)
    world = model.condition(Streams(1, range(8000)), 1)
    history = world.history
    taken = (np.minimum(history.needed, 0.95) * history.exploitable_biomass()).sum(axis=2)
    assert np.allclose(taken, model.record.catch.sum(axis=1), rtol=1e-9)
    assert world.draws.max() > 1
    assert history.k.std() > 0.1 * history.k.mean()
    status = history.spawning_biomass()[:, -1] / world.points.b_target
    assert np.median(status) == pytest.approx(0.77, abs=0.1)


def test_another_recruitment_sd_reweights_the_published_residuals():
    published, narrower = published_residuals(), published_residuals(0.6)
    grid = np.linspace(-4, 4, 8001)  # of the log multiplier

    def density(mean, sd):
        return np.exp(-(((grid - mean) / sd) ** 2) / 2)

    weights = density(published.estimate[34] - 0.32, published.sd[34])
    weights *= density(-0.18, 0.6) / density(-0.32, 0.8)
    assert published.estimate[34] == pytest.approx(-1.28)
    assert narrower.estimate[34] - 0.18 == pytest.approx(np.average(grid, weights=weights))
