"""Search and sensitivity, against known answers, through a user's own operating model."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.decisions.front import Problem, unbeaten

CODE = Path(__file__).with_name("known_answers.py")
REED = {"strategy": "s", "ranges": {"escapement": [50, 600]}, "objectives": ["mean_catch"]}
ANGLES = {name: [-np.pi, np.pi] for name in ("x1", "x2", "x3")}


def study(model="Reed", code=CODE, **keys):
    return {
        "operating_models": {"m": {"model": f"{code}:{model}"}},
        "strategies": {"s": {"rules": [f"{code}:leave"]}},
        "replicates": 100,
        "years": 50,
    } | keys


def test_the_command_finds_reeds_escapement_and_its_point_can_be_run(command, tmp_path):
    shutil.copy(CODE, tmp_path)
    keys = study(code=CODE.name, search=REED | {"tries": 16}, years=200)
    (tmp_path / "reed.yaml").write_text(yaml.safe_dump(keys), encoding="utf-8")
    assert command("search", "reed.yaml", "--jobs", 1).returncode == 0
    (best,) = pd.read_csv(tmp_path / "reed-search" / "front.csv").itertuples()
    assert best.escapement == pytest.approx(250, rel=0.02)
    assert abs(best.mean_catch - 250) < 3 * best.mean_catch_se < 2
    again = mse.run(tmp_path / "reed-search" / "study-with-points.yaml", seed=2, replicates=400)
    found = mse.metrics(again).set_index(["strategy", "metric"]).value
    assert found["point-1", "mean_catch"] == pytest.approx(best.mean_catch, rel=1e-6)


def test_a_constraint_holds_the_point_back_and_is_judged_afresh():
    limit = [{"metric": "final_status", "at_least": 1.2}]
    (best,) = mse.search(study(), REED | {"constraints": limit, "tries": 20}, jobs=1).itertuples()
    # The median stock is 4S/(1 + S/250), which is 600 at S = 375.
    assert best.escapement == pytest.approx(375, rel=0.1)
    excess = (best.final_status - 1.2) / best.final_status_se
    assert best.constraints == (
        "met" if excess > 1.97 else "not met" if excess < -1.97 else "too close to call"
    )


def test_a_killed_search_carries_on_and_no_result_depends_on_the_workers(tmp_path):
    asked = REED | {"objectives": ["mean_catch", "final_status"], "tries": 12, "points": 4}
    asked["ranges"] = REED["ranges"] | {"share": {"choices": [0.5, 1]}}
    keys, told = study(years=10, search=asked), []

    def stop(done, total):
        if done > 7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mse.search(keys, out=tmp_path, jobs=1, progress=stop)
    with (tmp_path / "unfinished.jsonl").open("a", encoding="utf-8") as file:
        file.write('\n["cut sho')
    with pytest.raises(mse.InputError, match="not from the same study"):
        mse.search(keys, out=tmp_path, seed=5)
    resumed = mse.search(keys, out=tmp_path, jobs=2, progress=lambda done, _: told.append(done))
    assert told[0] > 0 and resumed.equals(mse.search(keys, jobs=1))
    with pytest.raises(mse.InputError, match="--overwrite"):
        mse.search(keys, out=tmp_path)


@given(st.integers(0, 10_000), st.integers(1, 3))
def test_the_unbeaten_rows_are_those_that_no_other_beats(seed, columns):
    losses = np.unique(np.random.default_rng(seed).integers(6, size=(30, columns)), axis=0)
    beaten = [((losses <= row).all(axis=1).sum() > 1) for row in losses]
    assert sorted(unbeaten(losses)) == np.flatnonzero(np.logical_not(beaten)).tolist()


@pytest.mark.parametrize("seed", range(4))
def test_the_front_of_two_bowls_is_the_line_between_their_bottoms(seed):
    ends = np.array([[0.2, 0.3, 0.3], [0.8, 0.6, 0.7]])

    def bowls(points):
        return ((points[:, None] - ends) ** 2).sum(axis=2)

    problem = Problem(3, bowls, lambda v: v, lambda v: 0 * v, lambda u: u)
    _, found = problem.explore(120, seed)
    distances, length = np.sqrt(found[problem.thinned(found, 8)]), np.linalg.norm(ends[1] - ends[0])
    assert len(distances) == 8 and distances.sum(axis=1).max() < 1.1 * length
    assert distances.min(axis=0).max() < 0.1 * length


def test_the_ishigami_indices_and_a_known_box_of_failure(tmp_path):
    asked = {"strategy": "s", "ranges": ANGLES, "samples": 256, "replicates": 2}
    found = mse.sensitivity(study("Ishigami", years=1), asked, jobs=1, out=tmp_path)
    known = {"first_order": [0.314, 0.442, 0], "total": [0.558, 0.442, 0.244]}
    for name, values in known.items():
        assert (found[f"{name}_lower"] < values).all() and (found[f"{name}_upper"] > values).all()
        np.testing.assert_allclose(found[name], values, atol=0.06)
    box = found.attrs["failure"]
    assert box == {
        "x1": pytest.approx((0, np.pi), abs=0.01),
        "x2": pytest.approx((-np.pi, 1.57), abs=0.01),
    }
    assert found.attrs["coverage"] == found.attrs["density"] == 1
    assert "x1 is over 0 and x2 is under 1.57" in (tmp_path / "report.html").read_text("utf-8")


def test_one_range_is_swept_from_end_to_end(tmp_path):
    asked = {"strategy": "s", "ranges": {"x2": [0, 3]}, "samples": 8, "replicates": 2}
    mse.sensitivity(study("Ishigami", years=1), asked, jobs=1, out=tmp_path)
    runs = pd.read_csv(tmp_path / "runs.csv").query("not fresh")
    np.testing.assert_allclose(runs.result, 20 + 7 * np.sin(np.linspace(0, 3, 8)) ** 2, atol=0.01)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"ranges": {"escapment": [1, 2]}}, "Did you mean 'escapement'"),
        ({"ranges": {"escapement": [2, 1]}}, "lower end first"),
        ({"ranges": {"data_lag": [1, 9]}}, "5"),
        ({"objectives": ["mean_effort"]}, "neither better"),
        ({"constraints": [{"metric": "risk_mean", "at_most": 10}]}, "Write 10% as 0.1"),
        ({"objectives": ["npv"], "tries": 8}, "npv is undefined"),
    ],
)
def test_a_search_that_cannot_work_says_why(change, said):
    with pytest.raises(mse.InputError, match=said):
        mse.search(study(years=3), REED | change, jobs=1)
