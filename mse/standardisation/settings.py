"""The keys of a standardisation file."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from mse.io.directions import ReadsTables
from mse.io.documents import InputPath, Settings
from operating_models.logbook import Simulation

FamilyName = Literal["tweedie", "delta-lognormal", "lognormal", "negative-binomial"]


class ModelSettings(Settings):
    formula: str
    family: FamilyName = "tweedie"
    constant: float | None = Field(None, gt=0)
    drop_above: float | None = Field(None, gt=0, lt=1)


class SimulatedLogbook(Settings):
    simulated: Simulation


class Cells(Settings):
    size: float | None = Field(None, gt=0)
    columns: tuple[str, ...] = ()
    area: str | None = None
    minimum_records: int = Field(1, ge=1)
    minimum_positive_rate: float = Field(0.0, ge=0, le=1)


class CrossValidation(Settings):
    repeats: int | None = Field(None, ge=0, le=1000)  # 10 for several models, and 0 for one
    held_out: float = Field(0.1, gt=0, le=0.5)


def _kind_of_logbook(value: Any) -> str:
    return "simulation" if isinstance(value, dict | SimulatedLogbook) else "file"


Logbook = Annotated[
    Annotated[InputPath, Tag("file")] | Annotated[SimulatedLogbook, Tag("simulation")],
    Discriminator(_kind_of_logbook),
]


class Standardisation(ReadsTables):
    logbook: Logbook | None = None  # absent only when Python passes a data frame
    models: dict[str, ModelSettings] = Field(min_length=1, max_length=100)
    use: str | None = None
    filters: tuple[str, ...] = ()
    factors: tuple[str, ...] = ()
    region: str | None = None
    grid: InputPath | None = None
    cells: Cells = Cells()
    hold: dict[str, float | str] = Field(default_factory=dict)
    fleet: tuple[str, ...] | None = None
    cluster: tuple[str, ...] = ()
    cross_validation: CrossValidation = CrossValidation()
