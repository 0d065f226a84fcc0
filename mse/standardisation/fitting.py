"""Fitting one penalised regression: Newton steps, with smoothness and dispersion estimated."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mse.standardisation.design import Design
from mse.standardisation.likelihoods import Likelihood, Parameters
from mse.standardisation.smoothness import Quadratic, smoothest
from mse.standardisation.terms import Term

MOST_ITERATIONS = 80
TOLERANCE = 1e-3  # squared length of a step in standard errors, summed over the coefficients
RIDGE = 1e-3


@dataclass(frozen=True)
class Regression:
    """What stays the same from one fit to the next. `gram` is X'X/n."""

    terms: list[Term]
    design: Design
    offset: np.ndarray
    gram: np.ndarray

    def ridge(self) -> np.ndarray:
        """A faint penalty on the variance of the unpenalised terms' sum over the records.

        It is worth a thousandth of one record. It keeps the effect of a level finite when every
        one of its catches is zero, and does not depend on how the terms are coded.
        """
        free = np.concatenate([term.free for term in self.terms])
        return RIDGE * (self.gram - np.outer(self.gram[0], self.gram[0])) * np.outer(free, free)

    def smoothing_by_term(self, fit: "Fit") -> Iterator[tuple[Term, list[float]]]:
        """Each penalty's parameters, off the log scale."""
        values = list(np.exp(fit.smoothing))
        for term in self.terms:
            for positions, penalty in term.penalties:
                yield term, [values.pop(0) for _ in penalty.limits(np.ones(len(positions)))]


@dataclass(frozen=True)
class Fit:
    coefficients: np.ndarray
    covariance: np.ndarray
    parameters: Parameters
    smoothing: np.ndarray
    penalty: np.ndarray
    degrees_of_freedom: np.ndarray
    log_likelihood: float
    deviance_explained: float
    converged: bool


def _spread(values: np.ndarray, used: np.ndarray) -> np.ndarray:
    if values.size == used.size:
        return values
    everywhere = np.zeros(used.size)
    everywhere[used] = values
    return everywhere


def _null_deviance(likelihood: Likelihood, offset: np.ndarray, parameters: Parameters) -> float:
    level = likelihood.level(offset)
    for _ in range(20):
        score, weight = likelihood.slopes(offset + level, parameters)
        step = np.clip(score.sum() / weight.sum(), -1, 1)
        level += step
        if abs(step) < 1e-6:
            break
    return likelihood.deviance(offset + level, parameters)


def fit_regression(
    regression: Regression, likelihood: Likelihood, used: np.ndarray, start: Fit | None = None
) -> Fit:
    """Fit to the records marked `used`, whose observations `likelihood` holds."""
    design, ridge, offset = regression.design, regression.ridge(), regression.offset[used]
    penalties = [
        (positions + span.start, penalty)
        for term, span in zip(regression.terms, design.spans, strict=True)
        for positions, penalty in term.penalties
    ]
    beta = np.r_[likelihood.level(offset), np.zeros(design.size - 1)]
    parameters, smoothing = likelihood.start(), None
    if start is not None:
        beta, parameters, smoothing = start.coefficients, start.parameters, start.smoothing
    eta = design.times(beta)[used] + offset
    converged, steady, information = False, None, np.empty(0)
    for iteration in range(MOST_ITERATIONS):
        score, weight = likelihood.slopes(eta, parameters)
        if steady is not None and np.ptp(weight) == 0:
            information = information * weight[0] / steady
        else:
            information = design.gram(_spread(weight, used))
        steady = weight[0] if np.ptp(weight) == 0 else None
        gradient = design.totals(_spread(score, used))[0]
        # Smoothness and weights can chase each other for ever; late on, only the weights move.
        steps = 5 if iteration < MOST_ITERATIONS // 2 else 0
        solution = smoothest(
            Quadratic(beta, gradient, information, penalties, ridge), smoothing, steps
        )
        step, penalty = solution.coefficients - beta, solution.penalty
        change = design.times(step)[used]
        length = step @ (information + penalty) @ step
        before = likelihood.deviance(eta, parameters) + beta @ penalty @ beta
        for share in 0.5 ** np.arange(25):
            trial = beta + share * step
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                after = likelihood.deviance(eta + share * change, parameters)
            if after + trial @ penalty @ trial <= before + 1e-9 * abs(before):
                beta, eta = trial, eta + share * change
                break
        previous, smoothing = parameters, solution.parameters
        parameters = likelihood.estimate(eta, solution.degrees_of_freedom.sum(), parameters)
        settled = all(abs(parameters[key] / previous[key] - 1) < 1e-3 for key in parameters)
        if length < TOLERANCE and settled:
            converged = True
            break
    expected = likelihood.expected(eta, parameters)
    if steady is not None:
        information = information * expected[0] / steady
    else:
        information = design.gram(_spread(expected, used))
    solution = smoothest(Quadratic(beta, gradient, information, penalties, ridge), smoothing, 0)
    null = _null_deviance(likelihood, offset, parameters)
    return Fit(
        beta,
        solution.covariance,
        parameters,
        solution.parameters,
        solution.penalty,
        solution.degrees_of_freedom,
        likelihood.log_likelihood(eta, parameters),
        1 - likelihood.deviance(eta, parameters) / null if null > 0 else np.nan,
        converged,
    )
