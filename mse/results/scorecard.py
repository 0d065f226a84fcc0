"""Every metric of a run, and the comparisons between strategies that follow from them."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from mse.errors import InputError, suggest
from mse.results.metrics import METRICS, REFERENCE_SET, WHOLE_FISHERY, Runs
from mse.results.runs import runs_of, score_of, users_metric, worst_of
from mse.results.saved_study import saved_study
from mse.results.scores import Score, weighted
from mse.results.selection import restored
from mse.results.variables import USER_METRIC, drivers_in

KEYS = ["operating_model", "strategy", "stock", "metric"]
NOT_SCORED = (
    "seasonal_catch",
    "seasonal_effort",
    "tae",
    "quota",
    "fleet_quota",
    "estimated_biomass",
)
# A strategy is beaten only if another is at least as good on all of these.
COUNTS = ("risk_mean", "final_status", "mean_catch", "low_catch", "catch_variability", "npv")


def names(results: xr.Dataset, dim: str) -> list[str]:
    return [str(name) for name in results[dim].to_numpy()]


def projection(results: xr.Dataset) -> xr.Dataset:
    return results.sel(year=slice(results.attrs["first_projection_year"], None))


def weights_of(results: xr.Dataset) -> dict[str, float]:
    """The operating models of the reference set, and their weights."""
    weights = zip(names(results, "operating_model"), results.weight.values.tolist(), strict=True)
    return {model: weight for model, weight in weights if weight > 0}


def unfished_biomass(results: xr.Dataset) -> xr.DataArray | None:
    """Results stored without it may have a strategy of no fishing to stand in."""
    if "unfished_biomass" in results:
        return results.unfished_biomass
    idle = [name for name, part in saved_study(results).strategies.items() if part.never_fishes]
    held = [name for name in idle if name in names(results, "strategy")]
    return results.biomass.sel(strategy=held[0], drop=True) if held else None


class Scorecard:
    """Scores by operating model, strategy, stock and metric, read one operating model at a time.

    `REFERENCE_SET` serves as an operating model too: the weighted mean over that set. With several
    stocks, metrics of the whole fishery are under the stock `WHOLE_FISHERY`.
    """

    def __init__(self, results: xr.Dataset) -> None:
        self._describe(results := restored(results))
        self._score(results)

    def _describe(self, results: xr.Dataset) -> None:
        self._about = xr.Dataset(attrs=results.attrs)
        self.models, self.strategies, self.stocks = (names(results, dim) for dim in KEYS[:3])
        self.roles = dict(zip(self.models, map(str, results.role.to_numpy()), strict=True))
        self.written = [m for m, role in self.roles.items() if role in ("reference", "robustness")]
        self.rejected: dict[str, float] = {}
        self.weights = weights_of(results)
        self.fishery = WHOLE_FISHERY if len(self.stocks) > 1 else self.stocks[0]
        self.baseline, self.risk_limit = (
            str(results.attrs["baseline"]),
            float(results.attrs["risk_limit"]),
        )
        self.replicates, self.mass_unit = results.sizes["replicate"], results.catch.attrs["units"]
        self.effort_unit = results.effort.attrs["units"]
        users = {
            name.removeprefix(USER_METRIC): results[name].attrs
            for name in map(str, results.data_vars)
            if name.startswith(USER_METRIC)
        }
        self.metrics = METRICS | {
            name: users_metric(name, about["long_name"]) for name, about in users.items()
        }
        self.faults = {name: about["fault"] for name, about in users.items() if "fault" in about}
        self._undefined: dict[tuple[str, str, str, str], np.ndarray] = {}  # by replicate
        self.scores: dict[tuple[str, str, str, str], Score] = {}
        self._pooled: dict[tuple[str, str, str], Score] = {}
        self._unfished: dict[tuple[str, str, str], Score] = {}

    def _score(self, results: xr.Dataset) -> None:
        users = [name for name in self.metrics if USER_METRIC + name in results]
        future = projection(results.drop_vars([*NOT_SCORED, *drivers_in(results)], errors="ignore"))
        if (unfished := unfished_biomass(future)) is not None:
            future = future.assign(unfished_biomass=unfished)
        discount_rate = results.attrs["discount_rate"]
        for position, model in enumerate(self.models):
            part = future.isel(operating_model=position)
            arrays = {
                str(n): (v.dims, v.to_numpy())
                for n, v in part.data_vars.items()
                if "replicate" in v.dims
            }
            if "history_draws" in arrays and np.isfinite(
                draws := arrays["history_draws"][1].mean()
            ):
                self.rejected[model] = 1 - 1 / float(draws)
            for row, strategy in enumerate(self.strategies):
                own = {k: (d, v[row] if "strategy" in d else v) for k, (d, v) in arrays.items()}
                for stock, scopes, runs in runs_of(own, self.stocks, discount_rate):
                    for name, metric in self.metrics.items():
                        if metric.scope in scopes:
                            self.scores[model, strategy, stock, name] = score_of(metric, runs)
                    for name in users if "stock" in scopes else ():
                        if (lacking := np.isnan(getattr(runs, USER_METRIC + name)).ravel()).any():
                            self._undefined[model, strategy, stock, name] = lacking
                    if row == 0 and "stock" in scopes:
                        self._score_unfished(model, stock, runs)

    def renamed(self, results: xr.Dataset) -> "Scorecard":
        """These scores, for results that differ only in the names of their coordinates."""
        pairs = zip((self.models, self.strategies, self.stocks), KEYS, strict=False)
        model, strategy, stock = (
            dict(zip(old, names(results, d), strict=True)) for old, d in pairs
        )
        stock.setdefault(WHOLE_FISHERY, WHOLE_FISHERY)
        card = Scorecard.__new__(Scorecard)
        card._describe(results)
        card.rejected = {model[m]: share for m, share in self.rejected.items()}
        card._unfished = {(model[m], stock[k], n): v for (m, k, n), v in self._unfished.items()}
        for name in ("scores", "_undefined"):
            for (m, s, k, metric), value in getattr(self, name).items():
                getattr(card, name)[model[m], strategy[s], stock[k], metric] = value
        return card

    def _score_unfished(self, model: str, stock: str, runs: Runs) -> None:
        renamed = {name: values for name, values in vars(runs).items() if name != "biomass"}
        if hasattr(runs, "unfished_biomass"):
            renamed["biomass"] = runs.unfished_biomass
        for name in ("risk_mean", "final_status"):
            self._unfished[model, stock, name] = score_of(METRICS[name], Runs(**renamed))

    def unfished(self, metric: str, stock: str, model: str = REFERENCE_SET) -> Score:
        """A stock's `risk_mean` or `final_status` with no fishing."""
        weights = self.weights if model == REFERENCE_SET else {model: 1.0}
        return weighted([self._unfished[m, stock, metric] for m in weights], [*weights.values()])

    @cached_property
    def axes(self) -> dict[str, dict[str, list[str]]]:
        """The reference models at each level of each assumption that has several."""
        axes: dict[str, dict[str, list[str]]] = {}
        for model, part in saved_study(self._about).operating_models.items():
            for axis, level in part.grid_levels.items() if model in self.weights else ():
                axes.setdefault(axis, {}).setdefault(level, []).append(model)
        return {axis: levels for axis, levels in axes.items() if len(levels) > 1}

    @cached_property
    def candidates(self) -> list[str]:
        """The strategies that are not yardsticks."""
        parts = saved_study(self._about).strategies
        return [s for s in self.strategies if s not in parts or not parts[s].yardstick]

    def get(
        self, strategy: str, metric: str, stock: str | None = None, model: str = REFERENCE_SET
    ) -> Score:
        """One score. With no stock: the whole fishery's if there is one, else the worst stock's."""
        stock = stock or self.stock_for(strategy, metric, model)
        if model != REFERENCE_SET:
            return self.scores[model, strategy, stock, metric]
        if not self.weights:
            problem = "none of these operating models is in the reference set"
            raise InputError.at(None, None, problem, "Select one that is, or do not pool them.")
        if (key := (strategy, stock, metric)) not in self._pooled:
            scores = [self.scores[(each, *key)] for each in self.weights]
            self._pooled[key] = weighted(scores, list(self.weights.values()))
        return self._pooled[key]

    def undefined(
        self,
        strategies: Sequence[str],
        metric: str,
        stock: str | None = None,
        model: str = REFERENCE_SET,
    ) -> int:
        """How many replicates lack a user's metric under any of these. With no stock, for any."""
        models = self.weights if model == REFERENCE_SET else [model]
        keys = product(models, strategies, [stock] if stock else self.stocks, [metric])
        lacking = [self._undefined[key] for key in keys if key in self._undefined]
        return int(np.any(lacking, axis=0).sum())

    def _with_undefined(self, table: pd.DataFrame, *others: str) -> pd.DataFrame:
        if not self._undefined:
            return table
        rows = table[KEYS].itertuples(index=False)
        return table.assign(
            undefined=[self.undefined([s, *others], m, stock, model) for model, s, stock, m in rows]
        )

    def stock_for(self, strategy: str, metric: str, model: str = REFERENCE_SET) -> str:
        about = self.metrics[metric]
        if about.scope != "stock" or len(self.stocks) == 1:
            return self.fishery
        values = [self.get(strategy, metric, stock, model).value for stock in self.stocks]
        return self.stocks[worst_of(values, metric)]

    def _danger(
        self, strategies: Sequence[str], stock: str, model: str = REFERENCE_SET
    ) -> tuple[float, float]:
        risk, status = (
            [self.get(s, name, stock, model).value for s in strategies]
            for name in ("risk_mean", "final_status")
        )
        return -float(np.mean(risk)), float(np.mean(status))

    def worst_stock(self, strategy: str) -> str:
        return min(self.stocks, key=lambda stock: self._danger([strategy], stock))

    def stocks_worst_first(self, model: str = REFERENCE_SET) -> list[str]:
        """By their risk over all strategies, and then by their final status."""
        return sorted(self.stocks, key=lambda stock: self._danger(self.strategies, stock, model))

    def difference(
        self,
        strategy: str,
        other: str,
        metric: str,
        stock: str | None = None,
        model: str = REFERENCE_SET,
    ) -> Score:
        return self.get(strategy, metric, stock, model).minus(self.get(other, metric, stock, model))

    def verdict(self, risk: Score) -> str:
        """Whether a risk 'meets' the limit, 'fails' it, is 'unclear' or is 'undefined'."""
        if np.isnan(risk.value):
            return "undefined"
        # With few or no futures at risk the error looks too small; hence the rule of three.
        if max(risk.value + risk.margin, 3 / self.replicates) <= self.risk_limit:
            return "meets"
        return (
            "fails"
            if risk.value - risk.margin > self.risk_limit and self.replicates >= 10
            else "unclear"
        )

    def beaten_by(self, strategy: str, counts: Sequence[str] = COUNTS) -> list[str]:
        """The candidates that are no worse on any count or stock, and clearly better on one."""
        cases = [
            (metric, stock)
            for metric in counts
            for stock in (self.stocks if self.metrics[metric].scope == "stock" else [self.fishery])
        ]
        winners = []
        for other in self.candidates:
            gaps = [
                (self.metrics[m].better, self.difference(other, strategy, m, s)) for m, s in cases
            ]
            gains = [(better * gap.value, gap.clear_among(len(gaps))) for better, gap in gaps]
            if not any(gain < 0 for gain, _ in gains) and any(clear for _, clear in gains):
                winners.append(other)
        return winners

    @cached_property
    def cases(self) -> list[tuple[str, str, str]]:
        """Each strategy, stock and metric that is scored."""
        return [key[1:] for key in self.scores if key[0] == self.models[0]]

    def _keys(self, models: Sequence[str]) -> list[tuple[str, str, str, str]]:
        return [(model, *case) for model in models for case in self.cases]

    def require_strategy(self, baseline: str) -> str:
        if baseline not in self.strategies:
            problem = f"there is no strategy '{baseline}'"
            raise InputError.at(None, "baseline", problem, suggest(baseline, self.strategies))
        return baseline

    def table(self, pooled: bool = False) -> pd.DataFrame:
        keys = self._keys([REFERENCE_SET] if pooled else self.models)
        scores = [
            self.get(strategy, metric, stock, model) for model, strategy, stock, metric in keys
        ]
        table = pd.DataFrame(keys, columns=KEYS).assign(
            value=[s.value for s in scores], se=[s.se for s in scores]
        )
        return self._with_undefined(table)

    def differences(self, baseline: str | None = None) -> pd.DataFrame:
        baseline = self.require_strategy(baseline or self.baseline)
        models = self.models + [REFERENCE_SET] * bool(self.weights)
        keys = [key for key in self._keys(models) if key[1] != baseline]
        gaps = [
            self.difference(strategy, baseline, metric, stock, model)
            for model, strategy, stock, metric in keys
        ]
        table = pd.DataFrame(keys, columns=KEYS).assign(
            baseline=baseline,
            difference=[gap.value for gap in gaps],
            se=[gap.se for gap in gaps],
            clear=[gap.clear for gap in gaps],
        )
        return self._with_undefined(table, baseline)


def metrics(results: xr.Dataset, *, pooled: bool = False) -> pd.DataFrame:
    """Every metric with its Monte Carlo standard error, as in `metrics.csv`.

    With `pooled`, the weighted mean over the reference set, in place of each operating model.
    """
    return Scorecard(results).table(pooled)


def differences(results: xr.Dataset, baseline: str | None = None) -> pd.DataFrame:
    """Each strategy's paired difference from the baseline, and whether it is clear of its error."""
    return Scorecard(results).differences(baseline)
