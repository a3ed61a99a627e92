"""Functions in a FEniCS checkpoint, which stores them by degree of freedom."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np
import pyvista as pv

from ...._typing import Floats
from ....errors import InputError
from ..arrays import set_array, with_nodal_arrays
from ..cells import CELL_TYPES, VTK_LAYOUT, CellBlock, make_grid
from .items import XdmfDocument, option

_SHAPES = {
    "interval": "line",
    "triangle": "triangle",
    "tetrahedron": "tetra",
    "quadrilateral": "quad",
    "hexahedron": "hexahedron",
}
# FEniCS numbers a simplex's edges by the corners that they miss, and a box's corners by axis.
_LAYOUT = {"triangle": "12 02 01", "tetra": "23 13 12 03 02 01"}
_CORNERS = {"quad": "0132", "hexahedron": "01324576"}


def is_checkpoint(attribute: Element) -> bool:
    """Whether an attribute is stored by degree of freedom."""
    return option(attribute, "ItemType") == "finiteelementfunction"


def is_readable(attribute: Element) -> bool:
    """Whether a function's degrees of freedom are values at the nodes of a VTK cell."""
    shape = _SHAPES.get(option(attribute, "ElementCell"))
    lagrange = option(attribute, "ElementFamily") in ("cg", "dg", "q", "dq")
    return lagrange and bool(shape) and _degree(attribute) <= (1 if shape in _CORNERS else 2)


def add_functions(
    document: XdmfDocument, grid: pv.UnstructuredGrid, functions: Sequence[Element]
) -> pv.UnstructuredGrid:
    """The grid with these functions, on second-order cells if one of them needs that."""
    shape = _SHAPES[option(functions[0], "ElementCell")]
    corners = min(CELL_TYPES[shape])
    edges = [[int(c) for c in node] for node in VTK_LAYOUT[shape].split() if len(node) == 2]
    if quadratic := max(map(_degree, functions)) == 2:
        grid = _with_midpoints(grid, shape, edges)
    nodal = {}
    for function in functions:
        name, degree = function.attrib["Name"], _degree(function)
        nodes = (1, corners, corners + len(edges))[degree]
        values = _cell_values(document, function, grid.n_cells, nodes)
        if not degree:
            set_array(grid, True, name, values[:, 0])
            continue
        order = CellBlock(
            shape, np.empty((0, nodes), int), _LAYOUT, _CORNERS.get(shape, "")
        ).vtk_order
        values = values[:, order]
        if quadratic and degree == 1:
            values = np.concatenate([values, values[:, edges].mean(axis=2)], axis=1)
        nodal[name] = values.reshape(-1, values.shape[2])
    return with_nodal_arrays(grid, nodal)


def _degree(function: Element) -> int:
    return int(function.attrib["ElementDegree"])


def _cell_values(document: XdmfDocument, function: Element, cells: int, nodes: int) -> Floats:
    """``(cells, nodes, components)``. Each cell lists one component after another."""
    dofs, vector = (array.ravel() for array in document.arrays(function)[:2])
    if not dofs.size or dofs.size % (cells * nodes):
        raise InputError(f"the degrees of freedom of {function.get('Name')!r} do not fit its mesh")
    return vector[dofs].reshape(cells, -1, nodes).transpose(0, 2, 1)


def _with_midpoints(
    grid: pv.UnstructuredGrid, shape: str, edges: list[list[int]]
) -> pv.UnstructuredGrid:
    """The same simplices, with a new point in the middle of each edge, after the others."""
    cells, points = grid.cell_connectivity.reshape(grid.n_cells, -1), np.asarray(grid.points)
    if cells.shape[1] > min(CELL_TYPES[shape]):
        return grid
    pairs = np.sort(cells[:, edges], axis=2).reshape(-1, 2)
    ends, middle = np.unique(pairs, axis=0, return_inverse=True)
    nodes = np.hstack([cells, len(points) + middle.reshape(len(cells), -1)])
    finer = make_grid(np.vstack([points, points[ends].mean(axis=1)]), [CellBlock(shape, nodes)])
    finer.GetCellData().ShallowCopy(grid.GetCellData())
    for name, values in grid.point_data.items():
        between = values[ends].mean(axis=1).astype(values.dtype)
        set_array(finer, False, name, np.concatenate([values, between]))
    return finer
