"""Fit a fleet that fishes when it pays to a record of effort by season."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, logit, logsumexp, ndtri_exp

from operating_models.fleet import Response, displacement

HEADROOM = 1.25  # the default `most_days`, over the busiest season
FEW = 0.02  # of `most_days`: effort below this is known only to be that small


@dataclass(frozen=True)
class EffortRecord:
    """Real effort, and samples of the profits that went with it."""

    effort: np.ndarray  # [year, season]
    is_open: np.ndarray  # [year, season]
    pattern: np.ndarray  # [season]: the usual shares of effort. A season with none is not fitted
    other_fishery: list[int]  # [season]: seasons with the same one share luck, and its SD
    profit: np.ndarray  # [sample, year, season]: price · catch rate − cost
    chance: np.ndarray  # [sample, season]: uniform draws, for the luck behind a few days' effort

    def log_likelihood(self, response: Response) -> float:
        """Each season's effort implies its luck, which is normal given that of the seasons before.

        That is exact but for the mean over samples (the simulator of Geweke, Hajivassiliou, Keane).
        """
        fleet: Any = response
        most = fleet.most_days * displacement(self.pattern, self.is_open, fleet.displaced_share)
        few, total = FEW * fleet.most_days, np.zeros(self.profit.shape[:2])
        # The mean and variance of the luck that seasons share, given what has been seen so far.
        shared = {other: (0.0, fleet.correlation) for other in self.other_fishery}
        for season in np.flatnonzero(self.pattern):
            effort, used = self.effort[:, season], self.is_open[:, season]
            days, small, sd = np.maximum(effort, few), effort < few, fleet.alternative_sd[season]
            even = self.profit[..., season] - fleet.alternative[season]
            mean, variance = shared[self.other_fishery[season]]
            error = np.sqrt(variance + 1 - fleet.correlation)
            miss = ((even - fleet.spread * logit(days / most)) / sd - mean) / error
            stretch = fleet.spread / (sd * error * days * (1 - days / most))
            terms = np.log(stretch / np.sqrt(2 * np.pi)) - miss**2 / 2
            terms[:, small] = log_ndtr(-miss[:, small])
            miss[:, small] = -ndtri_exp(terms[:, small] + np.log(self.chance[:, [season]]))
            total += terms * used
            gain = used * variance / error
            shared[self.other_fishery[season]] = mean + gain * miss, variance - gain**2
        return float((logsumexp(total, axis=0) - np.log(len(total))).sum())


def fit_response(given: Response, record: EffortRecord) -> Response:
    """`given`, with the likeliest value of each setting that it leaves out."""
    seasons, fished = len(record.pattern), record.pattern > 0
    for name in ("alternative", "alternative_sd"):
        if len(getattr(given, name) or record.pattern) != seasons:
            raise ValueError(f"the fleet's '{name}' needs {seasons} values, one for each season")
    if None not in vars(given).values():
        return given
    used = record.is_open & fished
    if used.sum(axis=0)[fished].min() < 4 or not record.effort.any():
        raise ValueError(
            "the fleet's 'response' cannot be fitted with under 4 years of effort in a season. "
            "Give every one of its settings"
        )
    most = given.most_days or HEADROOM * float(record.effort.max())
    if most <= record.effort.max() or 0 in np.array(given.alternative_sd or fished)[fished]:
        raise ValueError(
            "the record's effort is impossible with this 'most_days' or 'alternative_sd'. Raise "
            "it, or give every setting of the fleet's 'response'"
        )
    # Money is searched in units of the profit's own SD, so that no result depends on the currency.
    unit, usual = float(record.profit[:, used].std()), record.profit.mean(axis=(0, 1))
    groups = np.unique(np.array(record.other_fishery)[fished], return_inverse=True)[1]
    searched: dict[str, list[Any]] = {  # start, lowest and highest
        "alternative": [(each / unit + 1, -100, 100) for each in usual[fished]],
        "alternative_sd": [(0, -4, 4)] * (groups.max() + 1),
        "spread": [(0, -4, 4)],
        "correlation": [(0.3, 0, 0.95)],
    }
    searched = {name: rows for name, rows in searched.items() if getattr(given, name) is None}
    edges = np.cumsum([len(rows) for rows in searched.values()])

    def by_season(values: np.ndarray) -> tuple[float, ...]:
        every = np.zeros(seasons)
        every[fished] = values
        return tuple(every.tolist())

    read: dict[str, Any] = {
        "alternative": lambda values: by_season(unit * values),
        "alternative_sd": lambda values: by_season(unit * np.exp(values[groups])),
        "spread": lambda values: unit * float(np.exp(values[0])),
    }

    def response(values: np.ndarray) -> Response:
        parts = zip(searched, np.split(values, edges), strict=False)
        found = {name: read.get(name, np.ndarray.item)(part) for name, part in parts}
        return given.model_copy(update=found | {"most_days": most})

    if not searched:
        return response(np.zeros(0))
    table = np.vstack(list(searched.values()))
    best = minimize(lambda x: -record.log_likelihood(response(x)), table[:, 0], bounds=table[:, 1:])
    if not (best.success or np.abs(best.jac).max() < 0.01):
        raise ValueError("the fleet's 'response' did not converge. Give some of its settings")
    return response(best.x)
