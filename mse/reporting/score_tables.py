"""Scores as tables of text, for the report, the workshop and a notebook."""

import math
from collections.abc import Sequence

import pandas as pd

from mse.reporting.words import better, is_clear, label, with_margin
from mse.results.metrics import REFERENCE_SET
from mse.results.scorecard import COUNTS, Scorecard

MARKS = (
    "± is the 95% margin of simulation error. ▲ and ▼ mark scores clearly above or below the "
    "baseline's. Strategies meet the same futures, so a difference can be clear even where the "
    "margins overlap."
)


def headline(card: Scorecard) -> list[str]:
    """Profit is left out for a fishery with no prices."""
    return [m for m in COUNTS if m != "npv" or math.isfinite(card.get(card.baseline, m).value)]


def cell(
    card: Scorecard, name: str, metric: str, stock: str | None = None, model: str = REFERENCE_SET
) -> str:
    if count := card.undefined([name], metric, stock, model):
        return f"undefined in {count:,} of {card.replicates:,}"
    gap = card.difference(name, card.baseline, metric, stock, model)
    mark = ("▲\u202f" if gap.value > 0 else "▼\u202f") if is_clear(card, gap) else ""
    return mark + with_margin(card, metric, card.get(name, metric, stock, model))


def scores(
    card: Scorecard, metrics: Sequence[str], heading: str = "Strategy", ways: bool = False
) -> pd.DataFrame:
    columns = {
        label(card, m) + better(card, m) * ways: [cell(card, s, m) for s in card.strategies]
        for m in metrics
    }
    return pd.DataFrame({heading: card.strategies} | columns)
