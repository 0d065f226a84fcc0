"""Which strategies meet the risk limit, under each belief."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.results.scorecard import Scorecard
from mse.results.scores import Score, weighted

RISKS = "risk_mean", "risk_added"
WORST_FIRST = "undefined", "fails", "unclear", "meets"


def pooled(card: Scorecard, models: Sequence[str], strategy: str, metric: str, stock: str) -> Score:
    scores = [card.get(strategy, metric, stock, model) for model in models]
    return weighted(scores, [card.weights[model] for model in models])


class Standing(NamedTuple):
    """A strategy's worst stock, over some reference models by their weights."""

    stock: str
    risk: Score
    verdict: str

    @classmethod
    def of(cls, card: Scorecard, models: Sequence[str], strategy: str, metric: str) -> "Standing":
        risks = {stock: pooled(card, models, strategy, metric, stock) for stock in card.stocks}
        each = (cls(stock, risk, card.verdict(risk)) for stock, risk in risks.items())
        return min(each, key=lambda one: (WORST_FIRST.index(one.verdict), -one.risk.value))


def most_catch_within_limit(card: Scorecard, models: Sequence[str], metric: str) -> str | None:
    """Of the candidates that clearly meet the limit over these models, the one of most catch."""
    safe = [s for s in card.candidates if Standing.of(card, models, s, metric).verdict == "meets"]
    catches = [pooled(card, models, s, "mean_catch", card.fishery).value for s in safe]
    return safe[int(np.argmax(catches))] if safe else None


def safety_table(card: Scorecard) -> pd.DataFrame:
    """`safety.csv`: a row for each level of each assumption, strategy and measure of risk."""
    rows = []
    for axis, levels in card.axes.items():
        for level, models in levels.items():
            for strategy in card.strategies:
                catch = pooled(card, models, strategy, "mean_catch", card.fishery).value
                for metric in RISKS:
                    stock, risk, verdict = Standing.of(card, models, strategy, metric)
                    highest = np.max([card.get(strategy, metric, model=m).value for m in models])
                    found = stock, risk.value, risk.se, verdict, highest, catch
                    rows.append((axis, level, strategy, metric, *found))
    keys = ["assumption", "level", "strategy", "metric", "stock"]
    return pd.DataFrame(rows, columns=[*keys, "value", "se", "verdict", "highest", "mean_catch"])
