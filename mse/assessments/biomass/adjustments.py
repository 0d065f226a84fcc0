"""Applying the August adjustment and broodstock removals to an assessment's catches."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mse.assessments.biomass.columns import STOCK, YEAR
from mse.assessments.biomass.data import Series
from mse.assessments.biomass.removals import AugustAdjustment, Broodstock, august_ratios
from mse.assessments.biomass.settings import Assessment
from mse.assessments.biomass.table_checks import raise_any, repeated_rows, rows_where
from mse.errors import suggest
from mse.io.directions import Directions
from mse.io.documents import Document
from mse.io.inline import TableSource
from mse.io.labels import spelt_as
from mse.io.tables import Column, Table, read_table


def adjust_catch(
    series: Series, settings: Assessment, document: Document, told: Directions
) -> Series:
    if settings.august_adjustment:
        factor = _august_factor(series, settings.august_adjustment, told)
        note = "Catches are adjusted to what they would have weighed in August."
        series = series.with_catch(series.catch * factor, note)
    if broodstock := settings.broodstock:
        if not series.unit:
            problem = "broodstock cannot be added to catches of an unknown unit"
            raise document.error(("broodstock",), problem, "Add 'unit: t' or 'unit: kg'.")
        dead = _broodstock_kg(series, broodstock, told) / (1000 if series.unit == "t" else 1)
        note = (
            f"Catches include broodstock, at {broodstock.weight_kg:g} kg an animal, with "
            f"{broodstock.discard_mortality:.0%} of those discarded taken to die."
        )
        series = series.with_catch(series.catch + dead, note)
    return series


def _read(
    path: TableSource, told: Directions, series: Series, columns: list[Column], *keys: str
) -> Table:
    """A table by stock and year. One with no `stock` column applies to every stock."""
    table = read_table(path, [YEAR, STOCK, *columns], directions=told)
    stocks, by_stock = list(series.structure.stocks), "stock" in table.frame
    if by_stock:
        names = table.frame.stock.map(lambda name: spelt_as(name, stocks), na_action="ignore")
        table = replace(table, frame=table.frame.assign(stock=names))
    errors = repeated_rows(table, ["year", *keys, *["stock"] * by_stock], "Keep one of the rows.")
    if by_stock:
        unknown = table.frame.stock[~table.frame.stock.isin(stocks)].drop_duplicates()
        for row, name in unknown.items():
            errors.append(table.error(row, f"there is no stock '{name}'", suggest(name, stocks)))
    raise_any(errors)
    return replace(table, frame=table.frame[table.frame.year.isin(series.years)])


def _grid(table: Table, values: pd.Series, series: Series) -> np.ndarray:
    """`values` summed by (stock, year), with NaN where the table has none."""
    frame = table.frame.assign(value=values.to_numpy())
    parts = [
        frame[frame.stock == s] if "stock" in frame else frame for s in series.structure.stocks
    ]
    return np.array([p.groupby("year").value.sum(min_count=1).reindex(series.years) for p in parts])


def _august_factor(series: Series, settings: AugustAdjustment, told: Directions) -> np.ndarray:
    if settings.monthly_catch and settings.growth:
        columns = [Column("month", "integer"), Column("catch", "mass")]
        table = _read(settings.monthly_catch, told, series, columns, "month")
        month, catch = table.frame.month, table.frame.catch
        raise_any(
            rows_where(table, ~month.between(1, 12), "there is no month {month}", "Use 1 to 12.")
            + rows_where(table, catch < 0, "the catch in {year} is negative", "Enter 0 or more.")
        )
        ratios = august_ratios(settings.growth, settings.weekly_mortality)[month - 1]
        total = _grid(table, catch, series)
        factor = _grid(table, catch * ratios, series) / np.where(total > 0, total, np.nan)
    else:
        assert settings.relative_change is not None
        table = _read(settings.relative_change, told, series, [Column(settings.column)])
        change = table.frame[settings.column]
        problem, cure = "the change in {year} leaves no catch", "Write a fall of 10% as -0.1."
        raise_any(rows_where(table, change <= -1, problem, cure))
        factor = 1 + _grid(table, change, series)
    lacking = series.years[(np.isnan(factor) & (series.catch > 0)).any(axis=0)]
    if len(lacking):
        problem = f"there is nothing to adjust the catch of {', '.join(map(str, lacking))} by"
        raise table.error(None, problem, "Add rows for every stock and year with a catch.")
    return np.nan_to_num(factor)


def _broodstock_kg(series: Series, settings: Broodstock, told: Directions) -> np.ndarray:
    """Empty cells and absent years are none."""
    columns = [
        Column(name, required=name == "retained", aliases=(f"{name}_n", f"broodstock_{name}_n"))
        for name in ("retained", "discarded")
    ]
    table = _read(settings.data, told, series, columns)
    if "stock" not in table.frame and len(series.structure.stocks) > 1:
        raise table.error(None, "there are several stocks", "Add a column 'stock'.")
    numbers = table.frame.reindex(columns=["retained", "discarded"]).fillna(0)
    problem = "a number of animals in {year} is negative"
    raise_any(rows_where(table, (numbers < 0).any(axis=1), problem, "Enter 0 or more."))
    dead = settings.dead_kg(numbers.retained, numbers.discarded)
    return np.nan_to_num(_grid(table, dead, series))
