"""The keys of a study file. Operating models, assessments and rules bring their own."""

from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from mse.io.documents import Settings
from operating_models.settings import Positive, Share, Year

MOST_REPLICATES = 1_000_000
MOST_YEARS = 200
Name = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]+$")]
Whole = Annotated[int, Field(strict=True)]


class HypothesisSettings(Settings):
    """The keys that every operating model takes beside its own."""

    description: str = ""
    # The reference set is pooled by weight. Robustness tests are shown but never pooled.
    set: Literal["reference", "robustness"] = "reference"
    weight: Positive = 1.0


class StrategySettings(Settings):
    description: str = ""
    assessment: Any = None  # by default, the operating model's usual one if a rule needs one
    data_lag: Annotated[Whole, Field(ge=1, le=5)] = 1
    assessment_interval: Annotated[Whole, Field(ge=1)] = 1
    rules: Annotated[list[Any], Field(min_length=1)]


class IndicatorValue(Settings):
    """A strategy that uses an indicator, and ones without it that differ only in caution."""

    strategy: Name
    against: Annotated[list[Name], Field(min_length=2)]


class RiskSettings(Settings):
    """Variations on one operating model's extreme years."""

    operating_model: Name
    frequencies: list[Share] = []
    severities: list[Annotated[float, Field(ge=0, le=5)]] = []
    shocks: dict[Name, Annotated[list[Year], Field(min_length=1)]] = {}  # dry El Niño years
    indicator_value: IndicatorValue | None = None


class StudySettings(Settings):
    title: str = ""
    description: str = ""
    replicates: Annotated[Whole, Field(ge=1, le=MOST_REPLICATES)] = 200
    years: Annotated[Whole, Field(ge=1, le=MOST_YEARS)] = 20
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    baseline: Name | None = None  # by default, the first strategy
    risk_limit: Share = 0.1
    discount_rate: Share = 0.05
    operating_models: Annotated[dict[Name, Any], Field(min_length=1)]
    strategies: Annotated[dict[Name, StrategySettings], Field(min_length=1)]
    metrics: list[Any] = []
    risk: RiskSettings | None = None
