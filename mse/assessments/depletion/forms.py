"""One season fitted in each form: its estimates, and draws of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mse.assessments.depletion.errors import likely_errors
from mse.assessments.depletion.general import EFFORT_POWER, FIRST_PULSE, INVERSE, Depletions
from mse.assessments.depletion.settings import DepletionSettings


@dataclass(frozen=True)
class Season:
    """Every step from the first to the last, with 0 where there was no fishing."""

    steps: np.ndarray  # as the user numbers them
    catch: np.ndarray
    effort: np.ndarray  # NaN where unknown

    @property
    def rate(self) -> np.ndarray:
        return self.catch / np.where(self.effort > 0, self.effort, np.nan)

    def position(self, step: int) -> int:
        return self.steps.tolist().index(step)


@dataclass(frozen=True)
class Found:
    """The first row of each array is the estimate, and the rest are draws."""

    quantities: dict[str, np.ndarray]
    abundance: np.ndarray  # [row, step + 1], at the start of each
    fitted_rate: np.ndarray  # [step], of the estimate
    failed: float = 0.0  # the share of draws that were lost


def _before(values: np.ndarray) -> np.ndarray:
    """The sum before each step, and after the last."""
    return np.r_[0, np.cumsum(values)]


def _closed(season: Season, initial: np.ndarray, q: np.ndarray, fitted: np.ndarray) -> Found:
    """A stock that only fishing changes. No draw is of fewer animals than were caught."""
    initial[1:] = np.maximum(initial[1:], season.catch.sum())
    abundance = np.maximum(initial[:, None] - _before(season.catch), 0)
    quantities = {
        "initial_abundance": initial,
        "q": np.maximum(q, 0),
        "final_abundance": abundance[:, -1],
        "escapement": np.maximum(1 - season.catch.sum() / initial, 0),
    }
    return Found(quantities, abundance, fitted)


def _lines(
    x: np.ndarray, y: np.ndarray, shapes: list[np.ndarray], count: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The least-squares intercept and slope, and the errors' variance, each followed by draws."""
    (steps,) = np.nonzero(np.isfinite(y))
    design = np.column_stack([np.ones(len(steps)), x[steps] / x[steps].max()])
    solver = np.linalg.pinv(design)
    residuals = y[steps] - design @ solver @ y[steps]
    errors = likely_errors(residuals, design, steps, [s[steps] for s in shapes], count, random)
    errors = np.vstack([np.zeros(len(steps)), errors])
    intercept, slope = solver @ (y[steps] + errors).T
    return intercept, slope / x[steps].max(), residuals @ residuals / (len(steps) - 2)


def _trend(season: Season) -> np.ndarray:
    """A smooth, positive catch rate, for errors to scale with."""
    (steps,) = np.nonzero(season.rate > 0)
    taken = _before(season.catch)[:-1] / season.catch.sum()
    return np.exp(np.polyval(np.polyfit(taken[steps], np.log(season.rate[steps]), 1), taken))


def _counting_error(season: Season) -> np.ndarray:
    """The CV of a catch that is a count, up to a factor."""
    return (_trend(season) * np.where(season.effort > 0, season.effort, np.nan)) ** -0.5


def leslie(season: Season, settings: DepletionSettings, random: np.random.Generator) -> Found:
    """Catch rate = q · (N0 − the catch before the step)."""
    taken, trend = _before(season.catch)[:-1], _trend(season)
    shapes = [np.ones(len(taken)), trend, trend * _counting_error(season)]
    intercept, slope, _ = _lines(taken, season.rate, shapes, settings.draws, random)
    initial = np.where(slope < 0, -intercept / np.where(slope < 0, slope, -1), np.inf)
    return _closed(season, initial, -slope, intercept[0] + slope[0] * taken)


def delury(season: Season, settings: DepletionSettings, random: np.random.Generator) -> Found:
    """Log catch rate = log(q · N0) − q · the effort before the step.

    That line gives too small a stock: the catch rate falls within a step as well, and a mean of
    logs is below the log of the mean. The draws allow for both.
    """
    spent, rate = _before(season.effort)[:-1], np.where(season.rate > 0, season.rate, np.nan)
    shapes = [np.ones(len(spent)), _counting_error(season)]
    intercept, slope, variance = _lines(spent, np.log(rate), shapes, settings.draws, random)
    q = np.where(slope < 0, -slope, np.nan)
    initial = np.exp(intercept) / q
    fishing = q[1:, None] * season.effort[rate > 0]
    initial[1:] *= np.exp(variance / 2 - np.log(-np.expm1(-fishing) / fishing).mean(axis=1))
    initial[np.isnan(q)] = np.inf
    return _closed(season, initial, -slope, np.exp(intercept[0] + slope[0] * spent))


def posed(season: Season, settings: DepletionSettings, factors: ArrayLike = (1.0,)) -> Depletions:
    """A copy of the season for each of the `factors` on natural mortality."""
    mortality = np.multiply(factors, settings.natural_mortality or 0.0)
    data = [np.tile(v, (len(mortality), 1)) for v in (season.catch, season.effort, season.rate)]
    return Depletions.of(settings, data, mortality, [season.position(p) for p in settings.pulses])


def general(season: Season, settings: DepletionSettings, random: np.random.Generator) -> Found:
    """The draws are refits to catch rates, priors and an M that are jolted by their errors."""
    best, count = posed(season, settings).fitted(), settings.draws
    if np.isnan(best.sd[0]):
        raise ValueError("the model cannot be fitted. Try fewer pulses, or fix the powers")
    (steps,), ((fitted,), (slopes,)) = np.nonzero(season.rate > 0), best.linearised()
    slopes = slopes[(best.priors[0, 1] > 0) & slopes[:, steps].any(axis=1)][:, steps].T
    shapes = [np.ones(len(steps)), np.exp(-(fitted + best.log_effort[0])[steps] / 2)]
    errors = likely_errors((best.log_rate[0] - fitted)[steps], slopes, steps, shapes, count, random)

    spread = np.sqrt(np.log1p(settings.natural_mortality_cv**2))
    drawn = posed(season, settings, np.r_[1, random.lognormal(0, spread, count)])
    drawn.log_rate[1:, steps] += errors
    powers = drawn.priors[1:, :, EFFORT_POWER:INVERSE]
    powers[:, 0] += powers[:, 1] * random.standard_normal((count, 2))
    sd = np.maximum(np.r_[best.sd, np.sqrt((errors**2).mean(axis=1))], 1e-4)
    drawn = drawn.fitted(sd=sd, sd_weight=np.inf)

    (share, unfished), lift = drawn.shares, np.exp(best.sd[0] ** 2 / 2)
    abundance = share * drawn.initial[:, None]
    quantities = {
        "initial_abundance": drawn.initial,
        "q": np.maximum(drawn.median_catchability, 0) * lift,
        "final_abundance": abundance[:, -1],
        "escapement": share[:, -1] / unfished[:, -1],
    }
    for step, ratio in zip(settings.pulses, drawn.parameters[:, FIRST_PULSE:].T, strict=True):
        quantities[f"pulse_{step}"] = ratio * np.where(ratio > 0, drawn.initial, 0)
    if settings.effort_power_sd:
        quantities["effort_power"] = drawn.parameters[:, EFFORT_POWER]
    if settings.abundance_power_sd:
        quantities["abundance_power"] = drawn.power
    kept = np.isfinite(drawn.sd)
    kept[0] = True
    rate = np.where(season.effort > 0, np.exp(fitted) * best.unit * lift, np.nan)
    quantities = {name: values[kept] for name, values in quantities.items()}
    return Found(quantities, abundance[kept], rate, 1 - kept.mean())


FORMS = {"leslie": leslie, "delury": delury, "general": general}
