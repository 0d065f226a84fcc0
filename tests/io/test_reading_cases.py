"""Tables that once gave a wrong number in silence, and the key `columns` that settles doubts."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import mse
from mse.assessments.biomass.columns import CATCH, FLEET, STOCK, YEAR
from mse.assessments.methods import method_of
from mse.cli.app import app
from mse.io.account import recording, stored_accounts
from mse.io.climate import read_wet_season_rain
from mse.io.documents import Document, dump_settings, open_document
from mse.io.tables import read_table
from mse.io.yaml_text import parse_yaml
from mse.standardisation.planning import logbook_of
from mse.standardisation.study import study_from

CASES = Path(__file__).parents[1] / "cases"
TABLE = pd.read_csv(CASES / "column-not-recognised" / "clean.csv")
PLAIN = TABLE.drop(columns="fishing_power")
LOGBOOK = pd.read_csv(CASES / "logbook-subtotals" / "clean.csv")


def prepared(source):
    document = open_document(source)
    return method_of(document).prepare(document)


def series(data, **keys):
    return prepared({"method": "observation-error", "data": data, **keys})[1].series


def assert_same(given, clean):
    for name in ("years", "catch", "index", "index_se"):
        np.testing.assert_array_equal(getattr(given, name), getattr(clean, name))


@pytest.mark.parametrize(
    ("case", "told"),
    [
        ("total-rows", "fleet 'All fleets' is the sum of other rows"),
        ("column-not-recognised", "'Relative fishing power' as fishing_power"),
        ("row-counter", "column 'Index': it only numbers the rows"),
        ("letter-case", "read 'trawl' as 'Trawl'"),
        ("indices-side-by-side", "'cpue1' as an index, 'cpue2' as an index"),
    ],
)
def test_a_case_reads_as_its_clean_copy_and_says_how(case, told):
    given, clean = (prepared(CASES / case / f"{n}.yaml")[1].series for n in ("given", "clean"))
    assert_same(given, clean)
    assert told in CliRunner().invoke(app, ["check", str(CASES / case / "given.yaml")]).output


def test_shipped_tables_are_not_told_of_in_the_terminal():
    assert CliRunner().invoke(app, ["check", "black-tiger"]).output.count("rows of") == 0


def test_a_sensitivity_run_does_not_change_the_account_of_a_table():
    with recording() as read:
        series(PLAIN, sensitivity={"late": {"years": {"first": 2000}}})
    assert [account.rows_left_out for account in read.accounts()] == [{}]


def test_series_in_the_rows_of_a_wide_table_are_named_as_columns_are():
    wide = TABLE.assign(FP=2.0).set_index("year").T.rename_axis("series").reset_index()
    wide = wide.replace({"series": {"fishing_power": "Relative fishing power", "cpue": "Rate"}})
    assert_same(series(wide, columns={"index": "Rate", "ignore": "FP"}), series(TABLE))


def test_the_account_is_stored_and_reported_with_its_doubts(tmp_path):
    table = pd.read_csv(CASES / "total-rows" / "given.csv").assign(FP=1.5)
    file = {"method": "observation-error", "data": table, "bootstraps": 20, "peels": 0}
    result = mse.assess(file)
    assert mse.summary(result).set_index("quantity").estimate["msy"] == pytest.approx(1036, abs=1)
    (account,) = stored_accounts(result.attrs)
    assert list(account.rows_left_out.values()) == [list(range(4, 74, 3))]
    page = mse.report(result, tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("was not used, though") == 1 and "70, 73: fleet" in page


def test_kilograms_are_never_joined_to_a_history_in_tonnes():
    folder = CASES / "quarterly-in-kg"
    with pytest.raises(mse.InputError, match=r"look like kilograms.*'unit: kg'"):
        prepared(folder / "given.yaml")
    clean = prepared(folder / "clean.yaml")[1][0].record.catch
    labelled = pd.read_csv(folder / "given.csv").rename(columns={"catch": "Landings (kg)"})
    for keys in (
        {"data": folder / "given.csv", "unit": "kg"},
        {"data": labelled, "columns": {"catch": "Landings (kg)"}},
    ):
        found = prepared({"method": "redleg", **keys})[1][0].record.catch
        np.testing.assert_allclose(found, clean, rtol=1e-12)
    with recording() as read:
        prepared({"method": "redleg", "data": folder / "given.csv", "unit": "t"})
    assert "look like kilograms" in "".join(read.accounts()[0].doubts)


@pytest.mark.parametrize("read", [Path, pd.read_csv])
def test_a_logbook_is_read_without_its_subtotals(read):
    given = read(CASES / "logbook-subtotals" / "given.csv")
    result = mse.standardise(given, "catch ~ year", "lognormal")
    assert result["index"].sel(year=2019) == pytest.approx(0.77, abs=0.005)
    assert stored_accounts(result.attrs)[0].rows == len(LOGBOOK)


def test_levels_match_in_any_case_in_a_logbook_its_filters_and_its_grid():
    log = LOGBOOK.assign(
        region=np.resize(["North", "South", "north ", "South", "North"], len(LOGBOOK))
    )
    log = log.rename(columns={"catch": "Weight"})
    keys = {"formula": "catch ~ year + region", "filters": ['vessel != "a"']}
    keys["columns"] = {"catch": "Weight"}
    study = study_from(logbook_of(log, pd.DataFrame({"Region": ["NORTH", "south"]}), dict(keys)))
    assert set(study.frame.region) == {"North", "South"}
    assert len(study.frame) == (LOGBOOK.vessel != "A").sum()
    keys["columns"] |= {"as_written": ["region"]}
    assert study_from(logbook_of(log, None, keys)).frame.region.nunique() == 3


@pytest.mark.parametrize("header", ["FP", "Power multiplier", "Effort creep", "fishing_pwr"])
def test_a_column_like_one_we_use_is_warned_of_until_it_is_settled(header):
    table = TABLE.rename(columns={"fishing_power": header})
    (warning,) = series(table).warnings
    assert f'{{fishing_power: "{header}"}}' in warning
    taken, ignored = (series(table, columns={key: header}) for key in ("fishing_power", "ignore"))
    assert_same(taken, series(TABLE))
    assert_same(ignored, series(PLAIN))
    assert taken.warnings == ignored.warnings == ()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"fishing_power": "Powr"}, "there is no column 'Powr'"),
        ({"ignore": ["Efort"]}, "Did you mean 'Effort'"),
        ({"Effort": "ignore"}, "Write 'ignore: Effort'"),
        ({"fishing_powr": "Effort"}, "Did you mean 'fishing_power'"),
        ({"ignore_rows": [99]}, "there is no row 99"),
        ({"other.csv": {"ignore": "Effort"}}, "names no table 'other.csv'"),
        ({"catch": 1.5}, "'catch' cannot be 1.5"),
    ],
)
def test_a_direction_that_fits_nothing_is_refused(columns, message):
    with pytest.raises(mse.InputError, match=message):
        series(PLAIN.assign(Effort=7.5), columns=columns)


def test_a_file_that_gives_no_directions_is_saved_without_them():
    settings = prepared({"method": "redleg"})[0]
    assert not {"columns", "unit"} & set(dump_settings(settings))
    given = {"method": "observation-error", "data": PLAIN, "columns": {"index": "cpue"}}
    assert prepared(Document(dump_settings(prepared(given)[0])))[0].columns == {"index": "cpue"}


def test_a_row_counter_is_no_index_even_if_there_is_no_other():
    with pytest.raises(mse.InputError, match="'Index' was left out: it only numbers the rows"):
        series(PLAIN[["year", "catch"]].assign(Index=range(24)))


def test_indices_side_by_side_keep_their_own_errors():
    table = PLAIN.rename(columns={"cpue": "Trawl CPUE"}).assign(survey_index=PLAIN.cpue * 2)
    found = series(table.assign(survey_se=0.3, trawl_cpue_se=0.1))
    assert found.index_se[:, 0].tolist() == [0.1, 0.3] and not found.warnings
    versions = table.set_axis(["year", "catch", "Nominal CPUE", "Standardised CPUE"], axis=1)
    with pytest.raises(mse.InputError, match="two versions of one index"):
        series(versions)
    chosen = series(versions, columns={"index": "Standardised CPUE"})
    assert chosen.index.tolist() == [(PLAIN.cpue * 2).tolist()] and not chosen.warnings


def test_jabba_files_lose_their_counters_and_totals_and_share_one_unit(tmp_path):
    years, other = PLAIN[["year"]], PLAIN.catch[::-1].to_numpy()
    files = {name: tmp_path / f"{name}.csv" for name in ("catch", "cpue")}
    PLAIN[["year", "cpue"]].assign(X=range(1, 25), days=9.5).to_csv(files["cpue"])
    for columns in (
        {"A": PLAIN.catch, "B": other, "NPF": PLAIN.catch + other},
        {"A": PLAIN.catch, "B": other, "Catch": PLAIN.catch + other},
        {"A (t)": PLAIN.catch, "B (kg)": other * 1000},
    ):
        years.assign(**columns).to_csv(files["catch"], index=False)
        found = series(files, columns={"cpue.csv": {"ignore": ["days"]}})
        np.testing.assert_allclose(found.catch[0], PLAIN.catch + other)
        assert found.index.tolist() == [PLAIN.cpue.tolist()]
    chosen = series(files, columns={"catch": ["A (t)"], "index": ["cpue"]})
    assert chosen.catch.tolist() == [PLAIN.catch.tolist()]


def fleets_and_a_total(unlisted, stock="a", scale=1.0):
    catch = PLAIN.set_index("year").filter(like="catch").squeeze() * scale
    share = 0.55 + catch.index % 5 * 0.04
    parts = {"Trawl": share, "Net": 1 - share, "NPF": 1 + unlisted * (1 + catch.index % 4) / 4}
    rows = pd.DataFrame({name: (catch * part).round(1) for name, part in parts.items()})
    return rows.reset_index().melt("year", var_name="fleet", value_name="catch").assign(stock=stock)


@pytest.mark.parametrize("stocks", [{"a": 1.0}, {"a": 1.0, "b": 0.37}])
def test_a_total_that_holds_unlisted_fleets_is_asked_about(stocks):
    def catches(unlisted):
        table = pd.concat([fleets_and_a_total(unlisted, *stock) for stock in stocks.items()])
        return read_table(table, [YEAR, CATCH, STOCK, FLEET]).frame

    with pytest.raises(mse.InputError, match="fleet 'NPF' looks like a total"):
        catches(0.12)
    assert "NPF" in set(catches(1.0).fleet)


YEARS, CAUGHT, RATE = (PLAIN.iloc[:, at] for at in range(3))


@pytest.mark.parametrize(
    "columns",
    [
        {"year": YEARS, "Landings": CAUGHT, "Catch rate": RATE},
        {"year": YEARS, "Catch (t, whole weight)": CAUGHT, "cpue": RATE},
        {"year": YEARS, "Landings": CAUGHT / 2, "Total catch": CAUGHT, "cpue": RATE},
        {"": YEARS, "catch": CAUGHT, "cpue": RATE},
    ],
)
def test_ordinary_headers_are_read(columns):
    assert_same(series(pd.DataFrame(columns).to_csv(index=False)), series(PLAIN))


def test_statistics_at_the_foot_are_left_out():
    assert_same(series(PLAIN.to_csv(index=False) + "SD,9,0.3\nMax,900,2\n"), series(PLAIN))


def test_versions_of_one_index_are_asked_about_and_different_indices_are_not():
    def beside(one, other):
        return series(pd.DataFrame({"year": YEARS, "catch": CAUGHT, one: RATE, other: RATE**2}))

    for versions in (("cpue_obs", "cpue_pred"), ("CPUE glm", "CPUE geomean")):
        with pytest.raises(mse.InputError, match="two versions of one index"):
            beside(*versions)
    plain = beside("cpue1", "cpue2")
    for indices in (("Std net CPUE", "Std trawl CPUE"), ("Standardised CPUE", "Survey index")):
        assert_same(beside(*indices), plain)


def test_a_hint_names_every_part_of_the_catch_and_a_lower_bound_is_no_fishing_power():
    table = pd.DataFrame({"year": YEARS, "Net catch": CAUGHT, "Pot catch": CAUGHT, "cpue": RATE})
    with pytest.raises(mse.InputError, match=r"'Net catch' or 'Pot catch'\? If they are its parts"):
        series(table)
    with recording() as read:
        series(PLAIN.assign(lower=RATE / 2, discards=CAUGHT / 9))
    assert list(read.accounts()[0].doubts) == ["discards"]


def test_a_merged_header_names_the_fleets_under_it(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["Year", "Catch (t)", None, None, "CPUE"])
    sheet.append([None, "Trawl", "Net", "Total", "Net", "Trawl"])
    for row in zip(YEARS, CAUGHT * 0.7, CAUGHT * 0.3, CAUGHT, RATE, RATE * 2, strict=True):
        sheet.append(row)
    for cells in ("A1:A2", "B1:D1", "E1:F1"):
        sheet.merge_cells(cells)
    book.save(tmp_path / "tiers.xlsx")
    clean = pd.DataFrame({"year": YEARS, "catch_t": CAUGHT, "cpue1": RATE, "cpue2": RATE * 2})
    assert_same(series(tmp_path / "tiers.xlsx"), series(clean))


def monthly_rain(first, header, form):
    months = pd.date_range(f"{first}-01-01", "2020-12-01", freq="MS")
    return pd.DataFrame({header: months.strftime(form), "rain": 100 + np.arange(len(months)) % 97})


@pytest.mark.parametrize(("header", "form"), [("month", "%b-%y"), ("date", "%d-%b-%y")])
def test_months_as_excel_saves_them_are_read_unless_the_century_is_in_doubt(header, form):
    clean = read_wet_season_rain(monthly_rain(1945, "date", "%Y-%m"))
    pd.testing.assert_series_equal(read_wet_season_rain(monthly_rain(1945, header, form)), clean)
    with pytest.raises(mse.InputError, match="no clear century"):
        read_wet_season_rain(monthly_rain(1922, header, form))


def test_mse_climate_takes_columns_as_a_flag(tmp_path):
    rain = pd.read_csv(CASES / "rain" / "clean.csv")
    rain.rename(columns={rain.columns[-1]: "wet"}).to_csv(tmp_path / "wet.csv", index=False)

    def climate(*rest):
        command = ["climate", "--soi", CASES / "rain" / "soi.csv", "--rain", *rest]
        return CliRunner().invoke(app, list(map(str, command)))

    given = climate(tmp_path / "wet.csv", "--columns", "{rain: wet}")
    assert (given.exit_code, given.stdout) == (0, climate(CASES / "rain" / "clean.csv").stdout)
    assert climate(tmp_path / "wet.csv", "--columns", "{rain: wet").exit_code == 2


def test_a_logbook_passed_as_a_frame_is_saved_and_reruns_with_its_factors():
    boats = pd.Categorical(np.arange(len(LOGBOOK)) ** 2 % 7)
    first = mse.standardise(LOGBOOK.assign(boat=boats), "catch ~ year + boat", "lognormal")
    again = mse.standardise(parse_yaml(first.attrs["settings"], None)[0])
    np.testing.assert_allclose(again["index"], first["index"], rtol=1e-9)


def test_mse_standardise_takes_columns_as_a_flag(tmp_path):
    command = [
        "standardise",
        str(CASES / "logbook-subtotals" / "clean.csv"),
        "--out",
        str(tmp_path),
    ]
    command += ["--formula", "catch ~ year", "--family", "lognormal"]
    told = CliRunner().invoke(app, [*command, "--columns", "columns: {ignore_rows: [3]}"])
    assert told.exit_code == 0 and "Left out row 3" in told.output


def test_jabbas_files_are_doubted_as_one_table_is():
    fleets = fleets_and_a_total(0.12).pivot(index="year", columns="fleet", values="catch")
    rates = pd.DataFrame({"year": YEARS, "cpue": RATE, "nominal": RATE**2})
    with pytest.raises(mse.InputError, match="column 'NPF' looks like a total"):
        series({"catch": fleets, "cpue": rates})
    with pytest.raises(mse.InputError, match="'TAC' would be taken for a fleet's catch"):
        series({"catch": fleets.rename(columns={"NPF": "TAC"}), "cpue": rates})
    (doubt,) = series({"catch": fleets.drop(columns="NPF"), "cpue": rates}).warnings
    assert "two versions of one index" in doubt


def test_effort_in_hours_is_noticed_in_a_row_of_units():
    rows = (CASES / "quarterly-in-kg" / "clean.csv").read_text().partition("\n")[2]
    top = "year,Qtr,Landings,effort,fishing_power\n,,t,{},-\n"
    assert prepared({"method": "redleg", "data": top.format("days") + rows})
    with pytest.raises(mse.InputError, match="effort is in 'hours'"):
        prepared({"method": "redleg", "data": top.format("hours") + rows})
