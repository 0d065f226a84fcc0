"""Whether a biomass dynamics fit is credible, judged only from what a result stores.

So an assessment saved by an earlier release gets the same warnings as a new one.
"""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr
from scipy.special import ndtr, ndtri

from mse.assessments import credibility
from mse.assessments.biomass.draws import METHODS, curve_of, draws_of, expected_next, flat
from mse.assessments.biomass.kernels.transition import Curve
from mse.assessments.biomass.priors import DEFAULT_K, DEFAULT_R
from mse.assessments.credibility import FAR_OUT_IN_POSTERIOR, FAR_TAIL, NEAR_LIMIT, NOT_CREDIBLE
from mse.assessments.result import warnings_of
from mse.results.record import beyond_record

LATE_START = (
    "If fishing began before the record does, give 'initial_saturation' a prior under 'priors', "
    "such as {distribution: uniform, lower: 0.1, upper: 1}, or add the earlier catches."
)
OTHER_CAUSES = "Check the catches, and whether fishing power or a new gear moves the index."
FULL_SWING = 2 / 3  # of the largest catch, in the first three years
LEAST_SHIFT, MOST_VARIANCE = 0.3, 0.7  # of a posterior, where its prior is a standard normal
_JUDGED_DRAWS = 2000


def doubts(
    curve: Curve, draws: xr.Dataset, catch: np.ndarray, groups: Mapping[str, xr.Dataset]
) -> Iterator[str]:
    """`groups` are the result's: any of `best_fit`, `priors` and `prior_comparison`."""
    said = ""
    for text in _signs(curve, draws, catch, groups):
        for cure in (LATE_START, OTHER_CAUSES):  # each is given once
            text = text.replace(f" {cure}", "") if cure in said else text
        said += text
        yield text


def _signs(
    curve: Curve, draws: xr.Dataset, catch: np.ndarray, groups: Mapping[str, xr.Dataset]
) -> Iterator[str]:
    best = groups.get("best_fit")
    every = max(1, draws["r"][..., 0].size // _JUDGED_DRAWS)
    draws = (best or draws).isel(draw=slice(None, None, every))
    stocks, years = draws["stock"].values.tolist(), draws["year"].values
    unfished = flat(draws["final_biomass"]) / flat(draws["final_saturation"])
    saturation = flat(draws["biomass"]) / unfished[..., None]
    starts = _fixed_starts(groups.get("priors"))
    cure = f"{LATE_START} {OTHER_CAUSES}" if starts else OTHER_CAUSES
    if best:
        cure = f"Set 'initial_saturation' from what is known of {years[0]}. {OTHER_CAUSES}"

    for s, stock in enumerate(stocks):
        name = "the stock" if len(stocks) == 1 else f"'{stock}'"
        sd = flat(draws["process_sd"])[:, [s]] if "process_sd" in draws else np.zeros((1, 1))
        yield from credibility.above_unfished(name, saturation[:, s], years, np.median(sd), cure)
        if "process_sd" in draws:
            errors = _process_errors(curve, draws.isel(stock=s), catch[s]) / sd
            yield from credibility.leaning(f"the process errors of {name}", errors, cure)
            first = saturation[:, s, :1] / starts.get(stock, np.nan)
            if np.median(np.log(first) / sd) < -FAR_OUT_IN_POSTERIOR:
                yield (
                    f"{NOT_CREDIBLE} it needs {name} to start at {np.median(first):.0%} of the "
                    f"biomass that is assumed for {years[0]}. {LATE_START}"
                )
        elif best:
            yield from _unusual(name, draws.isel(stock=s), catch[s].max(), cure)
        elif catch[s, :3].mean() > FULL_SWING * catch[s].max():
            yield (
                f"The record of {name} opens with catches near their largest, yet this method "
                "takes it to be unfished then. If fishing began earlier, add those catches, or "
                "use 'method: state-space' with a prior for 'initial_saturation'."
            )
        msy = float(np.median(flat(draws["msy"])[:, s]))
        unit = draws["msy"].attrs["units"].removeprefix("as the catch")
        yield from beyond_record(f"The catch at MSY of {name}", msy, catch[s], unit)
    if comparison := groups.get("prior_comparison"):
        yield from in_tails(comparison, stocks, LATE_START * bool(starts))


def _fixed_starts(priors: xr.Dataset | None) -> dict[str, float]:
    """The initial saturation of each stock for which it is not estimated."""
    stated = zip(priors["parameter"].values, priors["prior"].values, strict=True) if priors else ()
    pattern = re.compile(r"initial_saturation\[(.*)\] fixed, value (.*)")
    matches = (pattern.fullmatch(f"{label} {prior}") for label, prior in stated)
    return {found[1]: float(found[2]) for found in matches if found}


def _process_errors(curve: Curve, draws: xr.Dataset, catch: np.ndarray) -> np.ndarray:
    """One stock's, on the log scale, by (draw, year after the first)."""
    biomass, r, K = flat(draws["biomass"]), flat(draws["r"]), flat(draws["K"])
    taken = flat(draws["catch"]) if "catch" in draws else catch
    expected = expected_next(curve, biomass, taken, r[:, None], K[:, None])
    return np.log(biomass[:, 1:] / expected[:, :-1])


def _unusual(name: str, best: xr.Dataset, largest_catch: float, cure: str) -> Iterator[str]:
    """A fit with no priors is held against the default ones, which are wide."""
    for key, prior in (("K", DEFAULT_K), ("r", DEFAULT_R)):
        estimate = best[key].item()
        share = ndtr(np.log(estimate / prior.centre(largest_catch)) / prior.spread)
        advice = f"That prior is the default of 'method: state-space'. {cure}"
        yield from credibility.in_prior_tail(f"{key} of {name}", estimate, share, advice, 0.001)


def in_tails(comparison: xr.Dataset, stocks: list[str], other_cure: str = "") -> Iterator[str]:
    """`comparison` holds the quantiles of each parameter's prior and of its draws."""
    shares = comparison["share"].values
    rows = (comparison[key].values for key in ("parameter", "prior", "found"))
    for label, prior, found in zip(*rows, strict=True):
        estimate = float(np.median(found))
        uniform = np.allclose(np.diff(prior), np.ptp(prior) / (len(prior) - 1), rtol=1e-3, atol=0)
        name = label.removesuffix(f"[{stocks[0]}]") if len(stocks) == 1 else label
        cure = f"Check that prior and its unit, and widen it if it is a guess. {other_cure}"
        share, tail = float(np.interp(estimate, prior, shares)), NEAR_LIMIT if uniform else FAR_TAIL
        if "_sd" not in label or share > 0.5:  # less noise than expected misleads nobody
            yield from credibility.in_prior_tail(name, estimate, share, cure.strip(), tail)


def unmoved(comparison: xr.Dataset, stocks: list[str]) -> Iterator[str]:
    """Judged on each prior's normal scores, where neither its skew nor its tails can mislead."""
    shares, names = comparison["share"].values, []
    rows = (comparison[key].values for key in ("parameter", "prior", "found"))
    for label, prior, found in zip(*rows, strict=True):
        scores = ndtri(np.interp(found, prior, shares))
        if abs(scores.mean()) < LEAST_SHIFT and scores.var() > MOST_VARIANCE:
            names.append(label.removesuffix(f"[{stocks[0]}]") if len(stocks) == 1 else label)
    if names:
        yield (
            f"The data have hardly moved the prior of {' or of '.join(names)}, so what is reported "
            "for it is that assumption, and not a finding. Try another prior under 'sensitivity'."
        )


def all_warnings(result: xr.DataTree) -> list[str]:
    """A saved assessment's warnings, with those that the release which saved it did not give."""
    found = warnings_of(result)
    if result.attrs.get("method") in METHODS:
        groups = {name: group.to_dataset() for name, group in result.children.items()}
        catch = groups["observed_data"]["catch"].to_numpy()
        found += doubts(curve_of(result), draws_of(result), catch, groups)
    return list(dict.fromkeys(found))
