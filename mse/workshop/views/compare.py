"""Scenarios side by side, and ranked."""

from collections.abc import Mapping

from htmltools import Tag, TagList, tags

from mse.reporting.exploring import shown
from mse.reporting.multistock import fleet_table
from mse.reporting.study import notes
from mse.reporting.words import label
from mse.results.metrics import METRICS
from mse.workshop import tables
from mse.workshop.comparison import Comparison, Group
from mse.workshop.plan import Plan
from mse.workshop.ranking import GROUPS, HEAVIEST, OBJECTIVES
from mse.workshop.views.parts import button, hint, table
from mse.workshop.wording import in_words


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
        parts.append(table(tables.scores(comparison, group), 2, current))
        if len(card.stocks) > 1:
            parts.append(tags.details(tags.summary("Each stock"), table(tables.by_stock(group))))
        if (fleets := fleet_table(group.results, card)) is not None:
            means = table(fleets, 1, current)
            parts.append(tags.details(tags.summary("Each fleet's yearly means"), means))
        if len(card.models) > 1:
            each = [
                table(tables.by_model(group, m, comparison.plan.source.model_labels), 1, current)
                for m in ("risk_mean", "mean_catch")
            ]
            parts.append(tags.details(tags.summary("Does it depend on what is true?"), each))
    worst = " A risk is that of the scenario's worst stock." * (
        len(comparison.group.card.stocks) > 1
    )
    return TagList(parts, hint(tables.MARKS + worst))


def sliders(weights: Mapping[str, int]) -> list[Tag]:
    def slider(key: str, objective: str) -> Tag:
        field = tags.input(type="range", min=0, max=HEAVIEST, value=weights[key], data_key=key)
        return tags.label(tags.span(objective), field, tags.output(str(weights[key])))

    return [
        tags.fieldset(
            tags.legend(group), [slider(prefix + key, said) for key, said in OBJECTIVES.items()]
        )
        for group, prefix in GROUPS.items()
    ]


def ranking(comparison: Comparison, weights: Mapping[str, int]) -> TagList:
    parts = TagList()
    groups = [group for group in comparison.groups if len(group.scenarios) > 1]
    for group in filter(comparison.has_baseline, groups or comparison.groups[:1]):
        (first, *each), frame = tables.groups_compared(group, weights)
        parts += [tags.h2(f"With {comparison.climate(group)}"), tags.p(first, class_="sentence")]
        if each:
            parts += [tags.ul([tags.li(line) for line in each])]
            parts += [table(frame, 2, _current(comparison, group))]
    return TagList(parts, hint(tables.POINTS))


def front(plan: Plan) -> TagList | None:
    """A search's points, each with a button that tries it."""
    if (points := plan.source.front) is None:
        return None
    left_out = [c for c in points if c.endswith("_se") or c in ("failed_fits", "note", "beaten_by")]
    frame = points.drop(columns=left_out).map(shown).rename(columns=_in_words)
    frame.insert(
        0, "Try it", [_Drawn(button("Try", "try", n, aria_label=f"Try {n}")) for n in points.point]
    )
    return TagList(tags.h2("The best trade-offs that the search found"), table(frame, 2))


def _in_words(column: str) -> str:
    metric = METRICS.get(column)
    return metric.label + " (a share)" * metric.share if metric else in_words(column)


class _Drawn:
    """Holds a tag in a table, where pandas would take the tag itself for a sequence."""

    def __init__(self, tag: Tag) -> None:
        self.tagify = tag.tagify


def assumptions(comparison: Comparison) -> TagList:
    group = comparison.group
    card, worded = group.card, comparison.plan.source.worded
    parts = TagList(
        tags.h2("This scenario"), tags.p(comparison.plan.describe(comparison.plan.current))
    )
    for wanted in ("caveat", "published", "assumed", "simulated"):
        if lines := [tags.li(worded(line)) for line in notes(group.results, card, wanted)]:
            parts += [tags.h2(wanted.capitalize()), tags.ul(lines)]
    meanings = [f"{label(card, m)}: {card.metrics[m].caption}" for m in comparison.headline()]
    return TagList(parts, tags.h2("The scores"), tags.ul([tags.li(line) for line in meanings]))
