"""Headers that are like a wanted column's: taken if the likeness is safe, or else warned of."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from mse.io.account import Account
from mse.io.headers import Column, Match, key, match_columns, words

NOT_NEEDED = "not needed"
_ALIKE = 0.8
# Words that leave a quantity what it was.
_QUALIFIER = re.compile(
    r"(?<![a-z])(relative|rel|annual|yearly|total|estimated|reported|landed|abundance|of"
    r"|(?<=power.)(index|factor|series))(?![a-z])",
    re.IGNORECASE,
)


def _likeness(header: str, column: Column, is_lacking: bool) -> int:
    """The length of the longest of the column's names that the header holds or misspells."""
    said = set(words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|\d+", " ", header)))
    lengths = [0]
    for name in map(words, (column.name, *column.aliases, *column.akin)):
        joined = "".join(name)
        spellings = [key(header), *(said if len(name) == 1 else ())]
        spellings = [text for text in spellings if text[:1] == joined[:1]]  # 'lower' is no 'power'
        misspelt = is_lacking and get_close_matches(joined, spellings, 1, _ALIKE)
        run_together = column.is_measure and joined in key(header)
        if said.issuperset(name) or (len(joined) > 3 and (misspelt or run_together)):
            lengths.append(len(joined))
    return max(lengths)


def looks_like(header: str, columns: Sequence[Column], found: Collection[str]) -> Column | None:
    """The wanted column that a header names, or else is most like: one that is lacking first."""
    for name in match_columns([header], columns):
        return next(column for column in columns if column.name == name)
    alike = [
        (column.name not in found, likeness, -order)
        for order, column in enumerate(columns)
        if (column.is_measure or column.name not in found)
        and (likeness := _likeness(header, column, column.name not in found))
    ]
    return columns[-max(alike)[2]] if alike else None


def qualified(
    free: Sequence[str], columns: Sequence[Column], found: Collection[str]
) -> dict[str, Match]:
    """Headers such as 'Relative fishing power', each the only one like a column that is lacking."""
    lacking = [c for c in columns if c.is_measure and c.name not in found and not c.header]
    matches = match_columns([_QUALIFIER.sub(" ", header).strip(" _.") for header in free], lacking)
    alike = [looks_like(header, columns, found) for header in free if header and matches]
    return {
        name: match
        for name, match in matches.items()
        if sum(column is not None and column.name == name for column in alike) <= 1
    }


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
    if account.shipped or (column and column.name.partition(":")[0] in settled):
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
