"""`mse tune`: a search of one setting, for a metric's target."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from mse.decisions.ranges import column_of
from mse.decisions.search import Plan, find_front
from mse.engine.runner import Runner
from mse.engine.trials import Trials
from mse.errors import InputError
from mse.results.scores import critical
from mse.study.exploring import Objective, Search
from mse.study.reading import StudySource, load_study

TRIES = 12


def tune(
    study: StudySource,
    *,
    strategy: str,
    parameter: str,
    target: float,
    between: tuple[float, float],
    metric: str = "risk_mean",
    stock: str | None = None,
    replicates: int | None = None,
    jobs: int | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> pd.Series:
    """Find the value of a rule's parameter at which a metric of the reference set is at `target`.

    Gives `value`, the metric there (`tuned`, `tuned_se`) and on fresh replicates (`confirmed`,
    `confirmed_se`), whether the target was `met`, and a `message`. With several stocks and no
    `stock`, the worst one counts. `progress(value, metric)` is called after each try.
    """
    loaded, (low, high) = load_study(study, replicates=replicates), between
    if not low < high:
        raise InputError.at(None, "between", "the range is empty", "Give the lower end first.")
    objective, count = Objective(metric=metric, stock=stock, target=target), loaded.replicates
    asked = Search.model_construct(
        strategy=strategy,
        ranges={parameter: (low, high)},
        objectives=[objective],
        constraints=[],
        tries=TRIES,
        replicates=count,
        fresh_replicates=count,
    )
    column, plan = column_of(objective), Plan(loaded, asked, from_file=False)

    def told(row: dict[str, Any]) -> None:
        if progress:
            progress(row[parameter], row.get(column, math.nan))

    front = find_front(plan, Trials(loaded, Runner(jobs)), {}, told)
    confirmed, values = front.points.iloc[0], front.tried[column]
    if confirmed["note"]:
        raise InputError.at(None, "strategy", f"it stopped in {confirmed['note']}", "Mend that.")
    tuned = front.tried.set_index("point").loc[confirmed["point"]]
    value, errors = confirmed[parameter], (tuned[f"{column}_se"], confirmed[f"{column}_se"])
    # Both runs have an error, and each moves the confirmed figure off the target.
    allowed = critical(count) * math.hypot(*errors) + 1e-2 * abs(target)
    crossed = values.min() <= target <= values.max()
    met = bool(crossed and abs(confirmed[column] - target) <= allowed)
    margin = critical(count) * errors[1]
    fresh = f"{metric} is {confirmed[column]:.3g} ± {margin:.2g} on fresh replicates"
    if not crossed:
        message = (
            f"The target cannot be met: with {parameter} from {low:g} to {high:g}, {metric} runs "
            f"only from {values.min():.3g} to {values.max():.3g}. The nearest is at {value:.4g}."
        )
    elif met:
        message = f"Set {parameter} to {value:.4g}: {fresh}, against the target of {target:g}."
    else:
        message = (
            f"Not confirmed: at {parameter} = {value:.4g}, {fresh}, against the target of "
            f"{target:g}. The metric may jump there, or need more replicates."
        )
    return pd.Series(
        {
            "value": value,
            "tuned": tuned[column],
            "tuned_se": errors[0],
            "confirmed": confirmed[column],
            "confirmed_se": errors[1],
            "met": met,
            "message": message,
        }
    )
