"""The report's section on climate extremes."""

import numpy as np
import pandas as pd
import xarray as xr

from mse.reporting import marks, style
from mse.reporting.page import Page, number
from mse.reporting.study_figures import by_strategy
from mse.reporting.words import listed
from mse.results.extremes import RECOVERED, shock_ratio
from mse.results.saved_study import saved_study
from mse.results.scorecard import Scorecard


def add_extremes(
    page: Page, results: xr.Dataset, card: Scorecard, tables: dict[str, pd.DataFrame]
) -> None:
    risk = saved_study(results).risk
    if risk is None:
        return
    if "risk_surface" in tables:
        _surface(page, results, card, tables, risk.operating_model)
    for shock, years in risk.shocks.items():
        table = tables["shocks"][tables["shocks"].shock == shock]
        _shock(page, shock_ratio(results, shock, risk.operating_model), card, table, years)
    if risk.indicator_value and "indicator_value" in tables:
        _indicator(page, card, tables["indicator_value"], risk.indicator_value.against)


def _pair(table: pd.DataFrame, name: str, form: str) -> list[str]:
    values = zip(table[name], 1.96 * table[f"{name}_se"], strict=True)
    return [
        "–" if np.isnan(v + m) else f"{v:{form}} ±\u202f{m:{form.lstrip('+')}}" for v, m in values
    ]


def _surface(
    page: Page, results: xr.Dataset, card: Scorecard, tables: dict[str, pd.DataFrame], base: str
) -> None:
    page.heading("If extreme years come more often, or hit harder", 3)
    today = float(results.extreme.sel(operating_model=base).mean())
    page.paragraph(
        f"In “{base}”, on which this section builds, "
        f"{today:.0%} of years are extreme. Each cell below sets their share and severity "
        "from the first year on. A severity of 2 doubles their "
        "effect on the log scale. These are scenarios to test against, not forecasts."
    )
    surface = tables["risk_surface"]
    figure, panels = by_strategy(card.strategies)
    for panel, strategy in zip(panels, card.strategies, strict=True):
        grid = surface[surface.strategy == strategy].pivot(index="severity", columns="frequency")
        risks, verdicts = grid["risk"][::-1], grid["verdict"][::-1]
        marks.risk_grid(panel, risks, verdicts, card.risk_limit)
        panel.set_xticks(range(risks.shape[1]), [f"{f:.0%}" for f in risks.columns])
        panel.set_yticks(range(len(risks)), [f"{severity:g}" for severity in risks.index])
    style.share_labels(figure, "Share of years that are extreme", "Severity")
    page.figure(
        figure,
        f"Each cell is the share of years below the limit. ✗ is over the risk limit of "
        f"{100 * card.risk_limit:g}%, and ? is too close to call.",
        "Risk, by how often and how hard extreme years strike",
    )

    def said(frequency: float) -> str:
        ends = {np.inf: f"over {tried.max():.0%}", -np.inf: f"under {tried.min():.0%}"}
        return ends.get(frequency, f"{frequency:.0%}")

    boundary, tried = tables["risk_boundary"], surface.frequency
    cells = [
        said(row[0]) + ("" if row[1] == row[2] else f" ({said(row[1])} to {said(row[2])})")
        for row in boundary[["frequency", "lower", "upper"]].to_numpy()
    ]
    table = boundary.assign(cell=cells).pivot(index="strategy", columns="severity", values="cell")
    table = table.loc[card.strategies].rename(columns=lambda severity: f"Severity {severity:g}")
    page.table(
        table.rename_axis("Strategy").reset_index(),
        "The share of extreme years at which each strategy stops meeting the risk limit, with its "
        "95% range. It is interpolated between the cells above.",
    )


def _shock(
    page: Page, ratios: xr.DataArray, card: Scorecard, table: pd.DataFrame, years: list[int]
) -> None:
    page.heading(f"A shock: “{table.shock.iloc[0]}”", 3)
    figure, panels = by_strategy(card.strategies, 1.7)
    for panel, paths in zip(panels, ratios.to_numpy(), strict=True):
        marks.shade(panel, years)
        marks.fan(panel, ratios.year.to_numpy(), paths)
        marks.level(panel, RECOVERED)
    style.share_labels(figure, up="Stock with ÷ without the shock")
    page.figure(
        figure,
        f"Extreme years are forced in {', '.join(map(str, years))} (shaded). Each future is "
        "compared with itself without them. The line is the median; the bands hold 50% and 90%.",
        "The stock after the shock, as a share of what it would have been",
    )
    columns = {
        "Strategy": table.strategy.to_numpy(),
        "Depth of the fall": _pair(table, "depth", ".0%"),
        "Years to recover": _pair(table, "years_to_recover", ".1f"),
        "Not recovered by the end": _pair(table, "p_not_recovered", ".0%"),
        "Worst year's risk": _pair(table, "risk_max", ".0%"),
        f"Catch lost in all ({card.mass_unit})": _pair(table, "catch_lost", ",.0f"),
    }
    page.table(
        columns,
        f"Means over the futures. Recovery is counted from the last shock year until the stock is "
        f"back to {RECOVERED:.0%} of what it would have been, in the futures that get there.",
    )


def _indicator(page: Page, card: Scorecard, table: pd.DataFrame, against: list[str]) -> None:
    page.heading("What the climate indicator is worth", 3)
    page.paragraph(
        f"“{table.strategy.iloc[0]}” is set beside {listed(against)}, which do not use the "
        "indicator. Its worth is the catch that it gains over them at the same risk."
    )
    reading = np.where(
        table.clear, np.where(table.gain > 0, "a gain", "a loss"), "no clear gain or loss"
    )
    own, others = table.p_part_closed, table.p_part_closed_against
    unlike = (own - others).abs() > np.maximum(0.25 * others, 0.02)
    reading = np.char.add(reading, np.where(unlike, ", but they close unequally often", ""))
    columns = {
        "Operating model": table.operating_model,
        "Risk": _pair(table, "risk", ".1%"),
        f"Catch ({card.mass_unit})": [number(catch) for catch in table.catch],
        f"Gain at equal risk ({card.mass_unit} a year)": _pair(table, "gain", "+,.1f"),
        "Years closing, against theirs": [
            f"{a:.0%}, {b:.0%}" for a, b in zip(own, others, strict=True)
        ],
        "Reading": np.where(table.gain.isna(), "not measurable", reading),
    }
    page.table(
        columns,
        "The gain is not measurable where the indicator's risk lies outside the range of the "
        "other strategies' risks, or where those do not clearly differ. It is read off a straight "
        "line between the two nearest, which overstates it if they are far apart. Where closures "
        "are unequally frequent, it mixes the worth of the indicator with that of closing.",
    )
