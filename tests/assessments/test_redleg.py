from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mse
from mse.assessments.redleg.likelihood import Problem, jacobian, solve
from mse.assessments.redleg.records import Reconstruction, published_residuals
from mse.assessments.redleg.refit import _evaluate, _step
from operating_models.redleg.biology import Biology
from operating_models.redleg.record import DataRules
from validation.redleg_truth import recovery, simulated_records

QUICK = {"method": "redleg", "sensitivities": False, "peels": 0}


@pytest.fixture(scope="module")
def records():
    return list(simulated_records(6))


def problem_of(record, **biology):
    return Problem(record, Biology(**biology), DataRules(quarter_days=0), Reconstruction())


@pytest.fixture
def table(records):
    record = records[1][0]
    return pd.DataFrame(
        {
            "year": np.repeat(record.years, 4),
            "quarter": np.tile([1, 2, 3, 4], 42),
            "catch": record.catch.ravel(),
            "effort": record.effort.ravel(),
            "fishing_power": np.repeat(record.fishing_power, 4),
        }
    )


@pytest.fixture
def assess(tmp_path):
    def run(table, **settings):
        table.to_csv(tmp_path / "mine.csv", index=False)
        return mse.assess(QUICK | {"data": tmp_path / "mine.csv"} | settings)

    return run


def test_the_public_record_agrees_with_the_published_assessment(command, tmp_path):
    done = command("assess", "redleg")
    assert done.returncode == 0
    assert "reconstruction" in done.stderr
    found = pd.read_csv(tmp_path / "redleg-results" / "summary.csv", index_col="quantity")
    assert found.estimate["b_over_bmsy"] == pytest.approx(0.93, abs=0.07)
    assert found.estimate["b_over_bmey"] == pytest.approx(0.77, abs=0.06)
    assert found.estimate["tae"] == pytest.approx(364, rel=0.2)
    assert found.estimate["predicted_catch"] == pytest.approx(459, rel=0.2)
    bounded = found.drop("observation_sd")
    assert ((bounded.lower < bounded.estimate) & (bounded.estimate < bounded.upper)).all()

    report = tmp_path / "redleg-results" / "report.html"
    page = report.read_text(encoding="utf-8")
    for words in ("reconstruction", "Mohn", "MASE", "Runs test", "hyperstability estimated"):
        assert words in page
    report.unlink()
    assert mse.report(report.parent).read_text(encoding="utf-8") == page


@pytest.mark.parametrize(("hyperstability", "shape"), [(1.0, 1.0), (0.8, 1.0), (1.0, 1.02)])
@pytest.mark.parametrize("k", [9000.0, 3200.0, 2700.0])  # the smaller two cannot take every catch
def test_the_compiled_step_is_the_gauss_newton_step_of_finite_differences(
    records, k, hyperstability, shape
):
    problem = problem_of(
        replace(records[0][0], borrowed=5), hyperstability=hyperstability, recruitment_shape=shape
    )
    record, stock, availability = problem.record, problem.biology.stock(), problem.availability
    at = np.r_[np.log(k), np.random.default_rng(1).normal(0.1, 0.1, 41)]
    effective = np.where(problem.used, record.effort * record.fishing_power[:, None], np.nan)
    work = np.empty(42), np.empty(170), np.empty((42, 4)), np.empty((42, 4))
    model = (problem.prior, hyperstability, availability)
    value, log_q, sd = _evaluate(stock, at, *model, record.catch, record.catch / effective, *work)
    step = np.empty(42)
    _step(stock, at, *model, *work, log_q, sd, 9.0, np.empty((168, 4)), np.empty((42, 6)), step)

    def residuals(rows):
        history = next(problem.histories(rows))[1]
        implied = record.log_catchability(history, hyperstability, problem.rules)
        shortfall = np.log(np.maximum(history.needed / 0.95, 1)).reshape(len(rows), -1)
        errors = implied - implied.mean(axis=1, keepdims=True)
        mean, spread, _ = problem.prior
        return np.hstack([errors / sd, ((rows - mean) / spread)[:, 1:], shortfall / 0.02])

    assert value == pytest.approx(problem.objective(at[None])[0])
    assert (work[2].max() > 0.95) == (k < 4000)
    slopes, start = jacobian(residuals, at).T, residuals(at[None])[0]
    log_k = np.clip(np.linalg.lstsq(slopes, -start)[0][0], -0.5, 0.5)
    rest = np.linalg.lstsq(slopes[:, 1:], -start - slopes[:, 0] * log_k)[0]
    assert step == pytest.approx(np.r_[log_k, rest], abs=1e-4)


def test_the_compiled_fit_reaches_a_general_optimisers_minimum(records):
    for record, _ in records[3:]:
        ours, general = (solve(problem_of(record), nested) for nested in (True, False))
        assert ours.converged
        assert ours.objective == pytest.approx(general.objective, abs=1e-4)
        assert ours.parameters == pytest.approx(general.parameters, abs=0.01)


def test_a_known_truth_is_recovered():
    status = recovery(30).query("quantity == 'b_over_bmsy'")
    assert status.converged.all()
    assert status.ratio.median() == pytest.approx(1, abs=0.1)
    assert status.widened.sum() >= 23  # a true 90% falls below this once in a hundred


def test_a_users_table_gives_the_fit_of_its_record(table, records, assess):
    result = assess(table.sample(frac=1, random_state=1), data_rules={"quarter_days": 0}, peels=3)
    direct = solve(replace(problem_of(records[1][0]), estimate=("availability",)))
    found = mse.summary(result).set_index("quantity")
    assert found.estimate["K"] == pytest.approx(direct.history.k[0], rel=1e-3)
    assert found.lower["b_over_bmsy"] < records[1][1]["b_over_bmsy"] < found.upper["b_over_bmsy"]
    assert "reconstruction" not in result.attrs["warnings"]
    assert np.isfinite([result["retrospective"].attrs[n] for n in ("mohns_rho", "mase")]).all()


def test_a_wide_table_in_kilograms_gives_the_same_result(table, assess):
    wide = table.assign(catch=1000 * table.catch).pivot(
        index=["year", "fishing_power"], columns="quarter"
    )
    wide.columns = [
        f"{name} Q{quarter}" + " (kg)" * (name == "catch") for name, quarter in wide.columns
    ]
    clean, resaved = (mse.summary(assess(t)).estimate for t in (table, wide.reset_index()))
    assert resaved.to_numpy() == pytest.approx(clean.to_numpy(), rel=1e-3)


def test_what_is_filled_in_for_the_user_is_said(table, assess):
    short = table[table.year >= 1990].drop(columns="fishing_power")
    short.loc[short.year == 2021, ["catch", "effort"]] *= 0.1
    warnings = assess(short).attrs["warnings"]
    for words in ("No fishing power was given", "catches of 1980 to 1989", "fewer than the 70"):
        assert words in warnings


def test_a_users_table_can_be_an_operating_model(table, tmp_path, study):
    table[table.year <= 2018].to_csv(tmp_path / "mine.csv", index=False)
    results = mse.run(study(model={"data": tmp_path / "mine.csv"}, assessment="redleg"), jobs=1)
    assert results.attrs["first_projection_year"] == 2019
    assert np.allclose(results.catch.sel(year=2014), table.catch[table.year == 2014].sum())
    assert not results.assessment_failed.sum()


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (50, "catch", -1, "row 52: the catch is negative"),
        (50, "catch", np.nan, "row 52: the catch is empty"),
        (50, "quarter", 5, "row 52: the quarter is not 1 to 4"),
        (50, "quarter", 2, "row 52: this quarter is repeated"),
        (50, "effort", 0, "row 52: a catch has no effort"),
        (50, "year", 2022, "1992 quarter 3 is missing"),
        (50, "fishing_power", 9, "row 52: fishing power differs"),
        (48, ["catch", "effort"], 50, "row 50: 1992 quarter 1 has a catch, but .* availability"),
        (slice(0, 160), "effort", 1, "only . catch rates"),
    ],
)
def test_a_bad_table_is_refused_with_its_row(table, assess, row, column, value, message):
    table.loc[row, column] = value
    with pytest.raises(mse.InputError, match=f"mine.csv.*{message}"):
        assess(table)


def test_effort_in_hours_and_availability_for_only_the_last_years_are_refused(table, assess):
    with pytest.raises(mse.InputError, match="effort is in 'hours'"):
        assess(table.rename(columns={"effort": "Effort (hours)"}))
    with pytest.raises(mse.InputError, match="starts in 2021, and the record in 1980"):
        assess(table, biology={"availability": {2021: [0, 0.97, 1, 0.58]}})


@pytest.mark.parametrize("first", [1995, 2007])
def test_a_table_that_starts_late_converges_on_the_published_past(table, assess, first):
    result = assess(table[table.year >= first])
    assert "converge" not in result.attrs["warnings"]
    early = result["series"]["residual"].sel(bound="estimate", year=slice(1981, 1990))
    assert early.to_numpy() == pytest.approx(published_residuals().estimate[:10], abs=0.1)


def test_the_gradient_is_that_of_finite_differences_of_the_objective(records):
    record = replace(records[0][0], borrowed=10)
    problem = replace(problem_of(record), estimate=("availability", "steepness"))
    at = problem.start() + np.random.default_rng(1).normal(0, 0.01, len(problem.start()))
    steps = 1e-5 * np.eye(len(at))
    slopes = (problem.objective(at + steps) - problem.objective(at - steps)) / 2e-5
    assert problem.derivatives(at)[0] == pytest.approx(slopes, rel=1e-4, abs=1e-4)
