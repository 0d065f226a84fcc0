"""`model: biomass`: a fishery from saved assessments, from stated parameters, or from both."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from mse.assessments.biomass.draws import JointDraws, joint_draws
from mse.assessments.biomass.settings import SHORTEST_SERIES, Production
from mse.errors import suggest
from mse.fisheries.biomass.conditioning import (
    RECENT_EFFORT,
    RELATIVE_EFFORT,
    UNKNOWN_PROCESS_SD,
    BiomassFisherySettings,
    assessed_species,
    caveats,
    relative_effort,
    reported_catch,
    stock_names,
)
from mse.io.documents import ResultsPath, Settings
from mse.results.stored import load_assessment
from operating_models.biomass.dynamics import LARGEST_HARVEST_RATE, fished_history
from operating_models.biomass.history import (
    UNKNOWN_INDEX_SD,
    Fleets,
    Species,
    recent_mean,
    simulated_catch_rates,
)
from operating_models.biomass.model import BiomassModel
from operating_models.biomass.settings import NonNegative
from operating_models.protocols import Note
from operating_models.settings import LogSD, Positive, Share, Year

ONE_REGION, UNKNOWN_UNIT = ("all",), "catch units"
STATED_HISTORIES = 1000


class Assessed(Settings):
    """A species that takes its draws from what `mse assess` saved."""

    assessment: ResultsPath
    """A folder that `mse assess` wrote."""
    surveys: list[str] = []
    """Its indices that are not catch rates."""
    catch_shares: dict[str, NonNegative] | None = None
    """Each fleet's share of recent catch; by default, as effort is shared."""


class Stated(Production):
    """A species with known parameters, which are the form's own. It starts unfished."""

    r: Positive
    """The production form's own growth rate."""
    K: Positive | Annotated[dict[str, Positive], Field(min_length=2)]
    """The production form's own carrying capacity: one number, or one for each region."""
    catchability: dict[str, NonNegative]
    """By fleet: the harvest rate from a boat-day in a region."""
    process_sd: LogSD = UNKNOWN_PROCESS_SD
    """The log SD of process error."""

    @model_validator(mode="after")
    def _grows(self) -> Self:
        if self.form in ("annual", "stock-recruit") and self.r <= 1:
            raise ValueError("in this form a stock dies out unless r is above 1. Raise it")
        return self


class Fleet(Settings):
    """One fleet: how much it fishes, for what, and where."""

    effort: Positive | Annotated[dict[Year, NonNegative], Field(min_length=1)]
    """Its boat-days a year: one number, or one for each past year."""
    targets: list[str] | None = None
    """The species that it follows; by default, all."""
    regions: dict[str, NonNegative] | None = None
    """Each region's share of its recent effort; by default as the assessed catch, or equal."""
    landed_share: Annotated[Share, Field(gt=0)] = 1.0
    """The share of what it kills that it lands."""


class Past(Settings):
    """The years of the fishery's history."""

    first: Year
    """The first year."""
    last: Year
    """The last year before the projection."""


@dataclass(frozen=True)
class _Saved:
    result: xr.DataTree
    draws: JointDraws

    @classmethod
    def read(cls, path: Path) -> "_Saved":
        result = load_assessment(path)
        if result.attrs.get("method") == "redleg":
            raise ValueError("this is a Redleg assessment. Use 'model: redleg', with its 'data'")
        result.attrs["name"] = path.name
        return cls(result, joint_draws(result))

    def effort(self) -> np.ndarray:
        """Catch ÷ the stock's latest index, [stock, year]. It needs none of the true state."""
        draws, effort = self.draws, reported_catch(self.result).copy()
        for stock in set(draws.index_stock):
            own = draws.index[draws.index_stock == stock]
            index = max(own, key=lambda values: np.flatnonzero(values > 0)[-1])
            seen = np.isfinite(index)
            effort[stock] /= np.exp(np.interp(draws.years, draws.years[seen], np.log(index[seen])))
        return relative_effort(effort)


class Biomass(BiomassFisherySettings):
    """A fishery of your own: any species, regions and fleets, assessed or stated."""

    assessment: ResultsPath | None = None
    """A folder that `mse assess` wrote: short for one species with that assessment."""
    assessed: dict[str, Assessed] = {}
    """The species that come from an assessment, by name."""
    stated: dict[str, Stated] = {}
    """The species whose parameters are stated, by name."""
    fleets: dict[str, Fleet] = {}
    """The fleets, by name."""
    past: Past | None = None
    """The years of the history; by default, those of the assessments."""
    unit: Annotated[str, Field(min_length=1, max_length=30)] | None = None
    """The unit of mass, if the data have none."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.assessment is None) == (not self.assessed and not self.stated):
            raise ValueError("give either 'assessment', or species under 'assessed' or 'stated'")
        for name in self.assessed.keys() & self.stated.keys():
            raise ValueError(f"'{name}' is both assessed and stated. Keep one")
        if self.stated and not self.fleets:
            raise ValueError("a stated species has a catchability for each fleet. Add 'fleets'")
        if not self.assessment and not self.assessed and not self.past:
            raise ValueError("with no assessment to date it, add 'past: {first: YEAR, last: YEAR}'")
        return self

    def prepare(self, years: int) -> BiomassModel:
        assessed = self.assessed
        saved = {name: _Saved.read(given.assessment) for name, given in assessed.items()}
        if self.assessment:
            only = _Saved.read(self.assessment)
            name = only.draws.stocks[0] if len(only.draws.stocks) == 1 else "stock"
            saved, assessed = {name: only}, {name: Assessed(assessment=self.assessment)}
        span, regions = self._span(saved), self._regions(saved)
        fleets = self._fleets(saved, span, regions)
        species = [self._assessed(name, assessed[name], saved[name], fleets) for name in saved]
        species += [self._stated(name, given, fleets) for name, given in self.stated.items()]
        if self.assessment and len(regions) > 1:
            species = [replace(species[0], stocks=regions)]
        notes = [*(note for one in saved.values() for note in caveats(one.result))]
        notes += self._own_notes(saved, len(regions))
        return self.assemble(species, fleets, span, years, self._unit(saved), notes)

    def _span(self, saved: dict[str, _Saved]) -> np.ndarray:
        spans = {(int(one.draws.years[0]), int(one.draws.years[-1])) for one in saved.values()}
        spans |= {(self.past.first, self.past.last)} if self.past else set()
        if len(spans) > 1:
            found = " and ".join(f"{first} to {last}" for first, last in sorted(spans))
            raise ValueError(f"the pasts differ: {found}. Give each assessment the same 'years'")
        first, last = spans.pop()
        if last - first + 1 < SHORTEST_SERIES:
            raise ValueError(f"'past' is too short. Give at least {SHORTEST_SERIES} years")
        return np.arange(first, last + 1)

    def _regions(self, saved: dict[str, _Saved]) -> tuple[str, ...]:
        named = [one.draws.stocks for one in saved.values()]
        named += [tuple(s.K) if isinstance(s.K, dict) else ONE_REGION for s in self.stated.values()]
        if all(len(regions) == 1 for regions in named):
            return ONE_REGION
        if any(len(regions) == 1 for regions in named):
            raise ValueError("only some species have regions. Split every species, or none")
        return tuple(dict.fromkeys(region for regions in named for region in regions))

    def _unit(self, saved: dict[str, _Saved]) -> str:
        units = {one.draws.unit for one in saved.values()} | {self.unit or ""}
        if len(units := units - {""}) > 1:
            found = " and ".join(sorted(units))
            raise ValueError(f"masses are in {found}. Give the assessments the same 'unit'")
        return units.pop() if units else UNKNOWN_UNIT if saved else "t"

    def _fleets(
        self, saved: dict[str, _Saved], span: np.ndarray, regions: tuple[str, ...]
    ) -> Fleets:
        every, catch = (*saved, *self.stated), np.zeros(len(regions))
        effort = np.zeros(len(span))
        for one in saved.values():
            reported = reported_catch(one.result)
            recent = recent_mean(reported, reported > 0)
            where = [regions.index(s) for s in one.draws.stocks] if len(regions) > 1 else [0]
            catch[where] += recent
            effort += recent @ one.effort()
        usual = catch / catch.sum() if catch.all() else np.full(len(regions), 1 / len(regions))
        if not self.fleets:
            effort = relative_effort(effort)[:, None]
            same = np.ones_like(effort)
            return Fleets(
                ("fleet",), regions, (every,), effort, same, usual[None], 1, RELATIVE_EFFORT
            )

        efforts, shares = [], []
        for name, fleet in self.fleets.items():
            _require(fleet.targets or (), every, "species")
            shares.append(
                usual if fleet.regions is None else _shares(fleet.regions, regions, "region")
            )
            given = fleet.effort
            if isinstance(given, dict) and set(given) != set(span.tolist()):
                cure = f"Give every year from {span[0]} to {span[-1]}, or one number for all"
                raise ValueError(f"the effort of '{name}' does not match the past. {cure}")
            efforts.append([given[year] if isinstance(given, dict) else given for year in span])
        fleets = Fleets(
            names=tuple(self.fleets),
            regions=regions,
            targets=tuple(
                every if f.targets is None else tuple(f.targets) for f in self.fleets.values()
            ),
            effort=np.array(efforts, dtype=float).T,
            power=np.ones((len(span), len(efforts))),
            region_shares=np.array(shares),
            landed_share=np.array([fleet.landed_share for fleet in self.fleets.values()]),
        )
        for name in np.array(fleets.names)[fleets.recent_effort == 0]:
            raise ValueError(f"'{name}' has no recent effort. Give it some, or leave the fleet out")
        return fleets

    def _assessed(self, name: str, given: Assessed, saved: _Saved, fleets: Fleets) -> Species:
        _require(given.surveys, saved.draws.index_names, "index")
        shares = None
        if given.catch_shares is not None:
            shares = _shares(given.catch_shares, fleets.names, "fleet")
        catch = reported_catch(saved.result)
        return assessed_species(
            name, saved.draws, fleets, shares, reported_catch=catch, surveys=given.surveys
        )

    def _stated(self, name: str, given: Stated, fleets: Fleets) -> Species:
        _require(given.catchability, fleets.names, "fleet")
        sizes = given.K if isinstance(given.K, dict) else {ONE_REGION[0]: given.K}
        shares = fleets.region_shares.T[[fleets.regions.index(region) for region in sizes]]
        catchability = shares * [given.catchability.get(fleet, 0.0) for fleet in fleets.names]
        rate = np.minimum(catchability @ fleets.effort.T, LARGEST_HARVEST_RATE)
        every = np.ones((STATED_HISTORIES if given.process_sd else 1, len(sizes)))
        r, K, curve = given.r * every, list(sizes.values()) * every, given.curve
        random = np.random.default_rng(list(name.encode()))
        deviations = given.process_sd * random.standard_normal((len(every), *rate.shape))
        biomass = fished_history(curve, r, K, rate, deviations)
        catchability = every[..., None] * catchability
        return Species(
            name=name,
            stocks=stock_names(name, list(sizes)),
            regions=tuple(sizes),
            curve=curve,
            r=r,
            K=K,
            process_sd=given.process_sd * every,
            biomass=biomass,
            catch=rate * biomass[..., :-1],
            reported_catch=None,
            catchability=catchability,
            indices=simulated_catch_rates(catchability),
        )

    def _own_notes(self, saved: dict[str, _Saved], regions: int) -> Iterator[Note]:
        for one in saved.values():
            name, method = one.result.attrs["name"], one.result.attrs["method"]
            yield Note(
                "assumed", f"Each replicate is one draw of the {method} assessment “{name}”."
            )
            if not one.draws.process_sd.any() and self.process_error.sd is None:
                text = f"“{name}” has no process error, so the future is given a log SD of"
                yield Note("assumed", f"{text} {UNKNOWN_PROCESS_SD}.")
            if not one.draws.index_names:
                text = f"The stock's status in “{name}” comes from its prior, not from data."
                yield Note("caveat", text)
                yield Note(
                    "simulated", f"Past catch rates for “{name}” (log SD {UNKNOWN_INDEX_SD})."
                )
        for name in self.stated:
            yield Note("assumed", f"The parameters of “{name}” are stated, with no uncertainty.")
            yield Note("simulated", f"The past of “{name}”, from its parameters and fleet effort.")
        if not self.fleets:
            yield Note(
                "assumed",
                f"There is no effort series, so effort is relative: {RECENT_EFFORT:g} effort units "
                "give the mean harvest rate of the last five years fished.",
            )
        if regions > 1 and (not self.fleets or not all(f.regions for f in self.fleets.values())):
            text = "Where it is not given, effort splits between regions as the assessed catch does"
            yield Note("assumed", f"{text}, or else equally.")


def _require(names: Iterable[str], known: Iterable[str], what: str) -> None:
    for name in sorted(set(names) - set(known)):
        raise ValueError(f"there is no {what} '{name}'. {suggest(name, known)}")


def _shares(given: dict[str, float], names: tuple[str, ...], what: str) -> np.ndarray:
    _require(given, names, what)
    if not sum(given.values()):
        raise ValueError(f"every {what}'s share is 0. Give one above 0")
    return np.array([given.get(name, 0.0) for name in names]) / sum(given.values())
