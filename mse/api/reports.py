"""`mse report`."""

import os
from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from mse.assessments.biomass.doubts import all_warnings
from mse.io.output import OutputFolder
from mse.reporting.outputs import report_page
from mse.results.stored import load


def report(
    results: str | os.PathLike[str] | xr.Dataset | xr.DataTree,
    to: str | os.PathLike[str] | None = None,
) -> Path:
    """Write the report of a saved folder, or of results in memory, and give its path.

    It goes to the file `to`: by default `report.html`, in that folder or else the current one.
    """
    if not isinstance(results, xr.Dataset | xr.DataTree):
        folder = Path(results) if Path(results).is_dir() else Path(results).parent
        with load(results) as saved:
            return _write(saved, Path(to or folder / "report.html"), folder.glob("*.nc"))
    return _write(results, Path(to or "report.html"), [])


def _write(results: xr.Dataset | xr.DataTree, path: Path, inputs: Iterable[Path]) -> Path:
    """It takes no lock, so that several reports can go to one folder at once."""
    if isinstance(results, xr.DataTree):
        results = results.copy()
        results.attrs["warnings"] = "\n".join(all_warnings(results))
    output = OutputFolder(path.parent, "report", [path.name], overwrite=True, inputs=inputs)
    with output.writing(stale=()) as folder:
        report_page(results).write(folder / path.name)
    return path
