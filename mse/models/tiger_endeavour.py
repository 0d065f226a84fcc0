"""The blocks of `mse.models.TigerEndeavour` that have defaults of their own."""

from mse.fisheries.tiger_endeavour.fishery import Economics, Observation
from mse.study.publishing import publish

__all__ = ["Economics", "Observation"]
publish(globals())
