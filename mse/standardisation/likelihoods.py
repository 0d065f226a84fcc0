"""The likelihoods that the families are made of, as functions of the linear predictor η.

Each is concave in η, so Newton's method with the observed information always points uphill. The
zero-inflated one is not, and gives its expected information instead.
"""

from abc import ABC, abstractmethod
from functools import cache

import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit, gammaln, logit, xlogy

from mse.standardisation.tweedie import saturated_log_density

POWER_LIMITS = (1.02, 1.98)
SIZE_LIMITS = (1e-5, 1e6)
INFLATION_LIMITS = (1e-6, 0.9995)
DENSITY_POINTS = 400

Parameters = dict[str, float]


class Likelihood(ABC):
    """The likelihood of the observations `y`. `parameters` are those besides the mean."""

    def __init__(self, y: np.ndarray) -> None:
        self.y = y

    def level(self, offset: np.ndarray) -> float:
        """An intercept to start from."""
        return float(np.log(self.y.sum() / np.exp(offset).sum()))

    def start(self) -> Parameters:
        return {}

    def estimate(self, eta: np.ndarray, used: float, parameters: Parameters) -> Parameters:
        """The best parameters at η, allowing for the degrees of freedom `used` on the mean."""
        return parameters

    @abstractmethod
    def deviance(self, eta: np.ndarray, parameters: Parameters) -> float:
        """Twice the log-likelihood's shortfall from that of a perfect fit."""

    @abstractmethod
    def saturated(self, parameters: Parameters) -> float:
        """The log-likelihood of a perfect fit."""

    @abstractmethod
    def slopes(self, eta: np.ndarray, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
        """The first derivative of each record's log-likelihood by η, and minus the second."""

    def expected(self, eta: np.ndarray, parameters: Parameters) -> np.ndarray:
        """Each record's expected information."""
        return self.slopes(eta, parameters)[1]

    def log_likelihood(self, eta: np.ndarray, parameters: Parameters) -> float:
        return self.saturated(parameters) - self.deviance(eta, parameters) / 2


class Normal(Likelihood):
    def level(self, offset: np.ndarray) -> float:
        return float(np.mean(self.y - offset))

    def start(self) -> Parameters:
        return {"variance": float(np.var(self.y)) + 1e-12}

    def estimate(self, eta: np.ndarray, used: float, parameters: Parameters) -> Parameters:
        return {"variance": float(np.sum((self.y - eta) ** 2)) / max(eta.size - used, 1) + 1e-12}

    def deviance(self, eta: np.ndarray, parameters: Parameters) -> float:
        return float(np.sum((self.y - eta) ** 2)) / parameters["variance"]

    def saturated(self, parameters: Parameters) -> float:
        return -self.y.size * float(np.log(2 * np.pi * parameters["variance"])) / 2

    def slopes(self, eta: np.ndarray, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
        precision = 1 / parameters["variance"]
        return (self.y - eta) * precision, np.full(eta.size, precision)


class Presence(Likelihood):
    """Ones and zeros, with a logit link."""

    def level(self, offset: np.ndarray) -> float:
        return float(logit(self.y.mean()) - offset.mean())

    def deviance(self, eta: np.ndarray, parameters: Parameters) -> float:
        return 2 * float(np.logaddexp(0, eta * (1 - 2 * self.y)).sum())

    def saturated(self, parameters: Parameters) -> float:
        return 0.0

    def slopes(self, eta: np.ndarray, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
        chance = expit(eta)
        return self.y - chance, chance * expit(-eta)


class NegativeBinomial(Likelihood):
    """Log link, and variance μ + μ²/size."""

    def __init__(self, y: np.ndarray) -> None:
        super().__init__(y)
        self.values, self.counts = np.unique(y, return_counts=True)

    def start(self) -> Parameters:
        size = self.y.mean() ** 2 / max(self.y.var(), 1e-12)
        return {"size": float(np.clip(size, *SIZE_LIMITS))}

    def estimate(self, eta: np.ndarray, used: float, parameters: Parameters) -> Parameters:
        typical = np.exp(eta[self.y > 0].mean())

        def loss(log_size: float) -> float:
            size = np.exp(log_size)
            allowance = used * np.log(size / (size + typical)) / 2
            return float(allowance - self.log_likelihood(eta, {"size": size}))

        best = minimize_scalar(loss, bounds=np.log(SIZE_LIMITS), options={"xatol": 1e-5})
        return {"size": float(np.exp(best.x))}

    def deviance(self, eta: np.ndarray, parameters: Parameters) -> float:
        size, y, mean = parameters["size"], self.y, np.exp(eta)
        own = self.counts @ xlogy(self.values, self.values)
        return 2 * float(own - y @ eta - (y + size) @ np.log1p((y - mean) / (mean + size)))

    def saturated(self, parameters: Parameters) -> float:
        size, y = parameters["size"], self.values
        ways = gammaln(y + size) - gammaln(size) - gammaln(y + 1)
        return float(self.counts @ (ways + xlogy(y, y / (y + size)) - size * np.log1p(y / size)))

    def slopes(self, eta: np.ndarray, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
        size, mean = parameters["size"], np.exp(eta)
        share = size / (mean + size)
        return (self.y - mean) * share, (self.y + size) * share * mean / (mean + size)

    def expected(self, eta: np.ndarray, parameters: Parameters) -> np.ndarray:
        return np.asarray(1 / (np.exp(-eta) + 1 / parameters["size"]))


class ZeroInflated(Likelihood):
    """A share `inflation` of the records can catch nothing, and the rest are negative binomial.

    η is the log of the mean over both kinds, which leaves it nearly independent of that share.
    """

    def __init__(self, y: np.ndarray) -> None:
        super().__init__(y)
        self.caught = y > 0
        self.counts, self.positives = NegativeBinomial(y), NegativeBinomial(y[self.caught])

    @staticmethod
    def _parts(eta: np.ndarray, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
        """The counts' log mean, and the log chance of a zero that is one of theirs."""
        size, log_open = parameters["size"], np.log1p(-parameters["inflation"])
        return eta - log_open, log_open - size * np.log1p(np.exp(eta - log_open) / size)

    def start(self) -> Parameters:
        return self.counts.start() | {"inflation": max(0.5 * float(np.mean(self.y == 0)), 0.01)}

    def estimate(self, eta: np.ndarray, used: float, parameters: Parameters) -> Parameters:
        typical = np.array([eta[self.caught].mean()])

        def unpack(x: np.ndarray) -> Parameters:
            return {"size": float(np.exp(x[0])), "inflation": float(-np.expm1(-x[1]))}

        def loss(x: np.ndarray) -> float:
            allowance = used * np.log(self.expected(typical, unpack(x))[0]) / 2
            return float(allowance - self.log_likelihood(eta, unpack(x))) / self.positives.y.size

        start = [np.log(parameters["size"]), -np.log1p(-parameters["inflation"])]
        bounds = [np.log(SIZE_LIMITS), -np.log1p(-np.array(INFLATION_LIMITS))]
        options = {"eps": 1e-7, "gtol": 1e-5, "ftol": 1e-12, "maxiter": 50}
        return unpack(minimize(loss, start, method="L-BFGS-B", bounds=bounds, options=options).x)

    def deviance(self, eta: np.ndarray, parameters: Parameters) -> float:
        log_mean, log_zero = self._parts(eta, parameters)
        zeros = np.logaddexp(np.log(parameters["inflation"]), log_zero[~self.caught]).sum()
        return self.positives.deviance(log_mean[self.caught], parameters) - 2 * float(zeros)

    def saturated(self, parameters: Parameters) -> float:
        open_to_catch = self.positives.y.size * float(np.log1p(-parameters["inflation"]))
        return open_to_catch + self.positives.saturated(parameters)

    def slopes(self, eta: np.ndarray, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
        log_mean, log_zero = self._parts(eta, parameters)
        counted = np.where(self.caught, 1, expit(log_zero - np.log(parameters["inflation"])))
        score = counted * self.counts.slopes(log_mean, parameters)[0]
        return score, self.expected(eta, parameters)

    def expected(self, eta: np.ndarray, parameters: Parameters) -> np.ndarray:
        """That of the counts, less what is lost by not knowing which zeros are theirs."""
        log_mean, log_zero = self._parts(eta, parameters)
        whole, inflation = self.counts.expected(log_mean, parameters), parameters["inflation"]
        lost = whole**2 * np.exp(log_zero) * expit(np.log(inflation) - log_zero)
        return np.asarray((1 - inflation) * whole - lost)


class Tweedie(Likelihood):
    """Log link, and variance dispersion·μ^power.

    The series in the density depends on a record only through log y, and is nearly straight in it.
    So with many distinct catches it is summed at fixed points, and interpolated between them.
    """

    def __init__(self, y: np.ndarray) -> None:
        super().__init__(y)
        logs = np.log(y[y > 0])
        self.logs, self.repeats = np.unique(logs, return_counts=True)
        self.points, self.shares = self.logs, self.repeats.astype(float)
        if len(self.logs) > DENSITY_POINTS:
            self.points = np.linspace(self.logs[0], self.logs[-1], DENSITY_POINTS)
            position = np.interp(self.logs, self.points, np.arange(DENSITY_POINTS))
            below = np.minimum(position.astype(int), DENSITY_POINTS - 2)
            upper = self.repeats * (position - below)
            self.shares = np.bincount(below, self.repeats - upper, DENSITY_POINTS)
            self.shares += np.bincount(below + 1, upper, DENSITY_POINTS)

    def start(self) -> Parameters:
        return {"power": 1.5, "dispersion": float(self.y.var() / self.y.mean() ** 1.5) + 1e-12}

    def estimate(self, eta: np.ndarray, used: float, parameters: Parameters) -> Parameters:
        typical = eta[self.y > 0].mean()
        unscaled = cache(lambda power: self.deviance(eta, {"power": power, "dispersion": 1.0}))

        def unpack(x: np.ndarray) -> Parameters:
            """x[1] is the log squared CV at a typical mean, which is free of the catch's unit."""
            return {"power": float(x[0]), "dispersion": float(np.exp(x[1] + (2 - x[0]) * typical))}

        def loss(x: np.ndarray) -> float:
            trial = unpack(x)
            fit = self.saturated(trial) - unscaled(trial["power"]) / trial["dispersion"] / 2
            return float(-fit - used * x[1] / 2) / self.repeats.sum()

        power = parameters["power"]
        start = [power, np.log(parameters["dispersion"]) - (2 - power) * typical]
        options = {"eps": 1e-6, "gtol": 1e-4, "ftol": 1e-12, "maxiter": 30}
        bounds = [POWER_LIMITS, (-14, 14)]
        return unpack(minimize(loss, start, method="L-BFGS-B", bounds=bounds, options=options).x)

    def deviance(self, eta: np.ndarray, parameters: Parameters) -> float:
        p = parameters["power"]
        own = self.repeats @ np.exp((2 - p) * self.logs) / ((1 - p) * (2 - p))
        fitted = np.exp((2 - p) * eta).sum() / (2 - p) + self.y @ np.exp((1 - p) * eta) / (p - 1)
        return 2 * float(own + fitted) / parameters["dispersion"]

    def saturated(self, parameters: Parameters) -> float:
        power, dispersion = parameters["power"], parameters["dispersion"]
        return float(self.shares @ saturated_log_density(self.points, power, dispersion))

    def slopes(self, eta: np.ndarray, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
        p, fitted = parameters["power"], self.expected(eta, parameters)
        observed = self.y * np.exp((1 - p) * eta) / parameters["dispersion"]
        return observed - fitted, (2 - p) * fitted + (p - 1) * observed

    def expected(self, eta: np.ndarray, parameters: Parameters) -> np.ndarray:
        return np.asarray(np.exp((2 - parameters["power"]) * eta) / parameters["dispersion"])
