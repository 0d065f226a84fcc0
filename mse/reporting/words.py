"""Scores in plain words. Nothing is ranked unless it differs by more than its error."""

import json
import math
from collections.abc import Iterable, Iterator

import numpy as np
import xarray as xr

from mse.results.scorecard import Scorecard
from mse.results.scores import FEWEST_REPLICATES as FEWEST_REPLICATES
from mse.results.scores import Score

MONEY = ("npv", "mean_profit")
MOST_NAMED = 4  # operating models in one sentence


def listed(names: Iterable[str], joint: str = "and") -> str:
    *others, last = [f"“{name}”" for name in names]
    return f"{', '.join(others)} {joint} {last}" if others else last


def reference_set(card: Scorecard) -> str:
    count = len(card.weights)
    return listed(card.weights) if count <= MOST_NAMED else f"{count} reference models"


def units(mass: str, effort: str) -> dict[str, str]:
    """By metric."""
    days = effort == "boat-days"
    rate = f"{mass} a day" if days else f"{mass} per unit of effort"
    found = {"mean_cpue": rate, "mean_effort": "days" if days else effort}
    return found | dict.fromkeys(("mean_catch", "low_catch"), mass)


def unit_of(card: Scorecard, metric: str) -> str:
    return units(card.mass_unit, card.effort_unit).get(metric, "")


def label(card: Scorecard, metric: str) -> str:
    name, unit = card.metrics[metric].label, unit_of(card, metric)
    return f"{name} ({unit})" if unit else name


def better(card: Scorecard, metric: str) -> str:
    """To follow a column's name."""
    return {1: "\n(more is better)", -1: "\n(less is better)", 0: ""}[card.metrics[metric].better]


def with_margin(card: Scorecard, metric: str, score: Score) -> str:
    """A value ± its 95% Monte Carlo margin, to the same decimal places."""
    if math.isnan(score.value):
        return "–"
    scale, unit = (100, "%") if card.metrics[metric].share else (1, "")
    if metric in MONEY and abs(score.value) >= 1e6:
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
    own = [
        text + f" (Only in {listed(holders)}.)" * (len(holders) == 1 < results.operating_model.size)
        for kind, text, holders in json.loads(results.attrs["notes"])
        if kind == "caveat"
    ]
    return ["These are simulations, not forecasts.", *own]


def undefined_metrics(card: Scorecard) -> Iterator[str]:
    for metric in card.metrics:
        places = []
        for strategy in card.strategies:
            counts = {m: card.undefined([strategy], metric, model=m) for m in card.models}
            if most := counts[worst := max(counts, key=lambda model: counts[model])]:
                where = f" of “{worst}”" * (len(set(counts.values())) > 1)
                places.append(f"“{strategy}” in {most:,} of {card.replicates:,} replicates{where}")
        if places:
            name = card.metrics[metric].label
            fault = f" It failed with: {card.faults[metric]}." if metric in card.faults else ""
            yield (
                f"Your metric “{name}” is undefined for {', and '.join(places)}. No mean is "
                f"given where any replicate is undefined.{fault}"
            )


def fit_troubles(card: Scorecard) -> Iterator[str]:
    """A warning if many fits failed anywhere, and one if many ended at a bound."""
    troubles = {
        "assessment_failures": (
            0.02,
            "failed",
            "Managers then keep their last advice, so do not count on that strategy to respond to "
            "the stock there.",
        ),
        "assessments_at_bound": (
            0.2,
            "could not settle a parameter, such as the stock's size",
            "Their advice was still used, so trust that strategy less there.",
        ),
    }
    for metric, (many, what, so) in troubles.items():
        worst = {
            model: max(
                (np.nan_to_num(card.get(strategy, metric, model=model).value), strategy)
                for strategy in card.strategies
            )
            for model in card.models
        }
        share, strategy = worst[model := max(worst, key=lambda name: worst[name])]
        if share > many:
            more = [worst[m][0] for m in card.weights if m != model and worst[m][0] > many]
            also = (
                f" So did up to {max(more, default=0):.0%} in {len(more)} "
                f"{'more ' * (model in card.weights)}of the {len(card.weights)} reference models."
            )
            said = f"In “{model}”, up to {share:.0%} of assessments {what} (“{strategy}”)."
            yield f"{said}{also * bool(more)} {so}"


def in_doubt(card: Scorecard, strategy: str, model: str) -> bool:
    """Whether a risk limit that is met overall is not shown to be in this operating model."""
    overall, here = card.get(strategy, "risk_mean"), card.get(strategy, "risk_mean", model=model)
    return card.verdict(overall) == "meets" != card.verdict(here)
