"""`mse assess`: run the method that an assessment file names, and save what it finds."""

import os

import xarray as xr

from mse.assessments.methods import prepare
from mse.assessments.result import summary
from mse.errors import require_seed
from mse.io.documents import Document, Source, open_document
from mse.io.output import OutputFolder, whole_file, write_csv
from mse.reporting.outputs import report_page
from mse.results.stored import ASSESSMENT

OUTPUTS = (ASSESSMENT, "summary.csv", "report.html")


def assess(
    assessment: Source | Document,
    *,
    seed: int = 1,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> xr.DataTree:
    """Run an assessment: a shipped one by name, a YAML file, or a mapping of the same content.

    With `out`, that folder gets `report.html`, `summary.csv` and `assessment.nc`.
    `mse.summary` gives the result's table of estimates.
    """
    require_seed(seed)
    document = open_document(assessment)
    fit = prepare(document, seed)
    if out is None:
        return fit()
    output = OutputFolder(out, "assess", OUTPUTS, overwrite, document.files())
    with output, output.writing() as folder:
        result = fit()
        with whole_file(folder / ASSESSMENT) as part:
            part.write_bytes(result.to_netcdf(engine="h5netcdf"))
        write_csv(folder / "summary.csv", summary(result))
        report_page(result).write(folder / "report.html")
    return result
