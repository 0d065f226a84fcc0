"""The seasonal model's studies: the ICES index rules, and tiger prawns week by week."""

from itertools import pairwise

import numpy as np
import pandas as pd

import mse
from mse.results.scorecard import Scorecard
from operating_models.streams import Streams
from validation.page import table
from validation.tiger_fit import real_catches

RULES = {  # in the published order of long-term risk and catch, lowest first
    "1-over-2, 80% caps": (1, 2, 0.8),
    "2-over-3, 80% caps": (2, 3, 0.8),
    "1-over-2, 20% caps": (1, 2, 0.2),
    "2-over-3, 20% caps": (2, 3, 0.2),
}
LIVES = {"anchovy-like": (1.2, 0.9), "sprat-like": (0.7, 0.5)}  # M and k, a year
TIGERS = {"grooved tiger": (1177, 1.22), "brown tiger": (910, 1.35)}  # catch and status in 2019
RECORDS = 30


def small_pelagic(mortality: float, k: float) -> dict:
    """Fished for 30 years at the F that leaves about 40% of unfished spawning."""
    stock = {
        "rates_per": "year",
        "natural_mortality": mortality,
        "growth": {"recruit_length": 9, "asymptotic_length": 18, "k": k, "a": 0.006},
        "recruitment": ["January"],
        "spawning": ["May"],
        "steepness": 0.75,
        "recruitment_sd": 0.75,
        "unfished_biomass": 100_000,
        "catchability": 1e-3,
    }
    return {
        "model": "seasonal",
        "step": "quarter",
        "past": {"first": 1991, "last": 2020},
        "stocks": {"fish": stock},
        "fleets": {"boats": {"effort": 700 * mortality}},
        "fleet": {"capacity": 10},
        "observation": {"survey": {"season": "Q2", "sd": 0.25}},
        "reference_points": {"relative_to": "unfished", "limit": 0.2, "target": 0.4},
    }


def _index_rules() -> str:
    strategies = {
        name: {
            "rules": [
                {"rule": "n-over-m", "n": n, "m": m, "rise": cap, "fall": cap, "index": "survey"}
            ]
        }
        for name, (n, m, cap) in RULES.items()
    }
    models = {name: small_pelagic(*life) for name, life in LIVES.items()}
    results = mse.run(
        {"operating_models": models, "strategies": strategies}, replicates=1000, years=30
    )
    card = Scorecard(results.assign_attrs(first_projection_year=2041))
    rows = []
    for model in models:
        for metric, form in (("risk_max", "{:.1%}"), ("mean_catch", "{:,.0f} t")):
            values = [card.get(name, metric, model=model).value for name in RULES]
            rises = all(low < high for low, high in pairwise(values))
            what = f"{model}: {card.metrics[metric].label.lower()}"
            rows.append((what, *map(form.format, values), "yes" if rises else "**no**"))
    return f"""\
### The ICES index rules

Sánchez-Maroño and others (2021) found long-term risk, and catch, to rise in the order of these
columns. Ours are the last 10 of 30 years, in 1,000 futures of two stocks whose biology is assumed.

{table(["", *RULES, "In that order"], rows)}
"""


def _record(catch: np.ndarray, effort: np.ndarray, power: np.ndarray) -> pd.DataFrame:
    year, step = np.meshgrid(np.arange(1970, 2021), np.arange(1, 53), indexing="ij")
    columns = {"year": year, "step": step, "catch_t": catch, "effort": effort}
    return pd.DataFrame({k: v.ravel() for k, v in columns.items()}).assign(
        fishing_power=np.repeat(power, 52)
    )


def _tigers() -> str:
    model = next(iter(mse.Study("tiger-weekly").hypotheses.values())).model
    world = model.condition(Streams(1, range(400)), 1)
    past, truth, rows, fits = world.start(), world.reference_points(), [], []
    for s, (name, (catch, status)) in enumerate(TIGERS.items()):
        real = real_catches(name.replace(" ", "_"))
        low, high = np.quantile(past.catch[: len(real), s], [0.05, 0.95], axis=1)
        ours = past.biomass[:, s].T / truth["b_msy"][:, [s]]
        rows.append(
            (
                name,
                f"{np.median(past.catch[49, s]):,.0f} ({catch:,})",
                f"{np.median(ours[:, 49]):.2f} ({status})",
                f"{((low <= real) & (real <= high)).mean():.0%}",
            )
        )
        seen, found = past.observations, {"delay-difference": [], "state-space": []}
        effort = seen.effort[0, :51] @ model.layout.relative_catchability[s]
        for r in range(RECORDS):
            weekly = _record(seen.catch[r, :51, :, s], effort, past.power[:51, 0, 0])
            yearly = weekly.groupby("year").agg(
                {"catch_t": "sum", "effort": "sum", "fishing_power": "mean"}
            )
            yearly["index"] = yearly.catch_t / yearly.pop("effort") / yearly.pop("fishing_power")
            quick = {"draws": 100, "peels": 0, "sensitivities": False, "steps_a_year": 52}
            settings = {
                "delay-difference": {"data": weekly, **quick}
                | model.layout.facts["life_history"][name],
                "state-space": {"data": yearly.reset_index()},
            }
            for method, own in settings.items():
                fit = mse.summary(mse.assess({"method": method, **own})).set_index("quantity")
                true = [model.histories[s].points.msy[0], ours[r, 50]]
                found[method].append(fit.estimate[["msy", "b_over_bmsy"]].to_numpy(float) / true)
        for method, ratios in found.items():
            spans = np.quantile(ratios, [0.5, 0.1, 0.9], axis=0).T
            fits.append((name, method, *("{:.2f} ({:.2f} to {:.2f})".format(*q) for q in spans)))
    header = ["Stock", "Catch in 2019 (t)", "Spawners ÷ MSY level", "Real catches in the 90% band"]
    return f"""\
### Tiger prawns week by week

`tiger-weekly` is given the published MSY, effort at MSY and steepness, and is fished by the real
effort. It is not fitted to any catch. Published figures are in brackets, and the real catches are
those of 1970 to 2006.

{table(header, rows)}

Both assessments, on {RECORDS} of its simulated records: estimate ÷ truth, with the middle 80%. On
the real data, report E's grooved MSY is 1,768 t by its weekly model and 1,921 to 2,001 t by its
biomass models, which is 9% to 13% more.

{table(["Stock", "Method", "MSY", "B/BMSY in 2020"], fits)}
"""


def section() -> str:
    return "\n".join(["## The seasonal model\n", _index_rules(), _tigers()])
