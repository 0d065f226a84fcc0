"""Financial years beside months, and codes for a value that was not measured."""

import numpy as np
import pandas as pd
import pytest

import mse
from mse.assessments.catch_and_effort import EFFORT, read_catch_and_effort
from mse.fisheries.seasonal.tables import read_drivers
from mse.io.account import recording
from mse.io.directions import Directions
from operating_models.seasonal.calendar import Calendar

DATES = pd.date_range("2008-07-01", periods=72, freq="MS")
CLEAN = pd.DataFrame({"year": DATES.year, "month": DATES.month, "effort": 5})
CLEAN["catch"] = CLEAN["heat"] = 20 + np.random.default_rng(1).random(72).round(3)
STARTS = CLEAN.year - (CLEAN.month < 7)
LABELS = {
    "by start": [f"{year}-{(year + 1) % 100:02}" for year in STARTS],
    "by end": [f"FY{year + 1}" for year in STARTS],
}


def both(frame, folder):
    frame.to_csv(file := folder / "table.csv", index=False)
    read = read_catch_and_effort(file, Directions(), [EFFORT], []).table.frame
    years, values = read_drivers(file, ["heat"], Directions(), Calendar.starting(12, "Jul"))
    return read[["year", "step", "catch"]].to_numpy(), list(years), values


@pytest.mark.parametrize("order", ["in time", "by month", "shuffled"])
@pytest.mark.parametrize("labels", LABELS)
def test_financial_years_give_the_calendars_months_in_any_order(labels, order, tmp_path):
    given = CLEAN.assign(year=LABELS[labels])
    orders = {"by month": given.sort_values(["year", "month"]), "in time": given}
    given = orders.get(order, given.sample(frac=1, random_state=2))
    np.testing.assert_equal(both(given, tmp_path), both(CLEAN, tmp_path))


def test_a_mixture_is_refused_and_weeks_with_no_known_start_are_warned_of(tmp_path):
    with pytest.raises(mse.InputError, match="mixes financial years"):
        both(CLEAN.assign(year=[*LABELS["by start"][:-1], "2014"]), tmp_path)
    weeks = CLEAN.assign(year=LABELS["by start"]).sort_values(["year", "month"])
    with recording() as read:
        both(weeks.rename(columns={"month": "week"}), tmp_path)
    assert "in which week they start" in " ".join(read.accounts()[0].doubts)


@pytest.mark.parametrize(
    ("low", "high", "value", "is_code"),
    [(20, 30, -999, True), (-3, 3, 99.9, True), (0, 5000, -99, True), (0, 5000, 999, False),
     (-200, 200, -99, False), (100, 120, 99, False)],
)  # fmt: skip
def test_a_run_of_nines_is_a_code_only_where_it_stands_apart(low, high, value, is_code, tmp_path):
    heat = np.linspace(low, high, 72)
    heat[30] = value
    found = both(CLEAN.assign(heat=heat), tmp_path)[2]
    assert np.isfinite(found).sum() == 72 - is_code
