"""The correlations of the published recruitment residuals, which are not published themselves."""

import numpy as np

from mse.assessments.redleg.likelihood import Fit, jacobian
from operating_models.redleg.record import multipliers

PUBLISHED_SD = 0.29  # of a quarter's log catch rate


def design_correlation(fit: Fit) -> np.ndarray:
    """The Cholesky factor of the correlations of log K and the residuals, in a fit like the real.

    That fit has a catch rate for each quarter that was fished enough. Its Gauss-Newton Hessian
    depends on which quarters those are, and not on their confidential values.
    """
    record, biology = fit.problem.record, fit.problem.biology
    availability = biology.availability_in(record.years)
    days = np.where(np.isnan(record.effort), np.inf, record.effort)
    used = np.isfinite(fit.problem.rules.usable(record.catch, days)) & (availability > 0)

    def log_rates(rows: np.ndarray) -> np.ndarray:
        k, luck, power = (
            np.exp(rows[:, 0]),
            multipliers(rows[:, 1:], biology),
            biology.hyperstability,
        )
        history = record.history(biology.stock(), k, luck, availability, power)
        logs = power * np.log(history.exploitable_biomass()[:, used])
        return (logs - logs.mean(axis=1, keepdims=True)) / PUBLISHED_SD  # q is estimated too

    slopes = jacobian(log_rates, fit.parameters)
    precision = np.r_[1e-6, np.full(len(slopes) - 1, biology.recruitment_sd**-2)]
    covariance = np.linalg.inv(slopes @ slopes.T + np.diag(precision))
    return np.linalg.cholesky(covariance) / np.sqrt(np.diag(covariance))[:, None]
