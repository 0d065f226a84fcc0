"""What follows from a batch of fits, in the user's units. The replicate is the first axis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from mse.assessments.delay_difference.dynamics import (
    BIOMASS,
    DEVIATION,
    FIRST_YEAR,
    MORTALITY,
    NUMBERS,
    SPAWNING,
    UNFISHED,
)
from mse.assessments.delay_difference.equilibrium import UsualYear
from mse.assessments.delay_difference.fitting import Fits
from mse.assessments.delay_difference.problem import Problem, mean_of
from mse.assessments.delay_difference.refit import steepness_of
from operating_models.seasonal.equations import recruitment


@dataclass(frozen=True)
class Quantities:
    fits: Fits

    @property
    def problem(self) -> Problem:
        return self.fits.problem

    @cached_property
    def mass(self) -> np.ndarray:
        """The model's unit of mass. It lifts the fitted catches, which are medians, to means."""
        problem, variance = self.problem, self.fits.sd**2
        if not problem.model.square_root:
            return problem.catch_unit * np.exp(variance / 2)
        mean = mean_of(problem.measured, (1, 2))[:, 0, 0]
        return problem.catch_unit * mean / np.maximum(mean - variance, mean / 2)

    @cached_property
    def recruits(self) -> np.ndarray:
        """[replicate, row], as their weight at recruitment."""
        return np.exp(self.fits.parameters[:, len(self.problem.names) :]) * self.mass[:, None]

    @cached_property
    def steepness(self) -> np.ndarray:
        return steepness_of(self.problem.model.curve, self.fits.parameter("transformed_steepness"))

    @cached_property
    def year(self) -> UsualYear:
        """The rates of a year with the usual effort, at the last year's fishing power."""
        problem, model = self.problem, self.problem.model
        fishing = (problem.usual_effort * problem.last_power * self.catchability[:, None]).sum(
            axis=2
        )
        natural = model.mortality * self._multiplier(slice(model.on_catchability, None))
        bend = (self.fits.parameters[:, :2, None] * model.harmonics).sum(axis=1)
        rates = fishing * self.availability, natural, softmax(model.log_pattern + bend, axis=1)
        fished, natural, pattern = np.array([r.T for r in rates])[..., None]
        return UsualYear(model, fished, natural, pattern, self.steepness[:, None])

    @cached_property
    def catchability(self) -> np.ndarray:
        """[replicate, fleet]: the F of a unit of effort at a fishing power of 1."""
        unit = self.problem.effort_unit
        return np.exp(self.fits.parameters[:, 2 : 2 + unit.shape[1]]) / unit

    def _multiplier(self, which: slice) -> np.ndarray:
        """[replicate, step]: the joint effect of some covariates, in a usual year."""
        usual, first = self.problem.usual_covariates, 2 + len(self.problem.record.fleets)
        effects = self.fits.parameters[:, None, first : first + usual.shape[2]] * usual
        return np.exp(effects[..., which].sum(axis=2))

    @property
    def availability(self) -> np.ndarray:
        return self._multiplier(slice(self.problem.model.on_catchability))

    @property
    def usual_f(self) -> np.ndarray:
        return sum(self.year.fishing[..., 0], np.zeros(1))

    @property
    def usual_effort(self) -> np.ndarray:
        """A year's, over all fleets."""
        return self.problem.usual_effort.sum(axis=2).sum(axis=1)

    def _money(self) -> tuple[np.ndarray, np.ndarray]:
        """The price by step, and the cost of the usual effort."""
        record, economics = self.problem.record, self.problem.settings.economics
        if economics is None:
            return record.by_step(1), np.zeros(1)
        cost = economics.cost
        each = [cost[fleet] for fleet in record.fleets] if isinstance(cost, dict) else cost
        spent = (self.problem.usual_effort * each).sum(axis=2).sum(axis=1)
        return record.by_step(economics.price), spent

    def sustained(self, multiples: np.ndarray, floor: float = 0.0) -> dict[str, np.ndarray]:
        """The equilibrium at multiples of the usual effort, each [replicate, multiple]."""
        price, cost = self._money()
        found = np.maximum(self.year.sustained(multiples, price), floor)
        spawning, catch, revenue = found * self.recruits[:, [UNFISHED]]
        return {"biomass": spawning, "catch": catch, "profit": revenue - cost[:, None] * multiples}

    def _best(self, name: str, aim: str) -> dict[str, np.ndarray]:
        best = self.year.best(lambda multiples: self.sustained(multiples, -np.inf)[aim])
        if aim == "profit":  # no effort at all may pay best
            best = best * (self.sustained(best)[aim] > 0)
        found, best = {key: value[:, 0] for key, value in self.sustained(best).items()}, best[:, 0]
        points = {name: found["catch"], f"b_{name}": found["biomass"]}
        points |= {f"f_{name}": best * self.usual_f, f"effort_{name}": best * self.usual_effort}
        return points | ({"profit_mey": found["profit"]} if name == "mey" else {})

    @cached_property
    def reference_points(self) -> dict[str, np.ndarray]:
        economic = self._best("mey", "profit") if self.problem.settings.economics else {}
        return self._best("msy", "catch") | economic

    @property
    def msy_out_of_reach(self) -> np.ndarray:
        """Yield was still rising where the search ended."""
        return self.reference_points["f_msy"] > 0.99 * self.year.largest[:, 0] * self.usual_f

    @cached_property
    def series(self) -> dict[str, np.ndarray]:
        """[replicate, year], for the years that are whole."""
        rows = slice(FIRST_YEAR, FIRST_YEAR + self.problem.record.whole_years)
        years, points = self.fits.years[:, rows], self.reference_points
        biomass = years[..., SPAWNING] * self.mass[:, None]
        found = {
            "biomass": biomass,
            "b_over_bmsy": biomass / points["b_msy"][:, None],
            "f_over_fmsy": years[..., MORTALITY] / points["f_msy"][:, None],
            "fishing_mortality": years[..., MORTALITY],
            "recruitment": self.recruits[:, rows],
            "deviation": years[..., DEVIATION],
        }
        if "b_mey" in points:
            found["b_over_bmey"] = biomass / points["b_mey"][:, None]
        return found

    @property
    def unfished_biomass(self) -> np.ndarray:
        return self.fits.years[:, UNFISHED, SPAWNING] * self.mass

    @property
    def carried(self) -> tuple[np.ndarray, np.ndarray]:
        """The survivors at the end of the last whole year: at a recruit's weight, and at theirs."""
        last = self.fits.years[:, FIRST_YEAR + self.problem.record.whole_years - 1]
        return last[:, NUMBERS] * self.mass, last[:, BIOMASS] * self.mass

    def forecast(self, fishing_mortality: np.ndarray) -> np.ndarray:
        """Next year's mean biomass in each step, with mean recruitment and a year's F of this."""
        spawners = self.series["biomass"][:, -1] / self.unfished_biomass
        recruits = recruitment(self.problem.model.curve, spawners, self.steepness)
        start = fishing_mortality / self.usual_f, recruits * self.recruits[:, UNFISHED]
        multiple, recruits, *carried = (values[:, None] for values in (*start, *self.carried))
        return np.hstack([mean for _, mean in self.year.through(multiple, recruits, carried)])

    def summary(self) -> dict[str, np.ndarray]:
        """Each quantity of the summary table, [replicate]. Those of a year are the last one's."""
        fits, problem, settings = self.fits, self.problem, self.problem.settings
        latest = ("b_over_bmsy", "b_over_bmey", "f_over_fmsy", "biomass", "fishing_mortality")
        found = {name: self.series[name][:, -1] for name in latest if name in self.series}
        found |= self.reference_points
        found |= {
            "K": self.unfished_biomass,
            "saturation": found["biomass"] / self.unfished_biomass,
        }
        for position, fleet in enumerate(problem.record.fleets):
            found[f"q_{fleet}" if position else "q"] = self.catchability[:, position]
        found["steepness"] = self.steepness
        if settings.natural_mortality_cv:
            multiplier = np.exp(fits.parameter("log_mortality_multiplier"))
            found["natural_mortality"] = multiplier * (settings.natural_mortality or np.nan)
        if settings.power_creep_sd:
            found["power_creep"] = np.expm1(fits.parameter("log_power_creep"))
        for name in settings.drivers:
            found[f"effect_of_{name}"] = fits.parameter(f"effect_of_{name}")
        return found
