"""The state-space model as plain arrays, which is all that the kernels know of it.

Each parameter is a *node* that holds a log value. A node comes after the nodes it depends on.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from mse.assessments.biomass.kernels.transition import Curve

# Kinds of node, with the meaning of their four `numbers`.
FIXED = 0  # log value
NORMAL = 1  # mean, log of the SD, the data's rough guess, and that guess's precision
BETA = 2  # two shapes, lower and upper limit
GAMMA_PRECISION = 3  # shape, rate, and the SD above which the coordinate is linear (0: never)
HALF_CAUCHY = 4  # scale

# Columns of `links`; −1 means none. A NORMAL node's guess is lowered by its OFFSET node.
KIND, SLOT, MEAN, SD, OFFSET = range(5)
# Columns of `stocks` and of `indices`.
K_NODE, R_NODE, SATURATION_NODE, PROCESS_NODE = range(4)
STOCK, Q_NODE, OBSERVATION_NODE = range(3)


class Model(NamedTuple):
    """The last four fields have a leading axis of replicates until `replicate` picks one."""

    curve: Curve
    catch_sd: float  # log-scale error of the catches
    free: int  # the number of nodes that are not fixed
    links: np.ndarray  # (node, 5)
    stocks: np.ndarray  # (stock, 4)
    indices: np.ndarray  # (index, 3)
    numbers: np.ndarray  # (node, 4)
    catch: np.ndarray  # (stock, year)
    log_index: np.ndarray  # (index, year), NaN where there is none
    index_variance: np.ndarray  # (index, year), the known part, on the log scale


@register_jitable
def replicate(m: Model, i: int | np.ndarray) -> Model:
    return Model(
        m.curve,
        m.catch_sd,
        m.free,
        m.links,
        m.stocks,
        m.indices,
        m.numbers[i],
        m.catch[i],
        m.log_index[i],
        m.index_variance[i],
    )
