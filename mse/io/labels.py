"""Names of fleets, stocks and other levels, which people type in more than one way."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from mse.io.account import Account, listed


def folded(label: object) -> str:
    """A label without its case and spare spaces."""
    return " ".join(str(label).casefold().split())


def spelt_as(label: str, known: Iterable[str]) -> str:
    """The one known label that differs from this only in case or spaces, or else this."""
    alike = {other for other in known if folded(other) == folded(label)}
    return alike.pop() if len(alike) == 1 else label


def with_one_spelling(cells: pd.Series, header: str, account: Account) -> pd.Series:
    """A categorical in which 'trawl' and 'Trawl' are one level, spelt as most rows spell it."""
    labels, codes = cells.cat.categories, cells.cat.codes.to_numpy()
    level, levels = pd.factorize(np.array([folded(label) for label in labels], object))
    if len(levels) == len(labels):
        return cells
    counts = pd.Series(np.bincount(codes[codes >= 0], minlength=len(labels)))
    usual = labels[counts.groupby(level).idxmax().to_numpy()]
    changes = [
        f"'{label}' as '{usual[n]}'"
        for label, n, count in zip(labels, level, counts, strict=True)
        if count and label != usual[n]
    ]
    if changes:
        account.note(f"In column '{header}', read {listed(changes)}.")
    return pd.Series(pd.Categorical.from_codes(np.append(level, -1)[codes], usual), cells.index)
