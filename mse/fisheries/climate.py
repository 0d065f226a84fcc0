"""What the fisheries that the SOI and the rain drive have in common."""

import math
from collections.abc import Iterable, Mapping
from typing import ClassVar

from mse.fisheries.registration import FLEET_LEVERS, FisherySettings, Lever
from operating_models.climate import SOI_THRESHOLD
from operating_models.observations import Layout


def outlook_category(soi: float, rain: float, rain_median: float) -> tuple[str, str]:
    """The indicator's published category, and the catch rates that go with it."""
    dry = rain < rain_median
    wetness = "rain below the median" if dry else "rain at or above the median"
    if soi < -SOI_THRESHOLD:
        return f"El Niño, {wetness}", "poor" if dry else "average to high"
    if soi > SOI_THRESHOLD:
        return f"La Niña, {wetness}", "low to average" if dry else "very good"
    return f"neutral, {wetness}", "low to average, less certain"


class ClimateFishery(FisherySettings):
    """A lever is offered wherever the settings have its block."""

    levers: ClassVar[Mapping[Lever, tuple[str, ...]]] = {
        "events": ("climate", "events"),
        "extremes": ("climate", "extremes"),
        "indicator_error": ("climate", "indicator_error"),
        "regime_shift": ("regime_shift",),
        **FLEET_LEVERS,
    }

    @classmethod
    def kind_of_year(cls, drivers: Mapping[str, float], layout: Layout) -> tuple[str, str] | None:
        values = drivers.get("soi", math.nan), drivers.get("rain", math.nan), layout.rain_median
        return None if math.isnan(sum(values)) else outlook_category(*values)


def require_projected(named: Iterable[int | None], first: int, years: int) -> None:
    for year in filter(None, named):
        if not first <= year < first + years:
            raise ValueError(
                f"the scenario names {year}, but the projection runs from {first} to "
                f"{first + years - 1}. Change that year, or the study's 'years'"
            )
