"""YAML text to plain values and back.

PyYAML supplies the syntax. The values are built here, by the rules of YAML 1.2, so that `no` and
`12:30` stay text, `1e-4` is a number, and nothing but plain data can come out of a file.
"""

import re
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any

import yaml

from mse.errors import InputError
from mse.io.encoding import UNREADABLE, inspect_text, reading
from mse.io.inline import frame_text

Location = tuple[str | int, ...]

MAX_YAML_BYTES = 1_000_000
MAX_YAML_BYTES_WITH_TABLES = 100_000_000
MAX_DEPTH = 30
MAX_VALUES = 100_000

_WORDS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_DIGITS = r"([0-9]{1,100}|[0-9]{1,3}(_[0-9]{3}){1,30})"
_INTEGER = re.compile(rf"[-+]?{_DIGITS}")
_FLOAT = re.compile(rf"[-+]?({_DIGITS}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)")
_TAG = "tag:yaml.org,2002:"
_CURLY_QUOTES = ("“", "”", "„", "‘", "’")
_ODD_SPACES = "\xa0\u2007\u202f\u3000\u200b\ufeff"
_NO_TABS = "a tab stands where YAML needs spaces", "Replace each tab with spaces."
_KEEP_APART = "Keep long series in a table of their own."
_NO_BACKSLASH = "Write paths with forward slashes, or between single quotation marks."
_STRAIGHTEN = (
    "curly quotation marks, as a word processor makes, do not quote in YAML",
    "Retype them as straight ones (\" or ') in a plain text editor.",
)
_RESPACE = "a no-break or invisible space stands for a plain one", "Retype the spaces on this line."


def read_yaml_text(path: Path) -> str:
    with reading(path, MAX_YAML_BYTES_WITH_TABLES), inspect_text(path).open() as file:
        text = file.read()
    for number, line in enumerate(text.split("\n"), 1):
        if UNREADABLE in line and not line.lstrip().startswith("#"):
            problem = "it is in a code page that cannot be told from the file"
            raise InputError.at(path, f"line {number}", problem, "Save the file as UTF-8.")
    return text


def parse_yaml(text: str, path: Path | str | None) -> tuple[dict[str, Any], dict[Location, int]]:
    """The content of a document, and the line of each key and list item."""
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    has_tables = re.search(r': (\|\S*\n|"[^"\n]*\\n)', text)
    if len(text) > (limit := MAX_YAML_BYTES_WITH_TABLES if has_tables else MAX_YAML_BYTES):
        problem = f"it is longer than the limit of {limit:,} characters"
        raise InputError.at(path, None, problem, _KEEP_APART)
    # The parser in Python words its errors better; the one in C reaches a limit at once.
    is_long = len(text) > 50_000 and yaml.__with_libyaml__
    events = yaml.parse(text, yaml.CSafeLoader if is_long else yaml.SafeLoader)
    builder = _Builder(events, path, limit)
    try:
        data = builder.document()
    except yaml.YAMLError as error:
        raise _explain(error, text, path) from None
    except InputError:
        raise
    except (ValueError, OverflowError):
        problem = "a backslash between double quotation marks names no character"
        raise InputError.at(path, None, problem, _NO_BACKSLASH) from None
    if not isinstance(data, dict):
        cure = "Put a space after each colon. `mse init` writes a file to start from."
        raise InputError.at(path, None, "it holds no 'key: value' lines", cure)
    return data, builder.lines


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _plain_value(text: str) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _NOT_FINITE.fullmatch(text):
        return float(text.replace(".", ""))
    return float(text) if _FLOAT.fullmatch(text) else text


class _Builder:
    """Builds values as the parser's events arrive, so that a limit stops the work at once."""

    def __init__(self, events: Iterator[Any], path: Path | str | None, limit: int) -> None:
        self.events, self.path, self.limit = events, path, limit
        self.lines: dict[Location, int] = {}
        self.anchors: dict[str, Any] = {}
        self.values = self.characters = 0

    def document(self) -> Any:
        data = None
        for event in self.events:
            if not isinstance(event, yaml.NodeEvent):
                continue
            if data is None:
                data = self._value(event, ())
            elif getattr(event, "value", None) != "":
                raise self._error(event, "a second document starts here", "Remove the '---' line.")
        return data

    def _error(self, event: Any, problem: str, cure: str) -> InputError:
        return InputError.at(self.path, f"line {_line(event)}", problem, cure)

    def _count(self, event: Any, value: Any, depth: int) -> None:
        self.values += 1
        self.characters += len(value) if isinstance(value, str) else 0
        if depth > MAX_DEPTH:
            problem = f"it is nested deeper than the limit of {MAX_DEPTH} levels"
            raise self._error(event, problem, "Check the brackets and the indentation.")
        if self.values > MAX_VALUES or self.characters > self.limit:
            limits = f"{MAX_VALUES:,} values or {self.limit:,} characters"
            problem = f"with its aliases written out, the file is past the limit of {limits}"
            raise self._error(event, problem, _KEEP_APART)

    def _value(self, event: Any, at: Location) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                problem = f"the alias '*{event.anchor}' names no finished block above it"
                cure = f"Mark one with '&{event.anchor}', or quote text that starts with '*'."
                raise self._error(event, problem, cure)
            return self._copy(event, self.anchors[event.anchor], len(at))
        if event.tag not in (None, f"{_TAG}str", f"{_TAG}map", f"{_TAG}seq"):
            problem = f"the tag '{event.tag.replace(_TAG, '!!')}' is not allowed"
            raise self._error(event, problem, "Remove it, or quote text that starts with '!'.")
        self._count(event, getattr(event, "value", None), len(at))
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(at)
        else:
            value = self._mapping(at, event.flow_style)
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def _copy(self, alias: Any, value: Any, depth: int) -> Any:
        self._count(alias, value, depth)
        if isinstance(value, dict):
            keys = [self._copy(alias, key, depth) for key in value]
            return {key: self._copy(alias, value[key], depth + 1) for key in keys}
        return (
            [self._copy(alias, v, depth + 1) for v in value] if isinstance(value, list) else value
        )

    def _scalar(self, event: Any) -> Any:
        text = event.value
        if event.style or event.tag:
            return text.encode("utf-16", "surrogatepass").decode("utf-16")  # JSON's pairs
        if text.startswith(_CURLY_QUOTES) and text[-1] in (*_CURLY_QUOTES, text[0]):
            raise self._error(event, *_STRAIGHTEN)
        if text != text.strip(_ODD_SPACES) or re.search(f"(:|^-)[{_ODD_SPACES}]", text):
            raise self._error(event, *_RESPACE)
        return _plain_value(text)

    def _sequence(self, at: Location) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.lines[(*at, len(items))] = _line(event)
            items.append(self._value(event, (*at, len(items))))
        return items

    def _mapping(self, at: Location, in_braces: bool) -> dict[Any, Any]:
        own: dict[Any, Any] = {}
        merged: dict[Any, Any] = {}
        seen: dict[Any, int] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                problem = "a list, block or alias stands where a key should"
                raise self._error(event, problem, "Write 'key: value', and check the brackets.")
            key, line = self._value(event, at), _line(event)
            if key in seen:
                problem = f"the key '{event.value}' is given twice, on lines {seen[key]} and {line}"
                raise self._error(event, problem, "Keep one of them, or rename the other.")
            seen[key] = self.lines[(*at, key)] = line
            following = next(self.events)
            is_blank = getattr(following, "value", None) == "" and not following.style
            if in_braces and is_blank and event.value[:1].isdigit():
                problem = f"a comma cuts '{event.value}' off from the number before it"
                raise self._error(event, problem, "Write numbers as 1234.5, without commas.")
            value = self._value(following, (*at, key))
            if key == "<<" and not event.style:
                blocks = value if isinstance(value, list) else [value]
                if not all(isinstance(block, dict) for block in blocks):
                    raise self._error(event, "'<<' merges only blocks", "Write '<<: *name'.")
                for block in blocks:
                    merged |= block | merged
            else:
                own[key] = value
        return merged | own


def _explain(error: yaml.YAMLError, text: str, path: Path | str | None) -> InputError:
    """A syntax error in the words of whoever typed the file."""
    if isinstance(error, yaml.reader.ReaderError):
        number = text.count("\n", 0, error.position) + 1
        problem = f"there is a control character (code {error.character})"
        return InputError.at(path, f"line {number}", problem, "Retype the line.")
    assert isinstance(error, yaml.MarkedYAMLError) and error.problem_mark
    said, context = str(error.problem), error.context or ""
    unclosed = "flow" in context or ("quoted" in context and "escape" not in said)
    starts_above = unclosed or "simple key" in context
    mark = error.context_mark if starts_above and error.context_mark else error.problem_mark
    lines = text.split("\n")
    line = lines[min(mark.line, len(lines) - 1)]
    if "\\t" in said:
        problem, cure = _NO_TABS
    elif any(quote in line for quote in _CURLY_QUOTES[:4]):
        problem, cure = _STRAIGHTEN
    elif any(space in line for space in _ODD_SPACES):
        problem, cure = _RESPACE
    elif "escape" in said:
        problem = "a backslash between double quotation marks starts an escape"
        cure = _NO_BACKSLASH
    elif line.lstrip().startswith("```"):
        problem, cure = "a code fence was copied with the text", "Remove the ``` lines."
    elif unclosed:
        problem = "a bracket or quotation mark that opens here is not closed"
        cure = "Close it, and check the commas."
    elif "simple key" in context:
        problem, cure = "this is not 'key: value'", "Put a colon and a space after the key."
    else:
        problem = f"this is not valid YAML ({said})"
        cure = (
            "On this line and the one above, line up the keys of a block, put a space after each "
            "colon, and quote any text that holds ': '."
        )
    return InputError.at(path, f"line {mark.line + 1}", problem, cure)


class _Dumper(yaml.SafeDumper):
    """Quotes any text that this reader, or one of YAML 1.1 such as R's, would take for more."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_data(self, data: Any) -> yaml.Node:
        if isinstance(data, PurePath):
            data = data.as_posix()
        elif hasattr(data, "columns"):
            data = frame_text(data)
        elif hasattr(data, "tolist"):  # NumPy's numbers and arrays
            data = data.tolist()
        if isinstance(data, str) and not data.isprintable():
            style = "|" if data.replace("\n", "").isprintable() else '"'
            return self.represent_scalar(f"{_TAG}str", data, style)
        if isinstance(data, str) and (
            not isinstance(_plain_value(data), str)
            or data.startswith(_CURLY_QUOTES)
            or data in ("y", "Y", "n", "N")
        ):
            return self.represent_scalar(f"{_TAG}str", data, "'")
        return super().represent_data(data)


def to_yaml(data: dict[str, Any]) -> str:
    """Text that `parse_yaml` reads back as `data`."""
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)
