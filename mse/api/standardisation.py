"""`mse standardise`: check a logbook and its models, fit them, and save what they show."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from mse.errors import require_seed
from mse.io.account import recording
from mse.io.documents import Source, dump_settings
from mse.io.formats import stamp
from mse.io.output import OutputFolder
from mse.io.yaml_text import to_yaml
from mse.reporting.standardisation import report
from mse.reporting.tables_read import with_tables_read
from mse.standardisation.planning import File, plan_models, study_of
from mse.standardisation.results import fit_study
from mse.standardisation.tables import TABLES, write_tables


def standardise(
    logbook: Source | pd.DataFrame,
    formula: str | None = None,
    family: str | None = None,
    *,
    grid: File | pd.DataFrame | None = None,
    seed: int = 1,
    out: File | None = None,
    overwrite: bool = False,
    progress: Callable[[str], object] | None = None,
    **settings: Any,
) -> xr.DataTree:
    """Turn a logbook into an index of abundance and a series of fishing power.

    `logbook` is a table or a data frame, to fit `formula` and `family` (by default Tweedie) to. Or
    it is a YAML file of several models, a shipped one by name, or a mapping of the same content.
    Any other key of such a file, such as `filters`, may be given as a keyword. `progress` is called
    with each model's name before it is fitted.

    The result holds `index`, `index_se`, `nominal_index` and `fishing_power` by year, and more in
    its children: see docs/standardisation.md. With `out`, that folder gets `report.html`,
    `index.csv` and the other tables.
    """
    require_seed(seed)
    with recording() as read:
        study = study_of(logbook, grid, settings | {"formula": formula, "family": family})
    plans, document = plan_models(study), study.origin.document

    def fit() -> xr.DataTree:
        result = fit_study(study, plans, seed, progress)
        name = (document.path or study.origin.logbook or Path("logbook")).stem
        used = to_yaml(dump_settings(study.settings, document.folder))
        result.attrs.update(stamp(), name=name, seed=seed, settings=used)
        read.store(result.attrs)
        return result

    if out is None:
        return fit()
    names = ["report.html", *TABLES]
    names += ["index_by_model.csv"] * (len(plans) > 1)
    names += ["index_by_region.csv"] * bool(study.places.region)
    output = OutputFolder(out, "standardise", names, overwrite, document.files())
    with output, output.writing() as folder:
        write_tables(result := fit(), folder)
        with_tables_read(report(result), result.attrs).write(folder / "report.html")
    return result
