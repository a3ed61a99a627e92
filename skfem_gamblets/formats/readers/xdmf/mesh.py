"""The topology and geometry of one XDMF grid."""

import math
import re
from xml.etree.ElementTree import Element

import numpy as np
import pyvista as pv

from ...._typing import Indices
from ....errors import InputError
from ....limits import check_readable
from ..cells import CELL_TYPES, CellBlock, in_space, make_grid, ragged_blocks, unsupported
from .items import XdmfDocument, option

# By the first three letters of the type. A number in it is the count of nodes.
_SHAPES = {shape[:3]: shape for shape in CELL_TYPES} | {"edg": "line"}
_POLY = {"polyvertex": "vertex", "polyline": "polyline", "polygon": "polygon"}
# The codes in a mixed topology, with their numbers of nodes. With 0, that number comes next.
_MIXED = {
    1: ("vertex", 0),
    2: ("polyline", 0),
    3: ("polygon", 0),
    4: ("triangle", 3),
    5: ("quad", 4),
    6: ("tetra", 4),
    7: ("pyramid", 5),
    8: ("wedge", 6),
    9: ("hexahedron", 8),
    16: ("polyhedron", 0),
    34: ("line", 3),
    35: ("quad", 9),
    36: ("triangle", 6),
    37: ("quad", 8),
    38: ("tetra", 10),
    39: ("pyramid", 13),
    40: ("wedge", 15),
    41: ("wedge", 18),
    48: ("hexahedron", 20),
    50: ("hexahedron", 27),
}


def read_mesh(document: XdmfDocument, topology: Element, geometry: Element) -> pv.UnstructuredGrid:
    """A grid without arrays."""
    kind = option(topology, "TopologyType", "Type")
    layout = option(geometry, "GeometryType", "Type") or "xyz"
    arrays = document.arrays(geometry)
    if kind.endswith("mesh"):
        return _structured(topology, layout, arrays)
    points = _points(layout, arrays)
    check_readable(len(points))
    nodes = document.arrays(topology)[0].astype(np.int64)
    if kind == "mixed":
        return make_grid(points, *_mixed(nodes.ravel().tolist()))
    shape = _POLY.get(kind) or _SHAPES.get(kind[:3])
    if shape is None:
        raise unsupported(kind)
    if named := re.search(r"\d+", kind):
        width = int(named[0])
    elif shape in CELL_TYPES:
        width = min(CELL_TYPES[shape])
    else:
        width = int(topology.get("NodesPerElement", nodes.shape[1] if nodes.ndim > 1 else 2))
    nodes = nodes.reshape(-1, width) - int(topology.get("BaseOffset", 0))
    if order := topology.get("Order"):
        nodes = nodes[:, [int(word) for word in order.split()]]
    return make_grid(points, [CellBlock(_plain(shape, width), nodes)])


def _plain(shape: str, nodes: int) -> str:
    return "line" if (shape, nodes) == ("polyline", 2) else shape


def _points(layout: str, arrays: list[np.ndarray]) -> np.ndarray:
    if layout in ("x", "xy", "xyz"):
        return arrays[0].reshape(-1, len(layout))
    if layout in ("x_y", "x_y_z"):
        return np.column_stack([array.ravel() for array in arrays])
    raise InputError(f"its geometry type {layout.upper()} does not suit its topology")


def _mixed(words: list[int]) -> tuple[list[CellBlock], list[Indices]]:
    shapes, rows, at = [], [], 0
    while at < len(words):
        if words[at] not in _MIXED:
            raise unsupported(f"number {words[at]}")
        shape, size = _MIXED[words[at]]
        at += 1
        if shape == "polyhedron":
            size = 1
            for _ in range(words[at]):
                size += 1 + max(words[at + size], 0)
        elif not size:
            size, at = words[at], at + 1
        if not 0 < size <= len(words) - at:
            raise InputError("its list of cells is damaged")
        shapes.append(_plain(shape, size))
        rows.append(words[at : (at := at + size)])
    return ragged_blocks(shapes, rows)


def _structured(topology: Element, layout: str, arrays: list[np.ndarray]) -> pv.UnstructuredGrid:
    """XDMF lists the sizes, origin and spacing of a lattice from z to x."""
    sizes = [int(word) for word in option(topology, "Dimensions", "NumberOfElements").split()][::-1]
    check_readable(math.prod(sizes))
    if layout.startswith("origin"):
        origin, spacing = (array.ravel()[::-1] for array in arrays)
        arrays = [origin[i] + spacing[i] * np.arange(size) for i, size in enumerate(sizes)]
    if layout.startswith(("origin", "vx")):
        axes = np.meshgrid(*arrays[::-1], indexing="ij")
        points = np.column_stack([axis.ravel() for axis in axes[::-1]])
    else:
        points = _points(layout, arrays)
    if len(points) != math.prod(sizes):
        raise InputError("its points do not match its dimensions")
    grid = pv.StructuredGrid()
    grid.points, grid.dimensions = in_space(points), [*sizes, 1, 1][:3]
    return grid.cast_to_unstructured_grid()
