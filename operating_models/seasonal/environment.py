"""Named drivers from a record: their future, and what they do to the stocks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from operating_models.climate import Extremes
from operating_models.settings import Settings, Year
from operating_models.streams import Streams, autocorrelated

Process = Literal["recruitment", "growth", "mortality", "catchability"]


class Effect(Settings):
    """What a driver does."""

    acts_on: Process
    """What it multiplies."""
    slope: Annotated[float, Field(ge=-3, le=3)]
    """The change in that multiplier's log for one SD of the driver."""
    lag: Annotated[int, Field(ge=0)] = 0
    """The model's steps from the driver to its effect."""
    seasons: Annotated[list[str], Field(min_length=1)] | None = None
    """For recruitment, the seasons whose mean, after the lag, counts; by default, all."""
    stocks: Annotated[list[str], Field(min_length=1)] | None = None
    """The stocks that it acts on; by default, all."""

    @model_validator(mode="after")
    def _seasons_are_for_recruitment(self) -> Self:
        if self.seasons and self.acts_on != "recruitment":
            raise ValueError(f"a driver acts on {self.acts_on} in every step. Remove 'seasons'")
        return self


class NamedDriver(Settings):
    """One column of the drivers' table. Its yearly value is its mean over the model's year."""

    units: str = "1"
    """For the report."""
    effects: list[Effect] = []
    """What it does, beyond any effect that an assessment fitted."""
    change_per_year: float = 0.0
    """A trend that is added to its future, in its own units."""
    extreme_below: float | None = None
    """A year is extreme if its value is below this."""
    extreme_above: float | None = None
    """A year is extreme if its value is above this."""
    known_in_advance: bool = False
    """Whether rules are told the year's value before it starts."""


class ExtremeYears(Settings):
    """Years that are extreme in every replicate."""

    years: Annotated[list[Year], Field(min_length=1)]
    """Each takes the drivers of one of the record's extreme years."""


class Environment(Settings):
    """The drivers, and their future."""

    drivers: dict[str, NamedDriver] = {}
    """By the name of their column. A year is extreme if it passes every threshold given."""
    future: Literal["resampled", "fitted", "given"] = "resampled"
    """Whole years of the record, an autoregression fitted to it, or the table's later rows."""
    events: list[ExtremeYears] = []
    """Scripted extreme years."""
    extremes: Extremes = Extremes()
    """A change in how often and how hard extreme years strike."""

    def is_extreme(self, yearly: Mapping[str, np.ndarray]) -> np.ndarray | None:
        """None if no driver has a threshold."""
        tests = [
            sign * yearly[name] > sign * edge
            for name, driver in self.drivers.items()
            for sign, edge in ((-1, driver.extreme_below), (1, driver.extreme_above))
            if edge is not None
        ]
        return np.logical_and.reduce(tests) if tests else None


def _lagged(values: np.ndarray, lag: int) -> np.ndarray:
    """[..., year, step], with NaN for the time before the first."""
    flat = values.reshape(*values.shape[:-2], -1)
    before = np.full((*flat.shape[:-1], lag), np.nan)
    return np.concatenate([before, flat], axis=-1)[..., : flat.shape[-1]].reshape(values.shape)


def _mean_of_known(values: np.ndarray) -> np.ndarray:
    """By step, over the years. A step that is never known has the mean of the others."""
    count = np.isfinite(values).sum(axis=0)
    return np.where(count, np.nansum(values, axis=0) / np.maximum(count, 1), np.nanmean(values))


@dataclass(frozen=True)
class Link:
    """A driver's effect on one stock: exp(slope · (driver − its usual value for the step) ÷ SD)."""

    driver: str
    acts_on: str
    lag: int
    counted: np.ndarray  # [step]
    slope: np.ndarray  # [draw or 1]
    usual: np.ndarray  # [step]
    sd: float
    offset: float = 0.0
    in_past: bool = True

    @classmethod
    def of(
        cls,
        driver: str,
        acts_on: str,
        lag: int,
        counted: np.ndarray,
        slope: np.ndarray,
        record: np.ndarray,
    ) -> Self:
        """Scaled by the `record`, [year, step], as the delay-difference assessment scales it."""
        values = _lagged(record, lag)
        if np.isnan(values).all():
            raise ValueError(f"the 'lag' of '{driver}' is longer than its record. Shorten it")
        values = np.where(np.isnan(values), usual := _mean_of_known(values), values)
        sd = (values[:, counted].mean(axis=1) if acts_on == "recruitment" else values).std()
        if not sd > 1e-9 * np.abs(values).mean():
            raise ValueError(f"'{driver}' does not vary, so it cannot act on {acts_on}. Remove it")
        return cls(driver, acts_on, lag, counted, slope, usual, float(sd))

    @property
    def cycle(self) -> np.ndarray:
        """The multiplier in each step of a usual year."""
        return np.exp(self.slope[:, None] * (self.usual - self.usual.mean()) / self.sd)

    def log_multiplier(self, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """From values [replicate, year, step]. Recruitment's has one step."""
        scores = np.nan_to_num((_lagged(values, self.lag) - self.usual) / self.sd)
        if self.acts_on == "recruitment":
            scores = np.cumsum(scores[..., self.counted], axis=2)[..., -1:] / self.counted.sum()
        return self.slope[rows % len(self.slope), None, None] * scores - self.offset


class Conditions(NamedTuple):
    """Each driver as it is, and as the stocks feel it, [replicate, year, step], past included."""

    values: dict[str, np.ndarray]
    felt: dict[str, np.ndarray]
    extreme: np.ndarray | None  # [replicate, projection year]


@dataclass(frozen=True)
class DriverRecord:
    """Arrays are [driver, year, step], in the order of the settings' drivers."""

    settings: Environment
    whole_years: np.ndarray  # those before the projection in which every driver is known
    consecutive: np.ndarray  # [whole year]: it follows the one before
    timeline: np.ndarray  # the fishery's past, with NaN for gaps, and any given future

    def extreme(self, values: np.ndarray) -> np.ndarray | None:
        yearly = zip(self.settings.drivers, values.mean(axis=-1), strict=True)
        return self.settings.is_extreme(dict(yearly))

    def _ordinary(self, streams: Streams, years: int) -> np.ndarray:
        """[driver, replicate, year, step]. A fitted year has the shape of a resampled one."""
        record = self.whole_years
        if self.settings.future == "given":
            return np.repeat(self.timeline[:, None, -years:], len(streams), axis=1)
        values = record[:, (streams.uniform("driver years", years) * record.shape[1]).astype(int)]
        if self.settings.future == "resampled":
            return values
        means = record.mean(axis=2)
        anomalies = means - means.mean(axis=1, keepdims=True)
        lagged = (anomalies[:, 1:] * anomalies[:, :-1])[:, self.consecutive[1:]].sum(axis=1)
        memory = lagged / np.maximum((anomalies**2).sum(axis=1), 1e-200)
        # Fresh parts are correlated so that the years are as those of the record.
        fresh = np.sqrt(1 - memory**2)
        covariance = np.cov(means) * (1 - np.outer(memory, memory)) / np.outer(fresh, fresh)
        scales, axes = np.linalg.eigh(covariance)
        normals = streams.normal("drivers", years, len(record))
        mixed = np.einsum("ij,ryj->iry", axes * np.sqrt(np.maximum(scales, 0)), normals)
        drawn = np.array([autocorrelated(*each) for each in zip(mixed, memory, strict=True)])
        return values + (means.mean(axis=1)[:, None, None] + drawn - values.mean(axis=3))[..., None]

    def conditions(self, streams: Streams, known: int, future: np.ndarray) -> Conditions:
        """Every scenario uses the same draws, so two differ only in the years that they change."""
        given, record, years = self.settings, self.whole_years, len(future)
        values, progress = self._ordinary(streams, years), given.extremes.progress(future)
        if (were := self.extreme(record)) is not None:
            chance, choice = np.moveaxis(streams.uniform("extreme years", years, 2), 2, 0)
            are, today = np.asarray(self.extreme(values)), were.mean()
            wanted = today if given.extremes.frequency is None else given.extremes.frequency
            change = progress * (wanted - today)
            scripted = np.isin(future, [year for event in given.events for year in event.years])
            worse = ~are & (scripted | (chance * (1 - today) < change))
            better = are & ~scripted & (chance * today < -change)
            for where, pool in ((worse, record[:, were]), (better, record[:, ~were])):
                values[:, where] = pool[:, (choice[where] * pool.shape[1]).astype(int)]
        trends = np.array([driver.change_per_year for driver in given.drivers.values()])
        values += trends[:, None, None, None] * np.arange(1, years + 1)[:, None]
        felt, extreme = values, self.extreme(values)
        if extreme is not None:
            harder = (extreme * progress * (given.extremes.severity - 1))[..., None]
            felt = values + harder * (values - record.mean(axis=1)[:, None, None])
        past = np.repeat(self.timeline[:, None, :known], len(streams), axis=1)
        whole = (np.concatenate([past, each], axis=2) for each in (values, felt))
        as_is, as_felt = (dict(zip(given.drivers, each, strict=True)) for each in whole)
        return Conditions(as_is, as_felt, extreme)
