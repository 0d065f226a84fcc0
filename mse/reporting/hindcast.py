"""The report's section on whether the models behave as the real fishery did."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from mse.reporting import style
from mse.reporting.page import Page, number, ranged
from mse.reporting.words import listed
from mse.results.hindcast import stored_hindcasts

FIGURE = ["stock", "quantity"]
MOST_SERIES = 24


def _shared_name(names: list[str]) -> str:
    """The levels that the models of one hindcast share, or else one that stands for the rest."""
    parts = [name.split("; ") for name in names]
    if len(names) > 1 and (shared := [p for p in parts[0] if all(p in own for own in parts)]):
        return f"{'; '.join(shared)} ({len(names)} models)"
    return names[0] + f" (and {len(names) - 1} more)" * (len(names) > 1)


def _table(results: xr.Dataset) -> pd.DataFrame:
    """Every distinct hindcast's rows, with the weightiest first."""
    parts = [
        rows.assign(
            name=_shared_name(names),
            models=[names] * len(rows),
            description=description,
            weight=float(results["weight"].sel(operating_model=names).sum()),
        )
        for names, description, rows in stored_hindcasts(results)
    ]
    if not parts:
        return pd.DataFrame()
    table = pd.concat(parts).dropna(subset=["real", "median"])
    if table.stock.nunique() > 1:
        table["label"] = table.label.where(table.stock == "all", table.stock + ": " + table.label)
    return table.sort_values("weight", ascending=False, kind="stable")


def models_that_miss(results: xr.Dataset) -> tuple[int, int]:
    """How many models miss a figure of the whole period, and how many have a hindcast."""
    each = [
        (len(m), rows.outside[rows.year.isna()].any()) for m, _, rows in stored_hindcasts(results)
    ]
    return sum(count for count, missed in each if missed), sum(count for count, _ in each)


def hindcast_misses(results: xr.Dataset) -> list[str]:
    """A sentence for each real figure that lies outside a model's 90% interval."""
    table = _table(results)
    return list(_misses(table[table.year.isna()])) if len(table) else []


def _misses(figures: pd.DataFrame) -> Iterator[str]:
    for _, rows in figures.groupby(FIGURE, sort=False):
        for side, missed in rows[rows.outside].groupby(
            rows.real.iloc[0] > rows.upper[rows.outside]
        ):
            worst = missed.iloc[(missed["median"] - missed.real).abs().argmax()]
            names, count = list(missed.models.explode()), len(rows.models.explode())
            which = listed(names) if len(names) <= 3 else f"{len(names)} of the {count} models"
            yield (
                f"{worst.label}: the real {number(worst.real)} lies outside the 90% interval of "
                f"{'every model' if len(names) == count > 1 else which}. The simulated figure is "
                f"too {'low' if side else 'high'}"
                f"{', at worst' if len(missed) > 1 else ':'} "
                f"{ranged(worst['median'], worst.lower, worst.upper)}."
            )


def _intervals(figures: pd.DataFrame) -> Figure:
    groups, names = figures.groupby(FIGURE, sort=False), list(figures.name.unique())
    height, columns = 0.85 + 0.27 * len(names), 5 if len(groups) == 5 else 4
    figure, panels = style.panels(len(groups), columns, height, sharey=True)
    for panel, (_, rows) in zip(panels, groups, strict=True):
        place = rows.name.map(names.index).to_numpy()
        colours = np.where(rows.outside, style.RED, style.BLUE)
        panel.hlines(place, rows.lower, rows.upper, colors=colours, linewidth=2)
        for outside, marker in ((False, "o"), (True, "X")):
            picked = (rows.outside == outside).to_numpy()
            panel.scatter(rows["median"][picked], place[picked], 24, colours[picked], marker=marker)
        panel.vlines(rows.real, place - 0.5, place + 0.5, color="black", linewidth=1.2)
        first = rows.iloc[0]
        note = "fitted" if rows.fitted.all() else "fitted in some" * bool(rows.fitted.any())
        title = f"{style.wrapped(first.label, 22)}\n{note or 'not fitted'}"
        panel.set_title(title, size=8.5, parse_math=False)
        panel.locator_params(axis="x", nbins=3)
        panel.tick_params(labelsize=7.5)
    panels[0].set_yticks(
        range(len(names)), [style.wrapped(n, 48) * (len(names) > 1) for n in names]
    )
    panels[0].set_ylim(len(names) - 0.5, -0.5)
    return figure


def _series(years: pd.DataFrame) -> Figure:
    groups = list(years.groupby(FIGURE, sort=False))[:MOST_SERIES]
    figure, panels = style.panels([rows.label.iloc[0] for _, rows in groups], 3, 2.0)
    for panel, (_, rows) in zip(panels, groups, strict=True):
        year, missed = rows.year.to_numpy(int), rows.outside.to_numpy()
        panel.fill_between(year, rows.lower, rows.upper, color=style.BLUE, alpha=0.2, linewidth=0)
        panel.plot(year, rows["median"], color=style.BLUE)
        panel.plot(year[~missed], rows.real[~missed], "o", color="black", markersize=3)
        panel.plot(year[missed], rows.real[missed], "X", color=style.RED, markersize=6)
        panel.set_ylim(bottom=min(0, panel.get_ylim()[0]))
        panel.locator_params(axis="x", nbins=4, integer=True)
    return figure


def add_hindcast(page: Page, results: xr.Dataset) -> None:
    if not len(table := _table(results)):
        return
    page.heading("Do the models behave like the real fishery?", 3)
    for description in table.description.unique():
        page.paragraph(description)
    if len(figures := table[table.year.isna()]):
        if misses := list(_misses(figures)):
            page.paragraph("Where a model misses the past, doubt that figure in its future too.")
        page.bullets(misses or ["Every real figure lies within every model's 90% interval."])
        page.figure(
            _intervals(figures),
            "The black line is the real figure. A bar holds 90% of a model's replays, and is red "
            "with a cross where it misses. Matching a figure that was fitted is no test of a "
            "model; matching one that was not is. hindcast.csv has the numbers.",
            "The real past, beside each model's replays of it",
        )
    if len(years := table[table.year.notna()]):
        years = years[years.name == years.name.iloc[0]]
        fitted = years.label[years.fitted].unique()
        page.figure(
            _series(years),
            f"Year by year, for {years.name.iloc[0]}. The band holds 90% of replays, and the dots "
            f"are real. A red cross is outside the band, as {years.outside.sum()} of {len(years)} "
            f"are; one in ten would be by chance. Fitted: {'; '.join(fitted) or 'none of these'}. "
            "hindcast_years.csv has every model.",
            "The real past year by year, beside the replays of the weightiest model",
        )
