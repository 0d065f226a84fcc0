"""Catch-rate standardisation: against mgcv on real hauls, and against simulated truths."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import mse
from mse.standardisation.indices import interval
from operating_models.logbook import GEAR
from validation.page import difference, outside, table

COD_FORMULA = "density ~ year + s(depth) + te(X, Y)"
MGCV_POWER = 1.61
MGCV_INDEX = {
    "tweedie": [0.786, 1.597, 1.467, 0.378, 0.67, 1.111, 1.082, 1.324, 0.584],
    "delta-lognormal": [0.953, 1.382, 1.207, 0.464, 0.677, 1.071, 1.262, 1.251, 0.732],
}

REPLICATES = 50
FISHERY = {"records": 10_000, "years": 15, "first_vessels": 40, "last_vessels": 15}
FLEET = ["vessel", "hull", "nav_accuracy", "swept_area", "hours", *GEAR]
FORMULA = (
    "catch ~ year + (1 | vessel) + hull + echocol + trygear + plotter + pc_sat + nav_accuracy\n"
    "  + log(swept_area) + log(hours) + prop_grooved + local_effort\n"
    "  + s(cday) + s(depth) + te(lon, lat)"
)


@dataclass(frozen=True)
class Case:
    """How a logbook is simulated, and how it is then modelled."""

    records: str
    simulation: dict[str, Any]
    family: str
    formula: str = FORMULA
    remark: str = ""
    settings: dict[str, Any] = field(default_factory=dict)


def _own(family: str, name: str, **simulation: Any) -> Case:
    return Case(name, {"distribution": family, **simulation}, family)


_RARE = {"zeros": 0.98, "records": 60_000}
_RUNS = {"vessel_year_sd": 0.2}
SUITABLE = [
    _own("tweedie", "Tweedie, 10% zeros"),
    _own("delta-lognormal", "Delta-lognormal, 10% zeros"),
    _own("lognormal", "Lognormal, no zeros"),
    _own("negative-binomial", "Negative binomial, 1% zeros", zeros=0.01),
    Case(
        "Tweedie, 10% zeros",
        {},
        "tweedie",
        FORMULA.replace("te(lon, lat)", "matern(lon, lat, k=100)"),
        "Matérn field",
    ),
    Case(
        "Tweedie, regions vary by year",
        {"region_year_sd": 0.2},
        "tweedie",
        FORMULA + " + region + year:region",
        "`year*region`",
    ),
    _own("tweedie", "Tweedie, 98% zeros", **_RARE),
    _own("delta-lognormal", "Delta-lognormal, 98% zeros", **_RARE),
]
MISTAKEN = [
    Case("Delta-lognormal, 10% zeros", {"distribution": "delta-lognormal"}, "tweedie"),
    Case("Tweedie, 10% zeros", {}, "delta-lognormal"),
    Case("Tweedie, 10% zeros", {}, "lognormal"),
    Case("Vessels have good and bad years", _RUNS, "tweedie"),
    Case(
        "Vessels have good and bad years",
        _RUNS,
        "tweedie",
        remark="clustered",
        settings={"cluster": ["vessel", "year"]},
    ),
    Case("Plotters unrecorded", {}, "tweedie", FORMULA.replace(" + plotter", "")),
]
_TRUE_NAMES = {"index": "index", "fishing_power": "fishing_power"}
_TRUE_NAMES["direct_fishing_power"] = "fleet_power"


def cod_index(folder: Path, family: str) -> xr.DataTree:
    hauls, grid = (folder / "hauls" / f"sdmtmb_{name}.csv" for name in ("pcod", "qcs_grid"))
    return mse.standardise(hauls, COD_FORMULA, family, grid=grid)


def trial(case: Case, seed: int) -> dict[str, float]:
    """How one fit compares with its truth: errors are log ratios, and coverage is over years."""
    logbook, truth = mse.simulate_logbook(seed=seed, **FISHERY | case.simulation)
    fleet = [name for name in FLEET if name in case.formula]
    result = mse.standardise(logbook, case.formula, case.family, fleet=fleet, **case.settings)
    found = {
        "nominal": float(np.abs(result["nominal_index"] / truth["index"] - 1).max()),
        "converged": float(result["models"]["converged"].item()),
        "zeros": float((logbook["catch"] == 0).mean()),
    }
    for name, true_name in _TRUE_NAMES.items():
        years = slice(int(name != "index"), None)  # power is 1 in the first year by definition
        estimate, true = result[name].values[years], truth[true_name].values[years]
        lower, upper = interval(estimate, result[f"{name}_se"].values[years])
        found[f"{name}_covered"] = float(np.mean((lower <= true) & (true <= upper)))
        found[f"{name}_squared"] = float(np.mean(np.log(estimate / true) ** 2))
        found[f"{name}_last"] = float(np.log(estimate[-1] / true[-1]))
    return found


def _row(case: Case) -> list[str]:
    trials, refused = [], 0
    for seed in range(1, REPLICATES + 1):
        try:
            trials.append(trial(case, seed))
        except mse.InputError:
            refused += 1
    frame = pd.DataFrame(trials)
    mean, error = frame.mean(), frame.sem()
    row = [case.records, ", ".join(filter(None, (case.family, case.remark)))]
    row += [f"{mean['nominal']:.0%}", f"{np.sqrt(mean['index_squared']):.1%}"]
    for name in ("fishing_power", "direct_fishing_power"):
        row.append(
            f"{difference(np.exp(mean[f'{name}_last']), 1)} ± {100 * error[f'{name}_last']:.1f}"
        )
    for name in _TRUE_NAMES:
        row.append(f"{mean[f'{name}_covered']:.0%} ± {100 * error[f'{name}_covered']:.0f}")
    return [*row, str(refused + int((1 - frame["converged"]).sum()))]


def section() -> str:
    cod = {family: cod_index(outside(), family) for family in MGCV_INDEX}
    columns: list[Any] = [cod["tweedie"]["year"].values]
    for family, theirs in MGCV_INDEX.items():
        ours = cod[family]["index"].values
        columns += [[f"{v:.3f}" for v in values] for values in (theirs, ours)]
        columns.append(list(map(difference, ours, theirs)))
    years = ["Year", "Tweedie: mgcv", "Ours", "Difference", "Delta: mgcv", "Ours", "Difference"]
    header = ["Records", "Model", "Nominal: worst error", "Index: RMS error"]
    header += ["Indirect power: bias", "Direct power: bias", "Index: coverage"]
    header += ["Indirect: coverage", "Direct: coverage", "Failed fits"]
    return f"""\
## Catch-rate standardisation

### Real hauls, beside mgcv

The model is `{COD_FORMULA}`, fitted to 2,143 Pacific cod hauls of Fisheries and
Oceans Canada (as distributed with sdmTMB) and predicted over their grid. mgcv used REML, and a thin
plate spline for depth. Our Tweedie power is {cod["tweedie"].attrs["power"]:.3f}, and mgcv's is \
{MGCV_POWER}.

{table(years, zip(*columns, strict=True))}

### Simulated logbooks

Each row is {REPLICATES} simulated logbooks of {FISHERY["records"]:,} records over \
{FISHERY["years"]} years ({_RARE["records"]:,} records where 98% are zeros).
The formula has every term that acts on the simulated catches:

```
{FORMULA}
```

The nominal index's error is that of its worst year, averaged over logbooks. Bias is that of the
last year's fishing power. Coverage is the share of years in which the 95% interval holds the truth.
The figure after ± is the Monte Carlo standard error, in percentage points. A failed fit is one that
was refused, which is left out of the other columns, or that did not converge, which is kept in.

With a model that suits the records:

{table(header, map(_row, SUITABLE))}

With a model that is wrong in some way. A vessel's good and bad years have a log SD of \
{_RUNS["vessel_year_sd"]}, and "clustered"
is `cluster: [vessel, year]`. The true direct power includes those years, which no term describes.

{table(header, map(_row, MISTAKEN))}
"""
