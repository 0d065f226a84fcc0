"""Seasons by name or by date. A season is within a span of dates if its middle is."""

import re

from harvest_rules.knowledge import Layout

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def edge(when: str, layout: Layout, ends: bool = False) -> int:
    """How many of the year's seasons have gone by as `when` starts, or as it `ends`.

    It is a season's name, a month, or a date such as '15 April'.
    """
    if when in layout.seasons:
        return layout.seasons.index(when) + ends
    found = re.fullmatch(r"(?:(\d\d?) )?([a-z]{3})[a-z]*", when.strip().lower())
    month = MONTHS.index(found[2]) if found and found[2] in MONTHS else None
    if not found or month is None or not 1 <= int(found[1] or 1) <= DAYS[month]:
        raise ValueError(
            f"'{when}' is neither a season nor a date. Write a date as '15 April', or use a season "
            f"from {layout.seasons[0]} to {layout.seasons[-1]}"
        )
    within = (int(found[1]) - 1 + ends) / DAYS[month] if found[1] else ends
    # Measured to the day itself, so that the last of the year does not pass for its start.
    nudge, steps = -1e-9 if ends else 1e-9, len(layout.seasons)
    time = ((month + within) / 12 - layout.facts.get("year_starts", 0) + nudge) % 1
    return int(time * steps + 0.5)


def require_seasons(layout: Layout) -> None:
    if len(layout.seasons) == 1:
        raise ValueError("this fishery has no seasons to act between. Use another rule")
