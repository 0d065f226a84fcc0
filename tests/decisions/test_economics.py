"""The optimiser against closed forms and finite differences, and its outputs."""

import numpy as np
import pandas as pd
import pytest

import mse
from harvest_rules.effort_path import Problem, best_sustained
from mse.reporting.economics import past_status, stock_table
from operating_models.biomass.projection import Projection
from validation.multistock import COST, PRICE, K, Q, R, mey_biomass, one_stock


def _problem(form, r, shape, plim=0.0):
    random = np.random.default_rng(form)
    curves = {"form": [[form, 0]], "shape": [[shape, 2]], "plim": [[plim, 0]]}
    start, r = random.uniform(100, 400, (3, 2)), r * random.uniform(1, 1.2, (3, 2))
    return Problem(
        model=Projection({"r": r, "K": random.uniform(900, 1100, (3, 2))} | curves),
        start=start,
        catchability=random.uniform(5e-5, 2e-4, (3, 2, 2)),
        price=random.uniform(5, 10, (2, 2)),
        cost=np.array([0.2, 0.3]),
    )


@pytest.mark.parametrize(
    "curve", [(0, 0.5, 2), (0, 0.5, 2, 0.4), (1, 1.8, 2), (2, 3, 2), (3, 0.6, 3), (4, 0.3, 1)]
)
@pytest.mark.parametrize("uncertain", [False, True])
def test_the_value_is_the_projections_and_the_slopes_are_finite_differences(curve, uncertain):
    problem, weights = _problem(*curve), 0.95 ** np.arange(20)
    if uncertain:
        errors = np.random.default_rng(1).lognormal(0, 0.3, (3, 2, 8))
        problem = problem._replace(errors=errors, power=np.array([1.1, 1.2, 1.4]))
    effort = np.array([[900, 400], [6000, 5000], [300, 700.0]])  # the second year meets the cap
    value, slopes = problem.value_and_slopes(effort, weights)

    def plainly(effort):
        return weights @ problem.project(effort, 20)[2].mean(axis=1)

    assert value == pytest.approx(plainly(effort), rel=1e-10)
    steps = 0.01 * np.eye(6).reshape(6, 3, 2)
    differences = [(plainly(effort + step) - plainly(effort - step)) / 0.02 for step in steps]
    np.testing.assert_allclose(slopes.ravel(), differences, rtol=1e-4)


def test_process_error_and_fishing_power_act_where_they_should():
    errors = np.array([[[0.5, 1.5]]])
    problem = _known()._replace(errors=errors, power=np.array([1, 2.0]))
    biomass, catch, profit = (v.ravel() for v in problem.project(np.array([[1000.0]] * 2), 3))
    np.testing.assert_allclose(biomass, [1000, 450, 1.5 * (450 + R * 450 * 0.55 - 90)])
    np.testing.assert_allclose(catch, biomass * [0.1, 0.2, 0.2])
    np.testing.assert_allclose(profit, PRICE * catch - 1000 * COST)


def test_the_first_year_is_charged_like_any_other():
    """From far above its best size, a stock would be fished down at once if that were free."""
    free, charged = (
        one_stock(COST, 0.8 * K, charge_first_year=c, highest_effort=10).tae for c in (False, True)
    )
    assert free > 1.2 * charged
    held = one_stock(COST, 0.8 * K, change_cost=1e4)
    assert held.tae.item() == pytest.approx(held.recent_effort.item(), rel=0.01)


def test_searches_that_stop_short_are_counted(run, one_stock, monkeypatch):
    model = one_stock(3500, economics={"price": PRICE, "cost": COST})
    strategies = {"mey": ["mey"], "other": ["constant-effort"]}
    short = run(model, strategies, years=2).search_stopped_short.sel(year=[2021, 2022])
    assert (short[0] == 0).all() and short[1].isnull().all()
    monkeypatch.setattr("harvest_rules.effort_path.TOLERANCE", 0)
    assert run(model, strategies, years=2).search_stopped_short.sum() == 4


def test_past_status_is_against_each_level():
    found = one_stock(COST, 0.8 * K, horizon=400)
    last = past_status(found).query("year == 2000").set_index("quantity").estimate
    assert last.b_over_bmsy == pytest.approx(1.6)
    assert last.b_over_bmey == pytest.approx(0.8 * K / found.bmey.item())
    found["past_biomass"][-6:] = np.array([0, 100, 200, 300, 400, 1000])[:, None, None]
    assert stock_table(found)["5-year B/BMSY"].item() == pytest.approx(0.8)


def _known():
    one = np.ones((1, 1))
    model = Projection({"r": [[R]], "K": [[K]], "form": [[0]], "shape": [[2]], "plim": [[0]]})
    return Problem(model, K * one, Q * one[None], PRICE * one, np.array([COST]))


def test_the_best_sustained_effort_is_gordons():
    found = best_sustained(_known(), np.array([500.0]), (0, 100))
    assert found.converged
    assert found.effort.item() == pytest.approx(R / 2 / Q * (1 - COST / (PRICE * Q * K)), rel=1e-4)


def test_a_stock_at_the_golden_rule_is_kept_there():
    biomass = mey_biomass(0.05, COST)
    found = one_stock(COST, biomass, horizon=400)
    np.testing.assert_allclose(found.effort, R / Q * (1 - biomass / K), rtol=1e-3)
    np.testing.assert_allclose(found.bmey, biomass, rtol=1e-3)
    profit = (PRICE - COST / (Q * biomass)) * R * biomass * (1 - biomass / K)
    assert found.npv == pytest.approx(profit * 1.05 / 0.05, rel=1e-5)
    assert found.effort_at_msy.item() == pytest.approx(R / 2 / Q, rel=1e-4)


def test_no_costs_and_no_discounting_give_msy():
    found = one_stock(0, 0.8 * K, discount_rate=0, horizon=1000)
    np.testing.assert_allclose(found.catch_at_mey, R * K / 4, rtol=1e-4)
    np.testing.assert_allclose(found.bmey, K / 2, rtol=5e-3)


def test_the_rule_brings_a_stock_to_the_golden_rule(run, one_stock):
    model = one_stock(3500, economics={"price": PRICE, "cost": COST})
    rule = {"rule": "mey", "horizon": 200}
    strategies = {
        "yearly": [rule],
        "seldom": {"assessment": "perfect", "assessment_interval": 3, "rules": [rule]},
    }
    found = run(model, strategies, years=25, replicates=1).squeeze()
    np.testing.assert_allclose(found.biomass[:, -1], mey_biomass(0.05, COST), rtol=2e-3)
    # The plan is to close, and then to ease in: a held TAE would stay level for three years.
    planned = found.tae.sel(strategy="seldom", year=slice(2021, 2026)).to_numpy()
    assert not planned[:3].any() and (np.diff(planned[3:]) > 50).all()


def test_with_no_noise_a_data_lag_changes_no_plan(run, one_stock):
    model = one_stock(3500, economics={"price": PRICE, "cost": COST})
    strategies = {
        str(lag): {"assessment": "perfect", "data_lag": lag, "rules": ["mey"]} for lag in (1, 3)
    }
    tae = run(model, strategies, years=8, replicates=1).tae.squeeze().dropna("year")
    np.testing.assert_allclose(tae[1], tae[0], atol=1)


def test_the_rule_projects_with_a_users_own_parameters_or_model(run, one_stock):
    def assessment(data, memory, start=3500.0, growth=R, **more):
        one = np.ones((len(data.catch), 1))
        curve = {"r": growth, "K": K, "form": 0, "shape": 2, "plim": 0}
        parameters = {name: value * one for name, value in curve.items()}
        points = K / 2, K / 4, 0.6 * K, R / 2
        return mse.Estimate(start, *points, Q, start, 0.1, parameters, **more)

    def corrected(parameters):
        return Projection(parameters | {"r": 2 * parameters["r"]})

    def with_own_model(data, memory):
        return assessment(data, memory, golden, R / 2, stock_model=corrected)

    golden = mey_biomass(0.05, COST)
    rules = [{"rule": "mey", "horizon": 400, "charge_first_year": False}]
    strategies = {
        "parameters": {"assessment": lambda d, m: assessment(d, m, golden), "rules": rules},
        "model": {"assessment": with_own_model, "rules": rules},
    }
    model = one_stock(3500, economics={"price": PRICE, "cost": COST})
    tae = run(model, strategies, years=1, replicates=1).tae.sel(year=2021)
    np.testing.assert_allclose(tae, R / Q * (1 - golden / K), rtol=1e-3)


@pytest.mark.slow
def test_the_outputs_mark_prices_and_the_split(command, tmp_path):
    three = [
        w for s in ("grooved_tiger", "brown_tiger", "blue_endeavour") for w in ("--species", s)
    ]
    done = command("economics", "tiger-endeavour", *three, "--draws", "50", "--out", "out")
    assert done.returncode == 0 and "illustrative" in done.stdout
    assert "stopped short" not in done.stderr
    table = pd.read_csv(tmp_path / "out" / "summary.csv")
    priced = table.quantity.str.contains("mey|npv|tae")
    assert (
        table.note[priced].str.contains("illustrative").all() and table.note[~priced].isna().all()
    )
    tigers = table[(table.kind == "stock") & table.name.str.contains("tiger")]
    assert len(tigers) and tigers.name.str.contains("assumed split").all()
    assert "illustrative" in (tmp_path / "out" / "effort_path.csv").read_text(encoding="utf-8")

    four = mse.economics("tiger-endeavour", draws=50)
    assert four.npv > table.estimate[table.quantity == "npv"].item()
    discounted = four.profit.mean("draw") @ (1.05 ** -(four.year - 2021.0))
    assert four.npv == pytest.approx(discounted.item())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"operating_model": "as-asessed"}, "Did you mean 'as-assessed'"),
        ({"species": ["banana"]}, "no species 'banana'"),
        ({"discount_rate": 5}, "discount_rate"),
        ({"draws": 0}, "from 1 to"),
        ({"horizn": 5}, "Did you mean 'horizon'"),
    ],
)
def test_bad_settings_are_refused(keys, words):
    with pytest.raises(mse.InputError, match=words):
        mse.economics("tiger-endeavour", **keys)
