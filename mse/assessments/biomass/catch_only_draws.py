"""The optimised catch-only method's draws: r and final saturation from priors, and K to suit."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, ndtri

from mse.assessments.biomass.kernels.depletion import smallest_k
from mse.assessments.biomass.priors import Distribution
from mse.assessments.biomass.saturation import prior_from_catch
from mse.assessments.biomass.settings import CatchOnlyModel
from operating_models.production import SCHAEFER, next_biomass

LARGEST_R = 2.0  # above it a Schaefer stock cycles


def saturation_priors(model: CatchOnlyModel, catch: np.ndarray) -> list[Distribution]:
    """One for each row of `catch`, (row, year), or one for them all."""
    prior = model.priors.final_saturation
    return [*prior_from_catch(catch)] if prior == "from-catch" else [prior]


def draw_priors(
    model: CatchOnlyModel, seed: int, saturations: list[Distribution]
) -> tuple[np.ndarray, np.ndarray]:
    """A Latin hypercube of r, cut off at 2, and of each final saturation, cut off at 1."""
    rng, scores = np.random.default_rng(seed), np.linspace(-5, 5, 801)
    first, second = (
        (rng.permutation(model.draws) + rng.random(model.draws)) / model.draws for _ in range(2)
    )

    def draw(prior: Distribution, largest: float, share: np.ndarray) -> np.ndarray:
        # A beta's quantiles cost more than the whole search, so they are read off a fine table.
        table = np.log(np.maximum(prior.quantile(ndtr(scores)), 1e-300))
        below = ndtr(scores[table > np.log(largest)].min(initial=np.inf))
        return np.minimum(np.exp(np.interp(ndtri(share * below), scores, table)), largest)

    r = draw(model.priors.r, LARGEST_R, first)
    return r, np.array([draw(prior, 1.0, second) for prior in saturations])


def saturation_path(catch: np.ndarray, r: np.ndarray, K: np.ndarray) -> Iterator[np.ndarray]:
    """B/K by (row, draw) at the start of each year of `catch`, (row, year), and of the next."""
    P = np.ones_like(K)
    yield P
    for taken in catch.T:
        P = np.maximum(next_biomass(SCHAEFER, P, taken[:, None] / K, r, 1.0), 1e-9)
        yield P


def solve_k(
    model: CatchOnlyModel,
    catch: np.ndarray,
    r: np.ndarray,
    saturation: np.ndarray,
    index: np.ndarray | None = None,
) -> np.ndarray:
    """K by (row, draw), for `catch` by (row, year) and `index` by (row, index, year)."""
    largest = np.maximum(catch.max(axis=1, keepdims=True), 1e-12)
    scaled, shape = np.array(catch / largest, order="C"), (len(catch), len(r))
    low, high = map(float, model.k_range)

    def search(target: np.ndarray | float) -> np.ndarray:
        K = np.empty(shape)
        smallest_k(scaled, r, np.array(np.broadcast_to(target, shape), order="C"), low, high, K)
        return K

    if index is None or not model.index_weight:
        return largest * search(saturation)

    log_index = np.log(index)
    seen = np.isfinite(log_index)
    count = np.maximum(seen.sum(axis=2, keepdims=True), 1)

    def misfit(log_K: np.ndarray) -> np.ndarray:
        """(B/K − S)², and the weighted mean square of the log index residuals at the best q."""
        sums, squares = np.zeros((2, *seen.shape[:2], len(r)))
        for t, P in zip(
            range(catch.shape[1]), saturation_path(scaled, r, np.exp(log_K)), strict=False
        ):
            if seen[..., t].any():
                residual = np.nan_to_num(log_index[..., t, None] - np.log(P)[:, None])
                sums, squares = sums + residual, squares + residual**2
        mean_square = (squares - sums**2 / count).sum(axis=1) / count.sum(axis=1)
        return (P - saturation) ** 2 + model.index_weight * mean_square

    # Each round narrows the range to the neighbours of the best of nine evenly spaced points.
    bottom, top = np.log(search(0.0)), np.full(shape, np.log(high))
    for _ in range(7):
        step = (top - bottom) / 8
        best = bottom + step * np.argmin([misfit(bottom + k * step) for k in range(9)], axis=0)
        bottom, top = np.maximum(best - step, bottom), np.minimum(best + step, top)
    return largest * np.exp(best)
