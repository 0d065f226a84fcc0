"""How a fishery's stocks belong to species, regions and fleets, as its layout tells."""

from collections.abc import Sequence

import numpy as np

from harvest_rules.base import positions
from harvest_rules.knowledge import Layout


def species_of(layout: Layout) -> dict[str, list[int]]:
    """The positions of each species' stocks."""
    names = layout.species or layout.stocks
    return {name: [s for s, own in enumerate(names) if own == name] for name in names}


def region_of(layout: Layout) -> np.ndarray:
    """The position of each stock's region."""
    names = layout.region or layout.regions[:1] * len(layout.stocks)
    return np.array([layout.regions.index(name) for name in names])


def targets_of(layout: Layout) -> np.ndarray:
    """Whether each fleet targets each stock, [stock, fleet]."""
    every = np.ones((len(layout.stocks), len(layout.fleets)), bool)
    return every if layout.targets is None else np.asarray(layout.targets)


def stocks_named(wanted: Sequence[str] | None, layout: Layout) -> list[int]:
    """The positions of these stocks and species; of every stock if there are none."""
    known = species_of(layout) | {name: [s] for s, name in enumerate(layout.stocks)}
    groups = list(known.values())
    return sorted(
        {s for k in positions(wanted, list(known), "stock or species") for s in groups[k]}
    )


def total(values: np.ndarray, axis: int) -> np.ndarray:
    """A sum whose rounding is the same whatever the size of the batch."""
    return np.cumsum(values, axis=axis).take(-1, axis=axis)
