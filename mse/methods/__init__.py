"""The built-in assessments, for an `mse.Strategy`. Those for `mse.assess` are in `standalone`."""

from mse.assessments.embedded.methods import CatchOnly, ObservationError, StateSpace
from mse.assessments.redleg.embedded import RedlegAssessment as Redleg
from mse.assessments.stand_ins import NoAssessment, Perfect, Shortcut
from mse.methods import priors, standalone
from mse.study.publishing import publish

__all__ = [
    "CatchOnly",
    "NoAssessment",
    "ObservationError",
    "Perfect",
    "Redleg",
    "Shortcut",
    "StateSpace",
    "priors",
    "standalone",
]
publish(globals())
