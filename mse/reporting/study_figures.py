"""The figures of a study's report, most of them panels of `Plots`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from mse.reporting import marks, style
from mse.reporting.futures import Futures
from mse.reporting.plots import Plots, metric_axis, strategy_look
from mse.results.scorecard import Scorecard
from mse.results.scores import Score, weighted


def by_strategy(strategies: list[str], height: float = 2.1) -> tuple[Figure, list[Any]]:
    columns = 3 if len(strategies) in (3, 5, 6, 9) else 4
    return style.panels(strategies, columns, height, sharex=True, sharey=True)


def each_strategy(draw: Callable[..., Any], card: Scorecard, **options: Any) -> Figure:
    figure, panels = by_strategy(card.strategies)
    for panel, strategy in zip(panels, card.strategies, strict=True):
        draw(strategies=strategy, ax=panel, **options)
        style.title(panel, strategy, width=24)
    style.share_labels(figure)
    return figure


def each_stock(plot: Plots, card: Scorecard) -> Figure:
    stocks = card.stocks_worst_first()
    figure, panels = style.panels(len(stocks), 4, 1.8, sharex=True, sharey=True)
    for panel, stock in zip(panels, stocks, strict=True):
        plot.trajectories(stock=stock, bands=False, ax=panel)
        style.title(panel, stock, width=26, weight="bold" if stock == stocks[0] else "normal")
    style.share_labels(figure, up="Median stock ÷ target")
    style.share_legend(figure)
    return figure


def trade_off(plot: Plots) -> Figure:
    figure, (left, right) = style.panels(2, height=3.6)
    plot.tradeoff("risk_mean", ax=left)
    plot.tradeoff("low_catch", ax=right)
    style.share_legend(figure)
    return figure


def _pooled(card: Scorecard, strategy: str, metric: str, weights: dict[str, float]) -> Score:
    """The whole fishery's score if there is one, and otherwise the highest stock's."""
    stocks = card.stocks if card.metrics[metric].scope == "stock" else [card.fishery]
    scores = ([card.get(strategy, metric, stock, model) for model in weights] for stock in stocks)
    return max((weighted(own, [*weights.values()]) for own in scores), key=lambda s: s.value)


def by_operating_model(results: xr.Dataset, card: Scorecard) -> Figure:
    """A grid's models are pooled by level, since there are too many to draw."""
    bands = {
        f"{axis}: {level}": {model: card.weights[model] for model in models}
        for axis, levels in card.axes.items()
        for level, models in levels.items()
    }
    crossed = set().union(*bands.values())
    bands |= {model: {model: 1.0} for model in card.written if model not in crossed}
    count, rows = len(card.strategies), np.arange(len(bands))
    figure, panels = style.panels(2, height=1.1 + len(rows) * (0.16 + 0.075 * count), sharey=True)
    for panel, metric in zip(panels, ("risk_mean", "mean_catch"), strict=True):
        for position, strategy in enumerate(card.strategies):
            offset = 0.8 * ((position + 0.5) / count - 0.5)
            look = strategy_look(results, strategy) | {
                "markersize": 5,
                "linestyle": "",
                "elinewidth": 0.9,
            }
            scores = [_pooled(card, strategy, metric, band) for band in bands.values()]
            values, margins = np.array([(s.value, np.nan_to_num(s.margin)) for s in scores]).T
            panel.errorbar(values, rows + offset, xerr=margins, **look)
        for row in rows[::2]:
            panel.axhspan(row - 0.5, row + 0.5, color="#f1f1f1", zorder=0)
        metric_axis(panel, "x", card, metric)
    tests = {m: "\n(robustness test)" * (card.roles.get(m) == "robustness") for m in bands}
    panels[0].set_yticks(rows, [style.wrapped(model, 22) + test for model, test in tests.items()])
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    style.share_legend(figure)
    return figure


def estimated_against_true(sample: Futures, card: Scorecard, assessed: list[str]) -> Figure:
    figure, panels = by_strategy(assessed)
    edge = max(2.0, float(np.nanquantile(sample["b_over_bmsy"], 0.995)))
    pairs = np.minimum([sample["b_over_bmsy"], sample["estimated_status"]], edge)
    for panel, strategy in zip(panels, assessed, strict=True):
        dots = pairs[:, card.strategies.index(strategy)].reshape(2, -1)
        dots = dots[:, np.isfinite(dots[1])]
        every = max(dots.shape[1] // 2000, 1)
        panel.plot(*dots[:, ::every], ".", color=style.BLUE, markersize=2, alpha=0.3)
        panel.plot([0, edge], [0, edge], color="black", linewidth=0.8)
        panel.set(xlim=(0, edge), ylim=(0, edge))
    style.share_labels(figure, "True stock ÷ BMSY", "Estimated")
    return figure


def stock_risks(card: Scorecard) -> Figure:
    stocks, names = card.stocks_worst_first(), card.strategies
    figure, (panel,) = style.panels(1, height=0.7 + 0.27 * len(stocks))
    scores = [[card.get(name, "risk_mean", stock) for name in names] for stock in stocks]
    risks = [[score.value for score in row] for row in scores]
    marks.risk_grid(panel, risks, [list(map(card.verdict, row)) for row in scores], card.risk_limit)
    panel.set_yticks(range(len(stocks)), stocks)
    panel.set_xticks(range(len(names)), [style.wrapped(name, 14) for name in names], size=7.5)
    panel.xaxis.tick_top()
    return figure
