"""The report of a delay-difference assessment."""

import numpy as np
import xarray as xr

from mse.assessments.result import summary
from mse.reporting import fitted, marks, style
from mse.reporting.page import Page, number

MEANINGS = {
    "b_over_bmsy": "Spawning biomass ÷ BMSY",
    "b_over_bmey": "Spawning biomass ÷ BMEY",
    "f_over_fmsy": "Fishing mortality ÷ FMSY",
    "biomass": "Spawning biomass{mass}",
    "fishing_mortality": "Fishing mortality over the year",
    "msy": "Maximum sustainable yield, MSY{mass}",
    "b_msy": "BMSY{mass}",
    "f_msy": "FMSY",
    "effort_msy": "Yearly effort at MSY{effort}",
    "mey": "Catch at maximum economic yield, MEY{mass}",
    "b_mey": "BMEY{mass}",
    "f_mey": "FMEY",
    "effort_mey": "Yearly effort at MEY{effort}",
    "profit_mey": "Yearly profit at MEY, at the prices given",
    "K": "Unfished spawning biomass{mass}",
    "saturation": "Spawning biomass ÷ unfished",
    "q": "Catchability, q",
    "steepness": "Steepness",
    "natural_mortality": "Natural mortality",
    "power_creep": "Yearly rise in fishing power",
    "recruitment_sd": "Log SD of recruitment about its curve",
    "observation_sd": "SD of the catches' errors",
    "autocorrelation": "Autocorrelation of those errors",
}


def report(result: xr.DataTree) -> Page:
    record = result["record"]
    years = record["year"].data
    subtitle = f"Catch and effort by {record.attrs['step']}, from {years[0]} to {years[-1]}"
    sections = _in_short, _history, _yield, _checks, _sensitivities, _assumptions
    title = fitted.titled("Delay-difference assessment", result)
    return fitted.fitted_page(result, title, subtitle, *sections)


def _worded(text: str, result: xr.DataTree) -> str:
    """With the table's own units, where it stated them."""
    about = result["record"].attrs
    units = {"mass": about["catch_unit"], "effort": about["effort_unit"]}
    return text.format(**{name: f" ({unit})" * bool(unit) for name, unit in units.items()})


def _in_short(page: Page, result: xr.DataTree) -> None:
    year, names = int(result["series"].dataset.year[-1]), summary(result).quantity.tolist()
    last, below = (
        result["record"].sel(year=year),
        float((result["draws"]["b_over_bmsy"] < 1).mean()),
    )
    meanings = {name: _worded(text, result) for name, text in MEANINGS.items()}
    lines = [
        f"Spawning biomass in {year} was {fitted.said(result, 'b_over_bmsy', 2)} times BMSY, and "
        f"below BMSY in {below:.0%} of draws.",
        f"Fishing mortality was {fitted.said(result, 'f_over_fmsy', 2)} times FMSY.",
        f"{meanings['msy']} is {fitted.said(result, 'msy')}. The catch in {year} was "
        f"{number(float(last['catch'].sum()))}.",
        f"{meanings['effort_msy']} is {fitted.said(result, 'effort_msy')}. Effort in {year} was "
        f"{number(float(last['filled_effort'].sum()))}.",
        f"{meanings['effort_mey']} is {fitted.said(result, 'effort_mey')}."
        if "mey" in names
        else "For maximum economic yield, give 'economics: {price: ..., cost: ...}'.",
    ]
    page.heading("In short")
    page.bullets(lines)
    for position, fleet in enumerate(fleets := result["record"]["fleet"].data):
        if len(fleets) > 1:
            meanings[f"q_{fleet}" if position else "q"] = f"Catchability of {fleet}"
    for name in names:
        meanings.setdefault(
            name, f"Effect of one SD of {name.removeprefix('effect_of_')}, as a log"
        )
    caption = f"Estimates for {year}. Reference points are for that year's fishing power."
    fitted.add_estimates(page, result, caption, meanings)


def _history(page: Page, result: xr.DataTree) -> None:
    page.heading("The stock over time")
    series, draws = result["series"].to_dataset(), result["draws"]
    shown = {name: MEANINGS[name] for name in ("biomass", "b_over_bmsy", "f_over_fmsy")}
    shown["recruitment"] = "Weight of recruits{mass}"
    titles, years = [_worded(text, result) for text in shown.values()], series.year.data
    figure, panels = style.panels(titles, columns=2, sharex=True)
    for panel, name in zip(panels, shown, strict=True):
        marks.band(panel, years, *series[name].data)
        marks.by_year(panel)
        if "_over_" in name:
            marks.level(panel, 1)
    page.figure(figure, "Lines are the best estimates, and bands are 90% intervals.")
    axes = "b_over_bmsy", "f_over_fmsy"
    track = np.array([series[name].data[0] for name in axes])
    fitted.add_kobe(page, years, {"": track}, np.array([[draws[name].data for name in axes]]))


def _yield(page: Page, result: xr.DataTree) -> None:
    page.heading("Yield and the seasons")
    curves, record = result["yield"].to_dataset(), result["record"].to_dataset()
    whole, step = record.sel(year=result["series"]["year"]), record.attrs["step"]
    titles = [_worded("Sustained catch{mass}", result), f"Share of the year's total, by {step}"]
    titles += ["Sustained profit"] * ("profit" in curves)
    figure, (catch, seasons, *money) = style.panels(titles, height=3)
    effort = (whole.filled_effort * whole.fishing_power / whole.fishing_power[-1]).sum(
        ["step", "fleet"]
    )
    for panel, name in zip((catch, *money), ("catch", "profit"), strict=False):
        marks.band(panel, curves.effort.data, *curves[name].data)
        panel.set_xlabel(_worded("Yearly effort{effort}", result), parse_math=False)
        panel.locator_params("x", nbins=4)
        marks.level(panel, 0)
    catch.plot(
        effort, whole.catch.sum("step"), "o", color="black", markersize=3, label="Past years"
    )
    time, usual = np.arange(record.sizes["step"]), record.usual_effort.sum("fleet")
    marks.band(seasons, time, *curves.recruitment_pattern.data, color=style.GREEN, label="Recruits")
    seasons.plot(time, usual / usual.sum(), "--", color=style.RED, label="Effort")
    seasons.plot(time, result["draws"]["spawning"], ":", color=style.GREY, label="Spawning")
    marks.by_step(seasons, record.step.data, step)
    seasons.set_ylim(0, None)
    style.share_legend(figure)
    page.figure(
        figure,
        "What a level of effort would give in the long run, with mean recruitment, if it were "
        "spread through the year as shown. Another spread gives another MSY.",
    )


def _checks(page: Page, result: xr.DataTree) -> None:
    page.heading("Does the model fit?")
    record = result["record"].to_dataset()
    step, steps = record.attrs["step"], record.sizes["step"]
    time = (record.year.data[:, None] + (np.arange(steps) + 0.5) / steps).ravel()
    figure, halves = style.panels(
        [_worded(f"Catch by {step}{{mass}}", result), ""], columns=1, height=2.1
    )
    parts = np.array_split(np.arange(len(time)), 2)
    for panel, part in zip(halves, parts, strict=True):
        panel.plot(
            time[part], record.fitted_catch.data.flat[part], c=style.BLUE, lw=1, label="Fitted"
        )
        panel.plot(time[part], record.catch.data.flat[part], ".k", markersize=3, label="Recorded")
        marks.by_year(panel)
    style.share_legend(figure)
    page.figure(figure, "The model is given the effort, and fitted to the catch.")

    titles = [f"Residuals by {step}", "Residuals by year", "Recruitment about its curve (log)"]
    figure, (within, between, luck) = style.panels(titles)
    for panel, across, values in (
        (within, np.arange(steps), record.residual),
        (between, record.year.data, record.residual.T),
    ):
        panel.plot(across, values.data.T, ".", color=style.GREY, alpha=0.3, markersize=3)
        panel.plot(across, values.mean(values.dims[0]), color=style.RED)
    series = result["series"].to_dataset()
    luck.vlines(series.year, *series.deviation.data[1:], color=style.SKY)
    luck.plot(series.year, series.deviation.data[0], "o", color=style.BLUE, markersize=3)
    for panel in figure.axes:
        marks.level(panel, 0)
        marks.by_year(panel, from_zero=False)
    marks.by_step(within, record.step.data, step)
    page.figure(
        figure,
        f"Residuals are {result.attrs['errors']}, in SDs, with means in red. A wave by {step} "
        "suggests 'seasonal_catchability'. A trend in recruitment may be unrecorded fishing power.",
    )
    if "retrospective" in result:
        peels = result["retrospective"].to_dataset()
        failed = peels.peel.data[peels.biomass.isnull().all("year")].tolist()
        label = _worded(MEANINGS["biomass"], result)
        fitted.add_peels(page, peels.year.data, {"": peels.biomass.data}, label, failed)
        page.paragraph(f"Mohn's rho: {number(peels.attrs['mohns_rho'], 2)}. {fitted.USUAL_RHO}")


def _sensitivities(page: Page, result: xr.DataTree) -> None:
    if "sensitivities" in result:
        page.heading("Sensitivities")
        frame = result["sensitivities"].to_dataset().to_dataframe().reset_index()
        header = ["Case", "B/BMSY", "F/FMSY", _worded("MSY{mass}", result), "Effort at MSY", "q"]
        caption = "The fit with one assumption changed. The intervals above do not cover these."
        page.table(frame, caption, header=header)


def _assumptions(page: Page, result: xr.DataTree) -> None:
    page.heading("Assumptions")
    page.bullets(
        [
            "Growth and the spawning season are given, as is natural mortality unless it has a CV.",
            "Recruits are fully caught by the gear, and count as spawners, as soon as they arrive. "
            "They come from the year before's spawning, at the same time each year.",
            "Fishing mortality goes as effort times fishing power. Catch rates that hold up as "
            "the stock falls, or power that rises unrecorded, make the stock look healthier.",
            "Steepness rests partly on its prior, and MSY's effort and biomass rest on steepness.",
            "Yields are equilibria with mean recruitment. MEY is not discounted.",
        ]
    )
