"""The error of the state-space model's fast mode, against the full posterior."""

import numpy as np

from mse.assessments.biomass.batch import fit_state_space
from mse.assessments.biomass.data import Series
from mse.assessments.biomass.model import Structure
from mse.assessments.biomass.posterior import sample_posterior
from mse.assessments.biomass.settings import Sampler, StateSpaceSettings
from mse.assessments.biomass.state_space import prepare
from mse.io.documents import open_document
from validation.biomass_references import QUANTITIES
from validation.page import difference, table

_NAMES = ("K", "r", "MSY", "B/BMSY", "F/FMSY")


def simulate(
    shape: tuple[int, int, int], process_sd: float, observation_sd: float, by_effort: bool = False
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Catch, index and true B/BMSY by (replicate, stock, year): fished down, then let recover.

    Catch is a quota set from the index or, `by_effort`, a share of the true biomass.
    """
    rng = np.random.default_rng(1)
    r, K = 0.45 * rng.lognormal(0, 0.2, shape[:2]), 4000 * rng.lognormal(0, 0.3, shape[:2])
    knots = [0, 0.2, 0.45, 0.65, 1], [0.1, 1.2, 1.4, 0.5, 1]
    biomass, seen, catch = np.empty((3, *shape))
    now = K
    for t, relative in enumerate(np.interp(np.linspace(0, 1, shape[2]), *knots)):
        biomass[..., t] = now = now * rng.lognormal(0, process_sd, K.shape)
        seen[..., t] = now * rng.lognormal(0, observation_sd, K.shape)
        rate = relative * r / 2 * rng.lognormal(0, 0.25, K.shape)
        catch[..., t] = np.minimum(rate * (now if by_effort else seen[..., t]), 0.9 * now)
        now = np.maximum(now + r * now * (1 - now / K) - catch[..., t], 0.01 * K)
    return catch, 1e-4 * seen, 2 * biomass / K[..., None]


def compare(series: Series, sampler: Sampler) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By (quantity, stock): the fast estimate, the posterior median and the posterior log SD."""
    settings = StateSpaceSettings.model_construct(method="state-space", data=None, sampler=sampler)
    draws = sample_posterior(settings, series, 1).dataset(np.random.default_rng(1))
    logs = np.log([draws[name].values for name in QUANTITIES])
    fast = fit_state_space(series.catch[None], series.index[None])
    final = fast.biomass[..., -1]
    ours = [fast.K, fast.r, fast.msy, final / fast.bmsy, series.catch[:, -1] / final / fast.fmsy]
    found = np.where(fast.converged[0], np.array(ours)[:, 0], np.nan)
    return found, np.exp(np.median(logs, axis=(1, 2))), logs.std(axis=(1, 2))


def one_stock(catch: np.ndarray, index: np.ndarray) -> Series:
    years, structure = np.arange(catch.shape[1]), Structure(["stock"], ["index"], [0])
    return Series(years, structure, catch, index, 0 * index, np.ones_like(index), "t")


def _simulated(
    process_sd: float, observation_sd: float, by_effort: bool, stocks: int
) -> tuple[list[str], list[str]]:
    """A row of the table against the posterior, and a row of the one against the truth."""
    catch, index, status = simulate((1000, 1, 70), process_sd, observation_sd, by_effort)
    short = Sampler(chains=2, warmup=100, draws=400, max_draws=400)
    runs = [compare(one_stock(catch[i], index[i]), short) for i in range(stocks)]
    fast, median, sd = np.array(runs)[..., 0].swapaxes(0, 1)
    error = np.log(fast / median)
    typical, most = np.nanmedian(error, axis=0), np.nanquantile(abs(error) / sd, 0.9, axis=0)
    cells = [f"{difference(np.exp(a), 1)} ({b:.2f})" for a, b in zip(typical, most, strict=True)]
    label = f"{process_sd}, {observation_sd}, {'effort' if by_effort else 'quota'}"

    true, every = status[:, 0, -1], fit_state_space(catch, index)
    ratios = (
        median[:, 3] / true[:stocks],
        fast[:, 3] / true[:stocks],
        (every.biomass[:, 0, -1] / every.bmsy[:, 0] / true)[every.converged],
    )
    biases = [difference(np.nanmedian(ratio), 1) for ratio in ratios]
    return [label, *cells], [label, *biases, f"{1 - every.converged.mean():.1%}"]


def section(stocks: int = 30) -> str:
    real = []
    for name in (f"{c}-endeavour{end}" for end in ("", "-regions") for c in ("red", "blue")):
        series = prepare(open_document(name))[1].series
        fast, median, _ = compare(series, Sampler(warmup=250, draws=1000, max_draws=1000))
        for s, stock in enumerate(series.structure.stocks):
            label = name if len(series.catch) == 1 else f"{name}: {stock}"
            real.append([label, *map(difference, fast[:, s], median[:, s])])
    cases = (0.05, 0.15, False), (0.15, 0.3, False), (0.35, 0.2, False), (0.35, 0.2, True)
    against_posterior, against_truth = zip(*(_simulated(*c, stocks) for c in cases), strict=True)
    first = "Process SD, observation SD, catch set by"
    biases = f"Posterior, {stocks} stocks", "Fast mode, the same", "Fast mode, 1,000 stocks"
    return f"""## The fast mode against the full posterior

Inside the loop the state-space model is fitted by its fast mode, which finds a posterior mode. The
first table gives its estimate against the sampler's median. The posterior of K has a long upper
tail, so the mode tends to give a smaller K and a higher r. MSY and B/BMSY are affected less.

{table(("Real data", *_NAMES), real)}

The same for {stocks} simulated stocks of 70 years a row: the median difference and, in brackets,
the size that nine in ten differences stay under, in posterior SDs of the log.

{table((first, *_NAMES), against_posterior)}

The last table gives the median error of final B/BMSY against the simulated truth, and how often the
fast mode failed from a cold start. The model takes catches as given. When effort sets them they
rise and fall with the true biomass, which the model does not know, and its estimates are biased.

{table((first, *biases, "Failed"), against_truth)}"""
