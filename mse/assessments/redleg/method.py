"""`method: redleg`: the assessment on its own, on the public record or a user's table."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from mse.assessments.diagnostics import RHO_RANGE_SHORT_LIVED, runs_test
from mse.assessments.redleg import links, sensitivities
from mse.assessments.redleg.checks import catch_rates, implausible, retrospective
from mse.assessments.redleg.climate import ClimateFiles, fit_generator, require_variation
from mse.assessments.redleg.likelihood import Fit, Problem, solve
from mse.assessments.redleg.quantities import INTERVAL, Z_INTERVAL, Quantities
from mse.assessments.redleg.records import Reconstruction, public_record, read_record
from mse.assessments.result import COLUMNS, summary_group
from mse.errors import InputError
from mse.io.directions import ReadsTables
from mse.io.documents import Document, InputPath
from mse.results.record import beyond_record
from operating_models.redleg.biology import Biology, Quarterly
from operating_models.redleg.dynamics import forecast, over_quarters
from operating_models.redleg.record import DataRules
from operating_models.redleg.reference_points import ReferencePoints

FEWEST_CATCH_RATES = 12
RECONSTRUCTION = (
    "This is a reconstruction from the public record, not the official assessment: the quarterly "
    "catch rates are confidential, so the published recruitment residuals stand in for them."
)
AVAILABILITY_HELD = (
    "The fit did not converge with the availabilities estimated, so they are held at their given "
    "values. The intervals leave out their uncertainty, and the data may not suit those values."
)
SUMMARY = (
    *("b_over_bmsy", "b_over_bmey", "f_over_fmsy", "tae", "predicted_catch", "biomass"),
    *("b_mey", "b_msy", "b_limit", "f_target", "K", "q", "msy"),
    *("depletion", "available_biomass", "available_over_average"),
    *("next_biomass", "next_b_over_bmsy"),
)
SERIES = ("biomass", "b_over_bmsy", "b_over_bmey", "f_over_fmsy", "available_biomass")
Estimable = Literal["availability", "steepness", "hyperstability"]
Indicators = tuple[pd.DataFrame, np.ndarray]  # each year's SOI and rain: as read, and in SDs
Data = tuple[Problem, list[str], Indicators | None]


class FitSettings(ReadsTables):
    """Which record to fit, and how. The Redleg operating model is conditioned with these too."""

    data: InputPath | None = None
    """A table of year, quarter, catch and effort; by default, the public record."""
    unit: Literal["t", "kg"] | None = None
    """The unit of the catches in `data`, if their header states none."""
    fishing_power: InputPath | None = None
    """A table of year and fishing power; by default the data's, or else the published."""
    earlier_catch: Literal["public", "none"] = "public"
    """Whether the public catches come before a table that starts after 1980."""
    reconstruction: Reconstruction = Reconstruction()
    """What is assumed to fill the gaps in the public record."""
    biology: Biology = Biology()
    """The stock's mortality, growth, spawning and availability."""
    reference_points: ReferencePoints = ReferencePoints()
    """How the reference points are worked out."""

    written_if_given = ("columns", "unit")

    def problem(
        self, rules: DataRules, estimate: tuple[str, ...] = ()
    ) -> tuple[Problem, list[str]]:
        """The problem to solve, and warnings about its data. ValueError if it has no solution."""
        record, warnings = public_record(self.reconstruction), list[str]()
        if self.data:
            earlier = record if self.earlier_catch == "public" else None
            record, warnings = read_record(
                self.data, self.fishing_power, self.biology, earlier, self.directions(), self.unit
            )
        elif stray := [key for key in ("fishing_power", "unit", "columns") if getattr(self, key)]:
            raise ValueError(f"'{stray[0]}' goes with your own 'data'. Add that, or remove this")
        self.biology.require_availability_from(record.years[0])
        problem = Problem(record, self.biology, rules, self.reconstruction, estimate)
        if not self.data and (record.catch[problem.availability == 0] > 0).any():
            raise ValueError(
                "the record has catch in a quarter whose 'availability' is 0. Raise it"
            )
        self.reference_points.require_within(record.years[0], record.years[-1])
        if (count := problem.used.sum()) < FEWEST_CATCH_RATES:
            trouble = f"only {count} catch rates rest on the boat-days of 'quarter_days'"
            raise InputError.at(self.data, None, trouble, f"Give at least {FEWEST_CATCH_RATES}.")
        return problem, warnings


class RedlegSettings(FitSettings):
    """The quarterly Redleg assessment, on its own."""

    method: Literal["redleg"] = "redleg"
    """Names the kind of assessment in a file."""
    data_rules: DataRules = DataRules()
    """The boat-days that a catch rate and an assessment need."""
    estimate: list[Estimable] = ["availability"]
    """What to fit beside K and the recruitment residuals."""
    effort_pattern: Quarterly | None = None
    """Next year's shares of effort by quarter; by default, those of recent years."""
    pattern_years: Annotated[int, Field(ge=1)] = 5
    """How many recent years give that default."""
    widen_intervals: bool = True
    """Whether to widen the intervals for the number of parameters fitted."""
    sensitivities: bool = True
    """Whether to run the published sensitivity tests."""
    peels: Annotated[int, Field(ge=0, le=20)] = 5
    """How many years to take off, one at a time, for the retrospective checks."""
    climate: ClimateFiles | None = None
    """Records of SOI and rain, with which climate links are fitted and compared."""

    def indicators(self, problem: Problem) -> Indicators | None:
        if self.climate is None:
            return None
        table = self.climate.read()
        generator, table = fit_generator(table)[0], table.reindex(problem.record.years)
        table.attrs["rain_median"] = generator.rain_median
        shared = table[links.rated_years(problem) & links.own_years(problem)].dropna()
        if len(shared) < links.FEWEST_YEARS:
            raise ValueError(
                f"the 'climate' records share {len(shared)} complete years with the catch rates, "
                f"and a link needs {links.FEWEST_YEARS}. Give longer records"
            )
        require_variation(shared, "its link to the stock")
        return table, generator.scores(table.soi.to_numpy(), table.rain.to_numpy())

    def pattern(self, problem: Problem) -> np.ndarray:
        """Next year's shares of effort, among the quarters in which prawns are available."""
        available = self.biology.availability_in(problem.record.years[-1:] + 1)[0] > 0
        if not self.effort_pattern:
            return problem.record.effort_pattern(self.pattern_years, available)
        pattern = np.array(self.effort_pattern, dtype=float)
        if pattern[~available].any():
            raise ValueError("'effort_pattern' has effort in a quarter with no availability. Use 0")
        return pattern / pattern.sum()


def prepare(document: Document) -> tuple[RedlegSettings, Data]:
    settings = document.validate(RedlegSettings)
    with document.blame(()):
        problem, warnings = settings.problem(settings.data_rules, tuple(settings.estimate))
        settings.pattern(problem)
        return settings, (problem, warnings, settings.indicators(problem))


def fit(settings: RedlegSettings, data: Data, seed: int) -> xr.DataTree:
    problem, warnings, indicators = data
    record, best = problem.record, solve(problem)
    if (held := best.or_with_availability_held()) is not best:
        best, problem = held, held.problem
        warnings = [AVAILABILITY_HELD, *warnings]
    quantities = Quantities(best, settings.reference_points, settings.pattern(problem))
    intervals = quantities.intervals(seed, settings.widen_intervals)
    table = {name: np.stack([value, *intervals[name]]) for name, value in quantities.best.items()}
    parameters = _with_intervals(best, settings.widen_intervals)

    rows = {name: table[name].reshape(3, -1)[:, -1] for name in SUMMARY}
    rows |= {"r": np.log(table["growth"]), "observation_sd": np.array([best.sd, np.nan, np.nan])}
    lasts = {"tae": ("effort", record.effort), "predicted_catch": ("catch", record.catch)}
    for advised, (name, past) in lasts.items():
        if (last := past[-1].sum()) > 0:
            rows[f"{advised}_over_last_{name}"] = rows[advised] / last
    rows |= dict(zip(problem.extras, parameters[:, problem.year_count :].T, strict=True))
    summary = pd.DataFrame([("redleg", name, *row) for name, row in rows.items()], columns=COLUMNS)
    residuals = np.column_stack([np.full(3, np.nan), parameters[:, 1 : problem.year_count]])
    series = xr.Dataset(
        {name: (("bound", "year"), table[name]) for name in SERIES}
        | {
            "residual": (("bound", "year"), residuals),
            "catch": ("year", over_quarters(record.catch)),
        },
        coords={"bound": ["estimate", "lower", "upper"], "year": record.years},
        attrs={"runs_p_value": runs_test(residuals[0, links.own_years(problem)]).two_sided},
    )
    groups = {
        "summary": summary_group(summary),
        "series": series,
        "advice": _for_rules(quantities, settings.pattern_years),
    }
    groups |= {"record": _record(best), "catch_rates": catch_rates(best)}
    if peels := retrospective(best, settings.peels):
        groups["retrospective"] = peels
    if settings.sensitivities:
        groups["sensitivities"] = sensitivities.published(quantities, settings.widen_intervals)
    if indicators and best.converged:
        groups["climate"] = sensitivities.climate(quantities, *indicators)

    result = xr.DataTree.from_dict(groups)
    result.attrs = {
        "interval": INTERVAL,
        "reconstruction": int(record.annual),
        "warnings": "\n".join([*_doubts(best, result), *warnings]),
    }
    return result


def _for_rules(quantities: Quantities, pattern_years: int) -> xr.Dataset:
    """What a study's rules need beyond the summary. As in a study, every season may open."""
    best = quantities.fit
    history, available = best.history, np.array(best.problem.biology.projection_availability, float)
    pattern = best.problem.record.effort_pattern(pattern_years, available > 0)
    future = (history.final_state(), history.multiplier[0, 1:].mean(), available)
    ahead = forecast(history.stock, history.k, *future, quantities.best["f_target"], pattern)
    return xr.Dataset(
        {
            "catchability": float(quantities.best["catchability"]),
            "exploitable": ("quarter", ahead[0]),
            "forecast_sd": np.hypot(quantities.recruitment_sd, best.sd),
        }
    )


def _record(best: Fit) -> xr.Dataset:
    """The quarterly data as fitted. The split of an annual catch is the model's."""
    record, rules, catch = best.problem.record, best.problem.rules, best.history.catch[0]
    rate = rules.usable(catch / np.where(record.effort > 0, record.effort, np.nan), record.effort)
    quarterly = {"catch": catch, "effort": record.effort, "catch_rate": rate}
    quarterly["availability"] = best.history.availability
    yearly = {
        "fishing_power": record.fishing_power,
        "enough": rules.enough(np.nansum(record.effort, axis=1)),
    }
    return xr.Dataset(
        {name: (("year", "quarter"), values) for name, values in quarterly.items()}
        | {name: ("year", values) for name, values in yearly.items()},
        coords={"year": record.years},
    )


def _with_intervals(best: Fit, widen: bool) -> np.ndarray:
    """[(estimate, lower, upper), parameter]"""
    ends = best.parameters + np.outer([0, *Z_INTERVAL], best.errors(widen))
    ends[0] = best.parameters
    return np.clip(ends, *best.problem.bounds().T)


def _doubts(best: Fit, result: xr.DataTree) -> list[str]:
    problem, doubts = best.problem, []
    record, year = problem.record, problem.record.years[-1]
    if not best.converged:
        doubts.append(
            "The fit did not converge. Do not use these estimates. The data say least about "
            f"{best.least_known()}. Check the table's units, try 'estimate: []', or give more "
            "years of catch rates."
        )
    elif best.at_bound[0]:
        doubts.append(
            "The fit did not converge on a stock size: K is at its bound. Do not use the biomass "
            "in tonnes, q or MSY. Status and the TAE are ratios, and depend on K far less. The "
            "stock may be more resilient than is assumed: try 'estimate: [steepness]'."
        )
    doubts += implausible(best)
    advice = dict(zip(SUMMARY, result["summary"]["estimate"].to_numpy(), strict=False))
    doubts += beyond_record("The TAE", advice["tae"], np.nansum(record.effort, axis=1), "boat-days")
    catches = over_quarters(record.catch)
    doubts += beyond_record("The predicted catch", advice["predicted_catch"], catches, "t")
    if record.annual:
        doubts.append(RECONSTRUCTION)
    if not problem.rules.enough(days := np.nansum(record.effort[-1])):
        doubts.append(
            f"{year} had {days:g} boat-days, fewer than the {problem.rules.year_days:g} that an "
            "assessment needs. Under the data rules last year's TAE stands, not the one shown."
        )
    status = result["series"]["biomass"].to_numpy()[0, -2:]
    if (status < advice["b_limit"]).all():
        doubts.append(
            f"The stock is estimated below its limit in both {year - 1} and {year}. The harvest "
            "rule closes the fishery for a year then, in place of the TAE shown."
        )
    if "retrospective" in result:
        rho, (low, high) = result["retrospective"].attrs["mohns_rho"], RHO_RANGE_SHORT_LIVED
        if rho < low or rho > high:
            doubts.append(f"Estimates shift as years are added: Mohn's rho is {rho:.2f}.")
    return doubts
