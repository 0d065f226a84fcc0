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
    shape: tuple[int, int, int], process_sd: float, observation_sd: float, seed: int = 1
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Catch, index and true B/BMSY by (replicate, stock, year): fished down, then let recover."""
    rng = np.random.default_rng(seed)
    r, K = 0.45 * rng.lognormal(0, 0.2, shape[:2]), 4000 * rng.lognormal(0, 0.3, shape[:2])
    pressure = np.interp(
        np.linspace(0, 1, shape[2]), [0, 0.2, 0.45, 0.65, 1], [0.1, 1.3, 1.6, 0.5, 1]
    )
    biomass, catch = np.empty((2, *shape))
    now = K
    for t, relative in enumerate(pressure):
        biomass[..., t] = now = now * rng.lognormal(0, process_sd, K.shape)
        catch[..., t] = now * np.minimum(relative * r / 2 * rng.lognormal(0, 0.25, K.shape), 0.9)
        now = np.maximum(now + r * now * (1 - now / K) - catch[..., t], 0.01 * K)
    index = 1e-4 * biomass * rng.lognormal(0, observation_sd, shape)
    return catch, index, 2 * biomass / K[..., None]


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


def section(stocks: int = 40) -> str:
    real = []
    for name in (
        "red-endeavour",
        "blue-endeavour",
        "red-endeavour-regions",
        "blue-endeavour-regions",
    ):
        series = prepare(open_document(name))[1].series
        fast, median, _ = compare(series, Sampler())
        for s, stock in enumerate(series.structure.stocks):
            label = name if len(series.catch) == 1 else f"{name}: {stock}"
            real.append([label, *map(difference, fast[:, s], median[:, s])])

    simulated, failures = [], []
    for process, observation in ((0.05, 0.15), (0.15, 0.3), (0.35, 0.2)):
        catch, index, _ = simulate((1000, 1, 70), process, observation)
        failures.append(f"{1 - fit_state_space(catch, index).converged.mean():.1%}")
        runs = [
            compare(one_stock(catch[i], index[i]), Sampler(draws=500, warmup=200))
            for i in range(stocks)
        ]
        fast, median, sd = np.array(runs)[..., 0].swapaxes(0, 1)
        error = np.log(fast / median)
        cells = zip(
            np.nanmedian(error, axis=0), np.nanquantile(abs(error) / sd, 0.9, axis=0), strict=True
        )
        simulated.append(
            [
                f"{process}, {observation}",
                *(f"{difference(np.exp(a), 1)} ({b:.2f})" for a, b in cells),
            ]
        )
    return f"""## The fast mode against the full posterior

Inside the loop the state-space model is fitted by its fast mode, which finds a posterior mode. The
tables give its estimate against the sampler's median. The posterior of K has a long upper tail, so
the mode gives a smaller K and a higher r. MSY is affected less, and B/BMSY least.

{table(("Real data", *_NAMES), real)}

For {stocks} simulated stocks of 70 years a row, the next table gives the median difference and, in
brackets, the size that nine in ten differences stay under, in posterior SDs of the log.

{table(("Process SD, observation SD", *_NAMES), simulated)}

Of 1,000 such stocks a row, the fast mode failed to converge from a cold start on
{", ".join(failures[:-1])} and {failures[-1]}."""
