"""Status, reference points and advice from a fit, with 90% intervals by the delta method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag
from scipy.special import ndtri

from harvest_rules.effort import target_share
from mse.assessments.redleg.likelihood import Fit, jacobian
from operating_models.redleg.dynamics import (
    LARGEST_SHARE,
    forecast,
    over_quarters,
    per_biomass,
    year_ahead,
)
from operating_models.redleg.reference_points import ReferencePoints, intrinsic_rate, maximum_yield

INTERVAL = 0.9
TAILS = np.array([1 - INTERVAL, 1 + INTERVAL]) / 2
Z_INTERVAL = ndtri(TAILS)
# Errors that the Hessian does not hold: of q given the rest, and next year's recruitment and
# catch-rate luck. They follow the fit's parameters, in standard deviations.
OTHER_ERRORS = 3
FREE_OF_SCALE = {"b_over_bmsy", "b_over_bmey", "f_over_fmsy", "tae", "predicted_catch", "growth"}
FREE_OF_SCALE |= {"depletion", "available_over_average", "next_b_over_bmsy"}


@dataclass(frozen=True)
class Quantities:
    fit: Fit
    reference_points: ReferencePoints
    pattern: np.ndarray  # of next year's effort
    equilibrium: bool = True  # whether to work out MSY and the growth rate too

    @cached_property
    def _at(self) -> np.ndarray:
        return np.r_[self.fit.parameters, np.zeros(OTHER_ERRORS)]

    @cached_property
    def best(self) -> dict[str, np.ndarray]:
        """Each quantity at the best fit."""
        return {name: values[0] for name, values in self._evaluate(self._at[None], None).items()}

    @property
    def recruitment_sd(self) -> float:
        return float(self.fit.parameters[1 : self.fit.problem.year_count].std(ddof=1))

    def _evaluate(self, rows: np.ndarray, tae: float | None) -> dict[str, np.ndarray]:
        """Every quantity for each row. The catch is that of `tae`, or else of the row's own."""
        problem, pattern = self.fit.problem, self.pattern
        found: dict[str, np.ndarray] = {}
        record = problem.record
        for group, history, hyperstability in problem.histories(rows[:, :-OTHER_ERRORS]):
            q_error, recruitment_error, rate_error = rows[group, -OTHER_ERRORS:].T
            implied = record.log_catchability(history, hyperstability, problem.rules)
            q = np.exp(implied.mean(axis=1) + q_error * self.fit.sd / np.sqrt(implied.shape[1]))
            availability = problem.biology.availability_in(record.years[-1:] + 1)[0]
            if np.array_equal(availability, problem.availability[-1]):
                availability = history.availability[-1]
            points = self.reference_points.of(history, record.years[0], availability, pattern)
            biomass, f = history.spawning_biomass(), history.fishing_mortality()
            status = biomass / points.b_msy[:, None]

            usual = np.log(history.multiplier[:, 1:]).mean(axis=1)
            luck = np.exp(usual + recruitment_error * self.recruitment_sd)
            future = (history.stock, history.k, history.final_state())
            ahead = forecast(*future, np.exp(usual), availability, points.f_target, pattern)
            per_day = q * record.fishing_power[-1] * per_biomass(ahead, pattern, hyperstability)
            advised = points.f_target / per_day * target_share(status[:, -1])
            fished = per_day * (advised if tae is None else tae)
            fished *= np.exp(rate_error * self.fit.sd * np.sqrt(pattern @ pattern))
            shares = np.minimum(fished[:, None] * pattern, LARGEST_SHARE)
            coming, next_biomass, _ = year_ahead(*future, luck, availability, fished, pattern)
            available = over_quarters(history.exploitable_biomass())

            values = {
                "K": history.k,
                "q": q,
                "b_mey": points.b_target,
                "b_msy": points.b_msy,
                "b_limit": points.b_limit,
                "f_target": points.f_target,
                "biomass": biomass,
                "b_over_bmsy": status,
                "b_over_bmey": biomass / points.b_target[:, None],
                "f_over_fmsy": f / points.f_target[:, None],
                "catchability": per_day,
                "tae_at_target": points.f_target / per_day,
                "tae": advised,
                "predicted_catch": (shares * coming).sum(axis=1),
                "next_biomass": next_biomass,
                "next_b_over_bmsy": next_biomass / points.b_msy,
                "depletion": biomass[:, -1] / biomass[:, 0],
                "available_biomass": available,
                "available_over_average": available[:, -1] / available.mean(axis=1),
            }
            if self.equilibrium:
                means = history.multiplier[:, 1:].mean(axis=1)
                values["msy"] = maximum_yield(history, availability, pattern)[2]
                values["growth"] = np.exp([intrinsic_rate(history.stock, m) for m in means])
            for name, value in values.items():
                found.setdefault(name, np.empty((len(rows), *value.shape[1:])))[group] = value
        return found

    def intervals(self, seed: int, widen: bool = True) -> dict[str, np.ndarray]:
        """[(lower, upper), ...] for each quantity, symmetric on the log scale."""
        best = self.best
        if not self.fit.converged:
            return {name: np.full((2, *value.shape), np.nan) for name, value in best.items()}

        def logs(rows: np.ndarray) -> np.ndarray:
            values = np.column_stack(list(self._evaluate(rows, float(best["tae"])).values()))
            return np.log(np.maximum(values, 1e-300))

        widening = self.fit.widening if widen else 1.0
        covariance = block_diag(self.fit.covariance(widening), widening, 1, widening)
        ends = np.cumsum([value.size for value in best.values()])[:-1]
        slopes = dict(zip(best, np.split(jacobian(logs, self._at), ends, axis=1), strict=True))
        bounds = {}
        for name, slope in slopes.items():
            sd = np.sqrt(np.maximum(((covariance @ slope) * slope).sum(axis=0), 0))
            spread = np.multiply.outer(Z_INTERVAL, sd.reshape(best[name].shape))
            bounds[name] = best[name] * np.exp(spread)

        if self.fit.at_bound[0]:
            bounds |= {name: np.nan * bounds[name] for name in bounds.keys() - FREE_OF_SCALE}

        # The rule has a corner, so its two smooth parts are drawn and the rule is then applied.
        parts = np.column_stack([slopes["tae_at_target"][:, 0], slopes["b_over_bmsy"][:, -1]])
        random = np.random.default_rng(seed)
        if not np.isfinite(spread := parts.T @ covariance @ parts).all():
            return bounds | {"tae": np.full(2, np.nan)}
        draws = np.exp(random.multivariate_normal([0, 0], spread, 100_000))
        share = target_share(best["b_over_bmsy"][-1] * draws[:, 1])
        bounds["tae"] = np.quantile(best["tae_at_target"] * draws[:, 0] * share, TAILS)
        return bounds
