"""Climate links, fitted and compared: none, on recruitment, and on catchability.

The assessment's penalised likelihood cannot compare them fairly. It counts no cost for the
residuals, which can absorb either link, and its σR is about twice their spread, which hides a link
to recruitment. So the residuals are integrated out of the model as linearised at the best fit, and
their mean and SD are estimated under each link. That is a linear mixed model of the catch rates.

The public record has no quarterly catch rates. Its likelihood is that of the published residuals,
times that of the annual catch rates given those residuals, so that neither is fitted to twice.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize

from mse.assessments.redleg.likelihood import Fit, Problem, jacobian

LINKS = ("none", "recruitment", "catchability")
INDICATORS = ("soi", "rain")
FEWEST_YEARS = 10


class Regression(NamedTuple):
    """`slopes` and `errors` are those of the design's last two columns."""

    aic: float
    slopes: np.ndarray
    errors: np.ndarray


def _regression(
    values: np.ndarray, design: np.ndarray, variances: int = 1, log_root: float = 0.0
) -> Regression:
    """Least squares, with the AIC corrected for a small sample. The rows are already whitened,
    up to a common scale, by a matrix whose log determinant is `log_root`."""
    design = design / (size := np.maximum(np.linalg.norm(design, axis=0), 1e-12))
    coefficients, _, rank, _ = np.linalg.lstsq(design, values, rcond=1e-6)
    count, fitted = len(values), rank + variances
    squares = np.sum((values - design @ coefficients) ** 2)
    cost = 2 * fitted * count / max(count - fitted - 1, 1e-9)
    variance = np.sum(np.linalg.pinv(design, 1e-6) ** 2, axis=1) * squares / max(count - rank, 1)
    aic = count * np.log(squares / count) + 2 * log_root + cost
    return Regression(float(aic), (coefficients / size)[-2:], (np.sqrt(variance) / size)[-2:])


def mixed_model(
    values: np.ndarray, design: np.ndarray, random: np.ndarray, known: np.ndarray
) -> Regression:
    """Maximum likelihood, when the covariance is σ²I + τ² · random · randomᵀ + known · knownᵀ."""
    parts = np.eye(len(values)), random @ random.T, known @ known.T

    def at(log_sds: np.ndarray) -> Regression:
        noise, spread = np.exp(2 * log_sds)
        root = cholesky(noise * parts[0] + spread * parts[1] + parts[2], lower=True)
        white = solve_triangular(root, np.column_stack([values, design]), lower=True)
        found = _regression(white[:, 0], white[:, 1:], 2, np.log(np.diag(root)).sum())
        # The SDs set the scale here, so the price of its not being the likeliest is added.
        rest = white[:, 0] - white[:, 1:] @ np.linalg.lstsq(white[:, 1:], white[:, 0])[0]
        scale = np.mean(rest**2)
        return found._replace(aic=found.aic + len(values) * (scale - 1 - np.log(scale)))

    limits = [np.log([0.01, 3])] * 2
    return at(minimize(lambda x: at(x).aic, np.log([0.3, 0.4]), bounds=limits, tol=1e-7).x)


def own_years(problem: Problem) -> np.ndarray:
    """The years whose residual a link may explain: not the first, nor any that are borrowed."""
    return np.arange(problem.year_count) >= max(problem.record.borrowed, 1)


def rated_years(problem: Problem) -> np.ndarray:
    """The years that have a usable catch rate."""
    return np.asarray(problem.used.reshape(problem.year_count, -1).any(axis=1))


def _centred(scores: np.ndarray, years: np.ndarray) -> np.ndarray:
    """The scores about their mean over these years. Any other or unknown year is average."""
    known = years & np.isfinite(scores).all(axis=1)
    return np.where(known[:, None], scores - scores[known].mean(axis=0), 0.0)


def _climates(problem: Problem, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[year, indicator], as they act on recruitment and on catchability."""
    return _centred(scores, own_years(problem)), _centred(scores, rated_years(problem))


def fit_links(fit: Fit, scores: np.ndarray) -> pd.DataFrame:
    """Each link's AIC, slopes and their errors. `scores` are [year, indicator], NaN if unknown."""
    problem, count = fit.problem, fit.problem.year_count
    own, (recruitment, catchability) = own_years(problem), _climates(problem, scores)
    catchability = catchability[np.nonzero(problem.used)[0]]
    # How each log catch rate answers each parameter.
    answers = -jacobian(lambda rows: problem.misfits(rows)[0], fit.parameters).T
    by_year, errors = answers[:, :count], fit.implied
    fixed = np.column_stack([np.ones(len(errors)), answers[:, 0], answers[:, count:]])

    if problem.record.annual:
        seen = own & recruitment.any(axis=1)
        residuals, level = fit.parameters[:count][seen], np.ones((seen.sum(), 1))
        plain = _regression(residuals, level), _regression(errors, fixed)
        first = _regression(residuals, np.hstack([level, recruitment[seen]]))
        second = _regression(errors, np.hstack([fixed, catchability]))
        found = [
            plain[0]._replace(aic=plain[0].aic + plain[1].aic),
            first._replace(aic=first.aic + plain[1].aic),
            second._replace(aic=second.aic + plain[0].aic),
        ]
    else:
        borrowed = ~own & (np.arange(count) > 0)
        values = errors + by_year[:, 1:] @ (fit.parameters[:count] - problem.prior.mean)[1:]
        fixed = np.column_stack([fixed, by_year[:, own].sum(axis=1)])
        spread = by_year[:, own], by_year[:, borrowed] * problem.prior.sd[borrowed]
        designs = fixed[:, :0], by_year @ recruitment, catchability
        found = [mixed_model(values, np.hstack([fixed, more]), *spread) for more in designs]

    columns = [*INDICATORS, *(f"{name}_se" for name in INDICATORS)]
    rows = [dict(zip(columns, [*link.slopes, *link.errors], strict=False)) for link in found]
    table = pd.DataFrame(rows, LINKS, columns)
    table.loc["none"] = np.nan
    aic = np.array([link.aic for link in found])
    support = np.exp((aic.min() - aic) / 2)
    return table.assign(aic_change=aic - aic[0], weight=support / support.sum())


def linked(problem: Problem, scores: np.ndarray, link: str, slopes: np.ndarray) -> Problem:
    """The problem with a link held at these slopes."""
    recruitment, catchability = _climates(problem, scores)
    if link == "recruitment" and not problem.record.annual:  # whose residuals are held
        return replace(problem, expected=recruitment @ slopes)
    if link == "catchability":
        power = problem.record.fishing_power * np.exp(catchability @ slopes)
        return replace(problem, record=replace(problem.record, fishing_power=power))
    return problem
