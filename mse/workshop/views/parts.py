"""Small pieces that several views use."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from htmltools import Tag, tags


def button(text: str, action: str, value: Any = None, **attributes: Any) -> Tag:
    """A button that sends `action` to the server."""
    return tags.button(text, type="button", data_do=action, data_value=value, **attributes)


def select(options: Mapping[Any, str], chosen: Any, **attributes: Any) -> Tag:
    listed = (tags.option(text, value=str(v), selected=v == chosen) for v, text in options.items())
    return tags.select(*listed, **attributes)


def problem(key: str) -> Tag:
    """Where the server's message about a control goes."""
    return tags.div(class_="problem", data_for=key, role="alert")


def table(frame: pd.DataFrame, labels: int = 1, current: str | None = None) -> Tag:
    """The first `labels` columns are words. The row that names `current` stands out."""

    def cells(make: Any, values: Any) -> list[Tag]:
        return [make(v, class_="words" if n < labels else None) for n, v in enumerate(values)]

    rows = [
        tags.tr(cells(tags.td, row), class_="current" if current in row[:labels] else None)
        for row in frame.itertuples(index=False)
    ]
    head = tags.thead(tags.tr(cells(tags.th, frame.columns)))
    return tags.div(tags.table(head, tags.tbody(rows)), class_="scroll")


def hint(text: str) -> Tag:
    return tags.p(text, class_="hint")
