"""The biomass dynamics assessments: the sampler beside JAGS, and the fits used in the loop.

Both samplers get one core, four chains and the same posterior. Time is CPU time, with warm-up and
without compiling. Effective sample sizes are ArviZ's bulk ones, from each sampler's own draws.
"""

import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from benchmarks.figures import Figure
from benchmarks.processes import has_r_package
from mse.assessments.biomass import batch, catch_only, state_space
from mse.assessments.biomass.catch_only_draws import draw_priors, saturation_path, solve_k
from mse.assessments.biomass.checks import convergence
from mse.assessments.biomass.data import Series
from mse.assessments.biomass.kernels.layout import K_NODE, R_NODE
from mse.assessments.biomass.posterior import model_of
from mse.assessments.biomass.sampler import sample, start_chains
from mse.assessments.biomass.settings import Sampler
from mse.io.documents import open_document
from validation.fast_mode import simulate

JAGS = Path(__file__).parent / "jags"
CHAINS = 4
Result = TypeVar("Result")


def _timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def _smallest_ess(draws: np.ndarray) -> float:
    """Of (chain, draw, quantity)."""
    return float(convergence({str(k): draws[..., k] for k in range(draws.shape[2])}).ess_bulk.min())


def _jags(series: Series, model: str, draws: int) -> tuple[np.ndarray, float] | None:
    """K, r and final status by (chain, draw, quantity), and the seconds taken."""
    if not has_r_package("rjags"):
        return None
    with tempfile.TemporaryDirectory() as scratch:
        for name, values in (("catch", series.catch), ("index", series.index)):
            path = Path(scratch) / f"{name}.csv"
            pd.DataFrame(values).to_csv(path, header=False, index=False, na_rep="NA")
        arguments = ("Rscript", JAGS / "run.R", JAGS / model, scratch, CHAINS, 2000, draws)
        done = subprocess.run(
            list(map(str, arguments)), capture_output=True, check=True, encoding="utf-8"
        )
        found = pd.read_csv(Path(scratch) / "draws.csv", encoding="utf-8")
    ordered = [c for name in ("K", "r", "status") for c in found if c.split("[")[0] == name]
    return found[ordered].to_numpy().reshape(CHAINS, draws, -1), float(done.stdout)


def _sampler(what: str, name: str, jags_model: str, jags_draws: int, times: int) -> Figure:
    settings, cases = state_space.prepare(open_document(name))
    settings = settings.model_copy(update={"hyperpriors": "published"})  # as JAGS has them
    model, _ = model_of(settings, cases.series)
    start_chains(model, Sampler(warmup=20), 0, threads=1)  # compiles
    defaults = Sampler(chains=CHAINS)
    drawn, seconds = _timed(lambda: sample(start_chains(model, defaults, 1, 1), defaults.draws, 1))
    logs = [drawn.values[..., model.stocks[:, node]] for node in (K_NODE, R_NODE)]
    ours = np.exp(np.concatenate([*logs, np.log(2) + drawn.states[..., -1]], axis=-1))
    rate, theirs, agree = _smallest_ess(ours) / seconds, None, True
    if peer := _jags(cases.series, jags_model, jags_draws):
        theirs = _smallest_ess(peer[0]) / peer[1]
        apart = np.median(ours, axis=(0, 1)) / np.median(peer[0], axis=(0, 1)) - 1
        agree = bool(abs(apart).max() <= 0.15)
    return Figure(
        f"State-space sampler, {what}: smallest effective sample size of K, r and final status",
        rate,
        "a second",
        f"{times} times JAGS, with medians within 15% of its",
        None if theirs is None else agree and rate >= times * theirs,
        "JAGS",
        theirs,
    )


def _catch_only() -> Figure:
    settings, cases = catch_only.prepare(open_document("black-tiger-catch-only"))

    def draw() -> list[np.ndarray]:
        r, saturation = draw_priors(settings, 1, [settings.priors.final_saturation])
        K = solve_k(settings, cases.series.catch, r, saturation)
        return list(saturation_path(cases.series.catch, r, K))

    draw()
    seconds = float(np.median([_timed(draw)[1] for _ in range(10)]))
    return Figure("Catch-only method, 10,000 draws", seconds, "s", "under 0.1 s", seconds < 0.1)


def _fast_mode() -> list[Figure]:
    """On stocks as noisy as Red endeavour."""
    catch, index, _ = simulate((200, 1, 70), 0.37, 0.17)
    batch.fit_state_space(catch[:1], index[:1])
    start = batch.fit_state_space(catch[..., :-1], index[..., :-1]).start
    figures = []
    for what, begin in (("cold", None), ("warm", start)):
        each = (
            1000 * _timed(partial(batch.fit_state_space, catch, index, start=begin))[1] / len(catch)
        )
        label = f"State-space fast mode, one stock of 70 years, {what} start"
        figures.append(Figure(label, each, "ms", "3 ms or less", each <= 3))
    return figures


def measure() -> list[Figure]:
    return [
        _sampler("one stock", "red-endeavour", "one_stock.jags", 20_000, 50),
        _sampler("four stocks", "red-endeavour-regions", "several_stocks.jags", 25_000, 30),
        _catch_only(),
        *_fast_mode(),
    ]
