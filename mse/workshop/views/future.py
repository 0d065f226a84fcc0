"""One simulated future, a year at a time, beside what the baseline does in that same future."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
import xarray as xr
from htmltools import TagList, tags

from mse.reporting import style
from mse.reporting.page import number
from mse.reporting.plots import Plots
from mse.results.variables import drivers_in
from mse.study.registry import fishery_of
from mse.workshop.comparison import Comparison
from mse.workshop.views import charts
from mse.workshop.views.parts import hint, select, table
from mse.workshop.wording import choice

LIMITS = ("tae", "quota", "fleet_quota")


def stepper(models: dict[str, str], replicates: int, years: int) -> TagList:
    future = tags.input(type="number", min=1, max=replicates, value=1, data_key="future")
    return TagList(
        tags.label("If the truth is ", select(models, next(iter(models)), data_key="model")),
        tags.label("Future ", future),
        tags.button("◀ Back", type="button", data_step=-1),
        tags.input(type="range", min=0, max=years - 1, value=0, data_key="step", aria_label="Year"),
        tags.button("Next year ▶", type="button", data_step=1),
    )


def _value(year: xr.Dataset, name: str) -> float:
    """A variable summed over its fleets; NaN if it is not recorded."""
    return float(year[name].to_numpy().sum()) if name in year else math.nan


def _limits(limit: xr.DataArray) -> Iterator[str]:
    """A TAE or a quota, for each fleet that has one."""
    fleets = limit.fleet.to_numpy() if limit.size > 1 else [""]
    for fleet, value in zip(fleets, limit.to_numpy().ravel().tolist(), strict=True):
        if not math.isnan(value):
            yield f"{choice(str(fleet))} {number(value)} {limit.units}".strip()


def _climate(run: xr.Dataset, when: int, comparison: Comparison) -> str:
    source, year = comparison.plan.source, run.sel(year=when)
    values = {name: float(year[name]) for name in drivers_in(run) if year[name].notnull()}
    said = "; ".join(
        f"{run[name].long_name}: {number(value)} {run[name].units}".removesuffix(" 1")
        for name, value in values.items()
    )
    fishery = fishery_of(source.study["operating_models"][run.operating_model.item()]["model"])
    kind = fishery.kind_of_year(values, source.layout) if source.layout else None
    return said and said + (f" ({kind[0]})." if kind else ".")


def _story(run: xr.Dataset, when: int, lag: int) -> Iterator[tuple[str, str]]:
    year, unit = run.sel(year=when), run.catch.units
    estimate = _value(run.sel(year=when - lag), "estimated_status")
    if _value(year, "assessment_failed") == 1:
        said = "it failed"
    elif math.isnan(estimate):
        said = "none this year"
    else:
        true = float(run.biomass.sel(year=when - lag) / run.b_msy)
        said = f"{estimate:.0%} of BMSY in {when - lag} (truly {true:.0%})"
    yield "The assessment", said
    limits = [line for name in LIMITS if name in year for line in _limits(year[name])]
    notes = {"part_closed": "partly closed", "exceptional": "exceptional circumstances"}
    limits += [note for name, note in notes.items() if _value(year, name) == 1]
    yield "The decision", "closed all year" if _value(year, "closed") == 1 else "; ".join(limits)
    fished = f"{number(_value(year, 'effort'))} {run.effort.units}"
    if "seasonal_effort" in year:
        days = year.seasonal_effort.sum("fleet").to_series()
        seasons = [f"{choice(name)} {value:,.0f}" for name, value in days.items() if value]
        fished += f" ({', '.join(seasons)})" * bool(seasons)
    yield "The fleet fished", fished
    yield "The catch", f"{number(_value(year, 'catch'))} {unit}"
    below = ", BELOW THE LIMIT" * bool(year.biomass < year.b_limit)
    yield "The true stock", f"{float(year.biomass / year.b_target):.0%} of its target{below}"


def one_future(comparison: Comparison, stock: str, chosen: Mapping[str, Any]) -> TagList:
    group, name = comparison.group, comparison.plan.current.name
    card, first = group.card, int(group.results.attrs["first_projection_year"])
    future, step = (
        str(chosen.get(key, "1" if key == "future" else "0")) for key in ("future", "step")
    )
    if not future.isdecimal() or not 1 <= int(future) <= card.replicates:
        return TagList(tags.p(f"Use a future from 1 to {card.replicates}.", class_="warning"))
    model = chosen["model"] if chosen.get("model") in card.models else card.models[0]
    when = first + min(int(step), comparison.plan.setup.years - 1)
    runs = group.results.sel(operating_model=model, replicate=int(future) - 1, stock=stock)
    names = list(dict.fromkeys([name, *[card.baseline] * comparison.has_baseline(group)]))

    drawn = group.recent.sel(operating_model=[model], replicate=[int(future) - 1], strategy=names)
    years, several = drawn.year.to_numpy(), len(card.stocks) > 1
    past = runs.sel(year=slice(years[0], when))
    extreme = past.year.to_numpy()[past.extreme.to_numpy() == 1] if "extreme" in past else []
    choices = {"strategies": name, "stock": stock, "against": names[1] if names[1:] else None}
    figures = []
    for panel, title in charts.stock_and_catch(
        Plots(drawn), card, extreme, 1.3, bands=False, **choices
    ):
        panel.set(xlim=(years[0], years[-1]), ylim=panel.get_ylim())  # the same in every year
        own, *_ = paths = [line for line in panel.lines if not line.get_label().startswith("_")]
        for line in paths:
            line.set_data(line.get_xydata()[years <= when].T)
        panel.plot(*own.get_xydata()[-1], "o", color=style.BLUE, clip_on=False)
        figures.append(charts.figure(panel, title))

    lags = {each: group.study.data["strategies"][each]["data_lag"] for each in names}
    stories = {n: dict(_story(runs.sel(strategy=n), when, lags[n])) for n in names}
    frame = pd.DataFrame(stories).reset_index(names="\xa0")
    entries = [
        *zip(("own", "baseline"), names, strict=False),
        *[("shade", "dry El Niño")] * bool(len(extreme)),
    ]
    return TagList(
        tags.p(tags.strong(f"{when}. "), _climate(runs, when, comparison), class_="sentence"),
        tags.p(f"The assessment, the catch and the stock are those of {stock}.")
        if several
        else None,
        table(frame, labels=3),
        tags.div(figures, class_="charts"),
        charts.legend(entries),
        hint("One future shows how a rule works. It takes all of them to judge it."),
    )
