"""Sparse LU for symmetric matrices."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import SuperLU, splu

from .._typing import Floats, Sparse
from ..errors import InputError

# A pivot may be this much smaller than its column. Stricter pivoting multiplies the fill.
PIVOT_THRESHOLD = 1e-3
# In a system scaled to unit diagonal, a smaller pivot is a zero blurred by rounding.
SINGULAR_PIVOT = 1e-14


def factorize(A: Sparse, pivot_threshold: float = 0.0) -> SuperLU:
    """LU in a symmetric fill-reducing order. By default, all pivots are on the diagonal."""
    options = {"SymmetricMode": True}
    return splu(A.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=pivot_threshold, options=options)


class DirectMinimizer:
    """Minimises v'Av subject to Phi v = m, through the LU factors of the saddle-point system."""

    def __init__(self, A: Sparse, Phi: Sparse) -> None:
        diagonal = A.diagonal()
        self._scale = sp.diags_array(1 / np.sqrt(np.where(diagonal > 0, diagonal, 1)))
        C = Phi @ self._scale
        self._row_scale = sp.diags_array(1 / np.sqrt(C.power(2).sum(axis=1)))
        C = self._row_scale @ C
        self._system = sp.block_array([[self._scale @ A @ self._scale, C.T], [C, None]]).tocsr()
        try:
            self._factors = factorize(self._system, PIVOT_THRESHOLD)
            singular = abs(self._factors.U.diagonal()).min() < SINGULAR_PIVOT
        except RuntimeError:
            singular = True
        if singular:
            raise InputError(
                f"{Phi.shape[0]} measurements do not determine a field: the matrix gives no energy "
                "to one that they all miss. Fix some unknowns, or start from a finer level"
            )

    def __call__(self, measurements: Floats) -> Floats:
        """The minimisers ``(n, k)`` for ``(cells, k)`` measurements."""
        n = self._scale.shape[0]
        b = np.vstack([np.zeros((n, measurements.shape[1])), self._row_scale @ measurements])
        x = self._factors.solve(b)
        x += self._factors.solve(b - self._system @ x)  # wins back what loose pivoting lost
        return self._scale @ x[:n]
