"""A `Result` on a scikit-fem basis, a graph or a bare matrix, as a PyVista data set."""

import numpy as np
import pyvista as pv
import scipy.sparse as sp
from pyvista import CellType
from scipy.spatial import KDTree
from skfem import CellBasis

from .._typing import Floats, Indices
from ..fem.cells.element import DOMAINS
from ..fem.discretization import Discretization
from ..result import Result
from .arrays import add_result, noise_levels, put_array
from .domain.cells import SHAPES, vtk_element
from .domain.graph import edge_flux
from .groups import GRAPH, add_cell_group, add_point_group


def result_to_dataset(
    result: Result, name: str, details: bool, uncertainty: bool
) -> pv.UnstructuredGrid:
    """The unknowns as points, in their order, with the noisy field `name` and the new arrays."""
    fields = result.field.reshape(len(result.field), -1).T
    if result.basis is None:
        grid, edges, weights = _graph(result.discretization)
        fluxes = [edge_flux(grid.points, edges, weights, u) for u in fields]
    else:
        grid = basis_to_grid(result.basis)
        by_cell = np.atleast_3d(result.flux())
        fluxes = [_in_space(by_cell[:, :, j].T) for j in range(len(fields))]
    noisy = result.noisy.reshape(len(result.noisy), -1)
    put_array(grid.point_data, name, noisy.copy())
    add_result(
        grid,
        name,
        "point",
        result,
        noisy=noisy,
        spread=lambda values, _: values.copy(),
        flux=np.hstack(fluxes) if grid.n_cells else None,
        sigma=noise_levels(result),
        details=details,
        uncertainty=uncertainty,
        settings={},
    )
    return grid


def basis_to_grid(basis: CellBasis) -> pv.UnstructuredGrid:
    """A point for each unknown and a cell for each element, with the mesh's named parts."""
    kind, order, mirrored = _vtk_cell(basis)
    nodes = basis.element_dofs.T[:, order]
    if basis.mesh.dim() == 3:  # scikit-fem's cells turn either way, and VTK's volumes have a sign
        centre = basis.elem.refdom.p.mean(axis=1, keepdims=True)
        inverted = basis.mapping.detDF(centre, tind=basis.tind)[:, 0] < 0
        nodes[inverted] = nodes[inverted][:, mirrored]
    grid = _grid(kind, nodes, basis.doflocs)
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


def _graph(operator: Discretization) -> tuple[pv.UnstructuredGrid, Indices, Floats]:
    """A line for each pair of coupled unknowns. Without positions, they stand on a circle."""
    pairs = sp.triu(operator.stiffness, k=1, format="coo")
    edges, points = np.column_stack(pairs.coords), operator.points
    if points is None:
        angles = np.linspace(0, 2 * np.pi, len(operator.volumes), endpoint=False)
        points = np.array([np.cos(angles), np.sin(angles)])
    grid = _grid(CellType.LINE, edges, points[:3])
    grid.field_data[GRAPH] = np.ones(1, dtype=np.uint8)
    put_array(grid.cell_data, "weight", -pairs.data[:, None])
    return grid, edges, -pairs.data


def _grid(kind: int, nodes: Indices, points: Floats) -> pv.UnstructuredGrid:
    cells = np.insert(nodes, 0, nodes.shape[1], axis=1).ravel()
    return pv.UnstructuredGrid(cells, np.full(len(nodes), kind, dtype=np.uint8), _in_space(points))


def _in_space(vectors: Floats) -> Floats:
    """``(n, 3)`` from ``(dim, n)``."""
    return np.pad(vectors.T, ((0, 0), (0, 3 - len(vectors))))
