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
        ("b %in% (a + c)", "b:a:c"),
        ("(a + b)/c", "a b a:b:c"),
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


@pytest.mark.parametrize(
    ("right", "words"),
    [
        ('year + s(lon, lat, bs="cr")', "takes one column"),
        ('year + te(lon, lat, bs="gp")', "cannot use the basis 'gp'"),
        ('year + te(year, region, bs="re")', "cannot use the basis 're'"),
        ("year + s(lon, lat, k=c(4, 4))", "do not match"),
        ("year + s(depth, I(2*depth))", "vary together"),
        ("year + s(depth, fx=TRUE)", "cannot take 'fx'"),
        ("year + s(depth, m=1)", "cannot take 'm'"),
        ("year - offset(log(hours))", "cannot be subtracted"),
        ("year + depth/2", "is not a term"),
        ("year + depth:1", "crosses a term with a number"),
        ("year + as.numeric(factor(month))", "arithmetic on a factor"),
        ("year + (hours | vessel)", "tied to its intercept"),
        ("0 + year:depth", "no intercept"),
        ('year + s(boat, month, bs="re")', r"factor\(boat\)"),
    ],
)
def test_a_spelling_that_would_not_mean_what_it_does_in_mgcv_is_refused(small, right, words):
    with pytest.raises(InputError, match=words):
        mse.standardise(small.assign(boat=small["vessel"].factorize()[0]), f"catch ~ {right}")


@pytest.mark.parametrize(
    ("term", "each_boat", "doubted"),
    [
        ('s(vessel, hours, bs="re")', 1, False),
        ('s(boat, hours, bs="re")', 1, True),
        ('s(factor(boat), hours, bs="re")', 1, False),
        ('s(boat, bs="re")', 1, True),
        ('s(vessel, month, bs="re")', 1, True),
        ('s(vessel, year, bs="re")', 6, False),
        ("(1 | boat:year)", 6, False),
        ('s(hours, bs="re")', 0, False),
    ],
)
def test_a_number_in_a_random_effect_is_a_slope(small, term, each_boat, doubted):
    logbook = small.assign(boat=small["vessel"].factorize()[0], hours=small["hours"].round())
    result = mse.standardise(logbook, f"catch ~ year + {term}", "lognormal")
    assert result["terms"]["coefficients"][-1] == max(each_boat * small["vessel"].nunique(), 1)
    assert ("codes" in result.attrs["warnings"]) == doubted


PIECES = ["a", "b", "s(", "log(", "c(", "(", ")", ",", "k=", "1", "2", "'t'", *"+-*/:^|~!", "%in%"]


@given(st.lists(st.sampled_from(PIECES), max_size=8))
def test_any_text_is_a_formula_or_gets_a_message(pieces):
    try:
        formula = formula_from(parse("y ~ " + " ".join(pieces)))
    except InputError as error:
        assert len(str(error)) > 10
    else:
        assert all(term for term in formula.terms)
