"""`mse economics`."""

import os
from typing import Any

import xarray as xr

from mse.decisions.economics import DRAWS, prepare
from mse.io.account import recording
from mse.io.output import OutputFolder
from mse.reporting.economics import write_outputs
from mse.study.reading import StudySource, load_study

OUTPUTS = ("summary.csv", "effort_path.csv", "past_status.csv", "report.html")


def economics(
    study: StudySource,
    *,
    operating_model: str | None = None,
    draws: int = DRAWS,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **settings: Any,
) -> xr.Dataset:
    """The effort path with the greatest expected net present value, and what follows from it.

    It averages over `draws` of `operating_model`, by default the study's first, each with its own
    process error. `settings` are those of the rule `mey`; the discount rate is the study's unless
    given. With `out`, that folder gets `report.html`, `summary.csv`, `effort_path.csv` and
    `past_status.csv`.
    """
    with recording() as read:
        loaded = load_study(study)
        find = prepare(loaded, operating_model, settings, draws)

    def solve() -> xr.Dataset:
        result = find()
        read.store(result.attrs)
        return result

    if out is None:
        return solve()
    output = OutputFolder(out, "economics", OUTPUTS, overwrite, loaded.origin.files())
    with output, output.writing() as folder:
        write_outputs(result := solve(), folder)
    return result
