"""`rule: mey`."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from harvest_rules.base import STOPPED_SHORT, BuiltInRule, NonNegative, Share, positions
from harvest_rules.effort_path import Optimum, Problem, optimise
from harvest_rules.knowledge import Layout
from harvest_rules.situation import Advice, Estimate, Situation
from harvest_rules.stocks import species_of, stocks_named


class MaximumEconomicYield(BuiltInRule):
    """The TAE is the first year of the effort path with the greatest net present value.

    Each new assessment gives a new path. In a year without one, the last path is followed.
    """

    needs_assessment: ClassVar[bool] = True
    sets_tae: ClassVar[bool] = True
    species: Annotated[list[str], Field(min_length=1)] | None = None
    """The species that earn; by default, all."""
    discount_rate: Share = 0.05
    """The yearly rate at which profit is discounted."""
    horizon: Annotated[int, Field(ge=2, le=5000)] = 50
    """The years of profit that count."""
    free_years: Annotated[int, Field(ge=1, le=50)] = 7
    """The years in which effort may change. It is level after them."""
    lowest_effort: NonNegative = 0.0
    """The least effort, times a fleet's recent effort."""
    highest_effort: Annotated[float, Field(gt=0, le=1000)] = 3.0
    """The most effort, times a fleet's recent effort."""
    change_cost: NonNegative = 0.1
    """A change in effort costs this share of revenue, times (change ÷ recent effort)². A year's
    catch rate does not fall as it is fished, so with no charge the best path is often pulses of
    heavy fishing between closures."""
    charge_first_year: bool = True
    """Whether the step from the last TAE to the path's first year is charged too. If not, that year
    tends to jump."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lowest_effort > self.highest_effort:
            raise ValueError("'lowest_effort' is above 'highest_effort'. Lower it")
        if self.free_years > self.horizon:
            raise ValueError("'free_years' is beyond the 'horizon'. Lower it")
        return self

    def check(self, layout: Layout) -> None:
        if layout.net_price is None or layout.cost is None:
            raise ValueError(
                "the bio-economic model needs a biomass dynamics operating model with prices and "
                "costs. Give it 'economics'"
            )
        positions(self.species, list(species_of(layout)), "species")

    def problem(self, estimate: Estimate, layout: Layout, draws: slice) -> Problem:
        """These replicates of the estimate, as draws of one problem."""
        assert estimate.stock_model and layout.net_price is not None and layout.cost is not None
        own = {name: values[draws] for name, values in estimate.parameters.items()}
        earns = np.isin(np.arange(len(layout.stocks)), stocks_named(self.species, layout))
        landed = np.ones(len(layout.fleets)) if layout.landed_share is None else layout.landed_share
        return Problem(
            model=estimate.stock_model(own),
            start=estimate.exploitable[draws, 0],
            catchability=estimate.catchability[draws],
            price=np.outer(earns * layout.net_price, landed),
            cost=layout.cost,
        )

    def solve(self, problem: Problem, layout: Layout, before: np.ndarray) -> Optimum:
        """`before` is each fleet's effort in the year before the path."""
        weights = (1 + self.discount_rate) ** -np.arange(self.horizon, dtype=float)
        limits = self.lowest_effort, self.highest_effort
        usual = np.array(layout.recent_effort)
        charge = self.change_cost, before if self.charge_first_year else None
        return optimise(problem, weights, usual, self.free_years, limits, *charge)

    def __call__(self, situation: Situation, advice: Advice) -> Advice:
        unplanned = np.full((self.free_years, *advice.tae.shape), np.nan)
        last = situation.memory.get("path", unplanned)
        path = situation.memory["path"] = np.concatenate([last[1:], last[-1:]])
        # With a data lag, the stock is taken through the TAEs that were set since the data.
        gap = situation.year - 1 - int(situation.data.years[-1])
        last_tae = np.where(np.isinf(situation.last_tae), last[0], situation.last_tae)
        since = situation.memory["since"] = [
            *situation.memory.get("since", [last_tae] * gap),
            last_tae,
        ][1:]
        before = np.where(np.isnan(last_tae), situation.layout.recent_effort, last_tae)
        short = situation.memory[STOPPED_SHORT] = np.zeros(len(last_tae), dtype=bool)
        for i in np.flatnonzero(situation.assessed):
            problem = self.problem(situation.estimate, situation.layout, slice(i, i + 1))
            if gap:
                effort = np.nan_to_num([tae[i] for tae in since])
                problem = problem._replace(start=problem.project(effort, gap + 1)[0][-1])
            best = self.solve(problem, situation.layout, before[i])
            path[:, i], short[i] = best.effort, not best.converged
        advice.tae = np.where(np.isnan(path[0]), advice.tae, path[0])
        return advice
