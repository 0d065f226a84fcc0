"""The current scenario, against the baseline in the same climate."""

from htmltools import Tag, TagList, tags

from mse.reporting.words import is_clear, label, with_margin
from mse.results.scorecard import Scorecard
from mse.workshop.cautions import warnings_for
from mse.workshop.comparison import Comparison
from mse.workshop.views import charts
from mse.workshop.views.parts import button, hint


def _tile(comparison: Comparison, card: Scorecard, metric: str) -> Tag:
    group, name = comparison.group, comparison.plan.current.name
    score = card.get(name, metric)
    value, _, margin = with_margin(card, metric, score).partition(" ")
    lines = []
    if name != card.baseline and comparison.has_baseline(group):
        gap = card.difference(name, card.baseline, metric)
        kind, said = "level", "no clear change"
        if is_clear(card, gap):
            kind = "better" if gap.value * card.metrics[metric].better > 0 else "worse"
            was = with_margin(card, metric, card.get(card.baseline, metric)).partition(" ")[0]
            said = f"{'▲ up' if gap.value > 0 else '▼ down'} from {was}"
        lines.append(tags.div(said, class_=kind))
    if card.metrics[metric].scope == "stock" and len(card.stocks) > 1:
        lines.append(tags.div(f"worst stock: {card.stock_for(name, metric)}", class_="level"))
    return tags.div(
        tags.div(label(card, metric), class_="what"),
        tags.div(tags.strong(value), " ", tags.small(margin)),
        lines,
        class_="tile",
        data_metric=metric,
        title=card.metrics[metric].caption,
    )


def _fans(comparison: Comparison, stock: str) -> TagList:
    group, plan = comparison.group, comparison.plan
    card, name = group.card, plan.current.name
    scripted = plan.weather.scripted_years(plan.current.climate)
    against = name != card.baseline and comparison.has_baseline(group)
    choices = {"strategies": name, "stock": stock, "against": card.baseline if against else None}
    panels = charts.stock_and_catch(group.plot, card, scripted, 1.8, **choices)
    figures = [charts.figure(panel, title) for panel, title in panels]
    entries = [
        ("own", "this scenario's middle future"),
        ("band", "half, and 90%, of its futures"),
        *[("baseline", card.baseline)] * against,
        *[("shade", "the years we chose")] * bool(scripted),
    ]
    return TagList(tags.div(figures, class_="charts"), charts.legend(entries))


def answer(comparison: Comparison, stock: str) -> Tag:
    group, plan = comparison.group, comparison.plan
    card, name, setup = group.card, plan.current.name, plan.setup
    verdict, doubts, shared = group.verdict(name), group.doubts(name), comparison.by_boat(group)
    partial = not set(plan.reference_set) <= set(setup.operating_models)
    return tags.div(
        tags.h2(name),
        tags.p(
            f"With {comparison.climate(group)}. ",
            tags.span(
                f"Risk limit of {setup.risk_limit * 100:g}%: {group.standing(name)}", class_=verdict
            ),
            f" It is in doubt or missed in {len(doubts)} of {len(card.models)} operating models."
            if doubts
            else None,
            class_="context",
        ),
        tags.div(
            [_tile(comparison, shared, metric) for metric in comparison.headline()], class_="tiles"
        ),
        [tags.p(text, class_="warning") for text in warnings_for(plan, group, [plan.current])],
        [tags.p(sentence, class_="sentence") for sentence in comparison.answer()],
        tags.p(
            comparison.reach(), " ", button("Test it in all", "all_models") if partial else None
        ),
        _fans(comparison, stock),
        hint(
            f"{setup.replicates:,} futures of {setup.years} years in each of {len(card.weights)} "
            "operating models, pooled by weight. ± is the 95% margin of simulation error; it does "
            "not cover what the models get wrong."
        ),
        id="result",
        data_whole=str(comparison.whole).lower(),
    )
