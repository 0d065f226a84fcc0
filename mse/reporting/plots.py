"""The plots of a study's report."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from mse.reporting import style
from mse.reporting.words import label
from mse.results.scorecard import Scorecard

MOST_FUTURES = 500  # of each operating model, in a plot
SINGLE_RUNS = 3
PAST_YEARS = 20


def wrapped(name: str, width: int = 28) -> str:
    return textwrap.fill(name, width, max_lines=2, placeholder="…")


def futures(results: xr.Dataset, card: Scorecard, stock: str) -> xr.Dataset:
    """One stock's futures from the reference set, in numbers that follow the weights."""
    wanted = ["biomass", "catch", "fishing_mortality", "estimated_status"]
    part = results[[*wanted, "b_limit", "b_target", "b_msy", "f_target"]].sel(stock=stock)
    part = part.sel(year=slice(results.attrs["first_projection_year"] - PAST_YEARS, None))
    scale = min(card.replicates, MOST_FUTURES) / max(card.weights.values())
    parts = [
        part.sel(operating_model=model, drop=True)
        .isel(replicate=slice(max(round(scale * weight), 1)))
        .load()
        for model, weight in card.weights.items()
    ]
    return xr.concat(parts, "replicate")


def _legend(figure: Figure, panel: Any, columns: int = 4) -> None:
    handles, labels = panel.get_legend_handles_labels()
    figure.legend(
        handles, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )


def _named(name: str) -> str:
    return " " + wrapped(name)  # matplotlib leaves a label that starts with _ out of a legend


def trade_off(card: Scorecard) -> Figure:
    figure, panels = style.panels(2, columns=2, height=3.6)
    for panel, across in zip(panels, ("risk_mean", "low_catch"), strict=True):
        for position, strategy in enumerate(card.strategies):
            x, y = card.get(strategy, across), card.get(strategy, "mean_catch")
            bars = {
                "xerr": np.nan_to_num(x.margin),
                "yerr": np.nan_to_num(y.margin),
                "elinewidth": 0.9,
            }
            look = style.series(position) | {
                "markersize": 8,
                "linestyle": "",
                "label": _named(strategy),
            }
            panel.errorbar(x.value, y.value, **bars, **look)
        panel.set(xlabel=label(card, across), ylabel=label(card, "mean_catch"))
    _risk_axis(panels[0], card)
    _legend(figure, panels[0])
    return figure


def _risk_axis(panel: Any, card: Scorecard) -> None:
    panel.axvline(card.risk_limit, color=style.RED, linestyle="--", linewidth=1)
    panel.xaxis.set_major_locator(MaxNLocator(5))
    panel.xaxis.set_major_formatter(PercentFormatter(1))
    panel.set_xlim(left=0)


def by_operating_model(card: Scorecard) -> Figure:
    count = len(card.strategies)
    height = 0.6 + len(card.written) * (0.16 + 0.075 * count)
    figure, (risks, catches) = style.panels(2, columns=2, height=height + 0.5, sharey=True)
    rows = np.arange(len(card.written))
    for position, strategy in enumerate(card.strategies):
        offset = 0.8 * ((position + 0.5) / count - 0.5)
        look = style.series(position) | {"markersize": 5, "linestyle": "", "elinewidth": 0.9}
        for panel, metric in ((risks, "risk_mean"), (catches, "mean_catch")):
            scores = [card.get(strategy, metric, model=model) for model in card.written]
            values, margins = np.array([(s.value, np.nan_to_num(s.margin)) for s in scores]).T
            panel.errorbar(values, rows + offset, xerr=margins, label=_named(strategy), **look)
            panel.set_xlabel(label(card, metric))
    for panel in (risks, catches):
        for row in rows[::2]:
            panel.axhspan(row - 0.5, row + 0.5, color="#f1f1f1", zorder=0)
    names = [
        wrapped(m, 22) + ("\n(robustness test)" if card.roles[m] == "robustness" else "")
        for m in card.written
    ]
    risks.set_yticks(rows, names)
    risks.set_ylim(len(rows) - 0.5, -0.5)
    _risk_axis(risks, card)
    _legend(figure, risks)
    return figure


def by_strategy(strategies: list[str], height: float = 2.0) -> tuple[Figure, list[Any]]:
    columns = 3 if len(strategies) in (3, 5, 6, 9) else 4
    figure, panels = style.panels(len(strategies), columns, height, sharex=True, sharey=True)
    for panel, strategy in zip(panels, strategies, strict=True):
        panel.set_title(wrapped(strategy, 24), fontsize=10)
    return figure, panels


def band(panel: Any, years: np.ndarray, paths: np.ndarray, colour: str = style.BLUE) -> None:
    """The median of [future, year], with the middle half and the middle 90% of futures."""
    lowest, low, median, high, highest = np.quantile(paths, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
    panel.fill_between(years, lowest, highest, color=colour, alpha=0.15, linewidth=0)
    panel.fill_between(years, low, high, color=colour, alpha=0.3, linewidth=0)
    panel.plot(years, median, color=colour, linewidth=1.8)
    panel.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))


def trajectories(
    sample: xr.Dataset, card: Scorecard, first_year: int, catch: bool = False
) -> Figure:
    figure, panels = by_strategy(card.strategies)
    values = (sample.catch if catch else sample.biomass / sample.b_target).transpose(
        "strategy", "replicate", "year"
    )
    years, limit = sample.year.to_numpy(), float((sample.b_limit / sample.b_target).median())
    future = years >= first_year - 1
    # The same futures in every panel, spread evenly from poor to good.
    status = (sample.biomass / sample.b_target).isel(year=future).mean(["strategy", "year"])
    places = (np.arange(SINGLE_RUNS) + 0.5) / SINGLE_RUNS * len(status)
    singles = np.argsort(status.to_numpy())[places.astype(int)]
    for panel, paths in zip(panels, values.to_numpy(), strict=True):
        band(panel, years, paths)
        panel.plot(
            years[future], paths[singles][:, future].T, color="black", linewidth=0.5, alpha=0.7
        )
        panel.axvline(first_year - 0.5, color=style.GREY, linewidth=0.7)
        if not catch:
            panel.axhline(1, color=style.GREEN, linestyle="--", linewidth=1)
            panel.axhline(limit, color=style.RED, linestyle=":", linewidth=1.4)
    panels[0].set_ylim(bottom=0)
    figure.supylabel(f"Catch ({card.mass_unit})" if catch else "Stock ÷ target", fontsize=10)
    return figure


def kobe(sample: xr.Dataset, card: Scorecard) -> Figure:
    figure, panels = by_strategy(card.strategies, 2.2)
    last = sample.isel(year=-1)
    status = (last.biomass / last.b_msy).transpose("strategy", ...).to_numpy()
    fishing = (last.fishing_mortality / last.f_target).transpose("strategy", ...).to_numpy()
    right, top = (max(2.0, 1.05 * np.quantile(values, 0.99)) for values in (status, fishing))
    for panel, x, y in zip(panels, status, fishing, strict=True):
        style.kobe_background(panel, right, top)
        panel.plot(
            np.minimum(x, right),
            np.minimum(y, top),
            ".",
            color="black",
            markersize=2,
            alpha=0.3,
            clip_on=False,
        )
        panel.plot(
            np.median(x),
            np.median(y),
            "D",
            color="white",
            markeredgecolor="black",
            markersize=7,
            clip_on=False,
        )
    figure.supxlabel("Stock ÷ BMSY", fontsize=10)
    figure.supylabel("Fishing ÷ its reference", fontsize=10)
    return figure


def estimated_against_true(sample: xr.Dataset, strategies: list[str]) -> Figure:
    figure, panels = by_strategy(strategies, 2.2)
    true = sample.biomass / sample.b_msy
    edge = max(2.0, float(true.quantile(0.995)))
    for panel, strategy in zip(panels, strategies, strict=True):
        x, y = (
            v.sel(strategy=strategy).transpose("replicate", "year").to_numpy().ravel()
            for v in (true, sample.estimated_status)
        )
        shown = np.flatnonzero(np.isfinite(y))
        shown = shown[:: max(len(shown) // 2000, 1)]
        panel.plot(
            np.minimum(x[shown], edge),
            np.minimum(y[shown], edge),
            ".",
            color=style.BLUE,
            markersize=2,
            alpha=0.3,
        )
        panel.plot([0, edge], [0, edge], color="black", linewidth=0.8)
        panel.set(xlim=(0, edge), ylim=(0, edge))
    figure.supxlabel("True stock ÷ BMSY", fontsize=10)
    figure.supylabel("Estimated", fontsize=10)
    return figure


def shaded_grid(panel: Any, risks: np.ndarray, verdicts: np.ndarray, limit: float) -> None:
    """Risks as shaded, numbered cells. ✗ fails the risk limit, and ? is too close to call."""
    darkest = max(3 * limit, 0.01)
    panel.imshow(risks, cmap="Oranges", vmin=0, vmax=darkest, aspect="auto")
    for (row, column), risk in np.ndenumerate(risks):
        mark = {"meets": "", "unclear": " ?", "fails": " ✗"}[str(verdicts[row, column])]
        look = {
            "color": "white" if risk > 0.6 * darkest else "black",
            "weight": "bold" if mark == " ✗" else "normal",
        }
        panel.text(column, row, f"{risk:.0%}{mark}", ha="center", va="center", size=8.5, **look)
    panel.spines[:].set_visible(False)
    panel.tick_params(length=0)


def stock_risks(card: Scorecard) -> Figure:
    stocks = card.stocks_worst_first()
    figure, (panel,) = style.panels(1, height=0.7 + 0.27 * len(stocks))
    scores = [
        [card.get(strategy, "risk_mean", stock) for strategy in card.strategies] for stock in stocks
    ]
    risks = np.array([[score.value for score in row] for row in scores])
    shaded_grid(
        panel, risks, np.array([list(map(card.verdict, row)) for row in scores]), card.risk_limit
    )
    panel.set_yticks(range(len(stocks)), stocks)
    panel.set_xticks(
        range(len(card.strategies)), [wrapped(s, 14) for s in card.strategies], size=7.5
    )
    panel.xaxis.tick_top()
    return figure


def each_stock(results: xr.Dataset, card: Scorecard) -> Figure:
    stocks = card.stocks_worst_first()
    figure, panels = style.panels(len(stocks), 4, 1.8, sharex=True, sharey=True)
    for panel, stock in zip(panels, stocks, strict=True):
        sample = futures(results, card, stock)
        medians = (
            (sample.biomass / sample.b_target).median("replicate").transpose("strategy", "year")
        )
        for position, (strategy, line) in enumerate(
            zip(card.strategies, medians.to_numpy(), strict=True)
        ):
            look = style.series(position) | {"markevery": [-1], "markersize": 4, "linewidth": 1.1}
            panel.plot(sample.year, line, label=_named(strategy), **look)
        panel.axhline(
            float((sample.b_limit / sample.b_target).median()), color=style.RED, linestyle=":"
        )
        panel.axhline(1, color=style.GREY, linestyle="--", linewidth=0.7)
        panel.set_title(
            wrapped(stock, 26), fontsize=9, weight="bold" if stock == stocks[0] else "normal"
        )
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    panels[0].set_ylim(bottom=0)
    figure.supylabel("Median stock ÷ target", fontsize=10)
    _legend(figure, panels[0])
    return figure
