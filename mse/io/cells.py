"""One column's cells as numbers, whole numbers, masses, dates or text."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.io.dates import period_number, plain_years, read_dates
from mse.io.encoding import SAVE_AS_UTF8, UNREADABLE
from mse.io.headers import Column, key, mass_unit
from mse.io.layout import Layout
from mse.io.merged import covered_rows
from mse.io.numerals import UnclearText, is_number, read_numbers
from mse.io.parsing import is_text
from mse.io.workbooks import STORED_AS_TEXT

_LARGEST_WHOLE = 2.0**53
# Failed formulas, accountants' negatives and doubtful numbers: never labels.
_FROM_SPREADSHEET = re.compile(
    rf"^(#[A-Z/0]+[!?]|\([\d.,]+\)|[\d.,]+-)$|{re.escape(STORED_AS_TEXT)}$"
)
_NOT_AN_AMOUNT = re.compile(
    r"year|quarter|month|week|date|vessel|boat$|id$|code|region|zone|area|stock|fleet|power|_se$"
)


@dataclass(frozen=True)
class Cells:
    """Cells from the body of a table, and the header that messages give for them."""

    values: pd.Series
    header: str
    layout: Layout

    def read(self, column: Column) -> pd.Series:
        if column.kind == "text":
            return self.text()
        if column.kind == "date":
            return self._each(
                lambda texts: read_dates(texts, self.layout.account), "datetime64[us]"
            )
        numbers = self.numbers(column.name)
        self._refuse(np.isinf(numbers), "is infinite", "Write a number, or leave the cell empty.")
        if column.is_measure and not column.repeats and not _NOT_AN_AMOUNT.search(column.name):
            problem = "is merged with other cells, so it could be their total or the value of each"
            self._refuse(self._merged(numbers), problem, "Unmerge them, and give each its own.")
        if column.kind != "integer":
            return numbers
        if numbers.hasnans:
            problem = f"column '{self.header}' is empty"
            cure = "Fill it in on every row, or delete the row if it is a total or a note."
            raise self.layout.error(numbers.isna().idxmax(), problem, cure)
        self._refuse(~_is_whole(numbers), "is not a whole number", "Correct it.")
        return numbers.astype("int64")

    def numbers(self, period: str = "") -> pd.Series:
        if not is_text(self.values):
            return self.values.astype("float64")

        def read(texts: Sequence[str]) -> list[float]:
            if period == "year":
                texts = plain_years(texts, self.layout.account, self.layout.headers)
            return read_numbers([period_number(period, t) for t in texts], self.layout.notation)

        return self._each(read, "float64")

    def _merged(self, numbers: pd.Series) -> pd.Series:
        """Where a number other than zero was copied from the first of some merged cells."""
        rows = covered_rows(self.layout.source.merges, self.values.name)
        return numbers[numbers.index.intersection(rows)].abs() > 0

    def text(self) -> pd.Series:
        return self._each(_legible, "object").infer_objects()

    def as_found(self) -> pd.Series:
        """Numbers (integers if all are whole) or text, as the cells suggest."""
        values = self.values
        if is_text(values):
            if not self._holds_numbers():
                return self.text()
            values = self.numbers()
        if not _NOT_AN_AMOUNT.search(key(self.header)) and (merged := self._merged(values)).any():
            self.layout.account.warn(
                f"Column '{self.header}' of {self.layout.account.name} has a number in merged "
                f"cells (row {merged.idxmax()}), and each of them was given it. If it is their "
                "total, unmerge them."
            )
        if values.dtype.kind == "f" and _is_whole(values[:100]).all() and _is_whole(values).all():
            return values.astype("int64")
        return values

    def _holds_numbers(self) -> bool:
        """Whether all are numbers, or so many that the rest must be slips rather than labels."""
        texts = self._distinct()[1]
        numbers = [text for text in texts if is_number(text)]
        words = set(texts).difference(numbers)
        if all(_FROM_SPREADSHEET.search(text) for text in words):
            return True
        has_fractions = not all(text.lstrip("+-").isdigit() for text in numbers)
        return has_fractions and len(numbers) >= max(10, 2 * len(words))

    def _distinct(self) -> tuple[np.ndarray, list[str]]:
        """The codes that are in use, in order of appearance, and their texts."""
        codes = pd.unique(self.values.cat.codes.to_numpy())
        codes = codes[codes >= 0]
        return codes, self.values.cat.categories[codes].tolist()

    def _each(self, read: Callable[[Sequence[str]], Sequence[Any]], dtype: str) -> pd.Series:
        used, texts = self._distinct()
        blank = np.datetime64("NaT") if dtype.startswith("datetime") else np.nan
        results = np.full(len(self.values.cat.categories) + 1, blank, dtype)
        try:
            results[used] = read(texts)
        except UnclearText as error:
            raise self._error(
                self.values == texts[error.position], error.problem, error.cure
            ) from None
        return pd.Series(results[self.values.cat.codes.to_numpy()], self.values.index, dtype)

    def _refuse(self, wrong: pd.Series, problem: str, cure: str) -> None:
        if wrong.any():
            raise self._error(wrong, problem, cure)

    def _error(self, wrong: pd.Series, problem: str, cure: str) -> InputError:
        row = wrong.idxmax()
        text = str(self.values[row]).removesuffix(".0")
        if key(text) and key(text) == key(self.header):
            problem, cure = "repeats the header", "Keep one table, with one header, in a file."
        if text.endswith(STORED_AS_TEXT):
            text = text.removesuffix(STORED_AS_TEXT)
            problem = "is stored as text, and its mark could stand for decimals or for thousands"
            cure = "Convert the cells to numbers in the spreadsheet."
        shown = repr(text if len(text) < 60 else f"{text[:57]}...")
        return self.layout.error(row, f"{shown} in column '{self.header}' {problem}", cure)


def _is_whole(numbers: pd.Series) -> pd.Series:
    return (numbers == np.rint(numbers)) & (numbers.abs() <= _LARGEST_WHOLE)


def _legible(texts: Sequence[str]) -> Sequence[str]:
    for position, text in enumerate(texts):
        if UNREADABLE in text:
            problem = "is in a code page that cannot be told from the file"
            raise UnclearText(position, problem, SAVE_AS_UTF8)
    return [text.removesuffix(STORED_AS_TEXT) for text in texts]


def settle_unit(layout: Layout, column: Column, header: str, stated: Sequence[str]) -> str | None:
    """The unit of a mass column, from what its header, a row of units or a unit column state."""
    stated = [text for text in stated if key(text) not in ("", "unit", "units")]
    units = {mass_unit(text) for text in stated}
    cure = f"Give it in tonnes or kilograms, headed '{column.name}_t' or '{column.name}_kg'."
    if None in units or len(units) > 1:
        problem = f"column '{header}' is in {' and in '.join(map(repr, dict.fromkeys(stated)))}"
        raise layout.error(layout.header_row, problem, cure)
    if units:
        return units.pop()
    titled = re.findall(r"\b(?:kgs?|kilograms?|tonnes?)\b|\(t\)", layout.titles, re.IGNORECASE)
    if column.unit and (other := [text for text in titled if mass_unit(text) != column.unit]):
        problem = f"a title says '{other[0]}', but column '{header}' states no unit"
        raise layout.error(layout.header_row, problem, cure)
    return None


def convert_mass(values: pd.Series, unit: str | None, wanted: str | None) -> pd.Series:
    if not unit or not wanted or unit == wanted:
        return values
    return values * 1000 if unit == "t" else values / 1000
