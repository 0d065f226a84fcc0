"""What a report says of a Redleg model: what is published, assumed and simulated."""

from collections.abc import Iterator
from typing import Any

from operating_models.protocols import Note
from operating_models.redleg.model import RedlegModel
from operating_models.redleg.settings import Fleet

IMPOSED = {"severe": "poor recruitment", "catchability": "low catchability"}


def assumptions(model: RedlegModel, given: Fleet) -> Iterator[Note]:
    """`given` is the fleet as the study wrote it, before any fit."""
    settings, economics = model.settings, model.settings.economics
    if model.record.annual:
        yield Note(
            "caveat",
            "The stock's history is a reconstruction from the public record, because the "
            "quarterly catch rates are confidential. It is not the official assessment.",
        )
        yield Note(
            "published",
            "Annual catches, effort from 2007, fishing power and the recruitment residuals "
            "are from Plagányi and others (2022), for AFMA.",
        )
        yield Note("assumed", "How each past year's catch splits between the quarters.")
    yield Note(
        "published",
        "Natural mortality, growth, spawning, availability and steepness, unless a setting "
        "changes them.",
    )
    yield Note(
        "assumed",
        "The prawns' ages in each quarter, the reading of the recruitment curve, and the years "
        "behind the reference points.",
    )
    if settings.recruitment.sd is None:
        first, last = settings.recruitment.years or model.record.years[[1, -1]]
        yield Note(
            "assumed",
            f"Future recruitment varies as much as its estimates for {first} to {last} do. Risk "
            "rises steeply with that variation.",
        )
    if harm := IMPOSED.get(settings.climate.effect):
        yield Note("assumed", f"The {harm} of dry El Niño years is imposed, and not fitted.")
    yield from (Note("assumed", text) for text in _fleet(settings.fleet, given))
    by_size = " for 40 g prawns, more for larger ones and less for smaller,"
    yield Note(
        "assumed",
        f"Money is illustrative: ${economics.price:,.0f} a tonne"
        f"{by_size * bool(economics.size_premium)} and ${economics.cost:,.0f} a boat-day. Real "
        "prices and costs are unpublished.",
    )
    if settings.fleet.behaviour == "economic" and economics != economics.of_record():
        yield Note(
            "caveat",
            f"The fleet takes ${economics.price:,.0f} a tonne and ${economics.cost:,.0f} a day as "
            f"a change from the ${economics.record_price:,.0f} and ${economics.record_cost:,.0f} "
            "at which it fished the record. That it answers a price as it does a catch rate is "
            "assumed: the record has no prices.",
        )
    yield Note(
        "simulated",
        "Each replicate's history, the past quarterly catch rates that its assessments use, "
        "and everything in the future.",
    )


def _fleet(fleet: Fleet, given: Fleet) -> Iterator[str]:
    yield (
        f"Unless a rule reallots it all, {fleet.moved_share:.0%} of a closed season's part of the "
        "TAE moves to the open seasons. What a closure does depends heavily on this."
    )
    if fleet.behaviour == "tae":
        falls = f", and falls at catch rates below {fleet.full_effort_catch_rate:g} t a day"
        yield (
            f"Effort misses its TAE or quota by about {fleet.implementation_sd:.0%}"
            f"{falls if fleet.full_effort_catch_rate else ''}."
        )
        return
    response: Any = fleet.response
    source = "given" if given.response.alternative else "fitted to the real effort by quarter"
    yield (
        f"The fleet fishes when a day here pays better than one elsewhere, as {source}. A TAE "
        "or quota is a ceiling on the whole year, and the first season may use it all."
    )
    yield (
        f"When a season is closed, the fleet wants to add {response.displaced_share:.0%} of that "
        "season's usual days to the open ones."
    )
