"""A stock from the draws of a saved delay-difference assessment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr
import yaml

from mse.assessments.delay_difference.problem import EARLY_YEARS
from mse.assessments.delay_difference.settings import DelayDifferenceModel
from mse.assessments.result import summary
from mse.results.stored import load_assessment
from operating_models.seasonal.calendar import Calendar
from operating_models.seasonal.cohorts import Stock
from operating_models.seasonal.environment import Link
from operating_models.seasonal.equations import CURVES
from operating_models.seasonal.equilibrium import fishing_of, per_recruit, sustained, unfished
from operating_models.seasonal.history import Fleets, History
from operating_models.seasonal.life_history import ford_brody_classes

MOST_DRAWS = 400


@dataclass(frozen=True)
class Assessed:
    folder: str
    result: xr.DataTree

    @classmethod
    def read(cls, path: Path) -> Self:
        result = load_assessment(path)
        if (method := result.attrs.get("method")) != "delay-difference":
            raise ValueError(
                f"'{path.name}' is a {method} assessment. Use 'method: delay-difference' for it, "
                "or another model"
            )
        return cls(path.name, result)

    @cached_property
    def _saved(self) -> dict[str, Any]:
        return yaml.safe_load(self.result.attrs["settings"])

    @property
    def stock(self) -> str:
        return str(self._saved["stock"])

    @cached_property
    def settings(self) -> DelayDifferenceModel:
        keys = self._saved.keys() & DelayDifferenceModel.model_fields.keys()
        return DelayDifferenceModel.model_validate({key: self._saved[key] for key in keys})

    @cached_property
    def draws(self) -> xr.Dataset:
        return self.result["draws"].to_dataset().isel(draw=slice(MOST_DRAWS))

    @cached_property
    def record(self) -> xr.Dataset:
        """Its whole years."""
        return self.result["record"].to_dataset().sel(year=self.draws.year)

    @property
    def calendar(self) -> Calendar:
        steps = self.record.step.to_numpy()
        return Calendar(len(steps), (int(steps[0]) - 1) / len(steps))

    @property
    def fleets(self) -> Fleets:
        record = self.record
        return Fleets(
            tuple(map(str, record.fleet.to_numpy())),
            record.year.to_numpy(),
            record.filled_effort.to_numpy(),
            record.fishing_power.to_numpy(),
            record.usual_effort.to_numpy(),
            record.attrs["effort_unit"],
            record.effort.to_numpy(),
        )

    def driver(self, name: str) -> np.ndarray:
        return self.record[f"driver_{name}"].to_numpy()

    def _links(self) -> list[Link]:
        steps, whole = self.record.step.to_numpy(), self.result["record"]
        return [
            Link.of(
                name,
                given.acts_on,
                given.lag,
                np.isin(steps, given.steps or steps),
                self.draws[f"effect_of_{name}"].to_numpy(),
                whole[f"driver_{name}"].to_numpy(),
            )
            for name, given in self.settings.drivers.items()
        ]

    def _errors(self) -> tuple[float, float]:
        """The log SD of catchability that scatters catches as the real ones are, and its memory."""
        memory = float(summary(self.result).set_index("quantity").estimate["autocorrelation"])
        if self.result.attrs["errors"] == "lognormal":
            return float(self.draws.observation_sd.median()), memory
        fitted = self.record.fitted_catch.where(self.record.residual.notnull())
        variance = ((self.record.catch - fitted) ** 2).sum() / (fitted**2).sum()
        return float(np.sqrt(np.log1p(variance))), memory

    def _known(self) -> dict[str, Any]:
        """An assessment in the loop is told the biology that this one was."""
        given, steps = self.settings, self.record.step.to_numpy()
        mortality, rho, gain = given.rates(len(steps))
        known: dict[str, Any] = {"natural_mortality": mortality}
        if given.growth and rho:
            known["growth"] = {"rho": rho, "recruit_weight": 1, "previous_weight": (1 - gain) / rho}
        for key in ("spawning", "recruitment_pattern"):
            if values := getattr(given, key):
                known[key] = np.array(values)[steps - 1].tolist()
        kept = {"stock_recruit", "steepness", "steepness_sd", "start", "seasonal_catchability"}
        return {"life_history": known | given.model_dump(include=kept)}

    def history(self, name: str, links: Sequence[Link]) -> History:
        """The stated `links` act on its future alone, since the past is fitted."""
        draws, fleets = {str(k): v.to_numpy() for k, v in self.draws.items()}, self.fleets
        attrs, count = self.draws.attrs, self.draws.sizes["draw"]
        classes, pace = ford_brody_classes(attrs["rho"], attrs["gain"], len(fleets.names))
        weight = self.settings.growth.recruit_weight if self.settings.growth else 1.0
        stock = Stock(
            name,
            replace(classes, weight=classes.weight * weight),
            CURVES[attrs["stock_recruit"]],
            draws["spawning"],
            False,
            mortality=draws["natural_mortality"],
            pattern=draws["recruitment_pattern"],
            availability=draws["availability"],
            pace=np.full_like(draws["availability"], pace),
            catchability=draws["catchability"],
            steepness=draws["steepness"],
            recruitment_sd=draws["recruitment_sd"],
            unfished_recruits=draws["unfished_recruitment"] / weight,
            unfished_spawning=np.ones(count),
        )
        stock = replace(stock, unfished_spawning=unfished(stock).spawning * stock.unfished_recruits)
        creep = np.log1p(draws.get("power_creep", np.full(count, self.settings.power_creep)))
        early = (fleets.effort * fleets.power)[:EARLY_YEARS].mean(axis=0)
        fishing = fishing_of(stock, early * (self.settings.start == "fished"))
        start = per_recruit(stock, fishing * np.exp(creep * (1 - len(fleets.years)))[:, None])
        earlier, (sd, memory) = draws["earlier_recruitment"] / weight, self._errors()
        return History(
            stock,
            sustained(stock, fleets.usual_pressure),
            start.numbers * earlier[:, None],
            start.spawning * earlier,
            (*self._links(), *(replace(link, in_past=False) for link in links)),
            draws["recruitment"] / weight,
            creep,
            recorded_catch=self.record.catch.to_numpy(),
            observation_sd=sd,
            autocorrelation=memory,
            known=self._known(),
        )
