"""The study `tiger-endeavour` from cold caches, and the state-space fit inside its loop."""

import tempfile
import time
from pathlib import Path

import mse
from benchmarks.figures import Figure
from benchmarks.processes import run_study
from mse.assessments.embedded.methods import StateSpace
from mse.fisheries.tiger_endeavour.fishery import TigerEndeavour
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


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        run = run_study("tiger-endeavour", Path(scratch, "out"), jobs=2, cold=True)
        with mse.load(Path(scratch) / "out") as results:
            over = ["replicate", "year"]
            failed = results.assessment_failed.sum(over) / results.assessment_tried.sum(over)
            worst = 100 * float(failed.max())
    wall, memory = run.seconds, run.megabytes / 1000
    fit, study = _fit_milliseconds(), "`tiger-endeavour`"
    return [
        Figure("In-loop state-space fit of one stock", fit, "ms", "3 ms or less", fit <= 3),
        Figure(f"{study} on two cores, cold caches", wall, "s", "under 120 s", wall < 120),
        Figure(f"{study}, memory of all processes", memory, "GB", "under 2 GB", memory < 2),
        Figure(f"{study}, failed fits in the worst case", worst, "%", "under 2%", worst < 2),
    ]
