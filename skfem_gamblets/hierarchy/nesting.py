"""The cells of nested meshes as partitions of the unknowns. Parents are found geometrically."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from .._typing import Floats, Indices, Mask, Sparse
from ..errors import InputError
from .grouping import group_labels
from .labels import intersect, renumber

if TYPE_CHECKING:
    from skfem import Mesh

# A first mesh with up to so many cells a side is coarse enough to be level 1.
COARSEST_SIDE = 7
# How far a vertex may stick out of its parent, in reference coordinates: enough for meshes that
# were saved in single precision.
TOLERANCE = 1e-3
# Newton's method inverts the map of a usable quadrilateral or hexahedron in fewer steps.
NEWTON_STEPS = 12
# Point-cell pairs tested at once, to bound the memory.
BATCH = 200_000
# Along this direction, no two cells of a usual grid are level with each other.
DIRECTION = np.array([1, 0.7548776662, 0.5698402910])


@dataclass(frozen=True, eq=False)
class NestedPartition:
    """The n unknowns of a `mesh`, to be partitioned by the cells of coarser ones.

    Attributes
    ----------
    cells
        ``(n,)`` the cell of the mesh that owns each unknown.
    points, links, on_boundary
        Their ``(dim, n)`` positions, the pattern of those that touch, and a mask.
    """

    mesh: "Mesh"
    cells: Indices
    points: Floats
    links: Sparse
    on_boundary: Mask

    def labels(self, meshes: Sequence["Mesh"]) -> list[Indices]:
        """A level for each mesh, below levels of groups if the first mesh has many cells.

        A cell's boundary unknowns are apart from its inner ones.
        """
        meshes = list(meshes) if isinstance(meshes, Sequence) else []
        if not meshes or not all(hasattr(mesh, "refdom") for mesh in meshes):
            raise InputError("meshes must be a list of scikit-fem meshes, coarse first")
        if meshes[-1].nelements > self.mesh.nelements:
            raise InputError("the basis must be on the finest mesh, the last in the list")
        names = [f"meshes[{k}]" for k in range(len(meshes))] + ["the mesh of the basis"]
        meshes.append(self.mesh)
        cells, levels = self.cells, []
        for k in reversed(range(len(meshes) - 1)):
            if meshes[k] is not meshes[k + 1]:
                parent, reason = _parent_cells(meshes[k], meshes[k + 1], names[k], names[k + 1])
                if reason:
                    raise InputError(
                        f"the meshes are not nested: {reason}. List them coarse first, each a "
                        "refinement of the one before, or use Hierarchy.from_basis, which needs "
                        "only one mesh"
                    )
                cells = parent[cells]
            levels.append(self._apart_from_boundary(cells))
        if meshes[-2].nvertices >= len(cells):  # a cell then holds about one unknown, or none
            levels[0] = np.arange(len(cells))
        is_coarse = meshes[0].nelements <= COARSEST_SIDE ** self.mesh.dim()
        return ([] if is_coarse else self._groups_of(levels[-1])) + levels[::-1]

    def _apart_from_boundary(self, cells: Indices) -> Indices:
        boundary = np.flatnonzero(self.on_boundary)
        within = self.links[boundary][:, boundary].tocoo()
        within.data = cells[boundary[within.row]] == cells[boundary[within.col]]
        within.eliminate_zeros()
        side = np.zeros(len(cells), dtype=int)
        side[boundary] = 1 + connected_components(within, directed=False)[1]
        return intersect(renumber(cells), side)

    def _groups_of(self, labels: Indices) -> list[Indices]:
        """Coarser levels, which group the cells of one as the default groups unknowns."""
        n, counts = len(labels), np.bincount(labels)
        members = sp.csr_array((np.ones(n), (labels, np.arange(n))))
        links = sp.csr_array(members @ abs(self.links) @ members.T)
        centres, on_boundary = (members @ self.points.T).T / counts, members @ self.on_boundary > 0
        groups = group_labels(links, centres, on_boundary, self.mesh.dim())
        return [level[labels] for level in groups[:-1]]


def owners(mesh: "Mesh", element_dofs: Indices, n: int) -> Indices:
    """Give each unknown to the cell that lies furthest in one direction, for even shares."""
    centres = _centres(mesh)
    order = np.argsort(DIRECTION[: len(centres)] @ centres, kind="stable")
    last = np.zeros(n, dtype=int)
    for dofs in element_dofs:
        np.maximum.at(last, dofs[order], np.arange(len(order)))
    return order[last]


def why_not_nested(coarse: "Mesh", fine: "Mesh", *names: str) -> str:
    """A clause about the two meshes by their `names`, or "" if `fine` refines `coarse`."""
    return _parent_cells(coarse, fine, *names)[1]


def _centres(mesh: "Mesh") -> Floats:
    return mesh.p[:, mesh.t].mean(axis=1)


def _parent_cells(
    coarse: "Mesh", fine: "Mesh", coarse_name: str = "one", fine_name: str = "the other"
) -> tuple[Indices, str]:
    """The coarse cell that holds each fine one; and if they are not nested, why not."""
    if len(coarse.p) != len(fine.p):
        return np.zeros(0, dtype=int), f"{coarse_name} and {fine_name} differ in dimension"
    parent = _locate(coarse, _centres(fine))
    inside = parent >= 0
    for corners in fine.t:
        inside &= _contains(coarse, parent, fine.p[:, corners], TOLERANCE)
    if not inside.all():
        return parent, f"cell {np.argmin(inside)} of {fine_name} is in no cell of {coarse_name}"
    filled = np.bincount(parent, _volumes(fine), coarse.nelements) / _volumes(coarse)
    if abs(filled - 1).max() > 10 * TOLERANCE:
        cell = np.argmax(abs(filled - 1))
        return (
            parent,
            f"cells of {fine_name} fill {filled[cell]:.0%} of {coarse_name}'s cell {cell}",
        )
    return parent, ""


def _locate(mesh: "Mesh", x: Floats) -> Indices:
    """The cell that holds each point. The search ends at a point in no cell, leaving -1."""
    tree = KDTree(_centres(mesh).T)
    cells = np.full(x.shape[1], -1)
    pending = [(np.arange(x.shape[1]), 0)]
    while pending:  # depth first, so that a stray point is met early
        points, tried = pending.pop()
        if tried == mesh.nelements:
            break
        reach = min(max(2 * tried, 1), mesh.nelements)
        if len(points) > max(BATCH // reach, 1):
            pending += [(half, tried) for half in np.array_split(points, 2)]
            continue
        # Ties in distance may fall differently with each reach, so all are tested again.
        near = tree.query(x[:, points].T, k=reach)[1].ravel()
        each = np.repeat(points, reach)
        hits = _contains(mesh, near, x[:, each], TOLERANCE**3)
        cells[each[hits]] = near[hits]
        if (missed := points[cells[points] < 0]).size:
            pending.append((missed, reach))
    return cells


def _contains(mesh: "Mesh", cells: Indices, x: Floats, tolerance: float) -> Mask:
    """Whether each point lies in its cell."""
    X = mesh.mapping().invF(x[..., None], cells)[..., 0] if mesh.affine else _invert(mesh, cells, x)
    furthest = X.sum(axis=0) if len(mesh.t) == len(x) + 1 else X.max(axis=0)
    return (X.min(axis=0) >= -tolerance) & (furthest <= 1 + tolerance)


def _invert(mesh: "Mesh", cells: Indices, x: Floats) -> Floats:
    """Reference coordinates by Newton's method. scikit-fem's would clip a point into its cell."""
    nodes = mesh.doflocs[:, mesh.dofs.element_dofs[:, cells]] - x[:, None]
    X = np.tile(mesh.refdom.p.mean(axis=1, keepdims=True), len(cells))
    for _ in range(NEWTON_STEPS):
        miss, jacobian = _map(mesh, nodes, X)
        jacobian[np.linalg.det(jacobian) == 0] = np.eye(len(x))  # only far outside the cell
        step = np.linalg.solve(jacobian, miss.T[..., None])[..., 0].T
        X, before = np.clip(X - step, -0.25, 1.25), X
        if abs(X - before).max() < TOLERANCE**2:
            break
    return np.where(abs(step) < TOLERANCE, X, np.inf)


def _map(mesh: "Mesh", nodes: Floats, X: Floats) -> tuple[Floats, Floats]:
    """Images ``(dim, cells)`` and Jacobians ``(cells, dim, dim)`` of a reference point a cell."""
    shapes = [mesh.elem().lbasis(X, i) for i in range(nodes.shape[1])]
    values, slopes = (np.array(part) for part in zip(*shapes, strict=True))
    return np.einsum("dic,ic->dc", nodes, values), np.einsum("dic,iec->cde", nodes, slopes)


def _volumes(mesh: "Mesh") -> Floats:
    from skfem.quadrature import get_quadrature

    X, weights = get_quadrature(mesh.refdom, 2)
    return abs(mesh.mapping().detDF(X)) @ weights
