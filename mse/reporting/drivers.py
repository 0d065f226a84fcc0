"""The environmental drivers of a study's futures."""

import numpy as np
import xarray as xr

from mse.reporting import marks, style
from mse.reporting.futures import Futures
from mse.reporting.page import Page
from mse.results.scorecard import Scorecard
from mse.results.variables import drivers_in


def add_drivers(page: Page, results: xr.Dataset, card: Scorecard) -> None:
    """Each is drawn from the reference models that have it, or else from the robustness tests."""
    samples = {}
    for name in drivers_in(results):
        known = results[name].isel(replicate=0).notnull().any("year")
        models = [model for model in card.written if known.sel(operating_model=model)]
        pooled = {model: card.weights[model] for model in models if model in card.weights}
        if models:
            samples[name] = Futures(results, pooled or dict.fromkeys(models, 1.0), card.stocks[0])
    if not samples:
        return
    figure, panels = style.panels([each.label(name) for name, each in samples.items()], columns=2)
    titles = [str(results[name].attrs["long_name"]) for name in samples]
    for panel, (name, sample) in zip(panels, samples.items(), strict=True):
        paths = sample[name][0]
        recorded = np.isfinite(paths).all(axis=0)
        levels = np.quantile(paths[:, recorded], [0.5, 0.05, 0.95, 0.25, 0.75], axis=0)
        marks.band(panel, sample.years[recorded], *levels, linewidth=1.8)
        panel.plot(sample.years, paths[0], color="black", linewidth=0.6)
        marks.by_year(panel, from_zero=False)
    page.heading("The environment", 3)
    page.figure(
        figure,
        f"What every strategy meets alike: {'; '.join(titles)}. The thick line is "
        "the median, the bands hold half and 90% of futures, and the thin line is one future.",
        "The environment, in the past and in the simulated futures",
    )
