"""A fishery's registration: all that the rest of the package knows of it."""

import copy
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, ClassVar, Literal, NamedTuple

from harvest_rules.situation import Estimate
from mse.io.documents import Document
from operating_models.hindcast import Hindcast
from operating_models.observations import Layout, Observations
from operating_models.protocols import OperatingModel
from operating_models.settings import Settings
from operating_models.streams import Streams

# What a risk surface or a workshop can ask to change. Each has the keys that it has in a study.
Lever = Literal[
    "events",
    "extremes",
    "indicator_error",
    "regime_shift",
    "drivers",
    "economics",
    "moved_share",
    "displaced_share",
]
FLEET_LEVERS: Mapping[Lever, tuple[str, ...]] = {
    "economics": ("economics",),
    "moved_share": ("fleet", "moved_share"),
    "displaced_share": ("fleet", "response", "displaced_share"),
}


class RealAssessment(NamedTuple):
    """A fit to the real record, as a manager in the loop would be shown it."""

    data: Observations  # of one replicate, with a blank year after the record
    estimate: Callable[[int], Estimate]  # with the biomass of that year
    in_loop: object  # the assessment of a study that is the same as this one
    warnings: list[str]


class FisherySettings(Settings):
    """Subclass this to register a fishery. The fields are its settings in a study.

    Only `prepare` must be written. A report is made from the results alone, so what it should say
    of the fishery goes in the model's `notes` and `layout`.
    """

    default_assessment: ClassVar[str] = "none"  # for a strategy that needs one and names none
    levers: ClassVar[Mapping[Lever, tuple[str, ...]]] = {}  # where each is among the settings

    def prepare(self, years: int) -> OperatingModel:
        """Read the data and fit the past. A ValueError is reported as a fault of the settings."""
        raise NotImplementedError(f"{type(self).__name__} has no method prepare(years)")

    def hindcast(self, model: Any, streams: Streams) -> Hindcast | None:
        """Play years of the real record with the `model` that `prepare` gave, if there are any."""
        return None

    @classmethod
    def real_assessment(cls, document: Document, layout: Layout) -> RealAssessment | None:
        """For the outlook: fit this assessment, if it and the layout are of this fishery's kind."""
        return None

    @classmethod
    def kind_of_year(cls, drivers: Mapping[str, float], layout: Layout) -> tuple[str, str] | None:
        """A name for a year with these drivers, and the catch rates that go with it."""
        return None

    @classmethod
    def has_lever(cls, settings: Mapping[str, Any], lever: Lever) -> bool:
        """`settings` are as a study gives them, with every default filled in."""
        block: Any = settings
        for key in cls.levers.get(lever, ()):
            if not isinstance(block, Mapping) or key not in block:
                return False
            block = block[key]
        return lever in cls.levers

    @classmethod
    def lever(cls, settings: dict[str, Any], lever: Lever) -> Any:
        """How it stands in these settings, or None if there is no such thing."""
        has = cls.has_lever(settings, lever)
        return reduce(dict.__getitem__, cls.levers[lever], settings) if has else None

    @classmethod
    def varied(cls, settings: dict[str, Any], lever: Lever, change: Any) -> dict[str, Any]:
        """A copy in which a list is added to, a block is merged into, or a number is replaced."""
        settings, (*steps, last) = copy.deepcopy(settings), cls.levers[lever]
        block = reduce(dict.__getitem__, steps, settings)
        if isinstance(change, list):
            change = [*block[last], *change]
        elif isinstance(change, dict):
            change = (block.get(last) or {}) | change
        block[last] = change
        return settings
