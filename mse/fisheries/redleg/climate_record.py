"""A real climate record in a study: replayed, resampled, or used to refit the generator."""

from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mse.assessments.redleg.records import Reconstruction, public_record, published_residuals
from mse.errors import InputError
from mse.io.climate import read_january_soi, read_wet_season_rain
from mse.io.directions import ReadsTables
from mse.io.documents import Document, InputPath
from mse.io.inline import TableLike
from operating_models.climate import Generator, Replay
from operating_models.climate_effects import Link
from operating_models.settings import Year

FEWEST_YEARS = 15
SMALLEST_RAIN = 0.1  # mm; the gauge's resolution, so that a log can be taken


class ClimateRecord(ReadsTables):
    """A real record of SOI and rain, as the Bureau of Meteorology supplies them."""

    soi: InputPath
    """The table of monthly SOI."""
    rain: InputPath
    """The table of daily or monthly rain."""
    station: str | int | None = None
    """The station to use, if the table of rain has several."""
    use: Literal["fit", "replay", "resample"] = "fit"
    """Whether future years are generated from a fit to it, replayed, or resampled in blocks."""
    start_year: Year | None = None
    """The first year of a replay; by default, that of the latest run that is long enough."""
    block_years: Annotated[int, Field(ge=1)] = 5
    """The length of a resampled block."""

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

    def replay(self, table: pd.DataFrame, years: int) -> Replay | None:
        if self.use == "fit":
            return None
        length = years if self.use == "replay" else self.block_years
        whole = table.notna().all(axis=1).rolling(length).sum() == length
        starts = np.flatnonzero(whole) - length + 1
        if self.use == "replay":
            chosen = table.index[starts] == self.start_year
            starts = starts[-1:] if self.start_year is None else starts[chosen]
        if not len(starts):
            start = f" from {self.start_year}" if self.use == "replay" and self.start_year else ""
            raise ValueError(
                f"the climate record has no {length} complete years running{start}. "
                "Choose another 'start_year', or 'use: resample' with a short 'block_years'"
            )
        return Replay(table.soi.to_numpy(), table.rain.to_numpy(), starts, length)


def _require_variation(years: pd.DataFrame, what: str) -> None:
    span = f"from {years.index[0]} to {years.index[-1]}"
    cure = "Check that the files hold the real values, or give a longer record"
    for name, values in (("January SOI", years.soi), ("rain", years.rain)):
        if np.ptp(values) == 0:
            raise ValueError(f"the {name} never changes {span}, so it cannot tell {what}. {cure}")
    if abs(years.soi.corr(np.log(years.rain))) > 1 - 1e-9:
        raise ValueError(f"SOI and rain move as one {span}, so they cannot tell {what}. {cure}")


def fit_generator(table: pd.DataFrame) -> tuple[Generator, dict[str, float]]:
    """The generator, and the large-sample standard error of each of its settings."""
    _require_variation(table.dropna(), "the climate's variation")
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


def fit_link(table: pd.DataFrame, generator: Generator, residuals: pd.Series) -> tuple[Link, int]:
    """Regress recruitment residuals on SOI and log rain. Gives the link and the years used.

    The link has one standard error for both slopes: the larger.
    """
    both = table.assign(residual=residuals).dropna()
    if len(both) < FEWEST_YEARS:
        raise ValueError(
            f"the climate record shares {len(both)} complete years with the recruitment residuals, "
            f"and the link needs {FEWEST_YEARS}. Give a longer record"
        )
    _require_variation(both, "its link to recruitment")
    scores = generator.scores(both.soi.to_numpy(), both.rain.to_numpy())
    design = np.column_stack([np.ones(len(both)), scores])
    slopes, squares, *_ = np.linalg.lstsq(design, both.residual.to_numpy())
    variances = squares[0] / (len(both) - 3) * np.diag(np.linalg.inv(design.T @ design))
    return Link(soi=slopes[1], rain=slopes[2], se=np.sqrt(variances[1:].max())), len(both)


def fit_climate(
    soi: TableLike,
    rain: TableLike,
    station: str | None = None,
    columns: dict[str, Any] | None = None,
) -> pd.DataFrame:
    """Fit the climate generator, and its link to the published Redleg recruitment residuals.

    Gives setting, estimate and se. `attrs['left_out']` has the years whose rain is incomplete.
    """
    document = Document({"soi": soi, "rain": rain, "station": station, "columns": columns or {}})
    table = document.validate(ClimateRecord).read()
    with document.blame(()):
        generator, errors = fit_generator(table)
    rows = [(f"generator.{name}", getattr(generator, name), se) for name, se in errors.items()]
    residuals = pd.Series(published_residuals().estimate, public_record(Reconstruction()).years[1:])
    if len(table.assign(residual=residuals).dropna()) >= FEWEST_YEARS:
        link = fit_link(table, generator, residuals)[0]
        rows += [("link.soi", link.soi, link.se), ("link.rain", link.rain, link.se)]
    fitted = pd.DataFrame(rows, columns=["setting", "estimate", "se"])
    fitted.attrs = table.attrs
    return fitted
