"""The regions in which sources can lie: the domain, and each face of its boundary."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..._typing import Floats, Indices, Sparse
from ...linalg.structure import compact, floating_bodies
from ..protocol import Problem
from .faces import face_loads
from .polynomials import polynomials
from .rough import Tree

# Limits on the smooth modes. The coarsest grid must resolve them, and their algebra is dense.
MAX_DEGREE = 12
DOMAIN_MODES = 130
FACE_MODES = 36
BOUNDARY_MODES = 240
CELLS_PER_MODE = 3
# In the domain, a mode is constant on each cell of the finest level with at most so many, by
# dimension. That changes its field by well under a percent, and bounds its memory.
MODE_CELLS = {1: 1200, 2: 7200, 3: 43_000}


@dataclass(frozen=True, eq=False)
class Region:
    """The domain or one face.

    Attributes
    ----------
    nodes, weights, loads
        Its unknowns, their volumes or areas, and their loads from a source of density 1.
    tree
        The hierarchy on them.
    cells, modes, degrees
        Mode j has the degree ``degrees[j]``, and the value ``modes[cells[i], j]`` at node i.
    """

    nodes: Indices
    weights: Floats
    loads: Floats
    tree: Tree
    cells: Indices
    modes: Floats
    degrees: Indices


class Layout:
    """An operator's regions, free of units, with the unknowns in the hierarchy's order.

    Attributes
    ----------
    order, back
        The problem's unknowns, cell by cell, so that neighbours are close in memory; and the
        inverse of that order.
    A, bodies
        The stiffness matrix with a median diagonal of 1, and its floating bodies.
    regions
        The domain, then the faces.
    nearest
        For each unknown, the region number of the nearest face; 0 if none can be reached.
    """

    def __init__(self, problem: Problem) -> None:
        whole, hierarchy = problem.discretization, problem.hierarchy
        n = len(whole.volumes)
        points = np.zeros((0, n)) if whole.points is None else whole.points
        self.order = _order(hierarchy.labels[:-1], points)
        self.back = np.argsort(self.order)
        operator, points, nodes = whole.restrict(self.order), points[:, self.order], np.arange(n)
        labels = [*(level[self.order] for level in hierarchy.labels[:-1]), nodes]
        self.A: Sparse = compact(operator.stiffness / np.median(operator.stiffness.diagonal()))
        self.A.sort_indices()
        self.bodies = floating_bodies(self.A)
        self.dimension = min(operator.dimension or 2, 3)

        def region(nodes: Indices, sizes: Floats, loads: Floats, cells: Indices, m: int) -> Region:
            weights, loads = sizes / sizes.mean(), loads / sizes.mean()
            tree = Tree([level[nodes] for level in labels])
            modes, degrees = _modes(points[:, nodes], weights, cells, m)
            return Region(nodes, weights, loads, tree, cells, modes, degrees)

        few = [level for level in (0 * nodes, *labels) if level.max() < MODE_CELLS[self.dimension]]
        self.regions = [region(nodes, operator.volumes, operator.loads, few[-1], DOMAIN_MODES)]
        areas, loads = face_loads(operator)
        for face in range(areas.shape[0]):
            area, load = (rows[[face]].toarray()[0] for rows in (areas, loads))
            on, count = np.flatnonzero(area), min(FACE_MODES, BOUNDARY_MODES // areas.shape[0])
            self.regions.append(region(on, area[on], load[on], np.arange(len(on)), count))
        self.nearest = _nearest_face(operator.links, self.regions)


def _order(labels: Sequence[Indices], points: Floats) -> Indices:
    """By cell on each level, and then by position, so that the user's numbering drops out."""
    x = points - points.min(axis=1, keepdims=True)
    along = np.sqrt(np.arange(2.0, len(x) + 2)) ** 3 @ x  # a direction that no grid lines up with
    rank = np.zeros(len(along), dtype=np.int64)
    for level in labels:
        key = np.zeros(level.max() + 1, dtype=np.int64)
        key[level] = rank
        rank = np.argsort(np.argsort(key, kind="stable"))[level]
    return np.lexsort((along, rank))


def _modes(points: Floats, weights: Floats, cells: Indices, count: int) -> tuple[Floats, Indices]:
    sizes = np.bincount(cells, weights).astype(float)
    centres = np.reshape([np.bincount(cells, weights * x) for x in points], (-1, len(sizes)))
    return polynomials(centres / sizes, sizes, MAX_DEGREE, min(count, len(sizes) // CELLS_PER_MODE))


def _nearest_face(links: Sparse, regions: Sequence[Region]) -> Indices:
    face = np.zeros(links.shape[0], dtype=int)
    for number in range(len(regions) - 1, 0, -1):
        face[regions[number].nodes] = number
    if not face.any():
        return face
    on = np.flatnonzero(face)
    origin = dijkstra(abs(links), True, on, True, unweighted=True, min_only=True)[2]
    return np.where(origin >= 0, face[np.maximum(origin, 0)], 0)
