"""What a manager may know of a fishery: how it is laid out, and its data."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, field, fields, replace
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Driver:
    """A yearly series of the environment, such as a temperature or a river's flow."""

    units: str
    description: str
    median: float = float("nan")  # in today's climate, if that is known


@dataclass(frozen=True)
class Layout:
    """Public knowledge of a fishery. The names label the axes of every array.

    A field that is None has the meaning in its comment.
    """

    stocks: tuple[str, ...]
    fleets: tuple[str, ...]
    first_year: int
    first_projection_year: int
    recent_effort: tuple[float, ...]  # a year, by fleet
    seasons: tuple[str, ...] = ("year",)
    season_pattern: tuple[float, ...] = (1.0,)  # shares of a year's effort, with every season open
    regions: tuple[str, ...] = ("all",)
    series: tuple[str, ...] = ("cpue",)  # the abundance indices
    mass_unit: str = "t"
    rain_median: float = float("nan")  # by default, that of a driver named 'rain'
    facts: Mapping[str, Any] = field(default_factory=dict)  # anything else that is no secret
    _: KW_ONLY
    drivers: Mapping[str, Driver] = field(default_factory=dict)
    effort_unit: str = "boat-days"
    species: tuple[str, ...] | None = None  # of each stock; each is a species of its own
    region: tuple[str, ...] | None = None  # of each stock; all are in the first
    targets: np.ndarray | None = None  # [stock, fleet]; every fleet targets every stock
    relative_catchability: np.ndarray | None = None  # [stock, fleet]; the fleets are alike
    indices: tuple[str, ...] | None = None  # the series that have a past; all of them
    stopped: tuple[str, ...] = ()  # the indices that have no future
    surveys: tuple[str, ...] = ()  # the indices that are not catch rates
    limit_and_target: tuple[float, float] | None = None  # over BMSY; the assessment's own
    reopening_tae: np.ndarray | None = None  # [fleet], after a closure; the rule's own
    net_price: np.ndarray | None = None  # [stock], less the costs that go by weight; no money
    cost: np.ndarray | None = None  # [fleet], of a unit of effort; no money
    landed_share: np.ndarray | None = None  # [fleet], of what it kills; all of it

    def __post_init__(self) -> None:
        """The fields that are given by keyword can be given, and read, as `facts` too."""
        facts = dict(self.facts)
        for name, default in ((f.name, f.default) for f in fields(self) if f.kw_only):
            value = getattr(self, name)
            if value is default and name in facts:
                object.__setattr__(self, name, facts[name])
            elif value is not None and default is not MISSING:
                facts[name] = value
        object.__setattr__(self, "facts", facts)
        if np.isnan(self.rain_median) and isinstance(self.drivers, Mapping):
            median = getattr(self.drivers.get("rain"), "median", self.rain_median)
            object.__setattr__(self, "rain_median", median)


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
    _: KW_ONLY
    # Of the models that keep them: each driver, [replicate, year, season], and an animal's mean
    # weight in a sample of each stock, [replicate, year, season, stock].
    drivers: Mapping[str, np.ndarray] = field(default_factory=dict)
    mean_weight: np.ndarray | None = None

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

        def view(values: np.ndarray) -> np.ndarray:
            values.flags.writeable = False
            return values

        return Observations(
            self.layout,
            view(self.years[span]),
            view(self.catch[:, span]),
            view(self.effort[:, span]),
            view(self.catch_rate[:, span]),
            view(self.index[:, span]),
            view(self.enough[:, span]),
            view(self.fishing_power[span]),
            drivers={name: view(values[:, span]) for name, values in self.drivers.items()},
            mean_weight=None if self.mean_weight is None else view(self.mean_weight[:, span]),
        )

    def by_year(self) -> "Observations":
        """With the year as its one season. Catch rates, but not surveys, are weighted by effort."""
        if len(self.layout.seasons) == 1:
            return self

        def total(values: np.ndarray) -> np.ndarray:  # rounded alike in any batch
            return np.swapaxes(sum(values.swapaxes(0, 2)), 0, 1)[:, :, None]

        def mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
            known = np.isfinite(values * weights)
            weight = total(np.where(known, weights, 0))
            return total(np.where(known, values * weights, 0)) / np.where(weight, weight, np.nan)

        effort = self.effort.sum(axis=3, keepdims=True)
        weights = np.where(np.isin(self.layout.series, self.layout.surveys), 1, effort[..., None])
        return Observations(
            replace(self.layout, seasons=("year",), season_pattern=(1.0,)),
            self.years,
            total(self.catch),
            total(self.effort),
            mean(self.catch_rate, effort),
            mean(self.index, weights),
            self.enough,
            self.fishing_power,
        )
