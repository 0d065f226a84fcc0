"""`method: state-space`: the Bayesian biomass dynamics model, for one stock or several."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from mse.assessments.biomass import checks
from mse.assessments.biomass.batch import fit_observation_error
from mse.assessments.biomass.cases import Cases, prepare_cases
from mse.assessments.biomass.data import Series
from mse.assessments.biomass.doubts import in_tails, unmoved
from mse.assessments.biomass.draws import expected_next, flat
from mse.assessments.biomass.kernels import layout
from mse.assessments.biomass.kernels.transition import FLOOR
from mse.assessments.biomass.outputs import Fit, assemble, table_group
from mse.assessments.biomass.posterior import MOST_PASSES, Posterior, multi_pass, sample_posterior
from mse.assessments.biomass.priors import Fixed, Flat
from mse.assessments.biomass.settings import ObservationErrorModel, StateSpaceSettings
from mse.assessments.biomass.table_checks import raise_any
from mse.errors import InputError, suggest
from mse.io.documents import Document

_SHOWN = ("K[", "r[", "initial_saturation[", "common[r", "common[K")  # beside their priors


def prepare(document: Document) -> tuple[StateSpaceSettings, Cases]:
    return prepare_cases(document, StateSpaceSettings, lambda *case: raise_any([*_errors(*case)]))


def fit(settings: StateSpaceSettings, data: Cases, seed: int) -> xr.DataTree:
    return assemble(_fit_case, settings, data, seed, "posterior")


def _errors(
    settings: StateSpaceSettings, series: Series, document: Document
) -> Iterator[InputError]:
    structure = series.structure
    for key, kind, known in (
        ("stock_priors", "stock", structure.stocks),
        ("index_priors", "index", structure.index_names),
    ):
        for name in set(getattr(settings, key)) - set(known):
            problem = f"the data have no {kind} '{name}'"
            yield document.error((key, name), problem, suggest(name, set(known)))
    fixed = False
    for stock, catch in zip(structure.stocks, series.catch, strict=True):
        own = getattr(settings.stock_priors.get(stock), "K", None)
        prior, at = (own, ("stock_priors", stock)) if own else (settings.priors.K, ("priors",))
        fixed |= isinstance(prior, Fixed)
        if prior.quantile(0.999, catch.max()) < catch.max():
            problem = f"the prior puts K below the largest catch, {catch.max():g} {series.unit}"
            yield document.error((*at, "K"), problem.strip(), "Give K in the unit of the catch.")
    if settings.multi_pass and (fixed or ("K" in settings.pool and len(structure.stocks) > 1)):
        problem = "multi-pass estimation replaces each stock's own prior for K"
        yield document.error(("multi_pass",), problem, "Leave K neither fixed nor pooled.")


def _fit_case(settings: StateSpaceSettings, series: Series, seed: int, is_base: bool) -> Fit:
    if settings.multi_pass:
        posterior, passes = multi_pass(settings, series, seed)
    else:
        posterior, passes = sample_posterior(settings, series, seed), 1
    rng = np.random.default_rng([seed, 2])
    draws, statistics = posterior.dataset(rng), posterior.statistics()
    known = posterior.model.index_variance
    fits, scores = checks.predictive_checks(draws, series, known, settings.interval, rng)
    warnings = [
        *_sampler_warnings(posterior, statistics, passes),
        *_model_warnings(posterior, draws),
    ]
    found = Fit(settings.curve, draws, warnings=warnings, scores=scores)
    nodes = posterior.nodes
    stated = [
        (n, prior.describe()) for n, prior in zip(nodes.labels, nodes.priors, strict=True) if prior
    ]
    compared = _prior_comparison(posterior)
    shown = np.array([label.startswith(_SHOWN) for label in compared["parameter"].values], bool)
    warnings += in_tails(compared.isel(parameter=~shown), list(series.structure.stocks))
    if not settings.multi_pass:  # which ends only when K's prior stays put
        warnings += unmoved(compared.isel(parameter=shown), list(series.structure.stocks))
    found.groups = {
        "priors": table_group(pd.DataFrame(stated, columns=["parameter", "prior"])),
        "prior_comparison": compared.isel(parameter=shown),
    }
    found.scores |= {name: _least_fitting(fits[name]) for name in ("chi_square_p", "ks_p")}
    if not is_base:
        return found

    found.groups |= {
        "sample_stats": statistics,
        "log_likelihood": checks.log_likelihood(draws, series, known),
        "convergence": table_group(posterior.convergence),
        "index_fit": fits,
        "baseline": _baseline(settings, series, draws),
    }
    if peels := checks.retrospective(draws, series, settings.peels, posterior.refit):
        found.groups["retrospective"] = peels
    converged = checks.has_converged(posterior.convergence)
    found.attrs = {
        "passes": passes,
        "converged": int(converged),
        "sampler": settings.sampler.method,
        "parameters": settings.parameters,
    }
    return found


def _least_fitting(p_values: xr.DataArray) -> float:
    return float(p_values.values[np.abs(p_values.values - 0.5).argmax()])


def _sampler_warnings(posterior: Posterior, statistics: xr.Dataset, passes: int) -> Iterator[str]:
    table = posterior.convergence
    if not checks.has_converged(table):
        worst = table.loc[table.r_hat.fillna(np.inf).idxmax()]
        fewest = table[["ess_bulk", "ess_tail"]].min(axis=None)
        yield (
            f"The fit has not converged, so do not use these figures. The largest R-hat is "
            f"{worst.r_hat:.3f} ({worst.parameter}; at most {checks.LARGEST_R_HAT} is wanted) and "
            f"the smallest effective sample size {fewest:.0f} "
            f"(at least {checks.SMALLEST_ESS}). Raise 'warmup', 'draws' or 'thin' under 'sampler', "
            "or give the SDs informative priors."
        )
    diverging = statistics["diverging"].to_numpy()
    if diverging.any():
        nuts = posterior.settings.sampler.method == "nuts"
        cure = (
            "Raise 'target_acceptance', or use the default sampler."
            if nuts
            else "Narrow the priors."
        )
        yield (
            f"{diverging.sum()} of {diverging.size} draws had a divergence, so part of the "
            f"posterior may have been missed. {cure}"
        )
    if passes > 1:
        ending = "without settling" if passes >= MOST_PASSES else "over"
        yield (
            f"Multi-pass estimation used the same data {passes} times {ending}. Its intervals are "
            "too narrow, and must not be read as uncertainty."
        )


def _model_warnings(posterior: Posterior, draws: xr.Dataset) -> Iterator[str]:
    series, model = posterior.series, posterior.model
    pooled = model.links[model.indices[:, layout.Q_NODE], layout.MEAN] >= 0
    if pooled.any() and np.allclose(np.nanmean(series.index[pooled], axis=1), 1, atol=0.02):
        yield (
            "Each stock's index is scaled to mean 1, so pooling q pulls the stocks toward the same "
            "size for no reason. Add 'pool: [r]'."
        )
    r, K, biomass = (flat(draws[name])[::5] for name in ("r", "K", "biomass"))
    catch = flat(draws["catch"])[::5] if "catch" in draws else series.catch
    left = expected_next(posterior.settings.curve, biomass, catch, r[..., None], K[..., None])
    emptied = (left[..., :-1] < FLOOR * K[..., None]).any(axis=-1).mean(axis=0)
    for stock, share in zip(series.structure.stocks, emptied, strict=True):
        if share > 0.05:
            yield (
                f"In {share:.0%} of draws the catches empty '{stock}', which cannot have happened. "
                "Check the units, and whether the prior for K is too low."
            )


def _prior_comparison(posterior: Posterior) -> xr.Dataset:
    """For each estimated parameter that has a proper prior of its own."""
    nodes, model = posterior.nodes, posterior.model
    largest = dict(zip(model.stocks[:, layout.K_NODE], model.catch.max(axis=1), strict=True))
    pooled = [catch for n, catch in largest.items() if nodes.priors[n] is None] or [1.0]
    compared = {}
    for n, (label, prior) in enumerate(zip(nodes.labels, nodes.priors, strict=True)):
        if prior is not None and not isinstance(prior, Fixed | Flat):
            catch = largest.get(n, np.exp(np.log(pooled).mean()))
            compared[label] = prior, catch, np.exp(posterior.sample.values[..., n])
    return checks.prior_comparison(compared)


def _baseline(settings: StateSpaceSettings, series: Series, draws: xr.Dataset) -> xr.Dataset:
    """The observation-error maximum-likelihood fit of the same form, with no priors."""
    shared = settings.model_dump(include={"form", "shape", "bmsy_over_k", "plim"})
    start = min(float(settings.priors.initial_saturation.centre()), 2.0)
    model = ObservationErrorModel(
        **shared, initial_saturation="estimate" if "initial_saturation" in draws else start
    )
    owners = series.structure.index_stock
    found = fit_observation_error(series.catch[None], series.index[None], model, index_stock=owners)
    columns = {
        "stock": series.structure.stocks,
        "K": found.K[0],
        "r": found.r[0],
        "msy": found.msy[0],
        "b_over_bmsy": found.biomass[0, :, -1] / found.bmsy[0],
        "f_over_fmsy": series.catch[:, -1] / found.biomass[0, :, -1] / found.fmsy[0],
        "negative_log_likelihood": found.negative_log_likelihood[0],
        "at_limit": found.at_limit[0].astype(int),
    }
    return table_group(pd.DataFrame(columns))
