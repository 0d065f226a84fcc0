"""From an assessment's draws to a species of an operating model, and the notes that go with it."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from harvest_rules.base import positions
from mse.assessments.biomass.doubts import all_warnings
from mse.assessments.biomass.draws import JointDraws
from mse.fisheries.biomass.hindcast import REPLAYED_YEARS, described, recorded_catches
from mse.fisheries.climate import ClimateFishery, require_projected
from operating_models import production
from operating_models.biomass.dynamics import LARGEST_HARVEST_RATE
from operating_models.biomass.history import (
    RECENT_YEARS,
    Fleets,
    Index,
    Species,
    implied_catchability,
    recent_mean,
    simulated_catch_rates,
)
from operating_models.biomass.model import BiomassModel
from operating_models.biomass.monitoring import SURVEY
from operating_models.biomass.settings import BiomassSettings
from operating_models.hindcast import Hindcast
from operating_models.protocols import Note
from operating_models.streams import Streams

MOST_DRAWS = 4000  # the model goes to a worker with every chunk
UNKNOWN_PROCESS_SD = 0.1
RELATIVE_EFFORT, RECENT_EFFORT = "effort units", 100.0


def stock_names(species: str, regions: Sequence[str], mark: str = "") -> tuple[str, ...]:
    return tuple(f"{species}/{r}{mark}" for r in regions) if len(regions) > 1 else (species,)


def relative_effort(measure: np.ndarray) -> np.ndarray:
    """Any measure of effort, [..., year], scaled to 100 over the last five years fished."""
    return RECENT_EFFORT * measure / recent_mean(measure, measure > 0)[..., None]


def _efficiencies(days: np.ndarray, catch: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """What each fleet's `days` [stock, fleet] must be worth for it to take its share of `catch`."""
    worth, wanted = np.ones(len(shares)), shares / shares.sum()
    for _ in range(1000):
        pressure = days * worth
        taken = catch @ (pressure / np.maximum(pressure.sum(axis=1, keepdims=True), 1e-200))
        if np.allclose(taken / taken.sum(), wanted, rtol=0, atol=1e-6):
            return worth
        worth = worth * wanted / np.maximum(taken / taken.sum(), 1e-12)
        worth /= worth.max()
    raise ValueError("the fleets cannot take these 'catch_shares' where they fish. Check 'regions'")


def assessed_species(
    name: str,
    draws: JointDraws,
    fleets: Fleets,
    catch_shares: np.ndarray | None,
    *,
    reported_catch: np.ndarray,
    surveys: Sequence[str] = (),
) -> Species:
    """Recent effort gives each draw its recent harvest rates.

    With no `catch_shares` [fleet], a boat-day in a region takes the same whichever fleet it is of.
    """
    rows = np.linspace(0, len(draws.r) - 1, min(len(draws.r), MOST_DRAWS)).astype(int)
    biomass = np.concatenate([draws.biomass[rows], draws.next_biomass[rows, :, None]], axis=2)
    catch = draws.catch[rows] if np.ptp(draws.catch, axis=0).any() else np.array(draws.catch[:1])
    effort = fleets.effort * fleets.power
    regions = draws.stocks if len(draws.stocks) > 1 else fleets.regions
    relative = fleets.region_shares.T[[fleets.regions.index(region) for region in regions]]
    if catch_shares is not None:
        days = relative * recent_mean(effort.T, effort.sum(axis=1) > 0)
        taken = recent_mean(reported_catch, reported_catch > 0)
        relative = relative * _efficiencies(days, taken, catch_shares)
    catchability = implied_catchability(catch / biomass[..., :-1], effort[None], relative)

    latest = np.where(np.isfinite(draws.index), draws.years, 0).max(axis=1, initial=0)
    indices = tuple(
        Index(
            name=label,
            stock=int(stock),
            q=draws.q[rows, j],
            sd=draws.observation_sd[rows, j],
            past=draws.index[j],
            survey=label in surveys or label == SURVEY,
            continues=latest[j] > latest[draws.index_stock == stock].max() - RECENT_YEARS,
        )
        for j, (label, stock) in enumerate(zip(draws.index_names, draws.index_stock, strict=True))
    )
    return Species(
        name=name,
        stocks=stock_names(name, regions),
        regions=regions,
        curve=(draws.form, draws.shape, draws.plim),
        r=draws.r[rows],
        K=draws.K[rows],
        process_sd=np.where(draws.process_sd > 0, draws.process_sd, UNKNOWN_PROCESS_SD)[rows],
        biomass=biomass,
        catch=catch,
        reported_catch=reported_catch,
        catchability=catchability,
        indices=indices or simulated_catch_rates(catchability),
    )


def reported_catch(result: xr.DataTree) -> np.ndarray:
    return result["observed_data"]["catch"].to_numpy()


def caveats(result: xr.DataTree) -> list[Note]:
    """An assessment's warnings, such as a fit that has not converged."""
    return [
        Note("warning", f"The assessment “{result.attrs['name']}” warns: {warning}")
        for warning in all_warnings(result)
        if not warning.startswith("Sensitivity run")
    ]


class BiomassFisherySettings(BiomassSettings, ClimateFishery):
    """What the built-in biomass dynamics operating models share."""

    default_assessment: ClassVar[str] = "state-space"

    def assemble(
        self,
        species: Sequence[Species],
        fleets: Fleets,
        span: np.ndarray,
        years: int,
        unit: str,
        notes: Sequence[Note],
    ) -> BiomassModel:
        """`span` is the past years, and `years` the length of the projection."""
        if climate := self.climate:
            named = [climate.extremes.from_year, *(y for e in climate.events for y in e.years)]
            require_projected(named, int(span[-1]) + 1, years)
        if self.observation.survey and any(i.name == SURVEY for s in species for i in s.indices):
            raise ValueError(f"the data already have an index '{SURVEY}'. Remove this setting")
        for one in species:
            for stock in np.array(one.stocks)[~one.catchability.any(axis=(0, 2))]:
                cure = "Give it a catchability, and a fleet some effort in its region"
                raise ValueError(f"no fleet catches '{stock}'. {cure}")
        names = [name for one in species for name in (one.name, *one.stocks)]
        positions(self.process_error.persistent, list(dict.fromkeys(names)), "stock or species")
        if self.process_error.persistent and self.process_error.persistent_years >= len(span):
            raise ValueError(f"'persistent_years' is too long. Give {len(span) - 1} or fewer")
        every = (*notes, *self._notes(species, fleets, unit))
        return BiomassModel(self, tuple(species), fleets, int(span[0]), unit, every)

    def hindcast(self, model: Any, streams: Streams) -> Hindcast | None:
        """Only where there are real catches, and each fleet's effort year by year."""
        real = any(species.reported_catch is not None for species in model.species)
        if not real or not np.ptp(model.fleets.effort, axis=0).all():
            return None
        world = model.condition(streams, REPLAYED_YEARS)
        return Hindcast(described(model), list(recorded_catches(model, world)))

    def _notes(self, species: Sequence[Species], fleets: Fleets, unit: str) -> Iterator[Note]:
        error, fleet, points = self.process_error, self.fleet, self.reference_points
        for one in species:
            rate = production.fmsy(one.curve[0], np.median(one.r, axis=0), one.curve[1])
            if np.max(rate) > LARGEST_HARVEST_RATE:
                yield Note(
                    "caveat",
                    f"The FMSY of “{one.name}” is above the {LARGEST_HARVEST_RATE:.0%} of a stock "
                    "that the model lets be taken in a year, so it can never show overfishing.",
                )
        one_unit = fleets.unit.removesuffix("s")
        assumed = [
            f"The limit is {points.limit:g} BMSY and the target {points.target:g} BMSY. "
            "Overfishing is a harvest rate above FMSY.",
            f"Effort and quotas are missed by about {fleet.implementation_sd:.0%}. Under a quota "
            f"alone, a fleet can fish up to {fleet.capacity:g} times its recent effort.",
            f"Fishing power changes by {fleet.power_trend:.1%} a year that managers know of, and "
            f"by {fleet.power_creep:.1%} that they do not.",
            "The error in a catch rate is in the catch too, up to a log SD of "
            f"{self.observation.largest_catch_sd:g}.",
            f"Process error has a correlation of {error.autocorrelation:g} from year to year.",
        ]
        if error.persistent:
            assumed.append(
                f"The process errors of {', '.join(error.persistent)} keep their mean of the last "
                f"{error.persistent_years} years, while the reference points stay as they are."
            )
        if error.sd is not None:
            assumed.append(f"Future process error has a log SD of {error.sd:g}.")
        if self.observation.sd is not None:
            assumed.append(f"Simulated catch rates have a log SD of {self.observation.sd:g}.")
        if len(species) > 1 or len(fleets.regions) > 1:
            assumed.append(
                f"Process error has a correlation of {error.within_species:g} between a species' "
                f"regions, and of {error.between_species:g} between species."
            )
        if len(fleets.regions) > 1:
            assumed.append(
                f"Effort follows the target species' catch rates between regions (mobility "
                f"{fleet.mobility:g}), and {fleet.moved_share:.0%} of a closed region's effort "
                "moves to the open ones."
            )
        if self.climate and self.climate.effect != "none":
            assumed.append(
                f"Climate acts on every stock alike ('{self.climate.effect}'), on top of process "
                "error. Unless set, its strength is borrowed from Redleg banana prawns."
            )
        if money := self.economics:
            assumed.append(
                f"Money is illustrative. Price per {unit}: {_dollars(money.price)}. Cost per "
                f"{unit} landed: {_dollars(money.landing_cost)}. Cost per {one_unit}: "
                f"{_dollars(money.cost)}."
            )
        yield from (Note("assumed", text) for text in assumed)
        if survey := self.observation.survey:
            text = f"A survey of every stock, with a log SD of {survey.sd:g}, including its past"
            yield Note("simulated", f"{text} {survey.past_years} years.")
        yield Note("simulated", "Everything in the future.")


def _dollars(amount: float | dict[str, float]) -> str:
    if isinstance(amount, dict):
        return ", ".join(f"{name} {_dollars(value)}" for name, value in amount.items())
    return f"${amount:,.10g}"
