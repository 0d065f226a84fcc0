"""Numbers as they are written, with either decimal mark and with thousands separators."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

MISSING = frozenset({"", "NA", "N/A", "n/a", "NaN", "nan", "NAN", "null", "NULL", "#N/A", "<NA>"})

_PLAIN = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "−": "-", "’": "'", "．": "."})
_FORMS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} ']\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_OTHER = {".": ",", ",": "."}


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that makes a number of it."""
    text = text.translate(_PLAIN)
    bare = text.replace(" ", "").replace("'", "")
    return {
        mark: float(bare.replace(_OTHER[mark], "").replace(mark, "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def is_number(text: str) -> bool:
    text = text.translate(_PLAIN)
    return any(form.fullmatch(text) for form in _FORMS.values())


def is_ambiguous(values: dict[str, float]) -> bool:
    return len(values) == 2 and values["."] != values[","]


@dataclass(frozen=True)
class Notation:
    """What a file shows of its decimal mark.

    `mark` is set when its numbers prove one. Without proof, `point_is_usual` says that the kind
    of file makes 1.234 a little over one.
    """

    mark: str | None
    point_is_usual: bool

    @classmethod
    def of(cls, columns: Iterable[Sequence[str]], separator: str) -> "Notation":
        proved: set[str] = set()
        grouping: set[str] = set()
        for column in columns:
            read = {text: readings(text) for text in set(column)}
            proved.update(*(values for values in read.values() if len(values) == 1))
            # 311 beside 1,482 in one column suggests thousands.
            if any(re.fullmatch(r"\d{2,3}", text) for text in read):
                doubtful = "".join(text for text in read if is_ambiguous(read[text]))
                grouping.update(mark for mark in _OTHER if mark in doubtful)
        if separator == ",":
            if proved == {"."} or (not proved and "," in grouping):
                return cls(".", True)
            return cls(None, proved != {","})
        usual = separator != ";" and not proved and "." not in grouping
        return cls(proved.pop() if len(proved) == 1 else None, usual)

    @property
    def safe_mark(self) -> str | None:
        """The mark with which a parser may read plain numbers unsupervised."""
        return self.mark or ("." if self.point_is_usual else None)


class UnclearText(ValueError):
    """The text at `position` cannot be read with certainty."""

    def __init__(self, position: int, problem: str, cure: str) -> None:
        super().__init__(problem)
        self.position, self.problem, self.cure = position, problem, cure


def read_numbers(texts: Sequence[str], notation: Notation) -> list[float]:
    """The values of one column's texts. A text that could be either of two numbers is refused."""
    read = [readings(text) for text in texts]
    proofs: dict[str, int] = {}
    certain = notation.mark
    for position, values in enumerate(read):
        if not values:
            cure = "Write a number, or leave the cell empty if the value is not known."
            raise UnclearText(position, "is not a number", cure)
        if len(values) == 1:
            (mark,) = values
            proofs.setdefault(mark, position)
            if _OTHER[mark] in texts[position]:
                certain = mark
    if len(proofs) == 2:
        first, second = sorted(proofs.values())
        problem = f"has another decimal mark than '{texts[first]}' in the same column"
        raise UnclearText(second, problem, "Use one decimal mark throughout.")
    chosen = next(iter(proofs), notation.safe_mark)
    for position, values in enumerate(read):
        # To take a mark for a thousands separator needs more proof than one stray 12,5.
        if is_ambiguous(values) and not (
            chosen and (chosen in texts[position] or chosen == certain)
        ):
            small, large = sorted(values.values(), key=abs)
            cure = "Save the numbers without thousands separators, with commas between columns."
            raise UnclearText(position, f"could mean {large:.0f} or {small:g}", cure)
    return [values[chosen or "."] for values in read]
