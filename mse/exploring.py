"""The blocks of `mse.Search` and `mse.Sensitivity`."""

from mse.study.exploring import Choices, Limit, Objective, Requirement
from mse.study.publishing import publish

__all__ = ["Choices", "Limit", "Objective", "Requirement"]
publish(globals())
