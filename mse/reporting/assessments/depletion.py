"""The report of a depletion assessment."""

import numpy as np
import xarray as xr

from mse.assessments.result import summary
from mse.reporting import fitted, marks, style
from mse.reporting.page import Page, number

FORMS = {
    "leslie": "Leslie's regression of the catch rate on the catch already taken",
    "delury": "DeLury's regression of the log catch rate on the effort already spent",
    "general": "The general form, with natural mortality and any pulses of recruits",
}


def report(result: xr.DataTree) -> Page:
    title = fitted.titled("Depletion assessment", result)
    sections = _in_short, _season, _assumptions
    return fitted.fitted_page(result, title, FORMS[result.attrs["form"]], *sections)


def _in_short(page: Page, result: xr.DataTree) -> None:
    season = result["season"]
    step, (first, last) = season.attrs["step"], season["step"].data[[0, -1]]
    unit = season.attrs["unit"] or "in the catch's unit"
    page.heading("In short")
    page.bullets(
        [
            f"The stock at the start of {step} {first} ({unit}): "
            f"{fitted.said(result, 'initial_abundance')}.",
            f"The catch was {number(float(season['catch'].sum()))}, and what was left after "
            f"{step} {last} was {fitted.said(result, 'final_abundance')}.",
            f"That is {fitted.said(result, 'escapement', 2)} of what would have been left with no "
            "fishing.",
        ]
    )
    meanings = {
        "initial_abundance": f"Abundance at the start ({unit})",
        "q": "Catchability, q",
        "final_abundance": f"Abundance at the end ({unit})",
        "escapement": "Escapement, as a share of the unfished survivors",
        "effort_power": "Power of effort",
        "abundance_power": "Power of abundance",
    }
    for name in summary(result).quantity:
        meanings.setdefault(name, f"Recruits in {step} {name.removeprefix('pulse_')} ({unit})")
    fitted.add_estimates(page, result, "A dash is an interval with no upper limit.", meanings)


def _season(page: Page, result: xr.DataTree) -> None:
    page.heading("The season")
    season = result["season"].to_dataset()
    step, steps, time = season.attrs["step"], season["step"].data, np.arange(season.sizes["time"])
    spent = "effort" if result.attrs["form"] == "delury" else "catch"
    titles = ["Catch rate", f"Catch rate against the {spent} before it"]
    titles += ["Abundance" + f" ({season.attrs['unit']})" * bool(season.attrs["unit"])]
    figure, (rates, line, stock, errors) = style.panels([*titles, "Observed ÷ fitted"], columns=2)
    before, seen = (
        np.cumsum(season[spent].data) - season[spent].data,
        season.catch_rate.notnull().data,
    )
    for panel, across in ((rates, time), (line, before)):
        panel.plot(across[seen], season.fitted_rate[seen], color=style.BLUE, label="Fitted")
        panel.plot(across, season.catch_rate, "o", color="black", markersize=3.5, label="Observed")
        panel.set_ylim(0, None)
    line.set_xlabel(f"{spent.capitalize()} so far")
    best, lower, upper = season.abundance.data
    top = min(1.05 * upper.max(), 3 * best.max())
    marks.band(stock, np.arange(len(best)) - 0.5, best, lower, np.minimum(upper, top))
    stock.bar(time, season.catch, color=style.GREY, label="Catch")
    stock.set_ylim(0, top)
    errors.plot(time, season.catch_rate / season.fitted_rate, "o", color="black", markersize=3.5)
    marks.level(errors, 1)
    for panel in (rates, stock, errors):
        marks.by_step(panel, steps, step)
    style.share_legend(figure)
    page.figure(
        figure,
        "The further the catch rate falls for a given catch, the smaller the stock. The band is "
        "the 90% interval, cut off at the top if it runs far. Dots should scatter about the fit, "
        f"with no long runs (runs test: p = {number(season.attrs['runs_p_value'], 2)}).",
    )


def _assumptions(page: Page, result: xr.DataTree) -> None:
    changes = "natural mortality and the listed pulses" if result.attrs["form"] == "general" else ""
    page.heading("Assumptions")
    page.bullets(
        [
            f"Nothing but fishing{', ' * bool(changes)}{changes} changes the stock. Animals that "
            "leave or die unseen make it look smaller.",
            "Catchability holds through the season. If the fleet keeps its catch rate up by moving "
            "or learning, the stock looks larger than it is.",
            "The estimate is of the animals that the gear can reach, on the grounds that were "
            "fished. The whole catch is reported.",
            "The intervals allow for errors that run on in time, but not for wrong assumptions.",
        ]
    )
