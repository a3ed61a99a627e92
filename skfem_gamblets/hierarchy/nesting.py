"""The cells of nested meshes as partitions of the unknowns. Parents are found geometrically."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from .._typing import Floats, Indices, Mask
from ..errors import InputError
from .labels import intersect, renumber
from .unknowns import boundary_unknowns, unknown_links

if TYPE_CHECKING:
    from skfem import CellBasis, Mesh

# How far a vertex may stick out of its parent, in reference coordinates: enough for meshes that
# were saved in single precision.
TOLERANCE = 1e-3
# Newton's method inverts the map of a usable quadrilateral or hexahedron in fewer steps.
NEWTON_STEPS = 12
# Point-cell pairs tested at once, to bound the memory.
BATCH = 200_000
# Along this direction, no two cells of a usual grid are level with each other.
DIRECTION = np.array([1, 0.7548776662, 0.5698402910])


def nested_labels(meshes: Sequence["Mesh"], basis: "CellBasis") -> list[Indices]:
    """A level for each mesh. A cell's boundary unknowns are apart from its inner ones."""
    meshes = list(meshes) if isinstance(meshes, Sequence) else []
    if not meshes or not all(hasattr(mesh, "refdom") for mesh in meshes):
        raise InputError("meshes must be a list of scikit-fem meshes, coarse first")
    if meshes[-1].nelements > basis.mesh.nelements:
        raise InputError("the basis must be on the finest mesh, the last in the list")
    names = [f"meshes[{k}]" for k in range(len(meshes))] + ["the mesh of the basis"]
    meshes.append(basis.mesh)
    cells = _owners(basis)
    boundary = np.flatnonzero(boundary_unknowns(basis))
    links = unknown_links(basis)[boundary][:, boundary].tocoo()
    levels = []
    for k in reversed(range(len(meshes) - 1)):
        if meshes[k] is not meshes[k + 1]:
            cells = _parent_cells(meshes[k], meshes[k + 1], names[k], names[k + 1])[cells]
        within = links.copy()
        within.data = cells[boundary[links.row]] == cells[boundary[links.col]]
        within.eliminate_zeros()
        side = np.zeros(basis.N, dtype=int)
        side[boundary] = 1 + connected_components(within, directed=False)[1]
        levels.append(intersect(renumber(cells), side))
    if meshes[-2].nvertices >= basis.N:  # a cell then holds about one unknown, or none
        levels[0] = np.arange(basis.N)
    return levels[::-1]


def _owners(basis: "CellBasis") -> Indices:
    """Give each unknown to the cell that lies furthest in one direction, for even shares."""
    centres = _centres(basis.mesh)
    order = np.argsort(DIRECTION[: len(centres)] @ centres, kind="stable")
    last = np.zeros(basis.N, dtype=int)
    for dofs in basis.element_dofs:
        np.maximum.at(last, dofs[order], np.arange(len(order)))
    return order[last]


def _centres(mesh: "Mesh") -> Floats:
    return mesh.p[:, mesh.t].mean(axis=1)


def _parent_cells(coarse: "Mesh", fine: "Mesh", coarse_name: str, fine_name: str) -> Indices:
    """The coarse cell that holds each fine one."""

    def refuse(reason: str) -> InputError:
        return InputError(
            f"the meshes are not nested: {reason}. List them coarse first, each a refinement "
            "of the one before, or use Hierarchy.from_basis, which needs only one mesh"
        )

    if len(coarse.p) != len(fine.p):
        raise refuse(f"{coarse_name} and {fine_name} differ in dimension")
    parent = _locate(coarse, _centres(fine))
    inside = parent >= 0
    for corners in fine.t:
        inside &= _contains(coarse, parent, fine.p[:, corners], TOLERANCE)
    if not inside.all():
        raise refuse(f"cell {np.argmin(inside)} of {fine_name} is in no cell of {coarse_name}")
    filled = np.bincount(parent, _volumes(fine), coarse.nelements) / _volumes(coarse)
    if abs(filled - 1).max() > 10 * TOLERANCE:
        cell = np.argmax(abs(filled - 1))
        raise refuse(f"cells of {fine_name} fill {filled[cell]:.0%} of {coarse_name}'s cell {cell}")
    return parent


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
