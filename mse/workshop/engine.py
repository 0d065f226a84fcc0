"""Runs of the closed loop, kept by operating model and strategy so that none is done twice."""

import json
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import joblib
import numpy as np
import xarray as xr

from mse.api.studies import run
from mse.errors import InputError
from mse.io.documents import Document
from mse.workshop.sources import Source, names_code

MOST_BYTES = 400_000_000
NOT_IN_THE_LOOP = ("description", "set", "weight")
Runs = dict[str, xr.Dataset]  # by `key`, each of one operating model and one strategy
Progress = Callable[[float], None]  # told the share that is done; it may raise to cancel


def _essence(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name not in NOT_IN_THE_LOOP}


def key(study: Document, model: str, strategy: str) -> str:
    """Everything that decides the results of one operating model under one strategy."""
    data = study.data
    parts = _essence(data["operating_models"][model]), _essence(data["strategies"][strategy])
    sizes = [data[name] for name in ("metrics", "replicates", "years", "seed")]
    return json.dumps([str(study.folder), *parts, sizes], default=str)


def keys(study: Document) -> dict[tuple[str, str], str]:
    return {
        (model, strategy): key(study, model, strategy)
        for model in study.data["operating_models"]
        for strategy in study.data["strategies"]
    }


def _saved(source: Source, study: Document, wanted: str) -> xr.Dataset | None:
    """A run from the source's saved results. Fewer replicates are the first of more."""
    count = study.data["replicates"]
    if source.saved is None or count > source.saved.sizes["replicate"]:
        return None
    for (model, strategy), found in keys(source.part(replicates=count)).items():
        if found == wanted:
            part = source.saved.sel(operating_model=[model], strategy=[strategy])
            return part.isel(replicate=slice(count)).load()
    return None


def _run(
    study: Document, model: str, strategies: Sequence[str], progress: Callable[[int, int], None]
) -> Runs:
    data = study.data | {
        "operating_models": {model: study.data["operating_models"][model] | {"set": "reference"}},
        "strategies": {name: study.data["strategies"][name] for name in strategies},
        "baseline": None,
    }
    results = run(replace(study, data=data), jobs=1, progress=progress)
    if failures := results.attrs["failures"]:
        raise InputError(failures)
    return {key(study, model, name): results.sel(strategy=[name]) for name in strategies}


def warm_up(source: Source) -> None:
    """Load every kernel that the study uses, and see that saved results can still be matched."""
    with source.warming:
        if source.warm or source.layout is None:
            return
        may_run = source.document.may_run_code
        usable = [n for n, s in source.study["strategies"].items() if may_run or not names_code(s)]
        study = source.part(replicates=min(2, source.study["replicates"]))
        try:
            runs = _run(study, next(iter(study.data["operating_models"])), usable, lambda *_: None)
        except InputError:
            runs = {}  # a strategy that fails says so when it is asked for
        for name, fresh in runs.items():
            old = _saved(source, study, name)
            if old is not None and not _agree(old.catch, fresh.catch):
                source.layout = None
                source.fixed_because = (
                    "Their study no longer gives them, as its data or prawn-mse have changed."
                )
        source.warm = True


def _agree(old: xr.DataArray, new: xr.DataArray) -> bool:
    return old.shape == new.shape and np.allclose(old, new, rtol=1e-3, equal_nan=True)


class Engine:
    """Every browser shares the runs, which never change. The least recently used are dropped."""

    def __init__(self) -> None:
        self._runs: OrderedDict[str, xr.Dataset] = OrderedDict()
        self._lock = threading.Lock()

    def _keep(self, runs: Runs) -> None:
        with self._lock:
            for name, found in runs.items():
                self._runs[name] = found
                self._runs.move_to_end(name)
            size = sum(found.nbytes for found in self._runs.values())
            while size > MOST_BYTES:
                size -= self._runs.popitem(last=False)[1].nbytes

    def _known(self, source: Source, study: Document, name: str, held: Runs) -> xr.Dataset | None:
        found = held.get(name, self._runs.get(name))
        return _saved(source, study, name) if found is None else found

    def work(
        self, source: Source, studies: Sequence[Document], held: Runs, progress: Progress
    ) -> Runs:
        """Every run that the studies need: from `held`, the cache or saved results, or else new."""
        runs, seen, tasks = Runs(), set[str](), []
        for study in studies:
            missing: dict[str, list[str]] = {}
            for (model, strategy), name in keys(study).items():
                if (found := self._known(source, study, name, held)) is not None:
                    runs[name] = found
                elif name not in seen:
                    missing.setdefault(model, []).append(strategy)
                seen.add(name)
            tasks += [(study, model, strategies) for model, strategies in missing.items()]
        if tasks and source.fixed_because:
            raise InputError(f"Nothing can be run beside these results. {source.fixed_because}")
        sizes, shares = [len(task[2]) for task in tasks], np.zeros(len(tasks))
        failed = threading.Event()

        def one(position: int) -> Runs:
            def note(done: int, total: int) -> None:
                shares[position] = done / total
                if done < total:  # work that is finished is kept, even if cancelled
                    report()

            def report() -> None:
                if failed.is_set():
                    raise _Abandoned
                progress(float(np.average(shares, weights=sizes)))

            try:
                report()
                self._keep(found := _run(*tasks[position], note))
                report()
            except _Abandoned:
                return {}
            except BaseException:
                failed.set()
                raise
            return found

        # The kernels release the GIL. Each call has its own threads, so no browser queues.
        with ThreadPoolExecutor(joblib.cpu_count()) as pool:
            for made in pool.map(one, range(len(tasks))):
                runs |= made
        return runs


class _Abandoned(Exception):
    """Another part of the same work has failed, and will say why."""


def assemble(study: Document, runs: Runs) -> xr.Dataset:
    """The results that `mse run` would give for the study, but for the attribute `study`."""
    data = study.data
    models, strategies = data["operating_models"], list(data["strategies"])
    parts = [[runs[key(study, model, name)] for name in strategies] for model in models]
    first, variables = parts[0][0], dict[Any, Any]()
    for row, column in np.ndindex(len(models), len(strategies)):
        for name, variable in parts[row][column].variables.items():
            if "replicate" not in variable.dims or name == "replicate":
                continue
            lead = 2 if "strategy" in variable.dims else 1
            if name not in variables:
                shape = (len(models), len(strategies))[:lead] + variable.shape[lead:]
                empty = np.full(shape, np.nan, dtype=np.float32)
                variables[name] = variable.dims, empty, variable.attrs
            variables[name][1][(row, column)[:lead]] = variable.to_numpy()[(0, 0)[:lead]]

    notes: dict[tuple[str, str], list[str]] = {}
    for model, (part, *_) in zip(models, parts, strict=True):
        for kind, text, owners in json.loads(part.attrs["notes"]):
            if str(part.operating_model[0].item()) in owners:
                notes.setdefault((kind, text), []).append(model)
    roles = [model["set"] for model in models.values()]
    weights = [model["weight"] * (model["set"] == "reference") for model in models.values()]
    variables["weight"] = ("operating_model", weights, first.weight.attrs)
    attrs = {name: data[name] for name in ("title", "baseline", "risk_limit", "discount_rate")} | {
        "notes": json.dumps([[*note, owners] for note, owners in notes.items()]),
        "failures": "",
        "warnings": "",  # those of a part of the study do not hold for the whole
        "study": "",
    }
    coords = {**first.coords, "operating_model": list(models), "strategy": strategies}
    coords["role"] = ("operating_model", roles, first.role.attrs)
    return xr.Dataset(variables, coords, first.attrs | attrs)
