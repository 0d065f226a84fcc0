"""What the models of one standardisation share, read and checked before any is fitted."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError, suggest
from mse.io.account import Account
from mse.io.documents import Document
from mse.io.inline import table_source
from mse.io.numerals import is_number
from mse.io.tables import Table
from mse.io.yaml_text import Location
from mse.standardisation import grid as grids
from mse.standardisation.bases import finite, level_name
from mse.standardisation.design import combinations
from mse.standardisation.expressions import FACTOR_CALLS, Node, numbers, parse, refuse
from mse.standardisation.formula import Formula, formula_from, is_random
from mse.standardisation.logbooks import RESPONSE, account_for_uses, read_tables
from mse.standardisation.random_effects import with_groups
from mse.standardisation.records import YEAR, Sieve, bound, catches, find_column
from mse.standardisation.settings import SimulatedLogbook, Standardisation
from operating_models.logbook import simulate

FEWEST_CLUSTERS = 5  # in any year
MOST_CLUSTERS = 50_000
MOST_SAVED_CELLS = 1_000_000


@dataclass(frozen=True)
class Origin:
    """Where the input came from, so that an error can name its place."""

    document: Document
    logbook: Path | None
    from_flags: bool

    @contextmanager
    def at(self, *location: str | int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.error(location, str(error)) from None
        except np.linalg.LinAlgError:
            problem = "a smooth's column has values too close together, or too large, to tell its"
            cure = "Round or rescale that column, filter out absurd values, or use a smaller k."
            raise self.error(location, f"{problem} curve. {cure}") from None

    def error(self, location: Location, message: str) -> InputError:
        if self.logbook is not None and message.startswith(str(self.logbook)):
            return InputError(message)
        problem, _, cure = message.rpartition(". ") if ". " in message else (message, "", "")
        if location and not self.from_flags:
            return self.document.error(location, problem, cure)
        keys = location[2:] if location[:1] == ("models",) else location[:1]
        return InputError.at(self.logbook, ".".join(map(str, keys)), problem, cure)


@dataclass(frozen=True)
class Study:
    settings: Standardisation
    origin: Origin
    formulas: dict[str, Formula]
    frame: pd.DataFrame
    catch: np.ndarray
    year: np.ndarray  # each record's, numbered from 0
    factors: set[str]
    places: grids.Places
    grid: grids.Grid
    fleet: list[str]
    cluster: np.ndarray | None
    filters: pd.DataFrame
    simulated: bool
    truth: xr.Dataset | None


@dataclass(frozen=True)
class Logbook:
    """A standardisation's settings and tables, as read. `saved` are data frames to keep."""

    settings: Standardisation
    origin: Origin
    records: Table
    grid: Table | None
    truth: xr.Dataset | None
    saved: dict[str, Any]

    def accounted_for(self) -> "Logbook":
        """The same tables, for further fits that are to leave their accounts as they are."""
        grid = self.grid and replace(self.grid, account=Account(""))
        return replace(self, records=replace(self.records, account=Account("")), grid=grid)

    def columns(self, key: str) -> list[str]:
        """The columns that a setting lists, as the logbook spells them."""
        with self.origin.at(key):
            names = list(self.records.frame)
            return [find_column(name, names) for name in getattr(self.settings, key) or ()]


def _for_species(tree: Node, species: str | None) -> Node:
    """The formula with `species` in place of the first column on its left."""
    if not species or not tree.calls("~") or not (left := tree.arguments[0].columns):
        return tree
    old, new = Node("column", left[0]), Node("column", species)
    response = tree.arguments[0].rewritten(lambda node: new if node == old else node)
    return replace(tree, arguments=(response, *tree.arguments[1:]))


def _formulas(logbook: Logbook, species: str | None, fixed: list[str]) -> dict[str, Formula]:
    settings, frame, origin = logbook.settings, logbook.records.frame, logbook.origin
    formulas, errors = {}, []
    for name, model in settings.models.items():
        try:
            with origin.at("models", name, "formula"):
                tree = bound(_for_species(parse(model.formula), species), frame)
                formulas[name] = formula = formula_from(tree).at_one_level_of(fixed)
                first = next(iter(formulas.values())).response
                numbers(formula.response, frame)
                if YEAR not in formula.predictors:
                    raise refuse("it has no year term, so it gives no index", "Add '+ year'.")
                if formula.response != first:
                    problem = f"it models {formula.response}, but the first model has {first}"
                    raise refuse(problem, "Give every model the same left side.")
                if (formula.logged or model.constant) and model.family != "lognormal":
                    problem = (
                        f"a logged catch or a constant does not suit the {model.family} family"
                    )
                    raise refuse(problem, f"Put plain {first} on the left, or use lognormal.")
                if formula.constant and model.constant:
                    raise refuse("the constant is given twice", "Remove one.")
        except InputError as error:
            errors.append(error)
    if errors:
        raise InputError.joined(errors)
    return formulas


def used_as_factors(formulas: list[Formula]) -> set[str]:
    """Columns that some formula treats as levels, which have no median and no range."""
    found = set()
    for formula in formulas:
        for node in (n for term in formula.terms for variable in term for n in variable.walk()):
            if node.calls(*FACTOR_CALLS):
                found |= set(node.arguments)
            elif is_random(node):
                found |= formula.groups.intersection(node.arguments)
    return {node.value for node in found if node.kind == "column"}


def _filter_cells(sieve: Sieve, places: grids.Places, settings: Standardisation) -> None:
    cells = settings.cells
    if cells.minimum_records == 1 and not cells.minimum_positive_rate:
        return
    sieve.keep_complete(places.columns)
    cell = grids.cell_numbers(sieve.frame, places, cells.size)
    if not cell.any():
        raise refuse("the logbook has no cells to filter", "Add lon and lat columns, or cell.")
    if cells.minimum_records > 1:
        kept = np.bincount(cell)[cell] >= cells.minimum_records
        sieve.keep(f"cells with at least {cells.minimum_records} records", kept)
        cell = cell[kept]
    if cells.minimum_positive_rate:
        positive = np.bincount(cell, numbers(sieve.response, sieve.frame) > 0)
        kept = positive[cell] / np.bincount(cell)[cell] >= cells.minimum_positive_rate
        sieve.keep(f"cells with a positive rate of at least {cells.minimum_positive_rate:g}", kept)


def _clusters(frame: pd.DataFrame, columns: list[str], year: np.ndarray) -> np.ndarray:
    cluster = combinations(frame, columns)[0]
    counts = pd.Series(cluster).groupby(year).nunique()
    if counts.min() < FEWEST_CLUSTERS:
        when = frame[YEAR].to_numpy()[year == counts.idxmin()][0]
        problem = f"{when} has {counts.min()} cluster(s), and every year needs {FEWEST_CLUSTERS}"
        raise refuse(problem, "Use smaller clusters, such as vessel and month.")
    if cluster.max() >= MOST_CLUSTERS:
        raise refuse(f"there are over {MOST_CLUSTERS:,} clusters", "Use larger ones.")
    return cluster


def _area(table: pd.DataFrame, name: str) -> np.ndarray:
    area = finite(Node("column", find_column(name, list(table.columns), "grid")), table)
    for row in table.index[area <= 0][:1]:
        raise refuse(f"{name} is not above 0 in row {row} of the grid", "Correct or remove it.")
    return area


def _own_cells(
    frame: pd.DataFrame, places: grids.Places, settings: Standardisation
) -> tuple[pd.DataFrame, np.ndarray]:
    if settings.cells.area:
        raise refuse("areas come from a grid file", "Name one in 'grid'.")
    cells = grids.fished_cells(frame, places, settings.cells.size)
    return cells, np.ones(len(cells))


def open_logbook(
    document: Document,
    from_flags: bool = False,
    logbook: pd.DataFrame | None = None,
    grid: pd.DataFrame | None = None,
) -> Logbook:
    """`logbook` and `grid` stand in for the files that the document would name."""
    settings, truth = document.validate(Standardisation), None
    path = settings.logbook if isinstance(settings.logbook, Path) and logbook is None else None
    origin = Origin(document, path, from_flags)
    if settings.use is not None and settings.use not in settings.models:
        cure = suggest(settings.use, settings.models)
        raise document.error(("use",), f"there is no model '{settings.use}'", cure)
    given = {"logbook": logbook, "grid": grid}.items()
    saved: dict[str, Any] = {
        k: table_source(t) for k, t in given if t is not None and t.size <= MOST_SAVED_CELLS
    }
    if logbook is None and isinstance(settings.logbook, SimulatedLogbook):
        logbook, truth = simulate(settings.logbook.simulated)
    if logbook is None and settings.logbook is None:
        raise document.error((), "'logbook' is missing", "Name the file of records there.")
    return Logbook(settings, origin, *read_tables(settings, logbook, grid), truth, saved)


def _has(column: pd.Series, level: str) -> np.ndarray:
    return column.isin([v for v in column.dropna().unique() if level_name(v) == level]).to_numpy()


def study_from(
    logbook: Logbook, species: str | None = None, levels: Mapping[str, str] = {}
) -> Study:
    """Of all the records or, for separate fits, of one `species` at some columns' `levels`."""
    settings, origin, columns = logbook.settings, logbook.origin, logbook.columns
    records, grid_table, saved = logbook.records, logbook.grid, dict(logbook.saved)
    truth = None if species or levels else logbook.truth
    frame, filtered = records.frame, [*levels]
    simulated = "source" in frame and bool((frame["source"] == "simulated").any())
    formulas = _formulas(logbook, species, list(levels))
    models = list(formulas.values())
    with origin.at("region" if settings.region else "cells"):
        places = grids.find_places(frame, models, settings)
    places = replace(places, region=None) if places.region in levels else places
    factors = {YEAR, *places.keys, *columns("factors")}
    used = list(dict.fromkeys(column for formula in models for column in formula.columns))
    with origin.at():
        sieve = Sieve(frame, models[0].response)
        for name, level in levels.items():
            sieve.keep(f"{name} is {level}", _has(sieve.frame[name], level))
    for number, text in enumerate(settings.filters):
        with origin.at("filters", number):
            sieve.keep_where(condition := bound(parse(text), frame))
            filtered += condition.columns
    needed = list(dict.fromkeys([*used, *places.columns, *columns("cluster")]))
    with origin.at():
        sieve.frame = sieve.frame[needed]
        sieve.keep_complete([*used, *columns("cluster")])
        _filter_cells(sieve, places, settings)
        frame = sieve.frame
        catch = catches(models[0].response, frame, origin.logbook)

    for name, formula in formulas.items():
        with origin.at("models", name, "formula"):
            formulas[name] = with_groups(formula, frame, factors)
    models = list(formulas.values())
    inputs = {c for formula in models for c in (*formula.predictors, *formula.effort_columns)}
    predictors = [name for name in used if name in inputs]
    responses = [*models[0].response.columns, *columns("species")]
    uses = {RESPONSE: responses, "a term": used, "a place": places.columns}
    uses |= {"a filter": filtered, "a cluster": columns("cluster"), "the source": ["source"]}
    account_for_uses(records, uses)
    if grid_table is None:
        with origin.at("cells"):
            cells, area = _own_cells(frame, places, settings)
    else:
        table = grid_table.frame
        grid_file = settings.grid if isinstance(settings.grid, Path) else None
        with Origin(origin.document, grid_file, True).at():
            for name, level in levels.items():
                if name in places.columns:
                    table = table[_has(table[find_column(name, list(table), "grid")], level)]
            cells = grids.given_cells(table, frame, places, predictors)
            area = _area(table, settings.cells.area) if settings.cells.area else np.ones(len(table))
        account_for_uses(
            grid_table, {"the area": [settings.cells.area or ""], "a place": list(cells)}
        )
    others = [name for name in predictors if name != YEAR and name not in cells]
    as_factors = factors | used_as_factors(models)
    with origin.at("hold"):
        hold = dict(zip(columns("hold"), settings.hold.values(), strict=True))
        for name in set(hold) - set(others):
            raise refuse(f"'{name}' is not a column that is held", suggest(name, others))
        held = grids.held_values(frame, catch > 0, others, as_factors, hold)
    with origin.at("cells"):
        rows = grids.prediction_grid(cells, area, frame, held, as_factors, places.coordinates)
    fleet = columns("fleet")
    for name in (name for name in fleet if name == YEAR or name not in predictors):
        raise origin.error(("fleet",), f"'{name}' is no fleet term. {suggest(name, others)}")
    if settings.fleet is None:
        fleet = [name for name in others if name not in places.columns]
    year = np.searchsorted(rows.years, frame[YEAR])
    clustered = columns("cluster")
    with origin.at("cluster"):
        cluster = _clusters(frame, clustered, year) if clustered else None
    steps = pd.DataFrame(sieve.steps)
    shared = (factors, places, rows, fleet, cluster, steps, simulated, truth)
    if "logbook" in saved:  # as text, levels that are numbers would be read as measurements
        labels = frame.select_dtypes("category").items()
        codes = [name for name, own in labels if all(map(is_number, own.unique()))]
        saved["factors"] = tuple(dict.fromkeys([*settings.factors, *codes]))
    return Study(settings.model_copy(update=saved), origin, formulas, frame, catch, year, *shared)
