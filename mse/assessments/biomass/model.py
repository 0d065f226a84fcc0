"""From settings and data to the arrays that the state-space kernels read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.assessments.biomass import priors
from mse.assessments.biomass.kernels import layout
from mse.assessments.biomass.kernels.transition import OWN, schaefer_scale
from mse.assessments.biomass.priors import Distribution
from mse.assessments.biomass.settings import StateSpaceModel

# How closely data usually fix a log value, and the SD above which an SD is sampled on a linear
# scale. They shape the coordinates, and leave the posterior as it is.
_ROUGH_SD = {"K": 0.5, "r": 0.4, "q": 0.25, "mean": 0.4, "other": 0.5}
_LINEAR_ABOVE = 0.1


@dataclass(frozen=True)
class Structure:
    """The stocks' names, and each index's name and the position of its stock."""

    stocks: Sequence[str]
    index_names: Sequence[str]
    index_stock: Sequence[int]


@dataclass
class Nodes:
    """The model's parameters in order, each with a label and the prior that it was given."""

    replicates: int
    linear_above: float
    links: list[list[int]] = field(default_factory=list)
    numbers: list[np.ndarray] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    priors: list[Distribution | None] = field(default_factory=list)
    free: int = 0

    def _add(
        self, label: str, prior: Distribution | None, kind: int, numbers: Sequence[Any], *links: int
    ) -> int:
        slot = -1 if kind == layout.FIXED else self.free
        self.free += slot >= 0
        self.links.append([kind, slot, *(links or (-1, -1, -1))])
        self.numbers.append(np.zeros((self.replicates, 4)))
        for column, number in enumerate(numbers):
            self.numbers[-1][:, column] = number
        self.labels.append(label)
        self.priors.append(prior)
        return len(self.links) - 1

    def stated(
        self,
        label: str,
        prior: Distribution,
        guess: Any = None,
        rough: str = "other",
        offset: int = -1,
        largest_catch: Any = 1.0,
    ) -> int:
        """A node with a prior of its own. `guess` is the log value that the data suggest."""
        if isinstance(prior, priors.Fixed):
            return self._add(label, prior, layout.FIXED, [math.log(prior.value)])
        if isinstance(prior, priors.Beta):
            return self._add(label, prior, layout.BETA, [*prior.shapes, 0, 1])
        if isinstance(prior, priors.Uniform):
            return self._add(label, prior, layout.BETA, [1, 1, prior.lower, prior.upper])
        if isinstance(prior, priors.HalfCauchy):
            return self._add(label, prior, layout.HALF_CAUCHY, [prior.scale])
        if isinstance(prior, priors.GammaPrecision):
            linear_above = 0.0 if rough == "mean" else self.linear_above
            numbers = [prior.shape, prior.rate, linear_above]
            return self._add(label, prior, layout.GAMMA_PRECISION, numbers)
        if isinstance(prior, priors.Flat):  # on the log scale, a normal's far tail of slope 1
            numbers = [1e6, math.log(1e3), guess, _ROUGH_SD[rough] ** -2]
            return self._add(label, prior, layout.NORMAL, numbers, -1, -1, offset)
        sd_node, log_sd = -1, 0.0
        if isinstance(prior, priors.Horseshoe):
            sd_node = self.stated(f"prior_sd[{label}]", priors.HalfCauchy(scale=prior.scale))
        elif isinstance(prior, priors.LogScale):
            log_sd = math.log(prior.spread)
        mean = np.log(prior.centre(largest_catch))
        numbers = [mean, log_sd, mean if guess is None else guess, _ROUGH_SD[rough] ** -2]
        return self._add(label, prior, layout.NORMAL, numbers, -1, sd_node, offset)

    def family(
        self, name: str, prior: Distribution, sd: Distribution, guess: Any, largest_catch: Any = 1.0
    ) -> tuple[int, int]:
        """The common mean of some stocks' log values, and the SD around it."""
        mean = self.stated(f"common[{name}]", prior, guess, "mean", largest_catch=largest_catch)
        return mean, self.stated(f"between_stock_sd[{name}]", sd, rough="mean")

    def member(
        self, label: str, family: tuple[int, int], guess: Any, rough: str, offset: int = -1
    ) -> int:
        numbers = [0, 0, guess, _ROUGH_SD[rough] ** -2]
        return self._add(label, None, layout.NORMAL, numbers, *family, offset)


def build_model(
    settings: StateSpaceModel,
    structure: Structure,
    catch: np.ndarray,
    index: np.ndarray,
    index_se: np.ndarray,
    *,
    catch_cv: float = 0.0,
    for_sampler: bool = True,
) -> tuple[layout.Model, Nodes]:
    """`catch` is (replicate, stock, year); `index` and `index_se` are (replicate, index, year)."""
    nodes = Nodes(len(catch), _LINEAR_ABOVE if for_sampler else 0.0)
    log_index = np.log(index)
    curve = settings.curve._replace(form=settings.curve.form + OWN * (settings.parameters == "own"))
    stocks, log_K, size = _stock_nodes(nodes, settings, structure, catch.max(axis=-1), curve.form)
    # An index is taken to average 0.7 qK, with K on Schaefer's scale.
    counted = np.maximum(np.isfinite(log_index).sum(axis=-1), 1)
    log_qK = np.nansum(log_index, axis=-1) / counted - np.log(
        0.7 * size[list(structure.index_stock)]
    )
    indices = _index_nodes(nodes, settings, structure, stocks[:, layout.K_NODE], log_qK, log_K)
    model = layout.Model(
        curve,
        priors.log_sd_of(catch_cv),
        nodes.free,
        np.array(nodes.links, dtype=np.int64),
        stocks,
        indices,
        np.stack(nodes.numbers, axis=1),
        np.array(catch, dtype=float, order="C"),
        np.array(log_index, dtype=float, order="C"),
        np.array(np.nan_to_num(index_se) ** 2 + settings.added_index_sd**2, dtype=float, order="C"),
    )
    return model, nodes


def _on_schaefer_scale(form: int, r: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Schaefer's r, and its K over the kernels'."""
    return schaefer_scale(form - OWN, r)[:2] if form >= OWN else (r, np.ones_like(r))


def stock_values(model: layout.Model, values: np.ndarray, states: np.ndarray) -> list[np.ndarray]:
    """From the nodes' log values: K, r, initial saturation, process SD and log B/K, by stock.

    r and K are on Schaefer's scale.
    """
    K, r, saturation, process_sd = (np.exp(values[..., n]) for n in model.stocks.T)
    r, size = _on_schaefer_scale(model.curve.form, r)
    return [K * size, r, saturation, process_sd, states - np.log(size)[..., None]]


def _stock_nodes(
    nodes: Nodes, settings: StateSpaceModel, structure: Structure, largest: np.ndarray, form: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each stock's nodes, the guess at its log K, and Schaefer's K over that K.

    A prior of its own keeps a stock from a pool.
    """
    common, names = settings.priors, structure.stocks

    def own(name: str, key: str) -> Distribution | None:
        return getattr(settings.stock_priors.get(name), key, None)

    def pooled(key: str) -> list[int]:
        members = [s for s, name in enumerate(names) if own(name, key) is None]
        fixed = isinstance(getattr(common, key), priors.Fixed)
        return members if key in settings.pool and len(members) > 1 and not fixed else []

    r_priors = [own(name, "r") or common.r or priors.DEFAULT_R for name in names]
    K_priors = [own(name, "K") or common.K for name in names]
    log_r = np.log([float(prior.centre()) for prior in r_priors])
    rate, size = _on_schaefer_scale(form, np.exp(log_r))
    # Start from a stock big enough to have given the catches.
    log_K = np.log(
        [
            np.maximum(prior.centre(largest[:, s]), 3 * largest[:, s] / min(rate[s], 1) / size[s])
            for s, prior in enumerate(K_priors)
        ]
    ).T
    between = common.between_stock_sd or priors.GammaPrecision()
    if r_pool := pooled("r"):
        mean: Distribution = priors.PUBLISHED_POOLED_R
        sd = between
        if settings.hyperpriors == "robust":
            mean, sd = priors.DEFAULT_R, common.between_stock_sd or priors.BETWEEN_STOCK_R_SD
        r_family = nodes.family("r", common.r or mean, sd, None)
    if K_pool := pooled("K"):
        typical_catch = np.exp(np.log(largest[:, K_pool]).mean(axis=1))
        K_family = nodes.family("K", common.K, between, log_K[:, K_pool].mean(1), typical_catch)
    if shared := settings.process_variance == "shared":
        process = nodes.stated("process_sd", common.process_sd)

    rows = []
    for s, name in enumerate(names):
        if s in K_pool:
            K = nodes.member(f"K[{name}]", K_family, log_K[:, s], "K")
        else:
            K = nodes.stated(f"K[{name}]", K_priors[s], log_K[:, s], "K", -1, largest[:, s])
        if s in r_pool:
            r = nodes.member(f"r[{name}]", r_family, log_r[s], "r")
        else:
            r = nodes.stated(f"r[{name}]", r_priors[s], rough="r")
        prior = own(name, "initial_saturation") or common.initial_saturation
        saturation = nodes.stated(f"initial_saturation[{name}]", prior)
        if not shared:
            process = nodes.stated(f"process_sd[{name}]", common.process_sd)
        rows.append([K, r, saturation, process])
    return np.array(rows, dtype=np.int64), log_K, size


def _index_nodes(
    nodes: Nodes,
    settings: StateSpaceModel,
    structure: Structure,
    K_nodes: np.ndarray,
    log_qK: np.ndarray,
    log_K: np.ndarray,
) -> np.ndarray:
    """Each index's nodes. Indices of the same name in several stocks form one pool of q."""
    common = settings.priors
    names, owners = list(structure.index_names), list(structure.index_stock)
    families: dict[str, tuple[int, int]] = {}
    sd_nodes: dict[str, int] = {}
    rows = []
    for j, (name, s) in enumerate(zip(names, owners, strict=True)):
        stock = structure.stocks[s]
        prior = getattr(settings.index_priors.get(name), "q", None) or common.q
        label, guess = f"q[{stock}, {name}]", log_qK[:, j]
        poolable = not isinstance(prior, priors.Fixed | priors.Flat)
        if "q" in settings.pool and names.count(name) > 1 and poolable:
            if name not in families:
                alike = np.array(names) == name
                typical = (log_qK - log_K[:, owners])[:, alike].mean(axis=1)
                published = settings.hyperpriors == "published"
                prior = prior or (priors.PUBLISHED_POOLED_Q if published else priors.DEFAULT_Q)
                between = common.between_stock_sd or priors.GammaPrecision()
                families[name] = nodes.family(f"q, {name}", prior, between, typical)
            q = nodes.member(label, families[name], guess, "q", K_nodes[s])
        else:
            q = nodes.stated(label, prior or priors.DEFAULT_Q, guess, "q", K_nodes[s])
        groups = {
            "separate": f"[{stock}, {name}]",
            "by-index": f"[{name}]",
            "by-stock": f"[{stock}]",
        }
        label = "observation_sd" + groups.get(settings.observation_variance, "")
        if label not in sd_nodes:
            sd_nodes[label] = nodes.stated(label, common.observation_sd)
        rows.append([s, q, sd_nodes[label]])
    return np.array(rows, dtype=np.int64)
