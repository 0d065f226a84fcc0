"""The tables and the page that go with saved results."""

from pathlib import Path

import xarray as xr

from mse.io.output import write_csv, write_text
from mse.reporting.assessments import delay_difference, depletion, redleg
from mse.reporting.assessments.biomass import biomass_report
from mse.reporting.page import Page
from mse.reporting.study import study_page
from mse.reporting.tables_read import with_tables_read
from mse.results.extremes import extreme_tables
from mse.results.hindcast import hindcast_tables
from mse.results.scorecard import Scorecard

PRICED = ("npv", "p_subeconomic")
OWN_PAGES = {"redleg": redleg, "delay-difference": delay_difference, "depletion": depletion}
BIOMASS_METHODS = {
    "state-space": "State-space biomass dynamics assessment",
    "observation-error": "Observation-error biomass dynamics assessment",
    "catch-only": "Catch-only assessment",
}


def write_outputs(results: xr.Dataset, folder: Path) -> None:
    card = Scorecard(results)
    tables = {
        "metrics": card.table(),
        "reference_set": card.table(pooled=True),
        "differences": card.differences(),
    }
    if len(card.stocks) > 1 and "profit" in results:
        for table in tables.values():
            table["note"] = table.metric.map(dict.fromkeys(PRICED, "illustrative prices"))
    write_text(folder / "study.yaml", results.attrs["study"])
    for name, table in (tables | extreme_tables(results, card) | hindcast_tables(results)).items():
        write_csv(folder / f"{name}.csv", table)
    with_tables_read(study_page(results, card), results.attrs).write(folder / "report.html")


def report_page(results: xr.Dataset | xr.DataTree) -> Page:
    """The report of a study or an assessment, from its results alone."""
    return with_tables_read(_page(results), results.attrs)


def _page(results: xr.Dataset | xr.DataTree) -> Page:
    if isinstance(results, xr.Dataset):
        return study_page(results, Scorecard(results))
    if (method := results.attrs["method"]) in OWN_PAGES:
        return OWN_PAGES[method].report(results)
    return biomass_report(results, BIOMASS_METHODS[method])
