import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from mse.errors import InputError
from mse.io.yaml_text import MAX_YAML_BYTES, parse_yaml, read_yaml_text, to_yaml


def parse(text):
    return parse_yaml(text, "study.yaml")[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    path = tmp_path / "study.yaml"
    path.write_bytes("name: El Niño\r\nq: 2.4e-4\r\n".encode(encoding))
    assert parse(read_yaml_text(path)) == {"name": "El Niño", "q": 0.00024}


def test_unreadable_files(tmp_path):
    path = tmp_path / "study.yaml"
    with pytest.raises(InputError, match="no such file"):
        read_yaml_text(path)
    path.write_bytes("years: 2\nname: Креветка\n".encode("cp1251"))
    with pytest.raises(InputError, match=r"line 2: .* code page"):
        read_yaml_text(path)
    path.write_bytes(b"#" * (MAX_YAML_BYTES + 1))
    with pytest.raises(InputError, match="limit of 1,000,000"):
        parse(read_yaml_text(path))


def test_a_long_table_in_a_file_reads_back():
    data = {"rain": "date,rain\n" + "1981-01-31,203.2\n" * 70_000}
    assert parse("rain: |\n  " + data["rain"].replace("\n", "\n  ")) == data


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("1e-4", 0.0001), ("2.4E4", 24000.0), ("-.5", -0.5), ("010", 10), ("10_000", 10000)],
        *[(".inf", math.inf), ("TRUE", True), ("false", False), ("~", None), ("'1e3'", "1e3")],
        *[(text, text) for text in ("no", "on", "Off", "y", "12:30", "2024-01-31", "2020_21")],
        ("!!str 5", "5"),
    ],
)
def test_values_follow_yaml_1_2(text, value):
    found = parse(f"key: {text}")["key"]
    assert (found, type(found)) == (value, type(value))


def test_lines_of_keys_and_items():
    _, lines = parse_yaml("# note\nrules:\n  - name: a\n\n  - name: b\n    cap: 3\n", None)
    assert (lines["rules",], lines["rules", 1], lines["rules", 1, "cap"]) == (2, 5, 6)


def test_aliases_and_merges_give_copies():
    data = parse("a: &base {x: 1, y: [2]}\nb:\n  x: 5\n  <<: *base\n")
    assert data["b"] == {"x": 5, "y": [2]}
    assert data["b"]["y"] is not data["a"]["y"]


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 50)}]\n" for n in range(1, 12)
)
CHAIN = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 50))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:\n  years: 1\n  seed: 2\n  years: 3\n", "'years' is given twice, on lines 2 and 4"),
        ("a:\n\tb: 1\n", "line 2: a tab"),
        ("a: 1\nname: “base”\n", "line 2: curly"),
        ("name: “a: b”\n", "line 1: curly"),
        ("a:\n\xa0\xa0b: 1\n", "line 2: a no-break"),
        ('data: "C:\\Users\\me.csv"\n', "line 1: a backslash"),
        ("a: {median: 0,411}\n", "line 1: a comma cuts '411'"),
        ("a: 1\nb: [1, 2\nc: 3\n", "line 2: a bracket"),
        ("a: 1\nb:2\nc: 3\n", "line 2: this is not 'key: value'"),
        ("a:\n    b: 1\n  c: 2\n", "line 3: .* line up the keys"),
        ("a: 1\n---\nb: 2\n", "line 3: a second document"),
        ("a: 1\nb: \x07\n", "line 2: there is a control character"),
        ("a: !!python/name:math.pi\n", "the tag '!!python/name:math.pi' is not allowed"),
        ('a: "\\UFFFFFFFF"', "a backslash"),
        pytest.param("#" * 60_000 + "\na: 1\na: 2\n", "on lines 2 and 3", id="long file"),
        ("a: &a [*a]\n", "names no finished block"),
        ("[1]: 2\n", "where a key should"),
        ("", "no 'key: value' lines"),
        pytest.param(BOMB, "past the limit of 100,000 values", id="alias bomb"),
        pytest.param(CHAIN, "limit of 30 levels", id="deep aliases"),
        pytest.param("a:\n" + "- " * 5000 + "x", "limit of 30 levels", id="deep lists"),
        pytest.param("#" * (MAX_YAML_BYTES + 1), "longer than the limit", id="long"),
    ],
)
def test_mistakes_are_explained(text, message):
    with pytest.raises(InputError, match=f"study.yaml.*{message}"):
        parse(text)


AWKWARD = [
    "no",
    "1e4",
    "010",
    "1_000",
    "12:30",
    "~",
    "<<",
    "“a”",
    "\xa0",
    "a\x85b",
    "",
    "2024-01-31",
]
TEXT = st.text(max_size=8) | st.sampled_from(AWKWARD)
PLAIN = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | TEXT
NESTED = st.recursive(PLAIN, lambda v: st.lists(v) | st.dictionaries(TEXT, v), max_leaves=6)


@settings(max_examples=40)
@given(st.dictionaries(TEXT | st.integers(), NESTED, max_size=4))
def test_what_is_written_reads_back_here_and_in_yaml_1_1(data):
    text = to_yaml(data)
    assert repr(parse(text)) == repr(yaml.safe_load(text)) == repr(data)


def test_numpy_values_tuples_and_paths_are_written_as_plain_ones():
    data = {"a": np.float64(1e-5), "b": np.arange(2), "c": (1, 2), "d": Path("x") / "y.csv"}
    assert parse(to_yaml(data)) == {"a": 1e-5, "b": [0, 1], "c": [1, 2], "d": "x/y.csv"}
