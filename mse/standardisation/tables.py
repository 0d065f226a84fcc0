"""The tables that a standardisation writes."""

from pathlib import Path

import pandas as pd
import xarray as xr

from mse.io.output import write_csv

INDEX_COLUMNS = ["index", "index_se", "nominal_index", "fishing_power"]
POWER_COLUMNS = [
    "fishing_power",
    "fishing_power_se",
    "direct_fishing_power",
    "direct_fishing_power_se",
]
TABLES = ("index.csv", "fishing_power.csv", "filters.csv", "models.csv")  # those always written


def table_of(node: xr.DataTree | xr.Dataset | xr.DataArray, dimension: str) -> pd.DataFrame:
    """The variables of a node that run along `dimension` alone."""
    data = node.to_dataset()  # type: ignore[operator]
    names = [name for name in data.data_vars if data[name].dims == (dimension,)]
    return data[names].to_dataframe().reset_index(drop=dimension not in data.coords)


def index_table(result: xr.DataTree) -> pd.DataFrame:
    return table_of(result, "year")[["year", *INDEX_COLUMNS]]


def write_tables(result: xr.DataTree, folder: Path) -> None:
    tables = {
        "index.csv": index_table(result),
        "fishing_power.csv": table_of(result, "year")[["year", *POWER_COLUMNS]],
        "filters.csv": table_of(result["filters"], "step"),
        "models.csv": table_of(result["models"], "model"),
    }
    if "regions" in result.children:
        regions = result["regions"].to_dataset()[INDEX_COLUMNS].to_dataframe(["region", "year"])
        tables["index_by_region.csv"] = regions.reset_index()[["year", "region", *INDEX_COLUMNS]]
    if result["models"].sizes["model"] > 1:
        models = result["models"].to_dataset()[["index", "index_se", "fishing_power"]]
        tables["index_by_model.csv"] = models.to_dataframe(["model", "year"]).reset_index()
    for name, table in tables.items():
        simulated = result.attrs["source"] == "simulated"
        write_csv(folder / name, table.assign(source="simulated") if simulated else table)
