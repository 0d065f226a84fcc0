"""The plots of a study that Python users, the report and the workshop all draw."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from mse.errors import InputError, suggest
from mse.reporting import marks, style
from mse.reporting.futures import RATIOS, Futures
from mse.reporting.words import label
from mse.results.metrics import REFERENCE_SET
from mse.results.saved_study import saved_study
from mse.results.scorecard import Scorecard, names, weights_of
from mse.results.selection import restored

Names = str | Iterable[str] | None
_OURS = "mse"  # marks axes that have a figure to themselves, and so room for a legend beside them


class Plots:
    """Plots of a study's results. Each draws on `ax`, or on a new figure, and returns its axes.

    `strategies` is one name or several, by default all. `stock` is by default the one most at
    risk. `operating_model` is by default the reference set, pooled by weight.
    """

    def __init__(self, results: xr.Dataset, card: Scorecard | None = None) -> None:
        self._results, self._given = restored(results), card
        self._names = names(self._results, "strategy")
        self._sampled: dict[tuple[str, str], Futures] = {}

    def trajectories(
        self,
        quantity: str = "status",
        *,
        strategies: Names = None,
        stock: str | None = None,
        operating_model: str | None = None,
        against: str | None = None,
        bands: bool = True,
        singles: int = 0,
        ax: Axes | None = None,
    ) -> Axes:
        """Each strategy's median by year, in a band that holds 90% of its futures.

        `quantity` is `status` (stock ÷ target), `b_over_bmsy`, `f_over_target`, or a yearly
        variable of the results, such as `biomass`, `catch` or `effort`. A lone strategy also has
        a band for the middle half. `against` names a strategy whose median is dashed beside the
        others, and `singles` is a number of single futures to draw.
        """
        yearly = [
            str(name)
            for name, values in self._results.data_vars.items()
            if "year" in values.dims and "season" not in values.dims
        ]
        _require(quantity, [*RATIOS, *yearly], "quantity")
        chosen, other = self._strategies(strategies), self._strategies(against) if against else []
        sample = self._futures(stock, operating_model)
        years, paths = sample.years, sample[quantity]
        if np.isnan(paths[chosen]).all():
            cure = "Choose another quantity, or other strategies."
            raise InputError.at(None, "quantity", f"'{quantity}' has no values here", cure)
        if not isinstance(singles, int | np.integer) or singles < 0:
            raise InputError.at(None, "singles", f"{singles!r} is no count", "Use 0 or more.")
        own = self._results[RATIOS[quantity][0] if quantity in RATIOS else quantity].dims
        if "strategy" not in own:  # a driver is the same under all of them
            chosen, other = chosen[:1], []
        ax, ahead, lone = _axes(ax), years >= sample.first - 1, len(chosen) == 1
        levels = [0.5, *[0.05, 0.95] * bands, *[0.25, 0.75] * (bands and lone)]
        for row in chosen:
            look = self._look(row, markevery=[-1], markersize=4, linewidth=1.3)
            look |= {"color": style.BLUE, "marker": "", "linewidth": 1.8} if lone else {}
            middle, *ends = np.quantile(paths[row], levels, axis=0)
            marks.band(ax, years, middle, *ends, opacity=0.2 / len(chosen) ** 0.7, **look)
            if singles:
                few = paths[row][sample.spread(singles)][:, ahead].T
                ax.plot(years[ahead], few, color="black" if lone else look["color"], lw=0.5)
        for row in other:
            usual, name = np.median(paths[row], axis=0), self._look(row)["label"]
            ax.plot(years, usual, "--", color="black", linewidth=1.2, label=name)
        ax.axvline(sample.first - 0.5, color=style.GREY, linewidth=0.7)
        if quantity in ("status", "b_over_bmsy", "biomass"):
            unit = sample[RATIOS[quantity][1]] if quantity in RATIOS else 1
            points = (float(np.median(sample[name] / unit)) for name in ("b_target", "b_limit"))
            marks.target_and_limit(ax, *points)
        marks.by_year(ax, sample.label(quantity), from_zero=not (paths < 0).any())
        shown = sample.stock if "stock" in own else None
        return self._named(ax, (chosen + other) * ("strategy" in own), shown, operating_model)

    def tradeoff(
        self,
        x: str = "risk_mean",
        y: str = "mean_catch",
        *,
        strategies: Names = None,
        stock: str | None = None,
        operating_model: str | None = None,
        against: str | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Each strategy on two metrics, with bars for their 95% margins of simulation error.

        With several stocks and none named, a metric is the whole fishery's where there is one,
        and otherwise that of each strategy's worst stock. A dashed line is the risk limit. With
        `against`, the bars are those of the difference from that strategy, and are much shorter.
        """
        card, chosen, model = self._card, self._strategies(strategies), self._model(operating_model)
        if stock is not None:
            _require(stock, card.stocks, "stock")
        points = []
        for metric in (x, y):
            _require(metric, card.metrics, "metric")
            whose = None if card.metrics[metric].scope == "fishery" else stock
            scores = [card.get(self._names[row], metric, whose, model) for row in chosen]
            if all(np.isnan(score.value) for score in scores):
                raise InputError.at(
                    None, "metric", f"'{metric}' has no values here", "Use another."
                )
            gaps = scores
            for row in self._strategies(against) if against else ():
                gaps = [s.minus(card.get(self._names[row], metric, whose, model)) for s in scores]
            pairs = zip(scores, gaps, strict=True)
            points.append([(score.value, np.nan_to_num(gap.margin)) for score, gap in pairs])
        ax = _axes(ax)
        for row, (across, wide), (up, tall) in zip(chosen, *points, strict=True):
            look = self._look(row, markersize=8, linestyle="", elinewidth=0.9)
            ax.errorbar(across, up, xerr=wide, yerr=tall, **look)
        metric_axis(ax, "x", card, x)
        metric_axis(ax, "y", card, y)
        return self._named(ax, chosen, stock, operating_model)

    def kobe(
        self,
        *,
        year: int | None = None,
        strategies: Names = None,
        stock: str | None = None,
        operating_model: str | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Stock against fishing in one year, by default the last.

        Each dot is a future, and the large marks are medians. The furthest stand at the edge.
        """
        chosen, sample = self._strategies(strategies), self._futures(stock, operating_model)
        years = sample.years.tolist()
        if year is not None and year not in years:
            cure = f"Use one from {years[0]} to {years[-1]}."
            raise InputError.at(None, "year", f"{year!r} cannot be drawn", cure)
        column, ax = -1 if year is None else years.index(year), _axes(ax)
        x, y = (sample[name][..., column] for name in ("b_over_bmsy", "f_over_target"))
        ends = (min(np.quantile(v, 0.99), 3 * np.median(v, axis=1).max()) for v in (x, y))
        right, top = (max(2.0, 1.05 * end) for end in ends)
        marks.kobe_background(ax, right, top)
        for row in chosen:
            look = self._look(row, markeredgecolor="black", markersize=8, zorder=3)
            colour = look["color"] if len(chosen) > 1 else "black"
            if len(chosen) == 1:
                look.update(color="white", marker="D")
            dots = np.minimum(x[row], right), np.minimum(y[row], top)
            ax.plot(*dots, ".", color=colour, markersize=2, alpha=0.3, clip_on=False)
            ax.plot(np.median(x[row]), np.median(y[row]), linestyle="", clip_on=False, **look)
        ax.set_xlabel(f"{sample.label('b_over_bmsy')} in {years[column]}")
        ax.set_ylabel(sample.label("f_over_target"))
        return self._named(ax, chosen, sample.stock, operating_model)

    def _futures(self, stock: str | None = None, operating_model: str | None = None) -> Futures:
        stocks, model = names(self._results, "stock"), self._model(operating_model)
        if stock is None:
            stock = self._card.stocks_worst_first(model)[0] if len(stocks) > 1 else stocks[0]
        _require(stock, stocks, "stock")
        if (stock, model) not in self._sampled:
            weights = weights_of(self._results) if model == REFERENCE_SET else {model: 1.0}
            self._sampled[stock, model] = Futures(self._results, weights, stock)
        return self._sampled[stock, model]

    @cached_property
    def _card(self) -> Scorecard:
        return self._given or Scorecard(self._results)

    def _strategies(self, wanted: Names) -> list[int]:
        if wanted is None:
            return list(range(len(self._names)))
        several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
        chosen = np.array(list(wanted) if several else [wanted], dtype=str).tolist()
        if not chosen:
            raise InputError.at(None, "strategies", "none is named", suggest("", self._names))
        return [self._names.index(_require(name, self._names, "strategy")) for name in chosen]

    def _model(self, wanted: str | None) -> str:
        models, pooled = names(self._results, "operating_model"), bool(weights_of(self._results))
        if wanted is not None:
            return _require(wanted, models + [REFERENCE_SET] * pooled, "operating model")
        if not pooled and len(models) > 1:
            problem = "none of these operating models is in the reference set"
            raise InputError.at(None, "operating_model", problem, suggest("", models))
        return REFERENCE_SET if pooled else models[0]

    def _look(self, row: int, **more: Any) -> dict[str, Any]:
        return strategy_look(self._results, self._names[row]) | more

    def _named(self, ax: Axes, rows: list[int], stock: str | None, model: str | None) -> Axes:
        """Say in the title and the legend what is shown, where there was a choice."""
        parts = [self._names[rows[0]]] if len(rows) == 1 else []
        parts += [stock] if stock and self._results.sizes["stock"] > 1 else []
        if parts := parts + (
            [f"if “{model}” is true"] if model not in (None, REFERENCE_SET) else []
        ):
            style.title(ax, ", ".join(parts))
        if len(rows) > 1:
            beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
            place = beside if ax.get_label() == _OURS else {}
            style.keep_text_literal(ax.legend(edgecolor="none", fontsize="small", **place))
        return ax


def strategy_look(results: xr.Dataset, name: str) -> dict[str, Any]:
    """A strategy keeps its colour and marker in any selection from its study."""
    order = [*saved_study(results).strategies, *names(results, "strategy")]
    return style.series(list(dict.fromkeys(order)).index(name), name)


def metric_axis(panel: Any, which: str, card: Scorecard, metric: str) -> None:
    axis = getattr(panel, f"{which}axis")
    axis.set_label_text(label(card, metric), parse_math=False)
    if card.metrics[metric].share:
        axis.set_major_locator(MaxNLocator(5))
        axis.set_major_formatter(PercentFormatter(1))
    if metric == "risk_mean":
        line = panel.axvline if which == "x" else panel.axhline
        line(card.risk_limit, color=style.RED, linestyle="--", linewidth=1)
        getattr(panel, f"set_{which}lim")(0, None, auto=None)


def _require(name: Any, valid: Iterable[str], what: str) -> str:
    if not isinstance(name, str) or name not in (valid := list(valid)):
        raise InputError.at(None, None, f"there is no {what} {name!r}", suggest(name, valid))
    return name


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        ax = pyplot.figure(figsize=(8, 4.5), layout="constrained").add_subplot(label=_OURS)
        ax.spines[["top", "right"]].set_visible(False)
    elif not isinstance(ax, Axes):
        cure = "For panels, call it once for each, with `strategies=` or `stock=`."
        raise InputError.at(None, "ax", "a plot is drawn on one matplotlib Axes", cure)
    return ax
