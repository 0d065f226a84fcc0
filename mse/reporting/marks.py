"""What many plots draw on a panel: bands, reference lines, axes, and the Kobe quarters."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from mse.reporting.style import BLUE, GREEN, GREY, ORANGE, RED, YELLOW


def band(
    panel: Any,
    x: Any,
    middle: Any,
    *ends: Any,
    color: str = BLUE,
    opacity: float = 0.2,
    **line: Any,
) -> None:
    """A line, shaded between each following pair of lower and upper ends."""
    for lower, upper in zip(ends[::2], ends[1::2], strict=True):
        panel.fill_between(x, lower, upper, color=color, alpha=opacity, linewidth=0)
    panel.plot(x, middle, color=color, **line)


def fan(panel: Any, years: Any, paths: Any) -> None:
    """The median of [future, year], with the middle half and the middle 90% of futures."""
    band(panel, years, *np.quantile(paths, [0.5, 0.05, 0.95, 0.25, 0.75], axis=0), linewidth=1.8)
    by_year(panel)


def level(panel: Any, value: float) -> None:
    panel.axhline(value, color=GREY, linewidth=0.8, linestyle="--")


def target_and_limit(panel: Any, target: float, limit: float) -> None:
    for name, value, colour, dash in (("target", target, GREEN, "--"), ("limit", limit, RED, ":")):
        panel.axhline(value, color=colour, linestyle=dash, linewidth=1.3)
        place = {"xycoords": panel.get_yaxis_transform(), "textcoords": "offset points"}
        label = panel.annotate(name, (0, value), (3, -2), va="top", size=8, **place)
        label.set_path_effects([withStroke(linewidth=2, foreground="white")])


def shade(panel: Any, years: Iterable[int]) -> None:
    for year in years:
        panel.axvspan(year - 0.5, year + 0.5, color=ORANGE, alpha=0.25, linewidth=0, zorder=0)


def by_year(panel: Any, label: str = "", from_zero: bool = True) -> None:
    """Whole years across, and `label` up."""
    panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    panel.set_ylabel(label, size=9, parse_math=False)
    if from_zero:
        top = panel.dataLim.y1 if panel.dataLim.y1 > 0 else 1
        panel.update_datalim([(0, 0), (0, top)], updatex=False)  # a limit would stop the scaling
        panel.lines[0].sticky_edges.y.append(0)
        panel.autoscale_view()


def by_step(panel: Any, steps: Any, name: str) -> None:
    """Positions across, labelled with the user's own numbers for weeks, months or days."""
    ticks = np.arange(0, len(steps), -(-len(steps) // 7))
    panel.set_xticks(ticks, [str(step) for step in steps[ticks]])
    panel.set_xlabel(name.capitalize())


def log_axis(panel: Any, which: str) -> None:
    panel.set(**{f"{which}scale": "log"})
    axis, (low, high) = getattr(panel, f"{which}axis"), getattr(panel, f"get_{which}lim")()
    if high / low < 8:
        axis.set_major_locator(MaxNLocator(4))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 40 else (1,), numticks=12))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.6g}"))
    axis.set_minor_formatter(NullFormatter())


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


def risk_grid(panel: Any, risks: Any, verdicts: Any, limit: float) -> None:
    """Risks as shaded, numbered cells. ✗ fails the risk limit, and ? is too close to call."""
    darkest = max(3 * limit, 0.01)
    panel.imshow(risks, cmap="Oranges", vmin=0, vmax=darkest, aspect="auto")
    for place, risk in np.ndenumerate(risks):
        mark = {"meets": "", "unclear": " ?", "fails": " ✗"}.get(
            str(np.asarray(verdicts)[place]), ""
        )
        look = {
            "color": "white" if risk > 0.6 * darkest else "black",
            "weight": "bold" if mark == " ✗" else "normal",
        }
        panel.text(*place[::-1], f"{risk:.0%}{mark}", ha="center", va="center", size=8.5, **look)
    panel.spines[:].set_visible(False)
    panel.tick_params(length=0)
