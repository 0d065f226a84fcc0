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
from mse.standardisation.model import Plan
from mse.standardisation.planning import File, Separate, logbook_of, plan_models, plan_separately
from mse.standardisation.results import fit_study
from mse.standardisation.separate import fit_separately
from mse.standardisation.study import Study, study_from
from mse.standardisation.tables import names_of_tables, write_tables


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
    `index.csv` and the other tables. With `species` or `by`, each fit is a child, and has a folder.
    """
    require_seed(seed)
    with recording() as read:
        book = logbook_of(logbook, grid, settings | {"formula": formula, "family": family})
        separate = plan_separately(book) if book.settings.species or book.settings.by else []
        studies = {f"{one.name}/": one.ready for one in separate if isinstance(one.ready, tuple)}
        if not separate:
            studies[""] = (study := study_from(book)), plan_models(study)
    document = book.origin.document
    used = dump_settings(next(iter(studies.values()))[0].settings, document.folder)
    stem = (document.path or book.origin.logbook or Path("logbook")).stem

    def finished(result: xr.DataTree, name: str, folder: Path | None) -> xr.DataTree:
        result.attrs.update(stamp(), name=name, seed=seed, settings=to_yaml(used))
        read.store(result.attrs)
        if folder:
            write_tables(result, folder)
            with_tables_read(report(result), result.attrs).write(folder / "report.html")
        return result

    def fit(folder: Path | None) -> xr.DataTree:
        def fit_one(one: Separate, study: Study, plans: list[Plan]) -> xr.DataTree:
            told = progress and (lambda model: progress(f"{one.title}: {model}"))
            result = fit_study(study, plans, seed, told)
            return finished(result, f"{stem}, {one.title}", folder and folder / one.name)

        if separate:
            return finished(fit_separately(book, separate, fit_one), stem, folder)
        return finished(fit_study(*studies[""], seed, progress), stem, folder)

    if out is None:
        return fit(None)
    names = ["report.html", "index.csv", "fits.csv"] * bool(separate)
    for place, (study, _) in studies.items():
        names += [place + name for name in ("report.html", *names_of_tables(study))]
    output = OutputFolder(out, "standardise", names, overwrite, document.files())
    with output, output.writing() as folder:
        return fit(folder)
