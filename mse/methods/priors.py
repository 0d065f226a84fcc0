"""The priors of the biomass dynamics assessments, and the blocks that hold them."""

from mse.assessments.biomass.priors import (
    Beta,
    Fixed,
    Flat,
    FromLifespan,
    FromMortality,
    GammaPrecision,
    HalfCauchy,
    Horseshoe,
    LogNormal,
    Uniform,
)
from mse.assessments.biomass.settings import CatchOnlyPriors, IndexPriors, Priors, StockPriors
from mse.study.publishing import publish

__all__ = [
    "Beta",
    "CatchOnlyPriors",
    "Fixed",
    "Flat",
    "FromLifespan",
    "FromMortality",
    "GammaPrecision",
    "HalfCauchy",
    "Horseshoe",
    "IndexPriors",
    "LogNormal",
    "Priors",
    "StockPriors",
    "Uniform",
]
publish(globals())
