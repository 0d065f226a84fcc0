"""Controls that have no effect on the models chosen, and limits that look like slips."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from mse.errors import InputError
from mse.io.idle import idle_settings
from mse.reporting.warnings import study_warnings
from mse.study.cautions import blind_closure, in_all, strategy_cautions
from mse.study.components import is_shipped, read_component
from mse.study.idle import Use
from mse.study.schema import Hypothesis, Strategy, fill
from mse.workshop import wording
from mse.workshop.comparison import Group
from mse.workshop.plan import Plan, Scenario


def warnings_for(plan: Plan, group: Group, scenarios: list[Scenario]) -> list[str]:
    """Those of these scenarios' controls, and then those of their group's results."""
    found = []
    for scenario in scenarios:
        with suppress(InputError):  # saved results may name code that cannot be run
            texts = _of_controls(plan, group, scenario)
            found += [f"In “{scenario.name}”, {_in_the_pages_words(text)}" for text in texts]
    return [*found, *map(plan.source.worded, study_warnings(group.results, group.card))]


def _of_controls(plan: Plan, group: Group, scenario: Scenario) -> Iterator[str]:
    layout, study, results = plan.source.layout, group.study, group.results
    if layout is None:
        return
    written = study.data["strategies"][scenario.name]
    strategy = study.validate(Strategy, written)
    fill(
        strategy,
        rules=[read_component(study, "rule", rule, ()) for rule in written["rules"]],
        assessment=read_component(study, "method", written["assessment"], ()),
    )
    past = results.catch.isel(strategy=0, replicate=0).sel(
        year=slice(layout.first_projection_year - 1)
    )
    yield from strategy_cautions(strategy, layout, lambda: np.nan_to_num(past).max(axis=0).T)

    def read(models: dict[str, Any]) -> list[Any]:
        return [Hypothesis.read(study, models[name], ()).model for name in group.card.models]

    models, use = read(study.data["operating_models"]), Use(layout, strategy.rules)
    yield from blind_closure(strategy, models)
    if scenario.climate and all(map(is_shipped, models)):
        pairs = zip(models, read(plan.source.study["operating_models"]), strict=True)
        news = (
            [why for _, why in set(idle_settings(new, use)) - set(idle_settings(old, use))]
            for new, old in pairs
        )
        for why in sorted(set(in_all(news))):
            yield f"a change that you made to the climate has no effect: {why}."


def _in_the_pages_words(text: str) -> str:
    labels = {key: words.label for key, words in wording.SETTINGS.items() if isinstance(key, str)}
    for key, label in (labels | wording.RULES).items():
        text = text.replace("'reference_points.", "'").replace(f"'{key}'", f"“{label}”")
    return text
