"""A workshop as a file, and files from a browser, which are trusted with neither code nor disk."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

from pydantic import Field

from mse.engine.fingerprint import holds
from mse.errors import suggest
from mse.io.documents import Document, Settings
from mse.io.formats import require_readable, stamp
from mse.io.yaml_text import parse_yaml
from mse.study.schema import MOST_YEARS, Name, Whole
from mse.workshop import sources
from mse.workshop.plan import MOST_REPLICATES, Plan, Scenario, Setup
from mse.workshop.ranking import HEAVIEST, OBJECTIVES, USUAL_WEIGHTS
from mse.workshop.sources import Library, Source
from operating_models.settings import Share

MOST_PINNED = 200


class SavedScenario(Settings):
    name: Name
    start: Name
    management: dict[str, Any] = {}
    climate: dict[str, Any] = {}


class SavedSetup(Settings):
    operating_models: Annotated[tuple[Name, ...], Field(min_length=1)]
    replicates: Annotated[Whole, Field(ge=1, le=MOST_REPLICATES)]
    years: Annotated[Whole, Field(ge=1, le=MOST_YEARS)]
    seed: Annotated[Whole, Field(ge=0, lt=2**63)]
    risk_limit: Share


class SavedWorkshop(Settings):
    """Results are not saved: the seed gives them again."""

    kind: Literal["workshop"]
    format_version: int
    package_version: str
    source: str
    setup: SavedSetup
    current: SavedScenario
    pinned: Annotated[list[SavedScenario], Field(max_length=MOST_PINNED)]
    weights: dict[str, Annotated[Whole, Field(ge=0, le=HEAVIEST)]]
    study: dict[str, Any]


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
    if known and "strategies" in document.data and holds(known.study, document.data):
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

    require_readable(data, name)
    saved = document.validate(SavedWorkshop)
    inner = {at[1:]: line for at, line in lines.items() if at[0] == "study"}
    source = _source(library, name, Document(saved.study, None, inner), saved.source)

    def require(value: str, among: Mapping[str, Any], *at: str | int) -> None:
        if value not in among:
            raise document.error(at, f"there is no '{value}'", suggest(value, among))

    for model in saved.setup.operating_models:
        require(model, source.study["operating_models"], "setup", "operating_models")
    for objective in saved.weights:
        require(objective, OBJECTIVES, "weights")
    baseline = source.study["baseline"]
    plan = Plan(source, Setup(**vars(saved.setup)), Scenario(baseline, baseline))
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
    return plan, dict.fromkeys(OBJECTIVES, 0) | saved.weights
