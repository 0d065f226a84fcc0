"""The report of a study, made from its results alone."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd
import xarray as xr

from mse.reporting import study_figures as figures
from mse.reporting import words
from mse.reporting.drivers import add_drivers
from mse.reporting.extremes import add_extremes
from mse.reporting.finding_words import where
from mse.reporting.findings import add_findings, add_information, add_rebuilding
from mse.reporting.futures import Futures
from mse.reporting.hindcast import add_hindcast
from mse.reporting.multistock import add_biases, add_missed_lows, add_short_searches, fleet_table
from mse.reporting.page import Page
from mse.reporting.plots import Plots
from mse.reporting.safety import add_safety
from mse.reporting.score_tables import MARKS, cell, headline, scores
from mse.reporting.summary import plain_summary
from mse.reporting.words import FEWEST_REPLICATES, label
from mse.results.extremes import extreme_tables
from mse.results.saved_study import saved_study
from mse.results.scorecard import Scorecard, projection

SINGLE_FUTURES = 3
MOST_UNFOLDED = 12  # rows of a table with one for each operating model


def study_page(results: xr.Dataset, card: Scorecard, warnings: list[str]) -> Page:
    study, plot = saved_study(results), Plots(results, card)
    page = Page(results.attrs["title"], words.extent(results))
    failures = results.attrs["failures"].splitlines()
    page.warnings(f"{failure} It is left out of this report." for failure in failures)
    page.warnings(warnings)
    page.notice(" ".join(words.caveats(results)))

    page.heading("In short")
    if study.description:
        page.paragraph(study.description)
    page.bullets(plain_summary(results, card))
    page.paragraph(
        f"An operating model is one guess at how the fishery works. The figures pool the reference "
        f"set, {words.reference_set(card)}, by weight. Risk is the share of years with the stock "
        "below its limit level. A change is called clear only if it exceeds its 95% margin of "
        "simulation error. That margin does not cover what the models themselves get wrong."
    )
    add_findings(page, card)
    _strategies(page, card, study.strategies)
    _scores(page, results, plot, card)
    add_safety(page, card)
    add_rebuilding(page, results)
    add_information(page, card)
    if (fleets := fleet_table(results, card)) is not None:
        page.heading("Each fleet")
        page.table(fleets, "Yearly means.")
    if study.risk:
        add_extremes(page, results, card, extreme_tables(results, card))
    add_hindcast(page, results)
    _futures(page, plot, card)
    add_drivers(page, results, card)
    _assessments(page, results, card)
    _assumptions(page, results, card, study.operating_models)
    page.listing("The study, with every setting", results.attrs["study"])
    return page


def _strategies(page: Page, card: Scorecard, settings: dict[str, Any]) -> None:
    page.heading("The strategies")
    verdicts = {
        "meets": "met",
        "unclear": "too close to call",
        "fails": "NOT MET",
        "undefined": "–",
    }
    judged = card.replicates >= FEWEST_REPLICATES
    rows = [
        (
            name
            + " (baseline)" * (name == card.baseline)
            + " (yardstick)" * settings[name].yardstick,
            settings[name].description or ", then ".join(r.rule for r in settings[name].rules),
            verdicts[card.verdict(card.get(name, "risk_mean"))],
            (", ".join(card.beaten_by(name)) or "none") if judged else "–",
        )
        for name in card.strategies
    ]
    counts = "; ".join(card.metrics[name].label.lower() for name in headline(card))
    caption = (
        f"To beat a strategy is to be clearly better on one count and worse on none: {counts}."
    )
    page.table(
        rows, caption, 4, ["Strategy", "What it does", "Risk limit", "Beaten on every count by"]
    )


def _scores(page: Page, results: xr.Dataset, plot: Plots, card: Scorecard) -> None:
    page.heading("Scores")
    worst = " A stock's score is that of the strategy's worst stock on that count."
    page.table(scores(card, headline(card)), MARKS + worst * (len(card.stocks) > 1))
    page.figure(
        figures.trade_off(plot),
        "The best place is the top left of the first plot (more catch, less risk) and the top "
        "right of the second. Bars are 95% margins; the dashed line is the risk limit.",
    )
    if len(card.stocks) > 1:
        page.heading("Each stock")
        page.figure(
            figures.stock_risks(card),
            "The share of years that each stock is below its limit, with the worst stock at the "
            "top. ✗ is over the risk limit, and ? is too close to call.",
        )
    if len(card.written) > 1:
        page.heading("Does it depend on what is true?")
        page.figure(
            figures.by_operating_model(results, card),
            f"Each band is one operating model{', or all at one level' * bool(card.axes)}. A "
            "robust strategy stays left of the dashed risk limit in all of them.",
        )


def _futures(page: Page, plot: Plots, card: Scorecard) -> None:
    stock = card.stocks_worst_first()[0]
    page.heading("What the future could look like")
    if len(card.stocks) > 1:
        page.figure(
            figures.each_stock(plot, card),
            "Each stock's median under each strategy, worst stock first. The dotted line is the "
            "limit.",
        )
        page.paragraph(f"The plots from here on are for the stock most at risk, {stock}.")
    drawn = {"stock": stock, "singles": SINGLE_FUTURES}
    page.figure(
        figures.each_strategy(plot.trajectories, card, **drawn),
        "The stock, with the past left of the upright line. The thick line is the median, and the "
        f"bands hold half and 90% of futures. The thin lines are {SINGLE_FUTURES} single futures, "
        "from poor to good: the real one will be as bumpy as they are. The dashed line is the "
        "target, and the dotted one the limit.",
    )
    page.figure(
        figures.each_strategy(plot.trajectories, card, quantity="catch", **drawn),
        "The catch, drawn in the same way.",
    )
    page.figure(
        figures.each_strategy(plot.kobe, card, stock=stock),
        "Kobe plot: each dot is one future in its last year, and the diamond is the median. The "
        "bottom right is where a fishery wants to be.",
    )


def _assessments(page: Page, results: xr.Dataset, card: Scorecard) -> None:
    page.heading("How well did the assessments do?")
    sample = Futures(results, card.weights, card.stocks_worst_first()[0])
    estimates = zip(card.strategies, sample["estimated_status"], strict=True)
    if assessed := [name for name, values in estimates if pd.notna(values).any()]:
        page.figure(
            figures.estimated_against_true(sample, card, assessed),
            "Each dot is one assessment. Above the line, managers thought that the stock was "
            "healthier than it was.",
        )
    add_missed_lows(page, results, card, assessed)
    add_biases(page, results, card, assessed)
    add_short_searches(page, results)
    rows = []
    for model in card.models:
        part = projection(results).sel(operating_model=model)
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
    with page.folded("Fits and capped harvests in each operating model", len(rows) > MOST_UNFOLDED):
        page.table(
            rows,
            "Counts over all strategies. After a failed fit, a year is treated as having no "
            "assessment. A fit at a bound could not settle one of its parameters, such as the "
            "stock's size, and is still used. Bias is the median error in status under the "
            "strategy and stock where it is largest. A harvest is capped when effort would take "
            "more of the stock than the model allows.",
            header=[
                "Operating model",
                "Assessments",
                "Failed",
                "At a bound",
                "Bias",
                "Capped harvests",
            ],
        )


def notes(results: xr.Dataset, card: Scorecard, kind: str) -> Iterator[str]:
    """The notes of one kind, such as 'assumed', each with the models that it holds for."""
    for own, text, holders in json.loads(results.attrs["notes"]):
        within, outside = set(card.written) & set(holders), set(card.written) - set(holders)
        if own == kind and within:
            scopes = f"Only {where(card, within)}", f"Not {where(card, outside)}"
            yield text + f" ({min(scopes, key=len)}.)" * bool(outside)


def _assumptions(page: Page, results: xr.Dataset, card: Scorecard, settings: dict) -> None:
    page.heading("Assumptions")
    total = sum(card.weights.values())
    rows = [
        (
            name,
            settings[name].description,
            f"{100 * card.weights[name] / total:.3g}% of the reference set"
            if name in card.weights
            else "robustness test",
            f"{card.rejected[name]:.0%}" if name in card.rejected else "–",
        )
        for name in card.written
    ]
    with page.folded("Each operating model and its weight", len(rows) > MOST_UNFOLDED):
        page.table(
            rows,
            "A replicate's history is drawn again if it could not have yielded the recorded "
            "catches.",
            labels=3,
            header=["Operating model", "What it supposes", "Weight", "Histories rejected"],
        )
    for kind in ("published", "assumed", "simulated"):
        if lines := list(notes(results, card, kind)):
            page.heading(kind.capitalize(), 3)
            page.bullets(lines)
    page.heading("Every score", 3)
    rest = [
        (f"{label(card, name)}: {metric.caption}", *(cell(card, s, name) for s in card.strategies))
        for name, metric in card.metrics.items()
    ]
    page.table(
        pd.DataFrame(rest, columns=["Score", *card.strategies]),
        "A dash is a score that does not apply. A share of 0 means only that it did not happen in "
        f"{card.replicates} futures. metrics.csv has each operating model and stock.",
    )
