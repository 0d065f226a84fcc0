"""`model: black-tiger`: a bycatch of the commercial fleet, also collected alive as broodstock."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Literal

import numpy as np
import xarray as xr

from mse.assessments.biomass.draws import joint_draws
from mse.assessments.biomass.removals import Broodstock
from mse.assessments.methods import prepare
from mse.fisheries.biomass.conditioning import (
    RECENT_EFFORT,
    RELATIVE_EFFORT,
    BiomassFisherySettings,
    assessed_species,
    caveats,
    relative_effort,
    reported_catch,
)
from mse.io.documents import open_document
from mse.io.tables import Column, read_table
from operating_models.biomass.history import RECENT_YEARS, Fleets
from operating_models.biomass.model import BiomassModel
from operating_models.protocols import Note
from operating_models.settings import Share
from scenarios import DATA

NAME = "black_tiger"
SERIES = {"whole": "black_tiger_series.csv", "local": "black_tiger_substock_series.csv"}
BROODSTOCK = DATA / "black_tiger_substock.csv"


@cache
def _assessment(stock: str, discard_mortality: float) -> xr.DataTree:
    """The shipped assessment under this hypothesis, fitted once in a process with a fixed seed."""
    document = open_document("black-tiger")
    broodstock = document.data["broodstock"] | {"discard_mortality": discard_mortality}
    changes = {"data": f"data/{SERIES[stock]}", "broodstock": broodstock}
    only_base = {"peels": 0, "sensitivity": {}}
    return prepare(replace(document, data=document.data | changes | only_base), seed=1)()


class BlackTiger(BiomassFisherySettings):
    """Black tiger prawns, taken as commercial bycatch and as broodstock."""

    stock: Literal["whole", "local"] = "whole"
    """Whether collectors draw on the whole fishery's stock, or on a sub-stock of their grounds."""
    discard_mortality: Share = 0.3
    """The share of discarded broodstock that die."""

    def prepare(self, years: int) -> BiomassModel:
        result = _assessment(self.stock, self.discard_mortality)
        draws, removals = joint_draws(result), reported_catch(result)
        counts = [Column(f"broodstock_{fate}_n") for fate in ("retained", "discarded")]
        retained, discarded = read_table(BROODSTOCK, counts).frame.fillna(0).to_numpy().T
        days = read_table(DATA / "black_tiger_logbook.csv", [Column("boat_days")]).frame.boat_days

        collection = Broodstock(data=BROODSTOCK, discard_mortality=self.discard_mortality)
        recent = slice(-RECENT_YEARS, None)
        killed = collection.dead_kg(retained, discarded)[recent].sum()
        kept = collection.dead_kg(retained, 0)[recent].sum()
        effort = relative_effort(np.array([days, retained], dtype=float)).T
        fleets = Fleets(
            names=("commercial", "broodstock"),
            regions=("all",),
            targets=((), (NAME,)),
            effort=effort,
            power=np.ones_like(effort),
            region_shares=np.ones((2, 1)),
            landed_share=np.array([1.0, kept / killed]),
            unit=RELATIVE_EFFORT,
        )
        shares = np.array([removals[0, recent].sum() - killed, killed])
        species = assessed_species(NAME, draws, fleets, shares, reported_catch=removals)
        ratio = discarded[recent].sum() / retained[recent].sum()
        notes = [*caveats(result), *self._own_notes(ratio, collection.weight_kg)]
        model = self.assemble([species], fleets, draws.years, years, draws.unit, notes)
        landings = {"broodstock": collection.dead_kg(retained, 0)}
        return replace(model, facts={"animal_weight": collection.weight_kg, "landings": landings})

    def _own_notes(self, discard_ratio: float, weight: float) -> Iterator[Note]:
        yield Note(
            "caveat",
            "The black tiger index is so uncertain that assumed priors decide much of the stock's "
            "size. Catch here is all that fishing kills, dead discards included.",
        )
        yield Note(
            "published",
            "Catches, broodstock numbers and the index are from Zhou and others (2021), for AFMA.",
        )
        yield Note(
            "assumed",
            "Each replicate is one posterior draw of the black-tiger assessment, refitted for "
            "each stock structure and discard mortality.",
        )
        if self.stock == "local":
            text = "The broodstock grounds hold a stock of their own. Catches are from there alone."
            yield Note("assumed", text)
        yield Note(
            "assumed",
            f"A prawn weighs {weight:g} kg. Collectors discard {discard_ratio:.2f} for each one "
            f"kept, as in 2015 to 2019, and {self.discard_mortality:.0%} of those die.",
        )
        yield Note(
            "assumed",
            f"Effort is relative: {RECENT_EFFORT:g} effort units give a fleet's mean harvest rate "
            "of 2015 to 2019.",
        )
