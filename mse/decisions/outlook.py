"""`mse outlook`: what each strategy would advise, from the real record and this year's climate."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harvest_rules.effort import HockeyStick
from harvest_rules.situation import Advice
from mse.assessments.stand_ins import NoAssessment
from mse.engine.manager import Manager
from mse.errors import InputError
from mse.io.documents import Source, open_document
from mse.results.record import beyond_record
from mse.study.components import build, name_of
from mse.study.own_code import describe
from mse.study.reading import load_study
from mse.study.registry import OPERATING_MODELS, fishery_of
from operating_models.observations import Layout, Observations
from operating_models.streams import Streams
from scenarios import USUAL_ASSESSMENT, USUAL_STUDY


def outlook(
    soi: float, rain: float, study: Source = USUAL_STUDY, assessment: Source = USUAL_ASSESSMENT
) -> pd.DataFrame:
    """What each strategy of a study would advise for the year after the assessment's data.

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
    layout, drivers = loaded.layout, {"soi": soi, "rain": rain}
    # A user's own model can stand in for a built-in one of its kind.
    own = [name_of(each.model) for each in loaded.operating_models.values()]
    for fishery in map(fishery_of, dict.fromkeys([*own, *OPERATING_MODELS])):
        if real := fishery.real_assessment(document, layout):
            break
    else:
        problem = "there is no outlook for this study with this assessment"
        cure = f"Use ones like '{USUAL_STUDY}' and '{USUAL_ASSESSMENT}'."
        raise InputError.at(None, None, problem, cure)
    year = int(real.data.years[-1])

    rows = []
    for name, strategy in loaded.strategies.items():
        # Earlier years are gone through too, so that a rule can count those below the limit.
        recalled = max(getattr(build(rule), "years_below_limit", 2) for rule in strategy.rules)
        recalled = min(recalled, len(real.data.years) - 2)
        started = replace(real.data.layout, first_projection_year=year + 1 - recalled)
        data = replace(real.data, layout=started)
        manager = Manager(
            strategy,
            data.layout,
            Streams(loaded.seed, range(1)),
            recalled,
            truth=lambda year: {},
        )
        try:
            for step in range(year + 1 - recalled, year + 1):
                known = data.between(data.layout.first_year, step - 1)
                manager.estimate = real.estimate(step - 1)
                manager.assessed = known.enough[:, -1].copy()
                manager.last_tae = np.nansum(known.effort[:, -1], axis=1)
                for _, rule, memory in manager.rules:
                    if isinstance(rule, HockeyStick):
                        memory["tae"] = manager.last_tae
                seen = {n: np.array([v if step == year else np.nan]) for n, v in drivers.items()}
                advice = manager.advise(step, known, data.between(step, step), seen)
        except Exception as fault:
            problem = f"strategy '{name}' stopped in {manager.doing}: {describe(fault)}"
            raise InputError.at(None, None, problem, "Mend it.") from None
        rows.append({"strategy": name} | _said(advice, layout, manager, real.in_loop))
    table = pd.DataFrame(rows)
    category, catch_rates = fishery.kind_of_year(drivers, layout) or ("", "")
    table.attrs = {
        "year": year,
        "category": category,
        "catch_rates": catch_rates,
        "warnings": [*real.warnings, *_unusual(table, real.data)],
    }
    return table


def _unusual(table: pd.DataFrame, data: Observations) -> Iterator[str]:
    """The highest TAE and quota that are advised, if the record has nothing like them."""
    units = data.layout.effort_unit, data.layout.mass_unit
    for key, past, unit in zip(("tae", "quota"), (data.effort, data.catch), units, strict=True):
        row = table.loc[table[key].fillna(0).idxmax()]
        what = f"Under “{row.strategy}”, the {key.replace('tae', 'TAE')}"
        yield from beyond_record(what, row[key], np.nansum(past[0], axis=(1, 2)), unit)


def _said(advice: Advice, layout: Layout, manager: Manager, in_loop: object) -> dict[str, Any]:
    tae, quota = advice.tae[0, 0], min(advice.quota[0, 0], advice.fleet_quota[0, 0])
    seasons = zip(layout.seasons, layout.season_pattern, advice.season_open[0], strict=True)
    names = [name for name, share, is_open in seasons if share and is_open and tae and quota]
    later = [name_of(part) for part, rule, _ in manager.rules if hasattr(rule, "in_season")]
    return {
        "tae": tae if np.isfinite(tae) else np.nan,
        "quota": quota if np.isfinite(quota) else np.nan,
        "open_seasons": " ".join(names) or "none",
        "in_season_rules": ", ".join(later),
        "note": "; ".join(_doubts(manager, in_loop)),
    }


def _doubts(manager: Manager, in_loop: object) -> Iterator[str]:
    """Where this advice is not what the strategy gives in a study."""
    own = manager.assessment
    if not isinstance(own, NoAssessment) and own != in_loop:
        yield "not from its own assessment"
    if manager.strategy.data_lag > 1:
        yield "without its data lag"
    if any(getattr(rule, "needs_chance", False) for _, rule, _ in manager.rules):
        yield "one random draw"
