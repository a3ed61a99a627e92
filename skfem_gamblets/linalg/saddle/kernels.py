"""Compiled loops of the saddle-point multigrid.

A block of vectors is an ``(n, 4)`` array: two fields u, then their two multipliers p. Memory
traffic sets the speed, so each loop does all that it can with a row while the row is at hand.
"""

from typing import Any, TypeAlias

import numpy as np
from numba import njit

from ..._typing import Floats, Sparse

LANES = 2

Rows: TypeAlias = tuple[Any, Any, Floats]

_compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})


def rows_of(M: Sparse) -> Rows:
    """The arrays of a CSR matrix. Unsigned indices spare the loops a test for negative ones."""
    return M.indptr.astype(np.uint32), M.indices.astype(np.uint32), M.data


@njit(inline="always")
def _times(starts: Any, columns: Any, entries: Floats, x: Floats, i: int) -> Any:
    u0 = u1 = p0 = p1 = 0.0
    for k in range(starts[i], starts[i + 1]):
        j, a = np.uint64(4) * columns[k], entries[k]
        u0 += a * x[j]
        u1 += a * x[j + np.uint64(1)]
        p0 += a * x[j + np.uint64(2)]
        p1 += a * x[j + np.uint64(3)]
    return u0, u1, p0, p1


@_compiled
def add_product(M: Rows, x: Floats, out: Floats) -> None:
    """out += M x."""
    starts, columns, entries = M
    flat = x.reshape(-1)
    for i in range(len(out)):
        u0, u1, p0, p1 = _times(starts, columns, entries, flat, i)
        out[i, 0] += u0
        out[i, 1] += u1
        out[i, 2] += p0
        out[i, 3] += p1


@_compiled
def relax(couplings: Rows, local: Floats, b: Floats, x: Floats) -> None:
    """A Gauss-Seidel sweep on [[A, -D], [W, A]] x = b that solves for a node's u and p together.

    `couplings` is A off its diagonal, and `local` has the columns a, d, w and 1 / (a a + d w),
    from the diagonals of A, D and W. A zero in the last leaves the node alone.
    """
    starts, columns, entries = couplings
    flat = x.reshape(-1)
    for i in range(len(x)):
        u0, u1, p0, p1 = _times(starts, columns, entries, flat, i)
        a, d, w = local[i, 0], local[i, 1], local[i, 2]
        u0 = b[i, 0] - u0 - a * x[i, 0] + d * x[i, 2]
        u1 = b[i, 1] - u1 - a * x[i, 1] + d * x[i, 3]
        p0 = b[i, 2] - p0 - a * x[i, 2] - w * x[i, 0]
        p1 = b[i, 3] - p1 - a * x[i, 3] - w * x[i, 1]
        a, d, w = a * local[i, 3], d * local[i, 3], w * local[i, 3]
        x[i, 0] += a * u0 + d * p0
        x[i, 1] += a * u1 + d * p1
        x[i, 2] += a * p0 - w * u0
        x[i, 3] += a * p1 - w * u1


@_compiled
def restrict_residual(
    couplings: Rows, local: Floats, b: Floats, x: Floats, P: Rows, out: Floats
) -> None:
    """out += P' (b - [[A, -D], [W, A]] x), with the matrix given as for `relax`."""
    starts, columns, entries = couplings
    first, parents, weights = P
    flat = x.reshape(-1)
    for i in range(len(x)):
        u0, u1, p0, p1 = _times(starts, columns, entries, flat, i)
        a, d, w = local[i, 0], local[i, 1], local[i, 2]
        u0 = b[i, 0] - u0 - a * x[i, 0] + d * x[i, 2]
        u1 = b[i, 1] - u1 - a * x[i, 1] + d * x[i, 3]
        p0 = b[i, 2] - p0 - a * x[i, 2] - w * x[i, 0]
        p1 = b[i, 3] - p1 - a * x[i, 3] - w * x[i, 1]
        for k in range(first[i], first[i + 1]):
            j, weight = parents[k], weights[k]
            out[j, 0] += weight * u0
            out[j, 1] += weight * u1
            out[j, 2] += weight * p0
            out[j, 3] += weight * p1
