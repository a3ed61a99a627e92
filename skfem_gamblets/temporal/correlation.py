"""How the noise of one step is correlated with that of the others."""

import numpy as np
from scipy.linalg import toeplitz

from .._typing import Floats

# No combination of steps is taken to have less than this share of a step's variance.
LEAST_VARIANCE = 1e-3


def step_correlation(residuals: Floats) -> Floats:
    """``(k, k)``, from ``(m, k)`` residuals in units of their noise, with 0 for a missing one.

    Schäfer and Strimmer's shrinkage takes the sample correlation towards its mean at each lag,
    and that towards no correlation, as far as their sampling errors explain the difference.

    >>> noise = np.random.default_rng(0).standard_normal((5000, 4))
    >>> step_correlation(noise[:, 1:] + noise[:, :-1]).round(1)[1]
    array([0.5, 1. , 0.5])
    """
    k, seen = residuals.shape[1], 1.0 * (residuals != 0)
    squares, pairs = (residuals**2).T @ seen, np.maximum(seen.T @ seen, 1)
    sample = residuals.T @ residuals / np.maximum(np.sqrt(squares * squares.T), 1e-300)
    np.fill_diagonal(sample, 1)
    errors = (1 - np.eye(k)) / pairs
    by_lag = toeplitz([np.diagonal(sample, lag).mean() for lag in range(k)])
    by_lag = _shrunk(by_lag, np.eye(k), errors / toeplitz(np.arange(k, 0, -1)))
    values, vectors = np.linalg.eigh(_shrunk(sample, by_lag, errors * (1 - by_lag**2) ** 2))
    return (vectors * np.maximum(values, LEAST_VARIANCE)) @ vectors.T


def _shrunk(sample: Floats, target: Floats, errors: Floats) -> Floats:
    distance = np.sum((sample - target) ** 2)
    return target + (sample - target) * (1 - errors.sum() / max(distance, errors.sum()))
