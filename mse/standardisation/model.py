"""One catch-rate model: set up and checked, fitted, and asked for predictions."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from mse.errors import InputError
from mse.standardisation.bases import Levels, finite
from mse.standardisation.design import Block, Design
from mse.standardisation.expressions import Node, refuse
from mse.standardisation.families import Family, Lognormal, Response, family_for
from mse.standardisation.fitting import Fit, Regression, fit_regression
from mse.standardisation.formula import Formula, columns_of
from mse.standardisation.likelihoods import Parameters
from mse.standardisation.rank import RankCheck
from mse.standardisation.records import YEAR
from mse.standardisation.study import Study
from mse.standardisation.terms import Term, build_terms

LARGEST_OFFSET = 30


def offset_at(formula: Formula, frame: pd.DataFrame) -> np.ndarray:
    offset = sum((finite(node, frame) for node in formula.offsets), np.zeros(len(frame)))
    if np.abs(offset).max() > LARGEST_OFFSET:
        problem = f"the offset reaches {np.abs(offset).max():g}, but it is added to a log"
        raise refuse(problem, "Write it as offset(log(effort)).")
    return offset


def block_at(term: Term, frame: pd.DataFrame, held: Collection[str]) -> Block:
    """A random effect of a `held` column is set to 0, not to that of one level."""
    block = term.block(frame)
    groups = [basis.node for basis in term.bases if isinstance(basis, Levels)]
    if term.kind == "random effect" and set(held) & set(columns_of(tuple(groups))):
        return replace(block, transform=0 * block.transform)
    return block


def design_at(terms: list[Term], frame: pd.DataFrame, held: Collection[str] = ()) -> Design:
    return Design([block_at(term, frame, held) for term in terms])


@dataclass(frozen=True)
class Part:
    """One regression of a family: the only one, or the presence or positive part of a delta."""

    response: Response
    formula: Formula
    regression: Regression

    def fit(self, among: np.ndarray | None = None, start: Fit | None = None) -> Fit:
        used = self.response.used if among is None else self.response.used & among
        likelihood = self.response.likelihood(self.response.values[used])
        try:
            return fit_regression(self.regression, likelihood, used, start)
        except InputError:
            raise
        except ValueError as fault:  # which SciPy raises for a matrix that is singular or infinite
            cure = (
                "Remove it, use fewer terms, or filter out absurd values and the grounds and "
                "vessels that never have a catch."
            )
            problem = f"the records cannot tell the effect of {self._failing(fault)}"
            raise refuse(problem, cure) from None

    def _failing(self, fault: ValueError) -> str:
        """The term at which a Cholesky factorisation stopped, or else the last."""
        terms, spans = self.regression.terms, self.regression.design.spans
        minor = re.search(r"(\d+)-th leading minor", str(fault))
        column = int(minor[1]) - 1 if minor else spans[-1].start
        return terms[sum(span.start <= column for span in spans) - 1].label


def regression_for(
    formula: Formula, study: Study, needs_positives: bool
) -> tuple[Regression, list[str]]:
    """The design without its aliased columns, and warnings about them."""
    frame, grid = study.frame, study.grid
    # Year goes first, so that another term is the one blamed for repeating it.
    order = sorted(formula.terms, key=lambda term: term != (Node("column", YEAR),))
    terms = build_terms(replace(formula, terms=tuple(order)), frame, grid.rows, study.factors)
    design = design_at(terms, frame)
    gram = design.gram(np.ones(len(frame)))
    check = RankCheck(terms, design_at(terms, grid.rows, grid.held), grid.rows)
    kept, warnings = check.run(gram, frame, "no records")
    if not kept.all():
        terms = [term.keeping(kept[span]) for term, span in zip(terms, design.spans, strict=True)]
        pairs = zip(design.blocks, terms, strict=True)
        design = Design([Block(block.index, block.rows, term.transform) for block, term in pairs])
        gram = gram[np.ix_(kept, kept)]
        check = RankCheck(terms, design_at(terms, grid.rows, grid.held), grid.rows)
    informative = study.catch > 0 if needs_positives else np.ones(len(frame), bool)
    if not informative.all():
        positive_gram = design.gram(informative.astype(float))
        warnings += check.run(positive_gram, frame[informative], "no positive catch")[1]
    free = sum(int(term.free.sum()) for term in terms)
    if informative.sum() < free + 3:
        problem = f"{informative.sum()} records with a catch cannot support {free} coefficients"
        raise refuse(problem, "Use fewer terms.")
    return Regression(terms, design, offset_at(formula, frame), gram / len(frame)), warnings


@dataclass(frozen=True)
class Plan:
    """A model that has passed its checks."""

    name: str
    family: Family
    parts: list[Part]
    warnings: list[str]


def plan_model(name: str, study: Study) -> Plan:
    settings, formula = study.settings.models[name], study.formulas[name]
    family = family_for(settings.family, study.catch, settings.constant or formula.constant)
    first, *others = family.responses(study.catch)
    with study.origin.at("models", name, "formula"):
        regression, warnings = regression_for(formula, study, not isinstance(family, Lognormal))
        parts = [Part(first, formula, regression)]
        for response in others:
            if formula.offsets:  # effort bears on presence too, but not in proportion
                efforts = [
                    (Node("call", "I", (node,)),)
                    for node in formula.offsets
                    if np.ptp(finite(node, study.frame)) > 0
                    and not set(node.columns) & set(formula.predictors)
                ]
                formula = replace(formula, terms=(*formula.terms, *efforts), offsets=())
                regression = regression_for(formula, study, False)[0]
            parts.append(Part(response, formula, regression))
    return Plan(name, family, parts, [*formula.warnings, *warnings])


@dataclass(frozen=True)
class Model:
    study: Study
    family: Family
    parts: list[Part]
    fits: list[Fit]

    @property
    def parameters(self) -> Parameters:
        return self.fits[0].parameters

    @cached_property
    def predictors(self) -> list[np.ndarray]:
        """Each part's linear predictor at the records."""
        return [
            part.regression.design.times(fit.coefficients) + part.regression.offset
            for part, fit in zip(self.parts, self.fits, strict=True)
        ]

    @cached_property
    def fitted(self) -> np.ndarray:
        return self.family.mean(self.predictors, self.parameters)[0]

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of all parts' coefficients; with clusters, from the scatter of the clusters' scores."""
        covariance = np.asarray(block_diag(*(fit.covariance for fit in self.fits)))
        if self.study.cluster is None:
            return covariance
        totals = []
        for part, fit, eta in zip(self.parts, self.fits, self.predictors, strict=True):
            _, likelihood, values, used = part.response
            score = np.zeros(len(used))
            score[used] = likelihood(values[used]).slopes(eta[used], fit.parameters)[0]
            totals.append(part.regression.design.totals(score, self.study.cluster))
        scores = np.hstack(totals)
        per_year = pd.Series(self.study.cluster).groupby(self.study.year).nunique().median()
        scatter = scores.T @ scores * per_year / (per_year - 1)
        return covariance @ (scatter + block_diag(*(f.penalty for f in self.fits))) @ covariance

    def at_grid(self) -> "Prediction":
        rows, held = self.study.grid.rows, self.study.grid.held
        return self.predict([design_at(p.regression.terms, rows, held) for p in self.parts], rows)

    def predict(self, designs: list[Design], rows: pd.DataFrame) -> "Prediction":
        """`designs` holds each part's design at `rows`."""
        eta = [d.times(fit.coefficients) for d, fit in zip(designs, self.fits, strict=True)]
        offset = offset_at(self.parts[0].formula, rows)
        with np.errstate(over="ignore", invalid="ignore"):
            mean, slopes = self.family.mean([eta[0] + offset, *eta[1:]], self.parameters)
        effort = np.exp(offset)
        return Prediction(mean / effort, [slope / effort for slope in slopes], designs)


@dataclass(frozen=True)
class Prediction:
    """Catch per unit of effort at some rows, and its derivative by each linear predictor."""

    rate: np.ndarray
    slopes: list[np.ndarray]
    designs: list[Design]

    def averages(self, weight: np.ndarray, group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each group's weighted mean rate, and its gradient by the coefficients."""
        share = weight / np.bincount(group, weight)[group]
        pairs = zip(self.designs, self.slopes, strict=True)
        gradient = np.hstack([design.totals(share * slope, group) for design, slope in pairs])
        return np.bincount(group, share * self.rate), gradient
