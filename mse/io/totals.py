"""Rows and columns that are totals of others, told by their names and by their sums.

A sum alone proves little, since one haul may well equal two others. So each agreement is given the
chance of its arising by accident. That is small if the figures have many digits and the parts are
many, and it shrinks with each further row of the same label that agrees too.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mse.io.sums import Sums, grouped

# Chances of an accident below which rows are left out, and below which the user is asked.
SURE, SURE_IF_UNLABELLED, DOUBTFUL, DOUBTFUL_IF_UNLABELLED = np.log([1e-6, 1e-4, 1e-3, 2e-2])
_FEWEST_AGREEMENTS = 3
_ABOUT, _UNLISTED = 0.02, 0.15  # how far a total may be below its listed parts, and above them
_MOST_GROUPING_LABELS = 4
_TOTAL = re.compile(
    r"(.* )?(sub-?)?totals?( ?\(.*\))?:?|(sub-?)?totals?:? (\d|(for|of|all|catch|fleet)).*|sum:?",
    re.IGNORECASE,
)
_MEAN = re.compile(r"(mean|average)( ?\(.*\))?:?", re.IGNORECASE)
_PERHAPS_TOTAL = re.compile(
    r"(?!.*other).*(?<![a-z])(all|both|combined|overall|annual|year(ly)?|yr|whole|entire|aggregated?"
    r"|tot|totals?|sum)(?![a-z]).*",
    re.IGNORECASE,
)
_LAST_PERIOD = {"quarter": 4, "month": 12}


@dataclass(frozen=True)
class Finding:
    """Rows, by their place, that are totals or may be. `what` describes them to the user."""

    rows: np.ndarray
    what: str
    sure: bool
    named: bool = False  # or else told by their sums alone
    label: str = ""  # which they alone have


def _is_no_period(period: str, label: object) -> bool:
    """Whether a cell in a column of years, quarters or months stands for several of them."""
    text = str(label)
    if years := re.fullmatch(r"(\d{4})\D+(\d{4})", text):
        return int(years[2]) - int(years[1]) > 1
    if re.fullmatch(r"\d+(\.0)?", text):
        return period in _LAST_PERIOD and not 1 <= float(text) <= _LAST_PERIOD[period]
    return bool(_PERHAPS_TOTAL.fullmatch(text) and not re.search(r"\d", text))


class _Label:
    """A column that tells rows apart. `period` is 'year' or the like, if it is one."""

    def __init__(self, header: str, cells: pd.Series, period: str) -> None:
        self.header, self.period = header, period
        if not period and pd.api.types.is_numeric_dtype(cells):  # only its gaps can tell
            cells = pd.Series(np.where(cells.isna(), np.nan, 1.0))
        codes, levels = pd.factorize(cells)
        self.codes, self.levels = codes + 1, ["", *levels]  # 0 is an empty cell
        self.is_text = not period and any(isinstance(level, str) for level in self.levels[1:2])

    def named(self, pattern: re.Pattern[str]) -> np.ndarray:
        """For each level, whether its name fits."""
        if not self.is_text:
            return np.zeros(len(self.levels), bool)
        return np.array([bool(pattern.fullmatch(str(level))) for level in self.levels])

    @cached_property
    def hinted(self) -> np.ndarray:
        """For each level, whether its name hints at a total."""
        if self.period:
            return np.array([False, *(_is_no_period(self.period, v) for v in self.levels[1:])])
        return self.named(_PERHAPS_TOTAL)

    def of_only(self, rows: np.ndarray) -> str:
        """The text that these rows have and no others, if there is one."""
        level = self.codes[rows[0]]
        is_theirs = np.array_equal(np.flatnonzero(self.codes == level), rows)
        return str(self.levels[level]) if is_theirs and self.is_text else ""

    def describe(self, level: int) -> str:
        value = self.levels[level]
        return f"{self.header or 'label'} '{f'{value:g}' if isinstance(value, float) else value}'"


class _Search:
    def __init__(
        self, labels: list[_Label], amounts: np.ndarray, real: np.ndarray, records: bool
    ) -> None:
        self.labels, self.amounts, self.real, self.records = labels, amounts, real, records
        self.present = np.ones(len(real), bool)
        self.has_amount = (amounts > 0).any(axis=1)
        periods = [label for label in labels if label.period]
        self.period = grouped([label.codes for label in periods], len(real))
        self.undated = np.zeros(len(real), bool)
        for label in periods:
            self.undated |= (label.codes == 0) | label.hinted[label.codes]
        texts = sorted((x for x in labels if x.is_text), key=lambda label: len(label.levels))
        texts = texts[:_MOST_GROUPING_LABELS]
        extras = [[], *([x] for x in texts), *([y for y in texts if y is not x] for x in texts)]
        sets = {(*periods[:n], *extra) for n in range(len(periods) + 1) for extra in extras}
        ordered = sorted(sets, key=lambda these: [labels.index(label) for label in these])
        self.groupings = [grouped([x.codes for x in these], len(real)) for these in ordered]

    def sums(self, parts: np.ndarray, slack: float = 0.0) -> Sums:
        return Sums(self.amounts, parts, self.groupings, slack)

    def could_be_total(self, parts: np.ndarray) -> np.ndarray:
        """The only row of its period is no total, whatever it equals."""
        others = np.bincount(self.period, parts)[self.period] - parts
        return self.present & ~self.real & ((others > 0) | self.undated)

    def by_name(self) -> Iterator[Finding]:
        """Rows called 'Total' or 'Mean', each judged alone."""
        totals = [(label, label.named(_TOTAL)) for label in self.labels]
        parts = self.present.copy()
        for label, levels in totals:
            parts &= ~levels[label.codes] | self.real
        for label in self.labels:
            means = label.named(_MEAN)[label.codes] & self.could_be_total(parts)
            yield Finding(np.flatnonzero(means), "labelled as a mean", True, True)
            parts &= ~means
        if not any(levels.any() for _, levels in totals):
            return
        sums, possible = self.sums(parts, slack=0.005), self.could_be_total(parts)
        adds_up = sums.agreements == sums.trials
        possible &= np.isfinite(self.amounts).any(axis=1)
        for label, levels in totals:
            rows = levels[label.codes] & possible
            for sure in (True, False):
                if (found := np.flatnonzero(rows & (adds_up == sure))).size:
                    name = label.describe(label.codes[found[0]])
                    verdict = "is the sum of other rows" if sure else "looks like a total"
                    yield Finding(found, f"{name} {verdict}", sure, True, label.of_only(found))
            possible &= ~rows

    def by_label(self) -> Iterator[Finding]:
        """Labels, and patterns of empty labels, all or most of whose rows are sums."""
        sums, possible = self.sums(self.present), self.could_be_total(self.present)
        keys = [label for label in self.labels if label.is_text or label.period]
        tests = np.log(max(sum(len(label.levels) for label in keys if label.is_text), 1))
        for label in keys:
            for level, rows, whole, chance, count in sums.by_level(label.codes, possible):
                named = bool(label.hinted[level])
                if named and (whole or chance < DOUBTFUL):
                    sure = chance < DOUBTFUL or not self.records
                elif level and label.is_text and chance + tests < DOUBTFUL:
                    sure = chance + tests < SURE and count >= _FEWEST_AGREEMENTS
                else:
                    continue
                what = f"{label.describe(level)} is {'mostly ' * (not whole)}the sum of other rows"
                yield Finding(rows, what, whole and sure, named, label.of_only(rows))
        gaps = [label.codes == 0 for label in self.labels if not label.codes.all()]
        gaps += [label.hinted[label.codes] for label in self.labels if label.period]
        pattern = grouped([gap.astype(int) for gap in gaps], len(possible))
        for _, rows, whole, chance, _ in sums.by_level(pattern, possible):
            empty = [label.header or "label" for label in self.labels if not label.codes[rows[0]]]
            if empty and chance < (DOUBTFUL_IF_UNLABELLED if whole else DOUBTFUL):
                what = f"{empty[0]} is empty, and the figure is the sum of other rows"
                yield Finding(rows, what, whole and chance < SURE_IF_UNLABELLED, named=True)

    def by_size(self, group: np.ndarray) -> Iterator[Finding]:
        """Labels that are no exact sum, yet always about as large as all the rest of their group.

        It is a little larger if minor fleets are not listed. 'All fleets' may be any larger.
        """
        size = np.nan_to_num(self.amounts) * self.present[:, None]
        rest, parts = (
            pd.DataFrame(x).groupby(group).transform("sum").to_numpy() - x
            for x in (size, 1 * (size > 0))
        )
        judged = self.could_be_total(self.present)[:, None] & (rest > 0) & (size > 0)
        large = ((size >= (1 - _ABOUT) * rest) | ~judged).all(axis=1)
        equal = large & (((size <= (1 + _UNLISTED) * rest) & (parts > 1)) | ~judged).all(axis=1)
        possible = judged.any(axis=1)
        for label in (label for label in self.labels if label.is_text):
            for level in np.unique(label.codes[large & possible]).tolist():
                rows = np.flatnonzero(possible & (label.codes == level))
                often = len(np.unique(size[rows][judged[rows]])) >= 2 * _FEWEST_AGREEMENTS
                if (often and equal[rows].all()) or (label.hinted[level] and large[rows].all()):
                    what = f"{label.describe(level)} looks like a total"
                    yield Finding(rows, what, False, True, label.of_only(rows))

    def by_sum_alone(self) -> Iterator[Finding]:
        """Rows like any other, except that each equals all the rest of its year or other group."""
        for group in self.groupings:
            sums = Sums(self.amounts, self.present, [group], runs=False)
            found = (sums.agreements == sums.trials) & (sums.chance < 0) & ~self.real & self.present
            groups = (np.bincount(group, self.present & self.has_amount) > 2).sum()
            usual = found.sum() >= max(0.8 * groups, 2)
            if usual and sums.chance[found].sum() < SURE:
                sure = found.sum() >= _FEWEST_AGREEMENTS
            else:
                found, sure = found & (sums.chance + np.log(max(groups, 1)) < DOUBTFUL), False
                found &= sums.parts >= 5
            yield Finding(
                np.flatnonzero(found), "the figure is the sum of the rows that it goes with", sure
            )


def find_totals(
    labels: pd.DataFrame,
    amounts: pd.DataFrame,
    periods: Sequence[str] = (),
    real: np.ndarray | None = None,
    records: bool = False,
) -> list[Finding]:
    """The rows that are totals of the others in `amounts`, and then any that may be.

    `periods` tells for each column of `labels` whether it is the 'year', 'quarter' or 'month'.
    Rows marked `real` are never totals. With `records`, as in a logbook, any number of rows may
    have the same labels, so a total may look like any other row.
    """
    values = amounts.to_numpy(float)
    values = np.where(np.isfinite(values) & (values >= 0), values, np.nan)
    kinds = [*periods, *[""] * labels.shape[1]]
    columns = [_Label(str(h), c, kind) for (h, c), kind in zip(labels.items(), kinds, strict=False)]
    real = np.zeros(len(values), bool) if real is None else real
    search = _Search(columns, values, real, records)
    sure: list[Finding] = []

    def settle(findings: Iterator[Finding]) -> list[Finding]:
        """Take out the rows that are sure, and give the rest."""
        found = [finding for finding in findings if finding.rows.size]
        for finding in found:
            if finding.sure and search.present[finding.rows].any():
                sure.append(finding)
                search.present[finding.rows] = False
        return [finding for finding in found if search.present[finding.rows].any()]

    doubts = settle(search.by_name())
    while not doubts:  # once subtotals are out, a total of them may show
        before = len(sure)
        doubts = settle(search.by_label())
        if records and not doubts and len(sure) == before:
            doubts = settle(search.by_sum_alone())
        if len(sure) == before:
            break
        doubts = []
    groups = [search.period] if records else search.groupings
    return sure + (doubts or settle(found for group in groups for found in search.by_size(group)))
