"""Where a table stands in its file: the sheet, the separator, the header and what surrounds it."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, pairwise, zip_longest

from mse.errors import InputError
from mse.io.account import Account, row_list
from mse.io.dates import plain_year_headers
from mse.io.encoding import TextSource, inspect_text
from mse.io.headers import Column, mass_unit, match_columns, spread_columns
from mse.io.inline import InlineTable, TableSource
from mse.io.merged import joined_tiers, last_tier
from mse.io.numerals import MISSING, Notation, is_number
from mse.io.workbooks import is_workbook, read_sheets

MAX_COLUMNS = 2_000
MAX_CELLS = 250_000_000
MAX_TITLE_ROWS = 100
MAX_LINE_LENGTH = 100_000

SPLIT_CELL = (
    'Put quotation marks around any cell that holds the separator, as in "1,234". '
    "Remove any extra cell, or give its column a name."
)

_SAMPLE_ROWS = 1_000
_SEPARATORS = ",;\t| "
# The score of a table with no header: above a row that names one wanted column, below two.
_BARE_NUMBERS = (1, 2)
_UNIT = re.compile(
    r"[(\[].*[)\]]|-+|[%$]|[a-z]+ ?(/| per ) ?[a-z -]+|(boat[ -]?)?days?|years?|yr|y{4}|units?"
    r"|mm|m|km|h|hours|lbs?|g|tons|n|no\.?|numbers?|count|index|relative|degrees|none"
    r"|cm|in|inch(es)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    """A table's surroundings. Its data start after `skip_lines` lines, at row `first_row`."""

    source: TextSource
    separator: str
    headers: list[str]
    written_headers: list[str]  # with any financial years as they were
    header_row: int
    first_row: int
    skip_lines: int
    titles: str
    unit_row: list[str]
    sample: list[list[str]]
    notation: Notation
    account: Account

    def error(self, row: int | None, problem: str, cure: str = "") -> InputError:
        return InputError.at(self.source.name, f"row {row}" if row else None, problem, cure)


def clean_text(text: str) -> str:
    """Trimmed, with accents composed, and without the apostrophe that disarms a formula."""
    text = text.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.strip("\ufeff\u200b").replace("\xa0", " ").strip())
    disarmed = text.startswith("'") and text[1:].lstrip().startswith(("=", "+", "-", "@"))
    return text[1:].lstrip() if disarmed else text


def find_layout(
    path: TableSource, columns: Sequence[Column], headless: Sequence[str] = ()
) -> Layout:
    """The table in a file that best fits `columns`. `headless` names columns of bare numbers."""
    if isinstance(path, InlineTable):
        layout = _layout(TextSource.of(path.name, path.text), columns, headless)
        layout.account.file = f"{hash(path)}/{path.name}"  # two may have one name
        return layout
    if not is_workbook(path):
        return _layout(inspect_text(path), columns, headless)
    layouts = {name: _layout(sheet, columns, headless) for name, sheet in read_sheets(path).items()}
    if not layouts:
        raise InputError.at(path, None, "the workbook is empty", "Check that it was saved.")
    required = [column for column in columns if column.required] or columns
    scores = {name: _fitness(layout.headers, required) for name, layout in layouts.items()}
    best = [name for name in layouts if scores[name] == max(scores.values())]
    if len(best) > 1:
        problem = f"the table could be on any of the sheets {', '.join(map(repr, best))}"
        raise InputError.at(path, None, problem, "Save the sheet you mean as a file of its own.")
    return layouts[best[0]]


def _fitness(headers: list[str], columns: Sequence[Column]) -> int:
    """How many of the wanted columns these headers give."""
    headers = plain_year_headers(headers, Account(""))
    found = set(match_columns(headers, columns))
    if spread := spread_columns(headers, columns):
        measures = [column for column in columns if column.is_measure]
        stems = sorted({s.stem for s in spread})
        found |= {*spread[0].when, *match_columns(stems, measures)}
    return len(found)


def _head(source: TextSource) -> list[str]:
    with source.open() as file:
        read_line = partial(file.readline, MAX_LINE_LENGTH + 1)
        lines = list(islice(iter(read_line, ""), MAX_TITLE_ROWS + _SAMPLE_ROWS))
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            problem = f"it is longer than the limit of {MAX_LINE_LENGTH:,} characters"
            raise InputError.at(source.name, f"line {number}", problem, "Check that it is a table.")
    start = "".join(lines).lstrip()
    if not start:
        raise InputError.at(source.name, None, "the file is empty", "Save or export it again.")
    if re.match(r'<(!doctype|html|\?xml|table)|\[?\s*\{\s*"', start, re.IGNORECASE):
        problem = "this is a web page, XML or JSON, not a table"
        raise InputError.at(source.name, None, problem, "Save the table as CSV.")
    return lines


def split_rows(
    lines: Sequence[str], separator: str, limit: int
) -> tuple[list[list[str]], list[int]]:
    """The cells of up to `limit` rows, and the line on which each row ends."""
    # A quotation mark in a comment must not swallow the lines below it.
    plain = (line.replace('"', "") if line.startswith("#") else line for line in lines)
    reader = csv.reader(plain, delimiter=separator, skipinitialspace=True)
    rows, ends = [], []
    try:
        for row in islice(reader, limit):
            rows.append([clean_text(cell) for cell in row])
            ends.append(reader.line_num)
    except csv.Error:
        pass  # An endless quotation: reading the body reports it.
    return rows, ends


def _best_header(
    rows: list[list[str]], separator: str, columns: Sequence[Column]
) -> tuple[tuple[int, ...], int]:
    """The score and place of the row most like a header: the first, among equals."""
    scores: list[tuple[tuple[int, ...], int]] = []
    widest = 0
    for at, row in enumerate(rows):
        if not any(row) or (separator == " " and re.search(r"[,;\t]", "".join(row))):
            continue
        below = next((other for other in rows[at + 1 :] if any(other)), row)
        is_comment = row[0].startswith("#")
        # Spaces separate cells only where nothing else does and the rows line up.
        if (separator == " " or is_comment) and not 0 <= len(below) - len(row) <= 1:
            continue
        # Numbers can be years across the top only in the first row of the table's full width.
        width = max(position for position, cell in enumerate(row, 1) if cell)
        is_data = width <= widest and any(map(is_number, row))
        widest = widest if is_comment else max(widest, width)
        if not is_data:
            fitness = _fitness(row, columns) if len(row) <= MAX_COLUMNS else 0
            labels = sum(cell not in MISSING and not is_number(cell) for cell in row)
            score = (fitness, not is_comment, width > 1, separator != " ")
            scores.append(((*score, width if fitness else labels), -at))
    best, place = max(scores, default=((-1,), 0))
    return best, -place


def _layout(source: TextSource, columns: Sequence[Column], headless: Sequence[str]) -> Layout:
    lines = _head(source)
    declared = re.fullmatch(r'"?sep=([,;\t| ])"?\n', lines[0])
    separators = "," if source.is_sheet else declared[1] if declared else _SEPARATORS
    if declared:
        lines[0] = "\n"
    choices = {}
    for separator in separators:
        if separator == separators[0] or any(separator in line for line in lines):
            rows = split_rows(lines, separator, MAX_TITLE_ROWS + 1)[0]
            choices[separator] = _best_header(rows, separator, columns)
            if headless and (start := _start_of_numbers(rows, len(headless))) is not None:
                choices[separator] = max(choices[separator], (_BARE_NUMBERS, start))
    separator = max(choices, key=lambda separator: choices[separator][0])
    score, at = choices[separator]
    rows, ends = split_rows(lines, separator, len(lines))
    if not rows or not any(rows[at]):
        cure = f"Put the names of the columns within the first {MAX_TITLE_ROWS} rows."
        raise InputError.at(source.name, None, "there is no header row", cure)
    is_headless, account = score == _BARE_NUMBERS, Account(source.name)
    headers = list(headless)
    if not is_headless:
        at = last_tier(rows, at, source.merges)
        headers = joined_tiers(
            rows, at, source.merges, partial(_fitness, columns=columns), _is_unit
        )
        if headers != rows[at]:
            account.note(f"The headers in row {at + 1} were joined to the merged ones above them.")
    has_units = not is_headless and _is_unit_row(rows[at + 1 :])
    first = at if is_headless else at + 1 + has_units
    sample = [list(cells) for cells in zip_longest(*rows[first:], fillvalue="")]
    layout = Layout(
        source=source,
        separator=separator,
        headers=plain_year_headers(headers, account),
        written_headers=headers,
        header_row=at + 1,
        first_row=first + 1,
        skip_lines=ends[first - 1] if first else 0,
        titles=" ".join(cell for row in rows[:at] for cell in row),
        unit_row=rows[at + 1] if has_units else [],
        sample=sample,
        notation=Notation(".", True) if source.is_sheet else Notation.of(sample, separator),
        account=account,
    )
    if merged := [top + 1 for (top, _), (bottom, _) in source.merges if first <= top < bottom]:
        account.note(f"Cells merged down from {row_list(merged)} gave their value to each row.")
    if source.encoding == "cp1252":
        account.note("The text is not UTF-8, and was read as Western Windows text (1252).")
    if layout.notation.mark == ",":
        account.note("The comma was read as the decimal mark.")
    if _has_row_names(layout, rows[first:], lines[layout.skip_lines :]):
        layout = replace(layout, headers=["", *layout.headers])
    _check_size(layout)
    _check_split_numbers(layout, rows[first:])
    return layout


def _start_of_numbers(rows: list[list[str]], width: int) -> int | None:
    """The first row that starts with a number, if it has `width` cells."""
    for at, row in enumerate(rows):
        if row and is_number(row[0]):
            return at if len(row) >= width and not any(row[width:]) else None
    return None


def _is_unit_row(rows: list[list[str]]) -> bool:
    """Whether the first of `rows` holds no number, and units above columns of numbers."""
    if not rows or any(map(is_number, rows[0])):
        return False
    above_numbers = [
        first
        for first, *below in zip_longest(*rows, fillvalue="")
        if first not in MISSING and any(map(is_number, below))
    ]
    return bool(above_numbers) and all(map(_is_unit, above_numbers))


def _is_unit(text: str) -> bool:
    return bool(mass_unit(text) or _UNIT.fullmatch(text))


def _has_row_names(layout: Layout, rows: list[list[str]], lines: list[str]) -> bool:
    """Whether R's write.table left the header one cell short.

    An unquoted 1,234 in every row also adds a cell, so the names must be quoted or count from 1.
    """
    rows = [row for row in rows if any(row)]
    if not rows or any(len(row) != len(layout.headers) + 1 for row in rows):
        return False
    if not any(row[-1] for row in rows):
        return False
    counted = [row[0] for row in rows] == [str(n + 1) for n in range(len(rows))]
    return counted or all(line.startswith('"') for line in lines if line.strip())


def _check_split_numbers(layout: Layout, rows: list[list[str]]) -> None:
    """An unquoted 1,234 in a row whose last cell is empty shifts the rest without spilling over."""
    width = len(layout.headers)
    if layout.separator != "," or not any(len(row) == width for row in rows):
        return
    for number, row in enumerate(rows, layout.first_row):
        pairs = (f"{one},{two}" for one, two in pairwise(row) if len(row) > width)
        if any(re.fullmatch(r"-?\d{1,3},\d[\d.]*", pair) for pair in pairs):
            problem = f"it has {len(row)} cells, and the header has {width}"
            raise layout.error(number, problem, SPLIT_CELL)


def _check_size(layout: Layout) -> None:
    width = max(len(layout.headers), len(layout.sample))
    if width > MAX_COLUMNS:
        problem = f"it has {width:,} columns, and the limit is {MAX_COLUMNS:,}"
        raise layout.error(None, problem, "Keep only those needed, and delete any stray cell.")
    if max(width, 10) * layout.source.lines > MAX_CELLS:
        problem = f"its {layout.source.lines:,} rows of {width} columns are past the limit"
        cure = f"Keep to {MAX_CELLS // 10:,} rows and {MAX_CELLS:,} cells."
        raise layout.error(None, problem, cure)
