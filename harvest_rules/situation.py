"""What a rule is given, and what it gives back. Every array has the replicate as its first axis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from harvest_rules.knowledge import Layout, Observations


class StockModel(Protocol):
    """An assessment's own dynamics, for a rule to project with. Arrays start [draw, stock]."""

    def step(self, biomass: np.ndarray, pressure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The year's catch and next year's biomass, under Σ catchability · effort."""

    def value_and_slopes(
        self,
        effort: np.ndarray,
        weights: np.ndarray,
        start: np.ndarray,
        catchability: np.ndarray,
        price: np.ndarray,
        cost: np.ndarray,
    ) -> tuple[float, np.ndarray]:
        """Σ weights · profit, and its gradient in `effort`: see `harvest_rules.effort_path`."""


@dataclass(frozen=True)
class Estimate:
    """An assessment's view of the last year of its data, [replicate, stock] unless marked.

    An assessment that pools stocks gives each of them the pool's status.
    """

    biomass: np.ndarray
    b_msy: np.ndarray
    b_limit: np.ndarray
    b_target: np.ndarray
    f_target: np.ndarray
    catchability: np.ndarray  # [replicate, stock, fleet]: F from one boat-day, at today's power
    exploitable: np.ndarray  # [replicate, season, stock]: forecast for the year after the data
    forecast_sd: np.ndarray  # log SD of a season's catch rate about that forecast
    parameters: dict[str, np.ndarray] = field(default_factory=dict)  # the method's own
    failed: np.ndarray | None = None  # [replicate]: the fit did not converge
    # Makes the dynamics from some replicates' `parameters`. By default, biomass dynamics.
    stock_model: Callable[[Mapping[str, np.ndarray]], StockModel] | None = None

    @property
    def status(self) -> np.ndarray:
        """B/BMSY."""
        return self.biomass / self.b_msy


@dataclass
class Advice:
    """What the fleet is told. An infinite TAE or quota is no limit."""

    tae: np.ndarray  # [replicate, fleet], boat-days
    quota: np.ndarray  # [replicate, stock]
    fleet_quota: np.ndarray  # [replicate, fleet], over all stocks
    season_open: np.ndarray  # [replicate, season]
    region_open: np.ndarray  # [replicate, region]
    exceptional: np.ndarray  # [replicate]: exceptional circumstances were declared
    # [replicate, season]: the quota is divided among the open seasons in these proportions.
    quota_pattern: np.ndarray = None  # type: ignore[assignment]  # None is the pattern of effort
    # [replicate]: all of the closed seasons' TAE is allotted to the open ones.
    reallotted: np.ndarray = False  # type: ignore[assignment]

    @classmethod
    def status_quo(cls, layout: Layout, replicates: int) -> "Advice":
        """What the first rule is handed each year: recent effort, and nothing closed."""
        return cls(
            tae=np.tile(np.array(layout.recent_effort, dtype=float), (replicates, 1)),
            quota=np.full((replicates, len(layout.stocks)), np.inf),
            fleet_quota=np.full((replicates, len(layout.fleets)), np.inf),
            season_open=np.ones((replicates, len(layout.seasons)), dtype=bool, order="F"),
            region_open=np.ones((replicates, len(layout.regions)), dtype=bool),
            exceptional=np.zeros(replicates, dtype=bool),
            quota_pattern=np.tile(np.array(layout.season_pattern, dtype=float), (replicates, 1)),
            reallotted=np.zeros(replicates, dtype=bool),
        )


@dataclass(frozen=True, init=False)
class Situation:
    """All that a manager knows when the advice is due.

    `soi` and `rain` are short for the drivers of those names, both to give and to read.
    """

    year: int
    season: int  # the one about to start, counted from 0
    layout: Layout
    data: Observations  # up to the last year that the data lag allows
    this_year: Observations  # the seasons already fished; NaN for the rest
    estimate: Estimate  # the latest that succeeded; NaN before the first
    assessed: np.ndarray  # [replicate]: the estimate is new this year
    last_tae: np.ndarray  # [replicate, fleet]
    chance: np.ndarray  # [replicate]: this year's uniform draw, for random rules
    memory: dict[str, Any]  # the rule's own, kept from year to year
    drivers: Mapping[str, np.ndarray]  # [replicate] by name: this year's, as reported

    def __init__(
        self,
        year: int,
        season: int,
        layout: Layout,
        data: Observations,
        this_year: Observations,
        estimate: Estimate,
        assessed: np.ndarray,
        soi: np.ndarray | None = None,
        rain: np.ndarray | None = None,
        last_tae: np.ndarray | None = None,
        chance: np.ndarray | None = None,
        memory: dict[str, Any] | None = None,
        drivers: Mapping[str, np.ndarray] | None = None,
    ) -> None:
        short = {name: v for name, v in (("soi", soi), ("rain", rain)) if v is not None}
        vars(self).update(year=year, season=season, layout=layout, data=data, this_year=this_year)
        vars(self).update(estimate=estimate, assessed=assessed, last_tae=last_tae, chance=chance)
        vars(self).update(
            memory={} if memory is None else memory, drivers={**(drivers or {}), **short}
        )

    @property
    def soi(self) -> np.ndarray:
        """January's SOI, [replicate]. NaN if the fishery has no such driver."""
        return self.drivers.get("soi", np.full(np.shape(self.assessed), np.nan))

    @property
    def rain(self) -> np.ndarray:
        """The rain of January and February in mm, [replicate]. NaN if there is no such driver."""
        return self.drivers.get("rain", np.full(np.shape(self.assessed), np.nan))


class Rule(Protocol):
    """Changes the advice of the rules before it, at the start of each year.

    A rule may also have `in_season(situation, advice)`, called before each later season, and
    `check(layout)`, which raises ValueError if the rule does not suit the fishery.
    """

    def __call__(self, situation: Situation, advice: Advice) -> Advice: ...
