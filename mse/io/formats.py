"""The version stamped on what is saved, and what keeps an older file's assumptions.

A saved study names every setting that its release had. It keeps its numbers only if each setting
added since then takes the value that does what that release did, which `EARLIER` gives.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mse import __version__
from mse.errors import InputError

FORMAT_VERSION = 2
VERSION_KEY = "format_version"
PART_KEYS = ("model", "method", "rule")

# A line for each default that has changed, and for each new setting whose default changes the
# numbers: the last format with the old behaviour, the part, the setting, and the value that it had.
EARLIER: list[tuple[int, str, str, Any]] = [
    (1, "model: redleg", "biology.growth.ages", [456, 183, 274, 365]),
    (1, "model: redleg", "history_residuals", "independent"),
    (1, "model: redleg", "economics.size_premium", 0.0),
    (1, "method: redleg", "biology.growth.ages", [456, 183, 274, 365]),
    (1, "method: state-space", "hyperpriors", "published"),
    (1, "model: tiger-endeavour", "tigers", "loose"),
    (1, "model: tiger-endeavour", "hyperpriors", "published"),
    (1, "rule: mey", "charge_first_year", False),
]


def stamp() -> dict[str, Any]:
    return {VERSION_KEY: FORMAT_VERSION, "package_version": __version__}


def require_readable(attributes: Mapping[Any, Any], path: Path | str | None) -> int:
    """A file's format. Refuse one that prawn-mse did not write, or that a later release wrote."""
    version = attributes.get(VERSION_KEY)
    if not str(version).isdecimal() or not int(str(version)):
        problem = "this is not a file that prawn-mse saved"
        raise InputError.at(path, None, problem, "Name a file or folder that `mse` wrote.")
    if int(str(version)) > FORMAT_VERSION:
        problem = f"it is in format {version}, and this release reads up to {FORMAT_VERSION}"
        raise InputError.at(path, None, problem, "Upgrade prawn-mse.")
    return int(str(version))


def format_of(keys: Mapping[str, Any], path: Path | None) -> int | None:
    """The format of a study or an assessment, or None if it was written by hand and names none.

    Format 1 stamped no study, so one that it saved is known by its filled-in defaults.
    """
    if VERSION_KEY in keys:
        if not str(keys[VERSION_KEY]).isdecimal() or not int(keys[VERSION_KEY]):
            cure = f"Give a whole number from 1 to {FORMAT_VERSION}, or remove it."
            raise InputError.at(path, VERSION_KEY, f"{keys[VERSION_KEY]!r} is no format", cure)
        return require_readable(keys, path)

    def filled(name: str, *wanted: str) -> bool:
        blocks = keys[name].values() if isinstance(keys.get(name), Mapping) else ()
        return any(isinstance(block, Mapping) and set(wanted) <= set(block) for block in blocks)

    saved = {"discount_rate", "risk"} <= set(keys) and "grid" not in keys
    return 1 if saved and filled("operating_models", "description", "set", "weight") else None


def with_earlier_defaults(part: str, settings: Mapping[str, Any], version: int | None) -> Any:
    """A part's settings, such as those of 'model: redleg', with the defaults of their format."""
    for last, name, path, value in sorted(EARLIER, key=lambda line: line[0]):
        if name == part and version is not None and version <= last:
            settings = _with_default(settings, path.split("."), value)
    return settings


def _with_default(block: Any, keys: list[str], value: Any) -> Any:
    if not isinstance(block, Mapping):  # a fault that the schema reports, or a finished object
        return block
    key, *rest = keys
    inner = _with_default(block.get(key, {}), rest, value) if rest else block.get(key, value)
    return {**block, key: inner}


def migrated(value: Any, version: int | None) -> Any:
    """A saved study or assessment, with each of its parts as this release would save it."""
    if isinstance(value, list):
        return [migrated(each, version) for each in value]
    if not isinstance(value, Mapping):
        return value
    value = {key: migrated(each, version) for key, each in value.items()}
    for key in PART_KEYS:
        if isinstance(value.get(key), str):
            value = with_earlier_defaults(f"{key}: {value[key]}", value, version)
    return value
