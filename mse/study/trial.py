"""A tiny run of an operating model that is not ours, which holds it to the protocol.

Each fault is a ValueError that names the method, what it gave and what it should give.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import MISSING, fields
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
SEE = "See docs/your-own-model.md"


def _call(owner: Any, what: str, signature: str, *arguments: Any) -> Any:
    method = getattr(owner, signature.partition("(")[0], None)
    if not callable(method):
        raise ValueError(f"{what} ({type(owner).__name__}) has no method {signature}. {SEE}")
    try:
        return method(*arguments)
    except (Exception, SystemExit) as fault:
        raise ValueError(f"in a trial, {signature} stopped with {describe(fault)}") from None


def _attribute(owner: Any, what: str, name: str, kind: Any, should: str) -> Any:
    try:
        value = getattr(owner, name)
    except Exception as fault:
        problem = f"{what} ({type(owner).__name__}) gave no '{name}': {describe(fault)}"
        raise ValueError(f"{problem}. It should be {should}") from None
    if not isinstance(value, kind):
        raise ValueError(
            f"{what} has {type(value).__name__} as its '{name}'. It should be {should}"
        )
    return value


def _check_layout(layout: Layout) -> None:
    for name in ("stocks", "fleets", "seasons"):
        names = getattr(layout, name)
        if not isinstance(names, tuple) or not names or len(set(names)) < len(names):
            raise ValueError(f"layout.{name} is {names!r}. Give a tuple of different names: ('a',)")
    by_stock, by_fleet = ("stocks",), ("fleets",)
    shapes = dict.fromkeys(("species", "region", "net_price"), by_stock) | {
        "recent_effort": by_fleet,
        "cost": by_fleet,
        "season_pattern": ("seasons",),
        "targets": by_stock + by_fleet,
    }
    for name, axes in shapes.items():
        value, shape = getattr(layout, name), tuple(len(getattr(layout, axis)) for axis in axes)
        if np.ndim(value) and np.shape(value) != shape:
            raise ValueError(
                f"layout.{name} has the shape {np.shape(value)}. It should have a value for each "
                f"of the {' and '.join(axes)}, {shape}"
            )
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

    `model` is then ready for the loop, and `fixed`, `outcome` and `fishery` are what it gave.
    """

    def __init__(self, model: Any, years: int, seed: int, most_replicates: int) -> None:
        layout = _attribute(model, "the operating model", "layout", Layout, "an mse.Layout")
        should = "a list of mse.Note(kind, text), or []"
        notes = _attribute(model, "the operating model", "notes", Iterable, should)
        for note in notes if isinstance(notes, Sequence) else ():
            if not isinstance(note, Sequence) or len(note) != 2:
                raise ValueError(f"the operating model has the note {note!r}. Give {should}")
        _check_layout(layout)
        self.model: OperatingModel = model
        self.years, first = years, layout.first_projection_year
        self.sizes = {dim: len(getattr(layout, axis)) for dim, axis in AXES.items()}
        self.sizes["year"] = first + years - layout.first_year
        # With a number that no other axis has, a transposed array shows.
        unlike = next(n for n in count(2) if n not in (years, *self.sizes.values()))
        self.sizes["replicate"] = min(unlike, most_replicates)
        self.streams = Streams(seed, range(self.sizes["replicate"]))

        world, fishery = self._start()
        self.fixed = _call(world, "what condition() gave", "fixed()")
        self._check_names("fixed()", self.fixed, None, ())
        if hasattr(fishery, "indicators") and not (layout.drivers and hasattr(fishery, "drivers")):
            self.model = WithIndicators.of(model, world)
        layout = self.model.layout
        self._check_record(
            "fixed()", self.fixed, fixed_variables(layout), list(model.layout.drivers)
        )
        self._check_observations(fishery)
        for year in range(first, first + years):
            self._check_drivers(fishery, year)
            advice = Advice.status_quo(layout, len(self.streams))
            for season in range(len(layout.seasons)):
                when = year, season
                effort = _call(
                    fishery, "the fishery", "respond(controls, year, season)", advice, *when
                )
                _call(fishery, "the fishery", "advance(effort, year, season)", effort, *when)
        self.fishery, self.outcome = fishery, _call(fishery, "the fishery", "outcome()")
        self._check_record("outcome()", self.outcome, BY_STRATEGY, NEEDED)
        self.unreported = [n for n in REPORTED if n not in self.fixed and n not in self.outcome]

    def __getstate__(self) -> dict[str, Any]:
        """What the model gave need not be able to travel."""
        return {k: v for k, v in vars(self).items() if k not in ("fishery", "fixed", "outcome")}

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
                cure += " Declare a driver in the layout." * (
                    method in ("fixed()", "drivers(year)")
                )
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
            if shape not in (shared[:1] if name in NEEDED else shared):
                raise self._wrong_shape(what, shape, dims)

    def require_truth(self, name: str, data_lag: int = 1) -> None:
        """What the perfect and the shortcut assessments need."""
        known = {field.name: field for field in fields(Estimate)}
        needed = [n for n, f in known.items() if f.default is f.default_factory is MISSING]
        year = self.model.layout.first_projection_year - data_lag
        try:
            truth = _call(self._start()[1], "the fishery", "truth(year)", year)
            self._check_names("truth(year)", truth, known, needed)
        except ValueError as fault:
            raise ValueError(f"this needs the true state of '{name}', but {fault}") from None

    def require_reportable(self) -> None:
        """A run in memory can do without these."""
        if self.unreported:
            raise ValueError(
                f"a report needs {', '.join(self.unreported)}. Give the reference points from "
                "fixed(), and fishing_mortality from outcome()"
            )
