"""What a study's `risk` block asks: the risk surface, shocks, and the worth of an indicator."""

from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from mse.results.saved_study import saved_study
from mse.results.scorecard import Scorecard, projection
from mse.results.scores import Score, mean, ratio, undefined

RECOVERED = 0.9  # of the biomass that the same future has without the shock


def extremes(results: xr.Dataset) -> dict[str, pd.DataFrame]:
    """The tables `risk_surface`, `risk_boundary`, `shocks` and `indicator_value`.

    Each is there only if the study's `risk` block asked for it.
    """
    return extreme_tables(results, Scorecard(results))


def extreme_tables(results: xr.Dataset, card: Scorecard) -> dict[str, pd.DataFrame]:
    risk, tables = saved_study(results).risk, dict[str, pd.DataFrame]()
    if risk is None:
        return tables
    if risk.frequencies:
        tables["risk_surface"] = _surface(results, card)
        tables["risk_boundary"] = _boundary(tables["risk_surface"], card.risk_limit)
    if risk.shocks:
        tables["shocks"] = _shocks(results, card, risk.operating_model, risk.shocks)
    value = risk.indicator_value
    if value and {value.strategy, *value.against} <= set(card.strategies):
        tables["indicator_value"] = _indicator_value(card, value.strategy, value.against)
    return tables


def _columns(**scores: Score) -> dict[str, float]:
    pairs = (((name, s.value), (f"{name}_se", s.se)) for name, s in scores.items())
    return {name: value for pair in pairs for name, value in pair}


def _surface(results: xr.Dataset, card: Scorecard) -> pd.DataFrame:
    rows = []
    places = zip(
        card.models, results.extreme_frequency.data, results.extreme_severity.data, strict=True
    )
    for model, frequency, severity in places:
        for strategy in card.strategies if card.roles[model] == "surface" else ():
            risk = card.get(strategy, "risk_mean", model=model)
            place = {"strategy": strategy, "severity": severity, "frequency": frequency}
            scores = _columns(risk=risk, catch=card.get(strategy, "mean_catch", model=model))
            rows.append(place | scores | {"verdict": card.verdict(risk)})
    return pd.DataFrame(rows)


def crossing(frequencies: np.ndarray, risks: np.ndarray, limit: float) -> float:
    """The frequency at which risk first passes the limit: −inf below the grid, inf above it."""
    over = np.flatnonzero(risks > limit)
    if not len(over) or over[0] == 0:
        return -np.inf if len(over) else np.inf
    pair = slice(over[0] - 1, over[0] + 1)
    return float(np.interp(limit, risks[pair], frequencies[pair]))


def _boundary(surface: pd.DataFrame, limit: float) -> pd.DataFrame:
    rows = []
    for (strategy, severity), line in surface.groupby(["strategy", "severity"], sort=False):
        frequencies, risks, errors = line[["frequency", "risk", "risk_se"]].to_numpy().T
        ends = [crossing(frequencies, risks + z * errors, limit) for z in (0, 1.96, -1.96)]
        rows.append((strategy, severity, *ends))
    return pd.DataFrame(rows, columns=["strategy", "severity", "frequency", "lower", "upper"])


def shock_ratio(results: xr.Dataset, shock: str, base: str) -> xr.DataArray:
    """Biomass with the shock ÷ biomass in the same future without, [strategy, replicate, year]."""
    biomass = projection(results).biomass
    with_shock, without = (biomass.sel(operating_model=m).sum("stock") for m in (shock, base))
    return with_shock.astype(float) / without


def _shocks(
    results: xr.Dataset, card: Scorecard, base: str, shocks: dict[str, list[int]]
) -> pd.DataFrame:
    rows = []
    for shock, years in shocks.items():
        ratios = shock_ratio(results, shock, base).sel(year=slice(min(years), None))
        since = ratios.year.to_numpy() - max(years)
        for strategy, paths in zip(card.strategies, ratios.to_numpy(), strict=True):
            after_trough = np.arange(len(since)) >= paths.argmin(axis=1)[:, None]
            back = after_trough & (paths >= RECOVERED) & (since >= 0)
            recovers = back.any(axis=1)
            waited = np.where(paths.min(axis=1) >= RECOVERED, 0, since[back.argmax(axis=1)])
            catch = card.get(strategy, "mean_catch", model=base)
            lost = catch.minus(card.get(strategy, "mean_catch", model=shock))
            count = projection(results).sizes["year"]
            scores = _columns(
                depth=mean(1 - paths.min(axis=1)),
                years_to_recover=ratio(waited * recovers, recovers),
                p_not_recovered=mean(~recovers),
                risk_max=card.get(strategy, "risk_max", model=shock),
                catch_lost=Score(count * lost.value, count * lost.influence),
            )
            rows.append({"shock": shock, "strategy": strategy} | scores)
    return pd.DataFrame(rows)


def catch_at_risk(ladder: list[tuple[Score, Score]], risk: Score) -> Score:
    """The catch that a ladder of (risk, catch) gives at this risk. It is never extrapolated."""
    for (risk_0, catch_0), (risk_1, catch_1) in pairwise(sorted(ladder, key=lambda r: r[0].value)):
        if risk_0.value <= risk.value <= risk_1.value and risk_1.minus(risk_0).clear:
            along = (risk.value - risk_0.value) / (risk_1.value - risk_0.value)
            slope = (catch_1.value - catch_0.value) / (risk_1.value - risk_0.value)
            moved = risk.influence - (1 - along) * risk_0.influence - along * risk_1.influence
            influence = (1 - along) * catch_0.influence + along * catch_1.influence + slope * moved
            return Score((1 - along) * catch_0.value + along * catch_1.value, influence)
    return undefined(len(risk.influence))


def _indicator_value(card: Scorecard, strategy: str, against: list[str]) -> pd.DataFrame:
    rows = []
    for model in card.written:
        (risk, catch), *ladder = [
            (card.get(name, "risk_mean", model=model), card.get(name, "mean_catch", model=model))
            for name in (strategy, *against)
        ]
        gain = catch.minus(catch_at_risk(ladder, risk))
        scores = _columns(risk=risk, catch=catch, gain=gain)
        own, *others = (
            card.get(name, "p_part_closed", model=model).value for name in (strategy, *against)
        )
        closures = {"p_part_closed": own, "p_part_closed_against": np.mean(others)}
        names = {"operating_model": model, "strategy": strategy}
        rows.append(names | scores | {"clear": gain.clear} | closures)
    return pd.DataFrame(rows)
