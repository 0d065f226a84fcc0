"""The draws that `model: tiger-endeavour` starts from.

`python -m validation.stored_draws [SPECIES ...]` writes them again. The tiger prawns need the
outside data.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

import mse
from mse.assessments.biomass.draws import JointDraws, joint_draws
from mse.assessments.result import warnings_of
from mse.fisheries.tiger_endeavour.fishery import BIOMASS_COLUMNS, ENDEAVOURS
from mse.fisheries.tiger_endeavour.record import FLEETS, TIGERS
from mse.io.documents import open_document
from scenarios import DATA
from validation.tiger_fit import TigerFit, real_catches

DRAWS, SEED = 500, 1


def posterior(species: str) -> JointDraws:
    document = open_document(f"{ENDEAVOURS[species]}-endeavour-regions")
    result = mse.assess(replace(document, data=document.data | {"peels": 0}), seed=SEED)
    if warnings := warnings_of(result):
        raise RuntimeError(f"{species} is not fit to store: {' '.join(warnings)}")
    return joint_draws(result)


def _with_biomass(columns: dict[str, np.ndarray], biomass: np.ndarray) -> pd.DataFrame:
    tonnes = pd.DataFrame(np.maximum(biomass.round(), 1).astype(int), columns=BIOMASS_COLUMNS)
    return pd.concat([pd.DataFrame(columns), tonnes], axis=1)


def endeavour_table(species: str) -> pd.DataFrame:
    draws = posterior(species)
    rows = np.linspace(0, len(draws.r) - 1, DRAWS).astype(int)
    columns = {
        "draw": np.repeat(np.arange(DRAWS), len(draws.stocks)),
        "stock": np.tile(draws.stocks, DRAWS),
    }
    for name in ("r", "K", "process_sd", "q", "observation_sd"):
        columns[name] = getattr(draws, name)[rows].ravel()
    biomass = np.dstack([draws.biomass[rows], draws.next_biomass[rows]])
    return _with_biomass(columns, biomass.reshape(-1, len(BIOMASS_COLUMNS)))


def tiger_table(species: str) -> pd.DataFrame:
    fit = TigerFit(species, real_catches(species))
    best, covariance, (_, process_sd) = fit.solve()
    random = np.random.default_rng([SEED, TIGERS.index(species)])
    found = fit.histories(random.multivariate_normal(best, covariance, DRAWS, method="cholesky"))
    columns = {"draw": np.arange(DRAWS), "r": found.r, "K": found.K, "process_sd": process_sd}
    columns |= {f"q_{fleet}": q for fleet, q in zip(FLEETS, found.catchability.T, strict=True)}
    return _with_biomass(columns, found.biomass)


if __name__ == "__main__":
    for name in sys.argv[1:] or [*TIGERS, *ENDEAVOURS]:
        table = tiger_table(name) if name in TIGERS else endeavour_table(name)
        table.to_csv(
            DATA / f"{name}_draws.csv",
            index=False,
            float_format="%.5g",
            lineterminator="\n",
            encoding="utf-8",
        )
