"""Years that repeat themselves: yield and spawners per recruit, and the reference points."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from operating_models.seasonal.cohorts import Population, Stock
from operating_models.seasonal.equations import equilibrium_recruitment

SEARCHED = np.geomspace(0.003, 20, 25)  # a year's F, as multiples of its M
FINER = 40  # points of the search between two of those
FORGOTTEN = 1e-9  # the share of a cohort that is left when the start no longer counts


class PerRecruit(NamedTuple):
    numbers: np.ndarray  # [row, class], carried into the year
    spawning: np.ndarray
    catch: np.ndarray


class Sustained(NamedTuple):
    """At the greatest lasting yield under the usual pattern of effort, [draw]."""

    msy: np.ndarray
    b_msy: np.ndarray
    f_msy: np.ndarray
    at_bound: np.ndarray  # yield was still rising where the search ended


def fishing_of(stock: Stock, effort: np.ndarray) -> np.ndarray:
    """F by [step, draw, fleet], from effort by [step, fleet]."""
    return stock.availability.T[..., None] * stock.catchability * effort[:, None]


def yearly(fishing: np.ndarray) -> np.ndarray:
    return np.cumsum(fishing.sum(axis=2), axis=0)[-1]


def per_recruit(stock: Stock, fishing: np.ndarray) -> PerRecruit:
    """For a stock with a draw for each row of `fishing`."""
    count, classes = fishing.shape[1], stock.classes
    years = -np.log(FORGOTTEN) / stock.mortality.sum(axis=1).min()
    if not classes.last_is_open:
        years = min(years, len(classes.weight) / classes.sexes / stock.pace.sum(axis=1).min())
    population = Population(stock, np.zeros((count, len(classes.weight))))
    for _ in range(int(years) + 2):
        spawning, catch, _ = population.usual_year(np.ones(count), fishing)
    return PerRecruit(population.numbers, spawning, catch.sum(axis=1))


def unfished(stock: Stock) -> PerRecruit:
    stock = stock.rows(np.arange(len(stock.mortality)))
    return per_recruit(stock, fishing_of(stock, np.zeros((stock.mortality.shape[1], 1))))


def sustained(stock: Stock, effort: np.ndarray) -> Sustained:
    """Every fleet's `effort` [step, fleet] is scaled alike.

    Draws that differ in neither mortality nor timing share their curves per recruit.
    """
    kinds = len(stock.mortality)
    rows = stock.rows(np.repeat(np.arange(kinds), len(SEARCHED)))
    usual, natural = fishing_of(rows, effort), stock.mortality.sum(axis=1)
    found = per_recruit(
        rows, usual * (np.outer(natural, SEARCHED).ravel() / yearly(usual))[:, None]
    )
    grid = np.geomspace(SEARCHED[0], SEARCHED[-1], FINER * len(SEARCHED))
    spawning, catch = (
        np.exp(CubicSpline(np.log(SEARCHED), np.log(values + 1e-200), axis=1)(np.log(grid)))
        for values in (found.spawning.reshape(kinds, -1), found.catch.reshape(kinds, -1))
    )
    share = spawning * (stock.unfished_recruits / stock.unfished_spawning)[:, None]
    recruits = equilibrium_recruitment(stock.curve, share, stock.steepness[:, None])
    recruits = np.maximum(recruits, 0) * stock.unfished_recruits[:, None]
    best = (recruits * catch).argmax(axis=1)
    msy, b_msy = ((recruits * each)[np.arange(len(best)), best] for each in (catch, spawning))
    return Sustained(msy, b_msy, natural * grid[best], best == len(grid) - 1)
