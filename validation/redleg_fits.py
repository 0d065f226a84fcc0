"""The Redleg fit against another optimiser, and its climate links against a known truth."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution, least_squares

from mse.assessments.redleg.likelihood import Fit, Problem, jacobian, solve
from mse.assessments.redleg.links import fit_links
from mse.assessments.redleg.records import Reconstruction
from mse.assessments.redleg.refit import concentrated
from mse.fisheries.redleg.fishery import Redleg
from operating_models.redleg.biology import Biology, Growth
from operating_models.redleg.dynamics import exploitable, next_quarter
from operating_models.redleg.model import RedlegModel
from operating_models.redleg.record import DataRules, Record, multipliers

START_OF_QUARTER = np.array([456, 183, 274, 365])
EVERY_RATE = DataRules(quarter_days=0)


def plausible_biologies(count: int, seed: int = 1) -> Iterator[Biology]:
    random = np.random.default_rng(seed)
    for _ in range(count):
        yield Biology(
            steepness=random.uniform(0.3, 0.9),
            natural_mortality=random.uniform(0.02, 0.08),
            recruitment_sd=random.uniform(0.3, 1.2),
            hyperstability=random.uniform(0.6, 1.2),
            recruitment_shape=random.choice([1, random.uniform(0.95, 1.6)]),
            growth=Growth(ages=tuple(START_OF_QUARTER + random.uniform(0, 91))),
        )


def independent_minimum(problem: Problem, starts: int = 4) -> float:
    """The lowest objective that SciPy finds from random starts, with none of our searches.

    The public record's few parameters go to differential evolution. A quarterly record's go to
    trust-region least squares, with σ brought up to date between rounds.
    """
    random, found = np.random.default_rng(1), []
    free, bounds = problem.free, problem.bounds()

    def rows(columns: np.ndarray) -> np.ndarray:
        whole = np.tile(problem.start(), (columns.shape[1], 1))
        whole[:, free] = columns.T
        return whole

    def scaled(parameters: np.ndarray, sd: float) -> np.ndarray:
        errors, penalties = problem.misfits(parameters)
        return np.hstack([errors / sd, penalties])

    for seed in range(starts):
        if problem.record.annual:
            search = {"vectorized": True, "updating": "deferred", "popsize": 30, "tol": 1e-5}
            best = differential_evolution(
                lambda x: problem.objective(rows(x)), bounds[free], seed=seed, **search
            )
            found.append(best.fun)
            continue
        at, sd = problem.start(), 0.3
        at[0] += random.uniform(0, 2)
        at[1 : problem.year_count] = random.normal(0.8, 0.2, problem.year_count - 1)
        for _ in range(6):
            at = least_squares(
                lambda x, sd: scaled(x[None], sd)[0],
                np.clip(at, *bounds.T),
                lambda x, sd: jacobian(lambda near: scaled(near, sd), x).T,
                bounds.T,
                args=(sd,),
                max_nfev=60,
            ).x
            errors = problem.misfits(at[None])[0]
            sd = concentrated((errors**2).sum(), errors.size)[1]
        found.append(problem.objective(at[None])[0])
    return float(np.nanmin(found))


def _fished_alike(model: RedlegModel, residuals: np.ndarray, luck: np.ndarray) -> Record:
    """A record with these residuals, fished by the best estimate's shares.

    `luck` multiplies catchability, [year, quarter].
    """
    best, real = model.history(model.estimate[None]), model.record
    stock, state = best.stock, best.years(0, 1).final_state()
    biomass, multiplier = best.exploitable_biomass()[0], multipliers(residuals[None], Biology())
    for year, quarter in list(np.ndindex(biomass.shape))[4:]:
        available, share = best.availability[year, quarter], best.needed[:, year, quarter]
        weight, change = stock.weight[quarter], (multiplier[:, year], stock.survival)
        biomass[year, quarter] = exploitable(state[0], weight, stock.survival, available)[0]
        state = next_quarter(stock, best.k, *state, quarter, available, share, *change)
    effort = best.needed[0] / (2.4e-4 * real.fishing_power[:, None] * luck)
    return replace(real, catch=best.needed[0] * biomass, effort=effort, annual=False)


def link_trials(count: int, link: str, slope: float, public: bool = False) -> pd.DataFrame:
    """For each simulated record: the link of lowest AIC, and each link's SOI slope and its error.

    Both indicators have this true `slope`. A `public` record is reduced as the real one was: to
    the residuals of a fit with no link, and annual catch rates from 2007.
    """
    random, rows, model = np.random.default_rng(2), [], Redleg().prepare(1)
    years, (mean, sd) = len(model.record.years), model.future_residuals()
    for _ in range(count):
        scores = random.normal(size=(years, 2))
        effect = {link: slope * scores.sum(axis=1)}
        own_sd = np.sqrt(sd**2 - 2 * slope**2 * (link == "recruitment"))
        residuals = random.normal(mean + effect.get("recruitment", 0), own_sd, years)
        luck = random.normal(effect.get("catchability", 0), 0.29, (4, years)).T
        record = _fished_alike(model, residuals[1:], np.exp(luck))
        fit = solve(Problem(record, Biology(), EVERY_RATE, Reconstruction()))
        if public:
            effort = np.where(record.years[:, None] < 2007, np.nan, np.nan_to_num(record.effort))
            annual = replace(fit.problem, record=replace(record, effort=effort, annual=True))
            annual.refit(fit.parameters)
            fit = Fit(annual, fit.parameters, np.nan)
        table = fit_links(fit, scores)
        shown = table.loc["recruitment" if link == "none" else link]
        best = table.aic_change.idxmin()
        clear = table.aic_change.min() < -2
        rows.append({"best": best, "clear": clear, "slope": shown.soi, "se": shown.soi_se})
    return pd.DataFrame(rows)
