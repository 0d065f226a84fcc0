"""The report of a stand-alone Redleg assessment."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from mse.assessments.diagnostics import RHO_RANGE_SHORT_LIVED
from mse.assessments.result import summary, warnings_of
from mse.reporting import style
from mse.reporting.page import Page, number

MEANINGS = {
    "b_over_bmsy": "Spawning biomass ÷ BMSY",
    "b_over_bmey": "Spawning biomass ÷ BMEY, the target",
    "f_over_fmsy": "Fishing mortality ÷ its target, which stands in for FMSY",
    "tae": "Next year's TAE (boat-days)",
    "predicted_catch": "Next year's catch at that TAE (t)",
    "biomass": "Spawning biomass (t)",
    "b_mey": "BMEY (t)",
    "b_msy": "BMSY (t)",
    "b_limit": "Limit biomass (t)",
    "f_target": "Target fishing mortality",
    "K": "Unfished spawning biomass, K (t)",
    "q": "Catchability",
    "msy": "Equilibrium MSY (t), which the rule does not use",
    "r": "Yearly growth rate of a very small stock",
    "observation_sd": "Log SD of catch rates about the fit",
}
# Plagányi and others (2022), for 2021.
PUBLISHED = {
    "b_over_bmsy": "0.93",
    "b_over_bmey": "0.77",
    "tae": "364 (70–658)",
    "predicted_catch": "459 (0–960)",
    "biomass": "2,708 (our prior)",
    "b_mey": "3,510",
    "K": "6,383",
    "q": "2.4e-04 (our prior)",
}


def report(result: xr.DataTree) -> Page:
    table, series = summary(result).set_index("quantity"), result["series"].to_dataset()
    year, public = int(series.year[-1]), bool(result.attrs["reconstruction"])
    page = Page("Redleg banana prawn assessment", f"Data from {int(series.year[0])} to {year}")
    for warning in warnings_of(result):
        page.notice(warning, warning=True)

    def said(quantity: str, figures: int = 3) -> str:
        best, lower, upper = (number(v, figures) for v in table.loc[quantity].iloc[1:])
        return f"{best} (90% interval {lower} to {upper})"

    page.heading("In short")
    page.bullets(
        [
            f"Spawning biomass in {year} was {said('b_over_bmsy', 2)} times BMSY, and "
            f"{said('b_over_bmey', 2)} times the target, BMEY.",
            f"The harvest rule's total allowable effort (TAE) for {year + 1} is {said('tae')} "
            "boat-days.",
            f"With usual recruitment that effort takes a catch of {said('predicted_catch')} "
            "tonnes.",
        ]
    )
    shown = pd.DataFrame(
        {
            "Quantity": [MEANINGS.get(n, n.replace("_", " ").capitalize()) for n in table.index],
            "Estimate": table.estimate,
            "Lower 90%": table.lower,
            "Upper 90%": table.upper,
        }
    )
    if public:
        shown["Published"] = [PUBLISHED.get(name, "") for name in table.index]
    page.table(
        shown,
        "Our estimates."
        + public
        * (
            " The last column is from Plagányi and others (2022). Our fit takes that report's "
            "residuals and two of its results as inputs, so agreement is no independent check of "
            "it."
        ),
    )

    page.heading("The stock over time")
    page.figure(
        _history(series, table, public),
        "Lines and dots are the best estimates; bands and bars are 90% intervals. A recruitment "
        "residual above zero is a better year than the spawners alone would give.",
    )
    page.figure(
        _kobe(series),
        "Each dot is a year. Right of the upright line the stock is above BMSY; above the level "
        "line, fishing is heavier than its target.",
    )
    _checks(page, result, public)
    if "sensitivities" in result:
        _sensitivities(page, result["sensitivities"].to_dataset(), public)
    page.heading("Assumptions")
    page.bullets(
        [
            "Published: natural mortality, growth, spawning, steepness and the harvest rule's "
            "form, unless the settings below change them.",
            "Assumed: the prawns' ages, the reading of the recruitment curve, the years behind the "
            "reference points, and the corner of the harvest rule.",
            *public
            * [
                "Assumed: how each year's catch splits between quarters, and that the published "
                "residuals err independently of each other."
            ],
            "The intervals cover the fitted parameters. They do not cover errors in these "
            "assumptions.",
        ]
    )
    page.listing("Every setting", result.attrs["settings"])
    return page


def _history(series: xr.Dataset, table: pd.DataFrame, public: bool) -> Figure:
    figure, (stock, status, catch, recruits) = style.panels(4, columns=2, sharex=True)
    years = series.year.to_numpy()
    for panel, name, title in (
        (stock, "biomass", "Spawning biomass (t)"),
        (status, "b_over_bmsy", "Spawning biomass ÷ BMSY"),
    ):
        best, lower, upper = series[name].to_numpy()
        panel.fill_between(years, lower, upper, color=style.BLUE, alpha=0.2, linewidth=0)
        panel.plot(years, best, color=style.BLUE)
        panel.set(title=title, ylim=(0, None))
    for name, label, colour, dash in (
        ("b_mey", "target", style.GREEN, "--"),
        ("b_limit", "limit", style.RED, ":"),
    ):
        stock.axhline(table.estimate[name], color=colour, linestyle=dash, label=label)
        status.axhline(table.estimate[name] / table.estimate["b_msy"], color=colour, linestyle=dash)
    stock.legend(frameon=False, ncols=2)
    catch.bar(years, series.catch, color=style.GREY)
    catch.set_title("Recorded catch (t)")
    best, lower, upper = series.residual.to_numpy()
    recruits.vlines(years, lower, upper, color=style.SKY)
    recruits.plot(years, best, "o", color=style.BLUE, markersize=3)
    recruits.axhline(0, color=style.GREY, linewidth=0.7)
    recruits.set_title("Recruitment residual" + public * " (published)")
    return figure


def _kobe(series: xr.Dataset) -> Figure:
    figure, (panel,) = style.panels(1, height=3.6, width=6)
    status, fishing = series.b_over_bmsy.to_numpy()[0], series.f_over_fmsy.to_numpy()[0]
    style.kobe_background(panel, max(2, 1.1 * status.max()), max(2, 1.15 * fishing.max()))
    panel.plot(status, fishing, "o-", color=style.GREY, markersize=3, linewidth=0.6)
    panel.plot(status[-1], fishing[-1], "D", color="black")
    last = (status[-1], fishing[-1])
    panel.annotate(
        str(int(series.year[-1])), last, (6, -12), textcoords="offset points", weight="bold"
    )
    panel.set(xlabel="Spawning biomass ÷ BMSY", ylabel="Fishing mortality ÷ target")
    return figure


def _checks(page: Page, result: xr.DataTree, public: bool) -> None:
    page.heading("Does the model fit?")
    rates = result["catch_rates"].to_dataset().to_dataframe()
    figure, (fitted, residuals) = style.panels(2, columns=1, height=2.2, sharex=True)
    for quarter, part in rates.groupby("quarter"):
        look: dict[str, Any] = style.series(int(str(quarter))) | {"markersize": 4, "linestyle": ""}
        fitted.plot(
            part.year,
            part.observed,
            label=f"Quarter {quarter}" if quarter else "Whole year",
            **look,
        )
        line = part.set_index("year").fitted.reindex(
            np.arange(part.year.min(), part.year.max() + 1)
        )
        fitted.plot(line.index, line, color=look["color"], linewidth=1, marker="_")
        residuals.plot(part.year, part.residual, **look)
    fitted.set(title="Catch rate ÷ fishing power (t a boat-day)", ylim=(0, None))
    fitted.legend(frameon=False, ncols=4, fontsize=9)
    residuals.axhline(0, color=style.GREY, linewidth=0.7)
    residuals.set_title("Residual (log of observed ÷ fitted)")
    page.figure(
        figure,
        "Dots are observed and lines are fitted. Residuals should scatter around zero with no long "
        "runs on one side.",
    )

    lines = [
        f"Runs test: p = {number(result['catch_rates'].attrs['runs_p_value'], 2)}. Below 0.05, the "
        "residuals have longer runs than chance gives."
    ]
    if "retrospective" in result:
        peels = result["retrospective"].to_dataset()
        figure, (panel,) = style.panels(1, height=2.8)
        for n in peels.peel.to_numpy():
            line = peels.biomass.sel(peel=n)[-25:].dropna("year")
            label = f"to {int(peels.year[-1]) - n}" + ("" if peels.converged[n] else " (failed)")
            panel.plot(line.year, line, label=label, markevery=[-1], **style.series(n))
        panel.set(title="Spawning biomass (t) as estimated with fewer years", ylim=(0, None))
        panel.xaxis.get_major_locator().set_params(integer=True)
        panel.legend(frameon=False, ncols=6, fontsize=9)
        page.figure(
            figure,
            "Each line is a fit that stops at its marker. Markers that all lie on one side of the "
            "longest line show a bias.",
        )
        low, high = RHO_RANGE_SHORT_LIVED
        lines += [
            f"Mohn's rho: {number(peels.attrs['mohns_rho'], 2)}. From {low} to {high} is usual for "
            "a short-lived stock.",
            f"Hindcast MASE: {number(peels.attrs['mase'], 2)}. Below 1, next year's catch rate is "
            "predicted better than by repeating the last one.",
            *public
            * [
                "The published residuals were estimated with the later years in hand, so these two "
                "checks flatter the reconstruction."
            ],
        ]
    page.bullets(lines)


def _sensitivities(page: Page, cases: xr.Dataset, public: bool) -> None:
    page.heading("Sensitivities")
    frame = cases.to_dataframe()
    frame["aic"] = [f"{change:+.1f}" for change in frame.aic - frame.aic.iloc[0]]
    frame["converged"] = np.where(frame.converged, "yes", "NO")
    frame = frame.reset_index()
    frame.columns = [
        "Case",
        "Steepness",
        "Hyperstability",
        "K (t)",
        "B/BMSY",
        "B/BMEY",
        "TAE",
        "Catch (t)",
        "Change in AIC",
        "Converged",
    ]
    caption = "The assessment under other assumptions. An AIC lower by 2 or more is a better fit."
    page.table(
        frame,
        caption
        + public
        * (
            " The residuals stay at their published values (reweighted for the other recruitment "
            "SD), "
            "and only annual catch rates are fitted, so these cases are a rough guide."
        ),
    )
