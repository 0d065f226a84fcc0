"""From records and settings to what the kernels take, for one record or a batch of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from mse.assessments.delay_difference.dynamics import EARLIER, FIRST_YEAR, Model
from mse.assessments.delay_difference.refit import Data
from mse.assessments.delay_difference.settings import DelayDifferenceModel
from operating_models.seasonal.equations import CURVES, RICKER, harmonics

USUAL_RECRUITMENT_SD = 0.5
EARLY_YEARS, RECENT_YEARS = 3, 5
# The SDs of priors that are only there to keep a fit finite.
PATTERN_SD, LOG_Q_SD, EFFECT_SD, EARLIER_SD = 10.0, 2.5, 1.0, 1.0


@dataclass(frozen=True)
class Record:
    """Catch and effort, [replicate, year, step], with NaN for what is not known."""

    catch: np.ndarray
    effort: np.ndarray  # [replicate, year, step, fleet]
    power: np.ndarray  # [year, step or 1, fleet or 1]
    fleets: tuple[str, ...]
    drivers: Mapping[str, np.ndarray] = field(default_factory=dict)
    measured: np.ndarray | None = None  # the catch that catch rates imply, if it is another
    first_step: int = 1  # the user's number for each year's first step
    unfinished: bool = False  # the last year is under way, so status is for the one before

    def first_years(self, count: int) -> Self:
        return replace(
            self,
            catch=self.catch[:, :count],
            effort=self.effort[:, :count],
            power=self.power[:count],
            drivers={name: values[:, :count] for name, values in self.drivers.items()},
            measured=None if self.measured is None else self.measured[:, :count],
            unfinished=False,
        )

    @property
    def whole_years(self) -> int:
        return self.catch.shape[1] - self.unfinished

    def by_step(self, values: Any) -> np.ndarray:
        """A user's list by step, in the order of the model's year."""
        every = np.broadcast_to(np.asarray(values, dtype=float), self.catch.shape[2:])
        return np.roll(every, 1 - self.first_step)

    def filled_effort(self) -> np.ndarray:
        """Where effort is unknown: what takes the catch at that step's usual catch rate."""
        known = np.isfinite(self.effort).all(axis=3)
        if known.all():
            return self.effort
        usual = mean_of(np.where(known[..., None], self.effort, np.nan), 1)
        usual = np.where(np.isnan(usual), mean_of(usual, 2), usual)
        catch = mean_of(np.where(known, self.catch, np.nan), 1)
        idle = ~(catch > 0)
        catch = np.where(idle, mean_of(catch, 2), catch)
        each = np.where(idle[..., None], mean_of(usual, 2), usual) / catch[..., None]
        taken = self.catch[..., None]
        return np.where(known[..., None], self.effort, np.where(taken >= 0, taken * each, usual))


def mean_of(values: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """The mean of what is not NaN, keeping the axes. It does not depend on the batch's size."""
    axes = np.atleast_1d(axis)
    kept = [1 if a in axes else size for a, size in enumerate(values.shape)]
    rows = np.ascontiguousarray(np.moveaxis(values, axes, -1 - np.arange(len(axes))[::-1]))
    rows = rows.reshape(int(np.prod(kept)), -1)
    seen = ~np.isnan(rows)
    with np.errstate(invalid="ignore"):
        return (np.where(seen, rows, 0).sum(axis=1) / seen.sum(axis=1)).reshape(kept)


@dataclass(frozen=True)
class Problem:
    """Data are divided by their means, so that nothing depends on their units."""

    settings: DelayDifferenceModel
    record: Record
    model: Model
    data: Data
    names: tuple[str, ...]  # of the parameters before the recruitments
    catch_unit: np.ndarray  # [replicate]
    effort_unit: np.ndarray  # [replicate, fleet]
    usual_effort: np.ndarray  # [replicate, step, fleet], nominal, in the user's unit
    usual_covariates: np.ndarray  # [replicate or 1, step, covariate]
    driver_scales: dict[str, np.ndarray]  # the mean and SD that each was standardised by
    measured: np.ndarray  # [replicate, year, step]: the catches to fit, ÷ `catch_unit`

    @property
    def last_power(self) -> np.ndarray:
        """[step or 1, fleet or 1]"""
        return self.record.power[self.record.whole_years - 1]

    @property
    def recruitment_sd(self) -> np.ndarray:
        return self.data.deviations[:, 1, -1]

    def with_errors(self, square_root: bool) -> Self:
        fitted = np.where((self.measured > 0) | square_root, self.measured, np.nan)
        observed = _with_rows(np.sqrt(fitted) if square_root else np.log(fitted), np.nan, np.nan)
        model = self.model._replace(square_root=square_root)
        return replace(self, model=model, data=self.data._replace(observed=observed))

    def with_spreads(self, recruitment_sd: Any, autocorrelation: float) -> Self:
        """Deviations average −σR²/2, so that the curve gives mean recruitment."""
        sd = np.atleast_1d(recruitment_sd)[:, None] * np.ones(self.data.effort.shape[1])
        deviations = np.stack([-(sd**2) / 2, sd], axis=1)
        if self.settings.start == "fished":
            deviations[:, :, EARLIER] = 0, EARLIER_SD
        model = self.model._replace(autocorrelation=float(autocorrelation))
        return replace(self, model=model, data=self.data._replace(deviations=deviations))


def pose(settings: DelayDifferenceModel, record: Record, unit_years: int | None = None) -> Problem:
    """The first `unit_years` years set the units, so that a fit can start from an earlier one."""
    count, years, steps, fleets = record.effort.shape
    mortality, rho, gain = settings.rates(steps)
    nominal = record.filled_effort()
    effort = nominal * record.power
    effort_unit = steps * mean_of(effort[:, :unit_years], (1, 2))
    effort_unit = np.where(effort_unit > 0, effort_unit, 1.0)
    effort = effort / effort_unit
    early = mean_of(effort[:, :EARLY_YEARS], 1) * (settings.start == "fished")
    measured = record.catch if record.measured is None else record.measured
    measured = np.where(record.effort.sum(axis=3) > 0, measured, np.nan)
    catch_unit = mean_of(record.catch[:, :unit_years], (1, 2))
    catch_unit = np.where(catch_unit > 0, catch_unit, np.nan)

    effects, scales = _effects(settings, record)
    within = effects["catchability"] + effects["mortality"]
    covariates = _stacked([effect.values for effect in within], (years, steps))
    usual = _stacked([effect.usual for effect in within], (1, steps))
    before = _stacked([effect.before for effect in within], (1, steps))
    drivers = _stacked([effect.values for effect in effects["recruitment"]], (years,))

    curve, h = CURVES[settings.stock_recruit], settings.steepness
    odds = (h - 0.2) / (0.8 if curve == RICKER else 1 - h)
    slope = (h - 0.2) * (1 if curve == RICKER else (1 - h) / 0.8)
    bend = (0.0, PATTERN_SD * (settings.recruitment_pattern is None and steps > 1))
    log_q = (np.log(mortality * steps / 2 / fleets), LOG_Q_SD)
    priors = {"pattern_cosine": bend, "pattern_sine": bend}
    priors |= {f"log_q_{fleet}": log_q for fleet in record.fleets}
    priors |= {effect.name: effect.prior for effect in within}
    priors["transformed_steepness"] = (np.log(odds), settings.steepness_sd / slope)
    priors |= {effect.name: effect.prior for effect in effects["recruitment"]}

    spawning = record.by_step(settings.spawning or 1)
    with np.errstate(divide="ignore"):
        log_pattern = np.log(record.by_step(settings.recruitment_pattern or 1))
    biology = (mortality, rho, gain, curve, spawning / spawning.sum(), log_pattern)
    model = Model(*biology, np.array(harmonics(steps)), len(effects["catchability"]), False, 0.0)
    data = Data(
        effort=_with_rows(effort, 0.0, early),
        covariates=_with_rows(covariates, usual, before),
        observed=np.empty((count, 0, 0)),
        drivers=_with_rows(drivers, 0.0, 0.0),
        deviations=np.empty((1, 2, 0)),
        priors=np.array(list(priors.values()), dtype=float).T[None].copy(),
        sd=np.full(1, np.nan),
    )
    problem = Problem(
        settings,
        record,
        model,
        data,
        names=tuple(priors),
        catch_unit=catch_unit[:, 0, 0],
        effort_unit=effort_unit[:, 0, 0],
        usual_effort=_usual_effort(settings, record, nominal),
        usual_covariates=np.ascontiguousarray(usual[:, 0]),
        driver_scales=scales,
        measured=measured / catch_unit,
    )
    spreads = settings.recruitment_sd or USUAL_RECRUITMENT_SD, settings.autocorrelation or 0.0
    return problem.with_errors(settings.errors == "square-root").with_spreads(*spreads)


def _with_rows(values: np.ndarray, unfished: Any, earlier: Any) -> np.ndarray:
    rows = np.empty((len(values), FIRST_YEAR + values.shape[1], *values.shape[2:]))
    rows[:, :EARLIER], rows[:, EARLIER:FIRST_YEAR], rows[:, FIRST_YEAR:] = unfished, earlier, values
    return rows


def _stacked(series: list[Any], shape: tuple[int, ...]) -> np.ndarray:
    """[replicate or 1, *shape, series]"""
    parts = np.broadcast_arrays(np.zeros((1, *shape)), *series)
    return np.stack(parts, axis=-1)[..., 1:]


def _usual_effort(settings: DelayDifferenceModel, record: Record, effort: np.ndarray) -> np.ndarray:
    """The mean of recent years or, if the fishery was shut then, of all."""
    whole = effort[:, : record.whole_years]
    usual = mean_of(whole[:, -RECENT_YEARS:], 1)[:, 0]
    if (shut := ~usual.any(axis=(1, 2))).any():
        usual[shut] = mean_of(whole[shut], 1)[:, 0]
    if settings.effort_pattern:
        pattern = record.by_step(settings.effort_pattern)
        usual = mean_of(usual, 1) * (pattern / pattern.mean())[:, None]
    return usual


@dataclass(frozen=True)
class _Effect:
    """A covariate, with its values in the year of reference points and before the record."""

    name: str
    prior: tuple[float, float]
    values: Any
    usual: Any = 0.0
    before: Any = 0.0


def _effects(
    settings: DelayDifferenceModel, record: Record
) -> tuple[dict[str, list[_Effect]], dict[str, np.ndarray]]:
    _, years, steps = record.catch.shape
    effects: dict[str, list[_Effect]] = {"catchability": [], "mortality": [], "recruitment": []}
    if settings.power_creep or settings.power_creep_sd:
        since = (np.arange(years) + 1.0 - record.whole_years)[:, None]
        prior = (np.log1p(settings.power_creep), settings.power_creep_sd)
        effects["catchability"].append(_Effect("log_power_creep", prior, since, before=since[0]))
    if settings.seasonal_catchability:
        for name, wave in zip(("cosine", "sine"), harmonics(steps), strict=True):
            effect = _Effect(f"catchability_{name}", (0, EFFECT_SD), wave, wave, wave)
            effects["catchability"].append(effect)
    if cv := settings.natural_mortality_cv:
        prior = (0, np.sqrt(np.log1p(cv**2)))
        effects["mortality"].append(_Effect("log_mortality_multiplier", prior, 1.0, 1.0, 1.0))

    scales = {}
    for name, driver in settings.drivers.items():
        given = record.drivers[name]
        lagged = np.pad(given.reshape(len(given), -1), ((0, 0), (driver.lag, 0)), "empty")
        lagged[:, : driver.lag] = np.nan
        values = lagged[:, : years * steps].reshape(given.shape)
        values = np.where(np.isnan(values), mean_of(values, 1), values)
        if driver.acts_on == "recruitment":
            counts = np.isin(record.by_step(1 + np.arange(steps)), driver.steps or range(steps + 1))
            values = mean_of(values[..., counts], 2)
        mean = mean_of(values, (1, 2))
        sd = np.sqrt(mean_of((values - mean) ** 2, (1, 2)))
        values = np.nan_to_num((values - mean) / np.where(sd > 1e-9 * np.abs(mean), sd, np.nan))
        scales[name], usual = np.array([mean.ravel(), sd.ravel()]), mean_of(values, 1)
        values = values[..., 0] if driver.acts_on == "recruitment" else values
        effect = _Effect(f"effect_of_{name}", (0, EFFECT_SD), values, usual, usual)
        effects[driver.acts_on].append(effect)
    return effects, scales
