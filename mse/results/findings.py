"""Which differences from the baseline hold over the reference set, and which turn on a guess."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

from mse.results.scorecard import Scorecard
from mse.results.scores import FEWEST_REPLICATES, Score, weighted

ROUNDING = 1e-6  # of a score: results are kept in single precision
VERDICTS = {(): "no clear difference", (1,): "higher", (-1,): "lower", (1, -1): "depends"}
COLUMNS = ["strategy", "stock", "metric", "difference", "se", "lowest", "highest", "agreement"]
COLUMNS += ["verdict", "driver", "driver_clear", "reversed_by", "baseline"]


def sign(gap: Score, comparisons: float = 1) -> int:
    """1 or −1 for a difference beyond its simulation error, and otherwise 0."""
    clear = len(gap.influence) >= FEWEST_REPLICATES and gap.clear_among(comparisons)
    return int(np.sign(gap.value)) if clear else 0


def _firm_signs(gaps: Sequence[Score]) -> list[int]:
    """Signs that stand although each was picked out of many.

    Chance should give any one of them a false sign in about 5% of studies, for each sign. Only
    those that could show it by chance are counted: not one with no scatter, nor one that clearly
    has the other sign. So a lone dissenter needs no more than its own 95% margin.
    """
    plain = [sign(gap) for gap in gaps]
    noisy = [own for own, gap in zip(plain, gaps, strict=True) if gap.se > 0]
    tries = {way: max((len(noisy) - noisy.count(-way)) / 2, 1) for way in (1, -1)}
    return [own and sign(gap, tries[own]) for own, gap in zip(plain, gaps, strict=True)]


@dataclass(frozen=True)
class Part:
    """The difference in one operating model, or pooled over a level of an assumption."""

    gap: Score
    sign: int  # allowing for how many parts were looked at


@dataclass(frozen=True)
class Finding:
    """One strategy's paired difference from the baseline, on one metric of one stock."""

    strategy: str
    stock: str
    metric: str
    gap: Score  # the weighted mean over the reference set
    weights: Mapping[str, float]
    models: Mapping[str, Part]  # of the reference set
    levels: Mapping[str, Mapping[str, Part]]  # by assumption
    tests: Mapping[str, Part]  # of robustness

    @classmethod
    def of(
        cls, card: Scorecard, strategy: str, metric: str, stock: str, baseline: str = ""
    ) -> "Finding":
        pair = strategy, baseline or card.baseline

        def gap(model: str) -> Score:
            own, other = (card.get(s, metric, stock, model) for s in pair)
            found = own.minus(other)
            is_rounding = abs(found.value) <= ROUNDING * abs(other.value)
            return Score(0.0, found.influence) if is_rounding else found

        def pooled(models: Sequence[str]) -> Score:
            return weighted([gaps[m] for m in models], [card.weights[m] for m in models])

        def parts(scores: Sequence[Score]) -> Iterator[Part]:
            return map(Part, scores, _firm_signs(scores))

        gaps = {model: gap(model) for model in card.weights}
        by_level = [pooled(models) for levels in card.axes.values() for models in levels.values()]
        tests = {model: gap(model) for model in card.written if model not in gaps}
        # Levels are few and precise, so they are not made to pay for the number of models.
        level = parts(by_level)
        return cls(
            strategy,
            stock,
            metric,
            pooled(list(gaps)),
            card.weights,
            dict(zip(gaps, parts(list(gaps.values())), strict=True)),
            {axis: {name: next(level) for name in levels} for axis, levels in card.axes.items()},
            dict(zip(tests, parts(list(tests.values())), strict=True)),
        )

    @property
    def is_defined(self) -> bool:
        return bool(np.isfinite(self.gap.value))

    @property
    def sign(self) -> int:
        return sign(self.gap)

    @property
    def verdict(self) -> str:
        levels = (part for own in self.levels.values() for part in own.values())
        seen = {self.sign, *(part.sign for part in (*self.models.values(), *levels))}
        return VERDICTS[(1, -1) if seen >= {1, -1} else (self.sign,) if self.sign else ()]

    @property
    def range(self) -> tuple[float, float]:
        values = [part.gap.value for part in self.models.values()]
        return min(values), max(values)

    @property
    def agreeing(self) -> list[str]:
        """The models whose difference is beyond its own margin, the way that the mean goes."""
        return [m for m, part in self.models.items() if sign(part.gap) * self.gap.value > 0]

    @property
    def agreement(self) -> float:
        return sum(self.weights[model] for model in self.agreeing) / sum(self.weights.values())

    def spread(self, axis: str) -> float:
        return float(np.ptp([part.gap.value for part in self.levels[axis].values()]))

    def matters(self, axis: str) -> bool:
        """Whether two of an assumption's levels differ by more than their simulation error."""
        tries = sum(len(own) * (len(own) - 1) // 2 for own in self.levels.values())
        pairs = combinations(self.levels[axis].values(), 2)
        return self._moves(axis) and any(sign(a.gap.minus(b.gap), tries) for a, b in pairs)

    def _moves(self, axis: str) -> bool:
        return self.spread(axis) > ROUNDING * max(map(abs, self.range))

    @property
    def driver(self) -> str:
        """The assumption whose levels lie furthest apart, if any moves the difference at all."""
        return max(filter(self._moves, self.levels), key=self.spread, default="")

    @property
    def reversed_by(self) -> list[str]:
        """The robustness tests that clearly go against the reference set's mean."""
        return [name for name, part in self.tests.items() if part.sign * self.sign < 0]


def findings_table(card: Scorecard) -> pd.DataFrame:
    """A metric that is undefined in any reference model has no finding."""
    rows = []
    for strategy, stock, metric in card.cases:
        if strategy == card.baseline:
            continue
        if (found := Finding.of(card, strategy, metric, stock)).is_defined:
            (low, high), driver = found.range, found.driver
            size = min(max(found.gap.value, low), high), found.gap.se, low, high, found.agreement
            why = driver, bool(driver) and found.matters(driver), "; ".join(found.reversed_by)
            rows.append((strategy, stock, metric, *size, found.verdict, *why, card.baseline))
    return pd.DataFrame(rows, columns=COLUMNS)


def findings(results: xr.Dataset, baseline: str | None = None) -> pd.DataFrame:
    """Each difference from the baseline, and whether it holds over the reference set.

    This is the table of `findings.csv`, from the study's baseline or the one named.
    """
    card = Scorecard(results)
    card.baseline = card.require_strategy(baseline or card.baseline)
    return findings_table(card)
