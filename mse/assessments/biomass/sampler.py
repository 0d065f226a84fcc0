"""Running the compiled samplers: starting points, warm-up, and chains side by side."""

import copy
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import ClassVar, NamedTuple, Self

import numpy as np

from mse.assessments.biomass.kernels import density, layout, metropolis, nuts
from mse.assessments.biomass.kernels.layout import Model
from mse.assessments.biomass.kernels.terms import log_prior
from mse.assessments.biomass.moves import plan_moves
from mse.assessments.biomass.settings import Sampler

_WINDOWS = (0.05, 0.1, 0.2, 0.45)  # shares of warm-up, after each of which the scales are reset
_LAST_WINDOW = 0.2  # in which only the step sizes adapt
_PIECE = 500  # draws between chances to notice Ctrl-C


class Sample(NamedTuple):
    """Draws, with leading axes (chain, draw), or (draw) for one chain."""

    values: np.ndarray  # each node's log value
    states: np.ndarray  # log B/K by stock and year
    catch_error: np.ndarray  # log(true ÷ reported catch) by stock and year
    statistics: np.ndarray  # as the chains' STATISTICS

    def followed_by(self, more: "Sample") -> "Sample":
        return Sample(*(np.concatenate(pair, axis=1) for pair in zip(self, more, strict=True)))


class Adrift(ArithmeticError):
    """A chain ran off to no finite value. Its argument is the position of the node."""


def _steadied(points: np.ndarray, before: np.ndarray) -> np.ndarray:
    """The covariance of `points`, leaning on its own diagonal and on `before` when they are few."""
    trust = len(points) / (len(points) + 10 + len(before))
    centred = points - points.mean(axis=0)
    found = centred.T @ centred / len(points)
    return trust * found + (1 - trust) * np.diag(0.9 * np.diag(found) + 0.1 * np.diag(before))


class Chain:
    """A chain from a random start, so that agreement between chains means something."""

    STATISTICS: ClassVar[tuple[str, ...]]

    def __init__(self, model: Model, settings: Sampler, rng: np.random.Generator) -> None:
        self.model, self.settings, self.rng = model, settings, rng

    def moved_to(self, model: Model, rng: np.random.Generator) -> Self:
        """A chain for a similar model of the same size, starting from this one and its tuning."""
        chain = copy.deepcopy(self)
        chain.model, chain.rng = model, rng
        return chain

    def warm_up(self, draws: int, afresh: bool = True) -> None:
        """Adapt. Unless `afresh`, the scales are kept and only the step sizes change."""
        for share in _WINDOWS if afresh else ():
            points, drawn = self._run(max(round(share * draws), 4), True)
            try:
                self._rescale(points)
            except np.linalg.LinAlgError:
                spread = np.nan_to_num(drawn.values.std(axis=0), nan=np.inf)
                raise Adrift(int(spread.argmax())) from None
        self._run(max(round(_LAST_WINDOW * draws), 4) if afresh else draws, True)

    def draw(self, draws: int) -> Sample:
        return self._run(draws, False)[1]

    def _run(self, draws: int, tuning: bool) -> tuple[np.ndarray, Sample]:
        """The sampler's own coordinates at each draw, and the draws."""
        raise NotImplementedError

    def _rescale(self, points: np.ndarray) -> None:
        raise NotImplementedError


class MetropolisChain(Chain):
    STATISTICS = metropolis.STATISTICS

    def __init__(self, model: Model, settings: Sampler, rng: np.random.Generator) -> None:
        super().__init__(model, settings, rng)
        u, nodes = rng.uniform(-1.5, 1.5, model.free + 1), np.zeros((2, len(model.links)))
        log_prior(model, u, nodes)
        normal = model.links[:, layout.KIND] == layout.NORMAL
        self.point = np.where(normal, nodes[0], u[model.links[:, layout.SLOT]])
        self.latent = np.zeros((2, *model.catch.shape))
        self.latent[0] = rng.normal(-0.3, 0.1, model.catch.shape)
        self.covariance = 0.1 * np.eye(len(self.point))
        self.moves = plan_moves(model, self.covariance)

    def _run(self, draws: int, tuning: bool) -> tuple[np.ndarray, Sample]:
        shapes = (self.point.shape, self.point.shape, self.latent.shape, (len(self.STATISTICS),))
        points, values, latents, statistics = kept = [np.empty((draws, *s)) for s in shapes]
        metropolis.run_cycles(
            self.model,
            self.moves,
            self.point,
            self.latent,
            self.settings.thin,
            tuning,
            self.rng,
            *kept,
        )
        return points, Sample(
            values, latents[:, 0], latents[:, 1] * self.model.catch_sd, statistics
        )

    def _rescale(self, points: np.ndarray) -> None:
        self.covariance = _steadied(points, self.covariance)
        self.moves = plan_moves(self.model, self.covariance)._replace(steps=self.moves.steps)


class NutsChain(Chain):
    STATISTICS = nuts.STATISTICS

    def __init__(self, model: Model, settings: Sampler, rng: np.random.Generator) -> None:
        super().__init__(model, settings, rng)
        self.point = np.zeros(density.dimension(model))
        self.point[: model.free] = rng.uniform(-1, 1, model.free)
        self.factor = 0.5 * np.eye(model.free)
        self.scale = 1.0 * (np.arange(len(self.point)) >= model.free)
        self.step = 0.05

    def _run(self, draws: int, tuning: bool) -> tuple[np.ndarray, Sample]:
        model, cells = self.model, self.model.catch.size
        shapes = (self.point.shape, (len(model.links),), model.catch.shape, (len(self.STATISTICS),))
        points, values, states, statistics = kept = [np.empty((draws, *s)) for s in shapes]
        target = self.settings.target_acceptance if tuning else 0.0
        metric = (self.factor, self.scale, self.step)
        work = density.workspace(model)
        self.step = nuts.run_chain(model, self.point, *metric, target, self.rng, *work, *kept)
        errors = points[:, -cells:].reshape(states.shape) * model.catch_sd
        return points, Sample(values, states, errors, statistics)

    def _rescale(self, points: np.ndarray) -> None:
        free = self.model.free
        covariance = _steadied(points[:, :free], self.factor @ self.factor.T)
        self.factor = np.ascontiguousarray(np.linalg.cholesky(covariance))
        trust = len(points) / (len(points) + 20)
        self.scale[free:] = np.sqrt(trust * points[:, free:].var(axis=0) + (1 - trust) * 0.5)


def _each(chains: Sequence[Chain], work: Callable[[Chain], object], threads: int | None) -> list:
    with ThreadPoolExecutor(min(len(chains), threads or os.cpu_count() or 1)) as pool:
        return list(pool.map(work, chains))


def start_chains(
    model: Model, settings: Sampler, seed: int, threads: int | None = None
) -> list[Chain]:
    """Warmed-up chains. Each has its own stream, so no draw depends on the number of threads."""
    kind = NutsChain if settings.method == "nuts" else MetropolisChain
    generators = np.random.default_rng(seed).spawn(settings.chains)
    chains: list[Chain] = [kind(model, settings, rng) for rng in generators]
    _each(chains, lambda chain: chain.warm_up(settings.warmup), threads)
    return chains


def branch_chains(chains: Sequence[Chain], model: Model, warmup: int) -> list[Chain]:
    """Copies of `chains`, settled on a similar model."""
    copies = [chain.moved_to(model, chain.rng.spawn(1)[0]) for chain in chains]
    _each(copies, lambda chain: chain.warm_up(warmup, afresh=False), None)
    return copies


def sample(chains: Sequence[Chain], draws: int, threads: int | None = None) -> Sample:
    pieces = []
    for done in range(0, draws, _PIECE):
        drawn = _each(chains, partial(Chain.draw, draws=min(_PIECE, draws - done)), threads)
        pieces.append([np.stack(part) for part in zip(*drawn, strict=True)])
    return Sample(*(np.concatenate(part, axis=1) for part in zip(*pieces, strict=True)))
