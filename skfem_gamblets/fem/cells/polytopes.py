"""Volumes, centroids and integrated gradients of polygons and polyhedra, convex or not.

Coordinates are ``(3, c, k)``. The results are ``(c,)``, ``(c, 3)`` and ``(c, 3, k)``.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..._typing import Floats, Indices, Mask


def polygon_moments(x: Floats) -> tuple[Floats, Floats, Floats]:
    """By a fan of signed triangles, and the divergence theorem."""
    after, before = np.roll(x, -1, axis=2), np.roll(x, 1, axis=2)
    fan = np.cross(x, after, axis=0) / 2
    areas = np.linalg.norm(fan.sum(axis=2), axis=0)
    normal = fan.sum(axis=2, keepdims=True) / areas[:, None]
    centroids = ((fan * normal).sum(axis=0) * (x + after)).sum(axis=2) / (3 * areas)
    return areas, centroids.T, np.cross(after - before, normal, axis=0).swapaxes(0, 1) / 2


def polyhedron_moments(x: Floats, faces: Indices) -> tuple[Floats, Floats, Floats]:
    """By a fan of signed tetrahedra."""
    _, c, k = x.shape
    corners = faces + k * np.arange(c)[:, None, None]
    here, signs = x.reshape(3, -1)[:, corners], _orientations(corners)[..., None]
    middle, fan, shares = face_fans(here, corners)
    after, fan, shares = np.roll(here, -1, axis=-1), fan * signs, shares * signs
    cones = (fan * middle).sum(axis=0) / 3
    volumes = cones.sum(axis=(1, 2))
    centroids = (cones * (here + after + middle)).sum(axis=(2, 3)) / (4 * volumes)
    gradients = np.array([np.bincount(corners.ravel(), s.ravel(), c * k) for s in shares])
    outward = gradients.reshape(3, c, k) * np.sign(volumes)[:, None]
    return np.abs(volumes), centroids.T, outward.swapaxes(0, 1)


def face_fans(x: Floats, corners: Indices) -> tuple[Floats, Floats, Floats]:
    """Cut faces into triangles about their middles, where a field has the mean of its corners.

    For `corners` along the last axis, at `x`, returns the middles, the triangles' area vectors,
    and the integral of each corner's shape function times the normal.
    """
    weights = distinct(corners) / distinct(corners).sum(axis=-1, keepdims=True).clip(1)
    middle = (x * weights).sum(axis=-1, keepdims=True)
    fan = np.cross(x - middle, np.roll(x, -1, axis=-1) - middle, axis=0) / 2
    shares = (fan + np.roll(fan, 1, axis=-1) + weights * fan.sum(axis=-1, keepdims=True)) / 3
    return middle, fan, shares


def distinct(corners: Indices) -> Mask:
    """True for the corners of a loop, along the last axis, that do not repeat the next one."""
    return corners != np.roll(corners, -1, axis=-1)


def _orientations(corners: Indices) -> Floats:
    """Signs that turn a cell's faces alike, so that neighbours run opposite ways along an edge."""
    count = corners.shape[0] * corners.shape[1]
    real = distinct(corners)
    start, end = corners[real], np.roll(corners, -1, axis=-1)[real]
    face = np.flatnonzero(real) // corners.shape[2]
    edge = np.minimum(start, end).astype(np.int64) * (corners.max() + 1) + np.maximum(start, end)
    order = np.argsort(edge)
    shared = np.flatnonzero(np.diff(edge[order]) == 0)
    one, other = order[shared], order[shared + 1]
    # Vertex i of this graph is face i as it is, and vertex i + count is that face reversed.
    left, right = face[one], face[other] + count * (start[one] == start[other])
    pairs = np.r_[left, left + count], np.r_[right, (right + count) % (2 * count)]
    graph = sp.csr_array((np.ones(2 * len(left)), pairs), shape=(2 * count, 2 * count))
    labels = connected_components(graph, directed=False)[1]
    return np.sign(labels[count:] - labels[:count]).reshape(corners.shape[:2]).astype(float)
