"""What a manager may know of a fishery: how it is laid out, and its data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Layout:
    """Public knowledge of a fishery. The names label the axes of every array."""

    stocks: tuple[str, ...]
    fleets: tuple[str, ...]
    first_year: int
    first_projection_year: int
    recent_effort: tuple[float, ...]  # boat-days a year, by fleet
    seasons: tuple[str, ...] = ("year",)
    season_pattern: tuple[float, ...] = (1.0,)  # shares of a year's effort, with every season open
    regions: tuple[str, ...] = ("all",)
    series: tuple[str, ...] = ("cpue",)  # the abundance indices
    mass_unit: str = "t"
    rain_median: float = float("nan")  # mm in January and February
    facts: Mapping[str, Any] = field(default_factory=dict)  # anything else that is no secret


@dataclass(frozen=True)
class Observations:
    """The data, with NaN for what was not observed."""

    layout: Layout
    years: np.ndarray
    catch: np.ndarray  # [replicate, year, season, stock]
    effort: np.ndarray  # [replicate, year, season, fleet], boat-days
    catch_rate: np.ndarray  # [replicate, year, season, stock], nominal, a boat-day
    index: np.ndarray  # [replicate, year, season, stock, series], less known fishing power
    enough: np.ndarray  # [replicate, year]: whether the year had the data for an assessment
    fishing_power: np.ndarray  # [year, fleet], as far as it is known

    @classmethod
    def blank(cls, layout: Layout, replicates: int, fishing_power: np.ndarray) -> "Observations":
        """Room for every year that `fishing_power` covers, to be filled as the years pass."""

        def room(*axes: tuple[str, ...]) -> np.ndarray:
            # In memory the replicate comes last, so that each step touches one block.
            shape = (len(fishing_power), len(layout.seasons), *map(len, axes), replicates)
            return np.moveaxis(np.full(shape, np.nan), -1, 0)

        return cls(
            layout,
            years=layout.first_year + np.arange(len(fishing_power)),
            catch=room(layout.stocks),
            effort=room(layout.fleets),
            catch_rate=room(layout.stocks),
            index=room(layout.stocks, layout.series),
            enough=np.zeros((replicates, len(fishing_power)), dtype=bool, order="F"),
            fishing_power=fishing_power.copy(),
        )

    def between(self, first: int, last: int) -> "Observations":
        """The years `first` to `last`, read-only."""
        span = slice(first - self.layout.first_year, last + 1 - self.layout.first_year)
        parts = (self.catch, self.effort, self.catch_rate, self.index, self.enough)
        views = [self.years[span], *(part[:, span] for part in parts), self.fishing_power[span]]
        for view in views:
            view.flags.writeable = False
        return Observations(self.layout, *views)
