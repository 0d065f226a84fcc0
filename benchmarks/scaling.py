"""The loop's throughput, and how it scales with cores and with replicates."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import mse
from benchmarks.figures import Figure
from benchmarks.processes import run_study
from mse.io.documents import open_document
from mse.io.yaml_text import to_yaml


def _study(assessment: str, models: int) -> dict:
    """Copies of the base model of `redleg-closure`, and six of its strategies that assess."""
    closure = open_document("redleg-closure").data
    strategies = list(closure["strategies"].items())[:6]
    return {
        "operating_models": {f"copy {n}": closure["grid"]["base"] for n in range(models)},
        "strategies": {name: keys | {"assessment": assessment} for name, keys in strategies},
    }


def _seconds(work: Callable[[], object], tries: int = 3) -> float:
    times = []
    for _ in range(tries):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def _throughput(study: dict, replicates: int, jobs: int, tries: int = 3) -> float:
    """Replicate-years a second, for all of `mse.run` in memory, with its workers started."""
    mse.run(study, replicates=40, jobs=jobs)
    seconds = _seconds(lambda: mse.run(study, replicates=replicates, jobs=jobs), tries)
    return replicates * 20 * len(study["operating_models"]) * len(study["strategies"]) / seconds


def _ceiling() -> Figure:
    """What this host gives two processes that share nothing."""
    spin = [sys.executable, "-c", "sum(range(10**8))"]

    def together(count: int) -> float:
        return _seconds(lambda: [p.wait() for p in [subprocess.Popen(spin) for _ in range(count)]])

    times = 2 * together(1) / together(2)
    return Figure("Two independent processes against one", times, "×", "for comparison", None)


def _tenfold() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "study.yaml")
        file.write_text(to_yaml(_study("redleg", 2)), encoding="utf-8")
        small, large = (
            run_study(file, Path(folder, str(count)), "--replicates", count, jobs=1)
            for count in (400, 4000)
        )
    slower, larger = large.seconds / small.seconds, large.megabytes / small.megabytes
    what = "4,000 replicates against 400, written to disk"
    return [
        Figure(f"{what}: time", slower, "×", "about 10 or less", slower < 11),
        Figure(f"{what}: peak memory", larger, "×", "under 2", larger < 2),
    ]


def measure() -> list[Figure]:
    shortcut = _throughput(_study("shortcut", 4), 4000, jobs=1)
    # In turns, so that a spell of load from elsewhere falls on both.
    turns = [[_throughput(_study("redleg", 2), 400, jobs, 1) for jobs in (1, 2)] for _ in range(7)]
    one, two = map(median, zip(*turns, strict=True))
    command = [sys.executable, "-m", "mse", "--help"]
    start_up = _seconds(lambda: subprocess.run(command, capture_output=True, check=True), 9)
    rate = "replicate-years a second"
    return [
        Figure("Shortcut assessment on one core", shortcut, rate, "500,000", shortcut >= 5e5),
        Figure(
            "Real assessment on two cores",
            two,
            rate,
            "1.8 times",
            two >= 1.8 * one,
            "one core",
            one,
        ),
        _ceiling(),
        *_tenfold(),
        Figure("`mse --help`", start_up, "s", "0.3", start_up <= 0.3),
    ]
