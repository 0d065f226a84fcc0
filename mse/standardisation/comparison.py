"""Choosing terms and comparing models."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mse.standardisation.diagnostics import term_tests
from mse.standardisation.fitting import Fit
from mse.standardisation.formula import Product, is_smooth, label
from mse.standardisation.model import Model, Part, regression_for
from mse.standardisation.records import YEAR
from mse.standardisation.study import Study


def _may_drop(term: Product, terms: tuple[Product, ...]) -> bool:
    """Not the term that carries the year effect, nor one that an interaction contains."""
    with_year = [other for other in terms if any(YEAR in node.columns for node in other)]
    is_year = term in with_year and (
        len(with_year) == 1 or (len(term) == 1 and not is_smooth(term))
    )
    return not is_year and not any(set(term) < set(other) for other in terms)


def fit_part(part: Part, study: Study, drop_above: float | None) -> tuple[Part, Fit, list[str]]:
    """Fit, and drop one at a time the term with the largest p-value above `drop_above`."""
    fit, dropped = part.fit(), []
    while drop_above is not None:
        p_values = term_tests(part.regression, fit).set_index("term")["p_value"]
        terms = part.formula.terms
        weak = [t for t in terms if _may_drop(t, terms) and p_values[label(t)] > drop_above]
        if not weak:
            break
        weakest = max(weak, key=lambda term: p_values[label(term)])
        dropped.append(f"{label(weakest)} (p = {p_values[label(weakest)]:.2f})")
        formula = part.formula.without(weakest)
        part = replace(part, formula=formula, regression=regression_for(formula, study, False)[0])
        fit = part.fit()
    return part, fit, dropped


def criteria(model: Model) -> dict[str, float]:
    catch, fitted = model.study.catch, model.fitted
    used = sum(float(fit.degrees_of_freedom.sum()) for fit in model.fits)
    log_likelihood = sum(fit.log_likelihood for fit in model.fits)
    log_likelihood += model.family.log_jacobian(catch)
    both = (catch > 0) & (fitted > 0)
    unexplained = np.sum((catch - fitted) ** 2) / max(len(catch) - used, 1) / catch.var(ddof=1)
    explained = [fit.deviance_explained for fit in model.fits] + [np.nan]
    return {
        "edf": used,
        "log_likelihood": log_likelihood,
        "aic": 2 * (used + len(model.parameters) - log_likelihood),
        "deviance_explained": explained[0],
        "presence_deviance_explained": explained[1],
        "log_mse": float(np.mean(np.log(catch[both] / fitted[both]) ** 2)),
        "adjusted_r2": float(1 - unexplained),
    }


def held_out(study: Study, seed: int, repeat: int) -> np.ndarray:
    """The records of one test set. Every model meets the same ones."""
    count = len(study.catch)
    size = max(1, round(count * study.settings.cross_validation.held_out))
    test = np.zeros(count, bool)
    test[np.random.default_rng([seed, repeat]).choice(count, size, replace=False)] = True
    return test


def cross_validate(model: Model, repeats: int, seed: int) -> pd.DataFrame:
    """Each repeat's mean error (observed less predicted) and mean squared error on its test set."""
    rows = []
    for repeat in range(repeats):
        test = held_out(model.study, seed, repeat)
        fits = [part.fit(~test, fit) for part, fit in zip(model.parts, model.fits, strict=True)]
        error = (model.study.catch - replace(model, fits=fits).fitted)[test]
        rows.append((error.mean(), np.mean(error**2), all(fit.converged for fit in fits)))
    return pd.DataFrame(rows, columns=["mpe", "mspe", "converged"])


def choose(table: pd.DataFrame, wanted: str | None) -> tuple[str, str]:
    """The model whose index is reported, and why. One that did not converge is passed over."""
    if wanted is not None or len(table) == 1:
        return wanted or table.index[0], "it was asked for"
    sound = table[table["converged"]] if table["converged"].any() else table
    if sound["aic_scale"].nunique() == 1:
        return sound["aic"].idxmin(), "it has the lowest AIC"
    reason = "AIC cannot compare these families"
    if sound["mspe"].notna().all():
        return sound["mspe"].idxmin(), f"it predicts held-out records best, and {reason}"
    return sound.index[0], f"it comes first, and {reason}"
