"""`mse report`: the tables and the page that go with saved results."""

import os
from pathlib import Path

import xarray as xr

from mse.assessments import result as assessment
from mse.assessments.api import method_named
from mse.engine import assembly as study
from mse.io.output import write_csv, write_text
from mse.reporting.study import study_page
from mse.results.extremes import extreme_tables
from mse.results.scorecard import Scorecard

PRICED = ("npv", "p_subeconomic")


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
    for name, table in (tables | extreme_tables(results, card)).items():
        write_csv(folder / f"{name}.csv", table)
    study_page(results, card).write(folder / "report.html")


def load(folder: str | os.PathLike[str]) -> xr.Dataset | xr.DataTree:
    """Open what `mse run` or `mse assess` saved. Opening runs none of the study's own code."""
    path = Path(folder)
    holds_assessment = (path / assessment.FILE).is_file() and not (path / study.FILE).is_file()
    if holds_assessment or path.name == assessment.FILE:
        return assessment.load_assessment(path)
    return study.open_results(path)


def report(
    results: str | os.PathLike[str] | xr.Dataset | xr.DataTree,
    to: str | os.PathLike[str] | None = None,
) -> Path:
    """Write the report of a saved folder, or of results in memory, and give its path.

    It goes to the file `to`: by default `report.html`, in that folder or else the current one.
    """
    folder = Path()
    if not isinstance(results, xr.Dataset | xr.DataTree):
        folder = Path(results) if Path(results).is_dir() else Path(results).parent
        with load(results) as saved:
            return report(saved, to or folder / "report.html")
    if isinstance(results, xr.DataTree):
        page = method_named(results.attrs["method"]).report(results)
    else:
        page = study_page(results, Scorecard(results))
    page.write(path := Path(to or "report.html"))
    return path
