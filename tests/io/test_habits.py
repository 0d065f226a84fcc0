"""A clean table, dressed in people's habits, reads as the clean one or stops with the cause."""

from itertools import groupby

import numpy as np
import openpyxl
import pandas as pd
import pytest

from mse.assessments.biomass.data import read_series
from mse.assessments.biomass.settings import Assessment
from mse.assessments.redleg.method import FitSettings
from mse.assessments.redleg.records import public_record, read_record
from mse.errors import InputError
from mse.io.documents import Document
from mse.standardisation.planning import logbook_of
from mse.standardisation.study import study_from

YEARS = np.arange(2007, 2016)


def biomass(rng):
    keys = [YEARS, ["Trawl", "Beam", "Set net"][: rng.integers(2, 4)]]
    table = pd.MultiIndex.from_product(keys, names=["year", "fleet"]).to_frame(index=False)
    return table.assign(
        catch=rng.uniform(50, 900, len(table)).round(2),
        cpue=rng.uniform(0.2, 2, len(table)).round(3),
        fishing_power=(1.03 ** (table.year - 2007)).round(3),
    )


def quarterly(rng):
    keys = [YEARS, [1, 2, 3, 4]]
    table = pd.MultiIndex.from_product(keys, names=["year", "quarter"]).to_frame(index=False)
    effort = rng.integers(20, 300, len(table)) * (table.quarter > 2)
    return table.assign(
        catch=(effort * rng.uniform(0.4, 2, len(table))).round(2),
        effort=effort,
        fishing_power=(2 + 0.03 * (table.year - 2007)).round(2),
    )


def logbook(rng):
    year = np.repeat(YEARS, rng.integers(6, 15, len(YEARS)))
    vessel = rng.choice(["Aquila", "Bounty", "Sea Fox"], len(year))
    return pd.DataFrame(
        {"year": year, "vessel": vessel, "catch": rng.gamma(2, 40, len(year)).round(2)}
    )


def read_biomass(path):
    document = Document({"method": "state-space", "data": path})
    series = read_series(document.validate(Assessment), document)
    assert not series.warnings
    return [series.years, series.catch, series.index]


def read_quarterly(path):
    settings = FitSettings()
    record, _ = read_record(path, None, settings.biology, public_record(settings.reconstruction))
    return [record.years, record.catch, record.effort, record.fishing_power]


def read_logbook(path):
    model = {"formula": "catch ~ year + vessel", "family": "lognormal"}
    study = study_from(logbook_of(path, None, model))
    return [study.frame.year, study.catch, pd.factorize(study.frame.vessel)[0]]


KINDS = {
    "biomass": (biomass, read_biomass, "fleet"),
    "quarterly": (quarterly, read_quarterly, "quarter"),
    "logbook": (logbook, read_logbook, "vessel"),
}

# Each habit changes the table, and gives the words of a message that may name it instead.


def letter_case(table, label, rng):
    if label != "quarter":
        changes = rng.choice([str, str, str.lower, str.upper, "{} ".format], len(table))
        table[label] = [change(name) for change, name in zip(changes, table[label], strict=True)]
    return table, None


def yearly_totals(table, label, rng):
    names = ["Total", "Subtotal", "All", "Annual", None]
    name = rng.choice(names + ["All boats", "NPF"] * (label != "quarter"))
    totals = table.groupby("year", as_index=False).catch.sum().assign(**{label: name})
    totals["catch"] = totals.catch.round(rng.choice([2, 2, 1]) if name == "Total" else 2)
    both = [table, totals][:: rng.choice([1, -1])]
    return pd.concat(both).sort_values("year", kind="stable")[table.columns], None


def financial_years(table, label, rng):
    form = rng.choice(["{}-{:02d}", "{}/{:02d}"])
    return table.assign(year=[form.format(year, (year + 1) % 100) for year in table.year]), None


def grand_total(table, label, rng):
    year = rng.choice(["Total", "Grand total", "All years", "2007-2015", None])
    row = {"year": year, "catch": round(table.attrs["sum"], 2)}
    return pd.concat([table.astype({"year": object}), pd.DataFrame([row])]), None


def kilograms(table, label, rng):
    if label != "quarter":
        return table.rename(columns={"catch": "Catch (kg)"}), None
    header = rng.choice(["catch_kg", "Catch (kg)", "Total catch (kg)", "catch"])
    table = table.assign(catch=(table.catch * 1000).round()).rename(columns={"catch": header})
    return table, "kilograms" if header == "catch" else None


def longer_headers(table, label, rng):
    power = rng.choice(["Relative fishing power", "Fishing.Power", "fishing power index"])
    return table.rename(columns={"fishing_power": power, "cpue": "Annual CPUE"}), None


def row_counter(table, label, rng):
    header = rng.choice(["Index", "", "X", "Unnamed: 0"])
    table.insert(0, header, np.arange(len(table)) + rng.integers(2))
    return table, None


def remarks(table, label, rng):
    return table.assign(Remarks=rng.choice(["", "", "checked", "late return"], len(table))), None


HABITS = [
    *(letter_case, yearly_totals, financial_years, grand_total, kilograms, longer_headers),
    *(row_counter, remarks),
]


def save_with_merged_years(table, path):
    book = openpyxl.Workbook()
    book.active.append(list(table))
    for row in table.astype(object).where(table.notna(), None).itertuples(index=False):
        book.active.append(list(row))
    column, first = list(table).index("year") + 1, 2
    for _, rows in groupby(table.year):
        last = first + len(list(rows)) - 1
        if last > first:
            book.active.merge_cells(None, first, column, last, column)
        first = last + 1
    book.save(path)


def dress(clean, label, rng, path):
    """Save the table in a random choice of habits. Gives the causes that a message may name."""
    table, causes = clean.copy(), []
    habits = [habit for habit in HABITS if rng.random() < 0.5]
    for habit in habits:
        table.attrs["sum"] = clean.catch.sum()
        table, cause = habit(table, label, rng)
        causes += [cause] if cause else []
    if rng.random() < 0.25:
        save_with_merged_years(table, path)
        return causes
    separator, mark = [(",", "."), (";", ","), ("\t", ".")][rng.integers(3)]
    text = table.to_csv(index=False, sep=separator, decimal=mark, lineterminator="\n")
    text = rng.choice(["", "Prawn returns\n\n"]) + text + rng.choice(["", "\nSource: logbooks\n"])
    path.write_text(text, encoding="utf-8")
    return causes


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "seeds", [range(15), pytest.param(range(120, 200), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_a_dressed_table_reads_as_the_clean_one_or_names_the_cause(kind, seeds, tmp_path):
    make, read, label = KINDS[kind]
    for seed in seeds:
        rng = np.random.default_rng(seed)
        clean = make(rng)
        causes = dress(clean, label, rng, tmp_path / "given.csv")
        clean.to_csv(tmp_path / "clean.csv", index=False)
        try:
            found = read(tmp_path / "given.csv")
        except InputError as error:
            assert any(cause in str(error) for cause in causes), f"seed {seed}: {error}"
            continue
        for given, expected in zip(found, read(tmp_path / "clean.csv"), strict=True):
            np.testing.assert_allclose(given, expected, rtol=1e-12, err_msg=f"seed {seed}")
