"""The general depletion model, fitted to a batch of seasons at once by Gauss-Newton.

N[t+1] = (N[t]·exp(−M/2) − catch[t])·exp(−M/2) + pulse[t+1], and the catch is lognormal about
q · effort^a · (N[t]·exp(−M/2))^b.

The parameters are the log of the first catch rate, a, log b, 1/N0, and each pulse ÷ N0. N/N0 is
linear in the last two, and a catch rate that does not fall is an ordinary point: 1/N0 ≤ 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mse.assessments.depletion.settings import DepletionModel

LEVEL, EFFORT_POWER, LOG_POWER, INVERSE, FIRST_PULSE = range(5)
VAGUE = 1e3  # the SD of a prior that says nothing
SMALLEST_SD, NO_PULSE = 1e-4, 1e-6
MOST_TRIALS = 300
TOLERANCE = 1e-8  # on the fall in the objective that one more step would bring


@dataclass(frozen=True)
class Depletions:
    """Each array's first axis is the season. Catch and abundance are divided by `unit`."""

    unit: np.ndarray
    log_rate: np.ndarray  # [season, step], NaN where it is not fitted
    log_effort: np.ndarray
    mortality: np.ndarray  # a step
    parts: np.ndarray  # [season, part, step + 1]: N/N0 unfished; its slopes in 1/N0 and the pulses
    priors: np.ndarray  # [season, (mean, SD), parameter]; an SD of 0 fixes it
    parameters: np.ndarray  # [season, parameter]
    sd: np.ndarray  # σ: as known before the fit; after it, as fitted or NaN for a failure
    sd_weight: float = 0.0  # how many observations that knowledge is worth; infinite fixes σ
    known_q: np.ndarray | None = None  # the centre of a normal prior, or NaN
    q_cv: float = 1.0

    @classmethod
    def of(
        cls,
        settings: DepletionModel,
        data: Sequence[np.ndarray],
        mortality: Any,
        pulses: Sequence[int],
    ) -> Self:
        """From catch, effort and catch rate [season, step]. `pulses` are positions among steps."""
        catch, effort, rate = map(np.ascontiguousarray, data)
        (count, steps), seen, total = catch.shape, (rate > 0) & (effort > 0), catch.sum(axis=1)
        unit, mortality = np.where(total > 0, total, np.nan), np.full(count, mortality, float)
        log_rate = np.log(np.where(seen, rate, np.nan) / unit[:, None])
        log_effort = np.log(np.where(seen, effort, 1.0))

        since, half = np.arange(steps + 1) - np.array([0, 0, *pulses])[:, None], -mortality / 2
        parts = (since >= 0) * np.exp(2 * half[:, None, None] * np.maximum(since, 0))
        parts[:, 1, 0], half = 0, np.exp(half)
        for t in range(steps):
            parts[:, 1, t + 1] = (parts[:, 1, t] * half - catch[:, t] / unit) * half

        priors, power = np.zeros((count, 2, FIRST_PULSE + len(pulses))), settings.abundance_power
        priors[:, 1] = VAGUE
        levels = log_rate - (settings.effort_power - 1) * log_effort
        priors[:, 0, LEVEL] = np.nansum(levels, axis=1) / np.maximum(seen.sum(axis=1), 1)
        priors[:, :, EFFORT_POWER] = settings.effort_power, settings.effort_power_sd
        priors[:, :, LOG_POWER] = np.log(power), settings.abundance_power_sd / power
        start = priors[:, 0], np.zeros(count)
        return cls(unit, log_rate, log_effort, mortality, parts, priors, *start)

    @property
    def power(self) -> np.ndarray:
        return np.exp(self.parameters[:, LOG_POWER])

    def _share(self, factors: np.ndarray) -> np.ndarray:
        return self.parts[:, 0] + (factors[:, None] @ self.parts[:, 1:])[:, 0]

    def linearised(self) -> tuple[np.ndarray, np.ndarray]:
        """Fitted log catch rates, NaN once the stock is empty; slopes [season, parameter, step]."""
        p, power = self.parameters, self.power[:, None]
        share = self._share(p[:, INVERSE:])[:, :-1]
        slopes = np.ones((*p.shape, share.shape[1]))
        slopes[:, EFFORT_POWER] = self.log_effort
        slopes[:, LOG_POWER] = power * (np.log(share) - self.mortality[:, None] / 2)
        slopes[:, INVERSE:] = self.parts[:, 1:, :-1] * (power / share)[:, None]
        bend = (p[:, [EFFORT_POWER]] - 1) * self.log_effort
        return p[:, [LEVEL]] + bend + slopes[:, LOG_POWER], slopes

    def objective(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Its value, σ, its gradient and its Gauss-Newton Hessian."""
        (fitted, slopes), seen = self.linearised(), ~np.isnan(self.log_rate)
        errors, slopes = (
            np.where(seen, fitted - self.log_rate, 0),
            np.where(seen[:, None], slopes, 0),
        )
        squares, (mean, spread) = (errors**2).sum(axis=1), self.priors.swapaxes(0, 1)
        sd, value = self.sd, 0.0
        if np.isfinite(self.sd_weight):
            informed = ((spread > 0) & slopes.any(axis=2)).sum(axis=1)
            freedom = np.maximum(seen.sum(axis=1) - informed, 0) + self.sd_weight
            squares = squares + self.sd_weight * sd**2
            sd = np.maximum(np.sqrt(squares / freedom), SMALLEST_SD)
            value = freedom * np.log(sd)
        weight, off = 1 / np.where(spread > 0, spread, np.inf) ** 2, self.parameters - mean
        value = value + (squares / sd**2 + (weight * off**2).sum(axis=1)) / 2
        scaled = slopes / sd[:, None, None] ** 2
        gradient = (scaled @ errors[..., None])[..., 0] + weight * off
        hessian = scaled @ slopes.swapaxes(1, 2) + weight[:, None] * np.eye(mean.shape[1])
        if (
            self.known_q is not None
        ):  # (q/q0)^(1/b) is linear in 1/N0, and keeps its meaning below 0
            known, power, by = self.known_q > 0, self.power, np.zeros(mean.shape)
            gap = (self.parameters[:, LEVEL] - np.log(self.known_q / self.unit)) / power
            by[:, INVERSE] = np.exp(gap) / self.unit / self.q_cv
            ratio = self.parameters[:, INVERSE] * by[:, INVERSE]
            by[:, LEVEL], by[:, LOG_POWER] = ratio / power, -ratio * gap
            error, by = np.where(known, ratio - 1 / self.q_cv, 0), np.where(known[:, None], by, 0)
            value, gradient = value + error**2 / 2, gradient + by * error[:, None]
            hessian += by[:, None] * by[..., None]
        return value, sd, gradient, hessian

    @np.errstate(all="ignore")  # a trial may empty the stock
    def fitted(self, wanted: Any = True, **changes: Any) -> Self:
        """The fit, after any `changes`, from a stock that fishing halves. No pulse goes below 0."""
        self = replace(self, **changes)
        arrays = {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        best = self.priors[:, 0].copy()
        best[:, INVERSE] = 0.5 / (-self.parts[:, 1] / self.parts[:, 0]).max(axis=1)
        count, size = best.shape
        step, length, fall = np.zeros(best.shape), np.ones(count), np.zeros(count)
        least, sds = np.full(count, np.inf), np.full(count, np.nan)
        (rows,) = np.nonzero(wanted & np.isfinite(self.unit))
        for _ in range(MOST_TRIALS):
            if not len(rows):
                break
            trial = best[rows] + length[rows, None] * step[rows]
            trial[:, FIRST_PULSE:] = np.maximum(trial[:, FIRST_PULSE:], 0)
            some: dict[str, Any] = {k: v[rows] for k, v in arrays.items()} | {"parameters": trial}
            value, sd, gradient, hessian = replace(self, **some).objective()
            ok = value < least[rows] - 0.3 * length[rows] * fall[rows]
            length[rows], moved = np.where(ok, 1, length[rows] / 2), rows[ok]
            best[moved], least[moved], gradient = trial[ok], value[ok], gradient[ok]
            free = self.priors[moved, 1] > 0
            free[:, FIRST_PULSE:] &= ((best[moved] > NO_PULSE) | (gradient < 0))[:, FIRST_PULSE:]
            hessian = np.where(free[:, None] & free[..., None], hessian[ok], np.eye(size))
            hessian *= 1 + 1e-12 * np.eye(size)  # so that none is singular
            step[moved] = -np.linalg.solve(hessian, (gradient * free)[..., None])[..., 0]
            fall[moved] = -(step[moved] * gradient).sum(axis=1) / 2
            sds[moved] = np.where(fall[moved] < TOLERANCE, sd[ok], np.nan)
            rows = rows[np.isnan(sds[rows]) & (length[rows] > 1e-12)]
        return replace(self, parameters=best, sd=sds)

    @property
    def initial(self) -> np.ndarray:
        """N0, which is infinite where the catch rate does not fall."""
        with np.errstate(divide="ignore"):
            return self.unit / np.maximum(self.parameters[:, INVERSE], 0.0)

    @property
    def median_catchability(self) -> np.ndarray:
        """q, with the sign of 1/N0."""
        inverse = self.parameters[:, INVERSE] / self.unit
        level = np.exp(self.parameters[:, LEVEL]) * self.unit
        return level * np.sign(inverse) * np.abs(inverse) ** self.power

    @property
    def shares(self) -> tuple[np.ndarray, np.ndarray]:
        """N/N0 at the start of each step and after the last; and the same with no fishing."""
        factors = np.maximum(self.parameters[:, INVERSE:], 0)
        unfished = factors * (np.arange(factors.shape[1]) > 0)
        return np.maximum(self._share(factors), 0), self._share(unfished)
