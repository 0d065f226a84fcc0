"""Which variables of `s(..., bs="re")` are groups, and which are numbers that take a slope.

R knows by a column's type. A table has no such type, and its vessels are often numbered.
"""

import re
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from mse.standardisation.expressions import Node, is_factor, numbers, refuse
from mse.standardisation.formula import Formula, is_random

_MEASURE = re.compile(
    r"hour|hrs|minute|days|effort|duration|depth|length|speed|temp|weight|swept|power|^l(at|on)",
    re.IGNORECASE,
)


def with_groups(formula: Formula, frame: pd.DataFrame, factors: Collection[str]) -> Formula:
    """The formula with every group named, and a warning wherever whole numbers leave a doubt."""
    calls = sorted(
        (term[0] for term in formula.terms if is_random(term[0])), key=lambda c: len(c.arguments)
    )
    variables = {node for call in calls for node in call.arguments}
    groups = {*formula.groups, *(node for node in variables if is_factor(node, frame, factors))}
    warnings = []

    def may_be_codes(node: Node) -> bool:
        if node in groups or node.kind != "column" or _MEASURE.search(node.value):
            return False
        return not (numbers(node, frame) % 1 > 0).any()

    for call in calls:
        doubtful = list(filter(may_be_codes, call.arguments))
        if groups.intersection(call.arguments):
            warnings += [
                f"In {call}, {node} is a number with a slope for each group, as in mgcv. If its "
                f"values are codes, write factor({node})."
                for node in doubtful
            ]
        elif len(doubtful) > 1:
            problem = f"{call} does not say which of its numbers are codes for groups"
            raise refuse(problem, f"Mark each group, as in factor({doubtful[0]}).")
        elif doubtful:
            groups.add(node := doubtful[0])
            warnings.append(
                f"In {call}, the whole numbers of {node} are taken as codes for groups. Write "
                f"factor({node}) to confirm that, or as.numeric({node}) for a slope."
            )
    return replace(formula, groups=frozenset(groups), warnings=tuple(warnings))
