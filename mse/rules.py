"""The built-in harvest rules, for the `rules` of an `mse.Strategy`."""

from harvest_rules.closures import ClimateClosure, RandomClosure, SeasonClosure
from harvest_rules.effort import CatchQuota, ConstantEffort, HockeyStick, NoFishing, TaeCap
from harvest_rules.empirical import CatchLimit, CpueRule
from harvest_rules.escapement import Escapement
from harvest_rules.index_ratio import NOverM
from harvest_rules.mey import MaximumEconomicYield
from harvest_rules.multistock import RegionClosure, StatusClosure, TargetHockeyStick, WeakestStock
from harvest_rules.openings import CatchRateClosure, SeasonDates, SizeOpening
from harvest_rules.triggers import CatchRateTrigger, ExceptionalCircumstances
from mse.study.publishing import publish

__all__ = [
    "CatchLimit",
    "CatchQuota",
    "CatchRateClosure",
    "CatchRateTrigger",
    "ClimateClosure",
    "ConstantEffort",
    "CpueRule",
    "Escapement",
    "ExceptionalCircumstances",
    "HockeyStick",
    "MaximumEconomicYield",
    "NOverM",
    "NoFishing",
    "RandomClosure",
    "RegionClosure",
    "SeasonClosure",
    "SeasonDates",
    "SizeOpening",
    "StatusClosure",
    "TaeCap",
    "TargetHockeyStick",
    "WeakestStock",
]
publish(globals())
