"""A future that the room plays."""

from typing import Any

import pandas as pd
from shiny.ui import Tag, TagList, tags

from mse.reporting import marks, style
from mse.reporting.page import number
from mse.workshop.game import MOST_EFFORT, ROOM, Game
from mse.workshop.views import charts
from mse.workshop.views.parts import button, hint, problem, table


def play(game: Game | None, boats: int) -> TagList:
    if game is None:
        return TagList(
            tags.p(
                "Manage one future yourselves. Set the effort each year, seeing only what a "
                "manager would. Then see the truth, and how each rule would have done with the "
                "same luck."
            ),
            button("Start a future", "new_game"),
            problem("effort"),
        )
    return TagList(
        _truth(game, boats) if game.is_over else _turn(game),
        problem("effort"),
        button("Start another future", "new_game"),
    )


def _turn(game: Game) -> TagList:
    layout, (seen, drivers), year = game.study.layout, game.seen, game.years[len(game.choices)]
    columns = {
        f"Catch ({layout.mass_unit})": seen.catch,
        f"Effort ({layout.effort_unit})": seen.effort,
        "Catch rate": seen.catch / seen.effort.where(seen.effort > 0),
        "Estimated stock ÷ target" + " (lowest)" * (len(layout.stocks) > 1): seen.estimate,
    }
    frame = pd.DataFrame(columns).map(number).rename_axis("Year").reset_index().astype(str)
    known = [f"{name} {number(value)}" for name, value in drivers.items() if pd.notna(value)]
    last = f"{100 * game.choices[-1]:g}" if game.choices else "100"
    box = tags.input(
        type="number", id="effort", value=last, min=0, max=100 * MOST_EFFORT, step="any"
    )
    recent = f"{number(sum(layout.recent_effort))} {layout.effort_unit}"
    return TagList(
        tags.h2(f"{year}: year {len(game.choices) + 1} of {len(game.years)}"),
        tags.p(f"Known before fishing starts: {', '.join(known)}.") if known else None,
        tags.p(
            tags.label(f"Effort allowed, as % of the recent {recent} ", box),
            " ",
            button(f"Fish {year}", "fish"),
        ),
        table(frame.iloc[::-1]),
        hint("The catch is as reported, and the estimate may be wrong."),
    )


def _chart(paths: dict[str, pd.DataFrame], column: str, title: str) -> Tag:
    _, (panel,) = style.panels(height=1.8, width=4.2)
    for name, own in paths.items():
        look: Any = (
            {"color": style.BLUE, "lw": 2.5, "zorder": 3}
            if name == ROOM
            else {"color": "#999999", "lw": 0.8}
        )
        panel.plot(own.index, own[column], **look)
    marks.by_year(panel)
    return charts.figure(panel, f"{title}: the room in blue, the rules in grey")


def _truth(game: Game, boats: int) -> TagList:
    paths, layout = game.truth(), game.study.layout
    (name, true), *_ = game.study.operating_models.items()
    rows = [
        (
            s,
            number(own.catch.mean()),
            number(own.profit.mean() / boats),
            str(own.low.sum()),
            number(own.status.iloc[-1]),
        )
        for s, own in paths.items()
    ]
    header = ["Who decides", f"Mean catch ({layout.mass_unit})"]
    header += [
        "A boat's yearly profit (illustrative $)",
        "Years below the limit",
        "Final stock ÷ target",
    ]
    stock = "The lowest true stock" if len(layout.stocks) > 1 else "The true stock"
    figures = (
        _chart(paths, "status", f"{stock} ÷ its target"),
        _chart(paths, "catch", f"The catch ({layout.mass_unit})"),
    )
    return TagList(
        tags.h2("The truth"),
        tags.p(true.description or f"The true operating model was “{name}”."),
        tags.div(*figures, class_="charts"),
        table(pd.DataFrame(rows, columns=header), 1, ROOM),
        hint("This is one future. Luck decides much of it, so do not rank the rules by it."),
    )
