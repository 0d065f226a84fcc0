"""Study and assessment files: YAML that remembers its line numbers, checked against a schema."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from numpy.linalg import LinAlgError
from pydantic import (
    AfterValidator,
    BaseModel,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    StringConstraints,
    ValidationError,
    ValidationInfo,
)

import scenarios
from mse.errors import InputError, suggest
from mse.io.formats import VERSION_KEY, format_of, migrated
from mse.io.inline import InlineTable, TableSource, table_source
from mse.io.yaml_text import Location, parse_yaml, read_yaml_text
from operating_models.settings import Settings as Settings

Model = TypeVar("Model", bound=BaseModel)
Source = str | os.PathLike[str] | Mapping[str, Any] | BaseModel
Name = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]+$")]


def _locate(path: Path, info: ValidationInfo) -> Path:
    context = info.context or {}
    folder, allowed = context.get("folder", Path()), context.get("may_read")
    # Judged by its spelling alone, so that a refusal tells nothing of what is on the disk.
    if allowed is not None and Path(os.path.normpath(folder / path)) not in allowed:
        raise ValueError(
            f"an upload may not read the file '{path}'. Start with `mse workshop FILE` on the "
            "study that names it"
        )
    found = (folder / path.expanduser()).resolve()
    if not found.exists():
        raise ValueError(f"there is no file {found}. Paths are relative to the file naming them")
    return found


def _locate_table(given: Any, info: ValidationInfo) -> TableSource:
    try:
        table = table_source(given, f"the table '{info.field_name}'")
    except TypeError:
        raise ValueError(f"{given!r:.60} is not a table. Give a path, or a data frame") from None
    return _locate(table, info) if isinstance(table, Path) else table


def portable_path(path: Path, folder: Path | None) -> str:
    """`path` as a file in `folder` would name it; absolute without a folder."""
    try:
        return Path(os.path.relpath(path, folder.resolve()) if folder else path).as_posix()
    except ValueError:  # another drive, on Windows
        return path.as_posix()


def digest(path: Path) -> str:
    """A hash of a file's content, or of the netCDF files in a folder of results."""
    files = sorted(path.glob("*.nc")) if path.is_dir() else [path]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _store(path: TableSource, info: SerializationInfo) -> str:
    context = info.context or {}
    if isinstance(path, InlineTable):
        text = path.text
        return hashlib.sha256(text.encode()).hexdigest() if context.get("digest") else text
    return digest(path) if context.get("digest") else portable_path(path, context.get("folder"))


ResultsPath = Annotated[Path, AfterValidator(_locate), PlainSerializer(_store)]
"""A path written relative to its document, and held as an absolute one that exists."""

InputPath = Annotated[TableSource, PlainValidator(_locate_table), PlainSerializer(_store)]
"""Such a path to a table, or the table itself: a data frame, or lines of CSV."""


@dataclass(frozen=True)
class Document:
    """The content of a YAML file, or of a mapping given in Python."""

    data: dict[str, Any]
    path: Path | None = None
    lines: Mapping[Location, int] = field(default_factory=dict)
    may_run_code: bool = True  # False for a document from a source that is not trusted
    other_keys: tuple[str, ...] = ()  # allowed beside those of the model being validated
    may_read: frozenset[Path] | None = None  # if not trusted, the only files that it may name
    format_version: int | None = None  # whose defaults its parts take; by default, this release's

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path.cwd()

    @property
    def name(self) -> str:
        return self.path.stem if self.path else "study"

    def files(self) -> list[Path]:
        """Its own file and all that it may name, whichever setting or user's argument does so."""

        def named(value: Any) -> Iterator[Path]:
            if isinstance(value, Mapping | list | tuple):
                for each in value.values() if isinstance(value, Mapping) else value:
                    yield from named(each)
            elif isinstance(value, str | Path):
                with suppress(OSError, ValueError, RuntimeError):  # text that can be no path
                    if (path := self.folder / Path(value).expanduser()).is_file():
                        yield path

        return [*named(self.data), *([self.path] if self.path else [])]

    def error(self, at: Location, problem: str, cure: str = "") -> InputError:
        known = [at[:n] for n in range(len(at), 0, -1) if at[:n] in self.lines]
        keys = ""
        inside: Any = self.data
        for k in at:  # a list's items are counted from 1, but a year that is a key is left as it is
            is_key = isinstance(inside, Mapping) or not isinstance(k, int)
            keys += f".{k}" if is_key else f"[{int(k) + 1}]"
            inside = inside[k] if _keys_in(inside, (k,), keep_last=False) else None
        keys = keys.lstrip(".")
        place = f"line {self.lines[known[0]]} ({keys})" if known else keys
        return InputError.at(self.path, place, problem, cure)

    @contextmanager
    def blame(self, at: Location) -> Iterator[None]:
        """Report a ValueError raised within as a fault of what stands at `at`."""
        try:
            yield
        except InputError:
            raise
        except LinAlgError:  # a ValueError too, but its words mean nothing to a user
            problem = "with these settings, the data cannot tell the model's parameters apart"
            cure = "Check the data's units, and put any extreme setting back to its default."
            raise self.error(at, problem, cure) from None
        except ValueError as fault:
            raise self.error(at, str(fault)) from None

    def validate(self, model: type[Model], value: Any = ..., at: Location = ()) -> Model:
        """Check `value` (by default the whole document), which stands at `at`, against `model`."""
        value = self.data if value is ... else value
        context = {"folder": self.folder, "may_read": self.may_read}
        try:
            return model.model_validate(value, context=context)
        except ValidationError as failure:
            errors = [
                self._explain(model, value, at, detail)
                for detail in _causes(value, failure.errors())
            ]
            raise InputError.joined(errors) from None

    def _explain(self, model: type[BaseModel], value: Any, at: Location, detail: Any) -> InputError:
        kind, given = detail["type"], detail["input"]
        place = at + _keys_in(value, detail["loc"], keep_last=kind == "missing")
        if kind == "extra_forbidden":
            key = detail["loc"][-1]
            valid = _keys_beside(model, detail["loc"]) - {key}
            valid |= set(self.other_keys if len(detail["loc"]) == 1 else ())
            return self.error(place, f"unknown key '{key}'", suggest(key, valid))
        if kind == "missing":
            return self.error(place, f"'{detail['loc'][-1]}' is missing", "Add it.")
        if kind in ("literal_error", "union_tag_invalid"):
            context = detail["ctx"]
            given = context.get("tag", given)
            choices = context.get("expected") or context["expected_tags"]
            names = re.findall(r"'([^']*)'", choices) or re.findall(r"\d+", choices)
            return self.error(place, f"{given!r} is not a choice here", suggest(given, names))
        if kind == "value_error":
            return self.error(place, str(detail["ctx"]["error"]))
        if kind in ("model_type", "dict_type", "model_attributes_type"):
            cure = "Write 'key: value' lines here."
            if isinstance(given, BaseModel) and kind == "model_type":
                problem = f"this {type(given).__name__} is for another setting"
                return self.error(
                    place, problem, f"Give a dict, or this one's {detail['ctx']['class_name']}."
                )
            if self.path is None and kind == "dict_type":
                cure = "Give a dict, with a name for each."
            return self.error(place, f"{_shown(given)} is not a block", cure)
        cure = detail["msg"].replace("Input should", "It must").replace("a valid ", "a ")
        cure = cure.replace("a integer", "an integer").replace(" after validation", "")
        cure = re.sub(r", unable to parse.*", "", cure) + "."
        if kind == "string_type" and isinstance(given, int | float):
            cure = f'Put a name in quotation marks: "{given}".'
        elif kind in ("list_type", "tuple_type") and isinstance(given, str | int | float):
            cure += f" Put it in brackets: [{given}]."
        elif kind == "float_parsing" and str(given).endswith("%"):
            cure += " Write 10% as 0.1."
        return self.error(place, f"{_shown(given)} is not allowed", cure)


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 120 else f"{text[:119]}…"


def _causes(value: Any, details: Sequence[Any]) -> list[Any]:
    """Without faults that only follow from another, as the wrong arm of a union does."""

    def follows(detail: Any) -> bool:
        return detail["type"].endswith("_type") or detail["type"] == "too_short"

    places = [_keys_in(value, detail["loc"], keep_last=False) for detail in details]
    real = [
        p for p, d in zip(places, details, strict=True) if not follows(d) and d["type"] != "missing"
    ]
    return [
        detail
        for place, detail in zip(places, details, strict=True)
        if not (follows(detail) and any(other[: len(place)] == place for other in real))
    ]


def _keys_in(value: Any, location: Location, keep_last: bool) -> Location:
    """`location` without the names that pydantic gives to the arms of a union."""
    keys: list[str | int] = []
    for key in location:
        in_list = isinstance(value, list | tuple) and isinstance(key, int) and key < len(value)
        if in_list or (isinstance(value, Mapping) and key in value):
            keys.append(key)
            value = value[key]
    return (*keys, *location[-1:]) if keep_last else tuple(keys)


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)


def _keys_beside(model: type[BaseModel], location: Location) -> set[str]:
    """The keys that the schema allows where the last key of `location` stands."""
    models = [model]
    for key in location[:-1]:
        fields = [m.model_fields[str(key)] for m in models if key in m.model_fields]
        models = [inner for f in fields for inner in models_in(f.annotation)] or models
    return {f.alias or name for m in models for name, f in m.model_fields.items()}


def open_document(source: Source | Document) -> Document:
    """Open a file, a shipped study or assessment by name, or settings in any form."""
    document = _opened(source)
    if (version := format_of(document.data, document.path)) is None:
        return document
    data = {key: value for key, value in document.data.items() if key != VERSION_KEY}
    data = migrated(data, version) if "method" in data else data  # a study's parts are, as read
    return replace(document, data=data, format_version=version)


def _opened(source: Source | Document) -> Document:
    if isinstance(source, Document):
        return source
    if isinstance(source, BaseModel):
        return Document(dump_settings(source))
    if isinstance(source, Mapping) and not hasattr(source, "attrs"):  # as results have
        return Document(dict(source))
    if not isinstance(source, str | os.PathLike):
        problem = f"this {type(source).__name__} is not a study or an assessment"
        raise InputError.at(None, None, problem, "Give its file, its name or its settings.")
    path, shipped = Path(source), scenarios.shipped()
    if not path.is_file():
        if str(source) not in shipped:
            problem = "there is no such file, nor a shipped study or assessment of that name"
            raise InputError.at(source, None, problem, suggest(source, shipped))
        path = shipped[str(source)]
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls"):
        cure = (
            f"Write a YAML file that names it, with 'method: state-space' and 'data: {path.name}'."
        )
        raise InputError.at(path, None, "this is a table, not a study or an assessment", cure)
    data, lines = parse_yaml(read_yaml_text(path), path)
    return Document(data, path, lines)


def dump_settings(settings: BaseModel, folder: Path | None = None) -> dict[str, Any]:
    """Settings with every default filled in, their paths as a file in `folder` would name them."""
    return settings.model_dump(mode="json", by_alias=True, context={"folder": folder})
