"""The years with known effort: the fleet is fitted to them, and then plays them again."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from harvest_rules.effort import target_share
from harvest_rules.situation import Advice
from mse.fisheries.fleet_fit import EffortRecord
from operating_models.hindcast import Comparison, Hindcast, catch_and_effort
from operating_models.redleg.dynamics import over_quarters
from operating_models.redleg.fishery import OTHER_FISHERY
from operating_models.redleg.model import RedlegModel
from operating_models.redleg.settings import RedlegSettings
from operating_models.streams import Streams, mean_one

MOST_YEARS, FEWEST_YEARS = 15, 5
SAMPLES = 128
NO_CEILING = 1e9
QUIET_YEAR = 100  # boat-days


def known_years(model: RedlegModel) -> int:
    """How many of the record's last years are played. Its first year never is."""
    known = np.isfinite(model.record.effort[1:]).all(axis=1)[::-1][:MOST_YEARS]
    return int(known.cumprod().sum())


def effort_record(model: RedlegModel, samples: int = SAMPLES) -> EffortRecord:
    """The catch rates that skippers met: the real ones, or ones that fit the real annual rates."""
    record, settings, biology = model.record, model.settings, model.settings.biology
    history, last = model.history(model.estimate[None]), len(record.years) - known_years(model)
    log_q = record.log_catchability(history, biology.hyperstability, settings.observation).mean()
    abundance = history.exploitable_biomass() ** biology.hyperstability
    # An even lattice: each column's step is the square root of a prime.
    points = np.outer(np.arange(1, samples + 1), np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])) % 1
    rates = np.exp(log_q) * record.fishing_power[:, None] * abundance
    rates = rates * mean_one(ndtri(points[:, None, :4]), settings.observation.sd)
    if record.annual:
        rates = record.with_annual_rates(rates)
    else:
        real = record.catch / np.maximum(record.effort, 1e-9)
        rates = np.where(record.usable(settings.observation, history.availability), real, rates)
    money = settings.economics.of_record()
    return EffortRecord(
        effort=record.effort[last:],
        is_open=history.availability[last:] > 0,
        pattern=np.array(model.layout.season_pattern),
        other_fishery=OTHER_FISHERY,
        profit=(money.prices(history.stock.weight) * rates - money.cost)[:, last:],
        chance=points[:, 4:],
    )


def of_the_past(model: RedlegModel) -> RedlegModel:
    """The model without all that it supposes of the future alone."""
    settings, usual = model.settings, RedlegSettings()
    past = {name: getattr(usual, name) for name in ("climate", "recruitment", "regime_shift")}
    past["fleet"] = settings.fleet.model_copy(update={"power_creep": 0.0})
    past["economics"] = settings.economics.of_record()
    return replace(model, settings=settings.model_copy(update=past), notes=(), replay=None)


def replayed(model: RedlegModel, streams: Streams, years: int) -> tuple[np.ndarray, np.ndarray]:
    """Catch and effort [replicate, year, quarter] when the fleet fishes the last `years` afresh.

    Each replicate keeps its own recruitment, and the seasons are open as they really were.
    """
    world, record = of_the_past(model).condition(streams, years), model.record
    start, whole = len(record.years) - years, world.history
    world = replace(
        world,
        layout=replace(world.layout, first_projection_year=int(record.years[start])),
        record=record.until(record.years[start - 1]),
        history=whole.years(0, start),
        multiplier=whole.multiplier[:, start:],
        true_power=record.fishing_power[start:],
    )
    fishery = world.start()
    for step, year in enumerate(record.years[start:].tolist()):
        advice, known = Advice.status_quo(world.layout, len(streams)), fishery.truth(year - 1)
        share = target_share(known["biomass"] / known["b_msy"])
        advice.tae[:] = share * known["f_target"] / known["catchability"][..., 0]
        if model.settings.fleet.behaviour == "economic":
            advice.tae[:] = NO_CEILING
        fishery.availability = whole.availability[start + step]
        advice.season_open[:] = fishery.availability > 0
        for season in range(4):
            fishery.advance(fishery.respond(advice, year, season), year, season)
        fishery.availability = np.array(model.settings.biology.projection_availability, dtype=float)
    return fishery.catch.transpose(2, 0, 1), fishery.effort.transpose(2, 0, 1)


def comparisons(
    model: RedlegModel, catch: np.ndarray, effort: np.ndarray, fleet_fitted: bool
) -> list[Comparison]:
    """The record's last years beside these, as `replayed` gives them."""
    record, last = model.record, slice(-catch.shape[1], None)
    real = over_quarters(record.catch[last]), over_quarters(record.effort[last])
    runs = over_quarters(catch), over_quarters(effort)
    found = catch_and_effort(record.years[last], real, runs, fitted=("mean_cpue", "cpue"))
    label = f"Share of years under {QUIET_YEAR} boat-days"
    quiet = [(days < QUIET_YEAR).mean(axis=-1) for days in (real[1], runs[1])]
    found.append(Comparison("p_low_effort", label, quiet[0], quiet[1], fitted=False))
    return [each._replace(fitted=each.fitted or fleet_fitted) for each in found]


def hindcast(model: RedlegModel, streams: Streams, fleet_fitted: bool) -> Hindcast | None:
    if (count := known_years(model)) < FEWEST_YEARS:
        return None
    first, last = model.record.years[[-count, -1]]
    description = (
        f"Each model's fleet fishes {first} to {last} afresh, with the seasons open as they were "
        "and that period's estimated recruitment. The TAEs of those years are not in the record. "
        "So a fleet that fishes when it pays has no ceiling, and one that fishes its TAE is given "
        "the hockey stick's, from the true stock."
    )
    found = comparisons(model, *replayed(model, streams, count), fleet_fitted)
    return Hindcast(description, found)
