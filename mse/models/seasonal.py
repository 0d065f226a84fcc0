"""The blocks of `mse.models.Seasonal`."""

from mse.fisheries.biomass.fishery import Past
from mse.fisheries.seasonal.drivers import Environment
from mse.fisheries.seasonal.fishery import Fleet
from mse.fisheries.seasonal.stated import Stated
from mse.study.publishing import publish
from operating_models.seasonal.calendar import Peak
from operating_models.seasonal.environment import Effect, ExtremeYears, NamedDriver
from operating_models.seasonal.life_history import Growth, Males, Ogive
from operating_models.seasonal.settings import (
    Behaviour,
    Economics,
    Observation,
    Recruitment,
    ReferencePoints,
    Survey,
)

__all__ = [
    "Behaviour",
    "Economics",
    "Effect",
    "Environment",
    "ExtremeYears",
    "Fleet",
    "Growth",
    "Males",
    "NamedDriver",
    "Observation",
    "Ogive",
    "Past",
    "Peak",
    "Recruitment",
    "ReferencePoints",
    "Stated",
    "Survey",
]
publish(globals())
