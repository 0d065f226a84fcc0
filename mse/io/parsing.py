"""The cells under a header.

Columns of plain numbers come straight from pandas' C parser. Every other column is held as a
categorical, so that the careful work on text is done once for each distinct value.
"""

import csv
import re
import warnings
from collections.abc import Collection
from functools import reduce
from itertools import islice
from operator import or_
from typing import Any

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.io.layout import SPLIT_CELL, Layout, clean_text, split_rows
from mse.io.numerals import MISSING, is_number

_NO_MARK = "\x01"
_BLANK = MISSING - {"NA"}
_NAMED = re.compile(r"region|zone|area|ground|state|port|stock|fleet|vessel|boat", re.IGNORECASE)
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))


def is_text(cells: pd.Series) -> bool:
    return isinstance(cells.dtype, pd.CategoricalDtype)


def read_cells(layout: Layout, as_text: Collection[int]) -> pd.DataFrame:
    """Every row under the header, with columns by position and rows by their number in the file.

    The columns `as_text` keep their spelling even if they hold numbers.
    """
    wordy = {
        position
        for position, cells in enumerate(layout.sample)
        if not all(cell in MISSING or is_number(cell) for cell in set(cells))
    }
    parsed = _parse(layout, {*as_text, *wordy})
    # Text far down a long file leaves a column half numbers and half text.
    if mixed := [p for p in parsed if p not in {*as_text, *wordy} and not _is_plain(parsed[p])]:
        parsed = _parse(layout, {*as_text, *wordy, *mixed})
    cells = {p: parsed.pop(p) for p in list(parsed)}
    cells = {p: column if _is_plain(column) else _tidy(column) for p, column in cells.items()}
    for position in [p for p in cells if is_text(cells[p]) and "NA" in cells[p].cat.categories]:
        cells[position] = _settle_na(layout, cells, position, position in as_text)
    body = pd.DataFrame(cells, copy=False)
    body.index = pd.RangeIndex(layout.first_row, layout.first_row + len(body))
    _check_quotations(layout, body)
    return body


def _is_plain(cells: pd.Series) -> bool:
    return cells.dtype.kind in "if"


def _parse(layout: Layout, as_text: Collection[int]) -> pd.DataFrame:
    # One spare column catches the overflow of a row, which pandas may otherwise drop unseen.
    width = max(len(layout.headers), len(layout.sample)) + 1
    is_stored = not layout.source.encoding  # in a sheet or a frame, and so to keep every digit
    options: Any = {"float_precision": "round_trip"} if is_stored and _PANDAS < (3, 1) else {}
    with layout.source.open() as file, warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        for _ in range(layout.skip_lines):
            file.readline()
        try:
            return pd.read_csv(
                file,
                sep=layout.separator,
                names=range(width),
                index_col=False,
                dtype=dict.fromkeys(as_text, object),
                decimal=layout.notation.safe_mark or _NO_MARK,
                na_values={p: [""] if p in as_text else MISSING for p in range(width)},
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                **options,
            )
        except pd.errors.ParserError as error:
            raise _explain(layout, str(error)) from None


def _explain(layout: Layout, message: str) -> InputError:
    if found := re.search(r"in line (\d+), saw (\d+)", message):
        problem = f"it has {found[2]} cells, and the header has {len(layout.headers)}"
        return layout.error(layout.first_row + int(found[1]) - 1, problem, SPLIT_CELL)
    if found := re.search(r"inside string starting at row (\d+)", message):
        return _open_quotation(layout, layout.first_row + int(found[1]))
    return layout.error(
        None, f"it cannot be read as a table ({message.strip()})", "Save it as CSV."
    )


def _open_quotation(layout: Layout, row: int) -> InputError:
    return layout.error(row, "a quotation mark opens and is not closed", "Close or remove it.")


def _tidy(cells: pd.Series) -> pd.Series:
    """Text as a categorical of cleaned values, in the order in which they first appear."""
    codes, distinct = pd.factorize(cells.to_numpy(object))
    cleaned = (clean_text(str(text)) for text in distinct)
    merged, texts = pd.factorize(np.array([None if t in _BLANK else t for t in cleaned], object))
    codes = np.append(merged, -1)[codes]
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(texts, object)), cells.index)


def _settle_na(layout: Layout, cells: dict[int, pd.Series], at: int, is_wanted: bool) -> pd.Series:
    """NA among names is a name, unless the file shows that it is R's word for not known."""
    column, is_na = cells[at], cells[at] == "NA"
    counts = column.value_counts().drop("NA")
    names = [text for text in counts.index if not is_number(text) and not re.match(r"\d+\W", text)]
    beside = (other.notna() & (other != "NA") for p, other in cells.items() if p != at)
    in_data = is_na & reduce(or_, beside)
    is_name = False
    if in_data.any() and (
        2 * len(names) > len(counts) or (is_wanted and all(map(is_number, counts.index)))
    ):
        header = "".join(layout.headers[at : at + 1])
        may_be = bool(_NAMED.search(header)) and 2 * in_data.sum() >= counts.median()
        is_name = _na_is_a_name(layout, names, is_wanted, may_be)
        layout.account.note(
            f"'NA' in column '{header}' was read as a name. Empty the cells if it is not known."
            if is_name
            else f"'NA' in column '{header}' was read as not known. If it is a name, spell it out."
        )
    return column.mask(is_na & ~(in_data & is_name)).cat.remove_unused_categories()


def _na_is_a_name(layout: Layout, names: list[str], is_wanted: bool, may_be: bool) -> bool:
    """R quotes a name and leaves its own NA bare. Without that sign, it goes by likelihood."""
    plain = next((name for name in names if name.isalnum()), None)
    with layout.source.open() as file:
        marks = [f'"{text}"' for text in ("NA", plain)]
        quoted = {mark for line in file for mark in marks if mark in line}
    if quoted:
        return '"NA"' in quoted
    marks_gaps = any("NA" in cells and any(map(is_number, cells)) for cells in layout.sample)
    are_codes = all(re.fullmatch(r"[A-Z]{2,3}", name) for name in names)
    return is_wanted or (may_be and (are_codes or not marks_gaps))


def _check_quotations(layout: Layout, body: pd.DataFrame) -> None:
    """Two stray quotation marks make one cell of all the rows between them."""
    needed = max(len(layout.headers) - 1, 1)
    for _, cells in body.items():
        if is_text(cells) and not layout.source.is_sheet:
            for text in cells.cat.categories:
                if (
                    "\n" in text
                    and text.count(layout.separator) >= needed
                    and (layout.separator == " " or re.search(rf"\d[{layout.separator}]\S", text))
                ):
                    raise _open_quotation(layout, (cells == text).idxmax())


def check_widths(layout: Layout, body: pd.DataFrame) -> None:
    width = len(layout.headers)
    for position in body.columns[width:]:
        if (row := body[position].first_valid_index()) is not None:
            value = body[position][row]
            shown = value if isinstance(value, str) else f"{value:g}"
            problem = f"'{shown}' stands past the last of the header's {width} columns"
            raise layout.error(row, problem, SPLIT_CELL)
    if layout.source.ending:
        _check_last_row(layout, body)
    if layout.separator != " ":
        return
    # Between spaces an empty cell cannot be seen, and the cells after it would shift left.
    with layout.source.open() as file:
        lines = (line.strip() for line in islice(file, layout.skip_lines, None))
        rows = csv.reader(lines, delimiter=" ", skipinitialspace=True)
        for row, cells in enumerate(rows, layout.first_row):
            if len(cells) < len(layout.headers) - (not layout.headers[-1]) and row in body.index:
                problem = f"it has {len(cells)} cells between spaces, and the header has {width}"
                raise layout.error(row, problem, "Write NA for a value that is not known.")


def _check_last_row(layout: Layout, body: pd.DataFrame) -> None:
    """A file that was cut off has no line break at its end, and a last row unlike those above."""
    lines = layout.source.ending.split("\n")[-min(len(body), 50) :]
    *above, last = split_rows(lines, layout.separator, len(lines))[0] or [[]]
    above = [row for row in above if len(row) == len(layout.headers)]
    if not any(last) or len(above) < max(len(lines) - 2, 1):
        return
    row = layout.source.lines
    if row not in body.index and not (last[0] and any(r[0].startswith(last[0]) for r in above)):
        return  # a note or a total
    cure = "Copy or export it again. If it is whole, end its last line with Enter."
    if len(last) < len(layout.headers):
        problem = f"it has {len(last)} of {len(layout.headers)} cells, so the file looks cut off"
        raise layout.error(row, problem, cure)
    end, cells = last[len(layout.headers) - 1], {cells[-1] for cells in above}
    if (figures := cells - MISSING) and all(map(is_number, figures)):
        sizes = (len, lambda text: len(re.sub(r"^[^.,]*", "", text)))
        is_short = any(size(end) < min(map(size, figures)) for size in sizes)
    else:
        is_short = any(cell.startswith(end) for cell in cells)
    if is_short and end not in cells | (MISSING - {""}) and len(above) > 3:
        layout.account.warn(
            f"{layout.account.name} may be cut off: it ends in '{end}', which is shorter "
            f"than the cells above it. {cure}"
        )
