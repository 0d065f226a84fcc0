"""Quarterly Redleg records simulated from a known truth, and what the assessment makes of them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harvest_rules.effort import target_share
from mse.assessments.redleg.likelihood import Problem, solve
from mse.assessments.redleg.quantities import Quantities
from mse.assessments.redleg.records import Reconstruction
from mse.fisheries.redleg.fishery import Redleg
from operating_models.redleg.biology import Biology
from operating_models.redleg.record import DataRules, Record
from operating_models.redleg.reference_points import ReferencePoints
from operating_models.streams import Streams

PATTERN = np.array([0, 0, 0.87, 0.13])


def simulated_records(count: int, seed: int = 1) -> Iterator[tuple[Record, dict[str, Any]]]:
    """The real catches of 1980 to 2021, with the effort that simulated catch rates imply."""
    world = Redleg().prepare(1).condition(Streams(seed, range(count)), 1)
    years, power, points = world.record.years, world.record.fishing_power, world.points
    for i in range(count):
        catch, biomass = world.history.catch[i], world.past["biomass"][i, -1]
        effort = np.where(catch > 0, catch / world.past["catch_rate"][i], 0)
        status = biomass / points.b_msy[i]
        tae = points.f_target[i] * target_share(status) / (world.catchability[i] * power[-1])
        truth = {"b_over_bmsy": status, "tae": tae, "biomass": biomass, "K": world.history.k[i]}
        truth["residuals"] = np.log(world.history.multiplier[i, 1:])
        yield Record(years, catch, effort, power, annual=False), truth


def recovery(count: int, unseen: int = 0) -> pd.DataFrame:
    """For each record and quantity: estimate ÷ truth, and whether each interval covers it.

    The first `unseen` years have no catch rates, as when a user's table starts late.
    """
    rows = []
    # The simulation has already left out the quarters with too few boat-days.
    rules = DataRules(quarter_days=0)
    for record, truth in simulated_records(count):
        record.effort[:unseen] = np.nan
        record = replace(record, borrowed=unseen)
        problem = Problem(record, Biology(), rules, Reconstruction(), ("availability",))
        fit = solve(problem).or_with_availability_held()
        quantities = Quantities(fit, ReferencePoints(), PATTERN, equilibrium=False)
        intervals = {"widened": quantities.intervals(1), "plain": quantities.intervals(1, False)}
        del truth["residuals"]
        for name, true in truth.items():
            ends = {kind: found[name].reshape(2, -1)[:, -1] for kind, found in intervals.items()}
            covers = {
                k: np.nan if np.isnan(a) else 1.0 * (a <= true <= b) for k, (a, b) in ends.items()
            }
            ratio = np.ravel(quantities.best[name])[-1] / true
            state = {"converged": fit.converged, "at_bound": fit.at_bound[0]}
            rows.append({"quantity": name, "ratio": ratio} | covers | state)
    return pd.DataFrame(rows)
