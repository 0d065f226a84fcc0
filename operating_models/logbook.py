"""Simulated logbooks with a known truth, to stand in for confidential ones.

Every number here is invented. A boat-day's expected catch is

    catchability · biomass[year] · place · season · vessel and gear · hours^0.8 · crowding

The coast, the regions and the sizes of the effects resemble no real fishery in detail.
"""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel, ConfigDict, Field, model_validator
from scipy.optimize import brentq
from scipy.special import expit

from operating_models.production import SCHAEFER, next_biomass

REGIONS = ("Outside GoC", "Groote", "Vanderlins", "Weipa")
GEAR = {  # log effect on the catch, and when half the fleet has it, as a share of the years
    "echocol": (0.08, 0.2),
    "trygear": (0.12, 0.35),
    "plotter": (0.16, 0.55),
    "pc_sat": (0.09, 0.75),
}
HULLS = {"timber": 0.0, "steel": 0.06}
NAVIGATION = {"radar": 0.0, "satnav": 0.05, "gps": 0.12}
TWEEDIE_POWER = 1.5
LOG_SD = 0.6
HIGHEST_HARVEST_RATE = 0.7
INFLATED_SIZE = 1.5  # of the counts among which there are extra zeros

FamilyName = Literal[
    "tweedie",
    "delta-lognormal",
    "lognormal",
    "negative-binomial",
    "zero-inflated-negative-binomial",
]


class Simulation(BaseModel):
    """The settings of a simulated fishery. Biomass is in tonnes, and a record's catch in kg."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    seed: int = Field(1, ge=0)
    """The seed of all random numbers."""
    records: int = Field(20_000, ge=200, le=20_000_000)
    """Boat-days in all."""
    years: int = Field(25, ge=3, le=200)
    """How many years the logbook covers."""
    first_year: int = Field(1996, ge=1800, le=2500)
    """The first of them."""
    first_vessels: int = Field(60, ge=2, le=2000)
    """The size of the fleet in the first year."""
    last_vessels: int = Field(20, ge=2, le=2000)
    """The size of the fleet in the last year."""
    distribution: FamilyName = "tweedie"
    """The distribution of a record's catch."""
    zeros: float = Field(0.1, ge=0.001, le=0.995)
    """About what share of catches are zero. A lognormal has none."""
    K: float = Field(5000.0, gt=0)
    """The stock's carrying capacity."""
    r: float = Field(0.6, gt=0, lt=2)
    """The stock's intrinsic growth rate."""
    process_sd: float = Field(0.1, ge=0, le=1)
    """The log SD of the stock's process error."""
    harvest_rate: float = Field(0.22, gt=0, le=0.5)
    """The mean share of the stock that is caught in a year."""
    skill_sd: float = Field(0.1, ge=0, le=2)
    """The log SD of vessels' skill."""
    vessel_year_sd: float = Field(0.0, ge=0, le=2)
    """The log SD of each vessel's good and bad years."""
    region_year_sd: float = Field(0.0, ge=0, le=2)
    """The log SD of each region's yearly abundance."""

    @model_validator(mode="after")
    def _enough_records(self) -> "Simulation":
        if self.records < 20 * self.years:
            raise ValueError(f"{self.years} years need at least {20 * self.years} records")
        return self


def _grounds() -> pd.DataFrame:
    """Cells of 0.1° in a band along a curved coast, with their relative density of prawns."""
    east, out = (a.ravel() for a in np.meshgrid(np.arange(40), np.arange(8), indexing="ij"))
    along = (east + 0.5) / 40
    north = out - np.round(14 * np.sin(np.pi * along))
    depth = np.round(12 + 7.5 * out + 5 * np.sin(9 * along) + 4 * along)
    patches = 0.5 * along + 0.35 * np.sin(6 * along) + 0.02 * north
    density = np.exp(patches - 0.5 * ((depth - 30) / 28) ** 2)
    return pd.DataFrame(
        {
            "region": pd.Categorical.from_codes(east // 10, list(REGIONS)),
            "lon": np.round(136.05 + east / 10, 2),
            "lat": np.round(-14.05 + north / 10, 2),
            "depth": depth,
            "along": along,
            "density": density / density.mean(),
        }
    )


def _vessel_years(settings: Simulation, random: np.random.Generator) -> pd.DataFrame:
    """Each vessel in each year that it fishes. Small and unskilled vessels tend to leave first."""
    count, years = max(settings.first_vessels, settings.last_vessels), settings.years
    size, skill = random.normal(0, 0.2, count), random.normal(0, settings.skill_sd, count)
    rank = np.argsort(np.argsort(-(size + skill + random.normal(0, 0.2, count))))
    fleet = np.linspace(settings.first_vessels, settings.last_vessels, years).round()
    step, vessel = np.nonzero(rank < fleet[:, None])
    time = step / (years - 1)

    def adopted(when: float) -> np.ndarray:
        return (time >= when + 0.2 * random.uniform(-1, 1, count)[vessel]).astype(np.int8)

    refit = random.normal(0, 0.05, len(step))
    swept = np.round(20 * np.exp(size[vessel] + 0.25 * time + refit), 1)
    hull = (random.random(count) < expit(5 * size)).astype(int)[vessel]
    navigation = adopted(0.3) + adopted(0.7)
    gear = {name: adopted(when) for name, (_, when) in GEAR.items()}
    effect = skill[vessel] + random.normal(0, settings.vessel_year_sd, len(step))
    effect += 0.6 * np.log(swept) + sum(GEAR[name][0] * gear[name] for name in GEAR)
    effect += np.take(list(HULLS.values()), hull) + np.take(list(NAVIGATION.values()), navigation)
    return pd.DataFrame(
        {
            "step": step,
            "vessel": pd.Categorical.from_codes(vessel, [f"V{n + 1:03}" for n in range(count)]),
            **gear,
            "hull": pd.Categorical.from_codes(hull, list(HULLS)),
            "nav_accuracy": pd.Categorical.from_codes(navigation, list(NAVIGATION)),
            "swept_area": swept,
            "effect": effect,
        }
    )


def _boat_days(
    settings: Simulation, grounds: pd.DataFrame, random: np.random.Generator
) -> pd.DataFrame:
    """Who fished where and when. Effort builds up, then falls with the fleet, and moves east."""
    fleet = _vessel_years(settings, random)
    time = np.linspace(0, 1, settings.years)
    effort = np.bincount(fleet["step"]) * np.minimum(0.4 + 3 * time, 1)
    counts = np.diff(np.round(np.r_[0, effort.cumsum()] / effort.sum() * settings.records))
    boats, cells = [], []
    for step, count in enumerate(counts.astype(int)):
        away = (grounds["along"] - 0.3 - 0.4 * time[step]) / 0.35
        pull = (np.exp(-(away**2) / 2) * grounds["density"] ** 0.5).to_numpy()
        cells.append(random.choice(len(grounds), count, p=pull / pull.sum()))
        boats.append(random.choice(np.flatnonzero(fleet["step"] == step), count))
    days = fleet.iloc[np.concatenate(boats)].reset_index(drop=True)
    days["cell"] = np.concatenate(cells)
    count, step = len(days), days["step"].to_numpy()
    late = random.random(count) < 0.65
    days["cday"] = np.where(late, random.integers(213, 335, count), random.integers(60, 152, count))
    days["hours"] = np.round(random.normal(11 + time[step], 1.5).clip(4, 16), 1)
    days["prop_grooved"] = np.round(random.beta(2, 2, count), 2)
    days["local_effort"] = 1 + random.poisson(8 * effort[step] / effort.max() + 4)
    at_sea = random.uniform(0.3, 1, (settings.years, 366)) * np.bincount(fleet["step"])[:, None]
    days["vessels"] = np.ceil(at_sea[step, days["cday"]]).astype(int)
    return days


def _fished_stock(
    settings: Simulation, harvest_rate: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    biomass = np.full(settings.years, settings.K)
    shocks = np.exp(random.normal(-(settings.process_sd**2) / 2, settings.process_sd, len(biomass)))
    for step in range(settings.years - 1):
        now = biomass[step]
        expected = next_biomass(SCHAEFER, now, harvest_rate[step] * now, settings.r, settings.K)
        biomass[step + 1] = max(expected, 0.01 * now) * shocks[step]
    return biomass


def _catches(mean: np.ndarray, settings: Simulation, random: np.random.Generator) -> np.ndarray:
    """Catches with the given means, and about the share of zeros asked for."""
    sample = np.quantile(mean, np.linspace(0.0005, 0.9995, 1000))
    noise = np.exp(random.normal(-(LOG_SD**2) / 2, LOG_SD, len(mean)))
    if settings.distribution == "lognormal":
        return np.asarray(mean * noise)
    p, typical = TWEEDIE_POWER, np.median(sample)
    chance_of_zero = {
        "tweedie": lambda x, mu: np.exp(-np.exp(x) * (mu / typical) ** (2 - p)),
        "delta-lognormal": lambda x, mu: expit(-x - 0.5 * np.log(mu / typical)),
        "negative-binomial": lambda x, mu: np.exp(-np.exp(x) * np.log1p(mu / np.exp(x))),
        "zero-inflated-negative-binomial": lambda x, mu: (
            expit(-x) + expit(x) * (1 + mu / expit(x) / INFLATED_SIZE) ** -INFLATED_SIZE
        ),
    }[settings.distribution]

    def excess(x: float) -> float:
        return float(chance_of_zero(x, sample).mean() - settings.zeros)

    x = 12.0 if excess(12) > 0 else brentq(excess, -20, 12)  # small counts force more zeros
    if settings.distribution == "negative-binomial":
        return random.poisson(random.gamma(np.exp(x), mean / np.exp(x))).astype(float)
    if settings.distribution == "zero-inflated-negative-binomial":
        counts = random.poisson(random.gamma(INFLATED_SIZE, mean / expit(x) / INFLATED_SIZE))
        return np.asarray(1.0 * counts * (random.random(len(mean)) < expit(x)))
    if settings.distribution == "delta-lognormal":
        caught = 1 - chance_of_zero(x, mean)
        return np.asarray((random.random(len(mean)) < caught) * mean / caught * noise)
    rate, shape = np.exp(x) * (mean / typical) ** (2 - p), (2 - p) / (p - 1)
    return random.gamma(random.poisson(rate) * shape, mean / (rate * shape))


def simulate(
    settings: Simulation, biomass: Mapping[int, float] | None = None
) -> tuple[pd.DataFrame, xr.Dataset]:
    """A logbook of every boat-day, and the truth behind it.

    The fleet fishes down a Schaefer stock, unless `biomass` gives each year's biomass from another
    operating model. `settings.years` must then be its length.
    """
    fleet, stock, regional, catches = map(
        np.random.default_rng, np.random.SeedSequence(settings.seed).spawn(4)
    )
    grounds = _grounds()
    days = _boat_days(settings, grounds, fleet)
    step, cell = days.pop("step").to_numpy(), days.pop("cell").to_numpy()
    region, density = grounds["region"].cat.codes.to_numpy(), grounds["density"].to_numpy()
    share = np.bincount(region, density) / len(grounds)
    shifts = np.exp(regional.normal(0, settings.region_year_sd, (settings.years, len(REGIONS))))
    shifts /= (shifts @ share)[:, None]

    power = np.exp(days.pop("effect").to_numpy()) * days["hours"].to_numpy() ** 0.8
    season = 0.3 * np.cos(2 * np.pi * (days["cday"].to_numpy() - 240) / 365)
    targeting = -0.3 * days["prop_grooved"].to_numpy() - 0.02 * days["local_effort"].to_numpy()
    reach = power * np.exp(season + targeting) * density[cell] * shifts[step, region[cell]]
    effort, yearly = np.bincount(step), np.bincount(step, reach)
    scale = min(settings.harvest_rate / yearly.mean(), HIGHEST_HARVEST_RATE / yearly.max())
    harvest_rate = scale * yearly
    if biomass is None:
        years = settings.first_year + np.arange(settings.years)
        tonnes = _fished_stock(settings, harvest_rate, stock)
    else:
        years, tonnes = np.array(list(biomass)), np.array(list(biomass.values()), float)

    month = pd.date_range("2001-01-01", periods=365).month.to_numpy()[days["cday"] - 1]
    places = grounds[["region", "lon", "lat", "depth"]].iloc[cell].reset_index(drop=True)
    logbook = pd.concat([pd.DataFrame({"year": years[step], "month": month}), places, days], axis=1)
    logbook["catch"] = _catches(1000 * scale * reach * tonnes[step], settings, catches)
    logbook["source"] = pd.Categorical.from_codes(np.zeros(len(step), np.int8), ["simulated"])

    catchability, fleet_power = harvest_rate / effort, np.bincount(step, power) / effort
    by_region = tonnes[:, None] * shifts
    truth = xr.Dataset(
        {
            "biomass": ("year", tonnes, {"units": "t"}),
            "index": ("year", tonnes / tonnes.mean()),
            "regional_index": (("year", "region"), by_region / by_region.mean(axis=0)),
            "fishing_power": ("year", catchability / catchability[0]),
            "fleet_power": ("year", fleet_power / fleet_power[0]),
            "catchability": ("year", catchability, {"units": "share of biomass per boat-day"}),
            "effort": ("year", effort, {"units": "boat-days"}),
            "catch": ("year", harvest_rate * tonnes, {"units": "t"}),
        },
        {"year": years, "region": list(REGIONS)},
        {"source": "simulated"},
    )
    return logbook, truth
