"""Arrays and labels from which `make_slick.R` builds an object for the Slick viewer.

An array is 4-byte little-endian floats in R's order, the first axis running fastest. The script is
the same for every study, so no name can become R code.
"""

import re
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from mse.io.output import whole_file, write_csv, write_text
from mse.reporting import style
from mse.reporting.exports.tables import about
from mse.reporting.words import label
from mse.results.metrics import FINAL_YEARS
from mse.results.saved_study import saved_study
from mse.results.scorecard import COUNTS, Scorecard, projection

SCRIPT = "make_slick.R"
CHARTS = ("Timeseries", "Kobe", "Boxplot", "Quilt", "Tradeoff")
TABLES = ("arrays", "indicators", "strategies", "operating_models", "years", "text")
FILES = (*(f"{name}.bin" for name in CHARTS), *(f"{name}.csv" for name in TABLES), SCRIPT)
MOST_REPLICATES = 1000  # Slick holds everything in memory


class Indicator(NamedTuple):
    chart: str
    label: str
    description: str
    values: xr.DataArray
    target: float = np.nan
    limit: float = np.nan


def _plain(text: str) -> str:
    """Slick puts labels into its page as they are, so they keep no angle brackets."""
    return text.translate(str.maketrans("<>", "‹›"))


def _not_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]#!&])", r"\\\1", _plain(text))


def _by_replicate(results: xr.Dataset, card: Scorecard) -> Iterator[Indicator]:
    """The stock most at risk comes first, since Slick's Kobe plot opens on the first two."""
    wanted = ["biomass", "catch", "fishing_mortality", "b_target", "b_limit", "b_msy", "f_target"]
    kept = results[wanted].sel(operating_model=card.written).isel(replicate=slice(MOST_REPLICATES))
    for stock in card.stocks_worst_first():
        run, of = kept.sel(stock=stock, drop=True).load(), f" ({stock})" * (len(card.stocks) > 1)
        future, catch = projection(run), f"Catch, {card.mass_unit}{of}"
        status, limit = run.biomass / run.b_target, float((run.b_limit / run.b_target).median())
        yield Indicator("Timeseries", f"B/target{of}", "True biomass ÷ target.", status, 1, limit)
        yield Indicator("Timeseries", catch, "Yearly catch.", run.catch)
        limit = float((run.b_limit / run.b_msy).median())
        status, fishing = future.biomass / run.b_msy, future.fishing_mortality / run.f_target
        yield Indicator("Kobe", f"B/BMSY{of}", "True biomass ÷ BMSY.", status, 1, limit)
        yield Indicator(
            "Kobe", f"F/reference{of}", "Fishing mortality ÷ its reference.", fishing, 1
        )
        final = (future.biomass / run.b_target).isel(year=slice(-FINAL_YEARS, None)).median("year")
        below = (future.biomass < run.b_limit).mean("year")
        yield Indicator("Boxplot", catch, "Mean yearly catch.", future.catch.mean("year"))
        yield Indicator("Boxplot", f"Final B/target{of}", "Median of the last five years.", final)
        yield Indicator("Boxplot", f"Below the limit{of}", "Share of years.", below)


def _by_model(card: Scorecard) -> Iterator[Indicator]:
    """Slick shades a higher value as better, so a score that is better low is turned about."""
    for name in COUNTS:
        metric = card.metrics[name]
        scores = [[card.get(s, name, model=m).value for s in card.strategies] for m in card.written]
        values = xr.DataArray(scores, dims=["operating_model", "strategy"])
        title, caption = label(card, name), metric.caption
        if metric.scope == "stock" and len(card.stocks) > 1:
            caption += " It is the worst stock's."
        if metric.better < 0:
            title, caption, values = (
                f"1 − {title.lower()}",
                f"One minus this: {caption}",
                1 - values,
            )
        if values.notnull().all():  # a missing score stops Slick's quilt
            yield Indicator("Quilt", title, caption, values)
        if values.notnull().any():
            yield Indicator("Tradeoff", title, caption, values)


def write(results: xr.Dataset, card: Scorecard, folder: Path) -> None:
    indicators, shapes = [*_by_replicate(results, card), *_by_model(card)], []
    for chart in CHARTS:
        order = ("replicate", "operating_model", "strategy", "indicator", "year")
        values = xr.concat([each.values for each in indicators if each.chart == chart], "indicator")
        array = values.transpose(*order, missing_dims="ignore").to_numpy().astype("<f4")
        with whole_file(folder / f"{chart}.bin") as part:
            part.write_bytes(array.tobytes(order="F"))
        shapes.append((chart, " ".join(map(str, array.shape))))

    study, facts = saved_study(results), about(results)
    kinds = ["warning", "caveat", "failure", "published", "assumed", "simulated"]
    notes = facts[facts.item.isin(kinds)]
    introduction = [
        "Slick averages the operating models that are ticked equally, whatever their weights. "
        "It opens on the reference set.",
        *(
            f"The quilt leaves out '{each.label}', which is undefined for some strategy."
            for each in indicators
            if each.chart == "Tradeoff" and each.values.isnull().any()
        ),
        *(
            f"{item.capitalize()}: {text}"
            for item, text in zip(notes.item, notes.text, strict=True)
        ),
    ]
    tables = {
        "arrays": pd.DataFrame(shapes, columns=["chart", "dimensions"]),
        "indicators": pd.DataFrame(indicators).drop(columns="values"),
        "strategies": pd.DataFrame(
            {
                "name": name,
                "description": study.strategies[name].description or name,
                "colour": style.series(position)["color"],
            }
            for position, name in enumerate(card.strategies)
        ),
        "operating_models": pd.DataFrame(
            {
                "name": name,
                "set": card.roles[name],
                "description": study.operating_models[name].description or name,
            }
            for name in card.written
        ),
        "years": pd.DataFrame({"year": results.year}).assign(
            projected=lambda t: (t.year >= results.attrs["first_projection_year"]).astype(int)
        ),
        "text": pd.DataFrame({"text": map(_not_markdown, [results.attrs["title"], *introduction])}),
    }
    for name, table in tables.items():
        write_csv(
            folder / f"{name}.csv",
            table.map(lambda v: _plain(v) if isinstance(v, str) else v),
        )
    write_text(folder / SCRIPT, (files(__package__) / SCRIPT).read_text(encoding="utf-8"))
