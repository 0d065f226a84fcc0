"""Simulation-based calibration (Talts and others 2018) of the state-space samplers.

Parameters are drawn from the prior and data from the model, by code that shares nothing with the
kernels. If the sampler is right, the rank of each true value among its posterior draws is uniform.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats

from mse.assessments.biomass.kernels import layout
from mse.assessments.biomass.model import Structure, build_model
from mse.assessments.biomass.sampler import MetropolisChain, NutsChain
from mse.assessments.biomass.settings import Sampler, StateSpaceModel
from validation.page import table

YEARS, DRAWS, BINS = 20, 39, 8
CATCH = np.interp(np.arange(YEARS), [0, 8, 12, 19], [20, 130, 30, 70])
_LOG_NORMAL = {"distribution": "lognormal"}
_SD = {"distribution": "gamma-precision", "shape": 1, "rate": 0.003}  # 90% within 0.03 to 0.24
_PRIORS = {
    "K": _LOG_NORMAL | {"median": 1200, "log_sd": 0.4},
    "r": _LOG_NORMAL | {"median": 0.45, "log_sd": 0.35},
    "q": _LOG_NORMAL | {"median": 0.01, "log_sd": 1},
    "process_sd": _SD,
    "observation_sd": _SD,
    "between_stock_sd": _SD,
}


@dataclass(frozen=True)
class Case:
    priors: dict[str, Any] = field(default_factory=dict)
    model: dict[str, Any] = field(default_factory=dict)
    stocks: int = 1
    indices: int = 1
    index_se: float = 0.0
    catch_cv: float = 0.0
    method: str = "metropolis"
    spacing: int = 6  # of the draws that are kept


_RICH = {
    "priors": {"initial_saturation": {"distribution": "beta", "mean": 0.8, "sd": 0.1}},
    "model": {"form": "pella-tomlinson", "shape": 1.4, "plim": 0.3},
    "indices": 2,
    "index_se": 0.1,
    "catch_cv": 0.2,
}
CASES = {
    "Schaefer": Case(),
    "Pella-Tomlinson, Plim, two indices, catch error, initial saturation": Case(**_RICH),  # type: ignore[arg-type]
    "Stock-recruit, uniform and half-Cauchy priors": Case(
        {
            "K": {"distribution": "uniform", "lower": 700, "upper": 3000},
            "r": {"distribution": "uniform", "lower": 0.2, "upper": 1.2},
            "observation_sd": {"distribution": "half-cauchy", "scale": 0.1},
        },
        {"form": "stock-recruit"},
        spacing=12,
    ),
    "Three stocks with r, q and K pooled": Case(
        {"q": {"distribution": "horseshoe", "median": 0.01, "scale": 0.3}},
        {"pool": ["r", "q", "K"]},
        stocks=3,
    ),
    "Schaefer, by NUTS": Case(method="nuts"),
}


def _draw(prior: dict[str, Any], rng: np.random.Generator, size: Any = None) -> Any:
    match prior["distribution"]:
        case "lognormal":
            return rng.lognormal(np.log(prior["median"]), prior["log_sd"], size)
        case "horseshoe":
            return rng.lognormal(
                np.log(prior["median"]), prior["scale"] * abs(rng.standard_cauchy())
            )
        case "uniform":
            return rng.uniform(prior["lower"], prior["upper"], size)
        case "half-cauchy":
            return prior["scale"] * abs(rng.standard_cauchy(size))
        case "beta":
            total = prior["mean"] * (1 - prior["mean"]) / prior["sd"] ** 2 - 1
            return rng.beta(prior["mean"] * total, (1 - prior["mean"]) * total, size)
    return rng.gamma(prior["shape"], 1 / prior["rate"], size) ** -0.5


def simulate(case: Case, rng: np.random.Generator) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """True values by stock or by index, and the indices by (index, year)."""
    priors, count = _PRIORS | case.priors, case.stocks
    owner = np.repeat(np.arange(count), case.indices)
    true = {}
    for name, size in (("K", count), ("r", count), ("q", len(owner))):
        if count == 1:
            true[name] = _draw(priors[name], rng, size)
        else:
            true[name] = _draw(priors[name], rng) * rng.lognormal(0, _draw(_SD, rng), size)
    true["process_sd"] = _draw(priors["process_sd"], rng, count)
    true["observation_sd"] = _draw(priors["observation_sd"], rng, len(owner))
    r, K, m = true["r"], true["K"], case.model.get("shape", 2)
    catch = CATCH * rng.lognormal(0, np.sqrt(np.log(1 + case.catch_cv**2)), (count, YEARS))
    expected = (
        _draw(priors["initial_saturation"], rng, count) if "initial_saturation" in priors else 1
    )
    if recruiting := case.model.get("form") == "stock-recruit":
        expected = 1 - r / 4
    P = np.empty((count, YEARS))
    for t in range(YEARS):
        now = P[:, t] = expected * rng.lognormal(0, true["process_sd"])
        left = now - catch[:, t] / K
        if recruiting:
            expected = np.where(left > 0, left / ((1 - r / 2) ** 2 + r * abs(left)), left)
        else:
            share = np.minimum(now / case.model.get("plim", 1e-99), 1)
            expected = left + share * r / (m - 1) * now * (1 - now ** (m - 1))
        expected = np.where(expected > 0.002, expected, 0.002**2 / (0.004 - expected))
    true |= {"first B/K": P[:, 0], "final B/K": P[:, -1]}
    sd = np.hypot(true["observation_sd"], case.index_se)[:, None]
    index = (true["q"] * K[owner])[:, None] * P[owner] * rng.lognormal(0, sd, (len(owner), YEARS))
    index[:, [1, 9, 10]] = np.nan
    return true, index


def ranks(case: Case, runs: int, seed: int = 1, **wrong_priors: Any) -> dict[str, np.ndarray]:
    """Each quantity's rank, from 0 to `DRAWS`, in each run, for the first stock and index."""
    rng = np.random.default_rng(seed)
    settings = StateSpaceModel(priors=_PRIORS | case.priors | wrong_priors, **case.model)
    owner = list(np.repeat(np.arange(case.stocks), case.indices))
    names = [str(j) for j in range(case.indices)] * case.stocks
    structure = Structure([str(s) for s in range(case.stocks)], names, owner)
    kind = NutsChain if case.method == "nuts" else MetropolisChain
    found: list[dict[str, int]] = []
    while len(found) < runs:
        with np.errstate(all="ignore"):
            true, index = simulate(case, rng)
            # Dropping collapses by what the data show, and not by the truth, keeps ranks uniform.
            if not (np.nanmax(index, axis=1) < 30 * np.nanmin(index, axis=1)).all():
                continue
        catch, se = np.tile(CATCH, (1, case.stocks, 1)), np.full((1, *index.shape), case.index_se)
        models, _ = build_model(settings, structure, catch, index[None], se, catch_cv=case.catch_cv)
        model = layout.replicate(models, 0)
        chain = kind(model, Sampler(), rng)
        chain.warm_up(150)
        drawn = chain.draw(DRAWS * case.spacing)
        nodes = (*model.stocks[0, [0, 1, 3]], *model.indices[0, 1:])
        logs = dict(
            zip(
                ("K", "r", "process_sd", "q", "observation_sd"),
                drawn.values.T[list(nodes)],
                strict=True,
            )
        )
        logs |= {"first B/K": drawn.states[:, 0, 0], "final B/K": drawn.states[:, 0, -1]}
        logs["MSY"], true["MSY"] = logs["K"] + logs["r"], true["K"] * true["r"]
        found.append({k: (v[:: case.spacing] < np.log(true[k][0])).sum() for k, v in logs.items()})
    return {name: np.array([run[name] for run in found]) for name in found[0]}


def p_values(found: dict[str, np.ndarray]) -> dict[str, float]:
    """A χ² test of uniformity for each quantity."""
    counts = {k: np.bincount(v * BINS // (DRAWS + 1), minlength=BINS) for k, v in found.items()}
    return {name: float(stats.chisquare(count).pvalue) for name, count in counts.items()}


def section(runs: int = 400) -> str:
    results = {name: ranks(case, runs) for name, case in CASES.items()}
    limit = 0.05 / sum(map(len, results.values()))
    wrong = {"r": _LOG_NORMAL | {"median": 0.55, "log_sd": 0.35}}
    results["Control: Schaefer fitted with r's prior 22% too high"] = ranks(
        Case(), runs, 1, **wrong
    )
    rows = []
    for name, found in results.items():
        p = p_values(found)
        worst = min(p, key=p.__getitem__)
        covered = np.mean([(v >= 2) & (v <= DRAWS - 2) for v in found.values()])
        verdict = "passes" if p[worst] > limit else "**fails**"
        rows.append([name, f"{p[worst]:.2g} ({worst})", f"{covered:.1%}", verdict])
    return f"""## Calibration of the state-space samplers

Simulation-based calibration, on simulated data only. For each model, {runs} stocks of {YEARS} years
were drawn from its priors, with gaps in the index, and fitted. The true value's rank among {DRAWS}
posterior draws should be uniform. That is tested by χ² for K, r, MSY, q, both SDs, and first and
final B/K. A model passes if its smallest p is above {limit:.4f}, which is 0.05 shared among all the
tests. The last row is wrong on purpose, and should fail.

{table(("Model", "Smallest p", "Coverage of 90% intervals", "Result"), rows)}"""
