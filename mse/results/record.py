"""Advice and projections set beside what the fishery has really seen."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

FAR = 2.0  # times the highest value of the record


def amount(value: float, unit: str = "") -> str:
    return f"{value:{',.0f' if value >= 100 else '.3g'}} {unit}".strip()


def beyond_record(what: str, value: float, record: ArrayLike, unit: str = "") -> Iterator[str]:
    """A warning if `value` is far above every yearly value in `record`, which may have gaps."""
    highest = float(np.nanmax(record, initial=0))
    if 0 < FAR * highest < value < np.inf:
        yield (
            f"{what} is {amount(value, unit)}, which is {value / highest:,.1f} times the highest "
            f"in the record ({amount(highest, unit)}). No data show how the fishery behaves "
            "there. Check the units and the fit before you rely on it."
        )
