"""The production forms of biomass dynamics, and their reference points.

| Form | Next year's biomass | BMSY | MSY | Unfished |
|---|---|---|---|---|
| Schaefer | B + rB(1 − B/K) − C | K/2 | rK/4 | K |
| Annual | rB(1 − B/K) − C | (r − 1)K/2r | (r − 1)²K/4r | (r − 1)K/r |
| Stock-recruit | rS/(1 + rS/K), S = B − C | K(1 − 1/√r) | K(1 − 1/√r)² | (r − 1)K/r |
| Pella-Tomlinson | B + rB(1 − (B/K)^(m−1))/(m − 1) − C | K·m^(−1/(m−1)) | r·BMSY/m | K |
| Fox | B − rB·ln(B/K) − C | K/e | rK/e | K |

B is biomass at the start of a year, C that year's catch in the same unit, and m the `shape`, which
only Pella-Tomlinson reads. Fishing mortality is the harvest rate C/B.

From Python these are plain NumPy functions, whose arguments broadcast; `form` and `plim` are single
numbers. Inside a numba kernel they compile, with the same arguments.
"""

from typing import Any, TypeAlias

import numpy as np
from numba.extending import register_jitable

Values: TypeAlias = Any  # a float, or an array of them

SCHAEFER, ANNUAL, STOCK_RECRUIT, PELLA_TOMLINSON, FOX = range(5)
FORMS = {
    "schaefer": SCHAEFER,
    "annual": ANNUAL,
    "stock-recruit": STOCK_RECRUIT,
    "pella-tomlinson": PELLA_TOMLINSON,
    "fox": FOX,
}


@register_jitable
def unfished_biomass(form: int, r: Values, K: Values) -> Values:
    if form in (ANNUAL, STOCK_RECRUIT):
        return (r - 1.0) * K / r
    return K + 0.0 * r


@register_jitable
def surplus_production(
    form: int, B: Values, C: Values, r: Values, K: Values, shape: Values = 2.0
) -> Values:
    """What the stock adds in a year: next year's biomass less B − C. Fox needs B above zero."""
    if form == SCHAEFER:
        return r * B * (1.0 - B / K)
    if form == ANNUAL:
        return r * B * (1.0 - B / K) - B
    if form == STOCK_RECRUIT:
        S = np.maximum(B - C, 0.0)
        return r * S / (1.0 + r * S / K) - S
    if form == FOX:
        return -r * B * np.log(B / K)
    return r / (shape - 1.0) * B * (1.0 - (B / K) ** (shape - 1.0))


@register_jitable
def next_biomass(
    form: int, B: Values, C: Values, r: Values, K: Values, shape: Values = 2.0, plim: float = 0.0
) -> Values:
    """Next year's expected biomass. It is negative if the catch is more than the stock can give.

    Below `plim` times the unfished biomass, production falls in proportion to biomass.
    """
    production = surplus_production(form, B, C, r, K, shape)
    if plim > 0.0:
        production = production * np.minimum(B / (plim * unfished_biomass(form, r, K)), 1.0)
    return B - C + production


@register_jitable
def bmsy(form: int, r: Values, K: Values, shape: Values = 2.0) -> Values:
    """Biomass at maximum sustainable yield. It holds for any `plim` up to BMSY ÷ unfished."""
    unfished = unfished_biomass(form, r, K)
    if form == STOCK_RECRUIT:
        return K * (1.0 - 1.0 / np.sqrt(r))
    if form == FOX:
        return unfished / np.e
    if form == PELLA_TOMLINSON:
        return unfished * shape ** (-1.0 / (shape - 1.0))
    return unfished / 2.0


@register_jitable
def fmsy(form: int, r: Values, shape: Values = 2.0) -> Values:
    """The harvest rate that takes MSY from BMSY."""
    if form == ANNUAL:
        return (r - 1.0) / 2.0
    if form == STOCK_RECRUIT:
        return 1.0 - 1.0 / np.sqrt(r)
    if form == FOX:
        return 1.0 * r
    if form == PELLA_TOMLINSON:
        return r / shape
    return r / 2.0


@register_jitable
def msy(form: int, r: Values, K: Values, shape: Values = 2.0) -> Values:
    return fmsy(form, r, shape) * bmsy(form, r, K, shape)


@register_jitable
def from_schaefer(form: int, r: Values, K: Values) -> tuple[Values, Values]:
    """The Annual or Stock-recruit r and K with the same BMSY and MSY as Schaefer's r and K.

    Stock-recruit needs r below 2. The other forms keep r and K as they are.
    """
    if form == ANNUAL:
        return 1.0 + r, (1.0 + r) * K / r
    if form == STOCK_RECRUIT:
        return (2.0 / (2.0 - r)) ** 2, K / r
    return 1.0 * r, 1.0 * K
