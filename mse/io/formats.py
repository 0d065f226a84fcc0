"""The version stamped on stored results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mse import __version__
from mse.errors import InputError

FORMAT_VERSION = 1


def stamp() -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, "package_version": __version__}


def require_readable(attributes: Mapping[Any, Any], path: Path | str | None) -> None:
    """Refuse a file that prawn-mse did not write, or that a later release wrote."""
    version = attributes.get("format_version")
    if not str(version).isdigit():
        problem = "this is not a file that prawn-mse saved"
        raise InputError.at(path, None, problem, "Name a file or folder that `mse` wrote.")
    if int(str(version)) > FORMAT_VERSION:
        problem = f"it is in format {version}, and this release reads up to {FORMAT_VERSION}"
        raise InputError.at(path, None, problem, "Upgrade prawn-mse.")
