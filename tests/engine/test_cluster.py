import re
import socket
import subprocess
import sys
import time
from contextlib import nullcontext

import pytest
import xarray as xr

import mse
from mse.io.yaml_text import to_yaml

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


DEADLY = """\
import os

def deadly(situation, advice):
    os._exit(3)
"""


@pytest.fixture
def deadly(study, tmp_path):
    (tmp_path / "deadly.py").write_text(DEADLY, encoding="utf-8")
    return study({"mine": [f"{tmp_path / 'deadly.py'}:deadly"]}, assessment="none", years=2)


@pytest.mark.slow
def test_a_rule_that_kills_local_workers_is_explained(deadly):
    with pytest.raises(OSError, match=r"a worker process died.*your own code.*Nothing is saved"):
        mse.run(deadly, jobs=2)


@pytest.mark.slow
def test_a_rule_that_kills_every_dask_worker_is_explained(cluster, deadly, tmp_path, monkeypatch):
    monkeypatch.setattr("mse.engine.workers.RETURN_SECONDS", 1)
    with pytest.raises(OSError, match=r"workers have gone.*0 of 20 replicates are saved"):
        mse.run(deadly, scheduler=cluster[0], out=tmp_path / "out")


def test_a_chunk_that_the_scheduler_gives_up_on_is_explained(study, monkeypatch):
    def give_up(*_):
        raise distributed.KilledWorker("chunk", None, 3)

    monkeypatch.setattr("distributed.Client", lambda *_, **__: nullcontext())
    monkeypatch.setattr("mse.engine.workers._share_out", give_up)
    with pytest.raises(OSError, match="every dask worker that was given one of the chunks died"):
        mse.run(study(), scheduler="a stand-in")


# A scheduler and its one worker, on loopback, in a process that the test can kill.
CLUSTER = """\
import time, distributed
local = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
cluster = distributed.LocalCluster(
    n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://", host="127.0.0.1",
    dashboard_address=None, scheduler_kwargs=local,
)
print(cluster.scheduler_address, flush=True)
time.sleep(300)
"""


@pytest.mark.slow
def test_a_scheduler_that_dies_says_what_is_saved_and_the_run_carries_on(study, tmp_path):
    file, out = tmp_path / "study.yaml", tmp_path / "out"
    file.write_text(to_yaml(study({"a": ["no-fishing"]}, assessment="none", years=2)))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen([sys.executable, "-c", CLUSTER], **pipes) as cluster:
        try:
            options = ["--replicates", "50000", "--scheduler", cluster.stdout.readline().strip()]
            command = [sys.executable, "-m", "mse", "run", file, "--out", out, *options]
            with subprocess.Popen(command, **pipes) as run:
                while run.poll() is None and not list(out.glob("unfinished/chunk-*")):
                    time.sleep(0.02)
                cluster.kill()
                said = run.communicate(timeout=120)[1]
        finally:
            cluster.kill()
    assert run.returncode == 1 and "Traceback" not in said, said
    saved = int(re.search(r"stopped answering.* (\d+) of 50000 replicates are saved", said)[1])

    def stop(done, _):
        raise StopIteration(done)

    with pytest.raises(StopIteration) as stopped:
        mse.run(file, replicates=50000, out=out, jobs=1, progress=stop)
    assert stopped.value.value == saved > 0
