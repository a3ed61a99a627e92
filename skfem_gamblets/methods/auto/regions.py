"""The regions in which sources can lie: the domain, and each face of its boundary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from ..._typing import Floats, Indices, Sparse
from ...fem.discretization import SOURCE, Discretization
from ...hierarchy.labels import parents, renumber
from ...hierarchy.tree import Tree
from ...linalg.nullspace import null_space
from ...linalg.structure import compact
from ..protocol import Problem
from .faces import face_loads
from .polynomials import polynomials, thickening

# Limits on the polynomials, whose algebra is dense.
MAX_DEGREE = 12
DOMAIN_MODES = 130
FACE_MODES = 36
BOUNDARY_MODES = 240
# A flow carries an inlet's profile through the domain, so that face gets every degree.
INLET_MODES = 91
CELLS_PER_MODE = 3
# Less inflow than this, beside the diagonal, is the error of a flow along the boundary.
LEAST_INFLOW = 1e-6
# A polynomial is constant on each cell of the finest level with at most so many, by dimension.
# That changes its field by well under a percent, and bounds its memory.
MODE_CELLS = {1: 1200, 2: 7200, 3: 43_000}


@dataclass(frozen=True, eq=False)
class Region:
    """The domain or one face, for one component of the field.

    Attributes
    ----------
    nodes, weights, loads
        Its unknowns, their volumes or areas, and their loads from a source of density 1.
    tree
        The hierarchy on them.
    modes, degrees, mode_level
        Polynomial j has the degree ``degrees[j]``, and the values ``modes[:, j]`` in the cells
        of the tree's `mode_level`.
    statement
        The name of what the user has stated of its sources, if anything.
    """

    is_face: bool
    nodes: Indices
    weights: Floats
    loads: Floats
    tree: Tree
    modes: Floats
    degrees: Indices
    mode_level: int
    statement: str | None = None


class Layout:
    """An operator's regions, free of units, with the unknowns in the hierarchy's order.

    Attributes
    ----------
    order, back
        The problem's unknowns, cell by cell, so that neighbours are close in memory; and the
        inverse of that order.
    operator, labels
        The discretization, whose stiffness is A, and the hierarchy in that order.
    A, unit
        The stiffness matrix over `unit`, its median diagonal entry.
    materials
        The parts of A whose factors are to be fitted.
    null, keeps_constants
        The fields that A maps to zero, as columns, and whether a constant is one of them.
    regions
        The domain of each component, then the faces.
    faces
        The numbers of the faces among the regions.
    inner
        The unknowns that lie on no face.
    """

    def __init__(self, problem: Problem) -> None:
        whole = problem.discretization
        n = len(whole.volumes)
        points = np.zeros((0, n)) if whole.points is None else whole.points
        inner = _inner_neighbours(whole)
        labels = [renumber(level[inner]) for level in problem.hierarchy.labels[:-1]]
        self.order = tree_order(labels, points)
        self.back = np.empty_like(self.order)
        self.back[self.order] = np.arange(n)
        self.operator = operator = whole.restrict(self.order)
        self.labels = [level[self.order].astype(np.int32) for level in labels]
        self.unit = float(np.median(operator.stiffness.diagonal()))
        operator.stiffness.data /= self.unit  # this copy is the layout's own
        self.A: Sparse = compact(operator.stiffness)
        self.null, self._supports = null_space(self.A, operator.components, operator.points)
        self.keeps_constants = operator.components is None and self.null.nnz == n
        parts = operator.materials.matrices if operator.materials else ()
        self.materials = [compact(part / self.unit) for part in parts]
        self.dimension = min(operator.dimension or 2, 3)
        self._points = points[:, self.order]

        components = operator.components
        components = np.zeros(n, dtype=int) if components is None else components
        count = components.max() + 1
        self.regions = []
        for nodes in (np.flatnonzero(components == k) for k in np.unique(components)):
            sizes, loads = operator.volumes[nodes], operator.loads[nodes]
            region = self._region(False, nodes, sizes, loads, DOMAIN_MODES // count)
            self.regions.append(replace(region, statement=SOURCE if operator.has_source else None))
        areas, loads, walls = face_loads(operator)
        each_face = BOUNDARY_MODES * (1 + count) // 2 // max(areas.shape[0], 1)
        enters = None if operator.symmetric else inflow(self.A) > 0
        for face in range(areas.shape[0]):
            area, load = (rows[[face]].toarray()[0] for rows in (areas, loads))
            on, modes = np.flatnonzero(area), min(FACE_MODES, each_face)
            if enters is not None and 2 * enters[on].sum() > len(on):
                modes = min(INLET_MODES, 3 * each_face)
            # The side of a sheet that is one cell thick is no face: it is the domain again.
            if len(on) < np.count_nonzero(components == components[on[0]]):
                region = self._region(True, on, area[on], load[on], modes)
                self.regions.append(replace(region, statement=(*operator.walls, None)[walls[face]]))
        self.faces = frozenset(k for k, region in enumerate(self.regions) if region.is_face)
        self.inner = np.ones(n, dtype=bool)
        for number in self.faces:
            self.inner[self.regions[number].nodes] = False

    def stated_by(self, statements: frozenset[str]) -> frozenset[int]:
        """The numbers of the regions whose sources these statements give."""
        return frozenset(k for k, r in enumerate(self.regions) if r.statement in statements)

    def matrix(self, factors: Floats | None) -> Sparse:
        """A, with each material's part multiplied by its factor."""
        A = self.A
        for factor, part in zip(() if factors is None else factors, self.materials, strict=False):
            A = A + (factor - 1) * part
        return compact(A)

    def null_space(self, A: Sparse, penalty: Floats) -> tuple[Sparse, Indices]:
        """The fields that A and the penalty leave free, and unknowns that would hold them."""
        if not penalty.any() or not self.null.shape[1]:
            return self.null, self._supports
        if self.null.shape[1] == 1 and self.keeps_constants:
            return self.null[:, :0], self._supports[:0]
        held = sp.csr_array(A + sp.diags_array(penalty))
        return null_space(held, self.operator.components, self.operator.points)

    @cached_property
    def tree(self) -> Tree:
        """The hierarchy on all the unknowns."""
        first = self.regions[0].tree
        is_whole = first.sizes[-1] == len(self.order)
        return first if is_whole else Tree(self.labels, self.operator.links)

    @cached_property
    def nearest(self) -> Indices:
        """For each unknown, the number of the nearest face; 0 if none can be reached."""
        face = np.zeros(len(self.order), dtype=int)
        for number in sorted(self.faces, reverse=True):
            face[self.regions[number].nodes] = number
        links, on = abs(self.operator.links), np.flatnonzero(face)
        origin = dijkstra(links, True, on, True, unweighted=True, min_only=True)[2]
        return np.where(origin >= 0, face[np.maximum(origin, 0)], 0)

    def _region(
        self, is_face: bool, nodes: Indices, sizes: Floats, loads: Floats, count: int
    ) -> Region:
        weights, loads, links = sizes / sizes.mean(), loads / sizes.mean(), self.operator.links
        links = links if len(nodes) == links.shape[0] else links[nodes][:, nodes]
        tree = Tree([level[nodes] for level in self.labels], links)
        level = sum(size <= MODE_CELLS[self.dimension] for size in tree.sizes) - 1
        starts = tree.starts[level][:-1]
        volumes = np.add.reduceat(weights, starts)
        centres = np.add.reduceat(weights * self._points[:, nodes], starts, axis=1) / volumes
        if not is_face and len(centres) == self.operator.dimension:
            centres = thickening(self._points[:, nodes], links) @ centres
        count = min(count, len(starts) // CELLS_PER_MODE)
        modes, degrees = polynomials(centres, volumes, MAX_DEGREE, count)
        return Region(is_face, nodes, weights, loads, tree, modes, degrees, level)


def tree_order(labels: Sequence[Indices], points: Floats) -> Indices:
    """By cell on each level, and then by position, so that the user's numbering drops out."""
    x = points - points.min(axis=1, keepdims=True)
    along = np.sqrt(np.arange(2.0, len(x) + 2)) ** 3 @ x  # a direction that no grid lines up with
    key = along / (2 * along.max() or 1.0)
    rank, coarser = np.zeros(1, dtype=int), np.zeros(len(along), dtype=int)
    for level in labels:
        rank, coarser = np.argsort(np.argsort(rank[parents(coarser, level)], kind="stable")), level
    return np.argsort(rank[coarser] + key, kind="stable")


def _inner_neighbours(operator: Discretization) -> Indices:
    """Each unknown, or for one on the boundary an inner neighbour, whose cells it is to share."""
    source, outer = np.arange(len(operator.volumes)), operator.on_boundary
    for _ in range(2):  # a corner may touch only the boundary
        on = np.flatnonzero(outer)
        pairs = operator.links[on].tocoo()
        i, j = on[pairs.row], pairs.col
        i, j = i[~outer[j]], j[~outer[j]]
        if operator.points is not None:
            x = operator.points
            offsets = x[:, i] - x[:, source[j]]
            distance = (
                np.linspace(1, 1.01, len(x))[:, None] * (offsets + 1e-3 * abs(offsets))
            ) ** 2
            farthest_first = np.argsort(-distance.sum(axis=0), kind="stable")
            i, j = i[farthest_first], j[farthest_first]
        source[i], outer[i] = source[j], False
    return source


def inflow(A: Sparse) -> Floats:
    """What the flow in A carries into the domain at each unknown; 0 where it leaves or passes."""
    net = -A.sum(axis=0)
    return np.where(net > LEAST_INFLOW * A.diagonal(), net, 0)
