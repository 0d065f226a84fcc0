"""Weighted objectives, and the places that they give, as far as simulation error allows.

points = 100 · Σ w · better · (x − x of the baseline) / scale ÷ Σ w

An objective's scale is its largest size among the scenarios. Scaling by their range would stretch
a difference that is only noise to the full width.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mse.reporting.words import FEWEST_REPLICATES
from mse.results.scorecard import Scorecard
from mse.results.scores import Score, weighted

OBJECTIVES = {
    "risk_mean": "Keep the stock above its limit",
    "final_status": "Leave a large stock",
    "mean_catch": "Catch a lot",
    "low_catch": "Avoid poor years",
    "catch_variability": "Keep catches steady",
    "p_closed": "Avoid closed years",
    "npv": "Make money (illustrative)",
}
# Each group's weights have keys with its prefix. Their starting values are only suggestions.
GROUPS = {"Fleet": "fleet.", "Managers": "", "Conservation": "conservation."}
USUAL_WEIGHTS = {prefix + metric: 0 for prefix in GROUPS.values() for metric in OBJECTIVES}
USUAL_WEIGHTS |= {"fleet.mean_catch": 5, "fleet.low_catch": 3, "fleet.npv": 5}
USUAL_WEIGHTS |= {"risk_mean": 5, "mean_catch": 5}
USUAL_WEIGHTS |= {"conservation.risk_mean": 8, "conservation.final_status": 5}
HEAVIEST = 10
SMALLEST_SHARE_SCALE = 0.1  # or a risk of 0.2% would count as far worse than one of 0.1%


@dataclass(frozen=True)
class Place:
    """`best` and `worst` are the places that the scenario could hold, within the error."""

    name: str
    points: Score
    best: int
    worst: int

    @property
    def said(self) -> str:
        return str(self.best) if self.best == self.worst else f"{self.best} to {self.worst}"


def _gains(card: Scorecard, metric: str) -> list[Score] | None:
    """Each scenario's points on one objective, or None if one has no score on it."""
    about, scores = card.metrics[metric], [card.get(name, metric) for name in card.strategies]
    if any(math.isnan(score.value) for score in scores):
        return None
    largest, base = max(scores, key=lambda score: abs(score.value)), card.get(card.baseline, metric)
    scale, drift = abs(largest.value), np.sign(largest.value) * largest.influence
    if scale <= (floor := SMALLEST_SHARE_SCALE * about.share):
        scale, drift = floor or 1.0, np.zeros_like(drift)
    factor = 100 * about.better / scale
    gaps = [score.minus(base) for score in scores]
    return [Score(factor * g.value, factor * (g.influence - g.value * drift / scale)) for g in gaps]


def rank(card: Scorecard, weights: Mapping[str, float]) -> tuple[list[Place], list[str]]:
    """The places, best first, and the objectives left out because a scenario has no score."""
    gains = {metric: _gains(card, metric) for metric, weight in weights.items() if weight > 0}
    usable = {metric: each for metric, each in gains.items() if each}
    left_out = [metric for metric in gains if metric not in usable]
    if not usable:
        return [], left_out
    shares = [weights[metric] for metric in usable]
    points = [weighted(row, shares) for row in zip(*usable.values(), strict=True)]
    pairs, places = max(math.comb(len(points), 2), 1), []
    for name, own in zip(card.strategies, points, strict=True):
        gaps = [other.minus(own) for other in points if card.replicates >= FEWEST_REPLICATES]
        clear = np.array([gap.value for gap in gaps if gap.clear_among(pairs)])
        above, below = int((clear > 0).sum()), int((clear < 0).sum())
        places.append(Place(name, own, 1 + above, len(points) - below))
    return sorted(places, key=lambda place: -place.points.value), left_out


def by_group(weights: Mapping[str, int]) -> dict[str, dict[str, int]]:
    return {
        group: {metric: weights.get(prefix + metric, 0) for metric in OBJECTIVES}
        for group, prefix in GROUPS.items()
    }


def least_minded(rankings: Sequence[Sequence[Place]]) -> list[tuple[str, Score]]:
    """Each scenario with the most points that any group gives up for it, the fewest first."""
    losses: dict[str, list[Score]] = {}
    for ranked in rankings:
        for place in ranked:
            losses.setdefault(place.name, []).append(ranked[0].points.minus(place.points))
    worst = {name: max(own, key=lambda loss: loss.value) for name, own in losses.items()}
    return sorted(worst.items(), key=lambda item: item[1].value)
