"""LU factors that solve for hundreds of right-hand sides at once."""

from functools import cached_property, partial

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Sparse
from . import kernels
from .direct import factorize
from .threads import each

# So many columns of a grid's solution stay in the cache together.
PANEL = 64


class Factors:
    """Of a matrix whose pivots can stay on the diagonal, as those of elliptic operators can.

    SuperLU factorizes. Its own solve takes one column at a time, and is ten times slower for many.
    """

    def __init__(self, A: Sparse) -> None:
        self._lu = factorize(A)

    def __call__(self, b: Floats) -> Floats:
        """The solution for ``(n,)`` or ``(n, k)`` right-hand sides."""
        if b.ndim == 1:
            return self._lu.solve(b)
        x = np.array(b, order="C", dtype=float)
        self.overwrite(x)
        return x

    def overwrite(self, B: Floats) -> None:
        """Replace the columns of B, which is in C order, by the solutions for them."""
        order = np.argsort(self._lu.perm_r), np.argsort(self._lu.perm_c)
        solve = partial(kernels.substitute, *self._triangles, order, B)
        list(each(solve, spans(B.shape[1], PANEL), B.size // 10))

    @cached_property
    def _triangles(self) -> tuple[kernels.Rows, kernels.Rows, Floats]:
        L, U = (sp.csr_array(T) for T in (self._lu.L, self._lu.U))
        pivots = U.diagonal()
        L.data[L.indptr[1:] - 1] = U.data[U.indptr[:-1]] = 0  # the diagonals
        L.eliminate_zeros()
        U.eliminate_zeros()
        return kernels.rows_of(L), kernels.rows_of(U), 1 / pivots


def spans(count: int, width: int) -> list[tuple[int, int]]:
    return [(start, min(start + width, count)) for start in range(0, count, width)]


def gram(M: Sparse, X: Floats) -> Floats:
    """X'MX for a symmetric M, of which only one triangle is computed."""
    G, rows = np.empty((X.shape[1],) * 2), kernels.rows_of(M)

    def fill(span: tuple[int, int]) -> None:
        start, stop = span
        block = X[:, start:].T @ kernels.multiply(rows, np.ascontiguousarray(X[:, start:stop]))
        G[start:, start:stop] = block
        G[start:stop, start:] = block.T

    list(each(fill, spans(X.shape[1], PANEL), X.size // 10))
    return G
