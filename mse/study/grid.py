"""Named assumptions, crossed into the operating models of a reference set."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations, product
from math import prod
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from mse.errors import InputError
from mse.io.documents import Document, Name, Settings
from mse.io.yaml_text import Location
from mse.study.schema import as_written
from operating_models.settings import Positive

MOST_MODELS = 1000
LONGEST_NAME = 200


def _numbers_as_names(block: Any) -> Any:
    """A level may be called 0.6 or 2007."""
    if not isinstance(block, Mapping):
        return block
    named = {str(k) if type(k) in (int, float) else k: value for k, value in block.items()}
    if len(named) < len(block):
        raise ValueError("two of these levels have the same name. Rename one")
    return named


Levels = Annotated[dict[Name, Any], Field(min_length=1), BeforeValidator(_numbers_as_names)]


class Grid(Settings):
    """Assumptions to cross. Each combination of their levels is one reference model."""

    base: Any = {}
    """An operating model, with the settings that every combination shares."""
    axes: Annotated[dict[Name, Levels], Field(min_length=1)]
    """The assumptions by name, each with its levels by name. A level holds settings to merge into
    the base, and may have a `weight` and a `description`."""


class _Label(Settings):
    """What a level says of itself, beside its settings."""

    weight: Positive = 1.0
    """Multiplies the weight of each model at this level."""
    description: str = ""
    """For the report."""


@dataclass(frozen=True)
class _Block:
    """The base or a level, and where it is written."""

    at: Location
    label: _Label
    settings: dict[str, Any]


@dataclass(frozen=True)
class Cell(Document):
    """The study as one model of the grid reads it: a fault is shown where it was written."""

    model: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    blocks: tuple[_Block, ...] = ()

    def error(self, at: Location, problem: str, cure: str = "") -> InputError:
        keys = at[2:]
        for block in reversed(self.blocks) if keys else ():
            if any(_overlap(keys, path) for path in _paths(block.settings)):
                return super().error((*block.at, *keys), problem, cure)
        where = ".".join(map(str, keys)) + " of " if keys else ""
        return super().error(("grid",), f"in {where}the model '{self.model}', {problem}", cure)


def expand(document: Document, grid: Grid) -> dict[str, Cell]:
    """The grid's models by name. The last axis changes fastest."""
    if (count := prod(map(len, grid.axes.values()))) > MOST_MODELS:
        problem = f"these cross into {count:,} operating models, and the most is {MOST_MODELS:,}"
        raise document.error(("grid", "axes"), problem, "Remove an axis, or some levels.")
    bare = isinstance(grid.base, str) or callable(grid.base)
    base = _block(document, {"model": grid.base} if bare else grid.base, ("grid", "base"))
    places = {tuple(map(str, at)): at for at in document.lines}  # a level's name may be a number
    axes = {
        axis: {
            name: _block(document, value, places.get(at := ("grid", "axes", axis, name), at))
            for name, value in own.items()
        }
        for axis, own in grid.axes.items()
    }
    if clashes := list(_clashes(document, axes)):
        raise InputError.joined(clashes)
    cells = {}
    for chosen in product(*axes.values()):
        levels = dict(zip(axes, chosen, strict=True))
        name = ", ".join(f"{axis}={level}" for axis, level in levels.items())
        if len(name) > LONGEST_NAME or name in cells:
            problem = f"'{name}' is too long for a model's name, or would name two"
            raise document.error(("grid", "axes"), problem, "Give the levels short, plain names.")
        blocks = (base, *(axes[axis][level] for axis, level in levels.items()))
        settings: dict[str, Any] = {
            "description": " ".join(filter(None, (each.label.description for each in blocks))),
            "weight": prod(each.label.weight for each in blocks),
            "grid_levels": levels,
        }
        for block in blocks:
            settings = _merged(settings, block.settings)
        if "model" not in settings:
            cure = "Add 'model: NAME' to it, or to every level of one axis."
            raise document.error(base.at, "'model' is missing", cure)
        cells[name] = Cell(**vars(document), model=name, settings=settings, blocks=blocks)
    return cells


def _block(document: Document, value: Any, at: Location) -> _Block:
    written = {} if value is None else as_written(value)
    if not isinstance(written, Mapping):
        cure = "Write the settings that it changes, as in {fleet: {power_creep: 0.02}}, or {}."
        raise document.error(at, f"{value!r:.60} is not a block", cure)
    settings = dict(written)
    if settings.pop("set", "reference") != "reference" or settings.pop("grid_levels", None):
        problem = "a grid makes reference models, and names their levels itself"
        raise document.error(at, problem, "Write this one under 'operating_models'.")
    label = {key: settings.pop(key) for key in _Label.model_fields if key in settings}
    return _Block(at, document.validate(_Label, label, at), settings)


def _merged(under: Any, over: Any) -> Any:
    """Blocks merge key by key. Anything else, a list included, replaces what was there."""
    below = as_written(under)
    if not (isinstance(below, Mapping) and isinstance(over, Mapping)):
        return over
    return {**below, **{key: _merged(below.get(key), value) for key, value in over.items()}}


def _paths(settings: Mapping[Any, Any]) -> Iterator[Location]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from ((key, *path) for path in _paths(value))
        else:
            yield (key,)


def _overlap(one: Location, other: Location) -> bool:
    return one[: len(other)] == other[: len(one)]


def _clashes(document: Document, axes: dict[str, dict[str, _Block]]) -> Iterator[InputError]:
    """One axis would silently undo the other."""
    touched = {
        axis: {path: level for level in levels.values() for path in _paths(level.settings)}
        for axis, levels in axes.items()
    }
    for first, second in combinations(axes, 2):
        for path, level in touched[second].items():
            if any(_overlap(path, other) for other in touched[first]):
                key = ".".join(map(str, path))
                problem = f"the axes '{first}' and '{second}' both set '{key}'"
                cure = "Set it in one of them, or join them into one axis."
                yield document.error((*level.at, *path), problem, cure)
