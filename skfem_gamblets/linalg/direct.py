"""Sparse LU for symmetric matrices."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import SuperLU, splu

from .._typing import Floats, Indices, Sparse
from ..errors import InputError

# A pivot may be this much smaller than its column. Stricter pivoting multiplies the fill.
PIVOT_THRESHOLD = 1e-6
# In a system scaled to unit diagonal, a smaller pivot is a zero blurred by rounding.
SINGULAR_PIVOT = 1e-14


def factorize(A: Sparse, pivot_threshold: float = 0.0) -> SuperLU:
    """LU in a symmetric fill-reducing order. By default, all pivots are on the diagonal."""
    options = {"SymmetricMode": True}
    # SuperLU's relaxed supernodes can multiply the fill of an irregular matrix by ten.
    return splu(A.tocsc(), "MMD_AT_PLUS_A", pivot_threshold, relax=1, options=options)


class DirectSolver:
    """Solves A x = b for loads that sum to zero on each floating body."""

    def __init__(self, A: Sparse, bodies: Indices) -> None:
        self._scale = sp.diags_array(1 / np.sqrt(A.diagonal()))
        stiffest = np.argsort(-A.diagonal(), kind="stable")
        numbers, first = np.unique(bodies[stiffest], return_index=True)
        # One unknown of each floating body is penalised. A balanced load leaves it at 0.
        penalty = np.zeros(len(bodies))
        penalty[stiffest[first[numbers > 0]]] = 1
        system = self._scale @ A @ self._scale + sp.diags_array(penalty)
        self._solve = _refined_solve(
            system,
            0.0,
            "The matrix is singular, and not only for constants, so A u = b has no single "
            "solution. Fix enough unknowns to hold it.",
        )

    def __call__(self, b: Floats) -> Floats:
        return self._scale @ self._solve(self._scale @ b)


class DirectMinimizer:
    """Minimises v'Av subject to Phi v = m, through the LU factors of the saddle-point system.

    The zero block of that system would force pivots off the diagonal, and ruin the ordering.
    Writing v = x - E lambda, for a small multiple E of Phi', makes that block negative definite.
    """

    def __init__(self, A: Sparse, Phi: Sparse) -> None:
        scale = sp.diags_array(1 / np.sqrt(A.diagonal()))
        A, C = scale @ A @ scale, Phi @ scale
        self._row_scale = sp.diags_array(1 / np.sqrt(C.power(2).sum(axis=1)))
        C = self._row_scale @ C
        E = C.T / abs(A).sum(axis=1).max()
        T = sp.block_array([[sp.eye_array(A.shape[0]), -E], [None, sp.eye_array(C.shape[0])]])
        self._field = scale @ T.tocsr()[: A.shape[0]]
        self._solve = _refined_solve(
            (T.T @ sp.block_array([[A, C.T], [C, None]]) @ T).tocsr(),
            PIVOT_THRESHOLD,
            f"{Phi.shape[0]} measurements do not determine a field: the matrix gives no energy "
            "to one that they all miss. Fix some unknowns, or start from a finer level.",
        )

    def __call__(self, measurements: Floats, tolerance: float = 0.0) -> Floats:
        """The minimisers ``(n, k)`` for ``(cells, k)`` measurements. They meet any tolerance."""
        zeros = np.zeros((self._field.shape[0], measurements.shape[1]))
        return self._field @ self._solve(np.vstack([zeros, self._row_scale @ measurements]))


def _refined_solve(
    system: Sparse, pivot_threshold: float, if_singular: str
) -> Callable[[Floats], Floats]:
    """The solve of a scaled system, with a second pass that wins back what loose pivoting lost."""
    try:
        factors = factorize(system, pivot_threshold)
    except RuntimeError:
        raise InputError(if_singular) from None
    if abs(factors.U.diagonal()).min() < SINGULAR_PIVOT:
        raise InputError(if_singular)

    def solve(b: Floats) -> Floats:
        x = factors.solve(b)
        return x + factors.solve(b - system @ x)

    return solve
