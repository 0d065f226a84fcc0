"""docs/validation.md, a section for each area, and helpers for writing a section."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from validation import AREAS

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs" / "validation.md"
_TOP = """\
# Validation

Our figures beside published and independent ones, the misses included. From a clone of the
repository, `python -m validation` runs everything and writes this page, and
`python -m validation AREA` writes one section again. The areas are {areas}.

Some sections read other people's data, which are not shipped: set `PRAWN_MSE_OUTSIDE` to their
folder.
"""


def outside() -> Path:
    """The folder of other people's data. Without it an area stops, and keeps its old section."""
    folder = Path(os.environ.get("PRAWN_MSE_OUTSIDE", ROOT.parent / "shared" / "outside"))
    if not folder.is_dir():
        raise FileNotFoundError(
            "the outside data are absent; set PRAWN_MSE_OUTSIDE to their folder"
        )
    return folder


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def difference(ours: float, theirs: float) -> str:
    return f"{ours / theirs - 1:+.1%}".replace("-", "−")


def rewritten(page: str, fresh: Mapping[str, str]) -> str:
    """`page` with the `fresh` sections in place of the old ones, and the rest as they were."""
    parts = re.split(r"^<!-- area: (\w+) -->$", page, flags=re.MULTILINE)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True)) | dict(fresh)
    top = _TOP.format(areas=", ".join(f"`{area}`" for area in AREAS))
    body = [f"<!-- area: {a} -->\n\n{sections[a].strip()}\n" for a in AREAS if a in sections]
    return "\n".join([top, *body])
