"""A stock from its life history: of a stated size, or of the sizes that its catches allow."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from mse.io.documents import InputPath
from operating_models.biomass.history import RECENT_YEARS
from operating_models.biomass.settings import NonNegative
from operating_models.seasonal.calendar import PERIODS, Calendar
from operating_models.seasonal.cohorts import LARGEST_F, Population, Stock
from operating_models.seasonal.environment import Link
from operating_models.seasonal.equations import CURVES, ford_brody
from operating_models.seasonal.equilibrium import sustained, unfished
from operating_models.seasonal.history import Fleets, History, fishing_for
from operating_models.seasonal.life_history import LifeHistory
from operating_models.settings import Positive
from operating_models.streams import mean_one

CANDIDATES, FEWEST_KEPT, HALVINGS = 200, 30, 11
SIZES = (0.2, 100.0)  # of the biomass that recruits would reach, over the largest yearly catch
MOST_F = 5.0  # a year's F over its M, above which a history is not believed
CLOSE = 0.02  # to its final saturation, as a share, that a history must come
Saturation = Annotated[float, Field(gt=0, lt=1)]


class Stated(LifeHistory):
    """A life history, with a size and `catchability`, or with `catch`. It starts unfished."""

    msy: Positive | None = None
    """The stock's size: its greatest lasting yearly catch, under the usual pattern of effort."""
    unfished_biomass: Positive | None = None
    """Or its size as its unfished spawning biomass."""
    catchability: Positive | dict[str, NonNegative] | None = None
    """The F at full selection from a unit of effort at a fishing power of 1, for each fleet."""
    catch: InputPath | None = None
    """A table of `year` and `catch` from the fishery's start, by `week` or `month` if known."""
    final_saturation: tuple[Saturation, Saturation] | None = None
    """With `catch`: the range of the last five years' spawning biomass, over its unfished level."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        ways = [{"msy", "catchability"}, {"unfished_biomass", "catchability"}]
        ways.append({"catch", "final_saturation"})
        if {key for way in ways for key in way if getattr(self, key) is not None} not in ways:
            raise ValueError(
                "give 'catchability' with either 'msy' or 'unfished_biomass'; or else 'catch' "
                "with 'final_saturation'"
            )
        if self.final_saturation and self.final_saturation[0] > self.final_saturation[1]:
            raise ValueError("'final_saturation' runs backward. Give the lower end first")
        return self


def _per_recruit(
    name: str, given: Stated, calendar: Calendar, fleets: Sequence[str], links: Sequence[Link]
) -> tuple[Stock, np.ndarray]:
    """The stock with one unfished recruit a year, and the numbers that it carries into a year."""
    steps, q = calendar.steps, given.catchability or 1.0
    if isinstance(q, dict) and (set(q) - set(fleets) or not any(q.values())):
        raise ValueError(f"'catchability' needs a value above 0, and only for: {', '.join(fleets)}")

    def usual(process: str) -> np.ndarray:
        cycles = [link.cycle for link in links if link.acts_on == process]
        return np.prod([np.ones((1, steps)), *cycles], axis=0)

    stock = Stock(
        name,
        given.classes(steps, fleets),
        CURVES[given.stock_recruit],
        given.spawning_weights(calendar),
        given.dies_after_spawning,
        mortality=given.natural_mortality * PERIODS[given.rates_per] / steps * usual("mortality"),
        pattern=calendar.shares(given.recruitment, "recruitment")[None],
        availability=calendar.shares(given.availability, "availability")
        * steps
        * usual("catchability"),
        pace=usual("growth"),
        catchability=np.array([[q.get(f, 0.0) if isinstance(q, dict) else q for f in fleets]]),
        steepness=np.array([given.steepness]),
        recruitment_sd=np.array([given.recruitment_sd]),
        unfished_recruits=np.ones(1),
        unfished_spawning=np.ones(1),
    )
    start = unfished(stock)
    if not start.spawning[0] > 1e-6 * stock.classes.weight[0]:
        raise ValueError(f"no '{name}' lives to spawn. Check 'lifespan', 'spawning' and 'maturity'")
    return replace(stock, unfished_spawning=start.spawning), start.numbers


def _sized(stock: Stock, recruits: np.ndarray) -> Stock:
    spawning = stock.unfished_spawning / stock.unfished_recruits * recruits
    return replace(stock, unfished_recruits=recruits, unfished_spawning=spawning)


def _known(stock: Stock, numbers: np.ndarray) -> dict[str, Any]:
    """The biology as an assessment would be told it: from half selection on, both sexes as one."""
    classes, population = stock.classes, Population(stock, numbers)
    selection, mean_weight = classes.selection.mean(axis=0), []
    for step, (mortality, pace) in enumerate(zip(stock.mortality.T, stock.pace.T, strict=True)):
        population.enter(step, stock.pattern[:, step])
        mass, number = population.total(selection * classes.weight, selection)[:, 0]
        mean_weight.append(float(mass / number if number > 0 else classes.weight[0]))
        population.advance(step, 0 * stock.catchability, mortality, pace)
    weight, selected = (v.reshape(classes.sexes, -1).mean(0) for v in (classes.weight, selection))
    weight, mortality = weight[np.argmax(selected >= selected.max() / 2) :], stock.mortality.mean()
    known = {"natural_mortality": float(mortality), "spawning": stock.spawning.tolist()}
    if len(weight) > 2 and weight[-1] > weight[0]:
        rho, gain = ford_brody(weight, np.exp(-mortality * np.arange(len(weight))))
        growth = {"rho": rho, "recruit_weight": float(weight[0])}
        known["growth"] = growth | {"previous_weight": float((weight[0] - gain) / rho)}
    return {"life_history": known, "mean_weight": mean_weight}


def stated_history(
    name: str, given: Stated, calendar: Calendar, fleets: Fleets, links: Sequence[Link]
) -> History:
    stock, numbers = _per_recruit(name, given, calendar, fleets.names, links)
    if not ((stock.availability.T * fleets.usual) @ stock.catchability[0]).any():
        raise ValueError(f"no fleet fishes when '{name}' is available. Check its 'availability'")
    known, points = _known(stock, numbers), sustained(stock, fleets.usual_pressure)
    recruits = (
        given.msy / points.msy if given.msy else given.unfished_biomass / stock.unfished_spawning
    )
    points = points._replace(msy=points.msy * recruits, b_msy=points.b_msy * recruits)
    stock = _sized(stock, recruits)
    return History(
        stock, points, numbers * recruits, stock.unfished_spawning, tuple(links), known=known
    )


def _played(stock: Stock, numbers: np.ndarray, luck: np.ndarray, catch: np.ndarray) -> np.ndarray:
    """[(recruits, spawning, F), draw, year], from an unfished start."""
    stock = stock.rows(np.arange(len(luck)))
    population = Population(stock, numbers * stock.unfished_recruits[:, None])
    found = np.zeros((3, *luck.shape))
    for y, by_step in enumerate(catch):
        before = found[1, :, y - 1] if y else stock.unfished_spawning
        found[0, :, y] = stock.expected_recruits(before) * luck[:, y]
        for step, taken in enumerate(by_step):
            found[1, :, y] += population.enter(step, found[0, :, y] * stock.pattern[:, step])
            fishing = fishing_for(population, stock.mortality[:, step], taken)
            population.advance(step, fishing, stock.mortality[:, step], stock.pace[:, step])
            found[2, :, y] += np.where(fishing[:, 0] < LARGEST_F, fishing[:, 0], np.inf)
    return found


def catch_history(
    name: str,
    given: Stated,
    calendar: Calendar,
    fleets: Fleets,
    links: Sequence[Link],
    catch: np.ndarray,
) -> tuple[History, float]:
    """Each draw has its own past recruitment, and the size that brings it to its own saturation.

    Also gives the share of the draws that could take the catches.
    """
    stock, numbers = _per_recruit(name, given, calendar, fleets.names, links)
    if catch[:, stock.availability[0] == 0].any():
        raise ValueError(f"there is catch when '{name}' has no 'availability'. Correct either")
    known, random = _known(stock, numbers), np.random.default_rng(0)
    luck = mean_one(random.standard_normal((CANDIDATES, len(catch))), given.recruitment_sd)
    wanted = np.linspace(*given.final_saturation, CANDIDATES)  # type: ignore[misc,call-overload]
    natural, weights = stock.mortality.sum(), known["mean_weight"]
    low, high = np.log(np.outer(SIZES, np.full(CANDIDATES, catch.sum(axis=1).max() / max(weights))))
    for _ in range(HALVINGS):
        trial = _sized(stock, np.exp(middle := (low + high) / 2))
        recruits, spawning, fishing = _played(trial, numbers, luck, catch)
        reached = spawning[:, -RECENT_YEARS:].mean(axis=1) / trial.unfished_spawning
        possible = fishing.max(axis=1) < MOST_F * natural
        large = possible & (reached > wanted)
        low, high = np.where(large, low, middle), np.where(large, middle, high)
    kept = possible & (np.abs(reached / wanted - 1) < CLOSE)
    if kept.sum() < FEWEST_KEPT:
        raise ValueError(
            f"only {kept.sum()} of {CANDIDATES} histories of '{name}' can take the catches and end "
            "within 'final_saturation'. Widen it, and check the life history"
        )
    # Recent effort is what gave each draw its recent F.
    recent = np.flatnonzero(catch.any(axis=1))[-RECENT_YEARS:]
    pressure = stock.availability[0] @ fleets.usual[:, 0] * fleets.power[recent].mean()
    catchability = fishing[kept][:, recent].mean(axis=1, keepdims=True) / pressure
    stock = replace(_sized(stock, trial.unfished_recruits[kept]), catchability=catchability)
    history = History(
        stock,
        sustained(stock, fleets.usual_pressure),
        numbers * stock.unfished_recruits[:, None],
        stock.unfished_spawning,
        tuple(replace(link, in_past=False) for link in links),
        recruits[kept],
        catch=catch,
        known=known,
    )
    return history, float(kept.mean())
