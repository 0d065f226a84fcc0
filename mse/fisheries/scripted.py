"""The check on the years in which a scenario scripts something."""

from collections.abc import Iterable


def require_projected(named: Iterable[int | None], first: int, years: int) -> None:
    for year in filter(None, named):
        if not first <= year < first + years:
            raise ValueError(
                f"the scenario names {year}, but the projection runs from {first} to "
                f"{first + years - 1}. Change that year, or the study's 'years'"
            )
