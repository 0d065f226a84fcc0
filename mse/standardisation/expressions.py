"""The part of R's syntax that formulas and filters use.

Text is parsed to a tree, and the tree is worked out from the tables of functions below. Nothing is
ever handed to Python's `eval`, so a formula can do only what those tables allow.
"""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from mse.errors import InputError, suggest

MOST_DEPTH = 100
MOST_IN_RANGE = 10_000

_NAME = r"(?:[^\W\d]|\.)[\w.]*"
_TOKEN = re.compile(
    rf"""\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)L?
    |(?P<name>{_NAME}|`[^`]+`)
    |(?P<text>"[^"]*"|'[^']*')
    |(?P<sign>%in%|<=|>=|==|!=|\*\*|[-+*/^:~<>&|!(),=]))""",
    re.VERBOSE,
)
_BINDING = {"~": 1, "|": 2, "&": 3, "+": 6, "-": 6, "*": 7, "/": 7, "%in%": 8, ":": 9, "^": 11}
_BINDING |= dict.fromkeys(("<", ">", "<=", ">=", "==", "!="), 5)
_PREFIX_BINDING = {"!": 4, "-": 10, "+": 10}
_CONSTANTS = {"pi": np.pi, "TRUE": 1.0, "FALSE": 0.0}

_ARITHMETIC: dict[tuple[str, int], Callable[..., Any]] = {
    ("+", 1): np.positive,
    ("-", 1): np.negative,
    ("+", 2): np.add,
    ("-", 2): np.subtract,
    ("*", 2): np.multiply,
    ("/", 2): np.divide,
    ("^", 2): np.power,
    ("<", 2): np.less,
    (">", 2): np.greater,
    ("<=", 2): np.less_equal,
    (">=", 2): np.greater_equal,
    ("&", 2): lambda a, b: (np.abs(a) > 0) & (np.abs(b) > 0),
    ("|", 2): lambda a, b: (np.abs(a) > 0) | (np.abs(b) > 0),
    ("!", 1): lambda a: a == 0,
    ("log", 1): np.log,
    ("log2", 1): np.log2,
    ("log10", 1): np.log10,
    ("log1p", 1): np.log1p,
    ("exp", 1): np.exp,
    ("sqrt", 1): np.sqrt,
    ("abs", 1): np.abs,
    ("sin", 1): np.sin,
    ("cos", 1): np.cos,
    ("floor", 1): np.floor,
    ("round", 1): np.round,
    ("pmin", 2): np.minimum,
    ("pmax", 2): np.maximum,
    ("as.numeric", 1): np.positive,
}
FACTOR_CALLS = ("factor", "as.factor")
_LOGICAL = ("<", ">", "<=", ">=", "==", "!=", "%in%", "&", "|", "!")
_UNCHANGED = ("(", "I", *FACTOR_CALLS)
_FUNCTIONS = {name for name, _ in _ARITHMETIC} | {*_UNCHANGED, "is.na", "c", "scale"}
TERM_CALLS = ("s", "te", "ti", "matern", "bs", "ns", "poly", "offset")


@dataclass(frozen=True)
class Node:
    """A column, a constant, or a call. Operators and brackets are calls too, as in R."""

    kind: Literal["column", "number", "text", "call"]
    value: Any
    arguments: tuple["Node", ...] = ()
    options: tuple[tuple[str, "Node"], ...] = ()

    def calls(self, *names: str) -> bool:
        return self.kind == "call" and self.value in names

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in (*self.arguments, *(value for _, value in self.options)):
            yield from child.walk()

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(node.value for node in self.walk() if node.kind == "column"))

    def rewritten(self, change: Callable[["Node"], "Node"]) -> "Node":
        """The tree with `change` applied to each node, from the leaves up."""
        arguments = tuple(child.rewritten(change) for child in self.arguments)
        options = tuple((key, child.rewritten(change)) for key, child in self.options)
        return change(Node(self.kind, self.value, arguments, options))

    def __str__(self) -> str:
        if self.kind == "column":
            return self.value if re.fullmatch(_NAME, self.value) else f"`{self.value}`"
        if self.kind != "call":
            return f"{self.value:.10g}" if self.kind == "number" else f'"{self.value}"'
        parts = [*map(str, self.arguments), *(f"{key}={value}" for key, value in self.options)]
        if self.value in _BINDING and len(parts) == 2:
            return (self.value if self.value in ":^*/" else f" {self.value} ").join(parts)
        if self.value in _PREFIX_BINDING:
            return f"{self.value}{parts[0]}"
        return f"{self.value.rstrip('(')}({', '.join(parts)})"


def refuse(problem: str, cure: str = "") -> InputError:
    """An error that the caller places in its file."""
    return InputError.at(None, None, problem, cure)


class _Parser:
    """Precedence climbing, with R's order of operators."""

    def __init__(self, text: str) -> None:
        self.tokens: list[tuple[str, str]] = []
        text, position = text.strip(), 0
        while position < len(text):
            found = _TOKEN.match(text, position)
            if found is None:
                problem = f"'{text[position:].lstrip()[:20]}' cannot be read"
                raise refuse(problem, "Put a column name with odd signs in `backticks`.")
            kind = str(found.lastgroup)
            self.tokens.append((kind, "^" if found[kind] == "**" else found[kind]))
            position = found.end()
        self.tokens = [("end", "")] * 2 + self.tokens[::-1]

    def take(self, sign: str) -> bool:
        return self.tokens[-1] == ("sign", sign) and bool(self.tokens.pop())

    def unexpected(self, wanted: str) -> InputError:
        kind, token = self.tokens[-1]
        found = "the text ends" if kind == "end" else f"'{token}' stands"
        return refuse(f"{found} where {wanted} should be", "Write it as you would in R.")

    def expression(self, floor: int, depth: int) -> Node:
        left = self.operand(depth)
        while self.tokens[-1][0] == "sign" and _BINDING.get(self.tokens[-1][1], 0) > floor:
            sign, depth = self.tokens.pop()[1], depth + 1
            right = self.expression(_BINDING[sign] - (sign == "^"), depth)
            left = Node("call", sign, (left, right))
        return left

    def operand(self, depth: int) -> Node:
        if depth > MOST_DEPTH:
            raise refuse(f"it has over {MOST_DEPTH} terms or nested brackets", "Shorten it.")
        for sign, binding in _PREFIX_BINDING.items():
            if self.take(sign):
                return Node("call", sign, (self.expression(binding, depth + 1),))
        if self.take("("):
            return self.call("(", depth)
        if self.tokens[-1][0] in ("sign", "end"):
            raise self.unexpected("a column or a number")
        kind, token = self.tokens.pop()
        if kind == "number":
            return Node("number", float(token))
        if kind == "text":
            return Node("text", token[1:-1])
        if self.take("("):
            if token not in _FUNCTIONS and token not in TERM_CALLS:
                known = [name for name in (*_FUNCTIONS, *TERM_CALLS) if name[0].isalpha()]
                raise refuse(f"'{token}' is not a function allowed here", suggest(token, known))
            return self.call(token, depth)
        if token in _CONSTANTS:
            return Node("number", _CONSTANTS[token])
        return Node("column", token.strip("`"))

    def call(self, name: str, depth: int) -> Node:
        arguments, options = [], []
        while True:
            if self.tokens[-1][0] == "name" and self.tokens[-2] == ("sign", "="):
                key, _ = self.tokens.pop()[1], self.tokens.pop()
                options.append((key, self.expression(1, depth + 1)))
            else:
                arguments.append(self.expression(1, depth + 1))
            if self.take(")"):
                return Node("call", name, tuple(arguments), tuple(options))
            if name == "(" or not self.take(","):
                raise self.unexpected("')'")


def parse(text: str) -> Node:
    parser = _Parser(text)
    tree = parser.expression(0, 0)
    if parser.tokens[-1][0] != "end":
        raise parser.unexpected("an operator, such as + or ==,")
    return tree


def _is_text(values: np.ndarray) -> bool:
    return values.dtype.kind in "OUT"


def numbers(node: Node, frame: pd.DataFrame) -> np.ndarray:
    """`evaluate`, for a place where only numbers will do."""
    values = evaluate(node, frame)
    if _is_text(values):
        given = pd.Series(values, index=frame.index).dropna()
        words = given[pd.to_numeric(given, errors="coerce").isna()]
        where = f" ('{words.iloc[0]}' in row {words.index[0]})" if len(words) else ""
        cure = "Put numbers there, or use it as a factor."
        raise refuse(f"{node} holds text{where} where a number is needed", cure)
    return values.astype(float, copy=False)


def is_factor(node: Node, frame: pd.DataFrame, factors: Collection[str]) -> bool:
    if node.calls("I", "(") and len(node.arguments) == 1:
        return is_factor(node.arguments[0], frame, factors)
    if node.calls(*FACTOR_CALLS, *_LOGICAL) or (node.kind == "column" and node.value in factors):
        return True
    return evaluate(node, frame.iloc[:1]).dtype == object


def constants(node: Node) -> list[Any]:
    """The values of a constant, of `c(...)` or of a range such as `3:5`."""
    if node.calls("c", "("):
        return [value for argument in node.arguments for value in constants(argument)]
    if node.columns:
        raise refuse(f"{node} is not a constant", 'Give a number, or text in "quotes".')
    one_row = pd.DataFrame(index=[0])
    if not node.calls(":"):
        return evaluate(node, one_row).tolist()
    first, last = sorted(numbers(end, one_row)[0] for end in node.arguments)
    if not last - first <= MOST_IN_RANGE:
        raise refuse(f"the range {node} is too long", "Use >= and <= instead.")
    return np.arange(first, last + 1e-9).tolist()


def _compare(node: Node, frame: pd.DataFrame) -> np.ndarray:
    left = evaluate(node.arguments[0], frame)
    if node.value == "%in%":
        choices = constants(node.arguments[1])
        mixed = any(isinstance(choice, str) != _is_text(left) for choice in choices)
        answer, unknown = pd.Series(left).isin(choices).to_numpy(), np.zeros(len(left), bool)
    else:
        right = evaluate(node.arguments[1], frame)
        mixed, unknown = _is_text(left) != _is_text(right), pd.isna(left) | pd.isna(right)
        answer = (left.astype(object) == right.astype(object)) == (node.value == "==")
    if mixed:
        raise refuse(f"{node} compares text with a number", 'Put "quotes" around text only.')
    return np.where(unknown, np.nan, answer)


def evaluate(node: Node, frame: pd.DataFrame) -> np.ndarray:
    """The value of `node` in each row: text, or floats with 1 for true and NaN for unknown."""
    if node.kind == "column":
        column = frame[node.value]
        if pd.api.types.is_numeric_dtype(column):
            return column.to_numpy(float, na_value=np.nan)
        return column.to_numpy(object, na_value=np.nan)
    if node.kind != "call":
        return np.full(len(frame), node.value, object if node.kind == "text" else float)
    name, count = node.value, len(node.arguments)
    if node.options:
        raise refuse(f"{node} cannot take '{node.options[0][0]}' here", "Remove it.")
    if name in _UNCHANGED and count == 1:
        return evaluate(node.arguments[0], frame)
    if name == "is.na" and count == 1:
        return pd.isna(evaluate(node.arguments[0], frame)).astype(float)
    if name in ("==", "!=", "%in%"):
        return _compare(node, frame)
    if (name, count) not in _ARITHMETIC:
        raise refuse(f"{node} cannot be used in this place or with these arguments", "Rewrite it.")
    if node.arguments[0].calls(*FACTOR_CALLS):  # R gives the levels' positions, or no value
        raise refuse(f"{node} does arithmetic on a factor", "Remove factor().")
    operands = [numbers(argument, frame) for argument in node.arguments]
    with np.errstate(all="ignore"):
        result = _ARITHMETIC[name, count](*operands)
    if result.dtype != bool:
        return np.asarray(result)
    unknown = np.isnan(operands).any(axis=0)
    if name in ("&", "|"):  # one known side can settle it
        unknown &= ~result if name == "|" else np.all(np.array(operands) != 0, axis=0)
    return np.where(unknown, np.nan, result)
