"""Where the corners of a basis's cells are, as columns of ``mesh.p``.

On a periodic mesh, ``mesh.t`` tells only which cells meet, and each cell has points of its own.
"""

import numpy as np
from skfem import CellBasis

from .._typing import Indices
from ..hierarchy.unknowns import OuterSide, cell_vertices, vertex_keys


def corner_points(basis: CellBasis) -> Indices:
    """``(corners, cells)``, in the order of `cell_vertices`."""
    if basis.mesh.elem.nodal_dofs:
        return cell_vertices(basis)
    own = basis.mesh.dofs.element_dofs
    return own if basis.tind is None else own[:, basis.tind]


def side_points(basis: CellBasis, side: OuterSide) -> Indices:
    """``(corners, cells)``, in the order of the side's vertices."""
    if basis.mesh.elem.nodal_dofs:
        return side.vertices
    keys, of_vertex = vertex_keys(basis), np.zeros(basis.mesh.nvertices, dtype=np.uint64)
    of_vertex[cell_vertices(basis)] = keys
    is_outer = np.isin(keys[side.corners].sum(axis=0), of_vertex[side.vertices].sum(axis=0))
    return corner_points(basis)[side.corners][:, is_outer]
