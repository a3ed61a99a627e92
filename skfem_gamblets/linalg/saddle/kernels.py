"""Compiled loops of the saddle-point multigrid.

A block of vectors is an ``(n, 4)`` array: two fields u, then their two multipliers p. The sums are
written out to stay in registers, and not in a helper, whose calls would count references.
"""

from typing import Any, TypeAlias

import numpy as np

from ..._typing import Floats, Sparse
from ..compiled import compiled

LANES = 2

Rows: TypeAlias = tuple[Any, Any, Floats]


def rows_of(M: Sparse) -> Rows:
    """The arrays of a CSR matrix. Unsigned indices spare the loops a test for negative ones."""
    return M.indptr.astype(np.uint32), M.indices.astype(np.uint32), M.data


@compiled
def add_product(M: Rows, x: Floats, out: Floats) -> None:
    """out += M x."""
    starts, columns, entries = M
    for i in range(len(out)):
        u0, u1, p0, p1 = out[i, 0], out[i, 1], out[i, 2], out[i, 3]
        for k in range(starts[i], starts[i + 1]):
            j, a = columns[k], entries[k]
            u0, u1, p0, p1 = u0 + a * x[j, 0], u1 + a * x[j, 1], p0 + a * x[j, 2], p1 + a * x[j, 3]
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = u0, u1, p0, p1


@compiled
def sweep(couplings: Rows, local: Floats, b: Floats, x: Floats, P: Rows, out: Floats) -> None:
    """Go through the residual b - [[A, -D], [W, A]] x, node by node.

    Add P' times it to `out`. If `out` is empty, relax instead: correct each node's u and p
    together. `couplings` is A off its diagonal. `local` has the columns a, d, w and
    1 / (a a + d w), from the diagonals of A, D and W; a zero in the last leaves the node alone.
    """
    starts, columns, entries = couplings
    first, parents, weights = P
    for i in range(len(x)):
        a, d, w = local[i, 0], local[i, 1], local[i, 2]
        u0, p0 = b[i, 0] - a * x[i, 0] + d * x[i, 2], b[i, 2] - a * x[i, 2] - w * x[i, 0]
        u1, p1 = b[i, 1] - a * x[i, 1] + d * x[i, 3], b[i, 3] - a * x[i, 3] - w * x[i, 1]
        for k in range(starts[i], starts[i + 1]):
            j, c = columns[k], entries[k]
            u0, u1, p0, p1 = u0 - c * x[j, 0], u1 - c * x[j, 1], p0 - c * x[j, 2], p1 - c * x[j, 3]
        if len(out):
            for k in range(first[i], first[i + 1]):
                j, c = parents[k], weights[k]
                out[j, 0] += c * u0
                out[j, 1] += c * u1
                out[j, 2] += c * p0
                out[j, 3] += c * p1
        else:
            a, d, w = a * local[i, 3], d * local[i, 3], w * local[i, 3]
            x[i, 0] += a * u0 + d * p0
            x[i, 1] += a * u1 + d * p1
            x[i, 2] += a * p0 - w * u0
            x[i, 3] += a * p1 - w * u1
