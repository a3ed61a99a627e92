"""The boxes of a k-d tree, whatever the points' numbering, origin and unit."""

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from .._typing import Floats, Indices, Sparse

# Coordinates are sheared and stretched by about this much, so that on a grid neither the widest
# side of a box nor its median is a tie for rounding to decide. Above single precision.
SHEAR = 1e-5
# Each point moves this share of the way to its neighbours, which parts the two sides of a crack.
NUDGE = 1e-7
# A spread below this share of the largest is the rounding of points in a line or a plane.
FLAT = 1e-6


def kd_boxes(points: Floats, links: Sparse, depth: int) -> tuple[Indices, Indices]:
    """Halve the points `depth` times across the widest side.

    Returns
    -------
    position
        Of each point in the order of the boxes.
    box
        Of the point at each position. Its bits are the path from the root.
    """
    dim, n = points.shape
    x = points - points.min(axis=1, keepdims=True)
    shear = np.eye(dim) + SHEAR * np.sqrt(np.arange(2, dim * dim + 2)).reshape(dim, dim) ** 3
    x = (x.T / x.max()) @ shear
    pattern = sp.csr_array((np.ones(links.nnz), links.indices, links.indptr), links.shape)
    degrees = np.diff(links.indptr)[:, None]
    x += NUDGE * (pattern @ x - degrees * x) / np.maximum(degrees, 1)
    order = KDTree(x, leafsize=max(n >> depth, 1), balanced_tree=True).indices
    sizes = np.array([n])
    for _ in range(depth):
        sizes = np.column_stack([sizes // 2, sizes - sizes // 2]).ravel()
    box = np.repeat(np.arange(len(sizes)), sizes)
    position = np.empty(n, dtype=np.int32)
    position[order[np.argsort(2 * box + x[order, 0], kind="stable")]] = np.arange(n)
    return position, box


def flat_dimension(points: Floats) -> int:
    """The dimension of the smallest line, plane or space that holds the points."""
    spread = np.linalg.eigvalsh(np.atleast_2d(np.cov(points)))
    return int((spread > FLAT**2 * spread[-1]).sum())
