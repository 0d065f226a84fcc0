"""What not knowing costs: each strategy's regret, and the value of knowing each assumption."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from mse.results.scorecard import Scorecard
from mse.results.scores import Score, mean, undefined, weighted

REGRET = ["strategy", "stock", "metric", "mean_regret", "se", "largest_regret", "largest_in"]
INFORMATION = ["assumption", "stock", "metric", "value", "se"]
INFORMATION += ["value_within_limit", "se_within_limit"]


def _ranked(card: Scorecard, metrics: Collection[str]) -> Iterator[tuple[str, str, int]]:
    """The stocks and metrics on which there is a best candidate, with the way that is better."""
    for strategy, stock, metric in card.cases:
        better = card.metrics[metric].better
        if better and metric in (metrics or card.metrics) and [strategy] == card.candidates[:1]:
            values = [card.get(name, metric, stock).value for name in card.candidates]
            if np.isfinite(values).all():
                yield stock, metric, better


def best_of(scores: Sequence[Score], better: int) -> Score:
    """Each half of the replicates is scored on the other's choice, so that luck adds nothing."""
    parts = np.array([score.value + score.influence for score in scores])
    even = np.arange(parts.shape[1]) % 2 == 0
    if even.all() or np.isnan(parts).any():
        return max(scores, key=lambda score: better * score.value)
    of_even, of_odd = ((better * parts[:, half].mean(axis=1)).argmax() for half in (even, ~even))
    if of_even == of_odd:
        return scores[of_even]
    return mean(np.where(even, parts[of_odd], parts[of_even]))


def regret_table(card: Scorecard, metrics: Collection[str] = ()) -> pd.DataFrame:
    rows, models = [], list(card.weights)
    for stock, metric, better in _ranked(card, metrics):
        scores = [[card.get(s, metric, stock, m) for s in card.candidates] for m in models]
        best = [best_of(own, better) for own in scores]
        for column, strategy in enumerate(card.candidates):
            gaps = [top.minus(own[column]) for top, own in zip(best, scores, strict=True)]
            usual = weighted(gaps, list(card.weights.values()))
            largest, model = max(zip((better * gap.value for gap in gaps), models, strict=True))
            worst = (largest, model) if largest > 1e-9 * abs(best[0].value) else (0.0, "")
            rows.append((strategy, stock, metric, better * usual.value + 0.0, usual.se, *worst))
    return pd.DataFrame(rows, columns=REGRET)


def _by_level(
    card: Scorecard, levels: Mapping[str, Sequence[str]], metric: str, stock: str
) -> np.ndarray:
    """Each replicate's part in the candidates' scores, as [level, strategy, replicate]."""

    def pooled(strategy: str, models: Sequence[str]) -> np.ndarray:
        scores = [card.get(strategy, metric, stock, model) for model in models]
        score = weighted(scores, [card.weights[model] for model in models])
        return score.value + score.influence

    return np.array([[pooled(s, models) for s in card.candidates] for models in levels.values()])


def value_of_knowing(
    scores: np.ndarray, shares: np.ndarray, excess_risks: np.ndarray | None = None
) -> Score:
    """The gain from choosing a strategy for each level, over one for all. More is better.

    `scores` is [level, strategy, replicate]. Each half of the replicates is scored on the choices
    that the other half makes, so that no strategy gains by its luck. With `excess_risks`, [stock,
    level, strategy, replicate], only a strategy whose mean excess is not above 0 may be chosen.
    """
    count = scores.shape[-1]
    if count < 2 or np.isnan(scores).any():
        return undefined(count)
    gains, even, choices = np.empty(count), np.arange(count) % 2 == 0, []
    for choosing in (even, ~even):
        seen = scores[..., choosing].mean(axis=-1)
        seen = np.vstack([seen, shares @ seen])  # the last row is what is seen without knowing
        if excess_risks is not None:
            excess = excess_risks[..., choosing].mean(axis=-1)
            allowed = (np.hstack([excess, (shares @ excess)[:, None]]) <= 1e-9).all(axis=0)
            if not np.any(allowed, axis=1).all():
                return undefined(count)
            seen = np.where(allowed, seen, -np.inf)
        *informed, blind = seen.argmax(axis=1)
        choices.append([*informed, blind])
        gain = shares @ (scores[np.arange(len(shares)), informed] - scores[:, blind])
        gains[~choosing] = gain[~choosing]
    found = mean(gains)
    # Where the choice is itself luck, the halves' gains move together, and count as one sample.
    settled = choices[0] == choices[1] and found.clear_among(100)
    return found if settled else Score(found.value, found.influence * np.sqrt(2))


def information_table(card: Scorecard, metrics: Collection[str] = ()) -> pd.DataFrame:
    rows, ranked = [], list(_ranked(card, metrics))
    for axis, levels in card.axes.items() if ranked else ():
        shares = np.array([sum(card.weights[m] for m in models) for models in levels.values()])
        shares /= shares.sum()
        risks = np.array([_by_level(card, levels, "risk_mean", stock) for stock in card.stocks])
        for stock, metric, better in ranked:
            scores = better * _by_level(card, levels, metric, stock)
            free = value_of_knowing(scores, shares)
            held = value_of_knowing(scores, shares, risks - card.risk_limit)
            rows.append((axis, stock, metric, free.value, free.se, held.value, held.se))
    return pd.DataFrame(rows, columns=INFORMATION)


def regret(results: xr.Dataset) -> pd.DataFrame:
    """How far each strategy falls short of each reference model's best, as in `regret.csv`."""
    return regret_table(Scorecard(results))


def information(results: xr.Dataset) -> pd.DataFrame:
    """The value of knowing each of a grid's assumptions, as in `information.csv`."""
    return information_table(Scorecard(results))
