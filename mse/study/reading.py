"""A study, read and checked. Every fault that can be found is reported before anything runs."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self, TypeAlias, TypedDict, Unpack

import numpy as np
from pydantic import Field, PrivateAttr, SerializationInfo, SkipValidation, model_serializer

from mse.errors import InputError
from mse.io.documents import Document, Name, Settings, Source, open_document
from mse.io.formats import FORMAT_VERSION
from mse.io.output import write_text
from mse.io.yaml_text import Location, to_yaml
from mse.results.saved_study import Rebuilding, Risk
from mse.study import summary
from mse.study.changes import with_change
from mse.study.checks import Prepared, Reader
from mse.study.components import Component, Given, dump, is_shipped
from mse.study.exploring import Search, Sensitivity
from mse.study.grid import Grid, expand
from mse.study.own_code import SAVED, UsersOwn
from mse.study.passed_code import CURE, stored
from mse.study.publishing import become, direct_calls_only, publish
from mse.study.schema import MOST_REPLICATES, MOST_YEARS, Hypothesis, Parts, Strategy, Whole, fill
from operating_models.observations import Layout
from operating_models.settings import Share

StudySource: TypeAlias = "Study | Source | Document"
# These change no number of a run, so they may be edited between its parts. Unset, they go unsaved.
UNSAID = ("question", "focus", "labels", "search", "sensitivity")


class Keywords(TypedDict, total=False):
    """A study's settings as they may be given, for editors and type checkers."""

    format_version: int
    title: str
    question: str
    focus: Sequence[str]
    description: str
    labels: Mapping[str, str]
    replicates: int
    years: int
    seed: int
    baseline: str | None
    risk_limit: float
    discount_rate: float
    risk: Risk | Mapping[str, Any] | None
    rebuilding: Rebuilding | Mapping[str, Any] | None
    search: Search | Mapping[str, Any] | None
    sensitivity: Sensitivity | Mapping[str, Any] | None
    grid: Grid | Mapping[str, Any] | None
    operating_models: Mapping[str, Hypothesis | Given]
    strategies: Mapping[str, Strategy | Mapping[str, Any]]
    metrics: Sequence[Given]


class Study(Settings):
    """What might be true, what could be done, and how many futures to try them in.

    `source` is a YAML file, the name of a shipped study, a mapping or another study. Keywords
    replace its settings, or make a study without one. Every fault is reported at once, as an
    `InputError`. `mse.run` runs it.
    """

    format_version: Annotated[Whole, Field(ge=FORMAT_VERSION, le=FORMAT_VERSION)] = FORMAT_VERSION
    """A file that names an earlier format has that format's defaults filled in as it is read."""
    title: str = ""
    """For the top of the report; by default, the file's name."""
    question: str = ""
    """What the study asks, in one sentence, for the brief; by default, its title."""
    focus: Annotated[list[Name], Field(max_length=2)] = []
    """The strategies that the question is about, for the answer. By default, the one that catches
    most within the risk limit, and the safest."""
    description: str = ""
    """For the report."""
    labels: dict[Name, Name] = {}
    """Plain words for pages, by the name of a strategy, model, stock, metric or assumption. A level
    is named as `assumption=level`. Files of numbers keep the names."""
    replicates: Annotated[Whole, Field(ge=1, le=MOST_REPLICATES)] = 200
    """Futures for each operating model."""
    years: Annotated[Whole, Field(ge=1, le=MOST_YEARS)] = 20
    """Years projected."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    """The seed of all random numbers."""
    baseline: Name | None = None
    """The strategy that the others are compared with; by default, the first."""
    risk_limit: Share = 0.1
    """The share of years that a stock may be below its limit."""
    discount_rate: Share = 0.05
    """The yearly rate for net present value. The default is illustrative."""
    risk: Risk | None = None
    """A risk surface, shocks, and the worth of an indicator."""
    rebuilding: Rebuilding | None = None
    """When a depleted stock counts as rebuilt; by default, as `mse.Rebuilding()` says."""
    search: Search | None = None
    """What `mse search` looks for."""
    sensitivity: Sensitivity | None = None
    """What `mse sensitivity` varies."""
    grid: Grid | None = None
    """Assumptions to cross into reference models, which then join `operating_models`."""
    operating_models: dict[Name, SkipValidation[Hypothesis]] = {}
    """What might be true, by name: each one of `mse.models`, or an `mse.Hypothesis` around one."""
    strategies: Annotated[dict[Name, Strategy], Field(min_length=1)]
    """What could be done, by name."""
    metrics: Parts = []
    """Your own metrics, beside the built-in ones."""

    _origin: Document = PrivateAttr()  # where it came from, and how far that is trusted
    _hypotheses: dict[str, Prepared] = PrivateAttr()
    _crossed: frozenset[str] = PrivateAttr()  # the models that `grid` made

    @direct_calls_only
    def __init__(self, source: "StudySource | None" = None, /, **settings: Unpack[Keywords]):
        """Read and check the study, with its data. A fault raises `mse.InputError`."""
        if isinstance(source, Study):
            self._read_again(source, source._written(settings) | settings)
            return
        document = open_document({} if source is None else source)
        if "method" in document.data and "strategies" not in document.data:
            raise document.error((), "this is an assessment, not a study", "Use `mse assess`.")
        lines = {at: line for at, line in document.lines.items() if not at or at[0] not in settings}
        self._read(replace(document, data=document.data | settings, lines=lines))

    def model_post_init(self, context: Any) -> None:
        if context is None:  # `model_validate`, called by a user, has checked only the outline
            self._read(Document({key: vars(self)[key] for key in self.model_fields_set}))

    def _read(self, document: Document) -> None:
        keys = {key: value for key, value in document.data.items() if key != SAVED}
        keys |= {key: int(value) for key, value in keys.items() if isinstance(value, np.integer)}
        faults = []
        if not (keys.get("grid") or keys.get("operating_models")):
            problem, cure = "'operating_models' is missing or empty", "Add one, or a 'grid'."
            faults.append(document.error(("operating_models",), problem, cure))
        try:
            become(self, document.validate(type(self), keys))
        except InputError as fault:
            raise InputError.joined([*faults, fault]) from None
        reader = Reader(document, self.years, self.seed, self.replicates, faults)
        cells = {}
        with reader.noting(("grid",)):
            cells = expand(document, self.grid) if self.grid else {}
        written = reader.hypotheses(self.operating_models, cells)
        names = [*cells, *self.operating_models]
        varied = reader.risk_variations(self.risk, written, names) if self.risk else {}
        strategies = {}
        for name, strategy in self.strategies.items():
            with reader.noting(at := ("strategies", name)):
                strategies[name] = reader.strategy(strategy, written, at)
        baseline = self.baseline or next(iter(self.strategies))
        reader.require(baseline, self.strategies, "strategy", ("baseline",))
        metrics = reader.metrics(self.metrics)
        if reader.errors:
            raise InputError.joined(reader.errors)
        models = {name: each.settings for name, each in written.items()}
        fill(self, operating_models=models, strategies=strategies, metrics=metrics)
        fill(self, title=self.title or document.name, baseline=baseline)
        self._origin, self._hypotheses = document, written | varied
        self._crossed = frozenset(cells)

    def _written(self, changing: Collection[str]) -> dict[str, Any]:
        """The keys from which to read a copy, in which those that are `changing` will differ."""
        # A baseline that was filled in may not be among a changed copy's strategies.
        keys = dict(self) | ({} if "baseline" in self.model_fields_set else {"baseline": None})
        if "operating_models" in changing and "grid" not in changing:
            return keys | {"grid": None}  # its models stand written out, to be changed like any
        beside = {n: each for n, each in self.operating_models.items() if n not in self._crossed}
        return keys | {"operating_models": beside}

    def _read_again(self, old: "Study", keys: dict[str, Any]) -> None:
        """The old file's lines no longer hold, and a new path starts from the current folder."""
        self._read(replace(old._origin, data=keys, path=None, lines={}))
        self._origin = old._origin

    def replace(
        self, changes: Mapping[Any, Any] | None = None, /, **settings: Unpack[Keywords]
    ) -> Self:
        """A changed copy, checked as a new study is.

        A keyword replaces a whole setting. `changes` gives settings at any depth by their paths in
        a file, such as `{"operating_models.base.fleet.moved_share": 1}`. A rule is picked by its
        name or its position from 0, and `*` picks every entry. A path may be a tuple of keys.
        """
        tops = [path.split(".")[0] if isinstance(path, str) else path[0] for path in changes or ()]
        keys = self._written([*settings, *tops]) | settings
        for path, value in (changes or {}).items():
            keys = with_change(keys, path, value)
        copy = type(self).__new__(type(self))
        copy._read_again(self, keys)
        return copy

    def to_yaml(self, folder: str | os.PathLike[str] | None = None) -> str:
        """The study with every default filled in. Paths are whole, or start from `folder`."""
        keys = self.dump(None if folder is None else Path(folder))
        for part in self.passed_code:
            if problem := keys[SAVED][part.saved.file].get("problem"):  # type: ignore[union-attr]
                raise InputError.at(None, part.name, f"this cannot be saved ({problem})", CURE)
        return to_yaml(keys)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write a file that `mse.Study` and `mse run` read as this study, and give its path."""
        file = Path(path)
        if file.is_dir() or (file.exists() and not overwrite):
            cure = "Name another file" + ", or pass overwrite=True" * file.is_file()
            raise InputError.at(file, None, "this is already there", f"{cure}.")
        write_text(file, self.to_yaml(file.parent))
        return file

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            cure = f"Make a changed copy: study.replace({name}=...)."
            raise InputError.at(None, name, "a study cannot be changed", cure)
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Study) and to_yaml(self.dump()) == to_yaml(other.dump())

    def __repr__(self) -> str:
        return f"<Study {self.title!r}: {self.size}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        run = f"{self.size}. Seed {self.seed}, and baseline “{self.baseline}”."
        tables = summary.tables(self.operating_models, self.strategies)
        return summary.html(self.title, [self.description, run], tables)

    # What follows is for the layers above, and is no part of the public interface.

    @property
    def hypotheses(self) -> dict[str, Prepared]:
        """Every operating model that a run projects: those written, and those that `risk` adds."""
        return self._hypotheses

    @property
    def layout(self) -> Layout:
        return next(iter(self.hypotheses.values())).model.layout

    @property
    def size(self) -> str:
        return (
            f"{len(self.hypotheses)} operating models × {len(self.strategies)} strategies × "
            f"{self.replicates} replicates × {self.years} years"
        )

    @property
    def origin(self) -> Document:
        """The file that it was first read from, if any, holding the settings that it has now."""
        return replace(self._origin, data=self.dump())

    @property
    def parts(self) -> list[Component]:
        parts = [*self.metrics, *(each.model for each in self.operating_models.values())]
        managed = (part for s in self.strategies.values() for part in (s.assessment, *s.rules))
        return [*parts, *(part for part in managed if part is not None)]

    @property
    def has_users_code(self) -> bool:
        return not all(map(is_shipped, self.parts))

    @property
    def passed_code(self) -> list[UsersOwn]:
        return [part for part in self.parts if isinstance(part, UsersOwn) and part.saved]

    def fault(self, at: Location, problem: str, cure: str) -> InputError:
        return self._origin.error(at, problem, cure)

    def reader(self) -> Reader:
        """For a part that is changed. Its faults are not those of any line of the file."""
        return Reader(replace(self._origin, lines={}), self.years, self.seed, self.replicates)

    def require_reportable(self) -> None:
        """Refuse a user's operating model that can be run in memory, but gives no report."""
        for name, each in self.hypotheses.items():
            with self._origin.blame(("operating_models", name)):
                if each.trial:
                    each.trial.require_reportable()

    def dump(
        self, folder: Path | None = None, digest: bool = False, defaults: bool = True
    ) -> dict[str, Any]:
        """The study with every default filled in, as a file in `folder` would put it.

        With `digest`, a hash of each file's content stands in place of its path. Without
        `defaults`, settings that are at theirs are left out. A grid is written out as its models,
        since each has defaults of its own to keep.
        """
        context = {"folder": folder, "digest": digest, "exclude_defaults": not defaults}
        parts: dict[str, Any] = {
            "operating_models": {
                n: each.dump(context) for n, each in self.operating_models.items()
            },
            "strategies": {name: each.dump(context) for name, each in self.strategies.items()},
            "metrics": [dump(metric, context) for metric in self.metrics],
        }
        own = {
            key: dump(value, context) if isinstance(value, Settings) else value
            for key, value in self
            if key not in (*parts, "grid")
            and ((defaults and key not in UNSAID) or value != type(self).model_fields[key].default)
        }
        if (passed := self.passed_code) and not digest:
            parts[SAVED] = stored(part.saved for part in passed if part.saved)
        return own | parts

    @model_serializer
    def _serialised(self, info: SerializationInfo) -> dict[str, Any]:
        return self.dump((info.context or {}).get("folder"))


publish({"Study": Study})


def load_study(source: StudySource, **overrides: Any) -> Study:
    """Read a study and its files afresh. `overrides` that are not None replace its settings."""
    given = {key: value for key, value in overrides.items() if value is not None}
    return Study(source, **given)
