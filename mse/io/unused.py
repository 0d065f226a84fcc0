"""Columns that were not read, and whether one of them looks like a column that is wanted."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from mse.io.account import Account
from mse.io.headers import Column, key, words

NOT_NEEDED = "not needed"
_ALIKE = 0.8


def _likeness(header: str, column: Column) -> int:
    """The length of the longest of the column's names that the header holds or misspells."""
    said = set(words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|\d+", " ", header)))
    lengths = [0]
    for name in map(words, (column.name, *column.aliases, *column.akin)):
        joined = "".join(name)
        spellings = [key(header), *(said if len(name) == 1 else ())]
        misspelt = len(joined) > 3 and get_close_matches(joined, spellings, 1, _ALIKE)
        if said.issuperset(name) or misspelt or (len(joined) > 3 and joined in key(header)):
            lengths.append(len(joined))
    return max(lengths)


def looks_like(header: str, columns: Sequence[Column], found: Collection[str]) -> Column | None:
    """The wanted column that a header is most like, one that is still lacking before any other."""
    alike = [
        (column.name not in found, likeness, -order)
        for order, column in enumerate(columns)
        if (column.is_measure or column.name not in found or key(header) == key(column.name))
        and (likeness := _likeness(header, column))
    ]
    return columns[-max(alike)[2]] if alike else None


def leave_unused(
    account: Account,
    header: str,
    columns: Sequence[Column],
    found: Collection[str],
    beside_periods: bool = False,
    settled: Collection[str] = (),
) -> None:
    """Enter a column in the account as left out, with a warning if it looks wanted.

    There is none for the names that the user has `settled`.
    """
    if beside_periods and {"total", "totals", "sum", "annual"} & set(words(header)):
        account.leave_column(header, "a total of the periods beside it")
        return
    column = looks_like(header, columns, found)
    if column and column.name.partition(":")[0] in settled:
        column = None
    account.leave_column(header, NOT_NEEDED if column is None else "not recognised")
    if column is not None:
        name = column.name.partition(":")[0]
        account.warn(
            f"Column '{header}' of {account.name} was not used, though it looks like "
            f"{name}. If it is, write 'columns: {{{name}: \"{header}\"}}'; if not, "
            f"'columns: {{ignore: [\"{header}\"]}}'.",
            about=header,
        )
