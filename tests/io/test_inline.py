from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mse.errors import InputError
from mse.io.documents import Document, InputPath, Settings, dump_settings
from mse.io.tables import Column, read_table
from mse.io.yaml_text import parse_yaml, to_yaml

CASES = Path(__file__).parents[1] / "cases"
COLUMNS = [Column("year", "integer"), Column("catch", "mass")]
RANDOM = np.random.default_rng(1)
FRAME = pd.DataFrame({"year": range(1901, 2001), "catch": np.exp(RANDOM.normal(0, 20, 100))})


class Named(Settings):
    data: InputPath


def read(given, columns=COLUMNS):
    table = Document({"data": given}).validate(Named).data
    return read_table(table, columns).frame.reset_index(drop=True)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index("year"),
        FRAME.set_index("year")["catch"],
        FRAME.set_index("year", drop=False),
        FRAME.set_index("year").rename_axis(None),
        FRAME.set_axis(range(1851, 1951)),
        FRAME.set_index("year").T.rename_axis(columns=None),
        FRAME[["catch"]].set_axis(pd.period_range("1901", "2000", freq="Y")),
    ],
)
def test_a_frame_keeps_every_digit_and_its_years(frame):
    before = frame.copy()
    pd.testing.assert_frame_equal(read(frame), FRAME, check_exact=True)
    assert frame.equals(before)


def test_a_pivoted_frame_is_a_wide_table():
    long = pd.DataFrame({"year": [2000, 2000], "catch": [1.5, 2.5], "quarter": [1, 2]})
    wide = long.pivot(index="year", columns="quarter")
    pd.testing.assert_frame_equal(read(wide, [*COLUMNS, Column("quarter", "integer")]), long)


def test_a_frame_meets_the_checks_of_a_file():
    with pytest.raises(InputError, match="the table 'data', row 3: 'about 6' in column 'catch'"):
        read(pd.DataFrame({"year": [1990, 1991], "catch": [5, "about 6"]}))
    with pytest.raises(InputError, match="data: 5 is not a table"):
        read(5)


def test_saved_settings_hold_the_table_and_a_fingerprint_follows_it():
    settings = Named(data=FRAME)
    text = to_yaml(dump_settings(settings))
    assert text.startswith("data: |\n  year,catch\n  1901,") and text == to_yaml({"data": FRAME})
    again = Named(**parse_yaml(text, None)[0])
    pd.testing.assert_frame_equal(read(again.data), FRAME, check_exact=True)
    nudged = Named(data=FRAME.assign(catch=np.nextafter(FRAME["catch"], 0)))
    prints = [s.model_dump(context={"digest": True}) for s in (settings, again, nudged)]
    assert prints[0] == prints[1] != prints[2]
