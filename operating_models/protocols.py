"""What the loop asks of an operating model. Every array has the replicate as its first axis.

A fishery may have `indicators(year)` in place of `drivers`: see `operating_models.indicators`.
"""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, Protocol

import numpy as np

from operating_models.observations import Layout, Observations
from operating_models.streams import Streams


class Note(NamedTuple):
    """A line for the report's list of assumptions. A `caveat` goes at the top of the report.

    A `warning` is a reason to doubt the results. `mse check` and `mse run` print it too.
    """

    kind: Literal["warning", "caveat", "published", "assumed", "simulated"]
    text: str


class Controls(Protocol):
    """What the fleet is told. An infinite TAE or quota is no limit."""

    tae: np.ndarray  # [replicate, fleet], boat-days
    quota: np.ndarray  # [replicate, stock]
    fleet_quota: np.ndarray  # [replicate, fleet], over all stocks
    season_open: np.ndarray  # [replicate, season]
    region_open: np.ndarray  # [replicate, region]
    quota_pattern: np.ndarray  # [replicate, season]: the proportions of the quota's parts
    reallotted: np.ndarray  # [replicate]: all of the closed seasons' TAE goes to the open ones


class Fishery(Protocol):
    """The true fishery of some replicates, as one strategy steps it through the years."""

    observations: Observations  # filled in by `advance`

    def drivers(self, year: int) -> Mapping[str, np.ndarray]:
        """Each of the layout's drivers as it is reported before the year's advice, [replicate].

        One that managers do not know by then is NaN. A model with no drivers needs no such method.
        """
        return {}

    def respond(self, controls: Controls, year: int, season: int) -> np.ndarray:
        """The effort that is really fished, in whatever shape `advance` takes."""

    def advance(self, effort: np.ndarray, year: int, season: int) -> None:
        """Take the catch, move the stock on a season, and add to the observations."""

    def truth(self, year: int) -> Mapping[str, np.ndarray]:
        """The fields of an `Estimate` for a finished year, without error.

        Only the perfect and the shortcut stand-ins for an assessment are given this.
        """

    def outcome(self) -> Mapping[str, np.ndarray]:
        """The true record, history included, under the names of the results' variables."""


class World(Protocol):
    """The histories and futures of some replicates, which every strategy meets alike."""

    def fixed(self) -> Mapping[str, np.ndarray]:
        """The results' variables that no strategy changes: reference points, [replicate, stock],
        and the true value of each of the layout's drivers, [replicate, year].
        """

    def start(self) -> Fishery:
        """A fresh fishery at the start of the first projection year."""


class OperatingModel(Protocol):
    """One hypothesis on the truth, with all its data in memory, so that it can go to a worker."""

    @property
    def layout(self) -> Layout: ...

    @property
    def notes(self) -> Sequence[Note]: ...

    def condition(self, streams: Streams, years: int) -> World:
        """Draw the replicates' histories, and their next `years` years of luck."""
