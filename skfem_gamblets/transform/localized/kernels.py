"""Sparse elimination that drops small entries as it goes.

Each row is a combination of earlier rows, which are stored largest entry first. Since both the
multipliers and the rows decay exponentially, most products are negligible, and that order lets a
row be left at the first of them. Column indices are unsigned, which spares Numba a test for
negative ones.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..._typing import Floats, Sparse
from ...linalg.compiled import compiled

# Products below this fraction of the drop tolerance are not formed. At 0.5 their sum doubles the
# error on rough coefficients; at 0.01 they take a third more time and gain nothing.
NEGLIGIBLE = 0.1
# Rows are ordered by binary exponent only, from 2**7 down through this many, in linear time.
OCTAVES = 64


class Rows(NamedTuple):
    """The arrays of a CSR matrix, in the types that the kernels are compiled for."""

    indptr: NDArray[np.int64]
    indices: NDArray[np.uint32]
    data: Floats

    @classmethod
    def of(cls, matrix: Sparse) -> "Rows":
        return cls(matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data)

    def matrix(self, columns: int) -> Sparse:
        """The same entries as a SciPy matrix, not copied."""
        index = sp.get_index_dtype(maxval=len(self.data))
        arrays = self.data, self.indices.view(np.int32), self.indptr.astype(index)
        return sp.csr_array(arrays, shape=(len(self.indptr) - 1, columns))


class _Sum(NamedTuple):
    """A row in the making: dense values, the last row to touch each, and a list of those."""

    values: Floats
    seen: NDArray[np.int32]
    touched: NDArray[np.uint32]


@compiled
def eliminate(
    upper: Rows, floor: Floats, drop: float, schur_drop: float, limit: int
) -> tuple[Rows, Floats]:
    """Incomplete Cholesky elimination of the first m = ``len(floor)`` unknowns.

    `upper` is the upper triangle of a matrix with unit diagonal. Returns rows without their
    diagonal, the first m from the factor U and the others from the upper triangle of the Schur
    complement, and the inverse of U's diagonal. That is zero where a pivot is within `floor` of
    zero: the unknown is then a null direction, and is left out. More than `limit` entries raise
    MemoryError.
    """
    n, m = len(upper.indptr) - 1, len(floor)
    out, total = _no_rows(n, 4 * len(upper.data)), _no_sum(n)
    inverse = np.zeros(m)
    # A linked list through each column of U: its last entry, and each entry's row and forerunner.
    last = np.full(n, -1)
    row_of, before = np.empty(len(out.data), np.int32), np.empty(len(out.data), np.int64)
    for j in range(n):
        count = _add(total, 0, j, 1.0, upper, j, 0.0)
        p = last[j]
        while p >= 0:
            count = _add(total, count, j, -out.data[p], out, row_of[p], NEGLIGIBLE * drop)
            p = before[p]
        out = _with_room(out, out.indptr[j] + count, limit)
        if j >= m:
            _store(total, count, j + 1, 1.0, schur_drop, out, j)
            continue
        # Dropping can push a tiny pivot below zero. Its size keeps the factor positive definite.
        pivot = abs(total.values[j])
        inverse[j] = 1 / np.sqrt(pivot) if pivot > floor[j] else 0.0
        _store(total, count, j + 1, inverse[j], drop, out, j)
        if len(before) < len(out.data):
            row_of, before = _grown(row_of, len(out.data)), _grown(before, len(out.data))
        for p in range(out.indptr[j], out.indptr[j + 1]):
            row_of[p], before[p] = j, last[out.indices[p]]
            last[out.indices[p]] = p
    return _trimmed(out), inverse


@compiled
def interpolate(factor: Rows, inverse: Floats, kept: Floats, drop: float, limit: int) -> Rows:
    """The rows of X = [-U^-1 Y; I], last first, where `eliminate` gave the factor [U Y].

    What is dropped from a row is put on its largest entry, so that X maps the tail of the vector
    `kept` to the whole of it.
    """
    n, m = len(kept), len(inverse)
    out, total = _no_rows(n, 2 * len(factor.data)), _no_sum(n - m)
    for row in range(n - m):
        out.indices[row], out.data[row], out.indptr[row + 1] = n - m - 1 - row, 1.0, row + 1
    for row in range(n - m, n):
        j = n - 1 - row
        count: Any = np.int64(0)
        for p in range(factor.indptr[j], factor.indptr[j + 1]):
            multiplier, other = -factor.data[p] * inverse[j], n - 1 - factor.indices[p]
            count = _add(total, count, row, multiplier, out, other, NEGLIGIBLE * drop)
        out = _with_room(out, out.indptr[row] + count, limit)
        _store(total, count, 0, 1.0, drop, out, row)
        first, stop = out.indptr[row], out.indptr[row + 1]
        if first < stop:
            defect = kept[j]
            for p in range(first, stop):
                defect -= out.data[p] * kept[m + out.indices[p]]
            out.data[first] += defect / kept[m + out.indices[first]]
    return _trimmed(out)


@compiled
def substitute(factor: Rows, inverse: Floats, loads: Floats) -> None:
    """Overwrite each row of `loads` with the solution of U'U x = load."""
    indptr, indices, data = factor
    for x in loads:
        for j in range(len(x)):
            x[j] = value = x[j] * inverse[j]
            for p in range(np.uint64(indptr[j]), np.uint64(indptr[j + 1])):
                x[indices[p]] -= data[p] * value
        for j in range(len(x) - 1, -1, -1):
            value = x[j]
            for p in range(np.uint64(indptr[j]), np.uint64(indptr[j + 1])):
                value -= data[p] * x[indices[p]]
            x[j] = value * inverse[j]


@numba.njit(inline="always")
def _add(
    total: _Sum, count: int, stamp: int, multiplier: float, rows: Rows, row: int, least: float
) -> int:
    """Add a multiple of a row, up to its first product below `least`. Returns the new count."""
    values, seen, touched = total
    for p in range(np.uint64(rows.indptr[row]), np.uint64(rows.indptr[row + 1])):
        product, i = multiplier * rows.data[p], rows.indices[p]
        if abs(product) < least:
            break
        values[i] += product
        touched[np.uint64(count)] = i  # stays only if i is new: cheaper than a branch
        count += seen[i] != stamp
        seen[i] = stamp
    return count


@compiled
def _octave(bits: int) -> int:
    """The rank of a double's binary exponent, 0 for the largest."""
    return min(max(1023 + 7 - ((bits >> 52) & 2047), 0), OCTAVES - 1)


@compiled
def _store(
    total: _Sum, count: int, first: int, scale: float, drop: float, out: Rows, row: int
) -> None:
    """Clear the sum, and append its scaled entries from column `first` on that exceed `drop`."""
    values, _, touched = total
    bits = values.view(np.int64)
    starts = np.zeros(OCTAVES + 1, np.int64)
    kept = 0
    for i in touched[:count]:
        values[i] *= scale
        if i >= first and abs(values[i]) > drop:
            touched[kept] = i
            kept += 1
            starts[_octave(bits[i]) + 1] += 1
        else:
            values[i] = 0.0
    starts[0] = out.indptr[row]
    for octave in range(OCTAVES):
        starts[octave + 1] += starts[octave]
    for i in touched[:kept]:
        octave = _octave(bits[i])
        out.indices[starts[octave]], out.data[starts[octave]] = i, values[i]
        starts[octave] += 1
        values[i] = 0.0
    out.indptr[row + 1] = out.indptr[row] + kept


@compiled
def _no_sum(n: int) -> _Sum:
    return _Sum(np.zeros(n), np.full(n, -1, np.int32), np.empty(n + 1, np.uint32))


@compiled
def _no_rows(n: int, room: int) -> Rows:
    return Rows(np.zeros(n + 1, np.int64), np.empty(room + n, np.uint32), np.empty(room + n))


@compiled
def _with_room(rows: Rows, entries: int, limit: int) -> Rows:
    if entries > limit:
        raise MemoryError
    if entries <= len(rows.data):
        return rows
    return Rows(rows.indptr, _grown(rows.indices, 2 * entries), _grown(rows.data, 2 * entries))


@compiled
def _grown(array: NDArray[Any], size: int) -> NDArray[Any]:
    grown = np.empty(size, array.dtype)
    for i in range(len(array)):  # a slice assignment takes seconds to compile
        grown[i] = array[i]
    return grown


@compiled
def _trimmed(rows: Rows) -> Rows:
    return Rows(rows.indptr, rows.indices[: rows.indptr[-1]], rows.data[: rows.indptr[-1]])
