"""The steps of a multigrid cycle on one grid, each shared between two threads."""

import numpy as np

from .._typing import Floats, Indices, Sparse
from .compiled import compiled
from .kernels import Rows, rows_of
from .threads import THREADED_SIZE, Both, in_turn


class Sweeps:
    """Gauss-Seidel for A, and the way to and from the coarser grid of the prolongation P.

    The rows are cut in two. Those that reach into the other half are relaxed last, by one thread,
    so the result is the same on any number of threads.
    """

    def __init__(self, A: Sparse, P: Sparse) -> None:
        n, self._coarse_size = P.shape
        self._A, self._P, self._inverse_diagonal = rows_of(A), rows_of(P), 1 / A.diagonal()
        self._is_large, middle = n >= THREADED_SIZE, n // 2
        self._halves = (0, middle), (middle, n)
        beyond = (A.indices >= middle) != (np.arange(A.nnz) >= A.indptr[middle])
        seam = np.zeros(n, dtype=bool)
        seam[np.searchsorted(A.indptr, np.flatnonzero(beyond), "right") - 1] = self._is_large
        rows = np.arange(n, dtype=np.uint32)
        self._parts = [rows[low:high][~seam[low:high]] for low, high in self._halves]
        self._seam = rows[seam]

    def times(self, x: Floats, both: Both) -> Floats:
        """A x."""
        out = np.zeros_like(x)
        self._share(both)(_add_product, *((self._A, x, out, *half) for half in self._halves))
        return out

    def down(self, b: Floats, both: Both) -> tuple[Floats, Floats]:
        """x after a sweep from zero, and its residual on the coarser grid."""
        x, coarse, both = np.zeros_like(b), np.zeros((2, self._coarse_size)), self._share(both)
        system = self._A, self._inverse_diagonal, b, x
        both(_relax, *((*system, rows, True) for rows in self._parts))
        _relax(*system, self._seam, True)
        shares = zip(coarse, self._halves, strict=True)
        both(_restrict_residual, *((self._A, b, x, self._P, out, *half) for out, half in shares))
        return x, coarse[0] + coarse[1]

    def up(self, b: Floats, x: Floats, correction: Floats, both: Both) -> None:
        """Add the coarser grid's correction to x, and sweep in the opposite order."""
        system, both = (self._A, self._inverse_diagonal, b, x), self._share(both)
        both(_add_product, *((self._P, correction, x, *half) for half in self._halves))
        _relax(*system, self._seam, False)
        both(_relax, *((*system, rows, False) for rows in reversed(self._parts)))

    def _share(self, both: Both) -> Both:
        return both if self._is_large else in_turn


@compiled
def _relax(
    A: Rows, inverse_diagonal: Floats, b: Floats, x: Floats, rows: Indices, forward: bool
) -> None:
    starts, columns, entries = A
    for step in range(len(rows)):
        i = rows[step if forward else len(rows) - 1 - step]
        residual = b[i]
        for k in range(starts[i], starts[i + np.uint32(1)]):
            residual -= entries[k] * x[columns[k]]
        x[i] += residual * inverse_diagonal[i]


@compiled
def _restrict_residual(
    A: Rows, b: Floats, x: Floats, P: Rows, out: Floats, low: int, high: int
) -> None:
    """out += P'(b - A x), for the rows from `low` to `high`."""
    starts, columns, entries = A
    first, parents, weights = P
    for i in range(np.uint64(low), np.uint64(high)):
        residual, following = b[i], i + np.uint64(1)
        for k in range(starts[i], starts[following]):
            residual -= entries[k] * x[columns[k]]
        for k in range(first[i], first[following]):
            out[parents[k]] += weights[k] * residual


@compiled
def _add_product(M: Rows, x: Floats, out: Floats, low: int, high: int) -> None:
    """out += M x, on the rows from `low` to `high`."""
    starts, columns, entries = M
    for i in range(np.uint64(low), np.uint64(high)):
        total = out[i]
        for k in range(starts[i], starts[i + np.uint64(1)]):
            total += entries[k] * x[columns[k]]
        out[i] = total
