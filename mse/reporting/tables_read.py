"""The part of any report that says how its tables were read."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from mse.io.account import Account, row_list, stored_accounts
from mse.reporting.page import Page

_MOST_SPANS = 200


def with_tables_read(page: Page, attributes: Mapping[Any, Any]) -> Page:
    """Doubts go at the top, unless they stand there already, and the rest at the foot."""
    accounts = stored_accounts(attributes)
    shown = [str(block.get("text", "")) for block in page.blocks]
    body, page.blocks = page.blocks, []
    for doubt in (doubt for account in accounts for doubt in account.doubts.values()):
        if not any(doubt in text for text in shown):
            page.notice(doubt, warning=True)
    page.blocks += body
    if accounts:
        page.heading("How the data were read")
    for account in accounts:
        page.heading(account.name, level=3)
        page.table(_columns(account), labels=3)
        left_out = account.rows_left_out.items()
        page.bullets(
            [
                f"{account.rows:,} rows were read{' from this shipped table' * account.shipped}.",
                *(f"Left out {row_list(rows, _MOST_SPANS)}: {why}." for why, rows in left_out),
                *account.notes,
            ]
        )
    return page


def _columns(account: Account) -> pd.DataFrame:
    rows = [(h, meaning, account.units.get(h, "")) for h, meaning in account.taken.items()]
    rows += [(h, f"Left out: {why}", "") for h, why in account.columns_left_out.items()]
    return pd.DataFrame(rows, columns=["Column", "Taken for", "Unit"])
