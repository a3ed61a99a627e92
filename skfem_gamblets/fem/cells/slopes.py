"""The gradient of a field with one value a cell, by least squares."""

import numpy as np
import scipy.sparse as sp

from ..._typing import Floats, Indices, Sparse

# A direction in which a cell's neighbours spread less than this, relatively, gives no slope.
BLIND = 1e-2
# A squared extent below this share of the largest is the thickness of a flat cell.
FLAT = 1e-14


def fit_slopes(
    cells: Indices, reach: Floats, offsets: Floats, rises: Sparse, balance: Sparse
) -> Sparse:
    """The matrix whose row 3 c + i gives component i of the gradient in cell c.

    Parameters
    ----------
    cells, reach
        For each side, its cell, and the vector from that cell's centroid to its centre.
    offsets, rises
        For each side, a step from the centroid, and the row that gives the field's change over
        it. An empty row says nothing.
    balance
        Takes the mean over the sides in a face. A cell in a corner, with too few neighbours,
        gets the rest of its gradient from them.
    """
    count = int(cells.max()) + 1
    gather = select(cells, count).T

    def moments(vectors: Floats) -> tuple[Floats, Floats]:
        products = (vectors[:, :, None] * vectors[:, None, :]).reshape(-1, 9)
        return np.linalg.eigh((gather @ products).reshape(-1, 3, 3))

    # In coordinates that make each cell round, stretching it changes nothing.
    sizes, axes = moments(reach)
    rounding = axes * np.sqrt(_reciprocal(sizes, FLAT))[:, None, :]
    steps = np.einsum("hx,hxi->hi", offsets, rounding[cells]) * (np.diff(rises.indptr) > 0)[:, None]
    sizes, axes = moments(steps)
    weights = _reciprocal(sizes, BLIND)
    inverse = rounding @ (axes * weights[:, None, :]) @ axes.swapaxes(1, 2)
    fit = by_cell(cells, np.einsum("hxi,hi->hx", inverse[cells], steps), count)
    slopes = fit @ rises

    ranks = np.count_nonzero(weights, axis=1)
    short = sp.diags_array(np.repeat(ranks < ranks.max(), 3), dtype=float)
    unseen = short - short @ fit @ by_cell(cells, offsets, count).T
    known = ranks == ranks.max()
    neighbours = gather @ balance @ gather.T
    for _ in range(2):  # in the corner of a solid, the neighbours may be short too
        donors = neighbours @ sp.diags_array(known, dtype=float)
        totals = donors.sum(axis=1)
        served = ~known & (totals > 0)
        mean = sp.diags_array(served / np.where(served, totals, 1)) @ donors
        slopes = slopes + unseen @ sp.kron(mean, sp.eye_array(3), format="csr") @ slopes
        known |= served
    return sp.csr_array(slopes)


def by_cell(cells: Indices, vectors: Floats, count: int) -> Sparse:
    """``(3 count, sides)``: sums, for each cell, its sides' `vectors` times their values."""
    rows = (3 * cells[:, None] + np.arange(3)).ravel()
    starts = 3 * np.arange(len(cells) + 1)
    matrix = sp.csc_array((vectors.ravel(), rows, starts), (3 * count, len(cells))).tocsr()
    matrix.eliminate_zeros()
    return matrix


def select(columns: Indices, size: int) -> Sparse:
    """The matrix that picks `columns` from a vector."""
    m = len(columns)
    return sp.csr_array((np.ones(m), columns, np.arange(m + 1)), shape=(m, size))


def _reciprocal(sizes: Floats, floor: float) -> Floats:
    """1 / size, or 0 for sizes below `floor` times their row's last, which is its largest."""
    return np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > floor * sizes[:, -1:])
