"""The public Redleg record, and a user's own quarterly table."""

import re
from dataclasses import replace
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

import scenarios
from mse.errors import InputError
from mse.io.directions import Directions
from mse.io.inline import TableSource
from mse.io.tables import Column, Table, read_table
from operating_models.redleg.biology import Biology, Quarterly
from operating_models.redleg.record import Record
from operating_models.settings import Positive, Settings, Year

YEAR, QUARTER = Column("year", "integer"), Column("quarter", "integer")
EFFORT = Column("effort", aliases=("boat_days", "days", "effort_days", "effort_boat_days"))
NOT_DAYS = re.compile(r"\b(h|(hr|hour|min|minute|week|shot|tow|haul)s?)\b", re.IGNORECASE)
POWER = Column(
    "fishing_power", aliases=("power",), akin=("fp", "creep", "efficiency", "catchability")
)
LARGEST_IGNORED_SHARE = 0.05
# Past either, catches are unlikely to be tonnes: a boat-day's catch, and a multiple of the
# largest yearly catch in the public record.
MOST_TONNES_A_DAY, MOST_TIMES_RECORD = 20.0, 10.0


class Reconstruction(Settings):
    """The assumptions that stand in for the confidential quarterly data."""

    catch_shares: dict[Year, Quarterly] = {
        1980: (0.03, 0.17, 0.45, 0.35),
        1987: (0, 0.4, 0.45, 0.15),
    }
    """The quarters' shares of annual catch before 2007, by each period's first year."""
    confidential_days: Positive = 2.0
    """The boat-days of a quarter whose effort is withheld."""
    catchability: Positive = 2.4e-4
    """The centre of a weak lognormal prior on q: the published value."""
    final_biomass: Positive = 2708.0
    """The centre of a weak lognormal prior on 2021's biomass, in t: the published value."""
    prior_sd: Positive = 0.3
    """The log SD of those two priors."""


class Residuals(NamedTuple):
    estimate: np.ndarray
    sd: np.ndarray


@cache
def _shipped(name: str) -> pd.DataFrame:
    return pd.read_csv(scenarios.DATA / f"redleg_{name}.csv", index_col="year")


def published_residuals(recruitment_sd: float = 0.8) -> Residuals:
    """The published residuals and their SDs, as they would stand under this σR.

    Each is a normal posterior under σR = 0.8. Dividing out that prior on the log multiplier,
    N(−σR²/2, σR²), and putting in another changes its precision and leaves precision × mean alone.
    """
    table, published = _shipped("recruitment_residuals"), Biology()
    variance = ((table.upper90 - table.lower90).to_numpy() / (2 * ndtri(0.95))) ** 2
    precision = 1 / variance + 1 / recruitment_sd**2 - 1 / published.recruitment_sd**2
    log_multiplier = (table.residual.to_numpy() - published.offset) / (variance * precision)
    return Residuals(log_multiplier + recruitment_sd**2 / 2, precision**-0.5)


def published_power(years: np.ndarray) -> np.ndarray:
    """The published fishing power, held level before its first year and after its last."""
    power = _shipped("fishing_power").fishing_power
    return np.interp(years, power.index, power)


def public_record(settings: Reconstruction) -> Record:
    annual = _shipped("catch").jbg_catch_t
    years = annual.index.to_numpy()
    days = _shipped("effort_quarterly").fillna(settings.confidential_days)
    effort = days.pivot(columns="quarter", values="boat_days").reindex(years).to_numpy(float)
    shares = pd.DataFrame(settings.catch_shares).T.sort_index().reindex(years, method="ffill")
    weights = np.where(np.isnan(effort), shares.bfill().to_numpy(float), effort)
    catch = annual.to_numpy()[:, None] * weights / weights.sum(axis=1, keepdims=True)
    catch, effort = np.array(catch, order="C"), np.array(effort, order="C")
    return Record(years, catch, effort, published_power(years), annual=True)


def read_record(
    path: TableSource,
    power_path: TableSource | None,
    biology: Biology,
    earlier: Record | None,
    directions: Directions | None = None,
    unit: Literal["t", "kg"] | None = None,
) -> tuple[Record, list[str]]:
    """A quarterly table, after the `earlier` catches if there are any, and warnings about it.

    `unit` is that of catches whose header states none.
    """
    columns = [YEAR, QUARTER, Column("catch", "mass", unit=unit or "t"), EFFORT]
    columns += [] if power_path else [replace(POWER, required=False, repeats=True)]
    with (directions or Directions()).all_followed() as told:
        table = source = read_table(path, columns, directions=told)
        if power_path:
            source = read_table(power_path, [YEAR, POWER], directions=told)
    years = _check_rows(table)
    if NOT_DAYS.search(stated := table.units.get("effort", "")):
        raise table.error(None, f"effort is in '{stated}'", "Give it in boat-days.")
    catch, effort = (
        np.array(table.frame.pivot(index="year", columns="quarter", values=name), float, order="C")
        for name in ("catch", "effort")
    )
    if unit == "kg":
        catch /= 1000
        table.account.note("Kilograms were converted to tonnes.")
    if earlier is not None and not earlier.years[0] < years[0] <= earlier.years[-1] + 1:
        earlier = None
    _check_tonnes(
        table,
        catch,
        effort,
        must_ask=earlier is not None and not unit and "catch" not in table.units,
    )
    warnings = _check_availability(table, years, catch, biology)
    if "fishing_power" in source.frame:
        fishing_power = _fishing_power(source, years, np.nansum(effort, axis=1) > 0)
    else:
        fishing_power = published_power(years)
        warnings.append(
            "No fishing power was given, so the published Redleg series is used, held level "
            "after 2021. Add a fishing_power column to use your own."
        )

    own_years = len(years)
    if earlier is not None:
        before = earlier.until(years[0] - 1)
        warnings.append(
            f"The table starts in {years[0]}, so the public Redleg catches of {before.years[0]} to "
            f"{before.years[-1]} come before it, with their published recruitment residuals as "
            "priors. For another stock, set 'earlier_catch: none' and 'reference_points: years'."
        )
        years, catch = np.concatenate([before.years, years]), np.vstack([before.catch, catch])
        effort = np.vstack([np.full_like(before.catch, np.nan), effort])
        fishing_power = np.pad(fishing_power, (len(before.years), 0), mode="edge")
    return Record(
        years, catch, effort, fishing_power, annual=False, borrowed=len(years) - own_years
    ), warnings


def _check_tonnes(table: Table, catch: np.ndarray, effort: np.ndarray, must_ask: bool) -> None:
    """Doubt catches that look like kilograms."""
    known, record = effort > 0, _shipped("catch").jbg_catch_t.max()
    daily = catch[known].sum() / effort[known].sum() if known.any() else 0.0
    largest = catch.sum(axis=1).max()
    if daily <= MOST_TONNES_A_DAY and largest <= MOST_TIMES_RECORD * record:
        return
    doubt = (
        f"look like kilograms: they come to {daily:,.1f} a boat-day and up to {largest:,.0f} a "
        f"year, where the public Redleg record peaks at {record:,.0f} t"
    )
    if must_ask:
        cure = "They are to join a history in tonnes, so add 'unit: kg' or 'unit: t' beside 'data'."
        raise table.error(None, f"the catches state no unit, and {doubt}", cure)
    table.account.warn(f"The catches of {table.path.name} are taken as tonnes, but {doubt}.")


def _check_rows(table: Table) -> np.ndarray:
    """Refuse impossible rows and gaps. Gives the years."""
    frame = table.frame
    faults = [
        (~frame.quarter.between(1, 4), "the quarter is not 1 to 4", "Use calendar quarters."),
        (~frame.year.between(1800, 2500), "the year is not possible", "Write all four digits."),
        (frame.duplicated(["year", "quarter"]), "this quarter is repeated", "Keep one row for it."),
        (frame.catch.isna(), "the catch is empty", "Write 0 if nothing was caught."),
        (frame.catch < 0, "the catch is negative", "Correct it."),
        (frame.effort < 0, "the effort is negative", "Correct it, or leave it empty if unknown."),
        (
            (frame.effort == 0) & (frame.catch > 0),
            "a catch has no effort",
            "Leave unknown effort empty.",
        ),
    ]
    errors = [table.error(row, *words) for rows, *words in faults for row in frame.index[rows][:5]]
    if errors:
        raise InputError.joined(errors)
    years = np.arange(frame.year.min(), frame.year.max() + 1)
    present = set(zip(frame.year, frame.quarter, strict=True))
    for year in years:
        for quarter in range(1, 5):
            if (year, quarter) not in present:
                cure = "Add a row for every quarter, with 0 where there was no fishing."
                raise table.error(None, f"{year} quarter {quarter} is missing", cure)
    return years


def _check_availability(
    table: Table, years: np.ndarray, catch: np.ndarray, biology: Biology
) -> list[str]:
    ignored = catch * (biology.availability_in(years) == 0)
    large = ignored.sum(axis=1) > LARGEST_IGNORED_SHARE * catch.sum(axis=1)
    if large.any():
        year, quarter = years[large][0], ignored[large][0].argmax() + 1
        row = table.frame.index[(table.frame.year == year) & (table.frame.quarter == quarter)][0]
        problem = f"{year} quarter {quarter} has a catch, but the model's availability is 0 there"
        raise table.error(
            row, problem, "List every period under 'biology: availability', with one for this."
        )
    if ignored.any():
        return [f"{ignored.sum():.3g} t caught in quarters with no availability is left out."]
    return []


def _fishing_power(table: Table, years: np.ndarray, fished: np.ndarray) -> np.ndarray:
    frame = table.frame.dropna(subset="fishing_power")
    for row in frame.index[frame.fishing_power <= 0]:
        raise table.error(row, "fishing power is not above 0", "Correct it.")
    first = frame.groupby("year").fishing_power.transform("first")
    for row in frame.index[frame.fishing_power != first]:
        raise table.error(row, "fishing power differs within a year", "Give one value a year.")
    power = frame.groupby("year").fishing_power.first().reindex(years)
    # The published series starts a year after the catches, so the first year may lack a value.
    for year in years[1:][(power.isna().to_numpy() & fished)[1:]]:
        raise table.error(None, f"there is no fishing power for {year}", "Add it.")
    return power.ffill().bfill().to_numpy(float)
