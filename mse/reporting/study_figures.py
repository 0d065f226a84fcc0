"""The figures of a study's report, most of them panels of `Plots`."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from mse.reporting import marks, style
from mse.reporting.answer import Answer
from mse.reporting.futures import Futures
from mse.reporting.plots import Plots, metric_axis, strategy_look
from mse.reporting.words import unit_of
from mse.results.scorecard import Scorecard
from mse.results.scores import Score, weighted

CHANGES = {"mean_catch": "Catch", "mean_profit": "Profit", "risk_mean": "Risk"}


def by_strategy(strategies: list[str], height: float = 2.1) -> tuple[Figure, list[Any]]:
    columns = 3 if len(strategies) in (3, 5, 6, 9) else 4
    return style.panels(strategies, columns, height, sharex=True, sharey=True)


def changes(answer: Answer, strategies: list[str], row_height: float = 0.32) -> Figure:
    """Each strategy's paired difference from the baseline, with its range over the models."""
    card = answer.card
    found = {m: [answer.finding(name, m) for name in strategies] for m in CHANGES}
    found = {metric: own for metric, own in found.items() if own[0].is_defined}
    height = 0.45 + row_height * len(strategies)
    figure, panels = style.panels(len(found), height=height, sharey=True)
    for panel, (metric, own) in zip(panels, found.items(), strict=True):
        scale, unit = (100.0, "points") if metric == "risk_mean" else (1, unit_of(card, metric))
        if metric == "mean_profit":
            large = max(abs(each.gap.value) for each in own) >= 5e5
            scale, unit = (1e-6, "$ million") if large else (1e-3, "$ thousand")
        for row, each in enumerate(own):
            middle, margin = each.gap.value, np.nan_to_num(each.gap.margin)
            ends = min(each.range[0], middle - margin), max(each.range[1], middle + margin)
            look = strategy_look(answer.results, each.strategy)
            panel.plot(scale * np.array(ends), [row, row], color=look["color"], lw=3, alpha=0.45)
            panel.plot(scale * middle, row, markersize=7, mec="black", mew=0.5, **look)
        panel.axvline(0, color="black", linewidth=0.9)
        panel.locator_params(axis="x", nbins=4)
        way = "← better" if metric == "risk_mean" else "better →"
        style.title(panel, f"{CHANGES[metric]} ({unit})  {way}")
    panels[0].set_yticks(range(len(strategies)), [style.shortened(name) for name in strategies])
    panels[0].set_ylim(len(strategies) - 0.5, -0.5)
    return figure


def medians(plot: Plots, card: Scorecard, stock: str) -> Figure:
    figure, panels = style.panels(2, height=3.2)
    for panel, quantity in zip(panels, ("status", "catch"), strict=True):
        plot.trajectories(quantity, stock=stock, bands=False, ax=panel)
        style.title(panel, "")
    if len(card.strategies) > 1:
        style.share_legend(figure)
    return figure


def single_futures(answer: Answer) -> Figure:
    """A poor, a middling and a good future, under the baseline and the strategies of the answer."""
    card, sample = answer.card, Futures(answer.results, answer.card.weights, answer.stock)
    titles = ["A poor future", "A middling one", "A good one", "", "", ""]
    figure, panels = style.panels(titles, 3, 1.9, sharex=True, sharey="row")
    ahead = sample.years >= sample.first
    for column, future in enumerate(sample.spread(3)):
        for panel, quantity in zip(panels[column::3], ("status", "catch"), strict=True):
            for dash, name in zip(style.DASHES, (card.baseline, *answer.focus), strict=False):
                path = sample[quantity][card.strategies.index(name), future, ahead]
                look = strategy_look(answer.results, name) | {"marker": "", "linestyle": dash}
                panel.plot(sample.years[ahead], path, **look)
            marks.by_year(panel, sample.label(quantity) * (not column))
        limit = sample["b_limit"][0, future, 0] / sample["b_target"][0, future, 0]
        marks.target_and_limit(panels[column], 1, limit)
    style.share_legend(figure)
    return figure


def kobe(plot: Plots, card: Scorecard, stock: str) -> Figure:
    figure, (panel,) = style.panels(1, height=4.2, width=7)
    plot.kobe(stock=stock, ax=panel)
    if len(card.strategies) > 1:
        style.share_legend(figure)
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


def trade_off(plot: Plots, card: Scorecard) -> Figure:
    """Without the yardsticks, which would crowd the rest into a corner."""
    figure, panels = style.panels(2, height=3.6)
    shown = list(dict.fromkeys([card.baseline, *card.candidates]))
    for panel, metric in zip(panels, ("risk_mean", "low_catch"), strict=True):
        plot.tradeoff(metric, strategies=shown, against=card.baseline, ax=panel)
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
    panels[0].set_yticks(rows, [style.wrapped(model, 34) + test for model, test in tests.items()])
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
    panel.set_xticks(
        range(len(names)),
        [style.wrapped(name, 88 // max(len(names), 6), 4) for name in names],
        size=7.5,
    )
    panel.xaxis.tick_top()
    return figure
