"""Second differences from positions alone: each reading less the plane through its neighbours."""

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from .._typing import Floats, Indices, Sparse

# Holds a plane through neighbours that lie on a line, or in a surface.
RIDGE = 1e-6


def nearest_links(points: Floats, kinds: Indices | None) -> Sparse:
    """Symmetric links from each point to its nearest ones of the same kind, three a dimension."""
    dim, m = points.shape
    kinds = np.zeros(m, dtype=int) if kinds is None else kinds
    rows, columns = ([np.zeros(0, dtype=int)] for _ in range(2))
    for on in (np.flatnonzero(kinds == kind) for kind in np.unique(kinds)):
        x, count = points[:, on].T, min(3 * dim + 1, len(on))
        rows.append(np.repeat(on, count))
        columns.append(on[KDTree(x).query(x, count)[1]].ravel())
    i, j = np.concatenate(rows), np.concatenate(columns)
    links = sp.csr_array((np.ones(np.sum(i != j)), (i[i != j], j[i != j])), (m, m))
    return links + links.T


def plane_rows(neighbours: Sparse, at: Indices, points: Floats | None) -> Sparse:
    """Rows that take from each reading `at` the least-squares plane through its `neighbours`.

    Without `points` it is their mean. A reading that has no neighbours gets an empty row.

    >>> row = plane_rows(sp.csr_array([[0, 1, 1]]), np.array([0]), np.array([[0.0, 1, 2]]))
    >>> row.toarray().round(3)
    array([[ 1., -2.,  1.]])
    """
    pairs = neighbours.tocoo()
    others = pairs.col != at[pairs.row]
    row, column = pairs.row[others], pairs.col[others]
    counts = np.bincount(row, minlength=len(at))
    weights = 1 / counts[row]
    if points is not None and len(row):
        mean = sp.csr_array((weights, (row, np.arange(len(row)))), (len(at), len(row)))
        x = (points[:, column] - points[:, at[row]]).T
        x /= np.sqrt(mean @ x**2 + RIDGE**2 * (mean @ x**2).max(axis=1)[:, None] + 1e-300)[row]
        centre = mean @ x
        x -= centre[row]
        spread = np.stack([mean @ (x * axis[:, None]) for axis in x.T], axis=1)
        slopes = np.linalg.solve(spread + RIDGE * np.eye(len(points)), centre[..., None])[..., 0]
        plane = weights * (1 - (x * slopes[row]).sum(axis=1))
        weights = np.where((abs(slopes).max(axis=1) < RIDGE**-0.5)[row], plane, weights)
    own = sp.csr_array((1.0 * (counts > 0), (np.arange(len(at)), at)), neighbours.shape)
    return own - sp.csr_array((weights, (row, column)), neighbours.shape)
