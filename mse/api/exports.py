"""`mse export`."""

import os
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from mse.errors import InputError, suggest
from mse.io.output import OutputFolder, whole_file, write_csv
from mse.reporting.exports import slick, tables
from mse.reporting.exports.excel import write_workbook
from mse.results.scorecard import Scorecard
from mse.results.stored import load

PLACES = {"csv": "csv/", "excel": "results.xlsx", "slick": "slick/"}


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
    wanted = [formats] if isinstance(formats, str) else formats or list(PLACES)
    for name in wanted:
        if name not in PLACES:
            raise InputError.at(None, "format", f"there is no '{name}'", suggest(name, PLACES))
    if isinstance(results, str | os.PathLike):
        home = Path(results) if Path(results).is_dir() else Path(results).parent
        with load(results) as saved:
            if not isinstance(saved, xr.Dataset):
                cure = "An assessment's estimates are in its summary.csv."
                raise InputError.at(results, None, "these are not a study's results", cure)
            return export(saved, out or home / "export", formats=wanted, overwrite=overwrite)

    home = Path(out or "export")
    # One format may join the others in a folder, so only its own place has to be free.
    is_free = not any((home / PLACES[name]).exists() for name in wanted)
    card, names = Scorecard(results), list[str]()
    summaries = tables.summaries(results, card) if {"csv", "excel"} & set(wanted) else {}
    if "csv" in wanted:
        names += [f"csv/{name}.csv" for name in (*summaries, *tables.replicate_tables(results))]
    if "excel" in wanted:
        names.append(PLACES["excel"])
    if "slick" in wanted:
        names += [f"slick/{name}" for name in slick.FILES]
    output = OutputFolder(home, "export", names, overwrite or is_free)
    with output, output.writing(stale=[f"{PLACES[name]}*" for name in wanted]) as folder:
        if "csv" in wanted:
            for name, table in summaries.items():
                write_csv(folder / "csv" / f"{name}.csv", table)
            tables.write_replicates(results, folder / "csv")
        if "excel" in wanted:
            with whole_file(folder / PLACES["excel"]) as part:
                write_workbook(part, summaries)
        if "slick" in wanted:
            slick.write(results, card, folder / "slick")
    return [home / name for name in names]
