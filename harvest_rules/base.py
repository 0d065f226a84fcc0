"""What the built-in rules have in common."""

from collections.abc import Sequence
from typing import Annotated, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from harvest_rules.knowledge import Layout
from harvest_rules.situation import Advice, Situation

Share = Annotated[float, Field(ge=0, le=1)]
NonNegative = Annotated[float, Field(ge=0)]
Multiple = Annotated[float, Field(ge=0, lt=10)]  # more would be a percentage, by mistake
# A rule that searches keeps under this key of its memory where this year's search stopped short.
STOPPED_SHORT = "search_stopped_short"


class BuiltInRule(BaseModel):
    """A rule whose fields are its settings in a study."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
    needs_assessment: ClassVar[bool] = False
    needs_in_season_fit: ClassVar[bool] = False
    needs_chance: ClassVar[bool] = False
    needs_tae: ClassVar[bool] = False  # it would do nothing after a rule that `ends_tae`
    sets_tae: ClassVar[bool] = False  # afresh, so that it undoes what earlier rules did to the TAE

    @property
    def ends_tae(self) -> bool:
        """Whether it puts a quota in the place of a TAE."""
        return False

    def undoes(self, earlier: "BuiltInRule") -> bool:
        """Whether this rule throws away what an `earlier` one of its strategy did."""
        return self.sets_tae and (earlier.sets_tae or earlier.needs_tae or earlier.ends_tae)

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        return advice

    def check(self, layout: Layout) -> None:
        """Raise ValueError if the rule does not suit this fishery."""


def positions(wanted: Sequence[str] | None, names: Sequence[str], what: str) -> list[int]:
    """Where the `wanted` names stand on an axis; every position if there are none."""
    for name in wanted or ():
        if name not in names:
            raise ValueError(f"there is no {what} '{name}'. Use one of: {', '.join(names)}")
    return [names.index(name) for name in wanted or names]


def scale(limit: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """A TAE or quota times a factor [replicate]. No limit stays no limit, unless cut to nothing."""
    return np.where(factor[:, None] == 0, 0.0, limit) * factor[:, None]


def scale_limits(advice: Advice, factor: np.ndarray, caught: np.ndarray) -> None:
    """Scale the TAE, and what is left of the quotas after `caught` [replicate, stock]."""

    def left_of(quota: np.ndarray, used: np.ndarray) -> np.ndarray:
        used = np.minimum(used, quota)
        return np.where(factor[:, None] == 1, quota, used + scale(quota - used, factor))

    advice.tae, advice.quota = scale(advice.tae, factor), left_of(advice.quota, caught)
    by_fleet = caught.sum(axis=1, keepdims=True) / advice.fleet_quota.shape[1]
    advice.fleet_quota = left_of(advice.fleet_quota, by_fleet)
