"""The shipped assessments' tidy tables, worked out from the published ones.

`python -m validation.derived_tables` writes them again.
"""

import pandas as pd

from scenarios import DATA


def _published(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / f"{name}.csv", encoding="utf-8")


def _whole_fishery(species: str) -> pd.DataFrame:
    column = f"{species}_catch_t"
    fleets = _published("endeavour_by_fleet").groupby("year")[[column, "boat_days"]].sum()
    power = _published("endeavour_index").set_index("year").fishing_power
    columns = {
        "catch_t": _published("endeavour_catch").set_index("year")[column],
        "index": fleets[column] / fleets.boat_days,
        "fishing_power": power / power.mean(),
    }
    return pd.DataFrame(columns).loc[power.index].reset_index()


def _by_region(species: str, tiger_days: bool = False) -> pd.DataFrame:
    """Catch ÷ catch rate gives the days that a rate counts. Blue's sum to about the tiger fleets'
    days, and Red's to those of all fleets. With `tiger_days` the rates are by Blue's days."""
    catches = _published("endeavour_by_region")
    if tiger_days:
        blue = catches[catches.species == "blue"].set_index(["year", "region"])
        days = (blue.catch_t / blue.nominal_cpue_t_per_day).rename("days")
        catches = catches.join(days, on=["year", "region"])
        rates = (catches.catch_t / catches.days).where(catches.nominal_cpue_t_per_day > 0)
        catches["nominal_cpue_t_per_day"] = rates
    power = _published("endeavour_index_by_region")[["year", "region", "fishing_power"]]
    power["fishing_power"] /= power.groupby("region").fishing_power.transform("mean")
    table = catches[catches.species == species].merge(power, on=["year", "region"])
    table["index"] = table.nominal_cpue_t_per_day.where(table.nominal_cpue_t_per_day > 0)
    table = table.rename(columns={"region": "stock"})
    return table[["year", "stock", "catch_t", "index", "fishing_power"]]


def _black_tiger(source: str, column: str) -> pd.DataFrame:
    catch = _published(source)[["year", column]].fillna(0).rename(columns={column: "catch_kg"})
    index = _published("black_tiger_index")[["year", "index", "index_sd"]]
    return catch.merge(index.rename(columns={"index_sd": "index_se"}), on="year")


def derived_tables() -> dict[str, str]:
    """Each table's text by its file name."""
    tables = {
        "black_tiger_series.csv": _black_tiger("black_tiger_logbook", "catch_kg"),
        "black_tiger_substock_series.csv": _black_tiger("black_tiger_substock", "logbook_catch_kg"),
    }
    tables["red_endeavour_tiger_days_series.csv"] = _by_region("red", tiger_days=True)
    for species in ("red", "blue"):
        tables[f"{species}_endeavour_series.csv"] = _whole_fishery(species)
        tables[f"{species}_endeavour_regions_series.csv"] = _by_region(species)
    return {
        name: table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
        for name, table in tables.items()
    }


if __name__ == "__main__":
    for name, text in derived_tables().items():
        (DATA / name).write_text(text, encoding="utf-8", newline="\n")
