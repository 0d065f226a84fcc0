import numpy as np
import pandas as pd
import pytest

from mse.errors import InputError
from mse.io.directions import ReadsTables
from mse.io.tables import Column, read_table
from mse.io.totals import find_totals

YEAR, CATCH = Column("year", "integer"), Column("catch", "mass")
COLUMNS = [YEAR, Column("fleet", "text"), CATCH, Column("cpue", required=False)]


def fleets(names="AB", seed=0, years=8):
    rng = np.random.default_rng(seed)
    keys = pd.MultiIndex.from_product(
        [range(2001, 2001 + years), list(names)], names=["year", "fleet"]
    )
    return keys.to_frame(index=False).assign(catch=rng.uniform(20, 500, len(keys)))


def with_total(table, name, of=None, **more):
    parts = table if of is None else table[table.fleet.isin(list(of))]
    totals = parts.groupby("year", as_index=False).catch.sum().assign(fleet=name, **more)
    return pd.concat([table, totals]).sort_values("year", kind="stable")


def read(table, columns=COLUMNS, **directions):
    with ReadsTables(columns=directions).directions().all_followed() as told:
        return read_table(table.round(1), columns, directions=told)


@pytest.mark.parametrize("name", ["Total", "All fleets", "NPF", None])
@pytest.mark.parametrize("order", ["year", "fleet"])
def test_totals_are_told_by_their_sums_despite_rounding(name, order):
    table = read(with_total(fleets("ABC"), name).sort_values(order, kind="stable"))
    assert sorted(table.frame.catch) == sorted(fleets("ABC").catch.round(1))
    assert [len(rows) for rows in table.account.rows_left_out.values()] == [8]


def test_subtotals_and_their_total_are_all_left_out():
    clean = fleets("ABCD")
    table = with_total(with_total(with_total(clean, "B+", "AB"), "D+", "CD"), "Z", "ABCD")
    assert set(read(table.sort_values(["year", "fleet"])).frame.fleet) == set("ABCD")


def test_totals_of_stocks_and_of_fleets_are_both_left_out():
    table = pd.concat(with_total(fleets(seed=n), "Fishery").assign(stock=f"s{n}") for n in (1, 2))
    both = table.groupby(["year", "fleet"], as_index=False).catch.sum().assign(stock="Gulf")
    found = read(pd.concat([table, both]), [*COLUMNS, Column("stock", "text")]).frame
    assert (set(found.fleet), set(found.stock), len(found)) == ({"A", "B"}, {"s1", "s2"}, 32)


def test_a_total_in_a_wide_table_is_left_out_both_ways():
    wide = with_total(fleets(), "NPF").pivot(index="fleet", columns="year", values="catch")
    table = read(wide.assign(Total=wide.sum(axis=1)).reset_index(), COLUMNS[:3])
    assert table.frame.catch.sum() == pytest.approx(fleets().catch.round(1).sum())
    assert list(table.account.columns_left_out) == ["Total"] and not table.account.doubts


def test_a_total_that_alone_gives_the_index_keeps_it():
    found = read(with_total(fleets(), "All fleets", cpue=1.5)).frame
    assert (found.catch.count(), found.cpue.count()) == (16, 8)


def test_a_total_is_the_catch_in_years_that_have_nothing_else():
    table = with_total(fleets(), "Total").query("year > 2003 or fleet == 'Total'")
    assert read(table).frame.catch.sum() == pytest.approx(fleets().catch.sum(), abs=0.5)


def test_fleets_with_equal_catches_or_one_chance_sum_are_kept():
    equal = fleets().assign(catch=lambda table: table.groupby("year").catch.transform("first"))
    chance = fleets("ABC").round(1)
    chance.loc[2, "catch"] = chance.catch[:2].sum()
    assert [len(read(table).frame) for table in (equal, chance)] == [16, 24]


def mistyped(table):
    return table.assign(catch=table.catch + 40 * (np.arange(len(table)) == 2))


@pytest.mark.parametrize(
    "table",
    [
        mistyped(with_total(fleets(), "NPF")),
        with_total(fleets().assign(cpue=1.0), "NPF", cpue=2.0),
        with_total(fleets(), "All").eval("catch = catch * (1 + 0.2 * (fleet == 'All'))"),
        with_total(fleets(), "NPF").eval("catch = catch * (1 + 0.01 * (fleet == 'NPF'))"),
    ],
    ids=["a sum in most years", "with its own index", "more than the sum", "nearly the sum"],
)
def test_a_doubt_is_a_question_that_either_answer_settles(table):
    name = table.fleet.iloc[2]
    with pytest.raises(InputError, match=rf"row 4: fleet '{name}'.*keep_rows: \[\"{name}\"\]"):
        read(table)
    assert len(read(table, keep_rows=[name]).frame) == 24
    assert len(read(table, ignore_rows=[name]).frame) == 16


def hauls(seed, places):
    rng = np.random.default_rng(seed)
    rows = int(rng.choice([12, 40, 400]))
    labels = {"year": np.sort(rng.integers(2001, 2005, rows))}
    labels["vessel"] = rng.choice([*"ABCDEFGHIJKL"[: rng.integers(2, 13)], None], rows)
    return pd.DataFrame(labels), pd.DataFrame({"catch": rng.lognormal(3, 1.2, rows).round(places)})


def test_no_haul_of_a_true_logbook_is_dropped_and_few_logbooks_raise_a_question():
    found = [find_totals(*hauls(n, n % 3), ["year"], records=True) for n in range(150)]
    assert not any(finding.sure for findings in found for finding in findings)
    assert sum(map(bool, found)) <= 3


def test_totals_that_look_like_hauls_are_told_by_their_sums_alone():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"year": np.repeat(range(2001, 2006), 20)})
    table["catch"] = rng.gamma(2, 40, 100).round(1)
    totals = table.groupby("year", as_index=False).sum()
    for given, sure in ((totals, True), (totals[:1], False)):
        both = pd.concat([table, given])
        (finding,) = find_totals(both[["year"]], both[["catch"]], ["year"], records=True)
        assert (finding.rows.tolist(), finding.sure) == ([*range(100, len(both))], sure)
