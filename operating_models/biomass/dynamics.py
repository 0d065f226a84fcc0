"""One year of a fished stock, and a history of such years."""

import numpy as np
from numba.extending import register_jitable

from operating_models.production import Values, next_biomass, unfished_biomass

LARGEST_HARVEST_RATE = 0.95
SMALLEST_SATURATION = 0.001


@register_jitable
def after_harvest(
    form: int, B: Values, F: Values, r: Values, K: Values, shape: Values = 2.0, plim: float = 0.0
) -> Values:
    """Next year's expected biomass after a catch of F · B.

    Far above its unfished size a logistic stock would crash to nothing in a year, and large process
    errors do put it there. So crowding leaves at least half of the survivors, or of that size.
    """
    unfished = unfished_biomass(form, r, K)
    floor = np.maximum(0.5 * np.minimum(B - F * B, unfished), SMALLEST_SATURATION * unfished)
    return np.maximum(next_biomass(form, B, F * B, r, K, shape, plim), floor)


def fished_history(
    curve: tuple[int, float, float],
    r: np.ndarray,
    K: np.ndarray,
    harvest_rate: np.ndarray,
    deviations: np.ndarray,
) -> np.ndarray:
    """Biomass from unfished, [..., year], with one more year than `harvest_rate` has.

    `curve` is the form, its shape and its plim. `deviations` are the log process errors that end
    each year.
    """
    form, shape, plim = curve
    path = [np.broadcast_to(unfished_biomass(form, r, K), deviations.shape[:-1])]
    for year in range(deviations.shape[-1]):
        expected = after_harvest(form, path[-1], harvest_rate[..., year], r, K, shape, plim)
        path.append(expected * np.exp(deviations[..., year]))
    return np.stack(path, axis=-1)
