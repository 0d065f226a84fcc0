"""Charts as SVG, which is drawn in milliseconds and is sharp on any projector."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from htmltools import Tag, tags
from matplotlib.ticker import MaxNLocator

from mse.reporting import style

WIDTH, LEFT, RIGHT, TOP, BOTTOM = 520, 68, 14, 12, 30
OWN: dict[str, Any] = {"stroke": style.BLUE, "stroke_width": 3.5}
BASELINE: dict[str, Any] = {"stroke": "black", "stroke_width": 2.2, "stroke_dasharray": "7 5"}


def _ticks(low: float, high: float, whole: bool = False) -> np.ndarray:
    locator = MaxNLocator(5, integer=whole, steps=[1, 2, 5, 10])
    ticks = np.asarray(locator.tick_values(low, high))
    return ticks[(ticks >= low) & (ticks <= high)]


class Chart:
    """Years across, and a quantity up from zero."""

    def __init__(self, years: np.ndarray, top: float, height: int = 270) -> None:
        self.first, self.last = int(years[0]), max(int(years[-1]), int(years[0]) + 1)
        self.top, self.height = 1.04 * top if top > 0 else 1.0, height
        self.marks: list[Tag] = []
        for tick in _ticks(0, self.top):
            self._rule(tick, stroke="#dddddd")
            self._text(LEFT - 7, self.y(tick) + 5, f"{tick:,.10g}", text_anchor="end")
        for year in _ticks(self.first, self.last, whole=True):
            self._text(
                min(self.x(year), WIDTH - 22), height - 8, f"{year:.0f}", text_anchor="middle"
            )

    def x(self, year: Any) -> Any:
        return LEFT + (year - self.first) / (self.last - self.first) * (WIDTH - LEFT - RIGHT)

    def y(self, value: Any) -> Any:
        return TOP + (1 - value / self.top) * (self.height - TOP - BOTTOM)

    def _add(self, name: str, *text: str, **attributes: Any) -> None:
        short = {k: f"{v:.1f}" if isinstance(v, float) else v for k, v in attributes.items()}
        self.marks.append(Tag(name, *text, **short))

    def _text(self, x: float, y: float, text: str, **look: Any) -> None:
        self._add("text", text, x=x, y=y, **look)

    def _rule(self, value: float, **look: Any) -> None:
        self._add("line", x1=LEFT, x2=WIDTH - RIGHT, y1=self.y(value), y2=self.y(value), **look)

    def _points(self, years: np.ndarray, values: np.ndarray) -> str:
        pairs = zip(self.x(years), self.y(values), strict=True)
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in pairs if np.isfinite(y))

    def line(self, years: np.ndarray, values: np.ndarray, **look: Any) -> None:
        points = self._points(years, values)
        self._add("polyline", points=points, fill="none", stroke_linejoin="round", **look)

    def band(self, years: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        points = self._points(np.r_[years, years[::-1]], np.r_[low, high[::-1]])
        self._add("polygon", points=points, fill=style.BLUE, opacity="0.2")

    def dot(self, year: int, value: float) -> None:
        self._add("circle", cx=self.x(year), cy=self.y(value), r=7, fill=style.BLUE)

    def level(self, value: float, name: str, colour: str) -> None:
        if value <= self.top:
            self._rule(value, stroke=colour, stroke_width=2.5, stroke_dasharray="2 4")
            self._text(WIDTH - RIGHT, self.y(value) + 17, name, text_anchor="end", class_="level")

    def shade(self, years: Iterable[int]) -> None:
        for year in years:
            left, right = self.x(year - 0.5), self.x(min(year + 0.5, self.last))
            size = {"width": right - left, "height": self.height - TOP - BOTTOM}
            self._add("rect", x=left, y=TOP, fill=style.ORANGE, opacity="0.3", **size)

    def start(self, year: int) -> None:
        x = self.x(year - 0.5)
        self._add("line", x1=x, x2=x, y1=TOP, y2=self.y(0), stroke=style.GREY)
        self._text(x - 5, TOP + 14, "past", text_anchor="end", class_="level")

    def figure(self, title: str) -> Tag:
        picture = Tag(
            "svg", self.marks, viewBox=f"0 0 {WIDTH} {self.height}", role="img", aria_label=title
        )
        return tags.figure(tags.figcaption(title), picture)


def legend(entries: Sequence[tuple[str, str]]) -> Tag:
    """Each entry is a kind of mark ('own', 'baseline', 'band' or 'shade') and its meaning."""
    return tags.div(
        [tags.span(tags.i(class_=kind), text) for kind, text in entries], class_="legend"
    )


def interval(value: float, margin: float, reach: float) -> Tag:
    """A dot with its margin, on a scale from −`reach` to `reach`."""
    low, middle, high = (
        f"{150 + 140 * v / reach:.1f}" for v in (value - margin, value, value + margin)
    )
    return Tag(
        "svg",
        Tag("line", x1=150, x2=150, y1=0, y2=26, stroke=style.GREY),
        Tag("line", x1=low, x2=high, y1=13, y2=13, **OWN),
        Tag("circle", cx=middle, cy=13, r=6, fill=style.BLUE),
        viewBox="0 0 300 26",
        class_="interval",
        aria_hidden="true",
    )
