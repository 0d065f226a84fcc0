"""The study `tiger-endeavour` from cold caches, and the state-space fit inside its loop."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import mse
from benchmarks.figures import Figure
from mse.assessments.embedded.methods import StateSpace
from mse.simulation.fisheries.tiger_endeavour import TigerEndeavour
from operating_models.streams import Streams

REPLICATES, YEARS = 50, 20


def _fit_milliseconds() -> float:
    """CPU time of a pooled species' fit, with its share of the wrapper, as 20 years go by."""
    model, assessment = TigerEndeavour().prepare(YEARS), StateSpace()
    layout, first = model.layout, model.layout.first_projection_year
    fishery = model.condition(Streams(1, range(REPLICATES)), YEARS).start()
    for year in range(first, first + YEARS):
        fishery.advance(
            fishery.respond(mse.Advice.status_quo(layout, REPLICATES), year, 0), year, 0
        )
    records = [fishery.observations.between(layout.first_year, first + t) for t in range(YEARS)]
    assessment(records[0], {})  # compiles
    memory, started = dict[str, object](), time.process_time()
    for data in records:
        assessment(data, memory)
    return (time.process_time() - started) * 1e3 / (REPLICATES * YEARS * len(model.species))


def _study(scratch: Path) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and the largest memory in GB, over all the run's processes."""
    command = [sys.executable, "-m", "mse", "run", "tiger-endeavour", "--jobs", "2"]
    cold = os.environ | {"NUMBA_CACHE_DIR": str(scratch / "cache")}
    started, memory, cpu = time.perf_counter(), 0, {}
    run = psutil.Popen([*command, "--out", scratch / "out"], env=cold, stdout=subprocess.DEVNULL)
    while run.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [run, *run.children(recursive=True)]
            memory = max(memory, sum(process.memory_info().rss for process in family))
            cpu |= {process.pid: sum(process.cpu_times()[:2]) for process in family}
        time.sleep(0.25)
    if run.returncode:
        raise RuntimeError("the study did not finish")
    return time.perf_counter() - started, sum(cpu.values()), memory / 1e9


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        wall, cpu, memory = _study(Path(scratch))
        with mse.load(Path(scratch) / "out") as results:
            over = ["replicate", "year"]
            failed = results.assessment_failed.sum(over) / results.assessment_tried.sum(over)
            worst = 100 * float(failed.max())
    fit, study = _fit_milliseconds(), "`tiger-endeavour`"
    return [
        Figure("In-loop state-space fit of one stock", fit, "ms", "3 ms or less", fit <= 3),
        Figure(f"{study} on two cores, cold caches", wall, "s", "under 300 s", wall < 300),
        Figure(f"{study}, CPU time", cpu, "s", "under 600 s", cpu < 600),
        Figure(f"{study}, memory of all processes", memory, "GB", "under 2 GB", memory < 2),
        Figure(f"{study}, failed fits in the worst case", worst, "%", "under 2%", worst < 2),
    ]
