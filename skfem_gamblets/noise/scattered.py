"""The neighbours of readings that lie anywhere, and differences among them."""

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from .._typing import Floats, Indices, Sparse

# Neighbours for each dimension.
NEIGHBOURS = 3
# Holds a plane through neighbours that lie nearly on a line.
RIDGE = 1e-3


def neighbourhoods(points: Floats, kinds: Indices | None) -> tuple[Sparse, Sparse]:
    """Links to the nearest readings of the same kind, and each one less the plane through those."""
    dim, m = points.shape
    kinds = np.zeros(m, dtype=int) if kinds is None else kinds
    rows, columns, weights = ([np.zeros(0, dtype=kind)] for kind in (int, int, float))
    for on in (np.flatnonzero(kinds == kind) for kind in np.unique(kinds)):
        if (count := min(NEIGHBOURS * dim, len(on) - 1)) < 1:
            continue
        x = points[:, on].T
        near = KDTree(x).query(x, count + 1)[1]
        # Of several readings in one place, the first found need not be the reading itself.
        near = np.where(near[:, 1:] == np.arange(len(on))[:, None], near[:, :1], near[:, 1:])
        offsets = x[near] - x[:, None]
        offsets /= abs(offsets).max(axis=(1, 2), keepdims=True) + np.finfo(float).tiny
        design = np.concatenate([np.ones((len(on), count, 1)), offsets], axis=2)
        normal = design.transpose(0, 2, 1) @ design + RIDGE * np.diag([0] + [1] * dim)
        centre = np.broadcast_to(np.eye(dim + 1, 1), (len(on), dim + 1, 1))
        rows.append(np.repeat(on, count))
        columns.append(on[near].ravel())
        weights.append((design @ np.linalg.solve(normal, centre)).ravel())
    at = np.concatenate(rows), np.concatenate(columns)
    planes = sp.csr_array((np.concatenate(weights), at), (m, m))
    links = sp.csr_array((np.ones(len(at[0])), at), (m, m))
    return links + links.T, sp.diags_array(1.0 * (np.diff(links.indptr) > 0)) - planes
