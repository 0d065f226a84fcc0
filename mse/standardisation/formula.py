"""A model formula, expanded to its terms by R's rules."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from mse.errors import suggest
from mse.standardisation.expressions import Node, constants, refuse

MOST_TERMS = 200
SMOOTHS = ("s", "te", "ti", "matern")

Product = tuple[Node, ...]
"""The variables that a term multiplies together. The intercept has none."""


@dataclass(frozen=True)
class Formula:
    response: Node
    terms: tuple[Product, ...]
    offsets: tuple[Node, ...] = ()
    logged: bool = False  # the left side was log(response) or log(response + constant)
    constant: float | None = None
    intercept: bool = True
    groups: frozenset[Node] = frozenset()  # the variables of random effects that are factors
    warnings: tuple[str, ...] = ()

    @property
    def predictors(self) -> list[str]:
        return columns_of(tuple(node for term in self.terms for node in term))

    @property
    def effort_columns(self) -> list[str]:
        return columns_of(self.offsets)

    @property
    def columns(self) -> list[str]:
        used = [*self.response.columns, *self.predictors, *self.effort_columns]
        return list(dict.fromkeys(used))

    def without(self, term: Product) -> "Formula":
        return replace(self, terms=tuple(other for other in self.terms if other != term))

    def at_one_level_of(self, columns: Collection[str]) -> "Formula":
        """The formula for records in which `columns` do not vary: year*region becomes year."""

        def varies(node: Node) -> bool:
            return not set(node.columns) <= set(columns)

        terms = _distinct([tuple(filter(varies, term)) for term in self.terms])
        return replace(self, terms=tuple(filter(None, terms)))

    def __str__(self) -> str:
        right = [*map(label, self.terms), *(f"offset({node})" for node in self.offsets)]
        return f"{self.response} ~ {' + '.join(right)}"


def label(term: Product) -> str:
    return ":".join(map(str, term)) or "intercept"


def columns_of(nodes: Product) -> list[str]:
    return list(dict.fromkeys(column for node in nodes for column in node.columns))


def is_smooth(term: Product) -> bool:
    return any(node.calls(*SMOOTHS) for node in term)


def is_random(node: Node) -> bool:
    return node.calls("s") and ("bs", Node("text", "re")) in node.options and bool(node.arguments)


def options_of(node: Node, **defaults: Any) -> dict[str, Any]:
    """The named arguments of a call, each a list of constants; `by` stays a tree."""
    found = dict(defaults)
    for key, value in node.options:
        if key not in defaults:
            raise refuse(f"{node} cannot take '{key}'", suggest(key, defaults))
        found[key] = value if key == "by" else constants(value)
    return found


def _distinct(terms: list[Product]) -> list[Product]:
    first: dict[frozenset[Node], Product] = {}
    for term in terms:
        first.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
    if len(first) > MOST_TERMS:
        raise refuse(f"it expands to over {MOST_TERMS} terms", "Use fewer interactions.")
    return list(first.values())


def _crossed(left: list[Product], right: list[Product]) -> list[Product]:
    return _distinct([a + b for a in left for b in right])


def _expand(node: Node) -> list[Product]:
    if node.kind == "number" and node.value in (0, 1):
        return []
    if node.calls("|"):
        group = node.arguments[1]
        if node.arguments[0] != Node("number", 1.0):
            cure = f'Write (1 | {group}) + s({group}, x, bs="re") for independent slopes in x.'
            raise refuse(f"({node}) is a random slope tied to its intercept", cure)
        random = (("bs", Node("text", "re")),)
        return [(Node("call", "s", term, random),) for term in _expand(group)]
    if node == Node("column", ".") or not node.columns:
        if node.calls("+", "-", "("):
            return [term for argument in node.arguments for term in _expand(argument)]
        raise refuse(f"{node} is not a term", "Name each column that the model should use.")
    if not node.calls("+", "-", "*", ":", "/", "^", "%in%", "("):
        return [(node,)]
    left = _expand(node.arguments[0])
    if len(node.arguments) == 1:
        return [] if node.value == "-" else left
    if node.value == "^":
        order = node.arguments[1]
        if order.kind != "number" or order.value not in range(1, 10) or len(left) < 2:
            raise refuse(f"in a formula, {node} is not a power", f"Write I({node}).")
        terms = left
        for _ in range(int(order.value) - 1):
            terms = _distinct(terms + _crossed(terms, left))
        return terms
    right = _expand(node.arguments[1])
    if node.value == "-":
        if any(part.calls("offset") for term in right for part in term):
            raise refuse("an offset cannot be subtracted", "Write + offset(-x).")
        return [term for term in left if set(term) not in [set(other) for other in right]]
    if node.value != "+" and not (left and (right or node.value == "*")):
        raise refuse(f"{node} crosses a term with a number", f"For arithmetic, write I({node}).")
    if node.value == "/":
        return _distinct(left + _crossed([sum(left, ())], right))
    if node.value == "%in%":
        return _crossed(left, [sum(right, ())])
    if node.value == ":":
        return _crossed(left, right)
    return _distinct(left + right + (_crossed(left, right) if node.value == "*" else []))


def _has_intercept(node: Node, so_far: bool = True, added: bool = True) -> bool:
    """As in R, the last `+ 1`, `- 1`, `+ 0` or `- 0` decides."""
    if node.kind == "number":
        return bool(node.value) == added
    for position, part in enumerate(node.arguments if node.calls("+", "-", "(") else (), 1):
        subtracted = node.value == "-" and position == len(node.arguments)
        so_far = _has_intercept(part, so_far, added != subtracted)
    return so_far


def _response(node: Node) -> Formula:
    if node.calls("log1p") and len(node.arguments) == 1:
        return Formula(node.arguments[0], (), logged=True, constant=1.0)
    if node.calls("log2", "log10", "sqrt"):
        cure = "Put the catch itself on the left: the family chooses the scale."
        raise refuse(f"{node} would give an index on another scale than the catch", cure)
    if not (node.calls("log") and len(node.arguments) == 1):
        return Formula(node, ())
    inner = node.arguments[0]
    if inner.calls("+") and len(inner.arguments) == 2:
        for catch, added in (inner.arguments, inner.arguments[::-1]):
            if added.kind == "number":
                return Formula(catch, (), logged=True, constant=added.value)
    return Formula(inner, (), logged=True)


def formula_from(tree: Node) -> Formula:
    if not tree.calls("~") or sum(node.calls("~") for node in tree.walk()) > 1:
        raise refuse("a formula needs one ~", "Write it like: catch ~ year + s(depth).")
    if not tree.arguments[0].columns:
        raise refuse("the left side names no column", "Put the catch column there.")
    terms, offsets = [], []
    for term in _expand(tree.arguments[1]):
        if len(term) > 1 and (is_smooth(term) or any(node.calls("offset") for node in term)):
            cure = "For a smooth in each level of a factor, write s(x, by=factor)."
            raise refuse(f"{label(term)} puts a smooth or offset in an interaction", cure)
        if term[0].calls("offset") and len(term[0].arguments) == 1:
            offsets.append(term[0].arguments[0])
        else:
            terms.append(term)
    terms.sort(key=lambda term: (is_smooth(term), len(term)))
    bars = [node.arguments[1] for node in tree.walk() if node.calls("|")]
    formula = replace(
        _response(tree.arguments[0]),
        terms=tuple(terms),
        offsets=tuple(offsets),
        intercept=_has_intercept(tree.arguments[1]),
        groups=frozenset(node for bar in bars for node in bar.walk()),
    )
    catch = formula.response
    while catch.calls("I", "(", "/") and catch.arguments:
        catch = catch.arguments[0]  # effort may stand on both sides, as in catch/hours ~ s(hours)
    for column in set(catch.columns) & set(formula.predictors):
        raise refuse(f"'{column}' is on both sides of the ~", "Remove it from the right.")
    return formula
