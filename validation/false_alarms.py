"""How often the checks of credibility warn, on simulated stocks that suit the model or do not.

Run it as `python -m validation.false_alarms [STOCKS]`.
"""

import sys
from collections import Counter

import numpy as np
import pandas as pd

import mse
from mse.assessments.credibility import NOT_CREDIBLE
from mse.assessments.redleg.checks import implausible
from mse.assessments.redleg.likelihood import Problem, solve
from mse.assessments.redleg.records import Reconstruction
from operating_models.redleg.biology import Biology
from operating_models.redleg.record import DataRules
from validation.redleg_truth import simulated_records

FIRST_SEED = 1000  # the limits were chosen on the stocks of seeds 0 to 59
SHORT = {"chains": 2, "warmup": 200, "draws": 300, "max_draws": 300}
METHODS = {
    "state-space": {"peels": 0, "sampler": SHORT},
    "observation-error": {"peels": 0, "bootstraps": 20},
    "catch-only": {"draws": 200},
}


def simulated_stock(seed: int, start: float, process_error: bool) -> pd.DataFrame:
    """30 years of a Schaefer stock. From unfished, fishing builds up; from less, it eases off."""
    rng = np.random.default_rng(seed)
    r, sd = np.exp(rng.uniform(np.log(0.2), np.log(1.2))), rng.uniform(0.03, 0.3) * process_error
    pressure = [0.1, rng.uniform(0.8, 1.7), rng.uniform(0.5, 1.2)] if start == 1 else [1, 0.7, 0.6]
    rate = r / 2 * np.interp(np.arange(30), [0, 14, 29], pressure) * rng.lognormal(0, 0.15, 30)
    biomass = [1000 * start * rng.lognormal(0, sd)]
    for taken in rate[:-1]:
        share = 1 + r * (1 - biomass[-1] / 1000) - taken
        biomass.append(biomass[-1] * max(share, 0.05) * rng.lognormal(0, sd))
    index = biomass * rng.lognormal(0, rng.uniform(0.05, 0.3), 30) / 1000
    return pd.DataFrame({"year": range(1991, 2021), "catch": rate * biomass, "index": index})


def warned(method: str, start: float, count: int) -> Counter[str]:
    """How many fits were called not credible, and how many were pointed to the start."""
    found = Counter[str]()
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        data = simulated_stock(seed, start, process_error=method == "state-space")
        text = mse.assess({"method": method, "data": data, **METHODS[method]}).attrs["warnings"]
        found.update(not_credible=NOT_CREDIBLE in text, names_start="'initial_saturation'" in text)
    return found


def redleg_warned(count: int) -> int:
    given = Biology(), DataRules(quarter_days=0), Reconstruction()
    return sum(any(implausible(solve(Problem(r, *given)))) for r, _ in simulated_records(count))


if __name__ == "__main__":
    stocks = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    print("redleg", redleg_warned(stocks), "of", stocks, flush=True)
    for name in METHODS:
        for saturation in (1, 0.25):
            print(name, "from", saturation, dict(warned(name, saturation, stocks)), flush=True)
