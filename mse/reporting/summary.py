"""What a study found, in plain words, for the report, `summary.md` and the terminal."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping

import xarray as xr

from mse.reporting import words
from mse.reporting.finding_words import (
    against_baseline,
    amount,
    at_levels,
    describe_baseline,
    where,
)
from mse.reporting.safety import safe_by_belief
from mse.reporting.words import in_doubt, listed
from mse.results.findings import Finding
from mse.results.information import information_table
from mse.results.metrics import REFERENCE_SET
from mse.results.rebuilding import NOT_DEPLETED, NOT_REBUILT, UNDEFINED, rebuilding, rebuilding_goal
from mse.results.scorecard import Scorecard
from mse.results.scores import FEWEST_REPLICATES, critical

LEVELS = {"limit": "its limit", "msy": "BMSY", "target": "its target"}


def plain_summary(results: xr.Dataset, card: Scorecard) -> list[str]:
    """A paragraph for each finding. Yardsticks are left to the tables."""
    if card.replicates < FEWEST_REPLICATES:
        return [
            f"The replicates ({card.replicates}) are too few to tell strategies apart, so none is "
            "ranked. Run with more."
        ]
    return [
        describe_baseline(card),
        *(against_baseline(card, name) for name in card.candidates if name != card.baseline),
        risk_limit(card),
        *out_of_reach(card),
        *rebuilt(results, card),
        *most_catch(card),
        *safe_by_belief(card),
        *worth_knowing(card),
    ]


def summary_markdown(results: xr.Dataset, sections: Mapping[str, Iterable[str]]) -> str:
    def text(line: str) -> str:  # users' words are not markup
        return re.sub(r"([\\`*_\[\]<>#|$&~])", r"\\\1", " ".join(line.split()))

    def bullets(heading: str, lines: Iterable[str]) -> list[str]:
        items = "\n".join(f"- {text(line)}" for line in lines)
        return [f"## {heading}", items] if items else []

    blocks = [f"# {text(results.attrs['title'])}", f"{text(words.extent(results))}."]
    blocks += [block for heading, lines in sections.items() for block in bullets(heading, lines)]
    return "\n\n".join([*blocks, text(" ".join(words.caveats(results)))]) + "\n"


def _standing(card: Scorecard, strategy: str, model: str = REFERENCE_SET) -> str:
    return card.verdict(card.get(strategy, "risk_mean", model=model))


def risk_limit(card: Scorecard) -> str:
    subject = "the stock" if len(card.stocks) == 1 else "each stock"
    parts = [
        f"The risk limit lets {subject} be below its limit level in "
        f"{100 * card.risk_limit:g}% of years."
    ]
    phrases = {
        "meets": "is met by",
        "unclear": "is too close to call for",
        "fails": "is not met by",
        "undefined": "cannot be judged, as a model gives no limit level, for",
    }
    standings = {name: _standing(card, name) for name in card.candidates}
    for verdict, phrase in phrases.items():
        if names := [name for name, own in standings.items() if own == verdict]:
            every = len(names) == len(standings) > 1
            whole = "every strategy" if verdict in ("meets", "unclear") else "any strategy"
            start = "On average it" if len(card.weights) > 1 and len(parts) == 1 else "It"
            parts.append(f"{start} {phrase} {whole if every else listed(names)}.")
    if 0 < card.replicates * card.risk_limit < 3:
        parts.append(f"Showing that it is met takes {math.ceil(3 / card.risk_limit)} replicates.")
    exceptions: dict[tuple[str, str], list[str]] = {}
    for name in card.candidates:
        if standings[name] == "meets":
            how, models = "in doubt or missed", [m for m in card.written if in_doubt(card, name, m)]
        else:
            how, models = "met", [m for m in card.weights if _standing(card, name, m) == "meets"]
        if models:
            exceptions.setdefault((how, where(card, models)), []).append(name)
    parts += [f"For {listed(names)} it is {how} {at}." for (how, at), names in exceptions.items()]
    if "meets" in map(standings.get, card.candidates) and len(card.written) > 1 and not exceptions:
        parts.append("Those that meet it do so in every operating model.")
    return " ".join(parts)


def out_of_reach(card: Scorecard) -> Iterator[str]:
    """The aims that a stock clearly misses even if it is not fished."""

    def misses(metric: str, stock: str, model: str) -> bool:
        score = card.unfished(metric, stock, model)
        if metric == "risk_mean":
            return card.verdict(score) == "fails"
        return score.value + score.margin < 1

    aims = {
        "risk_mean": ("The risk limit", "is below its limit in {} of years"),
        "final_status": ("The target", "ends at a median of {} of it"),
    }
    for stock in card.stocks:
        for metric, (aim, fact) in aims.items():
            if models := [model for model in card.written if misses(metric, stock, model)]:
                values = sorted(card.unfished(metric, stock, model).value for model in models)
                span = " to ".join(dict.fromkeys(f"{v:.0%}" for v in (values[0], values[-1])))
                scope = f" {where(card, models)}" * (models != card.written)
                name = stock if len(card.stocks) > 1 else "the stock"
                yield (
                    f"{aim} is out of reach{scope}: even with no fishing, {name} "
                    f"{fact.format(span)}."
                )


def rebuilt(results: xr.Dataset, card: Scorecard) -> Iterator[str]:
    """When each stock that is depleted over the reference set is rebuilt, and where it is not."""
    table, goal, end = rebuilding(results), rebuilding_goal(results), int(results.year[-1])
    table = table[~table.year.isin([NOT_DEPLETED, UNDEFINED])]
    for stock, rows in table[table.operating_model == REFERENCE_SET].groupby("stock", sort=False):
        ways = [
            f"{f'not rebuilt by {end}' if year == NOT_REBUILT else f'rebuilt by {year}'} under "
            f"{listed(names)}"
            for year, names in rows.groupby("year").strategy
        ]
        said = (
            f"{stock if len(card.stocks) > 1 else 'The stock'} starts depleted. To be at or above "
            f"{LEVELS[goal.to]} in {goal.probability:.0%} of futures, it is {'; '.join(ways)}."
        )
        never = table[(table.stock == stock) & (table.year == NOT_REBUILT)]
        stuck: dict[str, list[str]] = {}
        for name in rows.strategy[rows.year != NOT_REBUILT]:
            if models := set(never.operating_model[never.strategy == name]) & set(card.written):
                stuck.setdefault(where(card, models), []).append(name)
        yield said + "".join(
            f" Under {listed(names)} it is not rebuilt {at}." for at, names in stuck.items()
        )


def most_catch(card: Scorecard) -> Iterator[str]:
    safe = [name for name in card.candidates if _standing(card, name) == "meets"]
    if len(safe) < 2:
        return
    best = max(safe, key=lambda strategy: card.get(strategy, "mean_catch").value)
    gaps = {name: Finding.of(card, name, "mean_catch", card.fishery, best) for name in safe}
    level = [name for name, found in gaps.items() if not found.gap.clear_among(len(safe) - 1)]
    said = f"“{best}” catches the most" if len(level) < 2 else f"{listed(level)} tie for most catch"
    said = f"Of those that meet the risk limit, {said}{' on average' * (len(card.weights) > 1)}."
    for name, found in gaps.items():
        ahead = {model for model, part in found.models.items() if part.sign > 0}
        levels = [
            f"where {at_levels(axis, names)}"
            for axis, own in found.levels.items()
            if (names := [level for level, part in own.items() if part.sign > 0])
        ]
        if levels or ahead:
            at = ", and ".join(levels) or where(card, ahead)
            said += f" “{name}” catches more than “{best}” {at}."
    yield said


def worth_knowing(card: Scorecard) -> Iterator[str]:
    if not card.axes or len(card.candidates) < 2:
        return
    table, gains = information_table(card, ["mean_catch"]), []
    errors = critical(card.replicates, len(card.axes))
    for row in (
        table[table.stock == card.fishery].sort_values("value", ascending=False).itertuples()
    ):
        free, held = (
            amount(card, "mean_catch", value, True) if abs(value) > errors * se else "nothing clear"
            for value, se in (
                (max(row.value, 0), row.se),
                (row.value_within_limit, row.se_within_limit),
            )
        )
        if (
            row.value > errors * row.se
            or abs(row.value_within_limit) > errors * row.se_within_limit
        ):
            differs = held != free and math.isfinite(row.value_within_limit)
            limited = f" ({held} if the choice must meet the risk limit)" * differs
            gains.append(f"{free} for “{row.assumption}”{limited}")
    yield (
        f"In yearly catch, knowing an assumption first would be worth {'; '.join(gains)}."
        if gains
        else "Knowing any one assumption before choosing a strategy would not clearly add to catch."
    )
