"""`mse economics`."""

import os
from pathlib import Path
from typing import Any

import xarray as xr

from mse.decisions.economics import prepare
from mse.io.documents import Document, Source, open_document
from mse.io.output import locked, require_free
from mse.reporting.economics import write_outputs


def economics(
    study: Source | Document,
    *,
    operating_model: str | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **settings: Any,
) -> xr.Dataset:
    """The effort path with the greatest expected net present value, and what follows from it.

    It uses 200 draws of `operating_model`, by default the study's first. `settings` are those of
    the rule `mey`; the discount rate is the study's unless given. With `out`, that folder gets
    `report.html`, `summary.csv` and `effort_path.csv`.
    """
    solve = prepare(open_document(study), operating_model, settings)
    if out is None:
        return solve()
    require_free(folder := Path(out), overwrite)
    with locked(folder):
        require_free(folder, overwrite)
        write_outputs(result := solve(), folder)
    return result
