"""`mse outlook` and `mse climate`: this year's indicator, and what a climate record shows."""

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from harvest_rules.closures import outlook_category
from harvest_rules.effort import HockeyStick
from harvest_rules.situation import Advice, Estimate
from mse.assessments.methods import prepare
from mse.assessments.redleg.embedded import RedlegAssessment
from mse.assessments.redleg.records import Reconstruction, public_record, published_residuals
from mse.assessments.result import summary, warnings_of
from mse.assessments.stand_ins import NoAssessment
from mse.engine.manager import Manager
from mse.errors import InputError
from mse.fisheries.redleg.climate_record import (
    FEWEST_YEARS,
    ClimateRecord,
    fit_generator,
    fit_link,
)
from mse.io.documents import Document, Source, open_document
from mse.study.components import describe
from mse.study.reading import load_study
from operating_models.observations import Observations
from operating_models.streams import Streams


def outlook(
    soi: float, rain: float, study: Source = "redleg-closure", assessment: Source = "redleg"
) -> pd.DataFrame:
    """What each strategy of a Redleg study would advise for the year after the assessment's data.

    `soi` is January's, on the Bureau of Meteorology's scale; `rain` is January's plus February's,
    in mm. The frame's `attrs` hold the `year`, the indicator's `category`, the `catch_rates` that
    go with it, and the assessment's `warnings`.
    """
    if not -100 <= soi <= 100:
        raise InputError.at(
            None, "soi", f"{soi:g} is not possible", "Use the Bureau's monthly SOI."
        )
    if not 0 <= rain <= 10_000:
        raise InputError.at(None, "rain", f"{rain:g} is not possible", "Give millimetres.")
    loaded, document = load_study(study), open_document(assessment)
    layout = loaded.layout
    if (
        document.data.get("method") != "redleg"
        or np.isnan(layout.rain_median)
        or len(layout.seasons) != 4
    ):
        raise InputError.at(
            None, None, "the outlook needs a Redleg study and assessment", "See `mse list`."
        )
    fit = prepare(replace(document, data=document.data | {"sensitivities": False, "peels": 0}))
    result = fit()
    year, series = int(result["series"].year[-1]) + 1, result["series"].to_dataset()

    rows = []
    for name, strategy in loaded.strategies.items():
        # Earlier years are gone through too, so that a rule can count those below the limit.
        recalled = max(getattr(rule.build(), "years_below_limit", 2) for rule in strategy.rules)
        recalled = min(recalled, len(series.year) - 1)
        data = _observations(layout, result, recalled)
        manager = Manager(
            strategy,
            data.layout,
            Streams(loaded.settings.seed, range(1)),
            recalled,
            truth=lambda year: {},
        )
        try:
            for step in range(year + 1 - recalled, year + 1):
                known = data.between(data.layout.first_year, step - 1)
                manager.estimate = _estimate(result, float(series.biomass[0].sel(year=step - 1)))
                manager.assessed = known.enough[:, -1].copy()
                manager.last_tae = np.nansum(known.effort[:, -1], axis=1)
                for _, rule, memory in manager.rules:
                    if isinstance(rule, HockeyStick):
                        memory["tae"] = manager.last_tae
                indicators = (
                    np.array([value if step == year else np.nan]) for value in (soi, rain)
                )
                advice = manager.advise(step, known, data.between(step, step), *indicators)
        except Exception as fault:
            problem = f"strategy '{name}' stopped in {manager.doing}: {describe(fault)}"
            raise InputError.at(None, None, problem, "Mend it.") from None
        rows.append({"strategy": name} | _said(advice, layout, manager))
    table = pd.DataFrame(rows)
    category, catch_rates = outlook_category(soi, rain, layout.rain_median)
    table.attrs = {
        "year": year,
        "category": category,
        "catch_rates": catch_rates,
        "warnings": warnings_of(result),
    }
    return table


def _observations(layout: Any, result: xr.DataTree, recalled: int) -> Observations:
    record = result["record"].to_dataset()
    years = record.year.to_numpy()
    layout = replace(
        layout, first_year=int(years[0]), first_projection_year=int(years[-1]) + 2 - recalled
    )
    data = Observations.blank(
        layout, 1, np.pad(record.fishing_power.to_numpy(), (0, 1), mode="edge")[:, None]
    )
    data.catch[0, :-1, :, 0], data.effort[0, :-1, :, 0] = record.catch, record.effort
    data.catch_rate[0, :-1, :, 0], data.enough[0, :-1] = record.catch_rate, record.enough
    data.index[0, :-1, :, 0, 0] = record.catch_rate / record.fishing_power
    return data


def _estimate(result: xr.DataTree, biomass: float) -> Estimate:
    best, advice = summary(result).set_index("quantity").estimate, result["advice"].to_dataset()
    by_stock = {
        "biomass": biomass,
        "b_target": best["b_mey"],
        "forecast_sd": float(advice.forecast_sd),
        **best[["b_msy", "b_limit", "f_target"]],
    }
    return Estimate(
        **{name: np.full((1, 1), value) for name, value in by_stock.items()},  # type: ignore[arg-type]
        catchability=np.full((1, 1, 1), float(advice.catchability)),
        exploitable=advice.exploitable.to_numpy()[None, :, None],
    )


def _said(advice: Advice, layout: Any, manager: Manager) -> dict[str, Any]:
    tae, quota = advice.tae[0, 0], min(advice.quota[0, 0], advice.fleet_quota[0, 0])
    seasons = zip(layout.seasons, layout.season_pattern, advice.season_open[0], strict=True)
    names = [name for name, share, is_open in seasons if share and is_open and tae and quota]
    later = [part.name for part, rule, _ in manager.rules if hasattr(rule, "in_season")]
    return {
        "tae": tae if np.isfinite(tae) else np.nan,
        "quota": quota if np.isfinite(quota) else np.nan,
        "open_seasons": " ".join(names) or "none",
        "in_season_rules": ", ".join(later),
        "note": "; ".join(_doubts(manager)),
    }


def _doubts(manager: Manager) -> Iterator[str]:
    """Where this advice is not what the strategy gives in a study."""
    own = manager.assessment
    if not isinstance(own, NoAssessment) and own != RedlegAssessment():
        yield "not from its own assessment"
    if manager.strategy.data_lag > 1:
        yield "without its data lag"
    if any(getattr(rule, "needs_chance", False) for _, rule, _ in manager.rules):
        yield "one random draw"


def fit_climate(
    soi: str | os.PathLike[str], rain: str | os.PathLike[str], station: str | None = None
) -> pd.DataFrame:
    """Fit the climate generator, and its link to the published Redleg recruitment residuals.

    Gives setting, estimate and se. `attrs['left_out']` has the years whose rain is incomplete.
    """
    document = Document({"soi": soi, "rain": rain, "station": station})
    table = document.validate(ClimateRecord).read()
    with document.blame(()):
        generator, errors = fit_generator(table)
    rows = [(f"generator.{name}", getattr(generator, name), se) for name, se in errors.items()]
    residuals = pd.Series(published_residuals().estimate, public_record(Reconstruction()).years[1:])
    if len(table.assign(residual=residuals).dropna()) >= FEWEST_YEARS:
        link = fit_link(table, generator, residuals)[0]
        rows += [("link.soi", link.soi, link.se), ("link.rain", link.rain, link.se)]
    fitted = pd.DataFrame(rows, columns=["setting", "estimate", "se"])
    fitted.attrs = table.attrs
    return fitted
