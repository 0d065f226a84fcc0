"""The study's own plots as SVG, which is sharp on any projector, and their key."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from htmltools import Tag, tags

from mse.reporting import marks, style
from mse.reporting.plots import Plots
from mse.results.scorecard import Scorecard


def stock_and_catch(
    plot: Plots, card: Scorecard, shaded: Iterable[int], height: float, **choices: Any
) -> Iterator[tuple[Any, str]]:
    """The two panels of a chart, and their titles. `choices` are those of `trajectories`."""
    whose = f": {choices['stock']}" * (len(card.stocks) > 1)
    titles = {
        "status": "The true stock, against its target",
        "catch": f"The catch ({card.mass_unit})",
    }
    for quantity, title in titles.items():
        _, (panel,) = style.panels(height=height, width=4.2)
        plot.trajectories(quantity, ax=panel, **choices)
        marks.shade(panel, shaded)
        panel.set(title="", ylabel="", xmargin=0, axisbelow=True)
        panel.text(0.01, 0.98, "past", transform=panel.transAxes, va="top", size=8)
        panel.grid(axis="y", color="#dddddd")
        if panel.get_legend():
            panel.get_legend().remove()
        yield panel, title + whose


def figure(panel: Any, title: str) -> Tag:
    picture = tags.img(src=style.image_uri(panel.figure, "svg"), alt=title)
    return tags.figure(tags.figcaption(title), picture)


def legend(entries: Sequence[tuple[str, str]]) -> Tag:
    """Each entry is a kind of mark ('own', 'baseline', 'band' or 'shade') and its meaning."""
    return tags.div(
        [tags.span(tags.i(class_=kind), text) for kind, text in entries], class_="legend"
    )
