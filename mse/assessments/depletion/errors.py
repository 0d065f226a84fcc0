"""Errors to refit one season with, drawn from all the kinds of error that its residuals allow.

A short season cannot tell whether its errors run on from step to step, or grow with the catch.
Intervals that assume neither are too narrow when they do.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import softmax

# Autocorrelations, with their weights before the data are seen.
AUTOCORRELATIONS = {0.0: 0.75, 0.3: 0.15, 0.6: 0.1}


def likely_errors(
    residuals: np.ndarray,
    slopes: np.ndarray,
    steps: np.ndarray,
    shapes: Sequence[np.ndarray],
    count: int,
    random: np.random.Generator,
) -> np.ndarray:
    """[draw, observation], for a fit with these `slopes` [observation, parameter].

    Each shape gives the errors' SDs up to a factor. A shape and an autocorrelation are drawn by
    their restricted likelihood, and then the factor, as for Student's t.
    """
    left, values, _ = np.linalg.svd(slopes / np.linalg.norm(slopes, axis=0), full_matrices=False)
    design = left[:, values > 1e-9 * values[0]]
    freedom, apart = len(residuals) - design.shape[1], np.abs(steps[:, None] - steps)
    roots, scores = [], []
    for correlation, weight in AUTOCORRELATIONS.items():
        lower = np.linalg.cholesky(correlation**apart)
        for shape in shapes:
            root = lower * (shape / np.exp(np.log(shape).mean()))[:, None]
            white = solve_triangular(root, np.column_stack([design, residuals]), lower=True)
            *sizes, misfit = np.maximum(np.abs(np.diag(np.linalg.qr(white, mode="r"))), 1e-150)
            spread = np.log(np.diag(root)).sum() + np.log(sizes).sum() + freedom * np.log(misfit)
            roots.append(misfit * root)
            scores.append(np.log(weight) - spread)
    counts = random.multinomial(count, softmax(scores))
    errors = [
        random.standard_normal((n, len(steps))) @ root.T
        for n, root in zip(counts, roots, strict=True)
    ]
    return np.vstack(errors) / np.sqrt(random.chisquare(freedom, (count, 1)))
