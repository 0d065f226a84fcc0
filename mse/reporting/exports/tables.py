"""Results as tidy tables: a row for each case, and a column for each variable."""

import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from mse.io.output import csv_text, whole_file
from mse.reporting.words import label
from mse.results.extremes import extreme_tables
from mse.results.scorecard import Scorecard, names, projection

CASE = ("operating_model", "strategy", "replicate")
QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
REPLICATES_AT_ONCE = 1000


def about(results: xr.Dataset) -> pd.DataFrame:
    """What the results are, and what in them is published, assumed or simulated."""
    attrs = results.attrs
    facts = ("title", "package_version", "seed", "baseline", "risk_limit", "first_projection_year")
    rows = [
        ("caveat", "These are simulations, not forecasts.", ""),
        *((name, str(attrs[name]), "") for name in facts),
        ("replicates", str(results.sizes["replicate"]), ""),
        *(("failure", line, "") for line in attrs["failures"].splitlines()),
        *(("warning", text, "") for text in attrs.get("warnings", "").splitlines()),
        *((kind, text, "; ".join(models)) for kind, text, models in json.loads(attrs["notes"])),
    ]
    return pd.DataFrame(rows, columns=["item", "text", "operating_models"])


def _arrays(results: xr.Dataset) -> list[str]:
    return [str(name) for name, values in results.data_vars.items() if "replicate" in values.dims]


def _definitions(results: xr.Dataset, card: Scorecard) -> pd.DataFrame:
    rows = [
        ("variable", name, results[name].attrs["units"], results[name].attrs["long_name"])
        for name in _arrays(results)
    ]
    rows += [
        ("metric", name, "share" * metric.share, f"{label(card, name)}. {metric.caption}")
        for name, metric in card.metrics.items()
    ]
    return pd.DataFrame(rows, columns=["kind", "name", "units", "meaning"])


def _yearly(results: xr.Dataset) -> Iterator[pd.DataFrame]:
    for model in names(results, "operating_model"):
        part = results[["biomass", "b_target", "catch", "effort"]].sel(operating_model=model).load()
        series = {
            "biomass": part.biomass,
            "biomass_over_target": part.biomass / part.b_target,
            "catch": part.catch,
            "effort": part.effort.rename(fleet="stock"),
        }
        for name, values in series.items():
            axes = ["strategy", "stock", "year"]
            draws = values.transpose(*axes, "replicate").to_numpy().astype(float)
            levels = np.quantile(draws, list(QUANTILES.values()), axis=-1)
            index = pd.MultiIndex.from_product(
                [[model], values.strategy.data, [name], values.stock.data, values.year.data],
                names=["operating_model", "strategy", "variable", "stock_or_fleet", "year"],
            )
            columns = {"mean": draws.mean(axis=-1), **dict(zip(QUANTILES, levels, strict=True))}
            table = pd.DataFrame({key: each.ravel() for key, each in columns.items()}, index)
            yield table.dropna().reset_index()


def scores(card: Scorecard) -> dict[str, pd.DataFrame]:
    tables = {
        "reference_set": card.table(pooled=True),
        "metrics": card.table(),
        "differences": card.differences(),
    }
    notes = {"npv": "illustrative prices"}
    return {name: table.assign(note=table.metric.map(notes)) for name, table in tables.items()}


def summaries(results: xr.Dataset, card: Scorecard) -> dict[str, pd.DataFrame]:
    models = results.weight.to_dataframe().reset_index()
    return {
        "about": about(results),
        **scores(card),
        **extreme_tables(results, card),
        "yearly": pd.concat(_yearly(results), ignore_index=True),
        "operating_models": models,
        "definitions": _definitions(results, card),
    }


def replicate_tables(results: xr.Dataset) -> dict[str, list[str]]:
    """The variables of each table of replicates. There is a table for each set of axes."""
    tables = dict[str, list[str]]()
    for name in _arrays(results):
        dims = results[name].dims
        by = "_".join([str(dim) for dim in dims if dim not in CASE] or ["replicate"])
        tables.setdefault(f"{'runs' if 'strategy' in dims else 'truth'}_by_{by}", []).append(name)
    return tables


def write_replicates(results: xr.Dataset, folder: Path) -> None:
    """Every replicate's projection, a part at a time."""
    future = projection(results)
    for name, variables in replicate_tables(results).items():
        path, dims = folder / f"{name}.csv", results[variables[0]].dims
        steps = {"operating_model": 1, "strategy": 1, "replicate": REPLICATES_AT_ONCE}
        spans = [
            [(dim, slice(start, start + step)) for start in range(0, results.sizes[dim], step)]
            for dim, step in steps.items()
            if dim in dims
        ]
        with whole_file(path) as part, part.open("w", encoding="utf-8", newline="\n") as file:
            for position, span in enumerate(product(*spans)):
                table = future[variables].isel(dict(span)).to_dataframe(dims).reset_index()
                labels = {dim: "category" for dim in dims if dim not in ("replicate", "year")}
                text = csv_text(table.astype(labels))
                file.write(text.partition("\n")[2] if position else text)
