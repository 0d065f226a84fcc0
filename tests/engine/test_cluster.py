import socket
import subprocess
import sys

import pytest
import xarray as xr

import mse

distributed = pytest.importorskip("distributed")

# While the file `armed` exists, the first worker to reach 2024 is killed there, in mid-chunk.
RULE = """\
import os, signal

def thrifty(situation, advice, armed):
    if situation.year == 2024:
        try:
            os.rename(armed, armed + ".fired")
        except OSError:
            pass
        else:
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    advice.tae[situation.soi < 0] *= 0.7
    return advice
"""


@pytest.fixture
def cluster(tmp_path):
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(
        n_workers=0, processes=True, silence_logs=50, **local
    ) as scheduler:
        options = [
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
            "--host",
            "127.0.0.1",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        (elsewhere := tmp_path / "elsewhere").mkdir()
        processes = [
            subprocess.Popen([*command, *options], cwd=elsewhere, stderr=subprocess.DEVNULL)
            for _ in range(2)
        ]
        try:
            with distributed.Client(scheduler) as client:
                client.wait_for_workers(2, timeout=120)
            yield scheduler.scheduler_address, processes
        finally:
            for process in processes:
                process.kill()
                process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_same_results(cluster, study, tmp_path):
    (address, processes), armed, file = cluster, tmp_path / "armed", tmp_path / "mine.py"
    file.write_text(RULE, encoding="utf-8")
    rules = ["hockey-stick", {"rule": f"{file}:thrifty", "armed": str(armed)}]
    mine = study({"mine": rules}, assessment="redleg", replicates=60, years=5)
    here = mse.run(mine, jobs=1)

    armed.touch()
    # The rule's file is gone by the time the workers need it: it travels with the chunks.
    there = mse.run(mine, scheduler=address, progress=lambda *_: file.unlink(missing_ok=True))
    xr.testing.assert_equal(there, here)
    assert armed.with_suffix(".fired").exists()
    assert sum(process.poll() is not None for process in processes) == 1


def test_an_address_with_no_scheduler_is_bad_input(study, monkeypatch):
    monkeypatch.setattr("mse.engine.workers.CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{ours.getsockname()[1]}", "nonsense://"):
            with pytest.raises(mse.InputError, match="--scheduler: nothing answers"):
                mse.run(study(), scheduler=address)
