"""The families: their parts, their mean on the scale of the catch, and their distribution."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, expit, ndtr

from mse.standardisation import likelihoods, tweedie
from mse.standardisation.likelihoods import Likelihood, Parameters

Predictors = Sequence[np.ndarray]  # the linear predictor of each part
Pair = tuple[np.ndarray, np.ndarray]


class Response(NamedTuple):
    """What one part of a family is fitted to: `values`, where `used`."""

    name: str
    likelihood: type[Likelihood]
    values: np.ndarray
    used: np.ndarray


class Family(ABC):
    measure = "catch"  # likelihoods can be compared only when they have the same measure

    @abstractmethod
    def responses(self, catch: np.ndarray) -> list[Response]:
        """The parts. The first is on the log scale, and takes any offset."""

    def mean(self, eta: Predictors, parameters: Parameters) -> tuple[np.ndarray, Predictors]:
        """The expected catch, and its derivative by each part's linear predictor."""
        mean = np.exp(eta[0])
        return mean, [mean]

    def log_jacobian(self, catch: np.ndarray) -> float:
        """What turns the parts' log-likelihood into that of the catch itself."""
        return 0.0

    @abstractmethod
    def probabilities(self, catch: np.ndarray, eta: Predictors, parameters: Parameters) -> Pair:
        """P(Y < catch) and P(Y ≤ catch)."""


class Tweedie(Family):
    def responses(self, catch: np.ndarray) -> list[Response]:
        return [Response("catch", likelihoods.Tweedie, catch, np.ones(catch.size, bool))]

    def probabilities(self, catch: np.ndarray, eta: Predictors, parameters: Parameters) -> Pair:
        power, dispersion = parameters["power"], parameters["dispersion"]
        upper = tweedie.distribution(catch, np.exp(eta[0]), power, dispersion)
        return upper * (catch > 0), upper


class NegativeBinomial(Family):
    measure = "counts"

    def responses(self, catch: np.ndarray) -> list[Response]:
        return [Response("catch", likelihoods.NegativeBinomial, catch, np.ones(catch.size, bool))]

    def probabilities(self, catch: np.ndarray, eta: Predictors, parameters: Parameters) -> Pair:
        size, count = parameters["size"], np.ceil(catch)
        share = size / (size + np.exp(eta[0]))
        lower = betainc(size, np.maximum(count, 1), share) * (count > 0)
        return lower, betainc(size, count + 1, share)


class ZeroInflated(NegativeBinomial):
    def responses(self, catch: np.ndarray) -> list[Response]:
        return [Response("catch", likelihoods.ZeroInflated, catch, np.ones(catch.size, bool))]

    def probabilities(self, catch: np.ndarray, eta: Predictors, parameters: Parameters) -> Pair:
        share = parameters["inflation"]
        lower, upper = super().probabilities(catch, [eta[0] - np.log1p(-share)], parameters)
        return share * (catch > 0) + (1 - share) * lower, share + (1 - share) * upper


class Lognormal(Family):
    """log(catch + constant) is normal."""

    def __init__(self, constant: float, has_zeros: bool) -> None:
        self.constant = constant
        self.measure = f"catch + {constant:g}" if has_zeros else "catch"

    def responses(self, catch: np.ndarray) -> list[Response]:
        logs = np.log(catch + self.constant)
        return [Response("catch", likelihoods.Normal, logs, np.ones(catch.size, bool))]

    def mean(self, eta: Predictors, parameters: Parameters) -> tuple[np.ndarray, Predictors]:
        shifted = np.exp(eta[0] + parameters["variance"] / 2)
        return np.maximum(shifted - self.constant, 0), [shifted]

    def log_jacobian(self, catch: np.ndarray) -> float:
        return -float(np.log(catch + self.constant).sum())

    def probabilities(self, catch: np.ndarray, eta: Predictors, parameters: Parameters) -> Pair:
        upper = ndtr((np.log(catch + self.constant) - eta[0]) / np.sqrt(parameters["variance"]))
        return upper, upper


class DeltaLognormal(Family):
    """A logit model of whether anything was caught, and a lognormal one of how much."""

    def responses(self, catch: np.ndarray) -> list[Response]:
        caught = catch > 0
        logs = np.log(np.where(caught, catch, 1))
        return [
            Response("positive catch", likelihoods.Normal, logs, caught),
            Response("presence", likelihoods.Presence, 1.0 * caught, np.ones(catch.size, bool)),
        ]

    def mean(self, eta: Predictors, parameters: Parameters) -> tuple[np.ndarray, Predictors]:
        mean = expit(eta[1]) * np.exp(eta[0] + parameters["variance"] / 2)
        return mean, [mean, mean * expit(-eta[1])]

    def log_jacobian(self, catch: np.ndarray) -> float:
        return -float(np.log(catch[catch > 0]).sum())

    def probabilities(self, catch: np.ndarray, eta: Predictors, parameters: Parameters) -> Pair:
        caught = catch > 0
        score = (np.log(np.where(caught, catch, 1)) - eta[0]) / np.sqrt(parameters["variance"])
        upper = expit(-eta[1]) + caught * expit(eta[1]) * ndtr(score)
        return upper * caught, upper


CONSTANT_SHARE = 0.01  # of the mean catch: the lognormal's constant, when there are zeros


def family_for(name: str, catch: np.ndarray, constant: float | None) -> Family:
    has_zeros = bool((catch == 0).any())
    if name == "lognormal":
        default = CONSTANT_SHARE * float(catch.mean()) * has_zeros
        return Lognormal(constant or default, has_zeros)
    if name == "delta-lognormal":
        return DeltaLognormal() if has_zeros else Lognormal(0.0, False)
    if name == "zero-inflated-negative-binomial":
        return ZeroInflated()
    return Tweedie() if name == "tweedie" else NegativeBinomial()
