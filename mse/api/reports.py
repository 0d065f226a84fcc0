"""`mse report`."""

import os
from pathlib import Path

import xarray as xr

from mse.reporting.outputs import report_page
from mse.results.stored import load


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
    report_page(results).write(path := Path(to or "report.html"))
    return path
