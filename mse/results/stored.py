"""Opening what `mse run` and `mse assess` saved."""

import os
from pathlib import Path

import xarray as xr

from mse.errors import InputError
from mse.io.formats import require_readable

RESULTS, ASSESSMENT = "results.nc", "assessment.nc"


def load(folder: str | os.PathLike[str]) -> xr.Dataset | xr.DataTree:
    """Open what `mse run` or `mse assess` saved. Opening runs none of the study's own code."""
    path = Path(folder)
    holds_assessment = (path / ASSESSMENT).is_file() and not (path / RESULTS).is_file()
    if holds_assessment or path.name == ASSESSMENT:
        return load_assessment(path)
    return open_results(path)


def open_results(path: Path) -> xr.Dataset:
    """Open a results folder or file. Arrays are read from disk as they are used."""
    file = path / RESULTS if path.is_dir() else path
    if not file.is_file():
        cure = (
            "Name a folder that `mse run` or `mse assess` wrote. If a run was cut short, repeat it."
        )
        raise InputError.at(path, None, "there are no results here", cure)
    try:
        results = xr.open_dataset(file, engine="h5netcdf", cache=False, decode_timedelta=False)
    except (OSError, ValueError):
        raise InputError.at(
            file,
            None,
            "this file is damaged or holds no results",
            "Name a folder of results, or run the study again.",
        ) from None
    try:
        require_readable(results.attrs, file)
        if "biomass" not in results:
            raise InputError.at(
                file, None, "these are not a study's results", "Name a folder that `mse run` wrote."
            )
    except InputError:
        results.close()
        raise
    return results


def load_assessment(path: Path) -> xr.DataTree:
    """Open what `mse assess` saved, given its folder or the file itself."""
    file = path / ASSESSMENT if path.is_dir() else path
    try:
        with xr.open_datatree(file, engine="h5netcdf") as stored:
            tree = stored.load()
    except (OSError, ValueError):
        problem = "this is not a saved assessment"
        raise InputError.at(file, None, problem, "Name a folder that `mse assess` wrote.") from None
    require_readable(tree.attrs, file)
    return tree
