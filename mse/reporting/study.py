"""The report of a study, made from its results alone."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd
import xarray as xr

from mse.reporting import study_figures as figures
from mse.reporting import words
from mse.reporting.answer import Answer
from mse.reporting.drivers import add_drivers
from mse.reporting.extremes import add_extremes
from mse.reporting.finding_words import where
from mse.reporting.findings import add_findings, add_information, add_rebuilding
from mse.reporting.futures import Futures
from mse.reporting.hindcast import add_hindcast
from mse.reporting.labels import spaced
from mse.reporting.multistock import add_biases, add_missed_lows, add_short_searches, fleet_table
from mse.reporting.page import Page
from mse.reporting.plots import Plots
from mse.reporting.safety import add_safety
from mse.reporting.score_tables import MARKS, cell, headline, scores
from mse.reporting.words import FEWEST_REPLICATES, label
from mse.results.extremes import extreme_tables
from mse.results.scorecard import Scorecard, projection

MOST_UNFOLDED = 12  # rows of a table with one for each operating model


def study_page(answer: Answer) -> Page:
    results, card, study = answer.results, answer.card, answer.study
    plot, page = Plots(results, card), Page(results.attrs["title"], words.extent(results))
    _answer(page, answer)

    page.heading("The evidence")
    _strategies(page, card, study.strategies)
    add_findings(page, card)
    _scores(page, answer, plot)
    add_safety(page, card)
    add_rebuilding(page, results)
    if study.risk:
        add_extremes(page, results, card, extreme_tables(results, card))
    _futures(page, answer, plot)
    add_information(page, card)

    page.heading("The checks")
    add_hindcast(page, results)
    _assessments(page, answer)
    add_drivers(page, results, card)
    _assumptions(page, results, card, study.operating_models)
    page.listing("The study, with every setting", answer.settings)
    return page


def _answer(page: Page, answer: Answer) -> None:
    results, card = answer.results, answer.card
    page.heading("The answer")
    if asked := answer.study.description or answer.study.question:
        page.paragraph(asked)
    page.answer(answer.sentences)
    failures = results.attrs["failures"].splitlines()
    page.warnings(f"{failure} It is left out of this report." for failure in failures)
    if doubts := answer.placed_warnings["models"]:
        page.paragraph("Settle these before acting on it. Each can change every figure below.")
        page.warnings(doubts)
    if others := [name for name in card.candidates if name != card.baseline]:
        page.figure(
            figures.changes(answer, others),
            "The mark is the yearly average, and the bar holds every reference model and the "
            "margin of error. One that crosses the line could go either way.",
            f"What changes against “{card.baseline}”",
        )
    page.bullets(answer.hinges())
    page.paragraph(
        f"Each strategy is compared with the baseline, “{card.baseline}”, in the same simulated "
        "futures (replicates). An operating model is one version of how the fishery may work. The "
        f"figures pool the plausible ones, the reference set ({words.reference_set(card)}), by "
        "weight. A robustness test is a harder version, which is shown but not pooled. Risk is the "
        "share of years with the stock too low, that is, below its limit level. A change is called "
        "clear only if it exceeds its 95% margin of simulation error. That margin does not cover "
        "what the models themselves get wrong."
    )
    page.notice(" ".join(words.caveats(results)))
    with page.folded("Every finding, in words"):
        page.bullets(answer.details)


def _strategies(page: Page, card: Scorecard, settings: dict[str, Any]) -> None:
    page.heading("The strategies", 3)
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
            settings[name].description
            or ", then ".join(spaced(r.rule) for r in settings[name].rules),
            verdicts[card.verdict(card.get(name, "risk_mean"))],
            (", ".join(card.beaten_by(name)) or "none") if judged else "–",
        )
        for name in card.strategies
    ]
    counts = "; ".join(card.metrics[name].label.lower() for name in headline(card))
    caption = (
        f"To beat a strategy is to be clearly better on one count and worse on none: {counts}. A "
        "yardstick is only for comparison. A TAE is a total allowable effort."
    )
    page.table(
        rows, caption, 4, ["Strategy", "What it does", "Risk limit", "Beaten on every count by"]
    )


def _scores(page: Page, answer: Answer, plot: Plots) -> None:
    results, card = answer.results, answer.card
    page.heading("Scores", 3)
    page.warnings(answer.placed_warnings["scores"])
    worst = " A stock's score is that of the strategy's worst stock on that count."
    terms = " The target is the stock level that managers aim for. A poor year is the worst in ten."
    page.table(
        scores(card, headline(card), ways=True), MARKS + terms + worst * (len(card.stocks) > 1)
    )
    if len(card.candidates) > 1:
        page.figure(
            figures.trade_off(plot, card),
            "The best place is the top left of the first plot, and the top right of the second. "
            "Bars are 95% margins of the difference from the baseline. The dashed line is the risk "
            "limit.",
            "Catch against risk, and against the catch of a poor year",
        )
    if len(card.stocks) > 1:
        page.figure(
            figures.stock_risks(card),
            "The worst stock is at the top. ✗ is over the risk limit, and ? is too close to call.",
            "The share of years that each stock is below its limit",
        )
    if (fleets := fleet_table(results, card)) is not None:
        with page.folded("Each fleet"):
            page.table(fleets, "Yearly means.")
    if len(card.written) > 1:
        with page.folded("Risk and catch under each assumption"):
            page.figure(
                figures.by_operating_model(results, card),
                f"Each band is one operating model{', or all at one level' * bool(card.axes)}. A "
                "robust strategy stays left of the dashed risk limit in all of them.",
                "Risk and catch under each assumption",
            )


def _futures(page: Page, answer: Answer, plot: Plots) -> None:
    card, stock = answer.card, answer.stock
    whose = stock if len(card.stocks) > 1 else "the stock"
    page.heading("What the future could look like", 3)
    page.warnings(answer.placed_warnings["futures"])
    page.figure(
        figures.medians(plot, card, stock),
        "The past is left of the upright line. Half of the futures lie above each line, and half "
        "below. The dashed line is the target, and the dotted one the limit.",
        f"The middle path of {whose} and its catch, under each strategy",
    )
    page.figure(
        figures.single_futures(answer),
        "The real future will be as rough as these. Within a column, the strategies meet the same "
        "luck.",
        "Three single futures",
    )
    if len(card.stocks) > 1:
        page.figure(
            figures.each_stock(plot, card),
            "The worst stock is first. The dotted line is the limit.",
            "The middle path of every stock",
        )
    with page.folded("Stock against fishing in the last year (Kobe plot)"):
        page.figure(
            figures.kobe(plot, card, stock),
            "Each dot is one future, and the large marks are medians. BMSY is the stock that gives "
            "the most lasting catch. The bottom right is where a fishery wants to be.",
            f"Where {whose} ends up",
        )


def _assessments(page: Page, answer: Answer) -> None:
    results, card = answer.results, answer.card
    page.heading("How well did the assessments do?", 3)
    page.warnings(answer.placed_warnings["assessments"])
    sample = Futures(results, card.weights, answer.stock)
    estimates = zip(card.strategies, sample["estimated_status"], strict=True)
    if assessed := [name for name, values in estimates if pd.notna(values).any()]:
        # Strategies that share an assessment look alike, so those of the answer stand for them.
        first = [name for name in (card.baseline, *answer.focus, *assessed) if name in assessed]
        page.figure(
            figures.estimated_against_true(sample, card, list(dict.fromkeys(first))[:3]),
            "Each dot is one assessment. Above the line, managers thought that the stock was "
            "healthier than it was. BMSY is the stock that gives the most lasting catch. A "
            "fit to one season alone cannot know it, and uses a level of its own.",
            "What managers believed, against the truth",
        )
    else:
        page.paragraph("No strategy here uses a stock assessment.")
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
    with page.folded("Fits and capped harvests in each operating model"):
        page.table(
            rows,
            "Counts over all strategies. After a failed fit, a year is treated as having no "
            "assessment. A fit at a bound was used, though it could not settle one of its "
            "parameters. Bias is the median error in status under the "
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
    page.heading("The assumptions")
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
            with page.folded(f"What is {kind}"):
                page.bullets(lines)
    rest = [
        (f"{label(card, name)}: {metric.caption}", *(cell(card, s, name) for s in card.strategies))
        for name, metric in card.metrics.items()
    ]
    with page.folded("Every score"):
        page.table(
            pd.DataFrame(rest, columns=["Score", *card.strategies]),
            "A dash is a score that does not apply. A share of 0 means only that it did not happen "
            f"in {card.replicates} futures. metrics.csv has each operating model and stock.",
        )
