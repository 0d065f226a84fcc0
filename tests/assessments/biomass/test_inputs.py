import numpy as np
import pandas as pd
import pytest

import mse
from mse.assessments.biomass.removals import PUBLISHED_GROWTH, august_ratios
from mse.assessments.biomass.state_space import prepare
from mse.assessments.methods import method_of
from mse.io.documents import dump_settings, open_document
from scenarios import DATA
from validation.biomass_references import AUGUST_RATIOS
from validation.derived_tables import derived_tables

SHIPPED = ["red-endeavour", "blue-endeavour", "red-endeavour-regions", "blue-endeavour-regions"]
SHIPPED += ["black-tiger", "black-tiger-catch-only"]


def prepared(source):
    document = open_document(source)
    return method_of(document).prepare(document)


def series_of(source):
    return prepared(source)[1].series


def with_cell(column, value):
    return lambda frame: frame.assign(
        **{column: frame.get(column, 0.2 + 0 * frame.catch).mask(frame.year == 2004, value)}
    )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (with_cell("catch", -5), r"row 5: the catch in 2004 is negative \(-5\). Enter the catch"),
        (with_cell("catch", np.nan), "row 5: the catch in 2004 is missing. Enter the catch, or 0"),
        (with_cell("year", 2003), "row 5: year 2003 is repeated from row 4. Keep one row"),
        (lambda f: f.drop(3), "row 5: year 2004 is missing. Add a row for every year"),
        (lambda f: f.drop([3, 4]), "row 5: years 2004 to 2005 are missing"),
        (with_cell("index", 0), "row 5: the index is zero in 2004.*leave the cell empty"),
        (with_cell("index", -1), "row 5: the index is negative"),
        (with_cell("index_se", 25), "row 5: the standard error in 2004 is 25.*log scale"),
        (with_cell("fishing_power", np.nan), "row 5: fishing power in 2004"),
        (lambda f: f[:3], "row 4: the series is too short.*at least 5 years"),
        (lambda f: f.assign(index=f["index"][:2]), "row 3: the index is too short.*catch-only"),
        (lambda f: f.assign(index=np.nan), "the index is too short"),
        (lambda f: f.assign(catch=0), "every catch is zero"),
        (lambda f: f.assign(catch=np.nan), "row 2: the catch in 2001 is missing"),
        (lambda f: f.drop(columns="index"), "no column 'index'"),
        (lambda f: pd.concat([f.assign(fleet=n) for n in "ab"]), "row 22: fleet 'b' repeats"),
        (lambda f: pd.concat([f.assign(stock="a"), f[1:].assign(stock="b")]), "2001 of 'b' is"),
    ],
)
def test_bad_data_name_the_row_and_the_cure(stock, file, spoil, message):
    with pytest.raises(mse.InputError, match=f"catch.csv.*{message}"):
        prepared(file(spoil(stock)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("form: shaefer", "line 3.*Did you mean 'schaefer'"),
        ("form: pella-tomlinson", "needs a shape"),
        ("form: fox\nplim: 0.45", "above BMSY/K"),
        ("priors: {r: {median: 0.4, cv: 1}}", "'distribution' is missing"),
        ("priors: {r: {distribution: lognormal, median: 0.4}}", "exactly one of 'log_sd', 'cv'"),
        ("priors: {K: {distribution: lognormal, median: 1, cv: 0.5}}", "unit of the catch"),
        ("priors: {initial_saturation: {distribution: beta, mean: 0.9, sd: 0.4}}", "below 0.3"),
        ("stock_priors: {north: {r: 0.4}}", "no stock 'north'"),
        ("indices: [indx]", "Did you mean 'index'"),
        ("years: {first: 2030}", "Widen 'years'"),
        ("multi_pass: true\npriors: {K: 900}", "neither fixed nor pooled"),
        ("sensitivity:\n  odd:\n    plim: 2", "run 'odd'.*line 5"),
        ("sensitivity: {odd: {method: catch-only}}", "cannot change 'method'"),
    ],
)
def test_bad_settings(stock, file, text, message):
    with pytest.raises(mse.InputError, match=message):
        prepared(file(stock, text))


def test_fleets_are_summed_and_each_gives_an_index(stock, file):
    fleets = [
        stock.assign(fleet="target", fishing_power=2.0, index_se=np.nan),
        stock.assign(fleet="bycatch", catch=1.0, fishing_power=1.0, index=np.nan),
        stock[5:].assign(fleet="survey", catch=np.nan, fishing_power=1.0, index_se=0.3),
    ]
    fleets[2].loc[9, "index_se"] = np.nan
    series = series_of(
        file(pd.concat(fleets).sample(frac=1, random_state=1), "years: {last: 2018}")
    )
    target, survey = map(series.structure.index_names.index, ("target", "survey"))
    assert len(series.index) == 2
    assert series.catch[0] == pytest.approx(stock.catch[:18] + 1)
    assert series.index[target] == pytest.approx(stock["index"][:18] / 2)
    assert np.isnan(series.index[survey, :5]).all()
    assert series.index_se[survey, 5:] == pytest.approx(0.3)
    assert "no standard error in 1 year" in series.notes[0]


def test_jabba_files_are_read_as_they_are(outside):
    names = {"catch": "CatchSWO_SA.csv", "cpue": "cpueSWO_SA.csv", "se": "seSWO_SA.csv"}
    files = {key: outside / "production" / name for key, name in names.items()}
    series = series_of({"method": "state-space", "data": files})
    catch, cpue, se = (pd.read_csv(path, index_col=0) for path in files.values())
    names = series.structure.index_names
    assert set(names) == set(cpue)
    assert series.catch[0] == pytest.approx(catch.Catch)
    np.testing.assert_allclose(series.index, cpue[names].T)
    stated = (se.notna() & cpue.notna())[names].T.to_numpy()
    np.testing.assert_allclose(series.index_se[stated], se[names].T.to_numpy()[stated])


def test_jabba_errors_name_their_own_file(stock, tmp_path):
    files = {"catch": tmp_path / "c.csv", "cpue": tmp_path / "i.csv"}
    stock[["year", "catch"]].set_axis(["Yr", "trawl"], axis=1).assign(line=2).to_csv(
        files["catch"], index=False
    )
    stock[["year", "index"]].to_csv(files["cpue"], index=False)
    assert series_of({"method": "state-space", "data": files}).catch[0] == pytest.approx(
        stock.catch + 2
    )
    with_cell("index", 0)(stock)[["year", "index"]].to_csv(files["cpue"], index=False)
    with pytest.raises(mse.InputError, match=r"i\.csv, row 5: the index is zero"):
        prepared({"method": "state-space", "data": files})


def test_red_august_ratios_match_the_published_ones():
    ratios = august_ratios(PUBLISHED_GROWTH["red-endeavour"])
    assert ratios[3:] == pytest.approx(AUGUST_RATIOS["red-endeavour"], abs=0.01)
    assert ratios[:3] == pytest.approx(ratios[3])


def test_august_adjustment_weights_the_months_by_their_catch(stock, file, tmp_path):
    months = pd.concat([stock[["year"]].assign(month=m, catch=c) for m, c in ((2, 1), (12, 3))])
    path = file(stock, "august_adjustment: {monthly_catch: m.csv, growth: red-endeavour}")
    months.to_csv(tmp_path / "m.csv", index=False)
    assert series_of(path).catch[0] == pytest.approx(stock.catch * (1.36 + 4.5) / 4, rel=0.005)
    months[months.year != 2007].to_csv(tmp_path / "m.csv", index=False)
    with pytest.raises(mse.InputError, match="the catch of 2007"):
        prepared(path)


def test_yearly_august_changes():
    cases = prepared("red-endeavour")[1]
    assert cases.sensitivity["August-adjusted catch"][1].catch[0, 0] == pytest.approx(94.2 * 1.306)


def test_broodstock_removals_match_the_published_dead_weight():
    cases = prepared("black-tiger")[1]
    published = pd.read_csv(DATA / "black_tiger_substock.csv").fillna(0)
    grounds = cases.sensitivity["broodstock grounds alone"][1]
    assert grounds.catch[0] == pytest.approx(published.total_removal_kg, abs=1)
    assert cases.sensitivity["all discards die"][1].catch[0, -1] == 1482 + 0.1 * (10189 + 4785)


def test_shipped_tables_are_those_derived_from_the_published_ones():
    for name, text in derived_tables().items():
        assert (DATA / name).read_text(encoding="utf-8") == text


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_settings_survive_being_written_out(name):
    settings = prepared(name)[0]
    assert type(settings).model_validate(dump_settings(settings)) == settings


def test_a_standardised_index_is_read_as_it_is(tmp_path):
    years, index = np.arange(2001, 2009), np.linspace(1.4, 0.6, 8)
    written = pd.DataFrame({"year": years, "index": index, "index_se": 0.1 * index})
    written = written.assign(nominal_index=1.0, fishing_power=1.4 / index)
    catch = pd.DataFrame({"year": years, "catch_t": 100.0})
    regions = [
        pd.concat([t.assign(region="east"), t.assign(region="west")]) for t in (written, catch)
    ]
    tables = {
        "index": written,
        "catch": catch,
        "merged": written.merge(catch),
        "fleets": pd.DataFrame({"year": years, "trawl": 60.0, "trap": 40.0}),
        "index_by_region": regions[0],
        "catch_by_region": regions[1],
    }
    for name, table in tables.items():
        table.to_csv(tmp_path / name, index=False)

    def read(**files):
        data = {key: str(tmp_path / name) for key, name in files.items()}
        return prepare(open_document({"method": "state-space", "data": data.get("one", data)}))[1]

    for files in (
        {"one": "merged"},
        {"catch": "catch", "cpue": "index"},
        {"catch": "fleets", "cpue": "index"},
        {"catch": "catch_by_region", "cpue": "index_by_region"},
    ):
        series = read(**files).series
        assert series.index.shape == series.catch.shape and np.allclose(series.catch, 100)
        assert np.allclose(series.index, index) and np.allclose(series.index_se, 0.1)
    with pytest.raises(mse.InputError, match="cpue: index"):
        read(one="index")
    with pytest.raises(mse.InputError, match="its stocks are not those of catch"):
        read(catch="catch", cpue="index_by_region")


@pytest.mark.parametrize(
    ("catch", "cpue", "stray"),
    [
        ("Trawl,Effort", "CPUE,survey", "'Effort' would be taken for a fleet's catch"),
        ("catch,index", "CPUE,survey", "'index' would be taken for a fleet's catch"),
        ("Trawl,Line", "index,index_se", "'index_se' would be taken for an index"),
        ("Trawl,Line", "catch per day,CV", "'CV' would be taken for an index"),
        ("Trawl,Line", "catch,cpue", "'catch' would be taken for an index"),
    ],
)
def test_a_stray_column_of_a_jabba_file_is_refused(tmp_path, catch, cpue, stray):
    files = {}
    for name, header in (("catch", catch), ("cpue", cpue)):
        rows = [f"year,{header}", *(f"{year},{year % 7 + 1},2" for year in range(2001, 2009))]
        files[name] = tmp_path / f"{name}.csv"
        files[name].write_text("\n".join(rows), encoding="utf-8")
    with pytest.raises(mse.InputError, match=stray):
        mse.check({"method": "state-space", "data": files})


def test_a_fleet_of_totals_is_refused_and_a_column_passed_over_is_named(tmp_path):
    table = pd.DataFrame({"year": range(2001, 2009), "catch": 50.0, "index": 1.5})
    file = {"method": "state-space", "data": tmp_path / "mine.csv"}
    fleets = [table.assign(fleet="A"), table.assign(fleet="Total", catch=80.0)]
    pd.concat(fleets).to_csv(file["data"], index=False)
    with pytest.raises(mse.InputError, match="row 10: fleet 'Total' looks like a total"):
        mse.check(file)
    table.assign(fishing_pwr=2, cpue=3, comment="fine").to_csv(file["data"], index=False)
    warnings = prepare(open_document(file))[1].series.warnings
    assert [warning.split("'")[1] for warning in warnings] == ["fishing_pwr", "cpue"]


def test_ordinary_headers_of_jabba_files_are_read(tmp_path):
    files = {}
    for name, header in (("catch", "Upper Gulf,SE trawl"), ("cpue", "Catch rate,kg/days")):
        rows = [f"year,{header}", *(f"{year},{year % 7 + 1},2" for year in range(2001, 2009))]
        files[name] = tmp_path / f"{name}.csv"
        files[name].write_text("\n".join(rows), encoding="utf-8")
    series = prepare(open_document({"method": "state-space", "data": files}))[1].series
    assert series.catch[0, 0] == 9 and series.structure.index_names == ["Catch rate", "kg/days"]
