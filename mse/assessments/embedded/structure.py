"""Which stocks are assessed together, and how their fits become one estimate."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from harvest_rules.base import positions
from harvest_rules.situation import Estimate
from harvest_rules.stocks import species_of, total
from mse.assessments.biomass.batch import Estimates
from mse.assessments.biomass.kernels.transition import Curve, own_parameters
from operating_models.biomass.history import implied_catchability, recent_mean
from operating_models.biomass.projection import Projection
from operating_models.biomass.settings import ReferencePoints
from operating_models.observations import Layout, Observations
from operating_models.settings import Settings


@dataclass(frozen=True)
class Unit:
    """One species' data, as one stock or by region."""

    stocks: list[str]
    catch: np.ndarray  # [replicate, stock, year]
    index: np.ndarray  # [replicate, index, year]
    index_stock: list[int]
    index_names: list[str]

    @property
    def main_index(self) -> np.ndarray:
        """Each stock's first index, [replicate, stock, year]; NaN if it has none."""
        main = np.full(self.catch.shape, np.nan)
        for stock in set(self.index_stock):
            main[:, stock] = self.index[:, self.index_stock.index(stock)]
        return main


class Fit(NamedTuple):
    found: Estimates
    curve: Curve
    forecast_sd: np.ndarray  # [replicate, stock]
    at_bound: np.ndarray | np.bool_ | bool = False  # [replicate]


def pooled_index(index: np.ndarray, catch: np.ndarray, survey: bool) -> np.ndarray:
    """One index [replicate, year] from those of the regions, [replicate, region, year].

    Surveys add up. Catch rates are total catch over total effort, so they follow the fleet and say
    little of a region that it has left.
    """
    if index.shape[1] == 1 or survey:
        return sum(index.swapaxes(0, 1))  # type: ignore[return-value]
    seen = np.isfinite(index) & (catch > 0)
    total, effort = (sum(np.where(seen, v, 0).swapaxes(0, 1)) for v in (catch, catch / index))
    return total / np.where(effort > 0, effort, np.nan)


def _correlation(index: np.ndarray) -> np.ndarray:
    """Between the yearly changes in the log of `index` [replicate, stock, year], gaps left out."""
    change = np.nan_to_num(np.diff(np.log(index)), posinf=0, neginf=0)
    unit = change / np.maximum(np.sqrt(total(change**2, axis=2)), 1e-200)[..., None]
    found = np.stack([total(unit * unit[:, [s]], axis=2) for s in range(unit.shape[1])], axis=1)
    return np.where(np.eye(unit.shape[1]), 1.0, found)


class Embedded(Settings):
    """Each species is fitted on its own. A year's assessment fails if any of those fits does."""

    chunk_size: ClassVar[int] = 100
    by_region: bool | list[str] = False
    """Whether to fit a stock in each region: for every species, or for those listed. The rest are
    pooled."""
    indices: list[str] | None = None
    """The indices to fit; by default, all but the single fleets' catch rates."""

    def fit(self, unit: Unit, memory: dict[str, Any]) -> Fit:
        raise NotImplementedError

    def check(self, layout: Layout) -> None:
        if isinstance(self.by_region, list):
            positions(self.by_region, list(species_of(layout)), "species")
        positions(self.indices, self._usable(layout), "index with a past")

    def _usable(self, layout: Layout) -> list[str]:
        return list(layout.indices or layout.series)

    def assessed_stocks(self, layout: Layout) -> dict[str, list[str]]:
        """By species, the names of the stocks that the assessment believes in."""
        chosen = self.by_region if isinstance(self.by_region, list) else ()
        return {
            name: [layout.stocks[s] for s in members]
            if self.by_region is True or name in chosen
            else [name]
            for name, members in species_of(layout).items()
        }

    def _unit(
        self, data: Observations, members: list[int], stocks: list[str], memory: dict[str, Any]
    ) -> Unit:
        layout = data.layout
        catch = np.ascontiguousarray(data.catch[:, :, 0, members].transpose(0, 2, 1))
        series: dict[tuple[int, str], np.ndarray] = {}
        for name in self.indices or self._usable(layout):
            index = data.index[:, :, 0, :, layout.series.index(name)][..., members].swapaxes(1, 2)
            if len(stocks) < len(members):
                index = pooled_index(index, catch, name in layout.surveys)[:, None]
            series |= {(stock, name): index[:, stock] for stock in range(len(stocks))}
        if len(stocks) < len(members):
            catch = np.cumsum(catch, axis=1)[:, -1:]
        # The first year settles which indices there are, so that later fits can start warm.
        used = memory.setdefault("used", [k for k in series if np.isfinite(series[k]).any()])
        index = np.array([series[key] for key in used]).reshape(len(used), *catch.shape[::2])
        return Unit(stocks, catch, index.swapaxes(0, 1), [s for s, _ in used], [n for _, n in used])

    def __call__(self, data: Observations, memory: dict[str, Any]) -> Estimate:
        seasons, data = len(data.layout.seasons), data.by_year()
        layout, catch = data.layout, np.ascontiguousarray(data.catch[:, :, 0].transpose(0, 2, 1))
        names = ("b_msy", "f_target", "ahead", "forecast_sd", "r", "K", "form", "shape", "plim")
        values = {name: np.empty(catch.shape[:2]) for name in names}
        biomass, (failed, at_bound) = np.empty_like(catch), np.zeros((2, len(catch)), dtype=bool)
        recent_catch, stocks = recent_mean(catch, catch > 0), self.assessed_stocks(layout)
        # The stocks of the fits, and which of them each true stock is or belongs to.
        rates, fitted = list[np.ndarray](), np.empty(len(layout.stocks), dtype=int)

        with np.errstate(all="ignore"):  # a failed fit's numbers are not used
            for name, members in species_of(layout).items():
                own = memory.setdefault(name, {})
                fit = self.fit(unit := self._unit(data, members, stocks[name], own), own)
                fitted[members] = len(rates) + np.arange(len(unit.stocks))
                rates += list(unit.main_index.swapaxes(0, 1))
                found, share = fit.found, np.ones((1, 1))
                if len(stocks[name]) < len(members):
                    # A member of a pool has the pool's status, and its own share of the catch.
                    share = np.maximum(recent_catch[:, members], 1e-12)
                    share = share / np.cumsum(share, axis=1)[:, -1:]
                r, K = own_parameters(fit.curve.form, found.r, found.K)
                parts: list[Any] = [found.bmsy * share, found.fmsy, found.next_biomass * share]
                parts += [fit.forecast_sd, r, K * share, *fit.curve]
                for key, part in zip(names, parts, strict=True):
                    values[key][:, members] = part
                biomass[:, members] = found.biomass * share[..., None]
                failed, at_bound = failed | ~found.converged, at_bound | fit.at_bound

            together = _correlation(np.stack(rates, axis=1))
            values["forecast_correlation"] = together[:, fitted[:, None], fitted]
            effort = np.ascontiguousarray(data.effort[:, :, 0] * data.fishing_power)
            equal = np.ones((len(layout.stocks), len(layout.fleets)))
            relative = (
                equal if layout.relative_catchability is None else layout.relative_catchability
            )
            catchability = implied_catchability(catch / biomass, effort, relative)
        usual = ReferencePoints()
        limit, target = layout.limit_and_target or (usual.limit, usual.target)
        b_msy = values.pop("b_msy")
        return Estimate(
            biomass=biomass[..., -1],
            b_msy=b_msy,
            b_limit=limit * b_msy,
            b_target=target * b_msy,
            f_target=values.pop("f_target"),
            catchability=catchability * data.fishing_power[-1],
            exploitable=np.repeat(values.pop("ahead")[:, None], seasons, axis=1),
            forecast_sd=values.pop("forecast_sd"),
            parameters=values | {"at_bound": at_bound.astype(float)},
            failed=failed,
            stock_model=Projection,
        )
