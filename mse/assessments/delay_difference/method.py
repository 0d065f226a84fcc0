"""`method: delay-difference`: the assessment on its own.

Besides `summary`, the result has the groups `record` (the data, and the fit to them), `series`,
`yield`, `draws` (all that a projection needs) and any checks.
"""

import json

import numpy as np
import pandas as pd
import xarray as xr

from mse.assessments.delay_difference import checks
from mse.assessments.delay_difference.dynamics import FIRST_YEAR
from mse.assessments.delay_difference.fitting import draws, evaluate, solve
from mse.assessments.delay_difference.problem import pose
from mse.assessments.delay_difference.quantities import Quantities
from mse.assessments.delay_difference.records import UsersRecord, read_record
from mse.assessments.delay_difference.settings import DelayDifferenceSettings
from mse.assessments.intervals import BOUNDS, INTERVAL, with_interval
from mse.assessments.result import COLUMNS, summary_group
from mse.errors import InputError
from mse.io.documents import Document


def prepare(document: Document) -> tuple[DelayDifferenceSettings, UsersRecord]:
    settings = document.validate(DelayDifferenceSettings)
    with document.blame(()):
        read = read_record(settings)
        settings.check_sizes(read.record.catch.shape[2], read.record.fleets)
    return settings, read


def fit(settings: DelayDifferenceSettings, read: UsersRecord, seed: int) -> xr.DataTree:
    fits = solve(pose(settings, read.record))
    refits = draws(fits, settings.draws, seed) if fits.converged[0] else fits
    if refits.converged.mean() < 0.5:
        cure = (
            "Check 'natural_mortality' and 'rates_per', or fix more of the model, with "
            "'steepness_sd: 0' or a 'recruitment_pattern'."
        )
        raise InputError.at(settings.data, None, "the model cannot be fitted to these data", cure)
    best, drawn = Quantities(fits), Quantities(refits.those_converged())
    problem, years = fits.problem, read.years[: read.record.whole_years]

    spread = drawn.summary()
    rows = {name: with_interval(value[0], spread[name]) for name, value in best.summary().items()}
    alone = {
        "recruitment_sd": problem.recruitment_sd[0],
        "observation_sd": fits.sd[0],
        "autocorrelation": problem.model.autocorrelation,
    }
    rows |= {name: np.array([value, np.nan, np.nan]) for name, value in alone.items()}
    summary = pd.DataFrame([(settings.stock, k, *row) for k, row in rows.items()], columns=COLUMNS)
    series = {
        name: (("bound", "year"), with_interval(values[0], drawn.series[name]))
        for name, values in best.series.items()
    }
    groups = {
        "summary": summary_group(summary),
        "series": xr.Dataset(series, {"bound": BOUNDS, "year": years}),
        "record": _record(best, read),
        "yield": _yield(best, drawn),
        "draws": _draws(drawn, read),
    }
    if peels := checks.retrospective(fits, settings.peels, years):
        groups["retrospective"] = peels
    if settings.sensitivities:
        groups["sensitivities"] = checks.sensitivities(fits)
    result = xr.DataTree.from_dict(groups)
    failed = 1 - refits.converged.mean()
    result.attrs = {
        "interval": INTERVAL,
        "errors": "square-root" if problem.model.square_root else "lognormal",
        "warnings": "\n".join(checks.doubts(best, drawn, failed, read, result)),
    }
    return result


def _axes(read: UsersRecord) -> dict[str, np.ndarray]:
    """Steps keep the user's numbers, in the order of the model's year."""
    record = read.record
    steps = record.by_step(1 + np.arange(record.catch.shape[2])).astype(int)
    return {"year": read.years, "step": steps, "fleet": np.array(record.fleets)}


def _record(best: Quantities, read: UsersRecord) -> xr.Dataset:
    problem, record = best.problem, read.record
    path = evaluate(problem, best.fits.parameters[0])[1].path[FIRST_YEAR:]
    biomass, fishing, catch = np.moveaxis(path, 2, 0)
    with np.errstate(divide="ignore"):
        fitted = np.sqrt(catch) if problem.model.square_root else np.log(catch)
    by_step = {
        "catch": record.catch[0],
        "fitted_catch": catch * best.mass,
        "residual": (problem.data.observed[0, FIRST_YEAR:] - fitted) / best.fits.sd,
        "biomass": biomass * best.mass,
        "fishing_mortality": fishing,
    } | {f"driver_{name}": values[0] for name, values in record.drivers.items()}
    by_fleet = {
        "effort": record.effort[0],
        "filled_effort": record.filled_effort()[0],
        "fishing_power": record.power * np.ones(record.effort.shape[1:]),
    }
    return xr.Dataset(
        {name: (("year", "step"), values) for name, values in by_step.items()}
        | {name: (("year", "step", "fleet"), values) for name, values in by_fleet.items()}
        | {"usual_effort": (("step", "fleet"), problem.usual_effort[0])},
        _axes(read),
        {"step": read.step, "catch_unit": read.catch_unit, "effort_unit": read.effort_unit},
    )


def _yield(best: Quantities, drawn: Quantities) -> xr.Dataset:
    """The equilibrium at each level of yearly effort, and the pattern of recruitment."""
    usual = best.usual_effort[0]
    seen = np.nansum(best.problem.record.effort[0], axis=(1, 2)).max()
    effort = np.linspace(0, min(max(2 * best.summary()["effort_msy"][0], 1.2 * seen), 5 * seen), 61)
    spread = drawn.sustained(effort / usual)
    curves = {
        name: (("bound", "effort"), with_interval(values[0], spread[name]))
        for name, values in best.sustained(effort / usual).items()
        if name != "profit" or best.problem.settings.economics
    }
    shares = [each.year.pattern[..., 0].T for each in (best, drawn)]
    pattern = ("bound", "step"), with_interval(shares[0][0], shares[1])
    return xr.Dataset(
        curves | {"recruitment_pattern": pattern}, {"bound": BOUNDS, "effort": effort}
    )


def _draws(drawn: Quantities, read: UsersRecord) -> xr.Dataset:
    """Recruits and numbers are given as their weight at recruitment, and rates are for a step."""
    problem, count = drawn.problem, len(drawn.mass)
    numbers, biomass = drawn.carried
    each = {
        "unfished_recruitment": drawn.recruits[:, 0],
        "earlier_recruitment": drawn.recruits[:, 1],
        "recruitment_sd": problem.recruitment_sd,
        "observation_sd": drawn.fits.sd,
        "final_numbers": numbers,
        "final_biomass": biomass,
    } | {name: values for name, values in drawn.summary().items() if name != "natural_mortality"}
    by_step = {
        "natural_mortality": drawn.year.natural[..., 0].T,
        "recruitment_pattern": drawn.year.pattern[..., 0].T,
        "availability": drawn.availability,
    }
    axes = _axes(read) | {"year": read.years[: read.record.whole_years]}
    model, scales = problem.model, {k: v[:, 0].tolist() for k, v in problem.driver_scales.items()}
    return xr.Dataset(
        {name: ("draw", np.broadcast_to(values, count).copy()) for name, values in each.items()}
        | {name: (("draw", "step"), values) for name, values in by_step.items()}
        | {name: (("draw", "year"), drawn.series[name]) for name in ("recruitment", "deviation")}
        | {"catchability": (("draw", "fleet"), drawn.catchability)}
        | {"spawning": ("step", model.spawning)},
        axes,
        {
            "rho": model.rho,
            "gain": model.gain,
            "stock_recruit": problem.settings.stock_recruit,
            "driver_means_and_sds": json.dumps(scales),
        },
    )
