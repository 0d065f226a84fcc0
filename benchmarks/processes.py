"""Running and measuring other processes."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Measured(NamedTuple):
    printed: str
    seconds: float  # on the clock
    megabytes: float  # peak resident memory of the process and its children together


def watch(*command: object, cwd: Path | None = None, **environment: str) -> Measured:
    root, peak, start = cwd or Path(__file__).parent.parent, 0, time.perf_counter()
    with psutil.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, cwd=root, env=os.environ | environment
    ) as process:
        while process.poll() is None:
            with suppress(psutil.Error):  # it has just ended
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
        seconds, printed = time.perf_counter() - start, process.stdout.read().decode()
    if process.returncode:
        raise RuntimeError(f"{command} failed")
    return Measured(printed, seconds, peak / 1e6)


def run_study(study: object, out: Path, *flags: object, jobs: int, cold: bool = False) -> Measured:
    """`mse run`. A cold run has to compile its kernels."""
    with tempfile.TemporaryDirectory() as cache:
        command = (sys.executable, "-m", "mse", "run", study, "--out", out, "--jobs", jobs, *flags)
        return watch(*command, **({"NUMBA_CACHE_DIR": cache} if cold else {}))


def has_r_package(name: str) -> bool:
    check = ["Rscript", "-e", f"library({name})"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode
    )
