"""The built-in harvest rules, for the `rules` of an `mse.Strategy`."""

from harvest_rules.closures import ClimateClosure, RandomClosure, SeasonClosure
from harvest_rules.effort import CatchQuota, ConstantEffort, HockeyStick, NoFishing, TaeCap
from harvest_rules.empirical import CatchLimit, CpueRule
from harvest_rules.mey import MaximumEconomicYield
from harvest_rules.multistock import RegionClosure, StatusClosure, TargetHockeyStick, WeakestStock
from harvest_rules.triggers import CatchRateTrigger, ExceptionalCircumstances
from mse.study.publishing import publish

__all__ = [
    "CatchLimit",
    "CatchQuota",
    "CatchRateTrigger",
    "ClimateClosure",
    "ConstantEffort",
    "CpueRule",
    "ExceptionalCircumstances",
    "HockeyStick",
    "MaximumEconomicYield",
    "NoFishing",
    "RandomClosure",
    "RegionClosure",
    "SeasonClosure",
    "StatusClosure",
    "TaeCap",
    "TargetHockeyStick",
    "WeakestStock",
]
publish(globals())
