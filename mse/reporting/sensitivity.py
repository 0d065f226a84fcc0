"""The page and the summary of a sensitivity."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mse.decisions.sensitivity import Explained
from mse.reporting import style
from mse.reporting.exploring import Wording, shown
from mse.reporting.page import Page
from mse.results.scores import critical
from mse.study.cautions import model_warnings

WIDE = 0.4  # an interval on a share of the variation
SLIGHT = 0.05


def bounds(found: Explained) -> dict[str, Any]:
    """By setting, the lowest and highest value at which runs fail, or the choices that do."""
    said = {}
    for column, (low, high) in found.box.bounds.items() if found.box else ():
        span = found.plan.spans[column]
        within = slice(round(low * len(span.choices)), round(high * len(span.choices)))
        said[span.name] = list(span.choices[within]) or (span.value(low), span.value(high))
    return said


def _result(found: Explained, say: Wording) -> str:
    asked, name = found.plan.asked, say.name(found.plan.measure).lower()
    own = f"{name} under “{say.label(asked.strategy)}”"
    return f"the change in {own}, against “{say.label(asked.against)}”," if asked.against else own


def _where(found: Explained, say: Wording) -> str:
    spans, parts = {span.name: span for span in found.plan.spans}, []
    for name, own in bounds(found).items():
        if isinstance(own, list):
            way = " or ".join(map(shown, own)) if len(own) < 4 else f"{own[0]} to {own[-1]}"
        elif own[0] == spans[name].low:
            way = f"under {own[1]:.3g}"
        else:
            way = (
                f"over {own[0]:.3g}"
                if own[1] == spans[name].high
                else "{:.3g} to {:.3g}".format(*own)
            )
        parts.append(f"{say.setting(name)} is {way}")
    return " and ".join(parts)


def _failures(found: Explained, say: Wording) -> str:
    plan, (count, failed, inside, both) = found.plan, found.tested
    against = f", as a change from “{say.label(plan.must.against or '')}”" * bool(plan.must.against)
    said = (
        f"“{say.label(plan.asked.strategy)}” fails to keep {say.limit(plan.must)}{against} in "
        f"{failed} of {count} fresh runs."
    )
    if not failed or failed == count:
        return said
    if not (where := _where(found, say)) or not both:
        return f"{said} No simple condition picks those out."
    return (
        f"{said} It fails mostly when {where}. That covers {both} of the {failed} failures "
        f"({both / failed:.0%}), and {both} of the {inside} runs there fail ({both / inside:.0%})."
    )


def summary(found: Explained) -> list[str]:
    plan, say = found.plan, Wording(found.plan.study)
    results, table = found.runs.result[~found.runs.fresh], found.indices
    low, high = (say.amount(plan.measure, end) for end in (results.min(), results.max()))
    lines = [f"Over these ranges, {_result(found, say)} runs from {low} to {high}."]
    if len(table) > 1 and table.total.max() > 0:
        top, second = (row for _, row in table.nlargest(2, "total").iterrows())
        lines.append(
            f"The largest part of its variation is owed to {say.setting(top.setting)}: "
            f"{top.total:.0%} ({top.total_lower:.0%} to {top.total_upper:.0%}), with what that "
            "does together with the others."
            + f" That is not clearly more than {say.setting(second.setting)} ({second.total:.0%})."
            * bool(second.total_upper > top.total_lower)
        )
        if slight := [say.setting(name) for name in table.setting[table.total_upper < SLIGHT]]:
            lines.append(f"These each account for under {SLIGHT:.0%}: {', '.join(slight)}.")
    return [*lines, _failures(found, say)]


def warnings(found: Explained) -> list[str]:
    table, said = found.indices, list(model_warnings(found.plan.study))
    if (table.total_upper - table.total_lower).max() > WIDE:
        said.append("Some intervals are too wide to rank the settings by. Raise 'samples'.")
    if len(idle := table.setting[table.total == 0]):
        said.append(f"These changed nothing at all, so check that they act: {', '.join(idle)}.")
    return said


def _indices(found: Explained, say: Wording) -> Figure:
    table = found.indices.sort_values("total")
    figure, (panel,) = style.panels(1, height=0.9 + 0.45 * len(table))
    kinds = {"first_order": "On its own", "total": "With the others too"}
    for position, (name, label) in enumerate(kinds.items()):
        rows = np.arange(len(table)) + 0.15 - 0.3 * position
        look = style.series(position, label)
        ends = 100 * table[f"{name}_lower"], 100 * table[f"{name}_upper"]
        panel.hlines(rows, *ends, color=look["color"])
        panel.plot(100 * table[name], rows, linestyle="", **look)
    panel.axvline(0, color="black", linewidth=0.8)
    panel.set_yticks(range(len(table)), [style.wrapped(say.setting(s), 34) for s in table.setting])
    panel.set(xlabel="Share of the variation (%)", ylim=(-0.5, len(table) - 0.5))
    style.share_legend(figure)
    return figure


def _runs(found: Explained, say: Wording) -> Figure:
    plan, runs = found.plan, found.runs[~found.runs.fresh].iloc[: 2 * found.plan.samples]
    count, scale = len(plan.spans), say.scale(plan.measure)[0]
    figure, panels = style.panels(count, 3 if count != 4 else 2, 2.4 + (count == 1), sharey=True)
    for panel, span in zip(panels, plan.spans, strict=True):
        x, y = runs[span.name].map(shown) if span.choices else runs[span.name], scale * runs.result
        if count == 1:
            margin = scale * critical(plan.replicates) * runs.result_se
            panel.fill_between(x, y - margin, y + margin, color=style.BLUE, alpha=0.2, linewidth=0)
        for fails, marker, colour in ((False, "o", style.BLUE), (True, "X", style.RED)):
            own, label = runs.fails == fails, "Fails" if fails else "Does not fail"
            panel.plot(x[own], y[own], marker, color=colour, markersize=4 + fails, label=label)
        if plan.asked.against:
            panel.axhline(0, color="black", linewidth=0.8)
        panel.set_xlabel(style.wrapped(say.setting(span.name), 36), size=9)
    figure.supylabel("Change: " * bool(plan.asked.against) + say.heading(plan.measure), size=10)
    style.share_legend(figure)
    return figure


def page(found: Explained) -> Page:
    plan, say = found.plan, Wording(found.plan.study)
    levels = plan.study.operating_models[plan.model].grid_levels
    model = say.label.levels(levels) if levels else say.label(plan.model)
    page = Page(
        f"What “{say.label(plan.asked.strategy)}” hinges on",
        f"{plan.study.title}: {len(found.runs):,} runs of {plan.replicates} simulated futures, "
        f"varying the operating model “{model}” (seed {plan.study.seed})",
    )
    page.answer(summary(found))
    page.warnings(warnings(found))
    if len(plan.spans) > 1:
        page.figure(
            _indices(found, say),
            "Sobol's first-order and total indices. The bars are 95% intervals for the sample of "
            "settings. A wider range would give a setting a larger share.",
            "How much of the variation each setting accounts for",
        )
    page.figure(
        _runs(found, say),
        "Each mark is one run, and all meet the same luck."
        + " The band is the 95% margin of simulation error." * (len(plan.spans) == 1),
        "The result, by each setting",
    )
    ranges = [
        (say.setting(s.name), ", ".join(map(shown, s.choices)) or f"{s.low:g} to {s.high:g}")
        for s in plan.spans
    ]
    caption = "The ranges are assumed, and every value in one counts alike. runs.csv has each run."
    page.table(ranges, caption, 2, ["Setting", "Range"])
    say.caveats(page, [plan.study.hypotheses[plan.model]])
    return page
