"""A workshop as a file, and files from a browser, which are trusted with neither code nor disk."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

from pydantic import Field

from mse.engine.fingerprint import holds
from mse.errors import suggest
from mse.io.documents import Document, Name, Settings
from mse.io.formats import VERSION_KEY, format_of, migrated, require_readable, stamp
from mse.io.yaml_text import parse_yaml
from mse.study.schema import MOST_YEARS, Whole
from mse.workshop import sources
from mse.workshop.plan import MOST_REPLICATES, USUAL_BOATS, Plan, Scenario, Setup
from mse.workshop.ranking import HEAVIEST, OBJECTIVES, USUAL_WEIGHTS
from mse.workshop.sources import Library, Source
from operating_models.settings import Share

MOST_PINNED = 200


class SavedScenario(Settings):
    """One scenario of a saved workshop."""

    name: Name
    """What the workshop called it."""
    start: Name
    """The study's strategy that it starts from."""
    management: dict[str, Any] = {}
    """Its changes to that strategy, by control."""
    climate: dict[str, Any] = {}
    """Its changes to the climate, by control."""


class SavedSetup(Settings):
    """What a saved workshop's scenarios share."""

    operating_models: Annotated[tuple[Name, ...], Field(min_length=1)]
    """The operating models that were ticked."""
    replicates: Annotated[Whole, Field(ge=1, le=MOST_REPLICATES)]
    """Futures for each operating model."""
    years: Annotated[Whole, Field(ge=1, le=MOST_YEARS)]
    """Years projected."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)]
    """The seed of all random numbers."""
    risk_limit: Share
    """The share of years that a stock may be below its limit."""
    boats: Annotated[Whole, Field(ge=1)] = USUAL_BOATS
    """The boats that share the profit."""


class SavedWorkshop(Settings):
    """Results are not saved: the seed gives them again."""

    kind: Literal["workshop"]
    """Marks the file as a workshop's."""
    format_version: int
    """The version of this file's format."""
    package_version: str
    """The release that saved it."""
    source: str
    """The name of the study or results that it started from."""
    setup: SavedSetup
    """What its scenarios share."""
    current: SavedScenario
    """The scenario on the controls."""
    pinned: Annotated[list[SavedScenario], Field(max_length=MOST_PINNED)]
    """The scenarios that were kept for comparison."""
    weights: dict[str, Annotated[Whole, Field(ge=0, le=HEAVIEST)]]
    """The weight of each objective: the managers', and each other group's as `group.objective`."""
    study: dict[str, Any]
    """The study, with every setting."""


def save(plan: Plan, weights: Mapping[str, int]) -> str:
    content = {
        "kind": "workshop",
        **stamp(),
        "source": plan.source.name,
        "setup": asdict(plan.setup),
        "current": asdict(plan.current),
        "pinned": [asdict(scenario) for scenario in plan.pinned],
        "weights": weights,
        "study": plan.source.study,
    }
    return json.dumps(content, indent=1) + "\n"


def _source(library: Library, name: str, document: Document, saved_as: str | None) -> Source:
    """The library's own study if the upload's is the same; else the upload's, distrusted.

    An upload may name the shipped data, and the files of the study that the server started with.
    """
    known = library.open(saved_as) if saved_as and saved_as in library.paths else None
    keys = migrated(document.data, format_of(document.data, document.path))
    keys.pop(VERSION_KEY, None)
    if known and "strategies" in keys and holds(known.study, keys):
        return known
    allowed = sources.shipped_files() | sources.files_named(library.open(library.first))
    folder = known.document.folder if known else sources.SHIPPED_FOLDER
    distrusted = Document(
        document.data, folder / name, document.lines, may_run_code=False, may_read=allowed
    )
    return sources.from_study(saved_as or name, distrusted, uploaded=True)


def reopen(library: Library, name: str, text: str) -> tuple[Plan, dict[str, int]]:
    """The plan and the weights in a saved workshop, or the opening ones of a study."""
    name = PureWindowsPath(name).name.strip(". ") or "upload"  # takes either kind of slash
    data, lines = parse_yaml(text, name)
    document = Document(data, Path(name), lines)
    if data.get("kind") != "workshop":
        return Plan.opening(_source(library, name, document, None)), dict(USUAL_WEIGHTS)

    version = require_readable(data, name)
    saved = document.validate(SavedWorkshop)
    inner = {at[1:]: line for at, line in lines.items() if at[0] == "study"}
    study = Document({VERSION_KEY: version} | saved.study, None, inner)
    source = _source(library, name, study, saved.source)

    def require(value: str, among: Mapping[str, Any], *at: str | int) -> None:
        if value not in among:
            raise document.error(at, f"there is no '{value}'", suggest(value, among))

    for model in saved.setup.operating_models:
        require(model, source.study["operating_models"], "setup", "operating_models")
    for objective in saved.weights:
        require(objective, USUAL_WEIGHTS, "weights")
    baseline = source.study["baseline"]
    plan = Plan(source, Setup(**vars(saved.setup)), Scenario(source.label(baseline), baseline))
    places: list[tuple[str | int, ...]] = [("pinned", n) for n in range(len(saved.pinned))]
    for at, entry in zip([*places, ("current",)], [*saved.pinned, saved.current], strict=True):
        scenario = Scenario(**vars(entry))
        require(scenario.start, source.study["strategies"], *at, "start")
        for key, problem in plan.problems(scenario).items():
            raise document.error(at, f"'{key}' cannot be used", problem)
        if plan.is_taken(scenario.name, scenario):
            raise document.error(at, f"two scenarios are called '{scenario.name}'", "Rename one.")
        pinned = plan.pinned if at == ("current",) else (*plan.pinned, scenario)
        plan = Plan(source, plan.setup, scenario, pinned)
    return plan, USUAL_WEIGHTS | dict.fromkeys(OBJECTIVES, 0) | saved.weights
