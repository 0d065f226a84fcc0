"""`method: catch-only`: the optimised catch-only method."""

import numpy as np
import pandas as pd
import xarray as xr

from mse.assessments.biomass import checks
from mse.assessments.biomass.cases import Cases, prepare_cases
from mse.assessments.biomass.catch_only_draws import (
    draw_priors,
    saturation_path,
    saturation_priors,
    solve_k,
)
from mse.assessments.biomass.data import Series
from mse.assessments.biomass.outputs import Fit, assemble, draws_dataset, table_group
from mse.assessments.biomass.priors import Fixed
from mse.assessments.biomass.saturation import caveats
from mse.assessments.biomass.settings import CatchOnlyPriors, CatchOnlySettings, Production
from mse.io.documents import Document

_REACHED = 1e-3  # how near the drawn saturation counts as on it


def prepare(document: Document) -> tuple[CatchOnlySettings, Cases]:
    return prepare_cases(document, CatchOnlySettings, use_index=lambda s: s.index_weight > 0)


def fit(settings: CatchOnlySettings, data: Cases, seed: int) -> xr.DataTree:
    return assemble(_fit_case, settings, data, seed)


def _fit_case(settings: CatchOnlySettings, series: Series, seed: int, is_base: bool) -> Fit:
    stocks, priors = series.structure.stocks, saturation_priors(settings, series.catch)
    priors *= len(stocks) // len(priors)
    r, saturation = draw_priors(settings, seed, priors)
    owners = np.array(series.structure.index_stock, dtype=int)
    K = np.vstack(
        [
            solve_k(settings, catch[None], r, saturation[s], series.index[None, owners == s])
            for s, catch in enumerate(series.catch)
        ]
    )
    path = np.stack(list(saturation_path(series.catch, r, K))[:-1], axis=-1)
    arrays = {"K": K, "r": np.broadcast_to(r, K.shape), "biomass": K[..., None] * path}
    curve = Production().curve
    draws = draws_dataset(
        curve,
        series,
        np.random.default_rng(seed),
        **{name: values.swapaxes(0, 1)[None] for name, values in arrays.items()},
    )

    found = Fit(curve, draws)
    if settings.priors.final_saturation == CatchOnlyPriors().final_saturation:
        found.warnings.append(
            "Catches alone cannot tell a stock's status: here it is the default prior, anywhere "
            "from empty to unfished. Set 'final_saturation' under 'priors' from other evidence."
        )
    if settings.priors.final_saturation == "from-catch":
        found.warnings += caveats(series.catch)
    if not settings.index_weight:
        missed = np.abs(path[..., -1] - saturation) > _REACHED
        draws["nearest_feasible"] = (("chain", "draw", "stock"), missed.T[None])
        found.scores["nearest_feasible"] = float(missed.mean())
        if missed.mean(axis=1).max() > 0.25:
            found.warnings.append(
                f"In {missed.mean(axis=1).max():.0%} of draws no K gives the drawn saturation, and "
                "the nearest feasible K was taken. The priors and the catches disagree."
            )
    compared: dict[str, tuple] = {"r": (settings.priors.r, 1.0, r)}
    for stock, prior, final in zip(stocks, priors, path[..., -1], strict=True):
        compared[f"final_saturation[{stock}]"] = prior, 1.0, final
    stated = [(name, parts[0].describe()) for name, parts in compared.items()]
    found.groups["priors"] = table_group(pd.DataFrame(stated, columns=["parameter", "prior"]))
    varying = {name: parts for name, parts in compared.items() if not isinstance(parts[0], Fixed)}
    found.groups["prior_comparison"] = checks.prior_comparison(varying)
    return found
