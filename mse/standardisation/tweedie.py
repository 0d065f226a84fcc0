"""The Tweedie distribution with power p between 1 and 2: a Poisson sum of gammas.

With mean μ and variance φμᵖ, the count has mean μ^(2−p)/(φ(2−p)), and each gamma has shape
(2−p)/(p−1) and scale φ(p−1)μ^(p−1).
"""

import math

import numpy as np
from scipy.special import gammainc
from scipy.stats import poisson

from operating_models.kernels import compiled


@compiled()
def saturated_log_density(log_y: np.ndarray, p: float, phi: float) -> np.ndarray:
    """log f(y; μ = y) for y above 0, summing over the count outward from its largest term.

    Where the terms form a wide bell, every few of them give the same sum.
    """
    shape = (2 - p) / (p - 1)
    result = np.empty(log_y.size)
    for i in range(log_y.size):
        rate = math.exp((2 - p) * log_y[i]) / (phi * (2 - p))
        slope = math.log(rate) + shape * math.log(shape * rate)
        mode = max(1.0, np.floor(rate + 0.5))
        stride = max(1.0, np.floor(math.sqrt(mode * (p - 1)) / 2))
        peak = mode * slope - math.lgamma(mode + 1) - math.lgamma(mode * shape)
        total = 1.0
        for step in (stride, -stride):
            count = mode + step
            for _ in range(500):
                if count < 1:
                    break
                term = count * slope - math.lgamma(count + 1) - math.lgamma(count * shape) - peak
                if term < -36:
                    break
                total += math.exp(min(term, 700.0))
                count += step
        result[i] = peak + math.log(total * stride) - rate * (1 + shape) - log_y[i]
    return result


def distribution(y: np.ndarray, mean: np.ndarray, p: float, phi: float) -> np.ndarray:
    """P(Y ≤ y), summed over the counts that hold all but a sliver of the probability."""
    rate = mean ** (2 - p) / (phi * (2 - p))
    spread = 7 * np.sqrt(rate) + 10
    stride = np.ceil(spread / 40)[:, None]
    counts = np.maximum(np.floor(rate - spread), 1)[:, None] + stride * np.arange(81)
    scaled = y / (phi * (p - 1) * mean ** (p - 1))
    below = gammainc(counts * (2 - p) / (p - 1), scaled[:, None])
    return np.asarray(np.exp(-rate) + (stride * poisson.pmf(counts, rate[:, None]) * below).sum(1))
