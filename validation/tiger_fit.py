"""The fit behind the tiger prawn stocks: a Schaefer model driven by the real fleet effort.

    harvest rate F = power · (q · target fleet's effort + q' · other fleet's effort)
    ln catch = ln(F · B) + N(0, catch_sd²),   B[t+1] = (B + rB(1 − B/K) − F·B) · exp(N(0, sd²))

The data are the catches of 1970 to 2006 and four published figures. The two SDs maximise the
Laplace approximation to the marginal likelihood, and draws come from that normal approximation.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize

from mse.fisheries.tiger_endeavour.record import FISHING_POWER, FLEETS, YEARS, by_fleet
from mse.io.tables import Column, read_table
from operating_models.biomass.dynamics import LARGEST_HARVEST_RATE, fished_history
from operating_models.production import SCHAEFER, bmsy, fmsy, msy
from validation.page import outside

IN_2019 = 2019 - YEARS[0]
PUBLISHED_R, R_LOG_SD = 0.432, 0.31  # grooved tiger's, assumed for brown too
BYCATCH_RATIO, BYCATCH_LOG_SD = 0.1, 1.0  # q' ÷ q, assumed
MSY_LOG_SD, STATUS_LOG_SD, EFFORT_LOG_SD = 0.1, 0.1, 0.2  # assumed
EFFORT_AT_MSY = np.array([7276.0, 2552.0])


class Published(NamedTuple):
    scientific_name: str
    msy: float
    catch_2019: float
    status_2019: float


PUBLISHED = {
    "grooved_tiger": Published("Penaeus semisulcatus", 1690, 1177, 1.22),
    "brown_tiger": Published("Penaeus esculentus", 1110, 910, 1.35),
}


def real_catches(species: str) -> np.ndarray:
    """Tonnes a year from 1970."""
    columns = [Column("species", "text"), Column("year", "integer"), Column("catch", "mass")]
    frame = read_table(outside() / "prawns" / "tiger_prawn_by_species_1970_2006.csv", columns).frame
    own = frame[frame.species == PUBLISHED[species].scientific_name]
    return own.sort_values("year").catch.to_numpy()


class Histories(NamedTuple):
    r: np.ndarray  # [draw]
    K: np.ndarray  # [draw]
    catchability: np.ndarray  # [draw, fleet], at 1970's fishing power
    harvest_rate: np.ndarray  # [draw, year]
    biomass: np.ndarray  # [draw, year], and the year after

    @property
    def catch(self) -> np.ndarray:
        return self.harvest_rate * self.biomass[:, :-1]


@dataclass(frozen=True)
class TigerFit:
    """Parameters are the logs of r, K, q and q' ÷ q, then each year's process error."""

    species: str
    catches: np.ndarray
    use_msy: bool = True

    def histories(self, parameters: np.ndarray) -> Histories:
        r, K, q, ratio = np.exp(parameters[:, :4].T)
        target = np.array(FLEETS) == self.species
        catchability = q[:, None] * np.where(target, 1, ratio[:, None])
        rate = FISHING_POWER * (catchability @ by_fleet("boat_days").T)
        rate = np.minimum(rate, LARGEST_HARVEST_RATE)
        biomass = fished_history((SCHAEFER, 2.0, 0.0), r, K, rate, parameters[:, 4:])
        return Histories(r, K, catchability, rate, biomass)

    def residuals(self, parameters: np.ndarray, catch_sd: float, process_sd: float) -> np.ndarray:
        found, published = self.histories(parameters), PUBLISHED[self.species]
        r, K, catch = found.r, found.K, found.catch
        status = found.biomass[:, IN_2019] / bmsy(SCHAEFER, r, K)
        rate_at_msy = FISHING_POWER[IN_2019] * found.catchability @ EFFORT_AT_MSY
        return np.column_stack(
            [
                np.log(catch[:, : len(self.catches)] / self.catches) / catch_sd,
                np.log(catch[:, IN_2019] / published.catch_2019) / catch_sd,
                np.log(status / published.status_2019) / STATUS_LOG_SD,
                np.log(msy(SCHAEFER, r, K) / published.msy) / MSY_LOG_SD * self.use_msy,
                np.log(rate_at_msy / fmsy(SCHAEFER, r)) / EFFORT_LOG_SD,
                np.log(r / PUBLISHED_R) / R_LOG_SD,
                (parameters[:, 3] - np.log(BYCATCH_RATIO)) / BYCATCH_LOG_SD,
                parameters[:, 4:] / process_sd,
            ]
        )

    def solve(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The best parameters, their covariance, and the catch and process SDs."""
        start = np.log([PUBLISHED_R, 6 * self.catches.max(), 5e-6, BYCATCH_RATIO])
        best = np.r_[start, np.zeros(len(YEARS))]
        curvature, steps = np.eye(len(best)), 1e-6 * np.eye(len(best) + 1, len(best), -1)

        def marginal(log_sds: np.ndarray) -> float:
            nonlocal best, curvature
            sds = np.exp(log_sds)

            def slopes(point: np.ndarray) -> np.ndarray:
                moved = self.residuals(point + steps, *sds)
                return (moved[1:] - moved[0]).T / 1e-6

            found = least_squares(lambda point: self.residuals(point[None], *sds)[0], best, slopes)
            best, curvature = found.x, found.jac.T @ found.jac
            counts = len(self.catches) + 1, len(YEARS)
            return found.cost + log_sds @ counts + np.linalg.slogdet(curvature)[1] / 2

        options = {"xatol": 0.01, "fatol": 0.01}
        log_sds = minimize(marginal, np.log([0.15, 0.1]), method="Nelder-Mead", options=options).x
        marginal(log_sds)
        return best, np.linalg.inv(curvature), np.exp(log_sds)
