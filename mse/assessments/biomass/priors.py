"""The priors that an assessment file can state."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PositiveFloat, model_serializer, model_validator
from scipy.special import betaincinv, gammainccinv, ndtri

from mse.io.documents import Settings
from operating_models.production import from_schaefer

FMSY_OVER_M = 0.87  # Zhou and others (2012), for bony fish
MORTALITY_TIMES_LIFESPAN, LIFESPAN_LOG_SD = 5.4, 0.31  # Hamel and Cope (2022)


def log_sd_of(cv: float) -> float:
    return math.sqrt(math.log1p(cv**2))


def require_one(block: Settings, *keys: str) -> None:
    if sum(getattr(block, key) is not None for key in keys) != 1:
        raise ValueError(f"give exactly one of {', '.join(map(repr, keys))}")


class Distribution(Settings):
    """A prior for a positive quantity. Only K's can depend on `largest_catch`."""

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: Any) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if value is not None}

    def centre(self, largest_catch: Any = 1.0) -> Any:
        """A typical value."""
        return self.quantile(0.5, largest_catch)

    def quantile(self, share: Any, largest_catch: Any = 1.0) -> Any:
        raise NotImplementedError

    def describe(self) -> str:
        terms = self.model_dump()
        name = terms.pop("distribution")
        return ", ".join([name, *(f"{key} {value:.4g}" for key, value in terms.items())])


class LogScale(Distribution):
    """A prior that is normal on the log scale."""

    @property
    def spread(self) -> float:
        """The SD of the log."""
        raise NotImplementedError

    def quantile(self, share: Any, largest_catch: Any = 1.0) -> Any:
        return self.centre(largest_catch) * np.exp(self.spread * ndtri(share))


class LogNormal(LogScale):
    """A lognormal prior. Give one of its centres, and one of its spreads."""

    distribution: Literal["lognormal"] = "lognormal"
    """Names this prior in a file."""
    median: PositiveFloat | None = None
    """Its centre, as the median."""
    mean: PositiveFloat | None = None
    """Its centre, as the mean."""
    times_largest_catch: PositiveFloat | None = None
    """Its median, as a multiple of the largest catch. For K only."""
    log_sd: PositiveFloat | None = None
    """Its spread, as the SD of the logarithm."""
    cv: PositiveFloat | None = None
    """Its spread, as the coefficient of variation."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        require_one(self, "median", "mean", "times_largest_catch")
        require_one(self, "log_sd", "cv")
        return self

    @property
    def spread(self) -> float:
        return self.log_sd or log_sd_of(self.cv or 0.0)

    def centre(self, largest_catch: Any = 1.0) -> Any:
        if self.mean:
            return self.mean * math.exp(-(self.spread**2) / 2)
        return self.median or self.times_largest_catch * largest_catch


class FromMortality(LogScale):
    """A lognormal r, with median 2 · (FMSY ÷ M) · M for a yearly natural mortality M."""

    distribution: Literal["natural-mortality"]
    """Names this prior in a file."""
    natural_mortality: PositiveFloat
    """Natural mortality, a year."""
    fmsy_over_m: PositiveFloat = FMSY_OVER_M
    """FMSY as a multiple of natural mortality."""
    log_sd: PositiveFloat = 0.5
    """The SD of log r."""

    @property
    def spread(self) -> float:
        return self.log_sd

    def centre(self, largest_catch: Any = 1.0) -> Any:
        return 2 * self.fmsy_over_m * self.natural_mortality


class FromLifespan(LogScale):
    """A lognormal r from the oldest age, by way of natural mortality M = 5.4 ÷ lifespan.

    r is twice the share of the stock that FMSY takes in a year, by Baranov's equation. That is
    2 · FMSY for a long-lived stock, and stays below 2 however short the life.
    """

    distribution: Literal["lifespan"] = "lifespan"
    """Names this prior in a file."""
    years: float = Field(ge=0.25, le=250)
    """The oldest age that the species reaches, in years."""
    mortality_log_sd: float = Field(LIFESPAN_LOG_SD, ge=0, le=2)
    """The SD of log M at that lifespan."""
    fmsy_over_m: PositiveFloat = FMSY_OVER_M
    """FMSY as a multiple of natural mortality."""
    log_sd: float = Field(0.5, gt=0, le=2)
    """The SD of the log of that multiple."""

    def _log_moments(self) -> tuple[float, float]:
        """The mean and SD of log r over the errors of both relations, by quadrature."""
        z, weight = np.polynomial.hermite_e.hermegauss(15)
        M = MORTALITY_TIMES_LIFESPAN / self.years * np.exp(self.mortality_log_sd * z)[:, None]
        F = M * self.fmsy_over_m * np.exp(self.log_sd * z)
        log_r = np.log(-2 * F / (F + M) * np.expm1(-F - M))
        weight = np.outer(weight, weight) / weight.sum() ** 2
        mean = float((weight * log_r).sum())
        return mean, math.sqrt((weight * (log_r - mean) ** 2).sum())

    @property
    def spread(self) -> float:
        return self._log_moments()[1]

    def centre(self, largest_catch: Any = 1.0) -> Any:
        return math.exp(self._log_moments()[0])


class Flat(Distribution):
    """Uniform on q itself, as in JABBA. It tilts the posterior by 1/K for each index."""

    distribution: Literal["flat"]
    """Names this prior in a file."""


class Horseshoe(Distribution):
    """Normal on the log scale, with an SD that is itself half-Cauchy(0, `scale`)."""

    distribution: Literal["horseshoe"] = "horseshoe"
    """Names this prior in a file."""
    median: PositiveFloat
    """The centre of the prior."""
    scale: PositiveFloat = 1.0
    """The scale of the half-Cauchy prior on its log SD."""

    def centre(self, largest_catch: Any = 1.0) -> Any:
        return self.median

    def quantile(self, share: Any, largest_catch: Any = 1.0) -> Any:
        grid = (np.arange(300) + 0.5) / 300
        logs = np.outer(ndtri(grid), self.scale * np.tan(np.pi / 2 * grid))
        return self.median * np.exp(np.clip(np.quantile(logs, share), -300, 300))


class Uniform(Distribution):
    """A prior that is level between two bounds."""

    distribution: Literal["uniform"] = "uniform"
    """Names this prior in a file."""
    lower: float = Field(ge=0)
    """The lower bound."""
    upper: PositiveFloat
    """The upper bound."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lower >= self.upper:
            raise ValueError("'lower' must be less than 'upper'")
        return self

    def quantile(self, share: Any, largest_catch: Any = 1.0) -> Any:
        return self.lower + (self.upper - self.lower) * np.asarray(share)


class Beta(Distribution):
    """With neither `sd` nor `cv`, the SD is 0.18."""

    distribution: Literal["beta"] = "beta"
    """Names this prior in a file."""
    mean: float = Field(gt=0, lt=1)
    """The mean of the prior."""
    sd: PositiveFloat | None = None
    """Its SD; 0.18 if there is no `cv` either."""
    cv: PositiveFloat | None = None
    """Its coefficient of variation, in place of `sd`."""

    @model_validator(mode="before")
    @classmethod
    def _default_spread(cls, given: Any) -> Any:
        unstated = isinstance(given, dict) and not {"sd", "cv"} & set(given)
        return {**given, "sd": 0.18} if unstated else given

    @model_validator(mode="after")
    def _possible(self) -> Self:
        require_one(self, "sd", "cv")
        if min(self.shapes) <= 0:
            most = math.sqrt(self.mean * (1 - self.mean))
            raise ValueError(f"no beta is that wide. With this mean, use an SD below {most:.3g}")
        return self

    @property
    def shapes(self) -> tuple[float, float]:
        sd = self.sd or (self.cv or 0.0) * self.mean
        size = self.mean * (1 - self.mean) / sd**2 - 1
        return self.mean * size, (1 - self.mean) * size

    def quantile(self, share: Any, largest_catch: Any = 1.0) -> Any:
        return betaincinv(*self.shapes, share)


class GammaPrecision(Distribution):
    """For an SD, of which 1/SD² is Gamma(shape, rate)."""

    distribution: Literal["gamma-precision"] = "gamma-precision"
    """Names this prior in a file."""
    shape: PositiveFloat = 0.001
    """The shape of the gamma prior on 1/SD²."""
    rate: PositiveFloat = 0.001
    """The rate of the gamma prior on 1/SD²."""

    def quantile(self, share: Any, largest_catch: Any = 1.0) -> Any:
        return np.sqrt(self.rate / np.maximum(gammainccinv(self.shape, share), 1e-300))


class HalfCauchy(Distribution):
    """A half-Cauchy prior on an SD."""

    distribution: Literal["half-cauchy"] = "half-cauchy"
    """Names this prior in a file."""
    scale: PositiveFloat
    """Its scale, which is also its median."""

    def quantile(self, share: Any, largest_catch: Any = 1.0) -> Any:
        return self.scale * np.tan(np.pi / 2 * np.asarray(share))


class Fixed(Distribution):
    """A parameter that is held at one value."""

    distribution: Literal["fixed"] = "fixed"
    """Names this prior in a file."""
    value: PositiveFloat
    """The value that it is held at."""

    def quantile(self, share: Any, largest_catch: Any = 1.0) -> Any:
        return np.full(np.shape(share), self.value)


def _stated(given: Any) -> Any:
    """A bare number is a fixed value."""
    if isinstance(given, int | float) and not isinstance(given, bool):
        return {"distribution": "fixed", "value": given}
    if isinstance(given, dict) and "distribution" not in given:
        raise ValueError("'distribution' is missing. Add one, such as 'distribution: lognormal'")
    return given


def _stated_without_catch(given: Any) -> Any:
    if isinstance(given, dict | LogNormal) and dict(given).get("times_largest_catch"):
        raise ValueError("only K can be set by 'times_largest_catch'. Use 'median' here")
    return _stated(given)


_BY_NAME = Field(discriminator="distribution")
_PLAIN = BeforeValidator(_stated_without_catch)

KPrior = Annotated[LogNormal | Uniform | Fixed, _BY_NAME, BeforeValidator(_stated)]
_ForR = LogNormal | FromMortality | FromLifespan | Uniform | Fixed
RPrior = Annotated[_ForR | Horseshoe, _BY_NAME, _PLAIN]
PlainRPrior = Annotated[_ForR, _BY_NAME, _PLAIN]
QPrior = Annotated[LogNormal | Horseshoe | Flat | Fixed, _BY_NAME, _PLAIN]
SaturationPrior = Annotated[Beta | LogNormal | Uniform | Fixed, _BY_NAME, _PLAIN]
SdPrior = Annotated[GammaPrecision | HalfCauchy | LogNormal | Uniform | Fixed, _BY_NAME, _PLAIN]

DEFAULT_K: LogNormal = LogNormal(times_largest_catch=4, cv=1)
DEFAULT_R: LogNormal = LogNormal(median=0.46, cv=1)
DEFAULT_Q = LogNormal(median=math.exp(-10), log_sd=100)
PUBLISHED_POOLED_R = Horseshoe(median=0.46)
PUBLISHED_POOLED_Q = Horseshoe(median=math.exp(-8.9))  # in tonnes and boat-days
BETWEEN_STOCK_R_SD = LogNormal(median=0.4, log_sd=0.4)


def own_defaults(form: int) -> tuple[LogNormal, LogNormal]:
    """Priors for the Annual or Stock-recruit form's own r and K, centred where Schaefer's are.

    The spread of r is Schaefer's times the slope of the one log r on the other.
    """
    r, K = from_schaefer(form, DEFAULT_R.centre() * np.exp([-1e-4, 0, 1e-4]), DEFAULT_K.centre())
    spread = DEFAULT_R.spread * math.log(r[2] / r[0]) / 2e-4
    return (
        LogNormal(median=round(r[1], 2), log_sd=round(spread, 2)),
        LogNormal(times_largest_catch=round(K[1], 1), cv=DEFAULT_K.cv),
    )
