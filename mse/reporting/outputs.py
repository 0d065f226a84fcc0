"""The tables and the page that go with saved results."""

from pathlib import Path

import psutil
import xarray as xr

from mse.io.output import write_csv, write_text
from mse.reporting.answer import Answer
from mse.reporting.assessments import delay_difference, depletion, redleg
from mse.reporting.assessments.biomass import biomass_report
from mse.reporting.brief import brief_page
from mse.reporting.page import Page
from mse.reporting.study import study_page
from mse.reporting.summary import summary_markdown
from mse.reporting.tables_read import with_tables_read
from mse.results.extremes import extreme_tables
from mse.results.findings import findings_table
from mse.results.hindcast import hindcast_tables
from mse.results.information import information_table, regret_table
from mse.results.rebuilding import rebuilding
from mse.results.safety import safety_table
from mse.results.saved_study import saved_study
from mse.results.scorecard import Scorecard

NEVER_SHOWN = ("seasonal_catch", "seasonal_effort", "quota", "fleet_quota", "estimated_biomass")
PRICED = ("npv", "mean_profit", "p_loss", "p_subeconomic")
OWN_PAGES = {"redleg": redleg, "delay-difference": delay_difference, "depletion": depletion}
BIOMASS_METHODS = {
    "state-space": "State-space biomass dynamics assessment",
    "observation-error": "Observation-error biomass dynamics assessment",
    "catch-only": "Catch-only assessment",
}


def write_outputs(results: xr.Dataset, folder: Path) -> Answer:
    results = _at_hand(results)
    card = Scorecard(results)
    tables = {
        "metrics": card.table(),
        "reference_set": card.table(pooled=True),
        "differences": card.differences(),
        "findings": findings_table(card),
    }
    if any(part.grid_levels for part in saved_study(results).operating_models.values()):
        tables |= {"regret": regret_table(card), "information": information_table(card)}
        tables["safety"] = safety_table(card)
    if len(card.stocks) > 1 and "profit" in results:
        for table in tables.values():
            table["note"] = table.metric.map(dict.fromkeys(PRICED, "illustrative prices"))
    tables["rebuilding"], answer = rebuilding(results), Answer(results, card)
    for name, table in (tables | extreme_tables(results, card) | hindcast_tables(results)).items():
        write_csv(folder / f"{name}.csv", table)
    warnings = [*answer.results.attrs["failures"].splitlines(), *answer.warnings]
    told = {"The answer": answer.sentences, "Findings": answer.details, "Warnings": warnings}
    write_text(folder / "study.yaml", results.attrs["study"])
    write_text(folder / "summary.md", summary_markdown(answer.results, told))
    brief_page(answer).write(folder / "brief.html")
    with_tables_read(study_page(answer), results.attrs).write(folder / "report.html")
    return answer


def _at_hand(results: xr.Dataset) -> xr.Dataset:
    """Small results are read from disk at once, which is far quicker than piece by piece."""
    used = results.drop_vars(NEVER_SHOWN, errors="ignore")
    return used.compute() if used.nbytes < min(3e8, psutil.virtual_memory().available / 8) else used


def report_page(results: xr.Dataset | xr.DataTree) -> Page:
    """The report of a study or an assessment, from its results alone."""
    return with_tables_read(_page(results), results.attrs)


def _page(results: xr.Dataset | xr.DataTree) -> Page:
    if isinstance(results, xr.Dataset):
        return study_page(Answer(_at_hand(results)))
    if (method := results.attrs["method"]) in OWN_PAGES:
        return OWN_PAGES[method].report(results)
    return biomass_report(results, BIOMASS_METHODS[method])
