"""The plots of a standardisation report."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from mse.reporting import marks, style
from mse.reporting.style import BLUE, COLOURS, DASHES, GREEN, GREY, ORANGE, panels
from mse.standardisation.bases import LONGITUDES
from mse.standardisation.indices import Z95, interval
from mse.standardisation.tables import labels_of

UNKNOWN_EFFECT = 10.0  # a standard error above this marks a level that the records say nothing of
MOST_PANELS = 36

Tree: TypeAlias = Any  # an xarray.DataTree, whose items may be trees or arrays


def _band(panel: Any, data: Any, name: str, label: str, colour: str) -> None:
    year, value = data["year"].values, data[name].values
    with np.errstate(all="ignore"):
        lower, upper = interval(value, data[f"{name}_se"].values)
    top = 3 * np.nanmax(np.r_[value, 1])
    marks.band(
        panel, year, value, lower, np.minimum(upper, top), color=colour, marker=".", label=label
    )
    marks.by_year(panel)


def _index(panel: Any, data: Any, truth: Any) -> None:
    _band(panel, data, "index", "Standardised", BLUE)
    panel.plot(data["year"], data["nominal_index"], "s--", color=ORANGE, ms=3, label="Nominal")
    if truth is not None:
        panel.plot(data["year"], truth / truth.mean(), ":", color="black", label="Simulated truth")


def index(result: Tree) -> Figure:
    figure, (panel,) = panels(height=3.4)
    _index(panel, result, result["truth"]["index"] if "truth" in result.children else None)
    panel.set_ylabel("Index (mean 1)")
    style.share_legend(figure)
    return figure


def _indices(each: list[tuple[str, Any, Any]]) -> Figure:
    """A panel for each title, series and truth."""
    names = [name for name, *_ in each[:MOST_PANELS]]
    figure, axes = panels(names, columns=2 if len(names) <= 4 else 3, height=2.2, sharex=True)
    for panel, (_, data, truth) in zip(axes, each, strict=False):
        _index(panel, data, truth)
    style.share_labels(figure, up="Index (mean 1)")
    style.share_legend(figure)
    return figure


def regions(result: Tree) -> Figure:
    data, each = result["regions"].to_dataset(), []
    for name in data["region"].values:
        known = "truth" in result.children and name in result["truth"]["region"]
        truth = result["truth"]["regional_index"].sel(region=name) if known else None
        each.append((name, data.sel(region=name), truth))
    return _indices(each)


def separate(result: Tree) -> Figure:
    fits = [result.to_dataset().sel(fit=name) for name in result.children]
    titles = [", ".join(fit[label].item() for label in labels_of(result)) for fit in fits]
    return _indices([(title, fit, None) for title, fit in zip(titles, fits, strict=True)])


def fishing_power(result: Tree) -> Figure:
    titles = ["Indirect: nominal ÷ standardised", "Direct: each year's fleet at one abundance"]
    figure, axes = panels(titles[: 2 if result.attrs["fleet"] else 1], height=3.0, sharey=True)
    kinds = ("fishing_power", "fishing_power", BLUE), ("direct_fishing_power", "fleet_power", GREEN)
    for panel, (name, true_name, colour) in zip(axes, kinds, strict=False):
        _band(panel, result, name, "Estimate", colour)
        # The simulated fleet's power is that of its vessels, gear and hours alone.
        if "truth" in result.children:
            truth = result["truth"][true_name]
            label = "Simulated truth" + " (vessels, gear and hours)" * (true_name != name)
            panel.plot(truth["year"], truth / truth[0], ":", color="black", label=label)
            panel.legend(frameon=False, fontsize=9, loc="best")
        marks.level(panel, 1)
    axes[0].set_ylabel("Fishing power (first year 1)")
    return figure


def models(result: Tree) -> Figure:
    figure, (panel,) = panels(height=3.4)
    for position, name in enumerate(result["models"]["model"].values):
        look = style.series(position, name) | {"linestyle": DASHES[position % 4], "markersize": 3}
        panel.plot(result["year"], result["models"]["index"][position], **look)
    if "truth" in result.children:
        truth = result["truth"]["index"]
        panel.plot(result["year"], truth / truth.mean(), c="black", lw=2, label="Simulated truth")
    marks.by_year(panel, "Index (mean 1)")
    style.share_legend(figure)
    return figure


def _levels(panel: Any, points: pd.DataFrame, axis: str) -> np.ndarray:
    """Where each point stands on an axis, which is labelled with any levels."""
    if points[axis].notna().all() and not 0 < points[f"{axis}_level"].nunique() - 1 < 6:
        if points[f"{axis}_level"].iloc[0]:
            getattr(panel, f"{axis}axis").set_major_locator(MaxNLocator(5, integer=True))
        return points[axis].to_numpy()
    names = points.sort_values([axis, f"{axis}_level"])[f"{axis}_level"].unique().tolist()
    shown = range(0, len(names), -(-len(names) // 8))
    turn = 40 if axis == "x" and sum(len(names[n]) for n in shown) > 18 else 0
    ticks = {"rotation": turn, "size": 8} | ({"ha": "right"} if turn else {})
    getattr(panel, f"set_{axis}ticks")(shown, [names[n][:14] for n in shown], **ticks)
    panel.margins(**{axis: 0.5 / len(names)})
    return np.asarray(pd.Index(names).get_indexer(points[f"{axis}_level"]))


def _effect(panel: Any, points: pd.DataFrame) -> None:
    first = points.iloc[0]
    look: dict[str, Any]
    x, effect, half = _levels(panel, points, "x"), points["effect"], Z95 * points["se"]
    if first["y_name"] and first["y_level"] and not first["x_level"]:
        groups = points.sort_values("x").groupby("y_level")
        for position, (name, line) in enumerate(groups):
            few = len(groups) <= 6
            look = {"color": COLOURS[position], "ls": DASHES[position % 4]} if few else {}
            look = look or {"color": GREY, "linewidth": 0.6}
            panel.plot(line["x"], line["effect"], label=f" {name}"[:16], **look)
        if len(groups) <= 6:
            panel.legend(fontsize=6, frameon=False)
    elif first["y_name"]:
        limit, size = effect.abs().max() or 1, np.clip(3000 / len(points), 6, 70)
        look = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "s": size, "marker": "s", "lw": 0}
        dots = panel.scatter(x, _levels(panel, points, "y"), c=effect, **look)
        panel.figure.colorbar(dots, ax=panel).ax.tick_params(labelsize=8)
    elif first["x_level"] or len(points) <= 2:
        panel.errorbar(x, effect, half, fmt="o", color=BLUE, markersize=3, linewidth=1)
    else:
        order = np.argsort(x)
        x, effect, half = x[order], effect.iloc[order], half.iloc[order]
        marks.band(panel, x, effect, effect - half, effect + half)
    if not first["y_name"]:
        marks.level(panel, 0)


def effects(points: pd.DataFrame) -> Figure:
    terms = dict(list(points.groupby("term", sort=False))[:MOST_PANELS])
    figure, axes = panels(terms, height=2.0)
    for panel, own in zip(axes, terms.values(), strict=True):
        _effect(panel, own[own["se"] - own["se"].min() < UNKNOWN_EFFECT])
    return figure


def influence(result: Tree) -> Figure:
    values = result["influence"]["influence"]
    order = np.argsort(-np.abs(np.log(values.values)).mean(axis=0))[:MOST_PANELS]
    figure, axes = panels(values["term"].values[order], 4, 1.6, sharex=True, sharey=True)
    for panel, position in zip(axes, order, strict=True):
        marks.level(panel, 1)
        panel.plot(result["year"], values[:, position], color=BLUE)
        marks.by_year(panel, from_zero=False)
    style.share_labels(figure, up="Influence")
    return figure


def residuals(table: pd.DataFrame) -> Figure:
    figure, (normal, fitted, yearly) = panels(3, height=2.7, sharey=True)
    dots = {"s": 4, "color": BLUE, "alpha": 0.3, "linewidths": 0}
    expected = ndtri((np.arange(len(table)) + 0.5) / len(table))
    normal.scatter(expected, np.sort(table["residual"]), **dots | {"alpha": 0.8})
    normal.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
    normal.set(xlabel="Normal quantile", ylabel="Quantile residual")
    fitted.scatter(table["fitted"].rank(pct=True), table["residual"], **dots)
    fitted.set(xlabel="Rank of the fitted catch")
    ranges = table.groupby("record_year")["residual"].quantile([0.025, 0.25, 0.5, 0.75, 0.975])
    quantiles = ranges.unstack().T
    for lower, upper, width in ((0.025, 0.975, 0.7), (0.25, 0.75, 2.5)):
        yearly.vlines(quantiles.columns, *quantiles.loc[[lower, upper]].values, BLUE, lw=width)
    yearly.plot(quantiles.columns, quantiles.loc[0.5], "o", color="black", markersize=2)
    yearly.set(xlabel="Year")
    marks.by_year(yearly, from_zero=False)
    for panel in (fitted, yearly):
        marks.level(panel, 0)
    return figure


def cell_map(cells: Tree) -> Figure:
    east, north = cells["east"].values, cells["north"].values
    in_degrees = cells.attrs["east"].lower() in LONGITUDES
    aspect = 1 / max(np.cos(np.radians(north.mean())), 0.1) if in_degrees else 1.0
    wide, tall = np.ptp(east) or 1, aspect * np.ptp(north) or 1
    height = float(np.clip(7 * tall / wide, 2.5, 6))
    figure, (panel,) = panels(height=height + 0.4)
    points_per_unit = 72 * min(7 / wide, height / tall) * 1.05  # a little overlap hides the seams
    gaps = np.diff(np.unique(east))
    step = max(gaps.min() if gaps.size else wide, min(wide, tall) / np.sqrt(len(east)) / 2)
    look = {"s": np.clip(step * points_per_unit, 2, 30) ** 2, "marker": "s", "linewidths": 0}
    dots = panel.scatter(east, north, c=cells["catch_rate"].values, cmap="viridis", **look)
    figure.colorbar(dots, ax=panel, label="Standardised catch rate", shrink=0.8)
    track = cells["effort_east"].values, cells["effort_north"].values
    panel.plot(*track, "o-", color="black", mfc="white", markersize=4, linewidth=0.8)
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    for end, shift in ((0, (-26, 8)), (-1, (6, -14))):
        year, place = str(cells["year"].values[end]), (track[0][end], track[1][end])
        panel.annotate(year, place, shift, textcoords="offset points", size=9, bbox=box)
    panel.set(xlabel=cells.attrs["east"], ylabel=cells.attrs["north"], aspect=aspect)
    return figure
