"""A study in brief, as a notebook shows it."""

from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd

from mse.study.components import Component, dump, name_of
from mse.study.schema import Hypothesis, Strategy

LONGEST_VALUE = 60


def tables(
    operating_models: Mapping[str, Hypothesis], strategies: Mapping[str, Strategy]
) -> list[pd.DataFrame]:
    models = [
        (name, _part(each.model), each.set, f"{each.weight:g}", each.description)
        for name, each in operating_models.items()
    ]
    managed = [
        (name, _part(each.assessment), " → ".join(map(_part, each.rules)), each.description)
        for name, each in strategies.items()
    ]
    return [
        pd.DataFrame(models, columns=["operating model", "model", "set", "weight", "description"]),
        pd.DataFrame(managed, columns=["strategy", "assessment", "rules", "description"]),
    ]


def grid_lines(operating_models: Mapping[str, Hypothesis]) -> list[str]:
    """The assumptions that are crossed, and the models, with their shares of the reference set."""
    if not any(each.grid_levels for each in operating_models.values()):
        return []
    pooled = {name: each for name, each in operating_models.items() if each.set == "reference"}
    total = sum(each.weight for each in pooled.values())
    axes: dict[str, dict[str, float]] = {}
    for each in pooled.values():
        for axis, level in each.grid_levels.items():
            axes.setdefault(axis, {}).setdefault(level, 0)
            axes[axis][level] += each.weight / total
    lines = ["The grid's assumptions, with each level's share of the reference set:"]
    for axis, levels in axes.items():
        shares = (f"{level} {100 * share:.3g}%" for level, share in levels.items())
        lines.append(f"  {axis}: {', '.join(shares)}")
    lines.append("The operating models:")
    for name, each in operating_models.items():
        share = f"{100 * each.weight / total:.3g}%" if name in pooled else each.set
        lines.append(f"  {share:>10}  {name}")
    return lines


def html(title: str, lines: list[str], frames: list[pd.DataFrame]) -> str:
    """Users' text stays text: it is neither markup nor, between dollar signs, mathematics."""
    blocks = [f"<strong>{escape(title)}</strong>", *(f"<p>{escape(x)}</p>" for x in lines if x)]
    with pd.option_context("display.max_colwidth", None):
        blocks += [frame.to_html(index=False, border=0, justify="left") for frame in frames]
    body = "".join(blocks).replace("<td>", '<td style="text-align: left">')
    body = body.replace("<th>", '<th style="text-align: left">')
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _part(part: Component | None) -> str:
    """Its name, and the settings that are not at their defaults."""
    if part is None:
        return ""
    _, *settings = dump(part, {"exclude_defaults": True}).items()
    changed = ", ".join(_setting(key, value) for key, value in settings)
    return f"{name_of(part)} ({changed})" if changed else name_of(part)


def _setting(path: str, value: Any) -> str:
    if isinstance(value, dict) and value:
        return ", ".join(_setting(f"{path}.{key}", inner) for key, inner in value.items())
    text = "a table" if "\n" in str(value) else str(value)
    return f"{path} {text if len(text) <= LONGEST_VALUE else f'…{text[-LONGEST_VALUE:]}'}"
