"""What can be taken away: a scenario as a study, and the comparison as a report or a workbook."""

import io
import re
import threading
from collections.abc import Mapping

import pandas as pd

from mse.errors import InputError
from mse.io.yaml_text import to_yaml
from mse.reporting.answer import Answer
from mse.reporting.brief import brief_page
from mse.reporting.exports.excel import write_workbook
from mse.reporting.exports.tables import about, scores
from mse.reporting.page import Page
from mse.reporting.study import study_page
from mse.study.reading import load_study
from mse.workshop import tables
from mse.workshop.cautions import warnings_for
from mse.workshop.comparison import Comparison, Group
from mse.workshop.plan import Plan, Scenario

_drawing = threading.Lock()  # matplotlib shares its fonts between threads


def file_name(name: str, suffix: str) -> str:
    return (re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:60] or "workshop") + suffix


def study_text(plan: Plan, scenario: Scenario) -> str:
    """The scenario, and the baseline in its climate. Data files are named by their full paths."""
    baseline = plan.baseline(scenario.climate)
    study = plan.study([baseline, *[scenario] * (scenario != baseline)])
    try:
        return to_yaml(load_study(study).dump())
    except InputError:  # saved results, whose own code is not run here
        return f"# Its paths start from the folder of the saved results.\n{to_yaml(study.data)}"


def report(comparison: Comparison, weights: Mapping[str, int]) -> str:
    """The comparison in brief, and then the full report of each climate."""
    plan, setup = comparison.plan, comparison.plan.setup
    page = Page(
        f"Workshop: {plan.source.study['title']}",
        f"{setup.replicates} simulated futures of {setup.years} years in each of "
        f"{len(setup.operating_models)} operating models (seed {setup.seed})",
    )
    page.notice(" ".join(comparison.caveats()))
    for group in comparison.groups:
        page.heading(f"With {comparison.climate(group)}")
        page.warnings(warnings_for(comparison.plan, group, group.scenarios))
        if group is not comparison.groups[0] and comparison.whole:
            page.paragraph(comparison.climate_effect(group))
        page.table(tables.scores(comparison, group), tables.MARKS, labels=2)
        said, ranks = tables.groups_compared(group, weights)
        if len(ranks):
            page.bullets(said)
            page.table(ranks, " ".join([tables.POINTS, *tables.weighing(weights)]), labels=2)
    for group in comparison.groups:
        page.heading(f"In full: with {comparison.climate(group)}", 1)
        with _drawing:
            page.blocks += study_page(_answer(group)).blocks
    return page.html()


def _answer(group: Group) -> Answer:
    return Answer(group.results.assign_attrs(study=to_yaml(group.study.data)), group.card)


def brief(comparison: Comparison) -> str:
    """A sheet for each set of conditions that has scenarios to compare."""
    sheets = []
    for group in [g for g in comparison.groups if len(g.scenarios) > 1] or [comparison.group]:
        answer = _answer(group)
        answer.question = f"The workshop's scenarios, with {comparison.climate(group)}"
        with _drawing:
            sheets.append(brief_page(answer))
    for sheet in sheets[1:]:
        sheets[0].heading(sheet.title, 1)
        sheets[0].blocks += sheet.blocks
    return sheets[0].html()


def workbook(comparison: Comparison) -> bytes:
    sheets: dict[str, list[pd.DataFrame]] = {}
    for group in comparison.groups:
        described = [(each.name, comparison.plan.describe(each)) for each in group.scenarios]
        parts = {
            "about": about(group.results),
            "scenarios": pd.DataFrame(described, columns=["strategy", "description"]),
            **scores(group.card),
        }
        for name, table in parts.items():
            table.insert(0, "climate", comparison.climate(group))
            sheets.setdefault(name, []).append(table)
    file = io.BytesIO()
    write_workbook(file, {name: pd.concat(parts) for name, parts in sheets.items()})
    return file.getvalue()
