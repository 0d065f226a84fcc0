"""A Tweedie GAM of the published size, beside mgcv's bam(discrete=TRUE).

Each fit has its own process and one thread, and reads the same file. Time is CPU time, without the
reading. Ours also covers the checks, the index, fishing power and diagnostics; mgcv's is the fit
alone. Memory is the whole process's peak. Our kernels are compiled beforehand.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.figures import Figure
from benchmarks.processes import ONE_THREAD, has_r_package, watch

RECORDS, YEARS = 545_000, 51
FORMULA = (
    "catch ~ year + year:I(cday - 250) + region + region:I(cday - 250) + factor(month)"
    " + trygear + plotter + pc_sat + echocol + hull + nav_accuracy + te(lon, lat, k=c(8, 7)) + "
    + " + ".join(
        f's({column}, bs="cr")'
        for column in (
            "hours",
            "depth",
            "prop_grooved",
            "local_effort",
            "swept_area",
            "vessels",
            "cday",
        )
    )
)
PEER = "mgcv bam(discrete=TRUE)"


def _fit(path: str) -> None:
    """Print what the R script prints."""
    import mse
    from mse.standardisation.logbooks import read_records

    logbook = read_records(Path(path)).frame
    mse.standardise(logbook.iloc[:: len(logbook) // 5000], "catch ~ year + s(hours) + s(depth)")
    start = time.process_time()
    result = mse.standardise(logbook, FORMULA, "tweedie", hold={"cday": 250})
    seconds, size = time.process_time() - start, result["models"]["coefficients"].item()
    if not result["models"]["converged"].item():
        raise RuntimeError("the fit did not converge")
    print(seconds, size, result.attrs["power"], *np.log(result["index"].values))


def _run(*command: object) -> tuple[np.ndarray, float]:
    """What a process prints, and its peak resident memory in MB."""
    run = watch(*command, **ONE_THREAD)
    return np.array(run.printed.split(), float), run.megabytes


def _ours(path: Path, records: int) -> tuple[np.ndarray, float]:
    from operating_models.logbook import Simulation, simulate

    logbook = simulate(
        Simulation(records=records, years=YEARS, first_vessels=240, last_vessels=52)
    )[0]
    logbook.drop(columns=["source", "vessel"]).to_csv(path, index=False, float_format="%.6g")
    return _run(sys.executable, "-m", "benchmarks.standardisation", path)


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "logbook.csv"
        larger, _ = _ours(path, 10 * RECORDS)
        ours, memory = _ours(path, RECORDS)
        script = Path(__file__).with_suffix(".R")
        peer = _run("Rscript", script, path, FORMULA) if has_r_package("mgcv") else None
    model = f"Tweedie GAM, {RECORDS:,} records and {ours[1]:.0f} coefficients"
    speed, room, growth = "15 times as fast", "no more", larger[0] / ours[0]
    scaling = Figure(
        f"{model}: time at ten times the records", growth, "×", "11 or less", bool(growth <= 11)
    )
    if peer is None:
        return [
            Figure(f"{model}: time", ours[0], "s", speed, None, PEER),
            Figure(f"{model}: peak memory", memory, "MB", room, None, PEER),
            scaling,
        ]
    theirs, their_memory = peer
    mine, other = (np.exp(fit[3:]) / np.exp(fit[3:]).mean() for fit in (ours, theirs))
    gap = 100 * float(np.abs(mine / other - 1).max())
    return [
        Figure(
            f"{model}: time", ours[0], "s", speed, bool(15 * ours[0] <= theirs[0]), PEER, theirs[0]
        ),
        Figure(
            f"{model}: peak memory", memory, "MB", room, memory <= their_memory, PEER, their_memory
        ),
        Figure(f"{model}: largest gap from mgcv's index", gap, "%", "under 1", gap < 1),
        scaling,
    ]


if __name__ == "__main__":
    _fit(sys.argv[1])
