"""A scikit-fem basis as a PyVista data set."""

import numpy as np
import pyvista as pv
import scipy.sparse as sp
from scipy.spatial import KDTree
from skfem import CellBasis

from .._typing import Floats, Indices, Sparse
from ..fem.cells.element import DOMAINS
from ..grids.cells import SHAPES, vtk_element
from ..grids.groups import add_cell_group, add_point_group
from .grid import uniform_grid

# Nodes are in one place if they are this near, beside the size of their cell.
_SAME = 1e-5


def basis_to_grid(basis: CellBasis) -> tuple[pv.UnstructuredGrid, Sparse]:
    """A cell for each element, with the mesh's named parts; and what takes a field to its points.

    The first points are the unknowns. A cell gets further ones where it has no unknown in the
    right place: at the seam of a periodic mesh, or at the corners of a Crouzeix-Raviart element.
    """
    kind, X, own = _vtk_cell(basis)
    x, nodes = basis.mapping.F(X, tind=basis.tind), basis.element_dofs.T[:, own].astype(np.int64)
    gaps = abs(x - basis.doflocs[:, nodes]).max(axis=0)
    cells, columns = np.nonzero(
        (own < 0) | (gaps > _SAME * np.ptp(x, axis=2).max(axis=0)[:, None] + 1e-12 * abs(x).max())
    )
    nodes[cells, columns] = basis.N + np.arange(len(cells))
    element = getattr(basis.elem, "elem", basis.elem)  # that of a discontinuous one
    shapes = np.array([element.lbasis(X, i)[0] + 0 * X[0] for i in range(basis.Nbfun)])
    places = np.tile(np.arange(len(cells)), basis.Nbfun), basis.element_dofs[:, cells].ravel()
    further = sp.csr_array((shapes[:, columns].round(12).ravel(), places), (len(cells), basis.N))
    further.eliminate_zeros()
    if basis.mesh.dim() == 3:  # scikit-fem's cells turn either way, and VTK's volumes have a sign
        centre = basis.elem.refdom.p.mean(axis=1, keepdims=True)
        inverted = basis.mapping.detDF(centre, tind=basis.tind)[:, 0] < 0
        nodes[inverted] = nodes[inverted][:, KDTree(X.T).query(X[[1, 0, 2]].T)[1]]
    grid = uniform_grid(kind, nodes, np.hstack([basis.doflocs, x[:, cells, columns]]))
    if basis.tind is None:
        for group, members in (basis.mesh.subdomains or {}).items():
            add_cell_group(grid, group, members)
    for group in basis.mesh.boundaries or {}:
        add_point_group(grid, group, basis.get_dofs(group).flatten())
    return grid, sp.vstack([sp.eye_array(basis.N), further], format="csr")


def _vtk_cell(basis: CellBasis) -> tuple[int, Floats, Indices]:
    """A cell type, its nodes in the reference cell, and the element's function at each, or -1.

    It has the element's nodes if VTK has such a cell, and else the corners.
    """
    own, domain = np.asarray(basis.elem.doflocs), basis.elem.refdom
    kinds = [k for k, shape in SHAPES.items() if DOMAINS[shape] is domain and shape != "pyramid"]
    for kind in kinds:
        if (element := vtk_element(kind, len(own))) is not None:
            gaps, order = KDTree(own).query(element.nodes.T)
            if gaps.max() < _SAME:
                return kind, np.ascontiguousarray(own[order].T, dtype=float), order
    corners = vtk_element(kinds[0], domain.nnodes)
    assert corners is not None
    return kinds[0], corners.nodes, np.full(domain.nnodes, -1)
