import os
import signal
import subprocess
import sys
import time

import pytest
import xarray as xr

import mse
from mse.engine import runner, workers
from mse.io.output import OutputFolder
from mse.io.yaml_text import to_yaml
from mse.reporting import outputs
from mse.reporting.page import Page
from mse.study.reading import load_study

# Its class makes chunks of ten. It waits at a gate in its third chunk, so a test can stop it there.
SLOW = """\
import pathlib, time

STARTED = []

class Blind:
    chunk_size = 10
    def __call__(self, data, memory):
        import numpy as np, mse
        one = np.ones(len(data.enough))
        if not memory:
            memory["started"] = STARTED.append(1)
        gate = pathlib.Path(__file__).with_name("gate")
        while len(STARTED) == 3 and gate.exists():
            gate.with_name("waiting").touch()
            time.sleep(0.05)
        level = np.nanmean(data.index[:, -3:], axis=(1, 2, 3, 4))
        return mse.Estimate(level, one / 2, 0.0, one, one, one / 400, 1.0, one)
"""


class Stop(Exception):
    pass


def stop_after(replicates):
    def progress(done, total):
        if done >= replicates:
            raise Stop

    return progress


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    """Drawing is most of a small run's time, and has its own tests."""
    monkeypatch.setattr(Page, "figure", lambda *_: None)


@pytest.fixture
def file(study, tmp_path):
    (tmp_path / "slow.py").write_text(SLOW, encoding="utf-8")
    text = to_yaml(study(assessment="slow.py:Blind", replicates=40, years=4))
    (tmp_path / "study.yaml").write_text(text, encoding="utf-8")
    return tmp_path / "study.yaml"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def finish(file, out, **options):
    """Run to the end. Gives the replicates that were already done, having checked the results."""
    seen = []
    with mse.run(
        file, out=out, jobs=1, progress=lambda done, _: seen.append(done), **options
    ) as ran:
        options.pop("overwrite", None)
        xr.testing.assert_equal(ran, mse.run(file, jobs=1, **options))
    assert {"report.html", "metrics.csv", "study.yaml"} <= {path.name for path in out.iterdir()}
    assert not (out / "unfinished").exists()
    assert not list(out.glob("*.part"))
    return seen[0]


def cut_short(file, out):
    with pytest.raises(Stop):
        mse.run(file, out=out, jobs=1, progress=stop_after(20))


@pytest.mark.parametrize("how", ["kill", "interrupt"])
def test_a_stopped_process_loses_no_finished_chunk(file, out, tmp_path, how):
    if how == "interrupt" and os.name == "nt":
        pytest.skip("Ctrl-C cannot be sent to one process on Windows")
    (tmp_path / "gate").touch()
    command = [sys.executable, "-m", "mse", "run", file, "--jobs", "1", "--out", out]
    # A test run that was started in the background would pass on its deafness to Ctrl-C.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as process:
        signal.signal(signal.SIGINT, before)
        try:
            deadline = time.monotonic() + 200
            while not (tmp_path / "waiting").exists():
                assert process.poll() is None, process.stderr.read()
                assert time.monotonic() < deadline
                time.sleep(0.05)
            with pytest.raises(mse.InputError, match="another run is writing"):
                mse.run(file, out=out, overwrite=True)
            if how == "interrupt":
                process.send_signal(signal.SIGINT)
                assert "Run the same command again" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    (tmp_path / "gate").unlink()
    assert not (out / "results.nc").exists()
    assert finish(file, out) == 20


@pytest.mark.parametrize(("largest_file", "kept"), [(5_000, 0), (100_000, 40)])
def test_a_full_disk_is_a_message_and_the_run_carries_on(file, out, largest_file, kept):
    resource = pytest.importorskip("resource")
    mse.run(file, replicates=1, jobs=1)  # so that no kernel has to be cached on the full disk
    done = subprocess.run(
        [sys.executable, "-B", "-m", "mse", "run", file, "--jobs", "1", "--out", out],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file,) * 2),
        capture_output=True,
        encoding="utf-8",
    )
    assert "Traceback" not in done.stderr
    assert "run the same command again" in done.stderr
    assert done.returncode == 1
    assert not (out / "results.nc").exists()
    assert finish(file, out) == kept


def test_a_run_stopped_while_reporting_is_not_taken_for_finished(file, out, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(TypeError):
        patch.setattr(outputs, "study_page", None)
        mse.run(file, out=out, jobs=1)
    assert finish(file, out) == 40


def test_a_damaged_chunk_is_worked_out_again(file, out):
    cut_short(file, out)
    first, second = sorted((out / "unfinished").glob("chunk-*"))
    first.write_bytes(first.read_bytes()[:-100])
    content = bytearray(second.read_bytes())
    content[len(content) // 8] ^= 0xFF
    second.write_bytes(content)
    assert finish(file, out) == 0


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("study.yaml", "years: 4", "years: 5"),
        ("study.yaml", "years: 4", "years: 4\nseed: 2"),
        ("slow.py", "400", "500"),
    ],
)
def test_a_changed_study_or_rule_is_never_mixed_with_old_chunks(file, out, name, old, new):
    cut_short(file, out)
    changed = file.with_name(name)
    changed.write_text(changed.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(mse.InputError, match="unfinished run from another study"):
        mse.run(file, out=out)
    assert finish(file, out, overwrite=True) == 0


def test_a_changed_data_file_is_never_mixed_with_old_chunks(study, out, tmp_path):
    def climate(rain):
        rows = [(year, month) for year in range(1980, 2010) for month in range(1, 13)]
        for name, column, value in (
            ("soi", "soi", lambda y: y % 7 * 5 - 15),
            ("rain", "rain_mm", lambda y: rain + y % 5 * 40),
        ):
            lines = [f"year,month,{column}", *(f"{y},{m},{value(y)}" for y, m in rows)]
            (tmp_path / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")
        return study(
            model={"climate": {"record": {n: tmp_path / f"{n}.csv" for n in ("soi", "rain")}}}
        )

    cut_short(climate(100), out)
    with pytest.raises(mse.InputError, match="from another study, seed, rule or data file"):
        mse.run(climate(101), out=out)
    assert finish(climate(100), out) == 20


@pytest.mark.parametrize("finished", [False, True])
def test_another_release_carries_on_only_if_it_gives_the_same_numbers(
    file, out, monkeypatch, finished
):
    finish(file, out, replicates=20) if finished else cut_short(file, out)
    monkeypatch.setattr("mse.engine.fingerprint.code_digest", lambda: "a later release")
    with monkeypatch.context() as patch, pytest.raises(mse.InputError, match="gave other numbers"):
        patch.setattr("operating_models.fleet.SeasonalFleet.willingness", lambda *_: 0.5)
        mse.run(file, out=out)
    assert finish(file, out) == 20


def test_replicates_can_be_added_but_finished_results_are_never_silently_replaced(file, out):
    finish(file, out, replicates=15)
    before = (out / "results.nc").read_bytes()
    for options in ({"replicates": 15}, {"replicates": 10}, {"replicates": 40, "seed": 9}):
        with pytest.raises(mse.InputError, match="--overwrite"):
            mse.run(file, out=out, **options)
    assert (out / "results.nc").read_bytes() == before
    assert finish(file, out) == 15


def test_a_folder_of_other_files_is_left_alone(file, out):
    (out / "unfinished").mkdir(parents=True)
    (out / "unfinished" / "thesis.txt").write_text("mine", encoding="utf-8")
    with pytest.raises(mse.InputError, match="already holds other files"):
        mse.run(file, out=out)
    mse.run(file, out=out, overwrite=True, jobs=1)
    assert (out / "unfinished" / "thesis.txt").read_text(encoding="utf-8") == "mine"


def test_a_study_is_not_overwritten_by_its_own_results(file):
    with pytest.raises(mse.InputError, match="would replace the study"):
        mse.run(file, out=file.parent, overwrite=True)


def test_an_assessment_does_not_write_into_a_running_folder(out):
    with (
        OutputFolder(out, "run", [], False),
        pytest.raises(mse.InputError, match="another run is writing"),
    ):
        mse.assess("redleg", out=out, overwrite=True)


def test_workers_start_without_forking_and_take_a_users_code(file):
    tasks = runner.plan(load_study(file), [], jobs=2)
    apart, here = (
        sorted(workers.locally(tasks, jobs), key=lambda c: c.replicates.start) for jobs in (2, 1)
    )
    for theirs, ours in zip(apart, here, strict=True):
        assert (theirs.strategies["stick"]["tae"] == ours.strategies["stick"]["tae"]).all()


RULE = """\
import pathlib

def days(situation, advice, soi_below=-99):
    advice.tae[:] = float(pathlib.Path(__file__).with_name("days.txt").read_text())
    advice.tae[situation.soi < soi_below] = 0
    return advice
"""


@pytest.fixture
def own_rule(study, tmp_path):
    (tmp_path / "rule.py").write_text(RULE, encoding="utf-8")
    (tmp_path / "days.txt").write_text("100", encoding="utf-8")
    return lambda **keys: study({"own": [{"rule": f"{tmp_path / 'rule.py'}:days", **keys}]})


def test_a_file_that_a_users_rule_reads_is_never_mixed_with_old_chunks(own_rule, out, tmp_path):
    cut_short(own_rule(), out)
    (tmp_path / "days.txt").write_text("500", encoding="utf-8")
    with pytest.raises(mse.InputError, match="your own code that gave other numbers"):
        mse.run(own_rule(), out=out)
    assert finish(own_rule(), out, overwrite=True) == 0


def test_a_new_argument_is_a_new_study_in_another_release_too(own_rule, out, monkeypatch):
    cut_short(own_rule(), out)
    monkeypatch.setattr("mse.engine.fingerprint.code_digest", lambda: "a later release")
    with pytest.raises(mse.InputError, match="from another study"):
        mse.run(own_rule(soi_below=-60), out=out)  # too rare for any spot check to notice


def test_a_run_in_which_every_strategy_fails_says_why_and_leaves_the_folder_free(own_rule, out):
    with pytest.raises(mse.InputError, match="Strategy 'own' stopped in 2022"):
        mse.run(own_rule(soi_below="low"), out=out, jobs=1)
    assert finish(own_rule(), out) == 0


def test_going_back_to_a_default_with_more_entries_is_a_new_study(study, out):
    fewer = {"catch_shares": {1980: [0.03, 0.17, 0.45, 0.35]}}  # the first of the default's two
    always = {"availability": {1980: [1, 0.64, 0.8, 0.66]}}
    cut_short(study(model={"reconstruction": fewer, "biology": always}), out)
    with pytest.raises(mse.InputError, match="from another study"):
        mse.run(study(), out=out, jobs=1)


def test_new_labels_reach_the_pages_of_a_finished_run_without_running_it(study, tmp_path):
    keys, told = study({"as-today": {"rules": ["constant-effort"]}}, replicates=12, years=2), []
    mse.run(keys, out=tmp_path, jobs=1).close()
    keys["labels"] = {"as-today": "Steady as she goes"}
    mse.run(keys, out=tmp_path, jobs=1, progress=lambda *counts: told.append(counts)).close()
    assert told[0][0] == told[0][1]
    assert "Steady as she goes" in (tmp_path / "brief.html").read_text(encoding="utf-8")
    with pytest.raises(mse.InputError, match="already holds these results"):
        mse.run(keys, out=tmp_path, jobs=1)
