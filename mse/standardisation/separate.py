"""Fits by species and by region, gathered in one tree."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError
from mse.standardisation.indices import CREEPS
from mse.standardisation.model import Plan
from mse.standardisation.planning import Separate
from mse.standardisation.study import Logbook, Study
from mse.standardisation.tables import INDEX_COLUMNS


def fit_separately(
    logbook: Logbook,
    fits: list[Separate],
    fit: Callable[[Separate, Study, list[Plan]], xr.DataTree],
) -> xr.DataTree:
    """Each fit is a child. The root has their indices by `fit`, and any failure's `problem`."""
    children, rows, warnings = {}, [], []
    for name in logbook.columns("by"):
        if empty := logbook.records.frame[name].isna().sum():
            warnings.append(f"{empty:,} record(s) with an empty {name} are in no fit.")
    for one in fits:
        row: dict[str, object] = {**one.labels, "model": "", **dict.fromkeys(CREEPS, np.nan)}
        try:
            if isinstance(one.ready, InputError):
                raise one.ready
            children[one.name] = found = fit(one, *one.ready)
        except InputError as error:
            rows.append(row | {"problem": " ".join(str(error).splitlines())})
            warnings.append(f"{one.title} has no index: {rows[-1]['problem']}")
            continue
        rows.append(row | {key: found.attrs[key] for key in ("model", *CREEPS)} | {"problem": ""})
        warnings += [f"{one.title}: {text}" for text in found.attrs["warnings"].splitlines()]
    if not children:
        raise InputError(warnings[-1])
    # Children must share the root's years, so each has a gap where it has no records.
    series = [child.to_dataset()[INDEX_COLUMNS].drop_attrs() for child in children.values()]
    root = xr.concat(series, pd.Index(list(children), name="fit"), join="outer")
    root = root.reindex(fit=[one.name for one in fits])
    root = root.assign({key: ("fit", np.array([row[key] for row in rows])) for key in rows[0]})
    nodes = {"/": root}
    for name, child in children.items():
        for node in child.subtree:
            own = node.to_dataset(inherit=True).reindex(year=root["year"])
            nodes[name + node.path.rstrip("/")] = own
    first = next(iter(children.values())).attrs
    root.attrs = {"labels": "\n".join(fits[0].labels), "warnings": "\n".join(warnings)}
    root.attrs["source"] = first["source"]
    return xr.DataTree.from_dict(nodes)
