"""What is legal in a study, but probably not what its writer meant."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from harvest_rules.closures import ClimateClosure
from harvest_rules.empirical import CatchLimit
from harvest_rules.stocks import stocks_named
from mse.assessments.embedded.structure import Embedded
from mse.assessments.idle import Fitted
from mse.assessments.stand_ins import NoAssessment
from mse.io.idle import idle_warnings, is_changed
from mse.results.record import FAR, amount, beyond_record
from mse.study.components import build, is_shipped, name_of
from mse.study.idle import Use, idle_in_assessment, idle_rule
from mse.study.reading import Study
from mse.study.schema import Strategy
from operating_models.observations import Layout
from operating_models.protocols import OperatingModel
from operating_models.streams import Streams

PastCatch = Callable[[], np.ndarray]  # [year, stock]


def cautions(study: Study) -> list[str]:
    """A strategy's setting is called idle only if it is so in every operating model."""
    written = {name: study.hypotheses[name] for name in study.operating_models}
    models = [each.model for each in written.values()]
    rules = [rule for strategy in study.strategies.values() for rule in strategy.rules]
    catches = cache(partial(_past_catch, models, study.seed))
    found = []
    for name, strategy in study.strategies.items():
        texts = in_all(strategy_cautions(strategy, model.layout, catches) for model in models)
        texts += blind_closure(strategy, [each.settings.model for each in written.values()])
        found += [f"In the strategy “{name}”, {text}" for text in texts]
    crossed: dict[str, list[str]] = {}
    for name, each in written.items():
        part, use = each.settings.model, Use(each.model.layout, rules)
        texts = idle_warnings(build(part), use) if is_shipped(part) else []
        texts += [f"{doubt}." for doubt in dict.fromkeys(each.trial.doubts if each.trial else ())]
        if each.role == "robustness" and each.settings.weight != 1:
            texts.append("'weight' has no effect: robustness tests are never pooled.")
        for text in texts:
            if each.settings.grid_levels:
                crossed.setdefault(text, []).append(name)
            else:
                found.append(f"In the operating model “{name}”, {text}")
    for text, names in crossed.items():
        found.append(f"In {len(names)} of the grid's models, such as “{names[0]}”, {text}")
    return found


def model_warnings(study: Study) -> list[str]:
    """The doubts that the operating models' own fits raise."""
    notes = (note for each in study.hypotheses.values() for note in each.model.notes)
    return list(dict.fromkeys(text for kind, text in notes if kind == "warning"))


def in_all(groups: Iterable[Iterable[str]]) -> list[str]:
    first, *others = map(list, groups)
    return [text for text in first if all(text in other for other in others)]


def _past_catch(models: list[OperatingModel], seed: int) -> np.ndarray:
    """The largest that any of the operating models has."""
    catches = []
    for model in models:
        layout, data = (
            model.layout,
            model.condition(Streams(seed, range(1)), 1).start().observations,
        )
        past = data.between(layout.first_year, layout.first_projection_year - 1)
        catches.append(np.nansum(past.catch[0], axis=1))
    return np.max(catches, axis=0)


def strategy_cautions(strategy: Strategy, layout: Layout, catches: PastCatch) -> Iterator[str]:
    use, assessment = Use(layout, strategy.rules), strategy.assessment
    ours: list[Any] = list(filter(is_shipped, strategy.rules))
    for rule in ours:
        if why := idle_rule(rule, use):
            yield f"'{name_of(rule)}' has no effect: {why}."
            continue
        yield from idle_warnings(rule, use, f" of '{name_of(rule)}'")
        if isinstance(rule, CatchLimit):
            yield from _limits(rule, layout, catches())
    if strategy.data_lag > 1 and not use.reads_data:
        yield "'data_lag' has no effect: no rule uses past data."
    if not use.may("needs_assessment") or isinstance(assessment, NoAssessment):
        if assessment and not isinstance(assessment, NoAssessment):
            yield f"the assessment '{name_of(assessment)}' has no effect: no rule uses it."
        if strategy.assessment_interval > 1:
            yield "'assessment_interval' has no effect: no rule uses an assessment."
    elif assessment and is_shipped(assessment):
        yield from _assessment(assessment, use)


def _assessment(assessment: Any, use: Use) -> Iterator[str]:
    fitted = None
    if isinstance(assessment, Embedded):
        groups, layout = assessment.assessed_stocks(use.layout).values(), use.layout
        most, indices = max(map(len, groups)), assessment.indices or layout.indices or layout.series
        fitted = Fitted([name for names in groups for name in names], most, most * len(indices))
    yield from idle_warnings(assessment, fitted, " of the assessment")
    for key, why in idle_in_assessment(assessment, use):
        if is_changed(assessment, key):
            yield f"'{key}' of the assessment has no effect: {why}."


def blind_closure(strategy: Strategy, models: list[Any]) -> list[str]:
    """A closure by the climate, where the climate does nothing."""
    effects = {getattr(getattr(model, "climate", None), "effect", "") for model in models}
    if effects != {"none"} or not any(isinstance(rule, ClimateClosure) for rule in strategy.rules):
        return []
    return [
        "'climate-closure' closes as if at random: the climate has no effect on the stock in any "
        "of these operating models. Give one a climate 'effect'."
    ]


def _limits(rule: CatchLimit, layout: Layout, catch: np.ndarray) -> Iterator[str]:
    """`facts` may hold the `animal_weight` of a counted catch, and fleets' past `landings`."""
    unit, weight = layout.mass_unit, layout.facts.get("animal_weight")
    landings = layout.facts.get("landings", {})
    records = [catch[:, stocks_named([name], layout)].sum(axis=1) for name in rule.stocks]
    records += [landings.get(name, catch.sum(axis=1)) for name in rule.fleets]
    limits = (*rule.stocks.items(), *rule.fleets.items())
    for (name, limit), record in zip(limits, records, strict=True):
        if weight and limit > record.max() * (FAR if name in landings else 1):
            yield (
                f"the limit for '{name}' is read as {amount(limit, unit)}, and the most ever taken "
                f"is {amount(record.max(), unit)}. If it is a number of prawns, write "
                f"{limit * weight:g}, as one weighs {weight:g} {unit}."
            )
        else:
            yield from beyond_record(f"the catch limit for '{name}'", limit, record, unit)
