"""The look of every figure: colour-blind safe, readable in grey, and free of global settings."""

import base64
import io
import math
import re
import textwrap
import warnings
from collections.abc import Collection
from contextlib import nullcontext
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.text import Annotation, Text
from matplotlib.ticker import FixedLocator, MaxNLocator

# Okabe and Ito's palette. Series also differ in marker or dash, so colour is never the only cue.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY = "#CC79A7", "#56B4E9", "#F0E442", "#555555"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "#000000", "#999999")
MARKERS = "osD^vP*X<>h"
DASHES = ("-", "--", "-.", ":")
WIDTH = 9.0
_OTHER_SCRIPTS = re.compile(r"[\u0590-\u1cff\u2c00-\U0010ffff]")  # than Latin, Greek and Cyrillic


def wrapped(name: object, width: int = 28, lines: int = 2) -> str:
    return textwrap.fill(str(name), width, max_lines=lines, placeholder="…")


def shortened(name: str, width: int = 42) -> str:
    return name if len(name) <= width else f"{name[: width // 2]}…{name[1 - width // 2 :]}"


def series(position: int, name: object = "") -> dict[str, Any]:
    """The colour, marker and legend entry of the nth series."""
    label = wrapped(name)
    return {
        "color": COLOURS[position % len(COLOURS)],
        "marker": MARKERS[position % len(MARKERS)],
        "label": " " * label.startswith("_") + label,  # a legend leaves out what starts with _
    }


def title(panel: Any, text: object, **look: Any) -> None:
    panel.set_title(wrapped(text, look.pop("width", 60)), size=10, parse_math=False, **look)


def panels(
    titles: int | Collection[Any] = 1,
    columns: int = 3,
    height: float = 2.6,
    width: float = WIDTH,
    **shared: Any,
) -> tuple[Figure, list[Any]]:
    """A figure with a panel for each title, or with that many, in rows `height` inches tall."""
    names = [""] * titles if isinstance(titles, int) else list(titles)
    count, columns = len(names), min(columns, len(names))
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(width, height * rows + 0.4), layout="constrained")
    axes = list(np.ravel(figure.subplots(rows, columns, squeeze=False, **shared)))
    for position in range(count, len(axes)):
        axes[position].remove()
        axes[position - columns].tick_params(labelbottom=True)
    for panel, name in zip(axes, names, strict=False):
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=9)
        title(panel, name, width=int(11 * width / columns))
    return figure, axes[:count]


def each(names: Collection[Any], height: float = 2.7) -> tuple[Figure, list[Any]]:
    """A panel for each stock. A lone one is larger, and needs no name."""
    return panels(names, 2, height) if len(names) > 1 else panels(1, height=1.3 * height)


def rows(names: Collection[Any], columns: int, height: float = 2.2) -> tuple[Figure, Any]:
    """A row of panels for each stock or series. A lone one is larger, and needs no name."""
    figure, axes = panels(len(names) * columns, columns, height if len(names) > 1 else 1.3 * height)
    for panel, name in zip(axes[::columns], names, strict=True):
        title(panel, name if len(names) > 1 else "", loc="left")
    return figure, np.reshape(axes, (-1, columns))


def share_legend(figure: Figure, heading: str | None = None) -> None:
    """One legend, below the figure, in place of any in its panels."""
    found = (panel.get_legend_handles_labels() for panel in figure.axes)
    handles, labels = max(found, key=lambda entries: len(entries[0]))
    for own in filter(None, (panel.get_legend() for panel in figure.axes)):
        own.remove()
    look: dict[str, Any] = {"fontsize": 9, "title_fontsize": 9, "frameon": False}
    columns = min(
        7, int(14.5 * figure.get_figwidth()) // (8 + max(map(len, "\n".join(labels).split("\n"))))
    )
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, title=heading, **look)


def share_labels(figure: Figure, across: str = "", up: str = "") -> None:
    """Label axes and lines once for the figure, by default as its first panel does."""
    first = figure.axes[0]
    if across := across or first.get_xlabel():
        figure.supxlabel(across, size=10)
    figure.supylabel(up or first.get_ylabel(), size=10)
    for panel in figure.axes:
        panel.set(xlabel="", ylabel="")
        for note in [t for t in panel.texts if isinstance(t, Annotation) and panel is not first]:
            note.remove()


def keep_text_literal(artist: Artist) -> str:
    """Stop matplotlib from reading the dollar signs in users' names as maths. Gives the text."""
    texts = artist.findobj(Text)
    for text in texts:
        if "\\mathdefault" not in text.get_text():
            text.set_parse_math(False)
    return "".join(text.get_text() for text in texts)


def _settle(panel: Any) -> None:
    """Fix what matplotlib would measure afresh on each pass over a finished panel."""
    panel.set_title(panel.get_title("right"), loc="right", y=1)  # any y stops the search for one
    for spine in panel.spines.values():
        spine.set_in_layout(False)
    for axis in (panel.xaxis, panel.yaxis):
        if isinstance(axis.get_major_locator(), MaxNLocator):
            axis.set_major_locator(FixedLocator(axis.get_majorticklocs()))
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)


def image_uri(figure: Figure, kind: str = "png", dpi: int = 130) -> str:
    """A finished figure, as a PNG or SVG image that a page can hold."""
    figure.set_dpi(dpi)
    for panel in figure.axes:
        _settle(panel)
    image, settings = io.BytesIO(), dict[Any, Any]()
    layout: Any = figure.get_layout_engine()
    if _OTHER_SCRIPTS.search(keep_text_literal(figure)):
        # The browser then sets the text, with its own fonts, in room that could not be measured.
        kind, settings = "svg", {"svg.fonttype": "none"}
        if layout:
            layout.set(rect=(0.08, 0, 0.89, 1))
    with rc_context(settings) if settings else nullcontext(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        if layout:  # left to savefig, this would draw everything twice
            layout.execute(figure)
            figure.set_layout_engine(None)
        quick: Any = {"pil_kwargs": {"compress_level": 3}} if kind == "png" else {}
        figure.savefig(image, format=kind, dpi=dpi, **quick)
    media = "svg+xml" if kind == "svg" else kind
    return f"data:image/{media};base64,{base64.b64encode(image.getvalue()).decode()}"
