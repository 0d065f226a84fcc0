"""The frame of every fitted model's page, and the sections that assessments have in common."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.assessments.diagnostics import RHO_RANGE_SHORT_LIVED
from mse.assessments.result import summary, warnings_of
from mse.reporting import marks, style
from mse.reporting.page import Page, number

USUAL_RHO = "From {} to {} is usual for a short-lived stock's biomass.".format(
    *RHO_RANGE_SHORT_LIVED
)
MOST_DRAWS = 800
PEELED_YEARS = 25


def fitted_page(result: Any, title: str, subtitle: str, *sections: Callable[..., None]) -> Page:
    """The result's warnings, what each `section(page, result)` adds, and then the settings."""
    page, about = Page(title, subtitle), result.attrs
    page.warnings(warnings_of(result))
    for section in sections:
        section(page, result)
    seed = f" (seed {about['seed']})" if "seed" in about else ""
    page.listing(f"Settings, with every default{seed}", about.get("settings", ""))
    return page


def titled(title: str, result: xr.DataTree) -> str:
    """With the stock's name, if the user gave one."""
    stock = summary(result).stock[0]
    return title if stock == "stock" else f"{title}: {stock}"


def said(result: xr.DataTree, quantity: str, figures: int = 3) -> str:
    """A lone stock's estimate with its interval, for a sentence."""
    row = summary(result).set_index("quantity").loc[quantity]
    best, lower, upper = (number(row[end], figures) for end in ("estimate", "lower", "upper"))
    reach = "or more" if np.isinf(row.upper) else f"to {upper}"
    return f"{best} ({result.attrs['interval']:.0%} interval {lower} {reach})"


def add_by_stock(page: Page, table: pd.DataFrame, caption: str, labels: int = 1) -> None:
    """A table whose column 'Stock', one of its `labels`, is left out for a lone stock."""
    if table["Stock"].nunique() == 1:
        table, labels = table.drop(columns="Stock"), labels - 1
    page.table(table, caption, labels)


def add_estimates(
    page: Page,
    result: xr.DataTree,
    caption: str,
    meanings: Mapping[str, str] | None = None,
    **columns: Mapping[str, str],
) -> None:
    """Every estimate and its interval. Further `columns` give their cells by quantity."""
    rows, level = summary(result), f"{result.attrs['interval']:.0%}"
    header = ["Stock", "Quantity", "Estimate", f"Lower {level}", f"Upper {level}"]
    table = rows.replace({"quantity": dict(meanings or {})}).set_axis(header, axis=1)
    more = {name: [cells.get(q, "") for q in rows.quantity] for name, cells in columns.items()}
    lone, *others = rows.stock.unique()
    if not others and lone != "stock" and lone.lower() not in page.title.lower():
        caption += f" The stock is “{lone}”."
    add_by_stock(page, table.assign(**more), caption, labels=2)


def add_kobe(
    page: Page,
    years: Any,
    tracks: Mapping[str, Any],
    draws: Any = None,
    labels: tuple[str, str] = ("B/BMSY", "F/FMSY"),
) -> None:
    """`tracks` are each stock's [2, year], and `draws` the last year's [stock, 2, draw]."""
    figure, panels = style.each(tracks, 3.4)
    for position, (panel, track) in enumerate(zip(panels, tracks.values(), strict=True)):
        reach = np.maximum(2.0, 1.1 * np.max(track, axis=1))
        if draws is not None:
            reach = np.maximum(reach, np.quantile(draws[position], 0.98, axis=1))
            dots = draws[position][:, :: max(1, draws.shape[-1] // MOST_DRAWS)]
            panel.plot(*dots, ".", color=style.BLUE, alpha=0.25, markersize=3)
        marks.kobe_background(panel, *reach)
        panel.plot(*track, "-o", color="black", linewidth=0.7, markersize=2)
        for at, marker in ((0, "sk"), (-1, "^k")):
            panel.plot(*track[:, at], marker, mfc="white", markersize=9, label=str(years[at]))
        panel.set(xlabel=labels[0], ylabel=labels[1])
    style.share_legend(figure)
    page.figure(
        figure,
        "Kobe plot. The line runs from the first year to the last. Right of the upright line the "
        "stock is above BMSY; above the level line, fishing is heavier than its reference."
        + f" Blue dots are draws for {years[-1]}."
        * (draws is not None),
    )


def add_index_fits(page: Page, fits: Mapping[str, xr.Dataset], label: str) -> None:
    """Each series has `observed`, `fitted` and `residual` by year, and perhaps `hindcast`.

    `fitted` and any `predictive` may start with a dimension of the estimate and its interval.
    """
    figure, rows = style.rows(fits, 2, 2.3)
    for (left, right), whole in zip(rows, fits.values(), strict=True):
        seen = whole.year[whole.observed.notnull()].to_numpy()
        fit = whole.reindex(year=np.arange(seen[0], seen[-1] + 1))
        years, (fitted, *ends) = fit.year.data, np.atleast_2d(fit.fitted)
        if banded := "predictive" in fit:
            look = {"color": style.BLUE, "linewidth": 0}
            left.fill_between(
                years, *fit.predictive.data[1:], alpha=0.12, label="New values", **look
            )
            left.fill_between(years, *ends, alpha=0.3, label="Expected index", **look)
        left.plot(years, fitted, color=style.BLUE, marker="" if banded else "_", label="Fitted")
        left.plot(years, fit.observed, "o", color="black", markersize=3, label="Observed")
        if "hindcast" in fit:
            left.plot(years, fit.hindcast, "x", c=style.RED, label="Forecast from the year before")
        marks.log_axis(left, "y")
        marks.by_year(left, label, from_zero=False)
        right.vlines(years, 0, fit.residual, style.GREY, linewidth=min(180 / len(years), 9))
        right.axhline(0, color="black", linewidth=0.6)
        marks.by_year(right, "Log of observed ÷ fitted", from_zero=False)
    style.share_legend(figure)
    page.figure(
        figure,
        "What was observed, divided by any fishing power, on a log scale. Residuals should scatter "
        "around zero, and not keep one sign for long."
        + " Most points should lie in the pale band."
        * banded,
    )


def add_peels(
    page: Page, years: Any, peels: Mapping[str, Any], label: str, failed: Sequence[int] = ()
) -> None:
    """`peels` are each stock's [years taken off, year], from the fit to all the data."""
    figure, panels = style.each(peels)
    for panel, paths in zip(panels, peels.values(), strict=True):
        shown = years[-max(PEELED_YEARS, 2 * len(paths)) :]
        for peel, path in enumerate(paths[:, -len(shown) :]):
            name = (f"To {years[-1 - peel]}" if peel else "All data") + " (failed)" * (
                peel in failed
            )
            look = style.series(peel - 1, name) | {"markevery": [-1 - peel], "linewidth": 1}
            whole = {"color": "black", "marker": "", "linewidth": 2}
            panel.plot(shown, path, **look if peel else look | whole)
        if label == "B/BMSY":
            marks.level(panel, 1)
        marks.by_year(panel, label)
    style.share_legend(figure)
    page.figure(
        figure,
        "The fit repeated with the last years of data taken off; each stops at its marker. Markers "
        "that all lie on one side of the longest line show a bias.",
    )
