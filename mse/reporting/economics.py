"""The bio-economic model's tables and page."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from mse.io.output import write_csv
from mse.reporting import marks, style
from mse.reporting.fitted import fitted_page
from mse.reporting.page import Page, number
from mse.reporting.tables_read import with_tables_read

ILLUSTRATIVE = "illustrative prices"
SHOWN_YEARS = 20
LEVELS = "bmsy", "bmey"
FLEET_COLUMNS = {
    "recent_effort": "Recent",
    "tae": "TAE",
    "effort_at_mey": "At MEY",
    "effort_at_msy": "At MSY",
}
STOCK_COLUMNS = {
    "msy": "MSY",
    "catch_at_mey": "Catch at MEY",
    "bmsy": "BMSY",
    "bmey": "BMEY",
    "b_over_bmsy": "B/BMSY",
    "b_over_bmey": "B/BMEY",
    "five_year_b_over_bmsy": "5-year B/BMSY",
    "five_year_b_over_bmey": "5-year B/BMEY",
}
FREE_OF_PRICES = (
    "recent_effort",
    "effort_at_msy",
    "msy",
    "bmsy",
    "b_over_bmsy",
    "five_year_b_over_bmsy",
)


def _by_species(values: xr.Dataset) -> xr.Dataset:
    order = list(dict.fromkeys(values.species.to_numpy()))
    return values.groupby("species").sum().sel(species=order).rename(species="stock")


def _reference_points(result: xr.Dataset, by_species: bool) -> xr.Dataset:
    values = result[["msy", "catch_at_mey", "bmsy", "bmey", "final_biomass"]]
    values["lately"] = result.past_biomass[-5:].mean("past_year")
    values = _by_species(values) if by_species else values
    for name, biomass in (("b", values.final_biomass), ("five_year_b", values.lately)):
        values = values.assign({f"{name}_over_{to}": biomass / values[to] for to in LEVELS})
    return values


def past_status(result: xr.Dataset) -> pd.DataFrame:
    """Each past year's biomass against its MSY and MEY levels: medians, with 90% intervals."""
    values, tables = result[["past_biomass", *LEVELS]], []
    kinds = {"species": _by_species(values)} | ({"stock": values} if _has_regions(result) else {})
    for (kind, own), level in product(kinds.items(), LEVELS):
        points = (own.past_biomass / own[level]).quantile([0.5, 0.05, 0.95], "draw")
        table = points.transpose("stock", "past_year", ...).to_series().unstack(sort=False)
        table = table.set_axis(["estimate", "lower", "upper"], axis=1).rename_axis(["name", "year"])
        table = table.reset_index().assign(note=ILLUSTRATIVE * (level == "bmey"))
        table.insert(0, "kind", kind)
        table.insert(2, "quantity", f"b_over_{level}")
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def fleet_table(result: xr.Dataset) -> pd.DataFrame:
    columns = {label: result[name].to_numpy() for name, label in FLEET_COLUMNS.items()}
    return pd.DataFrame({"Fleet": result.fleet.to_numpy()} | columns)


def stock_table(result: xr.Dataset, by_species: bool = True) -> pd.DataFrame:
    """Medians over the draws."""
    medians = _reference_points(result, by_species).median("draw")
    columns = {label: medians[name].to_numpy() for name, label in STOCK_COLUMNS.items()}
    return pd.DataFrame({"Species" if by_species else "Stock": medians.stock.to_numpy()} | columns)


def headline(result: xr.Dataset) -> str:
    settings = json.loads(result.attrs["settings"])
    earning = f" Only {', '.join(settings['species'])} earn." if settings["species"] else ""
    if settings["change_cost"]:
        gain = number(float(result.npv_without_change_cost - result.npv) / 1e6, 2)
        earning += f" Letting effort swing freely from year to year would add ${gain} million."
    return (
        f"At {ILLUSTRATIVE} and costs, the best path has a net present value of "
        f"${number(float(result.npv) / 1e6)} million over {settings['horizon']} years, discounted "
        f"at {settings['discount_rate']:.1%}. The TAE and everything at MEY rest on those prices."
        f"{earning}"
    )


def summary(result: xr.Dataset) -> pd.DataFrame:
    """Every figure. Those of stocks and species are medians, with 90% intervals."""
    rows: list[tuple] = [
        ("fishery", "all", "npv", float(result.npv), np.nan, np.nan, result.npv.units)
    ]
    for fleet in result.fleet.to_numpy():
        own = result.sel(fleet=fleet)
        rows += [
            ("fleet", fleet, name, float(own[name]), np.nan, np.nan, own[name].units)
            for name in FLEET_COLUMNS
        ]
    for kind in ("species", "stock") if _has_regions(result) else ("species",):
        points = _reference_points(result, kind == "species").quantile([0.5, 0.05, 0.95], "draw")
        for stock in points.stock.to_numpy():
            for name in STOCK_COLUMNS:
                unit = result[name].units if name in result else "1"
                rows.append((kind, stock, name, *points[name].sel(stock=stock).to_numpy(), unit))
    columns = ["kind", "name", "quantity", "estimate", "lower", "upper", "unit"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(note=np.where(table.quantity.isin(FREE_OF_PRICES), "", ILLUSTRATIVE))


def _has_regions(result: xr.Dataset) -> bool:
    return len(set(result.species.to_numpy())) < result.sizes["stock"]


def _effort_plot(result: xr.Dataset) -> Figure:
    figure, (panel,) = style.panels(1, height=2.6)
    shown = result.isel(year=slice(SHOWN_YEARS))
    for position, fleet in enumerate(result.fleet.to_numpy()):
        look, own = style.series(position, fleet), shown.sel(fleet=fleet)
        panel.plot(shown.year, own.effort, **look)
        panel.axhline(float(own.recent_effort), color=look["color"], linestyle=":")
    marks.by_year(panel, f"Effort ({result.effort.units})")
    style.share_legend(figure)
    return figure


def _status_plot(result: xr.Dataset, biomass: str, level: str, label: str) -> Figure:
    totals = _by_species(result[[biomass, level]])
    year = result[biomass].dims[0]
    figure, panels = style.panels(totals.stock.data, 4, 2.2, sharey=True)
    for panel, species in zip(panels, totals.stock.to_numpy(), strict=True):
        status = (totals[biomass] / totals[level]).sel(stock=species).transpose("draw", year)
        marks.fan(panel, totals[year].to_numpy(), status.to_numpy())
        marks.level(panel, 1)
    style.share_labels(figure, up=label)
    return figure


def economics_page(result: xr.Dataset) -> Page:
    return fitted_page(
        result.assign_attrs(settings=json.dumps(json.loads(result.attrs["settings"]), indent=2)),
        f"Maximum economic yield, at {ILLUSTRATIVE}",
        f"{result.attrs['title']}: {result.sizes['draw']} draws of the operating model "
        f"“{result.attrs['operating_model']}”",
        _findings,
    )


def _findings(page: Page, result: xr.Dataset) -> None:
    notes, first = json.loads(result.attrs["notes"]), int(result.year[0])
    page.notice(" ".join([headline(result), *(text for kind, text in notes if kind == "caveat")]))
    page.heading("Effort")
    page.table(
        fleet_table(result),
        f"In {result.effort.units}. The TAE is for {first}. Effort at MEY is the level that the "
        f"path ends on; both rest on {ILLUSTRATIVE}. Effort at MSY gives the most long-run catch "
        "of the target species, at today's fishing power. The path allows for fishing power "
        f"changing by {float(result.final_power) - 1:+.0%} until effort levels off.",
    )
    page.figure(_effort_plot(result), f"The best path at {ILLUSTRATIVE}. Dotted is recent effort.")
    page.heading("Stocks")
    caption = (
        f"Medians, in {result.msy.units}; B is that of {first - 1}, and a 5-year mean ends there. "
        "MSY is each stock's own, which "
        f"one effort level cannot give them all. Figures at MEY rest on {ILLUSTRATIVE}."
    )
    page.table(stock_table(result), caption)
    page.figure(
        _status_plot(result, "past_biomass", "bmey", "Stock ÷ BMEY"),
        "Each species' past against its level at MEY: the median, with half and 90% of draws. "
        f"That level rests on {ILLUSTRATIVE}.",
    )
    page.figure(
        _status_plot(result.isel(year=slice(SHOWN_YEARS)), "biomass", "bmsy", "Stock ÷ BMSY"),
        "Each species along the path, with process error. The path is fixed, where a real manager "
        "would revise it after each assessment. A study shows the risk under such a rule.",
    )
    if _has_regions(result):
        page.table(stock_table(result, by_species=False), caption)
    page.heading("Assumptions")
    below = [note for note in notes if note[0] not in ("warning", "caveat")]
    page.bullets(f"{kind.capitalize()}: {text}" for kind, text in below)


def write_outputs(result: xr.Dataset, folder: Path) -> None:
    path = result.effort.to_dataframe().reset_index()
    write_csv(folder / "summary.csv", summary(result))
    write_csv(folder / "effort_path.csv", path.assign(unit=result.effort.units, note=ILLUSTRATIVE))
    write_csv(folder / "past_status.csv", past_status(result))
    with_tables_read(economics_page(result), result.attrs).write(folder / "report.html")
