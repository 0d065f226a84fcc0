"""What each term does: its test, its effect and its influence on the index. And the residuals."""

import numpy as np
import pandas as pd
from scipy.linalg import pinvh
from scipy.special import chdtrc, ndtri

from mse.standardisation.bases import Lattice, Levels, level_name
from mse.standardisation.design import combinations
from mse.standardisation.expressions import Node, evaluate
from mse.standardisation.fitting import Fit, Regression
from mse.standardisation.model import Model
from mse.standardisation.records import YEAR
from mse.standardisation.smoothers import Radial
from mse.standardisation.terms import Term

MOST_EFFECT_POINTS = 2000
MOST_RESIDUALS = 5000


def term_tests(regression: Regression, fit: Fit) -> pd.DataFrame:
    """Each term's effective degrees of freedom, and the Wald test that its effect is nil.

    With V the covariance and S the penalty, β'V⁻¹β is then a sum of χ² variables weighted by the
    eigenvalues of I − VS. A scaled χ² with the same mean and variance stands in for it.
    """
    rows = []
    for term, span in zip(regression.terms[1:], regression.design.spans[1:], strict=True):
        beta, used = fit.coefficients[span], float(fit.degrees_of_freedom[span].sum())
        covariance, p_value = fit.covariance[span, span], 1.0
        kept = np.eye(beta.size) - covariance @ fit.penalty[span, span]
        if np.trace(kept) > 1e-8:
            se = np.sqrt(np.diag(covariance))
            statistic = beta / se @ pinvh(covariance / np.outer(se, se)) @ (beta / se)
            scale = np.sum(kept * kept.T) / np.trace(kept)
            p_value = float(chdtrc(np.trace(kept) / scale, statistic / scale))
        rows.append((term.label, term.kind, beta.size, used, p_value))
    return pd.DataFrame(rows, columns=["term", "kind", "coefficients", "edf", "p_value"])


def _variables(term: Term) -> list[tuple[Node, bool]]:
    """What a term's effect is plotted against, numbers first; and whether each is a factor."""
    found = []
    for basis in term.bases:
        nodes = basis.nodes if isinstance(basis, Lattice | Radial) else (basis.node,)  # type: ignore[attr-defined]
        found += [(node, isinstance(basis, Levels)) for node in nodes]
    return sorted(found, key=lambda pair: pair[1])


def effects(model: Model) -> pd.DataFrame:
    """Each term's effect on the linear predictor where it was fished, about its overall mean."""
    tables = []
    for number, (part, fit) in enumerate(zip(model.parts, model.fits, strict=True)):
        design, terms = part.regression.design, part.regression.terms
        start = sum(earlier.coefficients.size for earlier in model.fits[:number])
        for term, block, span in list(zip(terms, design.blocks, design.spans, strict=True))[1:]:
            distinct = combinations(model.study.frame, term.columns)[1]
            shown = np.random.default_rng(0).permutation(len(distinct))[:MOST_EFFECT_POINTS]
            rows = (block.rows.matrix[shown] @ block.transform).toarray()
            rows -= part.regression.gram[0, span]
            own = slice(start + span.start, start + span.stop)
            variance = ((rows @ model.covariance[own, own]) * rows).sum(axis=1)
            table: dict[str, object] = {"part": part.response.name, "term": term.label}
            variables = _variables(term)
            for axis, (node, is_factor) in zip("xy", variables, strict=False):
                values = evaluate(node, distinct.iloc[shown])
                table[f"{axis}_name"] = str(node)
                if is_factor:
                    table[f"{axis}_level"] = list(map(level_name, values.tolist()))
                if values.dtype != object:
                    table[axis] = values
            effect = {"effect": rows @ fit.coefficients[span], "se": np.sqrt(variance.clip(0))}
            tables.append(pd.DataFrame(table | effect))
    text = ["part", "term", "x_name", "y_name", "x_level", "y_level"]
    whole = pd.concat(tables).reindex(columns=[*text, "x", "y", "effect", "se"])
    whole[text] = whole[text].astype(object).fillna("")
    return whole.reset_index(drop=True)


def influence(model: Model) -> pd.DataFrame:
    """By what factor each term raises each year's catch rates above those of the mean year.

    This is the exponent of the year's mean effect. A delta model's presence part adds its mean
    effect on the log of the chance of a catch.
    """
    year, counts = model.study.year, np.bincount(model.study.year)
    logs: dict[str, np.ndarray] = {}
    for part, fit, eta in zip(model.parts, model.fits, model.predictors, strict=True):
        design, terms = part.regression.design, part.regression.terms
        for term, block, span in zip(terms, design.blocks, design.spans, strict=True):
            if not term.columns or YEAR in term.columns:
                continue
            effect = block.distinct_values(fit.coefficients[span])[block.index]
            if part.response.name == "presence":
                effect = np.logaddexp(0, effect - effect.mean() - eta) - np.logaddexp(0, -eta)
            means = np.bincount(year, effect) / counts
            logs[term.label] = logs.get(term.label, 0) + means - means.mean()
    return np.exp(pd.DataFrame(logs, pd.Index(model.study.grid.years, name=YEAR), dtype=float))


def residuals(model: Model, seed: int) -> pd.DataFrame:
    """Randomised quantile residuals of a sample of records: standard normal under the model."""
    random, study = np.random.default_rng(seed), model.study
    count = len(study.catch)
    sample = np.sort(random.choice(count, min(count, MOST_RESIDUALS), replace=False))
    eta = [predictor[sample] for predictor in model.predictors]
    lower, upper = model.family.probabilities(study.catch[sample], eta, model.parameters)
    quantile = lower + random.random(len(sample)) * (upper - lower)
    return pd.DataFrame(
        {
            "row": study.frame.index[sample],
            "record_year": study.grid.years[study.year[sample]],
            "catch": study.catch[sample],
            "fitted": model.fitted[sample],
            "residual": ndtri(quantile.clip(1e-12, 1 - 1e-12)),
        }
    )
