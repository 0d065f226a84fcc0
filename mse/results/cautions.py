"""What the results of any study show to be doubtful, whoever wrote its models and rules."""

import hashlib
import json
from collections.abc import Iterator

import numpy as np
import xarray as xr

from mse.results.record import amount, beyond_record

JUDGED_REPLICATES = 200
COLLAPSE = 0.25  # times the lowest biomass of the record
_PROJECTED = {
    "tae": ("the TAE", "effort"),
    "effort": ("effort", "effort"),
    "catch": ("the catch", "catch"),
    "biomass": ("biomass", "biomass"),
}
_OUTCOMES = (
    "catch",
    "biomass",
    "effort",
    "profit",
    "subeconomic",
    "b_limit",
    "b_target",
    "f_target",
)


def stated_warnings(results: xr.Dataset) -> list[str]:
    """Those that were known before the run: of the models' fits, and of the settings."""
    notes = json.loads(results.attrs["notes"])
    own = [text for kind, text, _ in notes if kind == "warning"]
    return [*own, *results.attrs.get("warnings", "").splitlines()]


def _written(results: xr.Dataset) -> xr.Dataset:
    """Without the operating models that `risk` made, which are extreme on purpose."""
    return results.isel(operating_model=np.isin(results.role, ("reference", "robustness")))


def outside_record(results: xr.Dataset) -> Iterator[str]:
    """For each quantity, the furthest that its yearly median goes from the fishery's past."""
    part = _written(results).isel(replicate=slice(JUDGED_REPLICATES))
    future = part.year.to_numpy() >= results.attrs["first_projection_year"]
    if future.all() or not future.any():
        return
    medians = {name: _medians(part[name]) for name in _PROJECTED if name in part}
    for name in medians:
        (what, past), unit = _PROJECTED[name], part[name].attrs["units"]
        if past not in medians:
            continue
        ahead, record = medians[name][..., future], medians[past][..., ~future]
        highest, lowest = (f.reduce(record, axis=-1, keepdims=True) for f in (np.fmax, np.fmin))
        with np.errstate(all="ignore"):
            up = np.nan_to_num(np.where(highest > 0, ahead / highest, 0))
            down = np.nan_to_num(ahead / lowest, nan=1)
        at = np.unravel_index(up.argmax(), up.shape)
        subject = _subject(part[name].isel(year=future), what, at)
        yield from beyond_record(subject, ahead[at], record[at[:-1]], unit)
        at = np.unravel_index(down.argmin(), down.shape)
        if name == "biomass" and down[at] < COLLAPSE:
            yield (
                f"{_subject(part[name].isel(year=future), what, at)} is {amount(ahead[at], unit)}, "
                f"far below the lowest in the record ({amount(lowest[at[:-1]].item(), unit)}). No "
                "data show how so small a stock behaves, or whether it would recover."
            )


def _medians(values: xr.DataArray) -> np.ndarray:
    """[operating model, strategy, stock or fleet, year]. No limit counts as a limit of 0."""
    by_model = (values.isel(operating_model=m) for m in range(values.sizes["operating_model"]))
    found = np.array([np.median(np.nan_to_num(part.to_numpy()), axis=1) for part in by_model])
    return np.where(found > 0, found, np.nan) if values.name != "biomass" else found


def _subject(values: xr.DataArray, what: str, at: tuple[np.intp, ...]) -> str:
    dims = [dim for dim in values.dims if dim != "replicate"]
    model, strategy, own, year = (values[dim].values[k] for dim, k in zip(dims, at, strict=True))
    whose = f" of {own}" * (values.sizes[dims[2]] > 1)
    return f"Under “{strategy}” in “{model}”, {what}{whose} in {year} (the median of the futures)"


def twins(results: xr.Dataset, dim: str) -> list[list[str]]:
    """The groups of strategies, or of operating models, whose outcomes are exactly the same."""
    part = _written(results)
    names = [name for name in _OUTCOMES if name in part and dim in part[name].dims]
    groups = [[str(name) for name in part[dim].values]]
    # Most differ at once, so that little has to be read.
    for span in (slice(5), *(slice(k, k + 500) for k in range(5, part.sizes["replicate"], 500))):
        for name in names:
            split: dict[tuple[int, bytes], list[str]] = {}
            for number, group in enumerate(groups):
                for member in group if len(group) > 1 else ():
                    values = part[name].sel({dim: member}).isel(replicate=span).to_numpy()
                    key = number, hashlib.sha256(values.tobytes()).digest()
                    split.setdefault(key, []).append(member)
            groups = [group for group in split.values() if len(group) > 1]
    return groups
