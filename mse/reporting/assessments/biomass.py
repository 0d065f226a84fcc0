"""The report of a state-space, observation-error or catch-only assessment."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.assessments.biomass.checks import LARGEST_R_HAT, RATIOS, SMALLEST_ESS
from mse.assessments.biomass.draws import draws_of, flat
from mse.assessments.biomass.outputs import LARGEST_HARVEST_RATE, limits
from mse.assessments.diagnostics import RHO_RANGE_SHORT_LIVED
from mse.assessments.result import summary
from mse.reporting import fitted
from mse.reporting.assessments import biomass_plots as plots
from mse.reporting.page import Page, number, ranged

_HEADLINE = {"K": "K", "r": "r", "msy": "MSY", "b_over_bmsy": "B/BMSY", "f_over_fmsy": "F/FMSY"}
_SCORES = {
    "dic": "DIC",
    "effective_parameters": "Effective parameters",
    "mspe": "Mean squared predictive error",
    "chi_square_p": "χ² p",
    "ks_p": "Kolmogorov-Smirnov p",
    "negative_log_likelihood": "Negative log-likelihood",
    "aic": "AIC",
}
_ESTIMATES = {
    "state-space": "Posterior medians, with {:.0%} credible intervals.",
    "observation-error": "Maximum-likelihood estimates, with {:.0%} bootstrap intervals.",
    "catch-only": "Medians of the draws, with {:.0%} intervals.",
}


def biomass_report(result: xr.DataTree, kind: str) -> Page:
    attrs, years = result.attrs, result["observed_data"]["year"].data
    subtitle = f"{kind}, {attrs['form'].title()} form, {years[0]}–{years[-1]}"
    sections = {  # each is shown if the result has the group that it needs
        _notices: "summary",
        _status: "summary",
        _recent_and_mey: "mey",
        _fits: "index_fit",
        _projections: "projection",
        _sensitivity: "sensitivity",
        lambda page, _: page.heading("Diagnostics"): "summary",
        _convergence: "convergence",
        _priors: "prior_comparison",
        _retrospective: "retrospective",
        _baseline: "baseline",
        _scores: "summary",
        _estimates: "summary",
    }
    shown = [section for section, group in sections.items() if group in result.children]
    return fitted.fitted_page(result, attrs["title"] or attrs.get("name", kind), subtitle, *shown)


def _notices(page: Page, result: xr.DataTree) -> None:
    attrs = result.attrs
    if attrs["method"] == "catch-only":
        page.notice(
            "Status here is an assumption, the prior of final saturation, and not a finding. "
            "The catches give the stock's size and MSY if that assumption holds."
        )
    if attrs["notes"]:
        page.notice(" ".join(attrs["notes"].splitlines()))
    if failed := list(_failed_checks(result)):
        page.notice(f"Checks that this fit does not pass: {'; '.join(failed)}.", warning=True)


def _estimates(page: Page, result: xr.DataTree) -> None:
    page.heading("All estimates and settings")
    caption = _ESTIMATES[result.attrs["method"]].format(result.attrs["interval"])
    fitted.add_estimates(page, result, caption)
    if "priors" in result.children:
        own = result.attrs.get("parameters") == "own"
        caption = "The priors used." + " Those of r and K are for the form's own." * own
        page.table(_frame(result["priors"]), caption, labels=2)


def _failed_checks(result: xr.DataTree) -> Iterator[str]:
    def named(failing: Any, problem: str) -> Iterator[str]:
        if failing.any():
            names = failing[failing.dims[0]].data[failing.data]
            yield f"{problem} ({', '.join(names)})" if failing.size > 1 else problem

    if "index_fit" in result.children:
        yield from named(result["index_fit"]["runs_p"] < 0.05, "the residuals run in streaks")
    if "retrospective" in result.children:
        peels, (low, high) = result["retrospective"], RHO_RANGE_SHORT_LIVED
        rho = peels["mohns_rho"].sel(quantity="biomass")
        yield from named((rho < low) | (rho > high), "biomass is revised one way as data arrive")
        yield from named(peels["mase"] > 1, "forecasts of the index are worse than no change")


def _frame(group: Any) -> pd.DataFrame:
    return pd.DataFrame({name: group[name].data for name in group.data_vars})


def _percent(share: float) -> str:
    """Draws cannot show that something is certain."""
    return "<1%" if share < 0.01 else ">99%" if share > 0.99 else f"{share:.0%}"


def _headings(result: xr.DataTree) -> dict[str, str]:
    return _HEADLINE | {key: plots.with_unit(_HEADLINE[key], result) for key in ("K", "msy")}


def _headline(rows: pd.DataFrame, keys: list[str], result: xr.DataTree) -> pd.DataFrame:
    lines = []
    for names, own in rows.groupby(keys, sort=False):
        found = own.set_index("quantity")[["estimate", "lower", "upper"]]
        lines.append([*names, *(ranged(*found.loc[quantity]) for quantity in _HEADLINE)])
    return pd.DataFrame(lines, columns=[*map(str.title, keys), *_headings(result).values()])


def _status(page: Page, result: xr.DataTree) -> None:
    draws, attrs = draws_of(result), result.attrs
    stocks, last = draws["stock"].data, int(draws["year"][-1])
    page.heading(f"Status in {last}")
    table = _headline(summary(result), ["stock"], result)
    status, pressure = flat(draws["b_over_bmsy"]), flat(draws["f_over_fmsy"])
    if len(stocks) > 1 and "posterior" in result.children:
        K, msy, bmsy, biomass = (flat(draws[n]) for n in ("K", "msy", "bmsy", "final_biomass"))
        together = biomass.sum(axis=1) / bmsy.sum(axis=1)
        sums = (K.sum(axis=1), msy.sum(axis=1), together)
        cells = [ranged(*np.quantile(total, limits(attrs["interval"]))) for total in sums]
        table.loc[len(table)] = ["All together", cells[0], "", *cells[1:], ""]
    caption = _ESTIMATES[attrs["method"]].format(attrs["interval"])
    caption += f" B is biomass at the start of {last}, and F that year's catch ÷ B."
    if "form_r" in draws:
        caption += " r and K are on the Schaefer scale; the form's own are listed at the end."
    fitted.add_by_stock(page, table, caption)
    lines = []
    for s, stock in enumerate(stocks):
        low, limit, heavy = status[:, s] < 1, status[:, s] < 0.5, pressure[:, s] > 1
        lines.append(
            f"{f'{stock}: b' if len(stocks) > 1 else 'B'}iomass is below BMSY in "
            f"{_percent(low.mean())} of draws, and below half of it in {_percent(limit.mean())}. "
            f"Fishing is above FMSY in {_percent(heavy.mean())}."
        )
    page.bullets(lines)
    bands = plots.history_bands(result)
    page.figure(
        plots.history(result, bands),
        "Lines are estimates, shading their intervals, and bars the catch. A stock is at its most "
        "productive where B/BMSY is 1, and is fished too hard to stay there if F/FMSY is above 1.",
    )
    tracks = dict(zip(stocks, bands[0, 1:].swapaxes(0, 1), strict=True))
    fitted.add_kobe(page, draws["year"].data, tracks, np.stack([status.T, pressure.T], axis=1))
    page.figure(
        plots.production_curve(result, bands),
        "Production curve: the catch that would hold biomass steady. Catches above it lower the "
        "stock in an average year.",
    )


def _recent_and_mey(page: Page, result: xr.DataTree) -> None:
    years, rows = result["mey"]["year"].data, summary(result).set_index(["stock", "quantity"])
    span = f"{years[-5]}–{years[-1]}"
    page.heading("The last five years, and the economic target")
    shown = {
        "five_year_b_over_bmsy": f"Mean B/BMSY, {span}",
        "five_year_f_over_fmsy": f"Mean F/FMSY, {span}",
        "five_year_b_over_bmey": f"Mean B/BMEY, {span}",
        "b_over_bmey": f"B/BMEY, {years[-1]}",
    }
    lines = [
        [stock, *(ranged(*rows.loc[stock, name]) for name in shown)]
        for stock in result["mey"]["stock"].data
    ]
    fitted.add_by_stock(
        page,
        pd.DataFrame(lines, columns=["Stock", *shown.values()]),
        "A short-lived stock swings from year to year, so a five-year mean is a steadier guide. "
        f"BMEY, the biomass of greatest profit, is assumed to be {result['mey'].attrs['ratio']:g} "
        "times BMSY ('mey_over_msy'). The intervals leave out any error in that.",
    )
    page.figure(plots.against_mey(result), "Below 1, the stock was under its economic target.")


def _fits(page: Page, result: xr.DataTree) -> None:
    page.heading("Fit to the indices")
    fits = result["index_fit"].to_dataset().assign(observed=result["observed_data"]["index"])
    if "retrospective" in result.children:
        fits = fits.assign({name: result["retrospective"][name] for name in ("hindcast", "mase")})
    each = {name: fits.isel(series=j) for j, name in enumerate(fits["series"].data)}
    fitted.add_index_fits(page, each, "Index")
    inside = [f"{share:.0%}" for share in fits["coverage"].data]
    columns = {
        "Index": fits["series"].data,
        "Root mean square residual": fits["rmse"].data,
        f"Inside the {result.attrs['interval']:.0%} band": inside,
        "Runs test p": fits["runs_p"].data,
    }
    caption = "A runs p below 0.05 means streaks in the residuals."
    if "ks_p" in fits:
        columns |= {"χ² p": fits["chi_square_p"].data, "Kolmogorov-Smirnov p": fits["ks_p"].data}
        caption += (
            " The other two are posterior predictive: near 0 or 1 means a poor fit, but process "
            "error lets a poor model pass them."
        )
    if "mase" in fits:
        columns["Hindcast MASE"] = fits["mase"].data
        caption += " A MASE below 1 means that forecasts beat assuming no change."
    page.table(columns, caption)


def _projections(page: Page, result: xr.DataTree) -> None:
    group = result["projection"].to_dataset()
    end, several = group.isel(year=-1), group.sizes["stock"] > 1
    page.heading("Projections under constant catches")
    page.figure(
        plots.projections(result),
        "Each line is one yearly catch, taken whatever happens to the stock"
        + (", and shared among the stocks as in the last three years." if several else "."),
    )
    status = end["b_over_bmsy"].data
    chances = {
        "p_above_bmsy": "At or above BMSY",
        "p_below_half_bmsy": "Below half BMSY",
        "p_catch_not_taken": "Catch could not be taken",
    }
    rows = [
        [stock, number(catch, 2), "{:.2f} ({:.2f}–{:.2f})".format(*status[:, k, s])]
        + [_percent(end[name].data[k, s]) for name in chances]
        for s, stock in enumerate(end["stock"].data)
        for k, catch in enumerate(end["catch"].data)
    ]
    header = ["Stock", plots.with_unit("Total catch", result), "B/BMSY", *chances.values()]
    caption = (
        f"At the start of {int(end['year'])}. The last column is the chance that in some year the "
        f"catch was more than {LARGEST_HARVEST_RATE:.0%} of the stock, and was cut to that."
    )
    if "posterior" not in result.children:
        caption += " This method has no process error, so the risks are understated."
    fitted.add_by_stock(page, pd.DataFrame(rows, columns=header), caption, labels=2)


def _sensitivity(page: Page, result: xr.DataTree) -> None:
    page.heading("Sensitivity runs")
    table = _headline(_frame(result["sensitivity"]), ["case", "stock"], result)
    fitted.add_by_stock(page, table, "Each run changes only what the settings list for it.", 2)


def _scores(page: Page, result: xr.DataTree) -> None:
    if "sensitivity" in result.children:
        rows = _frame(result["sensitivity"]).drop_duplicates("case")
    else:
        rows = pd.DataFrame([{"case": "base", **result.attrs}])
    if "nearest_feasible" in result.attrs:
        missed = draws_of(result)["nearest_feasible"].data
        page.paragraph(
            f"In {missed.sum():,} of {missed.size:,} draws no K in range gave the drawn final "
            "saturation while supplying the catches, and the nearest feasible K was taken."
        )
    if scores := [key for key in _SCORES if key in rows]:
        page.heading("Model comparison", 3)
        table = rows[["case", *scores]].rename(columns=_SCORES | {"case": "Case"})
        names = "DIC or predictive error" if "dic" in scores else "AIC"
        caption = f"A lower {names} is better, among runs on the same data."
        if "dic" in scores:
            caption += " Both favour runs with more process error, so they are a weak guide."
            caption += (
                " A gap in DIC of under 5 or so means little. The p-values are each run's "
                "furthest from 0.5 among its indices; near 0 or 1 is a poor fit."
            )
        else:
            table[_SCORES["negative_log_likelihood"]] = rows[scores[0]].map("{:.5f}".format)
        page.table(table, caption)


def _convergence(page: Page, result: xr.DataTree) -> None:
    table, diverging = _frame(result["convergence"]), result["sample_stats"]["diverging"].data
    page.heading("Convergence", 3)
    verdict = "have converged" if result.attrs["converged"] else "have not converged"
    page.paragraph(
        f"The {len(diverging)} chains of {diverging.shape[1]:,} draws {verdict}: that needs every "
        f"R-hat at most {LARGEST_R_HAT} and every effective sample size at least {SMALLEST_ESS}. "
        f"Divergences: {diverging.sum():,}"
        + (
            "."
            if result.attrs["sampler"] == "nuts"
            else " (for this sampler, proposals whose density could not be computed)."
        )
    )
    table["parameter"] = [_plain(name, result) for name in table.parameter]
    table["r_hat"] = table.r_hat.map("{:.3f}".format)
    page.table(
        table, header=["Parameter", "R-hat", "Effective size, bulk", "Effective size, tails"]
    )
    page.figure(plots.traces(result), "Each colour is a chain. They should overlap, with no drift.")


def _plain(label: str, result: xr.DataTree) -> str:
    """A parameter's label without the name of a lone stock."""
    stocks = result["observed_data"]["stock"].data
    if len(stocks) > 1:
        return str(label)
    return str(label).replace(f"[{stocks[0]}]", "").replace(f"[{stocks[0]}, ", "[")


def _priors(page: Page, result: xr.DataTree) -> None:
    names = [_plain(name, result) for name in result["prior_comparison"]["parameter"].data]
    if names:
        found = "Posterior" if "posterior" in result.children else "Result"
        page.heading(f"Prior against {found.lower()}", 3)
        caption = "Where the two are alike, the estimate comes from the prior and not the data."
        caption += " r and K are the form's own." * (result.attrs.get("parameters") == "own")
        page.figure(plots.priors(result, names, found), caption)
        group = result["prior_comparison"]
        if RATIOS[0] in group:
            page.table(
                {"parameter": names} | {name: group[name].data for name in RATIOS},
                f"{found} ÷ prior. Where all three are near 1, the data said nothing. A prior with "
                "very heavy tails has no mean, and so no ratio.",
                header=["Parameter", "Mean", "Variance", "Squared CV"],
            )


def _retrospective(page: Page, result: xr.DataTree) -> None:
    page.heading("Retrospective peels", 3)
    peels, rho = result["retrospective"]["estimate"], result["retrospective"]["mohns_rho"]
    status = {s: peels.sel(quantity="b_over_bmsy", stock=s).data for s in peels["stock"].data}
    fitted.add_peels(page, peels["year"].data, status, "B/BMSY")
    rows = [[s, *(f"{v:+.2f}" for v in np.round(rho.sel(stock=s).data, 2))] for s in status]
    caption = "Mohn's rho: how far each peel's last estimate stood from the full fit's, on average."
    page.table(
        rows, f"{caption} {fitted.USUAL_RHO}", header=["Stock", "Biomass", "B/BMSY", "F/FMSY"]
    )


def _baseline(page: Page, result: xr.DataTree) -> None:
    page.heading("Observation-error baseline", 3)
    table = _frame(result["baseline"]).astype({"at_limit": bool})
    names = _headings(result) | _SCORES | {"stock": "Stock", "at_limit": "Stopped at a limit"}
    caption = "Maximum likelihood with no process error and no priors, for comparison only."
    page.table(table.rename(columns=names), caption)
