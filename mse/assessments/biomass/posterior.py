"""Sampling the state-space model's posterior until it converges, and multi-pass estimation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from mse.assessments.biomass.checks import convergence, has_converged
from mse.assessments.biomass.data import Series
from mse.assessments.biomass.kernels import layout
from mse.assessments.biomass.kernels.transition import OWN
from mse.assessments.biomass.model import Nodes, build_model, stock_values
from mse.assessments.biomass.outputs import draws_dataset
from mse.assessments.biomass.priors import LogNormal
from mse.assessments.biomass.sampler import (
    Adrift,
    Chain,
    Sample,
    branch_chains,
    sample,
    start_chains,
)
from mse.assessments.biomass.settings import StateSpaceSettings, StockPriors
from mse.errors import InputError

PASS_TOLERANCE = 0.001
MOST_PASSES = 1000


@dataclass(frozen=True)
class Posterior:
    settings: StateSpaceSettings
    series: Series
    model: layout.Model
    nodes: Nodes
    chains: list[Chain]
    sample: Sample
    convergence: pd.DataFrame

    def dataset(self, rng: np.random.Generator) -> xr.Dataset:
        draws = _dataset(self.model, self.series, self.sample, rng)
        used = {*self.model.stocks.ravel(), *self.model.indices[:, 1:].ravel()}
        if shared := [n for n in range(len(self.model.links)) if n not in used]:
            values = np.exp(self.sample.values[..., shared])
            draws["hierarchy"] = (("chain", "draw", "hyperparameter"), values)
            draws.coords["hyperparameter"] = [self.nodes.labels[n] for n in shared]
        return draws

    def statistics(self) -> xr.Dataset:
        kinds = {"diverging": bool, "n_steps": int, "tree_depth": int}
        recorded = self.sample.statistics
        return xr.Dataset(
            {
                name: (("chain", "draw"), recorded[..., k].astype(kinds.get(name, float)))
                for k, name in enumerate(self.chains[0].STATISTICS)
            },
            coords={"chain": range(recorded.shape[0]), "draw": range(recorded.shape[1])},
        )

    def refit(self, series: Series) -> xr.Dataset:
        """Draws for less data under the same priors, from short runs of the tuned chains."""
        model = self.model._replace(catch=series.catch, log_index=np.log(series.index))
        sampler = self.settings.sampler
        chains = branch_chains(self.chains, model, max(sampler.warmup // 10, 20))
        drawn = sample(chains, max(sampler.draws // 10, 20))
        return _dataset(model, series, drawn, np.random.default_rng(0))


def _dataset(
    model: layout.Model, series: Series, drawn: Sample, rng: np.random.Generator
) -> xr.Dataset:
    K, r, saturation, process, states = stock_values(model, drawn.values, drawn.states)
    _, q_nodes, sd_nodes = model.indices.T
    arrays = {"K": K, "r": r, "process_sd": process, "biomass": K[..., None] * np.exp(states)}
    arrays["q"] = np.exp(drawn.values[..., q_nodes])
    arrays["observation_sd"] = np.exp(drawn.values[..., sd_nodes])
    if (model.links[model.stocks[:, layout.SATURATION_NODE], layout.KIND] != layout.FIXED).any():
        arrays["initial_saturation"] = saturation
    if model.catch_sd > 0:
        arrays["catch"] = model.catch * np.exp(drawn.catch_error)
    return draws_dataset(model.curve._replace(form=model.curve.form % OWN), series, rng, **arrays)


def model_of(settings: StateSpaceSettings, series: Series) -> tuple[layout.Model, Nodes]:
    data = series.catch[None], series.index[None], series.index_se[None]
    models, nodes = build_model(settings, series.structure, *data, catch_cv=settings.catch_cv)
    return layout.replicate(models, 0), nodes


def sample_posterior(settings: StateSpaceSettings, series: Series, seed: int) -> Posterior:
    model, nodes = model_of(settings, series)
    sampler = settings.sampler
    try:
        chains = start_chains(model, sampler, seed)
    except Adrift as fault:
        problem = f"the data cannot tell {nodes.labels[fault.args[0]]}, and its prior is too wide"
        raise InputError.at(None, "priors", problem, "Narrow that prior, or fix it.") from None
    drawn = sample(chains, sampler.draws)
    free = np.flatnonzero(model.links[:, layout.KIND] != layout.FIXED)
    while True:
        watched = {nodes.labels[n]: drawn.values[..., n] for n in free}
        for s, stock in enumerate(series.structure.stocks):
            watched[f"final_saturation[{stock}]"] = drawn.states[:, :, s, -1]
        table = convergence(watched)
        room = (sampler.max_draws or 5 * sampler.draws) - drawn.values.shape[1]
        if has_converged(table) or room <= 0:
            return Posterior(settings, series, model, nodes, chains, drawn, table)
        drawn = drawn.followed_by(sample(chains, min(sampler.draws, room)))


def multi_pass(settings: StateSpaceSettings, series: Series, seed: int) -> tuple[Posterior, int]:
    """Give each K its last posterior as a lognormal prior, until their medians agree.

    Sampling noise is larger than the tolerance, so passes reweight one sample for as long as half
    of it stays effective. Gives the last pass, which is sampled afresh, and the number of passes.
    """
    posterior, passes = sample_posterior(settings, series, seed), 1
    log_K = _log_K(posterior)
    mean, sd, settled = log_K.mean(axis=0), log_K.std(axis=0), False
    while True:
        own = dict(settings.stock_priors)
        for s, stock in enumerate(series.structure.stocks):
            prior = LogNormal(median=float(np.exp(mean[s])), log_sd=float(sd[s]))
            own[stock] = own.get(stock, StockPriors()).model_copy(update={"K": prior})
        posterior = sample_posterior(
            settings.model_copy(update={"stock_priors": own}), series, seed
        )
        if settled or passes >= MOST_PASSES:
            return posterior, passes
        log_K = _log_K(posterior)
        sampled_under = (((log_K - mean) / sd) ** 2).sum(axis=1)
        while not settled and passes < MOST_PASSES:
            log_weight = 0.5 * (sampled_under - (((log_K - mean) / sd) ** 2).sum(axis=1))
            weight = np.exp(log_weight - log_weight.max())
            weight /= weight.sum()
            if 1 / (weight**2).sum() < len(weight) / 2:
                break
            passes, found = passes + 1, weight @ log_K
            settled = bool(np.abs(found - mean).max() < PASS_TOLERANCE)
            if not settled:
                mean, sd = found, np.sqrt(weight @ (log_K - found) ** 2)


def _log_K(posterior: Posterior) -> np.ndarray:
    values = posterior.sample.values[..., posterior.model.stocks[:, layout.K_NODE]]
    return values.reshape(-1, values.shape[-1])
