"""Which cells and nodes of a mesh meet."""

import numpy as np
import scipy.sparse as sp

from .._typing import Floats, Mask, Sparse
from ..fem.cells import CellMesh


def cells_at_nodes(mesh: CellMesh) -> Sparse:
    """``(n, cells)``, 1 where a node is in a cell."""
    nodes = np.concatenate([block.nodes.ravel() for block in mesh.blocks])
    cells = np.concatenate([block.cells.repeat(block.nodes.shape[1]) for block in mesh.blocks])
    return sp.csr_array((np.ones(len(nodes)), (nodes, cells))).sign()


def node_means(mesh: CellMesh, local: list[Floats]) -> Floats:
    """``(n, columns)`` from each block's ``(c, k, columns)`` values at its elements' nodes."""
    nodes = np.concatenate([block.nodes.ravel() for block in mesh.blocks])
    values = np.concatenate([part.reshape(-1, part.shape[-1]) for part in local])
    sums = np.column_stack([np.bincount(nodes, column) for column in values.T])
    return sums / np.bincount(nodes)[:, None]


def inner_vertices(mesh: CellMesh) -> Mask:
    """The nodes that are corners of cells, and on no side of the boundary."""
    is_corner, is_outer = np.zeros((2, mesh.points.shape[1]), dtype=bool)
    is_alone, start = (np.bincount(mesh.faces) == 1)[mesh.faces], 0
    for block in mesh.blocks:
        for corners, *_ in block.sides():
            is_corner[corners] = True
            is_outer[corners[is_alone[start : start + len(block)]]] = True
            start += len(block)
    return is_corner & ~is_outer
