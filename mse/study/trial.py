"""A tiny run of an operating model that is not ours, which holds it to the protocol.

Each fault is a ValueError that names the method, what it gave and what it should give. What
need not stop the study's own run, such as an exception at recent effort, is only a doubt.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, fields
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from harvest_rules.situation import Advice, Estimate
from mse.errors import suggest
from mse.results.variables import BY_STRATEGY, FIXED, USER_METRIC, Variable, fixed_variables
from mse.study.components import describe
from operating_models.indicators import WithIndicators
from operating_models.observations import Driver, Layout, Observations
from operating_models.protocols import OperatingModel
from operating_models.streams import Streams

AXES = {"stock": "stocks", "fleet": "fleets", "season": "seasons", "series": "series"}
OBSERVED = {
    "catch": ("year", "season", "stock"),
    "effort": ("year", "season", "fleet"),
    "catch_rate": ("year", "season", "stock"),
    "index": ("year", "season", "stock", "series"),
    "enough": ("year",),
}
NEEDED = ("biomass", "catch", "effort")
REPORTED = ("b_limit", "b_target", "b_msy", "f_target", "fishing_mortality")
TAKEN = {*FIXED, *BY_STRATEGY, *AXES, "operating_model", "strategy", "replicate", "year", "role"}
TAKEN |= {"weight", "extreme_frequency", "extreme_severity", "discount_rate"}
MANY = 500  # replicates
SEE = "See docs/your-own-model.md"


class _Stopped(ValueError):
    """A method has the right arguments, but raised."""


def _call(owner: Any, what: str, signature: str, *arguments: Any) -> Any:
    method = getattr(owner, signature.partition("(")[0], None)
    if not callable(method):
        raise ValueError(f"{what} ({type(owner).__name__}) has no method {signature}. {SEE}")
    try:
        return method(*arguments)
    except (Exception, SystemExit) as fault:
        kind = _Stopped if getattr(fault.__traceback__, "tb_next", None) else ValueError
        raise kind(f"in a trial, {signature} stopped with {describe(fault)}") from None


def _attribute(owner: Any, what: str, name: str, kind: Any, should: str) -> Any:
    try:
        value = getattr(owner, name)
    except Exception as fault:
        raise ValueError(f"{what} gave no '{name}': {fault}. It should be {should}") from None
    if isinstance(value, kind):
        return value
    raise ValueError(f"{what} has {type(value).__name__} as its '{name}'. It should be {should}")


def _layout_doubts(layout: Layout) -> Iterator[str]:
    """Raises for what the loop reads. What only some rules read is a doubt."""
    for name in ("stocks", "fleets", "seasons"):
        names = getattr(layout, name)
        if not isinstance(names, tuple) or not names or len(set(names)) < len(names):
            raise ValueError(f"layout.{name} is {names!r}. Give a tuple of different names: ('a',)")
    shapes: dict[str, Any] = dict.fromkeys(("species", "region", "net_price"), ("stocks",))
    shapes |= dict.fromkeys(("recent_effort", "cost"), ("fleets",))
    shapes |= {"season_pattern": ("seasons",), "targets": ("stocks", "fleets")}
    for name, axes in shapes.items():
        value, shape = getattr(layout, name), tuple(len(getattr(layout, axis)) for axis in axes)
        if np.ndim(value) and np.shape(value) != shape:
            cure = f"It should have a value for each of the {' and '.join(axes)}, {shape}"
            yield (problem := f"layout.{name} has the shape {np.shape(value)}. {cure}")
            if name in ("recent_effort", "season_pattern"):
                raise ValueError(problem)
    years = layout.first_year, layout.first_projection_year
    if not all(isinstance(year, int | np.integer) for year in years) or years[0] > years[1]:
        raise ValueError("layout.first_year and first_projection_year should be whole, in order")
    drivers = layout.drivers
    if not isinstance(drivers, Mapping) or not all(isinstance(d, Driver) for d in drivers.values()):
        raise ValueError("layout.drivers should be like {'flow': mse.Driver('GL', 'River flow')}")
    for name in map(str, drivers):
        if name in TAKEN or name.startswith((USER_METRIC, "_")) or not name.isidentifier():
            cure = "Use letters, digits and _, and no name that the results already have"
            raise ValueError(f"a driver cannot be called '{name}'. {cure}")


class Trial:
    """Conditions a few replicates, and steps them through every year at recent effort.

    `model` is then ready for the loop. `unseen` names the data that it never records.
    """

    def __init__(self, model: Any, years: int, seed: int, most_replicates: int) -> None:
        layout = _attribute(model, "the operating model", "layout", Layout, "an mse.Layout")
        should = "a list of mse.Note(kind, text), or []"
        notes = _attribute(model, "the operating model", "notes", Iterable, should)
        for note in notes if isinstance(notes, Sequence) else ():
            if not isinstance(note, Sequence) or len(note) != 2:
                raise ValueError(f"the operating model has the note {note!r}. Give {should}")
        self.doubts = list(_layout_doubts(layout))
        self.model: OperatingModel = model
        self.years = years
        self.sizes = {dim: len(getattr(layout, axis)) for dim, axis in AXES.items()}
        self.sizes["year"] = layout.first_projection_year + years - layout.first_year
        # With a number that no other axis has, a transposed array shows.
        unlike = next(n for n in count(2) if n not in (years, *self.sizes.values()))
        self.streams = Streams(seed, range(min(unlike, most_replicates)))
        try:
            world, fishery = self._start()
        except _Stopped as fault:
            self.doubts.append(f"{fault}, with {len(self.streams)} replicates but not with more")
            self.streams = Streams(seed, range(min(MANY, most_replicates)))
            world, fishery = self._start()
        self.sizes["replicate"] = len(self.streams)
        fixed = _call(world, "what condition() gave", "fixed()")
        self._check_names("fixed()", fixed, None, ())
        if hasattr(fishery, "indicators") and not (layout.drivers and hasattr(fishery, "drivers")):
            self.model = WithIndicators.of(model, world)
        self._check_record("fixed()", fixed, fixed_variables(self.model.layout), [*layout.drivers])
        self._check_observations(fishery)
        self.unseen: list[str] = []
        try:
            outcome = self._project(fishery, 1.0)
        except _Stopped as fault:  # the study's own strategies may never go there
            self.doubts.append(f"{fault}, at recent effort")
            outcome = dict.fromkeys(BY_STRATEGY.keys() & REPORTED)
        else:
            self._check_record("outcome()", outcome, BY_STRATEGY, NEEDED)
            seen = {name: getattr(fishery.observations, name) for name in ("catch", "effort")}
            self.unseen = [name for name in seen if np.isnan(seen[name][:, -years:]).all()]
            usual = np.array(outcome["effort"])[..., -years:]
            with (
                suppress(ValueError),
                np.errstate(all="ignore"),
            ):  # a strategy that meets such a fault reports it
                closed = np.array(self._project(self._start()[1], 0.0)["effort"])[..., -years:]
                if usual.any() and np.array_equal(usual, closed):
                    self.doubts.append("respond() ignores controls.tae: at 0, effort is the same")
        self.unreported = [name for name in REPORTED if name not in {*fixed, *outcome}]

    def _project(self, fishery: Any, share: float) -> Any:
        """The outcome of a TAE that is this share of recent effort."""
        layout, call = self.model.layout, partial(_call, fishery, "the fishery")
        for year in range(layout.first_projection_year, layout.first_year + self.sizes["year"]):
            self._check_drivers(fishery, year)
            advice = Advice.status_quo(layout, len(self.streams))
            advice.tae = advice.tae * share
            for season in range(len(layout.seasons)):
                effort = call("respond(controls, year, season)", advice, year, season)
                call("advance(effort, year, season)", effort, year, season)
        return call("outcome()")

    def _start(self) -> tuple[Any, Any]:
        given = self.streams, self.years
        world = _call(self.model, "the operating model", "condition(streams, years)", *given)
        return world, _call(world, "what condition() gave", "start()")

    def _wrong_shape(self, what: str, shape: tuple[int, ...], dims: Sequence[str]) -> ValueError:
        axes = ("replicate", *dims)
        return ValueError(
            f"{what} has the shape {shape}. It should be [{', '.join(axes)}], which in this trial "
            f"is {tuple(self.sizes[dim] for dim in axes)}"
        )

    def _check_observations(self, fishery: Any) -> None:
        should = "made by mse.Observations.blank(layout, replicates, fishing_power)"
        data = _attribute(fishery, "the fishery", "observations", Observations, should)
        if len(data.years) < self.sizes["year"]:
            raise ValueError(
                f"the fishery's observations have room for {len(data.years)} years. Give "
                f"fishing_power a row for each past and projected year, {self.sizes['year']} here"
            )
        sizes = self.sizes | {"year": len(data.years)}
        for name, dims in OBSERVED.items():
            shape = np.shape(getattr(data, name))
            if shape != tuple(sizes[dim] for dim in ("replicate", *dims)):
                raise self._wrong_shape(f"observations.{name}", shape, dims)

    def _check_drivers(self, fishery: Any, year: int) -> None:
        if isinstance(self.model, WithIndicators):
            try:
                soi, rain = _call(fishery, "the fishery", "indicators(year)", year)
            except TypeError:
                raise ValueError("indicators(year) should return two arrays: SOI, rain") from None
            method, given = "indicators(year)", {"soi": soi, "rain": rain}
        elif (declared := self.model.layout.drivers) or hasattr(fishery, "drivers"):
            method, given = "drivers(year)", _call(fishery, "the fishery", "drivers(year)", year)
            self._check_names(method, given, declared, list(declared))
        else:
            return
        for name, values in given.items():
            if np.shape(values)[:1] != (len(self.streams),) or (
                np.ndim(values) > 1 and method == "drivers(year)"
            ):
                raise self._wrong_shape(f"'{name}' from {method}", np.shape(values), ())

    def _check_names(self, method: str, given: Any, known: Any, needed: Sequence[str]) -> None:
        if not isinstance(given, Mapping):
            raise ValueError(f"{method} gave {type(given).__name__}. It should return a dict")
        for name in given if known is not None else ():
            if name not in known:
                cure = suggest(name, known) if known else ""
                cure += " Declare a driver in the layout." * method.startswith(("fixed", "drivers"))
                raise ValueError(f"{method} gave '{name}', which is unknown. {cure.strip()}")
        if missing := [name for name in needed if name not in given]:
            raise ValueError(f"{method} gave no {', '.join(map(repr, missing))}. {SEE}")

    def _check_record(
        self, method: str, given: Any, known: Mapping[str, Variable], needed: Sequence[str]
    ) -> None:
        """An array may start in any past year. One that all replicates share needs no such axis."""
        self._check_names(method, given, known, needed)
        for name, values in given.items():
            what, dims = f"'{name}' from {method}", known[name].dims
            try:
                shape = np.asarray(values, dtype=float).shape
            except (TypeError, ValueError):
                raise ValueError(f"{what} is not an array of numbers. Make it one") from None
            if "season" in dims and self.sizes["season"] == 1:
                raise ValueError(f"{what} is for a fishery with seasons. Leave it out")
            wanted = [self.sizes[dim] for dim in ("replicate", *dims)]
            if "year" in dims and len(shape) >= len(dims) and self.years <= shape[-1] < wanted[-1]:
                wanted[-1] = shape[-1]
            shared = [tuple(wanted[n:]) for n in range(len(wanted) + 1)] + [(1, *wanted[1:])]
            if shape not in shared or (name in NEEDED and len(shape) < len(wanted)):
                raise self._wrong_shape(what, shape, dims)
            if name in NEEDED and shape != shared[0]:
                self.doubts.append(str(self._wrong_shape(what, shape, dims)))
            if name in NEEDED and (np.asarray(values) < 0).any():
                self.doubts.append(f"{what} falls below zero at recent effort")

    def require_truth(self, name: str, data_lag: int = 1) -> None:
        """What the perfect and the shortcut assessments need."""
        known = {field.name: field for field in fields(Estimate)}
        needed = [n for n, f in known.items() if f.default is f.default_factory is MISSING]
        year = self.model.layout.first_projection_year - data_lag
        try:
            truth = _call(self._start()[1], "the fishery", "truth(year)", year)
            self._check_names("truth(year)", truth, known, needed)
        except _Stopped as fault:
            self.doubts.append(str(fault))
        except ValueError as fault:
            raise ValueError(f"this needs the true state of '{name}', but {fault}") from None

    def require_reportable(self) -> None:
        """A run in memory can do without these."""
        if self.unreported:
            raise ValueError(
                f"a report needs {', '.join(self.unreported)}. Give the reference points from "
                "fixed(), and fishing_mortality from outcome()"
            )
