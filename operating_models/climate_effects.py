"""Four hypotheses on what climate does to a stock.

Under today's climate each keeps the mean of recruitment and the variance of its logarithm, so they
differ in pattern and not in productivity. A changed climate then moves the mean.
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from operating_models.climate import Generator, Scenario, Weather
from operating_models.settings import LogSD, Settings
from operating_models.streams import Streams

Slope = Annotated[float, Field(ge=-2, le=2)]


class Link(Settings):
    """The residual's change for one SD of SOI, and of log rain, and their standard error.

    The defaults are the regression that follows from the Redleg residuals' SD of 0.39 and their
    correlations of 0.19 with SOI and 0.21 with rain, over 41 years.
    """

    soi: Slope = 0.063
    """What one SD of SOI adds to the recruitment residual."""
    rain: Slope = 0.072
    """What one SD of log rain adds to the recruitment residual."""
    se: LogSD = 0.062
    """The standard error of each slope, with which each replicate draws its own."""


class Climate(Scenario):
    """Future climate, and what it does to the stock."""

    effect: Literal["none", "fitted", "severe", "catchability"] = "none"
    """What climate does: nothing, the weak fitted link, poor recruitment in extreme years, or low
    catchability in them."""
    link: Link = Link()
    """The slopes of the fitted effect."""
    extreme_residual: Annotated[float, Field(ge=-5, le=0)] = -0.875
    """An extreme year's recruitment residual under the severe effect. The default is the mean of
    the published residuals of 2015 and 2016."""
    extreme_catchability: Annotated[float, Field(gt=0, le=1)] = 0.4
    """An extreme year's share of the usual catchability, under that effect."""


def effects(
    climate: Climate, weather: Weather, streams: Streams, mean: float, sd: float
) -> tuple[np.ndarray, np.ndarray]:
    """Recruitment residuals whose past had this `mean` and `sd`, and catchability multipliers."""
    draws = streams.normal("recruitment", weather.soi.shape[1] + 2)
    slopes, noise = draws[:, :2], draws[:, 2:]
    frequency = climate.generator.extreme_frequency
    shock = weather.extreme * weather.severity
    residuals, catchability = mean + sd * noise, np.ones_like(noise)

    if climate.effect == "fitted":
        signal, variance = _fitted(climate.link, climate.generator, weather, slopes)
        spread = np.sqrt(np.maximum(sd**2 - variance, 0))
        # Slopes that explain more than all the variance would otherwise raise the mean.
        centre = mean + (sd**2 - variance - spread**2) / 2
        residuals = centre + signal * np.where(weather.extreme, shock, 1) + spread * noise
    elif climate.effect == "severe":
        usual, spread = _severe(climate.extreme_residual, frequency, mean, sd)
        residuals = usual + shock * (climate.extreme_residual - usual) + spread * noise
    elif climate.effect == "catchability":
        share = climate.extreme_catchability
        catchability = share**shock / (1 - frequency * (1 - share))
    return residuals, catchability


def _fitted(
    link: Link, generator: Generator, weather: Weather, draws: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each replicate's climate signal, with slopes of its own, and that signal's variance."""
    rho = generator.correlation
    soi = link.soi + link.se * draws[:, :1]
    rain = link.rain + link.se * (-rho * draws[:, :1] + np.sqrt(1 - rho**2) * draws[:, 1:])
    scores = generator.scores(weather.soi, weather.rain)
    return soi * scores[..., 0] + rain * scores[..., 1], soi**2 + rain**2 + 2 * rho * soi * rain


def _severe(extreme: float, frequency: float, mean: float, sd: float) -> tuple[float, float]:
    """The mean residual of other years, and the SD that is left within each kind of year."""
    usual, variance = mean, sd**2
    for _ in range(100):
        wanted = np.exp(mean + (sd**2 - variance) / 2) - frequency * np.exp(extreme)
        usual = np.log(wanted / (1 - frequency))
        variance = max(sd**2 - frequency * (1 - frequency) * (usual - extreme) ** 2, 0)
    return usual, np.sqrt(variance)
