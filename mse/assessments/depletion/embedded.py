"""The depletion assessment inside the loop, where it is refitted before each step of a season."""

from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from harvest_rules.situation import Estimate
from mse.assessments.depletion.general import Depletions
from mse.assessments.depletion.settings import DepletionModel
from operating_models.observations import Layout, Observations
from operating_models.settings import Positive

USUAL_SD, USUAL_SD_WEIGHT = 0.2, 2.0  # steadies σ while a season has few catch rates
REMEMBERED_YEARS = 10
YEARLY_SD = 0.7  # of the log of one season's stock over the last's


class DepletionAssessment(DepletionModel):
    """The general form, on one stock. Steps are numbered from 1 within the fishery's year.

    Biomass is what is left, and BMSY and the target are both `escapement` times what would be
    left with no fishing. M and weights that are not given are the fishery's.
    """

    chunk_size: ClassVar[int] = 500
    first_step: Annotated[int, Field(ge=1)] = 1
    """The step at which depletion starts, once the main pulse of recruits is in."""
    mean_weight: tuple[Positive, ...] | None = None
    """An animal's weight in each step of the year, in any unit. With it, the fit is in numbers."""
    fewest_steps: Annotated[int, Field(ge=1)] = 3
    """A season needs this many catch rates before it is fitted."""
    catchability_cv: Annotated[float, Field(gt=0, le=5)] | None = 0.3
    """The CV of a prior for q about the median of the last ten seasons' own. `null` for none."""
    escapement: Annotated[float, Field(gt=0, lt=1)] = 0.4
    """The target, as a share of what would survive without fishing."""

    def _biology(self, layout: Layout) -> tuple[float, np.ndarray]:
        """M, and the weight in each step and after the last."""
        known = layout.facts.get("life_history", {}).get(layout.stocks[0], {})
        mortality = self.natural_mortality
        mortality = known.get("natural_mortality") if mortality is None else mortality
        if mortality is None:
            raise ValueError("'natural_mortality' is missing. Give it for one step of the year")
        weight = self.mean_weight or layout.facts.get("mean_weight", {}).get(layout.stocks[0])
        weight = np.ones(len(layout.seasons)) if weight is None else np.array(weight, dtype=float)
        return mortality, np.r_[weight, weight[-1]] / weight.mean()

    def check(self, layout: Layout) -> None:
        steps = len(layout.seasons)
        if (len(layout.stocks), len(layout.fleets)) != (1, 1) or steps < 4:
            raise ValueError(
                "this assessment needs one stock and fleet, in short steps. Use another"
            )
        if len(self._biology(layout)[1]) != steps + 1:
            raise ValueError(f"'mean_weight' needs {steps} values, one for each step of the year")
        if (np.array(layout.season_pattern[self.first_step - 1 :]) > 0).sum() < self.fewest_steps:
            raise ValueError("fewer than 'fewest_steps' steps are fished from 'first_step' on")
        if not all(self.first_step < pulse <= steps for pulse in self.pulses):
            raise ValueError(f"'pulses' must be from {self.first_step + 1} to {steps}")

    def _fit(
        self, data: Observations, year: int, steps: int, prior: np.ndarray | None
    ) -> tuple[Depletions, np.ndarray]:
        """A fit to a year's first `steps`, and which replicates had the data for one."""
        mortality, weight = self._biology(data.layout)
        span, start = slice(self.first_step - 1, steps), self.first_step
        catch, rate = (v[:, year, span, 0] / weight[span] for v in (data.catch, data.catch_rate))
        power = data.fishing_power[year, 0]
        effort, pulses = data.effort[:, year, span, 0] * power, [p - start for p in self.pulses]
        seasons = Depletions.of(self, (catch, effort, rate / power), mortality, pulses)
        needed = np.where(False if prior is None else prior > 0, 1, 3)
        tried = np.isfinite(seasons.log_rate).sum(axis=1) >= np.maximum(self.fewest_steps, needed)
        known = {"sd": np.full(len(catch), USUAL_SD), "sd_weight": USUAL_SD_WEIGHT}
        return seasons.fitted(tried, **known, known_q=prior, q_cv=self.catchability_cv), tried

    def _remember(self, data: Observations, memory: dict[str, Any]) -> None:
        """Fit each season that has not been yet, on its own, and take the median q."""
        past, steps = memory.setdefault("past", {}), len(data.layout.seasons)
        years = list(enumerate(data.years))[-REMEMBERED_YEARS:]
        for position, year in years:
            if year not in past:
                fits = self._fit(data, position, steps, None)[0]
                past[year] = np.where(np.isfinite(fits.sd), fits.median_catchability, np.nan)
        ordered = np.sort([past[year] for _, year in years], axis=0)
        count, each = np.isfinite(ordered).sum(axis=0), np.arange(ordered.shape[1])
        memory["prior"] = (ordered[(count - 1) // 2, each] + ordered[count // 2, each]) / 2

    def __call__(self, data: Observations, memory: dict[str, Any]) -> Estimate:
        """Last season, whole. Its path, with no fishing, stands as the forecast of the next."""
        with np.errstate(all="ignore"):  # a failed fit's numbers are not used
            if self.catchability_cv:
                self._remember(data, memory)
            return self._estimate(data, len(data.layout.seasons), memory)[0]

    def in_season(
        self, this_year: Observations, season: int, memory: dict[str, Any]
    ) -> tuple[Estimate, np.ndarray] | None:
        """The stock at the start of `season`, and which replicates were fitted, if any was."""
        if season < self.first_step or not (this_year.effort[:, 0, :season] > 0).any():
            return None
        with np.errstate(all="ignore"):
            return self._estimate(this_year, season, memory)

    def _estimate(
        self, data: Observations, steps: int, memory: dict[str, Any]
    ) -> tuple[Estimate, np.ndarray]:
        fits, tried = self._fit(data, -1, steps, memory.get("prior"))
        mortality, weight = self._biology(data.layout)
        left, unfished = (share * fits.initial[:, None] for share in fits.shares)
        # Before the first step the stock is as it was then, and after the last it only dies.
        year = np.arange(len(data.layout.seasons)) - (self.first_step - 1)
        known = np.clip(year, 0, left.shape[1] - 1)
        path = (left if steps < len(year) else unfished)[:, known]
        path = path * np.exp(-mortality * (np.maximum(year - known, 0) + 0.5)) * weight[:-1]
        # The share that a unit of effort takes, at the fitted season's mean effort and abundance.
        seen = np.isfinite(fits.log_rate)
        rates = np.where(seen, fits.log_rate, 0) + np.log(fits.unit)[:, None] * seen
        middle = np.where(seen, np.log(left[:, :-1]) - mortality / 2, 0)
        catchability = np.exp((rates - middle).sum(axis=1) / seen.sum(axis=1) + fits.sd**2 / 2)
        target = (self.escapement * unfished[:, -1] * weight[steps])[:, None]
        estimate = Estimate(
            biomass=left[:, -1:] * weight[steps],
            b_msy=target,
            b_limit=target / 2,
            b_target=target,
            f_target=np.full_like(target, -np.log(self.escapement)),
            catchability=(catchability * data.fishing_power[-1, 0])[:, None, None],
            exploitable=path[..., None],
            forecast_sd=np.hypot(fits.sd, YEARLY_SD * (steps == len(year)))[:, None],
            parameters={"initial_biomass": fits.initial * weight[self.first_step - 1]},
            failed=np.isnan(fits.sd) | np.isinf(fits.initial),
        )
        return estimate, tried
