"""Exports, read back with other tools and checked against the results."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mse
from mse.reporting.exports import excel, tables
from mse.reporting.exports.excel import write_workbook

FORMULA = '=HYPERLINK("x"); stop("é") <b>'
STRATEGIES = [FORMULA, "NA", "idle"]


@pytest.fixture(scope="module")
def results():
    """Every axis has a length of its own, so that none can stand in for another."""
    models = {
        "plain": {"model": "redleg"},
        "@creep": {"model": "redleg", "set": "robustness", "fleet": {"power_creep": 0.1}},
    }
    rules = ["constant-effort", {"rule": "constant-effort", "tae": 50}, "no-fishing"]
    strategies = {name: {"rules": [rule]} for name, rule in zip(STRATEGIES, rules, strict=True)}
    study = {"title": "[a](b)", "operating_models": models, "strategies": strategies}
    return mse.run(study, replicates=7, years=4, jobs=1)


@pytest.fixture(scope="module")
def folder(results, tmp_path_factory):
    path = tmp_path_factory.mktemp("an export")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "REPLICATES_AT_ONCE", 4)
        mse.export(results, path)
    return path


def read(path):
    return pd.read_csv(path, keep_default_na=False, na_values=[""])


def test_csv_holds_every_projected_value(results, folder):
    seen, future = set(), results.sel(year=slice(2022, None))
    for path in (folder / "csv").glob("*_by_*.csv"):
        table = read(path)
        for name in set(table.columns) & set(results.data_vars):
            values = table[name].to_numpy(np.float32).reshape(future[name].shape)
            np.testing.assert_array_equal(values, future[name])
            seen.add(name)
    assert seen == {
        name for name, values in results.data_vars.items() if "replicate" in values.dims
    }
    row = read(folder / "csv" / "runs_by_stock_year.csv").query("replicate == 5 and year == 2024")
    assert row.strategy.tolist() == [f"'{FORMULA}", "NA", "idle"] * 2
    assert row.operating_model.tolist() == ["plain"] * 3 + ["'@creep"] * 3
    assert row.catch.iloc[1] == pytest.approx(future.catch[0, 1, 5, 0, 2])


def test_the_yearly_summary_and_the_caveats(results, folder):
    yearly = read(folder / "csv" / "yearly.csv").set_index(
        ["operating_model", "strategy", "variable", "year"]
    )
    draws = np.sort(
        results.biomass.sel(operating_model="plain", strategy="NA", year=2025).data.ravel()
    )
    row = yearly.loc["plain", "NA", "biomass", 2025]
    assert (row["median"], row["mean"]) == pytest.approx((draws[3], draws.mean()))
    assert yearly.index.get_level_values("year").min() == 1980
    assert "not the official assessment" in " ".join(read(folder / "csv" / "about.csv").text)
    assert set(read(folder / "csv" / "metrics.csv").query("metric == 'npv'").note) == {
        "illustrative prices"
    }


def test_excel_has_the_scores_and_no_formulas(results, folder):
    book = openpyxl.load_workbook(folder / "results.xlsx")
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} == set("snb")
    heading, *rows = book["metrics"].values
    table, wanted = pd.DataFrame(rows, columns=heading), mse.metrics(results)
    assert table.strategy.tolist() == wanted.strategy.tolist()
    np.testing.assert_allclose(table.value.astype(float), wanted.value, rtol=1e-14)


def test_a_long_table_carries_on_in_the_next_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(excel, "MOST_ROWS", 2)
    excel.write_workbook(tmp_path / "long.xlsx", {"rows": pd.DataFrame({"n": [1, 2, 3]})})
    found = {
        sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "long.xlsx")
    }
    assert found == {"rows": [("n",), (1,), (2,)], "rows 2": [("n",), (3,)]}


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_r_script_fills_a_stand_in_for_slick(results, folder, tmp_path):
    package, library = tmp_path / "Slick", tmp_path / "library"
    (package / "R").mkdir(parents=True)
    library.mkdir()
    shutil.copy(Path(__file__).with_name("slick_stand_in.R"), package / "R")
    (package / "DESCRIPTION").write_text("Package: Slick\nVersion: 0.0\n", encoding="utf-8")
    exports = 'import(methods)\nexport(Slick)\nexportClassPattern(".")\n'
    (package / "NAMESPACE").write_text(exports, encoding="utf-8")

    def r(*arguments):
        environment = os.environ | {"R_LIBS": str(library)}
        done = subprocess.run(arguments, env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    r("R", "CMD", "INSTALL", "--no-test-load", "--no-byte-compile", "-l", library, package)
    r("Rscript", folder / "slick" / "make_slick.R")
    (tmp_path / "look.R").write_text(
        """s <- readRDS(commandArgs(TRUE))
        writeLines(c(s@Title, s@MPs@Label, s@OMs@Design$Model), useBytes = TRUE)
        cat(s@Timeseries@TimeNow, s@Timeseries@Value[6, 2, 1, 2, 45], s@Kobe@Value[3, 1, 2, 1, 4],
            s@Boxplot@Value[7, 2, 2, 1], s@Quilt@Value[2, 1, 3],
            s@Tradeoff@Value[1, 2, 1], fill = 200)""",
        encoding="utf-8",
    )
    *labels, numbers = r("Rscript", tmp_path / "look.R", folder / "slick" / "results.slick")
    assert labels == [r"\[a\](b)", FORMULA.replace("<b>", "‹b›"), "NA", "idle", "plain", "@creep"]
    scores = mse.metrics(results).set_index(["operating_model", "strategy", "metric"]).value
    wanted = [
        2021,
        results.catch.sel(year=2024)[1, 0, 5, 0],
        results.biomass.sel(year=2025)[0, 1, 2, 0] / results.b_msy[0, 2, 0],
        results.catch[1, 1, 6, 0, -4:].mean(),
        scores["@creep", FORMULA, "mean_catch"],
        1 - scores["plain", "NA", "risk_mean"],
    ]
    np.testing.assert_allclose(np.array(numbers.split(), float), wanted, rtol=1e-6)

    # Fewer years than strategies, a robustness test first, and a score that `idle` does not have.
    short = results.sel(year=slice(2023)).isel(operating_model=[1, 0])
    assert mse.metrics(short).query("metric == 'catch_variability'").value.isna().sum() == 2
    r("Rscript", mse.export(short, tmp_path / "short", formats="slick")[-1])
    (tmp_path / "look.R").write_text(
        """s <- readRDS(commandArgs(TRUE))
        levels <- split(s@OMs@Factors$Level, s@OMs@Factors$Factor)[names(s@OMs@Design)]
        ticked <- Map(function(all, on, column) column %in% all[on], levels, s@OMs@Preset[[1]],
                      s@OMs@Design)
        writeLines(s@OMs@Design$Model[Reduce("&", ticked)])
        cat(length(s@Tradeoff@Code) - length(s@Quilt@Code), round(tail(s@Timeseries@Time, 4), 2),
            tail(s@Timeseries@Value[6, 2, 1, 2, ], 4), fill = 200)""",
        encoding="utf-8",
    )
    opened, numbers = r("Rscript", tmp_path / "look.R", tmp_path / "short/slick/results.slick")
    years = [2022, 2022, 2023, 2023]
    wanted = [1, *years, *short.catch.sel(year=years)[1, 0, 5, 0]]
    assert opened == "plain"
    np.testing.assert_allclose(np.array(numbers.split(), float), wanted, rtol=1e-6)


def test_the_command_exports_a_folder_and_replaces_nothing_unasked(results, command, tmp_path):
    (tmp_path / "run").mkdir()
    results.to_netcdf(tmp_path / "run" / "results.nc", engine="h5netcdf")
    done = command("export", "run", "--format", "excel")
    assert done.returncode == 0 and Path(done.stdout.strip()) == Path("run/export/results.xlsx")
    with pytest.raises(mse.InputError, match="--overwrite"):
        mse.export(tmp_path / "run")
    assert mse.export(tmp_path / "run", formats="slick")[-1].name == "make_slick.R"
    assert mse.export(tmp_path / "run", formats="slick", overwrite=True)
    with pytest.raises(mse.InputError, match="Did you mean 'excel'"):
        mse.export(tmp_path / "run", formats=["exel"])
    with pytest.raises(mse.InputError, match="no results here"):
        mse.export(tmp_path)


def test_a_workbook_tells_the_infinities_apart(tmp_path):
    write_workbook(tmp_path / "book.xlsx", {"ends": pd.DataFrame({"x": [-np.inf, np.nan, np.inf]})})
    cells = openpyxl.load_workbook(tmp_path / "book.xlsx")["ends"]["A"]
    assert [cell.value for cell in cells] == ["x", "-inf", None, "inf"]
