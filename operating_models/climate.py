"""January SOI and January and February rainfall: today's climate, and scenarios of change."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field
from scipy.special import ndtr, ndtri, owens_t

from operating_models.observations import Driver
from operating_models.settings import Positive, Settings, Share, Year
from operating_models.streams import Streams, autocorrelated

SOI_THRESHOLD = 7.0
Correlation = Annotated[float, Field(gt=-1, lt=1)]

_SOI_RANGES = {
    "el-nino": (-np.inf, -SOI_THRESHOLD),
    "neutral": (-SOI_THRESHOLD, SOI_THRESHOLD),
    "la-nina": (SOI_THRESHOLD, np.inf),
}
_RAIN_RANGES = {"dry": (-np.inf, 0.0), "wet": (0.0, np.inf)}
Kind = Literal[
    "dry-el-nino", "wet-el-nino", "el-nino", "neutral", "dry-la-nina", "wet-la-nina", "la-nina"
]


def climate_drivers(rain_median: float, soi_median: float = float("nan")) -> dict[str, Driver]:
    return {
        "soi": Driver("1", "January Southern Oscillation Index", soi_median),
        "rain": Driver("mm", "January and February rain", rain_median),
    }


class Generator(Settings):
    """SOI is a normal AR(1). Rain is lognormal, and correlated with the same year's SOI."""

    soi_mean: Annotated[float, Field(ge=-20, le=20)] = 1.0
    """The mean of January's SOI."""
    soi_sd: Annotated[float, Field(ge=2, le=40)] = 10.2
    """The SD of January's SOI."""
    soi_autocorrelation: Correlation = -0.08
    """Its correlation from year to year."""
    rain_median: Positive = 358.0
    """The median of January's and February's rain, in mm."""
    rain_log_sd: Annotated[float, Field(gt=0, le=3)] = 0.61
    """The log SD of that rain."""
    correlation: Correlation = 0.16
    """The correlation of SOI with log rain."""

    @property
    def drivers(self) -> dict[str, Driver]:
        return climate_drivers(self.rain_median, self.soi_mean)

    def from_scores(self, soi: np.ndarray, rain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.soi_mean + self.soi_sd * soi, self.rain_median * np.exp(self.rain_log_sd * rain)

    def scores(self, soi: np.ndarray, rain: np.ndarray) -> np.ndarray:
        """SOI and log rain in standard deviations from their means, on a last axis."""
        log_rain = np.log(rain / self.rain_median)
        return np.stack([(soi - self.soi_mean) / self.soi_sd, log_rain / self.rain_log_sd], -1)

    def draw(self, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """SOI and rain from standard normals [replicate, year, 2]."""
        soi = autocorrelated(normals[..., 0], self.soi_autocorrelation)
        rain = self.correlation * soi + np.sqrt(1 - self.correlation**2) * normals[..., 1]
        return self.from_scores(soi, rain)

    def draw_kind(self, kind: str, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Years of one kind: SOI within its range, then rain on its side of the median."""
        wetness = kind[:3] if kind[:3] in _RAIN_RANGES else ""
        low, high = np.array(_SOI_RANGES[kind.removeprefix(f"{wetness}-")]) - self.soi_mean
        soi = _within(normals[..., 0], low / self.soi_sd, high / self.soi_sd)
        centre, spread = self.correlation * soi, np.sqrt(1 - self.correlation**2)
        low, high = _RAIN_RANGES.get(wetness, (-np.inf, np.inf))
        rest = _within(normals[..., 1], (low - centre) / spread, (high - centre) / spread)
        return self.from_scores(soi, centre + spread * rest)

    def is_extreme(self, soi: np.ndarray, rain: np.ndarray) -> np.ndarray:
        """An extreme year is a dry El Niño."""
        return (soi < -SOI_THRESHOLD) & (rain < self.rain_median)

    @property
    def extreme_frequency(self) -> float:
        """P(SOI < −7 and rain < median), the bivariate normal's closed form by Owen's T."""
        edge = (-SOI_THRESHOLD - self.soi_mean) / self.soi_sd
        slope = self.correlation / np.sqrt(1 - self.correlation**2)
        return float(ndtr(edge) / 2 + owens_t(edge, slope))


def _within(normals: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return ndtri(ndtr(low) + ndtr(normals) * (ndtr(high) - ndtr(low)))


class Event(Settings):
    """These years are of this kind, in every replicate."""

    years: Annotated[list[Year], Field(min_length=1)]
    """The years, which are the same in every replicate."""
    kind: Kind = "dry-el-nino"
    """The kind of year that they are."""


class Extremes(Settings):
    """Dry El Niño years of another frequency or severity, by a step or over `trend_years`."""

    frequency: Share | None = None
    """The share of years that are dry El Niño; by default, today's."""
    severity: Annotated[float, Field(ge=0, le=5)] = 1.0
    """Multiplies their effect, on the log scale."""
    from_year: Year | None = None
    """The year in which the change starts; by default, the first projected."""
    trend_years: Annotated[int, Field(ge=1)] = 1
    """The years that the change takes. 1 is a step."""

    def progress(self, years: np.ndarray) -> np.ndarray:
        return np.clip((years + 1 - (self.from_year or years[0])) / self.trend_years, 0, 1)


class Scenario(Settings):
    """The future's SOI and rain."""

    generator: Generator = Generator()
    """Today's climate."""
    events: list[Event] = []
    """Years whose kind is scripted."""
    extremes: Extremes = Extremes()
    """A change in how often and how hard dry El Niño years strike."""
    indicator_error: Share = 0.0
    """The share of years in which managers are told an unrelated year's values."""


@dataclass(frozen=True)
class Replay:
    """A real record. Each block of years starts at a random one of the positions `starts`."""

    soi: np.ndarray
    rain: np.ndarray
    starts: np.ndarray
    block_years: int

    def draw(self, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        block, offset = np.divmod(np.arange(normals.shape[1]), self.block_years)
        choice = np.minimum(ndtr(normals[:, block, 0]) * len(self.starts), len(self.starts) - 1)
        position = self.starts[choice.astype(int)] + offset
        return self.soi[position], self.rain[position]

    def shuffled(self) -> "Replay":
        """Any complete year of the record, afresh in each year."""
        return replace(
            self, starts=np.flatnonzero(np.isfinite(self.soi + self.rain)), block_years=1
        )


class Weather(NamedTuple):
    """What happens, and what is reported, [replicate, year]."""

    soi: np.ndarray
    rain: np.ndarray
    extreme: np.ndarray
    severity: np.ndarray  # [year]
    reported_soi: np.ndarray
    reported_rain: np.ndarray

    def fixed(self) -> dict[str, np.ndarray]:
        return {"soi": self.soi, "rain": self.rain, "extreme": self.extreme}

    def reported(self, step: int) -> dict[str, np.ndarray]:
        return {"soi": self.reported_soi[:, step], "rain": self.reported_rain[:, step]}


def weather(
    scenario: Scenario, streams: Streams, years: np.ndarray, replay: Replay | None = None
) -> Weather:
    """Every scenario uses the same draws, so two differ only in the years that they change."""
    generator, extremes = scenario.generator, scenario.extremes
    normals = streams.normal("climate", len(years), 8)
    ordinary, scripted, unrelated = normals[..., 0:2], normals[..., 2:4], normals[..., 4:6]
    soi, rain = (replay or generator).draw(ordinary)

    def make(kind: str, where: np.ndarray) -> None:
        soi[where], rain[where] = generator.draw_kind(kind, scripted[where])

    progress = extremes.progress(years)
    if extremes.frequency is not None:
        today = today_frequency(generator, replay)
        change, chance = progress * (extremes.frequency - today), ndtr(normals[..., 6])
        was_extreme = generator.is_extreme(soi, rain)
        make("dry-el-nino", ~was_extreme & (chance * (1 - today) < change))
        make("neutral", was_extreme & (chance * today < -change))
    for event in scenario.events:
        make(event.kind, np.broadcast_to(np.isin(years, event.years), soi.shape))

    reported = soi, rain
    if scenario.indicator_error:
        wrong = ndtr(normals[..., 7]) < scenario.indicator_error
        other_soi, other_rain = (replay.shuffled() if replay else generator).draw(unrelated)
        reported = np.where(wrong, other_soi, soi), np.where(wrong, other_rain, rain)
    severity = 1 + progress * (extremes.severity - 1)
    return Weather(soi, rain, generator.is_extreme(soi, rain), severity, *reported)


def today_frequency(generator: Generator, replay: Replay | None) -> float:
    """The share of years that are extreme before a scenario changes it."""
    if replay is None:
        return generator.extreme_frequency
    used = replay.starts[:, None] + np.arange(replay.block_years)
    return float(generator.is_extreme(replay.soi[used], replay.rain[used]).mean())
