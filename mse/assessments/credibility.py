"""Signs that a fit is not to be believed, whatever its method.

Each check takes plain arrays and the method's own cure, and gives a warning or nothing. A method
with no draws passes its one estimate as a single draw.
"""

from collections.abc import Iterator

import numpy as np

from mse.results.record import amount

NOT_CREDIBLE = "The fit is not credible:"
WELL_ABOVE = 1.25  # times unfished biomass
# By the number of years running: how many SDs of yearly luck could lift a stock above unfished.
LUCK = {1: 3.5, 5: 1.5, 10: 0.8}
FAR_TAIL = 0.005
NEAR_LIMIT = 0.02  # of a uniform prior, whose tails the data cannot push an estimate into
# In standard errors. A posterior median is pulled toward zero, so less of it counts as far out.
FAR_OUT, FAR_OUT_IN_POSTERIOR = 2.6, 1.7


def above_unfished(
    stock: str, saturation: np.ndarray, years: np.ndarray, process_sd: float, cure: str
) -> Iterator[str]:
    """`saturation` is biomass ÷ unfished biomass, by (draw, year)."""
    level = np.log(np.median(saturation, axis=0))
    for span, luck in LUCK.items():
        running = np.convolve(level, np.ones(span) / span, "valid")
        if span <= len(level) and running.max() > max(np.log(WELL_ABOVE), luck * process_sd):
            yield (
                f"{NOT_CREDIBLE} it puts {stock} at {np.exp(level.max()):.2f} times its unfished "
                f"biomass in {years[level.argmax()]}, more than good years can explain. {cure}"
            )
            return


def in_prior_tail(
    name: str, estimate: float, share: float, cure: str, tail: float = FAR_TAIL
) -> Iterator[str]:
    """`share` is how much of the prior lies below the `estimate`."""
    if min(share, 1 - share) < tail:
        yield (
            f"{NOT_CREDIBLE} {name} is estimated at {amount(estimate)}, "
            f"{'above' if share > 0.5 else 'below'} {min(1 - tail, 0.999):.1%} of its prior. "
            f"The data and the prior disagree. {cure}"
        )


def leaning(what: str, errors: np.ndarray, cure: str) -> Iterator[str]:
    """`errors` by (draw, year) should each be standard normal."""
    score = np.median(errors.sum(axis=1)) / np.sqrt(errors.shape[1])
    if abs(score) > (FAR_OUT_IN_POSTERIOR if len(errors) > 1 else FAR_OUT):
        alike = (np.median(errors, axis=0) * score > 0).sum()
        yield (
            f"{NOT_CREDIBLE} {what} lean one way. {alike} of {errors.shape[1]} are "
            f"{'above' if score > 0 else 'below'} zero, so luck is doing the work of the model, "
            f"and projections will not repeat it. {cure}"
        )
