"""The tables that a standardisation writes."""

from pathlib import Path

import pandas as pd
import xarray as xr

from mse.io.output import write_csv
from mse.standardisation.study import Study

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


def labels_of(result: xr.DataTree) -> list[str]:
    """What tells separate fits apart."""
    return result.attrs["labels"].splitlines()


def names_of_tables(study: Study) -> list[str]:
    several, regional = len(study.formulas) > 1, bool(study.places.region)
    return [*TABLES, *["index_by_model.csv"] * several, *["index_by_region.csv"] * regional]


def index_table(result: xr.DataTree) -> pd.DataFrame:
    """Of separate fits, each one's years in turn."""
    if "fit" in result.dims:
        table = result.to_dataset().to_dataframe(["fit", "year"]).reset_index()
        return table.dropna(subset="index")[["year", *labels_of(result), *INDEX_COLUMNS]]
    return table_of(result, "year")[["year", *INDEX_COLUMNS]]


def _tables(result: xr.DataTree) -> dict[str, pd.DataFrame]:
    if "fit" in result.dims:
        return {"index.csv": index_table(result), "fits.csv": table_of(result, "fit")}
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
    return tables


def write_tables(result: xr.DataTree, folder: Path) -> None:
    for name, table in _tables(result).items():
        simulated = result.attrs["source"] == "simulated"
        write_csv(folder / name, table.assign(source="simulated") if simulated else table)
