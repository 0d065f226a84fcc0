"""Results, or a selection from them, in the shape that scores and plots expect."""

import xarray as xr

from mse.errors import InputError
from mse.results.variables import BY_STRATEGY, FIXED, USER_METRIC, Variable

ORDER = ("operating_model", "strategy", "replicate", "stock", "fleet", "season", "year")
NEEDED = ("weight", "role", "catch", "effort", "first_projection_year", "baseline", *ORDER[:4])


def restored(results: xr.Dataset) -> xr.Dataset:
    """The results with every dimension, though `.sel` has taken a single label from some."""
    dataset = isinstance(results, xr.Dataset)
    if lacking := [n for n in NEEDED if not dataset or not (n in results or n in results.attrs)]:
        problem = f"these are not a study's results: they have no '{lacking[0]}'"
        cure = "Use what `mse.run` or `mse.load` gives, or a `.sel` of it."
        raise InputError.at(None, None, problem, cure)
    first = results.attrs["first_projection_year"]
    if "year" not in results.dims or not (results.year >= first).any():
        cure = f"Select a range that reaches {first}, as in .sel(year=slice({first}, None))."
        raise InputError.at(None, "year", "the selection has no run of projection years", cure)
    if empty := [dim for dim, size in results.sizes.items() if not size]:
        raise InputError.at(None, str(empty[0]), "the selection is empty", "Select at least one.")
    dropped = [dim for dim in ORDER if dim in results.coords and dim not in results.dims]
    if not dropped:
        return results
    variables = {
        name: values.set_dims([d for d in ORDER if d in values.dims or d in own])
        for name, values in results.variables.items()
        if (own := set(dropped) & _dimensions(str(name)))
    }
    coords = {name: variables.pop(name) for name in results.coords if name in variables}
    return results.drop_vars([*coords, *variables]).assign_coords(coords).assign(variables)


def _dimensions(name: str) -> set[str]:
    """Those that a variable has in whole results."""
    if name in ORDER:
        return {name}
    if name in ("weight", "role", "extreme_frequency", "extreme_severity"):
        return {"operating_model"}
    users = name.startswith(USER_METRIC)
    own = (FIXED | BY_STRATEGY).get(name, Variable(("stock",) * users, "", "")).dims
    return {"operating_model", "replicate", *["strategy"] * (users or name in BY_STRATEGY), *own}
