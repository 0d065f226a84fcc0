"""The report of a standardisation, made from its result alone."""

import json
import math

import xarray as xr

from mse.reporting import standardisation_plots as plots
from mse.reporting.fitted import fitted_page
from mse.reporting.page import Page, number
from mse.standardisation.indices import CREEPS, interval
from mse.standardisation.tables import labels_of, table_of

_SIMULATED = "The logbook is simulated. Nothing here describes a real fishery."
_CRITERIA = {
    "model": "Model",
    "edf": "Effective df",
    "delta_aic": "ΔAIC",
    "deviance_explained": "Deviance explained",
    "presence_deviance_explained": "… of presence",
    "log_mse": "Log-scale MSE",
    "adjusted_r2": "Adjusted R²",
    "mpe": "Mean predictive error",
    "mspe": "Mean squared predictive error",
}
_AGAINST_TRUTH = {"error_from_truth": "Log error from the truth", "truth_covered": "Truth covered"}
_CREEPS = ("Creep", "Compound rate", "Regression slope")


def _index(page: Page, result: xr.DataTree) -> None:
    found, table = result.attrs, table_of(result, "year")
    page.heading("Index of abundance")
    page.figure(
        plots.index(result),
        "The nominal index is the raw catch rate. The standardised one takes out changes in who "
        "fished, where, when and how. The band is a 95% interval.",
    )
    page.paragraph(
        f"Standard errors allow for correlation among records with the same {found['cluster']}."
        if found["cluster"]
        else "Standard errors take the records as independent, given the model. If a vessel's good "
        "days come in runs, they are too small: the 'cluster' setting allows for that."
    )
    page.paragraph(
        "They leave out any gain in fishing power that the formula does not describe. Such a gain "
        "stays in the index, and makes the stock look healthier than it is."
    )
    if "regions" in result.children:
        page.heading("By region", 3)
        if note := result["regions"].attrs["note"]:
            page.notice(note)
        page.figure(plots.regions(result), "Each region's index, scaled to its own mean.")
    page.heading("Fishing power")
    kinds, direct = {"Indirect": ""}, "A direct series needs vessel or gear terms in the model."
    if found["fleet"]:
        kinds["Direct"] = "direct_"
        direct = f"In the direct one, only these columns vary: {found['fleet']}."
    page.figure(
        plots.fishing_power(result),
        f"The indirect series includes changes in where the fleet fishes. {direct} Bands are 95% "
        "intervals.",
    )
    rows = []
    for name, prefix in kinds.items():
        last, error = table[[f"{prefix}fishing_power", f"{prefix}fishing_power_se"]].iloc[-1]
        ends = " to ".join(map(number, interval(last, error)))
        rates = (f"{found[prefix + key]:.1%}" for key in CREEPS)
        rows.append((name, last, ends, *rates))
    header = ["", f"Power in {table['year'].iloc[-1]}", "95% interval", *_CREEPS]
    page.table(
        rows,
        "Creep is (last − 1) ÷ years, a share of the first year's power. To project power by a "
        "percentage a year, use the compound rate. The slope is that of a straight line through "
        "every year's power, so it depends less on the first and the last.",
        header=header,
    )


def _models(page: Page, result: xr.DataTree) -> None:
    table = table_of(result["models"], "model")
    several = len(table) > 1
    page.heading("Models compared" if several else "Fit")
    caption = (
        "Deviance explained cannot be compared between families; a delta model's is that of its "
        "positive part. Log-scale MSE is over positive catches."
    )
    if repeats := result.attrs["repeats"]:
        caption += f" Predictive errors are observed less predicted, in {repeats} test sets."
    columns = _CRITERIA if several else {k.removeprefix("delta_"): v for k, v in _CRITERIA.items()}
    if table["aic_scale"].nunique() > 1:
        columns = columns | {"aic_scale": "AIC group"}
        caption += " ΔAIC is from the best model in the same group, and holds only within it."
    if "truth" in result.children:
        columns = columns | _AGAINST_TRUTH
        caption += (
            " The last two columns are the index's root mean square error on the log scale, and "
            "the share of years in which its 95% interval holds the simulated truth."
        )
    shown = table[list(columns)].rename(columns=columns | {"aic": "AIC"})
    page.table(shown.dropna(axis=1, how="all"), caption)
    if several:
        page.figure(plots.models(result), "The spread between models is error that no band shows.")
        lines = [
            f"{row.model} ({row.family}): {row.formula}" + f"\n{row.warnings}".rstrip()
            for row in table.itertuples()
        ]
        page.listing("Each model's formula and warnings", "\n\n".join(lines))


def _terms(page: Page, result: xr.DataTree) -> None:
    page.heading("Terms")
    tests, points = table_of(result["terms"], "entry"), table_of(result["effects"], "point")
    for part, own in tests.groupby("part", sort=False):
        if tests["part"].nunique() > 1:
            page.heading(str(part).capitalize(), 3)
        scale = "log odds of a catch" if part == "presence" else "log of the catch"
        page.figure(
            plots.effects(points[points["part"] == part]),
            f"Each term's effect on the {scale}, about its mean over the records, with 95% "
            "intervals. Read terms that share a column together.",
        )
        p_values = own["p_value"].map(lambda p: "< 0.001" if p < 0.001 else f"{p:.3f}")
        shown = own[["term", "kind", "coefficients", "edf"]].assign(p=p_values)
        header = ["Term", "Read as", "Coefficients", "Effective df", "p (approximate)"]
        page.table(shown, labels=2, header=header)
    if result["influence"].sizes["term"]:
        page.heading("Influence on the index", 3)
        page.figure(
            plots.influence(result),
            "At 1.1, a term made that year's catch rates 10% higher than those of the mean year, "
            "and the index has been lowered to match. The most influential terms come first.",
        )


def _records(page: Page, result: xr.DataTree) -> None:
    page.heading("Records and settings")
    header = ["Records kept", "Removed", "Remaining", "Catch removed (%)", "Years removed"]
    page.table(table_of(result["filters"], "step"), "Filters apply in this order.", header=header)
    held, fitted = (json.loads(result.attrs[key]) for key in ("held", "parameters"))
    lines = [f"The index is the mean prediction over {result.attrs['grid_cells']:,} cell(s)."]
    if held:
        values = ", ".join(f"{name} = {value}" for name, value in held.items())
        lines.append(f"Held fixed for it (random effects at 0): {values}.")
    lines.append(f"Parameters: {', '.join(f'{k} {number(v)}' for k, v in fitted.items())}.")
    page.bullets([*lines, *result.attrs["notes"].splitlines()])
    names = {"year": "Year", "records": "Records", "positive_records": "With a catch"}
    names |= {"nominal_index": "Nominal", "index": "Index", "index_se": "SE"}
    names |= {"fishing_power": "Indirect power", "direct_fishing_power": "Direct power"}
    page.table(table_of(result, "year"), header=names)


def _notices(page: Page, result: xr.DataTree) -> None:
    found = result.attrs
    if found["source"] == "simulated":
        page.notice(_SIMULATED)
    if result["models"].sizes["model"] > 1:
        page.paragraph(f"The results are those of {found['model']}: {found['reason']}.")


def _residuals_and_map(page: Page, result: xr.DataTree) -> None:
    page.heading("Residuals")
    table = table_of(result["residuals"], "record")
    page.figure(
        plots.residuals(table),
        f"Randomised quantile residuals of {len(table):,} records. If the family suits them, they "
        "follow the line on the left, and show no pattern in the other two. Bars hold the middle "
        "50% and 95% of each year's.",
    )
    page.heading("Map")
    if "cells" in result.children:
        page.figure(
            plots.cell_map(result["cells"]),
            "The predicted catch rate in each cell, averaged over the years. The white dots follow "
            "the centre of effort from year to year.",
        )
    else:
        page.paragraph("A map needs lon and lat, or X and Y, in the logbook and in any grid.")


def _separate_fits(page: Page, result: xr.DataTree) -> None:
    if result.attrs["source"] == "simulated":
        page.notice(_SIMULATED)
    page.heading("Indices of abundance")
    page.figure(
        plots.separate(result),
        "Each index is scaled to its own mean, so compare trends and not heights. The nominal one "
        "is the raw catch rate. Bands are 95% intervals.",
    )
    page.heading("Creep in fishing power")
    table, labels = table_of(result, "fit"), labels_of(result)
    rates = table[list(CREEPS)].map(lambda rate: "–" if math.isnan(rate) else f"{rate:.1%}")
    page.table(
        table[[*labels, "model", "fit"]].join(rates),
        "Yearly growth in nominal ÷ standardised catch rate. Each fit's folder has its own report.",
        len(labels) + 2,
        [*map(str.capitalize, labels), "Model", "Folder", *_CREEPS],
    )


def report(result: xr.DataTree) -> Page:
    found = result.attrs
    if "fit" in result.dims:
        subtitle = f"Fitted separately by {' and '.join(labels_of(result))}"
        title = f"Standardised catch rates: {found['name']}"
        return fitted_page(result, title, subtitle, _separate_fits)
    titles = f"Standardised catch rates: {found['name']}", f"{found['family']}: {found['formula']}"
    sections = _notices, _index, _models, _terms, _residuals_and_map, _records
    return fitted_page(result, *titles, *sections)
