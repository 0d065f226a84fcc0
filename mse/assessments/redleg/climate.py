"""A real record of SOI and rain, and the climate generator that fits it."""

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.io.climate import read_january_soi, read_wet_season_rain
from mse.io.directions import ReadsTables
from mse.io.documents import InputPath
from operating_models.climate import Generator

FEWEST_YEARS = 15
SMALLEST_RAIN = 0.1  # mm; the gauge's resolution, so that a log can be taken


class ClimateFiles(ReadsTables):
    """A real record of SOI and rain, as the Bureau of Meteorology supplies them."""

    soi: InputPath
    """The table of monthly SOI."""
    rain: InputPath
    """The table of daily or monthly rain."""
    station: str | int | None = None
    """The station to use, if the table of rain has several."""

    def read(self) -> pd.DataFrame:
        """`soi` and `rain` for every year from the first to the last, NaN where unknown."""
        station = None if self.station is None else str(self.station)
        with self.directions().all_followed() as told:
            rain = read_wet_season_rain(self.rain, station, directions=told)
            soi = read_january_soi(self.soi, directions=told)
        table = pd.DataFrame({"soi": soi, "rain": rain.clip(SMALLEST_RAIN)})
        if (count := len(table.dropna())) < FEWEST_YEARS:
            problem = f"only {count} years have both a January SOI and complete rain"
            raise InputError.at(self.rain, None, problem, f"Give at least {FEWEST_YEARS}.")
        table = table.reindex(range(table.index.min(), table.index.max() + 1))
        table.attrs = {"left_out": rain.attrs.get("left_out", {})}
        return table


def require_variation(years: pd.DataFrame, what: str) -> None:
    span = f"from {years.index[0]} to {years.index[-1]}"
    cure = "Check that the files hold the real values, or give a longer record"
    for name, values in (("January SOI", years.soi), ("rain", years.rain)):
        if np.ptp(values) == 0:
            raise ValueError(f"the {name} never changes {span}, so it cannot tell {what}. {cure}")
    if abs(years.soi.corr(np.log(years.rain))) > 1 - 1e-9:
        raise ValueError(f"SOI and rain move as one {span}, so they cannot tell {what}. {cure}")


def fit_generator(table: pd.DataFrame) -> tuple[Generator, dict[str, float]]:
    """The generator, and the large-sample standard error of each of its settings."""
    require_variation(table.dropna(), "the climate's variation")
    soi, rain = table.soi, np.log(table.rain)
    generator = Generator(
        soi_mean=soi.mean(),
        soi_sd=soi.std(),
        soi_autocorrelation=soi.autocorr(),
        rain_median=table.rain.median(),
        rain_log_sd=rain.std(),
        correlation=soi.corr(rain),
    )
    years, wet_seasons, both = soi.count(), rain.count(), len(table.dropna())
    lag = generator.soi_autocorrelation
    return generator, {
        "soi_mean": generator.soi_sd * np.sqrt((1 + lag) / (1 - lag) / years),
        "soi_sd": generator.soi_sd / np.sqrt(2 * (years - 1)),
        "soi_autocorrelation": np.sqrt((1 - lag**2) / years),
        "rain_median": generator.rain_median * rain.std() * np.sqrt(np.pi / 2 / wet_seasons),
        "rain_log_sd": generator.rain_log_sd / np.sqrt(2 * (wet_seasons - 1)),
        "correlation": (1 - generator.correlation**2) / np.sqrt(both - 3),
    }
