"""A self-contained, printable HTML page. All text is escaped; nothing is fetched."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader
from matplotlib.figure import Figure

from mse import __version__
from mse.io.output import write_text
from mse.reporting.style import image_uri

Header = Iterable[str] | Mapping[str, str] | None
_LONG_TABLE = re.compile(r"(: \|\S*\n( +).*\n)(?:\2.*\n){200,}")  # within YAML
FULL_SHEET = 3550  # bytes of words
_TEMPLATES = Environment(loader=PackageLoader("mse.reporting"), autoescape=True)


def number(value: float, figures: int = 3) -> str:
    """A number to a few significant figures, without an exponent where it can be helped."""
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    if abs(value) < 1e-3:
        return f"{value:.{figures - 1}e}"
    return f"{value:,.{max(0, figures - 1 - math.floor(math.log10(abs(value))))}f}"


def ranged(estimate: float, lower: float, upper: float) -> str:
    return f"{number(estimate)} ({number(lower)}–{number(upper)})"


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(value) if isinstance(value, float) else str(value)


@dataclass
class Page:
    """A report, built from the top down."""

    title: str
    subtitle: str = ""
    blocks: list[dict[str, Any]] = field(default_factory=list)
    one_sheet: bool = False  # set close, to print on one A4 page

    def answer(self, sentences: Iterable[str]) -> None:
        self.blocks.append({"kind": "answer", "lines": list(sentences)})

    def heading(self, text: str, level: int = 2) -> None:
        self.blocks.append({"kind": "heading", "text": text, "level": level})

    def paragraph(self, text: str) -> None:
        self.blocks.append({"kind": "paragraph", "text": text})

    def notice(self, text: str, warning: bool = False) -> None:
        """A boxed remark: where the figures come from or, as a warning, why to doubt them."""
        self.blocks.append({"kind": "notice", "text": text, "warning": warning})

    def warnings(self, messages: Iterable[str]) -> None:
        for message in messages:
            self.notice(message, warning=True)

    def bullets(self, lines: Iterable[str]) -> None:
        self.blocks.append({"kind": "bullets", "lines": list(lines)})

    def listing(self, title: str, text: str) -> None:
        """Preformatted text, folded away under `title`. Of a long table, only the header shows."""
        text = _LONG_TABLE.sub(r"\1\2... (its rows are in the saved results)\n", text)
        self.blocks.append({"kind": "listing", "title": title, "text": text})

    def table(self, data: Any, caption: str = "", labels: int = 1, header: Header = None) -> None:
        """A table, from a frame, columns by name, or rows. The first `labels` columns are words.

        `header` names the columns in order or, as a mapping, picks columns and renames them.
        """
        frame = pd.DataFrame(data)
        if isinstance(header, Mapping):
            frame, header = frame[list(header)], header.values()
        rows = [[_cell(value) for value in row] for row in frame.itertuples(index=False)]
        table = {"header": list(header or frame.columns), "rows": rows, "labels": labels}
        self.blocks.append({"kind": "table", "caption": caption, **table})

    @contextmanager
    def folded(self, title: str, when: bool = True) -> Iterator[None]:
        """What is added within is folded away under `title`."""
        self.blocks += [{"kind": "fold", "title": title}] * when
        yield
        self.blocks += [{"kind": "unfold"}] * when

    def figure(self, figure: Figure, caption: str, title: str = "") -> None:
        """A plot under what it shows, with a sentence on how to read it."""
        words = {"caption": caption, "title": title}
        self.blocks.append({"kind": "figure", "source": image_uri(figure), **words})

    @property
    def sheet_points(self) -> float:
        """The size of type at which a sheet's words still fit, however long its names are."""
        kept = ({k: v for k, v in block.items() if k != "source"} for block in self.blocks)
        sheets = repr(list(kept)).encode().split(b"'level': 1}")  # such a heading starts another
        length = max(map(len, sheets)) + 3 * len(self.title.encode())
        return round(min(9.0, 9.0 * (FULL_SHEET / length) ** 0.6), 1)

    def html(self) -> str:
        return _TEMPLATES.get_template("page.html").render(page=self, version=__version__)

    def write(self, path: Path) -> None:
        write_text(path, self.html())
