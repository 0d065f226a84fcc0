"""What every stand-alone assessment returns: an `xarray.DataTree` with a `summary` group.

The root's attributes are `method`, `name`, `seed`, `settings` (YAML), `interval` (such as 0.9),
`warnings` (one a line) and the format stamp. Other groups are the method's own.
"""

import pandas as pd
import xarray as xr

COLUMNS = ["stock", "quantity", "estimate", "lower", "upper"]


def summary_group(rows: pd.DataFrame) -> xr.Dataset:
    """The `summary` group, from a frame with `COLUMNS`."""
    return xr.Dataset({name: ("row", rows[name].to_numpy()) for name in COLUMNS})


def summary(assessment: xr.DataTree) -> pd.DataFrame:
    """An assessment's estimates and intervals: stock, quantity, estimate, lower, upper."""
    return pd.DataFrame({name: assessment["summary"][name].to_numpy() for name in COLUMNS})


def warnings_of(assessment: xr.DataTree) -> list[str]:
    return str(assessment.attrs.get("warnings", "")).splitlines()
