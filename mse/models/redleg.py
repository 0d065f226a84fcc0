"""The blocks of `mse.models.Redleg`, and of the Redleg assessments."""

from mse.assessments.redleg.records import Reconstruction
from mse.fisheries.redleg.climate_record import ClimateRecord
from mse.fisheries.redleg.fishery import Climate
from mse.study.publishing import publish
from operating_models.fleet import Response
from operating_models.redleg.biology import Biology, Growth
from operating_models.redleg.record import DataRules
from operating_models.redleg.reference_points import ReferencePoints
from operating_models.redleg.settings import Economics, Fleet, Observation, Recruitment, RegimeShift

__all__ = [
    "Biology",
    "Climate",
    "ClimateRecord",
    "DataRules",
    "Economics",
    "Fleet",
    "Growth",
    "Observation",
    "Reconstruction",
    "Recruitment",
    "ReferencePoints",
    "RegimeShift",
    "Response",
]
publish(globals())
