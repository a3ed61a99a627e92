"""The hierarchy of a data set's mesh, from the mesh that it was refined from."""

import numpy as np
import pyvista as pv
import skfem
from scipy.spatial import KDTree

from ..._typing import Indices, Mask
from ...errors import InputError
from ...fem.cells import Block, CellMesh
from ...grids.cloud import is_cloud
from ...hierarchy import Hierarchy, group_unknowns
from ...hierarchy.hierarchy import for_vectors
from ...hierarchy.labels import intersect
from ...hierarchy.nesting import NestedPartition, owners, why_not_nested
from ..options import Options
from .mesh import Domain
from .shared import Setup

_MESHES = {
    "line": skfem.MeshLine1,
    "triangle": skfem.MeshTri1,
    "quad": skfem.MeshQuad1,
    "tetra": skfem.MeshTet1,
    "hexahedron": skfem.MeshHex1,
}
# An axis along which a mesh is thinner than this share of its size is rounding.
_FLAT = 1e-6


def nested_hierarchy(coarse: pv.DataSet, domain: Domain, association: str) -> Hierarchy:
    """What `Hierarchy.from_meshes` gives for `coarse`, its refinements, and the domain's mesh.

    Where the steps between the two were not uniform, neighbours are grouped in their place.
    """
    parent = Setup(coarse, Options(())).domain("point", []).mesh if not is_cloud(coarse) else None
    if domain.mesh is None or parent is None:
        raise InputError("A coarse mesh needs cells, and so does the field's mesh: leave it out.")
    extent = np.ptp(domain.mesh.points, axis=1)
    axes = extent > _FLAT * extent.max()
    meshes = [_as_skfem(parent, axes, "the coarse mesh")]
    fine = _as_skfem(domain.mesh, axes, "the field's mesh")
    if reason := why_not_nested(meshes[0], fine, "the coarse mesh", "the field's mesh"):
        raise InputError(
            f"The field's mesh is no refinement of the coarse mesh: {reason}. Give the mesh whose "
            "cells were split to make it, or leave the coarse mesh out."
        )
    children = 2 ** fine.dim()
    while children * meshes[-1].nelements < fine.nelements:
        if why_not_nested(refined := meshes[-1].refined(), fine):
            break
        meshes.append(refined)
    has_gap = children * meshes[-1].nelements < fine.nelements
    if not has_gap and meshes[-1].nelements < fine.nelements:
        meshes.append(fine)

    operator = domain.operator
    assert operator.points is not None
    width = len(operator.volumes) // domain.unknowns.size
    points, links = operator.points[:, ::width], operator.links[::width][:, ::width]
    boundary, volumes = operator.on_boundary[::width], operator.volumes[::width]
    if association == "point":
        cells = owners(fine, domain.mesh.blocks[0].nodes.T, len(volumes))
    else:  # unknowns after the cells' are on faces, and go with a cell beside them
        beside = links[fine.nelements :][:, : fine.nelements]
        cells = np.append(np.arange(fine.nelements), beside.indices[beside.indptr[:-1]])
        boundary = np.arange(len(cells)) >= fine.nelements
    labels = NestedPartition(fine, cells, points, links, boundary).labels(meshes)
    if has_gap:
        grouped = group_unknowns(links, volumes, points, boundary, fine.dim()).labels[:-1]
        last = labels[-1]
        labels += [intersect(last, level) for level in grouped if level.max() > 2 * last.max()]
    return for_vectors(Hierarchy(labels, volumes), width, points)


def _as_skfem(mesh: CellMesh, axes: Mask, name: str) -> skfem.Mesh:
    """The corners of the cells, along these axes."""
    block = mesh.blocks[0]
    kind = _MESHES.get(block.element.shape) if block.element else None
    if kind is None or len(mesh.blocks) > 1 or block.dimension != axes.sum():
        raise InputError(
            f"Nested meshes have one kind of cell, but {name} does not: lines along an axis, "
            "triangles or quadrilaterals in a plane of two axes, tetrahedra, or hexahedra, as the "
            "other mesh has. Leave the coarse mesh out."
        )
    corners = _corners(block, kind)
    used, cells = np.unique(corners, return_inverse=True)
    points, cells = mesh.points[axes][:, used], cells.reshape(corners.shape)
    return kind(np.ascontiguousarray(points), np.ascontiguousarray(cells))


def _corners(block: Block, kind: type[skfem.Mesh]) -> Indices:
    """``(corners, cells)``, in scikit-fem's order."""
    assert block.element is not None
    return block.nodes.T[KDTree(block.element.nodes.T).query(kind.elem.refdom.p.T)[1]]
