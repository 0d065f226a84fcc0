"""What a report says of a seasonal operating model: its sources, assumptions and doubts."""

from collections.abc import Iterator, Mapping

import numpy as np

from mse.fisheries.seasonal.assessed import Assessed
from mse.results.record import amount
from operating_models.biomass.history import RECENT_YEARS
from operating_models.protocols import Note
from operating_models.seasonal.equilibrium import fishing_of, yearly
from operating_models.seasonal.history import History
from operating_models.seasonal.model import SeasonalModel

PLAUSIBLE_F = (0.02, 5.0)  # over FMSY


def of(model: SeasonalModel, assessed: Mapping[str, Assessed], kept: float) -> Iterator[Note]:
    """`kept` is the share of a catch series' candidate histories that could take it."""
    for history in model.histories:
        name = history.stock.name
        if name in assessed:
            yield from _assessed(name, assessed[name], model)
        elif history.catch is None:
            yield Note(
                "assumed", f"The life history and size of “{name}” are stated, with no uncertainty."
            )
            yield Note(
                "simulated", f"The past of “{name}”, from an unfished start and the fleets' effort."
            )
        else:
            yield Note(
                "caveat",
                f"There is no index of “{name}”, so its status comes from 'final_saturation' and "
                f"not from data. Of the histories tried, {kept:.0%} could take the catches.",
            )
            yield Note("simulated", f"The past effort and catch rates for “{name}”.")
        yield from _doubts(history, model)
    fleet, seen, layout = model.settings.fleet, model.settings.observation, model.layout
    yield Note(
        "assumed",
        f"The year has {len(layout.seasons)} steps, from {layout.seasons[0]}. Effort keeps its "
        f"recent pattern through them, and misses its limit by about {fleet.implementation_sd:.0%}"
        f". Of a closed season's effort, {fleet.moved_share:.0%} moves to the open ones.",
    )
    if fleet.hyperstability == 1:
        yield Note(
            "assumed", "Catch rates are in proportion to the stock. Real ones often fall less."
        )
    if seen.reported_share != 1:
        yield Note("assumed", f"In the future, {seen.reported_share:.0%} of the catch is reported.")
    if seen.survey:
        yield Note("simulated", f"The survey, past and future (log SD {seen.survey.sd:g}).")
    if record := model.drivers:
        how = {
            "resampled": "resampled from",
            "fitted": "drawn from a fit to",
            "given": "given, after",
        }
        text = f"The future of {', '.join(layout.drivers)} is {how[record.settings.future]} "
        text += f"a record of {record.whole_years.shape[1]} whole years"
        were = record.extreme(record.whole_years)
        yield Note(
            "simulated", text + ("." if were is None else f", {were.sum()} of them extreme.")
        )
        for name, driver in record.settings.drivers.items():
            for effect in driver.effects:
                text = (
                    f"One SD of {name} multiplies {effect.acts_on} by {np.exp(effect.slope):.2f}."
                )
                yield Note("assumed", text)


def _assessed(name: str, saved: Assessed, model: SeasonalModel) -> Iterator[Note]:
    draws, folder = saved.draws, saved.folder
    text = f"Each replicate of “{name}” is one of {draws.sizes['draw']} draws of the assessment"
    yield Note("assumed", f"{text} “{folder}”, whose biology is taken as true.")
    for warning in filter(None, saved.result.attrs.get("warnings", "").split("\n")):
        yield Note("warning", f"The assessment “{folder}” warns: {warning}")
    sd = float(draws.recruitment_sd.median())
    recent = float(draws.deviation[:, -RECENT_YEARS:].mean()) + sd**2 / 2
    if abs(recent) > 2 * sd / np.sqrt(RECENT_YEARS) and not model.settings.regime_shift:
        yield Note(
            "caveat",
            f"In the last {RECENT_YEARS} years “{name}” had {np.exp(recent):.2f} times the "
            "recruits that its curve gives, but the future follows the curve. Try a "
            "'regime_shift'.",
        )
    if (
        saved.settings.power_creep or saved.settings.power_creep_sd
    ) and not model.settings.fleet.power_creep:
        text = f"Fishing power creeps in the assessment “{folder}”, but not in this future."
        yield Note("caveat", f"{text} Set the fleet's 'power_creep' to carry it on.")


def _doubts(history: History, model: SeasonalModel) -> Iterator[Note]:
    points, name = history.points, history.stock.name
    if (share := points.at_bound.mean()) > 0.1:
        yield Note(
            "warning",
            f"In {share:.0%} of draws the yield of “{name}” is still rising at an F of 20 times M, "
            "so BMSY is too low for a limit. Give the reference points 'relative_to: unfished'.",
        )
    recent = yearly(fishing_of(history.stock, model.fleets.usual_pressure))
    ratio = float(np.median(recent / points.f_msy))
    if not PLAUSIBLE_F[0] < ratio < PLAUSIBLE_F[1]:
        text = f"Recent effort fishes “{name}” at {amount(ratio)} times FMSY."
        yield Note("warning", f"{text} Check its catchability, and the unit of effort.")
