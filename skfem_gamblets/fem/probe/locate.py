"""Find the cell that holds each point, and the point's reference coordinates in it."""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..._typing import Floats, Indices
from ..cells.element import DOMAINS, Element
from .kernels import search

# A point counts as in a cell if it is within this share of the cell's diameter. That is how far
# a circle lies outside the octagon in it, which is as coarse as a curved boundary gets.
REACH = 0.1
# The share of that reach which is mere rounding.
ROUNDING = 1e-8
# A parabola leaves the box round its three nodes by at most this share of the box's width.
BULGE = 0.125
# The fewest cells in a leaf of the tree of boxes.
LEAF = 4


class Location(NamedTuple):
    """Where m points are.

    Attributes
    ----------
    cells
        ``(m,)``; -1 for a point that is outside them all.
    X
        ``(dim, m)`` reference coordinates. Those of a point just outside are extrapolated.
    distances
        ``(m,)`` from the cell; infinite without one.
    """

    cells: Indices
    X: Floats
    distances: Floats


def locate(vertices: Floats, nodes: Indices, element: Element, points: Floats) -> Location:
    """Locate ``(d, m)`` points in isoparametric cells with ``(c, k)`` nodes at ``(d, n)``.

    The cells may have fewer dimensions than the space, as those of a surface do.
    """
    vertices, points = _in_space(vertices), _in_space(points)
    boxes = _boxes(vertices, nodes, element)
    order = KDTree(boxes[:, :3] + boxes[:, 3:6], LEAF, compact_nodes=False).indices
    boxes, nodes = boxes[order], np.ascontiguousarray(nodes[order], dtype=np.int64)
    mesh = _tree(boxes), boxes, vertices, nodes, *_monomials(element)
    faces, walls = _reference_domain(element)

    cells, distances = np.full(len(points), -1), np.full(len(points), np.inf)
    X = np.zeros_like(points)
    finite = np.isfinite(points).all(axis=1)
    for tried, slack in (faces[:1], ROUNDING), (faces, 1.0):
        rest = np.flatnonzero(finite & (cells < 0))
        cells[rest], X[rest], distances[rest] = search(points[rest], *mesh, tried, walls, slack)
    return Location(np.where(cells < 0, -1, order[cells]), X.T[: len(element.nodes)], distances)


def _in_space(x: Floats) -> Floats:
    """``(n, 3)`` from ``(d, n)``."""
    rows = np.zeros((x.shape[1], 3))
    rows[:, : len(x)] = x.T
    return rows


def _boxes(vertices: Floats, nodes: Indices, element: Element) -> Floats:
    boxes = np.empty((len(nodes), 7))
    low, high = boxes[:, :3], boxes[:, 3:6]
    low[:], high[:] = np.inf, -np.inf
    for column in nodes.T:
        x = vertices[column]
        np.minimum(low, x, out=low)
        np.maximum(high, x, out=high)
    widths = high - low
    boxes[:, 6] = REACH * np.sqrt(np.einsum("ci,ci->c", widths, widths))
    if nodes.shape[1] > DOMAINS[element.shape].nnodes:
        low -= BULGE * widths
        high += BULGE * widths
    return boxes


def _tree(boxes: Floats) -> Floats:
    """A binary heap of boxes: row 1 holds them all, and row i holds rows 2 i and 2 i + 1."""
    leaves = 1 << max(len(boxes) // LEAF, 1).bit_length() - 1
    levels, starts = [], np.arange(leaves) * len(boxes) // leaves
    while len(starts):
        low = np.minimum.reduceat(boxes[:, :3], starts)
        boxes = np.hstack([low, np.maximum.reduceat(boxes[:, 3:], starts)])
        levels.append(boxes)
        starts = np.arange(0, len(boxes) - 1, 2)
    return np.vstack([boxes, *levels[::-1]])


def _monomials(element: Element) -> tuple[Indices, Floats]:
    """The shape functions as ``(terms, 3)`` powers of X - 1/2, and ``(terms, k)`` factors."""
    counts = [len(np.unique(x.round(4))) for x in element.nodes]
    powers = np.array(list(product(*map(range, counts))))
    X = (1 + np.cos(np.pi * (powers + 0.5) / counts)) / 2  # Chebyshev's points
    vandermonde = ((X[:, None] - 0.5) ** powers).prod(axis=2)
    coefficients = np.linalg.solve(vandermonde, element.values(X.T).T)
    used = np.abs(coefficients).max(axis=1) > 1e-10
    return _in_space(powers[used].T).astype(np.int64), np.ascontiguousarray(coefficients[used])


def _reference_domain(element: Element) -> tuple[Floats, Floats]:
    """Its faces of every dimension, and its walls, as `search` takes them."""
    domain = DOMAINS[element.shape]
    corners, dim = _in_space(domain.p), domain.dim()
    sides = [frozenset(side) for side in domain.facets]
    meets = (
        frozenset.intersection(*some) for n in range(dim) for some in combinations(sides, n + 1)
    )
    members = dict.fromkeys([frozenset(range(len(corners))), *filter(None, meets)])
    faces, walls = np.zeros((len(members), 4, 3)), []
    for face, member in zip(faces, members, strict=True):
        x = corners[sorted(member)]
        face[0] = x.mean(axis=0)
        _, sizes, axes = np.linalg.svd(x[:, :dim] - face[0, :dim])
        rank = np.count_nonzero(sizes > 1e-10)
        face[1 : 1 + rank, :dim] = axes[:rank] if rank < dim else np.eye(dim)
        if member in sides:
            normal = np.pad(axes[-1], (0, 3 - dim))
            normal *= np.sign(normal @ (faces[0, 0] - face[0]))
            walls.append([*normal, -normal @ face[0]])
    return faces, np.array(walls)
