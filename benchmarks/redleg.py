"""The in-loop Redleg refit beside TMB, and `redleg-closure` from a cold start.

Both fit the same simulated records of 1980 to 2031, from the solution of the year before. TMB's
time covers taping and nlminb, as a new year of data needs both, but not compiling or intervals.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import mse
from benchmarks.figures import Figure
from benchmarks.processes import has_r_package, run_study, watch
from mse.assessments.redleg import embedded
from mse.assessments.redleg.refit import refit

REPLICATES, TENTH_YEAR = 200, 10
STUDY = {
    "replicates": REPLICATES,
    "operating_models": {"base": "redleg"},
    "strategies": {"stick": {"rules": ["hockey-stick"]}},
}


def _loop_calls() -> list[tuple]:
    """The arguments of each year's refit in a real run."""
    calls = []

    def noting(*arguments: np.ndarray) -> tuple:
        calls.append((*arguments[:6], arguments[6].copy(), arguments[7]))
        return refit(*arguments)

    embedded.refit = noting
    try:
        mse.run(STUDY, jobs=1)
    finally:
        embedded.refit = refit
    return calls


def _timed(call: tuple) -> tuple[float, np.ndarray, np.ndarray]:
    """The median seconds of five tries, and the objectives and parameters found."""
    times = []
    for _ in range(5):
        parameters, start = call[6].copy(), time.perf_counter()
        fits = refit(*call[:6], parameters, call[7])[3]
        times.append(time.perf_counter() - start)
    return float(np.median(times)), fits[:, 0], parameters


def _tmb(call: tuple, folder: Path) -> np.ndarray:
    stock, prior, _, availability, catch, index, start, wanted = call
    constants = [stock.survival, stock.alpha, stock.beta, prior.sd[0]]
    tables = {
        "stock": [stock.weight, stock.spawning_weight, stock.cycle, constants],
        "available": availability,
        "taken": catch[wanted].reshape(wanted.sum(), -1),
        "rate": np.nan_to_num(index[wanted]).reshape(wanted.sum(), -1),
        "start": start[wanted],
    }
    for name, table in tables.items():
        np.savetxt(folder / f"{name}.txt", table)
    source = Path(__file__).parent / "tmb"
    shutil.copy(source / "redleg.cpp", folder)
    subprocess.run(["Rscript", source / "redleg.R", folder], check=True, capture_output=True)
    return np.loadtxt(folder / "found.txt")


def _refits() -> list[Figure]:
    calls = _loop_calls()
    mean = 1e3 * sum(_timed(call)[0] for call in calls) / sum(call[7].sum() for call in calls)
    figures = [
        Figure("Redleg in-loop refit, mean over 20 years", mean, "ms", "0.5 or less", mean <= 0.5)
    ]
    call, what, target = calls[TENTH_YEAR], "Redleg refit of 52 years", "100 times faster"
    with tempfile.TemporaryDirectory() as folder:
        theirs = _tmb(call, Path(folder)) if has_r_package("TMB") else None
    seconds, objectives, parameters = _timed(call)
    ours, wanted = 1e3 * seconds / call[7].sum(), call[7]
    if theirs is None:
        return [*figures, Figure(what, ours, "ms", target, None, "TMB")]
    peer, gap = 1e3 * theirs[:, 0].mean(), np.abs(objectives[wanted] - theirs[:, 1])
    agree = 100 * np.mean((gap < 1e-4) & (np.abs(parameters[wanted, 0] - theirs[:, 2]) < 0.01))
    same = "Redleg refits at TMB's optimum (objective within 0.0001, K within 1%)"
    return [
        *figures,
        Figure(what, ours, "ms", target, 100 * ours <= peer, "TMB", peer),
        Figure(
            same,
            agree,
            "%",
            "all but those with K at its bound",
            bool(agree >= 100 * np.mean(theirs[:, 2] < np.log(1e5))),
        ),
    ]


def _cold_study() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        run = run_study("redleg-closure", Path(folder, "out"), jobs=2, cold=True)
    what = "`redleg-closure` on two cores, compiling included"
    return [
        Figure(what, run.seconds, "s", "under 90", run.seconds < 90),
        Figure(f"{what}: peak memory", run.megabytes, "MB", "under 1,500", run.megabytes < 1500),
    ]


def _search() -> Figure:
    with tempfile.TemporaryDirectory() as folder:
        took = watch(
            sys.executable, "-m", "mse", "search", "redleg-closure", "--out", folder
        ).seconds
    return Figure("Its search of three settings, on two cores", took, "s", "under 180", took < 180)


def measure() -> list[Figure]:
    return [*_refits(), *_cold_study(), _search()]
