"""What results say of the study that made them. Reading it runs no code and opens no file."""

from functools import lru_cache
from typing import Annotated, Literal

import xarray as xr
from pydantic import BaseModel, ConfigDict, Field

from mse.io.documents import Document, Name, Settings
from mse.io.yaml_text import parse_yaml
from operating_models.settings import Share, Year


class IndicatorValue(Settings):
    """A strategy that uses an indicator, and ones without it that differ only in caution."""

    strategy: Name
    """The strategy that uses the indicator."""
    against: Annotated[list[Name], Field(min_length=2)]
    """The strategies without it, whose risks lie on both sides of its own."""


class Risk(Settings):
    """Variations on one operating model's extreme years."""

    operating_model: Name
    """The operating model to vary."""
    frequencies: list[Share] = []
    """One side of the risk surface: the shares of years that are extreme."""
    severities: list[Annotated[float, Field(ge=0, le=5)]] = []
    """The other side: multiples of an extreme year's effect, on the log scale."""
    shocks: dict[Name, Annotated[list[Year], Field(min_length=1)]] = {}
    """Runs by name, each with the years that are made dry El Niño."""
    indicator_value: IndicatorValue | None = None
    """The strategies that show what the climate indicator is worth."""


class Rebuilding(Settings):
    """When a depleted stock counts as rebuilt."""

    to: Literal["limit", "msy", "target"] = "limit"
    """The reference point that biomass must reach."""
    probability: Annotated[float, Field(gt=0, le=1)] = 0.75
    """The share of futures that must be at or above it. The default is assumed."""


class SavedRule(BaseModel):
    """A rule of a saved strategy."""

    rule: str
    """Its name."""


class SavedPart(BaseModel):
    """An operating model or a strategy of a saved study."""

    description: str = ""
    """The study's own words for it."""
    rules: list[SavedRule] = []
    """A strategy's rules."""
    yardstick: bool = False
    """Whether a strategy is there only to measure others by."""
    grid_levels: dict[str, str] = {}
    """An operating model's level on each assumption."""

    @property
    def never_fishes(self) -> bool:
        return [each.rule for each in self.rules] == ["no-fishing"]


class SavedStudy(BaseModel):
    """The parts of a saved study that tables and pages need."""

    model_config = ConfigDict(frozen=True)

    description: str = ""
    """The study's own words for itself."""
    question: str = ""
    """What it asks."""
    focus: list[str] = []
    """The strategies that the question is about."""
    labels: dict[str, str] = {}
    """Plain words for its names."""
    risk: Risk | None = None
    """What it asked about extreme years."""
    rebuilding: Rebuilding | None = None
    """When it counts a stock as rebuilt."""
    operating_models: dict[str, SavedPart] = {}
    """Those that were written, without the ones that `risk` added."""
    strategies: dict[str, SavedPart] = {}
    """All of them, including any that failed."""


def saved_study(results: xr.Dataset) -> SavedStudy:
    return _read(text) if (text := results.attrs.get("study")) else SavedStudy()


@lru_cache(maxsize=4)
def _read(text: str) -> SavedStudy:
    return Document(parse_yaml(text, None)[0]).validate(SavedStudy)
