"""The report of a stand-alone Redleg assessment."""

import numpy as np
import xarray as xr

from mse.assessments.result import summary
from mse.reporting import fitted, marks, style
from mse.reporting.assessments import redleg_climate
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
    "depletion": "Spawning biomass ÷ that of the first year",
    "available_biomass": "Commercially available biomass, summed over the quarters (t)",
    "available_over_average": "Available biomass ÷ its average over all years",
    "next_biomass": "Next year's spawning biomass at that TAE (t)",
    "next_b_over_bmsy": "Next year's spawning biomass ÷ BMSY",
    "tae_over_last_effort": "Next year's TAE ÷ last year's effort",
    "predicted_catch_over_last_catch": "Next year's catch ÷ last year's",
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
    "depletion": "0.42",
    "available_over_average": "0.62",
    "tae_over_last_effort": "0.88",
    "predicted_catch_over_last_catch": "0.96",
}
CASES = {
    "steepness": "Steepness",
    "hyperstability": "Hyperstability",
    "K": "K (t)",
    "biomass": "B (t)",
    "depletion": "B ÷ first year's",
    "b_over_bmsy": "B/BMSY",
    "b_over_bmey": "B/BMEY",
    "tae": "TAE",
    "predicted_catch": "Catch (t)",
    "objective": "−lnL",
    "aic": "Change in AIC",
    "converged": "Converged",
}


def report(result: xr.DataTree) -> Page:
    years = result["series"]["year"].data
    titles = "Redleg banana prawn assessment", f"Data from {years[0]} to {years[-1]}"
    sections = (
        _in_short,
        _history,
        _fishing,
        _checks,
        _sensitivities,
        redleg_climate.links,
        _assumptions,
    )
    return fitted.fitted_page(result, *titles, *sections)


def _if_public(result: xr.DataTree, text: str) -> str:
    """Words that hold only for the reconstruction from the public record."""
    return text if result.attrs["reconstruction"] else ""


def _in_short(page: Page, result: xr.DataTree) -> None:
    table, year = summary(result).set_index("quantity"), int(result["series"]["year"].data[-1])

    def said(quantity: str, figures: int = 3) -> str:
        best, lower, upper = (number(v, figures) for v in table.loc[quantity].iloc[1:])
        return f"{best} (90% interval {lower} to {upper})"

    def against(quantity: str, what: str) -> str:
        if quantity not in table.index:
            return ""
        change = table.estimate[quantity] - 1
        return (
            f" That is {abs(change):.0%} {'more' if change > 0 else 'less'} than {year}'s {what}."
        )

    page.heading("In short")
    page.bullets(
        [
            f"Spawning biomass in {year} was {said('b_over_bmsy', 2)} times BMSY, and "
            f"{said('b_over_bmey', 2)} times the target, BMEY.",
            f"The harvest rule's total allowable effort (TAE) for {year + 1} is {said('tae')} "
            f"boat-days.{against('tae_over_last_effort', 'effort')}",
            f"With usual recruitment that effort takes a catch of {said('predicted_catch')} "
            f"tonnes.{against('predicted_catch_over_last_catch', 'catch')}",
        ]
    )
    caption = "Our estimates." + _if_public(
        result,
        " The last column is from Plagányi and others (2022). Our fit takes that report's "
        "residuals and two of its results as inputs, so agreement is no independent check of it.",
    )
    meanings = {name: name.replace("_", " ").capitalize() for name in table.index} | MEANINGS
    published = {"Published": PUBLISHED} if result.attrs["reconstruction"] else {}
    fitted.add_estimates(page, result, caption, meanings, **published)


def _history(page: Page, result: xr.DataTree) -> None:
    page.heading("The stock over time")
    series, best = result["series"].to_dataset(), summary(result).set_index("quantity").estimate
    titles = [MEANINGS["biomass"], MEANINGS["b_over_bmsy"], "Recorded catch (t)"]
    titles.append("Recruitment residual" + _if_public(result, " (published)"))
    figure, (stock, status, catch, recruits) = style.panels(titles, columns=2, sharex=True)
    years = series.year.data
    for panel, name, unit in ((stock, "biomass", 1), (status, "b_over_bmsy", best["b_msy"])):
        marks.band(panel, years, *series[name].data)
        marks.target_and_limit(panel, best["b_mey"] / unit, best["b_limit"] / unit)
        marks.by_year(panel)
    catch.bar(years, series.catch, color=style.GREY)
    recruits.vlines(years, *series.residual.data[1:], color=style.SKY)
    recruits.plot(years, series.residual.data[0], "o", color=style.BLUE, markersize=3)
    marks.level(recruits, 0)
    page.figure(
        figure,
        "Lines and dots are the best estimates; bands and bars are 90% intervals. A recruitment "
        "residual above zero is a better year than the spawners alone would give.",
    )
    track = np.array([series.b_over_bmsy.data[0], series.f_over_fmsy.data[0]])
    labels = MEANINGS["b_over_bmsy"], "Fishing mortality ÷ target"
    fitted.add_kobe(page, years, {"": track}, labels=labels)


def _fishing(page: Page, result: xr.DataTree) -> None:
    if "available_biomass" not in result["series"]:  # an earlier release saved it
        return
    page.heading("Fishing, quarter by quarter")
    record, available = result["record"].to_dataset(), result["series"]["available_biomass"].data
    titles = ["Catch (t)" + _if_public(result, ", split by assumption"), "Effort (boat-days)"]
    titles += ["Share of the stock available", "Commercially available biomass (t)"]
    figure, (catch, effort, share, biomass) = style.panels(titles, columns=2, sharex=True)
    years = record.year.data
    for quarter, (colour, dash) in enumerate(zip(style.COLOURS, style.DASHES, strict=False)):
        for panel, values in ((catch, record.catch.data), (effort, record.effort.data)):
            look = {"color": colour, "label": f"Quarter {quarter + 1}"}
            below = np.nansum(values[:, :quarter], axis=1)
            panel.bar(years, values[:, quarter], bottom=below, **look)
        share.step(years, record.availability[:, quarter], dash, where="mid", color=colour)
    marks.band(biomass, years, *available)
    marks.level(biomass, available[0].mean())
    marks.by_year(biomass)
    style.share_legend(figure)
    page.figure(
        figure,
        "Years with no effort shown have none on record. Available biomass is the sum over the "
        "quarters, with its 90% interval and, dashed, its average. It falls when a season is "
        "closed, whatever the stock does.",
    )


def _checks(page: Page, result: xr.DataTree) -> None:
    page.heading("Does the model fit?")
    rates = result["catch_rates"].to_dataset().swap_dims(observation="year")
    quarters = {f"Quarter {quarter}": part for quarter, part in rates.groupby("quarter")}
    whose = "Yearly catch" if "Quarter 0" in quarters else "Catch"
    fitted.add_index_fits(page, quarters, f"{whose} rate (t a boat-day)")
    lines = [
        f"Runs test on the catch rates: p = {number(rates.attrs['runs_p_value'], 2)}. Below 0.05, "
        "the residuals have longer runs than chance gives."
    ]
    if "runs_p_value" in (about := result["series"].attrs):
        lines.append(
            f"Two-sided runs test on recruitment: p = {number(about['runs_p_value'], 2)}."
            + _if_public(result, " The published test gave 0.34.")
        )
    if "retrospective" in result:
        peels = result["retrospective"].to_dataset()
        failed = peels.peel.data[peels.converged == 0].tolist()
        fitted.add_peels(
            page, peels.year.data, {"": peels.biomass.data}, MEANINGS["biomass"], failed
        )
        lines += [
            f"Mohn's rho: {number(peels.attrs['mohns_rho'], 2)}. {fitted.USUAL_RHO}",
            f"Hindcast MASE: {number(peels.attrs['mase'], 2)}. Below 1, next year's catch rate is "
            "predicted better than by repeating the last one.",
            _if_public(
                result,
                "The published residuals were estimated with the later years in hand, so these two "
                "checks flatter the reconstruction.",
            ),
        ]
    page.bullets(filter(None, lines))


def _sensitivities(page: Page, result: xr.DataTree) -> None:
    if "sensitivities" not in result:
        return
    page.heading("Sensitivities")
    frame = result["sensitivities"].to_dataset().to_dataframe()
    frame["aic"] = [f"{change:+.1f}" for change in frame.aic - frame.aic.iloc[0]]
    frame["converged"] = np.where(frame.converged, "yes", "NO")
    for name in ("steepness", "hyperstability"):
        sds = frame.get(f"{name}_sd", frame[name] * np.nan)
        frame[name] = [
            f"{value:.2f}" + f" (SD {sd:.2f})" * bool(sd > 0)
            for value, sd in zip(frame[name], sds, strict=True)
        ]
    header = {"case": "Case"} | {key: label for key, label in CASES.items() if key in frame}
    caption = (
        "The assessment under other assumptions. An AIC lower by 2 or more is a better fit, though "
        "one from a penalised likelihood is only a guide, above all to the recruitment SD. A fit "
        "that stops at a bound has not converged."
    )
    caption += _if_public(
        result,
        " The residuals stay at their published values (reweighted for the other recruitment SD), "
        "and only annual catch rates are fitted, so these cases are a rough guide.",
    )
    page.table(frame.reset_index(), caption, header=header)


def _assumptions(page: Page, result: xr.DataTree) -> None:
    page.heading("Assumptions")
    lines = [
        "Published: natural mortality, growth, spawning, steepness and the harvest rule's form, "
        "unless the settings below change them.",
        "Assumed: the prawns' ages, the reading of the recruitment curve, the years behind the "
        "reference points, and the corner of the harvest rule.",
        _if_public(
            result,
            "Assumed: how each year's catch splits between quarters, and that the published "
            "residuals err independently of each other.",
        ),
        "The intervals cover the fitted parameters. They do not cover errors in these assumptions.",
    ]
    page.bullets(filter(None, lines))
