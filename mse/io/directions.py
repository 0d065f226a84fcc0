"""The key `columns`, with which a user settles how their tables are to be read."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import (
    BaseModel,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from mse.errors import InputError, suggest
from mse.io.headers import Column, key
from operating_models.settings import Settings

IGNORE, AS_WRITTEN, KEEP_ROWS, IGNORE_ROWS = "ignore", "as_written", "keep_rows", "ignore_rows"
_LISTS = (IGNORE, AS_WRITTEN, KEEP_ROWS, IGNORE_ROWS)
IGNORED = "'columns' says to ignore it"
Entry = tuple[str, str, str | int]  # the file that it stands under, if any; its key; one value


@dataclass(frozen=True)
class Directions:
    """The entries of `columns`, and which of them some table has answered so far."""

    entries: tuple[Entry, ...] = ()
    file: str = ""  # the one table that they have been narrowed to
    followed: set[Entry] = field(default_factory=set)
    headers: dict[str, list[str]] = field(default_factory=dict)  # of each file read
    wanted: set[str] = field(default_factory=set)

    def for_file(self, name: str) -> "Directions":
        """Those for one table. A row's number, unless under a file's name, is of the first read."""
        self.headers.setdefault(name, [])
        is_first = next(iter(self.headers)) == name

        def applies(file: str, what: str, value: str | int) -> bool:
            return file == name if file else is_first or not isinstance(value, int)

        return replace(
            self, file=name, entries=tuple(entry for entry in self.entries if applies(*entry))
        )

    def only(self, *keys: str) -> "Directions":
        return replace(self, entries=tuple(entry for entry in self.entries if entry[1] in keys))

    def without(self, *keys: str) -> "Directions":
        return replace(self, entries=tuple(entry for entry in self.entries if entry[1] not in keys))

    def values(self, what: str) -> list[str | int]:
        """What one key gives. A file's own entry takes the place of the general one."""
        given = [entry for entry in self.entries if entry[1] == what]
        own = [entry for entry in given if entry[0] and what not in _LISTS]
        return [value for _, _, value in own or given]

    def names(self) -> list[str]:
        """The names that are given a header."""
        return list(dict.fromkeys(what for _, what, _ in self.entries if what not in _LISTS))

    def follow(self, what: str, value: object = None) -> None:
        self.followed.update(e for e in self.entries if e[1] == what and value in (None, e[2]))

    def lists(self, what: str, header: str) -> bool:
        """Whether `ignore` or `as_written` has this header."""
        found = [value for value in self.values(what) if key(str(value)) == key(header)]
        for value in found:
            self.follow(what, value)
        return bool(found)

    def applied_to(self, column: Column) -> Column:
        self.wanted.add(column.name.partition(":")[0])
        given = self.values(column.name)
        return replace(column, header=str(given[0])) if given and not column.header else column

    def unanswered(self) -> Iterator[InputError]:
        """An error for each entry that fits none of the tables that were read."""
        for file, what, value in self.entries:
            if (file, what, value) in self.followed or what == KEEP_ROWS:
                continue
            files = [name for name in self.headers if file in ("", name)]
            headers = [header for name in files for header in self.headers[name] if header]
            problem, cure = f"there is no column '{value}'", suggest(value, headers)
            if what == IGNORE_ROWS:
                problem, cure = f"there is no row {value!r}", "Give its number, or a label in it."
            elif what not in (*_LISTS, *self.wanted):
                if value in (IGNORE, *self.wanted):
                    problem, cure = "it is the wrong way round", f"Write '{value}: {what}'."
                elif key(str(value)) in map(key, headers):
                    problem = f"nothing called '{what}' is read"
                    cure = suggest(what, [*self.wanted, *_LISTS])
            elif key(str(value)) in map(key, headers):
                problem, cure = f"column '{value}' cannot serve for it", "Give it one header."
            if files:
                yield InputError.at(" or ".join(files), f"'columns: {what}'", problem, cure)

    @contextmanager
    def all_followed(self) -> Iterator["Directions"]:
        """Read tables within this, and no entry is passed over in silence."""
        yield self
        if errors := list(self.unanswered()):
            raise InputError.joined(errors)


def _entries(block: Mapping[str, Any], file: str = "") -> Iterator[Entry]:
    for what, given in block.items():
        if isinstance(given, Mapping) and not file and what not in _LISTS:
            yield from _entries(given, what)
        elif given is not None:
            for value in given if isinstance(given, list | tuple) else [given]:
                if not isinstance(value, str | int) or (value in (False, "")):
                    kind = "rows' numbers or labels" if what.endswith("rows") else "a header"
                    raise ValueError(f"'{what}' cannot be {value!r}. Give {kind}")
                if value is True and what != KEEP_ROWS:
                    raise ValueError(f"'{what}' cannot be true. Only '{KEEP_ROWS}' can")
                yield file, what, value if what in (KEEP_ROWS, IGNORE_ROWS) else str(value)


def _files_in(settings: BaseModel) -> Iterator[str]:
    for _, value in settings:
        if isinstance(value, BaseModel):
            yield from _files_in(value)
        elif isinstance(value, Path):
            yield value.name


class ReadsTables(Settings):
    """Settings that name tables, and so take `columns`."""

    columns: dict[str, Any] = Field(default_factory=dict)
    """Which header holds what, and columns or rows to ignore or keep, where that is in doubt."""

    # Left out of a saved file while empty, so that it is still the study that a checkpoint knows.
    written_if_given: ClassVar[Sequence[str]] = ("columns",)

    @field_validator("columns")
    @classmethod
    def _well_formed(cls, given: dict[str, Any]) -> dict[str, Any]:
        list(_entries(given))
        return given

    @model_validator(mode="after")
    def _of_known_files(self) -> Self:
        for file, _, _ in _entries(self.columns):
            if file and file not in (known := list(_files_in(self))):
                raise ValueError(f"'columns' names no table '{file}'. {suggest(file, known)}")
        return self

    @model_serializer(mode="wrap")
    def _without_empty(self, handler: SerializerFunctionWrapHandler) -> Any:
        dumped = handler(self)
        return {k: v for k, v in dumped.items() if v or k not in self.written_if_given}

    def directions(self) -> Directions:
        return Directions(tuple(_entries(self.columns)))
