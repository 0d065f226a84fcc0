"""The bio-economic model's tables and page."""

import json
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
}
FREE_OF_PRICES = ("recent_effort", "effort_at_msy", "msy", "bmsy", "b_over_bmsy")


def _by_species(values: xr.Dataset) -> xr.Dataset:
    order = list(dict.fromkeys(values.species.to_numpy()))
    return values.groupby("species").sum().sel(species=order).rename(species="stock")


def _reference_points(result: xr.Dataset, by_species: bool) -> xr.Dataset:
    values = result[["msy", "catch_at_mey", "bmsy", "bmey", "final_biomass"]]
    values = _by_species(values) if by_species else values
    now = values.final_biomass
    return values.assign(b_over_bmsy=now / values.bmsy, b_over_bmey=now / values.bmey)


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


def _status_plot(result: xr.Dataset) -> Figure:
    totals = _by_species(result[["biomass", "bmsy"]].isel(year=slice(SHOWN_YEARS)))
    figure, panels = style.panels(totals.stock.data, 4, 2.2, sharey=True)
    for panel, species in zip(panels, totals.stock.to_numpy(), strict=True):
        status = (totals.biomass / totals.bmsy).sel(stock=species).transpose("draw", "year")
        marks.fan(panel, totals.year.to_numpy(), status.to_numpy())
        marks.level(panel, 1)
    style.share_labels(figure, up="Stock ÷ BMSY")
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
        "of the target species.",
    )
    page.figure(_effort_plot(result), f"The best path at {ILLUSTRATIVE}. Dotted is recent effort.")
    page.heading("Stocks")
    caption = (
        f"Medians, in {result.msy.units}; B is that of {first - 1}. MSY is each stock's own, which "
        f"one effort level cannot give them all. Figures at MEY rest on {ILLUSTRATIVE}."
    )
    page.table(stock_table(result), caption)
    page.figure(
        _status_plot(result),
        "Each species along the path: the median, with half and 90% of draws. There is no process "
        "error here, so real stocks will vary much more. A study shows that risk.",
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
    with_tables_read(economics_page(result), result.attrs).write(folder / "report.html")
