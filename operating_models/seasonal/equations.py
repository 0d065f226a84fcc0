"""The population equations that seasonal truths and fits share. Rates are for one step.

Each is plain NumPy when called from Python, and is compiled into the kernels that call it.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from operating_models.kernels import compiled

kernel = compiled(nogil=True, error_model="numpy")
equation = register_jitable(error_model="numpy")

BEVERTON_HOLT, RICKER = 0, 1
CURVES = {"beverton-holt": BEVERTON_HOLT, "ricker": RICKER}


@equation
def baranov(fishing: Any, total: Any, survival: Any) -> Any:
    """The share of a stock that is caught in a step: F/Z · (1 − s), where s = exp(−Z) and Z > 0."""
    return fishing / total * (1 - survival)


@equation
def delay_difference(
    numbers: Any, biomass: Any, survival: Any, rho: Any, gain: Any
) -> tuple[Any, Any]:
    """The numbers and biomass of a step's survivors, whose weights go from w to gain + ρ·w.

    Add R recruits to the first and w·R to the second. With gain = w − ρ·w′, that is Deriso and
    Schnute's B[t] = (1 + ρ)·s[t−1]·B[t−1] − ρ·s[t−1]·s[t−2]·B[t−2] − ρ·w′·s[t−1]·R[t−1] + w·R[t].
    """
    return survival * numbers, survival * (gain * numbers + rho * biomass)


@equation
def repeating_survivors(
    survival: np.ndarray, recruits: np.ndarray, rho: float, gain: float
) -> tuple[float, float]:
    """The numbers and biomass that are carried into a year which repeats itself for ever.

    The arrays are by step. Recruits weigh 1, so `gain` is in recruits' weights.
    """
    numbers = biomass = grown = 0.0
    alive = kept = 1.0
    for step in range(len(survival)):
        s, entering = survival[step], recruits[step]
        numbers, biomass = delay_difference(numbers + entering, biomass + entering, s, rho, gain)
        alive, grown = delay_difference(alive, grown, s, rho, gain)
        kept *= s * rho
    numbers /= 1 - alive
    return numbers, (biomass + grown * numbers) / (1 - kept)


@equation
def beverton_holt(spawners: Any, k: Any, alpha: Any, beta: Any) -> Any:
    """αK · S / (βK + S)"""
    return alpha * k * spawners / (beta * k + spawners)


@equation
def recruitment(curve: int, spawners: Any, steepness: Any) -> Any:
    """Recruits from spawners, each as a share of its unfished level. 0.2 gives the steepness."""
    if curve == RICKER:
        return spawners * (5 * steepness) ** (1.25 * (1 - spawners))
    return beverton_holt(spawners, 1 / (5 * steepness - 1), 4 * steepness, 1 - steepness)


@equation
def equilibrium_recruitment(curve: int, per_recruit: Any, steepness: Any) -> Any:
    """The recruitment that replaces itself, given spawners per recruit; both ÷ unfished.

    It is below zero where the stock cannot replace itself.
    """
    if curve == RICKER:
        return (1 + np.log(per_recruit) / (1.25 * np.log(5 * steepness))) / per_recruit
    return (4 * steepness - (1 - steepness) / per_recruit) / (5 * steepness - 1)


@equation
def harmonics(steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The cosine and sine of the time of year at the middle of each step."""
    angle = 2 * np.pi * (np.arange(steps) + 0.5) / steps
    return np.cos(angle), np.sin(angle)


@equation
def von_mises(steps: int, peak: float, concentration: float) -> np.ndarray:
    """Shares of a year by step, in proportion to exp(κ · cos(2π · (time − peak))).

    `peak` is a fraction of the year, and a step's time is its middle. A κ of 0 is an even spread;
    a large one has an SD of about 1/(2π√κ) years.
    """
    cosine, sine = harmonics(steps)
    log = concentration * (cosine * np.cos(2 * np.pi * peak) + sine * np.sin(2 * np.pi * peak))
    shares = np.exp(log - log.max())
    return shares / shares.sum()


def ford_brody(weights: np.ndarray, importance: np.ndarray | None = None) -> tuple[float, float]:
    """The ρ and gain of the line w[a+1] = gain + ρ·w[a] that best fits weights a step apart.

    `importance` weights the ages, as their numbers would.
    """
    root = None if importance is None else np.sqrt(importance[:-1])
    rho, gain = np.polyfit(weights[:-1], weights[1:], 1, w=root)
    return float(rho), float(gain)
