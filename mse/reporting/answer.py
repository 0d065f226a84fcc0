"""A study's answer in three sentences, and what it depends on, with no jargon."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import xarray as xr

from mse.reporting.finding_words import amount, by_level, deciding, given, pushed_over
from mse.reporting.labels import labelled
from mse.reporting.summary import plain_summary
from mse.reporting.warnings import warnings_by_place
from mse.reporting.words import FEWEST_REPLICATES, in_doubt, listed
from mse.results.extremes import extreme_tables
from mse.results.findings import Finding
from mse.results.safety import most_catch_within_limit, pooled
from mse.results.saved_study import saved_study
from mse.results.scorecard import Scorecard

MOST_LISTED = 3
HIDDEN_LOSS = 0.8  # a poor year's share of the baseline's catch, over an average year's share
SUBJECTS = {"mean_catch": "catch", "mean_profit": "profit", "risk_mean": "risk"}


class Answer:
    """What every page and summary of a study says, worked out once, under its labels."""

    def __init__(self, results: xr.Dataset, card: Scorecard | None = None) -> None:
        self.settings: str = results.attrs["study"]
        self.results, self.card = labelled(results, card or Scorecard(results))
        self.study = saved_study(self.results)
        self.question: str = self.study.question or results.attrs["title"]

    @cached_property
    def details(self) -> list[str]:
        return plain_summary(self.results, self.card)

    @cached_property
    def placed_warnings(self) -> dict[str, list[str]]:
        return warnings_by_place(self.results, self.card)

    @property
    def warnings(self) -> list[str]:
        return [text for own in self.placed_warnings.values() for text in own]

    @cached_property
    def stock(self) -> str:
        """The one whose risk is told: that most at risk under the baseline."""
        return self.card.worst_stock(self.card.baseline)

    def finding(self, strategy: str, metric: str) -> Finding:
        own = self.card.metrics[metric].scope == "stock"
        return Finding.of(self.card, strategy, metric, self.stock if own else self.card.fishery)

    def standing(self, strategy: str) -> str:
        return self.card.verdict(self.card.get(strategy, "risk_mean"))

    @cached_property
    def _picked(self) -> dict[str, str]:
        """The strategies that the answer is about, each with why it was picked."""
        card = self.card
        others = [name for name in card.candidates if name != card.baseline]
        if named := [name for name in self.study.focus if name in others]:
            return dict.fromkeys(named, "")
        if len(others) < 2:
            return dict.fromkeys(others, "")
        picked = {}
        safe = [name for name in others if self.standing(name) == "meets"]
        best = max(safe or others, key=lambda name: card.get(name, "mean_catch").value)
        gains = self.finding(best, "mean_catch").sign > 0
        if safe and (gains or self.standing(card.baseline) != "meets"):
            picked[best] = "has the highest average catch within that limit"
        elif gains and self.standing(best) == "undefined":
            picked[best] = "has the highest average catch"
        safest = min(others, key=lambda name: card.get(name, "risk_mean").value)
        if self.finding(safest, "risk_mean").sign < 0:
            picked.setdefault(safest, "has the lowest average risk")
        return picked

    @property
    def focus(self) -> list[str]:
        return list(self._picked)

    @cached_property
    def sentences(self) -> list[str]:
        card = self.card
        if card.replicates < FEWEST_REPLICATES:
            return [f"Too few futures ({card.replicates}) were tried to tell the options apart."]
        told = [self._effects(name, why) for name, why in self._picked.items()]
        if not told and (others := [s for s in card.candidates if s != card.baseline]):
            found = [self.finding(s, m) for s in others for m in ("mean_catch", "risk_mean")]
            if {each.verdict for each in found} == {"no clear difference"}:
                told = ["There is no clear difference in catch or risk between it and the others."]
            else:
                told = ["On average, no other is clearly safer, or catches more within the limit."]
        extremes = list(self._extremes())
        return [self._situation(), *told[: 2 - len(extremes)], *extremes]

    def _situation(self) -> str:
        card, base = self.card, self.card.baseline
        catch = amount(card, "mean_catch", card.get(base, "mean_catch").value, figures=3)
        several = {"stocks": len(card.stocks), "fleets": self.results.sizes["fleet"]}
        whose = next((f", all {what} together," for what, n in several.items() if n > 1), "")
        said = f"“{base}” catches {catch} a year{whose}"
        if self.standing(base) == "undefined":
            return f"{said.rstrip(',')}."
        stock = self.stock if len(card.stocks) > 1 else "the stock"
        said += f" and leaves {stock} too low in {card.get(base, 'risk_mean').value:.1%} of years"
        by = {
            way: [name for name in card.candidates if self.standing(name) == way]
            for way in ("meets", "unclear", "fails")
        }
        limit, count = f"the {100 * card.risk_limit:g}% risk limit", len(card.candidates)
        if len(safe := by["meets"]) == count:
            kept = f"{'every option' if count > 1 else 'that'} is within {limit} on average"
        elif not safe:
            kept = f"no option is {'clearly ' * bool(by['unclear'])}within {limit}"
            if card.verdict(natural := card.unfished("risk_mean", self.stock)) == "fails":
                kept += f", and even with no fishing the risk is {natural.value:.0%}"
        elif count - len(safe) < min(len(safe), MOST_LISTED):
            rest = [name for name in card.candidates if name not in safe]
            kept = f"all options but {listed(rest)} are clearly within {limit} on average"
        elif len(safe) <= MOST_LISTED:
            kept = f"only {listed(safe)} {'is' if len(safe) == 1 else 'are'} clearly within {limit}"
        else:
            kept = f"{len(safe)} of the {count} options are clearly within {limit}"
        return f"{said}; {kept}."

    def _effects(self, strategy: str, why: str) -> str:
        found = [self.finding(strategy, metric) for metric in SUBJECTS]
        found = [each for each in found if each.is_defined]
        clauses = [self._on_average(each) for each in found if each.sign]
        if flat := [SUBJECTS[each.metric] for each in found if not each.sign]:
            clauses.append(f"makes no clear difference to {' or '.join(flat)}")
        *first, last = clauses or ["cannot be compared"]
        against = "that" if strategy == self.focus[0] else f"“{self.card.baseline}”"
        lead = f"“{strategy}” {why}: it" if why else f"Against {against}, “{strategy}”"
        said = f"{lead} {', '.join(first)}{' and ' * bool(first)}{last}"
        if not (turning := [each for each in found if each.verdict == "depends"]):
            return f"{said}."
        axes = list(dict.fromkeys(axis for each in turning for axis in deciding(each)))
        subjects = " and ".join(SUBJECTS[each.metric] for each in turning)
        on = " and ".join(axes[:2]) or "which version of the fishery is true"
        return f"{said} on average, but {subjects} can go either way, depending on {on}."

    def _on_average(self, found: Finding) -> str:
        size, more = amount(self.card, found.metric, found.gap.value), found.sign > 0
        if found.metric == "risk_mean":
            new = self.card.get(found.strategy, "risk_mean", found.stock).value
            return f"{'raises' if more else 'cuts'} the risk to {new:.1%}"
        if found.metric == "mean_catch":
            return f"catches {size} a year {'more' if more else 'less'}"
        return f"earns {size} {'more' if more else 'less'} at assumed prices"

    def _extremes(self) -> Iterator[str]:
        """From a risk surface: its most frequent extreme years, at about the usual severity."""
        card, table = self.card, extreme_tables(self.results, self.card).get("risk_surface")
        if table is None or not self.study.risk:
            return
        severity = min(table.severity, key=lambda value: abs(value - 1))
        table = table[(table.severity == severity) & table.strategy.isin(card.candidates)]
        worst = table[table.frequency == table.frequency.max()].set_index("strategy")
        today = float(
            self.results.extreme.sel(operating_model=self.study.risk.operating_model).mean()
        )
        harder = f" and strike {severity:g} times as hard" * (severity != 1)
        safe = list(worst.index[worst.verdict == "meets"])
        kept = "every option" if len(safe) == len(worst) else listed(safe) if safe else "no option"
        if len(worst):
            risks = " to ".join(
                dict.fromkeys(f"{r:.0%}" for r in (worst.risk.min(), worst.risk.max()))
            )
            yield (
                f"If extreme years rise from {today:.0%} of years to {worst.frequency.max():.0%}"
                f"{harder}, the risk becomes {risks}, and {kept} would clearly meet the limit."
            )

    def hinges(self) -> Iterator[str]:
        """What could change the answer, the weightiest first."""
        card = self.card
        if card.replicates < FEWEST_REPLICATES:
            return
        if len(card.written) == 1:
            yield "Only one version of the fishery was tried, so all rests on its being right."
        yield from self._level_of_risk()
        yield from self._safe_by_belief()
        yield from self._other_stocks()
        yield from self._reversals()
        yield from self._poor_years()
        found = [self.finding(s, m) for s in self.focus for m in ("mean_catch", "risk_mean")]
        found = sorted((f for f in found if f.is_defined), key=lambda f: f.verdict != "depends")
        for each in found:
            subject = f"{SUBJECTS[each.metric]} under “{each.strategy}”"
            if axes := deciding(each):
                yield f"The {subject} turns on {axes[0]}: {by_level(card, each, axes[0])}."
            elif each.verdict == "depends":
                low, high = (amount(card, each.metric, end, True) for end in each.range)
                yield f"The change in {subject} runs from {low} to {high} across the versions."
        yield from self._bad_cases()

    def _reversals(self) -> Iterator[str]:
        """What holds over the reference set, but not in a robustness test."""
        for metric, subject in SUBJECTS.items():
            found = [self.finding(name, metric) for name in self.focus]
            found = [f for f in found if f.is_defined and f.verdict != "depends" and f.reversed_by]
            if tests := dict.fromkeys(test for each in found for test in each.reversed_by):
                which = (
                    "one or more of the harder versions" if len(tests) > 1 else "the harder version"
                )
                yield (
                    f"The change in {subject} under {listed(each.strategy for each in found)} "
                    f"is reversed in {which} {listed(tests)}."
                )

    def _other_stocks(self) -> Iterator[str]:
        """The strategies that take a stock other than the one that is told over the limit."""
        for name in self.card.candidates:
            if said := pushed_over(self.card, name, but=self.stock):
                yield f"“{name}” {said}."

    def _safe_by_belief(self) -> Iterator[str]:
        card = self.card
        if self.study.focus or not card.axes:
            return
        metric, lead = "risk_mean", "The"
        if not most_catch_within_limit(card, list(card.weights), metric):
            metric, lead = "risk_added", "Counting only the risk that fishing adds, the"
        for axis, levels in card.axes.items():
            best = {n: most_catch_within_limit(card, own, metric) for n, own in levels.items()}
            if len(set(best.values())) > 1:
                ways = (
                    f"{f'“{s}”' if s else 'none'} "
                    + " or ".join(given(level) for level in best if best[level] == s)
                    for s in dict.fromkeys(best.values())
                )
                yield f"{lead} most catch within the limit turns on {axis}: {'; '.join(ways)}."

    def _poor_years(self) -> Iterator[str]:
        """A loss in poor years that the average catch does not show."""
        card = self.card

        def kept(name: str, metric: str) -> float:
            return card.get(name, metric).value / (card.get(card.baseline, metric).value or np.nan)

        falls = [
            f"{amount(card, 'low_catch', card.get(name, 'low_catch').value)} under “{name}”"
            for name in self.focus
            if self.finding(name, "low_catch").sign < 0
            and kept(name, "low_catch") < HIDDEN_LOSS * min(kept(name, "mean_catch"), 1)
        ]
        if falls:
            usual = amount(card, "low_catch", card.get(card.baseline, "low_catch").value)
            yield f"A poor year's catch falls from {usual} to {', and '.join(falls)}."

    def _bad_cases(self) -> Iterator[str]:
        card = self.card
        doubts = {
            f"“{name}”": sum(in_doubt(card, name, model) for model in card.written)
            for name in (card.baseline, *self.focus)
        }
        if counts := sorted(count for count in doubts.values() if count):
            span = " to ".join(map(str, dict.fromkeys((counts[0], counts[-1]))))
            whose = f", for {', '.join(name for name, count in doubts.items() if count)}"
            yield (
                f"An average hides bad cases: the risk limit is in doubt or missed in {span} of "
                f"the {len(card.written)} versions tried{whose * (len(counts) < len(doubts))}."
            )

    def _level_of_risk(self) -> Iterator[str]:
        """The assumption that moves the baseline's own risk most, if it moves it much."""
        card = self.card

        def risk(models: list[str]) -> float:
            return pooled(card, models, card.baseline, "risk_mean", self.stock).value

        risks = {a: {n: risk(own) for n, own in its.items()} for a, its in card.axes.items()}
        spans = {axis: max(own.values()) - min(own.values()) for axis, own in risks.items()}
        if spans and spans[axis := max(spans, key=lambda a: spans[a])] > card.risk_limit / 2:
            ways = "; ".join(f"{value:.0%} {given(name)}" for name, value in risks[axis].items())
            yield f"The risk under “{card.baseline}” turns most on {axis}: {ways}."
