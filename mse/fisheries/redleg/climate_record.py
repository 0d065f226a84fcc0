"""A real climate record in a study: replayed, resampled, or used to refit the generator."""

from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mse.assessments.redleg.climate import (
    FEWEST_YEARS,
    ClimateFiles,
    fit_generator,
    require_variation,
)
from mse.assessments.redleg.records import Reconstruction, public_record, published_residuals
from mse.io.documents import Document
from mse.io.inline import TableLike
from operating_models.climate import Generator, Replay
from operating_models.climate_effects import Link
from operating_models.settings import Year


class ClimateRecord(ClimateFiles):
    """A real record of SOI and rain, and how a study uses it."""

    use: Literal["fit", "replay", "resample"] = "fit"
    """Whether future years are generated from a fit to it, replayed, or resampled in blocks."""
    start_year: Year | None = None
    """The first year of a replay; by default, that of the latest run that is long enough."""
    block_years: Annotated[int, Field(ge=1)] = 5
    """The length of a resampled block."""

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
    require_variation(both, "its link to recruitment")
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
