from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mse
from mse.assessments.redleg.likelihood import Problem, solve
from mse.assessments.redleg.records import Reconstruction, public_record
from mse.io.documents import open_document
from operating_models.redleg.biology import Biology
from operating_models.redleg.record import DataRules
from validation.redleg_fits import EVERY_RATE, independent_minimum, plausible_biologies
from validation.redleg_truth import simulated_records

CASES = Path(__file__).parents[1] / "cases" / "steepness"


def public(biology, *estimate):
    priors = Reconstruction()
    return Problem(public_record(priors), biology, DataRules(), priors, estimate)


def quarterly(biology, *estimate, seed=1):
    record = next(simulated_records(1, seed))[0]
    return Problem(record, biology, EVERY_RATE, Reconstruction(), estimate)


def assert_best(problem, starts):
    fit = solve(problem)
    assert fit.converged
    assert fit.objective <= independent_minimum(problem, starts) + 1e-3
    return fit


@pytest.mark.parametrize("name", ["low", "mortality", "published"])
def test_a_less_productive_stock_is_fitted_with_usable_intervals(name):
    settings = open_document(CASES / f"{name}.yaml").data
    result = mse.assess(settings | {"sensitivities": False, "peels": 0})
    found = mse.summary(result).set_index("quantity").loc[["K", "b_over_bmsy", "tae"]]
    assert "converge" not in result.attrs["warnings"]
    assert (found.upper / found.lower).between(1.01, 30).all()
    best = independent_minimum(problem := public(Biology(**settings["biology"])), 1)
    at = np.r_[np.log(found.estimate["K"]), problem.start()[1:]]
    assert problem.objective(at[None])[0] <= best + 1e-3


def test_a_best_fit_on_the_edge_of_collapse_is_said_to_be_so():
    biology = {"steepness": 0.5, "growth": {"ages": [502, 228, 319, 411]}}
    result = mse.assess(
        {"method": "redleg", "biology": biology, "sensitivities": False, "peels": 0}
    )
    assert "edge of collapse" in result.attrs["warnings"]
    assert "A second history" in result.attrs["warnings"]


def test_estimated_steepness_owes_nothing_to_its_start_and_beats_its_neighbours():
    low, high = (solve(public(Biology(steepness=h), "steepness")) for h in (0.35, 0.9))
    assert low.settled
    assert low.parameters[-1] == pytest.approx(high.parameters[-1], abs=0.003)
    for change in (-0.02, 0.02):
        held = solve(public(Biology(steepness=low.parameters[-1] + change)))
        assert held.objective > low.objective


@pytest.mark.parametrize("biology", [{"natural_mortality": 0.02}, {"recruitment_shape": 1.5}])
def test_the_compiled_fit_follows_a_bent_valley(biology):
    problem = quarterly(Biology(**biology))
    problem.refit(problem.start())  # raises if the compiled fit gives up
    assert_best(problem, 1)


def test_a_fit_whose_size_runs_to_its_bound_fails_in_the_loop():
    def failures(assumed):
        strategy = {
            "assessment": {"method": "redleg", "biology": assumed},
            "rules": ["hockey-stick"],
        }
        study = {"operating_models": {"a": truth}, "strategies": {"stick": strategy}}
        results = mse.run(study, replicates=20, years=2, jobs=1)
        return float(results.assessment_failed.sum() / results.assessment_tried.sum())

    truth = {"model": "redleg", "biology": {"steepness_reading": "annual"}}
    assert failures({}) > 0.1
    assert failures(truth["biology"]) == 0


@pytest.mark.parametrize("reading", ["quarterly", "annual"])
@pytest.mark.parametrize("shape", [0.8, 1.5, 2])
def test_any_shape_of_curve_leaves_an_unfished_stock_at_k(shape, reading):
    biology = Biology(recruitment_shape=shape, steepness_reading=reading)
    problem, stock = public(biology), biology.stock()
    unfished = replace(problem.record, catch=0 * problem.record.catch)
    history = unfished.history(stock, np.array([700.0]), np.ones((1, 42)), problem.availability, 1)
    assert history.spawning_biomass() == pytest.approx(700, rel=1e-6)
    if reading == "quarterly":
        assert 0.2 * (stock.beta + 1) / (stock.beta + 0.2**shape) == pytest.approx(0.6)


def test_each_quarter_may_have_its_own_threshold_of_days():
    usable = DataRules(quarter_days=(20, 20, 20, 10)).usable
    assert np.isfinite(usable(np.ones(4), np.full(4, 15))).tolist() == [False, False, False, True]
    assert np.isfinite(usable(np.ones(2), np.array([5, 15]), 3)).tolist() == [False, True]


@pytest.mark.slow
@pytest.mark.parametrize("case", range(12))
def test_no_other_optimiser_does_better_over_the_plausible_range(case):
    biology = list(plausible_biologies(12))[case]
    estimate = [(), ("steepness",), ("steepness", "hyperstability")][case % 3]
    assert_best(public(biology, *estimate), 4 if not estimate else 1)
    assert_best(quarterly(biology, *estimate, seed=case), 3)
