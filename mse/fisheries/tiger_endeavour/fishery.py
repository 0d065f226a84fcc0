"""`model: tiger-endeavour`: four species in four regions, fished by the two tiger prawn fleets."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from mse.assessments.biomass.data import read_series
from mse.assessments.biomass.draws import JointDraws, joint_draws
from mse.assessments.biomass.kernels.transition import own_parameters
from mse.assessments.biomass.settings import StateSpaceSettings
from mse.fisheries.biomass.conditioning import (
    BiomassFisherySettings,
    assessed_species,
    caveats,
    reported_catch,
)
from mse.fisheries.tiger_endeavour.hindcast import hindcast
from mse.fisheries.tiger_endeavour.record import (
    BIOMASS_COLUMNS,
    ENDEAVOURS,
    FISHING_POWER,
    FLEETS,
    REGIONS,
    TIGERS,
    YEARS,
    by_fleet,
    regional_effort,
    stored_draws,
)
from mse.fisheries.tiger_endeavour.tigers import READINGS, tiger_species
from mse.io.documents import Document, ResultsPath, open_document
from mse.results.stored import load_assessment
from operating_models.biomass import settings
from operating_models.biomass.history import RECENT_YEARS, Fleets, Species
from operating_models.biomass.model import BiomassModel
from operating_models.biomass.settings import NonNegative, Survey
from operating_models.hindcast import Hindcast
from operating_models.production import FORMS, SCHAEFER
from operating_models.protocols import Note
from operating_models.streams import Streams

# The changes to a shipped four-region assessment whose draws are stored too.
VARIANTS: dict[str | None, dict[str, str]] = {
    None: {},
    "published": {"hyperpriors": "published"},
    "tiger-days": {"data": "data/red_endeavour_tiger_days_series.csv"},
}


class Economics(settings.Economics):
    """Round, illustrative values. The real ones are unpublished."""

    price: NonNegative | dict[str, NonNegative] = {
        **dict.fromkeys(TIGERS, 20_000.0),
        **dict.fromkeys(ENDEAVOURS, 10_000.0),
    }
    """Dollars a tonne: one number, or one for each species."""
    landing_cost: NonNegative = 5_000.0
    """Dollars a tonne landed."""
    cost: NonNegative | dict[str, NonNegative] = 3_000.0
    """Dollars a boat-day: one number, or one for each fleet."""


class Observation(settings.Observation):
    """What managers see, which here includes a survey."""

    survey: Survey | None = Survey()
    """A simulated survey. None turns it off."""


def regional_assessment(species: str, variant: str | None = None) -> Document:
    document = open_document(f"{ENDEAVOURS[species]}-endeavour-regions")
    return replace(document, data=document.data | VARIANTS[variant or None])


@cache
def shipped_draws(species: str, variant: str | None = None) -> JointDraws:
    """The stored posterior draws of a shipped four-region assessment, beside its data."""
    document, table = regional_assessment(species, variant), stored_draws(species, variant)
    series = read_series(document.validate(StateSpaceSettings), document)
    shape = (-1, len(REGIONS))
    biomass = table[BIOMASS_COLUMNS].to_numpy(float).reshape(*shape, len(BIOMASS_COLUMNS))
    parameters = ("r", "K", "process_sd", "q", "observation_sd")
    return JointDraws(
        form=SCHAEFER,
        shape=2.0,
        plim=0.0,
        years=series.years,
        stocks=tuple(series.structure.stocks),
        index_names=tuple(series.structure.index_names),
        index_stock=np.array(series.structure.index_stock),
        unit=series.unit,
        biomass=biomass[..., :-1],
        next_biomass=biomass[..., -1],
        catch=series.catch[None],
        index=series.index,
        fishing_power=series.fishing_power,
        **{name: table[name].to_numpy(float).reshape(shape) for name in parameters},
    )


def tiger_fleets() -> Fleets:
    recent = regional_effort()[-RECENT_YEARS:].sum(axis=0)
    both = np.ones(len(FLEETS))
    return Fleets(
        names=FLEETS,
        regions=REGIONS,
        targets=tuple((name,) for name in TIGERS),
        effort=by_fleet("boat_days"),
        power=np.outer(FISHING_POWER / FISHING_POWER[-1], both),
        region_shares=np.outer(both, recent / recent.sum()),
    )


class TigerEndeavour(BiomassFisherySettings):
    """Two tiger and two endeavour prawn species in four regions, fished by two fleets."""

    blue_endeavour: ResultsPath | None = None
    """The folder of a four-region assessment, in place of the shipped one."""
    red_endeavour: ResultsPath | None = None
    """The folder of a four-region assessment, in place of the shipped one."""
    tigers: Literal["all-figures", "catch", "status", "loose"] = "all-figures"
    """The reading of the tiger prawn record. One model cannot give all that is published."""
    red_endeavour_days: Literal["all-fleets", "tiger-fleets"] = "all-fleets"
    """Whose days Red endeavour's past catch rates count. As published, they count all fleets'."""
    hyperpriors: Literal["robust", "published"] = "robust"
    """Those of the shipped endeavour assessments. The published ones let r fall near zero."""
    form: Literal["schaefer", "annual", "stock-recruit"] = "schaefer"
    """The future's production function. Each Schaefer stock keeps its BMSY and MSY."""
    observation: Observation = Observation()
    """What managers see."""
    economics: Economics = Economics()
    """Prices and costs. The defaults are illustrative."""

    def prepare(self, years: int) -> BiomassModel:
        fleets, notes = tiger_fleets(), list(self._own_notes())
        together = self.process_error.within_species
        species = [tiger_species(name, self.tigers, fleets, together) for name in TIGERS]
        refitted = self.red_endeavour_days == "tiger-fleets"
        usual = "published" if self.hyperpriors == "published" else None
        if refitted and (self.red_endeavour or usual):
            raise ValueError(
                "'red_endeavour_days' picks a shipped fit with robust priors. Remove it, or else "
                "'red_endeavour' and 'hyperpriors'"
            )
        for name, colour in ENDEAVOURS.items():
            if path := getattr(self, name):
                draws, catch, warnings = _saved(path)
                notes += warnings
            else:
                draws = shipped_draws(name, "tiger-days" if refitted and colour == "red" else usual)
                catch = draws.catch[0]
            if len(set(draws.index_names)) == 1:
                draws = replace(draws, index_names=("cpue",) * len(draws.index_names))
            shares = by_fleet(f"{colour}_catch_t")[-RECENT_YEARS:].sum(axis=0)
            species.append(assessed_species(name, draws, fleets, shares, reported_catch=catch))
        return self.assemble(list(map(self._in_form, species)), fleets, YEARS, years, "t", notes)

    def hindcast(self, model: Any, streams: Streams) -> Hindcast:
        return hindcast(model, streams, self.tigers)

    def _in_form(self, species: Species) -> Species:
        if species.curve[0] != SCHAEFER:
            return species
        r, K = own_parameters(FORMS[self.form], species.r, species.K)
        return replace(species, curve=(FORMS[self.form], *species.curve[1:]), r=r, K=K)

    def _own_notes(self) -> Iterator[Note]:
        yield Note(
            "caveat",
            "The tiger prawn stocks are a reconstruction from public figures, not the official "
            "assessment, and their split between regions is assumed. Prices and costs are "
            "illustrative.",
        )
        yield Note(
            "published",
            "Endeavour prawn catches, catch rates and fishing power, and both fleets' effort, are "
            "from Zhou and others (2022, 2023), for AFMA.",
        )
        yield Note(
            "assumed",
            "Each replicate's endeavour prawns are one joint posterior draw from each species' "
            "four-region assessment. Recent effort gives the mean harvest rates of 2016 to 2020, "
            "split between the fleets as their catches were.",
        )
        yield Note(
            "assumed",
            "The tiger prawns are Schaefer stocks fitted to the catches of 1970 to 2006 (CSIRO, "
            "through the RAM Legacy database) and to published reference points, with fishing "
            "power rising in a straight line.",
        )
        yield Note(
            "assumed",
            "Regional tiger prawn catches are unpublished, so each species is split between the "
            "regions as the effort of 2016 to 2020 was, and both fleets are spread in that way.",
        )
        yield Note("assumed", READINGS[self.tigers].meaning)
        if self.red_endeavour_days == "tiger-fleets":
            text = "Red endeavour is assessed on its catch a tiger-fleet day, since those fleets"
            yield Note("assumed", f"{text} land nearly all of it.")
        elif not self.red_endeavour:
            text = "Red endeavour is assessed on its published catch rates, which seem to count the"
            yield Note("assumed", f"{text} banana prawn fleets' days too.")
        if self.form != "schaefer":
            text = f"The future follows the {self.form} form, with each stock's BMSY and MSY kept."
            yield Note("assumed", text)
        yield Note(
            "simulated", "The past tiger prawn catches and catch rates that assessments use."
        )


def _saved(path: Path) -> tuple[JointDraws, np.ndarray, list[Note]]:
    result = load_assessment(path)
    draws = joint_draws(result)
    if (draws.stocks, list(draws.years), draws.unit) != (REGIONS, list(YEARS), "t"):
        raise ValueError(
            f"{path.name} does not fit this fishery. Assess the stocks {', '.join(REGIONS)} in "
            f"tonnes from {YEARS[0]} to {YEARS[-1]}, or use 'model: biomass'"
        )
    return draws, reported_catch(result), caveats(result)
