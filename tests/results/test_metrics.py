import numpy as np
import pytest
import xarray as xr

import mse
from mse.results import scores
from mse.results.extremes import catch_at_risk, crossing
from mse.results.metrics import METRICS, Runs
from mse.results.scorecard import Scorecard

BY_HAND = Runs(
    biomass=np.array([[40, 60, 100, 130], [130, 130, 40, 45], [130, 120, 90, 45.0]]),
    b_limit=np.full((3, 1), 50),
    b_msy=np.full((3, 1), 100),
    b_target=np.full((3, 1), 120),
    fishing_mortality=np.array([[0, 0.1, 0.1, 0.3], [0.1, 0.3, 0.3, 0], [0.2, 0.2, 0.2, 0.2]]),
    f_target=np.full((3, 1), 0.2),
    catch=np.array([[0, 10, 10, 40], [20, 40, 10, 0], [20, 20, 20, 10.0]]),
    effort=np.array([[0, 10, 10, 20], [10, 20, 20, 0], [10, 10, 10, 10.0]]),
    closed=np.array([[1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]]),
    subeconomic=np.array([[0, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0]]),
    profit=np.tile([100, 110, 121, 0.0], (3, 1)),
    discount_rate=0.1,
    assessment_tried=np.array([[1, 0, 1, 1], [1, 1, 1, 1], [1, 1, 1, 0]]),
    assessment_failed=np.array([[0, 0, 1, 0], [0, 0, 0, 0], [0, 0, 0, 0]]),
    estimated_status=np.array([[0.44, 0.72, 1.5, np.nan], [np.nan] * 4, [np.nan] * 4]),
)


@pytest.mark.parametrize(
    ("name", "value"),
    {
        "risk_mean": 4 / 12,
        "risk_any": 1,
        "risk_max": 2 / 3,
        "p_above_target": 5 / 12,
        "p_overfishing": 3 / 12,
        "p_green": 4 / 12,
        "final_status": 95 / 120,
        "mean_catch": 200 / 12,
        "low_catch": 1,
        "mean_effort": 130 / 12,
        "mean_cpue": 15.5 / 10,
        "catch_variability": 110 / 160,
        "p_closed": 2 / 12,
        "p_subeconomic": 1 / 10,
        "years_to_recover": 2,
        "p_never_recovers": 2 / 3,
        "npv": 300,
        "assessment_failures": 1 / 10,
        "assessment_bias": 0.2,
    }.items(),
)
def test_metrics_against_a_case_worked_by_hand(name, value):
    assert METRICS[name].compute(BY_HAND).value == pytest.approx(value)


def interpolated(x):
    risks = [scores.mean(x[:, column] * 0.1 + shift) for column, shift in enumerate((0, 1, 0.4))]
    return catch_at_risk(
        [(risks[0], scores.mean(x[:, 3])), (risks[1], scores.mean(5 + x[:, 4]))], risks[2]
    )


@pytest.mark.parametrize(
    "statistic",
    [
        scores.mean,
        lambda x: scores.ratio(x[:, :3], x[:, 3:]),
        lambda x: scores.quantile(x, 0.1),
        lambda x: scores.quantile(x, 0.5).minus(scores.quantile(x[:, :2] * 1.1, 0.5)),
        lambda x: scores.weighted([scores.mean(x), scores.quantile(x, 0.5)], [1, 3]),
        interpolated,
    ],
)
def test_an_error_is_the_scatter_of_repeated_runs(statistic):
    random = np.random.default_rng(1)
    # A replicate's years go together, as they do in a run.
    runs = np.exp(0.4 * random.normal(size=(400, 200, 1)) + 0.3 * random.normal(size=(400, 200, 8)))
    found = [statistic(run) for run in runs]
    assert np.mean([s.se for s in found]) == pytest.approx(
        np.std([s.value for s in found]), rel=0.15
    )


@pytest.fixture(scope="module")
def results(study):
    def mean_status(runs):
        """Mean of biomass over its target."""
        return runs.biomass.mean(axis=2) / runs.b_target

    def dump_catch(situation, advice):
        advice.tae *= 8
        return advice

    models = {
        "light": {"model": "redleg", "weight": 1},
        "heavy": {"model": "redleg", "weight": 3, "climate": {"effect": "severe"}},
        "test": {"model": "redleg", "set": "robustness", "fleet": {"power_creep": 0.1}},
    }
    strategies = {
        "stick": ["hockey-stick"],
        "twin": ["hockey-stick"],
        "ruin": ["constant-effort", dump_catch],
    }
    return mse.run(
        study(strategies, operating_models=models, metrics=[mean_status], replicates=60), jobs=1
    )


def test_the_table_and_its_paired_differences_follow_from_the_arrays(results):
    future = results.sel(year=slice(2022, None), operating_model="heavy").squeeze(drop=True)
    table = mse.metrics(results).set_index(["operating_model", "strategy", "metric"]).sort_index()
    below = (future.biomass < future.b_limit).mean("year").sel(strategy="ruin")
    expected = [below.data.mean(), below.data.std(ddof=1) / np.sqrt(60)]
    assert table.loc[("heavy", "ruin", "risk_mean"), ["value", "se"]].tolist() == pytest.approx(
        expected
    )
    own = (future.biomass / future.b_target).sel(strategy="stick").mean()
    assert table.value["heavy", "stick", "mean_status"] == pytest.approx(float(own), rel=1e-5)

    gaps = (
        mse.differences(results).set_index(["operating_model", "strategy", "metric"]).sort_index()
    )
    paired = (future.catch.sel(strategy="ruin") - future.catch.sel(strategy="stick")).mean("year")
    found = gaps.loc[("heavy", "ruin", "mean_catch"), ["difference", "se"]].tolist()
    assert found == pytest.approx(
        [paired.data.mean(), paired.data.std(ddof=1) / np.sqrt(60)], rel=1e-4
    )
    assert not gaps.xs("twin", level="strategy").clear.any()


def test_the_reference_set_is_weighted_and_leaves_out_robustness_tests(results):
    each = mse.metrics(results).query("strategy == 'stick' and metric == 'mean_catch'").value
    pooled = mse.metrics(results, pooled=True).query(
        "strategy == 'stick' and metric == 'mean_catch'"
    )
    assert pooled.value.item() == pytest.approx(each.to_numpy() @ [0.25, 0.75, 0])


def test_only_a_clear_win_on_every_count_beats_a_strategy(results):
    card = Scorecard(results)
    assert card.beaten_by("ruin", ["risk_mean", "final_status"]) == ["stick", "twin"]
    assert card.beaten_by("stick") == []
    assert card.beaten_by("ruin", ["risk_mean", "mean_catch"]) == []


def test_no_event_in_a_few_futures_does_not_prove_safety(results):
    never = scores.mean(np.zeros(20))
    assert Scorecard(results.isel(replicate=slice(20))).verdict(never) == "unclear"
    assert Scorecard(results).verdict(never) == "meets"


def test_results_carry_units_and_what_made_them(results):
    assert all("units" in variable.attrs for variable in results.data_vars.values())
    assert {"format_version", "first_projection_year", "seed", "package_version", "study"} <= set(
        results.attrs
    )
    assert results.biomass.dims == ("operating_model", "strategy", "replicate", "stock", "year")
    future = results.sel(year=slice(2022, None))
    xr.testing.assert_allclose(future.seasonal_catch.sum("season"), future.catch)


def test_where_risk_crosses_the_limit():
    frequencies = np.array([0.1, 0.2, 0.3])
    assert crossing(frequencies, np.array([0.02, 0.05, 0.25]), 0.1) == pytest.approx(0.225)
    assert crossing(frequencies, np.array([0.2, 0.3, 0.4]), 0.1) == -np.inf
    assert crossing(frequencies, np.array([0.0, 0.0, 0.1]), 0.1) == np.inf
