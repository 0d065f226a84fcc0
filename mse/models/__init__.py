"""The built-in operating models. Their blocks of settings are in the modules beside them."""

from mse.fisheries.biomass.fishery import Biomass
from mse.fisheries.black_tiger.fishery import BlackTiger
from mse.fisheries.redleg.fishery import Redleg
from mse.fisheries.seasonal.fishery import Seasonal
from mse.fisheries.tiger_endeavour.fishery import TigerEndeavour
from mse.models import biomass, climate, redleg, seasonal, tiger_endeavour
from mse.study.publishing import publish

__all__ = [
    "Biomass",
    "BlackTiger",
    "Redleg",
    "Seasonal",
    "TigerEndeavour",
    "biomass",
    "climate",
    "redleg",
    "seasonal",
    "tiger_endeavour",
]
publish(globals())
