"""One year of biomass dynamics, with its slopes."""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from mse.assessments.biomass.kernels import inner
from operating_models.production import (
    ANNUAL,
    STOCK_RECRUIT,
    Values,
    from_schaefer,
    next_biomass,
    unfished_biomass,
)

FLOOR = 0.002
"""Expected B/K below this is bent so that it stays above zero, whatever the catch."""

LARGEST_STOCK_RECRUIT_R = 1.99

OWN = 10
"""Added to a form's code where a kernel's r and K are the form's own, and not Schaefer's."""


class Curve(NamedTuple):
    """A production form. `shape` is 2 for Schaefer and Annual, and 1 for Fox."""

    form: int
    shape: float
    plim: float


@register_jitable
def own_parameters(form: int, r: Values, K: Values) -> tuple[Values, Values]:
    """The form's own r and K, from those on the Schaefer scale."""
    if form == STOCK_RECRUIT:
        return from_schaefer(form, np.minimum(r, LARGEST_STOCK_RECRUIT_R), K)
    return from_schaefer(form, r, K)


@register_jitable
def schaefer_scale(form: int, r: Values) -> tuple[Values, Values, Values, Values]:
    """From a form's own r: Schaefer's r, its K over the form's, and their log-log slopes on r.

    A stock with r below 1 dies out, so there Schaefer's r and K are bent to stay just above zero.
    """
    bend = FLOOR / (FLOOR + np.maximum(1.0 + FLOOR - r, 0.0))
    gain = np.maximum(r - 1.0, FLOOR) * bend
    by_r = r * bend * bend / gain
    if form == ANNUAL:
        return gain, gain / (1.0 + gain), by_r, by_r / (1.0 + gain)
    root = np.sqrt(1.0 + gain)
    rate, slope = 2.0 * gain / (root * (root + 1.0)), by_r * (root + 1.0) / (2.0 * root * root)
    return rate, rate, slope, slope


@inner
def unfished(curve: Curve, r: float) -> tuple[float, float]:
    """Unfished biomass over K, and the slope of its log on log r."""
    form, size, rate_slope, size_slope = curve.form, 1.0, 1.0, 0.0
    if form >= OWN:
        form -= OWN
        r, size, rate_slope, size_slope = schaefer_scale(form, r)
    level, slope = _unfished(form, r)
    return level * size, slope * rate_slope + size_slope


@inner
def _unfished(form: int, r: float) -> tuple[float, float]:
    own_r, own_K = own_parameters(form, r, 1.0)
    level = unfished_biomass(form, own_r, own_K)
    varies = form == STOCK_RECRUIT and r < LARGEST_STOCK_RECRUIT_R
    return level, -0.25 * r / level if varies else 0.0


@inner
def advance(curve: Curve, P: float, c: float, r: float) -> tuple[float, float, float, float]:
    """Next year's expected B/K, and the slopes of its log on log P, log c and log r."""
    form, shape, plim = curve
    size, rate_slope, size_slope = 1.0, 1.0, 0.0
    if form >= OWN:
        form -= OWN
        r, size, rate_slope, size_slope = schaefer_scale(form, r)
        P, c = P / size, c / size
    own_r, own_K = own_parameters(form, r, 1.0)
    g = next_biomass(form, P, c, own_r, own_K, shape, plim)
    production = g - P + c
    share, share_r = 1.0, 0.0
    if plim > 0.0:
        level, share_r = _unfished(form, r)
        share = min(P / (plim * level), 1.0)

    if form != STOCK_RECRUIT:
        by_P, by_c, by_r = shape * production - share * r * P, 0.0, production
    else:
        S = max(P - c, 0.0)
        capped = min(r, LARGEST_STOCK_RECRUIT_R)
        u = 1.0 - 0.5 * capped
        squared = (u * u + capped * S) ** 2
        by_S = share * (u * u / squared - 1.0) if S > 0.0 else 0.0
        by_P, by_c = by_S * P, -by_S * c
        by_r = share * r * S * (u - S) / squared if r == capped else 0.0
    if share < 1.0:
        by_P += production
        by_r -= production * share_r

    if g >= FLOOR:
        scale = 1.0 / g
    else:
        scale = 1.0 / (2.0 * FLOOR - g)
        g = FLOOR * FLOOR * scale
    by_P, by_c = (P + by_P) * scale, (by_c - c) * scale
    return g * size, by_P, by_c, by_r * scale * rate_slope + size_slope * (1.0 - by_P - by_c)
