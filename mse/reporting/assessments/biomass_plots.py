"""The plots of a biomass dynamics report, each drawn from the saved result alone."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from mse.assessments.biomass.draws import curve_of, draws_of, flat
from mse.assessments.biomass.kernels.transition import own_parameters
from mse.assessments.biomass.outputs import limits
from mse.reporting import marks, style
from mse.reporting.page import number
from operating_models import production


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
    figure, rows = style.rows(data["stock"].data, 3)
    labels = with_unit("Biomass and catch", result), "B/BMSY", "F/FMSY"
    for (s, k), panel in np.ndenumerate(rows):
        marks.band(panel, data["year"].data, *bands[:, k, s])
        if k:
            marks.level(panel, 1)
        else:
            panel.bar(data["year"].data, data["catch"].data[s], color=style.GREY)
        marks.by_year(panel, labels[k])
    return figure


def against_mey(result: xr.DataTree) -> Figure:
    group = result["mey"]
    figure, axes = style.each(group["stock"].data, 2.3)
    for s, panel in enumerate(axes):
        marks.band(panel, group["year"].data, *group["b_over_bmey"].data[:, s])
        marks.level(panel, 1)
        marks.by_year(panel, "B/BMEY")
    return figure


def production_curve(result: xr.DataTree, bands: np.ndarray) -> Figure:
    draws, curve = draws_of(result), curve_of(result)
    figure, axes = style.each(draws["stock"].data)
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
        marks.band(panel, np.median(status, axis=1), middle, *ends, label="Sustainable catch")
        taken = bands[0, 1, s], result["observed_data"]["catch"].data[s]
        panel.plot(*taken, "o", color="black", markersize=3, label="Each year's catch")
        panel.axvline(1, color=style.GREY, linewidth=0.8, linestyle="--")
        panel.set(xlabel="B/BMSY", ylabel=with_unit("Catch", result))
        panel.set(xlim=(0, None), ylim=(0, None))
    style.share_legend(figure)
    return figure


def priors(result: xr.DataTree, names: list[str], found: str) -> Figure:
    group = result["prior_comparison"]
    shares = group["share"].data
    figure, axes = style.panels(names, 3, 2.2)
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
            marks.log_axis(panel, "x")
        panel.set(yticks=[], ylim=(0, None))
    style.share_legend(figure)
    return figure


def traces(result: xr.DataTree) -> Figure:
    draws = draws_of(result)
    figure, rows = style.rows(draws["stock"].data, 3, 1.6)
    shown = draws.isel(draw=slice(None, None, max(1, draws.sizes["draw"] // 400)))
    for (s, k), panel in np.ndenumerate(rows):
        name = ("K", "r", "process_sd")[k]
        for chain, values in enumerate(shown[name].data[..., s]):
            panel.plot(shown["draw"], values, color=style.series(chain)["color"], linewidth=0.4)
        marks.log_axis(panel, "y")
        panel.set_ylabel(name, size=9)
    return figure


def projections(result: xr.DataTree) -> Figure:
    group = result["projection"]
    figure, rows = style.rows(group["stock"].data, 2, 2.3)
    for s, (left, right) in enumerate(rows):
        for k, catch in enumerate(group["catch"].data):
            look = style.series(k, number(catch, 2)) | {"markersize": 4}
            left.plot(group["year"], group["b_over_bmsy"].data[0, k, s], **look)
            right.plot(group["year"], 100 * group["p_below_half_bmsy"].data[k, s], **look)
        marks.level(left, 1)
        marks.by_year(left, "Median B/BMSY")
        marks.by_year(right, "Chance below half BMSY (%)")
    style.share_legend(figure, with_unit("Total catch a year", result))
    return figure
