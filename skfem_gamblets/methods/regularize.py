"""The paper's regularization: the least energy within the noise's distance of the data."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import scipy.sparse as sp
from scipy.optimize import brentq
from scipy.special import chdtri

from .._typing import Floats, Sparse
from ..errors import InputError
from ..linalg.solve import Solver
from .inputs import check_number, noise_level, offset
from .protocol import Estimate, Problem

# A value whose noise is below this share of the usual is as good as exact.
EXACT = 1e-6
# The search for alpha takes steps of this factor, and ends within a thousandth of the root.
STEP = 30.0
PRECISION = 1e-3
# Beyond this alpha times A's diagonal, the data are lost in the rounding of alpha A + I.
MAX_STIFFNESS = 1e13


@dataclass(frozen=True)
class Regularize:
    """The minimiser x of |x - y|^2 + alpha x'Ax, where y is the data.

    If sigma varies, the first term is weighted by mean(sigma^2) / sigma^2.

    Parameters
    ----------
    alpha
        By default, the one for which |x - y| = gamma. Then x has the least energy among the
        fields within gamma of the data.
    confidence
        The probability that the noise's norm is below gamma. Not used if `alpha` is given.

    Examples
    --------
    >>> Regularize(confidence=0.5)
    Regularize(alpha=None, confidence=0.5)
    """

    alpha: float | None = None
    confidence: float = 0.95

    def __post_init__(self) -> None:
        if self.alpha is not None:
            check_number(self.alpha, "alpha")
        check_number(self.confidence, "confidence")
        if not 0 < self.confidence < 1:
            raise InputError(f"confidence must lie between 0 and 1; got {self.confidence!r}.")

    def __call__(self, problem: Problem, values: Floats, sigma: float | Floats | None) -> Estimate:
        sigma = noise_level(problem, values, sigma)
        A, variance = problem.discretization.stiffness, float(np.mean(np.square(sigma)))
        varies = isinstance(sigma, np.ndarray) and variance > 0
        weights = np.ones(len(values))
        if varies:
            weights = 1 / np.maximum(np.square(sigma) / variance, EXACT**2)
        mean = offset(problem, values, weights)
        y = values - mean

        def residual(alpha: float) -> Floats:
            solve = _solver(A, weights, alpha) if varies else problem.shared(_solvers)(alpha)
            return solve(alpha * (A @ y))

        alpha = self.alpha
        if alpha is None:
            gamma_squared = variance * chdtri(len(y), 1 - self.confidence)
            if weights @ y**2 <= gamma_squared:
                return Estimate(mean, sigma)
            if gamma_squared == 0:
                return Estimate(values.copy(), sigma)
            alpha = _root(lambda a: weights @ residual(a) ** 2 / gamma_squared, A)
        return Estimate(values - residual(alpha), sigma)


def _solver(A: Sparse, weights: Floats, alpha: float) -> Solver:
    return Solver(alpha * A + sp.diags_array(weights, format="csr"))


def _solvers(problem: Problem) -> Callable[[float], Solver]:
    """Solvers of alpha A + I. The last is kept, for a series with one alpha."""
    A = problem.discretization.stiffness
    return lru_cache(maxsize=1)(lambda alpha: _solver(A, np.ones(A.shape[0]), alpha))


def _root(misfit: Callable[[float], float], A: Sparse) -> float:
    """The alpha at which `misfit`, which rises with it from 0, is 1."""
    unit = 1 / np.median(A.diagonal())
    excess = cache(lambda x: misfit(unit * np.exp(x)) - 1)
    near, step = 0.0, np.log(STEP) * (1 if excess(0.0) < 0 else -1)
    while excess(near) * excess(near + step) > 0:
        near += step
        if near + step > np.log(MAX_STIFFNESS):
            return unit * np.exp(near)
    return unit * np.exp(brentq(excess, near, near + step, xtol=PRECISION))
