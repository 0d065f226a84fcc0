"""The draws that `model: tiger-endeavour` starts from.

`python -m validation.stored_draws [SPECIES[:READING] ...]` writes them again. The tiger prawns need
the outside data. The draws named `loose` and `published` are kept as they are, for the studies that
were saved with them.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

import mse
from mse.assessments.biomass.draws import JointDraws, joint_draws
from mse.assessments.result import warnings_of
from mse.fisheries.tiger_endeavour.fishery import regional_assessment
from mse.fisheries.tiger_endeavour.record import (
    BIOMASS_COLUMNS,
    ENDEAVOURS,
    FLEETS,
    TIGERS,
    draws_file,
)
from validation.tiger_checks import FITTED_READINGS
from validation.tiger_fit import TigerFit, real_catches

DRAWS, SEED = 500, 1


def posterior(species: str, variant: str | None = None) -> JointDraws:
    document = regional_assessment(species, variant)
    result = mse.assess(replace(document, data=document.data | {"peels": 0}), seed=SEED)
    if warnings := warnings_of(result):
        raise RuntimeError(f"{species} is not fit to store: {' '.join(warnings)}")
    return joint_draws(result)


def _with_biomass(columns: dict[str, np.ndarray], biomass: np.ndarray) -> pd.DataFrame:
    tonnes = pd.DataFrame(np.maximum(biomass.round(), 1).astype(int), columns=BIOMASS_COLUMNS)
    return pd.concat([pd.DataFrame(columns), tonnes], axis=1)


def endeavour_table(species: str, variant: str | None) -> pd.DataFrame:
    draws = posterior(species, variant)
    rows = np.linspace(0, len(draws.r) - 1, DRAWS).astype(int)
    columns = {
        "draw": np.repeat(np.arange(DRAWS), len(draws.stocks)),
        "stock": np.tile(draws.stocks, DRAWS),
    }
    for name in ("r", "K", "process_sd", "q", "observation_sd"):
        columns[name] = getattr(draws, name)[rows].ravel()
    biomass = np.dstack([draws.biomass[rows], draws.next_biomass[rows]])
    return _with_biomass(columns, biomass.reshape(-1, len(BIOMASS_COLUMNS)))


def tiger_table(species: str, reading: str) -> pd.DataFrame:
    random = np.random.default_rng([SEED, TIGERS.index(species)])
    fit = TigerFit(species, real_catches(species), reading).solve(DRAWS, random)
    found, sds = fit.draws, {"process_sd": fit.process_sd, "catch_sd": fit.catch_sd}
    columns = {"draw": np.arange(DRAWS), "r": found.r, "K": found.K, **sds}
    columns |= {f"q_{fleet}": q for fleet, q in zip(FLEETS, found.catchability.T, strict=True)}
    return _with_biomass(columns, found.biomass)


if __name__ == "__main__":
    every = [f"{name}:{reading}" for name in TIGERS for reading in FITTED_READINGS]
    for wanted in sys.argv[1:] or [*every, *ENDEAVOURS, "red_endeavour:tiger-days"]:
        name, _, reading = wanted.partition(":")
        table = tiger_table(name, reading) if name in TIGERS else endeavour_table(name, reading)
        table.to_csv(
            draws_file(name, reading),
            index=False,
            float_format="%.5g",
            lineterminator="\n",
            encoding="utf-8",
        )
