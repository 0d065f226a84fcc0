"""Scenarios side by side, and ranked."""

from collections.abc import Mapping

import numpy as np
from htmltools import Tag, TagList, tags

from mse.reporting.multistock import fleet_table
from mse.reporting.study import notes
from mse.reporting.words import label
from mse.workshop import tables
from mse.workshop.comparison import Comparison, Group
from mse.workshop.plan import Plan
from mse.workshop.ranking import HEAVIEST, OBJECTIVES, rank
from mse.workshop.views import charts
from mse.workshop.views.parts import button, hint, table


def pins(plan: Plan) -> list[Tag]:
    """A scenario is named with its climate where that is not the study's own."""
    chips = []
    for position, scenario in enumerate(plan.pinned):
        climate = f" | {plan.weather.describe(scenario.climate)}" if scenario.climate else ""
        name = scenario.name + climate
        chips.append(
            tags.span(
                button(name, "show", position, title=f"Show {name}"),
                button("×", "unpin", position, aria_label=f"Unpin {name}"),
                class_="pin current" if scenario == plan.current else "pin",
            )
        )
    return chips


def _current(comparison: Comparison, group: Group) -> str | None:
    return comparison.plan.current.name if group is comparison.group else None


def side_by_side(comparison: Comparison) -> TagList:
    parts = TagList()
    for group in filter(comparison.has_baseline, comparison.groups):
        card, current = group.card, _current(comparison, group)
        parts.append(tags.h2(f"With {comparison.climate(group)}"))
        if group is not comparison.groups[0] and comparison.whole:
            parts.append(tags.p(comparison.climate_effect(group)))
        parts.append(table(tables.scores(group, comparison.headline()), 2, current))
        if len(card.stocks) > 1:
            parts.append(tags.details(tags.summary("Each stock"), table(tables.by_stock(group))))
        if (fleets := fleet_table(group.results, card)) is not None:
            means = table(fleets, 1, current)
            parts.append(tags.details(tags.summary("Each fleet's yearly means"), means))
        if len(card.models) > 1:
            each = [
                table(tables.by_model(group, m), 1, current) for m in ("risk_mean", "mean_catch")
            ]
            parts.append(tags.details(tags.summary("Does it depend on what is true?"), each))
    worst = " A risk is that of the scenario's worst stock." * (
        len(comparison.group.card.stocks) > 1
    )
    return TagList(parts, hint(tables.MARKS + worst))


def sliders(weights: Mapping[str, int]) -> list[Tag]:
    return [
        tags.label(
            tags.span(objective),
            tags.input(type="range", min=0, max=HEAVIEST, value=weights[metric], data_key=metric),
            tags.output(str(weights[metric])),
        )
        for metric, objective in OBJECTIVES.items()
    ]


def ranking(comparison: Comparison, weights: Mapping[str, int]) -> TagList:
    parts = TagList()
    groups = [group for group in comparison.groups if len(group.scenarios) > 1]
    for group in filter(comparison.has_baseline, groups or comparison.groups[:1]):
        ranked, left_out = rank(group.card, weights)
        parts.append(tags.h2(f"With {comparison.climate(group)}"))
        parts.append(tags.p(tables.winner(group, ranked, left_out), class_="sentence"))
        if len(ranked) > 1:
            spans = [(p.points.value, float(np.nan_to_num(p.points.margin))) for p in ranked]
            reach = max(abs(value) + margin for value, margin in spans) or 1.0
            frame = tables.places(group, ranked)
            frame["Worse or better than the baseline"] = [
                _Drawn(charts.interval(*span, reach)) for span in spans
            ]
            parts.append(table(frame, 3, _current(comparison, group)))
    return TagList(parts, hint(tables.POINTS))


class _Drawn:
    """Holds a tag in a table, where pandas would take the tag itself for a sequence."""

    def __init__(self, tag: Tag) -> None:
        self.tagify = tag.tagify


def assumptions(comparison: Comparison) -> TagList:
    group = comparison.group
    card = group.card
    parts = TagList(
        tags.h2("This scenario"), tags.p(comparison.plan.describe(comparison.plan.current))
    )
    for wanted in ("caveat", "published", "assumed", "simulated"):
        if lines := [tags.li(line) for line in notes(group.results, card, wanted)]:
            parts += [tags.h2(wanted.capitalize()), tags.ul(lines)]
    meanings = [f"{label(card, m)}: {card.metrics[m].caption}" for m in comparison.headline()]
    return TagList(parts, tags.h2("The scores"), tags.ul([tags.li(line) for line in meanings]))
