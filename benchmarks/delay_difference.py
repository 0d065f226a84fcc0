"""The in-loop delay-difference refit beside TMB, and both on a real weekly record.

Both fit the same simulated monthly records of 30 years, from the solution of the year before. TMB's
time covers taping and nlminb, as a new year of data needs both, but not compiling or intervals.
"""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.figures import Figure
from benchmarks.processes import has_r_package
from mse.assessments.delay_difference.fitting import (
    STARTS,
    cold_start,
    fit_cold,
    fit_from,
    solve,
)
from mse.assessments.delay_difference.problem import Problem, Record, pose
from mse.assessments.delay_difference.records import read_record
from mse.assessments.delay_difference.settings import DelayDifferenceModel, DelayDifferenceSettings
from validation.page import outside
from validation.seasonal_assessments import AS_PUBLISHED, MORETON_BAY
from validation.seasonal_truth import Cohorts

REPLICATES, YEARS = 100, 30


def tmb(problem: Problem, start: np.ndarray, folder: Path) -> np.ndarray:
    """[replicate, (seconds to tape, to fit, objective, *parameters)]. It compiles in `folder`."""
    model, data = problem.model, problem.data
    constants = [model.mortality, model.rho, model.gain, model.autocorrelation]
    tables = {
        "effort": data.effort,
        "observed": np.nan_to_num(data.observed),
        "used": np.isfinite(data.observed),
        "spawning": model.spawning[None],
        "deviations": data.deviations,
        "priors": data.priors,
        "constants": np.array([[*constants, fit_cold(problem).freedom[0], model.square_root]]),
        "start": start,
    }
    for name, table in tables.items():
        rows = table.reshape(len(table), -1)
        np.savetxt(folder / f"{name}.txt", np.broadcast_to(rows, (len(start), rows.shape[1])))
    source = Path(__file__).parent / "tmb"
    shutil.copy2(source / "delay_difference.cpp", folder)
    command = ["Rscript", source / "delay_difference.R", folder]
    subprocess.run(command, check=True, capture_output=True)
    return np.loadtxt(folder / "found.txt", ndmin=2)


def monthly_refits(count: int = REPLICATES) -> tuple[Problem, np.ndarray]:
    """The problem, and the solutions of the year before to start from."""
    catch, effort, _ = (truth := Cohorts()).simulate(count, YEARS, seed=1)
    record = Record(catch, effort[..., None], np.ones((YEARS, 1, 1)), ("effort",))
    settings = DelayDifferenceModel(**truth.settings())
    earlier = fit_cold(pose(settings, record.first_years(YEARS - 1))).parameters
    return pose(settings, record, YEARS - 1), np.pad(earlier, ((0, 0), (0, 1)), "edge")


def real_record_gaps(data: Path, folder: Path) -> list[float]:
    """Our objective less TMB's from a cold start, with the authors' errors and with our own."""
    gaps = []
    for change in (AS_PUBLISHED, {}):
        settings = DelayDifferenceSettings(**MORETON_BAY, **change, data=data)
        ours = solve(pose(settings, read_record(settings).record))
        theirs = tmb(ours.problem, cold_start(ours.problem, *STARTS[0]), folder)
        gaps.append(ours.objective[0] - theirs[0, 2])
    return gaps


def measure() -> list[Figure]:
    (problem, start), times = monthly_refits(), []
    for _ in range(5):
        began = time.process_time()
        fits = fit_from(problem, start)
        times.append(time.process_time() - began)
    ours, target = 1e3 * float(np.median(times)) / REPLICATES, "50 times faster"
    what = f"Monthly delay-difference refit of {YEARS} years"
    if not has_r_package("TMB"):
        return [Figure(what, ours, "ms", target, None, "TMB")]
    with tempfile.TemporaryDirectory() as folder:
        theirs = tmb(problem, start, Path(folder))
        taping, fitting = 1e3 * theirs[:, :2].mean(axis=0)
        peer, agree = taping + fitting, 100 * np.mean(fits.objective < theirs[:, 2] + 1e-4)
        same = "Those refits at TMB's optimum or a better one (objective within 0.0001)"
        figures = [
            Figure(what, ours, "ms", target, bool(50 * ours <= peer), "TMB", peer),
            Figure("The same, without TMB's taping", ours, "ms", "", None, "TMB", fitting),
            Figure(same, agree, "%", "all", bool(agree == 100)),
        ]
        try:
            data = outside() / "seasonal" / "moreton_bay_tiger_weekly.csv"
        except FileNotFoundError:
            return figures
        gap = float(np.abs(real_record_gaps(data, Path(folder))).max())
    what = "Delay-difference on a real weekly record: distance from TMB's objective"
    return [*figures, Figure(what, gap, "", "under 0.0001", gap < 1e-4)]
