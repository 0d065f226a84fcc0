"""Chunks put together as results, in memory or streamed to a netCDF file."""

import inspect
import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
import xarray as xr

from mse.engine.chunks import Chunk, Failure, Task, unfished_biomass
from mse.errors import InputError
from mse.io.formats import stamp
from mse.io.output import whole_file
from mse.io.yaml_text import to_yaml
from mse.results.variables import BY_STRATEGY, STOCK, USER_METRIC, Variable, fixed_variables
from mse.study.cautions import cautions
from mse.study.components import name_of
from mse.study.own_code import UsersOwn
from mse.study.reading import Study
from operating_models.streams import Streams

STORED_TOGETHER = 100  # replicates in each compressed block of the file
Create = Callable[[str, tuple[str, ...], dict[str, str]], Any]


def _last_first(failures: list[Failure]) -> list[Failure]:
    return sorted(failures, key=lambda f: (f.replicate or 0, f), reverse=True)


def _frame(study: Study, failures: list[Failure], folder: Path | None) -> xr.Dataset:
    """The results without their arrays. A strategy that failed anywhere is left out everywhere."""
    layout, hypotheses = study.layout, study.hypotheses.values()
    first = {f.strategy: f for f in _last_first(failures) if not f.metric}
    strategies = {name: part for name, part in study.strategies.items() if name not in first}
    failed = [str(first[name]) for name in study.strategies if name in first]
    if not strategies:
        raise InputError("\n".join([*failed, "Mend that and run the study again."]))
    notes: dict[tuple[str, str], list[str]] = {}
    for name, part in study.hypotheses.items():
        for kind, text in part.model.notes:
            notes.setdefault((kind, text), []).append(name)

    def about(dim: str, values: list[Any], description: str) -> tuple[Any, ...]:
        return dim, values, {"units": "1", "long_name": description}

    model = "operating_model"
    return xr.Dataset(
        {
            "weight": about(
                model,
                [h.settings.weight * (h.role == "reference") for h in hypotheses],
                "in the reference set",
            ),
            "extreme_frequency": about(
                model, [h.frequency for h in hypotheses], "on the risk surface"
            ),
            "extreme_severity": about(
                model, [h.severity for h in hypotheses], "on the risk surface"
            ),
        },
        coords={
            model: list(study.hypotheses),
            # As a variable, this text would stop sums and medians of the whole dataset.
            "role": about(
                model, [h.role for h in hypotheses], "reference, robustness, surface or shock"
            ),
            "strategy": list(strategies),
            "replicate": np.arange(study.replicates),
            "stock": list(layout.stocks),
            "fleet": list(layout.fleets),
            **({"season": list(layout.seasons)} if len(layout.seasons) > 1 else {}),
            "year": np.arange(layout.first_year, layout.first_projection_year + study.years),
        },
        attrs={
            **stamp(),
            "title": study.title,
            "first_projection_year": layout.first_projection_year,
            "seed": study.seed,
            "baseline": study.baseline if study.baseline in strategies else next(iter(strategies)),
            "risk_limit": study.risk_limit,
            "discount_rate": study.discount_rate,
            "study": to_yaml(study.dump(folder)),
            "notes": json.dumps([[*note, names] for note, names in notes.items()]),
            "warnings": "\n".join(cautions(study)),
            "failures": "\n".join(message.replace("\n", " ") for message in failed),
        },
    )


def _fill(
    study: Study,
    frame: xr.Dataset,
    chunks: Iterable[Chunk],
    failures: list[Failure],
    create: Create,
) -> None:
    faults = {
        USER_METRIC
        + f.metric: f"{f.problem}, first under '{f.strategy}' in replicate {f.replicate}"
        for f in _last_first(failures)
        if f.metric
    }
    fixed = fixed_variables(*(part.model.layout for part in study.hypotheses.values()))
    catalogue, made = fixed | BY_STRATEGY, {}
    for metric in study.metrics:
        caption = inspect.getdoc(metric.target()) if isinstance(metric, UsersOwn) else None
        catalogue[USER_METRIC + name_of(metric)] = Variable(
            STOCK, "1", (caption or name_of(metric)).split("\n")[0]
        )
    models, strategies = (list(frame[dim].to_numpy()) for dim in ("operating_model", "strategy"))

    def put(name: str, values: np.ndarray, *place: Any) -> None:
        variable = catalogue[name]
        if name not in made:
            dims = (
                "operating_model",
                *["strategy"] * (name not in fixed),
                "replicate",
                *variable.dims,
            )
            own = {"mass": study.layout.mass_unit, "boat-days": study.layout.effort_unit}
            units = own.get(variable.units, variable.units)
            attrs = {"units": units, "long_name": variable.description}
            made[name] = create(
                name, dims, attrs | ({"fault": faults[name]} if name in faults else {})
            )
        made[name][
            (
                *place,
                *(
                    slice(frame.sizes[d] - n, None)
                    for d, n in zip(
                        variable.dims, values.shape[-len(variable.dims) :], strict=False
                    )
                ),
            )
        ] = values

    for chunk in chunks:
        model, span = (
            models.index(chunk.operating_model),
            slice(chunk.replicates.start, chunk.replicates.stop),
        )
        if "unfished_biomass" not in chunk.fixed:  # as the first release saved them
            part = study.hypotheses[chunk.operating_model].model
            streams = Streams(study.seed, chunk.replicates)
            task = Task(chunk.operating_model, part, {}, [], streams, study.years)
            world = part.condition(streams, study.years)
            chunk.fixed["unfished_biomass"] = unfished_biomass(task, world, {})
        for name, values in chunk.fixed.items():
            put(name, values, model, span)
        for position, strategy in enumerate(strategies):
            for name, values in chunk.strategies[strategy].items():
                put(name, values, model, position, span)


def gather(study: Study, chunks: list[Chunk]) -> xr.Dataset:
    failures = [failure for chunk in chunks for failure in chunk.failures]
    frame = _frame(study, failures, None)
    variables = {}

    def create(name: str, dims: tuple[str, ...], attrs: dict[str, str]) -> np.ndarray:
        values = np.full([frame.sizes[dim] for dim in dims], np.nan, dtype=np.float32)
        variables[name] = dims, values, attrs
        return values

    _fill(study, frame, chunks, failures, create)
    return frame.assign(variables)


def write(
    study: Study,
    chunks: Iterable[Chunk],
    failures: list[Failure],
    path: Path,
    home: Path,
    attrs: dict[str, str],
) -> None:
    """Write the results with one chunk in memory at a time. Their paths are relative to `home`."""
    frame = _frame(study, failures, home).assign_attrs(attrs)
    block = {"operating_model": 1, "strategy": 1, "replicate": STORED_TOGETHER}
    with whole_file(path) as part:
        frame.to_netcdf(part, engine="h5netcdf")
        with h5netcdf.File(part, "a", rdcc_nbytes=0) as file:

            def create(name: str, dims: tuple[str, ...], attrs: dict[str, str]) -> Any:
                sizes = tuple(min(frame.sizes[d], block.get(d, frame.sizes[d])) for d in dims)
                packing = {"chunks": sizes, "compression": "gzip", "compression_opts": 1}
                variable = file.create_variable(
                    name, dims, "f4", fillvalue=np.float32("nan"), **packing
                )
                variable.attrs.update(attrs)
                return variable._h5ds

            _fill(study, frame, chunks, failures, create)


def split(results: xr.Dataset) -> Iterator[Chunk]:
    """Saved results as chunks again, so that replicates can be added to them."""
    count = results.sizes["replicate"]
    for model in results.operating_model.to_numpy():
        for start in range(0, count, 5 * STORED_TOGETHER):
            span = range(count)[start : start + 5 * STORED_TOGETHER]
            part = results.sel(operating_model=model, replicate=list(span)).load()
            arrays = {str(n): v for n, v in part.data_vars.items() if "replicate" in v.dims}
            fixed = {n: v.to_numpy() for n, v in arrays.items() if "strategy" not in v.dims}
            strategies = {
                str(strategy): {
                    n: v.to_numpy()[position] for n, v in arrays.items() if n not in fixed
                }
                for position, strategy in enumerate(part.strategy.to_numpy())
            }
            yield Chunk(str(model), span, fixed, strategies)
