"""Tables as the sheets of a workbook, in which text is never taken for a formula or a link."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import xlsxwriter

MOST_ROWS = 1_048_575  # of a sheet, below its heading


def write_workbook(file: Path | BinaryIO, tables: Mapping[str, pd.DataFrame]) -> None:
    """A table that is too long for a sheet carries on in the next. NaN is an empty cell."""
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for name, table in tables.items():
            for number, start in enumerate(range(0, max(len(table), 1), MOST_ROWS), 1):
                part = table.iloc[start : start + MOST_ROWS]
                sheet = book.add_worksheet(name if number == 1 else f"{name} {number}")
                sheet.freeze_panes(1, 0)
                sheet.autofilter(0, 0, len(part), part.shape[1] - 1)
                for column, heading in enumerate(part.columns):
                    texts = [v for v in part[heading].unique() if isinstance(v, str)]
                    width = max(map(len, [heading, *texts])) + 3
                    sheet.set_column(column, column, min(max(width, 11), 100))
                    sheet.write_string(0, column, heading, bold)
                for row, cells in enumerate(part.itertuples(index=False), 1):
                    for column, cell in enumerate(cells):
                        if isinstance(cell, str):
                            sheet.write_string(row, column, cell)
                        elif isinstance(cell, bool):
                            sheet.write_boolean(row, column, cell)
                        elif cell is not None and math.isfinite(cell):
                            sheet.write_number(row, column, cell)
                        elif cell is not None and math.isinf(cell):  # Excel has no such number
                            sheet.write_string(row, column, str(cell))
