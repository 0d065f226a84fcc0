"""Each metric, with its caption. All are over the projection years, from the true stock."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Literal

import numpy as np

from mse.results.scores import Score, mean, quantile, ratio

REFERENCE_SET = "reference set"
WHOLE_FISHERY = "all"
FINAL_YEARS = 5
# Studies saved by the first release may have metrics of their own by these names, which win.
MAY_BE_REPLACED = frozenset({"risk_added", "share_of_unfished", "mean_profit", "p_loss"})

# A metric is given one operating model under one strategy, with the results' variables as
# attributes. Each is [replicate, year], for one stock or summed over stocks and fleets.
Runs = SimpleNamespace
Scope = Literal["stock", "fishery", "both"]


@dataclass(frozen=True)
class Metric:
    compute: Callable[[Runs], Score]
    label: str
    caption: str
    better: int  # 1 if more is better, −1 if less is, 0 if neither
    share: bool  # shown as a percentage
    scope: Scope


METRICS: dict[str, Metric] = {}


def metric(
    label: str, better: int, share: bool = False, scope: Scope = "stock"
) -> Callable[[Callable[[Runs], Score]], Callable[[Runs], Score]]:
    def register(compute: Callable[[Runs], Score]) -> Callable[[Runs], Score]:
        METRICS[compute.__name__] = Metric(
            compute, label, compute.__doc__ or "", better, share, scope
        )
        return compute

    return register


@metric("Years below the limit", -1, share=True)
def risk_mean(runs: Runs) -> Score:
    """Share of all simulated years with biomass below the limit (ICES risk 1)."""
    return mean(runs.biomass < runs.b_limit)


@metric("Futures ever below the limit", -1, share=True)
def risk_any(runs: Runs) -> Score:
    """Share of futures that fall below the limit at least once (ICES risk 2)."""
    return mean((runs.biomass < runs.b_limit).any(axis=1))


@metric("Worst year's risk", -1, share=True)
def risk_max(runs: Runs) -> Score:
    """Largest share of futures below the limit in one year (ICES risk 3); high if they are few."""
    below = runs.biomass < runs.b_limit
    return mean(below[:, below.mean(axis=0).argmax()])


@metric("Risk added by fishing", -1, share=True)
def risk_added(runs: Runs) -> Score:
    """Share of years below the limit, less that share in the same futures with no fishing."""
    return risk_mean(runs).minus(mean(runs.unfished_biomass < runs.b_limit))


@metric("Years at or above target", 1, share=True)
def p_above_target(runs: Runs) -> Score:
    """Share of years with biomass at or above the target."""
    return mean(runs.biomass >= runs.b_target)


@metric("Years overfishing", -1, share=True)
def p_overfishing(runs: Runs) -> Score:
    """Share of years with fishing mortality above its reference."""
    return mean(runs.fishing_mortality > runs.f_target)


@metric("Years in the green", 1, share=True)
def p_green(runs: Runs) -> Score:
    """Share of years with biomass at or above BMSY and no overfishing."""
    return mean((runs.biomass >= runs.b_msy) & (runs.fishing_mortality <= runs.f_target))


@metric("Final stock ÷ target", 1)
def final_status(runs: Runs) -> Score:
    """Median of biomass ÷ target over the last five years."""
    return quantile((runs.biomass / runs.b_target)[:, -FINAL_YEARS:], 0.5)


@metric("Final stock ÷ unfished", 1, share=True)
def share_of_unfished(runs: Runs) -> Score:
    """Median, over the last five years, of biomass ÷ that of the same future with no fishing."""
    unfished = np.where(runs.unfished_biomass > 0, runs.unfished_biomass, np.nan)
    return quantile((runs.biomass / unfished)[:, -FINAL_YEARS:], 0.5)


@metric("Mean catch", 1, scope="both")
def mean_catch(runs: Runs) -> Score:
    """Mean yearly catch."""
    return mean(runs.catch)


@metric("Poor-year catch", 1, scope="both")
def low_catch(runs: Runs) -> Score:
    """The catch that one year in ten falls short of."""
    return quantile(runs.catch, 0.1)


@metric("Mean effort", 0, scope="fishery")
def mean_effort(runs: Runs) -> Score:
    """Mean effort fished a year."""
    return mean(runs.effort)


@metric("Catch rate", 1, scope="both")
def mean_cpue(runs: Runs) -> Score:
    """Mean of each fished year's catch ÷ effort."""
    fished = runs.effort > 0
    return ratio(runs.catch / np.where(fished, runs.effort, np.inf), fished)


@metric("Catch swings", -1, share=True, scope="both")
def catch_variability(runs: Runs) -> Score:
    """The changes in catch from one year to the next, summed, as a share of the total catch."""
    return ratio(np.abs(np.diff(runs.catch, axis=1)), runs.catch[:, 1:])


@metric("Years closed", -1, share=True, scope="fishery")
def p_closed(runs: Runs) -> Score:
    """Share of years in which the whole fishery is closed."""
    return mean(runs.closed)


@metric("Years partly closed", 0, share=True, scope="fishery")
def p_part_closed(runs: Runs) -> Score:
    """Share of years in which some seasons or regions are closed."""
    return mean(runs.part_closed)


@metric("Uneconomic years", -1, share=True, scope="fishery")
def p_subeconomic(runs: Runs) -> Score:
    """Share of fished years with a catch rate under the economic limit."""
    return ratio(runs.subeconomic * (runs.effort > 0), runs.effort > 0)


def _recovery(runs: Runs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Whether each future falls below the limit, whether it then regains BMSY, and how soon."""
    fallen = np.maximum.accumulate(runs.biomass < runs.b_limit, axis=1)
    regained = fallen & (runs.biomass >= runs.b_msy)
    return fallen[:, -1], regained.any(axis=1), regained.argmax(axis=1) - fallen.argmax(axis=1)


@metric("Years to recover", -1)
def years_to_recover(runs: Runs) -> Score:
    """Mean years from first falling below the limit to regaining BMSY, in futures that do."""
    _, recovers, years = _recovery(runs)
    return ratio(years * recovers, recovers)


@metric("Never recovers", -1, share=True)
def p_never_recovers(runs: Runs) -> Score:
    """Of the futures that fall below the limit, the share that never regains BMSY after that."""
    falls, recovers, _ = _recovery(runs)
    return ratio(falls & ~recovers, falls)


@metric("Profit (illustrative $)", 1, scope="fishery")
def npv(runs: Runs) -> Score:
    """Profit over the projection, discounted to its first year, at illustrative prices."""
    discount = (1 + runs.discount_rate) ** -np.arange(runs.profit.shape[1], dtype=float)
    return mean((runs.profit * discount).sum(axis=1))


@metric("Yearly profit (illustrative $)", 1, scope="fishery")
def mean_profit(runs: Runs) -> Score:
    """Mean yearly profit of the whole fleet, at illustrative prices."""
    return mean(runs.profit)


@metric("Losing years", -1, share=True, scope="fishery")
def p_loss(runs: Runs) -> Score:
    """Share of years in which the fleet's costs are more than its revenue."""
    return mean(np.where(np.isnan(runs.profit), np.nan, runs.profit < 0))


@metric("Exceptional years", 0, share=True, scope="fishery")
def p_exceptional(runs: Runs) -> Score:
    """Share of years in which exceptional circumstances are declared."""
    return mean(runs.exceptional)


@metric("Capped harvests", -1, share=True)
def p_capped(runs: Runs) -> Score:
    """Share of years in which effort would have taken more of the stock than the model allows."""
    return mean(runs.capped > 0)


@metric("Years not assessed", 0, share=True, scope="fishery")
def p_unassessed(runs: Runs) -> Score:
    """Share of years with no new assessment: none was due, data were too few, or the fit failed."""
    return mean(runs.assessment_tried == runs.assessment_failed)


@metric("Failed fits", -1, share=True, scope="fishery")
def assessment_failures(runs: Runs) -> Score:
    """Share of the assessments tried that failed."""
    return ratio(runs.assessment_failed, runs.assessment_tried)


@metric("Fits at a bound", -1, share=True, scope="fishery")
def assessments_at_bound(runs: Runs) -> Score:
    """Share of the assessments tried that ended with a parameter at its bound, yet were used."""
    return ratio(runs.assessment_at_bound, runs.assessment_tried)


@metric("Assessment bias", 0, share=True)
def assessment_bias(runs: Runs) -> Score:
    """Median relative error of the estimated B/BMSY."""
    return quantile(runs.estimated_status / (runs.biomass / runs.b_msy) - 1, 0.5)
