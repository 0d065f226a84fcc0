"""A plan's results. Scenarios are compared within a climate, since nobody can choose theirs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import xarray as xr

from mse.io.documents import Document
from mse.reporting import words
from mse.reporting.finding_words import against_baseline, describe_baseline
from mse.reporting.plots import Plots
from mse.reporting.words import FEWEST_REPLICATES, with_margin
from mse.results.findings import Finding
from mse.results.scorecard import Scorecard
from mse.results.scores import Score
from mse.workshop.engine import Runs, assemble
from mse.workshop.plan import Plan, Scenario

HEADLINE = ("risk_mean", "risk_max", "mean_catch", "low_catch", "mean_profit", "p_loss")
PAST_YEARS = 6
VERDICTS = {
    "meets": "✓ met",
    "unclear": "? too close to call",
    "fails": "✗ NOT MET",
    "undefined": "– undefined",
}


@dataclass(eq=False)
class Group:
    """Scenarios that share a climate, as the strategies of one study."""

    scenarios: list[Scenario]
    study: Document
    results: xr.Dataset
    card: Scorecard

    @cached_property
    def recent(self) -> xr.Dataset:
        """The years that charts show."""
        first = self.results.attrs["first_projection_year"]
        return self.results.sel(year=slice(first - PAST_YEARS, None))

    @cached_property
    def plot(self) -> Plots:
        return Plots(self.recent, self.card)

    def verdict(self, name: str) -> str:
        return self.card.verdict(self.card.get(name, "risk_mean"))

    def doubts(self, name: str) -> list[str]:
        return [model for model in self.card.models if words.in_doubt(self.card, name, model)]

    def standing(self, name: str) -> str:
        return VERDICTS[self.verdict(name)] + " on average" * bool(self.doubts(name))


@dataclass(frozen=True, eq=False)
class Comparison:
    """If not `whole`, it is a first look, in which the baseline may be missing."""

    plan: Plan
    groups: list[Group]
    runs: Runs
    whole: bool

    @classmethod
    def of(
        cls, plan: Plan, wanted: list[list[Scenario]], runs: Runs, before: "Comparison | None"
    ) -> "Comparison":
        kept = before.groups if before and before.plan.source is plan.source else []
        groups = []
        for scenarios in wanted:
            study = plan.study(scenarios)
            same = [old for old in kept if (old.scenarios, old.study) == (scenarios, study)]
            if not same:
                results = assemble(study, runs)
                same = [Group(scenarios, study, results, Scorecard(results))]
            groups.append(same[0])
        return cls(plan, groups, runs, wanted == plan.groups())

    @property
    def group(self) -> Group:
        """That of the current scenario."""
        return next(group for group in self.groups if self.plan.current in group.scenarios)

    def climate(self, group: Group) -> str:
        return self.plan.weather.describe(group.scenarios[0].climate)

    def has_baseline(self, group: Group) -> bool:
        return group.scenarios[0] == self.plan.baseline(group.scenarios[0].climate)

    def headline(self) -> list[str]:
        """The headline metrics that this fishery has."""
        card = self.group.card
        return [m for m in HEADLINE if with_margin(card, m, card.get(card.baseline, m)) != "–"]

    def by_boat(self, group: Group) -> Scorecard:
        """The group's scores, with yearly profit shared evenly among the boats."""
        card, boats = group.card.renamed(group.results), self.plan.setup.boats
        for key in [key for key in card.scores if key[-1] == "mean_profit"]:
            card.scores[key] = Score(
                card.scores[key].value / boats, card.scores[key].influence / boats
            )
        words = f"A boat's yearly profit, 1 of {boats} (illustrative $)"
        card.metrics["mean_profit"] = replace(card.metrics["mean_profit"], label=words)
        return card

    def reach(self) -> str:
        """How far the answer has been tested over the reference set."""
        card, every, name = self.group.card, self.plan.reference_set, self.plan.current.name
        run = len(set(every) & set(card.models))
        said = f"This rests on all {run} reference models."
        if run < len(every):
            said = f"This rests on {run} of the {len(every)} reference models."
        elif run == 1:
            return "This rests on one operating model, so nothing shows whether it holds in others."
        if name == card.baseline or len(card.weights) < 2 or not self.has_baseline(self.group):
            return said
        holds = {"depends": "goes either way", "no clear difference": "is not clear on average"}
        for subject, metric in (("catch", "mean_catch"), ("risk", "risk_mean")):
            found = Finding.of(card, name, metric, card.stock_for(name, metric))
            agreed = (
                f"holds in {len(found.agreeing)} of {len(card.weights)}, and none goes against it"
            )
            said += (
                f" The change in {subject} {holds.get(found.verdict, agreed)}." * found.is_defined
            )
        return said

    def caveats(self) -> list[str]:
        first, *own = words.caveats(self.group.results)
        unsaid = "mean_profit" in self.headline() and "illustrative" not in " ".join(own)
        return [first, *["Prices and costs are illustrative."] * unsaid, *own]

    def answer(self) -> Iterator[str]:
        """What the current scenario's management does, and what its climate does."""
        group, name = self.group, self.plan.current.name
        if group.card.replicates < FEWEST_REPLICATES:
            yield f"The futures ({group.card.replicates}) are too few to tell scenarios apart."
        elif self.has_baseline(group):
            if name == group.card.baseline:
                yield describe_baseline(group.card)
            else:
                same = " in the same conditions" * bool(self.plan.current.climate)
                sentence = against_baseline(group.card, name).removeprefix(f"“{name}”")
                sentence = self.plan.source.worded(sentence)
                yield f"Against “{group.card.baseline}”{same}, this{sentence}"
            if self.plan.current.climate and self.whole:
                yield self.climate_effect(group)

    def climate_effect(self, group: Group) -> str:
        """The baseline in this climate against the study's own, in the same futures."""
        card, usual = group.card, self.groups[0].card
        subjects = {
            "risk_mean": "the risk",
            "risk_max": "the worst year's risk",
            "mean_catch": "mean catch",
            "mean_profit": "the fleet's yearly profit",
        }
        moves = []
        for metric, subject in subjects.items():
            old, new = (each.get(card.baseline, metric) for each in (usual, card))
            if words.is_clear(card, new.minus(old)):
                unit = f" {card.mass_unit}" * (metric == "mean_catch")
                ends = [with_margin(card, metric, s).partition(" ±")[0] + unit for s in (old, new)]
                verb = "raises" if new.value > old.value else "lowers"
                moves.append(f"{verb} {subject} from {ends[0]} to {ends[1]}")
        said = "; it ".join(moves) or "makes no clear change to risk, catch or profit"
        return f"With “{card.baseline}” left as it is, this change {said}."
