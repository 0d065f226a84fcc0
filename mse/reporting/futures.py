"""The futures that a plot shows."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

MOST_FUTURES = 500  # of each operating model
PAST_YEARS = 20
RATIOS = {
    "status": ("biomass", "b_target", "Stock ÷ target"),
    "b_over_bmsy": ("biomass", "b_msy", "Stock ÷ BMSY"),
    "f_over_target": ("fishing_mortality", "f_target", "Fishing ÷ its reference"),
}


class Futures:
    """One stock's futures, from operating models in numbers that follow their weights."""

    def __init__(self, results: xr.Dataset, weights: Mapping[str, float], stock: str) -> None:
        self.first = int(results.attrs["first_projection_year"])
        self.results = results.sel(stock=stock, year=slice(self.first - PAST_YEARS, None))
        self.stock, self.years = stock, self.results.year.to_numpy()
        scale = min(results.sizes["replicate"], MOST_FUTURES) / max(weights.values())
        self._counts = {model: max(round(scale * weight), 1) for model, weight in weights.items()}
        self._read: dict[str, np.ndarray] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        """A variable or one of `RATIOS`, summed over fleets, as [strategy, future, year]."""
        if name in RATIOS:
            return self[RATIOS[name][0]] / self[RATIOS[name][1]]
        if name not in self._read:
            sizes, parts = self.results.sizes, []
            for model, count in self._counts.items():
                part = self.results[name].sel(operating_model=model).isel(replicate=slice(count))
                part = part.sum("fleet", min_count=1) if "fleet" in part.dims else part
                shape = {"strategy": sizes["strategy"], "replicate": count, "year": sizes["year"]}
                parts.append(part.variable.set_dims(shape).to_numpy())
            self._read[name] = np.concatenate(parts, axis=1)
        return self._read[name]

    def label(self, name: str) -> str:
        if name in RATIOS:
            return RATIOS[name][2]
        variable = self.results[name]
        words = "TAE" if name == "tae" else name.replace("_", " ").capitalize()
        words = words if "strategy" in variable.dims else variable.attrs.get("long_name", words)
        unit = variable.attrs.get("units", "1")
        return words + (f", {unit}" if "(" in unit else f" ({unit})" * (unit != "1"))

    def spread(self, count: int) -> np.ndarray:
        """Which futures to draw singly: the same for every strategy, evenly from poor to good."""
        status = self["status"][..., self.years >= self.first - 1].mean(axis=(0, 2))
        return np.argsort(status)[((np.arange(count) + 0.5) / count * len(status)).astype(int)]
