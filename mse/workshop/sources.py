"""The studies and saved results that a workshop can start from."""

import re
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

import scenarios
from mse.api.catalogue import shipped
from mse.api.explorations import FRONT, WITH_POINTS
from mse.errors import InputError
from mse.io.documents import Document, open_document
from mse.io.formats import FORMAT_VERSION, VERSION_KEY, migrated
from mse.io.yaml_text import parse_yaml, read_yaml_text
from mse.reporting.labels import Labels, distinct
from mse.results.scorecard import names
from mse.results.stored import RESULTS, open_results
from mse.study.reading import load_study
from operating_models.observations import Layout

SHIPPED_FOLDER = scenarios.FOLDER.resolve()


def central_levels(models: dict[str, Any]) -> dict[str, str]:
    """Those of the weightiest reference model of a grid, if there is one."""
    grid = [m for m in models.values() if m["set"] == "reference" and m.get("grid_levels")]
    return max(grid, key=lambda model: model["weight"])["grid_levels"] if grid else {}


@dataclass(eq=False)
class Source:
    """A study with every default filled in, and its saved results if it came with them."""

    name: str
    document: Document
    layout: Layout | None
    saved: xr.Dataset | None = None
    fixed_because: str = ""  # why saved results can be looked at, but nothing run beside them
    uploaded: bool = False
    warm: bool = False
    warming: threading.Lock = field(default_factory=threading.Lock)

    @property
    def study(self) -> dict[str, Any]:
        return self.document.data

    def label(self, strategy: str) -> str:
        """The study's own words for a strategy, if they are no other's."""
        labels = self.study.get("labels") or {}
        said = [labels.get(name, name) for name in self.study["strategies"]]
        return own if said.count(own := labels.get(strategy, strategy)) == 1 else strategy

    @cached_property
    def model_labels(self) -> dict[str, str]:
        """A grid's model goes by what sets it apart from the weightiest one."""
        label, models = Labels(self.study.get("labels") or {}), self.study["operating_models"]
        usual = central_levels(models)

        def words(name: str) -> str:
            if name in label.given or not (levels := models[name].get("grid_levels")):
                return label(name)
            odd = {axis: own for axis, own in levels.items() if own != usual.get(axis)}
            return label.levels(odd) or "the central assumptions"

        return distinct(models, words)

    def worded(self, text: str) -> str:
        """With labels in the place of the operating models that it quotes."""
        return re.sub("(?<=“)[^“”]+", lambda part: self.model_labels.get(part[0], part[0]), text)

    @cached_property
    def front(self) -> pd.DataFrame | None:
        """The points of a search, if this is the study that it wrote."""
        file = self.document.folder / FRONT
        if self.uploaded or not file.is_file():
            return None
        try:
            table = pd.read_csv(file)
        except ValueError:
            return None
        ours = "point" in table and table.point.isin(list(self.study["strategies"])).all()
        return table if ours else None

    def part(self, **changes: Any) -> Document:
        """The study with some keys replaced, trusted no further than it is itself."""
        return replace(self.document, data=self.study | changes)


def from_study(name: str, document: Document, uploaded: bool = False) -> Source:
    """A study's `risk` block is for its report, so it is left out."""
    study = load_study(replace(document, data=document.data | {"risk": None}))
    filled = replace(document, data=study.dump(document.folder), lines={})
    return Source(name, filled, study.layout, uploaded=uploaded)


def from_results(name: str, path: Path) -> Source:
    """Saved results. Code that their study names is never run."""
    saved = open_results(path)
    study = migrated(parse_yaml(saved.attrs["study"], None)[0], int(saved.attrs[VERSION_KEY]))
    study |= {
        VERSION_KEY: FORMAT_VERSION,
        "risk": None,
        "metrics": [],
        "baseline": saved.attrs["baseline"],
        "strategies": {each: study["strategies"][each] for each in names(saved, "strategy")},
    }
    folder = (path if path.is_dir() else path.parent).resolve()
    source = Source(name, Document(study, folder / "study.yaml", may_run_code=False), None, saved)
    idle = {"idle": {"rules": ["no-fishing"]}}
    try:
        source.layout = load_study(source.part(strategies=idle, baseline="idle")).layout
    except InputError:
        source.fixed_because = (
            "Their operating models need Python code or data files that are not opened with them."
        )
    return source


def names_code(settings: Any) -> bool:
    """Whether an operating model or a strategy names a user's `file.py:name`."""
    if isinstance(settings, list):
        return any(map(names_code, settings))
    return isinstance(settings, dict) and any(
        ".py:" in str(value) if key in ("model", "method", "rule") else names_code(value)
        for key, value in settings.items()
    )


def _paths_in(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _paths_in(item)
    elif hasattr(value, "model_fields_set"):
        yield from _paths_in(vars(value))


def files_named(source: Source) -> frozenset[Path]:
    """The data files that a study's built-in parts read."""
    if source.layout is None:
        return frozenset()
    usable = {n: part for n, part in source.study["strategies"].items() if not names_code(part)}
    strategies = usable or {"idle": {"rules": ["no-fishing"]}}
    study = load_study(source.part(strategies=strategies, baseline=None))
    return frozenset(_paths_in(study.parts))


def shipped_files() -> frozenset[Path]:
    return frozenset([*SHIPPED_FOLDER.glob("*.yaml"), *SHIPPED_FOLDER.glob("data/*")])


class Library:
    """What whoever started the server has put on offer. Every browser shares it, read-only.

    That is the shipped studies, and `start`: a study, saved results, a folder of such results, or
    a saved workshop, which is treated as an upload.
    """

    def __init__(self, start: str | None = None) -> None:
        table, every = shipped(), scenarios.shipped()
        studies = {name: every[name].resolve() for name in table.name[table.kind == "study"]}
        path, own = Path(start or "."), dict[str, Path]()
        self.first = scenarios.USUAL_STUDY
        self.workshop: tuple[str, str] | None = None  # its name and text
        if start and start in studies and not path.is_file():
            self.first = start
        elif start and (path / FRONT).is_file():
            self.first = f"{path.resolve().name} (search)"
            own = {self.first: (path / WITH_POINTS).resolve()}
        elif path.is_dir() and not (path / RESULTS).is_file():
            found = sorted(path.glob(f"*/{RESULTS}"))
            own = {f"{file.parent.name} (saved results)": file for file in found}
            if start and not own:
                open_results(path)  # says that there are none
            self.first = next(iter(own)) if start else self.first
        elif path.is_dir() or path.suffix == ".nc":
            self.first = f"{path.resolve().name} (saved results)"
            own = {self.first: path}
        elif (document := open_document(str(start))).data.get("kind") == "workshop":
            self.workshop = path.name, read_yaml_text(path)
        else:
            file = document.path or path
            self.first = file.name
            own = {self.first: file.resolve()}
        self.paths = own | studies
        self._opened: dict[str, Source] = {}
        self._locks = {name: threading.Lock() for name in self.paths}

    def open(self, name: str) -> Source:
        with self._locks[name]:
            if name not in self._opened:
                path = self.paths[name]
                is_results = path.is_dir() or path.suffix == ".nc"
                self._opened[name] = (
                    from_results(name, path)
                    if is_results
                    else from_study(name, open_document(path))
                )
            return self._opened[name]
