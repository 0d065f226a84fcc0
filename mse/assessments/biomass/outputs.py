"""What the three methods do alike once they have draws: summaries, projections and the result."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.assessments.biomass.cases import Cases
from mse.assessments.biomass.data import Series
from mse.assessments.biomass.doubts import doubts
from mse.assessments.biomass.draws import expected_next, flat
from mse.assessments.biomass.kernels.transition import Curve, own_parameters
from mse.assessments.biomass.settings import Assessment, Projection
from mse.assessments.result import COLUMNS, summary_group
from mse.results.record import beyond_record
from operating_models import production
from operating_models.biomass.dynamics import LARGEST_HARVEST_RATE

_MSY_SHARES = (0.0, 0.5, 0.75, 1.0, 1.25)
_PROJECTED_DRAWS = 4000
_BY_STOCK = ["K", "r", "msy", "b_over_bmsy", "f_over_fmsy", "bmsy", "fmsy", "final_biomass"]
_BY_STOCK += ["final_saturation", "initial_saturation", "process_sd", "form_r", "form_K"]
_BY_STOCK += ["five_year_b_over_bmsy", "five_year_f_over_fmsy", "bmey", "b_over_bmey"]
_BY_STOCK += ["five_year_b_over_bmey"]


@dataclass
class Fit:
    """One case's fit. With `best`, a single draw, the estimates are its values and not medians."""

    curve: Curve
    draws: xr.Dataset
    best: xr.Dataset | None = None
    warnings: list[str] = field(default_factory=list)
    scores: dict[str, float] = field(default_factory=dict)  # for comparing cases
    groups: dict[str, xr.Dataset] = field(default_factory=dict)
    attrs: dict[str, Any] = field(default_factory=dict)


def series_labels(series: Series) -> list[str]:
    names, stocks = series.structure.index_names, series.structure.stocks
    owners = [stocks[s] for s in series.structure.index_stock]
    if len(stocks) == 1:
        return list(names)
    if len(set(names)) == 1:
        return owners
    return [f"{stock}, {name}" for stock, name in zip(owners, names, strict=True)]


def coordinates(series: Series) -> dict[str, Any]:
    labels = np.array(series_labels(series), dtype=str)
    return {"stock": list(series.structure.stocks), "series": labels, "year": series.years}


def draws_dataset(
    curve: Curve, series: Series, rng: np.random.Generator, **arrays: np.ndarray
) -> xr.Dataset:
    """`arrays`, each (chain, draw, …), with the reference points and status that follow from them.

    They must include `r`, `K` and `biomass`.
    """
    r, K, biomass = arrays["r"], arrays["K"], arrays["biomass"]
    own = own_parameters(curve.form, r, K)
    unfished = production.unfished_biomass(curve.form, *own)
    bmsy = production.bmsy(curve.form, *own, curve.shape)
    fmsy = production.fmsy(curve.form, own[0], curve.shape)
    final, catch = biomass[..., -1], arrays.get("catch", series.catch)[..., -1]
    noise = np.exp(arrays.get("process_sd", 0.0) * rng.standard_normal(final.shape))
    arrays |= {
        "msy": fmsy * bmsy,
        "bmsy": bmsy,
        "fmsy": fmsy,
        "final_biomass": final,
        "final_saturation": final / unfished,
        "b_over_bmsy": final / bmsy,
        "f_over_fmsy": catch / final / fmsy,
        "next_biomass": expected_next(curve, final, catch, r, K) * noise,
    }
    if curve.form in (production.ANNUAL, production.STOCK_RECRUIT):
        arrays["form_r"], arrays["form_K"] = own

    def dims(name: str) -> tuple[str, ...]:
        third = "series" if name in ("q", "observation_sd") else "stock"
        return ("chain", "draw", third, "year")[: arrays[name].ndim]

    draws = xr.Dataset({name: (dims(name), values) for name, values in arrays.items()})
    coords = coordinates(series) | {"chain": range(r.shape[0]), "draw": range(r.shape[1])}
    masses = ("K", "form_K", "msy", "bmsy", "biomass", "final_biomass", "next_biomass", "catch")
    for name in set(masses) & set(arrays):
        draws[name].attrs["units"] = series.unit or "as the catch"
    return draws.assign_coords({name: coords[name] for name in coords if name in draws.dims})


def with_status(draws: xr.Dataset, catch: np.ndarray, mey_over_msy: float) -> xr.Dataset:
    """`draws` with status against the MEY level, and each draw's means over its last five years."""
    recent = draws["biomass"].isel(year=slice(-5, None))
    taken = draws["catch"].values if "catch" in draws else catch
    status = recent.mean("year") / draws["bmsy"]
    return draws.assign(
        five_year_b_over_bmsy=status.drop_attrs(),
        five_year_f_over_fmsy=((taken[..., -5:] / recent).mean("year") / draws.fmsy).drop_attrs(),
        bmey=(mey_over_msy * draws["bmsy"]).assign_attrs(draws["bmsy"].attrs),
        b_over_bmey=draws["b_over_bmsy"] / mey_over_msy,
        five_year_b_over_bmey=status.drop_attrs() / mey_over_msy,
    )


def _against_mey(fit: Fit, interval: float) -> xr.Dataset:
    """Each past year's biomass over its MEY level."""
    status, dims = flat(fit.draws["biomass"] / fit.draws["bmey"]), ("stock", "year")
    band = np.quantile(status, limits(interval), axis=0)
    if fit.best:
        band[0] = flat(fit.best["biomass"] / fit.best["bmey"])[0]
    return xr.Dataset(
        {"b_over_bmey": (("quantile", *dims), band), "p_below_bmey": (dims, (status < 1).mean(0))},
        coords={name: fit.draws[name] for name in dims} | {"quantile": limits(interval)},
    )


def limits(interval: float) -> list[float]:
    """The quantiles of an estimate, and of the two ends of its interval."""
    return [0.5, (1 - interval) / 2, (1 + interval) / 2]


def summarise(fit: Fit, series: Series, interval: float) -> pd.DataFrame:
    def row(name: str, position: int) -> list[float]:
        found = np.quantile(fit.draws[name].values[..., position], limits(interval))
        return [fit.best[name].values[0, 0, position] if fit.best else found[0], *found[1:]]

    rows, structure = [], series.structure
    for s, stock in enumerate(structure.stocks):
        rows += [[stock, name, *row(name, s)] for name in _BY_STOCK if name in fit.draws]
        own = [j for j, owner in enumerate(structure.index_stock) if owner == s]
        for name in ("q", "observation_sd") if "q" in fit.draws else ():
            for j in own:
                label = name if len(own) == 1 else f"{name}[{structure.index_names[j]}]"
                rows.append([stock, label, *row(name, j)])
    return pd.DataFrame(rows, columns=COLUMNS)


def project(
    fit: Fit, series: Series, settings: Projection, interval: float, rng: np.random.Generator
) -> xr.Dataset:
    """Constant total catches, shared among stocks as in the last three years with any catch."""
    every = max(1, fit.draws["r"][..., 0].size // _PROJECTED_DRAWS)
    kept = ("r", "K", "bmsy", "msy", "next_biomass")
    r, K, bmsy, msy, start = (flat(fit.draws[name])[::every] for name in kept)
    sd = flat(fit.draws["process_sd"])[::every] if "process_sd" in fit.draws else 0.0
    recent = series.catch[:, series.catch.sum(axis=0) > 0][:, -3:].mean(axis=1)
    totals = settings.catches or [recent.sum(), *np.median(msy.sum(axis=1)) * np.array(_MSY_SHARES)]
    levels = np.unique(totals if settings.catches else [float(f"{t:.2g}") for t in totals])
    wanted = np.outer(levels, recent / recent.sum())[:, None]

    biomass = np.broadcast_to(start, (len(levels), *start.shape))
    short = np.zeros(biomass.shape, dtype=bool)
    status, shortfalls = [biomass / bmsy], [short]
    for _ in range(settings.years):
        taken = np.minimum(wanted, LARGEST_HARVEST_RATE * biomass)
        noise = np.exp(sd * rng.standard_normal(start.shape))  # the same futures for every catch
        biomass = expected_next(fit.curve, biomass, taken, r, K) * noise
        short = short | (taken < wanted)
        status.append(biomass / bmsy)
        shortfalls.append(short)
    paths, dims = np.stack(status, axis=-1), ("catch", "stock", "year")
    return xr.Dataset(
        {
            "b_over_bmsy": (("quantile", *dims), np.quantile(paths, limits(interval), axis=1)),
            "p_above_bmsy": (dims, (paths >= 1).mean(axis=1)),
            "p_below_half_bmsy": (dims, (paths < 0.5).mean(axis=1)),
            "p_catch_not_taken": (dims, np.stack(shortfalls, axis=-1).mean(axis=1)),
        },
        coords={
            "quantile": limits(interval),
            "catch": levels,
            "stock": list(series.structure.stocks),
            "year": series.years[-1] + 1 + np.arange(settings.years + 1),
        },
    )


def _observed(series: Series, added_sd: float) -> xr.Dataset:
    structure, by_index = series.structure, ("series", "year")
    owners = [structure.stocks[s] for s in structure.index_stock]
    return xr.Dataset(
        {
            "catch": (("stock", "year"), series.catch),
            "index": (by_index, series.index),
            "known_variance": (by_index, series.index_se**2 + added_sd**2),
            "fishing_power": (by_index, series.fishing_power),
        },
        coords=coordinates(series)
        | {
            "index_name": ("series", np.array(structure.index_names, dtype=str)),
            "index_stock": ("series", np.array(owners, dtype=str)),
        },
    )


def table_group(frame: pd.DataFrame) -> xr.Dataset:
    return xr.Dataset({name: ("row", np.array(frame[name].tolist())) for name in frame})


def assemble(
    fit_case: Callable[[Any, Series, int, bool], Fit],
    settings: Assessment,
    cases: Cases,
    seed: int,
    draws_group: str = "draws",
) -> xr.DataTree:
    """Fit every case by `fit_case(settings, series, seed, is_base)`, and build the result."""

    def judged(own: Assessment, data: Series, is_base: bool) -> Fit:
        fit = fit_case(own, data, seed, is_base)
        fit.draws = with_status(fit.draws, data.catch, own.mey_over_msy)
        if fit.best:
            fit.groups["best_fit"] = fit.best = with_status(fit.best, data.catch, own.mey_over_msy)
        fit.warnings += doubts(fit.curve, fit.draws, data.catch, fit.groups)
        return fit

    series = cases.series
    base = judged(settings, series, True)
    table = summarise(base, series, settings.interval)
    rng = np.random.default_rng([seed, 1])
    groups = {
        "summary": summary_group(table),
        draws_group: base.draws,
        "observed_data": _observed(series, getattr(settings, "added_index_sd", 0.0)),
        "projection": project(base, series, settings.projection, settings.interval, rng),
        "mey": _against_mey(base, settings.interval).assign_attrs(ratio=settings.mey_over_msy),
        **base.groups,
    }
    warnings = [*base.warnings, *series.warnings]
    if catches := settings.projection.catches:
        past = series.catch.sum(axis=0)
        warnings += beyond_record("The largest projected catch", max(catches), past, series.unit)
    if cases.sensitivity:
        tables = [table.assign(case="base", **base.scores)]
        for name, (changed, data) in cases.sensitivity.items():
            run = judged(changed, data, False)
            tables.append(summarise(run, data, settings.interval).assign(case=name, **run.scores))
            news = [text for text in run.warnings if text not in base.warnings]
            warnings += [f"Sensitivity run '{name}': {text}" for text in news]
        groups["sensitivity"] = table_group(pd.concat(tables))
    result = xr.DataTree.from_dict(groups)
    result.attrs.update(
        base.attrs | base.scores,
        interval=settings.interval,
        warnings="\n".join(warnings),
        notes="\n".join(
            filter(None, [settings.note and " ".join(settings.note.split()), *series.notes])
        ),
        title=settings.title or "",
        unit=series.unit,
        form=next(name for name, code in production.FORMS.items() if code == base.curve.form),
        shape=base.curve.shape,
        plim=base.curve.plim,
    )
    return result
