"""The page and the summary of a search."""

from itertools import combinations

import pandas as pd
from matplotlib.figure import Figure

from mse.decisions.ranges import column_of
from mse.decisions.search import MET, NOT_MET, Front
from mse.reporting import style
from mse.reporting.exploring import Wording, shown
from mse.reporting.page import Page, number
from mse.reporting.words import listed
from mse.results.scores import critical
from mse.study.cautions import model_warnings

MANY_FAILED = 0.02


def summary(front: Front) -> list[str]:
    plan, points = front.plan, front.points[front.points.note == ""]
    say, lines = Wording(plan.study), list[str]()
    if points.empty:
        return ["Every point stopped on the fresh futures, so there is nothing to report."]
    if plan.limits:
        limits = " and ".join(map(say.limit, plan.limits))
        lines.append(
            f"On fresh futures, {(points.constraints == MET).sum()} of the {len(front.points)} "
            f"best points clearly keep {limits}, and {(points.constraints == NOT_MET).sum()} "
            "clearly do not."
        )
    allowed = points[points.constraints != NOT_MET]
    objectives, columns = plan.asked.objectives, list(map(column_of, plan.asked.objectives))
    best = plan.losses(allowed[columns].to_numpy(float)).argmin(axis=0) if len(allowed) else []
    for objective, position in zip(objectives, best, strict=False):
        row = allowed.iloc[position]
        settings = ", ".join(f"{say.setting(s.name)} {shown(row[s.name])}" for s in plan.spans)
        scores = (f"{say.name(o).lower()} {say.amount(o, row[column_of(o)])}" for o in objectives)
        doubt = " Whether it keeps the constraints is too close to call." * (row.constraints != MET)
        lines.append(
            f"The best for {say.name(objective).lower()} is {say.label(row.point).lower()} "
            f"({settings}): {', '.join(scores)}.{doubt}"
        )
    own = front.others.set_index("strategy").beaten_by.str.split("; ")
    rivals = [name for name in own.index if not plan.study.strategies[name].yardstick]
    if beaten := [name for name in rivals if set(own[name]) & set(points.point)]:
        lines.append(f"A point clearly beats {listed(map(say.label, beaten))}.")
    ahead = [name for name in rivals if any(name in by.split("; ") for by in points.beaten_by)]
    if ahead:
        cure = "Widen the ranges, or search that strategy"
        lines.append(f"Some points are clearly beaten by {listed(map(say.label, ahead))}. {cure}.")
    else:
        lines.append("No strategy of the study clearly beats any point.")
    return lines


def warnings(front: Front) -> list[str]:
    plan, say = front.plan, Wording(front.plan.study)
    found = list(model_warnings(plan.study))
    for what, table in (
        ("tries", front.tried),
        ("points", front.points),
        ("strategies", front.others),
    ):
        if len(notes := table.note[table.note != ""]):
            found.append(f"{len(notes)} of the {len(table)} {what} gave no result: {notes.iloc[0]}")
    if (share := front.points.get("failed_fits", pd.Series([0])).max()) > MANY_FAILED:
        found.append(f"At some points {share:.0%} of assessments failed, so trust those less.")
    for span in (span for span in plan.spans if not span.choices):
        near = 0.01 * (span.high - span.low)
        for end in (span.low, span.high):
            if ((front.points[span.name] - end).abs() <= near).mean() > 0.5:
                found.append(
                    f"Most points have {say.setting(span.name)} at {end:g}, the end of its range. "
                    "A wider range may do better."
                )
    return found


def _front(front: Front, say: Wording) -> Figure:
    plan, objectives = front.plan, front.plan.asked.objectives
    pairs = list(combinations(objectives, 2))
    figure, panels = style.panels(len(pairs), height=4)
    errors, order = critical(plan.fresh_replicates), list(plan.study.strategies)
    others = front.others[[not plan.study.strategies[s].yardstick for s in front.others.strategy]]
    for panel, pair in zip(panels, pairs, strict=True):

        def placed(rows: pd.DataFrame, part: str = "", pair: tuple = pair) -> list[pd.Series]:
            return [say.scale(own)[0] * rows[column_of(own) + part] for own in pair[::-1]]

        (x, y), (wide, tall) = placed(front.points), placed(front.points, "_se")
        panel.errorbar(x, y, errors * tall, errors * wide, "none", ecolor="#bbbbbb", elinewidth=0.8)
        for n, (*place, standing) in enumerate(zip(x, y, front.points.constraints, strict=True), 1):
            ring = {"boxstyle": "circle,pad=0.2", "fc": "#1b1b1b" if standing == MET else "white"}
            colour = "white" if standing == MET else "black"
            panel.annotate(str(n), place, ha="center", va="center", size=8, c=colour, bbox=ring)
        for name, *place in zip(others.strategy, *placed(others), strict=True):
            look = style.series(order.index(name), say.label(name))
            panel.plot(*place, linestyle="", markersize=8, **look)
        for axis, line, own in (
            (panel.yaxis, panel.axhline, pair[0]),
            (panel.xaxis, panel.axvline, pair[1]),
        ):
            axis.set_label_text(say.heading(own))
            for limit in (limit for limit in plan.limits if column_of(limit) == column_of(own)):
                line(say.scale(own)[0] * limit.bound, color=style.RED, linestyle="--", linewidth=1)
    if len(others):
        style.share_legend(figure)
    return figure


def _tries(front: Front, say: Wording) -> Figure:
    plan, tried = front.plan, front.tried[front.tried.note == ""]
    objectives, spans = plan.asked.objectives, plan.spans
    figure, panels = style.panels(len(objectives) * len(spans), len(spans), 2, sharey="row")
    for n, panel in enumerate(panels):
        own, span = objectives[n // len(spans)], spans[n % len(spans)]
        x = tried[span.name].map(shown) if span.choices else tried[span.name]
        y, chosen = say.scale(own)[0] * tried[column_of(own)], tried.point != ""
        panel.plot(x[~chosen], y[~chosen], "o", color="#aaaaaa", markersize=3)
        panel.plot(x[chosen], y[chosen], "D", color="black", markersize=5)
        panel.set_xlabel(style.wrapped(say.setting(span.name)), size=9)
        panel.set_ylabel(style.wrapped(say.heading(own), 20) * (not n % len(spans)), size=9)
    return figure


def _table(front: Front, say: Wording, rows: pd.DataFrame, spans: list[str]) -> dict[str, list]:
    plan, key = front.plan, rows.columns[0]
    columns = {key.capitalize(): list(map(say.label, rows[key]))}
    columns |= {say.setting(name).capitalize(): list(map(shown, rows[name])) for name in spans}
    ways = {1: "\n(more is better)", -1: "\n(less is better)"}
    by_column = dict(zip(map(column_of, plan.asked.objectives), plan.ways, strict=True))
    for name, own in {column_of(own): own for own in plan.measures}.items():
        scale, errors = say.scale(own)[0], critical(plan.fresh_replicates)
        pairs = rows.reindex(columns=[name, f"{name}_se"]).itertuples(index=False)
        cells = [f"{number(scale * v)} ±\u202f{number(scale * errors * se, 2)}" for v, se in pairs]
        columns[say.heading(own) + ways.get(by_column.get(name, 0), "")] = cells
    if plan.limits:
        columns["Constraints"] = (
            rows.reindex(columns=["constraints"]).constraints.fillna("–").tolist()
        )
    beaten = (", ".join(map(say.label, by.split("; "))) or "none" for by in rows.beaten_by)
    return columns | {"Clearly beaten by": list(beaten)}


def page(front: Front) -> Page:
    plan, say = front.plan, Wording(front.plan.study)
    page = Page(
        f"The best settings for “{say.label(plan.asked.strategy)}”",
        f"{plan.study.title}: {len(front.tried)} tries in {len(plan.models)} reference models, "
        f"each with {plan.replicates} simulated futures of its own, and then "
        f"{plan.fresh_replicates} fresh ones (seed {plan.study.seed})",
    )
    page.answer(summary(front))
    page.warnings(warnings(front))
    page.heading("The best trade-offs")
    page.paragraph(
        "A point is a set of values at which no objective could be bettered without harming "
        "another. The best of many tries is partly lucky, so each point, and each strategy of the "
        "study, was run again on futures that the search never saw. Those are the figures here. "
        "They are means over the reference set, and a point can do worse in single models."
    )
    if len(plan.asked.objectives) > 1 and (front.points.note == "").any():
        page.figure(
            _front(front, say),
            "The numbered rings are the points, and are black if they clearly keep the "
            "constraints. Grey bars are 95% margins, and a dashed line is a constraint.",
            "The points, beside the study's own strategies",
        )
    margins = "± is the 95% margin of simulation error. "
    page.table(
        _table(front, say, front.points, [span.name for span in plan.spans]),
        f"{margins}points.yaml has each as a strategy, to add to a study.",
    )
    page.table(_table(front, say, front.others, []), f"{margins}The futures are the same.")
    page.heading("What each setting does")
    page.figure(
        _tries(front, say),
        "The diamonds became the points. These figures are from the search's own futures.",
        "Every try, by each setting",
    )
    say.caveats(page, plan.models.values())
    return page
