"""The plots of a biomass dynamics report, each drawn from the saved result alone."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from mse.assessments.biomass.draws import curve_of, draws_of, flat
from mse.assessments.biomass.kernels.transition import own_parameters
from mse.assessments.biomass.outputs import limits
from mse.reporting import style
from mse.reporting.page import number
from operating_models import production

_BAND = {"color": style.BLUE, "alpha": 0.22, "linewidth": 0}
_MARK = {"color": style.GREY, "linewidth": 0.8, "linestyle": "--"}


def _grid(titles: Any, columns: int = 2, height: float = 2.7) -> tuple[Figure, list[Any]]:
    """A panel for each title. A lone panel has none."""
    figure, axes = style.panels(len(titles), columns, height if len(titles) > 1 else 3.4)
    for panel, title in zip(axes, titles, strict=True):
        panel.set_title(str(title) if len(titles) > 1 else "", size=10)
    return figure, axes


def _years(panel: Any, label: str, from_zero: bool = True) -> None:
    panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    panel.set_ylabel(label, size=9)
    if from_zero:
        panel.set_ylim(bottom=0)


def _legend(figure: Figure, panel: Any, title: str | None = None) -> None:
    handles, labels = panel.get_legend_handles_labels()
    place = {"loc": "outside lower center", "ncols": min(len(labels), 7), "frameon": False}
    figure.legend(handles, labels, fontsize=9, title=title, title_fontsize=9, **place)  # type: ignore[call-overload]


def with_unit(label: str, result: xr.DataTree) -> str:
    return f"{label} ({result.attrs['unit']})" if result.attrs["unit"] else label


def _histories(result: xr.DataTree, draws: xr.Dataset) -> np.ndarray:
    """Biomass, B/BMSY and F/FMSY by (draw, stock, year)."""
    biomass = flat(draws["biomass"])
    catch = flat(draws["catch"]) if "catch" in draws else result["observed_data"]["catch"].data
    bmsy, fmsy = (flat(draws[name])[..., None] for name in ("bmsy", "fmsy"))
    return np.array([biomass, biomass / bmsy, catch / biomass / fmsy])


def history_bands(result: xr.DataTree) -> np.ndarray:
    """The estimate and the interval's ends, by (3, quantity, stock, year)."""
    bands = np.quantile(
        _histories(result, draws_of(result)), limits(result.attrs["interval"]), axis=1
    )
    if "best_fit" in result.children:
        bands[0] = _histories(result, result["best_fit"].to_dataset())[:, 0]
    return bands


def history(result: xr.DataTree, bands: np.ndarray) -> Figure:
    data = result["observed_data"]
    years, stocks = data["year"].data, data["stock"].data
    figure, axes = style.panels(3 * len(stocks), 3, 2.2 if len(stocks) > 1 else 2.7)
    labels = with_unit("Biomass and catch", result), "B/BMSY", "F/FMSY"
    for position, panel in enumerate(axes):
        s, k = divmod(position, 3)
        panel.fill_between(years, *bands[1:, k, s], **_BAND)
        panel.plot(years, bands[0, k, s], color=style.BLUE)
        if k:
            panel.axhline(1, **_MARK)
        else:
            panel.bar(years, data["catch"].data[s], color=style.GREY, width=0.8)
            panel.set_title(str(stocks[s]) if len(stocks) > 1 else "", size=10, loc="left")
        _years(panel, labels[k])
    return figure


def kobe(result: xr.DataTree, bands: np.ndarray) -> Figure:
    draws = draws_of(result)
    years = draws["year"].data
    figure, axes = _grid(draws["stock"].data, height=3.4)
    if len(axes) == 1:
        figure.set_size_inches(style.WIDTH, 4.8)
    for s, panel in enumerate(axes):
        x, y = (flat(draws[name])[:, s] for name in ("b_over_bmsy", "f_over_fmsy"))
        track = bands[0, 1:, s]
        right, top = (
            max(2.0, 1.1 * t.max(), np.quantile(v, 0.98))
            for t, v in zip(track, (x, y), strict=True)
        )
        style.kobe_background(panel, right, top)
        every = max(1, len(x) // 800)
        panel.plot(x[::every], y[::every], ".", color=style.BLUE, alpha=0.25, markersize=3)
        panel.plot(*track, "-o", color="black", linewidth=0.7, markersize=2)
        for at, marker in ((0, "s"), (-1, "^")):
            face = {"markerfacecolor": "white", "markersize": 9, "label": str(years[at])}
            panel.plot(*track[:, at], marker, color="black", **face)
        panel.set(xlabel="B/BMSY", ylabel="F/FMSY")
    _legend(figure, axes[0])
    return figure


def production_curve(result: xr.DataTree, bands: np.ndarray) -> Figure:
    draws, curve = draws_of(result), curve_of(result)
    figure, axes = _grid(draws["stock"].data)
    saturation = np.linspace(1e-6, 1, 60)[:, None]

    def yields(source: Any, s: int) -> tuple[np.ndarray, np.ndarray]:
        """Biomass and the catch that holds it steady, by (saturation, draw)."""
        every = max(1, source["r"][..., 0].size // 2000)
        r, K = own_parameters(curve.form, *(flat(source[name])[::every, s] for name in ("r", "K")))
        biomass = saturation * production.unfished_biomass(curve.form, r, K)
        low, high = np.zeros_like(biomass), biomass * (1 + 3 * r)
        for _ in range(25):  # by bisection, since Stock-recruit production depends on the catch
            catch = (low + high) / 2
            grows = production.next_biomass(curve.form, biomass, catch, r, K, *curve[1:]) > biomass
            low, high = np.where(grows, catch, low), np.where(grows, high, catch)
        return biomass / production.bmsy(curve.form, r, K, curve.shape), low

    for s, panel in enumerate(axes):
        status, catch = yields(draws, s)
        middle, *ends = np.quantile(catch, limits(result.attrs["interval"]), axis=1)
        if "best_fit" in result.children:
            middle = yields(result["best_fit"], s)[1][:, 0]
        panel.fill_between(np.median(status, axis=1), *ends, **_BAND)
        panel.plot(np.median(status, axis=1), middle, color=style.BLUE, label="Sustainable catch")
        taken = bands[0, 1, s], result["observed_data"]["catch"].data[s]
        panel.plot(*taken, "o", color="black", markersize=3, label="Each year's catch")
        panel.axvline(1, **_MARK)
        panel.set(
            xlabel="B/BMSY", ylabel=with_unit("Catch", result), ylim=(0, None), xlim=(0, None)
        )
    _legend(figure, axes[0])
    return figure


def index_fits(result: xr.DataTree) -> Figure:
    fits, observed = result["index_fit"], result["observed_data"]["index"].data
    years, names = fits["year"].data, fits["series"].data
    figure, axes = style.panels(2 * len(names), 2, 2.3 if len(names) > 1 else 3.0)
    for j, name in enumerate(names):
        left, right = axes[2 * j : 2 * j + 2]
        seen = np.flatnonzero(np.isfinite(observed[j]))
        span = slice(seen[0], seen[-1] + 1)
        fitted, predictive = (fits[key].data[:, j, span] for key in ("fitted", "predictive"))
        left.fill_between(
            years[span], *predictive[1:], **_BAND | {"alpha": 0.12}, label="New values"
        )
        left.fill_between(
            years[span], *fitted[1:], **_BAND | {"alpha": 0.3}, label="Expected index"
        )
        left.plot(years[span], fitted[0], color=style.BLUE)
        left.plot(years, observed[j], "o", color="black", markersize=3, label="Observed")
        if "retrospective" in result.children:
            hindcast = result["retrospective"]["hindcast"].data[j, span]
            left.plot(
                years[span], hindcast, "x", color=style.RED, label="Forecast from the year before"
            )
        left.set_title(str(name) if len(names) > 1 else "", size=10, loc="left")
        _log_axis(left, "y")
        right.bar(years[seen], fits["residual"].data[j, seen], color=style.GREY)
        right.axhline(0, color="black", linewidth=0.6)
        _years(left, "Index", from_zero=False)
        _years(right, "Log residual", from_zero=False)
    _legend(figure, axes[0])
    return figure


def _log_axis(panel: Any, which: str) -> None:
    panel.set(**{f"{which}scale": "log"})
    axis, (low, high) = getattr(panel, f"{which}axis"), getattr(panel, f"get_{which}lim")()
    if high / low < 4:
        axis.set_major_locator(MaxNLocator(4))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 40 else (1,), numticks=12))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.6g}"))
    axis.set_minor_formatter(NullFormatter())


def priors(result: xr.DataTree, names: list[str], found: str) -> Figure:
    group = result["prior_comparison"]
    shares = group["share"].data
    figure, axes = style.panels(len(names), 3, 2.2)
    for panel, name, prior, drawn in zip(
        axes, names, group["prior"].data, group["found"].data, strict=True
    ):
        scale = (lambda v: v) if "saturation" in name else np.log
        low, high = min(prior[50], drawn[2]), max(prior[-50], drawn[-3])
        low, high = max(low, drawn[2] / 30), min(high, drawn[-3] * 30)
        edges = np.linspace(low, high, 41) if "saturation" in name else np.geomspace(low, high, 41)
        heights = [np.diff(np.interp(scale(edges), scale(q), shares)) for q in (prior, drawn)]
        panel.stairs(heights[1], edges, fill=True, color=style.BLUE, alpha=0.5, label=found)
        panel.plot((edges[1:] + edges[:-1]) / 2, heights[0], "--", color="black", label="Prior")
        if "saturation" not in name:
            _log_axis(panel, "x")
        panel.set(yticks=[], ylim=(0, None))
        panel.set_title(name, size=10)
    _legend(figure, axes[0])
    return figure


def traces(result: xr.DataTree) -> Figure:
    draws = draws_of(result)
    stocks, names = draws["stock"].data, ("K", "r", "process_sd")
    figure, axes = style.panels(3 * len(stocks), 3, 1.7)
    shown = draws.isel(draw=slice(None, None, max(1, draws.sizes["draw"] // 400)))
    for position, panel in enumerate(axes):
        s, k = divmod(position, 3)
        for chain, values in enumerate(shown[names[k]].data[..., s]):
            panel.plot(shown["draw"], values, color=style.series(chain)["color"], linewidth=0.4)
        _log_axis(panel, "y")
        panel.set_title(f"{names[k]}, {stocks[s]}" if len(stocks) > 1 else names[k], size=10)
    return figure


def peels(result: xr.DataTree) -> Figure:
    status = result["retrospective"]["estimate"].sel(quantity="b_over_bmsy")
    status = status.isel(year=slice(-max(20, 2 * status.sizes["peel"]), None))
    years = status["year"].data
    figure, axes = _grid(status["stock"].data)
    for s, panel in enumerate(axes):
        panel.plot(years, status.data[0, s], color="black", linewidth=2, label="All data")
        for peel, path in enumerate(status.data[1:, s], start=1):
            end = {"markevery": [len(years) - 1 - peel], "label": f"To {years[-1 - peel]}"}
            panel.plot(years, path, linewidth=1, **style.series(peel - 1), **end)
        panel.axhline(1, **_MARK)
        _years(panel, "B/BMSY")
    _legend(figure, axes[0])
    return figure


def projections(result: xr.DataTree) -> Figure:
    group = result["projection"]
    years, stocks = group["year"].data, group["stock"].data
    figure, axes = style.panels(2 * len(stocks), 2, 2.3 if len(stocks) > 1 else 3.0)
    for s, stock in enumerate(stocks):
        left, right = axes[2 * s : 2 * s + 2]
        for k, catch in enumerate(group["catch"].data):
            look = {**style.series(k), "markersize": 4, "label": number(catch, 2)}
            left.plot(years, group["b_over_bmsy"].data[0, k, s], **look)
            right.plot(years, 100 * group["p_below_half_bmsy"].data[k, s], **look)
        left.axhline(1, **_MARK)
        left.set_title(str(stock) if len(stocks) > 1 else "", size=10, loc="left")
        _years(left, "Median B/BMSY")
        _years(right, "Chance below half BMSY (%)")
    _legend(figure, axes[0], with_unit("Total catch a year", result))
    return figure
