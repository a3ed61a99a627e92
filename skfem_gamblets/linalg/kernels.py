"""Compiled loops over the rows of sparse matrices."""

from typing import Any, TypeAlias

import numpy as np

from .._typing import Floats, Indices, Sparse
from .compiled import compiled

#: The row starts, the columns and the entries of a CSR matrix.
Rows: TypeAlias = tuple[Any, Any, Any]


def rows_of(M: Sparse) -> Rows:
    """The arrays of a CSR matrix. Unsigned indices spare the loops a test for negative ones."""
    starts, columns = (
        a.astype(np.int32, copy=False).view(np.uint32) for a in (M.indptr, M.indices)
    )
    return starts, columns, M.data


@compiled
def substitute(
    L: Rows,
    U: Rows,
    inverse_pivots: Floats,
    order: tuple[Indices, Indices],
    B: Floats,
    span: tuple[int, int],
) -> None:
    """Overwrite a `span` of the columns of B with the solutions for them, from LU factors.

    L and U are off their diagonals. `order` holds the permutations of the rows and the columns.
    """
    n, first, width = len(B), span[0], span[1] - span[0]
    X, row = np.empty((n, width)), np.empty(width)
    for i in range(n):
        given = B[order[0][i], first : first + width]
        for c in range(width):
            row[c] = given[c]
        _subtract_rows(L[1], L[2], L[0][i], L[0][i + 1], X, row)
        for c in range(width):
            X[i, c] = row[c]
    for i in range(n - 1, -1, -1):
        for c in range(width):
            row[c] = X[i, c]
        _subtract_rows(U[1], U[2], U[0][i], U[0][i + 1], X, row)
        solved = B[order[1][i], first : first + width]
        for c in range(width):
            X[i, c] = solved[c] = row[c] * inverse_pivots[i]


@compiled
def _subtract_rows(
    columns: Indices, entries: Floats, start: int, end: int, X: Floats, row: Floats
) -> None:
    """Four rows of X at a time, which quarters the loads and stores of `row`."""
    k, stop = np.int64(start), np.int64(end)
    while k + 4 <= stop:
        a0, a1, a2, a3 = entries[k], entries[k + 1], entries[k + 2], entries[k + 3]
        j0, j1, j2, j3 = columns[k], columns[k + 1], columns[k + 2], columns[k + 3]
        for c in range(len(row)):
            row[c] -= (a0 * X[j0, c] + a1 * X[j1, c]) + (a2 * X[j2, c] + a3 * X[j3, c])
        k += 4
    while k < stop:
        a0, j0 = entries[k], columns[k]
        for c in range(len(row)):
            row[c] -= a0 * X[j0, c]
        k += 1


@compiled
def multiply(M: Rows, X: Floats) -> Floats:
    """M X, for X with many columns."""
    starts, columns, entries = M
    out, row = np.empty((len(starts) - 1, X.shape[1])), np.empty(X.shape[1])
    for i in range(len(out)):
        row[:] = 0
        _subtract_rows(columns, entries, starts[i], starts[i + 1], X, row)
        for c in range(len(row)):
            out[i, c] = -row[c]
    return out
