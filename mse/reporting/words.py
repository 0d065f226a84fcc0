"""Scores in plain words. Nothing is ranked unless it differs by more than its error."""

import json
import math
from collections.abc import Iterable, Iterator

import numpy as np
import xarray as xr

from mse.reporting.page import number
from mse.results.scorecard import Scorecard
from mse.results.scores import FEWEST_REPLICATES as FEWEST_REPLICATES
from mse.results.scores import Score

MOST_NAMED = 4  # operating models in one sentence


def listed(names: Iterable[str]) -> str:
    *others, last = [f"“{name}”" for name in names]
    return f"{', '.join(others)} and {last}" if others else last


def reference_set(card: Scorecard) -> str:
    count = len(card.weights)
    return listed(card.weights) if count <= MOST_NAMED else f"{count} reference models"


def label(card: Scorecard, metric: str) -> str:
    units = {"mean_catch": "{}", "low_catch": "{}", "mean_cpue": "{} a day", "mean_effort": "days"}
    if card.effort_unit != "boat-days":
        units |= {"mean_cpue": "{} per unit of effort", "mean_effort": card.effort_unit}
    name = card.metrics[metric].label
    return f"{name} ({units[metric].format(card.mass_unit)})" if metric in units else name


def with_margin(card: Scorecard, metric: str, score: Score) -> str:
    """A value ± its 95% Monte Carlo margin, to the same decimal places."""
    if math.isnan(score.value):
        return "–"
    scale, unit = (100, "%") if card.metrics[metric].share else (1, "")
    if metric == "npv" and abs(score.value) >= 1e6:
        scale, unit = 1e-6, "m"  # type: ignore[assignment]
    value, margin = score.value * scale, score.margin * scale
    size = max(abs(value), 0 if math.isnan(margin) else margin)
    places = 1 if unit == "%" else max(0, 2 - math.floor(math.log10(size))) if size > 1e-6 else 0
    shown = f"{value:,.{places}f}{unit}"
    return shown if math.isnan(margin) else f"{shown} ±\u202f{margin:,.{places}f}"


def is_clear(card: Scorecard, gap: Score) -> bool:
    return gap.clear and card.replicates >= FEWEST_REPLICATES


def extent(results: xr.Dataset) -> str:
    sizes, about = results.sizes, results.attrs
    return (
        f"Simulated futures, {about['first_projection_year']} to {int(results.year[-1])}: "
        f"{sizes['strategy']} strategies × {sizes['operating_model']} operating models × "
        f"{sizes['replicate']} replicates (seed {about['seed']})"
    )


def caveats(results: xr.Dataset) -> list[str]:
    own = [text for kind, text, _ in json.loads(results.attrs["notes"]) if kind == "caveat"]
    return ["These are simulations, not forecasts.", *own]


def assumptions(results: xr.Dataset, models: list[str], kind: str) -> Iterator[str]:
    """The notes of one kind, such as 'assumed', each with the models that it holds for."""
    for own, text, holders in json.loads(results.attrs["notes"]):
        within, outside = ([m for m in models if (m in holders) == held] for held in (True, False))
        if own == kind and within:
            scope = f"Not in {listed(outside)}" if 0 < len(outside) < len(within) else ""
            yield text + f" ({scope or f'In {listed(within)}'}.)" * bool(outside)


def _undefined_metrics(card: Scorecard) -> Iterator[str]:
    for metric in card.metrics:
        places = []
        for strategy in card.strategies:
            counts = {m: card.undefined([strategy], metric, model=m) for m in card.models}
            if most := counts[worst := max(counts, key=lambda model: counts[model])]:
                where = f" of “{worst}”" * (len(set(counts.values())) > 1)
                places.append(f"“{strategy}” in {most:,} of {card.replicates:,} replicates{where}")
        if places:
            fault = f" It failed with: {card.faults[metric]}." if metric in card.faults else ""
            yield (
                f"Your metric “{metric}” is undefined for {', and '.join(places)}. No mean is "
                f"given where any replicate is undefined.{fault}"
            )


def fit_troubles(card: Scorecard) -> Iterator[str]:
    """A warning if many fits failed anywhere, and one if many ended at a bound.

    A user's metric that is undefined anywhere gets one too.
    """
    yield from _undefined_metrics(card)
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


def plain_summary(card: Scorecard) -> list[str]:
    if card.replicates < FEWEST_REPLICATES:
        return [
            f"The replicates ({card.replicates}) are too few to tell strategies apart, so none is "
            "ranked. Run with more."
        ]
    others = [strategy for strategy in card.strategies if strategy != card.baseline]
    return [
        *_risk_limit(card),
        describe_baseline(card),
        *(against_baseline(card, strategy) for strategy in others),
        *_most_catch(card),
    ]


def _stock(card: Scorecard, strategy: str) -> str:
    return (
        "the stock" if len(card.stocks) == 1 else f"its worst stock, {card.worst_stock(strategy)},"
    )


def in_doubt(card: Scorecard, strategy: str, model: str) -> bool:
    """Whether a risk limit that is met overall is not shown to be in this operating model."""
    overall, here = card.get(strategy, "risk_mean"), card.get(strategy, "risk_mean", model=model)
    return card.verdict(overall) == "meets" != card.verdict(here)


def _risk_limit(card: Scorecard) -> Iterator[str]:
    groups: dict[str, list[str]] = {"meets": [], "unclear": [], "fails": [], "undefined": []}
    for strategy in card.strategies:
        groups[card.verdict(card.get(strategy, "risk_mean"))].append(strategy)
    subject = "the stock" if len(card.stocks) == 1 else "each stock"
    parts = [
        f"The risk limit lets {subject} be below its limit level in "
        f"{100 * card.risk_limit:g}% of years."
    ]
    phrases = {
        "meets": "It is met by",
        "unclear": "It is too close to call for",
        "fails": "It is not met by",
        "undefined": "An operating model gives no limit level, so it cannot be judged for",
    }
    for verdict, names in groups.items():
        if names:
            every = len(names) == len(card.strategies) > 1
            whole = "any strategy" if verdict == "fails" else "every strategy"
            parts.append(f"{phrases[verdict]} {whole if every else listed(names)}.")
    if 0 < card.replicates * card.risk_limit < 3:
        parts.append(f"Showing that it is met takes {math.ceil(3 / card.risk_limit)} replicates.")
    unsure = {m: [s for s in card.strategies if in_doubt(card, s, m)] for m in card.written}
    doubts = {model: names for model, names in unsure.items() if names}
    for model, names in doubts.items():
        parts.append(f"If “{model}” is the truth, it is in doubt or missed for {listed(names)}.")
    if groups["meets"] and not doubts and len(card.written) > 1:
        parts.append("Those that meet it do so in every operating model.")
    yield " ".join(parts)


def describe_baseline(card: Scorecard) -> str:
    catch, risk = (card.get(card.baseline, name).value for name in ("mean_catch", "risk_mean"))
    return (
        f"The baseline, “{card.baseline}”, catches {number(catch)} {card.mass_unit} a year and "
        f"leaves {_stock(card, card.baseline)} below the limit in {risk:.1%} of years."
    )


def against_baseline(card: Scorecard, strategy: str) -> str:
    catch, poor, risk = (
        card.difference(strategy, card.baseline, name)
        for name in ("mean_catch", "low_catch", "risk_mean")
    )

    def amount(gap: Score) -> str:
        return f"{number(abs(gap.value), 2)} {card.mass_unit} {'more' if gap.value > 0 else 'less'}"

    parts = [
        f"catches {amount(catch)} a year" if catch.clear else "shows no clear change in mean catch"
    ]
    if poor.clear:
        parts[0] += f"{' and' if catch.clear else ', but takes'} {amount(poor)} in a poor year"
    if risk.clear:
        own = card.get(strategy, "risk_mean").value
        places = 1 if abs(risk.value) >= 0.001 else 2
        verb = "raises" if risk.value > 0 else "lowers"
        whose = "" if len(card.stocks) == 1 else f" to {_stock(card, strategy)}"
        if (before := card.worst_stock(card.baseline)) != card.worst_stock(strategy):
            whose += f" which takes the place of {before},"
        parts.append(
            f"it {verb} the risk{whose} from {own - risk.value:.{places}%} to {own:.{places}%}"
        )
    else:
        parts.append("it shows no clear change in risk")
    sentence = f"“{strategy}” {'; '.join(parts)}."
    for name, what, overall in (("mean_catch", "catch", catch), ("risk_mean", "risk", risk)):
        for sign, direction in ((1, "higher"), (-1, "lower")):
            gaps = {
                m: card.difference(strategy, card.baseline, name, model=m) for m in card.written
            }
            models = [
                m for m, gap in gaps.items() if gap.clear_among(len(gaps)) and sign * gap.value > 0
            ]
            if models and not (overall.clear and sign * overall.value > 0):
                sentence += f" Its {what} is {direction} under {listed(models)}."
    return sentence


def _most_catch(card: Scorecard) -> Iterator[str]:
    safe = [s for s in card.strategies if card.verdict(card.get(s, "risk_mean")) == "meets"]
    if len(safe) < 2:
        return
    best = max(safe, key=lambda strategy: card.get(strategy, "mean_catch").value)
    level = [
        s for s in safe if not card.difference(best, s, "mean_catch").clear_among(len(safe) - 1)
    ]
    if len(level) > 1:
        yield f"Of those that meet the risk limit, {listed(level)} tie for the most catch."
    else:
        yield f"Of those that meet the risk limit, “{best}” catches the most."
