import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.errors import InputError
from mse.standardisation.expressions import evaluate, parse
from mse.standardisation.formula import formula_from, label


@pytest.mark.parametrize(
    ("right", "terms"),  # as R's terms() lists them
    [
        ("a*b", "a b a:b"),
        ("a*b + c*b", "a b c a:b c:b"),
        ("(a + b + c)^2", "a b c a:b a:c b:c"),
        ("a*b*c - a:b:c - c", "a b a:b a:c b:c"),
        ("a/b", "a a:b"),
        ("a + b %in% a", "a b:a"),
        ("a:(b + c)", "a:b a:c"),
        ("0 + a + a", "a"),
        ("-1 + a + b - 1", "a b"),
        ("a:b + b:a", "a:b"),
        ("s(x,k=5) + a.b + I(x^2) + offset(log(h))", "a.b I(x^2) s(x,k=5)"),
        ("a + (1 | v)", 'a s(v,bs="re")'),
    ],
)
def test_formulas_expand_as_in_r(right, terms):
    found = formula_from(parse(f"y ~ {right}")).terms
    assert [label(term).replace(" ", "") for term in found] == terms.split()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", [-1, -4, np.nan]),
        ("2^x^2", [2, 16, np.nan]),
        ("8/x/2 - 1 - 1", [2, 0, np.nan]),
        ("x %in% c(0, 2:5)", [0, 1, 0]),
        ("!x > 1", [1, 0, np.nan]),
        ("x > 1 | `a b` == 'r'", [0, 1, 1]),
        ("x > 1 & `a b` != 'r'", [0, 1, 0]),
        ("is.na(x)", [0, 0, 1]),
    ],
)
def test_expressions_have_rs_precedence_and_missing_values(text, expected):
    frame = pd.DataFrame({"x": [1, 2, np.nan], "a b": ["p", "q", "r"]})
    np.testing.assert_array_equal(evaluate(parse(text), frame), expected)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('pathlib').Path('ran').touch()",
        "I(open('ran', 'w'))",
        "{open('ran', 'w')}",
        "s(depth, k=open('ran', 'w'))",
        "np.log(depth)",
        "depth.__class__",
        "I([x for x in depth])",
        "I(lambda: 1)",
        "eval('1')",
        "file.create('ran')",
        "(" * 500 + "depth" + ")" * 500,
        " + ".join(["depth"] * 2000),
        "s(depth, k=9^9^9)",
        "I(depth %in% 1:1e15)",
    ],
    ids=lambda text: text[:30],
)
def test_a_formula_or_filter_cannot_run_code(small, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError):
        mse.standardise(small, f"catch ~ year + {text}")
    with pytest.raises(InputError):
        mse.standardise(small, "catch ~ year", filters=[text])
    assert not list(tmp_path.iterdir())


PIECES = ["a", "b", "s(", "log(", "c(", "(", ")", ",", "k=", "1", "2", "'t'", *"+-*/:^|~!", "%in%"]


@given(st.lists(st.sampled_from(PIECES), max_size=8))
def test_any_text_is_a_formula_or_gets_a_message(pieces):
    try:
        formula = formula_from(parse("y ~ " + " ".join(pieces)))
    except InputError as error:
        assert len(str(error)) > 10
    else:
        assert all(term for term in formula.terms)
