"""Joint draws from any biomass dynamics assessment, ready to be projected."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from mse.assessments.biomass.kernels.transition import FLOOR, Curve, own_parameters
from mse.errors import InputError
from operating_models import production

METHODS = ("state-space", "observation-error", "catch-only")


@dataclass(frozen=True)
class JointDraws:
    """Row i of every array belongs to the same draw. Rows are in chain order, so pick at random.

    `form`, `shape`, `plim`, `r` and `K` go straight into `operating_models.production`: r and K are
    the form's own. The model was B[t+1] = next_biomass(B[t], catch[t]) · exp(process_sd · N(0, 1)),
    with no correction of the mean, and
    index = q · fishing_power · B · exp(observation_sd · N(0, 1)).

    Observation-error and catch-only fits have a `process_sd` of zero. Catch-only has no indices.
    """

    form: int
    shape: float
    plim: float
    years: np.ndarray  # (year)
    stocks: tuple[str, ...]
    index_names: tuple[str, ...]
    index_stock: np.ndarray  # (index): the position of each index's stock
    unit: str  # "t", "kg", or empty if the data did not say
    r: np.ndarray  # (draw, stock)
    K: np.ndarray  # (draw, stock)
    process_sd: np.ndarray  # (draw, stock)
    biomass: np.ndarray  # (draw, stock, year), at the start of each year
    next_biomass: np.ndarray  # (draw, stock), at the start of the year after, with process error
    catch: np.ndarray  # (draw, stock, year), after adjustments; it varies only with catch error
    q: np.ndarray  # (draw, index)
    observation_sd: np.ndarray  # (draw, index), with the added SD and the mean supplied variance
    index: np.ndarray  # (index, year), as fitted: divided by fishing power, NaN for a gap
    fishing_power: np.ndarray  # (index, year), NaN for a gap

    @property
    def bmsy(self) -> np.ndarray:
        return production.bmsy(self.form, self.r, self.K, self.shape)

    @property
    def msy(self) -> np.ndarray:
        return production.msy(self.form, self.r, self.K, self.shape)


def expected_next(curve: Curve, biomass: Any, catch: Any, r: Any, K: Any) -> np.ndarray:
    """Next year's biomass before process error, kept above zero. r and K are Schaefer's."""
    own = own_parameters(curve.form, r, K)
    expected = production.next_biomass(curve.form, biomass, catch, *own, curve.shape, curve.plim)
    return np.maximum(expected, FLOOR / 2 * K)


def curve_of(result: xr.DataTree) -> Curve:
    attrs = result.attrs
    return Curve(production.FORMS[attrs["form"]], float(attrs["shape"]), float(attrs["plim"]))


def draws_of(result: xr.DataTree) -> xr.Dataset:
    """The posterior, or for the other two methods the bootstrap or prior draws."""
    return result["posterior" if "posterior" in result.children else "draws"].to_dataset()


def flat(values: xr.DataArray) -> np.ndarray:
    """An array with `chain` and `draw` as one leading axis."""
    return values.to_numpy().reshape(values.shape[0] * values.shape[1], *values.shape[2:])


def joint_draws(result: xr.DataTree) -> JointDraws:
    """The draws of a result from `mse.assess` or `load_assessment`. See `warnings` before use."""
    name = result.attrs.get("name")
    if result.attrs.get("method") not in METHODS:
        cure = f"Use one whose method is one of: {', '.join(METHODS)}."
        raise InputError.at(name, None, "this is not a biomass dynamics assessment", cure)
    if result.attrs.get("passes", 1) > 1:
        problem = "a multi-pass fit understates uncertainty, so it cannot be an operating model"
        raise InputError.at(name, None, problem, "Run it again without 'multi_pass'.")
    draws, data, curve = draws_of(result), result["observed_data"].to_dataset(), curve_of(result)
    biomass, stocks = flat(draws["biomass"]), [str(stock) for stock in data["stock"].values]
    r, K = own_parameters(curve.form, flat(draws["r"]), flat(draws["K"]))
    catch = flat(draws["catch"]) if "catch" in draws else data["catch"].to_numpy()
    known = data["known_variance"].where(data["index"].notnull()).mean("year").to_numpy()
    none = np.empty((len(biomass), 0))
    indexed = "q" in draws
    used = slice(None if indexed else 0)
    return JointDraws(
        *curve,
        years=data["year"].to_numpy(),
        stocks=tuple(stocks),
        index_names=tuple(str(name) for name in data["index_name"].values[used]),
        index_stock=np.array([stocks.index(s) for s in data["index_stock"].values[used]], int),
        unit=str(result.attrs["unit"]),
        r=r,
        K=K,
        process_sd=flat(draws["process_sd"]) if "process_sd" in draws else np.zeros_like(r),
        biomass=biomass,
        next_biomass=flat(draws["next_biomass"]),
        catch=np.broadcast_to(catch, biomass.shape),
        q=flat(draws["q"]) if indexed else none,
        observation_sd=np.sqrt(flat(draws["observation_sd"]) ** 2 + known) if indexed else none,
        index=data["index"].to_numpy()[used],
        fishing_power=data["fishing_power"].to_numpy()[used],
    )
