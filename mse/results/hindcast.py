"""Hindcasts as results keep them: each real figure beside its simulated 90% interval."""

import json
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from operating_models.hindcast import Hindcast

ATTRIBUTE = "hindcast"
FILES = ("hindcast.csv", "hindcast_years.csv")
COLUMNS = ["operating_model", "quantity", "real", "lower", "median", "upper", "fitted", "stock"]
_KEPT = [*COLUMNS[1:], "year", "label"]


def summarised(hindcast: Hindcast) -> str:
    """Its description and its rows, as JSON."""
    rows: list[list[object]] = []
    for each in hindcast.comparisons:
        years = [None] if each.years is None else [int(year) for year in each.years]
        runs = pd.DataFrame(np.reshape(each.simulated, (-1, len(years))), dtype=float)
        figures = np.column_stack([np.ravel(each.real), runs.quantile([0.05, 0.5, 0.95]).T])
        rows += [
            [each.quantity, *values, bool(each.fitted), each.stock, year, each.label]
            for year, values in zip(years, figures.tolist(), strict=True)
        ]
    return json.dumps([hindcast.description, rows])


def hindcast_attributes(hindcasts: Mapping[str, str]) -> dict[str, str]:
    """From each model's `summarised` hindcast. Models that share a past share an entry."""
    groups: dict[str, list[str]] = {}
    for name, hindcast in hindcasts.items():
        groups.setdefault(hindcast, []).append(name)
    entries = [[names, *json.loads(text)] for text, names in groups.items()]
    return {ATTRIBUTE: json.dumps(entries)} if entries else {}


def renamed(results: xr.Dataset, models: Mapping[str, str], stock: Callable[[str], str]) -> str:
    """The attribute, with other names for its models and stocks."""
    entries, at = json.loads(results.attrs.get(ATTRIBUTE, "[]")), _KEPT.index("stock")
    for entry in entries:
        entry[0] = [models.get(name, name) for name in entry[0]]
        for row in entry[2]:
            row[at] = row[at] if row[at] == "all" else stock(row[at])
    return json.dumps(entries)


def stored_hindcasts(results: xr.Dataset) -> list[tuple[list[str], str, pd.DataFrame]]:
    """Each distinct hindcast: its operating models, its description and its rows."""
    found, present = [], set(results["operating_model"].to_numpy().flat)
    for names, description, rows in json.loads(results.attrs.get(ATTRIBUTE, "[]")):
        table = pd.DataFrame(rows, columns=_KEPT).astype({"year": "Int64"})
        slack = 1e-9 * table.real.abs()  # a figure that the model is given comes back rounded
        table["outside"] = (table.real < table.lower - slack) | (table.real > table.upper + slack)
        if kept := [name for name in names if name in present]:
            found.append((kept, description, table))
    return found


def hindcast_tables(results: xr.Dataset) -> dict[str, pd.DataFrame]:
    """`hindcast` has the figures for the whole period, and `hindcast_years` the yearly series."""
    each = {name: rows for names, _, rows in stored_hindcasts(results) for name in names}
    if not each:
        return {}
    order = [name for name in results["operating_model"].to_numpy().flat if name in each]
    table = pd.concat([each[name].assign(operating_model=name) for name in order])
    tables = {
        "hindcast": table[table.year.isna()][[*COLUMNS, "outside"]],
        "hindcast_years": table[table.year.notna()][[*COLUMNS, "year", "outside"]],
    }
    return {name: rows.reset_index(drop=True) for name, rows in tables.items() if len(rows)}
