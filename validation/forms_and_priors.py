"""The production forms compared, and the default priors under other units."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import mse
from mse.assessments.biomass.batch import fit_state_space
from mse.assessments.biomass.settings import StateSpaceModel
from mse.assessments.biomass.state_space import prepare
from mse.io.documents import open_document
from mse.reporting.page import number
from validation.biomass_dynamics import shipped
from validation.page import difference, table

FORMS: dict[str, dict[str, Any]] = {
    "schaefer": {},
    "annual": {"form": "annual", "parameters": "own"},
    "stock-recruit": {"form": "stock-recruit", "parameters": "own"},
}
SHORT = {"chains": 2, "warmup": 150, "draws": 500, "max_draws": 500}
MSY, BMSY, FMSY = 600.0, 2000.0, 0.3


def simulate(form: str, seed: int, sd: float = 0.1) -> tuple[pd.DataFrame, np.ndarray]:
    """Forty years of a stock fished down and let recover, and its true B/BMSY.

    The equations are written out here, apart from those that the assessment uses.
    """
    rng = np.random.default_rng(seed)
    r, K = (1 / (1 - FMSY) ** 2, BMSY / FMSY) if form == "stock-recruit" else (1.6, 6400 / 0.6)
    biomass, rows = K * (r - 1) / r, []
    for rate in FMSY * np.interp(range(40), [0, 8, 18, 26, 39], [0.1, 1.2, 1.5, 0.4, 1]):
        biomass *= rng.lognormal(0, sd)
        seen = biomass * rng.lognormal(0, sd)
        rows.append((catch := rate * seen, 0.001 * seen, biomass / BMSY))
        if form == "stock-recruit":
            biomass = r * (biomass - catch) / (1 + r * (biomass - catch) / K)
        else:
            biomass = r * biomass * (1 - biomass / K) - catch
    catches, index, status = np.array(rows).T
    return pd.DataFrame({"year": range(1981, 2021), "catch": catches, "index": index}), status


def fitted(data: pd.DataFrame, **settings: Any) -> xr.DataTree:
    lean = {"method": "state-space", "peels": 0, "sampler": SHORT, "projection": {"years": 1}}
    return mse.assess(lean | {"data": data} | settings)


def _real() -> str:
    rows = []
    for name, settings in FORMS.items():
        runs = [shipped("red-endeavour-forms", seed, **settings) for seed in (1, 2, 3)]
        found, scores = mse.summary(runs[0]).set_index("quantity").estimate, runs[0].attrs
        dic = [run.attrs["dic"] for run in runs]
        cells = map(number, found[["msy", "b_over_bmsy", "five_year_b_over_bmsy"]])
        checks = (f"{scores[key]:.3f}" for key in ("mspe", "chi_square_p", "ks_p"))
        rows.append([name, *cells, f"{min(dic):.1f} to {max(dic):.1f}", *checks])
    header = "Form", "MSY (t)", "B/BMSY", "Five-year mean", "DIC, 3 seeds", "MSPE", "χ² p", "KS p"
    return table(header, rows)


def _simulated(stocks: int) -> str:
    rows = []
    for truth in ("annual", "stock-recruit"):
        found = np.empty((stocks, len(FORMS), 5))
        for seed, own in enumerate(found):
            data, status = simulate(truth, seed)
            for f, settings in enumerate(FORMS.values()):
                result = fitted(data, **settings)
                known = np.array([MSY, status[-5:].mean()])
                summary = mse.summary(result).set_index("quantity")
                ours = summary.loc[["msy", "five_year_b_over_bmsy"]]
                inside = (ours.lower < known) & (known < ours.upper)
                own[f] = [*(ours.estimate / known), *inside, result.attrs["dic"]]
        for f, form in enumerate(FORMS):
            errors = (difference(ratio, 1) for ratio in np.median(found[:, f, :2], axis=0))
            counts = *found[:, f, 2:4].sum(axis=0), (found[..., 4].argmin(axis=1) == f).sum()
            rows.append([truth, form, *errors, *(f"{count:.0f}" for count in counts)])
    header = "Truth", "Fitted", "Error of MSY", "Of five-year B/BMSY"
    return table((*header, "MSY inside 95%", "Five-year inside", "Lowest DIC"), rows)


def shift_with_units(name: str, **settings: Any) -> float:
    """The largest relative change in a fast-mode MSY or status, if the index is times 1,000."""
    series, model = prepare(open_document(name))[1].series, StateSpaceModel(**settings)
    indices = np.array([series.index, 1000 * series.index])
    found = fit_state_space(np.array([series.catch] * 2), indices, model)
    assert found.converged.all()
    figures = np.hstack([found.msy, found.biomass[..., -1] / found.bmsy])
    return float(np.abs(figures[1] / figures[0] - 1).max())


def _pools() -> str:
    rows = []
    for choice in ("published", "robust"):
        result = shipped("blue-endeavour-regions", hyperpriors=choice)
        groote = result["posterior"].to_dataset().sel(stock="groote")
        shifts = (
            shift_with_units(f"{species}-endeavour-regions", hyperpriors=choice)
            for species in ("blue", "red")
        )
        figures = *np.quantile(groote["r"], [0.001, 0.025, 0.5]), groote["b_over_bmsy"].median()
        rows.append([choice, *(number(float(v)) for v in figures), *(f"{v:.2%}" for v in shifts)])
    header = "r: 0.1%", "2.5%", "Median", "B/BMSY", "Units: Blue", "Units: Red"
    return table(("`hyperpriors`", *header), rows)


def section(stocks: int = 15) -> str:
    return f"""## Forms and priors

**Red endeavour prawn** under each form with its own default priors. MSPE is the mean squared
predictive error of the log index. DIC moves with the seed, so small gaps mean nothing. The
published four-species run, a different fit, has a five-year mean of 1.28 to 2019.

{_real()}

**Simulated stocks**, {stocks} of each form, with 40 years and log SDs of 0.1. Errors are medians,
and the last three columns count stocks. Schaefer and Annual are one equation.

{_simulated(stocks)}

**Pooled priors.** The first four columns are for Blue endeavour at Groote. The last two give the
largest change in a region's MSY or B/BMSY, by the fast mode, when the index is multiplied by 1,000.
For one stock that change is {shift_with_units("red-endeavour"):.2%}.

{_pools()}"""
