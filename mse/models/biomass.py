"""The blocks of `mse.models.Biomass`, `BlackTiger` and `TigerEndeavour`."""

from mse.fisheries.biomass.fishery import Assessed, Fleet, Past, Stated
from mse.study.publishing import publish
from operating_models.biomass.settings import (
    Behaviour,
    Economics,
    Observation,
    ProcessError,
    ReferencePoints,
    Survey,
)
from operating_models.climate_effects import Climate

__all__ = [
    "Assessed",
    "Behaviour",
    "Climate",
    "Economics",
    "Fleet",
    "Observation",
    "Past",
    "ProcessError",
    "ReferencePoints",
    "Stated",
    "Survey",
]
publish(globals())
