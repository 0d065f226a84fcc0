"""Reasons to doubt an index that the numbers alone would not show."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from mse.io.account import listed
from mse.standardisation.bases import Lattice
from mse.standardisation.families import Lognormal, NegativeBinomial
from mse.standardisation.likelihoods import POWER_LIMITS
from mse.standardisation.model import Model, Prediction
from mse.standardisation.records import FILLED, YEAR
from mse.standardisation.study import Study, used_as_factors

HIGH_CV = 0.5
FEW_POSITIVES = 10
MANY_ZEROS = 0.02
FAR_ABOVE_FITTED = 10
MOST_BIAS = 0.15
MANY_MISSING = 0.05
DOMINANT = 0.3  # one record's share of a year that has at least 100 positive catches
LONGEST_GAP = 50  # years
NOT_KNOWN = (-9, -99, -999, -9999)
_USUALLY_FACTORS = ("month", "quarter", "season", "vessel", "vessel_id", "boat", "skipper", "gear")


def _slips(study: Study) -> Iterator[str]:
    """Values that are legal, but more likely mistakes."""
    years = study.grid.years
    meant = used_as_factors(list(study.formulas.values())) | set(study.settings.factors)
    for gap in np.flatnonzero(np.diff(years) > LONGEST_GAP)[:1]:
        yield f"The years jump from {years[gap]} to {years[gap + 1]}. Check that neither is a slip."
    for name in sorted(
        {name for formula in study.formulas.values() for name in formula.predictors}
    ):
        column = study.frame[name]
        if pd.api.types.is_numeric_dtype(column):
            if (lowest := column.min()) in NOT_KNOWN and column[column > lowest].min() >= 0:
                yield f"{name} has {lowest:g}. If that means 'not known', leave those cells empty."
            continue
        levels = pd.Series(column.unique().astype(str))
        odd = levels[pd.to_numeric(levels, errors="coerce").isna()]
        if name not in meant and 0 < len(odd) <= 3 and len(levels) > 10:
            yield (
                f"{name} is read as {len(levels)} labels and not as numbers, because it holds "
                f"'{odd.iloc[0]}'. Leave such cells empty, or write factor({name}) if it is meant."
            )
        spelt = levels.str.normalize("NFKC").str.casefold().str.strip(" .")
        for same in spelt[spelt.duplicated()][:1]:
            first, second, *_ = levels[spelt == same]
            yield f"{name} has both '{first}' and '{second}', which are taken for different levels."


def about_records(study: Study) -> list[str]:
    found, response = [], next(iter(study.formulas.values())).response
    for step in study.filters[study.filters["filter"].str.endswith(FILLED)].itertuples():
        column = step.filter.removesuffix(FILLED)
        lost = f"{step.removed:,} record(s) with an empty {column} were left out"
        if column in response.columns:
            found.append(f"{lost}. If an empty catch means that nothing was caught, enter 0.")
        elif step.years_removed:
            found.append(f"{lost}, and with them all of {step.years_removed}.")
        elif step.removed > MANY_MISSING * (step.removed + step.remaining):
            found.append(f"{lost}. The index is biased if they differ from the rest.")
    found += _slips(study)
    share = study.catch / np.bincount(study.year, study.catch)[study.year]
    share[np.bincount(study.year, study.catch > 0)[study.year] < 100] = 0
    if share[largest := int(share.argmax())] > DOMINANT:
        found.append(
            f"Row {study.frame.index[largest]} holds {share[largest]:.0%} of its year's catch "
            f"({study.catch[largest]:g}). Check that it is not a slip."
        )
    return found


def _about_family(model: Model) -> list[str]:
    catch, found = model.study.catch, []
    zeros = np.mean(catch == 0)
    if not all(fit.converged for fit in model.fits):
        found.append("The fit did not converge. Simplify the model before you use its index.")
    if isinstance(model.family, Lognormal) and zeros > MANY_ZEROS:
        found.append(
            f"{zeros:.0%} of the catches are zero, so the lognormal index is biased and depends on "
            f"the constant added ({model.family.constant:.3g}). Use tweedie or delta-lognormal."
        )
    if isinstance(model.family, NegativeBinomial) and (catch % 1).any():
        found.append(
            "The negative binomial is for counts, and these catches are not whole numbers, so the "
            "result depends on their unit. Use tweedie for weights."
        )
    bias = model.fitted.mean() / catch.mean() - 1
    if abs(bias) > MOST_BIAS and not isinstance(model.family, NegativeBinomial):
        found.append(
            f"The mean fitted catch is {bias:+.0%} from the mean catch, so this family does not "
            "suit the records. A constant error cancels in the index, but compare another family."
        )
    if model.parameters.get("inflation", 1) < 1e-3:
        found.append("There are no more zeros than negative-binomial gives. Use that family.")
    power = model.parameters.get("power", 1.5)
    if min(abs(power - limit) for limit in POWER_LIMITS) < 1e-3:
        found.append(f"The Tweedie power is at its limit ({power:.2f}). Compare another family.")
    return found


def _about_terms(model: Model) -> list[str]:
    study, found, terms = model.study, [], model.parts[0].regression.terms
    for node in model.parts[0].formula.offsets:
        if not any(word in str(node).lower() for word in ("log", "ln", "offset")):
            found.append(f"An offset is added to the log catch. Do you mean offset(log({node}))?")
    if not any(YEAR in term.columns and "factor" in term.kind for term in terms):
        found.append(
            "Year is not a fixed factor, so the index is smoothed across years. An assessment that "
            "takes its values as independent will be overconfident."
        )
    for term in terms:
        if term.kind == "number" and term.label.lower() in _USUALLY_FACTORS:
            found.append(
                f"{term.label} is read as a number, so its effect is a straight line. "
                f"For an effect of each level, write factor({term.label})."
            )
        if YEAR in term.columns and term.kind != "random effect":
            for name in (name for name in term.columns if name in study.grid.held):
                value = study.grid.held[name]
                found.append(
                    f"Because of {term.label}, the index describes {name} = "
                    f"{value if isinstance(value, str) else format(value, 'g')} only, and would "
                    "differ at another value. Set it with 'hold', or put the column in the grid."
                )
    return found


def _about_fields(model: Model) -> list[str]:
    found = []
    for part, fit in zip(model.parts, model.fits, strict=True):
        for term, values in part.regression.smoothing_by_term(fit):
            lattice = term.bases[-1]
            if isinstance(lattice, Lattice) and values[1] < 2 * lattice.spacing:
                found.append(
                    f"The range of {term.label} for {part.response.name} ({values[1]:.3g}) is "
                    f"under twice its nodes' spacing ({lattice.spacing:.3g}). Try a larger k."
                )
    return found


def cautions(model: Model, prediction: Prediction, index: xr.Dataset) -> list[str]:
    found = _about_family(model) + _about_terms(model) + _about_fields(model)
    years = model.study.grid.years
    vague = (index["index_se"] / index["index"]).to_numpy() > HIGH_CV
    if vague.any():
        found.append(f"The index has a CV above {HIGH_CV:.0%} in {listed(years[vague])}.")
    thin = index["positive_records"].to_numpy() < FEW_POSITIVES
    if thin.any():
        found.append(
            f"There are fewer than {FEW_POSITIVES} positive catches in {listed(years[thin])}, so "
            "the index and its standard error are rough there."
        )
    highest = (model.fitted / np.exp(model.parts[0].regression.offset)).max()
    if prediction.rate.max() > FAR_ABOVE_FITTED * highest:
        found.append(
            f"Some cells are predicted at {prediction.rate.max() / highest:.3g} times the highest "
            "rate fitted to any record. The index rests on extrapolation: look at the map."
        )
    return found
