"""A scikit-fem basis as a PyVista data set."""

import numpy as np
import pyvista as pv
from pyvista import CellType
from scipy.spatial import KDTree
from skfem import CellBasis

from .._typing import Indices
from ..fem.cells.element import DOMAINS
from ..grids.cells import SHAPES, vtk_element
from ..grids.groups import add_cell_group, add_point_group
from .grid import uniform_grid


def basis_to_grid(basis: CellBasis) -> pv.UnstructuredGrid:
    """A point for each unknown and a cell for each element, with the mesh's named parts."""
    kind, order, mirrored = _vtk_cell(basis)
    nodes = basis.element_dofs.T[:, order]
    if basis.mesh.dim() == 3:  # scikit-fem's cells turn either way, and VTK's volumes have a sign
        centre = basis.elem.refdom.p.mean(axis=1, keepdims=True)
        inverted = basis.mapping.detDF(centre, tind=basis.tind)[:, 0] < 0
        nodes[inverted] = nodes[inverted][:, mirrored]
    grid = uniform_grid(kind, nodes, basis.doflocs)
    if basis.tind is None:
        for group, cells in (basis.mesh.subdomains or {}).items():
            add_cell_group(grid, group, cells)
    for group in basis.mesh.boundaries or {}:
        add_point_group(grid, group, basis.get_dofs(group).flatten())
    return grid


def _vtk_cell(basis: CellBasis) -> tuple[int, Indices, Indices]:
    """The cell type with the element's nodes, their order in it, and that of its mirror image.

    An element that VTK has no cell for, such as Crouzeix and Raviart's, is shown as its nodes.
    """
    own = np.asarray(basis.elem.doflocs)
    for kind, shape in SHAPES.items():
        if DOMAINS[shape] is not basis.elem.refdom or shape == "pyramid":
            continue
        element = vtk_element(kind, len(own))
        if element is not None:
            X = element.nodes
            gaps, order = KDTree(own).query(X.T)
            if np.allclose(gaps, 0, atol=1e-5):
                mirror = X[[1, 0, 2]] if len(X) == 3 else X
                return kind, order, KDTree(X.T).query(mirror.T)[1]
    return CellType.POLY_VERTEX, np.arange(len(own)), np.arange(len(own))
