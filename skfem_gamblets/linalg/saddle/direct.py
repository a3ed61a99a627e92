"""Direct solvers for the coarsest grid, and for the parts of finer ones that need them."""

from collections.abc import Callable

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from ..._typing import Floats, Sparse
from ..direct import factorize
from .kernels import LANES

# With more entries than this share, a matrix is quicker to factorize as a full one.
DENSE_SHARE = 0.04


def saddle_solver(A: Sparse, D: Floats, W: Floats) -> Callable[[Floats], Floats]:
    """A solver for [[A, -D], [W, A]].

    Each node's two equations are first solved for its own u and p. The diagonal then holds good
    pivots however D and W vary, so the factors keep to their sparse pattern.
    """
    a, n = A.diagonal(), len(D)
    determinant = np.tile(a * a + D * W, 2)
    inverse = sp.diags_array(
        [np.tile(a, 2) / determinant, D / determinant[:n], -W / determinant[:n]], offsets=[0, n, -n]
    ).tocsr()
    couplings = A - sp.diags_array(a)
    K = inverse @ sp.block_diag([couplings, couplings], format="csr") + sp.eye_array(2 * n)
    if A.nnz <= DENSE_SHARE * n**2:
        sparse = factorize(K).solve
        return lambda b: sparse(inverse @ b)
    units = np.append(np.ones(n), np.sqrt(W / D))[:, None]  # in which pivots can be compared
    dense = dense_solver(K.toarray(order="F") * units.T / units)
    return lambda b: units * dense(inverse @ b / units)


def dense_solver(M: Floats) -> Callable[[Floats], Floats]:
    """A solver for M, which it overwrites."""
    factors, pivots = la.lu_factor(M, overwrite_a=True, check_finite=False)
    # SciPy renumbers the pivots in place during a solve, so threads cannot share them.
    return lambda b: la.lu_solve((factors, pivots.copy()), b, check_finite=False)


def stacked(block: Floats) -> Floats:
    """A block of vectors, with p below u as the direct solvers take it."""
    return np.vstack([block[:, :LANES], block[:, LANES:]])


def side_by_side(vectors: Floats) -> Floats:
    """The inverse of `stacked`."""
    return np.hstack(np.vsplit(vectors, 2))
