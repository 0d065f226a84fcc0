"""YAML text to plain values and back."""

import re
from pathlib import Path
from typing import Any

import yaml

from mse.errors import InputError

Location = tuple[str | int, ...]


class _Loader(yaml.SafeLoader):
    pass


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), "-+.0123456789"
)


def read_yaml_text(path: Path) -> str:
    return path.read_text(encoding="utf-8-sig")


def parse_yaml(text: str, path: Path | str | None) -> tuple[dict[str, Any], dict[Location, int]]:
    """The content of a document, and the line of each key and list item."""
    lines: dict[Location, int] = {}

    def walk(node: yaml.Node, at: Location) -> None:
        if isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                lines[(*at, key.value)] = key.start_mark.line + 1
                walk(value, (*at, key.value))
        elif isinstance(node, yaml.SequenceNode):
            for position, value in enumerate(node.value):
                lines[(*at, position)] = value.start_mark.line + 1
                walk(value, (*at, position))

    try:
        data = yaml.load(text, _Loader)
        walk(yaml.compose(text, _Loader), ())
    except yaml.YAMLError as error:
        raise InputError.at(path, None, str(error), "Mend the YAML.") from None
    if not isinstance(data, dict):
        raise InputError.at(path, None, "it holds no 'key: value' lines", "See `mse init`.")
    return data, lines


def to_yaml(data: dict[str, Any]) -> str:
    return yaml.safe_dump(data, sort_keys=False, allow_unicode=True, width=100)
