"""Every reason to doubt a study's results, as the terminal, the report and the workshop give it."""

from collections.abc import Iterator

import xarray as xr

from mse.reporting.words import FEWEST_REPLICATES, fit_troubles, listed, undefined_metrics
from mse.results.cautions import outside_record, stated_warnings, twins
from mse.results.scorecard import Scorecard


def warnings_by_place(results: xr.Dataset, card: Scorecard) -> dict[str, list[str]]:
    """By the part of a report that they bear on. Those of the models bear on all of it."""
    judged = card.replicates >= FEWEST_REPLICATES
    return {
        "models": stated_warnings(results),
        "scores": [*undefined_metrics(card), *(_no_difference(results) if judged else ())],
        "assessments": list(fit_troubles(card)),
        "futures": list(outside_record(results)),
    }


def study_warnings(results: xr.Dataset, card: Scorecard) -> list[str]:
    return [text for own in warnings_by_place(results, card).values() for text in own]


def _no_difference(results: xr.Dataset) -> Iterator[str]:
    for dim, plural in (("strategy", "strategies"), ("operating_model", "operating models")):
        for group in twins(results, dim):
            yield (
                f"The {plural} {listed(group)} give exactly the same results, so what sets them "
                "apart has no effect in any of these futures."
            )
