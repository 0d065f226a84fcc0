"""Years that run over New Year, where a table also says when in the year each row falls."""

import numpy as np
import pandas as pd

from mse.io.tables import Table

JULY = 7


def in_calendar_years(
    table: Table, years: pd.Series, steps: pd.Series, step: str, starts: int | None = None
) -> tuple[pd.Series, int | None]:
    """Each row's calendar year and, if its label is that of a season, the season's first step.

    Where a year's rows run 11, 12, 1, 2, those after the turn belong to the next year. Financial
    years in any other order turn at the step that the user says `starts` a year, or else in July.
    """
    account, start = table.account, _turn(years, steps)
    if account.financial_years == "mixed":
        raise table.error(None, "it mixes financial years with others", "Use one form throughout.")
    if start is None and account.financial_years:
        start = starts or (JULY if step == "month" else None)
        if start is None:
            account.warn(
                f"{account.name} has financial years, but nothing says in which {step} they start, "
                f"so {step} 1 is taken to begin in January. Give dates, or calendar years."
            )
    if start is not None:
        account.note(f"Each season is taken to start in {step} {start}, and run past New Year.")
        years = years + (steps < start) - (account.financial_years == "by end" and start > 1)
    return years, start


def _turn(years: pd.Series, steps: pd.Series) -> int | None:
    firsts = []
    for _, own in steps.groupby(years.to_numpy()):
        order = pd.unique(own)
        if len(order) > 2 and (np.diff(order) < 0).sum() == 1 and order[-1] < order[0]:
            firsts.append(order[0])
    return int(min(firsts)) if 2 * len(firsts) >= years.nunique() else None
