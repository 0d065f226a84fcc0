"""JABBA's three files: in each, a column of years and then one for each fleet or index."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.assessments.biomass.columns import CHOOSE, YEAR, versions_among, within
from mse.assessments.biomass.settings import Assessment, JabbaFiles
from mse.assessments.biomass.table_checks import ONLY_STOCK, raise_any, repeated_rows, se_errors
from mse.io.cells import convert_mass
from mse.io.directions import Directions
from mse.io.headers import key, mass_unit, told_unit, words
from mse.io.inline import TableSource
from mse.io.labels import spelt_as
from mse.io.tables import Column, Table, read_table
from mse.io.totals import find_totals

# Words in a header which show that a column is no fleet's catch, or no index.
_LAST_WORDS = {"se", "sd", "cv", "stderr", "error", "lower", "upper", "power"}
_OF_EFFORT = {"effort", "days", "hours"}
_OF_NEITHER = re.compile(
    r"fishingpower|creep|efficiency|^(tacc?|quota|value|price|boats|vessels)(t|kg)?$"
)
_UNIT = re.compile(r"[(\[_.] ?(\w+)[)\].]*$| (kgs?|kilograms|tonnes)$", re.IGNORECASE)
_SERIES = {"catch": "a fleet's catch", "index": "an index", "index_se": "an index's se"}


def _series(table: Table) -> list[str]:
    return [name for name in table.frame if name != "year"]


def _header(table: Table, name: str) -> str:
    return next((h for h, meaning in table.account.taken.items() if meaning == name), name)


def _without(table: Table, names: list[str], why: str) -> Table:
    for name in names:
        table.account.leave_column(_header(table, name), why)
    return replace(table, frame=table.frame.drop(columns=names))


def _read(path: TableSource, settings: Assessment, directions: Directions, of: str) -> Table:
    """A file of the series `of`: those that `columns` lists for it, or else all."""
    told = directions.for_file(path.name)
    chosen = [str(header) for header in told.values(of)]
    catch = [Column("catch", "mass", False, unit=settings.unit)] * (of == "catch" and not chosen)
    amounts = (lambda header: True) if of == "catch" else None
    rest = directions.without(*_SERIES)
    table = read_table(
        path, [YEAR, *catch], others=True, wide=False, directions=rest, amounts=amounts
    )
    table = within(table, settings.years)
    raise_any(repeated_rows(table, ["year"], "Keep one row a year."))
    if chosen:
        for header in (h for h in chosen if key(h) in map(key, _series(table))):
            told.follow(of, header)
        unlisted = [name for name in _series(table) if key(name) not in map(key, chosen)]
        raise_any(list(told.only(of).unanswered()))
        table = _without(table, unlisted, "'columns' does not list it")
    text = [name for name in table.frame if not pd.api.types.is_numeric_dtype(table.frame[name])]
    if text or table.frame.shape[1] < 2:
        problem = f"column '{text[0]}' is not numbers" if text else "there are only years"
        raise table.error(None, problem, "Give the years, then one column of numbers a series.")
    if not chosen and of != "index_se":
        _refuse_strays(table, of)
        if of == "catch":
            return _without_total_columns(table)
        for doubt in versions_among(_series(table)):
            table.account.warn(f"In {path.name}, {doubt}, and both were fitted. {CHOOSE}")
    return table


def _refuse_strays(table: Table, of: str) -> None:
    for name in table.frame:
        said = words(name)
        rate = "/" in name or bool({"index", "cpue", "per", "rate", "rates"} & set(said))
        if of == "catch":
            stray = rate or bool(_OF_EFFORT & set(said))
        else:
            stray = not rate and bool({*_OF_EFFORT, "catch"} & set(said))
            stray |= bool({"se", "sd", "cv"} & set(said))
        if stray or _LAST_WORDS & set(said[-1:]) or _OF_NEITHER.search(key(name)):
            cure = (
                f"Write 'columns: {{ignore: [\"{name}\"]}}', or list the right ones under "
                f"'columns: {of}'. Standard errors go in a file of their own, 'se'; or give 'data' "
                "one table of year, catch, index, index_se and fishing_power."
            )
            raise table.error(None, f"column '{name}' would be taken for {_SERIES[of]}", cure)


def _without_total_columns(table: Table) -> Table:
    names = _series(table)
    labels = pd.DataFrame({"column": ["total" if name == "catch" else name for name in names]})
    for finding in find_totals(labels, table.frame[names].T):
        totals = [names[row] for row in finding.rows]
        if not finding.sure:
            header = _header(table, totals[0])
            problem = f"column '{header}' looks like a total, and the columns are added up"
            cure = (
                f"If it is, write 'columns: {{ignore: [\"{header}\"]}}'. If not, list the fleets "
                "in 'columns: {catch: [...]}'."
            )
            raise table.error(None, problem, cure)
        table = _without(table, totals, "the sum of other columns")
    return table


def _in_one_unit(table: Table, wanted: str | None) -> Table:
    """Fleets are added up, so their catches need the same unit."""
    names = _series(table)
    if "catch" in names and len(names) == 1:
        return table
    endings = {name: _UNIT.search(_header(table, name)) for name in names}
    units = {name: mass_unit(end[1] or end[2]) if end else None for name, end in endings.items()}
    units |= {name: unit for name, unit in table.units.items() if name in names}
    stated = set(units.values())
    if None in stated:
        if "kg" in stated and wanted != "kg":
            problem = "some fleets' catches are in kilograms, and others state no unit"
            raise table.error(None, problem, "Give every header its unit, as in 'Trawl (t)'.")
        if "t" not in stated or wanted != "kg":
            return table
    unit = wanted or ("t" if "t" in stated else "kg")
    frame = table.frame.assign(**{n: convert_mass(table.frame[n], units[n], unit) for n in names})
    for name in names:
        column = Column(name, "mass", unit="kg" if unit == "kg" else "t")
        table.account.take(_header(table, name), name, told_unit(units[name], column))
    return replace(table, frame=frame, units={"catch": unit})


def _lengthen(table: Table, of: str) -> pd.DataFrame:
    for name in _series(table):
        table.account.take(_header(table, name), _SERIES[of])
    frame = table.frame.set_index("year", append=True).rename_axis(columns="fleet")
    return frame.stack().rename(of).reset_index(["year", "fleet"]).assign(stock=ONLY_STOCK)


def read_catches(path: TableSource, settings: Assessment, directions: Directions) -> Table:
    """A fleet's empty cell is no catch here, though not in JABBA. A year needs some figure."""
    table = _in_one_unit(_read(path, settings, directions, "catch"), settings.unit)
    frame = _lengthen(table, "catch")
    unfished = frame.catch.isna() & (frame.groupby("year").catch.transform("count") > 0)
    if unfished.any():
        table.account.note(f"{unfished.sum()} empty cell(s) of a fleet were read as no catch.")
    return replace(table, frame=frame[~unfished])


def read_indices(files: JabbaFiles, settings: Assessment, directions: Directions) -> Table:
    assert files.cpue is not None
    cpue = _read(files.cpue, settings, directions, "index")
    names = _series(cpue)
    frame = _lengthen(cpue, "index").assign(index_se=np.nan, fishing_power=1.0)
    if files.se is not None:
        se = _read(files.se, settings, directions, "index_se")
        own = {name: spelt_as(name, names) for name in _series(se)}
        if set(names) <= set(own.values()):
            se = _without(se, [n for n in own if own[n] not in names], "its index is not read")
        elif len(own) == len(names):
            own = dict(zip(own, names, strict=True))
            se.account.note(f"Its columns were paired with those of {files.cpue.name} by order.")
        else:
            problem = f"its columns do not pair with those of {files.cpue.name}"
            raise se.error(None, problem, "Give one column for each index, in the same order.")
        long = _lengthen(se, "index_se")
        long = long.assign(fleet=long.fleet.map(own))
        raise_any(se_errors(replace(se, frame=long)))
        stated = long.set_index(["year", "fleet"]).index_se
        frame["index_se"] = stated.reindex(zip(frame.year, frame.fleet, strict=True)).to_numpy()
    return replace(cpue, frame=frame[frame["index"].notna()])
