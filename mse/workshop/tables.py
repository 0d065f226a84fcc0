"""The comparison's tables, as text, for both the screen and the report."""

from collections.abc import Mapping, Sequence

import pandas as pd

from mse.reporting import score_tables
from mse.reporting.score_tables import cell
from mse.reporting.words import label
from mse.workshop.comparison import Group
from mse.workshop.ranking import OBJECTIVES, Place

MARKS = (
    "± is the 95% margin of simulation error. ▲ and ▼ are clearly above or below the baseline in "
    "the same climate. Scenarios meet the same futures, so a difference can be clear even where "
    "the margins overlap. “Met on average” is in doubt or missed in some operating model."
)
POINTS = (
    "Points are the weighted average of each gain over the baseline, as a percentage of that "
    "objective's largest value among these scenarios. A range of places means that simulation "
    "error leaves the order open. The weights are the room's own judgement."
)


def scores(group: Group, metrics: Sequence[str]) -> pd.DataFrame:
    table = score_tables.scores(group.card, metrics, "Scenario")
    table.insert(1, "Risk limit", table["Scenario"].map(group.standing))
    return table


def by_model(group: Group, metric: str) -> pd.DataFrame:
    card = group.card
    rows = [
        (name, *(cell(card, name, metric, model=model) for model in card.models))
        for name in card.strategies
    ]
    models = [m + " (robustness test)" * (card.roles[m] == "robustness") for m in card.models]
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


def places(group: Group, ranked: Sequence[Place]) -> pd.DataFrame:
    rows = [(p.said, p.name, group.standing(p.name), points(p)) for p in ranked]
    return pd.DataFrame(rows, columns=["Place", "Scenario", "Risk limit", "Points"])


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


def weighing(weights: Mapping[str, int]) -> str:
    chosen = [f"{OBJECTIVES[metric]}, {weight}" for metric, weight in weights.items() if weight]
    return f"Weights: {'; '.join(chosen) or 'none'}."
