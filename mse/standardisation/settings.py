"""The keys of a standardisation file."""

from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from mse.io.directions import ReadsTables
from mse.io.documents import InputPath, Settings
from operating_models.logbook import FamilyName, Simulation


class ModelSettings(Settings):
    """One model of the catch."""

    formula: str
    """Its formula, in mgcv's style."""
    family: FamilyName = "tweedie"
    """The distribution of the catch."""
    constant: float | None = Field(None, gt=0)
    """What a lognormal model adds to each catch before it takes the logarithm."""
    drop_above: float | None = Field(None, gt=0, lt=1)
    """Terms with a p-value above this are dropped, one at a time."""


class SimulatedLogbook(Settings):
    """A logbook from the simulator, in place of a file."""

    simulated: Simulation
    """The simulator's settings."""


class Cells(Settings):
    """The cells over which predicted catch rates are summed."""

    size: float | None = Field(None, gt=0)
    """The side of a cell, in the unit of its coordinates."""
    columns: tuple[str, ...] = ()
    """More columns that describe a place, such as sediment."""
    area: str | None = None
    """The grid's column of weights; by default, the cells have equal areas."""
    minimum_records: int = Field(1, ge=1)
    """The fewest records that a cell needs."""
    minimum_positive_rate: float = Field(0.0, ge=0, le=1)
    """The least share of a cell's records that must have a catch."""


class CrossValidation(Settings):
    """How the models are compared on records that they were not fitted to."""

    repeats: int | None = Field(None, ge=0, le=1000)
    """How many random splits; by default 10 for several models, and 0 for one."""
    held_out: float = Field(0.1, gt=0, le=0.5)
    """The share of records that each split holds out."""


def _kind_of_logbook(value: Any) -> str:
    return "simulation" if isinstance(value, dict | SimulatedLogbook) else "file"


Logbook = Annotated[
    Annotated[InputPath, Tag("file")] | Annotated[SimulatedLogbook, Tag("simulation")],
    Discriminator(_kind_of_logbook),
]


class Standardisation(ReadsTables):
    """A catch-rate standardisation."""

    logbook: Logbook | None = None
    """The table of records. It is absent only when Python passes a data frame."""
    models: dict[str, ModelSettings] = Field(min_length=1, max_length=100)
    """The models to fit, by name."""
    use: str | None = None
    """The model whose index is reported; by default, the one with the lowest AIC."""
    filters: tuple[str, ...] = ()
    """Conditions that a record must meet."""
    species: tuple[str, ...] = ()
    """Columns of catch, each of which is fitted in turn in place of the formula's."""
    by: tuple[str, ...] = ()
    """Columns, such as the region, whose levels are each fitted on their own."""
    factors: tuple[str, ...] = ()
    """Columns of numbers that are to be taken as categories."""
    region: str | None = None
    """The column that names the regions."""
    grid: InputPath | None = None
    """A table of the cells to predict over, in place of those in the logbook."""
    cells: Cells = Cells()
    """How cells are made from the logbook."""
    hold: dict[str, float | str] = Field(default_factory=dict)
    """The values at which columns are held for the index, by name."""
    fleet: tuple[str, ...] | None = None
    """The columns that vary in direct fishing power; by default, all that are held."""
    cluster: tuple[str, ...] = ()
    """The columns within which records' errors may be correlated."""
    cross_validation: CrossValidation = CrossValidation()
    """How the models are compared."""
