"""The columns of a table of catches and indices, which may have several indices side by side."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from mse.assessments.biomass.settings import Years
from mse.assessments.biomass.table_checks import ONLY_INDEX
from mse.errors import InputError
from mse.io.directions import Directions
from mse.io.headers import key, match_columns, words
from mse.io.inline import TableSource
from mse.io.tables import Column, Table

YEAR = Column("year", "integer", aliases=("yr",))
STOCK = Column("stock", "text", required=False, aliases=("region",))
FLEET = Column("fleet", "text", required=False, aliases=("index_name",))
CATCH = Column("catch", "mass", akin=("landings", "discards", "harvest", "removals"))
INDEX = Column("index", aliases=("cpue", "catch_rate"), akin=("survey", "abundance", "catch per"))
INDEX_SE = Column(
    "index_se", required=False, aliases=("cpue_se", "se"), akin=("sd", "cv", "stderr", "error")
)
POWER = Column(
    "fishing_power", required=False, akin=("power", "fp", "creep", "efficiency", "catchability")
)
# Only what `mse standardise` writes has this column. Its index is free of fishing power already,
# and its errors are on the index's own scale.
NOMINAL = Column("nominal_index", required=False)

CHOOSE = "Name the one to fit, or a list of several: 'columns: {index: HEADER}'."
_OF_INDEX = {"index", "cpue"}
_NO_INDEX = {
    *("sd", "cv", "stderr", "error", "var", "variance", "lower", "upper", "lo", "hi", "lcl", "ucl"),
    *("ci", "power", "name", "n", "log", "ln", "unit", "units", "price", "effort", "soi", "rain"),
}
_VERSION = re.compile(
    r"nom(inal)?|raw|(un)?st(d|and\w*)|(re)?scaled|fit(ted)?|pred\w*|obs(erved)?|old|prev\w*|glmm?"
    r"|gamm?|model\w*|geo\w*|mean|median|(un)?(adj|corr|smooth)\w*"
)


def within(table: Table, years: Years) -> Table:
    keep = table.frame.year.between(years.first or -np.inf, years.last or np.inf)
    if not keep.any():
        limited = len(table.frame) > 0
        cure = "Widen 'years' in the assessment file." if limited else "Add a row for each year."
        raise table.error(None, "there are no rows to assess", cure)
    outside = table.frame.index.difference(table.frame.index[keep])
    table.account.leave_rows(outside, "outside 'years'")
    return replace(table, frame=table.frame[keep])


def _words(header: str) -> set[str]:
    return set(words(re.sub(r"(\d+)", r" \1 ", header)))


def _side_by_side(path: TableSource, headers: Sequence[str]) -> list[str]:
    """Headers such as 'cpue1' and 'Trawl CPUE'. Beside a plain one, only numbered ones count."""
    found = [h for h in headers if _words(h) & _OF_INDEX and not _words(h) & {"se", *_NO_INDEX}]
    if plain := match_columns(found, [INDEX]):
        stem = key(found[plain["index"].position])
        found = [header for header in found if re.fullmatch(rf"{stem}\d*", key(header))]
        return found if len(set(map(key, found))) == len(found) > 1 else []
    for problem in versions_among(found):
        raise InputError.at(path, None, problem, CHOOSE)
    return found


def versions_among(indices: Sequence[str]) -> Iterator[str]:
    for one, other in combinations(indices, 2):
        differences = _words(one) ^ _words(other)
        if "survey" not in differences and any(map(_VERSION.fullmatch, differences)):
            yield f"columns '{one}' and '{other}' may be two versions of one index"


def _error_of(index: str, headers: Sequence[str]) -> str:
    """'cpue1_se' or 'se1' for 'cpue1'."""
    own = _words(index)
    fits = [h for h in headers if _words(h) - own == {"se"} and own - _words(h) <= _OF_INDEX]
    fits = [header for header in fits if own - _OF_INDEX or own <= _words(header)]
    return fits[0] if len(fits) == 1 else ""


def index_columns(path: TableSource, headers: Sequence[str], told: Directions) -> list[Column]:
    """`index` and `index_se`; or, for several indices, 'index:NAME' and 'index_se:NAME'."""
    names = [str(name) for name in told.values("index")] or _side_by_side(path, headers)
    errors = [str(name) for name in told.values("index_se")]
    if len(names) == 1 and not match_columns(headers, [INDEX_SE]):
        errors = errors or [_error_of(names[0], headers)]
    if len(names) < 2:
        chosen = zip((INDEX, INDEX_SE), (names, errors), strict=True)
        return [replace(column, header="".join(given[:1])) for column, given in chosen]
    if errors and len(errors) != len(names):
        problem = f"there are {len(names)} indices and {len(errors)} columns of standard errors"
        raise InputError.at(path, "'columns: index_se'", problem, "List one for each, in order.")
    errors = errors or [_error_of(name, headers) for name in names]
    return [
        Column(
            f"{column.name}:{name}",
            required=column.required,
            akin=(column.name, *column.aliases, *column.akin),
            header=header,
        )
        for name, error in zip(names, errors, strict=True)
        for column, header in ((INDEX, name), (INDEX_SE, error))
    ]


def stacked_indices(table: Table) -> pd.DataFrame:
    """A row for each value of each index. Those that stood side by side go by their headers."""
    frame, account = table.frame, table.account
    names = [column.removeprefix("index:") for column in frame if column.startswith("index:")]
    for header, meaning in account.taken.items():
        if meaning.startswith(("index:", "index_se:")):
            kind, _, name = meaning.partition(":")
            account.taken[header] = "an index" if kind == "index" else f"the se of '{name}'"
    pieces = [
        frame.assign(
            index=frame[f"index:{name}"],
            index_se=frame.get(f"index_se:{name}", np.nan),
            fleet=(frame.fleet + " " + name).where(frame.fleet != ONLY_INDEX, name),
        )
        for name in names
    ]
    frame = pd.concat(pieces) if pieces else frame
    return frame[frame["index"].notna()]
