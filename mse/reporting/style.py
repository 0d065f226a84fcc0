"""The look of every plot: colour-blind safe, and readable when printed in grey."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text

# Okabe and Ito's palette. Series also differ in marker or dash, so colour is never the only cue.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY = "#CC79A7", "#56B4E9", "#F0E442", "#555555"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "#000000", "#999999")
MARKERS = "osD^vP*X<>h"
DASHES = ("-", "--", "-.", ":")
WIDTH = 9.0


def series(position: int) -> dict[str, Any]:
    """The colour and marker of the nth series."""
    return {"color": COLOURS[position % len(COLOURS)], "marker": MARKERS[position % len(MARKERS)]}


def panels(
    count: int = 1, columns: int = 3, height: float = 2.6, width: float = WIDTH, **shared: Any
) -> tuple[Figure, list[Any]]:
    """A figure and its `count` axes, in rows `height` inches tall. It uses no global state."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(width, height * rows + 0.4), layout="constrained")
    axes = list(np.ravel(figure.subplots(rows, columns, squeeze=False, **shared)))
    for position in range(count, len(axes)):
        axes[position].remove()
        axes[position - columns].tick_params(labelbottom=True)
    for panel in axes[:count]:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=9)
    return figure, axes[:count]


def keep_text_literal(figure: Figure) -> None:
    """Stop matplotlib from reading the dollar signs in users' names as mathematics."""
    for text in figure.findobj(Text):
        if "\\mathdefault" not in text.get_text():
            text.set_parse_math(False)


def kobe_background(panel: Any, right: float, top: float) -> None:
    """The four quarters of a Kobe plot: B/BMSY across, F over its reference up."""
    quarters = [
        (0, 1, 1, top, RED, "low stock,\nheavy fishing", 0.02, 0.98),
        (1, right, 1, top, ORANGE, "heavy fishing", 0.98, 0.98),
        (0, 1, 0, 1, YELLOW, "low stock", 0.02, 0.02),
        (1, right, 0, 1, GREEN, "healthy", 0.98, 0.02),
    ]
    for x0, x1, y0, y1, colour, words, x, y in quarters:
        panel.fill_between([x0, x1], y0, y1, color=colour, alpha=0.18, linewidth=0)
        align = {"ha": "left" if x < 0.5 else "right", "va": "bottom" if y < 0.5 else "top"}
        panel.text(x, y, words, transform=panel.transAxes, size=8, color=GREY, **align)
    panel.axhline(1, color=GREY, linewidth=0.7)
    panel.axvline(1, color=GREY, linewidth=0.7)
    panel.set(xlim=(0, right), ylim=(0, top))
