"""A data frame in place of a file gives the file's numbers, and what is saved reruns without it."""

from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import mse
from mse.reporting.page import Page

CASES = Path(__file__).parents[1] / "cases"
CLEAN = CASES / "financial-years" / "clean.csv"
QUICK = {"method": "observation-error", "bootstraps": 20, "peels": 0}


def test_an_assessment_of_frames(tmp_path):
    frame = pd.read_csv(CLEAN, index_col="year")
    expected = mse.summary(mse.assess(QUICK | {"data": CLEAN}))
    result = mse.assess(QUICK | {"data": {"catch": frame["catch"], "cpue": frame[["cpue"]]}})
    assert mse.summary(result).select_dtypes("number").equals(expected.select_dtypes("number"))
    (tmp_path / "again.yaml").write_text(result.attrs["settings"], encoding="utf-8")
    assert mse.summary(mse.assess(tmp_path / "again.yaml")).equals(mse.summary(result))


def test_a_study_with_a_climate_record_of_frames(tmp_path):
    files = {"soi": CASES / "rain" / "soi.csv", "rain": CASES / "rain" / "clean.csv"}
    frames = {name: pd.read_csv(path) for name, path in files.items()}
    assert mse.fit_climate(**frames).equals(mse.fit_climate(**files))
    frames["rain"].columns = ["year", "month", "Wet (mm)"]
    record = frames | {"use": "replay", "columns": {"rain": "Wet (mm)"}}
    study = {
        "years": 2,
        "replicates": 2,
        "operating_models": {"base": {"model": "redleg", "climate": {"record": record}}},
        "strategies": {"shut": {"rules": [{"rule": "no-fishing"}]}},
    }
    first = mse.run(study, jobs=1)
    (tmp_path / "study.yaml").write_text(first.attrs["study"], encoding="utf-8")
    xr.testing.assert_equal(mse.run(tmp_path / "study.yaml", jobs=1), first)


def test_a_logbook_indexed_by_financial_year():
    clean = pd.read_csv(CASES / "logbook-subtotals" / "clean.csv")
    years = [f"{year}-{(year + 1) % 100:02}" for year in clean["year"]]
    dressed = clean.assign(year=years).set_index("year")
    models = {"model": {"formula": "catch ~ year", "family": "lognormal"}}
    expected = mse.standardise(clean, **models["model"])["index"].to_series().to_dict()
    for result in (
        mse.standardise(dressed, **models["model"]),
        mse.standardise({"logbook": dressed, "models": models}),
    ):
        assert result["index"].to_series().to_dict() == pytest.approx(expected)


def test_a_report_does_not_list_a_logbooks_records():
    page = Page("Title")
    page.listing("Settings", "logbook: |\n  year,vessel\n" + "  2020,Ann\n" * 500 + "use: a\n")
    assert page.blocks[0]["text"].splitlines()[1::2] == ["  year,vessel", "use: a"]
