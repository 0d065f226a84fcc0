"""`mse export`."""

import os
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from mse.errors import InputError, suggest
from mse.io.output import require_free, whole_file, write_csv
from mse.reporting.exports import slick, tables
from mse.reporting.exports.excel import write_workbook
from mse.results.scorecard import Scorecard
from mse.results.stored import load

FORMATS = ("csv", "excel", "slick")


def export(
    results: str | os.PathLike[str] | xr.Dataset,
    out: str | os.PathLike[str] | None = None,
    *,
    formats: str | Sequence[str] | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write a study's results, saved or in memory, for other programs. Gives the files' paths.

    `formats` are any of 'csv', 'excel' and 'slick'; by default, all. They go to the folder `out`:
    by default `export`, in the results' folder or else the current one.
    """
    wanted = [formats] if isinstance(formats, str) else formats or FORMATS
    for name in wanted:
        if name not in FORMATS:
            raise InputError.at(None, "format", f"there is no '{name}'", suggest(name, FORMATS))
    if isinstance(results, str | os.PathLike):
        home = Path(results) if Path(results).is_dir() else Path(results).parent
        with load(results) as saved:
            if not isinstance(saved, xr.Dataset):
                cure = "An assessment's estimates are in its summary.csv."
                raise InputError.at(results, None, "these are not a study's results", cure)
            return export(saved, out or home / "export", formats=wanted, overwrite=overwrite)

    folder = Path(out or "export")
    places = {"csv": folder / "csv", "excel": folder / "results.xlsx", "slick": folder / "slick"}
    if folder.is_file() or any(places[name].exists() for name in wanted):
        require_free(folder, overwrite)
    card, written = Scorecard(results), list[Path]()
    summaries = tables.summaries(results, card) if {"csv", "excel"} & set(wanted) else {}
    if "csv" in wanted:
        for name, table in summaries.items():
            write_csv(path := places["csv"] / f"{name}.csv", table)
            written.append(path)
        written += tables.write_replicates(results, places["csv"])
    if "excel" in wanted:
        with whole_file(places["excel"]) as part:
            write_workbook(part, summaries)
        written.append(places["excel"])
    if "slick" in wanted:
        written += slick.write(results, card, places["slick"])
    return written
