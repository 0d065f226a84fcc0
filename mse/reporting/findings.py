"""The report's sections on what holds over the reference set, and on what not knowing costs."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from mse.reporting import style
from mse.reporting.finding_words import amount, deciding
from mse.reporting.page import Page
from mse.reporting.summary import LEVELS
from mse.reporting.words import better, label, unit_of
from mse.results.findings import Finding
from mse.results.information import information_table, regret_table
from mse.results.metrics import REFERENCE_SET
from mse.results.rebuilding import NOT_DEPLETED, UNDEFINED, rebuilding, rebuilding_goal
from mse.results.scorecard import Scorecard

TABLED = ("mean_catch", "low_catch", "mean_profit", "mean_effort", "risk_mean")
DRAWN = ("mean_catch", "risk_mean")


def _cell(card: Scorecard, found: Finding) -> str:
    if not found.is_defined:
        return "–"
    mean, low, high = (amount(card, found.metric, v, True) for v in (found.gap.value, *found.range))
    axes = deciding(found)
    if found.verdict == "depends":
        return f"depends on {' and '.join(axes) or 'the model'}: {low} to {high}"
    if not found.sign:
        return "no clear difference"
    notes = [f"not at every level of {axis}" for axis in axes]
    notes += [f"reversed by {', '.join(found.reversed_by)}"] * bool(found.reversed_by)
    return f"{'▲' if found.sign > 0 else '▼'}\u202f{mean}" + f" ({'; '.join(notes)})" * bool(notes)


def _spread(card: Scorecard, found: dict[str, list[Finding]]) -> Figure:
    names = [each.strategy for each in found[DRAWN[0]]]
    figure, panels = style.panels(2, height=1.0 + 0.36 * len(names), sharey=True)
    for panel, metric in zip(panels, DRAWN, strict=True):
        scale = 100 if card.metrics[metric].share else 1
        for row, each in enumerate(found[metric]):
            layers = [
                ([p.gap for p in each.models.values()], "o", style.BLUE, 4, "reference model"),
                ([p.gap for p in each.tests.values()], "x", style.RED, 5, "robustness test"),
                ([each.gap], "|", "black", 17, "weighted mean"),
            ]
            for gaps, marker, colour, size, name in (layer for layer in layers if layer[0]):
                rows = row + np.linspace(-0.3, 0.3, len(gaps) + 2)[1:-1]
                look = {"color": colour, "markersize": size, "label": None if row else name}
                look |= {"alpha": 0.6, "mew": 0} if marker == "o" else {"mew": 1.5}
                panel.plot([scale * gap.value for gap in gaps], rows, marker, **look)
            if row % 2 == 0:
                panel.axhspan(row - 0.5, row + 0.5, color="#f1f1f1", zorder=0)
        panel.axvline(0, color=style.GREY, linewidth=0.8)
        unit = "points" if scale > 1 else unit_of(card, metric)
        panel.set_xlabel(f"Change in {card.metrics[metric].label.lower()} ({unit})")
    panels[0].set_yticks(range(len(names)), map(style.wrapped, names))
    panels[0].set_ylim(len(names) - 0.5, -0.5)
    style.share_legend(figure)
    return figure


def add_findings(page: Page, card: Scorecard) -> None:
    others = [name for name in card.candidates if name != card.baseline]
    if not others or len(card.written) == 1:
        return
    stocks = {m: card.stock_for(card.baseline, m) for m in TABLED}
    found = {m: [Finding.of(card, name, m, stocks[m]) for name in others] for m in TABLED}
    columns = {
        card.metrics[metric].label + better(card, metric): [_cell(card, each) for each in own]
        for metric, own in found.items()
        if any(each.is_defined for each in own)
    }
    whose = f" Risk is that of {stocks['risk_mean']}." * (len(card.stocks) > 1)
    page.heading(f"What holds against “{card.baseline}”?", 3)
    page.table(
        {"Strategy": others} | columns,
        "▲ and ▼ are clear over the reference set, and no model or level in it clearly goes the "
        f"other way. “Depends” gives the range over its models.{whose} findings.csv has every "
        "score and stock.",
        labels=1 + len(columns),
    )
    page.figure(
        _spread(card, found),
        "Each dot is a strategy's difference from the baseline in one model. Dots well to both "
        "sides of zero mean that the answer depends on what is true.",
        "Each finding across the operating models",
    )


def add_rebuilding(page: Page, results: xr.Dataset) -> None:
    table, goal = rebuilding(results), rebuilding_goal(results)
    table = table[(table.operating_model == REFERENCE_SET)]
    if len(table := table[~table.year.isin([NOT_DEPLETED, UNDEFINED])]):
        span = " (" + table.earliest + " to " + table.latest + ")"
        span = span.where(table.earliest != table.latest, "")
        cells = table.assign(Strategy=table.strategy, text=table.year + span)
        page.heading("Rebuilding", 3)
        page.table(
            cells.groupby(["Strategy", "stock"], sort=False).text.first().unstack().reset_index(),
            f"The year from which a depleted stock stays at or above {LEVELS[goal.to]} in "
            f"{goal.probability:.0%} of the reference set's futures, with its 95% range of "
            "simulation error. rebuilding.csv has each model.",
        )


def add_information(page: Page, card: Scorecard) -> None:
    if not card.axes or len(card.candidates) < 2:
        return
    page.heading("What does not knowing cost?", 3)
    with page.folded("Regret, and the value of knowing each assumption"):
        _information(page, card)


def _information(page: Page, card: Scorecard) -> None:
    regrets, rows = regret_table(card, ["mean_catch"]), []
    for row in regrets[regrets.stock == card.fishery].sort_values("mean_regret").itertuples():
        lost = (amount(card, "mean_catch", v) for v in (row.mean_regret, row.largest_regret))
        rows.append((row.strategy, f"{card.get(row.strategy, 'risk_mean').value:.1%}", *lost))
    page.table(
        rows,
        "Regret is the yearly catch that a strategy gives up against the one that catches most in "
        "the same model. Read it beside the risk: the most catch is often the least safe.",
        header=["Strategy", "Risk", "Mean regret", "Largest regret"],
    )
    table, columns = information_table(card, TABLED), {"Assumption": list(card.axes)}
    for metric in table.metric.unique():
        own = table[
            (table.metric == metric) & (table.stock == card.stock_for(card.baseline, metric))
        ]
        sizes = {label(card, metric).partition(" (")[0]: (own.value, own.se)}
        if metric == "mean_catch":
            sizes["Mean catch, within the risk limit"] = own.value_within_limit, own.se_within_limit
        for name, (values, errors) in sizes.items() if len(own) else ():
            columns[name] = [
                f"{amount(card, metric, value, True)} ±\u202f{amount(card, metric, 1.96 * se)}"
                if value and np.isfinite(value + se)
                else "0"
                if value == 0
                else "–"
                for value, se in zip(values, errors, strict=True)
            ]
    page.table(
        columns,
        "The value of knowing: how much better a score would be if the strategy could be chosen "
        "after learning one assumption, with its 95% margin. At 0, the same strategy is best at "
        "every level. Within the risk limit, knowing can cost catch, by ruling out a strategy that "
        "is safe only on average; a dash means that at some level no strategy meets the limit.",
    )
