"""The report of a study, made from its results alone."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.reporting import plots
from mse.reporting.extremes import add_extremes
from mse.reporting.multistock import add_fleets, add_missed_lows
from mse.reporting.page import Page
from mse.reporting.words import FEWEST_REPLICATES, label, listed, plain_summary, with_margin
from mse.results.extremes import extreme_tables, stored_study
from mse.results.metrics import REFERENCE_SET
from mse.results.scorecard import COUNTS, Scorecard

HEADLINE = ("risk_mean", "final_status", "mean_catch", "low_catch", "catch_variability", "npv")


def study_page(results: xr.Dataset, card: Scorecard) -> Page:
    study, first = stored_study(results), int(results.attrs["first_projection_year"])
    last, notes = int(results.year[-1]), json.loads(results.attrs["notes"])
    page = Page(
        results.attrs["title"],
        f"Simulated futures, {first} to {last}: {len(card.strategies)} strategies × "
        f"{len(card.models)} operating models × {card.replicates} replicates (seed "
        f"{results.attrs['seed']})",
    )
    for failure in results.attrs["failures"].splitlines():
        page.notice(f"{failure} It is left out of this report.", warning=True)
    for trouble in fit_troubles(card):
        page.notice(trouble, warning=True)
    page.notice(
        " ".join(
            [
                "These are simulations, not forecasts.",
                *(text for kind, text, _ in notes if kind == "caveat"),
            ]
        )
    )

    page.heading("In short")
    if study["description"]:
        page.paragraph(study["description"])
    page.bullets(plain_summary(card))
    page.paragraph(
        f"An operating model is one guess at how the fishery works. The figures pool the reference "
        f"set, {listed(card.weights)}, by weight. Risk is the share of years with the stock below "
        "its limit level. A change is called clear only if it exceeds its 95% margin of simulation "
        "error. That margin does not cover what the models themselves get wrong."
    )
    page.heading("The strategies")
    page.table(_strategies(card, study["strategies"]), _beaten_caption(card), labels=4)
    _scores(page, card)
    add_fleets(page, results, card)
    if study["risk"]:
        add_extremes(page, results, card, extreme_tables(results, card))
    _futures(page, results, card)
    _assumptions(page, card, study["operating_models"], notes)
    page.listing("The study, with every setting", results.attrs["study"])
    return page


def fit_troubles(card: Scorecard) -> Iterator[str]:
    """A warning if many fits failed anywhere, and one if many ended at a bound."""
    troubles = {
        "assessment_failures": (
            0.02,
            "failed",
            "Those results partly show the fallback, and not the strategy.",
        ),
        "assessments_at_bound": (
            0.2,
            "could not settle a parameter, such as the stock's size",
            "Their advice was still used.",
        ),
    }
    for metric, (many, what, so) in troubles.items():
        share, model, strategy = max(
            (np.nan_to_num(card.get(strategy, metric, model=model).value), model, strategy)
            for model in card.models
            for strategy in card.strategies
        )
        if share > many:
            yield f"In “{model}”, up to {share:.0%} of assessments {what} (“{strategy}”). {so}"


def _strategies(card: Scorecard, settings: dict[str, Any]) -> pd.DataFrame:
    verdicts = {"meets": "met", "unclear": "too close to call", "fails": "NOT MET"}
    rows = [
        (
            name + " (baseline)" * (name == card.baseline),
            settings[name]["description"]
            or ", then ".join(r["rule"] for r in settings[name]["rules"]),
            verdicts[card.verdict(card.get(name, "risk_mean"))],
            ", ".join(card.beaten_by(name)) or "none"
            if card.replicates >= FEWEST_REPLICATES
            else "–",
        )
        for name in card.strategies
    ]
    return pd.DataFrame(
        rows, columns=["Strategy", "What it does", "Risk limit", "Beaten on every count by"]
    )


def _scored(card: Scorecard, metrics: tuple[str, ...]) -> list[str]:
    """Profit is left out for a fishery with no prices."""
    return [m for m in metrics if m != "npv" or np.isfinite(card.get(card.baseline, m).value)]


def _beaten_caption(card: Scorecard) -> str:
    counts = "; ".join(card.metrics[name].label.lower() for name in _scored(card, COUNTS))
    return f"To beat a strategy is to be clearly better on one count and worse on none: {counts}."


def _cell(card: Scorecard, strategy: str, metric: str, model: str = REFERENCE_SET) -> str:
    gap = card.difference(strategy, card.baseline, metric, model=model)
    clear = gap.clear and card.replicates >= FEWEST_REPLICATES
    mark = ("▲\u202f" if gap.value > 0 else "▼\u202f") if clear else ""
    return mark + with_margin(card, metric, card.get(strategy, metric, model=model))


def _scores(page: Page, card: Scorecard) -> None:
    page.heading("Scores")
    worst = " A stock's score is that of the strategy's worst stock on that count." * (
        len(card.stocks) > 1
    )
    shown = _scored(card, HEADLINE)
    headline = {label(card, m): [_cell(card, s, m) for s in card.strategies] for m in shown}
    page.table(
        pd.DataFrame({"Strategy": card.strategies} | headline),
        "± is the 95% margin of simulation error. ▲ and ▼ mark scores clearly above or below the "
        "baseline's. Strategies meet the same futures, so a difference can be clear even where the "
        f"margins overlap.{worst}",
    )
    page.figure(
        plots.trade_off(card),
        "The best place is the top left of the first plot (more catch, less risk) and the top "
        "right of the second. Bars are 95% margins; the dashed line is the risk limit.",
    )
    if len(card.stocks) > 1:
        page.heading("Each stock")
        page.figure(
            plots.stock_risks(card),
            "The share of years that each stock is below its limit, with the worst stock at the "
            "top. ✗ is over the risk limit, and ? is too close to call.",
        )
    if len(card.written) > 1:
        page.heading("Does it depend on what is true?")
        page.figure(
            plots.by_operating_model(card),
            "Each band is one operating model. A robust strategy stays left of the dashed risk "
            "limit in all of them.",
        )


def _futures(page: Page, results: xr.Dataset, card: Scorecard) -> None:
    stock, first = card.stocks_worst_first()[0], int(results.attrs["first_projection_year"])
    sample = plots.futures(results, card, stock)
    page.heading("What the future could look like")
    if len(card.stocks) > 1:
        page.figure(
            plots.each_stock(results, card),
            "Each stock's median under each strategy, worst stock first. The dotted line is the "
            "limit.",
        )
        page.paragraph(f"The plots from here on are for the stock most at risk, {stock}.")
    bands = (
        "The thick line is the median, and the bands hold half and 90% of futures. The thin lines "
        f"are {plots.SINGLE_RUNS} single futures, from poor to good: the real one will be as "
        "bumpy as they are."
    )
    page.figure(
        plots.trajectories(sample, card, first),
        f"The stock, with the past left of the upright line. {bands} The dashed line is the "
        "target, and the dotted one the limit.",
    )
    page.figure(
        plots.trajectories(sample, card, first, catch=True), "The catch, drawn in the same way."
    )
    page.figure(
        plots.kobe(sample, card),
        f"Kobe plot: each dot is one future in {int(results.year[-1])}, and the diamond is the "
        "median. The bottom right is where a fishery wants to be.",
    )

    page.heading("How well did the assessments do?")
    assessed = [
        s for s in card.strategies if sample.estimated_status.sel(strategy=s).notnull().any()
    ]
    if assessed:
        page.figure(
            plots.estimated_against_true(sample, assessed),
            "Each dot is one assessment. Above the line, managers thought that the stock was "
            "healthier than it was.",
        )
    add_missed_lows(page, results, card, assessed)
    page.table(
        _fits(results, card),
        "Counts over all strategies. After a failed fit, a year is treated as having no "
        "assessment. "
        "A fit at a bound could not settle one of its parameters, such as the stock's size, and is "
        "still used. Bias is the median error in status under the strategy and stock where it is "
        "largest. "
        "A harvest is capped when effort would take more of the stock than the model allows.",
    )


def _fits(results: xr.Dataset, card: Scorecard) -> pd.DataFrame:
    rows = []
    for model in card.models:
        part = results.sel(
            operating_model=model, year=slice(results.attrs["first_projection_year"], None)
        )
        tried, failed, at_bound, capped = (
            int(part[name].to_numpy().sum(dtype=float))
            if name in part and part[name].notnull().all()
            else 0
            for name in ("assessment_tried", "assessment_failed", "assessment_at_bound", "capped")
        )
        biases = pd.Series(
            [card.get(s, "assessment_bias", model=model).value for s in card.strategies]
        ).dropna()
        shares = [f"{count:,} ({count / max(tried, 1):.2%})" for count in (failed, at_bound)]
        bias = f"{biases[biases.abs().idxmax()]:+.0%}" if len(biases) else "–"
        rows.append((model, f"{tried:,}", *shares, bias, f"{capped:,}"))
    return pd.DataFrame(
        rows,
        columns=[
            "Operating model",
            "Assessments",
            "Failed",
            "At a bound",
            "Bias",
            "Capped harvests",
        ],
    )


def _assumptions(page: Page, card: Scorecard, settings: dict[str, Any], notes: list[Any]) -> None:
    page.heading("Assumptions")
    total = sum(card.weights.values())
    rows = [
        (
            name,
            settings[name]["description"],
            f"{card.weights[name] / total:.0%} of the reference set"
            if name in card.weights
            else "robustness test",
            f"{card.rejected[name]:.0%}" if name in card.rejected else "–",
        )
        for name in card.written
    ]
    page.table(
        pd.DataFrame(
            rows, columns=["Operating model", "What it supposes", "Weight", "Histories rejected"]
        ),
        "A replicate's history is drawn again if it could not have yielded the recorded catches.",
        labels=3,
    )
    for wanted in ("published", "assumed", "simulated"):
        lines = []
        for kind, text, models in notes:
            within = [model for model in card.written if model in models]
            outside = [model for model in card.written if model not in models]
            if kind == wanted and within:
                scope = (
                    f" (Not in {listed(outside)}.)"
                    if len(outside) < len(within) and outside
                    else f" (In {listed(within)}.)" * bool(outside)
                )
                lines.append(text + scope)
        if lines:
            page.heading(wanted.capitalize(), 3)
            page.bullets(lines)
    page.heading("Every score", 3)
    rest = [
        (f"{label(card, name)}: {metric.caption}", *(_cell(card, s, name) for s in card.strategies))
        for name, metric in card.metrics.items()
    ]
    page.table(
        pd.DataFrame(rest, columns=["Score", *card.strategies]),
        "A dash is a score that does not apply. A share of 0 means only that it did not happen in "
        f"{card.replicates} futures. metrics.csv has each operating model and stock.",
    )
