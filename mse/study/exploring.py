"""What a study may ask beyond a run: a search of a strategy's settings, and a sensitivity."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mse.io.documents import Name, Settings
from mse.study.schema import MOST_REPLICATES, Whole

Replicates = Annotated[Whole, Field(ge=2, le=MOST_REPLICATES)]


def _rises(ends: tuple[float, float]) -> tuple[float, float]:
    if not ends[0] < ends[1]:
        raise ValueError("the range is empty. Give the lower end first")
    return ends


class Choices(Settings):
    """Values to choose among, for a setting that is not a number."""

    choices: Annotated[list[Any], Field(min_length=2)]
    """Each is as likely as the others. Put like ones side by side."""


Range = Annotated[tuple[float, float], AfterValidator(_rises)] | Choices
Ranges = Annotated[dict[Name, Range], Field(min_length=1, max_length=12)]


class Measure(Settings):
    """A metric, of one stock or of the fishery."""

    metric: Name
    """A built-in metric, or one of the study's own."""
    stock: Name | None = None
    """By default the whole fishery or, for a metric of stocks, the worst one."""

    @model_validator(mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        return {"metric": given} if isinstance(given, str) else given


class Objective(Measure):
    """A metric to make as good as it can be. Its name alone will do."""

    better: Literal["higher", "lower"] | None = None
    """By default, the metric's own way. Your own metrics, and effort, have none."""
    target: float | None = None
    """With this, nearer to it is better."""


class Limit(Measure):
    """A bound that a metric must keep."""

    at_most: float | None = None
    """Its highest allowed value. A share is written as 0.1, and not as 10."""
    at_least: float | None = None
    """Its lowest allowed value."""

    @model_validator(mode="after")
    def _one_bound(self) -> Self:
        if (self.at_most is None) == (self.at_least is None):
            raise ValueError("give either 'at_most' or 'at_least'")
        return self

    @property
    def bound(self) -> float:
        return self.at_most if self.at_most is not None else self.at_least or 0.0

    def excess(self, value: Any) -> Any:
        """Above 0 where the bound is broken."""
        return value - self.bound if self.at_most is not None else self.bound - value


class Search(Settings):
    """For `mse search`: the best trade-offs that a strategy's settings can reach."""

    strategy: Name
    """The strategy to vary."""
    ranges: Ranges
    """By setting, `[lowest, highest]` or `{choices: [...]}`. A rule's setting is named `KEY` or
    `RULE.KEY`, and any other by its path in the strategy, such as `assessment_interval`."""
    objectives: Annotated[list[Objective], Field(min_length=1, max_length=3)]
    """What to make as good as it can be, over the reference set."""
    constraints: list[Limit] | None = None
    """By default, the study's risk limit. `[]` is none."""
    tries: Annotated[Whole, Field(ge=8, le=2000)] = 48
    """How many sets of values are simulated."""
    points: Annotated[Whole, Field(ge=1, le=100)] = 8
    """The most points of the front to run again and report."""
    replicates: Replicates | None = None
    """Futures of each reference model for a try. Each model has its own, so by default the study's
    are shared out among them, with at least 10 each."""
    fresh_replicates: Replicates | None = None
    """Futures of each model for the reported figures; by default, four times as many."""


class Requirement(Limit):
    """What a strategy must do, if it is not to count as having failed."""

    against: Name | None = None
    """With this, the bound is on the difference from that strategy."""


class Sensitivity(Settings):
    """For `mse sensitivity`: which unknowns move a result, and where a strategy fails."""

    strategy: Name
    """The strategy to follow."""
    against: Name | None = None
    """With this, the result is the difference from that strategy."""
    metric: Name = "mean_catch"
    """The result to explain."""
    stock: Name | None = None
    """By default the whole fishery or, for a metric of stocks, the worst one."""
    operating_model: Name | None = None
    """The model to vary; by default, the reference model of most weight."""
    ranges: Ranges
    """By a setting's path in that model, `[lowest, highest]` or `{choices: [...]}`. Values are
    drawn evenly and independently. One range alone is swept from end to end."""
    requirement: Requirement | None = None
    """By default, the study's risk limit."""
    samples: Annotated[Whole, Field(ge=8, le=2**16)] = 64
    """It is raised to a power of 2. The runs are this many, times the ranges plus 3."""
    replicates: Replicates | None = None
    """Futures for each run; by default, the study's."""
