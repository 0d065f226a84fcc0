"""Every reason to doubt a study's results, as the terminal, the report and the workshop give it."""

from collections.abc import Iterator

import xarray as xr

from mse.reporting.words import FEWEST_REPLICATES, fit_troubles, listed
from mse.results.cautions import outside_record, stated_warnings, twins
from mse.results.scorecard import Scorecard


def study_warnings(results: xr.Dataset, card: Scorecard) -> list[str]:
    found = [*stated_warnings(results), *fit_troubles(card), *outside_record(results)]
    return [*found, *_no_difference(results)] if card.replicates >= FEWEST_REPLICATES else found


def _no_difference(results: xr.Dataset) -> Iterator[str]:
    for dim, plural in (("strategy", "strategies"), ("operating_model", "operating models")):
        for group in twins(results, dim):
            yield (
                f"The {plural} {listed(group)} give exactly the same results, so what sets them "
                "apart has no effect in any of these futures."
            )
