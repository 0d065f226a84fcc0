"""The tiger prawn stocks beside the real catches and the published assessment's tables."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

import mse
from mse.fisheries.tiger_endeavour.fishery import TigerEndeavour
from mse.fisheries.tiger_endeavour.hindcast import tiger_figures
from mse.fisheries.tiger_endeavour.record import (
    ENDEAVOURS,
    FISHING_POWER,
    FLEETS,
    TIGERS,
    by_fleet,
    stored_draws,
)
from mse.fisheries.tiger_endeavour.tigers import EFFORT_AT_MSY, READINGS
from mse.io.documents import open_document
from operating_models.biomass.dynamics import LARGEST_HARVEST_RATE, fished_history
from operating_models.production import SCHAEFER
from operating_models.streams import Streams
from validation.page import difference, table
from validation.tiger_fit import TigerFit, real_catches

FITTED_READINGS = [reading for reading in READINGS if reading != "loose"]
HELD_OUT_YEARS = 10
SPECIES = (*TIGERS, *ENDEAVOURS)
# Zhou and others (2023), in the order of SPECIES. Table 14 is the run with three species.
TABLE_11 = {
    "Steepness": (0.394, 0.341),
    "Catch in 2019 (t)": (1177, 910),
    "Catch advised (t)": (901, 1030, 525, 155),
    "Catch at MSY (t)": (1690, 1110, 742, 219),
    "Catch at MEY (t)": (1576, 1142, 657, 166),
    "Stock at MEY ÷ at MSY": (1.18, 1.11, 1.02, 0.98),
    "Stock in 2019 ÷ unfished": (0.63, 0.67, 0.87, 1.02),
    "Stock in 2019 ÷ at MSY": (1.22, 1.35),
    "Stock in 2019 ÷ at MEY": (1.03, 1.22),
    "Five-year mean stock ÷ at MSY": (1.30, 1.26, 0.94, 1.28),
    "Effort in 2019": (3535, 2181),
    "Effort advised": (3298, 3286),
    "Effort at MSY": tuple(EFFORT_AT_MSY),
    "Effort at MEY": (5249, 2777),
}
TABLE_14 = {"Effort advised": (3187, 2910), "Effort at MEY": (4982, 2998)}


def _inside(real: np.ndarray, simulated: np.ndarray) -> float:
    low, high = np.quantile(simulated, [0.05, 0.95], axis=0)
    return float(np.mean((low <= real) & (real <= high)))


def free_coverage(species: str, reading: str) -> float:
    """The share of real catches inside the 90% interval of runs from 1970 with fresh errors."""
    draws, real, random = stored_draws(species, reading), real_catches(species), _random()
    effort = (FISHING_POWER[:, None] * by_fleet("boat_days"))[: len(real)]
    rate = draws[[f"q_{fleet}" for fleet in FLEETS]].to_numpy() @ effort.T
    rate, noise = np.minimum(rate, LARGEST_HARVEST_RATE), random.standard_normal((2, *rate.shape))
    r, K, process_sd, catch_sd = draws[["r", "K", "process_sd", "catch_sd"]].to_numpy().T
    biomass = fished_history((SCHAEFER, 2.0, 0.0), r, K, rate, process_sd[:, None] * noise[0])
    return _inside(real, rate * biomass[:, :-1] * np.exp(catch_sd[:, None] * noise[1]))


def held_out(species: str, reading: str) -> tuple[float, float]:
    """For the last real catches, left out of the fit: their coverage, and the median error."""
    real, random = real_catches(species), _random()
    fit = TigerFit(species, real[:-HELD_OUT_YEARS], reading).solve(1000, random)
    catch = fit.draws.catch[:, len(real) - HELD_OUT_YEARS : len(real)]
    catch, real = catch * random.lognormal(0, fit.catch_sd, catch.shape), real[-HELD_OUT_YEARS:]
    return _inside(real, catch), float(np.median(np.median(catch, axis=0) / real))


def _random() -> np.random.Generator:
    return np.random.default_rng(1)


def _beside(ours: float, theirs: float) -> str:
    places = 0 if theirs > 10 else 2
    return f"{ours:,.{places}f} ({theirs:,.{places}f}; {difference(ours, theirs)})"


def _reading_rows() -> Iterator[list[str]]:
    columns: dict[str, list[str]] = {}
    for reading in FITTED_READINGS:
        world = TigerEndeavour(tigers=reading).prepare(1).condition(Streams(1, range(2000)), 1)  # type: ignore[arg-type]
        for one in tiger_figures(world, reading):
            text = _beside(float(np.median(one.simulated)), float(one.real))
            columns.setdefault(one.label, []).append(text if one.fitted else f"**{text}**")
        for name in TIGERS:
            draws, (inside, ratio) = stored_draws(name, reading).iloc[0], held_out(name, reading)
            for label, text in {
                "Process SD, catch SD": f"{draws.process_sd:.2f}, {draws.catch_sd:.2f}",
                "Catches of 1970–2006 in the 90% interval": f"{free_coverage(name, reading):.0%}",
                "1997–2006 held out: in the 90% interval": f"**{inside:.0%}**",
                "1997–2006 held out: median error": f"**{difference(ratio, 1)}**",
            }.items():
                columns.setdefault(label, []).append(text)
    return ([label, *cells] for label, cells in columns.items())


def _our_figures(result: xr.Dataset) -> dict[str, np.ndarray]:
    """An endeavour species' MSY level is where the tiger fleets' effort at MSY leaves it."""
    stocks = result[[name for name in result.data_vars if "stock" in result[name].dims]]
    own = stocks.groupby("species").sum().sel(species=list(SPECIES))
    past, at_msy = own.past_biomass, own.biomass_at_msy_effort
    in_2019 = past.sel(past_year=2019)
    world = TigerEndeavour().prepare(1).condition(Streams(1, range(result.sizes["draw"])), 1)
    by_draw = {
        "Catch advised (t)": own.catch[{"year": 0}],
        "Catch at MSY (t)": own.catch_at_msy_effort,
        "Catch at MEY (t)": own.catch_at_mey,
        "Stock at MEY ÷ at MSY": own.bmey / at_msy,
        "Stock in 2019 ÷ unfished": in_2019 / (2 * own.bmsy),
        "Stock in 2019 ÷ at MSY": in_2019 / at_msy,
        "Stock in 2019 ÷ at MEY": in_2019 / own.bmey,
        "Five-year mean stock ÷ at MSY": past.sel(past_year=slice(2015, 2019)).mean("past_year")
        / at_msy,
    }
    catches = [c for c in tiger_figures(world, "all-figures") if c.quantity == "catch_2019"]
    return {name: values.median("draw").to_numpy() for name, values in by_draw.items()} | {
        "Catch in 2019 (t)": np.array([np.median(c.simulated) for c in catches]),
        "Effort in 2019": by_fleet("boat_days", np.array([2019]))[0],
        "Effort advised": result.tae.to_numpy(),
        "Effort at MSY": result.effort_at_msy.to_numpy(),
        "Effort at MEY": result.effort_at_mey.to_numpy(),
    }


def _table_rows() -> tuple[list[list[str]], str]:
    """Every figure of Tables 11 and 14, and the largest miss among them."""
    study, rows, misses = open_document("tiger-endeavour"), [], {}
    for title, figures, species in (("11", TABLE_11, SPECIES), ("14", TABLE_14, SPECIES[:3])):
        found = _our_figures(mse.economics(study, species=list(species)))
        for label, published in figures.items():
            cells = [f"none ({value})" for value in published]
            for s, (ours, theirs) in enumerate(zip(found.get(label, ()), published, strict=False)):
                cells[s] = _beside(ours, theirs)
                misses[f"“{label}” of `{SPECIES[s]}`, {cells[s]}"] = abs(np.log(ours / theirs))
            rows.append([title, label, *cells, *[""] * (len(SPECIES) - len(cells))])
    return rows, max(misses, key=lambda name: misses[name])


def section() -> str:
    readings = [f"`{r}`: {name.split('_')[0]}" for r in FITTED_READINGS for name in TIGERS]
    rows, largest = _table_rows()
    return f"""\
### Tiger prawns: the readings

The published figure and the difference are in brackets. **Only the figures in bold were not
fitted.** The rest show how well a reading can be fitted, and are no test of it. The five-year
status is a weak test, since it is close to the status of 2019. The interval of the catches comes
from runs that start unfished in 1970, with the real effort and fresh errors. The held-out rows
come from fits without the last ten real catches, which still use the published figures.

{table(["", *readings], _reading_rows())}

### Tiger and endeavour prawns: Tables 11 and 14 of Zhou and others (2023)

Ours are from `mse economics tiger-endeavour`, on its first operating model (`all-figures`). Table
14 leaves out Red endeavour's earnings. The published model is size-structured and measures
spawners; ours measures biomass, has no steepness, and has illustrative prices. Its advice is for
2020 and ours for 2021. An MSY level is where both fleets' effort at MSY leaves the species. The
tiger prawns' MSY, effort at MSY, and 2019 catch and status were fitted, and effort in 2019 is an
input. Nothing else was. The largest miss is {largest}.

{table(["Table", "", "Grooved", "Brown", "Blue", "Red"], rows)}"""
