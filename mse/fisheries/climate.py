"""What the fisheries that the SOI and the rain drive have in common."""

import math
from collections.abc import Iterable, Mapping
from typing import ClassVar

from harvest_rules.closures import outlook_category
from mse.fisheries.registration import FisherySettings, Lever
from operating_models.observations import Layout


class ClimateFishery(FisherySettings):
    """A lever is offered wherever the settings have its block."""

    levers: ClassVar[Mapping[Lever, tuple[str, ...]]] = {
        "events": ("climate", "events"),
        "extremes": ("climate", "extremes"),
        "indicator_error": ("climate", "indicator_error"),
        "regime_shift": ("regime_shift",),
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
