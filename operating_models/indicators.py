"""A model whose fishery gives the SOI and the rain by `indicators(year)`, as one with drivers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from operating_models.climate import climate_drivers
from operating_models.observations import Layout
from operating_models.protocols import Note, OperatingModel, World
from operating_models.streams import Streams


@dataclass(frozen=True)
class WithIndicators:
    model: OperatingModel
    layout: Layout
    notes: Sequence[Note]

    @classmethod
    def of(cls, model: OperatingModel, world: World) -> "WithIndicators":
        """The two are declared if the model records them, or knows the median rain."""
        layout, drivers = model.layout, climate_drivers(model.layout.rain_median)
        if np.isnan(layout.rain_median):
            drivers = {name: driver for name, driver in drivers.items() if name in world.fixed()}
        layout = replace(layout, drivers=drivers | dict(layout.drivers))
        return cls(model, layout, tuple(model.notes))

    def condition(self, streams: Streams, years: int) -> World:
        return _World(self.model.condition(streams, years))


@dataclass(frozen=True)
class _World:
    world: World

    def fixed(self) -> Mapping[str, np.ndarray]:
        return self.world.fixed()

    def start(self) -> Any:
        return _Fishery(self.world.start())


@dataclass(frozen=True)
class _Fishery:
    fishery: Any

    def __getattr__(self, name: str) -> Any:
        return getattr(self.fishery, name)

    def drivers(self, year: int) -> dict[str, np.ndarray]:
        soi, rain = self.fishery.indicators(year)
        return {"soi": soi, "rain": rain}
