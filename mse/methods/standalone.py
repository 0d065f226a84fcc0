"""The assessments that `mse.assess` runs on real data, and their blocks of settings."""

from mse.assessments.biomass.removals import AugustAdjustment, Broodstock, Growth, GrowthBySex
from mse.assessments.biomass.settings import CatchOnlySettings as CatchOnly
from mse.assessments.biomass.settings import JabbaFiles, Projection, Sampler, Years
from mse.assessments.biomass.settings import ObservationErrorSettings as ObservationError
from mse.assessments.biomass.settings import StateSpaceSettings as StateSpace
from mse.assessments.delay_difference.settings import DelayDifferenceSettings as DelayDifference
from mse.assessments.depletion.settings import DepletionSettings as Depletion
from mse.assessments.redleg.climate import ClimateFiles
from mse.assessments.redleg.method import RedlegSettings as Redleg
from mse.study.publishing import publish

__all__ = [
    "AugustAdjustment",
    "Broodstock",
    "CatchOnly",
    "ClimateFiles",
    "DelayDifference",
    "Depletion",
    "Growth",
    "GrowthBySex",
    "JabbaFiles",
    "ObservationError",
    "Projection",
    "Redleg",
    "Sampler",
    "StateSpace",
    "Years",
]
publish(globals())
