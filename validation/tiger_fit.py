"""The fit behind the tiger prawn stocks: a Schaefer model driven by the real fleet effort.

    harvest rate F = power · (q · target fleet's effort + q' · other fleet's effort)
    ln catch = ln(F · B) + N(0, catch_sd²),   B[t+1] = (B + rB(1 − B/K) − F·B) · exp(N(0, sd²))

The data are the catches of 1970 to 2006 and the published figures that a reading holds to. The SDs
maximise the Laplace approximation to the marginal likelihood, and draws come from that normal
approximation.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize

from mse.fisheries.tiger_endeavour.record import FISHING_POWER, FLEETS, YEARS, by_fleet
from mse.fisheries.tiger_endeavour.tigers import EFFORT_AT_MSY, IN_2019, PUBLISHED, READINGS
from mse.io.tables import Column, read_table
from operating_models.biomass.dynamics import LARGEST_HARVEST_RATE, after_harvest
from operating_models.production import SCHAEFER
from validation.page import outside

PUBLISHED_R, R_LOG_SD = 0.432, 0.31  # grooved tiger's, assumed for brown too
BYCATCH_RATIO, BYCATCH_LOG_SD = 0.1, 1.0  # q' ÷ q, assumed
FIGURE_LOG_SD = 0.05  # how closely a published figure is held, assumed
LOGBOOK_LOG_SD = 0.05  # of a catch, where swings in catch rate are taken to be the stock's; assumed
SCIENTIFIC_NAMES = {"grooved_tiger": "Penaeus semisulcatus", "brown_tiger": "Penaeus esculentus"}


def real_catches(species: str) -> np.ndarray:
    """Tonnes a year from 1970."""
    columns = [Column("species", "text"), Column("year", "integer"), Column("catch", "mass")]
    frame = read_table(outside() / "prawns" / "tiger_prawn_by_species_1970_2006.csv", columns).frame
    return frame[frame.species == SCIENTIFIC_NAMES[species]].sort_values("year").catch.to_numpy()


class Histories(NamedTuple):
    r: np.ndarray  # [draw]
    K: np.ndarray  # [draw]
    catchability: np.ndarray  # [draw, fleet], at 1970's fishing power
    harvest_rate: np.ndarray  # [draw, year]
    biomass: np.ndarray  # [draw, year], and the year after

    @property
    def catch(self) -> np.ndarray:
        return self.harvest_rate * self.biomass[:, :-1]


class Fitted(NamedTuple):
    draws: Histories
    catch_sd: float
    process_sd: float
    negative_log_likelihood: float


@dataclass(frozen=True)
class TigerFit:
    """Parameters are the logs of r, MSY, qK and q' ÷ q, then of B/K in each year after the first.

    The data are nearly linear in these, so the normal approximation holds well.
    """

    species: str
    catches: np.ndarray
    reading: str

    def histories(self, parameters: np.ndarray) -> Histories:
        r, msy, unfished_rate, ratio = np.exp(parameters[:, :4].T)
        K, target = 4 * msy / r, np.array(FLEETS) == self.species
        catchability = (unfished_rate / K)[:, None] * np.where(target, 1, ratio[:, None])
        rate = FISHING_POWER * (catchability @ by_fleet("boat_days").T)
        biomass = K[:, None] * np.exp(np.c_[0 * K, parameters[:, 4:]])
        return Histories(r, K, catchability, np.minimum(rate, LARGEST_HARVEST_RATE), biomass)

    def residuals(self, parameters: np.ndarray, catch_sd: float, process_sd: float) -> np.ndarray:
        found, published = self.histories(parameters), PUBLISHED[self.species]
        r, K, catchability, rate, biomass = found
        ratios = {
            "msy": r * K / 4 / published.msy,
            "effort_at_msy": r / 2 / (FISHING_POWER[IN_2019] * catchability @ EFFORT_AT_MSY),
            "catch_2019": found.catch[:, IN_2019] / published.catch_2019,
            "status_2019": biomass[:, IN_2019] / (K / 2) / published.status_2019,
        }
        held = READINGS[self.reading].fitted(self.species)
        expected = after_harvest(SCHAEFER, biomass[:, :-1], rate, r[:, None], K[:, None])
        return np.column_stack(
            [
                np.log(found.catch[:, : len(self.catches)] / self.catches) / catch_sd,
                *(np.log(ratios[name]) / FIGURE_LOG_SD for name in held),
                np.log(r / PUBLISHED_R) / R_LOG_SD,
                (parameters[:, 3] - np.log(BYCATCH_RATIO)) / BYCATCH_LOG_SD,
                np.log(biomass[:, 1:] / expected) / process_sd,
            ]
        )

    def solve(self, draws: int, random: np.random.Generator) -> Fitted:
        start = np.log([PUBLISHED_R, PUBLISHED[self.species].msy, 0.08, BYCATCH_RATIO])
        best = np.r_[start, np.full(len(YEARS), -0.5)]
        curvature, steps = np.eye(len(best)), 1e-6 * np.eye(len(best) + 1, len(best), -1)
        fixed = [np.log(LOGBOOK_LOG_SD)] * READINGS[self.reading].swings_are_real

        def marginal(free: np.ndarray) -> float:
            nonlocal best, curvature
            log_sds = np.r_[fixed, free]

            def residuals(points: np.ndarray) -> np.ndarray:
                return self.residuals(points, *np.exp(log_sds))

            def slopes(point: np.ndarray) -> np.ndarray:
                moved = residuals(point + steps)
                return (moved[1:] - moved[0]).T / 1e-6

            found = least_squares(
                lambda point: residuals(point[None])[0], best, slopes, method="lm"
            )
            best, curvature = found.x, found.jac.T @ found.jac
            counts = len(self.catches), len(YEARS)
            return found.cost + log_sds @ counts + np.linalg.slogdet(curvature)[1] / 2

        options, first = {"xatol": 0.01, "fatol": 0.01}, np.full(2 - len(fixed), np.log(0.15))
        free = minimize(marginal, first, method="Nelder-Mead", options=options).x
        objective, (catch_sd, process_sd) = marginal(free), np.exp(np.r_[fixed, free])
        drawn = random.multivariate_normal(best, np.linalg.inv(curvature), draws, method="cholesky")
        return Fitted(self.histories(drawn), catch_sd, process_sd, objective)
