"""The built-in assessments, for an `mse.Strategy`. Those for `mse.assess` are in `standalone`."""

from mse.assessments.delay_difference.embedded import DelayDifferenceAssessment as DelayDifference
from mse.assessments.delay_difference.settings import (
    Covariate,
    DelayDifferenceModel,
    FordGrowth,
    PriceAndCost,
)
from mse.assessments.depletion.embedded import DepletionAssessment as Depletion
from mse.assessments.embedded.methods import CatchOnly, ObservationError, StateSpace
from mse.assessments.redleg.embedded import RedlegAssessment as Redleg
from mse.assessments.stand_ins import NoAssessment, Perfect, Shortcut
from mse.methods import priors, standalone
from mse.study.publishing import publish

__all__ = [
    "CatchOnly",
    "Covariate",
    "DelayDifference",
    "DelayDifferenceModel",
    "Depletion",
    "FordGrowth",
    "NoAssessment",
    "ObservationError",
    "Perfect",
    "PriceAndCost",
    "Redleg",
    "Shortcut",
    "StateSpace",
    "priors",
    "standalone",
]
publish(globals())
