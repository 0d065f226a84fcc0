"""`mse tune`: set a rule's parameter so that a metric meets a target."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from mse.engine.runner import Runner
from mse.errors import InputError, suggest
from mse.results.metrics import METRICS
from mse.results.scorecard import Scorecard
from mse.results.scores import Score
from mse.study.components import name_of
from mse.study.own_code import UsersOwn
from mse.study.reading import Study, StudySource, load_study

GRID = 5
HALVINGS = 7


def _pick(name: str, among: Any, what: str) -> str:
    if name not in among:
        raise InputError.at(None, what, f"there is no '{name}'", suggest(name, among))
    return name


def _locate(study: Study, strategy: str, parameter: str) -> tuple[int, str]:
    """The position of the rule that has the parameter, and its key."""
    places: dict[str, list[tuple[int, str]]] = {}
    for position, rule in enumerate(study.strategies[strategy].rules):
        for key in rule.settable() if isinstance(rule, UsersOwn) else type(rule).model_fields:
            for name in (key, f"{name_of(rule)}.{key}"):
                places.setdefault(name, []).append((position, key))
    if len(places[_pick(parameter, places, "parameter")]) > 1:
        raise InputError.at(None, "parameter", f"two rules have '{parameter}'", "Write RULE.KEY.")
    return places[parameter][0]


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
    loaded = load_study(study, replicates=replicates)
    position, key = _locate(loaded, _pick(strategy, loaded.strategies, "strategy"), parameter)
    _pick(metric, [*METRICS, *(name_of(own) for own in loaded.metrics)], "metric")
    if stock is not None:
        whole = metric in METRICS and METRICS[metric].scope == "fishery"
        _pick(stock, () if whole else loaded.layout.stocks, "stock")
    if metric.startswith(("risk_", "p_")) and metric in METRICS and not 0 <= target <= 1:
        raise InputError.at(None, "target", f"{metric} is a share", "Write 10% as 0.1.")
    low, high = between
    if not low < high:
        raise InputError.at(None, "between", "the range is empty", "Give the lower end first.")

    reference = {name: h for name, h in loaded.operating_models.items() if h.set == "reference"}
    alone = {strategy: loaded.strategies[strategy]}

    def trial(value: float, seed: int) -> Study:
        change = {("strategies", strategy, "rules", position, key): value}
        return loaded.replace(
            change,
            operating_models=reference,
            strategies=alone,
            baseline=None,
            risk=None,
            seed=seed,
        )

    for end in between:
        trial(end, loaded.seed)
    part = loaded.strategies[strategy].rules[position]
    if not isinstance(part, UsersOwn) and type(part).model_fields[key].annotation is int:
        cure = "Write a strategy for each value, and compare them in one run."
        raise InputError.at(None, "parameter", f"'{parameter}' takes only whole numbers", cure)

    def score(value: float, seed: int = loaded.seed) -> Score:
        results = Runner(jobs).in_memory(trial(value, seed))
        found = Scorecard(results).get(strategy, metric, stock)
        if progress:
            progress(value, found.value)
        return found

    tried = {
        value: score(value) for value in (low + (high - low) * n / (GRID - 1) for n in range(GRID))
    }
    bracket = _narrow(tried, score, target)
    defined = [value for value in bracket or tried if pd.notna(tried[value].value)]
    if not defined:
        raise InputError.at(
            None, "metric", f"{metric} is undefined for this strategy", "Choose another."
        )
    value = min(defined, key=lambda value: abs(tried[value].value - target))
    tuned, confirmed = tried[value], score(value, (loaded.seed + 1) % 2**63)

    # Both runs have an error, and each moves the confirmed figure off the target.
    margin = (tuned.margin**2 + confirmed.margin**2) ** 0.5
    met = bool(bracket) and abs(confirmed.value - target) <= margin + 1e-2 * abs(target)
    fresh = f"{metric} is {confirmed.value:.3g} ± {confirmed.margin:.2g} on fresh replicates"
    if not bracket:
        values = [tried[value].value for value in defined]
        message = (
            f"The target cannot be met: with {parameter} from {low:g} to {high:g}, {metric} runs "
            f"only from {min(values):.3g} to {max(values):.3g}. The nearest is at {value:.4g}."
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
            "tuned": tuned.value,
            "tuned_se": tuned.se,
            "confirmed": confirmed.value,
            "confirmed_se": confirmed.se,
            "met": met,
            "message": message,
        }
    )


def _narrow(
    tried: dict[float, Score], score: Callable[[float], Score], target: float
) -> tuple[float, ...]:
    """Halve the first step of the grid that crosses the target. Empty if none does."""

    def crosses(first: float, second: float) -> bool:
        return (tried[first].value - target) * (tried[second].value - target) <= 0

    for low, high in zip(list(tried), list(tried)[1:], strict=False):
        if crosses(low, high):
            for _ in range(HALVINGS):
                middle = (low + high) / 2
                tried[middle] = score(middle)
                low, high = (low, middle) if crosses(low, middle) else (middle, high)
            return low, high
    return ()
