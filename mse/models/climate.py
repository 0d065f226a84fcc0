"""The blocks within any operating model's `climate`."""

from mse.study.publishing import publish
from operating_models.climate import Event, Extremes, Generator
from operating_models.climate_effects import Link

__all__ = ["Event", "Extremes", "Generator", "Link"]
publish(globals())
