"""The comparison's tables, as text, for both the screen and the report."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from mse.reporting import score_tables
from mse.reporting.score_tables import cell
from mse.reporting.words import is_clear, label, listed
from mse.workshop.comparison import Comparison, Group
from mse.workshop.ranking import OBJECTIVES, Place, by_group, least_minded, rank

MINDED = 10  # points
MARKS = (
    "± is the 95% margin of simulation error. ▲ and ▼ are clearly above or below the baseline in "
    "the same conditions. Scenarios meet the same futures, so a difference can be clear even where "
    "the margins overlap. “Met on average” is in doubt or missed in some operating model."
)
POINTS = (
    "Points are the weighted average of each gain over the baseline, as a percentage of that "
    "objective's largest value among these scenarios. A range of places means that simulation "
    "error leaves the order open. The weights are the room's own judgement."
)


def scores(comparison: Comparison, group: Group) -> pd.DataFrame:
    table = score_tables.scores(comparison.by_boat(group), comparison.headline(), "Scenario")
    table.insert(1, "Risk limit", table["Scenario"].map(group.standing))
    return table


def by_model(group: Group, metric: str, labels: dict[str, str]) -> pd.DataFrame:
    card = group.card
    rows = [
        (name, *(cell(card, name, metric, model=model) for model in card.models))
        for name in card.strategies
    ]
    models = [
        labels[m] + " (robustness test)" * (card.roles[m] == "robustness") for m in card.models
    ]
    return pd.DataFrame(rows, columns=[label(card, metric), *models])


def by_stock(group: Group) -> pd.DataFrame:
    card = group.card
    rows = [
        (stock, *(cell(card, name, "risk_mean", stock) for name in card.strategies))
        for stock in card.stocks_worst_first()
    ]
    return pd.DataFrame(
        rows, columns=["Years below the limit, worst stock first", *card.strategies]
    )


def points(place: Place) -> str:
    score = place.points
    return f"{score.value:+.1f}" + f" ±\u202f{score.margin:.1f}" * (score.margin > 0)


def groups_compared(group: Group, weights: Mapping[str, int]) -> tuple[list[str], pd.DataFrame]:
    """What each group would choose and what all could bear, and their rankings side by side."""
    found = {name: rank(group.card, own) for name, own in by_group(weights).items()}
    rankings = {name: ranked for name, (ranked, _) in found.items() if ranked}
    if len(group.scenarios) < 2 or not rankings:
        return [
            winner(group, *next((own for own in found.values() if own[0]), ([], [])))
        ], pd.DataFrame()
    order = least_minded(list(rankings.values()))
    names = [name for name, _ in order]
    table = pd.DataFrame({"Scenario": names, "Risk limit": list(map(group.standing, names))})
    for name, ranked in rankings.items():
        cells = {place.name: f"{place.said} ({points(place)})" for place in ranked}
        table[f"{name}: place (points)"] = table["Scenario"].map(cells)
    table["Most points that a group gives up"] = [f"{loss.value:.1f}" for _, loss in order]
    (best, least), *others = order
    said = f"No group minds “{best}” much: the least happy gives up {least.value:.1f} points."
    if least.value > MINDED:
        said = f"Each costs some group dearly. “{best}” costs least: {least.value:.1f} points."
    if level := [name for name, loss in others if not is_clear(group.card, loss.minus(least))]:
        said += f" It is not clearly ahead of {listed(level)}."
    if group.verdict(best) != "meets":
        said += " But it is not shown to meet the risk limit."
    return [said, *(f"{name}: {winner(group, *own)}" for name, own in found.items())], table


def winner(group: Group, ranked: Sequence[Place], left_out: Sequence[str]) -> str:
    leaders = [place.name for place in ranked if place.best == 1]
    if not ranked:
        said = "Give some weight to an objective."
    elif len(ranked) == 1:
        said = "There is nothing to rank yet. Change the management, run it and pin it."
    elif len(leaders) > 1:
        said = f"There is no clear winner: any of {len(leaders)} scenarios could come first."
    else:
        said = f"“{leaders[0]}” comes first."
        if group.verdict(leaders[0]) != "meets":
            said += " But it is not shown to meet the risk limit."
    return said + "".join(
        f" “{OBJECTIVES[metric]}” is left out, as a scenario has no score on it."
        for metric in left_out
    )


def weighing(weights: Mapping[str, int]) -> Iterator[str]:
    for name, own in by_group(weights).items():
        chosen = [f"{OBJECTIVES[metric]}, {weight}" for metric, weight in own.items() if weight]
        yield f"{name}: {'; '.join(chosen) or 'no weights'}."
