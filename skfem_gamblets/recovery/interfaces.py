"""Where the material law jumps, and the mesh cut open there."""

import warnings
from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from .._typing import Floats, Indices, Mask
from ..fem.cells import CellMesh
from .topology import cells_at_nodes, inner_vertices

# Laws that differ by less than this share are equal: they may have been stored in single precision.
EQUAL = 1e-6
# A law that changes from cell to cell is graded, and no interface, up to this share at each face.
GRADED = 0.2


def find_materials(mesh: CellMesh, law: Floats, labels: Indices | None = None) -> Indices:
    """A number for each cell, which the cells share that no interface separates.

    Parameters
    ----------
    law
        ``(sides, k)`` numbers that tell the law on each side, in the order of `CellMesh.faces`.
    labels
        ``(cells,)``. Cells whose labels differ are apart, whatever their laws.

    Two uniform regions are apart however little they differ. A region is uniform if its law is
    the same all round an inner vertex.
    """
    cells, count = side_cells(mesh), len(mesh.numbers)
    if labels is None and (np.ptp(law, axis=0) <= EQUAL * abs(law).max()).all():
        return np.zeros(count, dtype=int)
    order = np.argsort(mesh.faces, kind="stable")
    pairs = np.flatnonzero(np.diff(mesh.faces[order]) == 0)
    near, far = order[pairs], order[pairs + 1]
    size = np.maximum(abs(law[near]), abs(law[far])).max(axis=1)
    jump, left, right = abs(law[near] - law[far]).max(axis=1), cells[near], cells[far]
    is_alike = np.ones(len(left), dtype=bool) if labels is None else labels[left] == labels[right]

    def regions(is_joined: Mask) -> Indices:
        edges = np.flatnonzero(is_joined & is_alike)
        graph = sp.csr_array((np.ones(len(edges)), (left[edges], right[edges])), (count, count))
        return connected_components(graph, directed=False)[1]

    is_equal = jump <= EQUAL * size
    region, around = regions(is_equal), cells_at_nodes(mesh)
    own, starts = region[around.indices], around.indptr[:-1]
    is_within = np.minimum.reduceat(own, starts) == np.maximum.reduceat(own, starts)
    is_uniform = np.isin(region, own[starts][is_within & inner_vertices(mesh)])
    return regions(is_equal | ((jump <= GRADED * size) & ~(is_uniform[left] & is_uniform[right])))


def side_cells(mesh: CellMesh) -> Indices:
    """The cell of each side, in the order of `CellMesh.faces`."""
    return np.concatenate([block.cells for block in mesh.blocks for _ in block.sides()])


def cut_open(mesh: CellMesh, materials: Indices) -> tuple[CellMesh, Indices]:
    """The mesh with a copy of each node for each material at it, and each copy's original."""
    count = int(materials.max()) + 1
    if count == 1:
        return mesh, np.arange(mesh.points.shape[1])
    if lone := np.count_nonzero(np.bincount(materials) == 1):
        warnings.warn(
            f"{lone:,} cells are each a material of their own, so nothing is recovered in them, "
            "and their error estimate is about 0. Let the mesh resolve and follow the materials.",
            stacklevel=3,
        )
    keys = [b.nodes.astype(np.int64) * count + materials[b.cells, None] for b in mesh.blocks]
    distinct = np.unique(np.concatenate(keys, axis=None))
    blocks = [
        replace(block, nodes=np.searchsorted(distinct, own))
        for block, own in zip(mesh.blocks, keys, strict=True)
    ]
    originals = distinct // count
    return replace(mesh, points=mesh.points[:, originals], blocks=blocks), originals
