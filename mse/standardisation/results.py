"""Fitting the models of a study, and gathering what they show in one tree."""

import json
from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from mse.standardisation import diagnostics, indices
from mse.standardisation.bases import level_name
from mse.standardisation.cautions import about_records, cautions
from mse.standardisation.comparison import choose, criteria, cross_validate, fit_part
from mse.standardisation.families import Lognormal
from mse.standardisation.model import Model, Plan, Prediction
from mse.standardisation.records import YEAR
from mse.standardisation.study import Study

REPEATS = 10


def _node(frame: pd.DataFrame, dimension: str) -> xr.Dataset:
    return xr.Dataset({name: (dimension, np.array(frame[name].tolist())) for name in frame})


def _parameters(model: Model) -> dict[str, float]:
    """The family's parameters, and the SD and range of random effects and fields."""
    found = dict(model.parameters)
    if isinstance(model.family, Lognormal):
        found["constant"] = model.family.constant
    for part, fit in zip(model.parts, model.fits, strict=True):
        prefix = "presence " * (part is not model.parts[0])
        for term, values in part.regression.smoothing_by_term(fit):
            if term.kind in ("random effect", "Matérn field"):
                found[f"{prefix}{term.label} sd"] = values[0] ** -0.5
            if term.kind == "Matérn field":
                found[f"{prefix}{term.label} range"] = values[1]
    return {name: float(value) for name, value in found.items()}


def _cells(study: Study, prediction: Prediction) -> xr.Dataset | None:
    """Each cell's catch rate, averaged over years, and where effort lay early and late."""
    grid, names = study.grid, list(study.grid.positions)
    if len(names) != 2:
        return None
    table = grid.positions.set_axis(["east", "north"], axis=1).assign(catch_rate=prediction.rate)
    cells = _node(table.groupby(grid.cell).mean(), "cell")
    centre = study.frame[names].groupby(study.year).mean().to_numpy()
    cells = cells.assign(effort_east=(YEAR, centre[:, 0]), effort_north=(YEAR, centre[:, 1]))
    return cells.assign_attrs(east=names[0], north=names[1])


def _details(model: Model, prediction: Prediction, seed: int) -> dict[str, xr.Dataset | None]:
    tests = [
        diagnostics.term_tests(part.regression, fit).assign(part=part.response.name)
        for part, fit in zip(model.parts, model.fits, strict=True)
    ]
    influence = diagnostics.influence(model)
    return {
        "regions": indices.regional_indices(model, prediction),
        "filters": _node(model.study.filters, "step"),
        "terms": _node(pd.concat(tests), "entry"),
        "effects": _node(diagnostics.effects(model), "point"),
        "influence": xr.Dataset(
            {"influence": ((YEAR, "term"), influence.to_numpy())}, {"term": list(influence)}
        ),
        "residuals": _node(diagnostics.residuals(model, seed), "record"),
        "cells": _cells(model.study, prediction),
    }


def fit_study(
    study: Study, plans: list[Plan], seed: int, progress: Callable[[str], object] | None
) -> xr.DataTree:
    """The tree that `mse.standardise` returns."""
    settings, models, series, rows, doubts, notes = study.settings, {}, {}, {}, {}, {}
    repeats = settings.cross_validation.repeats
    repeats = REPEATS * (len(plans) > 1) if repeats is None else repeats
    for plan in plans:
        name, own = plan.name, settings.models[plan.name]
        if progress:
            progress(name)
        with study.origin.at("models", name, "formula"):
            parts, fits, dropped = zip(
                *(fit_part(part, study, own.drop_above) for part in plan.parts), strict=True
            )
            models[name] = model = Model(study, plan.family, list(parts), list(fits))
            prediction = model.at_grid()
            series[name] = indices.whole_index(model, prediction)
            tests = cross_validate(model, repeats, seed)
        doubts[name] = plan.warnings + cautions(model, prediction, series[name])
        if failed := len(tests) - int(tests["converged"].sum()):
            doubts[name].append(f"{failed} of {repeats} cross-validation fits did not converge.")
        notes[name] = [
            f"Dropped from the {part.response.name} model: {', '.join(terms)}."
            for part, terms in zip(parts, dropped, strict=True)
            if terms
        ]
        rows[name] = {
            "family": own.family,
            "formula": str(parts[0].formula),
            "converged": all(fit.converged for fit in fits),
            "coefficients": sum(fit.coefficients.size for fit in fits),
            "aic_scale": plan.family.measure,
            **criteria(model),
            **tests[["mpe", "mspe"]].astype(float).mean(),
            **(indices.against_truth(series[name], study.truth["index"]) if study.truth else {}),
            "warnings": " ".join(doubts[name]),
        }
    table = pd.DataFrame.from_dict(rows, orient="index")
    table["delta_aic"] = table["aic"] - table.groupby("aic_scale")["aic"].transform("min")
    chosen, reason = choose(table, settings.use)
    model, root, grid = models[chosen], series[chosen], study.grid
    prediction = model.at_grid()
    power, error = indices.direct_power(model, prediction)
    root = root.assign(direct_fishing_power=(YEAR, power), direct_fishing_power_se=(YEAR, error))
    compared = _node(table, "model").assign_coords(model=list(table.index))
    for name in ("index", "index_se", "fishing_power"):
        compared[name] = (("model", YEAR), np.array([one[name] for one in series.values()]))
    with study.origin.at():
        children = _details(model, prediction, seed) | {"models": compared}
    if study.truth is not None:
        children["truth"] = study.truth.sel(year=grid.years)

    notes[chosen] += [
        f"{name} is outside the range of the records in {count:,} grid rows, which were "
        "predicted at the end of that range."
        for name, count in grid.clipped.items()
    ]
    if settings.models[chosen].family == "delta-lognormal" and len(model.parts) == 1:
        notes[chosen].append("No catch is zero, so the delta-lognormal is a plain lognormal.")
    passed_over = [name for name in table.index[~table["converged"]] if name != chosen]
    doubts[chosen] += [f"The fit of model '{name}' did not converge." for name in passed_over]
    for prefix in ("", "direct_"):
        rates = indices.creep(root[f"{prefix}fishing_power"].to_numpy(), grid.years)
        root.attrs |= {prefix + key: v for key, v in zip(indices.CREEPS, rates, strict=True)}
    held = {name: level_name(value) for name, value in grid.held.items()}
    root.attrs |= model.parameters | {
        "model": chosen,
        "reason": reason,
        "family": settings.models[chosen].family,
        "formula": rows[chosen]["formula"],
        "source": "simulated" if study.simulated else "logbook",
        "grid_cells": int(grid.cell.max()) + 1,
        "held": json.dumps(held),
        "fleet": ", ".join(indices.fleet_columns(model)),
        "cluster": " and ".join(settings.cluster),
        "repeats": repeats,
        "parameters": json.dumps(_parameters(model)),
        "warnings": "\n".join(about_records(study) + doubts[chosen]),
        "notes": "\n".join(notes[chosen]),
    }
    kept = {name: child for name, child in children.items() if child is not None}
    return xr.DataTree.from_dict({"/": root, **kept})
